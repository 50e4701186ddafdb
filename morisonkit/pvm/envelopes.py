"""Transforms of a record that is not periodic, and KC as it changes through that record."""

import numpy as np
from scipy import fft, ndimage

from morisonkit._base import ComplexArray, FloatArray
from morisonkit.data.filters import peak_frequency
from morisonkit.pvm.balance import speed

MOST_KC = 1e6  # Stands for a steady flow.
SMOOTHING = 0.5  # The standard deviation, in peak periods, of the weights that smooth KC.


class Series:
    """To and from the components of rows as long as `rows`, whose waves set the time scale."""

    def __init__(self, rows: FloatArray, rate: float) -> None:
        self.size, self.rate = rows.shape[1], rate
        main = rows[np.argmax(rows.std(axis=1))]
        self.period = 1 / peak_frequency(main, rate) if np.ptp(main) else self.size / rate
        self._added = int(np.clip(2 * self.period * rate, 1, self.size - 1))
        self._length = fft.next_fast_len(self.size + 2 * self._added, real=True)
        self.omega = 2 * np.pi * fft.rfftfreq(self._length, 1 / rate)
        taper = np.hanning(self.size + 2)[1:-1]
        self._weights = taper / taper.sum()

    def mean(self, rows: FloatArray) -> FloatArray:
        """Return each row's mean, with weights that fade where the ends cut through waves."""
        return rows @ self._weights

    def forward(self, rows: FloatArray) -> ComplexArray:
        """Return the components about the mean. Each end runs on as its mirror image, faded."""
        count = self._added
        swing = rows - self.mean(rows)[:, None]
        padded = np.pad(swing, ((0, 0), (count, count)), mode="reflect", reflect_type="odd")
        fade = np.hanning(2 * count + 1)[:count]
        padded[:, :count] *= fade
        padded[:, -count:] *= fade[::-1]
        return np.asarray(fft.rfft(padded, self._length))

    def inverse(self, spectrum: ComplexArray) -> FloatArray:
        """Return the rows that have these components."""
        rows = np.asarray(fft.irfft(spectrum, self._length))
        return rows[:, self._added : self._added + self.size]

    def keulegan_carpenter(self, u: FloatArray, diameter: float) -> FloatArray:
        """Return KC(t) = 2π (û + |ū|)/(ω̂ D), where ω̂ = â/û, from the Hilbert envelopes û and â.

        Each envelope is that of the whole vector, smoothed over about a wave. Unsmoothed, ω̂ is
        wild wherever û passes near zero.
        """
        mean = self.mean(u)[:, None]
        rows = np.array([u - mean, self.rate * np.gradient(u, axis=1)])
        # Zeros follow the record here: a mirror image would add long waves, and so raise KC.
        analytic = 2 * fft.ifft(fft.rfft(rows, self._length), self._length)[..., : self.size]
        power = (analytic.real**2 + analytic.imag**2).sum(axis=1)
        spectra = fft.rfft(np.vstack([power, np.ones(self.size)]), self._length)
        width = SMOOTHING * self.period * self.rate
        smooth = fft.irfft(
            ndimage.fourier_gaussian(spectra, (0, width), self._length), self._length
        )
        swing, change = np.sqrt(np.maximum(smooth[:2, : self.size] / smooth[2, : self.size], 1e-60))
        period = 2 * np.pi * swing / change if swing.max() > 1e-9 else np.inf
        return np.minimum((swing + speed(mean)) * period / diameter, MOST_KC)
