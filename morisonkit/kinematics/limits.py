"""Where waves, and theories of them, give out."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from morisonkit._base import FloatArray
from morisonkit.kinematics.harmonics import Harmonics

# The second harmonic of a long Stokes wave is a quarter of the first at 8π²/3.
URSELL_LIMIT = 26.0
RESIDUAL_LIMIT = 0.02
LONGEST = 1.2  # The highest wave of a period is about this much longer than the lowest.


def highest_wave(k: FloatArray, depth: FloatArray) -> FloatArray:
    """Return the height at which a wave breaks, by Fenton's fit to the computed highest waves.

    It runs from 0.141 wavelengths in deep water to 0.833 depths in shallow.
    """
    ratio = 2 * np.pi / (k * depth)
    above = polyval(ratio, (0, 0.141063, 0.0095721, 0.0077829))
    return depth * above / polyval(ratio, (1, 0.0788340, 0.0317567, 0.0093407))


def ursell_number(height: FloatArray, k: FloatArray, depth: FloatArray) -> FloatArray:
    """Return H L²/d³, which grows as a wave's crest sharpens in shallow water."""
    return height / depth * (2 * np.pi / (k * depth)) ** 2


def pressure_head(
    wave: Harmonics, theta: FloatArray, z: FloatArray, speed: FloatArray, gravity: float
) -> FloatArray:
    """Return p/ρg by Bernoulli's equation, for a wave that moves through the water at `speed`.

    The constant makes the mean pressure on the bed carry the weight of the water.
    """
    u, w = wave.motion(theta, z)
    return (speed * u - (u**2 + w**2 - wave.bed_mean_square) / 2) / gravity - z


def surface_residual(
    wave: Harmonics, height: FloatArray, speed: FloatArray, gravity: float
) -> FloatArray:
    """Return the rms pressure on the surface over ρgH, with the flow through it over σH."""
    # An odd number of points, to fall between those at which the stream function is exact.
    count = 2 * len(wave.speed) + 21
    theta = (np.arange(count) + 0.5).reshape(-1, *[1] * wave.k.ndim) * np.pi / count
    eta = wave.elevation(theta)
    head, (u, w) = pressure_head(wave, theta, eta, speed, gravity), wave.motion(theta, eta)
    leak = (w - (u - speed) * wave.steepness(theta)) / (wave.k * speed)
    return np.sqrt(np.mean(head**2 + leak**2, axis=0)) / height


def velocity_error(wave: Harmonics, exact: Harmonics) -> FloatArray:
    """Return the largest difference in u, from the bed to the surface, over the largest u."""
    extra = [1] * wave.k.ndim
    theta = np.linspace(0, np.pi, 25).reshape(-1, *extra)
    share = np.linspace(0, 1, 5).reshape(-1, 1, *extra)
    with np.errstate(all="ignore"):  # Far outside its range, a theory may overflow.
        u, true = (
            each.motion(theta, share * (each.elevation(theta) + each.depth) - each.depth)[0]
            for each in (wave, exact)
        )
        return np.abs(u - true).max(axis=(0, 1)) / true.max(axis=(0, 1))
