"""The load on a pile in a regular wave, or in a current alone."""

from __future__ import annotations

from dataclasses import fields
from functools import partial

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import DENSITY, GRAVITY, FloatArray, one_of, singles
from morisonkit._core.linear_waves import wavenumber_or_nan
from morisonkit._core.messages import InputError, Message, Remedy
from morisonkit.kinematics import RegularWave
from morisonkit.kinematics.dispersion import check_water
from morisonkit.kinematics.harmonics import Harmonics
from morisonkit.kinematics.validity import LONGEST, URSELL_LIMIT, highest_wave
from morisonkit.loads.history import PileLoad, pile_load, worst_sample
from morisonkit.loads.morison import keulegan_carpenter
from morisonkit.loads.oscillator import Forcing
from morisonkit.loads.pile import Pile, Section, check_pile, sections, with_coefficients
from morisonkit.loads.strips import Strips, pile_levels

PHASES = 360  # The series has a sample for each degree of phase.
LEVELS = 24  # Strips in a section. They give the closed forms for an Airy wave to within 1e-8.
HARMONICS = 4  # The strips are spaced for this harmonic, because higher ones decay faster with z.
PROFILE_LEVELS = 41  # In a section. This is enough to draw a smooth curve.
SWEEP_PHASES, SWEEP_LEVELS = 72, 10  # With these, a point of a curve is within about 0.1%.
_KEPT = ("height", "depth", "current")
_NONLINEAR_DIFFRACTION = Message(
    "MacCamy and Fuchs' solution is for linear waves. Here its factor for the first harmonic is "
    "applied to the whole wave. Compare the result with Airy theory",
    Remedy(o.THEORY, "airy"),
    ".",
    code="nonlinear-diffraction",
)


def wave_load(
    pile: Pile, wave: RegularWave, *, surface: str | None = None, density: float = DENSITY
) -> PileLoad:
    """Return Morison's load on a pile over one period of a regular wave.

    The crest passes at t = 0. Drag uses the sum of the current and the wave's velocity.

    Parameters
    ----------
    pile : Pile
        The pile, with its coefficients and any marine growth.
    wave : AiryWave, StokesWave or StreamWave
        One wave. It also gives the depth and the current.
    surface : {"moving", "still"}, optional
        The load is summed from the bed to the moving surface, or to still water. The default is
        still water for an Airy wave, as in the closed forms, and the moving surface for the others.
    density : float, default 1000
        Of the water, in kg/m³.

    Returns
    -------
    PileLoad

    Examples
    --------
    >>> from morisonkit.kinematics import AiryWave
    >>> load = wave_load(Pile(1.0, cd=0, cm=2), AiryWave(height=2, period=6, depth=100))
    >>> round(load.base_shear_max, -1)  # Cm ρ g π D² H / 8
    15410.0
    """
    check_pile(pile)
    surface = surface_of(wave, surface)
    time = one_period(wave, PHASES)
    eta = wave.elevation(t=time)
    top = eta if surface == "moving" else np.zeros(time.size)
    given, (pile, speed, kc) = pile, _in_wave(pile, wave, time)
    parts = sections(pile, wave.depth, density)
    strips, u, a, arm = _wetted(parts, wave, time, top)
    totals = _totals(strips, u, a, arm)
    at, profile = worst_sample(totals), []
    for part in reversed(parts):
        if top[at] > part.low:
            z = part.profile_levels(float(top[at]), PROFILE_LEVELS)
            profile.append([z, *part.metre.per_metre(*_flow(part, wave, z, time[at : at + 1]))])
    warnings = wave.warnings
    if pile.diffraction and wave.theory != "airy":
        warnings += (_NONLINEAR_DIFFRACTION,)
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
        warnings=warnings,
        _forcing=partial(_periodic, wave, totals[2], strips, u, arm),
        _regular=(given, wave),
        **{name: getattr(wave, name) for name in ("depth", "current", "gravity")},
    )


def current_load(pile: Pile, current: float, *, depth: float, density: float = DENSITY) -> PileLoad:
    """Return the drag on a pile in a uniform current, with no waves.

    Parameters
    ----------
    pile : Pile
        The pile, with its coefficients and any marine growth.
    current : float
        In m/s. Its sign gives the direction of the load.
    depth : float
        Of the water, in m.
    density : float, default 1000
        Of the water, in kg/m³.

    Returns
    -------
    PileLoad
        Its series has one row.

    Examples
    --------
    >>> current_load(Pile(0.5, cd=1), -1.0, depth=10).profile["force"].tolist()
    [-250.0, -250.0]
    """
    check_pile(pile)
    singles(current=current, depth=depth)
    depth, current = map(float, check_water(depth, current, GRAVITY))
    pile = with_coefficients(pile, abs(current), None, None)
    totals, profile = np.zeros(3), []
    u, a = np.array([current]), np.zeros(1)
    for part in reversed(sections(pile, depth, density)):
        # The force is uniform along a section, so one strip is exact.
        ends = part.profile_levels(0.0, 2)
        totals += _totals(part.strips(np.diff(ends)), u, a, arm=ends.mean() + depth)
        profile.append([ends, *part.metre.per_metre(u, a).repeat(2, axis=1)])
    return pile_load(
        pile,
        np.zeros(1),
        np.zeros(1),
        totals[:, None],
        np.hstack(profile),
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


def surface_of(wave: RegularWave, surface: str | None) -> str:
    """Refuse anything but one regular wave, and return the surface that its load reaches."""
    if not isinstance(wave, RegularWave) or not isinstance(wave.wavenumber, float):
        raise InputError(
            "Give one AiryWave, StokesWave or StreamWave, made of single values.", code="wrong-type"
        )
    surface = surface or ("still" if wave.theory == "airy" else "moving")
    one_of("surface", surface, o.SURFACE.choices)
    return surface


def one_period(wave: RegularWave, phases: int) -> FloatArray:
    """Return the times of one period, with both its ends, and with the crest in the middle."""
    return np.arange(-phases // 2, phases // 2 + 1) * wave.period / phases


def sweep_phases(wave: RegularWave) -> int:
    """Return how many phases are enough for one point of a curve, which must be quick."""
    # A long wave in shallow water has a narrow crest.
    return SWEEP_PHASES if wave.ursell < URSELL_LIMIT else PHASES


def at_periods(wave: RegularWave, periods: FloatArray) -> list[RegularWave | None]:
    """Return a wave of the same height at each period. It is None if it breaks or is not solved.

    They are solved together, which is much quicker than making each in turn.
    """
    height, depth, current = (np.full(periods.size, getattr(wave, name)) for name in _KEPT)
    omega = 2 * np.pi / periods
    linear = wavenumber_or_nan(omega, depth, current, wave.gravity)
    tried = np.flatnonzero(height <= highest_wave(linear / LONGEST, depth))
    waves: list[RegularWave | None] = [None] * periods.size
    if not tried.size:
        return waves
    solved = wave._solve((height[tried], omega[tried], depth[tried], current[tried]))
    for row in np.flatnonzero(wave.height <= highest_wave(solved.k, solved.depth)).tolist():
        alone = Harmonics(
            solved.k[row], solved.depth[row], solved.surface[:, row], solved.speed[:, row]
        )
        waves[tried[row]] = one = object.__new__(type(wave))
        vars(one).update({each.name: getattr(wave, each.name) for each in fields(wave)})
        vars(one).update(period=float(periods[tried[row]]), _wave=alone)
        # Beyond its range, Stokes's series gives a number that means nothing.
        if one.theory == "stokes5" and one.ursell > max(URSELL_LIMIT, 1.001 * wave.ursell):
            waves[tried[row]] = None
    return waves


def wave_forcing(
    pile: Pile, wave: RegularWave, surface: str, density: float, least: int
) -> Forcing:
    """Return the moment in a wave and the flow that causes it, at `least` phases or more."""
    time = one_period(wave, max(sweep_phases(wave), least))
    top = wave.elevation(t=time) if surface == "moving" else np.zeros(time.size)
    if None in (pile.cd, pile.cm):
        pile = _in_wave(pile, wave, time)[0]
    strips, u, a, arm = _wetted(sections(pile, wave.depth, density), wave, time, top, SWEEP_LEVELS)
    return _periodic(wave, strips.total(u, a, arm).sum(axis=0), strips, u, arm)


def _in_wave(pile: Pile, wave: RegularWave, time: FloatArray) -> tuple[Pile, float, float]:
    """Return the pile with both coefficients, and the largest speed and KC at still water."""
    speed = float(np.abs(wave.velocity(z=np.minimum(wave.elevation(t=time), 0), t=time)[0]).max())
    kc = float(keulegan_carpenter(speed, wave.period, pile.outer_diameter))
    return with_coefficients(pile, speed, kc, wave.wavelength), speed, kc


def _wetted(
    parts: list[Section], wave: RegularWave, time: FloatArray, top: FloatArray, count: int = LEVELS
) -> tuple[Strips, FloatArray, FloatArray, FloatArray]:
    """Return the strips below `top`, and the velocity, the acceleration and the arm of each."""
    rows = []
    for part in parts:
        # One set of levels is scaled to the wetted length of the section at each time.
        high, length = np.minimum(part.high, top), min(part.high, 0) - part.low + wave.crest
        nodes, weights = pile_levels(length, HARMONICS * wave.wavenumber, count)
        wet = np.maximum(high - part.low, 0) / length
        z = high + nodes[:, None] * wet
        rows.append([weights[:, None] * wet, *_flow(part, wave, z, time), z + wave.depth])
    dz, u, a, arm = np.concatenate(rows, axis=1)
    drag, inertia = np.repeat([[p.metre.drag, p.metre.inertia] for p in parts], count, axis=0).T
    return Strips(dz, drag[:, None], inertia[:, None]), u, a, arm


def _periodic(
    wave: RegularWave, moment: FloatArray, strips: Strips, u: FloatArray, arm: FloatArray
) -> Forcing:
    """Return one period, without its last sample, which repeats the first."""
    lever = (strips.drag * strips.length * arm)[:, :-1]
    rate = (moment.size - 1) / wave.period
    return Forcing(moment[:-1], lever, u[:, :-1], arm[:, :-1], rate, wave.period, None)


def _totals(strips: Strips, u: FloatArray, a: FloatArray, arm: FloatArray | float) -> FloatArray:
    """Return the drag, the inertia force, and the moment of both."""
    return np.array([*strips.total(u, a), strips.total(u, a, arm).sum(axis=0)])


def _flow(
    part: Section, wave: RegularWave, z: FloatArray, time: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the velocity with the current, and the acceleration with any diffraction.

    A sum to still water needs the flow above a trough, so the theory is extended to there.
    """
    theta = -wave.omega * time
    orbital = wave._wave.motion(theta, z)[0]
    a = -wave.omega * wave._wave.motion(theta, z, slope=True)[0]
    factor = part.diffraction_factor(wave.wavenumber)
    # In a linear wave, the acceleration with a phase shift of 90° is −ω times the orbital velocity.
    return orbital + wave.current, factor.real * a - factor.imag * wave.omega * orbital
