"""Morison's equation, its dimensionless numbers, and standard values of its coefficients."""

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

SMOOTH, ROUGH = 1e-4, 1e-2  # k/D. The guidance's Cd is constant outside this range.
PEAK_KC = 12.0  # The guidance's Cd is highest here.
LEAST_REYNOLDS = 1e6  # The guidance is for flow above the drag crisis, which ends at about this Re.
# The wake amplification factor at KC over the steady Cd of 20, 25, ... 60. The standard gives this
# part only as a figure, from which the DTOcean project read these values.
_WAKE = (1.25, 1.20, 1.18, 1.12, 1.10, 1.06, 1.03, 1.01, 1.00)
LARGEST_KC = 1e9  # It is far above any wave's KC, and it stands for a steady flow.


def drag_force(
    velocity: ArrayLike, *, diameter: float, cd: ArrayLike, density: float = DENSITY
) -> FloatArray:
    """Return the drag force per metre of a cylinder, ½ ρ D Cd u|u|.

    Parameters
    ----------
    velocity : array_like
        The water's velocity u, normal to the cylinder, in m/s.
    diameter : float
        In m.
    cd : array_like
        The drag coefficient.
    density : float, default 1000
        Of the water, in kg/m³.

    Returns
    -------
    ndarray
        In N/m.

    Examples
    --------
    >>> float(drag_force(-2.0, diameter=0.5, cd=1.0))
    -1000.0
    """
    u = finite("velocity", velocity)
    rho, d = positive("density", density, "kg/m³"), positive("diameter", diameter, "m")
    return 0.5 * rho * d * finite("drag coefficient", cd) * u * np.abs(u)


def inertia_force(
    acceleration: ArrayLike, *, diameter: float, cm: ArrayLike, density: float = DENSITY
) -> FloatArray:
    """Return the inertia force per metre of a cylinder, ¼ ρ π D² Cm a.

    Parameters
    ----------
    acceleration : array_like
        The water's acceleration a, normal to the cylinder, in m/s².
    diameter : float
        In m.
    cm : array_like
        The inertia coefficient, 1 + Ca.
    density : float, default 1000
        Of the water, in kg/m³.

    Returns
    -------
    ndarray
        In N/m.

    Examples
    --------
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
    """Return the in-line force per metre of a fixed cylinder, which is drag plus inertia.

    Parameters
    ----------
    velocity : array_like
        The water's velocity, normal to the cylinder, in m/s.
    acceleration : array_like
        The water's acceleration at the same times, in m/s².
    diameter : float
        In m.
    cd, cm : array_like
        The drag and inertia coefficients.
    density : float, default 1000
        Of the water, in kg/m³.

    Returns
    -------
    ndarray
        In N/m.

    Examples
    --------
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
            "Give both at the same times.",
            code="shape-mismatch",
        ) from None


def keulegan_carpenter(velocity: ArrayLike, period: ArrayLike, diameter: float) -> FloatArray:
    """Return the Keulegan-Carpenter number, KC = U T / D.

    It compares the distance that the water moves with the diameter. The higher it is, the more
    important drag is.

    Parameters
    ----------
    velocity : array_like
        The largest speed U in the wave, in m/s.
    period : array_like
        The wave period T, in s.
    diameter : float
        In m.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> round(float(keulegan_carpenter(velocity=0.6, period=5.0, diameter=0.2)), 1)
    15.0
    """
    speed = np.abs(finite("velocity", velocity))
    return speed * positive("period", period, "s") / positive("diameter", diameter, "m")


def reynolds(velocity: ArrayLike, diameter: float, *, viscosity: float = VISCOSITY) -> FloatArray:
    """Return the Reynolds number, Re = U D / ν.

    Parameters
    ----------
    velocity : array_like
        The speed U, in m/s.
    diameter : float
        In m.
    viscosity : float, default 1e-6
        The kinematic viscosity ν, in m²/s.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> round(float(reynolds(velocity=0.6, diameter=0.2)))
    120000
    """
    speed = np.abs(finite("velocity", velocity))
    return speed * positive("diameter", diameter, "m") / positive("viscosity", viscosity, "m²/s")


def borgman(
    velocity: ArrayLike, *, sigma: float, order: int = 1, current: float = 0.0
) -> FloatArray:
    """Return the polynomial that is closest to u|u| when the velocity is Gaussian.

    With no current and x = u/σ, the orders 1, 3 and 5 are Borgman's σ² √(8/π) x,
    σ² √(2/π) (x + x³/3) and σ² √(2/π) (3x/4 + x³/2 − x⁵/60). A current adds the even powers, and
    increases the slope of the linear term.

    Parameters
    ----------
    velocity : array_like
        The velocities u at which to evaluate the polynomial, in m/s. They include the current.
    sigma : float
        The standard deviation σ of the velocity, in m/s.
    order : int, default 1
        The order of the polynomial, from 1 to 5.
    current : float, default 0
        The mean velocity, in m/s.

    Returns
    -------
    ndarray
        In m²/s².

    Examples
    --------
    >>> round(float(borgman(1.0, sigma=1.0)), 4), round(float(borgman(1.0, sigma=1.0, order=3)), 4)
    (1.5958, 1.0638)
    """
    if order not in range(1, 6):
        raise InputError(
            f"The order is {order!r}, but must be a whole number from 1 to 5.", code="out-of-range"
        )
    s = float(positive("standard deviation", sigma, "m/s"))
    m = float(finite("current", current)) / s
    pdf, erf = math.exp(-m * m / 2) / math.sqrt(2 * math.pi), math.erf(m / math.sqrt(2))
    # The coefficient of Hermite polynomial n is the mean of derivative n of (m + x)|m + x|, over n!
    means = [(1 + m * m) * erf + 2 * m * pdf, 4 * pdf + 2 * m * erf, 2 * erf, 4 * pdf]
    means += [-4 * m * pdf, 4 * (m * m - 1) * pdf]
    terms = [mean / math.factorial(n) for n, mean in enumerate(means[: int(order) + 1])]
    x = finite("velocity", velocity) / s - m
    return s * s * np.asarray(np.polynomial.hermite_e.hermeval(x, terms), dtype=float)


def guidance(kc: ArrayLike, *, roughness: float = 0.0) -> tuple[FloatArray, FloatArray]:
    """Return Cd and Cm by the recommended practice DNV-RP-C205.

    The curves come from a secondary source. Check the standard before you use them in a design.
    They hold only for a Reynolds number above about 10⁶.

    Parameters
    ----------
    kc : array_like
        The Keulegan-Carpenter number.
    roughness : float, default 0
        The height of the surface roughness over the diameter, k/D.

    Returns
    -------
    cd, cm : ndarray
        Cd is highest at KC 12. Above that, it falls to its value in a steady flow.

    Examples
    --------
    >>> [round(float(value), 2) for value in guidance(10, roughness=0.02)]
    [1.33, 1.69]
    """
    number = within("Keulegan-Carpenter number", kc, 0, LARGEST_KC)
    # The constants below are the standard's own. `wake` is its wake amplification factor.
    steady = steady_drag(roughness)
    peak, scaled = 1.50 - 0.024 * (PEAK_KC / steady - 10), number / steady
    wake = np.select(
        [number < 0.75, number < 2, number <= PEAK_KC, scaled < 20],
        [
            peak - 1 - 2 * (number - 0.75),
            peak - 1,
            peak + 0.10 * (number - PEAK_KC),
            1.50 - 0.024 * (scaled - 10),
        ],
        np.interp(scaled, np.linspace(20, 60, len(_WAKE)), _WAKE),
    )
    added_mass = np.maximum(1 - 0.044 * np.maximum(number - 3, 0), 0.6 - (steady - 0.65))
    return steady * wake, 1 + added_mass


def steady_drag(roughness: float) -> FloatArray:
    """Return the guidance's Cd for a steady flow above the drag crisis. `roughness` is k/D."""
    relative = np.clip(within("roughness", roughness, 0, 1), SMOOTH, ROUGH)
    return (29 + 4 * np.log10(relative)) / 20


def maccamy_fuchs(wavenumber: ArrayLike, diameter: float) -> ComplexArray:
    """Return the complex Cm of a vertical cylinder that diffracts linear waves.

    It is 4 / (π x² (Y₁′ + i J₁′)), where the argument of the Bessel functions is x = kD/2.

    Parameters
    ----------
    wavenumber : array_like
        k, in rad/m.
    diameter : float
        In m.

    Returns
    -------
    ndarray of complex
        Its magnitude is the Cm to use, which is 2 for a thin pile. Minus its angle is the phase lag
        of the force behind the water's acceleration, in radians.

    Examples
    --------
    >>> abs(maccamy_fuchs([0.001, 0.2], diameter=10)).round(3)
    array([2.   , 1.372])
    """
    k = within("wavenumber", wavenumber, 0, 1e12, "rad/m")
    # Y₁ is infinite at zero, and a very small x gives the limit there.
    x = np.maximum(k * within("diameter", diameter, 1e-6, 1e6, "m") / 2, 1e-12)
    j, y = special.j0(x) - special.j1(x) / x, special.y0(x) - special.y1(x) / x
    return 4 / (np.pi * x**2 * (y + 1j * j))
