"""Fenton's fifth-order Stokes theory, an expansion in ε = kH/2."""

from __future__ import annotations

import numpy as np
from numpy.polynomial.polynomial import polyval

from morisonkit._core.checks import FloatArray
from morisonkit._core.linear_waves import wavenumber_or_nan
from morisonkit.kinematics.harmonics import Harmonics

DEEP = 20.0  # Beyond this kd, the coefficients do not change in double precision.
# Each coefficient is a factor times a polynomial in S = sech 2kd, from its constant term up.
_POLYNOMIALS = {
    "A22": (0, 0, 3),
    "A31": (-4, -20, 10, -13),
    "A33": (0, 0, -2, 11),
    "A42": (0, 12, -14, -264, -45, -13),
    "A44": (0, 0, 0, 10, -174, 291, 278),
    "A51": (-1184, 32, 13232, 21712, 20940, 12554, -500, -3341, -670),
    "A53": (0, 4, 105, 198, -1376, -1302, -117, 58),
    "A55": (0, 0, 0, -6, 272, -1552, 852, 2029, 430),
    "B22": (1, 2),
    "B31": (1, 3, 3, 2),
    "B42": (6, -26, -182, -204, -25, 26),
    "B44": (24, 92, 122, 66, 67, 34),
    "B53": (132, 17, -2216, -5897, -6292, -2687, 194, 467, 82),
    "B55": (300, 1579, 3176, 2949, 1188, 675, 1326, 827, 130),
    "C2": (2, 0, 7),
    "C4": (4, 32, -116, -400, -71, 146),
}


def solve_stokes(
    height: FloatArray, omega: FloatArray, depth: FloatArray, current: FloatArray, gravity: float
) -> Harmonics:
    """Solve a row of waves, for k from ω/k = U + √(g/k) (C0 + ε² C2 + ε⁴ C4)."""

    def mismatch(k: FloatArray) -> FloatArray:
        return k * (current + np.sqrt(gravity / k) * _speed(k * depth, k * height / 2)) / omega - 1

    k = linear = wavenumber_or_nan(omega, depth, current, gravity)
    with np.errstate(all="ignore"):  # A wave with no root diverges, and is set to NaN below.
        # Newton's method with a numerical derivative. A step changes k by at most 10%, so that
        # it does not jump to another root. 40 such steps cover far more than the accepted range.
        for _ in range(40):
            error = mismatch(k)
            slope = (mismatch(k * (1 + 1e-7)) - error) / 1e-7
            k = k * (1 - np.clip(error / slope, -0.1, 0.1))
            if not (np.abs(error) > 1e-12).any():
                break
        # A steep wave is faster, and so longer, than a linear one, but never twice as long. Any
        # other root comes from truncating the series, and is not a real wave.
        real = (np.abs(error) < 1e-9) & (slope > 0) & (k < linear * (1 + 1e-9)) & (k > linear / 2)
    return stokes_harmonics(np.where(real, k, np.nan), height, depth, gravity)


def stokes_harmonics(
    k: FloatArray, height: FloatArray, depth: FloatArray, gravity: float
) -> Harmonics:
    """Return the waves whose wavenumber is known."""
    kd, e = np.minimum(k * depth, DEEP), k * height / 2
    S, m = _sech(kd)
    p, q, s, c = 3 + 2 * S, 4 + S, np.sinh(kd), 1 / np.tanh(kd)
    factors = {
        "A22": 1 / (2 * m**2),
        **dict.fromkeys(("A31", "A33"), 1 / (8 * s * m**3)),
        "A42": 1 / (24 * m**5),
        "A44": 1 / (48 * p * m**5),
        **dict.fromkeys(("A51", "A55"), 1 / (64 * s * p * q * m**6)),
        "A53": 1 / (32 * s * p * m**6),
        "B22": c / (2 * m),
        "B31": -3 / (8 * m**3),
        "B42": c / (6 * p * m**4),
        "B44": c / (24 * p * m**4),
        "B53": 9 / (128 * p * q * m**6),
        "B55": 5 / (384 * p * q * m**6),
    }
    # The first digit in the name of a term is its power of ε.
    t = {n: f * polyval(S, _POLYNOMIALS[n]) * e ** int(n[1]) for n, f in factors.items()}
    surface = (
        e + t["B31"] - t["B53"] - t["B55"],
        t["B22"] + t["B42"],
        t["B53"] - t["B31"],
        t["B44"],
        t["B55"],
    )
    potential = (
        e / s + t["A31"] + t["A51"],
        t["A22"] + t["A42"],
        t["A33"] + t["A53"],
        t["A44"],
        t["A55"],
    )
    j = np.arange(1, 6)[:, None]
    speed = np.sqrt(gravity / k / c) * j * np.cosh(j * kd) * np.array(potential)
    return Harmonics(k, depth, np.array(surface) / k, speed)


def _speed(kd: FloatArray, e: FloatArray) -> FloatArray:
    """Return C0 + ε² C2 + ε⁴ C4."""
    S, m = _sech(np.minimum(kd, DEEP))
    second = polyval(S, _POLYNOMIALS["C2"]) / (4 * m**2)
    fourth = polyval(S, _POLYNOMIALS["C4"]) / (32 * m**5)
    return np.sqrt(np.tanh(kd)) * (1 + e**2 * second + e**4 * fourth)


def _sech(kd: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return S, and 1 − S in a form that stays accurate in shallow water."""
    S = 1 / np.cosh(2 * kd)
    return S, 2 * np.sinh(kd) ** 2 * S
