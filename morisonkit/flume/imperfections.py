"""The ways in which a real test differs from Morison's equation, and the faults of sensors."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, finite
from morisonkit._core.messages import InputError
from morisonkit.data import Record, Waves

STROUHAL = 0.2  # The usual value for a circular cylinder in subcritical flow.
SHEDDING_ONSET = (4.0, 7.0)  # The KC at which the wake becomes asymmetric, and at which it sheds.
IN_LINE_SHARE = 0.2  # The in-line force of the vortices, as a fraction of their lift.
# Cd follows KC only within this factor of the mean KC, because KC⁻ⁿ has no limit in small waves.
TREND_RANGE = 3
USUAL_DAMPING = 0.03  # Of critical. A rig in water typically has from 0.015 to 0.05.


@dataclass(frozen=True, kw_only=True)
class Imperfections:
    """How a simulated test differs from a perfect one. Each imperfection is off at 0, its default.

    `kc_variation`, `scatter` and `shedding` illustrate a kind of behaviour. They are not fitted to
    any experiment.

    Parameters
    ----------
    noise : float
        White noise on elevation, velocity and position, as a fraction of each channel's standard
        deviation, from 0 to 1.
    force_noise : float
        The same on the forces.
    lag : float
        How late the forces are recorded, from −2 to 2 s.
    reflection : float
        The height of the waves that return from the beach, over the incident height, from 0 to 1.
    kc_variation : float
        The exponent n, from 0 to 1. Each wave's Cd is proportional to KC⁻ⁿ, and its Cm to the
        square root of that. The run's own values hold at the mean KC of the large waves.
    scatter : float
        The relative standard deviation of Cd and Cm from wave to wave, from 0 to 1.
    shedding : float
        The lift coefficient of the shed vortices, from 0 to 3. They also add a small oscillation
        to the in-line force.
    ringing : float
        The natural frequency of the rig in water, from 0 to 1000 Hz. The forces are multiplied by
        H = 1/(1 − r² + 2iζr), in which r is the frequency over this one.
    damping : float
        The damping ratio ζ of that mode, from 0 to 1. At 0, 0.03 is used. It has no effect without
        `ringing`.
    seiche : float
        The amplitude of the flume's first standing wave at its ends, as a fraction of Hs, from 0
        to 1. It adds to the elevation and to the velocity, and therefore to the forces.
    zero_drift : float
        How far the zero of each force has moved by the end of the record, as a fraction of that
        force's standard deviation, from −5 to 5. It moves at a steady rate.

    Examples
    --------
    >>> Imperfections(noise=0.02, lag=0.05).lag
    0.05
    """

    noise: float = 0.0
    force_noise: float = 0.0
    lag: float = 0.0
    reflection: float = 0.0
    kc_variation: float = 0.0
    scatter: float = 0.0
    shedding: float = 0.0
    ringing: float = 0.0
    damping: float = 0.0
    seiche: float = 0.0
    zero_drift: float = 0.0

    def __post_init__(self) -> None:
        for option in o.IMPERFECTIONS:
            value, (low, high) = getattr(self, option.name), option.limits or o.FINITE
            if not low <= finite(option.name, value) <= high:
                meaning = option.help[0].lower() + option.help[1:]
                raise InputError(
                    f"The {option.name} is {value:g}, but must be from {low:g} to {high:g}. "
                    f"{option.caption}: {meaning}",
                    code="out-of-range",
                )


def through_rig(force: FloatArray, imperfections: Imperfections, rate: float) -> FloatArray:
    """Return a force with the rig's ringing and lag. Each end wraps round, and must be cut off."""
    if imperfections.ringing:
        r = fft.rfftfreq(force.size, 1 / rate) / imperfections.ringing
        response = 1 / (1 - r**2 + 2j * imperfections.damping * r)
        force = np.asarray(fft.irfft(response * fft.rfft(force), force.size))
    if imperfections.lag:
        # This is the cubic spline of `ndimage.shift`, which finds the weights for every sample.
        whole, s = divmod(imperfections.lag * rate, 1)
        q = 1 - s
        weights = np.array([q**3, 4 - 3 * s * s * (1 + q), 4 - 3 * q * q * (1 + s), s**3]) / 6
        spline = np.roll(ndimage.spline_filter1d(force, mode="grid-wrap"), int(whole))
        force = np.convolve(np.concatenate([spline[-2:], spline, spline[:1]]), weights, "valid")
    return force


def coefficient_factors(
    kc: FloatArray, waves: Waves, imperfections: Imperfections, random: np.random.Generator
) -> FloatArray:
    """Return the factors on Cd and on Cm in each wave, as two rows."""
    relative = np.clip(kc / kc[waves.large].mean(), 1 / TREND_RANGE, TREND_RANGE)
    trend = relative ** -(imperfections.kc_variation * np.array([[1.0], [0.5]]))
    width = np.sqrt(np.log1p(imperfections.scatter**2))  # The scatter is log-normal, with mean 1.
    return trend * np.exp(width * random.standard_normal((kc.size, 2)).T - width**2 / 2)


def over_time(values: FloatArray, waves: Waves, size: int) -> FloatArray:
    """Give each sample the value of its wave, with a ramp of a tenth of a wave between waves."""
    which = (np.searchsorted(waves.start, np.arange(size), side="right") - 1).clip(0)
    blend = 2 * int(np.mean(waves.stop - waves.start) / 20) + 1  # Odd, so that it is centred.
    return np.asarray(ndimage.uniform_filter1d(values[which], blend, mode="nearest"), dtype=float)


def vortex_coefficients(
    u: FloatArray, kc: FloatArray, diameter: float, rate: float
) -> tuple[FloatArray, FloatArray]:
    """Return the lift and in-line coefficients of shedding, for a lift amplitude of 1.

    The lift completes one cycle while the water travels a distance D/St. Each vortex pulls
    downstream, whichever side it leaves from, so the in-line force has twice that frequency.
    """
    phase = 2 * np.pi * STROUHAL * np.cumsum(np.abs(u)) / (rate * diameter)
    strength = np.interp(kc, SHEDDING_ONSET, (0.0, 1.0))
    return strength * np.sin(phase), IN_LINE_SHARE * strength * np.sin(2 * phase)


def plant_faults(
    record: Record, *, spikes: int, gap: float, flat: float, clip: float, drift: float, probe: float
) -> Record:
    """Return `record` with faults in its gauge, and its velocity multiplied by `probe`.

    `spikes` is their number. `gap` and `flat` are the lengths of a gap and a flat line, in s.
    `clip` is the share that is cut off the highest crest. `drift` is in m, from start to end.
    """
    random, size = np.random.default_rng(0), record.time.size
    eta = record["eta"] + drift * np.linspace(-0.5, 0.5, size)
    eta = np.minimum(eta, (1 - clip) * eta.max())
    # Spikes are 4 to 8 standard deviations high, one or two samples wide, and of either sign.
    for number in range(int(spikes)):
        at, height = random.integers(size - 1), random.uniform(4, 8) * record["eta"].std()
        eta[at : at + 1 + number % 2] += height * (-1) ** (number % 3)
    flat_at, gap_at = int(0.75 * size), int(0.4 * size)  # Far apart, so that both can be seen.
    eta[flat_at : flat_at + round(flat * record.rate)] = eta[flat_at]
    eta[gap_at : gap_at + round(gap * record.rate)] = np.nan
    sizes = {"spikes": spikes, "gap": gap, "flat line": flat, "clipping": clip, "drift": drift}
    added = [f"{name} {value:g}" for name, value in sizes.items() if value]
    if probe != 1:
        added.append(f"probe gain {probe:g}")
    return replace(
        record,
        channels={**record.channels, "eta": eta, "u": probe * record["u"]},
        notes=(*record.notes, f"Added faults: {', '.join(added) or 'none'}."),
    )
