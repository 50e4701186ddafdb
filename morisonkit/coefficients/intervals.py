"""95% intervals, from the scatter between blocks of the record."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import optimize, signal, special

from morisonkit._core.checks import ComplexArray, FloatArray, IntArray
from morisonkit.coefficients.sample import Sample

# Fewer blocks give a very uncertain interval. More than twenty hardly improve it.
LEAST_BLOCKS, MOST_BLOCKS = 5, 20
WAVES_IN_A_BLOCK = 3  # An error that lasts through a group of waves then counts only once.
# A steady current has no waves to set the length of a block, so it has a fixed number of blocks.
STEADY_BLOCKS, LEAST_SAMPLES_IN_A_BLOCK = 10, 10
BEYOND = 0.05  # The share of errors that lie outside an interval.


@dataclass(frozen=True, eq=False)
class Copies(Sample):
    """A sample without each of its blocks in turn. Block b is `edges[b]:edges[b + 1]`.

    Its `mean`, `pairs` and `spectrum` have a first axis for the copies. They come from sums over
    each block, so all the copies together cost little more than one. Iterating gives each copy
    as a plain `Sample`.
    """

    edges: IntArray

    def __len__(self) -> int:
        return self.edges.size - 1

    def __iter__(self) -> Iterator[Sample]:
        whole = Sample(**_fields(self))
        for start, stop in pairwise(self.edges):
            valid = self.valid.copy()
            valid[start:stop] = False
            yield replace(whole, valid=valid)

    @property
    def keeps_waves_whole(self) -> bool:
        """Whether each wave lies within one block, as `pairs` needs."""
        return len(self.waves) >= len(self)

    def block_sums(self, values: FloatArray) -> FloatArray:
        """Return the sum of the valid values in each block, along the last axis."""
        return self._by_block(self._masked(values))

    def mean(self, values: FloatArray, *, whole_waves: bool = False) -> FloatArray:
        if whole_waves:
            counts = self._others @ self._by_block(self._in_waves)
            sums = self._by_block(values * self._in_waves)
            return self._others @ sums / np.where(counts > 0, counts, 1)
        return self._others @ self.block_sums(values) / self._counts

    @cached_property
    def products(self) -> tuple[Any, ...]:
        d, i, f = self.drag, self.inertia, self.force
        return tuple(self.mean(a * b) for a, b in ((d, d), (d, i), (i, i), (d, f), (i, f)))

    def pairs(self, start: IntArray, stop: IntArray) -> FloatArray:
        block = np.searchsorted(self.edges, start, side="right") - 1
        return np.where(self._others[:, block, None], super().pairs(start, stop), np.nan)

    def _by_block(self, values: FloatArray) -> FloatArray:
        # For an empty block, `reduceat` gives the sample at its edge.
        return np.add.reduceat(values, self.edges[:-1], axis=-1) * self._sizes.astype(bool)

    def _components(self, x: FloatArray) -> ComplexArray:
        mean = self.block_sums(x).sum() / max(np.count_nonzero(self.valid), 1)
        rest = self._without_blocks(self._taper * (x - mean))
        return rest - (self.mean(x) - mean)[:, None] * self._of_taper

    def _without_blocks(self, x: FloatArray) -> ComplexArray:
        """Return the low frequencies of `x`, as the sum of those of each of the other blocks."""
        zoom, shifts = self._zoom
        # Two real blocks share one complex transform, and the negative frequencies part them again.
        packed = np.zeros(((len(self) + 1) // 2, zoom.n), dtype=complex)
        for at, (start, stop) in enumerate(pairwise(self.edges.tolist())):
            (packed.imag if at % 2 else packed.real)[at // 2, : stop - start] = x[start:stop]
        both, count = zoom(packed), shifts.shape[1]
        ahead, back = both[:, count + 1 :], both[:, count - 1 :: -1].conj()
        blocks = np.hstack([ahead + back, -1j * (ahead - back)]).reshape(-1, count)
        blocks = blocks[: len(self)] * shifts
        return np.asarray(blocks.sum(axis=0) - blocks)

    @cached_property
    def _zoom(self) -> tuple[signal.ZoomFFT, ComplexArray]:
        """The transform of a block, and half the factors that move each block to its place."""
        count, length = self.frequency.size * self._group, self._length
        zoom = signal.ZoomFFT(self._sizes.max(), [-count, count + 1], 2 * count + 1, fs=length)
        turns = np.outer(self.edges[:-1], np.arange(1, count + 1)) % length / length
        return zoom, np.exp(-2j * np.pi * turns) / 2

    @cached_property
    def _of_taper(self) -> ComplexArray:
        return self._without_blocks(self._taper)

    @cached_property
    def _others(self) -> FloatArray:
        return 1 - np.eye(len(self))

    @cached_property
    def _sizes(self) -> IntArray:
        return np.diff(self.edges)

    @cached_property
    def _counts(self) -> FloatArray:
        return np.maximum(self._others @ self._by_block(self.valid.astype(float)), 1)


def without_each_block(sample: Sample) -> Copies:
    """Return copies of the sample, each with one block of waves marked as not valid."""
    waves = sample.waves
    count = int(np.clip(len(waves) // WAVES_IN_A_BLOCK, LEAST_BLOCKS, MOST_BLOCKS))
    # In a short record, the blocks are parts of a wave.
    starts = waves.start if len(waves) >= count else np.flatnonzero(sample.valid)
    edges = [0, *starts[np.arange(1, count) * starts.size // count], sample.time.size]
    return Copies(**_fields(sample), edges=np.array(edges))


def half_width(values: FloatArray) -> FloatArray:
    """Return the jackknife's standard error times Student's t, from the `values` of each copy.

    It is NaN if a copy has no answer.
    """
    return _students_t(len(values) - 1) * _standard_error(values)


def half_width_with_leverage(values: FloatArray, leverage: FloatArray) -> FloatArray:
    """As `half_width`, for an estimate in which a few blocks carry most of the weight.

    `leverage` has a row for each coefficient, with the weight h of each block in it. The standard
    error is then known from only those few blocks. So Student's t takes the effective number of
    blocks, (Σh)² / Σh², as its degrees of freedom.
    """
    effective = leverage.sum(axis=1) ** 2 / np.sum(leverage**2, axis=1)
    return _students_t(np.minimum(effective, len(values) - 1)) * _standard_error(values)


def half_width_with_bias(values: FloatArray, bias: FloatArray) -> FloatArray:
    """As `half_width`, for an error that is the sum of the scatter and a known `bias`.

    The interval stays centred on the estimate, and is just wide enough to hold 95% of such errors.
    """
    freedom = len(values) - 1

    def widened(size: float, error: float) -> float:
        if not error > 0 or not np.isfinite(size):
            return size + error

        def beyond(extra: float) -> float:
            tails = special.stdtr(freedom, [-extra, -extra - 2 * size / error])
            return float(tails.sum() - BEYOND)

        # The root is between the one-sided and the two-sided values of t.
        return size + error * float(optimize.brentq(beyond, 0, 2 * float(_students_t(freedom))))

    errors = _standard_error(values)
    return np.array([widened(*each) for each in zip(np.abs(bias), errors, strict=True)])


def interval_of_mean(values: FloatArray) -> tuple[float, float] | None:
    """Return the interval of the mean of a steady signal, or None if the signal is too short."""
    if values.size < STEADY_BLOCKS * LEAST_SAMPLES_IN_A_BLOCK:
        return None
    means = [block.mean() for block in np.array_split(values, STEADY_BLOCKS)]
    half = float(_students_t(STEADY_BLOCKS - 1) * np.std(means, ddof=1)) / STEADY_BLOCKS**0.5
    return float(values.mean()) - half, float(values.mean()) + half


def _fields(sample: Sample) -> dict[str, Any]:
    return {item.name: getattr(sample, item.name) for item in fields(Sample)}


def _standard_error(values: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt((len(values) - 1) * values.var(axis=0)))


def _students_t(freedom: FloatArray | float) -> FloatArray:
    return np.asarray(special.stdtrit(freedom, 1 - BEYOND / 2))
