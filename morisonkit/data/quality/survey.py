"""One channel, sample by sample: which are sound, and what the sound ones look like."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from morisonkit._core.checks import BoolArray, FloatArray
from morisonkit.data.quality.levels import find_clipping, find_dead, find_flat_lines, still_samples
from morisonkit.data.quality.scales import measure
from morisonkit.data.quality.spikes import WIDEST, find_jumps, find_markers, find_spikes
from morisonkit.data.record import Record
from morisonkit.data.signal import bridged, covered, peak_frequency, runs, touches

OVERLOAD = 1e30  # Instruments write 9.9e37, or the like, for a reading out of range.
LEAST_SAMPLES = 16


@dataclass(frozen=True, eq=False)
class Survey:
    """Masks over a channel's `values`. `period` is that of its waves in samples, or NaN."""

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
        """Where nothing is known, so that no wave may be counted."""
        return self.missing | self.flat

    @property
    def unsound(self) -> BoolArray:
        """What stays out of statistics and fits."""
        return self.holes | self.spikes

    @cached_property
    def smooth(self) -> FloatArray:
        """The values with lines across all that is unsound, for a filter to run over."""
        return bridged(self.values, self.unsound)

    @cached_property
    def trend(self) -> FloatArray:
        """The straight line about which the channel swings, less its mean."""
        # The weights fade at the ends, where part of a wave would tilt the line.
        sound, weight = np.flatnonzero(~self.unsound), np.zeros(self.values.size)
        if sound.size < 2:
            return weight
        weight[sound] = np.hanning(sound[-1] - sound[0] + 3)[1 + sound - sound[0]]
        count = np.arange(self.values.size)
        lever = count - np.average(count, weights=weight)
        slope = np.dot(weight * lever, self.smooth) / np.dot(weight * lever, lever)
        return slope * (count - count.mean())


def surveyed(record: Record, name: str, *, keep_spikes: bool = False) -> Survey:
    """Return the survey of a record's channel, which is made only once."""
    if (name, keep_spikes) not in record._surveys:
        record._surveys[name, keep_spikes] = survey(record[name], keep_spikes=keep_spikes)
    return record._surveys[name, keep_spikes]


def inherit_surveys(record: Record, earlier: Record) -> None:
    """Spare `record` the surveys of those channels that it shares with an `earlier` one."""
    for (name, keep_spikes), seen in earlier._surveys.items():
        if name in record and np.array_equal(record[name], earlier[name], equal_nan=True):
            record._surveys[name, keep_spikes] = seen


def survey(values: FloatArray, *, keep_spikes: bool = False) -> Survey:
    """Look at every sample of a channel. A constant channel is flat throughout."""
    missing = ~(np.abs(values) < OVERLOAD)
    x, none = np.where(missing, np.nan, values), np.zeros(values.size, dtype=bool)
    x[np.abs(x) < 1 / OVERLOAD] = 0  # No measurement, and its square would underflow.
    plain = Survey(x, missing, spikes=none, flat=none, clipped=none, jumps=none, still=none)
    if np.count_nonzero(~missing) > 1 and _is_constant(x[~missing]):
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
    # A long, wild stretch would pass for the waves, unless it is cut down to their size.
    middle = np.median(known[np.diff(known, prepend=np.nan) != 0])
    period = _period(bridged(rest, ~(np.abs(rest - middle) <= 5 * scales.spread)))
    flat |= find_flat_lines(rest, scales, period)
    # A simulation starts from exactly zero, and that is still water.
    first = int(np.argmax(~missing))
    idle = int(np.argmin(flat[first:])) if not markers[first] else 0
    flat[first : first + idle] = False
    if np.isfinite(period):
        line = bridged(rest, np.isnan(rest))
        idle = max(idle, still_samples(line[first:], period))
        start, stop = runs(find_dead(line, scales, period))
        new = ~touches(flat | missing, start, stop)  # Those have exact ends already.
        flat |= covered(start[new], stop[new], x.size)
    rest[flat] = np.nan
    glitches, jumps = find_jumps(rest, scales, period)
    rest[glitches] = np.nan
    still = covered(np.array([first]), np.array([first + idle]), x.size)
    jumps[: first + idle + 1] = False
    return replace(
        plain,
        spikes=none if keep_spikes else spikes | (glitches & ~missing),
        flat=flat,
        clipped=find_clipping(np.where(still, np.nan, rest), scales),
        jumps=none if keep_spikes else jumps,
        still=still,
        period=period,
    )


def _is_constant(x: FloatArray) -> bool:
    return bool(np.ptp(x) <= 1e-12 * np.abs(x).max())


def _period(x: FloatArray) -> float:
    return np.nan if _is_constant(x) else 1 / peak_frequency(x, rate=1.0)
