"""The survey of one channel: which of its samples are valid, and which have each kind of fault."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from morisonkit._core.checks import BoolArray, FloatArray
from morisonkit.data.quality.levels import find_clipping, find_dead, find_flat_lines, still_samples
from morisonkit.data.quality.scales import measure, without_repeats
from morisonkit.data.quality.spikes import WIDEST, find_jumps, find_markers, find_spikes
from morisonkit.data.record import Record
from morisonkit.data.signal import bridged, covered, hann, median, peak_frequency, runs, touches

OVERLOAD = 1e30  # Instruments write a value such as 9.9e37 for a reading out of range.
LEAST_SAMPLES = 16  # Fewer do not show the usual size of a channel's steps and noise.


@dataclass(frozen=True, eq=False)
class Survey:
    """A channel's `values`, with a mask for each kind of fault.

    `period` is the peak period of its waves, in samples, or NaN if it has none.
    """

    values: FloatArray
    missing: BoolArray
    spikes: BoolArray
    flat: BoolArray
    clipped: BoolArray
    jumps: BoolArray
    still: BoolArray
    period: float = np.nan

    @property
    def holes(self) -> BoolArray:
        """Gaps and flat lines. Nothing is known there, so no wave may contain them."""
        return self.missing | self.flat

    @property
    def unsound(self) -> BoolArray:
        """The invalid samples: holes and spikes. They are left out of statistics and fits."""
        return self.holes | self.spikes

    @cached_property
    def smooth(self) -> FloatArray:
        """The values with straight lines across the invalid samples, ready for a filter."""
        return bridged(self.values, self.unsound)

    @cached_property
    def trend(self) -> FloatArray:
        """The straight line that best fits the valid samples, minus its mean."""
        valid, weight = np.flatnonzero(~self.unsound), np.zeros(self.values.size)
        if valid.size < 2:
            return weight
        # The weights fall towards zero at the ends, where a cut wave would change the slope.
        weight[valid[0] : valid[-1] + 1] = hann(int(valid[-1] - valid[0]) + 1)
        weight[self.unsound] = 0
        index = np.arange(self.values.size, dtype=float)
        centred = index - weight @ index / weight.sum()
        weight *= centred
        return np.asarray(weight @ self.smooth / (weight @ centred) * (index - index[-1] / 2))


def surveyed(record: Record, name: str, *, keep_spikes: bool = False) -> Survey:
    """Return the survey of a record's channel, which is made only once."""
    if (name, keep_spikes) not in record._surveys:
        record._surveys[name, keep_spikes] = survey(record[name], keep_spikes=keep_spikes)
    return record._surveys[name, keep_spikes]


def inherit_surveys(record: Record, earlier: Record) -> None:
    """Reuse the surveys of an `earlier` record, for the channels that have not changed."""
    for (name, keep_spikes), seen in earlier._surveys.items():
        # Comparing the bits is much quicker than allowing for NaN.
        if name in record and np.array_equal(record[name].view("i8"), earlier[name].view("i8")):
            record._surveys[name, keep_spikes] = seen


def survey(values: FloatArray, *, keep_spikes: bool = False) -> Survey:
    """Search a channel for every kind of fault. A constant channel is one flat line."""
    missing = ~(np.abs(values) < OVERLOAD)
    x, none = np.where(missing, np.nan, values), np.zeros(values.size, dtype=bool)
    x[np.abs(x) < 1 / OVERLOAD] = 0  # No sensor measures this, and its powers would underflow.
    plain = Survey(x, missing, spikes=none, flat=none, clipped=none, jumps=none, still=none)
    if np.count_nonzero(~missing) > 1 and is_constant(x[~missing]):
        return replace(plain, flat=~missing)
    if np.count_nonzero(~missing) < LEAST_SAMPLES:
        return plain
    # Each search sees the channel without what the earlier ones found.
    markers = find_markers(x)
    start, stop = runs(markers)
    flat = covered(start[stop - start > WIDEST], stop[stop - start > WIDEST], x.size)
    rest = np.where(markers, np.nan, x)
    known = rest[~np.isnan(rest)]
    scales = measure(known)
    spikes = find_spikes(rest, scales) | (markers & ~flat)
    rest[spikes] = np.nan
    # A long fault with large values would dominate the spectrum, and so the period. Real waves
    # seldom reach five standard deviations, so the samples beyond that are left out.
    middle = median(without_repeats(known))
    period = _period(bridged(rest, ~(np.abs(rest - middle) <= 5 * scales.spread)))
    flat |= find_flat_lines(rest, scales, period)
    # A simulation starts from exactly zero, and that flat line is still water.
    first = int(np.argmax(~missing))
    calm = int(np.argmin(flat[first:])) if not markers[first] else 0
    flat[first : first + calm] = False
    if np.isfinite(period):
        line = bridged(rest, np.isnan(rest))
        calm = max(calm, still_samples(line[first:], period))
        start, stop = runs(find_dead(line, scales, period))
        new = ~touches(flat | missing, start, stop)  # The others already have exact ends.
        flat |= covered(start[new], stop[new], x.size)
    rest[flat] = np.nan
    glitches, jumps = find_jumps(rest, scales, period)
    rest[glitches] = np.nan
    still = covered(np.array([first]), np.array([first + calm]), x.size)
    jumps[: first + calm + 1] = False
    return replace(
        plain,
        spikes=none if keep_spikes else spikes | (glitches & ~missing),
        flat=flat,
        clipped=find_clipping(np.where(still, np.nan, rest), scales, period),
        jumps=none if keep_spikes else jumps,
        still=still,
        period=period,
    )


def is_constant(x: FloatArray) -> bool:
    """Return whether the values differ by no more than the rounding error of arithmetic."""
    return bool(np.ptp(x) <= 1e-12 * np.abs(x).max())


def _period(x: FloatArray) -> float:
    return np.nan if is_constant(x) else 1 / peak_frequency(x, rate=1.0)
