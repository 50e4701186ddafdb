"""Fit Cd and Cm to a record."""

import argparse
from pathlib import Path

from morisonkit._base import DENSITY
from morisonkit._text import aligned
from morisonkit.cli import record_options
from morisonkit.cli.output import print_json, write_file
from morisonkit.coefficients.budget import budget_rows, budget_with
from morisonkit.coefficients.expansions import LINEARISATIONS
from morisonkit.coefficients.fitting import fit_with
from morisonkit.coefficients.methods import METHODS
from morisonkit.coefficients.published import published_budget_rows
from morisonkit.coefficients.settings import KINEMATICS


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


def run(args: argparse.Namespace) -> None:
    setup = record_options.chosen_setup(args)
    record = record_options.load_record(args, setup)
    options = {"methods": args.method, "linearisation": args.linearisation}
    result = fit_with(setup, record, load=record_options.chosen_load(args, setup), **options)
    budget = budget_with(setup, record, **options) if args.budget else None
    if args.report:
        from morisonkit.ui.fit_report import report_html  # Bokeh is slow to import.

        page = report_html(result, budget=budget)
        write_file(args.report, page.encode())
    record_options.save_setup(args, setup)
    if args.json:
        more = {} if budget is None else {"budget": budget.to_dict("records")}
        return print_json(result.to_dict() | more)
    print(result)
    if budget is not None:
        print(f"\nError budget: peak RMSE in %\n{aligned(budget_rows(budget))}")
        print(
            f"\nPublished, for the Delta Flume, and not ours:\n{aligned(published_budget_rows())}"
        )
