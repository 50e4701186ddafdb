"""Morison's equation, and the numbers that say which of its two terms matters."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from morisonkit._core.checks import (
    DENSITY,
    VISCOSITY,
    ComplexArray,
    FloatArray,
    finite,
    positive,
    within,
)
from morisonkit._core.messages import InputError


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
    inertia = inertia_force(acceleration, diameter=diameter, cm=cm, density=density)
    try:
        return drag + inertia
    except ValueError:
        raise InputError(
            f"The velocity has shape {drag.shape}, but the acceleration has {inertia.shape}. "
            "Give both at the same times."
        ) from None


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


def borgman(
    velocity: ArrayLike, *, sigma: float, order: int = 1, current: float = 0.0
) -> FloatArray:
    """Return the polynomial of this `order` that is closest to u|u| in a Gaussian sea.

    `velocity` has the mean `current` and the standard deviation `sigma`. With no current and
    x = u/σ, orders 1, 3 and 5 are Borgman's σ² √(8/π) x, σ² √(2/π) (x + x³/3) and
    σ² √(2/π) (3x/4 + x³/2 − x⁵/60). A current adds the even powers, and steepens the line.

    >>> round(float(borgman(1.0, sigma=1.0)), 4), round(float(borgman(1.0, sigma=1.0, order=3)), 4)
    (1.5958, 1.0638)
    """
    if order not in range(1, 6):
        raise InputError(f"The order is {order!r}, but must be a whole number from 1 to 5.")
    s = float(positive("standard deviation", sigma, "m/s"))
    m = float(finite("current", current)) / s
    bell, erf = math.exp(-m * m / 2) / math.sqrt(2 * math.pi), math.erf(m / math.sqrt(2))
    # The mean of each derivative of (m + x)|m + x|, over n!, multiplies a Hermite polynomial.
    means = [(1 + m * m) * erf + 2 * m * bell, 4 * bell + 2 * m * erf, 2 * erf, 4 * bell]
    means += [-4 * m * bell, 4 * (m * m - 1) * bell]
    terms = [mean / math.factorial(n) for n, mean in enumerate(means[: int(order) + 1])]
    x = finite("velocity", velocity) / s - m
    return s * s * np.asarray(np.polynomial.hermite_e.hermeval(x, terms), dtype=float)


def guidance(kc: ArrayLike, *, roughness: float = 0.0) -> tuple[FloatArray, FloatArray]:
    """Return Cd and Cm by DNV-RP-C205, for a surface whose `roughness` is k/D.

    The formulas are second-hand: check the standard before you design by them. Above KC 12 it
    gives Cd only as a figure, so Cd is NaN there.

    >>> [round(float(value), 2) for value in guidance(10, roughness=0.02)]
    [1.33, 1.69]
    """
    number = within("Keulegan-Carpenter number", kc, 0, 1e9)
    steady = steady_drag(roughness)
    peak = 1.50 - 0.024 * (12 / steady - 10)
    wake = np.select(
        [number < 0.75, number < 2, number <= 12],
        [peak - 1 - 2 * (number - 0.75), peak - 1, peak + 0.10 * (number - 12)],
        np.nan,
    )
    added = np.maximum(1 - 0.044 * np.maximum(number - 3, 0), 0.6 - (steady - 0.65))
    return steady * wake, 1 + added


def steady_drag(roughness: float) -> FloatArray:
    """Return the guidance's Cd for a steady flow, past the drag crisis. `roughness` is k/D."""
    relative = np.clip(within("roughness", roughness, 0, 1), 1e-4, 1e-2)
    return (29 + 4 * np.log10(relative)) / 20


def maccamy_fuchs(wavenumber: ArrayLike, diameter: float) -> ComplexArray:
    """Return the complex Cm of a vertical cylinder in linear waves, 4 / (π x² (Y₁′ + i J₁′)).

    The Bessel functions are of x = kD/2. The size of the result is the Cm to use, and minus its
    angle is how far the force lags the water's acceleration, in radians. A thin pile has 2.

    >>> abs(maccamy_fuchs([0.001, 0.2], diameter=10)).round(3)
    array([2.   , 1.372])
    """
    k = within("wavenumber", wavenumber, 0, 1e12, "rad/m")
    x = np.maximum(k * within("diameter", diameter, 1e-6, 1e6, "m") / 2, 1e-12)
    j, y = special.j0(x) - special.j1(x) / x, special.y0(x) - special.y1(x) / x
    return 4 / (np.pi * x**2 * (y + 1j * j))
