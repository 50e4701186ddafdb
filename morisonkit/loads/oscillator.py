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
from morisonkit.kinematics.components import ramp

# From the pile's angular velocity: the water's moment, and its fall for each further rad/s.
Moment = Callable[[FloatArray], tuple[FloatArray, FloatArray]]
CONVERGED = 1e-5  # The last change of the response, as a share of its largest value.
MOST_ITERATIONS = 1000  # A real pile needs about ten, and one that drifts with the water hundreds.
DECAYS = 9  # Time constants of rest after a record. They leave 0.01% to wrap round to its start.
MOST_REST = 4  # Lengths of the record. A mode that rings for longer has no steady state in it.
SETTLED = 0.002  # The start-up may still be this share of the largest response.


@dataclass(frozen=True, eq=False)
class Forcing:
    """The `moment` on the rigid pile against time, and the flow that causes its drag.

    `lever`, `u` and `arm` are by level and time. `lever` is the moment of a unit u|u|. `period` is
    that of the waves. `valid` marks the samples that are known, and is None if the load repeats.
    """

    moment: FloatArray
    lever: FloatArray
    u: FloatArray
    arm: FloatArray
    rate: float
    period: float
    valid: BoolArray | None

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
        onset: FloatArray | float = 1.0
        if forcing.valid is not None:
            rest = min(DECAYS * forcing.rate / (self.damping * self.omega), MOST_REST * count)
            size = fft.next_fast_len(count + int(rest), real=True)
            onset = ramp(np.arange(count) / forcing.rate, 0, forcing.period)
        s = 2j * np.pi * fft.rfftfreq(size, 1 / forcing.rate)
        dry = 1 + 2 * self.damping * s / self.omega + (s / self.omega) ** 2
        spin = np.zeros(count)
        if self.stiffness is None:
            load = moment(spin)[0] if moment else forcing.moment
            return Motion(fft.irfft(fft.rfft(onset * load, size) / dry, size)[:count], spin, 0.0)
        moment = moment or forcing.true_drag()
        load, fall = at_rest, _ = moment(spin)
        spring, change, careful = spin, np.inf, False
        for _iteration in range(MOST_ITERATIONS):
            # With half of the largest damping on the left, the iteration is slow but must converge.
            left = max(fall.mean(), fall.max() / 2) if careful else fall.mean()
            spectrum = fft.rfft(onset * (load + left * spin), size)
            spectrum /= dry + s * left / self.stiffness
            new, spin = fft.irfft([spectrum, s * spectrum / self.stiffness], size)[:, :count]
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

    def start_up(self, forcing: Forcing, motion: Motion) -> int:
        """Return how many samples depend on the unknown motion before a record began.

        That motion is taken to be in proportion to the first waves, so still water has none.
        """
        if forcing.valid is None:
            return 0
        load, spring = np.abs(forcing.moment), np.abs(motion.moment) * forcing.valid
        first = int(2 * forcing.period * forcing.rate) + 1
        share = load[:first].max() / load.max()
        if share <= SETTLED:
            return 0
        ratio = self.damping + motion.added_damping
        # The decay in one sample. Above critical damping, the pile creeps back more slowly again.
        decay = (ratio - np.sqrt(max(ratio**2 - 1, 0))) * self.omega / forcing.rate
        settled = first // 2 + int(np.log(share / SETTLED) / decay)
        # An earlier peak is real if it stands higher above the later ones than the start-up could.
        doubt = (
            share * spring.max() * np.exp(-decay * (np.arange(spring.size) - first // 2).clip(0))
        )
        peak = int(np.argmax(spring - doubt))
        if settled < spring.size and spring[peak] - doubt[peak] > spring[settled:].max():
            return max(peak - first // 2, 0)
        return settled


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
    if damping is None:
        text = "The damping sets the height of a resonance. Give it, as in 0.02 for 2% of critical"
        raise InputError(text, o.PILE_DAMPING, ".", code="missing-setting")
    return Oscillator(float(natural_period), float(damping), stiffness and float(stiffness))


def steady_state(
    forcing: Forcing, mode: Oscillator | None
) -> tuple[Motion, BoolArray, list[Message]]:
    """Return the motion, the samples of its steady state, and remarks on the others."""
    count = forcing.moment.size
    steady = np.ones(count, dtype=bool) if forcing.valid is None else forcing.valid.copy()
    if mode is None:
        return Motion(forcing.moment, np.zeros(count), 0.0), steady, []
    motion, known = mode.respond(forcing), np.flatnonzero(steady)
    needed, middle, remarks = mode.start_up(forcing, motion), known[known.size // 2], []
    steady[: min(needed, middle)] = False
    if needed > middle:
        remarks.append(
            Message(
                f"The pile needs about {needed / forcing.rate:.0f} s to reach its steady state, "
                f"but only {middle / forcing.rate:.0f} s, or half of the record, was left out. "
                "Near a resonance, the response may be wrong. Use a longer record.",
                code="not-steady",
            )
        )
    elif needed > known[0]:
        remarks.append(
            Message(
                f"The first {needed / forcing.rate:.0f} s of the response were left out, because "
                "they depend on how the pile moved before the record began.",
                code="start-up-left-out",
                severity="note",
            )
        )
    # Equal waves differ by a little, so only a clearly larger load is worth a warning.
    if np.abs(forcing.moment[known]).max() > 1.02 * np.abs(forcing.moment[steady]).max():
        remarks.append(
            Message(
                "The rigid pile's largest moment comes during the start-up, which was left out. "
                "The amplification compares the two piles after that time. To include that wave, "
                "use a record that begins earlier, or in still water.",
                code="largest-in-start-up",
            )
        )
    return motion, steady, remarks
