"""The instrument: its size, its gauges, and Morison's equation for the ball on its tube."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, finite, instance, singles, within
from morisonkit._core.messages import InputError

Factor = FloatArray | float
TINY = 1e-300  # It is added to a divisor that can be zero, and it changes no other divisor.


@dataclass(frozen=True)
class Meter:
    """Two horizontal arms at right angles. Each is a tube with a perforated ball at its end.

    Each arm measures the force across itself. Gauges 1 and 3 measure the horizontal part, and
    gauges 2 and 4 the vertical part.

    The flow across a tube loads it as a cylinder. The gauges measure bending, and the lever arm of
    the tube's load is half that of the ball's, so half of the tube's load is counted.

    Parameters
    ----------
    diameter : float
        The diameter of a ball, in m.
    angle : float, default 45
        The direction of gauge 1, in degrees from x towards y. That of gauge 3 is 90° less.
    tube_diameter, tube_length : float, default 0
        The diameter of a tube, and its length from the gauges to the ball, in m. Give both, or
        neither to neglect the tubes.
    tube_cd, tube_cm : float, default 1.2 and 2
        The drag and inertia coefficients of a tube.

    Examples
    --------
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
        # The limits are far outside any real meter. They keep the arithmetic finite.
        within("ball's diameter", self.diameter, 1e-4, 10, "m")
        within("arm's angle", self.angle, -360, 360, "degrees")
        within("tube's diameter", self.tube_diameter, 0, self.diameter, "m")
        within("tube's length", self.tube_length, 0, 100, "m")
        within("tube's coefficient", [self.tube_cd, self.tube_cm], 0, 100)
        if bool(self.tube_diameter) != bool(self.tube_length):
            raise InputError(
                "A tube needs both a diameter",
                o.TUBE_DIAMETER,
                " and a length",
                o.TUBE_LENGTH,
                ". Give both, or neither.",
                code="missing-setting",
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
        """Convert the readings of the four gauges to the components of the force.

        Parameters
        ----------
        f1, f2, f3, f4 : array_like
            The force that each gauge measures, in N.

        Returns
        -------
        ndarray
            The rows fx, fy and fz, in N.

        Examples
        --------
        >>> Meter(0.08, angle=0).components(f1=1, f2=2, f3=3, f4=4)
        array([ 1., -3.,  3.])
        """
        g1, g2, g3, g4 = _rows(f1=f1, f2=f2, f3=f3, f4=f4)
        return turned(np.array([g1, g3, (g2 + g4) / 2]), self.angle)

    def gauges(self, fx: ArrayLike, fy: ArrayLike, fz: ArrayLike) -> FloatArray:
        """Convert the components of the force to the readings of the four gauges.

        Parameters
        ----------
        fx, fy, fz : array_like
            The force along x, y and z, in N. Both arms measure the same fz.

        Returns
        -------
        ndarray
            The rows f1 to f4, in N.

        Examples
        --------
        >>> Meter(0.08).gauges(fx=1, fy=0, fz=0.5).round(3)
        array([0.707, 0.5  , 0.707, 0.5  ])
        """
        return turned(_rows(fx=fx, fy=fy, fz=fz), self.angle)[[0, 2, 1, 2]]


@dataclass(frozen=True)
class Balance:
    """Morison's equation, f = resistance(u) u + mass du/dt. Cd and Cm may change with time.

    The three rows of a force or a velocity are along gauge 1, gauge 3 and z. `share` is the
    fraction of the vertical force that was measured on the first arm.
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
        """½ρ Cd A of the half of the tube that is counted."""
        m = self.meter
        return 0.5 * self.density * m.tube_cd * m.tube_diameter * m.tube_length / 2

    @property
    def mass(self) -> Factor:
        """ρ Cm V, of the ball and the tube."""
        m = self.meter
        tube = m.tube_cm * np.pi * m.tube_diameter**2 / 4 * m.tube_length / 2
        return self.density * (self.cm * m.volume + tube)

    def during(self, part: slice) -> Balance:
        """Return the equation for some of the samples."""
        if isinstance(self.cd, np.ndarray) and isinstance(self.cm, np.ndarray) and self.cd.ndim:
            return replace(self, cd=self.cd[part], cm=self.cm[part])
        return self

    def resistance(self, u: FloatArray) -> FloatArray:
        """Return the drag divided by the velocity, for each row."""
        rows = np.empty(u.shape)
        rows[:] = self.drag * speed(u)
        for weights, across in self._tubes(u):
            rows += weights * speed(across)
        return rows

    def force(self, u: FloatArray, a: FloatArray) -> FloatArray:
        """Return the three rows of force."""
        return self.resistance(u) * u + self.mass * a

    def slope(self, u: FloatArray) -> FloatArray:
        """Return the derivative of drag i with respect to velocity j, as [i, j, sample]."""
        matrix = u[:, None] * (self.drag * _direction(u))
        for weights, across in self._tubes(u):
            matrix += (weights * u)[:, None] * _direction(across)
        for i, row in enumerate(self.resistance(u)):
            matrix[i, i] += row
        return matrix

    def _tubes(self, u: FloatArray) -> list[tuple[FloatArray, FloatArray]]:
        """Return, for each arm, its tube's drag factor for each row and the flow across it."""
        if not self.tube_drag:
            return []
        arms = np.array([[1, 0, self.share], [0, 1, 1 - self.share]])[..., None]
        across = np.array([[1, 0, 1], [0, 1, 1]])[..., None]
        return list(zip(self.tube_drag * arms, across * u, strict=True))


def check_meter(value: object) -> None:
    """Refuse anything that is not a meter, for example a diameter."""
    instance("meter", value, Meter, "pvm.Meter(diameter)")


def check_density(density: float) -> None:
    """Refuse a density that is far outside that of any fluid."""
    within("density", density, 1e-3, 1e6, o.DENSITY.unit)


def turned(rows: FloatArray, angle: float) -> FloatArray:
    """Convert rows along x, y and z to rows along gauge 1, gauge 3 and z. It is its own inverse."""
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    return np.array([cos * rows[0] + sin * rows[1], sin * rows[0] - cos * rows[1], rows[2]])


def speed(rows: FloatArray) -> FloatArray:
    """Return the magnitude of the vector in each column."""
    return np.sqrt(np.einsum("ij,ij->j", rows, rows))


def _direction(rows: FloatArray) -> FloatArray:
    return rows / (speed(rows) + TINY)


def _rows(**forces: ArrayLike) -> FloatArray:
    arrays = [finite(f"force {name}", values) for name, values in forces.items()]
    try:
        return np.array(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(
            f"The forces have the shapes {shapes}. Give them all the same length.",
            code="shape-mismatch",
        ) from None
