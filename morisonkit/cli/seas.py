"""The command sea, and choosing a sea by flags, which loads shares."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any

from morisonkit import seas
from morisonkit._core import options as o
from morisonkit._core.messages import InputError
from morisonkit.cli import commands, inputs
from morisonkit.cli.inputs import given, refuse
from morisonkit.cli.output import print_json, progress_bar, write_file
from morisonkit.data import Record, Setup, repair
from morisonkit.data.export import record_csv
from morisonkit.seas import readers
from morisonkit.seas.study import maxima_csv

OF_A_RECORD = (o.COLUMNS, o.SHEET, o.START, o.END, o.SCALE, o.ZERO, *commands.CLEANING)
MOST_WORKERS = 256


def run_sea(args: argparse.Namespace) -> None:
    spectrum = as_spectrum(args, chosen_sea(args))
    with ensemble(args) as options:
        result = seas.study(spectrum, **options, **given(args, o.REPEATS, o.INDEX))
    if args.report:
        from morisonkit.ui.seas.figures import report_html

        write_file(args.report, report_html(result).encode())
    if args.out:
        write_file(args.out, record_csv(result.record, units=False))
    if args.maxima:
        write_file(args.maxima, maxima_csv(result.to_frame()))
    inputs.save_setup(args, inputs.chosen_setup(args))
    if args.json:
        return print_json(result.to_dict())
    print(result)


def chosen_sea(args: argparse.Namespace) -> seas.SeaSpectrum | Record:
    """Return the spectrum that the options describe, or the repaired record in the files."""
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
    return repair(_read(args, setup), **setup.given(*inputs.REPAIRS))


def as_spectrum(args: argparse.Namespace, sea: seas.SeaSpectrum | Record) -> seas.SeaSpectrum:
    """Return a spectrum as it is, or that of a record."""
    if isinstance(sea, seas.SeaSpectrum):
        return sea
    if "eta" in sea:  # Faults in the other channels do not matter here.
        sea = replace(sea, channels={"eta": sea["eta"]})
    return seas.from_record(sea, **inputs.chosen_setup(args).given("lowpass", "keep_spikes"))


@contextmanager
def ensemble(args: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Give the keyword arguments of an ensemble, with its workers and its progress bar."""
    if not 1 <= (workers := 1 if args.workers is None else args.workers) <= MOST_WORKERS:
        raise InputError(f"There are {workers} workers. Give from 1 to {MOST_WORKERS} (--workers).")
    pool = ThreadPoolExecutor(workers) if workers > 1 else nullcontext()
    with pool as executor, progress_bar("record") as progress:
        yield given(args, *o.ENSEMBLE, o.RATE) | {"executor": executor, "progress": progress}


def _standard(args: argparse.Namespace) -> seas.SeaSpectrum:
    if args.hs is None and args.wind is None:
        raise InputError("Give the sea's height (--hs) or the wind (--wind), or else a file.")
    if (args.spectrum or ("pm" if args.gamma is None else "jonswap")) == "pm":
        if args.gamma != 1:
            refuse(args, (o.GAMMA,), "belongs to --spectrum jonswap, and a pm sea has a γ of 1")
        return seas.pierson_moskowitz(args.hs, args.tp, wind=args.wind)
    refuse(args, (o.WIND,), "belongs to --spectrum pm")
    if args.tp is None:
        raise InputError("A JONSWAP sea needs its peak period. Give that too (--tp).")
    return seas.jonswap(args.hs, args.tp, **given(args, o.GAMMA))


def _read(args: argparse.Namespace, setup: Setup) -> Record:
    """Here the rate is that of the simulated records, so it times only a file that needs it."""
    saved = Setup.load(args.setup).rate if args.setup else None
    try:
        return inputs.load_record(args, replace(setup, rate=saved))
    except InputError:
        if args.rate is None:
            raise
        return inputs.load_record(args, setup)
