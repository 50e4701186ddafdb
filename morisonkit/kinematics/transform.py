"""The Fourier transform of a record that is not periodic."""

import numpy as np
from scipy import fft, ndimage

from morisonkit._base import BoolArray, ComplexArray, FloatArray, InputError, positive, within
from morisonkit._linear_theory import group_velocity, wavenumber_or_nan
from morisonkit.data.filters import ORDER, peak_frequency
from morisonkit.kinematics.dispersion import wavenumber


class Transform:
    """To and from the components of signals as long as `signal`, whose peak sets the scales.

    Each end is continued by its mirror image, faded out. That is a guess, and it spoils one peak
    period at each end, more if the waves have to travel a `distance`. `valid` marks the rest.
    A component goes as exp(iωt − ikx), and `k` is NaN where the current blocks it.
    """

    def __init__(
        self,
        signal: FloatArray,
        rate: float,
        *,
        depth: float,
        current: float,
        gravity: float,
        distance: float = 0.0,
    ) -> None:
        within("distance", distance, -1e9, 1e9, "m")
        self.rate, self.depth, self.current, self.gravity = rate, depth, current, gravity
        self.peak = peak_frequency(signal, rate)
        k = wavenumber(2 * np.pi * self.peak, depth, current=current, gravity=gravity)
        self.peak_wavenumber = float(k)
        # Short waves are the slowest, so allow for half the speed of the peak's energy.
        speed = (group_velocity(k, depth, gravity) + current) / 2
        spoiled = int(np.ceil(rate * (1 / self.peak + abs(distance) / speed)).clip(max=signal.size))
        self.valid = np.zeros(signal.size, dtype=bool)
        self.valid[spoiled : signal.size - spoiled] = True
        self._added = max(1, min(int(2 * rate / self.peak), signal.size - 1))
        self.window = slice(self._added, self._added + signal.size)
        self.length = fft.next_fast_len(signal.size + 2 * self._added + 2 * spoiled, real=True)
        self.omega = 2 * np.pi * rate / self.length * np.arange(self.length // 2 + 1, dtype=float)
        self.omega[0] = 1e-6 * self.omega[1]  # The limit of a very long wave.
        self.k = wavenumber_or_nan(self.omega, depth, current, gravity)

    def forward(self, signal: FloatArray, holes: BoolArray | None = None) -> ComplexArray:
        """Return the components of a signal about its mean level, which `holes` do not sway."""
        count, weights = self._added, np.hanning(signal.size + 2)[1:-1]
        if holes is not None and holes.any():
            # Like the ends, a hole cuts through waves, so the weights fade towards it too.
            distance = ndimage.distance_transform_cdt(~holes).astype(float)
            weights *= ramp(distance, 0, 4 * self.rate / self.peak)
        padded = np.pad(
            signal - np.average(signal, weights=weights + 1e-300),
            count,
            mode="reflect",
            reflect_type="odd",
        )
        fade = np.hanning(2 * count + 1)[:count]
        padded[:count] *= fade
        padded[-count:] *= fade[::-1]
        return np.asarray(fft.rfft(padded, self.length), dtype=complex)

    def inverse(self, spectrum: ComplexArray) -> FloatArray:
        """Return the signal, or a row for each row of components. Missing high ones are zero."""
        return np.asarray(fft.irfft(spectrum, self.length), dtype=float)[..., self.window]

    def gain(self, cutoff: float) -> FloatArray:
        """Return what `data.lowpass` multiplies each component by."""
        if positive("low-pass cutoff", cutoff, "Hz") >= self.rate / 2:
            return np.ones(self.omega.size)
        if cutoff < 1e-6 * self.rate:
            raise InputError(f"A low-pass at {cutoff:g} Hz leaves nothing. Raise the cutoff.")
        ratio = np.tan(self.omega / (2 * self.rate)) / np.tan(np.pi * cutoff / self.rate)
        return 1 / (1 + ratio ** (2 * ORDER))

    def backward_wavenumber(self) -> FloatArray:
        """Return the size of k for waves that travel towards −x, against the others."""
        return wavenumber_or_nan(self.omega, self.depth, -self.current, self.gravity)


def ramp(x: FloatArray, start: float, end: float) -> FloatArray:
    """Rise smoothly from 0 at `start` to 1 at `end`. A sharp edge in frequency rings in time."""
    return np.sin(np.pi / 2 * np.clip((x - start) / (end - start), 0, 1)) ** 2
