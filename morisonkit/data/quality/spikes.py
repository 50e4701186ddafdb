"""Spikes: up to three samples that leave a smooth curve and come straight back.

Height alone proves nothing, since a real crest may stand six standard deviations tall. But the
samples beside a real crest climb towards it. So a suspect is replaced by the smoothest curve
through its neighbours, and is a spike only if it lies far off that curve, compared with the
roughness that is left.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from morisonkit._core.checks import BoolArray, FloatArray, IntArray
from morisonkit.data.quality.scales import Scales
from morisonkit.data.signal import bridged, covered, runs, widened

WIDEST = 3
NEIGHBOURS = 8
ROUGHNESS = 2.5  # How many times the largest second difference nearby a spike must be.


def find_spikes(x: FloatArray, scales: Scales) -> BoolArray:
    """Return which samples are spikes. NaN marks a gap, whose edges count as ends."""
    known = np.isfinite(x)
    filled = bridged(x, ~known)
    least = max(0.25 * scales.spread, 6 * scales.noise, 4 * scales.quantum)
    kinks = np.pad(np.abs(np.diff(filled, 2)) > least / 2, 1) if x.size > 2 else ~known
    suspects = np.flatnonzero(widened(kinks | ~known, WIDEST) & known)
    spikes = np.zeros(x.size, dtype=bool)
    if suspects.size:
        start, stop = runs(known)
        home = np.searchsorted(start, suspects, side="right") - 1
        for width in range(1, WIDEST + 1):
            found = _lone(x, suspects, start[home], stop[home], width, least)
            spikes[found[:, None] + np.arange(width)] = True
        spikes |= _gross(filled, scales, least) & known
    return spikes


def _lone(
    x: FloatArray, at: IntArray, start: IntArray, stop: IntArray, width: int, least: float
) -> IntArray:
    """Return those of `at` where a spike of this width begins, each within `start:stop`."""
    size = NEIGHBOURS + width
    room = (stop - start >= size) & (at + width <= stop)
    at, first = at[room], np.clip(at - NEIGHBOURS // 2, start, stop - size)[room]
    second_differences = np.diff(np.eye(size), 2, axis=0)
    found = [np.empty(0, dtype=np.intp)]
    for place in np.unique(at - first):
        here = at - first == place
        bends = x[first[here, None] + np.arange(size)] @ second_differences.T
        own = second_differences[:, place : place + width]
        error = bends @ np.linalg.pinv(own).T  # Least squares: what to remove to leave least bend.
        roughness = np.abs(bends - error @ own.T).max(axis=1)
        smallest = np.abs(error).min(axis=1)
        found.append(at[here][smallest > np.maximum(ROUGHNESS * roughness, least)])
    return np.concatenate(found)


def _gross(x: FloatArray, scales: Scales, least: float) -> BoolArray:
    """Find spikes so close together that each hides the other from the test of roughness."""
    error = np.abs(x - ndimage.median_filter(x, 2 * WIDEST + 1, mode="nearest"))
    return error > max(2 * scales.spread, 5 * scales.step, 2 * least)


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
