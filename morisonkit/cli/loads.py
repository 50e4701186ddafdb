"""The command `loads`: the load on a pile in a regular wave, a current, a record or a sea."""

from __future__ import annotations

import argparse
import json
from typing import Any

from morisonkit import loads
from morisonkit._core import options as o
from morisonkit._core.messages import InputError
from morisonkit.cli import commands, inputs
from morisonkit.cli.inputs import given, refuse
from morisonkit.cli.output import show, write_file, write_report
from morisonkit.cli.seas import OF_A_RECORD, as_spectrum, chosen_sea, ensemble
from morisonkit.data import Record, Setup
from morisonkit.data.files import decode
from morisonkit.kinematics.reflection import scaled_like_eta
from morisonkit.kinematics.regular import WAVES
from morisonkit.loads.ensemble import history_of, summarise
from morisonkit.loads.history import series_csv
from morisonkit.seas import readers
from morisonkit.seas.study import maxima_csv

_OF_A_WAVE = (o.HEIGHT, o.PERIOD, o.THEORY)
_NEEDS_A_RECORD = "belongs to the load under a measured record, and not to a simulated wave or sea"
_OF_AN_ENSEMBLE = (*o.ENSEMBLE, commands.WORKERS, commands.MAXIMA)


def run_loads(args: argparse.Namespace) -> None:
    setup = inputs.chosen_setup(args)
    if setup.diameter is None or setup.depth is None:
        raise InputError(
            "Give the pile's diameter (--diameter) and the water's depth (--depth).",
            code="missing-setting",
        )
    in_a_sea = args.files or given(args, *o.STANDARD_SEA)
    result = (_irregular if in_a_sea else _regular)(args, _pile(args, setup.diameter), setup)
    write_report(args, result)
    if args.out:
        write_file(args.out, series_csv(history_of(result)))
    if args.maxima and isinstance(result, loads.SeaLoad):
        write_file(args.maxima, maxima_csv(result.to_frame()))
    inputs.save_setup(args, setup)
    show(args, result.to_dict(), summarise(result))


def _pile(args: argparse.Namespace, diameter: float) -> loads.Pile:
    if not args.growth:
        refuse(args, (o.GROWTH_DEPTH,), "needs a thickness (--growth)")
    chosen = given(args, o.CD, o.CM, o.GROWTH, o.GROWTH_DEPTH, o.ROUGHNESS, o.DIFFRACTION)
    if {"cd", "cm"} <= chosen.keys():
        refuse(args, (commands.FIT, o.ROUGHNESS), "has no effect when --cd and --cm are both given")
    pile = loads.Pile(diameter, **chosen)
    if not args.fit:
        refuse(args, (commands.FIT_METHOD,), "needs a fit (--fit)")
        return pile
    name, content = readers.load(args.fit)
    text = decode(name, content)
    try:
        fit = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not JSON: {error}. Save what 'morisonkit fit --json' prints.",
            code="not-a-fit",
        ) from None
    return pile.with_fit(fit, args.method)


def _regular(args: argparse.Namespace, pile: loads.Pile, setup: Setup) -> loads.PileLoad:
    unwanted = (*_OF_AN_ENSEMBLE, *OF_A_RECORD, o.SEA_RATE, o.TIME)
    refuse(args, unwanted, "belongs to a sea (--hs) or a file")
    refuse(args, (o.GAUGES,), _NEEDS_A_RECORD)
    water: dict[str, Any] = setup.given("density")
    if args.height == 0 or (setup.current is not None and not given(args, o.HEIGHT, o.PERIOD)):
        if args.height is None:
            refuse(args, (o.THEORY, o.SURFACE), "belongs to a wave, but a current alone was given")
        return loads.current_load(pile, setup.current or 0.0, **setup.given("depth"), **water)
    if args.height is None or args.period is None:
        raise InputError(
            "Give a regular wave (--height and --period), a sea (--hs), a file, or a current alone "
            "(--current).",
            code="missing-setting",
        )
    make = WAVES[args.theory or "stream"]
    wave = make(args.height, args.period, setup.depth, current=setup.current or 0.0)
    return loads.wave_load(pile, wave, surface=args.surface, **water)


def _irregular(
    args: argparse.Namespace, pile: loads.Pile, setup: Setup
) -> loads.PileLoad | loads.SeaLoad:
    refuse(args, _OF_A_WAVE, "belongs to a regular wave, but a sea or a file was given")
    simulate = bool(given(args, *_OF_AN_ENSEMBLE))
    sea = chosen_sea(args, simulate=simulate)
    water = setup.given("depth", "current", "density") | given(args, o.SURFACE)
    if isinstance(sea, Record) and not simulate:
        record = scaled_like_eta(sea, setup.gauges, setup.scale.get("eta"))
        options = setup.given("lowpass", "keep_spikes")
        return loads.record_load(pile, record, gauges=setup.gauges, **water, **options)
    refuse(args, (o.GAUGES,), _NEEDS_A_RECORD)
    spectrum = as_spectrum(args, sea)
    with ensemble(args) as options:
        return loads.sea_load(pile, spectrum, **water, **options)
