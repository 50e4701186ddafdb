"""The rig's mode from a tap test: a record of its free vibration after a blow."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import fft, optimize

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, instance
from morisonkit._core.messages import InputError, Message
from morisonkit.coefficients.model import LOADS
from morisonkit.coefficients.rig import Mode
from morisonkit.data import Record, Setup
from morisonkit.data.signal import bridged

CYCLES = 20  # A mode with 2% damping falls to a tenth in this many cycles.
LEAST_CYCLES = 6  # A group of waves also dies away, but the next one follows sooner than this.
NEXT_TAP = 1.5  # A cycle this much larger than the smallest before it belongs to a further blow.
LEAST_EXPLAINED = 0.7  # Of the variance. A second mode, or noise, may hold the rest.
DAMPING = (0.001, 0.3)  # Less is a steady vibration, such as hum. More does not ring.
DISAGREEMENT = 0.05  # Between the frequencies of two channels. They are then different modes.


def read_tap(read: Callable[[Setup], Record], setup: Setup, rate: float) -> Record:
    """Read a tap test by the function `read`, with as much of the run's set-up as suits it.

    A file with no clock is taken to have the set-up's rate, or else the run's `rate`.
    """
    forces = {role: name for role, name in setup.columns.items() if role in ("time", *LOADS)}
    attempts = [Setup(columns=c, rate=r) for c in (forces, {}) for r in (None, setup.rate or rate)]
    for attempt in attempts[:-1]:
        with suppress(InputError):
            return read(attempt)
    try:
        return read(attempts[-1])
    except InputError as error:
        raise InputError("In the tap test: ", error) from None


def tap_mode(tap: Record, load: str) -> tuple[Mode, list[Message]]:
    """Return the mode that follows the largest blow, and messages on how it was found.

    It is taken from the channel `load`. If there is none, it is taken from the channel that one
    decaying sine describes best.
    """
    instance("tap test", tap, Record, "data.read_record(file)")
    names = [load] if load in tap else list(tap.channels)
    fits = {name: _free_decay(tap[name], tap.rate) for name in names}
    good = {name: fit for name, fit in fits.items() if fit and fit[1] >= LEAST_EXPLAINED}
    if not good:
        raise InputError(
            f"{tap.source or 'The tap test'} shows no vibration that dies away. Record a single "
            "blow on the rig in still water, or give its natural frequency",
            o.RINGING,
            ".",
            code="no-free-decay",
        )
    name = max(good, key=lambda name: good[name][1])
    mode, explained = good[name]
    messages = [
        Message(
            f"The tap test, '{tap.origins.get(name, name)}' in {tap.source or 'its record'} at "
            f"{tap.rate:.5g} samples a second, rings at {mode.frequency:.3g} Hz with "
            f"{mode.damping:.1%} damping (R² {explained:.2f}).",
            code="tap-test",
            severity="note",
        )
    ]
    for other, (rival, _) in good.items():
        if abs(rival.frequency / mode.frequency - 1) > DISAGREEMENT:
            messages.append(
                Message(
                    f"In the tap test, '{tap.origins.get(other, other)}' rings at "
                    f"{rival.frequency:.3g} Hz, but {mode.frequency:.3g} Hz was used. If that "
                    "channel is the in-line force, give its frequency instead",
                    o.RINGING,
                    ".",
                    code="several-modes",
                )
            )
    return mode, messages


def _free_decay(values: FloatArray, rate: float) -> tuple[Mode, float] | None:
    """Return the mode of a decaying sine that is fitted after the largest value, and its R²."""
    x = bridged(values, ~np.isfinite(values))
    # The end is the level at rest, also if the rig was held to one side and then released.
    x = x - np.median(x[-max(x.size // 10, 1) :])
    x = x[np.flatnonzero(np.abs(x) >= 0.9 * np.abs(x).max())[0] :]
    crossings = np.flatnonzero(np.diff(np.sign(x)))
    x = x[crossings[0] + 1 :] if crossings.size else x[:0]  # By then, the blow is over.
    if x.size < 4 * LEAST_CYCLES or not np.ptp(x):
        return None
    size = fft.next_fast_len(4 * x.size, real=True)
    frequency = fft.rfftfreq(size, 1 / rate)
    # The rate of change is used, so that slow sloshing of the water does not win.
    power = np.abs(fft.rfft(x - x.mean(), size)) * np.sqrt(frequency)
    guess = frequency[np.argmax(power * (frequency > LEAST_CYCLES * rate / x.size))]
    period = int(np.ceil(rate / max(guess, rate / x.size)))
    cycles = np.ptp(x[: x.size // period * period].reshape(-1, period), axis=1)[:CYCLES]
    grows = (cycles > NEXT_TAP * np.minimum.accumulate(cycles)) & (cycles > 0.2 * cycles[0])
    x = x[: period * (int(np.argmax(grows)) - 1 if grows.any() else cycles.size)]
    if x.size < LEAST_CYCLES * period:
        return None
    time, x = np.arange(x.size) / rate, x / x.std()

    def residual(values: FloatArray) -> FloatArray:
        omega, damping = 2 * np.pi * values[0], values[1]
        wave = np.exp(omega * (1j * np.sqrt(1 - damping**2) - damping) * time)
        terms = np.column_stack([wave.real, wave.imag, np.ones(x.size), time])
        return x - terms @ np.linalg.lstsq(terms, x)[0]

    bounds = ([0.8 * guess, 0], [1.25 * guess, 2 * DAMPING[1]])
    best = optimize.least_squares(residual, [guess, 0.03], bounds=bounds, x_scale=[guess, 1])
    if not DAMPING[0] < best.x[1] < DAMPING[1]:
        return None
    return Mode(*best.x.tolist()), float(1 - best.fun.var())
