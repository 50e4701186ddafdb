"""The commands fit and campaign."""

from __future__ import annotations

import argparse
from dataclasses import replace

from morisonkit._core.messages import InputError
from morisonkit.cli import inputs
from morisonkit.cli.output import (
    as_flags,
    check_outputs,
    progress_bar,
    show,
    write_file,
    write_report,
)
from morisonkit.coefficients import campaign
from morisonkit.coefficients.budget import budget_tables, budget_with
from morisonkit.coefficients.fit import fit_with
from morisonkit.coefficients.methods import choose_methods
from morisonkit.coefficients.result import summarise
from morisonkit.coefficients.tap import read_tap
from morisonkit.data import Setup
from morisonkit.data.export import table_csv


def run_fit(args: argparse.Namespace) -> None:
    """Fit one record. The flags of the fit's options reach it through the set-up."""
    setup = inputs.chosen_setup(args)
    record = inputs.load_record(args, setup)
    tap = None
    if args.tap:  # It takes the place of a frequency that the saved set-up holds.
        setup = replace(setup, ringing=args.ringing, damping=args.damping)
        tap = read_tap(lambda each: each.read(args.tap), setup, record.rate)
    load = inputs.chosen_load(args, setup)
    result = fit_with(setup, record, load=load, methods=args.methods, tap=tap)
    if tap:
        setup = replace(setup, ringing=result.ringing, damping=result.damping)
    budget = budget_with(setup, record, methods=args.methods) if args.budget else None
    write_report(args, result, budget=budget, record=record)
    inputs.save_setup(args, setup)
    more = {} if budget is None else {"budget": budget.to_dict("records")}
    show(args, result.to_dict() | more, summarise(result, more_tables=budget_tables(budget)))


def run_campaign(args: argparse.Namespace) -> None:
    """Fit every run of a table. It fails only if no run can be fitted."""
    setup = Setup.load(args.setup) if args.setup else None
    check_outputs(vars(args) | {"runs": campaign.input_files(args.table)})
    with progress_bar("run") as progress:
        table = campaign.run_campaign(
            args.table, setup=setup, methods=args.methods, progress=progress
        )
    failed, method = campaign.failures(table), choose_methods(args.methods)[0]
    if len(failed) == len(table):
        raise InputError("No run could be fitted. ", failed[0], code="no-run-fitted")
    if args.out:
        write_file(args.out, table_csv(table, wording=as_flags))
    if args.report:
        from morisonkit.ui.coefficients.campaign import report_html  # Bokeh is slow to import.

        write_file(args.report, report_html(table, method).encode())
    summary = campaign.summarise(table, method)
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    show(args, {"runs": rows, "warnings": summary.warnings, "notes": summary.notes}, summary)
