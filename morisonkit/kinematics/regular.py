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
from morisonkit._core.summary import Headline, Summary, settings_text
from morisonkit.kinematics import validity
from morisonkit.kinematics.dispersion import check_water, common_shape, wavenumber
from morisonkit.kinematics.harmonics import Harmonics, solve_airy
from morisonkit.kinematics.stokes import solve_stokes
from morisonkit.kinematics.stream import solve_stream

Number = Any  # A float for one wave, and an array for a batch.
Pair = tuple[FloatArray, FloatArray]
Rows = tuple[FloatArray, FloatArray, FloatArray, FloatArray]  # Height, ω, depth and current.
# The values that describe a wave, by their keys in the JSON.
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
TERMS = range(2, 129)  # What a user may ask for. The work grows as the cube of the number.


@dataclass(frozen=True, eq=False, repr=False)
class RegularWave:
    """The base class of `AiryWave`, `StokesWave` and `StreamWave`. Create one of those.

    A crest is at x = 0 when t = 0. A point above the moving surface is dry, and its motion and
    pressure are zero.

    Arrays of height, period, depth and current make a batch of waves, which are solved together.
    The shape of the batch broadcasts against x, z and t.

    Parameters
    ----------
    height : float or array_like
        The wave height, from crest to trough, in m.
    period : float or array_like
        The period at a fixed point, such as the cylinder, in s.
    depth : float or array_like
        The still water depth, in m.
    current : float or array_like, default 0
        The mean flow at a fixed point below the troughs, in m/s, positive with the waves.
    gravity : float, default 9.81
        The acceleration of gravity, in m/s².

    Raises
    ------
    InputError
        If a wave breaks, if the current blocks it, or if the theory has no solution for it.

    Examples
    --------
    >>> waves = AiryWave(height=1.0, period=[4.0, 8.0], depth=5.0)
    >>> isinstance(waves, RegularWave), waves.wavelength.round(1).tolist()
    (True, [22.2, 53.1])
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
        # Refuse a wave that is clearly too high before solving, and check exactly afterwards.
        _check_unbroken(h, t, validity.highest_wave(linear / validity.LONGEST, d))
        wave = self._solve((h, 2 * np.pi / t, d, u))
        if np.isnan(wave.k).any():
            at = np.isnan(wave.k).argmax()
            raise InputError(
                f"{_capitalised(self._title)} has no solution for a wave {h[at]:g} m high, of "
                f"period {t[at]:g} s, in {d[at]:g} m of water (Ursell number "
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
        """The wavenumber k, in rad/m."""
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
        """The elevation of the crest, in m."""
        return _plain(self._wave.elevation(0.0))

    @property
    def trough(self) -> Number:
        """The elevation of the trough, in m. It is negative."""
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
        """Reasons why this theory may be inaccurate for this wave, or for any in the batch."""
        return tuple(self._warnings())

    def error_against(self, other: RegularWave) -> Number:
        """Return the largest difference in u between this wave and another.

        The two are compared at the same phase, and at the same fraction of the distance from the
        bed to the surface.

        Parameters
        ----------
        other : RegularWave
            The reference, which is usually a `StreamWave`. A batch must have the same shape.

        Returns
        -------
        float or ndarray
            The difference, as a share of the largest u of `other` without its current.

        Examples
        --------
        >>> StokesWave(0.5, 4, 5).error_against(StreamWave(0.5, 4, 5)) < 0.001
        True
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
        """Return the surface elevation η.

        Parameters
        ----------
        x : array_like, default 0
            The position along the direction of the waves, in m.
        t : array_like, default 0
            The time, in s.

        Returns
        -------
        ndarray
            η in m, measured up from still water.

        Examples
        --------
        >>> AiryWave(2, 6, 20).elevation(t=[0, 3]).round(3).tolist()
        [1.0, -1.0]
        """
        return self._wave.elevation(self._place(0.0, x, t)[0])

    def wet(self, *, z: ArrayLike, x: ArrayLike = 0.0, t: ArrayLike = 0.0) -> BoolArray:
        """Return whether a point is in the water.

        Parameters
        ----------
        z : array_like
            The level, in m. It is measured up from still water.
        x : array_like, default 0
            The position along the direction of the waves, in m.
        t : array_like, default 0
            The time, in s.

        Returns
        -------
        ndarray of bool
            True at or below the moving surface.

        Examples
        --------
        >>> AiryWave(2, 6, 20).wet(z=0.5, t=[0, 3]).tolist()
        [True, False]
        """
        return self._in_water(z, x, t)[2]

    def velocity(self, *, z: ArrayLike, x: ArrayLike = 0.0, t: ArrayLike = 0.0) -> Pair:
        """Return the velocity of the water.

        Parameters
        ----------
        z : array_like
            The level, in m. It is measured up from still water.
        x : array_like, default 0
            The position along the direction of the waves, in m.
        t : array_like, default 0
            The time, in s.

        Returns
        -------
        u, w : ndarray
            The horizontal and the vertical velocity, in m/s. u includes the current.

        Examples
        --------
        >>> u, w = AiryWave(2, 6, 20).velocity(z=-3, t=[0, 3])
        >>> u.round(2).tolist()
        [0.77, -0.77]
        """
        theta, level, wet = self._in_water(z, x, t)
        u, w = self._wave.motion(theta, level)
        return (u + self.current) * wet, w * wet

    def acceleration(
        self, *, z: ArrayLike, x: ArrayLike = 0.0, t: ArrayLike = 0.0, convective: bool = False
    ) -> Pair:
        """Return the acceleration of the water.

        Parameters
        ----------
        z : array_like
            The level, in m. It is measured up from still water.
        x : array_like, default 0
            The position along the direction of the waves, in m.
        t : array_like, default 0
            The time, in s.
        convective : bool, default False
            If true, return the acceleration of a water particle. Otherwise return ∂u/∂t and ∂w/∂t
            at a fixed point.

        Returns
        -------
        horizontal, vertical : ndarray
            The two components, in m/s².

        Examples
        --------
        >>> horizontal, vertical = AiryWave(2, 6, 20).acceleration(z=-3)
        >>> round(float(vertical), 2)
        -0.77
        """
        theta, level, wet = self._in_water(z, x, t)
        u_x, w_x = self._wave.motion(theta, level, slope=True) * self.wavenumber
        u, w = self.velocity(z=z, x=x, t=t) if convective else (0.0, 0.0)
        # The flow has no divergence and no curl, so ∂w/∂z is −∂u/∂x, and ∂u/∂z is ∂w/∂x.
        along = u - self.celerity
        return (along * u_x + w * w_x) * wet, (along * w_x - w * u_x) * wet

    def pressure(
        self, *, z: ArrayLike, x: ArrayLike = 0.0, t: ArrayLike = 0.0, density: float = DENSITY
    ) -> FloatArray:
        """Return the pressure above that of the air.

        Parameters
        ----------
        z : array_like
            The level, in m. It is measured up from still water.
        x : array_like, default 0
            The position along the direction of the waves, in m.
        t : array_like, default 0
            The time, in s.
        density : float, default 1000
            The density of the water, in kg/m³.

        Returns
        -------
        ndarray
            The pressure in Pa. It includes the hydrostatic pressure, −ρgz.

        Examples
        --------
        >>> round(float(AiryWave(2, 6, 20).pressure(z=-3, t=1.5)))
        29430
        """
        theta, level, wet = self._in_water(z, x, t)
        weight = within("density", density, 1e-6, 1e6, "kg/m³") * self.gravity
        return weight * self._head(theta, level) * wet

    def _head(self, theta: FloatArray, z: FloatArray) -> FloatArray:
        speed = self.celerity - self.current
        return validity.pressure_head(self._wave, theta, z, speed, self.gravity)

    def _place(self, z: ArrayLike, x: ArrayLike, t: ArrayLike) -> Pair:
        """Return the phase and the level, after checking the coordinates."""
        level, x = finite("level z", z), within("position x", x, -1e15, 1e15, "m")
        t = within("time", t, -1e15, 1e15, "s")
        common_shape(waves=self._wave.k, x=x, z=level, t=t)
        return self._wave.k * x - self.omega * t, level

    def _in_water(
        self, z: ArrayLike, x: ArrayLike, t: ArrayLike
    ) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Return the phase, the lower of z and the surface, and whether the point is wet."""
        theta, level = self._place(z, x, t)
        # The two small margins keep a point on the bed or the surface in the water after rounding.
        buried = level < -self.depth * (1 + 1e-12)
        if buried.any():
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
        return summarise(self).text()


class AiryWave(RegularWave):
    """The wave of linear theory, η = ½ H cos(kx − ωt).

    Above still water, the same formulas are used up to the moving surface.

    Parameters
    ----------
    height : float or array_like
        The wave height, from crest to trough, in m.
    period : float or array_like
        The period at a fixed point, such as the cylinder, in s.
    depth : float or array_like
        The still water depth, in m.
    current : float or array_like, default 0
        The mean flow at a fixed point below the troughs, in m/s, positive with the waves.
    gravity : float, default 9.81
        The acceleration of gravity, in m/s².

    See Also
    --------
    RegularWave : The methods and attributes, and how arrays make a batch of waves.

    Examples
    --------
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
    """Fenton's fifth-order Stokes wave.

    It is accurate for steep waves, but not for long waves in shallow water.

    Parameters
    ----------
    height : float or array_like
        The wave height, from crest to trough, in m.
    period : float or array_like
        The period at a fixed point, such as the cylinder, in s.
    depth : float or array_like
        The still water depth, in m.
    current : float or array_like, default 0
        The mean flow at a fixed point below the troughs, in m/s, positive with the waves.
    gravity : float, default 9.81
        The acceleration of gravity, in m/s².

    See Also
    --------
    RegularWave : The methods and attributes, and how arrays make a batch of waves.

    Examples
    --------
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
    """The stream-function wave, which is solved numerically and is valid at any depth.

    Parameters
    ----------
    height : float or array_like
        The wave height, from crest to trough, in m.
    period : float or array_like
        The period at a fixed point, such as the cylinder, in s.
    depth : float or array_like
        The still water depth, in m.
    current : float or array_like, default 0
        The mean flow at a fixed point below the troughs, in m/s, positive with the waves.
    gravity : float, default 9.81
        The acceleration of gravity, in m/s².
    terms : int, optional
        The number of Fourier terms, from 2 to 128. The default is 20, or up to 80 for a long wave.

    See Also
    --------
    RegularWave : The methods and attributes, and how arrays make a batch of waves.

    Examples
    --------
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
        if self.terms is not None and self.terms not in TERMS:
            raise InputError(
                f"There are {self.terms!r} terms. Give a whole number from {TERMS[0]} to "
                f"{TERMS[-1]}.",
                code="out-of-range",
            )
        terms = None if self.terms is None else int(self.terms)
        return solve_stream(*rows, self.gravity, terms)

    def _warnings(self) -> list[str]:
        return self._residual_warnings("Use more terms, or a lower wave.")


WAVES: dict[str, type[RegularWave]] = {w.theory: w for w in (AiryWave, StokesWave, StreamWave)}


def wave_to_dict(wave: RegularWave, z: float | None = None) -> dict[str, Any]:
    """Return the values of one wave, for JSON. u is at level `z`, or else at the moving surface."""
    speeds, warnings = {}, list(wave.warnings)
    for name, surface, t in (("crest", wave.crest, 0.0), ("trough", wave.trough, wave.period / 2)):
        level = surface if z is None else z
        speeds[f"u_{name}"] = float(wave.velocity(z=level, t=t)[0]) + 0.0  # This turns -0 into 0.
        if not wave.wet(z=level, t=t):
            warnings.append(
                Message(
                    f"z = {level:g} m is above the {name}, which is at {surface:.3g} m. The point "
                    "is then dry, and u is given as 0. Use a lower level",
                    o.Z,
                    ".",
                    code="dry-level",
                )
            )
    given = ("theory", "height", "period", "depth", "current", "gravity")
    values = {name: speeds[name] if name in speeds else getattr(wave, name) for name in LABELS}
    return values | {name: getattr(wave, name) for name in given} | {"z": z, "warnings": warnings}


def summarise(wave: RegularWave, z: float | None = None) -> Summary:
    """Return the values of one wave, as `wave_to_dict` has them, or the shape of a batch."""
    theory, shape = _capitalised(wave._title), wave._wave.k.shape
    if shape:
        title = f"{theory}: a batch of shape {shape}, g {wave.gravity:g} m/s²"
        return Summary(title=title, warnings=wave.warnings)
    values = wave_to_dict(wave, z)
    return Summary(
        title=f"{theory}: {describe(wave, z)}",
        headlines=[Headline(key, label, f"{values[key]:.6g}") for key, label in LABELS.items()],
        warnings=values["warnings"],
    )


def describe(wave: RegularWave, z: float | None) -> str:
    """Return the values that define one wave, and the level at which u is given."""
    level = "the surface" if z is None else f"z = {z:g} m"
    given = settings_text(wave, o.HEIGHT, o.PERIOD, o.DEPTH, o.CURRENT)
    return f"{given}, g {wave.gravity:g} m/s²; u at {level}"


def particle_paths(wave: RegularWave, levels: FloatArray, steps: int) -> ComplexArray:
    """Return x + iz by time and particle, for particles that start at `levels` under the crest.

    The paths are seen from a frame that moves with the current, for one period in that frame. They
    are integrated by the third-order Runge-Kutta method.
    """
    harmonics, crest, depth = wave._wave, wave.crest, wave.depth
    jk, celerity = harmonics.orders * harmonics.k, wave.celerity - wave.current
    weights = np.repeat(harmonics.speed / (1 + np.exp(-2 * jk * depth)), 2).astype(complex)
    powers = np.empty((jk.size, 2, levels.size), dtype=complex)
    signs, shifts = harmonics.k * np.array([[[1], [-1]], [[0], [-2 * depth]]])

    def speed(t: float, place: NDArray[np.complexfloating]) -> ComplexArray:
        # Harmonic j is the jth power of the first, for the wave and for its image in the bed. For a
        # few points, one product of these powers is much faster than `velocity`.
        z = np.minimum(np.maximum(place.imag, -depth), crest)
        powers[:] = np.exp(signs * (z + 1j * (place.real - celerity * t)) + shifts)
        return weights @ np.multiply.accumulate(powers).reshape(weights.size, -1)

    step, places = wave.wavelength / celerity / steps, [1j * levels]
    for t in step * np.arange(steps):
        here = places[-1]
        first = speed(t, here)
        second = speed(t + step / 2, here + step / 2 * first)
        third = speed(t + step, here + step * (2 * second - first))
        places.append(here + step * (first + 4 * second + third) / 6)
    return np.array(places)


def _check_unbroken(height: FloatArray, period: FloatArray, limit: FloatArray) -> None:
    if (height > limit).any():
        at = (height > limit).argmax()
        raise InputError(
            f"A wave {height[at]:g} m high breaks: at a period of {period[at]:g} s and this depth, "
            f"the limit is about {limit[at]:.3g} m. Use a lower wave, or deeper water.",
            code="breaking-wave",
        )


def _plain(values: FloatArray) -> Number:
    return values.copy() if np.ndim(values) else float(values)


def _in_batch(mask: BoolArray) -> str:
    """Return the words that say how many waves of a batch a warning applies to."""
    return f" (in {mask.sum()} of {mask.size} waves)" if mask.size > 1 else ""


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]
