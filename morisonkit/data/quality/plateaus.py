"""Stretches where a channel stands still: stuck at a value, or pressed against its range."""

from itertools import product

import numpy as np

from morisonkit._base import BoolArray, FloatArray, IntArray
from morisonkit.data.gaps import covered, runs
from morisonkit.data.quality.scales import Scales

# A rounded crest or a flat trough stays within one step of the converter for a while. A tenth
# as long again to either side it has moved by only a few steps, so this many mark a corner.
CORNER = 20
LEAST_FLAT = 8
LEAST_CLIPPED = 3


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
