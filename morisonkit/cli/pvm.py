"""Recover the water's velocity from the forces on a perforated ball."""

import argparse
from pathlib import Path

from morisonkit._core import options as o
from morisonkit._core.messages import InputError
from morisonkit.cli import inputs
from morisonkit.cli.inputs import given
from morisonkit.cli.output import check_outputs, print_json, write_file
from morisonkit.data import repair
from morisonkit.data.export import record_csv
from morisonkit.pvm import Calibration
from morisonkit.pvm.calibration import is_saved_calibration
from morisonkit.pvm.recovery import recover_with

_PUBLISHED = {"paper": False, "printed": True}


def run_pvm(args: argparse.Namespace) -> None:
    setup = inputs.chosen_setup(args)
    calibration = _calibration(args)
    if args.calibration and args.calibration not in _PUBLISHED:
        check_outputs(vars(args) | {"calibration": Path(args.calibration)})
    record = repair(inputs.load_record(args, setup), **setup.given(*inputs.REPAIRS))
    options = given(args, o.SOLVER, o.GUESS, o.MAX_ITERATIONS)
    result = recover_with(setup, record, calibration, **options)
    if args.calibrate:
        write_file(args.calibrate, result.calibration.to_toml().encode())
    if args.report:
        from morisonkit.ui.pvm.figures import report_html

        write_file(args.report, report_html(result).encode())
    if args.out and result.converged:
        write_file(args.out, record_csv(result.motion, units=False))
    inputs.save_setup(args, setup)
    if args.json:
        print_json(result.to_dict())
    if not result.converged:
        raise InputError(result.warnings[0])
    if not args.json:
        print(result)


def _calibration(args: argparse.Namespace) -> Calibration | int:
    """Return the calibration, or the number of points with which to fit one."""
    constants = (args.cd, args.cm)
    if sum([constants != (None, None), bool(args.calibration), bool(args.calibrate)]) > 1:
        raise InputError("Give only one of --cd with --cm, --calibration and --calibrate.")
    if constants.count(None) == 1:
        raise InputError("A constant calibration needs both --cd and --cm.")
    if path := args.calibrate:
        if path.is_file() and path.stat().st_size and not is_saved_calibration(path):
            raise InputError(
                f"{path} is not a saved calibration, and --calibrate would replace it. To use a "
                "table, write --calibration; to fit and save, name a new file."
            )
        return 1 if args.points is None else int(args.points)
    if args.points is not None:
        raise InputError("--points belongs to --calibrate. Give both, or neither.")
    if args.cd is not None:
        return Calibration(*constants)
    if (name := args.calibration or "paper") in _PUBLISHED:
        return Calibration.published(as_printed=_PUBLISHED[name])
    return Calibration.load(name)
