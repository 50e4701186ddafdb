"""Morison's force on short lengths of a member, and its sum along the member."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from morisonkit._core.checks import FloatArray
from morisonkit.loads.morison import drag_force, inertia_force

_gauss = cache(np.polynomial.legendre.leggauss)  # Finding the points takes longer than a load.


@dataclass(frozen=True, eq=False)
class Strips:
    """Short lengths of a member, along the first axis of each array. Any second axis is time.

    Attributes
    ----------
    length : array
        The wetted length of each strip, in m.
    drag, inertia : array or float
        ½ρD Cd in kg/m², and ¼ρπD² Cm in kg/m.
    """

    length: FloatArray
    drag: FloatArray | float
    inertia: FloatArray | float

    def per_metre(
        self, u: FloatArray, a: FloatArray, speed: FloatArray | None = None
    ) -> FloatArray:
        """Return drag and inertia in N/m, from the velocity and acceleration past each strip.

        If `u` is only a component of the flow across the strip, give that flow's whole `speed`.
        """
        return np.array([self.drag * u * (np.abs(u) if speed is None else speed), self.inertia * a])

    def total(self, u: FloatArray, a: FloatArray, arm: FloatArray | float = 1.0) -> FloatArray:
        """Return drag and inertia in N over all strips, or with their `arm` in m, their moments."""
        return np.sum(self.per_metre(u, a) * (self.length * arm), axis=1)


def strips(length: ArrayLike, diameter: float, cd: float, cm: float, density: float) -> Strips:
    """Return strips of one `diameter` and one pair of coefficients."""
    cylinder = {"diameter": diameter, "density": density}
    drag, inertia = drag_force(1.0, cd=cd, **cylinder), inertia_force(1.0, cm=cm, **cylinder)
    return Strips(np.asarray(length, dtype=float), float(drag), float(inertia))


def pile_levels(depth: float, k: float, count: int = 16) -> tuple[FloatArray, FloatArray]:
    """Return levels z and weights dz that integrate from the bed to still water.

    They are Gauss-Legendre points in ln(1 − kz). This puts most of them near the surface, where
    short waves, up to the wavenumber `k`, still move the water.

    >>> z, dz = pile_levels(depth=500, k=2)
    >>> round(float(np.sum(np.exp(0.1 * z) * dz)), 3)
    10.0
    """
    nodes, weights = _gauss(count)
    half = np.log1p(k * depth) / 2
    s = half * (nodes + 1)
    return -np.expm1(s) / k, half * weights * np.exp(s) / k
