"""95% intervals, by leaving out one block of waves at a time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import special

from morisonkit._core.checks import FloatArray
from morisonkit.coefficients.sample import Sample

BLOCKS = (5, 20)
WAVES_IN_A_BLOCK = 3


def without_each_block(sample: Sample) -> list[Sample]:
    """Return copies of the sample, each with a block of about three waves switched off.

    Errors that persist through a wave or a group then count once, and not once a sample.
    """
    waves, sound = sample.waves, np.flatnonzero(sample.sound)
    count = int(np.clip(len(waves) // WAVES_IN_A_BLOCK, *BLOCKS))
    marks = waves.start if len(waves) >= count else sound  # In a short record, parts of a wave.
    edges = [0, *marks[np.arange(1, count) * marks.size // count], sample.time.size]
    copies = []
    for start, stop in pairwise(edges):
        kept = sample.sound.copy()
        kept[start:stop] = False
        copies.append(replace(sample, sound=kept))
    return copies


def half_width(estimate: Callable[[Sample], FloatArray], copies: list[Sample]) -> FloatArray:
    """Return the jackknife's standard error times Student's t, or NaN if a copy has no answer."""
    values = np.array([estimate(copy) for copy in copies])
    error = np.sqrt((len(copies) - 1) * values.var(axis=0))
    return float(special.stdtrit(len(copies) - 1, 0.975)) * error
