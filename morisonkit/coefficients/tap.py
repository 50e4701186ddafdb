"""The rig's mode from a tap test: a record of its free vibration after a blow."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import fft, optimize

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, instance
from morisonkit._core.messages import InputError, Message
from morisonkit.coefficients.rig import Mode
from morisonkit.coefficients.settings import LOADS
from morisonkit.data import Record, Setup
from morisonkit.data.signal import bridged

CYCLES = 20  # A mode with 2% damping falls to a tenth in this many cycles.
LEAST_CYCLES = 6  # A group of waves also dies away, but the next one follows sooner than this.
NEXT_TAP = 1.5  # A cycle this much larger than the smallest before it belongs to a further blow.
PEAKS = 3  # Of the spectrum, that are tried. Hum, sloshing or a second mode may be the highest.
BAND = 1.6  # A mode is fitted between its frequency over this factor, and times it.
# A mode must explain the first share of the whole variance, or the second of that in its band. A
# group of waves that happens to die away stays below both.
LEAST_EXPLAINED, LEAST_IN_BAND = 0.8, 0.95
LEAST_SIZE = 0.1  # A mode's first amplitude, over the largest value. Less may be a chance fit.
DAMPING = (0.001, 0.3)  # Less is a steady vibration, such as hum. More does not ring.
HIGHER_MODE = 2  # Times the frequency that is used. Such a mode has a quarter of the effect.
PEAK_SHIFT = 0.1  # A mode lies nearer than this to its peak, even with the most damping.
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
    """Return the lowest mode that follows the largest blow, and messages on how it was found.

    It is taken from the channel `load`. If there is none, it is taken from the channel that one
    decaying sine describes best.
    """
    instance("tap test", tap, Record, "data.read_record(file)")
    names = [load] if load in tap else list(tap.channels)
    good = {name: modes for name in names if (modes := _free_decays(tap[name], tap.rate))}
    if not good:
        raise InputError(
            f"{tap.source or 'The tap test'} shows no vibration that dies away. Record a single "
            "blow on the rig in still water, or give its natural frequency",
            o.RINGING,
            ".",
            code="no-free-decay",
        )
    name = max(good, key=lambda name: good[name][0][1])
    mode, explained = good[name][0]
    messages = [
        Message(
            f"The tap test, '{tap.origins.get(name, name)}' in {tap.source or 'its record'} at "
            f"{tap.rate:.5g} samples a second, rings at {mode.frequency:.3g} Hz with "
            f"{mode.damping:.1%} damping. That mode holds {explained:.0%} of the vibration.",
            code="tap-test",
            severity="note",
        )
    ]
    for other, rival, share in [(key, *each) for key, found in good.items() for each in found]:
        ratio = rival.frequency / mode.frequency
        stronger = other == name and share > explained  # The lower one may then be sloshing.
        if abs(ratio - 1) > DISAGREEMENT and (ratio < HIGHER_MODE or stronger):
            messages.append(
                Message(
                    f"In the tap test, '{tap.origins.get(other, other)}' has a mode at "
                    f"{rival.frequency:.3g} Hz, but {mode.frequency:.3g} Hz was used. If that "
                    "other mode is the lowest one of the in-line force, give it instead",
                    o.RINGING,
                    ".",
                    code="several-modes",
                )
            )
    return mode, messages


def _free_decays(values: FloatArray, rate: float) -> list[tuple[Mode, float]]:
    """Return each mode that dies away after the largest value, with its R². The lowest is first."""
    x = bridged(values, ~np.isfinite(values))
    # The end is the level at rest, also if the rig was held to one side and then released.
    x = x - np.median(x[-max(x.size // 10, 1) :])
    x = x[np.flatnonzero(np.abs(x) >= 0.9 * np.abs(x).max())[0] :]
    crossings = np.flatnonzero(np.diff(np.sign(x)))
    x = x[crossings[0] + 1 :] if crossings.size else x[:0]  # By then, the blow is over.
    if x.size < 4 * LEAST_CYCLES or not np.ptp(x):
        return []
    size = fft.next_fast_len(4 * x.size, real=True)
    frequency = fft.rfftfreq(size, 1 / rate)
    # The rate of change is used, so that slow sloshing of the water does not win.
    power = np.abs(fft.rfft(x - x.mean(), size)) * np.sqrt(frequency)
    power *= frequency > LEAST_CYCLES * rate / x.size
    fits = []
    for _ in range(PEAKS):
        guess = float(frequency[power.argmax()])
        fits.append(_decaying_sine(x, rate, guess) if power.any() else None)
        power[(guess / BAND < frequency) & (frequency < guess * BAND)] = 0
    return sorted(filter(None, fits))


def _decaying_sine(x: FloatArray, rate: float, guess: float) -> tuple[Mode, float] | None:
    """Fit one mode in the band around the frequency `guess`, so that others do not disturb it."""
    period = int(np.ceil(rate / guess))
    cycles = np.ptp(x[: x.size // period * period].reshape(-1, period), axis=1)[:CYCLES]
    grows = (cycles > NEXT_TAP * np.minimum.accumulate(cycles)) & (cycles > 0.2 * cycles[0])
    x = x[: period * (int(np.argmax(grows)) - 1 if grows.any() else cycles.size)]
    if x.size < LEAST_CYCLES * period:
        return None
    time, x = np.arange(x.size) / rate, (x - x.mean()) / np.abs(x - x.mean()).max()
    band = np.abs(np.log(fft.rfftfreq(x.size, 1 / rate).clip(1e-300) / guess)) < np.log(BAND)

    def in_band(rows: FloatArray) -> FloatArray:
        spectrum = fft.rfft(rows)[..., band]
        return np.concatenate([spectrum.real, spectrum.imag], axis=-1)

    def solve(values: FloatArray) -> tuple[FloatArray, float]:
        """Return the residual, and the first amplitude."""
        omega, damping = 2 * np.pi * values[0], values[1]
        wave = np.exp(omega * (1j * np.sqrt(1 - damping**2) - damping) * time)
        # The last two terms are what slower and faster vibrations leak into the band.
        terms = in_band(np.array([wave.real, wave.imag, time, time == 0])).T
        factors = np.linalg.lstsq(terms, target)[0]
        return target - terms @ factors, float(np.hypot(*factors[:2]))

    def miss(values: FloatArray) -> FloatArray:
        return solve(values)[0]

    target, bounds = in_band(x), ([0.8 * guess, 0], [1.25 * guess, 2 * DAMPING[1]])
    best = optimize.least_squares(miss, [guess, 0.03], bounds=bounds, x_scale=[guess, 1])
    residual, size = solve(best.x)
    power = target @ target - residual @ residual
    explained = float(2 * power / x.size / (x @ x))  # By Parseval's theorem.
    close = explained >= LEAST_EXPLAINED or power >= LEAST_IN_BAND * (target @ target)
    found = DAMPING[0] < best.x[1] < DAMPING[1] and abs(best.x[0] / guess - 1) < PEAK_SHIFT
    if not (found and close and size > LEAST_SIZE):
        return None
    return Mode(*best.x.tolist()), explained
