"""95% intervals, from the scatter between blocks of the record."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import special

from morisonkit._core.checks import FloatArray
from morisonkit.coefficients.sample import Sample

# Fewer blocks give a very uncertain interval. Each further block costs one more run of a method.
LEAST_BLOCKS, MOST_BLOCKS = 5, 20
WAVES_IN_A_BLOCK = 3  # An error that lasts through a group of waves then counts only once.
# A steady current has no waves to set the length of a block, so it has a fixed number of blocks.
STEADY_BLOCKS, LEAST_SAMPLES_IN_A_BLOCK = 10, 10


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
    values = np.array([estimate(copy) for copy in copies])
    return _students_t(len(copies)) * np.sqrt((len(copies) - 1) * values.var(axis=0))


def interval_of_mean(values: FloatArray) -> tuple[float, float] | None:
    """Return the interval of the mean of a steady signal, or None if the signal is too short."""
    if values.size < STEADY_BLOCKS * LEAST_SAMPLES_IN_A_BLOCK:
        return None
    means = [block.mean() for block in np.array_split(values, STEADY_BLOCKS)]
    half = _students_t(STEADY_BLOCKS) * float(np.std(means, ddof=1)) / STEADY_BLOCKS**0.5
    return float(values.mean()) - half, float(values.mean()) + half


def _students_t(blocks: int) -> float:
    return float(special.stdtrit(blocks - 1, 0.975))  # 2.5% lies beyond each end.
