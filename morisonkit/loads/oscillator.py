"""One mode of a pile on a spring, solved in the frequency domain."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, FloatArray, check_option, singles
from morisonkit._core.messages import InputError, Message
from morisonkit.data.signal import runs
from morisonkit.kinematics.components import ramp

# From the pile's angular velocity: the water's moment, and its fall for each further rad/s.
Moment = Callable[[FloatArray], tuple[FloatArray, FloatArray]]
CONVERGED = 1e-5  # The last change of the response, as a share of its largest value.
MOST_ITERATIONS = 1000  # A real pile needs about ten, and one that drifts with the water hundreds.
DECAYS = 9  # Time constants of rest after a record. They leave 0.01% to wrap round to its start.
MOST_REST = 2  # Lengths of the record. A mode that rings for longer is solved with a window.
SETTLED = 0.002  # The start-up may still be this share of the largest response.
WHOLE_GAP = 0.4  # Wave periods. After so long a gap, the motion is as little known as at the start.
USUAL_DAMPING = 0.02  # Of critical, if none is given. It is a round value, and not a measured one.


@dataclass(frozen=True, eq=False)
class Forcing:
    """The `moment` on the rigid pile against time, and the flow that causes its drag.

    `lever`, `u` and `arm` are by level and time. `lever` is the moment of a unit u|u|. `period` is
    that of the waves. `valid` marks the samples that are known, and is None if the load repeats.
    `holes` marks those at which the surface itself is not known, and `cutoff` is that of its
    low-pass filter, in Hz.
    """

    moment: FloatArray
    lever: FloatArray
    u: FloatArray
    arm: FloatArray
    rate: float
    period: float
    valid: BoolArray | None
    holes: BoolArray | None = None
    cutoff: float = np.inf

    def inertia(self) -> FloatArray:
        """Return the part of the moment that the pile's velocity does not change."""
        return self.moment - (self.lever * self.u * np.abs(self.u)).sum(axis=0)

    def true_drag(self) -> Moment:
        """Return the moment with drag on the relative velocity."""
        inertia = self.inertia()

        def moment(spin: FloatArray) -> tuple[FloatArray, FloatArray]:
            relative = self.u - self.arm * spin
            slope = self.lever * np.abs(relative)
            drag = np.einsum("ij,ij->j", slope, relative)
            return inertia + drag, 2 * (slope * self.arm).sum(axis=0)

        return moment

    def linear_drag(self, spin: FloatArray) -> Moment:
        """Return the moment with the line that is closest to u|u|, at this angular velocity.

        That is Borgman's line in a Gaussian sea, and Lorentz's in a sine wave.
        """
        relative = (self.u - self.arm * spin)[:, slice(None) if self.valid is None else self.valid]
        squared, mean = relative * np.abs(relative), relative.mean(axis=1, keepdims=True)
        relative -= mean
        # Far below short waves, the water does not move. The small term prevents 0/0 there.
        slope = ((relative * squared).sum(axis=1) / ((relative**2).sum(axis=1) + 1e-100))[:, None]
        line = squared.mean(axis=1, keepdims=True) + slope * (self.u - mean)
        at_rest = self.inertia() + (self.lever * line).sum(axis=0)
        fall = (self.lever * slope * self.arm).sum(axis=0)
        return lambda spin: (at_rest - fall * spin, fall)


class Motion(NamedTuple):
    """The spring's `moment` and the angular velocity `spin`, and the damping that drag added."""

    moment: FloatArray
    spin: FloatArray
    added_damping: float


@dataclass(frozen=True)
class Oscillator:
    """θ'' + 2ζω θ' + ω² θ = ω² M/K. With no `stiffness`, the motion does not change M."""

    natural_period: float
    damping: float
    stiffness: float | None

    @property
    def omega(self) -> float:
        """The natural frequency, in rad/s."""
        return 2 * np.pi / self.natural_period

    def respond(self, forcing: Forcing, moment: Moment | None = None) -> Motion:
        """Return the steady state under a load that repeats, or else the motion from rest.

        `moment` replaces the true one. The equation is linear but for drag. So its mean damping is
        moved to the left side, the FFT solves that, and the rest of it is iterated.
        """
        count = size = forcing.moment.size
        time, shift = np.arange(count) / forcing.rate, 0.0
        onset: FloatArray | float = 1.0
        if forcing.valid is not None:
            decay = self.decay(0.0) / forcing.rate
            rest = int(min(DECAYS / decay, MOST_REST * count))
            size = fft.next_fast_len(count + rest, real=True)
            # Motion that outlasts the rest would wrap round to the start. An exponential window
            # damps it, and moving s by the same rate makes up for that window exactly.
            shift = max(DECAYS - decay * rest, 0) * forcing.rate / size
            onset = ramp(time, 0, forcing.period) * np.exp(-shift * time)
        s, undo = shift + 2j * np.pi * fft.rfftfreq(size, 1 / forcing.rate), np.exp(shift * time)
        dry = 1 + 2 * self.damping * s / self.omega + (s / self.omega) ** 2
        spin = np.zeros(count)
        if self.stiffness is None:
            load = moment(spin)[0] if moment else forcing.moment
            spring = fft.irfft(fft.rfft(onset * load, size) / dry, size)[:count]
            return Motion(undo * spring, spin, 0.0)
        moment = moment or forcing.true_drag()
        load, fall = at_rest, _ = moment(spin)
        spring, change, careful = spin, np.inf, False
        for _iteration in range(MOST_ITERATIONS):
            # With half of the largest damping on the left, the iteration is slow but must converge.
            left = max(fall.mean(), fall.max() / 2) if careful else fall.mean()
            spectrum = fft.rfft(onset * (load + left * spin), size)
            spectrum /= dry + s * left / self.stiffness
            new, spin = fft.irfft([spectrum, s * spectrum / self.stiffness], size)[:, :count] * undo
            last, change, spring = change, np.abs(new - spring).max(), new
            careful |= change > last
            load, fall = moment(spin)
            if change <= CONVERGED * np.abs(spring).max():
                # A linear damper of this size would take the same energy out of the motion.
                damper = (at_rest - load) @ spin / (spin @ spin + 1e-300)
                return Motion(spring, spin, float(damper * self.omega / (2 * self.stiffness)))
        raise InputError(
            f"With a stiffness of {self.stiffness:g} N m/rad, the pile drifts with the water, and "
            "its motion was not solved. Check that the stiffness is in N m/rad",
            o.STIFFNESS,
            ".",
            code="too-soft",
        )

    def decay(self, added_damping: float) -> float:
        """Return the rate at which a free motion dies away, in 1/s."""
        ratio = self.damping + added_damping
        # Above critical damping, the pile creeps back more slowly again.
        return float((ratio - np.sqrt(max(ratio**2 - 1, 0))) * self.omega)


def checked_mode(
    natural_period: float | None, damping: float | None, stiffness: float | None
) -> Oscillator | None:
    """Check the mode, and return it. A rigid pile has none."""
    singles(damping=damping)
    low, high = o.PILE_DAMPING.limits or o.POSITIVE
    if damping is not None and not low <= damping <= high:
        raise InputError(
            f"The damping is {damping:g}, but must be from {low:g} to {high:g}. With none, a "
            "resonance grows without limit. Give a fraction of critical, as in 0.02 for 2%",
            o.PILE_DAMPING,
            ".",
            code="out-of-range",
        )
    check_option(o.NATURAL_PERIOD, natural_period)
    check_option(o.STIFFNESS, stiffness)
    if natural_period is None:
        if damping is None and stiffness is None:
            return None
        text = "A damping or a stiffness belongs to a pile that moves. Give its natural period too"
        raise InputError(text, o.NATURAL_PERIOD, ".", code="missing-setting")
    damping = USUAL_DAMPING if damping is None else float(damping)
    return Oscillator(float(natural_period), damping, stiffness and float(stiffness))


def steady_state(
    forcing: Forcing, mode: Oscillator | None
) -> tuple[Motion, BoolArray, list[Message]]:
    """Return the motion, the samples of its steady state, and remarks on the others."""
    count, valid = forcing.moment.size, forcing.valid
    motion = mode.respond(forcing) if mode else Motion(forcing.moment, np.zeros(count), 0.0)
    if mode is None or valid is None:
        return motion, np.ones(count, dtype=bool) if valid is None else valid, []
    decay = mode.decay(motion.added_damping)
    doubt = _doubt(forcing, decay)
    settled, half = np.log(SETTLED), np.median(doubt[valid])
    steady = valid & (doubt <= settled)
    # A peak among the others is real if it stands higher above these than the doubt could raise it.
    spring = np.abs(motion.moment) * valid
    least = spring - spring.max() * np.exp(doubt.clip(max=0))
    peak = int(least.argmax())
    if steady.any() and least[peak] > spring[steady].max():
        first = max(peak - int(forcing.period * forcing.rate), 0)
        next_gap = peak + np.append(np.diff(doubt[peak:]) > 0, True).argmax()
        steady[first : next_gap + 1] = valid[first : next_gap + 1]
    has_gaps, remarks = forcing.holes is not None and forcing.holes.any(), []
    after = "the start of the record" + (", or after a gap" if has_gaps else "")
    if steady.sum() < valid.sum() // 2:
        steady |= valid & (doubt <= half)
        remarks.append(
            Message(
                f"The pile needs up to {-settled / decay:,.0f} s to reach its steady state after "
                f"{after}. Half of the record was left out, but that is not enough. Near a "
                "resonance, the response may be wrong. Use a longer record",
                *((", or fill short gaps", o.FILL) if has_gaps else ()),
                ".",
                code="not-steady",
            )
        )
    elif lost := np.count_nonzero(valid & ~steady):
        remarks.append(
            Message(
                f"The response was left out for {lost / forcing.rate:,.1f} s more than the load, "
                f"because the pile's motion is not known just after {after}.",
                code="start-up-left-out",
                severity="note",
            )
        )
    # Equal waves differ by a little, so only a clearly larger load is worth a warning.
    if np.abs(forcing.moment[valid]).max() > 1.02 * np.abs(forcing.moment[steady]).max():
        remarks.append(
            Message(
                f"The rigid pile's largest moment comes soon after {after}, where the response "
                "was left out. The amplification compares the two piles at the other times. To "
                "include that wave, use a record that has more time, or still water, before it.",
                code="largest-in-start-up",
            )
        )
    return motion, steady, remarks


def _doubt(forcing: Forcing, decay: float) -> FloatArray:
    """Return the logarithm of the share of the largest response that unknown waves may cause.

    Those are the waves before the record and in its gaps. They are taken to be in proportion to the
    waves next to them, so still water leaves no doubt. `decay` is in 1/s.
    """
    load, period = np.abs(forcing.moment), max(int(forcing.period * forcing.rate), 1)
    shares = np.full(load.size, 1e-300)
    shares[0] += load[: 2 * period + 1].max() / load.max()
    starts, stops = ((), ()) if forcing.holes is None else runs(forcing.holes)
    for start, stop in zip(starts, stops, strict=True):
        near = load[max(start - 2 * period, 0) : stop + 2 * period].max() / load.max()
        # A straight line bridges a gap. The area between it and a wave grows as the length cubed.
        shares[stop - 1] += near * min((stop - start + 1) / (WHOLE_GAP * period), 1) ** 3
    decayed = np.arange(load.size) * decay / forcing.rate
    doubt = np.log(shares) + decayed
    doubt[0] += decay * forcing.period  # The load is applied gradually, over the first period.
    return np.maximum.accumulate(doubt) - decayed
