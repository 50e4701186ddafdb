"""A measured surface taken apart into linear waves, from which any level's motion follows."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from morisonkit._base import ComplexArray, FloatArray, InputError, finite, positive, series
from morisonkit._linear_theory import depth_factors, group_velocity, wavenumber_or_nan
from morisonkit.data.filters import lowpass, mean_level, peak_frequency
from morisonkit.kinematics.dispersion import wavenumber


class Components:
    """The Fourier components of a gauge's record, moved `offset` metres down the flume.

    A record is not periodic, so each end is continued by its mirror image, faded out. That is a
    guess, and it spoils one peak period at each end, more if the waves have to travel from the
    gauge. `valid` marks the rest. Waves above `cutoff`, in Hz, are filtered out.
    """

    def __init__(
        self,
        eta: ArrayLike,
        rate: float,
        *,
        depth: float,
        current: float,
        offset: float,
        cutoff: float,
        gravity: float,
    ) -> None:
        gauge = series("elevation", eta, least=4)
        finite("offset", offset)
        self.depth, self.current = float(positive("depth", depth, "m")), current
        peak = peak_frequency(gauge, rate)
        self.peak_wavenumber = float(
            wavenumber(2 * np.pi * peak, depth, current=current, gravity=gravity)
        )
        # Short waves are the slowest, so allow for half the speed of the peak's energy.
        speed = (group_velocity(np.array(self.peak_wavenumber), depth, gravity) + current) / 2
        spoiled = min(int(np.ceil(rate * (1 / peak + abs(offset) / speed))), gauge.size)
        self.valid = np.zeros(gauge.size, dtype=bool)
        self.valid[spoiled : gauge.size - spoiled] = True

        padded, self._window = _continued(gauge - mean_level(gauge), int(2 * rate / peak))
        self._length = fft.next_fast_len(padded.size + 2 * spoiled, real=True)
        amplitude = fft.rfft(lowpass(padded, rate, cutoff), self._length)
        omega = 2 * np.pi * fft.rfftfreq(self._length, 1 / rate)
        omega[0] = 1e-6 * omega[1]  # The limit of a very long wave, without dividing by zero.
        k = wavenumber_or_nan(omega, depth, current, gravity)
        free = np.isfinite(k)  # A current blocks all waves above some frequency.
        self.warnings = _blocking_warnings(amplitude, free, current)
        self._omega, self._k = omega[free], k[free]
        self._amplitude = amplitude[free] * np.exp(-1j * self._k * offset)
        self.eta = self._in_time(self._amplitude if offset else amplitude)
        if self.eta.min() <= -depth:
            raise InputError(
                f"The surface falls to {self.eta.min():.3g} m, below the bed at {-depth:g} m. "
                "Check the depth, and that the elevation is in metres (--scale eta=FACTOR)."
            )

    def motion(self, z: float) -> FloatArray:
        """Return the rows u, w and ∂u/∂t by linear theory, at a level in the still water."""
        along, up = depth_factors(self._k, z, self.depth)
        orbital = (self._omega - self._k * self.current) * self._amplitude
        u = along * orbital
        rows = self._in_time(np.array([u, 1j * up * orbital, 1j * self._omega * u]))
        rows[0] += self.current
        return rows

    def _in_time(self, spectrum: ComplexArray) -> FloatArray:
        return np.asarray(fft.irfft(spectrum, self._length), dtype=float)[..., self._window]


def _continued(x: FloatArray, count: int) -> tuple[FloatArray, slice]:
    """Continue both ends, keeping value and slope, and return where `x` lies in the result."""
    count = max(1, min(count, x.size - 1))
    padded = np.pad(x, count, mode="reflect", reflect_type="odd")
    fade = np.hanning(2 * count + 1)[:count]
    padded[:count] *= fade
    padded[-count:] *= fade[::-1]
    return padded, slice(count, count + x.size)


def _blocking_warnings(amplitude: ComplexArray, free: ArrayLike, current: float) -> tuple[str, ...]:
    energy = np.abs(amplitude) ** 2
    share = 1 - np.sum(energy * np.asarray(free)) / energy.sum()
    if share < 0.01:
        return ()
    return (
        f"{share:.0%} of the gauge's variance (more than 1%) is in waves that a current of "
        f"{current:g} m/s would block, and was left out. Check the current and its sign.",
    )
