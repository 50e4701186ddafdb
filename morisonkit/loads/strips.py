"""Morison's force on short lengths of a member, and its sum along the member."""

from __future__ import annotations

import numpy as np

from morisonkit._core.checks import FloatArray


def pile_levels(depth: float, k: float, count: int = 16) -> tuple[FloatArray, FloatArray]:
    """Return levels z and weights dz that integrate from the bed to still water.

    They are Gauss-Legendre points in ln(1 − kz), which crowds them where waves as short as
    wavenumber `k` still move the water.

    >>> z, dz = pile_levels(depth=500, k=2)
    >>> round(float(np.sum(np.exp(0.1 * z) * dz)), 3)
    10.0
    """
    nodes, weights = np.polynomial.legendre.leggauss(count)
    half = np.log1p(k * depth) / 2
    s = half * (nodes + 1)
    return -np.expm1(s) / k, half * weights * np.exp(s) / k
