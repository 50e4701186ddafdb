"""Individual waves, between zero crossings in the same direction, and scores for their peaks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, FloatArray, IntArray, finite, one_of, series
from morisonkit._core.messages import InputError
from morisonkit.data.clocks import longest_step
from morisonkit.data.crossings import find_crossings
from morisonkit.data.signal import bridged, touches

REGULAR = 0.04  # The periods' interquartile range, over their median. A random sea has about 0.25.


@dataclass(frozen=True, eq=False, repr=False)
class Waves:
    """The whole waves of a record, as `split_waves` finds them.

    `len` gives their number. Index it with a slice or a mask to choose some of the waves.

    Attributes
    ----------
    start, stop : ndarray of int
        Wave i covers the samples `start[i]:stop[i]`.
    time : ndarray
        When each wave begins, in s.
    period : ndarray
        The period of each wave, in s.
    crest, trough : ndarray
        The highest and the lowest value of each wave, measured up from the mean level, in the unit
        of the signal.

    Examples
    --------
    >>> t = np.linspace(0, 10, 501)
    >>> split_waves(t, np.cos(np.pi * t))[:2].height.round(2)
    array([2., 2.])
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
        """Which waves reach the root-mean-square height. Equal waves all do, despite rounding."""
        return self.height**2 >= (1 - 1e-9) * np.sum(self.height**2) / max(len(self), 1)

    def peaks(self, values: ArrayLike) -> FloatArray:
        """Return the largest absolute value of another channel in each wave.

        Parameters
        ----------
        values : array_like
            The channel, on the same clock as the waves, with no gaps.

        Returns
        -------
        ndarray
            One value for each wave.

        Examples
        --------
        >>> t = np.linspace(0, 6, 301)
        >>> split_waves(t, np.cos(np.pi * t)).peaks(-3 * np.cos(np.pi * t)).round(2)
        array([3., 3.])
        """
        x = series("channel", values, least=int(self.stop.max(initial=0)))
        return per_wave(np.maximum, np.abs(x), self.start, self.stop)

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each wave."""
        names = ("time", "period", "height", "crest", "trough")
        return pd.DataFrame({name: getattr(self, name) for name in names})

    def __len__(self) -> int:
        return self.start.size

    def __getitem__(self, which: slice | BoolArray | IntArray) -> Waves:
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
    """Split a signal into waves where it crosses its mean. n crossings make n − 1 waves.

    The times of the crossings are interpolated. No wave contains a gap, which is NaN in `eta` or a
    pause in `time` of more than five steps.

    Parameters
    ----------
    time : array_like
        The time of each sample, in s.
    eta : array_like
        The elevation in m, or any other signal.
    crossing : {"up", "down"}, default "up"
        The direction of the crossing at which a wave begins.
    deadband : float, optional
        A crossing counts only if the signal goes from below −`deadband` to above +`deadband`, in
        the unit of `eta`. With 0, every crossing counts. By default every crossing counts too,
        unless the record shows that it is made by noise, ripple or still water. An end of the
        record that lies at the mean, to within the noise, then counts as a crossing.

    Returns
    -------
    Waves

    Examples
    --------
    >>> t = np.linspace(0, 10, 501)
    >>> split_waves(t, np.cos(np.pi * t))
    Waves: 4, mean period 2 s, highest 2
    """
    one_of(o.CROSSING.name, crossing, o.CROSSING.choices)
    if deadband is not None and finite("deadband", deadband) < 0:
        raise InputError(
            f"The deadband is {deadband:g}, but must be zero or more.", code="out-of-range"
        )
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
        crest, trough = (f.reduceat(x, after)[:-1] - level for f in (np.fmax, np.fmin))
    waves = Waves(start, stop, moment[:-1], np.diff(moment), crest, trough)
    # With its two crossings, a wave uses the samples from `start - 1` to `stop`.
    if holes is not None:
        waves = waves[~touches(holes, waves.start - 1, waves.stop + 1)]
    pauses = _pauses(t, after, t1)
    if pauses is not None:  # A pause that ends at the first of those samples is outside the wave.
        waves = waves[~touches(pauses, waves.start, waves.stop + 1)]
    return waves


@dataclass(frozen=True)
class Scores:
    """The errors of the peaks of an estimate, as `peak_scores` gives them.

    Attributes
    ----------
    mne : float
        The mean normalised error, in per cent. It is positive if the estimate is too small.
    rmse : float
        The root-mean-square normalised error, in per cent.
    count : int
        The number of waves that were scored.

    Examples
    --------
    >>> t = np.linspace(0, 10, 501)
    >>> eta = np.cos(np.pi * t)
    >>> peak_scores(eta, eta, split_waves(t, eta))
    Scores(mne=0.0, rmse=0.0, count=4)
    """

    mne: float
    rmse: float
    count: int


def peak_scores(measured: ArrayLike, estimated: ArrayLike, waves: Waves) -> Scores:
    """Score `estimated` on those of `waves` that reach their root-mean-square height.

    With m and e the largest absolute measured and estimated value in a wave,
    MNE = 100 mean((m − e)/m) and RMSE = 100 √mean(((m − e)/m)²).

    Parameters
    ----------
    measured, estimated : array_like
        The two signals, in the same unit and on the same clock as `waves`.
    waves : Waves
        The waves of the record, from `split_waves`.

    Returns
    -------
    Scores

    Examples
    --------
    >>> t = np.linspace(0, 10, 501)
    >>> eta = np.cos(np.pi * t)
    >>> round(peak_scores(eta, 0.9 * eta, split_waves(t, eta)).mne, 6)
    10.0
    """
    return peak_scorer(measured, waves)(estimated)


def peak_scorer(measured: ArrayLike, waves: Waves) -> Callable[[ArrayLike], Scores]:
    """Return `peak_scores` for several estimates of one measurement."""
    if not len(waves):
        raise InputError("There is no whole wave to score. Give a longer record.", code="too-short")
    large = waves[waves.large]
    m = large.peaks(measured)
    if not m.all():
        raise InputError(
            f"The measured channel is zero throughout the wave at {large.time[m == 0][0]:.4g} s, "
            "so it cannot be scored. Check the sensor, or leave that part out.",
            code="zero-peak",
        )

    def score(estimated: ArrayLike) -> Scores:
        error = 100 * (m - large.peaks(estimated)) / m
        return Scores(float(error.mean()), float(np.sqrt(np.mean(error**2))), len(large))

    return score


def is_regular(waves: Waves) -> bool:
    """Return whether the waves all have the same period. That takes three waves to show."""
    if len(waves) < 3:
        return False
    low, middle, high = np.quantile(waves.period, [0.25, 0.5, 0.75])
    return bool(high - low < REGULAR * middle)


def per_wave(
    operation: np.ufunc, values: FloatArray, start: IntArray, stop: IntArray
) -> FloatArray:
    """Reduce `values[start[i]:stop[i]]` for every i, along the first axis."""
    if stop.size and stop.max() >= len(values):  # A wave may stop at the very end.
        values = np.concatenate([values, values[-1:]])
    return operation.reduceat(values, np.column_stack([start, stop]).ravel())[::2]


def _extremes(reach: FloatArray, first: IntArray) -> tuple[FloatArray, FloatArray]:
    """Return each wave's crest and trough. It has just two excursions, unless it holds ripple."""
    pair = reach[first[:-1]], reach[first[:-1] + 1]
    crest, trough = np.maximum(*pair), np.minimum(*pair)
    rippled = np.flatnonzero(np.diff(first) > 2)
    if rippled.size:
        crest[rippled] = per_wave(np.maximum, reach, first[rippled], first[rippled + 1])
        trough[rippled] = per_wave(np.minimum, reach, first[rippled], first[rippled + 1])
    return crest, trough


def _checked(time: ArrayLike, eta: ArrayLike) -> tuple[FloatArray, FloatArray]:
    try:
        t, x = np.asarray(time, dtype=float), np.asarray(eta, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            "The time and the elevation must be numbers.", code="not-a-number"
        ) from None
    if t.ndim != 1 or t.shape != x.shape or t.size < 2:
        raise InputError(
            f"The time has shape {t.shape}, and the elevation {x.shape}. Give one time for each "
            "elevation, in one row of at least 2 samples.",
            code="shape-mismatch",
        )
    if not ((t[1:] > t[:-1]).all() and np.isfinite(t[[0, -1]]).all()):
        raise InputError(
            "The time does not run forwards at every sample. Give finite times that increase.",
            code="time-backwards",
        )
    return t, x


def _pauses(t: FloatArray, after: IntArray, times: FloatArray) -> BoolArray | None:
    """Mark the samples that follow a pause.

    For speed, return None if the samples `after` have the `times` that an even clock gives them.
    """
    step = (t[-1] - t[0]) / (t.size - 1)
    if np.abs(times - t[0] - after * step).max(initial=0) < 0.01 * step:  # Only rounding.
        return None
    steps = np.diff(t, prepend=t[0])
    return steps > longest_step(steps[1:])
