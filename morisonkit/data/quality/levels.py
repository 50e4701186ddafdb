"""Faults of level: flat lines, clipping, still water, a dead sensor and a varying mean level.

Every `period` is in samples. As in `spikes.py`, most factors are margins between what a fault does
and what real waves do, and the tests check both sides.
"""

from __future__ import annotations

from itertools import product

import numpy as np
from scipy import ndimage

from morisonkit._core.checks import BoolArray, FloatArray, IntArray
from morisonkit.data.quality.scales import Scales
from morisonkit.data.quality.spikes import WIDEST
from morisonkit.data.signal import covered, quantile, runs, widened
from morisonkit.data.waves import split_waves

# A rounded crest or a flat trough also repeats one value, while it stays within one step of the
# converter. But a tenth of that time later, it has moved by only a few more steps. A move of this
# many steps is a sharp corner, which only a fault makes.
CORNER = 20
# In samples. A few values in a row can be equal by chance, if the converter is coarse.
LEAST_FLAT = 8
# In samples. Two are equal whenever a real crest lies halfway between them.
LEAST_CLIPPED = 3
# A level at which a channel rests so many times belongs to the waves, and not to one failure.
MANY_RESTS = 5
# A share of the standard deviation of the large waves. Still water has under 1% of their energy.
STILL = 0.1
# A share of the range of the large waves. It leaves room for the noise of a dead sensor.
DEAD = 0.05
# The large waves are this quantile of the record. Unlike the maximum, it ignores a short fault, and
# unlike the median, it holds if most of the record is still or dead.
LARGE = 0.95
# A record is cut into so many parts to follow its mean. A hundred waves then give ten to each part.
PARTS = 10
# With fewer samples in a wave, a clipped crest seldom holds three, and its corners do not show.
COARSE = 20


def find_flat_lines(x: FloatArray, scales: Scales, period: float) -> BoolArray:
    """Return where one value repeats in a channel that otherwise moves."""
    start, stop = runs(x[1:] == x[:-1])
    long = stop + 1 - start > WIDEST  # A shorter run could only be a spike.
    if not long.any():
        return np.zeros(x.size, dtype=bool)
    start, stop = start[long], stop[long] + 1
    length, value = stop - start, x[start]
    before, after = (x[at.clip(0, x.size - 1)] for at in (start - 1, stop))
    jump = np.fmax(np.abs(before - value), np.abs(after - value))
    # No wave reaches a value by such a jump, so it is a marker, such as −999 for "no reading".
    marker = jump > max(2 * scales.spread, 5 * scales.step)
    # A sensor is stuck if it rests for a noticeable part of a wave, and has a corner at one end.
    # The share of the spread keeps that corner visible when the converter's step is very small.
    corner = max(CORNER * scales.quantum, 0.05 * scales.spread)
    stuck = (length >= max(LEAST_FLAT, period / 10)) & (_departure(x, start, stop) > corner)
    # A channel that rests at its extreme, or at one level in many waves, is clipped or is out of
    # the water. Neither lasts for a whole period.
    _, which, rests = np.unique(value, return_inverse=True, return_counts=True)
    usual = x[np.isfinite(x) & ~covered(start[marker], stop[marker], x.size)]
    extreme = (value >= usual.max(initial=-np.inf)) | (value <= usual.min(initial=np.inf))
    stuck &= (length >= period) | ~(extreme | (rests[which] >= MANY_RESTS))
    return covered(start[marker | stuck], stop[marker | stuck], x.size)


def find_clipping(x: FloatArray, scales: Scales, period: float) -> BoolArray:
    """Return the samples at the channel's highest or lowest value, if it is cut off there."""
    clipped = np.zeros(x.size, dtype=bool)
    if np.isnan(x).all():
        return clipped
    limits = np.nanmin(x), np.nanmax(x)
    extent = float(limits[1] - limits[0])
    # A clipped top is level to within a tolerance, and has a corner. A corner of under 1% of the
    # range is too small to matter. With no noise, the tolerance is about one step of a 12-bit
    # converter. Noise that is added after the clipping spans ±3 standard deviations, and then the
    # corner must be much larger than the noise, or a real crest would meet the rule.
    corner, noise = max(CORNER * scales.quantum, 0.01 * extent), 6 * scales.white_noise
    rules = [(2e-4 * extent, corner), (noise, max(corner, 10 * noise))]
    for limit, (tolerance, least) in product(limits, rules):
        at_limit = np.abs(x - limit) <= tolerance
        if np.count_nonzero(at_limit) < LEAST_CLIPPED:
            continue
        start, stop = runs(at_limit)
        long = (stop - start >= LEAST_CLIPPED) & (start > 0) & (stop < x.size)
        if long.any() and (_departure(x, start[long], stop[long]) > least).any():
            clipped |= at_limit
    if period < COARSE and extent:
        for limit in limits:
            clipped |= _piled_up(np.abs(x - limit), max(scales.quantum, 1e-3 * extent), extent)
    return clipped


def still_samples(x: FloatArray, period: float) -> int:
    """Return how many samples of still water come before the waves.

    Under two periods count as none, because the calm between two wave groups can last so long.
    """
    half = max(int(period / 2), 4)  # A standard deviation needs several samples.
    if x.size < 8 * half:  # There is no room for two periods of still water and two of waves.
        return 0
    spread = np.lib.stride_tricks.sliding_window_view(x, 2 * half)[::half].std(axis=1)
    calm = int(np.argmax(spread > STILL * quantile(np.sort(spread), LARGE)))
    return calm * half if calm >= 4 else 0


def find_dead(x: FloatArray, scales: Scales, period: float) -> BoolArray:
    """Return where the waves stop suddenly, and only noise is left for two periods or more."""
    half = max(int(period / 2), 4)  # The range of the waves needs several samples.
    if half > x.size / 16:  # Waves are told from noise only if there are eight of them.
        return np.zeros(x.size, dtype=bool)
    # For speed, look first for halves of a period that are so quiet. A failure holds several, close
    # together. Three halves hold each period that is measured below, so they limit its height.
    parts = x[: x.size // half * half].reshape(-1, half)
    top, bottom = parts.max(axis=1), parts.min(axis=1)
    limits = ndimage.maximum_filter1d(top, 3) - ndimage.minimum_filter1d(bottom, 3)
    limit = quantile(np.sort(np.append(limits, [np.ptp(x)] * 2)), LARGE)  # The end may be higher.
    if not (np.diff(np.flatnonzero(top - bottom < DEAD * limit)) <= 3).any():
        return np.zeros(x.size, dtype=bool)
    height = ndimage.maximum_filter1d(x, 2 * half + 1) - ndimage.minimum_filter1d(x, 2 * half + 1)
    large = quantile(np.sort(height[::half]), LARGE)
    start, stop = runs(widened(height < DEAD * large, half))
    before, inside = height[(start - half).clip(0)], height[(start + stop) // 2]
    # Real waves die away gradually. A failure follows a wave that is many times higher than what
    # is left, and is not itself a very small wave.
    sudden = before > np.maximum(8 * inside, large / 8)
    dead = (start > half) & (stop - start > 4 * half) & sudden
    dead &= DEAD * large > scales.quantum  # Otherwise the converter is too coarse to show it.
    for at in np.flatnonzero(dead):
        # A calm between wave groups still holds small waves. A mean over a sixth of a period keeps
        # 95% of them, but a mean of four samples or more keeps at most half of white noise.
        part = x[start[at] + half : stop[at] - half]
        dead[at] = ndimage.uniform_filter1d(part, max(half // 3, 4)).std() <= 0.6 * part.std()
    return covered(start[dead], stop[dead], x.size)


def mean_level_range(x: FloatArray) -> float:
    """Return the range of the mean level, or 0 if it is within the waves' standard deviation."""
    parts = x[: x.size // PARTS * PARTS].reshape(PARTS, -1)
    if parts.shape[1] < 32:  # This is about three waves of ten samples.
        return 0.0
    # The weights fall to zero at the ends of each part, where a cut wave would move the mean.
    variation = float(np.ptp(np.average(parts, axis=1, weights=np.hanning(parts.shape[1]))))
    spreads = parts.std(axis=1)
    # Compare with the parts that have the higher waves, because the others may be still water. The
    # maximum serves for a record with only one wave group.
    if variation <= max(quantile(np.sort(spreads), 0.8), spreads.max() / 2):
        return 0.0
    # The mean of a part is the water level only if the part holds several waves.
    time = np.arange(parts.shape[1])
    counts = [len(split_waves(time, part, deadband=part.std() / 2)) for part in parts]
    return variation if np.median(counts) >= 3 else 0.0


def find_step(x: FloatArray, period: float) -> int | None:
    """Return the sample at which the mean level changes at once and for good, if it does.

    This finds a jump that is no steeper than the waves, as when they have few samples.
    """
    # The mean of three waves is close to the level of the water. The other limit is needed because
    # a large step can be the peak of the spectrum.
    reach = min(int(3 * period), x.size // 12)
    if reach < 8:
        return None
    # These are the least-squares place and height of one step.
    before, total = np.arange(1, x.size), np.cumsum(x - x.mean())[:-1]
    at = 1 + int(np.argmax(total**2 / before / (x.size - before)))
    if not reach <= at <= x.size - reach:
        return None
    step = x[at:].mean() - x[:at].mean()
    spread = max(x[:at].std(), x[at:].std())
    # A drift, even a quick one, makes only a part of its change within the nearest waves.
    near = x[at : at + reach].mean() - x[at - reach : at].mean()
    return at if abs(step) > spread and abs(near - step) < 0.2 * abs(step) else None


def _piled_up(depth: FloatArray, resolution: float, extent: float) -> BoolArray:
    """Return the samples at `depth` 0 below an extreme, if they far outnumber those at any other.

    A rounded crest gives its highest level under three times as many samples as the next one.
    """
    at_limit, near = depth == 0, depth[(depth > 0) & (depth < extent / 4)]
    _, others = np.unique(np.round(near / resolution), return_counts=True)
    # Regular waves may be sampled at only a few levels, which shows nothing.
    return at_limit & (others.size >= 8 and at_limit.sum() >= 1 + 3 * max(others.max(), 1))


def _departure(x: FloatArray, start: IntArray, stop: IntArray) -> FloatArray:
    """Return how far `x` moves from each run's value, within a tenth of the run's length."""
    # A fixed number of places on each side keeps this quick. Most of them are close to the run.
    offsets = np.ceil((stop - start)[:, None] * np.linspace(0, 1, 24)[1:] ** 2 / 10).astype(np.intp)
    nearby = np.hstack([start[:, None] - offsets, stop[:, None] - 1 + offsets]).clip(0, x.size - 1)
    return np.nan_to_num(np.abs(x[nearby] - x[start, None])).max(axis=1, initial=0)
