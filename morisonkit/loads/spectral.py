"""Morison's load under a sum of linear waves, computed level by level with the FFT."""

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

InTime = Callable[[ComplexArray], FloatArray]  # The inverse transform of each row of components.
Stretch = FloatArray | float  # The height of the water column over the still-water depth.
PROFILE_LEVELS = 25  # In a section. Each one costs two transforms of the whole record.
AT_ONCE = 4  # Levels transformed together. More would need more memory for a long record.
# The levels are spaced for this multiple of the peak wavenumber. In deep water, that is a wave of
# five times the peak frequency.
SHORTEST = 25
LEAST_STRETCH = 1e-6  # A linear trough may reach the bed, but the column must keep some height.
LEAST_SIGMA = 1e-9  # m/s. Borgman's line divides by σ, which is zero far below short waves.


@dataclass(frozen=True, eq=False)
class Band:
    """The lowest components of a transform, with the `variance` of η in each.

    Their time dependence is exp(iωt), where ω is the frequency at the fixed pile. `direction` is
    −1 for a component that travels towards −x.
    """

    omega: FloatArray
    k: FloatArray
    variance: FloatArray
    peak_wavenumber: float
    depth: float
    current: float
    direction: FloatArray | float = 1.0

    def gain(self, z: float) -> FloatArray:
        """Return u/η at a level below still water."""
        intrinsic = self.direction * self.omega - self.k * self.current
        return intrinsic * depth_factors(self.k, z, self.depth)[0]

    def sigma(self, z: float) -> float:
        """Return the standard deviation of the velocity at a level below still water."""
        return float(np.sqrt(self.variance @ self.gain(z) ** 2))

    def speed(self, z: float) -> float:
        """Return √2 σ + |U| of the velocity at a level below still water, which sets KC."""
        return float(np.sqrt(2) * self.sigma(z) + abs(self.current))

    @property
    def mean_period(self) -> float:
        """The mean period of the waves, in s."""
        return float(2 * np.pi * np.sqrt(self.variance.sum() / (self.variance @ self.omega**2)))


class _Level(NamedTuple):
    """A layer of still water, up to `high`, in which u|u| is about `mean` + `slope` (u − U)."""

    part: int
    z: float
    dz: float
    high: float
    mean: float
    slope: float


class SpectralSum:
    """The levels of a pile, and the gains from a record's components to the force at each.

    With a `moving` surface, the levels follow it by Wheeler's stretching.
    """

    def __init__(self, parts: list[Section], band: Band, *, moving: bool) -> None:
        self._parts, self.band, self._moving = parts, band, moving
        # For each section, the factor from velocity to acceleration, with any diffraction.
        self._derivatives = [1j * band.omega * part.diffraction_factor(band.k) for part in parts]
        self._levels = [level for at in range(len(parts)) for level in self._divide(at)]
        self._gains = np.array([band.gain(level.z) for level in self._levels])
        arms = np.array([[level.dz, level.dz * (level.z + band.depth)] for level in self._levels]).T
        self._drag = arms * np.array([parts[level.part].metre.drag for level in self._levels])
        # Inertia and linearised drag are linear, so they are summed before the transform.
        self._linear = np.zeros((2, 2, band.k.size), dtype=complex)
        for at, (part, derivative) in enumerate(zip(parts, self._derivatives, strict=True)):
            own = np.where([level.part == at for level in self._levels], arms, 0.0)
            self._linear[:, 0] += part.metre.inertia * (own @ self._gains) * derivative
        self._linear[:, 1] = self._drag * [level.slope for level in self._levels] @ self._gains
        self._mean = self._drag @ [level.mean for level in self._levels]

    def totals(self, components: ComplexArray, eta: FloatArray, in_time: InTime) -> FloatArray:
        """Return sums with the axes (shear, moment), (drag, inertia, linearised drag) and time.

        Linearised drag has Borgman's line in place of u|u| at each level. This sum does not use
        `Strips`, because it must be fast for an ensemble: only drag is transformed level by level.
        """
        components, stretch = components[: self.band.k.size], self._stretch(eta)
        sums = np.zeros((2, 3, eta.size))
        sums[:, 1:] = in_time(self._linear * components)
        sums[:, 2] += self._mean[:, None]
        for first in range(0, len(self._levels), AT_ONCE):
            some = slice(first, first + AT_ONCE)
            u = in_time(self._gains[some] * components)
            u += self.band.current
            u *= np.abs(u)
            sums[:, 0] += self._drag[:, some] @ u
        if self._moving and len(self._parts) > 1:
            self._correct_for_growth(sums, components, stretch, in_time)
        sums[0] *= stretch
        sums[1] *= stretch**2
        return sums

    def along_pile(
        self, components: ComplexArray, eta: FloatArray, in_time: InTime
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the moment of a unit u|u|, the velocity and the arm, by level and time."""
        stretch = self._stretch(eta)
        u = in_time(self._gains * components[: self.band.k.size]) + self.band.current
        arm = np.array([[level.z + self.band.depth] for level in self._levels])
        return self._drag[1, :, None] * stretch**2, u, arm * stretch

    def profile(
        self, components: ComplexArray, eta: FloatArray, in_time: InTime, at: int
    ) -> FloatArray:
        """Return the rows z, drag and inertia per metre, at sample `at`."""
        band, rows = self.band, []
        surface = max(float(eta[at]), band.depth * (LEAST_STRETCH - 1)) if self._moving else 0.0
        stretch = 1 + surface / band.depth
        for part, derivative in zip(self._parts[::-1], self._derivatives[::-1], strict=True):
            if surface <= part.low:
                continue
            for z in part.profile_levels(surface, PROFILE_LEVELS):
                level = min((z + band.depth) / stretch - band.depth, 0)
                velocity = components[: band.k.size] * band.gain(level)
                orbital, a = in_time(np.array([velocity, velocity * derivative]))[:, at]
                rows.append([z, *part.metre.per_metre(orbital + band.current, a)])
        return np.transpose(rows)

    def _stretch(self, eta: FloatArray) -> Stretch:
        return np.maximum(1 + eta / self.band.depth, LEAST_STRETCH) if self._moving else 1.0

    def _divide(self, at: int) -> Iterator[_Level]:
        band, top = self.band, min(self._parts[at].high, 0.0)
        nodes, weights = pile_levels(top - self._parts[at].low, SHORTEST * band.peak_wavenumber)
        for z, dz, low in zip(top + nodes, weights, top - np.cumsum(weights), strict=True):
            sigma = max(band.sigma(z), LEAST_SIGMA)
            line = borgman(band.current + np.arange(2), sigma=sigma, current=band.current)
            yield _Level(at, z, dz, low + dz, line[0], line[1] - line[0])

    def _correct_for_growth(
        self, sums: FloatArray, components: ComplexArray, stretch: Stretch, in_time: InTime
    ) -> None:
        """Correct the sums, because the levels move with the surface and the growth does not."""
        (upper, lower), depth = self._parts, self.band.depth
        edge = (upper.low + depth) / stretch - depth  # The end of the growth, before stretching.
        drag = upper.metre.drag - lower.metre.drag
        mass = upper.metre.inertia * self._derivatives[0]
        mass -= lower.metre.inertia * self._derivatives[1]
        for level, gain in zip(self._levels, self._gains, strict=True):
            counted = level.dz if level.part == 0 else 0.0  # As growth, in the sums so far.
            gained = np.clip(level.high - edge, 0, level.dz) - counted
            if np.any(gained):
                orbital, inertia = in_time(np.array([gain, gain * mass]) * components)
                u, line = orbital + self.band.current, level.mean + level.slope * orbital
                more = gained * np.array([drag * u * np.abs(u), inertia, drag * line])
                sums += [more, more * (level.z + depth)]
