"""Work out the base shear and overturning moment on a pile, in a wave, a record or a sea."""

import argparse
import json
from pathlib import Path
from typing import Any

from morisonkit import InputError, loads
from morisonkit.cli import inputs, seas
from morisonkit.cli.output import print_json, write_file
from morisonkit.cli.seas import ENSEMBLE, OF_A_RECORD, STANDARD, given, refuse
from morisonkit.data import Record, Setup
from morisonkit.data.files import decode
from morisonkit.kinematics.regular import WAVES
from morisonkit.loads.pile import SURFACES, series_csv
from morisonkit.seas.readers import load
from morisonkit.seas.study import maxima_csv

_OF_A_WAVE = ("height", "period", "theory")
_OF_MANY = (*ENSEMBLE, "workers", "maxima")


def add_loads(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--depth", type=float, metavar="M", help="of still water; required")
    add("--current", type=float, metavar="M/S", help="positive with the waves")
    add("--density", type=float, metavar="KG/M3", help="(default: 1000)")
    add(
        "--surface",
        choices=SURFACES,
        help="how high the load reaches (default: still water for an Airy wave, else moving)",
    )
    add("--out", type=Path, metavar="FILE.csv", help="also write the load against time")
    add("--maxima", type=Path, metavar="FILE.csv", help="also write each record's largest loads")
    add("--json", action="store_true", help="print one JSON object instead of the table")
    add("--report", type=Path, metavar="FILE.html", help="also write a self-contained report")
    add = parser.add_argument_group("the pile").add_argument
    add("--diameter", type=float, metavar="M", help="without any growth; required")
    add("--cd", type=float, metavar="X", help="(default: from --fit, or else the guidance)")
    add("--cm", type=float, metavar="X", help="(default: from --fit, or else the guidance)")
    add("--fit", type=Path, metavar="FILE.json", help="what 'morisonkit fit --json' printed")
    add("--method", metavar="NAME", help="of that fit (default: ls-ts)")
    add("--roughness", type=float, metavar="K/D", help="(default: smooth, or 0.01 with growth)")
    add("--growth", type=float, metavar="M", help="thickness of marine growth")
    add("--growth-depth", type=float, metavar="M", help="to which it reaches (default: the bed)")
    add("--diffraction", action="store_true", help="apply MacCamy and Fuchs' correction")
    add = parser.add_argument_group("a regular wave").add_argument
    add("--theory", choices=WAVES, help="(default: stream)")
    add("--height", type=float, metavar="M", help="from crest to trough")
    add("--period", type=float, metavar="S", help="at a fixed point")
    seas.add_sea_options(parser)


def run_loads(args: argparse.Namespace) -> None:
    setup = inputs.chosen_setup(args)
    if setup.diameter is None or setup.depth is None:
        raise InputError("Give the pile's diameter (--diameter) and the water's depth (--depth).")
    in_a_sea = args.files or given(args, *STANDARD)
    result = (_irregular if in_a_sea else _regular)(args, _pile(args, setup.diameter), setup)
    if args.report:
        from morisonkit.ui.loads.figures import report_html

        write_file(args.report, report_html(result).encode())
    if args.out:
        one = result.worst if isinstance(result, loads.SeaLoad) else result
        write_file(args.out, series_csv(one))
    if args.maxima and isinstance(result, loads.SeaLoad):
        write_file(args.maxima, maxima_csv(result.to_frame()))
    inputs.save_setup(args, setup)
    if args.json:
        return print_json(result.to_dict())
    print(result)


def _pile(args: argparse.Namespace, diameter: float) -> loads.Pile:
    if not args.growth:
        refuse(args, ("growth_depth",), "needs a thickness (--growth)")
    chosen = given(args, "cd", "cm", "growth", "growth_depth", "roughness", "diffraction")
    if {"cd", "cm"} <= chosen.keys():
        refuse(args, ("fit", "roughness"), "has no effect when --cd and --cm are both given")
    pile = loads.Pile(diameter, **chosen)
    if not args.fit:
        refuse(args, ("method",), "needs a fit (--fit)")
        return pile
    name, content = load(args.fit)
    text = decode(name, content)
    try:
        fit = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not JSON: {error}. Save what 'morisonkit fit --json' prints."
        ) from None
    return pile.with_fit(fit, args.method)


def _regular(args: argparse.Namespace, pile: loads.Pile, setup: Setup) -> loads.PileLoad:
    refuse(args, (*_OF_MANY, *OF_A_RECORD, "rate", "time"), "belongs to a sea (--hs) or a file")
    water: dict[str, Any] = setup.given("density")
    if args.height == 0 or (setup.current is not None and not given(args, "height", "period")):
        if args.height is None:
            refuse(args, ("theory", "surface"), "belongs to a wave, but a current alone was given")
        return loads.current_load(pile, setup.current or 0.0, **setup.given("depth"), **water)
    if args.height is None or args.period is None:
        raise InputError(
            "Give a regular wave (--height and --period), a sea (--hs), a file, or a current alone "
            "(--current)."
        )
    make = WAVES[args.theory or "stream"]
    wave = make(args.height, args.period, setup.depth, current=setup.current or 0.0)
    return loads.wave_load(pile, wave, surface=args.surface, **water)


def _irregular(
    args: argparse.Namespace, pile: loads.Pile, setup: Setup
) -> loads.PileLoad | loads.SeaLoad:
    refuse(args, _OF_A_WAVE, "belongs to a regular wave, but a sea or a file was given")
    sea = seas.chosen_sea(args)
    water = setup.given("depth", "current", "density") | given(args, "surface")
    if isinstance(sea, Record) and not given(args, *_OF_MANY):
        return loads.record_load(pile, sea, **water, **setup.given("lowpass", "keep_spikes"))
    spectrum = seas.as_spectrum(args, sea)
    with seas.ensemble(args) as options:
        return loads.sea_load(pile, spectrum, **water, **options)
