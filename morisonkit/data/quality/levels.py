"""Slow changes in a channel: calm water, a sensor that dies, and a mean level that wanders."""

import numpy as np
from scipy import ndimage

from morisonkit._base import BoolArray, FloatArray
from morisonkit.data.gaps import covered, runs, widened
from morisonkit.data.quality.scales import Scales
from morisonkit.data.waves import split_waves

STILL = 0.1  # Of the standard deviation among the waves.
DEAD = 0.05  # Of the range in a large wave.
PARTS = 10


def still_samples(x: FloatArray, period: float) -> int:
    """Return how long the calm before the waves lasts, or 0 if it is under two periods."""
    size = max(int(period / 2), 4)
    if x.size < 8 * size:
        return 0
    spread = np.lib.stride_tricks.sliding_window_view(x, 2 * size)[::size].std(axis=1)
    calm = int(np.argmax(spread > STILL * np.quantile(spread, 0.95)))
    return calm * size if calm >= 4 else 0


def find_dead(x: FloatArray, scales: Scales, period: float) -> BoolArray:
    """Return where the waves stop at once, and leave two periods of noise. Real ones fade."""
    half = int(period / 2)
    if not 4 <= half <= x.size / 16:
        return np.zeros(x.size, dtype=bool)
    swing = ndimage.maximum_filter1d(x, 2 * half + 1) - ndimage.minimum_filter1d(x, 2 * half + 1)
    usual = np.quantile(swing[::half], 0.95)
    start, stop = runs(widened(swing < DEAD * usual, half))
    before, within = swing[(start - half).clip(0)], swing[(start + stop) // 2]
    dead = (start > half) & (stop - start > 4 * half) & (before > np.maximum(8 * within, usual / 8))
    dead &= DEAD * usual > scales.quantum  # Otherwise the converter is too coarse to tell.
    for at in np.flatnonzero(dead):  # A lull still holds small waves, which smoothing leaves.
        part = x[start[at] + half : stop[at] - half]
        dead[at] = ndimage.uniform_filter1d(part, max(half // 3, 4)).std() <= 0.6 * part.std()
    return covered(start[dead], stop[dead], x.size)


def wander(x: FloatArray) -> float:
    """Return the range of the mean from part to part of a record, if it exceeds the waves' σ."""
    parts = x[: x.size // PARTS * PARTS].reshape(PARTS, -1)
    if parts.shape[1] < 32:
        return 0.0
    moves = float(np.ptp(np.average(parts, axis=1, weights=np.hanning(parts.shape[1]))))
    spreads = parts.std(axis=1)
    if moves <= max(np.quantile(spreads, 0.8), spreads.max() / 2):
        return 0.0
    # The mean of a part says nothing unless the part holds several waves.
    time = np.arange(parts.shape[1])
    counts = [len(split_waves(time, part, deadband=part.std() / 2)) for part in parts]
    return moves if np.median(counts) >= 3 else 0.0
