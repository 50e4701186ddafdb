"""Make records of a sea state, and find the largest crest with a stated confidence."""

import argparse
from pathlib import Path

from morisonkit import seas
from morisonkit.cli import record_options, sea_options
from morisonkit.cli.output import print_json, write_file
from morisonkit.data.export import record_csv
from morisonkit.seas.studying import maxima_csv


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, metavar="FILE.csv", help="also write one record: time and eta")
    add("--index", type=int, metavar="N", help="of the record to check and write (default: 0)")
    add("--repeats", type=int, metavar="N", help="of the running maximum's study (default: 1)")
    add("--maxima", type=Path, metavar="FILE.csv", help="also write each record's largest crest")
    add("--json", action="store_true", help="print one JSON object instead of the table")
    add("--report", type=Path, metavar="FILE.html", help="also write a self-contained report")
    sea_options.add_sea_options(parser)


def run(args: argparse.Namespace) -> None:
    spectrum = sea_options.as_spectrum(args, sea_options.chosen_sea(args))
    with sea_options.ensemble(args) as options:
        result = seas.study(spectrum, **options, **sea_options.given(args, "repeats", "index"))
    if args.report:
        from morisonkit.ui.sea_report import report_html  # Bokeh is slow to import.

        write_file(args.report, report_html(result).encode())
    if args.out:
        write_file(args.out, record_csv(result.record, units=False))
    if args.maxima:
        write_file(args.maxima, maxima_csv(result.to_frame()))
    record_options.save_setup(args, record_options.chosen_setup(args))
    if args.json:
        return print_json(result.to_dict())
    print(result)
