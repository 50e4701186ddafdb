"""Fit Cd and Cm to a record."""

import argparse
from pathlib import Path

from morisonkit._base import DENSITY
from morisonkit.cli.output import print_json, write_file
from morisonkit.cli.record_options import add_record_options, by_role, load_record
from morisonkit.coefficients import fit
from morisonkit.coefficients.methods import METHODS
from morisonkit.coefficients.settings import KINEMATICS, LOADS


def add_options(parser: argparse.ArgumentParser) -> None:
    add_record_options(parser)
    add = parser.add_argument_group("the cylinder and the water").add_argument
    add("--diameter", type=float, required=True, metavar="M", help="of the cylinder")
    add("--depth", type=float, metavar="M", help="of still water; for kinematics from a gauge")
    add("--z", type=float, metavar="M", help="level of the force, negative below still water")
    add("--length", type=float, metavar="M", help="span on which a force in N was measured")
    add("--offset", type=float, default=0.0, metavar="M", help="of the gauge, upwave of the pile")
    add("--current", type=float, default=0.0, metavar="M/S", help="positive with the waves")
    add("--density", type=float, default=DENSITY, metavar="KG/M3", help="(default: %(default)g)")
    add = parser.add_argument_group("the analysis").add_argument
    add("--method", action="append", choices=METHODS, help="repeatable (default: all)")
    add("--kinematics", choices=KINEMATICS, help="(default: measured if there is u, else wheeler)")
    add("--json", action="store_true", help="print one JSON object instead of the table")
    add("--report", type=Path, metavar="FILE.html", help="also write a self-contained report")


def run(args: argparse.Namespace) -> None:
    named = by_role("--column", args.column)
    result = fit(
        load_record(args),
        diameter=args.diameter,
        depth=args.depth,
        z=args.z,
        load=next((role for role in LOADS if named.get(role)), None),
        kinematics=args.kinematics,
        methods=args.method,
        lowpass=args.lowpass,
        current=args.current,
        offset=args.offset,
        length=args.length,
        density=args.density,
    )
    if args.report:
        from morisonkit.ui import report_html  # Bokeh is slow to import.

        write_file(args.report, report_html(result).encode(), args.files)
    if args.json:
        print_json(result.to_dict())
    else:
        print(result)
