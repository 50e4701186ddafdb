"""Regular waves: one interface, and a class for each of three theories."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from morisonkit._core import options as o
from morisonkit._core.checks import (
    DENSITY,
    GRAVITY,
    BoolArray,
    ComplexArray,
    FloatArray,
    finite,
    instance,
    singles,
    within,
)
from morisonkit._core.messages import InputError, Message
from morisonkit.kinematics import validity
from morisonkit.kinematics.dispersion import check_water, common_shape, wavenumber
from morisonkit.kinematics.harmonics import Harmonics, solve_airy
from morisonkit.kinematics.stokes import solve_stokes
from morisonkit.kinematics.stream import solve_stream

Number = Any  # A float for one wave, and an array for a batch.
Pair = tuple[FloatArray, FloatArray]
Rows = tuple[FloatArray, FloatArray, FloatArray, FloatArray]  # Height, ω, depth and current.
LABELS = {
    "wavelength": "Wavelength (m)",
    "celerity": "Celerity (m/s)",
    "crest": "Crest (m)",
    "trough": "Trough (m)",
    "u_crest": "u under the crest (m/s)",
    "u_trough": "u under the trough (m/s)",
    "ursell": "Ursell number",
    "residual": "Surface residual",
}


@dataclass(frozen=True, eq=False, repr=False)
class RegularWave:
    """What `AiryWave`, `StokesWave` and `StreamWave` share. Make one of those.

    `period` is what a fixed cylinder sees, and `current` is the mean flow at a fixed point under
    the troughs. A crest is at x = 0 when t = 0. Above the moving surface a point is dry, and its
    motion and pressure are zero.

    Arrays of height, period, depth and current make a batch, which is solved at once. Their shape
    broadcasts against x, z and t. A wave that breaks, or that the current blocks, is refused.
    """

    height: Number
    period: Number
    depth: Number
    _: KW_ONLY
    current: Number = 0.0
    gravity: float = GRAVITY
    _wave: Harmonics = field(init=False)

    theory: ClassVar[str]
    _title: ClassVar[str]
    _advice: ClassVar[str] = "Use the stream function theory."

    def __post_init__(self) -> None:
        depth, current = check_water(self.depth, self.current, self.gravity)
        height = within("wave height", self.height, 1e-12, 1e6, "m")
        period = within("period", self.period, 1e-6, 1e6, "s")
        given = {"height": height, "period": period, "depth": depth, "current": current}
        shape = common_shape(**given)
        for name, values in given.items():
            object.__setattr__(self, name, values.copy() if values.ndim else float(values))
        h, t, d, u = (np.broadcast_to(values, shape).ravel() for values in given.values())
        linear = wavenumber(2 * np.pi / t, d, current=u, gravity=self.gravity)
        _check_unbroken(h, t, validity.highest_wave(linear / validity.LONGEST, d))
        wave = self._solve((h, 2 * np.pi / t, d, u))
        if (failed := np.flatnonzero(np.isnan(wave.k))).size:
            at = failed[0]
            raise InputError(
                f"{_sentence(self._title)} has no solution for a wave {h[at]:g} m high, of period "
                f"{t[at]:g} s, in {d[at]:g} m of water (Ursell number "
                f"{validity.ursell_number(h, linear, d)[at]:.3g}). {self._advice}",
                code="no-wave-solution",
            )
        _check_unbroken(h, t, validity.highest_wave(wave.k, d))
        parts = (wave.k, wave.depth, wave.surface, wave.speed)
        batch = Harmonics(*(part.reshape((*part.shape[:-1], *shape)) for part in parts))
        object.__setattr__(self, "_wave", batch)

    def _solve(self, rows: Rows) -> Harmonics:
        raise InputError(
            "RegularWave has no theory. Use AiryWave, StokesWave or StreamWave.", code="no-theory"
        )

    @property
    def omega(self) -> Number:
        """The angular frequency at a fixed point, in rad/s."""
        return 2 * np.pi / self.period

    @property
    def wavenumber(self) -> Number:
        """k, in rad/m."""
        return _plain(self._wave.k)

    @property
    def wavelength(self) -> Number:
        """The distance between crests, in m."""
        return 2 * np.pi / self.wavenumber

    @property
    def celerity(self) -> Number:
        """The speed of a crest past a fixed point, in m/s."""
        return self.wavelength / self.period

    @property
    def crest(self) -> Number:
        """η at the crest, in m."""
        return _plain(self._wave.elevation(0.0))

    @property
    def trough(self) -> Number:
        """η at the trough, in m. It is negative."""
        return _plain(self._wave.elevation(np.pi))

    @property
    def ursell(self) -> Number:
        """The Ursell number, H L²/d³."""
        return _plain(validity.ursell_number(self.height, self._wave.k, self.depth))

    @cached_property
    def residual(self) -> Number:
        """The rms error in the two surface conditions, as a share of the wave's height."""
        speed = self.celerity - self.current
        return _plain(validity.surface_residual(self._wave, self.height, speed, self.gravity))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """The reasons to doubt this theory for this wave, or for any in the batch."""
        return tuple(self._warnings())

    def error_against(self, other: RegularWave) -> Number:
        """Return the largest difference in u from `other`, over the largest of its wave-induced u.

        They are compared at each phase, at the same share of the way from the bed to the surface.
        """
        instance("other wave", other, RegularWave, "AiryWave, StokesWave or StreamWave")
        if self._wave.k.shape != other._wave.k.shape:
            raise InputError(
                f"The two batches have different shapes, {self._wave.k.shape} and "
                f"{other._wave.k.shape}. Give batches of the same shape.",
                code="shape-mismatch",
            )
        return _plain(validity.velocity_error(self._wave, other._wave))

    def elevation(self, *, x: ArrayLike = 0.0, t: ArrayLike = 0.0) -> FloatArray:
        """Return η, in m."""
        return self._wave.elevation(self._place(0.0, x, t)[0])

    def wet(self, *, z: ArrayLike, x: ArrayLike = 0.0, t: ArrayLike = 0.0) -> BoolArray:
        """Say whether a point is in the water."""
        return self._in_water(z, x, t)[2]

    def velocity(self, *, z: ArrayLike, x: ArrayLike = 0.0, t: ArrayLike = 0.0) -> Pair:
        """Return u and w, in m/s. u includes the current."""
        theta, level, wet = self._in_water(z, x, t)
        u, w = self._wave.motion(theta, level)
        return (u + self.current) * wet, w * wet

    def acceleration(
        self, *, z: ArrayLike, x: ArrayLike = 0.0, t: ArrayLike = 0.0, convective: bool = False
    ) -> Pair:
        """Return ∂u/∂t and ∂w/∂t at a fixed point, in m/s²; or if `convective`, a particle's."""
        theta, level, wet = self._in_water(z, x, t)
        u_x, w_x = self._wave.motion(theta, level, slope=True) * self.wavenumber
        u, w = self.velocity(z=z, x=x, t=t) if convective else (0.0, 0.0)
        # The flow has no divergence and no curl, so ∂w/∂z is −∂u/∂x, and ∂u/∂z is ∂w/∂x.
        along = u - self.celerity
        return (along * u_x + w * w_x) * wet, (along * w_x - w * u_x) * wet

    def pressure(
        self, *, z: ArrayLike, x: ArrayLike = 0.0, t: ArrayLike = 0.0, density: float = DENSITY
    ) -> FloatArray:
        """Return the pressure above that of the air, in Pa. It includes the hydrostatic −ρgz."""
        theta, level, wet = self._in_water(z, x, t)
        weight = within("density", density, 1e-6, 1e6, "kg/m³") * self.gravity
        return weight * self._head(theta, level) * wet

    def _head(self, theta: FloatArray, z: FloatArray) -> FloatArray:
        speed = self.celerity - self.current
        return validity.pressure_head(self._wave, theta, z, speed, self.gravity)

    def _place(self, z: ArrayLike, x: ArrayLike, t: ArrayLike) -> Pair:
        level, x = finite("level z", z), within("position x", x, -1e15, 1e15, "m")
        t = within("time", t, -1e15, 1e15, "s")
        common_shape(waves=self._wave.k, x=x, z=level, t=t)
        return self._wave.k * x - self.omega * t, level

    def _in_water(
        self, z: ArrayLike, x: ArrayLike, t: ArrayLike
    ) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Return the phase, the level held down to the surface, and where the point is wet."""
        theta, level = self._place(z, x, t)
        if (buried := level < -self.depth * (1 + 1e-12)).any():
            low, bed = (np.broadcast_to(v, buried.shape)[buried][0] for v in (level, self.depth))
            raise InputError(
                f"z = {low:g} m is outside the water. Give levels above the bed, at {-bed:g} m.",
                code="outside-the-water",
            )
        surface = self._wave.elevation(theta)
        return theta, np.minimum(level, surface), level <= surface + 1e-9 * self.height

    def _warnings(self) -> list[str]:
        high = np.ravel(self.ursell > validity.URSELL_LIMIT)
        if not high.any():
            return []
        warning = Message(
            f"The Ursell number {np.max(self.ursell):.0f} is above {validity.URSELL_LIMIT:.0f}"
            f"{_in_batch(high)}, where {self._title} is not valid. {self._advice}",
            code="high-ursell",
            severity="serious",
        )
        return [warning]

    def _residual_warnings(self, advice: str) -> list[str]:
        high = np.ravel(self.residual > validity.RESIDUAL_LIMIT)
        if not high.any():
            return []
        warning = Message(
            f"With {self._title}, the error in the surface conditions is "
            f"{np.max(self.residual):.1%} of the wave height{_in_batch(high)}, which is above "
            f"{validity.RESIDUAL_LIMIT:.0%}. {advice}",
            code="high-surface-residual",
        )
        return [warning]

    def __repr__(self) -> str:
        if self._wave.k.ndim:
            summary = f"a batch of shape {self._wave.k.shape}"
        else:
            summary = (
                f"H {self.height:g} m, T {self.period:g} s, depth {self.depth:g} m, current "
                f"{self.current:g} m/s, wavelength {self.wavelength:.4g} m"
            )
        head = f"{type(self).__name__}: {summary}, g {self.gravity:g} m/s²"
        return "\n  Warning: ".join([head, *self.warnings])


def _check_unbroken(height: FloatArray, period: FloatArray, limit: FloatArray) -> None:
    if (broken := np.flatnonzero(height > limit)).size:
        at = broken[0]
        raise InputError(
            f"A wave {height[at]:g} m high breaks: at a period of {period[at]:g} s and this depth, "
            f"the limit is about {limit[at]:.3g} m. Use a lower wave, or deeper water.",
            code="breaking-wave",
        )


def _plain(values: FloatArray) -> Number:
    return values.copy() if np.ndim(values) else float(values)


def _in_batch(mask: BoolArray) -> str:
    """Say how many of a batch a warning is about."""
    return f" (in {mask.sum()} of {mask.size} waves)" if mask.size > 1 else ""


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]


class AiryWave(RegularWave):
    """The wave of linear theory, η = ½ H cos(kx − ωt). Its profile is followed up to the surface.

    >>> wave = AiryWave(height=2.0, period=6.0, depth=20.0)
    >>> round(wave.wavelength, 2)
    55.05
    >>> u, w = wave.velocity(z=-3.0, t=0.0)
    >>> round(float(u), 3)
    0.767
    """

    theory, _title = "airy", "Airy theory"

    def _solve(self, rows: Rows) -> Harmonics:
        return solve_airy(*rows, self.gravity)

    def _head(self, theta: FloatArray, z: FloatArray) -> FloatArray:
        u = self._wave.motion(theta, z)[0]
        return (self.celerity - self.current) * u / self.gravity - z


class StokesWave(RegularWave):
    """Fenton's fifth-order Stokes wave. It suits steep waves, but not long ones in shallow water.

    >>> round(StokesWave(height=1.5, period=4.0, depth=5.0).crest, 6)
    0.882497
    """

    theory, _title = "stokes5", "fifth-order Stokes theory"

    def _solve(self, rows: Rows) -> Harmonics:
        return solve_stokes(*rows, self.gravity)

    def _warnings(self) -> list[str]:
        return super()._warnings() or self._residual_warnings(self._advice)


@dataclass(frozen=True, eq=False, repr=False)
class StreamWave(RegularWave):
    """The stream-function wave, which is solved numerically and holds at any depth.

    It has 20 `terms`, or up to 80 for a long wave, unless a number is given.

    >>> wave = StreamWave(height=1.5, period=10.0, depth=5.0)
    >>> round(wave.crest, 2), wave.residual < 1e-6
    (1.09, True)
    """

    terms: int | None = field(default=None, kw_only=True)

    theory: ClassVar[str] = "stream"
    _title: ClassVar[str] = "the stream function theory"
    _advice: ClassVar[str] = "The wave is close to breaking, or is very long. Use a lower wave."

    def _solve(self, rows: Rows) -> Harmonics:
        singles(terms=self.terms)
        if self.terms is not None and self.terms not in range(2, 129):
            raise InputError(
                f"There are {self.terms!r} terms. Give a whole number from 2 to 128.",
                code="out-of-range",
            )
        terms = None if self.terms is None else int(self.terms)
        return solve_stream(*rows, self.gravity, terms)

    def _warnings(self) -> list[str]:
        return self._residual_warnings("Use more terms, or a lower wave.")


WAVES: dict[str, type[RegularWave]] = {w.theory: w for w in (AiryWave, StokesWave, StreamWave)}


def particle_paths(wave: RegularWave, levels: FloatArray, steps: int) -> ComplexArray:
    """Return x + iz by time and particle, for particles that start at `levels` under the crest.

    They are seen from the current, through one of its periods, by Runge and Kutta's rule.
    """
    harmonics, crest, depth = wave._wave, wave.crest, wave.depth
    jk, celerity = harmonics.orders * harmonics.k, wave.celerity - wave.current
    weights = harmonics.speed / (1 + np.exp(-2 * jk * depth))

    def speed(t: float, place: NDArray[np.complexfloating]) -> ComplexArray:
        # All harmonics in one product: for a few points, that is far faster than `velocity`.
        z, turn = place.imag.clip(-depth, crest), 1j * (place.real - celerity * t)
        own, image = np.exp(np.multiply.outer([z + turn, -z - 2 * depth - turn], jk)) @ weights
        return own + image

    step, places = wave.wavelength / celerity / steps, [1j * levels]
    for t in step * np.arange(steps):
        first = speed(t, here := places[-1])
        second = speed(t + step / 2, here + step / 2 * first)
        third = speed(t + step, here + step * (2 * second - first))
        places.append(here + step * (first + 4 * second + third) / 6)
    return np.array(places)


def summarise(wave: RegularWave, z: float | None = None) -> dict[str, Any]:
    """Return the figures of one wave. Velocity is at level `z`, or else at the moving surface."""
    speeds, warnings = {}, list(wave.warnings)
    for name, t in (("crest", 0.0), ("trough", wave.period / 2)):
        level = getattr(wave, name) if z is None else z
        speeds[f"u_{name}"] = float(wave.velocity(z=level, t=t)[0]) + 0.0
        if not wave.wet(z=level, t=t):
            warnings.append(
                Message(
                    f"z = {level:g} m is above the {name}, at {getattr(wave, name):.3g} m. "
                    "The point is then dry, and u is given as 0. Use a lower level",
                    o.Z,
                    ".",
                    code="dry-level",
                )
            )
    given = ("theory", "height", "period", "depth", "current", "gravity")
    figures = {name: speeds[name] if name in speeds else getattr(wave, name) for name in LABELS}
    return figures | {name: getattr(wave, name) for name in given} | {"z": z, "warnings": warnings}


def describe(summary: dict[str, Any]) -> str:
    """Say which wave a summary is of."""
    level = "the surface" if summary["z"] is None else f"z = {summary['z']:g} m"
    return (
        "H {height:g} m, T {period:g} s, depth {depth:g} m, current {current:g} m/s, "
        "g {gravity:g} m/s²; u at {level}"
    ).format(level=level, **summary)
