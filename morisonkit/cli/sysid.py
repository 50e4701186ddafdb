"""The command `identify`."""

from __future__ import annotations

import argparse
from dataclasses import replace

from morisonkit._core import options as o
from morisonkit._core.checks import Progress
from morisonkit._core.messages import InputError, Message
from morisonkit.cli import inputs
from morisonkit.cli.output import progress_bar, show, write_file, write_report
from morisonkit.data import Record, Setup
from morisonkit.data.export import record_csv, table_csv
from morisonkit.sysid import Identification, compare_peaks, identify
from morisonkit.sysid.forecast import only_input
from morisonkit.sysid.identification import plain, summarise, summarise_peaks


def run_identify(args: argparse.Namespace) -> None:
    """Identify one record, or compare several runs."""
    if args.predict and (args.compare or not args.out):
        raise InputError(
            "--predict needs a file to write (--out), and cannot be used with --compare.",
            code="conflicting-flags",
        )
    setup = inputs.chosen_setup(args)
    output = args.output or inputs.chosen_load(args, setup)
    if args.compare:
        _compare(args, setup, output)
    else:
        _one_record(args, setup, output)


def _one_record(args: argparse.Namespace, setup: Setup, output: str | None) -> None:
    try:
        record = inputs.load_record(args, setup)
    except InputError as error:
        if error.code != "same-columns":
            raise
        raise InputError(error, " Separate runs can also be compared", o.COMPARE, ".") from None
    with progress_bar("model") as progress:
        result = _identify(args, setup, record, output, progress)
    table = result.series
    if args.predict:
        table = _predict(args, setup, result)
        # The prediction repeats the ARMAX model's warnings, which the result has already.
        new = [
            Message("In the prediction: ", w) for w in table.warnings if w not in result.warnings
        ]
        result = replace(result, warnings=(*result.warnings, *new))
    write_report(args, result, **setup.given("depth", "z", "diameter", "length"))
    if args.out:
        write_file(args.out, record_csv(table))
    inputs.save_setup(args, setup)
    show(args, result.to_dict(), summarise(result))


def _predict(args: argparse.Namespace, setup: Setup, result: Identification) -> Record:
    try:
        record = only_input(setup, result.input).read(args.predict)
        return result.predict(inputs.repaired(record, setup))
    except InputError as error:
        where = f"In {args.predict.name} (--predict), which is read like the fitted record: "
        raise InputError(where, error) from None


def _compare(args: argparse.Namespace, setup: Setup, output: str | None) -> None:
    """Identify the output of each file, and also its lift if it has one."""
    results = []
    with progress_bar("run") as progress:
        for done, file in enumerate(args.files):
            progress(done, len(args.files))
            try:
                record = setup.read(file).crop(args.start, args.end)
                results.append(_identify(args, setup, record, output))
                if "lift" in record and not args.output:
                    results.append(_identify(args, setup, record, "lift"))
            except InputError as error:
                raise InputError(f"In the run {file.name}: ", error) from None
    table, summary = compare_peaks(results), summarise_peaks(results)
    if args.report:
        from morisonkit.ui.report import report  # Bokeh is slow to import.

        write_file(args.report, report(summary).encode())
    if args.out:
        write_file(args.out, table_csv(table))
    inputs.save_setup(args, setup)
    show(args, plain({"peaks": table.to_dict("records"), "warnings": summary.warnings}), summary)


def _identify(
    args: argparse.Namespace,
    setup: Setup,
    record: Record,
    output: str | None,
    progress: Progress | None = None,
) -> Identification:
    if args.offset:
        words = "The offset was not used: the models learn the waves' travel time from the record."
        note = Message(words, code="unused-option", severity="note")
        record = replace(record, notes=(*record.notes, note))
    return identify(
        inputs.repaired(record, setup),
        output=output,
        band="linear" if args.linear_band else args.band,
        progress=progress,
        **inputs.given(args, o.INPUT, o.ORDERS, o.LEAD, o.MODEL_RATE),
        **setup.given(*o.names(o.LOWPASS, o.DIAMETER, o.LENGTH, o.KEEP_SPIKES)),
    )
