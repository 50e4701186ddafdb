"""Individual waves, from one zero crossing to the next in the same direction."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from morisonkit._base import BoolArray, FloatArray, InputError, IntArray, finite, one_of, series
from morisonkit.data.clock import longest_step
from morisonkit.data.crossings import find_crossings
from morisonkit.data.gaps import bridged, touches

CROSSINGS = ("up", "down")


@dataclass(frozen=True, eq=False, repr=False)
class Waves:
    """The whole waves of a record. Wave i covers the samples `start[i]:stop[i]`.

    `time` is when each begins. `crest` and `trough` are measured up from the mean level.
    Index it with a slice or a mask to choose some of the waves.
    """

    start: IntArray
    stop: IntArray
    time: FloatArray
    period: FloatArray
    crest: FloatArray
    trough: FloatArray

    @property
    def height(self) -> FloatArray:
        """Crest minus trough."""
        return self.crest - self.trough

    @property
    def large(self) -> BoolArray:
        """Which waves reach the root-mean-square height. Equal waves all do."""
        return self.height**2 >= (1 - 1e-9) * np.sum(self.height**2) / max(len(self), 1)

    def peaks(self, values: ArrayLike) -> FloatArray:
        """Return the largest absolute value of another channel in each wave."""
        x = series("channel", values, least=int(self.stop.max(initial=0)))
        return per_wave(np.maximum, np.abs(x), self.start, self.stop)

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each wave."""
        names = ("time", "period", "height", "crest", "trough")
        return pd.DataFrame({name: getattr(self, name) for name in names})

    def __len__(self) -> int:
        return self.start.size

    def __getitem__(self, which: slice | BoolArray | IntArray) -> "Waves":
        return Waves(*(np.atleast_1d(getattr(self, item.name)[which]) for item in fields(self)))

    def __repr__(self) -> str:
        if not len(self):
            return "Waves: none"
        return (
            f"Waves: {len(self)}, mean period {self.period.mean():.3g} s, "
            f"highest {self.height.max():.3g}"
        )


def split_waves(
    time: ArrayLike, eta: ArrayLike, *, crossing: str = "up", deadband: float | None = None
) -> Waves:
    """Split `eta` where it crosses its mean, going "up" or "down": n crossings make n − 1 waves.

    The times of the crossings are interpolated. No wave spans a gap, which is NaN in `eta` or a
    pause in `time` of more than five steps.

    Ripple about the mean makes no waves. With a `deadband`, a crossing counts only if the surface
    goes from below −`deadband` to above +`deadband`; 0 counts every crossing. Without one,
    excursions that are within the noise, or are both small and brief, are passed over; and an end
    of the record that lies at the mean, to within the noise, counts as a crossing.

    >>> t = np.linspace(0, 10, 501)
    >>> split_waves(t, np.cos(np.pi * t))
    Waves: 4, mean period 2 s, highest 2
    """
    one_of("crossing", crossing, CROSSINGS)
    if deadband is not None and finite("deadband", deadband) < 0:
        raise InputError(f"The deadband is {deadband:g}, but must be zero or more.")
    t, x = _checked(time, eta)
    level, holes = float(np.einsum("i->", x)) / x.size, None  # Twice as quick as `mean`.
    if not np.isfinite(level):
        holes = ~np.isfinite(x)
        level = 0.0 if holes.all() else float(x[~holes].mean())
        x = bridged(x, holes)
    found = find_crossings(x, level, crossing == "up", deadband)
    after = found.after
    (t0, t1), (x0, x1) = ((v.take(after - 1, mode="clip"), v[after]) for v in (t, found.curve))
    share = np.divide(x1 - level, x1 - x0, out=np.zeros(after.size), where=x1 != x0)
    moment = t1 - (t1 - t0) * share.clip(0, 1)
    start, stop = after[:-1], after[1:]
    if found.curve is x:
        crest, trough = _extremes(found.reach, found.first)
    else:  # The heights are those of the record itself, and not of its smoothed copy.
        crest, trough = (per_wave(f, x, start, stop) - level for f in (np.maximum, np.minimum))
    waves = Waves(start, stop, moment[:-1], np.diff(moment), crest, trough)
    for gaps in (holes, _pauses(t, after, t1)):
        if gaps is not None:
            waves = waves[~touches(gaps, waves.start - 1, waves.stop + 1)]
    return waves


def per_wave(
    operation: np.ufunc, values: FloatArray, start: IntArray, stop: IntArray
) -> FloatArray:
    """Reduce `values[start[i]:stop[i]]` for every i, along the first axis."""
    padded = np.concatenate([values, values[-1:]])  # A wave may stop at the very end.
    return operation.reduceat(padded, np.column_stack([start, stop]).ravel())[::2]


def _extremes(reach: FloatArray, first: IntArray) -> tuple[FloatArray, FloatArray]:
    """Return each wave's crest and trough. It has just two excursions, unless it holds ripple."""
    pair = reach[first[:-1]], reach[first[:-1] + 1]
    crest, trough = np.maximum(*pair), np.minimum(*pair)
    if (rippled := np.flatnonzero(np.diff(first) > 2)).size:
        crest[rippled] = per_wave(np.maximum, reach, first[rippled], first[rippled + 1])
        trough[rippled] = per_wave(np.minimum, reach, first[rippled], first[rippled + 1])
    return crest, trough


def _checked(time: ArrayLike, eta: ArrayLike) -> tuple[FloatArray, FloatArray]:
    try:
        t, x = np.asarray(time, dtype=float), np.asarray(eta, dtype=float)
    except (TypeError, ValueError):
        raise InputError("The time and the elevation must be numbers.") from None
    paired = t.ndim == 1 and t.shape == x.shape and t.size > 1
    if not (paired and (t[1:] > t[:-1]).all() and np.isfinite(t[[0, -1]]).all()):
        raise InputError("Give one time for each elevation, with time running forwards.")
    return t, x


def _pauses(t: FloatArray, after: IntArray, times: FloatArray) -> BoolArray | None:
    """Mark the samples that follow a pause, or give None if samples `after` keep to the clock."""
    step = (t[-1] - t[0]) / (t.size - 1)
    if np.abs(times - t[0] - after * step).max(initial=0) < 0.01 * step:
        return None
    steps = np.diff(t, prepend=t[0])
    return steps > longest_step(steps[1:])
