"""The velocity under a measured surface, and the surface above a measured velocity."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from morisonkit._core import options as o
from morisonkit._core.checks import GRAVITY, BoolArray, FloatArray, in_water, series, singles
from morisonkit._core.linear_waves import depth_factors
from morisonkit._core.messages import InputError, Message
from morisonkit._core.summary import Summary
from morisonkit.data.signal import choose_lowpass, peak_frequency
from morisonkit.kinematics.components import Transform, ramp
from morisonkit.kinematics.fields import build_field

# The velocity at a probe, as a share of that at the surface. Between these two values a component
# is tapered out, because restoring it would multiply the probe's noise by 20 to 50.
DETECTABLE = (0.02, 0.05)
# A sea has most of its energy below this multiple of its peak frequency.
WAVE_BAND = 2
_NONE_VALID = Message(
    "No sample is valid. At each end of the record, the result is unreliable for one peak period, "
    "plus the time that the waves take to cross any offset. Give a longer record, or check the "
    "sampling rate and the offset.",
    code="no-valid-samples",
    severity="serious",
)


@dataclass(frozen=True, eq=False, repr=False)
class Kinematics:
    """The motion at one level, with a value for each sample of the gauge.

    `from_elevation` returns it.

    Attributes
    ----------
    eta : ndarray
        The surface elevation at the cylinder, in m.
    u, w : ndarray
        The horizontal and the vertical velocity, in m/s. u includes the current.
    a : ndarray
        The horizontal acceleration ∂u/∂t, in m/s².
    wet : ndarray of bool
        Whether the level is under water. While it is not, `u`, `w` and `a` are zero.
    valid : ndarray of bool
        False near the ends of the record, where the result is unreliable.
    theory : str
        The wave theory that was asked for.
    lowpass : float
        The cutoff of the low-pass filter, in Hz.
    fallbacks : int
        The number of waves that a wave-by-wave theory could not solve.
    gravity : float
        The acceleration of gravity that was used, in m/s².
    warnings : tuple of str
        Reasons why the result may be inaccurate.
    """

    eta: FloatArray
    u: FloatArray
    w: FloatArray
    a: FloatArray
    wet: BoolArray
    valid: BoolArray
    theory: str
    lowpass: float
    gravity: float
    fallbacks: int
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return summarise(self).text()


@dataclass(frozen=True, eq=False, repr=False)
class Elevation:
    """The surface above a velocity probe. `from_velocity` returns it.

    Attributes
    ----------
    eta : ndarray
        The surface elevation, in m, with a value for each sample of the probe.
    valid : ndarray of bool
        False near the ends of the record, where the result is unreliable.
    lowpass : float
        The frequency above which waves were left out, in Hz.
    gravity : float
        The acceleration of gravity that was used, in m/s².
    warnings : tuple of str
        Reasons why the result may be inaccurate.
    """

    eta: FloatArray
    valid: BoolArray
    lowpass: float
    gravity: float
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return summarise(self).text()


def from_elevation(
    eta: ArrayLike,
    rate: float,
    *,
    depth: float,
    z: float,
    theory: str = "wheeler",
    current: float = 0.0,
    offset: float = 0.0,
    lowpass: float | None = None,
    reflected: ArrayLike | None = None,
    standing: bool = False,
    gravity: float = GRAVITY,
) -> Kinematics:
    """Compute the motion of the water at one level, from the record of a wave gauge.

    Parameters
    ----------
    eta : array_like
        The surface elevation at the gauge, in m. Its mean is taken as the still water level.
    rate : float
        The sampling rate, in Hz.
    depth : float
        The still water depth, in m.
    z : float
        The level, in m. It is measured up from still water.
    theory : {"wheeler", "linear", "second-order", "airy", "stokes5", "stream"}, default "wheeler"
        The first three are the Fourier theories. "linear" applies Airy theory to each component.
        "wheeler" evaluates that at z′ = (z + d)/(1 + η/d) − d. "second-order" separates free waves
        from bound waves. The last three replace each wave of the record by a regular wave.
    current : float, default 0
        The current, in m/s. It is positive in the direction of the waves.
    offset : float, default 0
        How far the gauge stands upwave of the place where the motion is wanted, in m.
    lowpass : float, optional
        The cutoff of the low-pass filter, in Hz. By default it is chosen from the record.
    reflected : array_like, optional
        The part of `eta` that travels in the opposite direction, in m, as `separate_waves` finds
        it. It needs a Fourier theory.
    standing : bool, default False
        Whether to give no velocity to free waves below half the peak frequency. In a closed flume
        these long waves travel in both directions. It needs a Fourier theory.
    gravity : float, default 9.81
        The acceleration of gravity, in m/s².

    Returns
    -------
    Kinematics
        The velocity and the acceleration, with a value for each sample of `eta`.

    Examples
    --------
    >>> t = np.arange(1200) / 20
    >>> flow = from_elevation(np.cos(2 * np.pi * t / 6), 20, depth=20, z=-3, theory="linear")
    >>> round(float(flow.u[600]), 3)
    0.767
    """
    singles(
        rate=rate,
        depth=depth,
        z=z,
        current=current,
        offset=offset,
        lowpass=lowpass,
        gravity=gravity,
    )
    gauge = series("elevation", eta, least=4)
    back = None if reflected is None else series("reflected elevation", reflected)
    if back is not None and back.size != gauge.size:
        raise InputError(
            f"There are {back.size} reflected samples. Give {gauge.size}, as in eta.",
            code="unequal-lengths",
        )
    cutoff = choose_lowpass(gauge, rate) if lowpass is None else lowpass
    field = build_field(
        gauge,
        rate,
        theory,
        depth=depth,
        current=current,
        offset=offset,
        cutoff=cutoff,
        gravity=gravity,
        reflected=back,
        standing=standing,
    )
    (u, w, a), wet = field.at(z)
    warnings = list(field.warnings)
    if not field.valid.any():
        warnings.append(_NONE_VALID)
    if lowpass is not None:
        warnings += lowpass_warnings(lowpass, peak_frequency(gauge, rate))
    return Kinematics(
        field.eta,
        u,
        w,
        a,
        wet,
        field.valid,
        theory,
        cutoff,
        gravity,
        field.fallbacks,
        tuple(warnings),
    )


def from_velocity(
    u: ArrayLike,
    rate: float,
    *,
    depth: float,
    z: float,
    current: float = 0.0,
    lowpass: float | None = None,
    gravity: float = GRAVITY,
) -> Elevation:
    """Compute the surface above a velocity probe, by linear theory.

    The motion of short waves hardly reaches the probe, and restoring them would amplify its noise.
    So waves are left out above the frequency at which the velocity at the probe is 5% of that at
    the surface. They are also left out above `lowpass`.

    Parameters
    ----------
    u : array_like
        The measured horizontal velocity, in m/s.
    rate : float
        The sampling rate, in Hz.
    depth : float
        The still water depth, in m.
    z : float
        The level of the probe, in m. It is measured up from still water.
    current : float, default 0
        The current, in m/s. It is positive in the direction of the waves.
    lowpass : float, optional
        The cutoff of the low-pass filter, in Hz. By default it is chosen from the record.
    gravity : float, default 9.81
        The acceleration of gravity, in m/s².

    Returns
    -------
    Elevation
        The surface, with a value for each sample of `u`.

    Examples
    --------
    >>> t = np.arange(1200) / 20
    >>> surface = from_velocity(0.767 * np.cos(2 * np.pi * t / 6), 20, depth=20, z=-3)
    >>> round(float(surface.eta[600]), 2)
    1.0
    """
    singles(rate=rate, depth=depth, z=z, current=current, lowpass=lowpass, gravity=gravity)
    probe = series("velocity", u, least=4)
    t = Transform(probe, rate, depth=depth, current=current, gravity=gravity)
    in_water(z, depth)
    cutoff = choose_lowpass(probe, rate) if lowpass is None else lowpass
    response, weight = velocity_response(t, t.k, z, current)
    spectrum = t.forward(probe) * t.gain(cutoff)
    limit = min(cutoff, float(t.omega[weight == 1].max(initial=0)) / (2 * np.pi))
    warnings: list[str] = []
    if limit < min(WAVE_BAND * t.peak, cutoff):
        warnings.append(
            Message(
                f"At z = {z:g} m the probe cannot detect waves above {limit:.2g} Hz, which is less "
                f"than twice the peak frequency of {t.peak:.2g} Hz. The computed surface is too "
                "smooth, and its waves are too low. Use a probe that is nearer to the surface.",
                code="probe-too-deep",
            )
        )
    if not t.valid.any():
        warnings.append(_NONE_VALID)
    if lowpass is not None:
        warnings += lowpass_warnings(lowpass, t.peak)
    eta = t.inverse(spectrum * weight / response)
    return Elevation(eta, t.valid, limit, gravity, tuple(warnings))


def summarise(result: Kinematics | Elevation) -> Summary:
    """Return one line on how the result was computed, with its warnings."""
    if isinstance(result, Kinematics):
        title = (
            f"Kinematics: {result.theory}, {result.valid.sum()} valid samples of {result.u.size}, "
            f"low-pass {result.lowpass:g} Hz"
        )
    else:
        title = f"Elevation: up to {result.lowpass:.3g} Hz"
    return Summary(title=f"{title}, g {result.gravity:g} m/s²", warnings=result.warnings)


def lowpass_warnings(cutoff: float, peak: float) -> list[str]:
    """Warn if a low-pass `cutoff` removes part of waves with this `peak` frequency, both in Hz."""
    if cutoff >= WAVE_BAND * peak:
        return []
    warning = Message(
        f"The low-pass cutoff of {cutoff:.2g} Hz is less than twice the waves' frequency of "
        f"{peak:.2g} Hz. The filter removes part of the waves, so their amplitudes in the result "
        "are too small. Raise the cutoff",
        o.LOWPASS,
        ".",
        code="lowpass-cuts-waves",
        severity="serious",
    )
    return [warning]


def velocity_response(
    t: Transform, k: FloatArray, z: float, current: float
) -> tuple[FloatArray, FloatArray]:
    """Return u/η for each component, and a weight that is 0 if a probe cannot detect it."""
    free = np.isfinite(k)
    k = np.where(free, k, 1.0)
    along = depth_factors(k, z, t.depth)[0]
    weight = free * ramp(along * np.tanh(k * t.depth), *DETECTABLE)
    return np.where(weight > 0, (t.omega - k * current) * along, 1.0), weight
