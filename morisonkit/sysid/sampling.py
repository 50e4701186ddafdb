"""Filtering by a frequency response, and changing rate, with no shift in time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from morisonkit._base import ComplexArray, FloatArray

Response = Callable[[FloatArray], ComplexArray]
_WINDOW = ("kaiser", 7.0)


def through(response: Response, u: FloatArray, rate: float, memory: float) -> FloatArray:
    """Return the swings of `u` through a `response`, which may give a row for each of several.

    The response may look `memory` seconds each way, and finds still water beyond the record.
    """
    size = fft.next_fast_len(u.size + int(memory * rate) + 1, real=True)
    spectrum = fft.rfft(u, size) * response(fft.rfftfreq(size, 1 / rate))
    return np.asarray(fft.irfft(spectrum, size)[..., : u.size], dtype=float)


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
