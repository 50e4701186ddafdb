"""The flow that the cylinder feels, and Morison's two terms for coefficients of 1."""

from dataclasses import dataclass

import numpy as np

from morisonkit._base import BoolArray, FloatArray
from morisonkit.coefficients.settings import Settings
from morisonkit.data import differentiate, lowpass
from morisonkit.kinematics.fields import build_field
from morisonkit.kinematics.fourier import Field
from morisonkit.kinematics.profile import pile_levels
from morisonkit.loads import drag_force, inertia_force


@dataclass(frozen=True, eq=False)
class Flow:
    """`drag` and `inertia` are the loads that Cd = 1 and Cm = 1 would give.

    `u` is the velocity that sets KC and Re: for a whole pile, the one at the surface.
    `eta` is the surface at the cylinder, where it was computed.
    """

    u: FloatArray
    drag: FloatArray
    inertia: FloatArray
    valid: BoolArray
    eta: FloatArray | None = None
    warnings: tuple[str, ...] = ()


def measured_flow(
    u: FloatArray, a: FloatArray | None, rate: float, cutoff: float, settings: Settings
) -> Flow:
    """Return the flow from a velocity probe, differentiating it unless `a` was recorded."""
    u = lowpass(u, rate, cutoff)
    slope, warnings = differentiate(u, rate), []
    if a is not None:
        a = lowpass(a, rate, cutoff)
        if not 0.8 < (gain := np.dot(a, slope) / np.dot(a, a)) < 1.25:
            warnings.append(
                f"The velocity changes {gain:.2f} times as fast as the acceleration column says, "
                "where 1 is expected. Check that column, or leave it out (--column a=)."
            )
    spoiled = max(2, int(np.ceil(3 * rate / cutoff)))  # The filter's memory.
    valid = np.zeros(u.size, dtype=bool)
    valid[spoiled:-spoiled] = True
    return Flow(u, *_terms(u, slope if a is None else a, settings), valid, None, tuple(warnings))


def gauge_flow(
    eta: FloatArray, holes: BoolArray, rate: float, cutoff: float, settings: Settings
) -> Flow:
    """Return the flow from a wave gauge, at one level or summed over the wetted length."""
    field = build_field(
        eta,
        rate,
        settings.kinematics,
        depth=settings.depth or 0.0,
        current=settings.current,
        offset=settings.offset,
        cutoff=cutoff,
        gravity=settings.gravity,
        holes=holes,
    )
    if settings.load == "total_force":
        drag, inertia = _over_pile(field, settings)
        return Flow(
            field.along_pile(0.0)[0][0], drag, inertia, field.valid, field.eta, field.warnings
        )
    z = settings.z or 0.0
    (u, _, a), _ = field.at(z)
    warnings = field.warnings
    if (dry := np.mean(field.eta < z)) > 0.01:
        warnings += (
            f"The level z = {z:g} m is out of the water {dry:.0%} of the time (more than 1%), and "
            "Morison's equation leaves out the slam on re-entry. Use a lower level if you can.",
        )
    return Flow(u, *_terms(u, a, settings), field.valid, field.eta, warnings)


def _over_pile(field: Field, settings: Settings) -> FloatArray:
    total = np.zeros((2, field.eta.size))
    levels = pile_levels(field.depth, 25 * field.components.transform.peak_wavenumber)
    for z, dz in zip(*levels, strict=True):
        (u, _, a), stretch = field.along_pile(z)
        total += dz * stretch * np.array(_terms(u, a, settings))
    return total


def _terms(u: FloatArray, a: FloatArray, settings: Settings) -> tuple[FloatArray, FloatArray]:
    return (
        drag_force(u, diameter=settings.diameter, cd=1.0, density=settings.density),
        inertia_force(a, diameter=settings.diameter, cm=1.0, density=settings.density),
    )
