"""The command sea, and choosing a sea by flags, which loads shares."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from morisonkit import InputError, seas
from morisonkit.cli import inputs
from morisonkit.cli.output import print_json, progress_bar, write_file
from morisonkit.data import Record, Setup, repair
from morisonkit.data.export import record_csv
from morisonkit.seas import readers
from morisonkit.seas.spectra import GAMMA
from morisonkit.seas.study import maxima_csv
from morisonkit.seas.synthesis import AMPLITUDES

STANDARD = ("spectrum", "hs", "tp", "gamma", "wind")
ENSEMBLE = ("duration", "records", "seed", "amplitudes", "quantile", "confidence")
OF_A_RECORD = (
    *("column", "sheet", "start", "end", "scale", "zero", "lowpass"),
    *(*inputs.REPAIRS, "keep_spikes"),
)
MOST_WORKERS = 256


def add_sea(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, metavar="FILE.csv", help="also write one record: time and eta")
    add("--index", type=int, metavar="N", help="of the record to check and write (default: 0)")
    add("--repeats", type=int, metavar="N", help="of the running maximum's study (default: 1)")
    add("--maxima", type=Path, metavar="FILE.csv", help="also write each record's largest crest")
    add("--json", action="store_true", help="print one JSON object instead of the table")
    add("--report", type=Path, metavar="FILE.html", help="also write a self-contained report")
    add_sea_options(parser)


def run_sea(args: argparse.Namespace) -> None:
    spectrum = as_spectrum(args, chosen_sea(args))
    with ensemble(args) as options:
        result = seas.study(spectrum, **options, **given(args, "repeats", "index"))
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


def add_sea_options(parser: argparse.ArgumentParser) -> None:
    """Add the spectrum, the ensemble, and the files that may stand in for the spectrum."""
    add = parser.add_argument_group("a standard sea, with no FILE").add_argument
    add("--spectrum", choices=("pm", "jonswap"), help="(default: pm, or jonswap with --gamma)")
    add("--hs", type=float, metavar="M", help="significant wave height")
    add("--tp", type=float, metavar="S", help="peak period; without it, pm is fully developed")
    add("--gamma", type=float, metavar="X", help=f"JONSWAP's peak factor (default: {GAMMA:g})")
    add("--wind", type=float, metavar="M/S", help="at 19.5 m, in place of --hs and --tp")
    add = parser.add_argument_group("the simulated records").add_argument
    add("--duration", type=float, metavar="S", help="of each (default: 10800)")
    add("--records", type=int, metavar="N", help="how many (default: 100)")
    add("--seed", type=int, metavar="N", help="chooses the phases (default: 0)")
    add("--amplitudes", choices=AMPLITUDES, help="(default: fixed)")
    add("--quantile", type=float, metavar="P", help="of a record's largest value (default: 0.95)")
    add("--confidence", type=float, metavar="P", help="in that quantile (default: 0.95)")
    add("--workers", type=int, metavar="N", help="threads; the result is the same (default: 1)")
    add("--time", metavar="UTC", help="chooses a buoy's spectrum (default: the highest)")
    inputs.add_record_options(parser, required=False)
    helps = {
        "files": "a table of frequency and density, an NDBC buoy's file, or a measured record",
        "rate": "of the simulated records (default: to suit the sea), and of a FILE with no time",
    }
    for action in parser._actions:
        action.help = helps.get(action.dest, action.help)


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return those of the named options that were given."""
    return {name: value for name in names if (value := getattr(args, name)) not in (None, [])}


def refuse(args: argparse.Namespace, names: tuple[str, ...], reason: str) -> None:
    """Refuse an option that would otherwise be ignored."""
    if stray := list(given(args, *names)):
        raise InputError(f"--{stray[0].replace('_', '-')} {reason}. Leave it out.")


def chosen_sea(args: argparse.Namespace) -> seas.SeaSpectrum | Record:
    """Return the spectrum that the options describe, or the repaired record in the files."""
    if not args.files:
        refuse(args, (*OF_A_RECORD, "time"), "needs a file")
        return _standard(args)
    refuse(args, STANDARD, "describes a standard sea, but a file was given")
    if len(args.files) == 1 and not (args.column or args.sheet) and args.files[0].is_file():
        found = readers.open_spectra(*readers.load(args.files[0]))
        if found is not None:
            refuse(args, OF_A_RECORD, "belongs to a measured record, but the file holds a spectrum")
            return readers.choose(found, args.time)
    refuse(args, ("time",), "belongs to a buoy's file")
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
        yield given(args, *ENSEMBLE, "rate") | {"executor": executor, "progress": progress}


def _standard(args: argparse.Namespace) -> seas.SeaSpectrum:
    if args.hs is None and args.wind is None:
        raise InputError("Give the sea's height (--hs) or the wind (--wind), or else a file.")
    if (args.spectrum or ("pm" if args.gamma is None else "jonswap")) == "pm":
        if args.gamma != 1:
            refuse(args, ("gamma",), "belongs to --spectrum jonswap, and a pm sea has a γ of 1")
        return seas.pierson_moskowitz(args.hs, args.tp, wind=args.wind)
    refuse(args, ("wind",), "belongs to --spectrum pm")
    if args.tp is None:
        raise InputError("A JONSWAP sea needs its peak period. Give that too (--tp).")
    return seas.jonswap(args.hs, args.tp, **given(args, "gamma"))


def _read(args: argparse.Namespace, setup: Setup) -> Record:
    """Here the rate is that of the simulated records, so it times only a file that needs it."""
    saved = Setup.load(args.setup).rate if args.setup else None
    try:
        return inputs.load_record(args, replace(setup, rate=saved))
    except InputError:
        if args.rate is None:
            raise
        return inputs.load_record(args, setup)
