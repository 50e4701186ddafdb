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
    `levels` has a row of u for each level, and `widths` what multiplies its u|u| in the drag.
    `field` is the theory's flow, if it came from a gauge.
    """

    u: FloatArray
    levels: FloatArray
    widths: FloatArray
    inertia: FloatArray
    valid: BoolArray
    field: Field | None
    warnings: tuple[str, ...]

    @property
    def drag(self) -> FloatArray:
        """The drag, summed over the levels."""
        return np.sum(self.widths * self.levels * np.abs(self.levels), axis=0)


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
    return _at_one_level(u, slope if a is None else a, valid, settings, None, tuple(warnings))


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
        return _over_pile(field, settings)
    z = settings.z or 0.0
    (u, _, a), _ = field.at(z)
    warnings = field.warnings
    if (dry := np.mean(field.eta < z)) > 0.01:
        warnings += (
            f"The level z = {z:g} m is out of the water {dry:.0%} of the time (more than 1%), and "
            "Morison's equation leaves out the slam on re-entry. Use a lower level if you can.",
        )
    return _at_one_level(u, a, field.valid, settings, field, warnings)


def _over_pile(field: Field, settings: Settings) -> Flow:
    places = pile_levels(field.depth, 25 * field.components.transform.peak_wavenumber)
    levels, widths = np.empty((2, places[0].size, field.eta.size))
    inertia = np.zeros(field.eta.size)
    for row, (z, dz) in enumerate(zip(*places, strict=True)):
        (levels[row], _, a), stretch = field.along_pile(z)
        widths[row] = dz * stretch * _drag_factor(settings)
        inertia += dz * stretch * _inertia(a, settings)
    u = field.along_pile(0.0)[0][0]
    return Flow(u, levels, widths, inertia, field.valid, field, field.warnings)


def _at_one_level(
    u: FloatArray,
    a: FloatArray,
    valid: BoolArray,
    settings: Settings,
    field: Field | None,
    warnings: tuple[str, ...],
) -> Flow:
    widths = np.full((1, 1), _drag_factor(settings))
    return Flow(u, u[None], widths, _inertia(a, settings), valid, field, warnings)


def _drag_factor(settings: Settings) -> float:
    return float(drag_force(1.0, diameter=settings.diameter, cd=1.0, density=settings.density))


def _inertia(a: FloatArray, settings: Settings) -> FloatArray:
    return inertia_force(a, diameter=settings.diameter, cm=1.0, density=settings.density)
