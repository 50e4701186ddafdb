"""The paths of water particles under one regular wave."""

import numpy as np
from numpy.typing import NDArray

from morisonkit._base import ComplexArray, FloatArray
from morisonkit.kinematics.regular import RegularWave


def particle_paths(wave: RegularWave, levels: FloatArray, steps: int) -> ComplexArray:
    """Return x + iz by time and particle, for particles that start at `levels` under the crest.

    They are seen from the current, through one of its periods, by Runge and Kutta's rule.
    """
    harmonics, crest, depth = wave._wave, wave.crest, wave.depth
    jk, celerity = harmonics.orders * harmonics.k, wave.celerity - wave.current
    weights = harmonics.speed / (1 + np.exp(-2 * jk * depth))

    def speed(t: float, place: NDArray[np.complexfloating]) -> ComplexArray:
        # All harmonics in one product: for a few points, that is far faster than `velocity`.
        z, turn = place.imag.clip(-depth, crest), 1j * (place.real - celerity * t)
        own, image = np.exp(np.multiply.outer([z + turn, -z - 2 * depth - turn], jk)) @ weights
        return own + image

    step, places = wave.wavelength / celerity / steps, [1j * levels]
    for t in step * np.arange(steps):
        first = speed(t, here := places[-1])
        second = speed(t + step / 2, here + step / 2 * first)
        third = speed(t + step, here + step * (2 * second - first))
        places.append(here + step * (first + 4 * second + third) / 6)
    return np.array(places)
