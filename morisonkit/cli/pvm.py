"""Recover the water's velocity from the forces on a perforated ball."""

import argparse
from pathlib import Path

from morisonkit._core import options as o
from morisonkit._core.messages import InputError
from morisonkit.cli import inputs
from morisonkit.cli.output import check_outputs, show, write_file, write_report
from morisonkit.data.export import record_csv
from morisonkit.pvm import Calibration
from morisonkit.pvm.calibration import is_saved_calibration
from morisonkit.pvm.recovery import recover_with, summarise

_PUBLISHED = ("paper", "printed")  # The names that --calibration takes in place of a file.


def run_pvm(args: argparse.Namespace) -> None:
    """Recover the velocity, write the files that were asked for, and print the result."""
    setup = inputs.chosen_setup(args)
    calibration = _calibration(args)
    if args.calibration and args.calibration not in _PUBLISHED:
        check_outputs(vars(args) | {"calibration": Path(args.calibration)})
    record = inputs.repaired(inputs.load_record(args, setup), setup)
    options = inputs.given(args, o.SOLVER, o.GUESS, o.MAX_ITERATIONS)
    result = recover_with(setup, record, calibration, **options)
    if args.calibrate:
        write_file(args.calibrate, result.calibration.to_toml().encode())
    write_report(args, result, record=record)
    if args.out and result.converged:
        write_file(args.out, record_csv(result.motion, units=False))
    inputs.save_setup(args, setup)
    if result.converged or args.json:
        show(args, result.to_dict(), summarise(result))
    if not result.converged:
        raise InputError(result.warnings[0])


def _calibration(args: argparse.Namespace) -> Calibration | int:
    """Return the calibration, or the number of points with which to fit one."""
    constants = (args.cd, args.cm)
    if sum([constants != (None, None), bool(args.calibration), bool(args.calibrate)]) > 1:
        raise InputError(
            "Give only one of these: --cd with --cm, --calibration, or --calibrate.",
            code="stray-flag",
        )
    if constants.count(None) == 1:
        raise InputError("A constant calibration needs both --cd and --cm.", code="missing-setting")
    if args.calibrate:
        path = args.calibrate
        if path.is_file() and path.stat().st_size and not is_saved_calibration(path):
            raise InputError(
                f"{path} is not a saved calibration, and --calibrate would replace it. To use a "
                "table, write --calibration. To fit and save a calibration, name a new file.",
                code="not-a-calibration",
            )
        return int(o.POINTS.default if args.points is None else args.points)
    inputs.refuse(args, [o.POINTS], "has no effect without --calibrate")
    if args.cd is not None:
        return Calibration(*constants)
    name = args.calibration or "paper"
    if name in _PUBLISHED:
        return Calibration.published(as_printed=name == "printed")
    return Calibration.load(name)
