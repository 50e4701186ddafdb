"""The velocity at a ball, recovered from the forces on it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np

from morisonkit._core import options as o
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
from morisonkit._core.messages import InputError, Message, Part, Remedy
from morisonkit._core.summary import Headline, Listing, Summary, settings_text
from morisonkit.data import Record, Setup, differentiate
from morisonkit.data.record import check_record, describe_source
from morisonkit.kinematics.gauge import lowpass_warnings
from morisonkit.pvm.calibration import OUR_READING, Calibration, calibrate, describe
from morisonkit.pvm.checks import (
    CHECKS,
    VELOCITIES,
    Pairs,
    against_gauge,
    check_warnings,
    filtered,
    reference_velocity,
    rms_errors,
)
from morisonkit.pvm.envelopes import Series
from morisonkit.pvm.gauges import Forces, is_noise, read_forces
from morisonkit.pvm.meter import TINY, Balance, Meter, check_density, check_meter, turned
from morisonkit.pvm.solvers import METHODS, TOLERANCE, Problem, solve

SETTLED = np.log(1000)  # The error from an unknown start is negligible at a thousandth of its size.
# Per cent. With usable forces the exact method leaves only their noise, which is much less.
POOR_RESIDUAL = 15.0
# KC may be outside a calibration for this fraction of the time. Some of it is normal, because a
# fitted table leaves out the highest and the lowest 5% of its own run.
OUTSIDE = 0.25
# The true mean of w is zero. A short record can give a small fraction of the rms speed by chance.
MEAN_W = 0.15
# These ranges are wide enough for any ball, so a value outside them suggests a wrong unit.
PLAUSIBLE = {"cd": (0.1, 10.0), "cm": (0.1, 20.0)}
STEADY_KC = 1000  # Above this, inertia is negligible and the value of KC is of no interest.
_SERIES = ("motion", "compared", "kc_series")
_LEGEND = (
    "Each error is the rms difference, divided by the rms of the series that it is compared with. "
    "Wheeler's theory and the surface computed from u have errors of their own, which are 10% to "
    "30% on a record from Oregon State University's flume."
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Recovery:
    """The velocity at a ball, with the checks on it. `recover` returns it.

    Attributes
    ----------
    motion : Record
        The channels `u`, `v` and `w`, in m/s. They are NaN in the gaps of the forces, and
        everywhere if the iteration did not converge.
    method : str
        "exact" or "averaged".
    converged : bool
        Whether the iteration converged.
    history : ndarray
        The relative change of the velocity in each iteration.
    residual : float or None
        The rms force that the velocity leaves unexplained in the nonlinear equation, in per cent.
    settling : float or None
        The time at the start, in s, that depends on the flow before the record. It is not checked.
    mean_velocity : tuple of float or None
        The means of u, v and w, in m/s.
    kc : float or None
        The mean of `kc_series`.
    kc_series : ndarray
        The Keulegan-Carpenter number at each sample.
    checks : mapping
        The rms errors in per cent, against the "reference" meter, "wheeler" kinematics and the
        "elevation". Each check has an error for each quantity, and one for "all" together.
    compared : mapping
        The two series behind each of those errors. The expected one is first.
    meter : Meter
        The meter that was used.
    calibration : Calibration
        The coefficients that were used.
    source : str
        The name of the record.
    simulated : bool
        Whether the record is simulated.
    current, density, lowpass, depth, z, offset : float or None
        The values that were given to `recover`.
    notes : tuple of str
        The record's notes.
    warnings : tuple of str
        Reasons why the velocity may be wrong.

    Examples
    --------
    >>> from morisonkit import flume
    >>> result = recover(flume.simulate_ball(Meter(0.08), duration=60), Meter(0.08))
    >>> list(result.motion.channels), list(result.checks)
    (['u', 'v', 'w'], ['reference'])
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
        """The number of iterations."""
        return self.history.size

    def to_dict(self) -> dict[str, Any]:
        """Return everything except the series, as the command prints it in JSON."""
        plain = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in _SERIES}
        table = self.calibration.to_frame().to_dict("list")
        return plain | {
            "iterations": self.iterations,
            "history": self.history.tolist(),
            "meter": asdict(self.meter),
            "calibration": {"source": self.calibration.source, **table},
        }

    def __repr__(self) -> str:
        return summarise(self).text()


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
    """Find the velocity from the force on a ball, by solving f = ½ρ Cd A |u| u + ρ Cm V du/dt.

    Parameters
    ----------
    record : Record
        The forces in N, as `f1` to `f4`, or as `fx`, `fy` and `fz`. The result is checked against
        any `u`, `v` and `w` that the record has.
    meter : Meter
        The size of the ball and its tube, and the angle of the arms.
    calibration : Calibration, optional
        The ball's Cd and Cm. The default is `Calibration.published()`.
    method : {"exact", "averaged"}, default "exact"
        "exact" solves the equation above. "averaged", the paper's method, solves a linearised one.
    current : float, optional
        The known mean flow along x, in m/s. If it is given, the offsets of the gauges are solved
        for. Otherwise the mean flow comes from the mean force, and any offset makes it wrong.
    density : float, default 1000
        The density of the water, in kg/m³.
    guess : float, default 1
        The iteration starts from a Cd, Cm and speed that are this multiple of a good estimate.
    max_iterations : int, default 200
        The iteration stops after this many steps, even if it has not converged.
    lowpass : float, optional
        The cutoff of a filter on the velocity, in Hz. The default is no filter.
    depth, z : float, optional
        The water depth, and the level of the ball measured up from still water, in m. With both,
        the result is also checked against the wave gauge `eta`.
    offset : float, default 0
        How far upwave of the ball the wave gauge is, in m.
    keep_spikes : bool, default False
        Treat spikes as real, and do not leave them out.

    Returns
    -------
    Recovery

    Examples
    --------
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
    # The limits here and in `_problem` are far outside real use. They keep the arithmetic finite.
    within("first guess", guess, 1e-3, 1e3)
    within("greatest number of iterations", max_iterations, 1, 1e5)
    if z is not None:
        in_water(z, None if depth is None else float(within("depth", depth, 1e-3, 1e6, "m")))
    forces = read_forces(record, meter.angle, keep_spikes=keep_spikes)
    problem = _problem(forces, meter, table, current, density)
    with np.errstate(all="ignore"):  # An iteration that diverges is reported below.
        u, history = solve(problem, method, guess, max_iterations)
    unknown = np.full(record.time.size, np.nan)
    result = Recovery(
        motion=_motion(record, dict.fromkeys(VELOCITIES, unknown)),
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
    if result.converged:
        return _assessed(result, forces, problem, u, keep_spikes)
    failure = Message(
        f"The iteration did not converge, so there is no velocity. After {history.size} steps its "
        f"relative change was still {result.history[-1]:.1g}, which is above {TOLERANCE:g}. Allow "
        "more iterations",
        o.MAX_ITERATIONS,
        ", or use a calibration that changes less steeply with KC.",
        code="not-converged",
        severity="serious",
    )
    return replace(result, warnings=(failure, *result.warnings))


def recover_with(
    setup: Setup, record: Record, calibration: Calibration | int, **options: Any
) -> Recovery:
    """Call `recover` with a set-up. If `calibration` is a number of points, first fit one."""
    if setup.diameter is None:
        raise InputError(
            "Check the columns, and give the ball's diameter",
            o.DIAMETER,
            ".",
            code="missing-setting",
        )
    meter = Meter(setup.diameter, **setup.given(*o.names(*o.METER)))
    shared = setup.given("density", "keep_spikes")
    options |= shared | setup.given("current", "lowpass", "depth", "z", "offset")
    if isinstance(calibration, Calibration):
        return recover(record, meter, calibration, **options)
    fitted = calibrate(record, meter, points=calibration, **shared)
    result = recover(record, meter, fitted, **options)
    warning = Message(
        "The ball was calibrated on this record, so the comparison with the reference meter is not "
        "an independent check.",
        code="score-not-independent",
    )
    return replace(result, warnings=(*result.warnings, warning))


def summarise(result: Recovery) -> Summary:
    """Return the error, the residual and the checks, with the values that were used."""
    keys = ("all", *VELOCITIES)
    rows = [
        [CHECKS[name].against, *(f"{errors[key]:.2f}" if key in errors else "" for key in keys)]
        for name, errors in result.checks.items()
    ]
    return Summary(
        title=f"Velocity at the ball, from {describe_source(result.source, result.simulated)}",
        headlines=_headlines(result),
        verdict=_verdict(result),
        about=result.source,
        simulated=result.simulated,
        tables=[Listing("Checks", [["Rms error in %, against", *keys], *rows])] if rows else [],
        legend=_LEGEND if rows else "",
        facts=_facts(result),
        warnings=result.warnings,
        notes=result.notes,
    )


def _headlines(result: Recovery) -> list[Headline]:
    def per_cent(value: float) -> str:
        return f"{value:.2f}%" if value < 10 else f"{value:.0f}%"

    headlines = []
    if result.checks:
        name, errors = next(iter(result.checks.items()))
        detail = "rms, in all directions" if name == "reference" else "rms, in u and w"
        headlines.append(Headline("error", "Velocity error", per_cent(errors["all"]), detail))
    if result.residual is not None:
        residual = per_cent(result.residual)
        headlines.append(Headline("residual", "Force residual", residual, "left unexplained"))
    outcome = "converged" if result.converged else "did not converge"
    return [*headlines, Headline("iterations", "Iterations", str(result.iterations), outcome)]


def _verdict(result: Recovery) -> str:
    """Report the first check that was made, which is the most direct one."""
    if not result.converged:
        return "There is no velocity."
    if not result.checks:
        return "The record has no other measurement with which to check this velocity."
    name, errors = next(iter(result.checks.items()))
    against, limit, _ = CHECKS[name]
    if errors["all"] <= limit:
        return Message(f"The ball agrees with {against}.", code="ball-agrees", severity="note")
    return Message(f"The ball disagrees with {against}.", code="ball-disagrees", severity="serious")


def _facts(result: Recovery) -> list[tuple[str, str]]:
    m, r = result.meter, result
    tube = f"{m.tube_diameter:g} m by {m.tube_length:g} m" if m.tube_length else "neglected"
    facts = [
        ("Meter", f"ball {m.diameter:g} m, arms at {m.angle:g}°, tube {tube}"),
        ("Calibration", describe(r.calibration)),
        ("Water", settings_text(r, o.DENSITY)),
        ("Method", r.method),
    ]
    if r.mean_velocity:
        means = ", ".join(f"{n} {x:z.3f} m/s" for n, x in zip("uvw", r.mean_velocity, strict=True))
        facts.append(
            ("Mean", means + (", from the mean force" if r.current is None else ", given"))
        )
    if r.kc:
        facts.append(("KC", f"{r.kc:.3g} on average" if r.kc < STEADY_KC else "nearly steady flow"))
    if r.settling:
        facts.append(("Start", f"the first {r.settling:.2g} s depend on the unknown earlier flow"))
    if r.lowpass:
        facts.append(("Low-pass", f"{r.lowpass:g} Hz, on the velocity"))
    return facts


def _problem(
    forces: Forces, meter: Meter, calibration: Calibration, current: float | None, density: float
) -> Problem:
    check_density(density)
    within("force", forces.rows, -1e12, 1e12, "N")
    mean = None
    if current is not None:
        mean = turned(np.array([within("current", current, -100, 100, "m/s"), 0, 0]), meter.angle)
    cd, cm = float(calibration.cd.mean()), float(calibration.cm.mean())
    balance = Balance(meter, density, cd, cm, forces.share)
    series = Series(forces.rows, forces.selection.record.rate, forces.holes)
    return Problem(forces.rows, series, balance, calibration, mean)


def _assessed(
    result: Recovery, forces: Forces, problem: Problem, u: FloatArray, keep_spikes: bool
) -> Recovery:
    """Add the velocity `u` to a result, with its residual, its checks and their warnings."""
    record, spread = forces.selection.record, forces.selection.spread
    balance, rows = problem.balance_at(u), turned(u, result.meter.angle)
    velocity = {
        role: filtered(spread(np.where(forces.holes, np.nan, row)), record.rate, result.lowpass)
        for role, row in zip(VELOCITIES, rows, strict=True)
    }
    result = replace(
        result,
        motion=_motion(record, velocity),
        mean_velocity=tuple(problem.series.mean(rows).tolist()),
    )
    settled = _settled(balance.resistance(u).min(axis=0) / balance.mass / record.rate, forces.holes)
    if not settled.any():
        return replace(result, warnings=(_unsettled_warning(u), *result.warnings))
    mask = spread(np.where(settled, 1.0, np.nan))
    valid = {role: mask * row for role, row in velocity.items()}
    errors, compared, not_compared = _compare(result, record, valid, keep_spikes)
    kc = problem.series.keulegan_carpenter(u, result.meter.diameter)
    result = replace(
        result,
        residual=_residual(problem, balance, u, settled),
        settling=float(np.argmax(settled)) / record.rate,
        kc=float(kc[settled].mean()),
        kc_series=mask * spread(kc),
        checks=errors,
        compared=compared,
    )
    rms_speed = float(np.sqrt(np.mean(u[:, ~forces.holes] ** 2) * len(u)))
    warnings = _flow_warnings(result, kc[settled], rms_speed)
    if result.lowpass is not None and not all(map(is_noise, forces.rows)):
        warnings += lowpass_warnings(result.lowpass, 1 / problem.series.period)
    warnings += [*check_warnings(errors), *not_compared]
    return replace(result, warnings=(*warnings, *result.warnings))


def _motion(record: Record, velocity: dict[str, FloatArray]) -> Record:
    return replace(record, channels=velocity, units=dict.fromkeys(velocity, "m/s"), origins={})


def _settled(decay: FloatArray, holes: BoolArray) -> BoolArray:
    """Mark the samples at which drag has removed the errors from the start and from gaps.

    In each sample, drag multiplies an error by exp(−`decay`).
    """
    total = np.cumsum(decay)
    return total - np.maximum.accumulate(np.where(holes, total, 0)) > SETTLED


def _residual(problem: Problem, balance: Balance, u: FloatArray, keep: BoolArray) -> float:
    """Return the rms force that `u` leaves unexplained, in per cent."""
    # This derivative differs from the solver's, so that too low a sampling rate gives a residual.
    a = np.array([differentiate(row, problem.series.rate) for row in u])
    measured, predicted = problem.force[:, keep], balance.force(u, a)[:, keep]
    residual = measured - predicted
    if problem.mean is not None:  # Remove the offsets of the gauges, which were solved for.
        residual -= residual.mean(axis=1, keepdims=True)
        measured = predicted + residual
    return 100 * float(np.linalg.norm(residual) / (np.linalg.norm(measured) + TINY))


def _compare(
    result: Recovery, record: Record, ball: dict[str, FloatArray], keep_spikes: bool
) -> tuple[dict[str, dict[str, float]], dict[str, Pairs], list[str]]:
    """Return the errors and the series of each check, and a warning for each that was not made."""
    measured, warnings = reference_velocity(record, keep_spikes)
    compared = {
        "reference": {
            role: (filtered(row, record.rate, result.lowpass), ball[role])
            for role, row in measured.items()
        }
    }
    if "eta" in record and result.depth is not None and result.z is not None:
        assert result.mean_velocity
        place = {"depth": result.depth, "z": result.z, "current": result.mean_velocity[0]}
        holes = np.isnan(result.motion["u"])
        try:
            compared |= against_gauge(
                record, ball, holes, offset=result.offset, keep_spikes=keep_spikes, **place
            )
        except InputError as error:
            parts = ("The wave gauge was not compared. ", error)
            warnings.append(Message(*parts, code="not-compared", severity="caution"))
    errors = {name: rms_errors(pairs) for name, pairs in compared.items()}
    if "elevation" in errors and not errors["elevation"]:
        warnings.append(
            Message(
                "The surface was not compared with the wave gauge, because every sample is too "
                "near an end or a gap. Give a longer record, or fill short gaps",
                o.FILL,
                ".",
                code="not-compared",
            )
        )
    made = [name for name in errors if errors[name]]
    return {name: errors[name] for name in made}, {name: compared[name] for name in made}, warnings


def _unsettled_warning(u: FloatArray) -> Message:
    if not u.any():
        text = "The force is zero throughout, so the velocity is zero too. Check the gauges."
        return Message(text, code="zero-force", severity="serious")
    return Message(
        "The record is too short, or the flow is too slow, for the error from the unknown starting "
        "velocity to decay. Give a longer record, or check the gauges.",
        code="not-settled",
        severity="serious",
    )


def _calibration_warnings(calibration: Calibration, meter: Meter) -> list[str]:
    if calibration.source == OUR_READING:
        return [
            Message(
                "The calibration is our reading of the paper's curves, which are for another ball. "
                "Give the coefficients of your own ball",
                o.CD,
                o.CM,
                " or its calibration",
                o.CALIBRATION,
                ".",
                code="published-calibration",
                severity="serious",
            )
        ]
    warnings: list[str] = []
    for name, (low, high) in PLAUSIBLE.items():
        median = np.median(getattr(calibration, name))
        if not low <= median <= high:
            warnings.append(
                Message(
                    f"The calibration's {name.title()} is about {median:.2g}, which is outside the "
                    f"plausible range of {low:g} to {high:g}. Check the diameter, and the units of "
                    "the forces and of the reference meter that it was fitted to",
                    o.SCALE,
                    ".",
                    code="implausible-calibration",
                    severity="serious",
                )
            )
    for option in (o.DIAMETER, o.TUBE_DIAMETER):
        fitted, given = getattr(calibration, option.name), getattr(meter, option.name)
        if fitted not in (None, given):
            warnings.append(
                Message(
                    f"The calibration was fitted with a {option.label.lower()} of {fitted:g} m, "
                    f"but that of this meter is {given:g} m. Give the same meter",
                    option,
                    ", or calibrate this one.",
                    code="different-meter",
                    severity="serious",
                )
            )
    return warnings


def _flow_warnings(result: Recovery, kc: FloatArray, rms_speed: float) -> list[str]:
    assert result.residual is not None and result.mean_velocity
    warnings: list[str] = []
    if result.residual > POOR_RESIDUAL:
        cause: list[Part] = ["The forces are noisy, or the sampling rate is too low."]
        if result.method == "averaged":
            advice = "The averaged method solves a linearised equation. Use the exact method"
            cause = [advice, Remedy(o.SOLVER, "exact"), "."]
        warnings.append(
            Message(
                f"The velocity leaves {result.residual:.0f}% of the force unexplained, which is "
                f"above {POOR_RESIDUAL:.0f}%. ",
                *cause,
                code="large-residual",
                severity="serious",
            )
        )
    mean_w = result.mean_velocity[2]
    if abs(mean_w) > MEAN_W * rms_speed:
        warnings.append(
            Message(
                f"The mean of w is {mean_w:.2g} m/s, which is more than {MEAN_W:.0%} of the rms "
                "speed. This suggests an offset in a gauge. Zero the gauges on still water",
                o.ZERO,
                ", or give the known current",
                o.CURRENT,
                ".",
                code="gauge-offset",
                severity="serious",
            )
        )
    low, high = result.calibration.kc[[0, -1]]
    outside = np.mean((kc < low) | (kc > high))
    if not result.calibration.constant and outside > OUTSIDE:
        warnings.append(
            Message(
                f"KC is outside the calibration's range of {low:.3g} to {high:.3g} for "
                f"{outside:.0%} of the time. There, Cd and Cm keep their end values. Calibrate "
                "over a wider range.",
                code="outside-calibration",
            )
        )
    return warnings
