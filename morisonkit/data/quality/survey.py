"""One channel, sample by sample: which are sound, and what the sound ones look like."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from morisonkit._base import BoolArray, FloatArray
from morisonkit.data.filters import peak_frequency
from morisonkit.data.gaps import bridged
from morisonkit.data.quality.plateaus import find_clipping, find_flat_lines
from morisonkit.data.quality.scales import measure
from morisonkit.data.quality.spikes import find_spikes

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
    period: float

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
        weight = np.hanning(self.values.size + 2)[1:-1] * ~self.unsound
        if np.count_nonzero(weight) < 2:
            return np.zeros(self.values.size)
        count = np.arange(self.values.size)
        lever = count - np.average(count, weights=weight)
        slope = np.dot(weight * lever, self.smooth) / np.dot(weight * lever, lever)
        return slope * (count - count.mean())


def survey(values: FloatArray, *, keep_spikes: bool = False) -> Survey:
    """Look at every sample of a channel. A constant channel is flat throughout."""
    missing = ~(np.abs(values) < OVERLOAD)
    x, none = np.where(missing, np.nan, values), np.zeros(values.size, dtype=bool)
    known = x[~missing]
    if known.size > 1 and _is_constant(known):
        return Survey(x, missing, none, ~missing, none, np.nan)
    if known.size < LEAST_SAMPLES:
        return Survey(x, missing, none, none, none, np.nan)
    scales = measure(known)
    spikes = find_spikes(x, scales)
    calm = np.where(spikes, np.nan, x)
    # A long marker such as −999 would pass for the waves, unless it is cut down to their size.
    middle, reach = np.median(known[np.diff(known, prepend=np.nan) != 0]), 5 * scales.spread
    period = _period(bridged(calm, ~(np.abs(calm - middle) <= reach)))
    flat = find_flat_lines(calm, scales, period)
    clipped = find_clipping(np.where(flat, np.nan, calm), scales)
    return Survey(x, missing, none if keep_spikes else spikes, flat, clipped, period)


def _is_constant(x: FloatArray) -> bool:
    return bool(np.ptp(x) <= 1e-12 * np.abs(x).max())


def _period(x: FloatArray) -> float:
    return np.nan if _is_constant(x) else 1 / peak_frequency(x, rate=1.0)
