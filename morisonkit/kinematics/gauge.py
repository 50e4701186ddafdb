"""From the surface to the velocity under it, and back again."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from morisonkit._core import options as o
from morisonkit._core.checks import GRAVITY, BoolArray, FloatArray, in_water, series, singles
from morisonkit._core.linear_waves import depth_factors
from morisonkit._core.messages import InputError, Message
from morisonkit.data.signal import choose_lowpass, peak_frequency
from morisonkit.kinematics.components import Transform, ramp
from morisonkit.kinematics.fields import build_field

FADED = (0.02, 0.05)  # Of its value at the surface: velocity that has faded so far is mostly noise.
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

    `eta` is the surface at the cylinder and `a` is ∂u/∂t. The motion is zero where `wet` is
    false. `valid` is false where the ends of the record spoil it. `lowpass` is in Hz.
    Wave by wave, `fallbacks` counts the waves that the theory could not solve.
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
        summary = (
            f"Kinematics: {self.theory}, {self.valid.sum()} valid samples of {self.u.size}, "
            f"low-pass {self.lowpass:g} Hz, g {self.gravity:g} m/s²"
        )
        return "\n  Warning: ".join([summary, *self.warnings])


@dataclass(frozen=True, eq=False, repr=False)
class Elevation:
    """The surface `eta` over a velocity probe, with no waves above `lowpass` Hz.

    `valid` is false where the ends of the record spoil it.
    """

    eta: FloatArray
    valid: BoolArray
    lowpass: float
    gravity: float
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        summary = f"Elevation: up to {self.lowpass:.3g} Hz, g {self.gravity:g} m/s²"
        return "\n  Warning: ".join([summary, *self.warnings])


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
    """Return the motion at level `z` under a surface `eta`, sampled at `rate` Hz.

    The Fourier theories are "linear", which applies Airy theory to each component; "wheeler",
    which evaluates that at z′ = (z + d)/(1 + η/d) − d; and "second-order", which tells free waves
    from bound ones. "airy", "stokes5" and "stream" replace each wave by a regular one.

    The gauge stands `offset` metres upwave. Its mean is taken as still water, and `lowpass`,
    in Hz, is chosen from the record unless given. For a Fourier theory, `reflected` is the part of
    `eta` that travels the other way, from `separate_waves`; and `standing` gives no velocity to
    free waves below half the peak frequency, which in a closed flume travel both ways.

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
            code="shape-mismatch",
        )
    cutoff = choose_lowpass(gauge, rate) if lowpass is None else lowpass
    water: dict[str, Any] = {
        "depth": depth,
        "current": current,
        "offset": offset,
        "gravity": gravity,
    }
    field = build_field(
        gauge, rate, theory, cutoff=cutoff, reflected=back, standing=standing, **water
    )
    (u, w, a), wet = field.at(z)
    doubts = [] if field.valid.any() else [_NONE_VALID]
    if lowpass is not None:
        doubts += lowpass_warnings(lowpass, peak_frequency(gauge, rate))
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
        (*field.warnings, *doubts),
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
    """Return the surface over a probe that measured `u` at level `z`, by linear theory.

    Short waves hardly reach the probe, and to restore them would magnify its noise. So they are
    left out above the frequency at which the velocity has faded to 5% of that at the surface, and
    above `lowpass`, in Hz, which is chosen from the record unless given.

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
    response, felt = velocity_response(t, t.k, z, current)
    spectrum = t.forward(probe) * t.gain(cutoff)
    limit = min(cutoff, float(t.omega[felt == 1].max(initial=0)) / (2 * np.pi))
    warning = Message(
        f"At z = {z:g} m the probe cannot detect waves above {limit:.2g} Hz, which is less than "
        f"twice the peak frequency of {t.peak:.2g} Hz. The computed surface is therefore too "
        "smooth, and its waves are too low. Use a probe that is nearer to the surface.",
        code="probe-too-deep",
    )
    warnings: tuple[str, ...] = (warning,) if limit < min(2 * t.peak, cutoff) else ()
    warnings += () if t.valid.any() else (_NONE_VALID,)
    warnings += () if lowpass is None else tuple(lowpass_warnings(lowpass, t.peak))
    return Elevation(t.inverse(spectrum * felt / response), t.valid, limit, gravity, warnings)


def lowpass_warnings(cutoff: float, peak: float) -> list[str]:
    """Point out a `cutoff` that takes away part of waves whose `peak` is this, both in Hz."""
    if cutoff >= 2 * peak:
        return []
    warning = Message(
        f"The low-pass cutoff of {cutoff:.2g} Hz is less than twice the waves' frequency of "
        f"{peak:.2g} Hz. The filter removes part of the waves, so the result is too small. Raise "
        "the cutoff",
        o.LOWPASS,
        ".",
        code="lowpass-cuts-waves",
        severity="serious",
    )
    return [warning]


def velocity_response(
    t: Transform, k: FloatArray, z: float, current: float
) -> tuple[FloatArray, FloatArray]:
    """Return u/η for each component, and a weight that falls to 0 where a probe cannot feel it."""
    free = np.isfinite(k)
    k = np.where(free, k, 1.0)
    along = depth_factors(k, z, t.depth)[0]
    felt = free * ramp(along * np.tanh(k * t.depth), *FADED)
    return np.where(felt > 0, (t.omega - k * current) * along, 1.0), felt
