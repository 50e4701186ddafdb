"""Say what a record holds, what is wrong with it, and how large its waves are."""

import argparse
from pathlib import Path

from morisonkit.cli import record_options
from morisonkit.cli.output import print_json, write_file
from morisonkit.data import inspect
from morisonkit.data.export import record_csv
from morisonkit.data.setups import SECTIONS
from morisonkit.data.waves import CROSSINGS


def add_options(parser: argparse.ArgumentParser) -> None:
    record_options.add_record_options(parser)
    add = parser.add_argument_group("the analysis").add_argument
    add(
        "--depth", type=float, metavar="M", help="with --z, to check the velocity against the gauge"
    )
    add("--z", type=float, metavar="M", help="level of the probe, negative below still water")
    add("--crossing", choices=CROSSINGS, help="where a wave begins (default: up)")
    add("--json", action="store_true", help="print one JSON object instead of the table")
    add("--report", type=Path, metavar="FILE.html", help="also write a self-contained report")
    add("--out", type=Path, metavar="FILE.csv", help="also write the cleaned record")


def run(args: argparse.Namespace) -> None:
    setup = record_options.chosen_setup(args)
    options = setup.given(*SECTIONS["cleaning"], "depth", "z", "crossing")
    result = inspect(record_options.load_record(args, setup), **options)
    if args.report:
        from morisonkit.ui import report_html  # Bokeh is slow to import.

        write_file(args.report, report_html(result).encode())
    if args.out:
        write_file(args.out, record_csv(result.cleaned))
    record_options.save_setup(args, setup)
    if args.json:
        print_json(result.to_dict())
    else:
        print(result)
