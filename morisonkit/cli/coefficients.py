"""The commands fit and campaign."""

from __future__ import annotations

import argparse

from morisonkit import coefficients
from morisonkit._core import options as o
from morisonkit._core.messages import InputError
from morisonkit._core.summary import aligned, remarks
from morisonkit.cli import inputs
from morisonkit.cli.inputs import given
from morisonkit.cli.output import check_outputs, print_json, progress_bar, write_file
from morisonkit.coefficients.budget import budget_rows, budget_with
from morisonkit.coefficients.campaign import failures, input_files, run_rows
from morisonkit.coefficients.fit import fit_with
from morisonkit.coefficients.methods import METHODS
from morisonkit.coefficients.published import published_budget_rows
from morisonkit.data import Setup
from morisonkit.data.export import table_csv


def run_fit(args: argparse.Namespace) -> None:
    setup = inputs.chosen_setup(args)
    record = inputs.load_record(args, setup)
    options = given(
        args, o.METHODS, *(each for each in (*o.FIT_RIG, *o.FIT_ANALYSIS) if not each.section)
    )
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


def run_campaign(args: argparse.Namespace) -> None:
    setup = Setup.load(args.setup) if args.setup else None
    with progress_bar("run") as progress:
        table = coefficients.run_campaign(
            args.table, setup=setup, methods=args.methods, progress=progress
        )
    failed, method = failures(table), (args.methods or list(METHODS))[0]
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
