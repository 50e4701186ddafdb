"""Faults of level: flat lines, clipping, still water, a dead sensor and a wandering mean."""

from __future__ import annotations

from itertools import product

import numpy as np
from scipy import ndimage

from morisonkit._core.checks import BoolArray, FloatArray, IntArray
from morisonkit.data.quality.scales import Scales
from morisonkit.data.signal import covered, runs, widened
from morisonkit.data.waves import split_waves

# A rounded crest or a flat trough stays within one step of the converter for a while. A tenth
# as long again to either side it has moved by only a few steps, so this many mark a corner.
CORNER = 20
LEAST_FLAT = 8
LEAST_CLIPPED = 3
STILL = 0.1  # Of the standard deviation among the waves.
DEAD = 0.05  # Of the range in a large wave.
PARTS = 10


def find_flat_lines(x: FloatArray, scales: Scales, period: float) -> BoolArray:
    """Return where one value repeats in a channel that otherwise moves. `period` is in samples."""
    start, stop = runs(x[1:] == x[:-1])
    start, stop = start[stop - start >= 3], stop[stop - start >= 3] + 1
    length, value = stop - start, x[start]
    before, after = (x[at.clip(0, x.size - 1)] for at in (start - 1, stop))
    jump = np.fmax(np.abs(before - value), np.abs(after - value))
    marker = jump > max(2 * scales.spread, 5 * scales.step)  # Such as −999 for "no reading".
    stuck = (length >= max(LEAST_FLAT, period / 10)) & (
        _fall(x, start, stop) > max(CORNER * scales.quantum, 0.05 * scales.spread)
    )
    # To rest at one level in wave after wave is to be clipped, or to be out of the water.
    _, which, visits = np.unique(value, return_inverse=True, return_counts=True)
    usual = x[np.isfinite(x) & ~covered(start[marker], stop[marker], x.size)]
    extreme = (value >= usual.max(initial=-np.inf)) | (value <= usual.min(initial=np.inf))
    stuck &= (length >= period) | ~(extreme | (visits[which] >= 5))
    return covered(start[marker | stuck], stop[marker | stuck], x.size)


def find_clipping(x: FloatArray, scales: Scales) -> BoolArray:
    """Return the samples at the channel's highest or lowest value, if it is cut off there."""
    clipped = np.zeros(x.size, dtype=bool)
    if np.isnan(x).all():
        return clipped
    for limit, (slack, corner) in product((np.nanmax(x), np.nanmin(x)), _tolerances(x, scales)):
        pressed = np.abs(x - limit) <= slack
        start, stop = runs(pressed)
        long = (stop - start >= LEAST_CLIPPED) & (start > 0) & (stop < x.size)
        if (_fall(x, start[long], stop[long]) > corner).any():
            clipped |= pressed
    return clipped


def _tolerances(x: FloatArray, scales: Scales) -> list[tuple[float, float]]:
    """Return how level a top and how sharp its corner must be, without and with noise on top."""
    extent = float(np.nanmax(x) - np.nanmin(x))
    corner = max(CORNER * scales.quantum, 0.01 * extent)
    slack = 6 * scales.hiss
    return [(2e-4 * extent, corner), (slack, max(corner, 10 * slack))]


def _fall(x: FloatArray, start: IntArray, stop: IntArray) -> FloatArray:
    """Return how far `x` gets from each run's value, within a tenth of the run's length."""
    offsets = np.ceil((stop - start)[:, None] * np.linspace(0, 1, 24)[1:] ** 2 / 10).astype(np.intp)
    nearby = np.hstack([start[:, None] - offsets, stop[:, None] - 1 + offsets]).clip(0, x.size - 1)
    return np.nan_to_num(np.abs(x[nearby] - x[start, None])).max(axis=1, initial=0)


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


def mean_level_range(x: FloatArray) -> float:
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
