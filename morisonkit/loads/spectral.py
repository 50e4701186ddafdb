"""Morison's load under a sum of linear waves, level by level."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from morisonkit._core.checks import ComplexArray, FloatArray
from morisonkit._core.linear_waves import depth_factors
from morisonkit.loads.morison import borgman
from morisonkit.loads.pile import Section
from morisonkit.loads.strips import pile_levels

InTime = Callable[[ComplexArray], FloatArray]
Stretch = FloatArray | float
PROFILE_LEVELS = 25
AT_ONCE = 4  # Levels transformed together.
SHORTEST = 25  # Peak wavenumbers: the levels follow waves as short as that.


@dataclass(frozen=True, eq=False)
class Band:
    """The lowest components of a transform, with the `variance` of η in each.

    They go as exp(iωt), at the frequency that the pile sees.
    """

    omega: FloatArray
    k: FloatArray
    variance: FloatArray
    peak_wavenumber: float
    depth: float
    current: float

    def gain(self, z: float) -> FloatArray:
        """Return u/η at a level in the still water."""
        return (self.omega - self.k * self.current) * depth_factors(self.k, z, self.depth)[0]

    def speed_and_period(self) -> tuple[float, float]:
        """Return √2 σ + |U| of the velocity at still water, and the mean period of the waves."""
        sigma = np.sqrt(self.variance @ self.gain(0.0) ** 2)
        period = 2 * np.pi * np.sqrt(self.variance.sum() / (self.variance @ self.omega**2))
        return float(np.sqrt(2) * sigma + abs(self.current)), float(period)


class _Level(NamedTuple):
    """A slice of still water, up to `high`, in which u|u| is about `mean` + `slope` (u − U)."""

    part: int
    z: float
    dz: float
    high: float
    mean: float
    slope: float


class SpectralSum:
    """The levels of a pile, and what turns a record's components into the force at each.

    On a `moving` surface the levels stretch with it, by Wheeler's rule.
    """

    def __init__(self, parts: list[Section], band: Band, *, moving: bool) -> None:
        self._parts, self._band, self._moving = parts, band, moving
        self._turns = [1j * band.omega * part.scattering(band.k) for part in parts]
        self._levels = [level for at in range(len(parts)) for level in self._divide(at)]
        self._gains = np.array([band.gain(level.z) for level in self._levels])
        arms = np.array([[level.dz, level.dz * (level.z + band.depth)] for level in self._levels]).T
        self._drag = arms * [parts[level.part].drag for level in self._levels]
        # Inertia and linearised drag are linear, so they are summed before the transform.
        self._linear = np.zeros((2, 2, band.k.size), dtype=complex)
        for at, (part, turn) in enumerate(zip(parts, self._turns, strict=True)):
            own = arms * [level.part == at for level in self._levels]
            self._linear[:, 0] += part.inertia * (own @ self._gains) * turn
        self._linear[:, 1] = self._drag * [level.slope for level in self._levels] @ self._gains
        self._mean = self._drag @ [level.mean for level in self._levels]

    def totals(self, components: ComplexArray, eta: FloatArray, in_time: InTime) -> FloatArray:
        """Return the shear and the moment about the bed, each of drag, inertia and linear drag.

        The last has the closest straight line in place of u|u| at each level.
        """
        components, stretch = components[: self._band.k.size], self._stretch(eta)
        sums = np.zeros((2, 3, eta.size))
        sums[:, 1:] = in_time(self._linear * components)
        sums[:, 2] += self._mean[:, None]
        for first in range(0, len(self._levels), AT_ONCE):
            some = slice(first, first + AT_ONCE)
            u = in_time(self._gains[some] * components)
            u += self._band.current
            u *= np.abs(u)
            sums[:, 0] += self._drag[:, some] @ u
        if self._moving and len(self._parts) > 1:
            self._slide(sums, components, stretch, in_time)
        sums[0] *= stretch
        sums[1] *= stretch**2
        return sums

    def profile(
        self, components: ComplexArray, eta: FloatArray, in_time: InTime, at: int
    ) -> FloatArray:
        """Return the rows z, drag and inertia per metre, at sample `at`."""
        band, rows = self._band, []
        stretch = float(np.max(self._stretch(eta[at : at + 1])))
        for part, turn in zip(self._parts[::-1], self._turns[::-1], strict=True):
            if (high := min(part.high, band.depth * (stretch - 1))) <= part.low:
                continue
            for z in high + (part.low - high) * np.linspace(1, 0, PROFILE_LEVELS) ** 2:
                level = min((z + band.depth) / stretch - band.depth, 0)
                velocity = components[: turn.size] * band.gain(level)
                orbital, a = in_time(np.array([velocity, velocity * turn]))[:, at]
                u = orbital + band.current
                rows.append([z, part.drag * u * abs(u), part.inertia * a])
        return np.transpose(rows)

    def _stretch(self, eta: FloatArray) -> Stretch:
        return np.maximum(1 + eta / self._band.depth, 1e-6) if self._moving else 1.0

    def _divide(self, at: int) -> Iterator[_Level]:
        band, top = self._band, min(self._parts[at].high, 0.0)
        nodes, weights = pile_levels(top - self._parts[at].low, SHORTEST * band.peak_wavenumber)
        for z, dz, low in zip(top + nodes, weights, top - np.cumsum(weights), strict=True):
            sigma = max(float(np.sqrt(band.variance @ band.gain(z) ** 2)), 1e-9)
            line = borgman(band.current + np.arange(2), sigma=sigma, current=band.current)
            yield _Level(at, z, dz, low + dz, line[0], line[1] - line[0])

    def _slide(
        self, sums: FloatArray, components: ComplexArray, stretch: Stretch, in_time: InTime
    ) -> None:
        """Correct the sums for the water that slides past the foot of the growth."""
        (upper, lower), depth = self._parts, self._band.depth
        edge = (upper.low + depth) / stretch - depth
        turn = upper.inertia * self._turns[0] - lower.inertia * self._turns[1]
        for level, gain in zip(self._levels, self._gains, strict=True):
            gained = np.clip(level.high - edge, 0, level.dz) - level.dz * (level.part == 0)
            if np.any(gained):
                orbital, inertia = in_time(np.array([gain, gain * turn]) * components)
                u, drag = orbital + self._band.current, upper.drag - lower.drag
                line = level.mean + level.slope * orbital
                more = gained * np.array([drag * u * np.abs(u), inertia, drag * line])
                sums += [more, more * (level.z + depth)]
