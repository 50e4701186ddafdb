"""Operations on a sampled signal: filters, derivatives, transforms, and runs of marked samples."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, interpolate, signal

from morisonkit._core.checks import BoolArray, ComplexArray, FloatArray, IntArray, positive, series
from morisonkit._core.messages import InputError

ORDER = 4
PEAKS_BELOW_CUTOFF = 5  # Drag puts force at three times the wave frequency, which must pass.
Response = Callable[[FloatArray], ComplexArray]
_WINDOW = ("kaiser", 7.0)


def lowpass(values: ArrayLike, rate: float, cutoff: float) -> FloatArray:
    """Return `values` without what lies above `cutoff`, in Hz, and with no shift in phase.

    A fourth-order Butterworth filter runs forwards and backwards, so the gain is
    1 / (1 + (f / cutoff)⁸). A cutoff at or above half the `rate` passes everything.

    >>> t = np.arange(400) / 40
    >>> smooth = lowpass(np.sin(t) + np.sin(60 * t), rate=40, cutoff=2)
    >>> bool(np.allclose(smooth[80:-80], np.sin(t)[80:-80], atol=1e-3))
    True
    """
    x = series("signal", values)
    if positive("low-pass cutoff", cutoff, "Hz") >= positive("sampling rate", rate, "Hz") / 2:
        return x.copy()
    if cutoff < 1e-6 * rate:
        raise InputError(
            f"A low-pass at {cutoff:g} Hz is below a millionth of the sampling rate, where the "
            "filter is unstable. Raise the cutoff.",
            code="lowpass-too-low",
        )
    sections = _butterworth(float(cutoff), float(rate))
    padding = min(x.size - 1, int(4 * rate / cutoff))
    return np.asarray(signal.sosfiltfilt(sections, x, padlen=padding), dtype=float)


@lru_cache(maxsize=32)  # Designing the filter takes longer than running it on ten minutes.
def _butterworth(cutoff: float, rate: float) -> FloatArray:
    return np.asarray(signal.butter(ORDER, cutoff, fs=rate, output="sos"), dtype=float)


def differentiate(values: ArrayLike, rate: float) -> FloatArray:
    """Return the time derivative, as the slope of a cubic spline through the samples.

    At ten samples a wave it is 0.1% low, where a central difference is 6% low.
    It amplifies noise in proportion to frequency, so filter first.

    >>> differentiate([0, 1, 4, 9], rate=1).round(9) + 0
    array([0., 2., 4., 6.])
    """
    x = series("signal", values)
    time = np.arange(x.size) / positive("sampling rate", rate, "Hz")
    return interpolate.CubicSpline(time, x)(time, 1)


def choose_lowpass(values: ArrayLike, rate: float) -> float:
    """Return a cutoff for this signal, in Hz: five times its peak frequency, to two figures.

    >>> choose_lowpass(np.sin(2 * np.pi * 0.2 * np.arange(4000) / 40), rate=40)
    1.0
    """
    return cutoff_for(peak_frequency(values, rate), rate)


def cutoff_for(peak: float, rate: float) -> float:
    """Return the usual cutoff for waves of this peak frequency."""
    return min(float(f"{PEAKS_BELOW_CUTOFF * peak:.2g}"), rate / 2)


def peak_frequency(values: ArrayLike, rate: float) -> float:
    """Return the frequency at which a signal's energy gathers, in Hz.

    It is the mean frequency weighted by the fourth power of the spectrum, which is steadier
    than the highest bin and takes no notice of broad noise. A tide or a seiche is passed over.
    """
    x = series("signal", values, least=4)
    positive("sampling rate", rate, "Hz")
    if np.ptp(x) == 0:
        raise InputError(
            f"The signal is constant at {x[0]:g}. Give one that holds waves.",
            code="constant-channel",
        )
    taper = signal.windows.tukey(x.size, 0.2, sym=False)
    density = np.abs(fft.rfft(taper * signal.detrend(x / np.ptp(x)))) ** 2
    frequency = fft.rfftfreq(x.size, 1 / rate)
    first = _above_slow_lines(density)
    weights = (density[first:] / max(density[first:].max(), 1e-300)) ** 4
    return float(np.average(frequency[first:], weights=weights + 1e-300))


def _above_slow_lines(density: FloatArray) -> int:
    """Return the first bin of a periodogram that may belong to the waves.

    A narrow line stands above a sea that has far more variance. It is dropped if most of the
    variance lies above three times its frequency. A line of three cycles or fewer is dropped if
    5% lies above twenty times. White noise counts for neither.
    """
    first, floor = 1, float(np.median(density)) / np.log(2)
    while True:
        top, total = first + int(density[first:].argmax()), density[first:].sum()
        for factor, share in ((3, 0.5), (20, 0.05))[: 1 + (top <= 3)]:
            above = density[factor * top :]
            if above.size >= 16 and above.sum() - floor * above.size > share * total:
                first = factor * top
                break
        else:
            return first


def white_noise(values: FloatArray, order: int = 4) -> float:
    """Return the standard deviation of the white noise on a smooth signal."""
    # High differences remove smooth waves, and multiply the variance of white noise by (2n)!/n!².
    return 1.4826 * float(np.median(np.abs(np.diff(values, order)))) / comb(2 * order, order) ** 0.5


def runs(mask: BoolArray) -> tuple[IntArray, IntArray]:
    """Return where each run of true values starts and stops.

    >>> runs(np.array([True, False, True, True]))
    (array([0, 2]), array([1, 4]))
    """
    padded = np.concatenate([[False], mask, [False]])
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]


def covered(start: IntArray, stop: IntArray, size: int) -> BoolArray:
    """Return a mask of `size` samples that is true in each `start[i]:stop[i]`."""
    if not start.size:
        return np.zeros(size, dtype=bool)
    opened, closed = (np.bincount(at.clip(0, size), minlength=size + 1) for at in (start, stop))
    return np.cumsum(opened - closed)[:size] > 0


def widened(mask: BoolArray, samples: int) -> BoolArray:
    """Return `mask` with each run longer by `samples` at both ends."""
    start, stop = runs(mask)
    return covered(start - samples, stop + samples, mask.size)


def touches(mask: BoolArray, start: IntArray, stop: IntArray) -> BoolArray:
    """Say for each `start[i]:stop[i]` whether `mask` is true anywhere in it."""
    marked = np.flatnonzero(mask)
    return np.searchsorted(marked, start) < np.searchsorted(marked, stop)


def bridged(values: FloatArray, holes: BoolArray) -> FloatArray:
    """Return `values` with straight lines across `holes`, and level beyond the outermost samples.

    It is linear in `values`, so series that obey a linear equation still do afterwards.
    """
    if not holes.any():
        return values
    known, result = np.flatnonzero(~holes), values.copy()
    result[holes] = np.interp(np.flatnonzero(holes), known, values[known]) if known.size else 0.0
    return result


def through(response: Response, u: FloatArray, rate: float, memory: float) -> FloatArray:
    """Return the swings of `u` through a `response`, which may give a row for each of several.

    The response may look `memory` seconds each way, and finds still water beyond the record.
    """
    padding = Padding(u.size, zeros=int(memory * rate) + 1)
    return padding.inverse(padding.forward(u) * response(padding.frequency(rate)))


def slowed(values: FloatArray, step: int) -> FloatArray:
    """Return every `step`th sample, without the frequencies that would fold down."""
    if step == 1:
        return values
    mean = values.mean()
    return mean + signal.resample_poly(values - mean, 1, step, window=_WINDOW, padtype="edge")


def restored(values: FloatArray, step: int, size: int) -> FloatArray:
    """Return `size` samples at the rate from which `values` were slowed."""
    if step == 1:
        return values
    with np.errstate(over="ignore", invalid="ignore"):  # An unstable model's output may be vast.
        level = np.median(values[:100])
        fast = signal.resample_poly(values - level, step, 1, window=_WINDOW, padtype="edge")
        return level + fast[:size]


def advanced(values: NDArray[Any], samples: int) -> NDArray[Any]:
    """Return what comes `samples` later, holding the last value beyond the end.

    >>> advanced(np.arange(4.0), 1)
    array([1., 2., 3., 3.])
    """
    return np.concatenate([values[samples:], np.full(min(samples, values.size), values[-1])])


class Padding:
    """The Fourier transform of signals of `size` samples that are not periodic.

    Each end is continued for `mirrored` samples by its mirror image, which fades to zero, and at
    least `zeros` further samples keep the two ends apart.
    """

    def __init__(self, size: int, mirrored: int = 0, zeros: int = 0) -> None:
        self._mirrored = min(mirrored, size - 1)
        self.window = slice(self._mirrored, self._mirrored + size)
        self.length = fft.next_fast_len(size + 2 * self._mirrored + zeros, real=True)

    def frequency(self, rate: float) -> FloatArray:
        """Return the frequency of each component, in Hz."""
        return rate / self.length * np.arange(self.length // 2 + 1, dtype=float)

    def forward(self, values: FloatArray) -> ComplexArray:
        """Return the components of a signal, or of each row. Remove the mean first."""
        if count := self._mirrored:
            widths = [(0, 0)] * (values.ndim - 1) + [(count, count)]
            values = np.pad(values, widths, mode="reflect", reflect_type="odd")
            fade = np.hanning(2 * count + 1)[:count]
            values[..., :count] *= fade
            values[..., -count:] *= fade[::-1]
        return np.asarray(fft.rfft(values, self.length), dtype=complex)

    def inverse(self, spectrum: ComplexArray) -> FloatArray:
        """Return the signal, or a row for each row of components. Missing high ones are zero."""
        return np.asarray(fft.irfft(spectrum, self.length), dtype=float)[..., self.window]
