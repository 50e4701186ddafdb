"""Describe a regular wave, or work out the velocity under a gauge's record."""

import argparse
from dataclasses import replace

from morisonkit._core.messages import InputError
from morisonkit._core.summary import aligned, remarks
from morisonkit.cli import inputs
from morisonkit.cli.commands import COMMANDS
from morisonkit.cli.output import print_json, write_file
from morisonkit.data import repair
from morisonkit.kinematics import from_record
from morisonkit.kinematics.prediction import motion_csv
from morisonkit.kinematics.reflection import scaled_like_eta
from morisonkit.kinematics.regular import LABELS, WAVES, describe, summarise

_OF_A_WAVE = ("height", "period")
_OF_EITHER = ("theory", "depth", "z", "current", "json", "report", "command")


def run_kinematics(args: argparse.Namespace) -> None:
    given = {name for name, value in vars(args).items() if value or type(value) is float}
    if stray := given & {*_OF_A_WAVE} if args.files else given - {*_OF_A_WAVE, *_OF_EITHER}:
        flags = {
            each.name: each.flag
            for group in COMMANDS["kinematics"].groups.values()
            for each in group
        }
        flag, use = flags[min(stray)], "a regular wave" if args.files else "a record"
        raise InputError(f"{flag} belongs to {use}. Give either a file, or --height and --period.")
    (_record if args.files else _wave)(args)


def _wave(args: argparse.Namespace) -> None:
    if None in (args.height, args.period, args.depth):
        raise InputError("Give a file; or a regular wave's --height, --period and --depth.")
    if (theory := args.theory or "stream") not in WAVES:
        raise InputError(f"'{theory}' needs a record. For a regular wave, use {', '.join(WAVES)}.")
    wave = WAVES[theory](args.height, args.period, args.depth, current=args.current or 0.0)
    summary = summarise(wave, args.z)
    if args.report:
        from morisonkit.ui.kinematics.figures import wave_report

        write_file(args.report, wave_report(wave, args.z).encode())
    if args.json:
        return print_json(summary)
    table = aligned([[label, f"{summary[name]:.6g}"] for name, label in LABELS.items()])
    print(f"{theory}: {describe(summary)}\n\n{table}\n\n{remarks(summary['warnings'])}".rstrip())


def _record(args: argparse.Namespace) -> None:
    setup = inputs.chosen_setup(args)
    setup = replace(setup, kinematics=args.theory or setup.kinematics)
    if setup.depth is None or setup.z is None:
        raise InputError(
            "Give the depth (--depth) and the level, negative below still water (--z)."
        )
    gauges = dict(map(_gauge, args.gauges or []))
    record = scaled_like_eta(inputs.load_record(args, setup), gauges, setup.scale.get("eta"))
    result = from_record(
        repair(record, **setup.given(*inputs.REPAIRS)),
        theory="wheeler" if setup.kinematics in (None, "measured") else str(setup.kinematics),
        gauges=gauges,
        reflection_from_u=args.reflection_from_u,
        standing=args.standing,
        **setup.given("depth", "z", "current", "offset", "lowpass", "keep_spikes"),
    )
    if args.report:
        from morisonkit.ui import report_html

        write_file(args.report, report_html(result).encode())
    if args.out:
        write_file(args.out, motion_csv(result))
    inputs.save_setup(args, setup)
    if args.json:
        return print_json(result.to_dict())
    print(result)


def _gauge(pair: str) -> tuple[str, float]:
    name, _, distance = pair.rpartition("=")
    try:
        return name, float(distance)
    except ValueError:
        raise InputError(f"'--gauge {pair}' has no distance. Write, say, WG2=0.4.") from None
