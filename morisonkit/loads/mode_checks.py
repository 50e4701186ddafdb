"""Warnings on a pile's mode: on its sampling, its damping and its stiffness."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray
from morisonkit._core.messages import Message, Remedy
from morisonkit.loads.ensemble import SeaLoad, history_of
from morisonkit.loads.history import PileLoad
from morisonkit.loads.oscillator import Forcing, Motion, Oscillator
from morisonkit.loads.pile import sections

LARGEST_ROTATION = 0.1  # rad. Beyond this, the flow at the upright pile is not that at the pile.
LEAST_SAMPLES = 8  # In a natural period. With fewer, the samples miss over 2.5% of its peaks.
STIFF = 20  # Waves hardly excite a mode whose period is this many times shorter than theirs.
PASSED = 1.5  # The low-pass filter takes 4% from a wave at its cutoff divided by this.
LOW_CUTOFF = 5  # Times the waves' mean frequency. The default is higher, and leaves out little.
MEMORY = 4  # Time constants. In a repeating record of this length, the rms is within e⁻⁴, or 2%.
MATTERS = 0.02  # If half the damping changes the response by less, the damping hardly matters.


def mode_warnings(
    result: PileLoad | SeaLoad,
    forcing: Forcing,
    mode: Oscillator,
    largest: float,
    added_damping: float,
) -> list[Message]:
    """Return warnings on a mode whose largest response is `largest`, in N m."""
    load, warnings = history_of(result), []
    samples = forcing.rate * mode.natural_period
    if samples < LEAST_SAMPLES and STIFF * mode.natural_period > forcing.period:
        better = float(np.ceil(2 * LEAST_SAMPLES / mode.natural_period))
        warnings.append(
            Message(
                f"A natural period holds only {samples:.2g} samples. With fewer than "
                f"{LEAST_SAMPLES}, its peaks are missed. Use a rate of {better:g} Hz",
                *([Remedy(o.SEA_RATE, better)] if isinstance(result, SeaLoad) else []),
                ".",
                code="mode-undersampled",
            )
        )
    least = PASSED / mode.natural_period
    if forcing.cutoff < min(least, LOW_CUTOFF / forcing.period, forcing.rate / 2):
        warnings.append(
            Message(
                f"The low-pass filter at {forcing.cutoff:.3g} Hz removes waves at the natural "
                f"frequency, {1 / mode.natural_period:.3g} Hz, so the response may be too low. "
                f"Raise the cutoff to {least:.3g} Hz or more",
                o.LOWPASS,
                ".",
                code="mode-filtered-out",
            )
        )
    memory, duration = MEMORY / mode.decay(added_damping), forcing.moment.size / forcing.rate
    if isinstance(result, SeaLoad) and forcing.valid is None and duration < memory:
        warnings.append(
            Message(
                f"The pile rings for longer than a record of {duration:,.0f} s, and each record "
                "repeats. So the response depends on whether one of its few frequencies meets the "
                f"natural one. Use records of at least {np.ceil(memory):,.0f} s",
                o.DURATION,
                ".",
                code="rings-round-record",
                severity="serious" if 2 * duration < memory else "caution",
            )
        )
    if mode.stiffness is None:
        return warnings
    # The moment of inertia of the added mass, which is (Cm − 1) times the displaced water.
    added = sum(
        (part.metre.inertia - load.density * np.pi * part.diameter**2 / 4)
        * ((min(part.high, 0) + load.depth) ** 3 - (part.low + load.depth) ** 3)
        / 3
        for part in sections(load.pile, load.depth, load.density)
    )
    if mode.stiffness < added * mode.omega**2:
        warnings.append(
            Message(
                f"A stiffness of {mode.stiffness:.3g} N m/rad is too low for this natural period: "
                f"the added mass alone needs {added * mode.omega**2:.3g} N m/rad. Check its unit",
                o.STIFFNESS,
                ".",
                code="below-added-mass",
                severity="serious",
            )
        )
    if largest > LARGEST_ROTATION * mode.stiffness:
        warnings.append(
            Message(
                f"The pile rotates by {largest / mode.stiffness:.2g} rad. The flow is taken at the "
                f"upright pile, which is accurate only up to about {LARGEST_ROTATION:g} rad.",
                code="large-rotation",
            )
        )
    return warnings


def assumed_damping(
    forcing: Forcing, mode: Oscillator, motion: Motion, steady: BoolArray
) -> Message:
    """Say that the damping was assumed. It is a warning only if the response depends on it."""
    lighter = replace(mode, damping=mode.damping / 2).respond(forcing)
    own, other = (each.moment[steady] for each in (motion, lighter))
    change = np.abs(other).max() / np.abs(own).max() - 1
    return Message(
        f"The damping was assumed to be {mode.damping:g} of critical. With half of that, the "
        f"largest response changes by {change:+z.0%}. Give the pile's own damping",
        o.PILE_DAMPING,
        ".",
        code="damping-assumed",
        # Fatigue follows the ranges, which may change although the largest value does not.
        severity="caution" if max(abs(change), other.std() / own.std() - 1) > MATTERS else "note",
    )
