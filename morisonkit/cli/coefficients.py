"""The commands fit and campaign."""

from __future__ import annotations

import argparse
from pathlib import Path

from morisonkit import coefficients
from morisonkit._core.checks import DENSITY, InputError
from morisonkit._core.summary import aligned, remarks
from morisonkit.cli import inputs
from morisonkit.cli.output import check_outputs, print_json, progress_bar, write_file
from morisonkit.coefficients.budget import budget_rows, budget_with
from morisonkit.coefficients.campaign import failures, input_files, run_rows
from morisonkit.coefficients.fit import fit_with
from morisonkit.coefficients.methods import METHODS
from morisonkit.coefficients.model import KINEMATICS
from morisonkit.coefficients.published import published_budget_rows
from morisonkit.coefficients.sample import LINEARISATIONS
from morisonkit.data import Setup
from morisonkit.data.export import table_csv


def add_fit(parser: argparse.ArgumentParser) -> None:
    inputs.add_record_options(parser)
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
    add("--lag", type=float, metavar="S", help="how late the force was recorded")
    add(
        "--linearisation",
        choices=LINEARISATIONS,
        default="general",
        help="of drag, in the spectral methods; the papers' ignores the current",
    )
    add("--budget", action="store_true", help="also score every method with every wave theory")
    add("--json", action="store_true", help="print one JSON object instead of the table")
    add("--report", type=Path, metavar="FILE.html", help="also write a self-contained report")


def run_fit(args: argparse.Namespace) -> None:
    setup = inputs.chosen_setup(args)
    record = inputs.load_record(args, setup)
    options = {"methods": args.method, "linearisation": args.linearisation}
    result = fit_with(setup, record, load=inputs.chosen_load(args, setup), **options)
    budget = budget_with(setup, record, **options) if args.budget else None
    if args.report:
        from morisonkit.ui.coefficients.figures import report_html

        page = report_html(result, budget=budget)
        write_file(args.report, page.encode())
    inputs.save_setup(args, setup)
    if args.json:
        more = {} if budget is None else {"budget": budget.to_dict("records")}
        return print_json(result.to_dict() | more)
    print(result)
    if budget is not None:
        print(f"\nError budget: peak RMSE in %\n{aligned(budget_rows(budget))}")
        print(
            f"\nPublished, for the Delta Flume, and not ours:\n{aligned(published_budget_rows())}"
        )


def add_campaign(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("table", type=Path, metavar="TABLE", help="a row for each run, with a column 'file'")
    add("--setup", type=Path, metavar="FILE.toml", help="for all runs; the table overrules it")
    add("--method", action="append", choices=METHODS, help="repeatable (default: all)")
    add("--out", type=Path, metavar="FILE.csv", help="also write a row for each run and method")
    add("--json", action="store_true", help="print one JSON object instead of the table")
    add("--report", type=Path, metavar="FILE.html", help="also write a self-contained report")


def run_campaign(args: argparse.Namespace) -> None:
    setup = Setup.load(args.setup) if args.setup else None
    with progress_bar("run") as progress:
        table = coefficients.run_campaign(
            args.table, setup=setup, methods=args.method, progress=progress
        )
    failed, method = failures(table), (args.method or list(METHODS))[0]
    if (table["method"] == "").all():
        raise InputError(f"No run could be fitted. {failed[0]}")
    check_outputs(vars(args) | {"runs": input_files(args.table)})
    if args.out:
        write_file(args.out, table_csv(table))
    if args.report:
        from morisonkit.ui.coefficients.campaign import report_html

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
