"""The total uncertainty of Cd and Cm, as a budget that follows the ISO Guide (GUM)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, instance, one_of
from morisonkit._core.linear_waves import depth_factors, wavenumber_or_nan
from morisonkit._core.messages import InputError, Message
from morisonkit.coefficients.correction import Examination
from morisonkit.coefficients.methods import Estimate, least_squares, less_one
from morisonkit.coefficients.model import Prepared
from morisonkit.coefficients.motion_checks import other_mass
from morisonkit.coefficients.rig import Timing
from morisonkit.coefficients.sample import Sample
from morisonkit.coefficients.settings import Settings, from_gauge, mass_unit
from morisonkit.loads.strips import pile_levels

COVERAGE = 2.0  # Standard uncertainties in the half-width of a 95% interval.
KEYS = ("cd", "cm")


class Quantity(NamedTuple):
    """Something that is measured. `default` is its standard uncertainty in an ordinary flume."""

    label: str
    unit: str
    default: str
    advice: str


# Each source of uncertainty. One with a unit can be stated by the user: "1" is that of a factor.
SOURCES = {
    "scatter": Quantity("Scatter in the record", "", "", "record more waves"),
    "force": Quantity("Calibration of the force", "1", "1%", "calibrate the load cell in place"),
    "gauge": Quantity("Calibration of the gauge", "1", "1%", "calibrate the wave gauge again"),
    "probe": Quantity("Calibration of the probe", "1", "1%", "calibrate the velocity probe"),
    "position": Quantity("Calibration of the position", "1", "1%", "calibrate the position sensor"),
    "mass": Quantity("Moving mass", "kg", "1%", "measure the moving mass by a run in air"),
    "current": Quantity("Speed of the current", "m/s", "1%", "measure the speed of the current"),
    "diameter": Quantity("Diameter", "m", "0.5%", "measure the diameter at several places"),
    "length": Quantity("Sleeve length", "m", "0.5%", "measure the length of the sleeve"),
    "density": Quantity("Density", "kg/m³", "0.1%", "measure the density of the water"),
    "depth": Quantity("Depth", "m", "0.5%", "measure the depth at the cylinder"),
    "z": Quantity("Level z", "m", "0.002", "measure the level of the force"),
    "offset": Quantity(
        "Position of the sensor", "m", "0.002", "measure the sensor's distance from the cylinder"
    ),
    # An amplifier's filter, or one sample at 100 Hz, delays the force by about this much.
    "lag": Quantity("Lag", "s", "0.01", "measure the lag between the channels"),
    "ringing": Quantity("Ringing", "Hz", "", "make a tap test in water"),
    "reflection": Quantity("Reflection", "1", "0.1", "add wave gauges, to measure the reflection"),
    "theory": Quantity(
        "Wave theory", "", "", "use a short sleeve, with a velocity probe beside it"
    ),
    "velocity": Quantity(
        "Error in the velocity", "", "", "find the cause of the force that is unexplained"
    ),
    "seiche": Quantity("Seiche", "", "", ""),
    "zero_drift": Quantity("Zero and drift", "", "", ""),
    "method": Quantity("Choice of method", "", "", "use least squares on the whole record"),
}
STATED = [name for name, source in SOURCES.items() if source.unit]
# A mode that no search could exclude is taken to lie this far above the waves. Rigs are usually
# designed for ten times the wave frequency.
UNSEEN_MODE = 10
GIVEN_MODE = 0.02  # The relative uncertainty of a frequency that is given, as from a tap test.
# Noise of relative variance n in the velocity lowers Cd by about this many times n, and Cm by n.
DRAG_ATTENUATION = 1.7
# The error in the amplitude and the phase of the flow that unmeasured reflection causes, over the
# rms of the residual. The first holds for a far beach, and the second for a near one.
REFLECTION_ERROR = (0.2, 0.6)


@dataclass(frozen=True)
class Uncertainty:
    """The total 95% intervals of one method's Cd and Cm, and where they come from.

    Attributes
    ----------
    method : str
        The method whose values stand in the middle of the intervals.
    cd_interval, cm_interval : (float, float) or None
        None for a coefficient that has no value.
    sources : mapping of str to mapping
        For each source: `cd_uncertainty` and `cm_uncertainty`, the standard uncertainties that it
        gives; `cd_bias` and `cm_bias`, the errors that it was found to cause and that were not
        corrected; `cd_share` and `cm_share`, its shares of the intervals, which add up to 1; and
        `basis`, the uncertainty of the source itself, in words.

    Examples
    --------
    >>> from morisonkit import coefficients, flume
    >>> record = flume.simulate("rough-210-fixed", rate=10)
    >>> result = coefficients.fit(record, diameter=0.21, uncertainty={"force": "2%"})
    >>> [round(end, 2) for end in result.uncertainty.cd_interval]
    [1.15, 1.25]
    """

    method: str
    cd_interval: tuple[float, float] | None
    cm_interval: tuple[float, float] | None
    sources: Mapping[str, Mapping[str, float | str]]

    @property
    def ca_interval(self) -> tuple[float, float] | None:
        """The total interval of the added-mass coefficient, which is that of Cm minus 1."""
        return less_one(self.cm_interval)


class Contribution(NamedTuple):
    """A line of the budget. `standard` and `bias` each hold a value for Cd and one for Cm.

    `advice` replaces that of its source, where that would not help.
    """

    standard: FloatArray
    bias: FloatArray
    basis: str
    advice: str = ""


Contributions = dict[str, Contribution]
_NONE = np.zeros(2)
CORRECT = Message("correct for the rig", o.CORRECT, code="advice")


@dataclass(frozen=True, eq=False)
class Budget:
    """The (Cd, Cm) of least squares, and the `entries` of their budget."""

    values: FloatArray
    entries: Contributions

    def total(self, method: str, estimate: Estimate) -> Uncertainty | None:
        """Return a method's total uncertainty. Its difference from least squares is a bias."""
        if estimate.cd is None:
            return None
        values, entries = np.array([estimate.cd, estimate.cm], dtype=float), dict(self.entries)
        if method != "ls-ts":
            entries["method"] = Contribution(
                _NONE, values - self.values, "the difference from least squares"
            )
        return _combine(method, values, entries)

    def best_step(self, total: Uncertainty, key: str) -> str:
        """Return the one step that would narrow the interval of "cd" or "cm" most."""
        gains: dict[str, float] = {}
        for name, source in total.sources.items():
            step = (name in self.entries and self.entries[name].advice) or SOURCES[name].advice
            gains[step] = gains.get(step, 0.0) + float(source[f"{key}_share"])
        return max(gains, key=gains.__getitem__)


def scatter_entry(estimate: Estimate, *, from_faults: bool = False) -> Contributions:
    """Return the scatter of least squares. It may come `from_faults` that were not corrected."""
    bounds = [getattr(estimate, f"{key}_interval") or (0.0, 0.0) for key in KEYS]
    standard, advice = np.diff(bounds)[:, 0] / 2 / COVERAGE, CORRECT if from_faults else ""
    return {"scatter": Contribution(standard, _NONE, "between blocks of the record", advice)}


def read_stated(stated: Mapping[str, float | str] | None) -> dict[str, tuple[float, bool]]:
    """Return each uncertainty that the user gave, and whether it is relative."""
    if stated is not None:
        instance("uncertainty", stated, Mapping, "each name and value, as in {'force': '0.5%'}")
    read = {}
    for name, given in (stated or {}).items():
        one_of("source of uncertainty", name, STATED)
        text = str(given).strip()
        try:
            value = float(text.removesuffix("%"))
        except ValueError:
            value = np.nan
        relative = text.endswith("%")
        value = value / 100 if relative else value
        most = 1 if relative or SOURCES[name].unit == "1" else 1e6  # A larger one is a mistake.
        if not 0 <= value <= most:
            unit = (
                "a fraction" if SOURCES[name].unit == "1" else f"a number in {SOURCES[name].unit}"
            )
            raise InputError(
                f"The uncertainty of {name} is '{text:.40}'. Give a standard uncertainty of zero "
                f"or more: {unit}, or a percentage up to 100%, such as 0.5%",
                o.UNCERTAINTY,
                ".",
                code="bad-uncertainty",
            )
        read[name] = value, relative
    return read


class Instruments:
    """The standard uncertainties of what was measured: as stated, or else the defaults."""

    def __init__(self, stated: Mapping[str, float | str] | None, simulated: bool) -> None:
        self.stated, self.simulated = read_stated(stated), simulated

    def of(self, name: str, value: float = 1.0) -> tuple[float, str]:
        """Return the uncertainty of a quantity that has this `value`, and its basis in words."""
        source = SOURCES[name]
        if name in self.stated:
            (amount, relative), origin = self.stated[name], "given"
        elif self.simulated and name != "reflection":  # A numerical flume has a beach too.
            return 0.0, "simulated"
        else:
            (amount, relative), origin = read_stated({name: source.default})[name], "default"
        words = (
            f"{100 * amount:.3g}%"
            if relative or source.unit == "1"
            else f"{amount:.3g} {source.unit}"
        )
        return amount * abs(value) if relative else amount, f"{words}, {origin}"


def instrument_entries(
    values: FloatArray, settings: Settings, instruments: Instruments
) -> Contributions:
    """Return the sources that multiply Cd and Cm: each is a power of what was measured."""
    powers = {"force": (1, 1), "diameter": (1, 2), "density": (1, 1)}
    if settings.kinematics == "steady":
        powers |= {"current": (2, 0)} | (
            {"depth": (1, 0)} if settings.load == "total_force" else {}
        )
    else:
        powers["probe" if settings.kinematics == "measured" else "gauge"] = (2, 1)
    if settings.length:
        powers["length"] = (1, 1)
    budget = {}
    for name, power in powers.items():
        size = getattr(settings, name, 1.0)
        amount, basis = instruments.of(name, size)
        budget[name] = Contribution(np.abs(values * power * amount / size), _NONE, basis)
    return budget


def wave_entries(
    seen: Examination, instruments: Instruments, timing: Timing | None
) -> Contributions:
    """Return the sources that belong to waves. They are all computed on the corrected sample."""
    sample, model = seen.corrected.sample, seen.corrected.model
    settings, values = model.settings, least_squares(sample).values
    drag, inertia = values[0] * sample.drag, values[1] * sample.inertia
    residual = sample.force - drag - inertia
    inertia = inertia + sample.known  # A lag, a mode and noise act on all that the cell records.
    fitted = drag + inertia
    slope = np.gradient(fitted, 1 / sample.rate)
    omega = float(np.sqrt(sample.mean(slope**2) / fitted[sample.valid].var()))
    by_lag = np.abs(_change(sample, slope))
    by_phase, by_amplitude = by_lag / omega, np.abs(values) * [2, 1]
    recorded = values
    if settings.moving:
        effects = _effects_with_motion(seen.corrected, values)
        budget, recorded = _moving_entries(effects, settings, instruments), effects["force"]
        by_amplitude = np.abs(effects.get("gauge", by_amplitude))
        if other := other_mass(seen.corrected):
            basis = f"the force shows {other.mass:z.3g} {mass_unit(settings)}"
            budget["mass"] = budget["mass"]._replace(bias=-other.change, basis=basis)
    else:
        budget = instrument_entries(values, settings, instruments)
    if settings.kinematics != "steady":
        budget |= _geometry(settings, instruments, 2 * np.pi * sample.peak, values, by_phase)

    amount, basis = instruments.of("lag", settings.lag)
    if seen.aligned:  # The phase was chosen to give a usual Cd, so any Cd is possible.
        amount, basis = (
            np.hypot(0.1, np.sqrt(sample.mean(drag**2) / sample.mean(fitted**2))) / omega,
            "from the start of the waves",
        )
    elif seen.found and "lag" not in instruments.stated:
        amount = float(np.hypot(seen.found.lag, seen.found.lag_error))
        basis = f"{amount:.2g} s, from the record"
    elif "lag" not in instruments.stated and timing and abs(timing.lag or 0.0) > amount:
        # Too weak a sign to correct by, since a steep wave gives it too. It must not be ignored.
        amount = abs(timing.lag or 0.0)
        basis = f"{amount:.2g} s, suggested by the record"
    budget["lag"] = Contribution(by_lag * amount, _NONE, basis)

    # Far below a mode at ω₀, the rig adds −(1/ω₀²) d²f/dt² to the force f.
    by_mode = np.abs(_change(sample, np.gradient(slope, 1 / sample.rate))) / (2 * np.pi) ** 2
    budget["ringing"] = _ringing(seen, instruments, by_mode)

    unexplained = sample.mean(residual**2) / fitted[sample.valid].var()
    cause = ""
    if from_gauge(settings):
        error, basis = _reflection(seen, instruments, fitted, residual)
        advice = "check the spacing and the calibration of the gauges" if model.separation else ""
        error_of_pair = error * np.hypot(by_amplitude, by_phase)
        budget["reflection"] = Contribution(error_of_pair, _NONE, basis, advice)
        if seen.found and not (model.separation or "reflection" in instruments.stated):
            cause = SOURCES["reflection"].advice  # It is the usual cause of the residual.
        budget["theory"] = Contribution(seen.theory, _NONE, "the difference from another theory")
    # Any part of the residual may be error in the velocity. Inertia alone can cause all of it.
    of_inertia = min(1.0, sample.mean(residual**2) / max(sample.mean(inertia**2), 1e-300))
    worst = np.abs(recorded) * [DRAG_ATTENUATION * unexplained, of_inertia]
    budget["velocity"] = Contribution(
        worst / np.sqrt(3), _NONE, f"{unexplained:.1%} of the force is unexplained", cause
    )
    for step in () if settings.correct else seen.steps:
        entry = budget.get(step.name, Contribution(_NONE, _NONE, ""))
        budget[step.name] = entry._replace(
            bias=-np.nan_to_num(step.change), basis="found, and not corrected", advice=CORRECT
        )
    return budget


def _effects_with_motion(prepared: Prepared, values: FloatArray) -> dict[str, FloatArray]:
    """Return the change of (Cd, Cm) for a relative error of 1 in each thing that was measured.

    They are not powers, as for a fixed cylinder, because the known terms are subtracted. For
    example, a heavy cylinder magnifies the effect that an error of the load cell has on Ca. The
    mass may be zero, so its effect is for an error of one unit.
    """
    sample, model = prepared.sample, prepared.model
    settings, flow = model.settings, model.flow
    assert sample.carried is not None and model.motion is not None
    displaced, own = (_change(sample, row) for row in sample.carried)
    slope = 2 * values[0] * flow.summed(map(np.abs, flow.levels))

    def of_velocity(velocity: FloatArray | float) -> FloatArray:
        return _change(sample, prepared.filtered((slope * velocity)[prepared.kept]))

    water, per_mass = values + displaced, model.motion.acceleration / (settings.length or 1.0)
    effects = {
        "force": water - own,
        "position": (1 - values[1]) * displaced - own - of_velocity(model.motion.velocity),
        "mass": _change(sample, prepared.filtered(per_mass[prepared.kept])),
        "diameter": values * [1, 2] + 2 * displaced,
        "density": water,
    }
    if settings.length:
        effects["length"] = water
    if settings.kinematics != "steady":  # Together with the position, it scales the whole flow.
        whole = values * [2, 1] + displaced - own
        effects["gauge" if from_gauge(settings) else "probe"] = whole - effects["position"]
    elif settings.load == "total_force":
        effects["depth"] = water
    if settings.current and settings.kinematics == "steady":
        effects["current"] = of_velocity(settings.current)
    return effects


def _moving_entries(
    effects: Mapping[str, FloatArray], settings: Settings, instruments: Instruments
) -> Contributions:
    budget = {}
    for name, effect in effects.items():
        size = getattr(settings, name, 1.0) or 0.0
        amount, basis = instruments.of(name, size)
        if name == "mass":
            basis = basis.replace(" kg,", f" {mass_unit(settings)},")
        else:
            amount /= size
        budget[name] = Contribution(np.abs(effect * amount), _NONE, basis)
    return budget


def _combine(method: str, values: FloatArray, budget: Contributions) -> Uncertainty:
    """Add the standard uncertainties in squares, and then add the size of the net bias."""
    standard = np.nan_to_num([entry.standard for entry in budget.values()])
    bias = np.nan_to_num([entry.bias for entry in budget.values()])
    combined, net = np.sqrt(np.sum(standard**2, axis=0)), np.abs(bias.sum(axis=0))
    parts = COVERAGE * standard**2 / combined.clip(1e-300)
    parts += net * np.abs(bias) / np.abs(bias).sum(axis=0).clip(1e-300)
    half = COVERAGE * combined + net
    columns = {"share": parts / half.clip(1e-300), "uncertainty": standard, "bias": bias}
    sources: dict[str, Any] = {
        name: {
            **{
                f"{key}_{what}": float(table[row, at])
                for what, table in columns.items()
                for at, key in enumerate(KEYS)
            },
            "basis": budget[name].basis,
        }
        for name in SOURCES
        if name in budget
        for row in [list(budget).index(name)]
    }
    cd, cm = (
        (float(value - width), float(value + width)) if np.isfinite(value) else None
        for value, width in zip(values, half, strict=True)
    )
    return Uncertainty(method, cd, cm, sources)


def _change(sample: Sample, added: FloatArray) -> FloatArray:
    """Return the change of (Cd, Cm) if a series is added to the force."""
    return least_squares(replace(sample, force=added)).values


def _geometry(
    settings: Settings,
    instruments: Instruments,
    omega: float,
    values: FloatArray,
    by_phase: FloatArray,
) -> Contributions:
    """Return the effects of the depth, the level and the sensor's position, by linear theory."""
    measured = settings.kinematics == "measured"
    # With a probe the depth may be unknown. Deep water then gives the right order of size.
    place = {
        "depth": settings.depth or 10 * settings.gravity / omega**2,
        "z": settings.z or 0.0,
        "offset": settings.offset,
    }

    def terms(depth: float, z: float, offset: float) -> FloatArray:
        """Return the logarithms of the sizes of drag and inertia, and their phase."""
        k = float(wavenumber_or_nan(np.array(omega), depth, 0.0, settings.gravity))
        levels, lengths = (
            pile_levels(depth, k) if settings.load == "total_force" else (np.array([z]), np.ones(1))
        )
        u = depth_factors(k, levels, depth)[0].clip(1e-100)
        return np.array([np.log(u**2 @ lengths), np.log(u @ lengths), k * offset])

    budget, as_given = {}, terms(**place)
    for name, value in place.items():
        if (name, measured) == ("depth", True) or (name, settings.load) == ("z", "total_force"):
            continue
        amount, basis = instruments.of(name, value)
        step = 1e-6 * place["depth"]
        change = (terms(**place | {name: value + step}) - as_given) / step * amount
        budget[name] = Contribution(
            np.hypot(values * change[:2], by_phase * change[2]), _NONE, basis
        )
    return budget


def _ringing(seen: Examination, instruments: Instruments, by_mode: FloatArray) -> Contribution:
    """`by_mode` is the effect of a mode on (Cd, Cm), times the square of its frequency."""
    model = seen.corrected.model
    if seen.mode is None:
        if instruments.simulated and not seen.found:
            return Contribution(_NONE, _NONE, "simulated")
        lowest = seen.found.highest if seen.found else UNSEEN_MODE * model.peak
        words = f"no mode was found below {lowest:.2g} Hz" if seen.found else "it was not measured"
        size = 0.0 if instruments.simulated else 1 / lowest**2 / np.sqrt(3)
        return Contribution(by_mode * size, _NONE, words)
    frequency = seen.mode.frequency
    if "ringing" in instruments.stated:
        amount, basis = instruments.of("ringing", frequency)
    elif model.settings.ringing or not seen.found:
        amount, basis = GIVEN_MODE * frequency, f"{GIVEN_MODE:.0%}, default"
    else:
        amount = seen.found.mode_error * frequency
        basis = f"{amount:.2g} Hz, from the record"
    advice = "measure the rig's frequency more closely"
    return Contribution(by_mode * 2 * amount / frequency**3, _NONE, basis, advice)


def _reflection(
    seen: Examination, instruments: Instruments, fitted: FloatArray, residual: FloatArray
) -> tuple[float, str]:
    """Return the relative error in the flow's amplitude and phase from unmeasured reflection.

    A gauge reads the sum of the two waves, and the velocity follows their difference. So a
    reflection R with an unknown phase gives an error of √2 R in each. In a random sea, the errors
    at different frequencies partly cancel, and they show in the residual.
    """
    sample, separation = seen.corrected.sample, seen.corrected.model.separation
    if separation:
        error = np.sqrt(2 * separation._unresolved) * separation.coefficient
        # The misfit is that of one gauge. The fit averages over the gauges and the frequencies.
        return float(np.hypot(error, separation._misfit / 4)), "measured by the gauges"
    if "reflection" in instruments.stated or not seen.found:
        amount, basis = instruments.of("reflection")
        return np.sqrt(2) * amount, basis
    pair = replace(sample, force=residual, drag=fitted)
    power, cross = pair.spectrum("drag", "drag").real, pair.spectrum("drag", "force")
    left = pair.spectrum("force", "force").real
    band = power > 0.01 * power.max()
    # A near beach changes the flow smoothly with frequency, so the residual follows the force.
    smooth = np.sum(np.abs(cross[band]) ** 2 / power[band]) / max(left[band].sum(), 1e-300)
    size = np.sqrt(left[band].sum() / power[band].sum())
    far, near = REFLECTION_ERROR
    return float(
        size * (far + (near - far) * smooth**2)
    ), f"up to {size / 2:.1%}, from the residual"
