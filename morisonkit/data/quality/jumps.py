"""Leaps that no wave could make: shifts of level, wide glitches, and markers such as −999."""

import numpy as np

from morisonkit._base import BoolArray, FloatArray
from morisonkit.data.gaps import covered, runs
from morisonkit.data.quality.scales import Scales


def find_markers(x: FloatArray) -> BoolArray:
    """Return the samples at an extreme that recurs, far from all else that the channel reads."""
    markers = np.zeros(x.size, dtype=bool)
    for extreme in (np.nanmin(x), np.nanmax(x)):
        same = x == extreme
        rest = x[~(same | markers | np.isnan(x))]
        if same.sum() >= 3 and np.unique(rest[:10_000]).size >= 10:
            markers |= same & (np.abs(rest - extreme).min() > np.ptp(rest))
    return markers


def find_jumps(x: FloatArray, scales: Scales, period: float) -> tuple[BoolArray, BoolArray]:
    """Return the glitches, which leap and come back within a `period`, and the other leaps."""
    steps = np.diff(x, prepend=np.nan)
    leaps = np.abs(steps) > max(scales.spread, 5 * scales.step, 12 * scales.noise)
    start, stop = runs(leaps)
    size = x[stop - 1] - x[start - 1]
    undone = np.abs(size[1:] + size[:-1]) < 0.5 * np.abs(size[:-1])
    pairs = np.flatnonzero(undone & (np.diff(start) <= period))
    chosen: list[int] = []
    for pair in pairs.tolist():  # The leap that ends one glitch does not begin the next.
        chosen += [pair] * (not chosen or pair > chosen[-1] + 1)
    if len(chosen) > max(5, x.size / period / 4):  # In wave after wave: a sleeve that falls dry.
        chosen = []
    first = np.array(chosen, dtype=np.intp)
    glitches = covered(start[first], stop[first + 1] - 1, x.size)
    return glitches, leaps & ~covered(start[first], stop[first + 1], x.size)
