"""The command `loads`: the load on a pile or a frame, and a pile's response and fatigue."""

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
from morisonkit.kinematics.regular import WAVES, RegularWave
from morisonkit.loads import frame_history, response
from morisonkit.loads.ensemble import summarise
from morisonkit.loads.history import series_csv
from morisonkit.loads.oscillator import checked_mode
from morisonkit.seas import SeaSpectrum, readers
from morisonkit.seas.study import maxima_csv

_OF_A_WAVE = (o.HEIGHT, o.PERIOD, o.THEORY)
_NEEDS_A_RECORD = "belongs to the load under a measured record, and not to a simulated wave or sea"
_OF_AN_ENSEMBLE = (*o.ENSEMBLE, commands.WORKERS, commands.MAXIMA)
_STANDARD_FRAMES: dict[str, Any] = {
    "jacket": (loads.jacket, o.JACKET),
    "tripod": (loads.tripod, o.TRIPOD),
}
_DIMENSIONS = (*o.JACKET, *o.TRIPOD)


def run_loads(args: argparse.Namespace) -> None:
    # A set-up's damping is that of a rig, so the pile's must neither overrule it nor be saved.
    setup = inputs.chosen_setup(argparse.Namespace(**vars(args) | {"damping": None}))
    is_frame = bool(given(args, o.MEMBERS, o.FRAME))
    if setup.depth is None or (setup.diameter is None and not is_frame):
        raise InputError(
            "Give the water's depth (--depth), and the pile's diameter (--diameter) or a frame "
            "(--members).",
            code="missing-setting",
        )
    result = (_on_frame if is_frame else _on_pile)(args, setup)
    write_report(args, result)
    rigid = result.rigid if isinstance(result, loads.Response) else result
    if args.out:
        write_file(
            args.out, series_csv(result.worst if isinstance(result, loads.SeaLoad) else result)
        )
    if args.maxima and not isinstance(rigid, loads.PileLoad):
        write_file(args.maxima, maxima_csv(rigid.to_frame()))
    inputs.save_setup(args, setup)
    if isinstance(result, loads.FrameLoad):
        summary = frame_history.summarise(result)
    else:
        summary = (
            response.summarise(result) if isinstance(result, loads.Response) else summarise(result)
        )
    show(args, result.to_dict(), summary)


def _on_pile(
    args: argparse.Namespace, setup: Setup
) -> loads.PileLoad | loads.SeaLoad | loads.Response:
    refuse(args, (o.HEADING, o.HEADINGS), "belongs to a frame (--members), because a pile is round")
    refuse(args, _DIMENSIONS, "belongs to a standard frame (--frame)")
    mode = given(args, *o.RESPONSE)
    checked_mode(args.natural_period, args.damping, args.stiffness)  # Before the long work.
    pile = _pile(args, setup.diameter)
    waves, settings = _flow(args, setup)
    if isinstance(waves, SeaSpectrum):
        with ensemble(args) as options:
            sea = loads.sea_load(pile, waves, **settings, **options)
            workers = {name: options[name] for name in ("executor", "progress")}
            return loads.pile_response(sea, **mode, **workers) if mode else sea
    if waves is None:
        load = loads.current_load(pile, **settings)
    elif isinstance(waves, Record):
        load = loads.record_load(pile, waves, **settings)
    else:
        load = loads.wave_load(pile, waves, **settings)
    return loads.pile_response(load, **mode) if mode else load


def _on_frame(args: argparse.Namespace, setup: Setup) -> loads.FrameLoad:
    unwanted = (o.DIAMETER, o.DIFFRACTION, *o.RESPONSE)
    refuse(args, unwanted, "belongs to a single pile, but a frame was given")
    members = args.members
    if members:
        refuse(args, (o.FRAME, *_DIMENSIONS), "belongs to a standard frame, but a table was given")
    else:
        make, own = _STANDARD_FRAMES[args.frame]
        refuse(
            args,
            [each for each in _DIMENSIONS if each not in own],
            f"is not a dimension of a {args.frame}",
        )
        members = make(setup.depth, **given(args, *own))
    alike = vars(_pile(args, 1.0))  # A frame takes its coefficients and its growth as a pile does.
    shared = {
        name: value for name, value in alike.items() if name not in ("diameter", "diffraction")
    }
    frame = loads.Frame(members, name=args.frame or "", **shared)
    waves, settings = _flow(args, setup)
    settings |= given(args, o.HEADING, o.HEADINGS)
    if not isinstance(waves, SeaSpectrum):
        return loads.frame_load(frame, waves, **settings)
    with ensemble(args) as options:
        return loads.frame_load(frame, waves, **settings, **options)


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


def _flow(
    args: argparse.Namespace, setup: Setup
) -> tuple[RegularWave | Record | SeaSpectrum | None, dict[str, Any]]:
    """Return the waves, which a current alone lacks, and the settings of the load in them."""
    return (_irregular if args.files or given(args, *o.STANDARD_SEA) else _regular)(args, setup)


def _regular(args: argparse.Namespace, setup: Setup) -> tuple[RegularWave | None, dict[str, Any]]:
    unwanted = (*_OF_AN_ENSEMBLE, *OF_A_RECORD, o.SEA_RATE, o.TIME)
    refuse(args, unwanted, "belongs to a sea (--hs) or a file")
    refuse(args, (o.GAUGES,), _NEEDS_A_RECORD)
    if args.height == 0 or (setup.current is not None and not given(args, o.HEIGHT, o.PERIOD)):
        if args.height is None:
            refuse(args, (o.THEORY, o.SURFACE), "belongs to a wave, but a current alone was given")
        return None, setup.given("depth", "density") | {"current": setup.current or 0.0}
    if args.height is None or args.period is None:
        raise InputError(
            "Give a regular wave (--height and --period), a sea (--hs), a file, or a current alone "
            "(--current).",
            code="missing-setting",
        )
    make = WAVES[args.theory or "stream"]
    wave = make(args.height, args.period, setup.depth, current=setup.current or 0.0)
    return wave, setup.given("density") | given(args, o.SURFACE)


def _irregular(
    args: argparse.Namespace, setup: Setup
) -> tuple[Record | SeaSpectrum, dict[str, Any]]:
    refuse(args, _OF_A_WAVE, "belongs to a regular wave, but a sea or a file was given")
    simulate = bool(given(args, *_OF_AN_ENSEMBLE))
    sea = chosen_sea(args, simulate=simulate)
    water = setup.given("depth", "current", "density") | given(args, o.SURFACE)
    if isinstance(sea, Record) and not simulate:
        record = scaled_like_eta(sea, setup.gauges, setup.scale.get("eta"))
        return record, water | setup.given("lowpass", "keep_spikes") | {"gauges": setup.gauges}
    refuse(args, (o.GAUGES,), _NEEDS_A_RECORD)
    return as_spectrum(args, sea), water
