"""What a rig does to the force: it delays it, rings, and adds a zero error that may drift."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from morisonkit._core.checks import ComplexArray, FloatArray
from morisonkit.coefficients.intervals import Copies, half_width
from morisonkit.coefficients.methods import LEAST_WAVES, least_squares
from morisonkit.coefficients.sample import Sample, known_part
from morisonkit.data.signal import Padding
from morisonkit.kinematics.components import ramp

# These three are shares of the peak period.
LONGEST_LAG = 0.25  # A shift of a quarter of a period exchanges drag and inertia.
WIDEST_INTERVAL = 0.02  # To each side. A less certain lag is too rough to correct Cd with.
CONVERGED = 1e-4  # A step this small is negligible beside that interval.
MOST_STEPS = 8  # The search for the lag is Gauss-Newton's, which needs few steps or fails.


# Seiches and drifts lie below the first of these multiples of the peak frequency, and a wavemaker
# makes almost nothing below the second.
SLOW = (0.35, 0.55)


class Mode(NamedTuple):
    """The rig's first mode in water: its natural frequency in Hz, and its damping ratio."""

    frequency: float
    damping: float


@dataclass(frozen=True, kw_only=True)
class Rig:
    """What is known of the rig, because it was given or was found in the record.

    A value is None if it is unknown. It is allowed for only if it was given, or with `correct`.

    Attributes
    ----------
    reflection : float or None
        The height of the reflected waves over that of the incident ones. It needs further gauges.
    ringing : float or None
        The natural frequency of the rig in water, in Hz.
    damping : float or None
        The damping of that mode, as a fraction of critical damping.
    lag : float or None
        How late the force was recorded, in s.

    Examples
    --------
    >>> from morisonkit import coefficients, flume
    >>> record = flume.simulate("rough-210-fixed", flume.Imperfections(ringing=1.2), rate=10)
    >>> round(coefficients.fit(record, diameter=0.21, methods="ls-ts").rig.ringing, 2)
    1.2
    """

    reflection: float | None
    ringing: float | None
    damping: float | None
    lag: float | None


@dataclass(frozen=True, kw_only=True)
class Timing:
    """How an error in the timing of the force affects the Cd of the method "ls-ts".

    With kinematics from a gauge, a wrong offset or an error in the theory's phase also appears
    as a lag.

    Attributes
    ----------
    step : float
        The time from one sample to the next, in s.
    cd_per_sample : float
        The change in Cd if the force is recorded one sample later.
    lag : float or None
        How late the force seems to be, in s. This and the next two are None if the record cannot
        determine the lag.
    lag_interval : (float, float) or None
        The 95% interval of the lag, in s.
    cd_at_lag : float or None
        Cd after a correction for that lag.

    Examples
    --------
    >>> from morisonkit import coefficients, flume
    >>> late = flume.simulate("smooth-210-fixed", flume.Imperfections(lag=0.1), rate=10)
    >>> round(coefficients.fit(late, diameter=0.21, methods="ls-ts").timing.lag, 2)
    0.1
    """

    step: float
    cd_per_sample: float
    lag: float | None = None
    lag_interval: tuple[float, float] | None = None
    cd_at_lag: float | None = None


def response(frequency: FloatArray, lag: float, mode: Mode | None) -> ComplexArray:
    """Return the recorded force over the true one: exp(−2πifτ) / (1 − r² + 2iζr), r = f/fₙ."""
    natural, damping = mode or (np.inf, 0.0)
    r = frequency / natural
    delay = np.exp(-2j * np.pi * frequency * lag) if lag else 1.0
    return np.asarray(delay / (1 - r * r + 2j * damping * r), dtype=complex)


def without_ringing(sample: Sample, mode: Mode | None) -> Sample:
    """Fit Morison's terms through the rig's mode, and subtract what the mode adds to the force.

    Every method can then use the force. It is not divided by the mode's response, because that
    would magnify its noise.
    """
    if mode is None:
        return sample
    terms = np.array([sample.drag, sample.inertia])
    # The zeros give the vibration time to fall to 1% before it could wrap around.
    decay = min(
        int(4.6 * sample.rate / (2 * np.pi * mode.frequency * mode.damping)), 4 * terms.size
    )
    padding = Padding(sample.time.size, int(2 * sample.rate / sample.peak), decay)
    gain = response(padding.frequency(sample.rate), 0.0, mode) - 1

    def added_to(x: FloatArray) -> FloatArray:
        return padding.inverse(gain * padding.forward(x - x.mean(axis=-1, keepdims=True)))

    if sample.carried is not None:  # The mode magnifies the known terms too.
        sample = replace(sample, force=sample.force - added_to(np.asarray(sample.known)))
    added = added_to(terms)
    drag, inertia = terms + added
    values = least_squares(replace(sample, drag=drag, inertia=inertia)).values
    return replace(sample, force=sample.force - np.nan_to_num(values) @ added)


def without_slow_force(sample: Sample) -> Sample:
    """Subtract the slow part of the force that the flow does not explain: zero, drift and seiche.

    In a few waves, a drift cannot be told from the waves themselves, so only a zero is removed.
    """
    if "steadied" not in sample.kept:  # The search for faults asks for this several times.
        fast = fast_part(sample)
        cd, cm = np.nan_to_num(least_squares(fast).values)
        explained = cd * (sample.drag - fast.drag) + cm * (sample.inertia - fast.inertia)
        sample.kept["steadied"] = replace(sample, force=fast.force + explained)
    return sample.kept["steadied"]


def fast_part(sample: Sample) -> Sample:
    """Subtract the slow parts of force, drag and inertia, or in a few waves, only their means."""
    if "fast" not in sample.kept:
        rows = np.array([sample.force, sample.drag, sample.inertia])
        if len(sample.waves) >= LEAST_WAVES:
            rows -= slow_part(rows, sample.rate, sample.peak)
        else:
            rows -= [[sample.mean(row)] for row in rows]
        sample.kept["fast"] = replace(sample, force=rows[0], drag=rows[1], inertia=rows[2])
    return sample.kept["fast"]


def slow_part(values: FloatArray, rate: float, peak: float) -> FloatArray:
    """Return the part of a series, or of each row, that is much slower than the waves."""
    size = values.shape[-1]
    # A cosine transform suits a drift, which is not periodic. Its length must be quick to compute.
    length = fft.next_fast_len(size, real=True)
    padded = np.concatenate([values, values[..., ::-1][..., : length - size]], axis=-1)
    step = rate / (2 * length * peak)
    gain = 1 - ramp(step * np.arange(min(length, int(SLOW[1] / step) + 1), dtype=float), *SLOW)
    slow = gain * fft.dct(padded, overwrite_x=True)[..., : gain.size]
    return np.asarray(fft.idct(slow, n=length), dtype=float)[..., :size]


def find_timing(sample: Sample, copies: Copies) -> Timing | None:
    """Return the timing, or None if least squares has no solution. `copies` give the interval."""
    step = 1 / sample.rate
    late, early = (least_squares(_delayed(sample, lag)).values[0] for lag in (-step, step))
    if not np.isfinite(late - early):
        return None
    timing = Timing(step=step, cd_per_sample=float(late - early) / 2)
    if len(sample.waves) < LEAST_WAVES:
        return timing
    # A lag gives each frequency a different phase shift. No change of Cd and Cm can do the same.
    lag, shifted = 0.0, sample
    for _ in range(MOST_STEPS):
        terms = _with_slope(shifted)
        change = float(_lag_step(np.vecdot((terms[:3] * sample.valid)[:, None], terms)))
        lag += change
        if not abs(lag) < LONGEST_LAG / sample.peak:  # This is also true for NaN.
            return timing
        shifted = _delayed(sample, lag)
        if abs(change) < CONVERGED / sample.peak:
            break
    means = {(p, q): copies.mean(terms[p] * terms[q]) for p in range(3) for q in range(p, 4)}
    sums = np.array([[means[min(p, q), max(p, q)] for p in range(3)] for q in range(4)]).T
    half = float(half_width(_lag_step(sums)))
    if not max(half, abs(change)) < WIDEST_INTERVAL / sample.peak:
        return timing
    cd = float(least_squares(shifted).values[0])
    return replace(timing, lag=lag, lag_interval=(lag - half, lag + half), cd_at_lag=cd)


def _delayed(sample: Sample, lag: float) -> Sample:
    drag, inertia = (
        np.interp(sample.time - lag, sample.time, x) for x in (sample.drag, sample.inertia)
    )
    if sample.carried is not None:
        carried = np.array([np.interp(sample.time - lag, sample.time, x) for x in sample.carried])
        force = sample.force + sample.known - known_part(carried)
        sample = replace(sample, force=force, carried=carried)
    return replace(sample, drag=drag, inertia=inertia)


def _with_slope(sample: Sample) -> FloatArray:
    """Return the rows drag, inertia, the fitted force's change with a lag, and the force."""
    cd, cm = least_squares(sample).values
    slope = -np.gradient(cd * sample.drag + cm * sample.inertia + sample.known, 1 / sample.rate)
    return np.array([sample.drag, sample.inertia, slope, sample.force])


def _lag_step(sums: FloatArray) -> FloatArray:
    """Solve each set of normal equations for Cd, Cm and a change of the lag. Return that change."""
    scale = np.sqrt(np.diagonal(sums, axis1=-2, axis2=-1))
    unknown = np.full(sums.shape[:-2], np.nan)
    if not (np.isfinite(sums).all() and scale.all()):
        return unknown
    sums = sums / scale[..., None]
    matrix = sums[..., :3] / scale[..., None, :]
    if np.linalg.det(matrix).min() < 1e-9:  # The slope is a sum of the others, to rounding error.
        return unknown
    return np.asarray(np.linalg.solve(matrix, sums[..., 3:])[..., 2, 0] / scale[..., 2])
