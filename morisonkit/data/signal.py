"""Operations on a sampled signal: filters, derivatives, transforms, and runs of marked samples."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, linalg, ndimage, signal

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, ComplexArray, FloatArray, IntArray, positive, series
from morisonkit._core.messages import InputError

ORDER = 4  # Of the Butterworth filter, which runs twice.
PEAKS_BELOW_CUTOFF = 5  # Drag puts force at three times the wave frequency, which must pass.
_WINDOW = ("kaiser", 7.0)  # For resampling. It reduces what it should stop by about 70 dB.
MOST_KEPT = 2**18  # Samples. Nothing longer is kept between calls, so that it holds little memory.
_SPLINE_REACH = 24  # Samples. Further ones have a weight of under 1e-13 in a cubic spline.
_TINY = 1e-300  # Keeps a divisor above zero.

Response = Callable[[FloatArray], ComplexArray]  # The complex gain at each frequency, in Hz.


def lowpass(values: ArrayLike, rate: float, cutoff: float) -> FloatArray:
    """Remove the frequencies above a cutoff, with no phase shift.

    A fourth-order Butterworth filter runs forwards and backwards, so the gain is
    1 / (1 + (f / cutoff)⁸).

    Parameters
    ----------
    values : array_like
        The signal, with no gaps.
    rate : float
        The sampling rate, in Hz.
    cutoff : float
        The frequency at which the gain is one half, in Hz. At or above half of the `rate`, the
        filter passes everything.

    Returns
    -------
    ndarray
        The filtered signal.

    Examples
    --------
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
            "filter is unstable. Raise the cutoff",
            o.LOWPASS,
            ".",
            code="lowpass-too-low",
        )
    sections, settled = _butterworth(float(cutoff), float(rate))
    # The filter settles within four periods of the cutoff, so each end is extended by that much.
    count = min(x.size - 1, int(4 * rate / cutoff))
    # This is `sosfiltfilt`, but that finds the settled state again in every call.
    y = np.concatenate([2 * x[0] - x[count:0:-1], x, 2 * x[-1] - x[-2 : -count - 2 : -1]])
    for _ in range(2):
        y = signal.sosfilt(sections, y, zi=settled * y[0])[0][::-1]
    return np.ascontiguousarray(y[count : count + x.size])


@lru_cache(maxsize=32)
def settling_samples(rate: float, cutoff: float) -> int:
    """Return the samples over which the response of `lowpass` falls below the rounding error."""
    if cutoff >= rate / 2:
        return 0
    radius = np.sqrt(_butterworth(float(cutoff), float(rate))[0][:, -1].max())  # Of its poles.
    return int(np.log(1e-16) / np.log(min(radius, 1 - 1e-12))) + 1


@lru_cache(maxsize=32)  # The design takes longer than filtering a ten-minute record.
def _butterworth(cutoff: float, rate: float) -> tuple[FloatArray, FloatArray]:
    sections = signal.butter(ORDER, cutoff, fs=rate, output="sos")
    return sections, signal.sosfilt_zi(sections)


def differentiate(values: ArrayLike, rate: float) -> FloatArray:
    """Return the time derivative, as the slope of a cubic spline through the samples.

    With ten samples in a wave it is 0.1% too small, while a central difference is 6% too small.
    It amplifies noise in proportion to frequency, so filter the signal first.

    Parameters
    ----------
    values : array_like
        The signal, with no gaps.
    rate : float
        The sampling rate, in Hz.

    Returns
    -------
    ndarray
        The derivative at each sample, in the signal's unit per second.

    Examples
    --------
    >>> differentiate([0, 1, 4, 9], rate=1).round(9) + 0
    array([0., 2., 4., 6.])
    """
    x = series("signal", values)
    steps = np.diff(x) * positive("sampling rate", rate, "Hz")
    if x.size < 4:  # The spline is then a line or a parabola.
        return np.asarray(np.gradient(x, edge_order=1 if x.size == 2 else 2) * rate)
    # These are the equations of `CubicSpline` for even steps. It would also build every cubic.
    # Each end's equation is halved, which makes the matrix symmetric.
    ends = (5 * steps[[0, -1]] + steps[[1, -2]]) / 4
    sums = np.concatenate([ends[:1], 3 * (steps[:-1] + steps[1:]), ends[1:]])
    bands = np.ones((2, x.size))
    bands[0], bands[0, [0, -1]] = 4, 0.5
    return np.asarray(linalg.solveh_banded(bands, sums, lower=True, check_finite=False))


def choose_lowpass(values: ArrayLike, rate: float) -> float:
    """Return a suitable low-pass cutoff for a signal that holds waves.

    Parameters
    ----------
    values : array_like
        The signal, with no gaps.
    rate : float
        The sampling rate, in Hz.

    Returns
    -------
    float
        Five times the peak frequency, in Hz, to two significant digits. It is at most half of the
        `rate`.

    Examples
    --------
    >>> choose_lowpass(np.sin(2 * np.pi * 0.2 * np.arange(4000) / 40), rate=40)
    1.0
    """
    return cutoff_for(peak_frequency(values, rate), rate)


def cutoff_for(peak: float, rate: float) -> float:
    """Return the usual cutoff for waves of this peak frequency."""
    return min(float(f"{PEAKS_BELOW_CUTOFF * peak:.2g}"), rate / 2)


def peak_frequency(values: ArrayLike, rate: float) -> float:
    """Return the peak frequency of a signal's waves, in Hz.

    It is the mean frequency, weighted by the fourth power of the spectrum. That scatters less than
    the highest bin, and broadband noise hardly affects it. A tide or a seiche is ignored.
    """
    x = series("signal", values, least=4)
    positive("sampling rate", rate, "Hz")
    if np.ptp(x) == 0:
        raise InputError(
            f"The signal is constant at {x[0]:g}. Give one that holds waves.",
            code="constant-channel",
        )
    taper = tukey(x.size, 0.2, sym=False)  # It limits leakage, and keeps most waves.
    x, line = (x - x.mean()) / np.ptp(x), np.arange(x.size) - (x.size - 1) / 2
    density = np.abs(fft.rfft(taper * (x - line * (x @ line / (line @ line))))) ** 2
    frequency = fft.rfftfreq(x.size, 1 / rate)
    first = above_slow_lines(density)
    weights = np.square(np.square(density[first:] / max(density[first:].max(), _TINY)))
    return float(np.average(frequency[first:], weights=weights + _TINY))


def above_slow_lines(density: FloatArray) -> int:
    """Return the first bin of a periodogram that may belong to the waves.

    The narrow peak of a seiche can be higher than that of a sea with much more variance. So a peak
    is dropped if most of the variance lies above three times its frequency, where its own waves
    would have little. A peak of three cycles or fewer may be a tide, and is dropped if even 5% lies
    above twenty times its frequency. White noise counts in neither share.
    """
    # The periodogram of white noise is exponential, so its median is ln 2 times its mean.
    first, floor = 1, median(density) / np.log(2)
    while True:
        top, total = first + int(density[first:].argmax()), density[first:].sum()
        rules = [(3, 0.5), (20, 0.05)] if top <= 3 else [(3, 0.5)]
        for factor, share in rules:
            above = density[factor * top :]
            # In a sum of only a few bins, the noise scatters too much to be subtracted.
            if above.size >= 16 and above.sum() - floor * above.size > share * total:
                first = factor * top
                break
        else:
            return first


def white_noise(values: FloatArray, order: int = 4) -> float:
    """Return the standard deviation of the white noise on a smooth signal."""
    # High differences remove smooth waves, and multiply the variance of white noise by (2n)!/n!².
    # The standard deviation of a normal distribution is 1.4826 times its median absolute value.
    return 1.4826 * median(np.abs(np.diff(values, order))) / comb(2 * order, order) ** 0.5


def hann(size: int) -> FloatArray:
    """Return Hann's window without the zero at each end. It is read-only."""
    return _window("hann", size + 2, True)[1:-1]


def tukey(size: int, tapered: float, *, sym: bool = True) -> FloatArray:
    """Return Tukey's window, with this share of it `tapered`. It is read-only."""
    return _window(("tukey", tapered), size, sym)


def _window(kind: str | tuple[str, float], size: int, sym: bool) -> FloatArray:
    return (_kept_window if size <= MOST_KEPT else _kept_window.__wrapped__)(kind, size, sym)


@lru_cache(maxsize=6)  # The channels of a record need the same few.
def _kept_window(kind: str | tuple[str, float], size: int, sym: bool) -> FloatArray:
    window = np.asarray(signal.get_window(kind, size, fftbins=not sym), dtype=float)
    window.flags.writeable = False
    return window


def median(values: FloatArray) -> float:
    """Return `np.median` of finite values. One partition is ten times as quick as its three."""
    if not values.size:
        return np.nan
    half = values.size // 2
    parted = np.partition(values, half)
    return float(parted[half] if values.size % 2 else (parted[:half].max() + parted[half]) / 2)


def quantile(ordered: FloatArray, share: float) -> Any:
    """Return `np.quantile` along the first axis of values that are sorted, which is far quicker."""
    place = share * (len(ordered) - 1)
    low, high, part = ordered[int(place)], ordered[min(int(place) + 1, len(ordered) - 1)], place % 1
    return low + (high - low) * part if part < 0.5 else high - (high - low) * (1 - part)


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
    if start.size < size / 200:  # Marking one run costs as much as summing so many samples.
        mask = np.zeros(size, dtype=bool)
        for first, last in zip(start.tolist(), stop.tolist(), strict=True):
            mask[max(first, 0) : max(last, 0)] = True
        return mask
    opened, closed = (np.bincount(at.clip(0, size), minlength=size + 1) for at in (start, stop))
    return np.cumsum(opened - closed)[:size] > 0


def widened(mask: BoolArray, samples: int) -> BoolArray:
    """Return `mask` with each run longer by `samples` at both ends."""
    if not mask.any():
        return np.zeros(mask.size, dtype=bool)
    start, stop = runs(mask)
    return covered(start - samples, stop + samples, mask.size)


def touches(mask: BoolArray, start: IntArray, stop: IntArray) -> BoolArray:
    """Return for each `start[i]:stop[i]` whether `mask` is true anywhere in it."""
    marked = np.flatnonzero(mask)
    return np.searchsorted(marked, start) < np.searchsorted(marked, stop)


def bridged(values: FloatArray, holes: BoolArray) -> FloatArray:
    """Return `values` with straight lines across `holes`, and constant values at the ends.

    It is linear in `values`, so series that obey a linear equation still do afterwards.
    """
    if not holes.any():
        return values
    known, result = np.flatnonzero(~holes), values.copy()
    result[holes] = np.interp(np.flatnonzero(holes), known, values[known]) if known.size else 0.0
    return result


def through(response: Response, u: FloatArray, rate: float, memory: float) -> FloatArray:
    """Filter `u`, whose mean is zero, by a `response`. Several responses give a row each.

    The response may reach `memory` seconds forwards and backwards. Beyond the record, `u` is zero.
    """
    padding = Padding(u.size, zeros=int(memory * rate) + 1)
    return padding.inverse(padding.forward(u) * response(padding.frequency(rate)))


def slowed(values: FloatArray, step: int) -> FloatArray:
    """Return every `step`th sample, without the frequencies that would be aliased."""
    if step == 1:
        return values
    mean = values.mean()
    return mean + signal.resample_poly(values - mean, 1, step, window=_WINDOW, padtype="edge")


def restored(values: FloatArray, step: int, size: int) -> FloatArray:
    """Return `size` samples at the rate from which `values` were slowed."""
    if step == 1:
        return values
    with np.errstate(over="ignore", invalid="ignore"):  # An unstable model's output may be huge.
        level = np.median(values[:100])  # It comes from the start, before any such growth.
        fast = signal.resample_poly(values - level, step, 1, window=_WINDOW, padtype="edge")
        return level + fast[:size]


def advanced(values: NDArray[Any], samples: int) -> NDArray[Any]:
    """Return what comes `samples` later, holding the last value beyond the end.

    >>> advanced(np.arange(4.0), 1)
    array([1., 2., 3., 3.])
    """
    return np.concatenate([values[samples:], np.full(min(samples, values.size), values[-1])])


def shifted(values: FloatArray, samples: float) -> FloatArray:
    """Return what comes `samples` later, by a cubic spline. The ends are held beyond the record.

    This is `ndimage.shift`, but that finds the same weights again for every sample.

    >>> shifted(np.arange(100.0), -1.25)[50:52].round(9)
    array([48.75, 49.75])
    """
    whole = round(samples)
    weights = ndimage.shift(signal.unit_impulse(2 * _SPLINE_REACH + 1, "mid"), whole - samples)
    at = np.arange(whole - _SPLINE_REACH, whole + _SPLINE_REACH + values.size)
    return np.convolve(values.take(at, mode="clip"), weights, mode="valid")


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
        count = self._mirrored
        if count:
            widths = [(0, 0)] * (values.ndim - 1) + [(count, count)]
            values = np.pad(values, widths, mode="reflect", reflect_type="odd")
            fade = np.hanning(2 * count + 1)[:count]
            values[..., :count] *= fade
            values[..., -count:] *= fade[::-1]
        return np.asarray(fft.rfft(values, self.length), dtype=complex)

    def inverse(self, spectrum: ComplexArray) -> FloatArray:
        """Return the signal, or a row for each row of components. Missing high ones are zero."""
        return np.asarray(fft.irfft(spectrum, self.length), dtype=float)[..., self.window]
