"""A long-crested linear sea, as a fixed or towed cylinder meets it."""

import numpy as np
from scipy import fft

from morisonkit._base import GRAVITY, ComplexArray, FloatArray, InputError
from morisonkit._linear_theory import depth_factors, group_velocity, wavenumber_or_nan
from morisonkit.flume.runs import Run
from morisonkit.seas.spectra import jonswap_shape

BAND = (0.5, 4.0)  # What the wavemaker makes, in peak frequencies.
BEACH_DISTANCE = 16.0  # m from the fixed cylinder, as in the Delta Flume.


class Sea:
    """Incident and reflected waves over `size` samples, after which they repeat."""

    def __init__(
        self, run: Run, reflection: float, size: int, rate: float, random: np.random.Generator
    ) -> None:
        self._run, self._size = run, size
        self._omega = 2 * np.pi * fft.rfftfreq(size, 1 / rate)
        phases = np.exp(2j * np.pi * random.random((self._omega.size, 2))).T
        self._trains = [self._train(+1, phases[0])]
        if reflection:
            # A fixed cylinder sees each wave again after its trip to the beach and back. A towed
            # one meets the echo at another frequency, where its phase is as good as random.
            bins, k, orbital, height = self._train(-1, phases[1 if run.current else 0])
            echo = reflection * np.exp(-2j * k * BEACH_DISTANCE)
            self._trains.append((bins, k, echo * orbital, echo * height))

    def elevation(self) -> FloatArray:
        """Return η at the cylinder."""
        spectrum = np.zeros(self._omega.size, dtype=complex)
        for bins, _, _, height in self._trains:
            spectrum[bins] += height
        return self._in_time(spectrum)

    def motion(self, z: float) -> tuple[FloatArray, FloatArray]:
        """Return u, relative to the cylinder, and ∂u/∂t."""
        spectrum = np.zeros(self._omega.size, dtype=complex)
        for bins, k, orbital, _ in self._trains:
            spectrum[bins] += orbital * depth_factors(k, z, self._run.depth)[0]
        u, a = self._in_time(spectrum), self._in_time(1j * self._omega * spectrum)
        return u + self._run.current, a

    def vertical_motion(self, z: float) -> tuple[FloatArray, FloatArray]:
        """Return w and ∂w/∂t."""
        spectrum = np.zeros(self._omega.size, dtype=complex)
        for direction, (bins, k, orbital, _) in zip((1, -1), self._trains, strict=False):
            spectrum[bins] += 1j * direction * orbital * depth_factors(k, z, self._run.depth)[1]
        return self._in_time(spectrum), self._in_time(1j * self._omega * spectrum)

    def _train(
        self, direction: int, phases: ComplexArray
    ) -> tuple[np.ndarray, FloatArray, ComplexArray, ComplexArray]:
        """Return the frequency bins of a wave train, and its k, orbital speed and amplitude."""
        run, current = self._run, direction * self._run.current
        k = wavenumber_or_nan(self._omega, run.depth, current, GRAVITY)
        intrinsic = self._omega - k * current
        relative = intrinsic * run.tp / (2 * np.pi)
        bins = np.flatnonzero((relative > BAND[0]) & (relative < BAND[1]))
        if not bins.size or relative[bins].max() < 2:
            raise InputError(
                f"At a current of {run.current:g} m/s the cylinder outruns waves of "
                f"{run.tp:g} s. Tow more slowly, or use a longer period."
            )
        speed = group_velocity(k[bins], run.depth, GRAVITY)
        energy = jonswap_shape(relative[bins]) * speed / (speed + current)  # Per bin met.
        height = run.hs / 4 * np.sqrt(2 * energy / energy.sum()) * phases[bins]
        return bins, k[bins], direction * intrinsic[bins] * height, height

    def _in_time(self, spectrum: ComplexArray) -> FloatArray:
        return np.asarray(fft.irfft(spectrum, self._size), dtype=float) * self._size / 2
