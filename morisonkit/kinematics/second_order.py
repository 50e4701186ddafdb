"""Second-order theory: the bound waves at the sum and difference frequencies of free waves.

With signed frequencies, a free wave has η = A e^{iψ} and φ = −ib e^{iψ} at the surface, where
ψ = kx − ωt, σ = ω − kU, b = gA/σ and R = σ²/g. The surface conditions, to second order, give a
pair the potential −iP cosh K(z + d)/cosh Kd and the elevation E, with K = k₁ + k₂, Σ = σ₁ + σ₂:

    P = b₁b₂ [Σ (k₁k₂ − R₁R₂) + σ₁ (k₂² − R₂²)] / (Σ² − gK tanh Kd)
    gE = ΣP − b₁b₂ [½ (k₁k₂ − R₁R₂) − σ₁σ₂R₂/g]
"""

from __future__ import annotations

import numpy as np
from scipy import fft, signal

from morisonkit._core.checks import ComplexArray, FloatArray
from morisonkit._core.linear_waves import depth_factors, wavenumber_or_nan
from morisonkit.kinematics.components import LONG_WAVES, Transform, ramp

# The upper end of the band of free waves that are paired, in multiples of the peak frequency.
# Shorter waves are carried up and down by the long ones, which the expansion describes poorly.
SHORT_WAVES = (2.0, 2.6)
# The pairs are summed in blocks of this many peak periods, so that the work is proportional to the
# length of the record, and not to its square.
BLOCK = 48
# The iteration for the free waves. Applying only a part of each correction damps oscillations.
RELAXATION = 0.7
TOLERANCE = 1e-3  # The last correction, as a share of the record's rms.
MOST_ITERATIONS = 30


class BoundWaves:
    """The bound waves of a record. All spectra are at the frequencies of its `transform`."""

    def __init__(self, transform: Transform) -> None:
        self._transform = t = transform
        relative = t.omega / (2 * np.pi * t.peak)
        self._band = ramp(relative, *LONG_WAVES) * (1 - ramp(relative, *SHORT_WAVES))
        self._size = 4 * fft.next_fast_len(int(BLOCK / 4 * t.rate / t.peak) + 1, real=True)
        step = 2 * np.pi * t.rate / self._size
        low, high = (2 * np.pi * t.peak * edge / step for edge in (LONG_WAVES[0], SHORT_WAVES[1]))
        bins = np.arange(int(low), min(int(high) + 1, self._size // 4))
        # Leave out blocked waves, with a margin for the small shift in frequency below.
        bins = bins[np.isfinite(self._free(bins * step * 1.001)[1])]
        first, second = np.meshgrid(*[np.concatenate([bins, -bins])] * 2)
        self._first, self._second = first[first + second >= 0], second[first + second >= 0]
        # For a wave and its own conjugate the formula is 0/0. A small shift gives its limit.
        shift = np.where(self._first == -self._second, 1 + 1e-5, 1)
        (s1, k1), (s2, k2) = self._free(self._first * step), self._free(self._second * step * shift)
        g, r1, r2 = t.gravity, s1**2 / t.gravity, s2**2 / t.gravity
        self._k, total, cross = k1 + k2, s1 + s2, k1 * k2 - r1 * r2
        self._tanh = np.tanh(np.abs(self._k) * t.depth)
        forcing = total * cross + (s1 * (k2**2 - r2**2) + s2 * (k1**2 - r1**2)) / 2
        self._potential = g**2 / (s1 * s2) * forcing / (total**2 - g * np.abs(self._k) * self._tanh)
        self._elevation = total * self._potential / g - g * cross / (2 * s1 * s2) + (r1 + r2) / 2

    def free_part(self, gauge: ComplexArray) -> ComplexArray | None:
        """Return the free waves that add up to `gauge` with their bound waves, or else None."""
        free = gauge
        for _ in range(MOST_ITERATIONS):
            change = gauge - self.elevation(free) - free
            size = np.linalg.norm(change) / np.linalg.norm(gauge)
            if size < TOLERANCE:
                return free + change
            if size > 1:  # The correction is larger than the record, so the iteration diverges.
                break
            free = free + RELAXATION * change
        return None

    def elevation(self, free: ComplexArray) -> ComplexArray:
        """Return the components of η in the bound waves of `free`."""
        return self._sum(free, self._elevation[None])[0]

    def velocity(self, free: ComplexArray, z: float) -> ComplexArray:
        """Return the components of u and w in the bound waves of `free`, for z ≤ 0."""
        along, up = depth_factors(np.abs(self._k), z, self._transform.depth)
        scale = self._potential * self._tanh
        return self._sum(free, scale * np.array([self._k * along, 1j * np.abs(self._k) * up]))

    def _free(self, omega: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return σ and k of free waves, for frequencies of either sign."""
        t = self._transform
        k = np.sign(omega) * wavenumber_or_nan(np.abs(omega), t.depth, t.current, t.gravity)
        return omega - k * t.current, k

    def _sum(self, free: ComplexArray, kernels: FloatArray | ComplexArray) -> ComplexArray:
        """Sum each kernel over the pairs, in blocks whose middle halves are blended together."""
        length, size, hop = self._transform.length, self._size, self._size // 4
        x = np.pad(fft.irfft(free * self._band, length), (size, 2 * size))
        taper = signal.windows.tukey(size, 0.5, sym=False)
        blend = np.pad(signal.windows.hann(2 * hop, sym=False), hop)
        total, bins = np.zeros((len(kernels), x.size)), self._first + self._second
        for start in range(hop, size + length, hop):
            a = np.asarray(fft.fft(taper * x[start : start + size]))
            for row, pairs in zip(total, kernels * (a[self._first] * a[self._second]), strict=True):
                bound = np.bincount(bins, pairs.real) + 1j * np.bincount(bins, pairs.imag)
                row[start : start + size] += blend * fft.irfft(bound / size, size)
        total = total[:, size : size + length]
        # Remove the mean, because the still water level and the current are given separately.
        total -= total[:, self._transform.window].mean(axis=1, keepdims=True)
        return np.asarray(fft.rfft(total), dtype=complex)
