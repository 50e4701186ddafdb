"""The load on a pile in a regular wave, or in a current alone."""

from __future__ import annotations

import numpy as np

from morisonkit._core.checks import DENSITY, GRAVITY, FloatArray, one_of, singles
from morisonkit._core.messages import InputError
from morisonkit.kinematics import RegularWave
from morisonkit.kinematics.dispersion import check_water
from morisonkit.loads.morison import keulegan_carpenter
from morisonkit.loads.pile import (
    SURFACES,
    Pile,
    PileLoad,
    Section,
    check_pile,
    pile_load,
    sections,
    settled,
    worst,
)
from morisonkit.loads.strips import pile_levels

PHASES = 360
LEVELS = 24
PROFILE_LEVELS = 41


def wave_load(
    pile: Pile, wave: RegularWave, *, surface: str | None = None, density: float = DENSITY
) -> PileLoad:
    """Return Morison's load over one period of a wave, whose crest passes at t = 0.

    The depth and the current are the wave's, and drag takes the sum of current and wave velocity.
    The load is summed from the bed to the "moving" `surface`, or to "still" water. The default
    is still water for an Airy wave, as in the closed forms, and the moving surface for the others.

    >>> from morisonkit.kinematics import AiryWave
    >>> load = wave_load(Pile(1.0, cd=0, cm=2), AiryWave(height=2, period=6, depth=100))
    >>> round(load.base_shear_max)  # Cm ρ g π D² H / 8
    15410
    """
    check_pile(pile)
    if not isinstance(wave, RegularWave) or not isinstance(wave.wavenumber, float):
        raise InputError("Give one AiryWave, StokesWave or StreamWave, made of single values.")
    surface = surface or ("still" if wave.theory == "airy" else "moving")
    one_of("surface", surface, SURFACES)
    time = np.arange(-PHASES // 2, PHASES // 2 + 1) * wave.period / PHASES
    eta = wave.elevation(t=time)
    top = eta if surface == "moving" else np.zeros(time.size)
    speed = float(np.abs(wave.velocity(z=np.minimum(eta, 0), t=time)[0]).max())
    kc = float(keulegan_carpenter(speed, wave.period, pile.outer_diameter))
    pile = settled(pile, kc, wave.wavelength)
    parts, totals = sections(pile, wave.depth, density), np.zeros((3, time.size))
    for part in parts:
        high, length = np.minimum(part.high, top), min(part.high, 0) - part.low
        nodes, weights = pile_levels(length + wave.crest, 4 * wave.wavenumber, LEVELS)
        wet = np.maximum(high - part.low, 0) / (length + wave.crest)
        z, dz = high + nodes[:, None] * wet, weights[:, None] * wet
        forces = _forces(part, wave, z, time) * dz
        totals += [*forces.sum(axis=1), np.sum(forces * (z + wave.depth), axis=(0, 1))]
    at, profile = worst(totals), []
    for part in reversed(parts):
        if (end := min(part.high, float(top[at]))) > part.low:
            z = end + (part.low - end) * np.linspace(1, 0, PROFILE_LEVELS) ** 2
            profile.append([z, *_forces(part, wave, z, time[at : at + 1])])
    doubts = wave.warnings
    if pile.diffraction and wave.theory != "airy":
        doubts += (
            "MacCamy and Fuchs' solution is for linear waves, and is applied here as for the "
            "first harmonic. Compare with Airy theory (--theory airy).",
        )
    return pile_load(
        pile,
        time,
        eta,
        totals,
        np.hstack(profile),
        speed=speed,
        kc=kc,
        source=f"{wave.theory}, H {wave.height:g} m, T {wave.period:g} s",
        simulated=False,
        surface=surface,
        density=density,
        warnings=doubts,
        **{name: getattr(wave, name) for name in ("depth", "current", "gravity")},
    )


def current_load(pile: Pile, current: float, *, depth: float, density: float = DENSITY) -> PileLoad:
    """Return the drag of a uniform current with no waves. The series has one row.

    >>> current_load(Pile(0.5, cd=1), -1.0, depth=10).profile["force"].tolist()
    [-250.0, -250.0]
    """
    check_pile(pile)
    singles(current=current, depth=depth)
    depth, current = map(float, check_water(depth, current, GRAVITY))
    pile = settled(pile, None, None)
    parts = sections(pile, depth, density)[::-1]
    z = np.array([[part.low, min(part.high, 0.0)] for part in parts])
    force = np.array([part.drag for part in parts]) * current * abs(current)
    shear = force * (z[:, 1] - z[:, 0])
    return pile_load(
        pile,
        np.zeros(1),
        np.zeros(1),
        np.array([[shear.sum()], [0.0], [shear @ (z.mean(axis=1) + depth)]]),
        np.array([z.ravel(), force.repeat(2), np.zeros(z.size)]),
        speed=current,
        kc=None,
        source="a current alone",
        simulated=False,
        surface="still",
        depth=depth,
        current=current,
        density=density,
        gravity=GRAVITY,
    )


def _forces(part: Section, wave: RegularWave, z: FloatArray, time: FloatArray) -> FloatArray:
    """Return drag and inertia per metre. Summed to still water, the flow runs on over a trough."""
    theta = -wave.omega * time
    orbital = wave._wave.motion(theta, z)[0]
    a = -wave.omega * wave._wave.motion(theta, z, slope=True)[0]
    u, factor = orbital + wave.current, part.scattering(wave.wavenumber)
    # In a linear wave, a turned through a right angle is −ω times the orbital velocity.
    felt = factor.real * a - factor.imag * wave.omega * orbital
    return np.array([part.drag * u * np.abs(u), part.inertia * felt])
