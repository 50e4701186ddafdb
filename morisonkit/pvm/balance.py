"""Morison's equation for a ball on its tube. Rows lie along gauge 1, gauge 3 and z."""

from dataclasses import dataclass

import numpy as np

from morisonkit._base import FloatArray
from morisonkit.pvm.meter import Meter

Factor = FloatArray | float


@dataclass(frozen=True)
class Balance:
    """f = resistance(u) u + mass du/dt, for coefficients that may change with time.

    `share` is the part of the vertical force that was read on the first arm.
    """

    meter: Meter
    density: float
    cd: Factor
    cm: Factor
    share: float = 0.5

    @property
    def drag(self) -> Factor:
        """½ρ Cd A of the ball."""
        return 0.5 * self.density * self.cd * self.meter.area

    @property
    def tube_drag(self) -> float:
        """The same for the half of the tube that counts."""
        m = self.meter
        return 0.5 * self.density * m.tube_cd * m.tube_diameter * m.tube_length / 2

    @property
    def mass(self) -> Factor:
        """ρ Cm V, of the ball and the tube."""
        m = self.meter
        tube = m.tube_cm * np.pi * m.tube_diameter**2 / 4 * m.tube_length / 2
        return self.density * (self.cm * m.volume + tube)

    def resistance(self, u: FloatArray) -> FloatArray:
        """Return drag over velocity, for each row."""
        rows = np.tile(self.drag * speed(u), (3, 1))
        for weights, across in self._tubes(u):
            rows += weights * speed(across)
        return rows

    def force(self, u: FloatArray, a: FloatArray) -> FloatArray:
        """Return the three rows of force."""
        return self.resistance(u) * u + self.mass * a

    def slope(self, u: FloatArray) -> FloatArray:
        """Return how drag i changes with velocity j, as [i, j, sample]."""
        matrix = u[:, None] * (self.drag * _direction(u))
        for weights, across in self._tubes(u):
            matrix += (weights * u)[:, None] * _direction(across)
        matrix[range(3), range(3)] += self.resistance(u)
        return matrix

    def _tubes(self, u: FloatArray) -> list[tuple[FloatArray, FloatArray]]:
        """For each arm: what its tube adds to each row, and the flow across it."""
        if not self.tube_drag:
            return []
        arms = np.array([[1, 0, self.share], [0, 1, 1 - self.share]])[..., None]
        felt = np.array([[1, 0, 1], [0, 1, 1]])[..., None]
        return list(zip(self.tube_drag * arms, felt * u, strict=True))


def speed(rows: FloatArray) -> FloatArray:
    """Return the length of each column."""
    return np.sqrt(np.einsum("ij,ij->j", rows, rows))


def _direction(rows: FloatArray) -> FloatArray:
    return rows / (speed(rows) + 1e-300)
