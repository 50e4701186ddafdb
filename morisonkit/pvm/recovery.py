"""The velocity at a ball, recovered from the forces on it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np

from morisonkit._core.checks import (
    DENSITY,
    BoolArray,
    FloatArray,
    in_water,
    instance,
    one_of,
    singles,
    within,
)
from morisonkit._core.messages import InputError
from morisonkit._core.summary import aligned, remarks
from morisonkit.data import Record, Setup, differentiate
from morisonkit.data.record import check_record, describe_source
from morisonkit.data.setups import SECTIONS
from morisonkit.kinematics.gauge import lowpass_warnings
from morisonkit.pvm import checks
from morisonkit.pvm.calibration import OUR_READING, Calibration, calibrate, describe
from morisonkit.pvm.checks import CHECKS, Pairs
from morisonkit.pvm.envelopes import Series
from morisonkit.pvm.gauges import Forces, is_noise, read_forces
from morisonkit.pvm.meter import Balance, Meter, check_meter, turned
from morisonkit.pvm.solvers import METHODS, TOLERANCE, Problem, solve

_SERIES = ("motion", "compared", "kc_series")
FORGOTTEN = np.log(1000)  # An error has died away when a thousandth of it is left.
POOR_RESIDUAL = 15.0  # Per cent.
OUTSIDE = 0.25  # The share of the time for which KC may lie beyond a calibration.
MEAN_W = 0.15  # Of the rms speed. Under waves the water neither rises nor sinks on average.
PLAUSIBLE = {"cd": (0.1, 10.0), "cm": (0.1, 20.0)}  # Wide of any ball, to catch a wrong unit.
_CIRCULAR = "The ball was calibrated on this run, so the reference meter is no independent check."


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Recovery:
    """The velocity at a ball, and how far to trust it.

    `motion` has `u`, `v` and `w`, with NaN in the forces' gaps, and throughout unless the
    iteration `converged`. `history` is how far each iteration moved it, as a share of its size.
    The first `settling` seconds depend on what came before the record, and are not checked.

    `residual` is the rms force that the velocity leaves unexplained in the nonlinear equation, in
    per cent. `checks` gives the rms error in per cent against the "reference" meter, "wheeler"
    kinematics and the "elevation", for each quantity and for "all"; `compared` has the series,
    the expected one first. `kc` is the mean of `kc_series`.
    """

    motion: Record
    method: str
    converged: bool
    history: FloatArray
    residual: float | None = None
    settling: float | None = None
    mean_velocity: tuple[float, ...] | None = None
    kc: float | None = None
    kc_series: FloatArray
    checks: Mapping[str, Mapping[str, float]]
    compared: Mapping[str, Pairs]
    meter: Meter
    calibration: Calibration
    source: str
    simulated: bool
    current: float | None
    density: float
    lowpass: float | None
    depth: float | None
    z: float | None
    offset: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def iterations(self) -> int:
        """How many were made."""
        return self.history.size

    def to_dict(self) -> dict[str, Any]:
        """Return all but the series, as `morisonkit pvm --json` prints it."""
        plain = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in _SERIES}
        table = self.calibration.to_frame().to_dict("list")
        return plain | {
            "iterations": self.iterations,
            "history": self.history.tolist(),
            "meter": asdict(self.meter),
            "calibration": {"source": self.calibration.source, **table},
        }

    def __repr__(self) -> str:
        table = aligned(check_rows(self)) if self.checks else ""
        parts = (aligned(fact_rows(self)), table, remarks(self.warnings, self.notes))
        return "\n\n".join(filter(None, parts))


def check_rows(result: Recovery) -> list[list[str]]:
    """Return the checks as text, headings first, for every front end to show."""
    keys = ("all", "u", "v", "w")
    return [["Rms error in %, against", *keys]] + [
        [CHECKS[name][0], *(f"{found[key]:.2f}" if key in found else "" for key in keys)]
        for name, found in result.checks.items()
    ]


def fact_rows(result: Recovery) -> list[tuple[str, str]]:
    """Return what was found, and with which values, as labelled lines."""
    m, r = result.meter, result
    tube = f"{m.tube_diameter:g} m by {m.tube_length:g} m" if m.tube_length else "neglected"
    outcome = "converged" if r.converged else "did not converge"
    outcome += "" if r.residual is None else f"; force residual {r.residual:.2f}%"
    rows = [
        ("Record", describe_source(r.source, r.simulated)),
        ("Meter", f"ball {m.diameter:g} m, arms at {m.angle:g}°, tube {tube}"),
        ("Calibration", describe(r.calibration)),
        ("Water", f"density {r.density:g} kg/m³"),
        ("Method", f"{r.method}: {r.iterations} iterations, {outcome}"),
    ]
    if r.mean_velocity:
        means = ", ".join(f"{n} {x:z.3f} m/s" for n, x in zip("uvw", r.mean_velocity, strict=True))
        rows.append(("Mean", means + (", from the mean force" if r.current is None else ", given")))
    if r.kc:
        rows.append(("KC", f"{r.kc:.3g} on average" if r.kc < 1000 else "nearly a steady flow"))
    if r.settling:
        rows.append(("Start", f"the first {r.settling:.2g} s depend on the unknown past"))
    return rows + ([("Low-pass", f"{r.lowpass:g} Hz, on the velocity")] if r.lowpass else [])


def recover(
    record: Record,
    meter: Meter,
    calibration: Calibration | None = None,
    *,
    method: str = "exact",
    current: float | None = None,
    density: float = DENSITY,
    guess: float = 1.0,
    max_iterations: int = 200,
    lowpass: float | None = None,
    depth: float | None = None,
    z: float | None = None,
    offset: float = 0.0,
    keep_spikes: bool = False,
) -> Recovery:
    """Solve f = ½ρ Cd A |u| u + ρ Cm V du/dt for u, from `f1` to `f4`, or from `fx`, `fy`, `fz`.

    The `method` "exact" solves that equation; "averaged", the paper's, solves a linearised one.
    Both start from a Cd, Cm and speed that are `guess` times a good estimate. The default
    `calibration` is `Calibration.published()`. `lowpass`, in Hz, filters the velocity.

    The mean flow follows from the mean force, which an offset in a gauge spoils. If `current` is
    given, the mean flow is that along x, and the gauges' offsets are solved for instead.

    The result is checked against any `u`, `v` and `w` in the record. With the `depth` and the
    ball's level `z`, it is also checked against the gauge `eta`, `offset` metres upwave.

    >>> from morisonkit import flume
    >>> meter, calibration = Meter(0.08), Calibration(cd=1.2, cm=3.0)
    >>> result = recover(flume.simulate_ball(meter, calibration), meter, calibration)
    >>> result.converged, result.checks["reference"]["all"] < 0.01
    (True, True)
    """
    check_record(record)
    check_meter(meter)
    table = Calibration.published() if calibration is None else calibration
    instance("calibration", table, Calibration, "pvm.Calibration(cd, cm) or Calibration.load(file)")
    singles(current=current, density=density, guess=guess, max_iterations=max_iterations)
    singles(lowpass=lowpass, depth=depth, z=z, offset=offset)
    one_of("method", method, METHODS)
    within("first guess", guess, 1e-3, 1e3)
    within("greatest number of iterations", max_iterations, 1, 1e5)
    if z is not None:
        in_water(z, None if depth is None else float(within("depth", depth, 1e-3, 1e6, "m")))
    forces = read_forces(record, meter.angle, keep_spikes=keep_spikes)
    problem = _problem(forces, record.rate, meter, table, current, density)
    with np.errstate(all="ignore"):  # An iteration that runs away is reported below.
        u, history = solve(problem, method, guess, max_iterations)
    unknown = np.full(record.time.size, np.nan)
    result = Recovery(
        motion=_motion(record, dict.fromkeys(checks.VELOCITIES, unknown)),
        method=method,
        converged=bool(history[-1] <= TOLERANCE),
        history=np.nan_to_num(history, nan=1.0, posinf=1.0),
        kc_series=unknown,
        checks={},
        compared={},
        meter=meter,
        calibration=table,
        source=record.source,
        simulated=record.simulated,
        current=current,
        density=density,
        lowpass=lowpass,
        depth=depth,
        z=z,
        offset=offset,
        notes=record.notes,
        warnings=(*record.warnings, *forces.warnings, *_calibration_warnings(table, meter)),
    )
    if not result.converged:
        failure = (
            f"The iteration did not converge, so there is no velocity: after {history.size} steps "
            f"it still moved by {result.history[-1]:.1g} of its size, above {TOLERANCE:g}. Allow "
            "more (--max-iterations), or use a calibration that changes less steeply with KC."
        )
        return replace(result, warnings=(failure, *result.warnings))
    return _assessed(result, record, forces, problem, u, keep_spikes)


def _problem(
    forces: Forces,
    rate: float,
    meter: Meter,
    calibration: Calibration,
    current: float | None,
    density: float,
) -> Problem:
    within("density", density, 1e-3, 1e6, "kg/m³")
    within("force", forces.rows, -1e12, 1e12, "N")
    mean = None
    if current is not None:
        mean = turned(np.array([within("current", current, -100, 100, "m/s"), 0, 0]), meter.angle)
    cd, cm = float(calibration.cd.mean()), float(calibration.cm.mean())
    balance = Balance(meter, density, cd, cm, forces.share)
    return Problem(forces.rows, Series(forces.rows, rate, forces.holes), balance, calibration, mean)


def _assessed(
    result: Recovery,
    record: Record,
    forces: Forces,
    problem: Problem,
    u: FloatArray,
    keep_spikes: bool,
) -> Recovery:
    """Add the velocity to a result, with all that says how good it is."""

    def in_record(row: FloatArray, keep: BoolArray) -> FloatArray:
        whole = np.full(record.time.size, np.nan)
        whole[forces.span] = np.where(keep, row, np.nan)
        return whole

    balance, rows = problem.balance_at(u), turned(u, result.meter.angle)
    settled = _settled(balance.resistance(u).min(axis=0) / balance.mass / record.rate, forces.holes)
    kc = problem.series.keulegan_carpenter(u, result.meter.diameter)
    velocity = {
        role: checks.filtered(in_record(row, ~forces.holes), record.rate, result.lowpass)
        for role, row in zip(checks.VELOCITIES, rows, strict=True)
    }
    result = replace(
        result,
        motion=_motion(record, velocity),
        mean_velocity=tuple(problem.series.mean(rows).tolist()),
    )
    if not settled.any():
        why = "The record is too short, or the flow too slow, for the unknown start to die away"
        why = why if u.any() else "The force is zero throughout, so the velocity is too"
        return replace(result, warnings=(f"{why}. Check the gauges.", *result.warnings))
    sound = {role: row * in_record(np.ones(kc.size), settled) for role, row in velocity.items()}
    compared, doubts = _compare(result, record, sound, keep_spikes)
    found = {name: each for name, pairs in compared.items() if (each := checks.errors(pairs))}
    if "elevation" in compared and "elevation" not in found:
        doubts.append(
            "The surface was not compared with the wave gauge, since the ends and gaps spoil all "
            "of it. Give a longer record, or fill short gaps (--fill)."
        )
    result = replace(
        result,
        residual=_residual(problem, balance, u, settled),
        settling=float(np.argmax(settled)) / record.rate,
        kc=float(kc[settled].mean()),
        kc_series=in_record(kc, settled),
        checks=found,
        compared={name: compared[name] for name in found},
    )
    flow = _flow_warnings(
        result, kc[settled], float(np.sqrt(np.mean(u[:, ~forces.holes] ** 2) * 3))
    )
    if result.lowpass is not None and not all(map(is_noise, forces.rows)):
        flow += lowpass_warnings(result.lowpass, 1 / problem.series.period)
    return replace(
        result, warnings=(*flow, *checks.check_warnings(found), *doubts, *result.warnings)
    )


def _motion(record: Record, velocity: dict[str, FloatArray]) -> Record:
    return replace(record, channels=velocity, units=dict.fromkeys(velocity, "m/s"), origins={})


def _settled(decay: FloatArray, holes: BoolArray) -> BoolArray:
    """Mark where drag, which takes `decay` of an error a sample, has wiped out start and gaps."""
    total = np.cumsum(decay)
    return total - np.maximum.accumulate(np.where(holes, total, 0)) > FORGOTTEN


def _residual(problem: Problem, balance: Balance, u: FloatArray, keep: BoolArray) -> float:
    # The derivative is not the solver's, so that too coarse a sampling shows.
    a = np.array([differentiate(row, problem.series.rate) for row in u])
    force = balance.force(u, a)[:, keep]
    miss = problem.force[:, keep] - force
    miss -= 0 if problem.mean is None else miss.mean(axis=1, keepdims=True)  # The offsets.
    size = problem.force[:, keep] if problem.mean is None else force + miss
    return 100 * float(np.linalg.norm(miss) / (np.linalg.norm(size) + 1e-300))


def _compare(
    result: Recovery, record: Record, ball: dict[str, FloatArray], keep_spikes: bool
) -> tuple[dict[str, checks.Pairs], list[str]]:
    measured, doubts = checks.reference_velocity(record, keep_spikes)
    compared = {
        "reference": {
            role: (checks.filtered(row, record.rate, result.lowpass), ball[role])
            for role, row in measured.items()
        }
    }
    if "eta" in record and result.depth is not None and result.z is not None:
        assert result.mean_velocity
        place = {"depth": result.depth, "z": result.z, "offset": result.offset}
        try:
            compared |= checks.against_gauge(
                record,
                ball,
                np.isnan(result.motion["u"]),
                current=result.mean_velocity[0],
                keep_spikes=keep_spikes,
                **place,
            )
        except InputError as error:
            doubts.append(f"The wave gauge was not compared. {error}")
    return compared, doubts


def _calibration_warnings(calibration: Calibration, meter: Meter) -> list[str]:
    if calibration.source == OUR_READING:
        return [
            "The calibration is our reading of the paper's curves, which are for another ball. "
            "Give your own ball's (--cd, --cm or --calibration)."
        ]
    odd = [
        f"The calibration's {name.title()} is about {middle:.2g}, outside the plausible {low:g} to "
        f"{high:g}. Check the diameter, and the units of the forces and of the reference meter "
        "that it was fitted to (--scale)."
        for name, (low, high) in PLAUSIBLE.items()
        if not low <= (middle := np.median(getattr(calibration, name))) <= high
    ]
    return odd + [
        f"The calibration was fitted with a {name.replace('_', ' ')} of {fitted:g} m, but this "
        f"meter's is {getattr(meter, name):g} m. Give the same meter, or calibrate this one."
        for name in ("diameter", "tube_diameter")
        if (fitted := getattr(calibration, name)) not in (None, getattr(meter, name))
    ]


def _flow_warnings(result: Recovery, kc: FloatArray, rms: float) -> list[str]:
    assert result.residual is not None and result.mean_velocity
    warnings, (low, high) = [], result.calibration.kc[[0, -1]]
    if result.residual > POOR_RESIDUAL:
        remedy = "The forces are noisy, or sampled too slowly."
        if result.method == "averaged":
            remedy = "The averaged method solves a linearised equation: use exact (--method)."
        warnings.append(
            f"The velocity leaves {result.residual:.0f}% of the force unexplained, above "
            f"{POOR_RESIDUAL:.0f}%. {remedy}"
        )
    if abs(w := result.mean_velocity[2]) > MEAN_W * rms:
        warnings.append(
            f"The mean of w is {w:.2g} m/s, more than {MEAN_W:.0%} of the rms speed, which "
            "suggests an offset in a gauge. Zero on still water (--zero), or give the known "
            "current (--current)."
        )
    if not result.calibration.constant and (out := np.mean((kc < low) | (kc > high))) > OUTSIDE:
        warnings.append(
            f"KC is outside the calibration's {low:.3g} to {high:.3g} for {out:.0%} of the time, "
            "when Cd and Cm are held at their end values. Calibrate over a wider range."
        )
    return warnings


def recover_with(
    setup: Setup, record: Record, calibration: Calibration | int, **options: Any
) -> Recovery:
    """Use a `calibration`; or, given a number of points, first fit one to this record."""
    if setup.diameter is None:
        raise InputError("Check the columns, and give the ball's diameter (--diameter).")
    meter = Meter(setup.diameter, **setup.given(*SECTIONS["meter"]))
    both = setup.given("density", "keep_spikes")
    options |= both | setup.given("current", "lowpass", "depth", "z", "offset")
    if isinstance(calibration, Calibration):
        return recover(record, meter, calibration, **options)
    result = recover(record, meter, calibrate(record, meter, points=calibration, **both), **options)
    return replace(result, warnings=(*result.warnings, _CIRCULAR))
