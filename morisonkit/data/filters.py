"""Filtering and differentiation that shift nothing in time."""

from functools import lru_cache
from math import comb

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, interpolate, signal

from morisonkit._base import FloatArray, InputError, positive, series

ORDER = 4
PEAKS_BELOW_CUTOFF = 5  # Drag puts force at three times the wave frequency, which must pass.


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
            "filter is unstable. Raise the cutoff."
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
        raise InputError(f"The signal is constant at {x[0]:g}. Give one that holds waves.")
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
