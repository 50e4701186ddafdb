"""The Fourier transform of a record that is not periodic, and KC as a function of time."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import fft

from morisonkit._core.checks import BoolArray, ComplexArray, FloatArray
from morisonkit.data.signal import Padding, bridged, covered, peak_frequency, runs
from morisonkit.pvm.meter import speed

MOST_KC = 1e6  # A steady flow has an infinite KC, and this value takes its place.
# The standard deviation of the Gaussian that smooths KC, in peak periods. It spans about one wave.
SMOOTHING = 0.5
SHORT_GAP = 0.1  # Peak periods. A straight line across a shorter gap is close to the true signal.
PADDING = 2  # Peak periods. The signal fades over this time, so that its ends have no jump.
STEADY = 1e-9  # m/s. A smaller amplitude is rounding error on a steady flow.


class Series:
    """Means and transforms of series as long as `rows`, whose peak period sets the time scale.

    `holes` marks the samples that were filled by a straight line. A run of them that is longer
    than `SHORT_GAP` is one of the `gaps`, which have no weight.
    """

    def __init__(self, rows: FloatArray, rate: float, holes: BoolArray | None = None) -> None:
        self.size, self.rate = rows.shape[1], rate
        holes = np.zeros(self.size, dtype=bool) if holes is None or holes.all() else holes
        main = rows[np.argmax(rows[:, ~holes].std(axis=1))]
        main = np.where(holes, np.median(main[~holes]), main)
        self.period = 1 / peak_frequency(main, rate) if np.ptp(main) else self.size / rate
        self._padding = Padding(self.size, max(1, int(PADDING * self.period * rate)))
        self._length = self._padding.length
        self.omega = 2 * np.pi * self._padding.frequency(rate)
        start, stop = runs(holes)
        long = stop - start > SHORT_GAP * self.period * rate
        self.gaps = covered(start[long], stop[long], self.size)
        taper = np.zeros(self.size)
        for first, end in zip(*runs(~self.gaps), strict=True):
            taper[first:end] = np.hanning(end - first + 2)[1:-1] * ((end - first) / self.size)
        self._weights = taper / taper.sum()

    def mean(self, rows: FloatArray) -> FloatArray:
        """Return each row's mean, with less weight on the partial waves at ends and gaps."""
        return rows @ self._weights

    def forward(self, rows: FloatArray) -> ComplexArray:
        """Return the Fourier components about the mean, with a fading mirror image at each end."""
        return self._padding.forward((rows - self.mean(rows)[:, None]) * ~self.gaps)

    def inverse(self, spectrum: ComplexArray) -> FloatArray:
        """Return the rows that have these Fourier components."""
        return self._padding.inverse(spectrum)

    def keulegan_carpenter(self, u: FloatArray, diameter: float) -> FloatArray:
        """Return KC(t) = 2π (û + |ū|)/(ω̂ D), where ω̂ = â/û, from the Hilbert envelopes û and â.

        Each envelope is that of the whole vector, smoothed over about one wave. Without smoothing,
        ω̂ has large errors wherever û is near zero.
        """
        mean = self.mean(u)[:, None]
        rows = np.array([u - mean, self.rate * np.gradient(u, axis=1)]) * ~self.gaps
        # The padding here is zeros. A mirror image would add long waves, which would raise KC.
        spectra, length = fft.rfft(rows, self._length), self._length
        # The analytic signal is twice the positive frequencies. Its real part is the signal, with
        # the components at 0 Hz and at half the rate counted twice.
        rows += spectra[..., :1].real / length
        if length % 2 == 0:
            rows[..., ::2] += spectra[..., -1:].real / length
            rows[..., 1::2] -= spectra[..., -1:].real / length
        spectra *= -1j
        imaginary = fft.irfft(spectra, length)[..., : self.size]
        power = np.add(*(np.einsum("pin,pin->pn", part, part) for part in (rows, imaginary)))
        # Rounding can make a power negative. The lower limit keeps both envelopes above zero.
        u_hat, a_hat = np.sqrt(np.maximum(self._smoothed(power) / self._smoothed_ones, 1e-60))
        period = 2 * np.pi * u_hat / a_hat if u_hat.max() > STEADY else np.inf
        return bridged(np.minimum((u_hat + speed(mean)) * period / diameter, MOST_KC), self.gaps)

    def _smoothed(self, rows: FloatArray) -> FloatArray:
        """Smooth each row by a Gaussian, with zeros in the gaps and beyond the ends."""
        spectra = fft.rfft(rows * ~self.gaps, self._length)
        spectra *= self._gaussian
        return fft.irfft(spectra, self._length)[..., : self.size]

    @cached_property
    def _gaussian(self) -> FloatArray:
        return np.exp(-((SMOOTHING * self.period * self.omega) ** 2) / 2)

    @cached_property
    def _smoothed_ones(self) -> FloatArray:
        return np.where(self.gaps, np.inf, self._smoothed(np.ones(self.size)))
