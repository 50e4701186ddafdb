"""The water in the virtual flume: incident waves, reflected waves and a seiche."""

from __future__ import annotations

import numpy as np
from scipy import fft

from morisonkit._core.checks import GRAVITY, ComplexArray, FloatArray
from morisonkit._core.linear_waves import depth_factors, group_velocity, wavenumber_or_nan
from morisonkit._core.messages import InputError
from morisonkit.flume.imperfections import Imperfections
from morisonkit.flume.runs import Run
from morisonkit.seas.spectra import jonswap_shape

BAND = (0.5, 4.0)  # The frequencies that the wavemaker makes, as multiples of the peak frequency.
# A current may block the short waves, but those up to this multiple of the peak frequency must
# remain, because they hold most of the energy.
LEAST_BAND_TOP = 2
BEACH_DISTANCE = 16.0  # m from the fixed cylinder, as in the Delta Flume.
FLUME_LENGTH = 230.0  # m from the wavemaker to the beach. In 5 m of water, the seiche takes 66 s.


class Sea:
    """Incident and reflected waves, which repeat after `time`, and a seiche, which does not."""

    def __init__(
        self,
        run: Run,
        imperfections: Imperfections,
        time: FloatArray,
        rate: float,
        random: np.random.Generator,
    ) -> None:
        self._run, self._size = run, time.size
        self._omega = 2 * np.pi * fft.rfftfreq(time.size, 1 / rate)
        phases = np.exp(2j * np.pi * random.random((self._omega.size, 2))).T
        self._trains = [self._train(+1, phases[0])]
        if imperfections.reflection:
            # A fixed cylinder meets each wave again when it returns from the beach. A towed one
            # meets the reflected wave at another frequency, so its phase is taken as random.
            bins, k, orbital, height = self._train(-1, phases[1 if run.current else 0])
            factor = imperfections.reflection * np.exp(-2j * k * BEACH_DISTANCE)
            self._trains.append((bins, k, factor * orbital, factor * height))
        amplitude = imperfections.seiche * run.hs
        self._seiche = Seiche(run, amplitude, time) if amplitude else None

    def waves(self, x: float = 0.0) -> FloatArray:
        """Return η without the seiche, at `x` metres downwave of the cylinder."""
        spectrum = np.zeros(self._omega.size, dtype=complex)
        for direction, (bins, k, _, height) in zip((1, -1), self._trains, strict=False):
            spectrum[bins] += height * np.exp(-1j * direction * k * x)
        return self._in_time(spectrum)

    def elevation(self, x: float = 0.0) -> FloatArray:
        """Return η at `x` metres downwave of the cylinder."""
        return self.waves(x) + (self._seiche.elevation(x) if self._seiche else 0.0)

    def motion(self, z: float) -> tuple[FloatArray, FloatArray]:
        """Return u, relative to the cylinder, and ∂u/∂t."""
        spectrum = np.zeros(self._omega.size, dtype=complex)
        for bins, k, orbital, _ in self._trains:
            spectrum[bins] += orbital * depth_factors(k, z, self._run.depth)[0]
        u, a = self._with_rate(spectrum) + (self._seiche.motion(z) if self._seiche else 0.0)
        return u + self._run.current, a

    def vertical_motion(self, z: float) -> tuple[FloatArray, FloatArray]:
        """Return w and ∂w/∂t."""
        spectrum = np.zeros(self._omega.size, dtype=complex)
        for direction, (bins, k, orbital, _) in zip((1, -1), self._trains, strict=False):
            spectrum[bins] += 1j * direction * orbital * depth_factors(k, z, self._run.depth)[1]
        w, a = self._with_rate(spectrum) + (
            self._seiche.vertical_motion(z) if self._seiche else 0.0
        )
        return w, a

    def _train(
        self, direction: int, phases: ComplexArray
    ) -> tuple[np.ndarray, FloatArray, ComplexArray, ComplexArray]:
        """Return the frequency bins of a wave train, and its k, orbital speed and amplitude."""
        run, current = self._run, direction * self._run.current
        k = wavenumber_or_nan(self._omega, run.depth, current, GRAVITY)
        intrinsic = self._omega - k * current
        relative = intrinsic * run.tp / (2 * np.pi)
        bins = np.flatnonzero((relative > BAND[0]) & (relative < BAND[1]))
        if not bins.size or relative[bins].max() < LEAST_BAND_TOP:
            raise InputError(
                f"At a current of {run.current:g} m/s the cylinder moves too fast for waves of "
                f"{run.tp:g} s to reach it. Tow more slowly, or use a longer period.",
                code="blocked-wave",
            )
        speed = group_velocity(k[bins], run.depth, GRAVITY)
        # The Doppler shift changes the width of each bin, as the cylinder sees it.
        energy = jonswap_shape(relative[bins]) * speed / (speed + current)
        height = run.hs / 4 * np.sqrt(2 * energy / energy.sum()) * phases[bins]
        return bins, k[bins], direction * intrinsic[bins] * height, height

    def _with_rate(self, spectrum: ComplexArray) -> FloatArray:
        return np.array([self._in_time(spectrum), self._in_time(1j * self._omega * spectrum)])

    def _in_time(self, spectrum: ComplexArray) -> FloatArray:
        return np.asarray(fft.irfft(spectrum, self._size), dtype=float) * self._size / 2


class Seiche:
    """The flume's first standing wave, with an antinode at each end and a node in the middle.

    At time 0 the cylinder is at its usual place, and the water is highest at the beach. A towed
    cylinder then moves through the wave, as if the flume had no end.
    """

    def __init__(self, run: Run, amplitude: float, time: FloatArray) -> None:
        self._run, self._amplitude, self._k = run, amplitude, np.pi / FLUME_LENGTH
        self._omega = float(np.sqrt(GRAVITY * self._k * np.tanh(self._k * run.depth)))
        # Each is cos + i sin: of the phase in time, and of the phase of the place, from the beach.
        self._when = np.exp(1j * self._omega * time)
        self._where = np.exp(-1j * self._k * (BEACH_DISTANCE + run.current * time))

    def elevation(self, x: float) -> FloatArray:
        """Return η at `x` metres downwave of the cylinder."""
        return np.asarray(
            self._amplitude * (self._where * np.exp(1j * self._k * x)).real * self._when.real
        )

    def motion(self, z: float) -> FloatArray:
        """Return u and its rate of change at the cylinder, as two rows."""
        return self._velocity(self._where, depth_factors(np.array(self._k), z, self._run.depth)[0])

    def vertical_motion(self, z: float) -> FloatArray:
        """Return w and its rate of change at the cylinder, as two rows."""
        return self._velocity(
            -1j * self._where, depth_factors(np.array(self._k), z, self._run.depth)[1]
        )

    def _velocity(self, where: ComplexArray, factor: FloatArray) -> FloatArray:
        when, omega = self._when, self._omega
        change = (
            omega * where.imag * when.real - self._k * self._run.current * where.real * when.imag
        )
        return np.asarray(
            self._amplitude * omega * factor * np.array([where.imag * when.imag, change])
        )
