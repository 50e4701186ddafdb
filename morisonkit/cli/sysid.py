"""The command identify."""

from __future__ import annotations

import argparse
from dataclasses import replace

from morisonkit._core import options as o
from morisonkit._core.checks import Progress
from morisonkit._core.messages import InputError
from morisonkit._core.options import ROLES
from morisonkit._core.summary import aligned, remarks
from morisonkit.cli import inputs
from morisonkit.cli.output import print_json, progress_bar, write_file
from morisonkit.data import Record, Setup, repair
from morisonkit.data.export import record_csv, table_csv
from morisonkit.sysid import Identification, compare_peaks, identify
from morisonkit.sysid.forecast import only_input
from morisonkit.sysid.identification import PEAK_LEGEND, peak_rows, plain

_ROLES = [role for role in ROLES if role != "time"]


def run_identify(args: argparse.Namespace) -> None:
    if args.predict and (args.compare or not args.out):
        raise InputError("--predict needs a file to write (--out), and cannot go with --compare.")
    setup, args.input = inputs.chosen_setup(args), args.input or o.INPUT.default
    (_compare if args.compare else _one_record)(args, setup)


def _one_record(args: argparse.Namespace, setup: Setup) -> None:
    record = inputs.load_record(args, setup)
    with progress_bar("model") as progress:
        result = _identify(args, setup, record, _output(args, setup), progress)
    table = result.series
    if args.predict:
        table = _predict(args, setup, result)
        doubts = (f"In the prediction: {w}" for w in table.warnings if w not in result.warnings)
        result = replace(result, warnings=(*result.warnings, *doubts))
    if args.report:
        from morisonkit.ui.sysid.figures import report_html

        write_file(args.report, report_html(result).encode())
    if args.out:
        write_file(args.out, record_csv(table))
    inputs.save_setup(args, setup)
    if args.json:
        return print_json(result.to_dict())
    print(result)


def _predict(args: argparse.Namespace, setup: Setup, result: Identification) -> Record:
    try:
        return result.predict(_repaired(only_input(setup, args.input).read(args.predict), setup))
    except InputError as error:
        raise InputError(
            f"In {args.predict.name} (--predict), which is read as the fitted record is: {error}"
        ) from None


def _compare(args: argparse.Namespace, setup: Setup) -> None:
    """Identify the output of each file, and its lift too if it has one."""
    results, output = [], _output(args, setup)
    with progress_bar("run") as progress:
        for done, file in enumerate(args.files):
            progress(done, len(args.files))
            try:
                record = setup.read(file).crop(args.start, args.end)
                outputs = [output, *["lift"] * ("lift" in record and not args.output)]
                results += [_identify(args, setup, record, role) for role in outputs]
            except InputError as error:
                raise InputError(f"In the run {file.name}: {error}") from None
    table = compare_peaks(results)
    warnings = [f"{r.source}, {r.output}: {text}" for r in results for text in r.warnings]
    if args.report:
        from morisonkit.ui.sysid.figures import comparison_report

        write_file(args.report, comparison_report(results, warnings).encode())
    if args.out:
        write_file(args.out, table_csv(table))
    inputs.save_setup(args, setup)
    if args.json:
        return print_json({"peaks": plain(table.to_dict("records")), "warnings": warnings})
    print(f"{aligned(peak_rows(table))}\n\n{remarks(warnings, verdict=PEAK_LEGEND)}")


def _output(args: argparse.Namespace, setup: Setup) -> str | None:
    return args.output or inputs.chosen_load(args, setup)


def _repaired(record: Record, setup: Setup) -> Record:
    return repair(record, **setup.given(*inputs.REPAIRS))


def _identify(
    args: argparse.Namespace,
    setup: Setup,
    record: Record,
    output: str | None,
    progress: Progress | None = None,
) -> Identification:
    if args.offset:
        note = "The offset was not used: the models learn the waves' travel time from the record."
        record = replace(record, notes=(*record.notes, note))
    return identify(
        _repaired(record, setup),
        args.input,
        output,
        orders=args.orders,
        lead=args.lead,
        model_rate=args.model_rate,
        band="linear" if args.linear_band else args.band,
        progress=progress,
        **setup.given("lowpass", "diameter", "length", "keep_spikes"),
    )
