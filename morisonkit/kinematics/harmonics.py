"""A steady wave as a sum of harmonics, which is the form of all three regular theories."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from morisonkit._core.checks import BoolArray, ComplexArray, FloatArray, IntArray
from morisonkit._core.linear_waves import wavenumber_or_nan


@dataclass(frozen=True, eq=False)
class Harmonics:
    """The Fourier coefficients of regular waves.

    With θ the phase, and j counting from 1 along the first axis of `surface` and `speed`,

        η = Σ surface[j] cos jθ
        u − U = Σ speed[j] cosh jk(z + d) / cosh jkd · cos jθ
        w = Σ speed[j] sinh jk(z + d) / cosh jkd · sin jθ

    The other axes are those of a batch. `k` is NaN for a wave that was not solved.
    """

    k: FloatArray
    depth: FloatArray
    surface: FloatArray
    speed: FloatArray

    def __getitem__(self, which: IntArray | BoolArray) -> Harmonics:
        return Harmonics(
            self.k[which], self.depth[which], self.surface[:, which], self.speed[:, which]
        )

    def elevation(self, theta: FloatArray | float) -> FloatArray:
        """Return η."""
        return _power_series(self.surface, np.exp(1j * np.asarray(theta))).real

    def steepness(self, theta: FloatArray) -> FloatArray:
        """Return ∂η/∂x."""
        return -self.k * _power_series(self.orders * self.surface, np.exp(1j * theta)).imag

    def motion(self, theta: FloatArray, z: FloatArray, slope: bool = False) -> FloatArray:
        """Return the rows u − U and w, or with `slope` their derivatives with respect to θ."""
        j = self.orders
        # cosh and sinh are written as two decaying exponentials, the wave and its image in the
        # bed, so that they cannot overflow in deep water.
        weights = self.speed / (1 + np.exp(-2 * j * self.k * self.depth)) * (j if slope else 1)
        phasor = np.exp(1j * theta)
        wave, image = (
            _power_series(weights, np.exp(self.k * level) * phasor) * (1j if slope else 1)
            for level in (z, -z - 2 * self.depth)
        )
        return np.array([(wave + image).real, (wave - image).imag])

    @property
    def orders(self) -> FloatArray:
        """The orders j, shaped to multiply the coefficients."""
        return np.arange(1.0, len(self.speed) + 1).reshape(-1, *[1] * self.k.ndim)

    @property
    def bed_mean_square(self) -> FloatArray:
        """The mean of (u − U)² along the bed."""
        decay = np.exp(-self.orders * self.k * self.depth)
        return np.sum((2 * self.speed * decay / (1 + decay**2)) ** 2, axis=0) / 2


def solve_airy(
    height: FloatArray, omega: FloatArray, depth: FloatArray, current: FloatArray, gravity: float
) -> Harmonics:
    """Solve a row of waves by linear theory."""
    k = wavenumber_or_nan(omega, depth, current, gravity)
    speed = height / 2 * (omega - k * current) / np.tanh(k * depth)
    return Harmonics(k, depth, height[None] / 2, speed[None])


def _power_series(coefficients: FloatArray, x: ComplexArray) -> ComplexArray:
    """Return Σ cⱼ xʲ for j from 1, by Horner's rule."""
    total = coefficients[-1] * x
    for coefficient in coefficients[-2::-1]:
        total = (total + coefficient) * x
    return total
