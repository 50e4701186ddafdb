"""Fit Cd and Cm to a record."""

import argparse
from pathlib import Path

from morisonkit._base import DENSITY, InputError
from morisonkit.cli import record_options
from morisonkit.cli.output import print_json, write_file
from morisonkit.coefficients import fit
from morisonkit.coefficients.methods import METHODS
from morisonkit.coefficients.settings import KINEMATICS
from morisonkit.data import repair
from morisonkit.data.setups import SECTIONS


def add_options(parser: argparse.ArgumentParser) -> None:
    record_options.add_record_options(parser)
    add = parser.add_argument_group("the cylinder and the water").add_argument
    add("--diameter", type=float, metavar="M", help="of the cylinder; required")
    add("--depth", type=float, metavar="M", help="of still water; for kinematics from a gauge")
    add("--z", type=float, metavar="M", help="level of the force, negative below still water")
    add("--length", type=float, metavar="M", help="span on which a force in N was measured")
    add("--offset", type=float, metavar="M", help="of the gauge, upwave of the pile")
    add("--current", type=float, metavar="M/S", help="positive with the waves")
    add("--density", type=float, metavar="KG/M3", help=f"(default: {DENSITY:g})")
    add = parser.add_argument_group("the analysis").add_argument
    add("--method", action="append", choices=METHODS, help="repeatable (default: all)")
    add("--kinematics", choices=KINEMATICS, help="(default: measured if there is u, else wheeler)")
    add("--json", action="store_true", help="print one JSON object instead of the table")
    add("--report", type=Path, metavar="FILE.html", help="also write a self-contained report")


def run(args: argparse.Namespace) -> None:
    setup = record_options.chosen_setup(args)
    if setup.diameter is None:
        raise InputError("The cylinder's diameter is needed. Give it in metres (--diameter).")
    record = record_options.load_record(args, setup)
    result = fit(
        repair(record, **setup.given(*record_options.REPAIRS)),
        load=record_options.chosen_load(args, setup),
        methods=args.method,
        **setup.given(*SECTIONS["geometry"], "kinematics", "lowpass", "keep_spikes"),
    )
    if args.report:
        from morisonkit.ui import report_html  # Bokeh is slow to import.

        write_file(args.report, report_html(result).encode(), record_options.inputs(args))
    record_options.save_setup(args, setup)
    if args.json:
        print_json(result.to_dict())
    else:
        print(result)
