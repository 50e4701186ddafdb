"""The instrument: its size, its gauges, and Morison's equation for the ball on its tube."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from morisonkit._core.checks import FloatArray, finite, instance, singles, within
from morisonkit._core.messages import InputError

Factor = FloatArray | float


@dataclass(frozen=True)
class Meter:
    """Two level arms at right angles, each a tube with a perforated ball of `diameter` at its end.

    Each arm senses the force across itself: gauges 1 and 3 the level part, and 2 and 4 the
    vertical. Gauge 1 points `angle` degrees from x towards y, and gauge 3 a right angle back.

    A tube is loaded by the flow across it, as a cylinder with `tube_cd` and `tube_cm`.
    `tube_length` runs from the gauges to the ball. They sense bending, and the tube's load acts
    half as far out as the ball's, so half of it counts. With no tube given, it is neglected.

    >>> Meter(0.08).components(f1=1.0, f2=0.5, f3=0.6, f4=0.7).round(3)
    array([1.131, 0.283, 0.6  ])
    """

    diameter: float
    _: KW_ONLY
    angle: float = 45.0
    tube_diameter: float = 0.0
    tube_length: float = 0.0
    tube_cd: float = 1.2
    tube_cm: float = 2.0

    def __post_init__(self) -> None:
        singles(**{item.name: getattr(self, item.name) for item in fields(self)})
        within("ball's diameter", self.diameter, 1e-4, 10, "m")
        within("arm's angle", self.angle, -360, 360, "degrees")
        within("tube's diameter", self.tube_diameter, 0, self.diameter, "m")
        within("tube's length", self.tube_length, 0, 100, "m")
        within("tube's coefficient", [self.tube_cd, self.tube_cm], 0, 100)
        if bool(self.tube_diameter) != bool(self.tube_length):
            raise InputError(
                "A tube needs both a diameter (--tube-diameter) and a length (--tube-length). "
                "Give both, or neither."
            )

    @property
    def area(self) -> float:
        """A, the frontal area of a ball, in m²."""
        return np.pi * self.diameter**2 / 4

    @property
    def volume(self) -> float:
        """V, the volume that a ball encloses, in m³."""
        return np.pi * self.diameter**3 / 6

    def components(self, f1: ArrayLike, f2: ArrayLike, f3: ArrayLike, f4: ArrayLike) -> FloatArray:
        """Return the rows fx, fy and fz."""
        g1, g2, g3, g4 = _rows(f1=f1, f2=f2, f3=f3, f4=f4)
        return turned(np.array([g1, g3, (g2 + g4) / 2]), self.angle)

    def gauges(self, fx: ArrayLike, fy: ArrayLike, fz: ArrayLike) -> FloatArray:
        """Return the rows f1 to f4 that these components give, with fz on both arms alike."""
        return turned(_rows(fx=fx, fy=fy, fz=fz), self.angle)[[0, 2, 1, 2]]


def check_meter(value: object) -> None:
    """Refuse a diameter, or anything else, that is given where a meter belongs."""
    instance("meter", value, Meter, "pvm.Meter(diameter)")


def turned(rows: FloatArray, angle: float) -> FloatArray:
    """Turn rows along x, y and z into rows along gauge 1, gauge 3 and z; or back again."""
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    return np.array([cos * rows[0] + sin * rows[1], sin * rows[0] - cos * rows[1], rows[2]])


def _rows(**forces: ArrayLike) -> FloatArray:
    arrays = [finite(f"force {name}", values) for name, values in forces.items()]
    try:
        return np.array(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"The forces have shapes {shapes}. Give all the same length.") from None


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
