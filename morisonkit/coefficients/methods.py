"""The estimators. Each takes a sample and gives (Cd, Cm), with 95% half-widths if it can."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from morisonkit._base import FloatArray, IntArray
from morisonkit.coefficients.sample import Sample
from morisonkit.data.waves import per_wave


@dataclass(frozen=True, eq=False)
class Solution:
    """Pairs in the order (Cd, Cm), NaN where they cannot be had.

    `spread` is the standard deviation from wave to wave, for a method that has one.
    """

    values: FloatArray
    half_width: FloatArray
    spread: FloatArray | None = None


def least_squares(sample: Sample) -> Solution:
    """Fit one pair to the whole time series (ls-ts).

    The interval is a jackknife that leaves out one block of about three waves at a time, so
    errors that persist through a wave are not counted as independent samples.
    """
    count = int(np.clip(len(sample.waves) // 3, 5, 20))
    sound = np.flatnonzero(sample.sound)
    starts = sound[np.arange(count) * sound.size // count]
    blocks = _sums(sample, starts, np.append(starts[1:], sample.time.size))
    total = blocks.sum(axis=0)
    error = np.sqrt((count - 1) * _solve(total - blocks).var(axis=0))
    return Solution(_solve(total), _student(count) * error)


def wave_by_wave(sample: Sample) -> Solution:
    """Average each wave's own fit over the waves that reach Hrms (ww-ls).

    Small waves are left out, since their drag is lost in the noise.
    """
    pairs = each_wave(sample)[sample.waves.large]
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    unknown = np.full(2, np.nan)
    if len(pairs) < 2:
        return Solution(pairs[0] if len(pairs) else unknown, unknown)
    spread = pairs.std(axis=0, ddof=1)
    return Solution(pairs.mean(axis=0), _student(len(pairs)) * spread / len(pairs) ** 0.5, spread)


METHODS: dict[str, Callable[[Sample], Solution]] = {"ls-ts": least_squares, "ww-ls": wave_by_wave}


def each_wave(sample: Sample) -> FloatArray:
    """Return the least-squares (Cd, Cm) of every wave, one row each."""
    return _solve(_sums(sample, sample.waves.start, sample.waves.stop))


def dean_ratio(sample: Sample, start: IntArray, stop: IntArray) -> FloatArray:
    """Return rms drag over rms inertia in each stretch, taking Cd = Cm.

    With the fitted values instead, a meaningless large Cd would vouch for itself.
    """
    sums = _sums(sample, start, stop)
    return np.sqrt(sums[:, 0] / np.where(sums[:, 2] > 0, sums[:, 2], np.nan))


def _sums(sample: Sample, start: IntArray, stop: IntArray) -> FloatArray:
    """Return the five sums of the normal equations over the sound samples of each stretch."""
    d, i, f = sample.drag * sample.sound, sample.inertia * sample.sound, sample.force
    return per_wave(np.add, np.column_stack([d * d, d * i, i * i, d * f, i * f]), start, stop)


def _solve(sums: FloatArray) -> FloatArray:
    dd, di, ii, df, fi = sums.T
    determinant = dd * ii - di**2
    determinant = np.where(determinant > 1e-10 * dd * ii, determinant, np.nan)
    return np.stack([(df * ii - fi * di) / determinant, (fi * dd - df * di) / determinant], axis=-1)


def _student(count: int) -> float:
    return float(special.stdtrit(count - 1, 0.975))
