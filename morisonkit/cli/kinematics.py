"""The `kinematics` command: a regular wave, or the velocity under a gauge's record."""

import argparse
from dataclasses import replace

from morisonkit._core import options as o
from morisonkit._core.messages import InputError, code_of
from morisonkit.cli import inputs
from morisonkit.cli.commands import COMMANDS
from morisonkit.cli.output import show, write_file, write_report
from morisonkit.kinematics import prediction, regular
from morisonkit.kinematics.reflection import scaled_like_eta

_OF_A_WAVE = (o.HEIGHT, o.PERIOD)
_OF_EITHER = ("files", "theory", "depth", "z", "current", "json", "report")
_OF_A_RECORD = [
    option
    for group in COMMANDS["kinematics"].groups.values()
    for option in group
    if option not in _OF_A_WAVE and option.name not in _OF_EITHER
]


def run_kinematics(args: argparse.Namespace) -> None:
    """Analyse a record if a file is given, and otherwise a regular wave."""
    if args.files:
        inputs.refuse(args, _OF_A_WAVE, "belongs to a regular wave, but a file was given")
        _record(args)
    else:
        inputs.refuse(args, _OF_A_RECORD, "belongs to a record, but no file was given")
        _wave(args)


def _wave(args: argparse.Namespace) -> None:
    if None in (args.height, args.period, args.depth):
        raise InputError(
            "Give a file, or give the --height, --period and --depth of a regular wave.",
            code="missing-setting",
        )
    theory = args.theory or "stream"
    if theory not in regular.WAVES:
        raise InputError(
            f"The theory '{theory}' needs a record. For a regular wave, use one of: "
            f"{', '.join(regular.WAVES)}.",
            code="needs-a-record",
        )
    wave = regular.WAVES[theory](args.height, args.period, args.depth, current=args.current or 0.0)
    write_report(args, wave, z=args.z)
    show(args, regular.wave_to_dict(wave, args.z), regular.summarise(wave, args.z))


def _record(args: argparse.Namespace) -> None:
    setup = inputs.chosen_setup(args)
    setup = replace(setup, kinematics=args.theory or setup.kinematics)
    if setup.depth is None or setup.z is None:
        raise InputError(
            "Give the depth",
            o.DEPTH,
            " and the level, which is negative below still water",
            o.Z,
            ".",
            code="missing-setting",
        )
    gauges = setup.gauges
    record = scaled_like_eta(inputs.load_record(args, setup), gauges, setup.scale.get("eta"))
    result = prediction.from_record(
        inputs.repaired(record, setup),
        theory="wheeler" if setup.kinematics in (None, "measured") else str(setup.kinematics),
        gauges=gauges,
        **inputs.given(args, o.REFLECTION_FROM_U, o.STANDING),
        **setup.given(*o.names(o.DEPTH, o.Z, o.CURRENT, o.OFFSET, o.LOWPASS, o.KEEP_SPIKES)),
    )
    if args.out:  # The file holds the ends, so the note about them becomes a warning.
        ends = tuple(note for note in result.notes if code_of(note) == "ends-estimated")
        notes = tuple(note for note in result.notes if note not in ends)
        result = replace(result, notes=notes, warnings=(*result.warnings, *ends))
    write_report(args, result, gauges=gauges)
    if args.out:
        write_file(args.out, prediction.motion_csv(result))
    inputs.save_setup(args, setup)
    show(args, result.to_dict(), prediction.summarise(result))
