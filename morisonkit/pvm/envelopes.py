"""Transforms of a record that is not periodic, and KC as it changes through that record."""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage

from morisonkit._core.checks import BoolArray, ComplexArray, FloatArray
from morisonkit.data.signal import Padding, bridged, covered, peak_frequency, runs
from morisonkit.pvm.meter import speed

MOST_KC = 1e6  # Stands for a steady flow.
SMOOTHING = 0.5  # The standard deviation, in peak periods, of the weights that smooth KC.
SHORT_GAP = 0.1  # Of a peak period. A line across so little is close to the truth.


class Series:
    """To and from the components of rows as long as `rows`, whose waves set the time scale.

    `holes` marks samples that were only bridged. All but the shortest runs of them are `gaps`,
    which count for nothing.
    """

    def __init__(self, rows: FloatArray, rate: float, holes: BoolArray | None = None) -> None:
        self.size, self.rate = rows.shape[1], rate
        holes = np.zeros(self.size, dtype=bool) if holes is None or holes.all() else holes
        main = rows[np.argmax(rows[:, ~holes].std(axis=1))]
        main = np.where(holes, np.median(main[~holes]), main)
        self.period = 1 / peak_frequency(main, rate) if np.ptp(main) else self.size / rate
        self._padding = Padding(self.size, max(1, int(2 * self.period * rate)))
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
        """Return each row's mean, with weights that fade where ends and gaps cut through waves."""
        return rows @ self._weights

    def forward(self, rows: FloatArray) -> ComplexArray:
        """Return the components about the mean. Each end runs on as its mirror image, faded."""
        return self._padding.forward((rows - self.mean(rows)[:, None]) * ~self.gaps)

    def inverse(self, spectrum: ComplexArray) -> FloatArray:
        """Return the rows that have these components."""
        return self._padding.inverse(spectrum)

    def keulegan_carpenter(self, u: FloatArray, diameter: float) -> FloatArray:
        """Return KC(t) = 2π (û + |ū|)/(ω̂ D), where ω̂ = â/û, from the Hilbert envelopes û and â.

        Each envelope is that of the whole vector, smoothed over about a wave. Unsmoothed, ω̂ is
        wild wherever û passes near zero.
        """
        mean = self.mean(u)[:, None]
        rows = np.array([u - mean, self.rate * np.gradient(u, axis=1)]) * ~self.gaps
        # Zeros follow the record here: a mirror image would add long waves, and so raise KC.
        analytic = 2 * fft.ifft(fft.rfft(rows, self._length), self._length)[..., : self.size]
        power = (analytic.real**2 + analytic.imag**2).sum(axis=1)
        spectra = fft.rfft(np.vstack([power, np.ones(self.size)]) * ~self.gaps, self._length)
        width = SMOOTHING * self.period * self.rate
        smooth = fft.irfft(
            ndimage.fourier_gaussian(spectra, (0, width), self._length), self._length
        )
        weight = np.where(self.gaps, np.inf, smooth[2, : self.size])
        swing, change = np.sqrt(np.maximum(smooth[:2, : self.size] / weight, 1e-60))
        period = 2 * np.pi * swing / change if swing.max() > 1e-9 else np.inf
        return bridged(np.minimum((swing + speed(mean)) * period / diameter, MOST_KC), self.gaps)
