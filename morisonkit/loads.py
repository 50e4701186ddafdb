"""Morison's equation, and the numbers that say which of its two terms matters."""

import numpy as np
from numpy.typing import ArrayLike

from morisonkit._base import DENSITY, VISCOSITY, FloatArray, finite, positive

__all__ = ["drag_force", "inertia_force", "keulegan_carpenter", "morison_force", "reynolds"]


def drag_force(
    velocity: ArrayLike, *, diameter: float, cd: ArrayLike, density: float = DENSITY
) -> FloatArray:
    """Return the drag per metre, ½ ρ D Cd u|u|, in N/m.

    >>> float(drag_force(-2.0, diameter=0.5, cd=1.0))
    -1000.0
    """
    u = finite("velocity", velocity)
    rho, d = positive("density", density, "kg/m³"), positive("diameter", diameter, "m")
    return 0.5 * rho * d * finite("drag coefficient", cd) * u * np.abs(u)


def inertia_force(
    acceleration: ArrayLike, *, diameter: float, cm: ArrayLike, density: float = DENSITY
) -> FloatArray:
    """Return the inertia force per metre, ¼ ρ π D² Cm a, in N/m.

    >>> round(float(inertia_force(1.0, diameter=1.0, cm=2.0)), 1)
    1570.8
    """
    a = finite("acceleration", acceleration)
    rho, d = positive("density", density, "kg/m³"), positive("diameter", diameter, "m")
    return 0.25 * rho * np.pi * d**2 * finite("inertia coefficient", cm) * a


def morison_force(
    velocity: ArrayLike,
    acceleration: ArrayLike,
    *,
    diameter: float,
    cd: ArrayLike,
    cm: ArrayLike,
    density: float = DENSITY,
) -> FloatArray:
    """Return the in-line force per metre on a fixed cylinder, drag plus inertia, in N/m.

    >>> round(float(morison_force(1.0, 1.0, diameter=1.0, cd=1.0, cm=2.0)), 1)
    2070.8
    """
    drag = drag_force(velocity, diameter=diameter, cd=cd, density=density)
    return drag + inertia_force(acceleration, diameter=diameter, cm=cm, density=density)


def keulegan_carpenter(velocity: ArrayLike, period: ArrayLike, diameter: float) -> FloatArray:
    """Return KC = U T / D for a wave whose largest speed is U.

    It compares the stroke of the water with the diameter. Drag grows in importance with it.

    >>> float(keulegan_carpenter(velocity=0.6, period=5.0, diameter=0.2))
    15.0
    """
    speed = np.abs(finite("velocity", velocity))
    return speed * positive("period", period, "s") / positive("diameter", diameter, "m")


def reynolds(velocity: ArrayLike, diameter: float, *, viscosity: float = VISCOSITY) -> FloatArray:
    """Return Re = U D / ν, with the kinematic viscosity ν in m²/s.

    >>> round(float(reynolds(velocity=0.6, diameter=0.2)))
    120000
    """
    speed = np.abs(finite("velocity", velocity))
    return speed * positive("diameter", diameter, "m") / positive("viscosity", viscosity, "m²/s")
