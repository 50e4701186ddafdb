"""The flow under a record by the Fourier methods, in the one form that all callers use."""

import numpy as np

from morisonkit._base import (
    BoolArray,
    FloatArray,
    in_water,
)
from morisonkit.kinematics.bound import BoundWaves
from morisonkit.kinematics.components import Components


class Field:
    """Linear theory on each Fourier component, from the bed to still water.

    `eta` is the surface at the cylinder, and `valid` is false where the record's ends spoil the
    motion. A wave-by-wave theory counts its `waves`, and the `fallbacks` that it could not solve.
    """

    def __init__(self, components: Components) -> None:
        self.components, self.depth, self.eta = components, components.depth, components.eta
        self.valid, self.warnings = components.transform.valid, components.warnings
        self.waves = self.fallbacks = 0

    @property
    def surface(self) -> FloatArray:
        """The surface as the theory has it, which wave by wave is not the measured one."""
        return self.eta

    def at(self, z: float) -> tuple[FloatArray, BoolArray]:
        """Return the rows u, w and ∂u/∂t at a fixed level, and when that level is wet."""
        in_water(z, self.depth)
        return self.components.motion(z), np.ones(self.eta.size, dtype=bool)

    def along_pile(self, z: float) -> tuple[FloatArray, FloatArray | float]:
        """Return the motion at z in the water column, and how far the waves have stretched it."""
        return self.components.motion(z), 1.0


class Wheeler(Field):
    """The linear profile, stretched to the moving surface."""

    def at(self, z: float) -> tuple[FloatArray, BoolArray]:
        in_water(z, self.depth, top=float(self.eta.max()))
        wet = z <= self.eta
        return self.components.stretched(z) * wet, wet

    def along_pile(self, z: float) -> tuple[FloatArray, FloatArray | float]:
        return self.components.motion(z), 1 + self.eta / self.depth


class SecondOrder(Field):
    """Free waves and those that they bind. Above still water, the profile runs on in a line."""

    def __init__(self, components: Components, bound: BoundWaves) -> None:
        super().__init__(components)
        self._bound = bound
        self.eta = self.eta + components.transform.inverse(bound.elevation(components.incident))

    def at(self, z: float) -> tuple[FloatArray, BoolArray]:
        in_water(z, self.depth, top=float(self.eta.max()))
        wet = z <= self.eta
        return (self._fixed(min(z, 0.0)) + (z * self._shear() if z > 0 else 0)) * wet, wet

    def along_pile(self, z: float) -> tuple[FloatArray, FloatArray | float]:
        rise = self.eta * (1 + z / self.depth)
        return self._fixed(z) + rise * self._shear(z), 1 + self.eta / self.depth

    def _fixed(self, z: float) -> FloatArray:
        transform = self.components.transform
        u, w = self._bound.velocity(self.components.incident, z)
        bound = transform.inverse(np.array([u, w, 1j * transform.omega * u]))
        return self.components.motion(z) + bound

    def _shear(self, z: float = 0.0) -> FloatArray:
        step = 1e-6 * min(self.depth, 1 / self.components.transform.peak_wavenumber)
        return (self.components.motion(z) - self.components.motion(z - step)) / step
