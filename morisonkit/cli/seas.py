"""The command `sea`, and the choice of a sea by flags, which the command `loads` uses too."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any

from morisonkit import seas
from morisonkit._core import options as o
from morisonkit._core.messages import InputError, Message
from morisonkit.cli import commands, inputs
from morisonkit.cli.inputs import given, refuse
from morisonkit.cli.output import progress_bar, show, write_file, write_report
from morisonkit.data import Record, Setup
from morisonkit.data.export import record_csv
from morisonkit.seas import readers
from morisonkit.seas.study import maxima_csv, summarise

OF_A_RECORD = (o.COLUMNS, o.SHEET, o.START, o.END, o.SCALE, o.ZERO, *commands.CLEANING)
MOST_WORKERS = 256  # Each thread holds its own records in memory, so a typing error must be caught.


def run_sea(args: argparse.Namespace) -> None:
    spectrum = as_spectrum(args, chosen_sea(args))
    with ensemble(args) as options:
        result = seas.study(spectrum, **options, **given(args, o.REPEATS, o.INDEX))
    write_report(args, result)
    if args.out:
        write_file(args.out, record_csv(result.record, units=False))
    if args.maxima:
        write_file(args.maxima, maxima_csv(result.to_frame()))
    inputs.save_setup(args, inputs.chosen_setup(args))
    show(args, result.to_dict(), summarise(result))


def chosen_sea(args: argparse.Namespace, *, simulate: bool = True) -> seas.SeaSpectrum | Record:
    """Return the spectrum that the flags describe, or the repaired record in the files.

    `simulate` says whether new records will be made from a measured record's spectrum.
    """
    if not args.files:
        refuse(args, (*OF_A_RECORD, o.TIME), "needs a file")
        return _standard(args)
    refuse(args, o.STANDARD_SEA, "describes a standard sea, but a file was given")
    if len(args.files) == 1 and not (args.columns or args.sheet) and args.files[0].is_file():
        found = readers.open_spectra(*readers.load(args.files[0]))
        if found is not None:
            refuse(args, OF_A_RECORD, "belongs to a measured record, but the file holds a spectrum")
            return readers.choose(found, args.time)
    refuse(args, (o.TIME,), "belongs to a buoy's file")
    setup = inputs.chosen_setup(args)
    return inputs.repaired(_read(args, setup, simulate), setup)


def as_spectrum(args: argparse.Namespace, sea: seas.SeaSpectrum | Record) -> seas.SeaSpectrum:
    """Return a spectrum unchanged, or the spectrum of a record."""
    if isinstance(sea, seas.SeaSpectrum):
        return sea
    if "eta" in sea:  # Faults in the other channels do not matter here.
        sea = replace(sea, channels={"eta": sea["eta"]})
    return seas.from_record(sea, **inputs.chosen_setup(args).given("lowpass", "keep_spikes"))


@contextmanager
def ensemble(args: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Give the keyword arguments of an ensemble, with its workers and its progress bar."""
    workers = commands.WORKERS.default if args.workers is None else args.workers
    if not 1 <= workers <= MOST_WORKERS:
        raise InputError(
            f"--workers is {workers}. Give a number from 1 to {MOST_WORKERS}.", code="out-of-range"
        )
    pool = ThreadPoolExecutor(workers) if workers > 1 else nullcontext()
    with pool as executor, progress_bar("record") as progress:
        yield given(args, *o.ENSEMBLE, o.SEA_RATE) | {"executor": executor, "progress": progress}


def _standard(args: argparse.Namespace) -> seas.SeaSpectrum:
    if args.hs is None and args.wind is None:
        raise InputError(
            "Give the sea's height (--hs), the wind speed (--wind), or a file.",
            code="missing-setting",
        )
    if (args.spectrum or ("pm" if args.gamma is None else "jonswap")) == "pm":
        if args.gamma != 1:
            refuse(args, (o.GAMMA,), "belongs to --spectrum jonswap, and a pm sea has a γ of 1")
        return seas.pierson_moskowitz(args.hs, args.tp, wind=args.wind)
    refuse(args, (o.WIND,), "belongs to --spectrum pm")
    if args.tp is None:
        raise InputError(
            "A JONSWAP sea needs its peak period. Give that too (--tp).", code="missing-setting"
        )
    return seas.jonswap(args.hs, args.tp, **given(args, o.GAMMA))


def _read(args: argparse.Namespace, setup: Setup, simulate: bool) -> Record:
    """Read the record. --rate is for the simulated records, and times only a file that needs it."""
    saved = Setup.load(args.setup).rate if args.setup else None
    try:
        record = inputs.load_record(args, replace(setup, rate=saved))
    except InputError:
        if args.rate is None:
            raise
        return inputs.load_record(args, setup)
    if simulate or args.rate is None:
        return record
    note = Message(
        f"The given rate of {args.rate:g} Hz",
        o.SEA_RATE,
        f" was not used, because the record already has a rate of {record.rate:.5g} Hz. That "
        "option applies only to simulated records, and to a file that has no clock.",
        code="rate-not-used",
        severity="note",
    )
    return replace(record, notes=(*record.notes, note))
