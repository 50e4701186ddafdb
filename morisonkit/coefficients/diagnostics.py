"""Which coefficient a record can determine, and the reasons to doubt a fit."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from morisonkit._core.linear_waves import wavenumber_or_nan
from morisonkit._core.messages import InputError
from morisonkit.coefficients.methods import Estimate, no_solutions
from morisonkit.coefficients.model import Prepared, Settings
from morisonkit.coefficients.rig import Timing
from morisonkit.coefficients.sample import Sample
from morisonkit.data import Record
from morisonkit.data.selection import describe

DEAN_LOW, DEAN_HIGH = 0.25, 4.0
LEAST_R_SQUARED = 0.8
PLAUSIBLE = {"cd": (0.2, 3.0), "cm": (0.5, 3.0)}  # Generous bounds for a circular cylinder.
SLENDER = 0.2


def judge(dean_ratio: float) -> tuple[tuple[str, ...], str]:
    """Return the coefficients that a record with this ratio determines, and a sentence on it."""
    ratio = f"Dean's ratio {dean_ratio:.2g}"
    if dean_ratio < DEAN_LOW:
        return ("cm",), (
            f"The record cannot determine Cd: inertia dominates ({ratio}, below {DEAN_LOW:g}). "
            "Use Cm only; Cd needs larger waves or a thinner cylinder."
        )
    if dean_ratio > DEAN_HIGH:
        return ("cd",), (
            f"The record cannot determine Cm: drag dominates ({ratio}, above {DEAN_HIGH:g}). "
            "Use Cd only; Cm needs less current or a thicker cylinder."
        )
    return ("cd", "cm"), (
        f"The record can determine both Cd and Cm: drag and inertia both matter ({ratio}, "
        f"between {DEAN_LOW:g} and {DEAN_HIGH:g})."
    )


def setup_warnings(record: Record, settings: Settings) -> Iterator[str]:
    """Point out settings that do not agree with the record, or that had no effect."""
    name, unit = describe(record, settings.load), record.units[settings.load]
    if settings.length is not None and unit == "N/m":
        raise InputError(f"The {name} is in N/m already. Leave the length out (--length).")
    if settings.load == "force" and settings.length is None and unit == "N":
        yield (
            f"The {name} is in N, and was taken as the force on one metre. Give the length that "
            "it was measured on (--length), or say that it is the total on the pile "
            "(--column total_force=NAME)."
        )
    if settings.kinematics == "measured" and (settings.current or settings.offset):
        yield (
            "The current and the gauge's offset were not used: measured velocity includes the "
            "current, and is taken to be at the cylinder."
        )


def band_warnings(prepared: Prepared, settings: Settings) -> Iterator[str]:
    """Point out waves that the filter or Morison's equation cannot follow."""
    peak = prepared.sample.peak
    if prepared.lowpass < 2 * peak:
        yield (
            f"The low-pass at {prepared.lowpass:.2g} Hz is below twice the waves' frequency of "
            f"{peak:.2g} Hz, so it cuts into the waves, and KC and the scores suffer. Raise it."
        )
    if settings.depth is not None:
        k = wavenumber_or_nan(np.array(2 * np.pi * peak), settings.depth, 0.0, settings.gravity)
        if (ratio := settings.diameter * k / (2 * np.pi)) > SLENDER:
            yield (
                f"The diameter is {ratio:.2g} of the wavelength, above {SLENDER:g}, so the body is "
                "not slender and scatters the waves. Check the diameter, or use diffraction theory."
            )


def annotate(methods: Mapping[str, Estimate], determines: tuple[str, ...]) -> dict[str, Estimate]:
    """Give each method its own short warnings, so that none of its numbers stands bare."""

    def doubts(estimate: Estimate) -> Iterator[str]:
        for key in (key for key in PLAUSIBLE if getattr(estimate, key) is not None):
            if key not in determines:
                yield f"{key.title()} is undetermined"
            if _is_odd(key, value := getattr(estimate, key)):
                yield f"{key.title()} is {'negative' if value < 0 else 'implausible'}"

    return {name: replace(each, warnings=tuple(doubts(each))) for name, each in methods.items()}


def estimate_warnings(methods: Mapping[str, Estimate], settings: Settings) -> Iterator[str]:
    """Point out methods that gave values that no cylinder has, fitted badly, or failed."""
    solved = {name: e for name, e in methods.items() if e.reason is None}
    for key, (low, high) in PLAUSIBLE.items():
        values = {name: getattr(estimate, key) for name, estimate in solved.items()}
        if odd := {name: value for name, value in values.items() if _is_odd(key, value)}:
            listed = ", ".join(f"{value:.3g} by {name}" for name, value in odd.items())
            cause = "Trust the methods that agree."
            if 2 * len(odd) >= len(solved):
                cause = _likely_cause(solved[next(iter(odd))], settings)
            yield (
                f"{key.title()} is {'negative or ' * (min(odd.values()) < 0)}outside the plausible "
                f"{low:g} to {high:g}: {listed}. {cause}"
            )
    best = max((e.r_squared for e in solved.values() if e.r_squared is not None), default=1.0)
    if best < LEAST_R_SQUARED:
        yield (
            f"The fit is poor: R² is {best:.2f}, below {LEAST_R_SQUARED:g}. Check the columns, "
            "and look in the force for ringing or noise, which a lower low-pass removes."
        )
    yield from no_solutions(methods)


def timing_warnings(
    timing: Timing | None, cd: float, determines: tuple[str, ...], settings: Settings
) -> Iterator[str]:
    """Point out a lag that matters, or a Cd that hangs on a clock that cannot be checked."""
    if timing is None:
        return
    other = (
        ""
        if settings.kinematics == "measured"
        else " A wrong gauge offset does the same (--offset)."
    )
    if timing.lag is None or timing.lag_interval is None or timing.cd_at_lag is None:
        if "cd" in determines and abs(timing.cd_per_sample) > 0.1 * abs(cd):
            yield (
                f"Cd depends strongly on the clock: a lag of one sample ({1000 * timing.step:.3g} "
                f"ms) in the force moves it by {timing.cd_per_sample:.2g}, over 10%, and the "
                f"record cannot show whether there is one. Check the clocks.{other}"
            )
    elif np.prod(timing.lag_interval) > 0 and abs(timing.cd_at_lag - cd) > 0.05 * abs(cd):
        yield (
            f"The force seems to lag the flow by {1000 * timing.lag:.3g} ms. Without that lag, Cd "
            f"would be {timing.cd_at_lag:.3g} and not {cd:.3g}. If the clocks do differ, give the "
            f"lag (--lag {settings.lag + timing.lag:.3g}).{other}"
        )


def _is_odd(key: str, value: float | None) -> bool:
    return value is not None and not PLAUSIBLE[key][0] <= value <= PLAUSIBLE[key][1]


def _likely_cause(estimate: Estimate, settings: Settings) -> str:
    cd, cm = estimate.cd or 0.0, estimate.cm or 0.0
    shift = "a lag between the channels (--lag)"
    if settings.kinematics not in ("measured", "steady"):
        shift = f"a forgotten or wrong gauge offset (--offset), or {shift}"
    sign = f"the sign of the force (--scale {settings.load}=-1)"
    if estimate.cm is None:
        return (
            "The likely cause is the sign or the units of the force, or the speed of the current."
        )
    if not _is_odd("cm", cm):
        return f"The likely cause is {shift}: it lets inertia pass for drag, and R² stays high."
    if not (_is_odd("cd", -cd) or _is_odd("cm", -cm)):
        return f"The likely cause is {sign}; or else {shift}."
    # A lag trades one coefficient for the other; wrong units move both the same way.
    small, large = 0 < cd < PLAUSIBLE["cd"][0] and 0 < cm < 0.1, cd > 0 and cm > 10
    if 0.1 < cd / (cm or np.inf) < 3 or small or large:
        return (
            "The likely cause is the units of the force, the diameter or the sleeve's length, "
            f"or those of the {'velocity' if settings.driver == 'u' else 'elevation'}."
        )
    return f"The likely cause is {shift}; or else {sign}, or its units."


def offset_warnings(sample: Sample) -> Iterator[str]:
    """Point out a flow that is steady, or a steady force that the flow does not explain."""
    if abs(mean := sample.mean(sample.u)) > 20 * sample.u[sample.sound].std():
        yield (
            f"The velocity is a steady {mean:.3g} m/s to within 5%, so its waves may be only "
            "noise, and then neither Cm nor the verdict means anything. For a tow or a current "
            f"alone, fit the mean force (--kinematics steady --current {mean:.3g})."
        )
        return
    terms = np.column_stack([np.ones_like(sample.force), sample.drag, sample.inertia])
    steady = np.linalg.lstsq(terms[sample.sound], sample.force[sample.sound])[0][0]
    if (share := abs(steady) / sample.force.std()) > 0.2:
        yield (
            f"The force has a steady offset of {share:.0%} of its standard deviation (more than "
            "20%) that the flow does not explain. Zero the channels on still water (--zero), or "
            "check the current."
        )
