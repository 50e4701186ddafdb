"""Telling a regular wave from a random sea."""

import numpy as np

from morisonkit.data import Waves

REGULAR = 0.04  # The periods' interquartile range, over their median. A random sea has about 0.25.


def is_regular(waves: Waves) -> bool:
    """Say whether the waves all have one period."""
    if len(waves) < 3:
        return False
    low, middle, high = np.quantile(waves.period, [0.25, 0.5, 0.75])
    return bool(high - low < REGULAR * middle)
