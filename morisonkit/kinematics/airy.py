"""The regular wave of linear theory."""

from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from morisonkit._base import GRAVITY, FloatArray, InputError, finite, positive
from morisonkit._linear_theory import depth_factors
from morisonkit.kinematics.dispersion import wavenumber

BREAKING_STEEPNESS = 0.142  # Miche's limit: H/L = 0.142 tanh kd.
# The second harmonic of a long Stokes wave is a quarter of the first at 8π²/3.
URSELL_LIMIT = 26.0


@dataclass(frozen=True)
class AiryWave:
    """A small regular wave, η = ½ H cos(kx − ωt), on a uniform `current`.

    `period` is what a fixed cylinder sees. x, z and t broadcast. The linear profile is followed
    up to the moving surface; above it a point is dry, and its motion is zero.

    >>> wave = AiryWave(height=2.0, period=6.0, depth=20.0)
    >>> round(wave.wavelength, 2)
    55.05
    >>> u, w = wave.velocity(z=-3.0, t=0.0)
    >>> round(float(u), 3)
    0.767
    """

    height: float
    period: float
    depth: float
    _: KW_ONLY
    current: float = 0.0
    gravity: float = GRAVITY
    wavenumber: float = field(init=False)
    warnings: tuple[str, ...] = field(init=False)

    def __post_init__(self) -> None:
        positive("wave height", self.height, "m")
        positive("period", self.period, "s")
        k = float(wavenumber(self.omega, self.depth, current=self.current, gravity=self.gravity))
        object.__setattr__(self, "wavenumber", k)
        highest = BREAKING_STEEPNESS * np.tanh(k * self.depth) * self.wavelength
        if self.height > highest:
            raise InputError(
                f"A wave {self.height:g} m high breaks: at this period and depth the limit is "
                f"{highest:.3g} m. Use a lower wave, or deeper water."
            )
        ursell = self.height * self.wavelength**2 / self.depth**3
        warning = (
            f"Ursell number {ursell:.0f} is above {URSELL_LIMIT:.0f}, where crests are much "
            "sharper than Airy theory makes them. Use measured velocity or a nonlinear theory."
        )
        object.__setattr__(self, "warnings", (warning,) if ursell > URSELL_LIMIT else ())

    @property
    def omega(self) -> float:
        """The angular frequency at a fixed point, in rad/s."""
        return 2 * np.pi / self.period

    @property
    def wavelength(self) -> float:
        """The distance between crests, in m."""
        return 2 * np.pi / self.wavenumber

    @property
    def celerity(self) -> float:
        """The speed of a crest past a fixed point, in m/s."""
        return self.wavelength / self.period

    def elevation(self, *, x: ArrayLike = 0.0, t: ArrayLike = 0.0) -> FloatArray:
        """Return η, in m."""
        return self.height / 2 * np.cos(self._phase(x, t))

    def velocity(
        self, *, z: ArrayLike, x: ArrayLike = 0.0, t: ArrayLike = 0.0
    ) -> tuple[FloatArray, FloatArray]:
        """Return u and w, in m/s. u includes the current."""
        theta, (along, up, wet) = self._phase(x, t), self._amplitudes(x, z, t)
        return along * np.cos(theta) + self.current * wet, up * np.sin(theta)

    def acceleration(
        self, *, z: ArrayLike, x: ArrayLike = 0.0, t: ArrayLike = 0.0
    ) -> tuple[FloatArray, FloatArray]:
        """Return ∂u/∂t and ∂w/∂t at a fixed point, in m/s²."""
        theta, (along, up, _) = self._phase(x, t), self._amplitudes(x, z, t)
        return self.omega * along * np.sin(theta), -self.omega * up * np.cos(theta)

    def _phase(self, x: ArrayLike, t: ArrayLike) -> FloatArray:
        return self.wavenumber * finite("position x", x) - self.omega * finite("time", t)

    def _amplitudes(
        self, x: ArrayLike, z: ArrayLike, t: ArrayLike
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the amplitudes of u and w, and 1 where the point is wet."""
        level = finite("level z", z)
        if (level < -self.depth).any():
            raise InputError(
                f"z = {level.min():g} m is outside the water. Give levels above the bed, "
                f"which is at {-self.depth:g} m."
            )
        wet = (level <= self.elevation(x=x, t=t) + 1e-12).astype(float)
        speed = wet * self.height / 2 * (self.omega - self.wavenumber * self.current)
        along, up = depth_factors(self.wavenumber, np.minimum(level, self.height / 2), self.depth)
        return speed * along, speed * up, wet
