"""Runs of marked samples, and drawing a line across them."""

import numpy as np

from morisonkit._base import BoolArray, FloatArray, IntArray


def runs(mask: BoolArray) -> tuple[IntArray, IntArray]:
    """Return where each run of true values starts and stops.

    >>> runs(np.array([True, False, True, True]))
    (array([0, 2]), array([1, 4]))
    """
    padded = np.concatenate([[False], mask, [False]])
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]


def covered(start: IntArray, stop: IntArray, size: int) -> BoolArray:
    """Return a mask of `size` samples that is true in each `start[i]:stop[i]`."""
    if not start.size:
        return np.zeros(size, dtype=bool)
    opened, closed = (np.bincount(at.clip(0, size), minlength=size + 1) for at in (start, stop))
    return np.cumsum(opened - closed)[:size] > 0


def widened(mask: BoolArray, samples: int) -> BoolArray:
    """Return `mask` with each run longer by `samples` at both ends."""
    start, stop = runs(mask)
    return covered(start - samples, stop + samples, mask.size)


def touches(mask: BoolArray, start: IntArray, stop: IntArray) -> BoolArray:
    """Say for each `start[i]:stop[i]` whether `mask` is true anywhere in it."""
    marked = np.flatnonzero(mask)
    return np.searchsorted(marked, start) < np.searchsorted(marked, stop)


def bridged(values: FloatArray, holes: BoolArray) -> FloatArray:
    """Return `values` with straight lines across `holes`, and level beyond the outermost samples.

    It is linear in `values`, so series that obey a linear equation still do afterwards.
    """
    if not holes.any():
        return values
    known, result = np.flatnonzero(~holes), values.copy()
    result[holes] = np.interp(np.flatnonzero(holes), known, values[known]) if known.size else 0.0
    return result
