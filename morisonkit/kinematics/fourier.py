"""Kinematics from a wave gauge, by linear theory on each Fourier component."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from morisonkit._base import GRAVITY, BoolArray, FloatArray, in_water, one_of
from morisonkit.data.filters import choose_lowpass
from morisonkit.kinematics.components import Components

THEORIES = ("linear", "wheeler")
WHEELER_LEVELS = 12


@dataclass(frozen=True, eq=False, repr=False)
class Kinematics:
    """The motion at one level, with a value for each sample of the gauge.

    `eta` is the surface at the cylinder and `a` is ∂u/∂t. The motion is zero where `wet` is
    false. `valid` is false where the ends of the record spoil it. `lowpass` is in Hz.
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
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        summary = (
            f"Kinematics: {self.theory}, {self.valid.sum()} valid samples of {self.u.size}, "
            f"low-pass {self.lowpass:g} Hz, g {self.gravity:g} m/s²"
        )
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
    gravity: float = GRAVITY,
) -> Kinematics:
    """Return the motion at level `z` under a surface `eta`, sampled at `rate` Hz.

    "linear" applies Airy theory to each Fourier component. "wheeler" evaluates the same at
    z′ = (z + d)/(1 + η/d) − d, which stretches the profile to the moving surface.
    The gauge stands `offset` metres upwave. Its mean is taken as still water, and `lowpass`,
    in Hz, is chosen from the record unless given.

    >>> t = np.arange(1200) / 20
    >>> flow = from_elevation(np.cos(2 * np.pi * t / 6), 20, depth=20, z=-3, theory="linear")
    >>> round(float(flow.u[600]), 3)
    0.767
    """
    one_of("theory", theory, THEORIES)
    cutoff = choose_lowpass(eta, rate) if lowpass is None else lowpass
    waves = Components(
        eta, rate, depth=depth, current=current, offset=offset, cutoff=cutoff, gravity=gravity
    )
    (u, w, a), wet = motion_at(waves, z, theory)
    return Kinematics(waves.eta, u, w, a, wet, waves.valid, theory, cutoff, gravity, waves.warnings)


def motion_at(waves: Components, z: float, theory: str) -> tuple[FloatArray, BoolArray]:
    """Return the rows u, w and a at a fixed level, and when that level is wet."""
    if theory == "linear":
        in_water(z, waves.depth)
        return waves.motion(z), np.ones(waves.eta.size, dtype=bool)
    in_water(z, waves.depth, top=float(waves.eta.max()))
    wet = z <= waves.eta
    stretched = (z + waves.depth) / (1 + waves.eta / waves.depth) - waves.depth
    return _along(waves, np.minimum(stretched, 0)) * wet, wet


def _along(waves: Components, z: FloatArray) -> FloatArray:
    """Return the motion at a moving level, by interpolating between a few fixed ones.

    The polynomial is in ln(1 − kz), at Chebyshev points, which follows short waves near the top.
    """
    k = 25 * waves.peak_wavenumber
    s = np.log1p(-k * z)
    if np.ptp(s) < 1e-9:
        return waves.motion(float(z[0]))
    nodes = s.min() + np.ptp(s) * (1 + np.polynomial.chebyshev.chebpts1(WHEELER_LEVELS)) / 2
    total = np.zeros((3, z.size))
    for node in nodes:
        weight = np.prod([(s - other) / (node - other) for other in nodes if other != node], axis=0)
        total += weight * waves.motion(-np.expm1(node) / k)
    return total
