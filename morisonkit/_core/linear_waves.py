"""The formulas of linear wave theory, without checks on the input.

They are here, and not in `kinematics`, because `data` uses them to compare a probe with a gauge.
"""

from __future__ import annotations

import numpy as np

from morisonkit._core.checks import FloatArray

BATCH = 8192  # Values solved at a time, so that the work stays in the processor's cache.
# The coefficients of y / ((kd)² − y²) as a power series in y = ω²d/g, with the highest power first.
_SERIES = (0.0065407983, 0.0217540484, 0.0632098765, 152 / 945, 16 / 45, 2 / 3, 1.0)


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
    moving = omega > 1e-100  # A lower frequency counts as zero, so that ω² cannot underflow.
    w = np.where(moving, omega, 1.0)
    y = np.asarray(w * w * depth / gravity)
    parts = np.array_split(y.ravel(), y.size // BATCH + 1)
    k = np.concatenate([_solve_kd(part) for part in parts]).reshape(y.shape) / depth
    if np.any(current):
        k = _shift_by_current(k, w, depth, current, gravity)
    return np.where(moving, k, 0.0)[()]


def _solve_kd(y: FloatArray) -> FloatArray:
    """Solve kd tanh kd = y."""
    # Above y = 50 the water is deep and the series has no effect. The limit prevents overflow.
    series, small = np.full(y.shape, _SERIES[0]), np.minimum(y, 50)
    for term in _SERIES[1:]:
        series = series * small + term
    kd = np.sqrt(y * (y + 1 / series))  # This first estimate is within 0.2% at every depth.
    for _ in range(2):  # Each step of Halley's method triples the number of correct digits.
        t = np.tanh(kd)
        error, slope = kd * t - y, t + kd * (1 - t * t)
        kd -= error / (slope - error * (1 - t * t) * (1 - kd * t) / slope)
    return kd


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
