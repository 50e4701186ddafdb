"""Where a surface crosses its mean, told apart from ripple that merely wavers about it."""

import numpy as np

from morisonkit._base import BoolArray, FloatArray, IntArray

SMALL = 0.25  # Of the typical crest: a larger excursion is never ripple.


def excursions(x: FloatArray, level: float) -> tuple[IntArray, FloatArray]:
    """Return the first sample of each stretch above or below `level`, and its extreme.

    The extreme is measured from `level`, so it is negative below. They alternate in sign.
    """
    above = x >= level
    begins = np.concatenate([[0], np.flatnonzero(above[1:] != above[:-1]) + 1])
    # The extreme of each stretch is the maximum or the minimum of it and its neighbour together.
    top, reach = int(not above[0]), np.empty(begins.size)
    reach[top::2] = np.maximum.reduceat(x, begins[top::2])
    reach[1 - top :: 2] = np.minimum.reduceat(x, begins[1 - top :: 2])
    return begins, reach - level


def not_ripple(x: FloatArray, begins: IntArray, reach: FloatArray) -> BoolArray:
    """Say which excursions belong to waves. On a smooth, clean record they all do."""
    size, length = np.abs(reach), np.diff(begins, append=x.size)
    weight = (size / max(size.max(), 1e-300)) ** 2 + 1e-300
    crest = np.dot(weight, size) / weight.sum()
    brevity = length / (np.dot(weight, length) / weight.sum())
    small = size < SMALL * crest
    # A sea has a few brief, small excursions of its own. Ripple has many, or very brief ones.
    brief = small & (brevity < 0.25)
    ripple = brief if brief.mean() > 0.3 else small & (brevity < 0.05)
    return ~ripple & (size >= min(3 * _white_noise(x[:20_000]), 1.5 * SMALL * crest))


def _white_noise(x: FloatArray) -> float:
    """Return the standard deviation of noise that is strong enough to turn a crossing back."""
    if x.size < 5:
        return 0.0
    # Fourth differences remove smooth waves, and multiply the variance of white noise by 70.
    noise = 1.4826 * float(np.median(np.abs(np.diff(x, 4))[::5])) / 70**0.5
    return noise if 2 * noise**2 >= 0.1 * np.var(np.diff(x)) else 0.0
