"""Linear theory: one harmonic."""

import numpy as np

from morisonkit._base import FloatArray
from morisonkit._linear_theory import wavenumber_or_nan
from morisonkit.kinematics.harmonics import Harmonics


def solve_airy(
    height: FloatArray, omega: FloatArray, depth: FloatArray, current: FloatArray, gravity: float
) -> Harmonics:
    """Solve a row of waves."""
    k = wavenumber_or_nan(omega, depth, current, gravity)
    speed = height / 2 * (omega - k * current) / np.tanh(k * depth)
    return Harmonics(k, depth, height[None] / 2, speed[None])
