"""95% intervals, from the scatter between blocks of the record."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import optimize, special

from morisonkit._core.checks import FloatArray
from morisonkit.coefficients.sample import Sample

# Fewer blocks give a very uncertain interval. Each further block costs one more run of a method.
LEAST_BLOCKS, MOST_BLOCKS = 5, 20
WAVES_IN_A_BLOCK = 3  # An error that lasts through a group of waves then counts only once.
# A steady current has no waves to set the length of a block, so it has a fixed number of blocks.
STEADY_BLOCKS, LEAST_SAMPLES_IN_A_BLOCK = 10, 10
BEYOND = 0.05  # The share of errors that lie outside an interval.


def without_each_block(sample: Sample) -> list[Sample]:
    """Return copies of the sample, each with one block of waves marked as not valid."""
    waves = sample.waves
    count = int(np.clip(len(waves) // WAVES_IN_A_BLOCK, LEAST_BLOCKS, MOST_BLOCKS))
    # In a short record, the blocks are parts of a wave.
    starts = waves.start if len(waves) >= count else np.flatnonzero(sample.valid)
    edges = [0, *starts[np.arange(1, count) * starts.size // count], sample.time.size]
    copies = []
    for start, stop in pairwise(edges):
        valid = sample.valid.copy()
        valid[start:stop] = False
        copies.append(replace(sample, valid=valid))
    return copies


def half_width(estimate: Callable[[Sample], FloatArray], copies: list[Sample]) -> FloatArray:
    """Return the jackknife's standard error times Student's t, or NaN if a copy has no answer."""
    return _students_t(len(copies) - 1) * _standard_error(estimate, copies)


def half_width_with_leverage(
    estimate: Callable[[Sample], FloatArray], copies: list[Sample], leverage: FloatArray
) -> FloatArray:
    """As `half_width`, for an estimate in which a few blocks carry most of the weight.

    `leverage` has a row for each coefficient, with the weight of each sample in it. The standard
    error is then known from only those few blocks. So Student's t takes the effective number of
    blocks, (Σh)² / Σh², as its degrees of freedom, where h is the leverage of a block.
    """
    total = leverage @ np.any([copy.valid for copy in copies], axis=0)
    blocks = np.array([total - leverage @ copy.valid for copy in copies])
    freedom = np.minimum(total**2 / np.sum(blocks**2, axis=0), len(copies) - 1)
    return _students_t(freedom) * _standard_error(estimate, copies)


def half_width_with_bias(
    estimate: Callable[[Sample], FloatArray], copies: list[Sample], bias: FloatArray
) -> FloatArray:
    """As `half_width`, for an error that is the sum of the scatter and a known `bias`.

    The interval stays centred on the estimate, and is just wide enough to hold 95% of such errors.
    """
    freedom = len(copies) - 1

    def widened(size: float, error: float) -> float:
        if not error > 0 or not np.isfinite(size):
            return size + error

        def beyond(extra: float) -> float:
            tails = special.stdtr(freedom, [-extra, -extra - 2 * size / error])
            return float(tails.sum() - BEYOND)

        # The root is between the one-sided and the two-sided values of t.
        return size + error * float(optimize.brentq(beyond, 0, 2 * _students_t(freedom)))

    errors = _standard_error(estimate, copies)
    return np.array([widened(*each) for each in zip(np.abs(bias), errors, strict=True)])


def interval_of_mean(values: FloatArray) -> tuple[float, float] | None:
    """Return the interval of the mean of a steady signal, or None if the signal is too short."""
    if values.size < STEADY_BLOCKS * LEAST_SAMPLES_IN_A_BLOCK:
        return None
    means = [block.mean() for block in np.array_split(values, STEADY_BLOCKS)]
    half = float(_students_t(STEADY_BLOCKS - 1) * np.std(means, ddof=1)) / STEADY_BLOCKS**0.5
    return float(values.mean()) - half, float(values.mean()) + half


def _standard_error(estimate: Callable[[Sample], FloatArray], copies: list[Sample]) -> FloatArray:
    values = np.array([estimate(copy) for copy in copies])
    return np.asarray(np.sqrt((len(copies) - 1) * values.var(axis=0)))


def _students_t(freedom: FloatArray | float) -> FloatArray:
    return np.asarray(special.stdtrit(freedom, 1 - BEYOND / 2))
