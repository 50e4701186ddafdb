"""The formulas of linear wave theory, without checks on the input.

They are here, and not in `kinematics`, because `data` uses them to compare a probe with a gauge.
"""

from __future__ import annotations

import numpy as np

from morisonkit._core.checks import FloatArray

BATCH = 8192  # Values solved at a time, so that the work stays in the processor's cache.
# With y = ω²d/g, the ratio y / ((kd)² − y²) is close to this polynomial, highest power first. It
# was fitted to make the largest relative error in kd least, which is then 3.3 × 10⁻⁶.
_POLYNOMIAL = (
    *(0.0017885605, -0.01567293, 0.065974781, -0.13121945, 0.18926953),
    *(-0.051665283, 0.20268179, 0.34853413, 0.66704762, 1.0),
)


def depth_factors(
    k: FloatArray | float, z: FloatArray | float, depth: float
) -> tuple[FloatArray, FloatArray]:
    """Return cosh k(z+d) / sinh kd and sinh k(z+d) / sinh kd, for k above zero.

    They are written with decaying exponentials, so deep water cannot overflow.
    """
    surface, image = np.exp(k * z), np.exp(-k * (z + 2 * depth))
    denominator = -np.expm1(-2 * k * depth)
    return (surface + image) / denominator, (surface - image) / denominator


def wavenumber_or_nan(
    omega: FloatArray, depth: FloatArray | float, current: FloatArray | float, gravity: float
) -> FloatArray:
    """Solve the dispersion relation without checks, giving NaN for a blocked wave."""
    shared = np.broadcast(omega, depth, current)
    if shared.size <= BATCH:
        return _solve(omega, depth, current, gravity)[()]
    w, d, u = (np.broadcast_to(each, shared.shape).reshape(-1) for each in (omega, depth, current))
    k, flowing = np.empty(shared.size), np.any(current)
    for start in range(0, k.size, BATCH):
        part = slice(start, start + BATCH)
        k[part] = _solve(w[part], d[part], u[part] if flowing else 0.0, gravity)
    return k.reshape(shared.shape)


def _solve(
    omega: FloatArray, depth: FloatArray | float, current: FloatArray | float, gravity: float
) -> FloatArray:
    moving = omega > 1e-100  # A lower frequency counts as zero, so that ω² cannot underflow.
    w = np.where(moving, omega, 1.0)
    k = _solve_kd(w * w * depth / gravity) / depth
    if np.count_nonzero(current):
        k = _shift_by_current(k, w, depth, current, gravity)
    return np.where(moving, k, 0.0)


def _solve_kd(y: FloatArray) -> FloatArray:
    """Solve kd tanh kd = y."""
    # Above y = 50 the water is deep and the polynomial has no effect. The limit prevents overflow.
    small = np.minimum(y, 50)
    ratio = _POLYNOMIAL[0] * small + _POLYNOMIAL[1]
    for term in _POLYNOMIAL[2:]:  # Horner's rule, with no new arrays.
        ratio *= small
        ratio += term
    kd = np.sqrt(y * (y + 1 / ratio))
    # One step of Halley's method triples the number of correct digits, which leaves only rounding.
    t = np.tanh(kd)
    product, sech2 = kd * t, 1 - t * t
    error, slope = product - y, t + kd * sech2
    return kd - error * slope / (slope * slope - error * sech2 * (1 - product))


def group_velocity(k: FloatArray, depth: FloatArray | float, gravity: float) -> FloatArray:
    """Return the speed of wave energy relative to the water, for k above zero."""
    t = np.tanh(k * depth)
    return gravity * (t + k * depth * (1 - t * t)) / (2 * np.sqrt(gravity * k * t))


def _shift_by_current(
    k: FloatArray,
    omega: FloatArray,
    depth: FloatArray | float,
    current: FloatArray | float,
    gravity: float,
) -> FloatArray:
    """Solve ω = √(gk tanh kd) + kU by Newton's method, starting from the `k` for no current."""
    # The right-hand side is concave in k. The iteration therefore approaches the first root from
    # one side, and it finds a slope of zero or less only if there is no root.
    for _ in range(100):  # Many steps are needed only close to blocking, where the slope is small.
        slope = group_velocity(k, depth, gravity) + current
        residual = np.sqrt(gravity * k * np.tanh(k * depth)) + k * current - omega
        k = k - residual / np.where(slope > 0, slope, np.nan)
        if not (np.abs(residual) > 1e-13 * omega).any():  # This is close to the rounding error.
            break
    return k
