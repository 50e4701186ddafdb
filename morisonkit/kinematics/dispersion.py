"""The linear dispersion relation, on a uniform current."""

import numpy as np
from numpy.typing import ArrayLike

from morisonkit._base import GRAVITY, FloatArray, InputError, finite, positive
from morisonkit._linear_theory import wavenumber_or_nan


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
