"""Recover the water's velocity from the forces on a perforated ball."""

import argparse
from pathlib import Path

from morisonkit._core.checks import DENSITY, InputError
from morisonkit.cli import inputs
from morisonkit.cli.output import check_outputs, print_json, write_file
from morisonkit.data import repair
from morisonkit.data.export import record_csv
from morisonkit.pvm import Calibration
from morisonkit.pvm.calibration import is_saved_calibration
from morisonkit.pvm.recovery import recover_with
from morisonkit.pvm.solvers import METHODS

_PUBLISHED = {"paper": False, "printed": True}


def add_pvm(parser: argparse.ArgumentParser) -> None:
    inputs.add_record_options(parser)
    add = parser.add_argument_group("the meter and the water").add_argument
    add("--diameter", type=float, metavar="M", help="of the ball; required")
    add("--angle", type=float, metavar="DEG", help="of gauge 1, from x towards y (default: 45)")
    add("--tube-diameter", type=float, metavar="M", help="of the support (default: neglected)")
    add("--tube-length", type=float, metavar="M", help="from the gauges to the ball")
    add("--density", type=float, metavar="KG/M3", help=f"(default: {DENSITY:g})")
    add("--current", type=float, metavar="M/S", help="if known; else it comes from the mean force")
    add = parser.add_argument_group("the calibration: one of these").add_argument
    add("--cd", type=float, help="a constant drag coefficient, with --cm")
    add("--cm", type=float, help="a constant inertia coefficient")
    add(
        "--calibration",
        metavar="FILE",
        help="a saved one, or a table of KC, Cd and Cm; or 'paper' (the default) or 'printed'",
    )
    add("--calibrate", type=Path, metavar="FILE.toml", help="fit one to u, v and w, and save it")
    add("--points", type=int, metavar="N", help="of KC, in that fit (default: 1, for constants)")
    add = parser.add_argument_group("the checks against a wave gauge").add_argument
    add("--depth", type=float, metavar="M", help="of still water")
    add("--z", type=float, metavar="M", help="level of the ball, negative below still water")
    add("--offset", type=float, metavar="M", help="of the gauge, upwave of the ball")
    add = parser.add_argument_group("the analysis").add_argument
    add("--method", choices=METHODS, default="exact", help="(default: %(default)s)")
    add("--guess", type=float, default=1.0, metavar="X", help="start X times a good estimate")
    add("--max-iterations", type=int, default=200, metavar="N", help="(default: %(default)s)")
    add("--out", type=Path, metavar="FILE.csv", help="also write time, u, v and w")
    add("--json", action="store_true", help="print one JSON object instead of the table")
    add("--report", type=Path, metavar="FILE.html", help="also write a self-contained report")


def run_pvm(args: argparse.Namespace) -> None:
    setup = inputs.chosen_setup(args)
    calibration = _calibration(args)
    if args.calibration and args.calibration not in _PUBLISHED:
        check_outputs(vars(args) | {"calibration": Path(args.calibration)})
    record = repair(inputs.load_record(args, setup), **setup.given(*inputs.REPAIRS))
    options = {name: getattr(args, name) for name in ("method", "guess", "max_iterations")}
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
