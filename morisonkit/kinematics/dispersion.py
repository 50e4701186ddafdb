"""The linear dispersion relation, on a uniform current."""

import numpy as np
from numpy.typing import ArrayLike

from morisonkit._base import GRAVITY, FloatArray, InputError, finite, positive


def wavenumber(
    omega: ArrayLike, depth: ArrayLike, *, current: ArrayLike = 0.0, gravity: float = GRAVITY
) -> FloatArray:
    """Return k, in rad/m, from (ω − kU)² = g k tanh kd.

    `omega` is in rad/s, as seen from the cylinder, and U is the `current`, positive with the
    waves. The arguments broadcast. A wave that the current blocks is refused.

    >>> round(float(wavenumber(2 * np.pi / 6, depth=20)), 5)
    0.11414
    """
    w, d, u = np.broadcast_arrays(
        finite("angular frequency", omega),
        positive("depth", depth, "m"),
        finite("current", current),
    )
    if (w < 0).any():
        raise InputError(f"The angular frequency is {w.min():g} rad/s, but must be zero or more.")
    k = wavenumber_or_nan(w, d, u, float(positive("gravity", gravity, "m/s²")))
    if (blocked := np.isnan(k)).any():
        raise InputError(
            f"A current of {u[blocked][0]:g} m/s blocks waves of period "
            f"{2 * np.pi / w[blocked][0]:.3g} s: their energy cannot travel against it. "
            "Use a longer period or a weaker current."
        )
    return k


def wavenumber_or_nan(
    omega: FloatArray, depth: FloatArray | float, current: FloatArray | float, gravity: float
) -> FloatArray:
    """Solve the dispersion relation without checks, giving NaN for a blocked wave."""
    moving = omega > 1e-100
    w = np.where(moving, omega, 1.0)
    y = w**2 * depth / gravity
    kd = y / np.sqrt(np.tanh(y))  # Within 5% everywhere, so four Newton steps reach round-off.
    for _ in range(4):
        t = np.tanh(kd)
        kd = kd - (kd * t - y) / (t + kd * (1 - t * t))
    k = kd / depth
    if np.any(current):
        k = _shift_by_current(k, w, depth, current, gravity)
    return np.where(moving, k, 0.0)[()]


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
    # √(gk tanh kd) + kU is concave in k. So Newton's method closes in on the first root from
    # one side, and meets a slope of zero or less only if there is no root.
    for _ in range(100):
        slope = group_velocity(k, depth, gravity) + current
        residual = np.sqrt(gravity * k * np.tanh(k * depth)) + k * current - omega
        k = k - residual / np.where(slope > 0, slope, np.nan)
        if not (np.abs(residual) > 1e-13 * omega).any():
            break
    return k
