"""Sudden faults: spikes, markers for a missing reading, glitches and jumps.

A spike is up to three samples that leave a smooth curve and return to it at once. Height alone does
not identify one, because a real crest may be six standard deviations high. But the samples beside a
real crest rise towards it. So each candidate is compared with the smoothest curve through its
neighbours. It is a spike only if its distance from that curve is large, compared with the roughness
of the curve.

The factors here are margins, and do not come from a theory. With them, the faults that are added
to a record are found, while noisy seas, steep waves and the Draupner crest give no finding.
`tests/test_quality.py` checks both.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy import ndimage

from morisonkit._core.checks import BoolArray, FloatArray, IntArray
from morisonkit.data.quality.scales import Scales
from morisonkit.data.signal import bridged, covered, runs, widened

# In samples. A wider candidate could be the whole crest of a wave that has ten samples.
WIDEST = 3
# Four on each side: two fix the curve, and two more show how rough the signal is there.
NEIGHBOURS = 8
# A spike must be this many times the largest second difference of the curve. The crest of a wave
# does not reach that, because the signal beside it is curved too.
ROUGHNESS = 2.5
# Each of the two extremes of a channel can occur twice by chance, when the values are rounded.
LEAST_MARKERS = 3
# A channel with fewer different values may be a switch or a counter, whose levels are all real.
LEAST_LEVELS = 10


def find_spikes(x: FloatArray, scales: Scales) -> BoolArray:
    """Return which samples are spikes. NaN marks a gap, whose edges count as ends of the record."""
    known = np.isfinite(x)
    filled = bridged(x, ~known)
    # A smaller error hardly changes a wave's height, or may be noise, or may be rounding. For white
    # noise, six times the median second difference is ten standard deviations.
    least = max(0.25 * scales.spread, 6 * scales.noise, 4 * scales.quantum)
    # Such large steps mean about 15 samples in a wave, or fewer. One sample can then be a whole
    # sharp peak, as of a drag force, but such a peak is no higher than the others suggest.
    if scales.step > 1.3 * scales.spread:
        least = max(least, 2.5 * scales.step, scales.peak)
    # For speed, only the samples near a sharp corner or a gap are tested.
    corners = np.pad(np.abs(np.diff(filled, 2)) > least / 2, 1) if x.size > 2 else ~known
    candidates = np.flatnonzero(widened(corners | ~known, WIDEST) & known)
    if not candidates.size:
        return np.zeros(x.size, dtype=bool)
    return _isolated(x, candidates, least) | (_clustered(filled, scales, least) & known)


def find_markers(x: FloatArray) -> BoolArray:
    """Return the samples that hold a value such as −999, which a logger writes for "no reading".

    A marker is the lowest or the highest value, and it occurs several times. A real signal must
    pass through the values on the way to its extreme, so the empty range beside a real extreme is
    small. Beside a marker it is wider than the range of all the other values.
    """
    markers = np.zeros(x.size, dtype=bool)
    for extreme in (np.nanmin(x), np.nanmax(x)):
        same = x == extreme
        if np.count_nonzero(same) < LEAST_MARKERS:
            continue
        rest = x[~(same | markers | np.isnan(x))]
        # Counting the levels needs a sort, so only the start of a long record is used for that.
        if np.unique(rest[:10_000]).size >= LEAST_LEVELS:
            markers |= same & (np.abs(rest - extreme).min() > np.ptp(rest))
    return markers


def find_jumps(x: FloatArray, scales: Scales, period: float) -> tuple[BoolArray, BoolArray]:
    """Return the samples in glitches, and the other jumps. `period` is in samples.

    A glitch is a jump that a second jump reverses within a period.
    """
    # A jump must be large enough to matter, much steeper than the steepest waves, and far beyond
    # the noise. It has no test of its shape, so its margin over the noise is twice a spike's.
    least = max(scales.spread, 5 * scales.step, 12 * scales.noise)
    jumps = np.abs(np.diff(x, prepend=np.nan)) > least
    if not jumps.any():
        return jumps, jumps.copy()
    start, stop = runs(jumps)
    size = x[stop - 1] - x[start - 1]
    # The wave also moves during each jump, so the two need only cancel by more than half.
    returns = np.abs(size[1:] + size[:-1]) < 0.5 * np.abs(size[:-1])
    chosen: list[int] = []
    for pair in np.flatnonzero(returns & (np.diff(start) <= period)).tolist():
        if not chosen or pair > chosen[-1] + 1:  # The end of one glitch does not begin the next.
            chosen.append(pair)
    # Pairs in more than a quarter of the waves are real, as when a force sleeve leaves the water in
    # each trough. Five pairs or fewer are too few to show such a pattern.
    if len(chosen) > max(5, x.size / period / 4):
        chosen = []
    first = np.array(chosen, dtype=np.intp)
    glitches = covered(start[first], stop[first + 1] - 1, x.size)
    return glitches, jumps & ~covered(start[first], stop[first + 1], x.size)


def _isolated(x: FloatArray, candidates: IntArray, least: float) -> BoolArray:
    """Find the spikes, of every width, that begin at one of `candidates`."""
    start, stop = runs(np.isfinite(x))
    stretch = np.searchsorted(start, candidates, side="right") - 1
    start, stop = start[stretch], stop[stretch]
    smoothest = np.full(x.size, np.inf)  # The least roughness of any spike that holds each sample.
    spikes = np.zeros(x.size, dtype=bool)
    found = []
    for width in range(1, WIDEST + 1):
        which, roughness = _off_the_curve(x, candidates, start, stop, width, least)
        samples = candidates[which, None] + np.arange(width)
        np.minimum.at(smoothest, samples, roughness[:, None])
        found.append((which, samples, roughness))
    for which, samples, roughness in found:
        # At an end, the curve is extrapolated from the next samples. If a spike begins there, valid
        # samples seem to be off the curve. That spike then leaves the smoother curve of the two.
        at_start, at_stop = samples[:, 0] == start[which], samples[:, -1] + 1 == stop[which]
        inner = np.where(at_start, samples[:, -1] + 1, samples[:, 0] - 1)
        misled = (at_start | at_stop) & (smoothest[inner] < roughness)
        spikes[samples[~misled]] = True
    return spikes


def _off_the_curve(
    x: FloatArray, at: IntArray, start: IntArray, stop: IntArray, width: int, least: float
) -> tuple[IntArray, FloatArray]:
    """Test `width` samples from each of `at`, with neighbours from within its own `start:stop`.

    Return the indices into `at` of those that are off the curve, and the roughness of each curve.
    """
    size = NEIGHBOURS + width
    # For speed, drop those whose first sample is near the curve. Away from an end, only two
    # neighbours on each side fix that curve.
    beside = np.array([-2, -1, width, width + 1])
    weights = _smoothest(width, NEIGHBOURS // 2)[0, beside + NEIGHBOURS // 2]
    is_near = np.abs(x[at] - weights @ x.take(at + beside[:, None], mode="clip")) < 0.9 * least
    is_near &= (at - 2 >= start) & (at + width + 2 <= stop)
    tested = np.flatnonzero(~is_near & (stop - start >= size) & (at + width <= stop))
    first = np.clip(at - NEIGHBOURS // 2, start, stop - size)[tested]
    place = at[tested] - first
    distance, roughness = np.empty((2, tested.size))
    for offset in np.flatnonzero(np.bincount(place)).tolist():
        here, own = place == offset, slice(offset, offset + width)
        curve = x[np.arange(size)[:, None] + first[here]]  # It has a column for each candidate.
        # The curve comes from the neighbours alone. If the candidate were subtracted afterwards,
        # the rounding error of an enormous spike would be larger than the waves.
        values, curve[own] = curve[own].copy(), 0
        curve[own] = _smoothest(width, offset) @ curve
        distance[here] = np.abs(values - curve[own]).min(axis=0)
        roughness[here] = np.abs(np.diff(curve, 2, axis=0)).max(axis=0)
    off = distance > np.maximum(ROUGHNESS * roughness, least)
    return tested[off], roughness[off]


@cache
def _smoothest(width: int, offset: int) -> FloatArray:
    """Return the matrix that fills `width` zeros from `offset` with the smoothest curve."""
    second_differences = np.diff(np.eye(NEIGHBOURS + width), 2, axis=0)
    return -np.linalg.pinv(second_differences[:, offset : offset + width]) @ second_differences


def _clustered(x: FloatArray, scales: Scales, least: float) -> BoolArray:
    """Find spikes that are so close together that each makes the other's curve rough."""
    # The median of seven samples ignores up to three spikes. It also cuts the top off a real crest,
    # by up to a few large steps, so the limit is much higher than for an isolated spike.
    limit = max(2 * scales.spread, 5 * scales.step, 2 * least)
    if WIDEST * np.abs(np.diff(x)).max() < limit:  # No sample is then so far from any of the seven.
        return np.zeros(x.size, dtype=bool)
    return np.abs(x - ndimage.median_filter(x, 2 * WIDEST + 1, mode="nearest")) > limit
