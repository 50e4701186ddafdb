"""Which coefficient a record can determine, and the reasons to doubt a fit."""

from collections.abc import Iterator, Mapping

import numpy as np

from morisonkit._base import InputError
from morisonkit._linear_theory import wavenumber_or_nan
from morisonkit.coefficients.result import Estimate
from morisonkit.coefficients.sample import Prepared, Sample
from morisonkit.coefficients.settings import Settings
from morisonkit.data import Record
from morisonkit.data.channels import describe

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
    peak = prepared.peak_frequency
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


def estimate_warnings(
    methods: Mapping[str, Estimate], determines: tuple[str, ...]
) -> Iterator[str]:
    """Point out methods that failed, fitted badly, or gave values that no cylinder has."""
    solved = {name: e for name, e in methods.items() if e.r_squared is not None}
    for name in methods.keys() - solved.keys():
        yield f"{name} has no solution: drag and inertia cannot be told apart in this record."
    for key, (low, high) in PLAUSIBLE.items():
        values = {name: getattr(estimate, key) for name, estimate in solved.items()}
        odd = [f"{v:.3g} by {name}" for name, v in values.items() if not low <= v <= high]
        if odd and key in determines:
            yield (
                f"{key.title()} is {' and '.join(odd)}, outside the plausible {low:g} to {high:g}. "
                "Check the sign and units of the force, the diameter, the gauge's distance from "
                "the cylinder, and any lag between channels."
            )
    best = max((e.r_squared for e in solved.values() if e.r_squared is not None), default=1.0)
    if best < LEAST_R_SQUARED:
        yield (
            f"The fit is poor: R² is {best:.2f}, below {LEAST_R_SQUARED:g}. Check the columns, "
            "and look in the force for ringing or noise, which a lower low-pass removes."
        )


def offset_warnings(sample: Sample) -> Iterator[str]:
    """Point out a steady force that Morison's equation does not explain."""
    terms = np.column_stack([np.ones_like(sample.force), sample.drag, sample.inertia])
    steady = np.linalg.lstsq(terms[sample.sound], sample.force[sample.sound])[0][0]
    if (share := abs(steady) / sample.force.std()) > 0.2:
        yield (
            f"The force has a steady offset of {share:.0%} of its standard deviation (more than "
            "20%) that the flow does not explain. Zero the channels on still water (--zero), or "
            "check the current."
        )
