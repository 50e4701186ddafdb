"""The linear dispersion relation, on a uniform current."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from morisonkit._core.checks import GRAVITY, FloatArray, singles, within
from morisonkit._core.linear_waves import wavenumber_or_nan
from morisonkit._core.messages import InputError


def wavenumber(
    omega: ArrayLike, depth: ArrayLike, *, current: ArrayLike = 0.0, gravity: float = GRAVITY
) -> FloatArray:
    """Solve the linear dispersion relation, (ω − kU)² = g k tanh kd, for the wavenumber k.

    Parameters
    ----------
    omega : array_like
        The angular frequency ω at a fixed point, such as the cylinder, in rad/s.
    depth : array_like
        The still water depth d, in m.
    current : array_like, default 0
        The current U, in m/s. It is positive in the direction of the waves.
    gravity : float, default 9.81
        The acceleration of gravity g, in m/s².

    Returns
    -------
    ndarray or float
        k in rad/m, with the shape to which `omega`, `depth` and `current` broadcast.

    Raises
    ------
    InputError
        If the current blocks a wave.

    Examples
    --------
    >>> round(float(wavenumber(2 * np.pi / 6, depth=20)), 5)
    0.11414
    """
    w = within("angular frequency", omega, -1e9, 1e9, "rad/s")
    d, u = check_water(depth, current, gravity)
    if w.min(initial=0) < 0:
        raise InputError(
            f"The angular frequency is {w.min():g} rad/s, but must be zero or more.",
            code="out-of-range",
        )
    shape = common_shape(omega=w, depth=d, current=u)
    k = wavenumber_or_nan(np.broadcast_to(w, shape), d, u, gravity)
    if u.any() and np.isnan(k).any():
        w, u = (np.broadcast_to(values, shape)[np.isnan(k)][0] for values in (w, u))
        raise InputError(
            f"A current of {u:g} m/s blocks waves of period {2 * np.pi / w:.3g} s: their energy "
            "cannot travel against it. Use a longer period or a weaker current.",
            code="blocked-wave",
        )
    return k


def check_water(
    depth: ArrayLike, current: ArrayLike, gravity: float
) -> tuple[FloatArray, FloatArray]:
    """Return the depth and the current as floats, after checking them and gravity."""
    singles(gravity=gravity)
    # These limits are far beyond any real case. They only keep the arithmetic from overflowing.
    within("gravity", gravity, 1e-3, 1e3, "m/s²")
    return within("depth", depth, 1e-6, 1e30, "m"), within("current", current, -1e3, 1e3, "m/s")


def common_shape(**arrays: FloatArray) -> tuple[int, ...]:
    """Return the shape that the arrays broadcast to, and refuse them if there is none."""
    try:
        return np.broadcast_shapes(*(np.shape(array) for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(array)}" for name, array in arrays.items())
        raise InputError(
            f"These shapes do not broadcast: {shapes}. To get every combination, add an axis, "
            "as in z[:, None].",
            code="shape-mismatch",
        ) from None
