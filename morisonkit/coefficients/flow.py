"""The flow past the cylinder: from a probe, from a gauge or steady, and relative to its motion."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, signal

from morisonkit._core.checks import BoolArray, FloatArray
from morisonkit._core.messages import Message
from morisonkit.coefficients.settings import Settings
from morisonkit.data import differentiate, lowpass
from morisonkit.data.selection import Selection, column
from morisonkit.data.signal import median, peak_frequency
from morisonkit.kinematics.fields import Field, build_field
from morisonkit.kinematics.reflection import Separation
from morisonkit.loads.strips import Strips, pile_levels, strips

# The kinematics use a band this many times as wide as the fit's. Squaring the velocity mixes its
# frequencies, so some of what lies above the cutoff contributes to the drag below it.
WIDER_BAND = 3
# The acceleration is not squared, so it needs less, and a wider band would hold far more noise.
# This one lowers it by 0.4% at the cutoff itself, and by nothing at the frequency of the motion.
ACCELERATION_BAND = 2
# Of the median of a periodogram. One value of white noise in a thousand million is so high.
ABOVE_THE_NOISE = 30
SETTLING = 3  # The filter distorts this many periods of its cutoff at each end of a signal.
# The levels on a pile must resolve waves of 5 times the peak frequency, which is the default
# cutoff. In deep water, the wavenumber grows as the square of the frequency.
SHORTEST_WAVES = 25
# The limits of the warnings
ACCELERATION_GAIN = (0.8, 1.25)  # Cm would be wrong by the same factor.
MOST_DRY = 0.01  # Of the time. Only the deepest troughs may uncover the level.


@dataclass(frozen=True, eq=False)
class Flow:
    """The flow past the cylinder. `drag` and `inertia` are its loads for Cd = 1 and Cm = 1.

    `u` is the velocity that sets KC and Re. For a whole pile, it is the one at the surface.
    `levels` has a row of u for each level, and `widths` is the factor of its u|u| in the drag.
    On a pile, that drag is multiplied by `stretch`, which is the wetted length over the depth.
    `valid` is false where the ends of the record distort the flow. `field` is the theory's flow,
    if it came from a gauge. `wet` is false while a sleeve is out of the water.

    If the cylinder moves, all of this is relative to it, and `displaced` is the mass of the water
    that it displaces, times its acceleration.
    """

    u: FloatArray
    drag: FloatArray
    inertia: FloatArray
    levels: FloatArray
    widths: FloatArray
    valid: BoolArray
    field: Field | None
    warnings: tuple[str, ...]
    wet: BoolArray | bool = True
    displaced: FloatArray | None = None
    stretch: FloatArray | None = None

    def summed(self, values: Iterable[FloatArray]) -> FloatArray:
        """Return the drag that a row of `values` for each level gives, in place of u|u|.

        Rows that are made one at a time need less memory, and so less time, than a whole array.
        """
        total = np.asarray(sum(w * row for w, row in zip(self.widths[:, 0], values, strict=True)))
        return total if self.stretch is None else total * self.stretch


@dataclass(frozen=True, eq=False)
class Drive:
    """The cylinder's velocity and acceleration along x. The ends of the record are not `valid`."""

    velocity: FloatArray
    acceleration: FloatArray
    valid: BoolArray


def motion_of(position: FloatArray, rate: float, cutoff: float) -> Drive:
    """Differentiate a position twice, for a fit whose filter has this `cutoff`."""
    band = _band_of_a_sine(position, rate)
    velocity = differentiate(lowpass(position, rate, min(WIDER_BAND * cutoff, band)), rate)
    narrower = min(ACCELERATION_BAND * cutoff, band)
    acceleration = differentiate(differentiate(lowpass(position, rate, narrower), rate), rate)
    # Each of the two derivatives is poor at two samples from an end.
    ends, valid = max(4, int(np.ceil(SETTLING * rate / narrower))), np.zeros(position.size, bool)
    valid[ends:-ends] = True
    return Drive(velocity, acceleration, valid)


def _band_of_a_sine(position: FloatArray, rate: float) -> float:
    """Return the cutoff for a position that is one sine and white noise, or else infinity.

    The harmonics of the force need a high cutoff, but such a position has only noise there. Its
    second derivative would lower Ca.
    """
    window = signal.windows.blackmanharris(position.size)
    power = np.abs(fft.rfft(window * signal.detrend(position))) ** 2
    above = np.flatnonzero(power > ABOVE_THE_NOISE * median(power[-power.size // 4 :]))
    top, peak = above.max(initial=0) * rate / position.size, peak_frequency(position, rate)
    # At three times the frequency of the sine, the filter lowers the sine by only 0.015%.
    return float(max(3 * peak, 2 * top)) if peak / 2 < top < 2 * peak else np.inf


def relative(flow: Flow, motion: Drive | None, settings: Settings) -> Flow:
    """Return the flow as a moving cylinder meets it.

    The water's inertia force, ρA a + ρA Ca (a − ẍ), is Cm ρA (a − ẍ) + ρA ẍ. The last term has no
    coefficient, so it is taken off the force, and every method then gives Cm itself.
    """
    if motion is None:
        return flow
    metre, velocity = _unit_strips(1.0, settings), motion.velocity * flow.wet
    length = flow.summed(np.ones((len(flow.levels), 1))) / metre.drag * flow.wet
    displaced, levels = metre.inertia * length * motion.acceleration, flow.levels - velocity
    return replace(
        flow,
        u=flow.u - velocity,
        levels=levels,
        drag=flow.summed(u * np.abs(u) for u in levels),
        inertia=flow.inertia - displaced,
        displaced=displaced,
        valid=flow.valid & motion.valid,
    )


def steady_flow(size: int, settings: Settings) -> Flow:
    """Return still water or a steady current, on one metre or on the whole depth."""
    length = settings.depth if settings.load == "total_force" and settings.depth else 1.0
    u, strip = np.full(size, float(settings.current)), _unit_strips([[length]], settings)
    drag, inertia = strip.total(u[None], np.zeros((1, size)))
    return Flow(u, drag, inertia, u[None], strip.drag * strip.length, np.ones(size, bool), None, ())


def measured_flow(
    u: FloatArray, a: FloatArray | None, rate: float, cutoff: float, settings: Settings
) -> Flow:
    """Return the flow from a velocity probe, which is differentiated unless `a` was recorded."""
    u = lowpass(u, rate, cutoff)
    slope = differentiate(u, rate)
    warnings: tuple[str, ...] = ()
    if a is not None:
        a = lowpass(a, rate, cutoff)
        gain = np.dot(a, slope) / np.dot(a, a)
        if not ACCELERATION_GAIN[0] < gain < ACCELERATION_GAIN[1]:
            warnings += (
                Message(
                    f"The rate of change of the velocity is {gain:.2f} times the acceleration "
                    "column, but the two should be equal. Check that column, or leave it out",
                    column("a", ""),
                    ".",
                    code="acceleration-disagrees",
                    severity="serious",
                ),
            )
    ends = max(2, int(np.ceil(SETTLING * rate / cutoff)))  # The slope is poor at the last 2 too.
    valid = np.zeros(u.size, dtype=bool)
    valid[ends:-ends] = True
    return _at_one_level(u, slope if a is None else a, valid, settings, None, warnings)


def gauge_flow(
    channels: Selection,
    settings: Settings,
    cutoff: float,
    separation: Separation | None,
    remove: Callable[[FloatArray], FloatArray] | None = None,
    peak: float | None = None,
) -> Flow:
    """Return the flow from the wave gauges, without the part of them that `remove` gives.

    `peak` is the peak frequency of the first gauge, if it is known.
    """
    waves = [channels.values("eta"), *([separation.reflected] if separation else [])]
    eta, *reflected = [x - remove(x) for x in waves] if remove else waves
    field = build_field(
        eta,
        channels.record.rate,
        settings.kinematics,
        depth=settings.depth or 0.0,
        current=settings.current,
        offset=settings.offset,
        cutoff=WIDER_BAND * cutoff,
        gravity=settings.gravity,
        reflected=reflected[0] if reflected else None,
        holes=channels.holes[channels.span],
        peak=peak,
    )
    flow = flow_of(field, settings)
    if separation is None:
        return flow
    warnings = (*flow.warnings, *separation.warnings)
    return replace(flow, valid=flow.valid & separation.valid, warnings=warnings)


def flow_of(field: Field, settings: Settings) -> Flow:
    """Return a theory's flow at one level, or summed over the wetted length."""
    if settings.load == "total_force":
        return _over_pile(field, settings)
    z = settings.z or 0.0
    (u, *_, a), wet = field.at(z, vertical=False)
    warnings: tuple[str, ...] = field.warnings
    dry = np.mean(field.eta < z)
    if dry > MOST_DRY:
        warnings += (
            Message(
                f"The level z = {z:g} m is out of the water for {dry:.0%} of the time (more than "
                f"{MOST_DRY:.0%}). Morison's equation leaves out the slamming force when the water "
                "returns. Measure at a lower level if you can.",
                code="dry-level",
            ),
        )
    return replace(_at_one_level(u, a, field.valid, settings, field, warnings), wet=wet)


def _over_pile(field: Field, settings: Settings) -> Flow:
    z, dz = pile_levels(field.depth, SHORTEST_WAVES * field.components.transform.peak_wavenumber)
    rows, acceleration = field.along_pile(np.append(z, 0.0), np.append(dz, 0.0))
    levels, u, metre, stretch = rows[:-1], rows[-1], _unit_strips(1.0, settings), field.stretch
    widths, drag = metre.drag * dz[:, None], np.zeros(u.size)
    for width, level in zip(widths, levels, strict=True):
        drag += width * level * np.abs(level)
    drag, inertia = drag * stretch, metre.inertia * stretch * acceleration
    flow = Flow(u, drag, inertia, levels, widths, field.valid, field, field.warnings)
    return replace(flow, stretch=np.broadcast_to(stretch, u.shape))


def _at_one_level(
    u: FloatArray,
    a: FloatArray,
    valid: BoolArray,
    settings: Settings,
    field: Field | None,
    warnings: tuple[str, ...],
) -> Flow:
    metre = _unit_strips([[1.0]], settings)
    drag, inertia = metre.per_metre(u, a)
    return Flow(u, drag, inertia, u[None], metre.drag * metre.length, valid, field, warnings)


def _unit_strips(length: ArrayLike, settings: Settings) -> Strips:
    return strips(length, settings.diameter, cd=1.0, cm=1.0, density=settings.density)
