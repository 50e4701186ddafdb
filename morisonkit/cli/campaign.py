"""Fit many runs, from one table of files and conditions."""

import argparse
from pathlib import Path

from morisonkit._base import InputError
from morisonkit._text import aligned, remarks
from morisonkit.cli.output import check_outputs, print_json, progress_bar, write_file
from morisonkit.coefficients import run_campaign
from morisonkit.coefficients.campaign import failures, input_files, run_rows
from morisonkit.coefficients.methods import METHODS
from morisonkit.data import Setup
from morisonkit.data.export import table_csv


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("table", type=Path, metavar="TABLE", help="a row for each run, with a column 'file'")
    add("--setup", type=Path, metavar="FILE.toml", help="for all runs; the table overrules it")
    add("--method", action="append", choices=METHODS, help="repeatable (default: all)")
    add("--out", type=Path, metavar="FILE.csv", help="also write a row for each run and method")
    add("--json", action="store_true", help="print one JSON object instead of the table")
    add("--report", type=Path, metavar="FILE.html", help="also write a self-contained report")


def run(args: argparse.Namespace) -> None:
    setup = Setup.load(args.setup) if args.setup else None
    with progress_bar("run") as progress:
        table = run_campaign(args.table, setup=setup, methods=args.method, progress=progress)
    failed, method = failures(table), (args.method or list(METHODS))[0]
    if (table["method"] == "").all():
        raise InputError(f"No run could be fitted. {failed[0]}")
    check_outputs(vars(args) | {"runs": input_files(args.table)})
    if args.out:
        write_file(args.out, table_csv(table))
    if args.report:
        from morisonkit.ui.campaign_report import report_html  # Bokeh is slow to import.

        write_file(args.report, report_html(table, method).encode())
    doubted = table[table["warnings"] != ""].drop_duplicates(["run", "warnings"])
    warnings = [*failed, *(f"{row.run}: {row.warnings}" for row in doubted.itertuples())]
    unsolved = table[(table["method"] == method) & (table["error"] != "")]
    warnings += [
        f"{row.run}: {method} has no answer: {row.error}." for row in unsolved.itertuples()
    ]
    if args.json:
        rows = table.astype(object).where(table.notna(), None).to_dict("records")
        return print_json({"runs": rows, "warnings": warnings})
    print(f"By {method}:\n{aligned(run_rows(table, method))}\n\n{remarks(warnings)}".rstrip())
