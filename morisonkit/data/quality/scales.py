"""The usual size of a channel's waves, steps and noise, by estimates that ignore its faults."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from morisonkit._core.checks import FloatArray
from morisonkit.data.signal import median, quantile, white_noise

MOST_SAMPLES = 200_000  # More would make a quantile slower, and hardly more accurate.
# Differences of this order remove even waves that have few samples, and leave the noise.
NOISE_ORDER = 8
PARTS = (
    40  # Still water is looked for in so many parts, so that a short burst of waves fills three.
)


@dataclass(frozen=True)
class Scales:
    """The sizes with which a possible fault is compared, all in the channel's unit.

    `spread` estimates the standard deviation. `step` is a large change from one sample to the
    next, which 1% of the changes exceed. `noise` is the median size of the second difference, and
    `white_noise` is the standard deviation of the white noise alone. `quantum` is the resolution of
    the converter. `peak` is a distance from the median that real peaks seldom exceed. It is 0 if
    the waves have so many samples that a peak's shape shows that it is real.
    """

    spread: float
    step: float
    noise: float
    white_noise: float
    quantum: float
    peak: float


def measure(x: FloatArray) -> Scales:
    """Return the scales of finite samples. A sample that repeats the one before is left out."""
    moving = _without_calm(without_repeats(x))
    if moving.size <= NOISE_ORDER:
        return Scales(*[float(np.ptp(x))] * 6)
    smooth, steps = _median_of_five(moving), np.diff(moving)  # The median removes most spikes.
    levels, smooth_levels = np.sort(_sample(moving)), np.sort(_sample(smooth))
    extent = quantile(smooth_levels, 0.99) - quantile(smooth_levels, 0.01)
    # Each range is divided by its value for a normal distribution. The second is for waves with few
    # samples, which the median filter makes too small.
    spread = float(max(extent / 4.65, (quantile(levels, 0.75) - quantile(levels, 0.25)) / 1.35))
    # Not every level of the converter occurs, so the small distances between levels show its step.
    distances = np.diff(levels)
    distances = np.sort(distances[distances > 0])
    large_step = quantile(np.sort(np.abs(_sample(np.diff(smooth)))), 0.99)
    # The median filter removes a wave of four samples, so its own steps are measured too.
    usual_step = median(np.abs(_sample(steps)))
    bend = median(np.abs(_sample(np.diff(steps))))
    # The median bend is above 0.8 median steps where a wave has about ten samples or fewer.
    is_coarse = bend > 0.8 * usual_step
    return Scales(
        spread=spread,
        step=float(max(large_step, usual_step)),
        noise=bend,
        white_noise=white_noise(moving[:MOST_SAMPLES], order=NOISE_ORDER),
        quantum=float(quantile(distances, 0.1)) if distances.size else 0.0,
        peak=_peak(_sample(moving)) if is_coarse else 0.0,
    )


def without_repeats(x: FloatArray) -> FloatArray:
    """Return the samples that differ from the one before."""
    changes = x[1:] != x[:-1]
    return x if changes.all() else x[np.concatenate([[True], changes])]


def _median_of_five(x: FloatArray) -> FloatArray:
    """Return `ndimage.median_filter(x, 5, mode="mirror")`, in a tenth of its time."""
    x = np.concatenate([x[2:0:-1], x, x[-2:-4:-1]])
    less, more = np.minimum(x[:-1], x[1:]), np.maximum(x[:-1], x[1:])
    # The lowest and the highest of the first four cannot be the median. That leaves three.
    a, b = np.maximum(less[:-3], less[2:-1]), np.minimum(more[:-3], more[2:-1])
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), x[4:]))


def _peak(x: FloatArray) -> float:
    """Extrapolate from the common values to the highest peaks, which are far higher for drag."""
    distances = np.sort(np.abs(x - median(x)))
    usual, high = quantile(distances, 0.75), quantile(distances, 0.95)
    # For a normal flow u, the ratio is 1.7 for u and 2.9 for u|u|. A larger one comes from faults.
    ratio = min(high / usual, 3.2) if usual else 0.0
    return float(usual * ratio**2.3)  # For any power of u, that is the value at u = 3.9σ.


def _without_calm(x: FloatArray) -> FloatArray:
    """Leave out still water if it is most of the record, or the waves would look like faults."""
    if x.size < 16 * PARTS:  # The quartiles of a part need several samples.
        return x
    parts = x[: x.size // PARTS * PARTS].reshape(PARTS, -1)
    ordered = np.sort(parts).T
    low, high = quantile(ordered, 0.25), quantile(ordered, 0.75)
    # The third largest is the measure of the waves, because a fault may fill one or two parts.
    lively = high - low >= 0.1 * np.sort(high - low)[-3]
    return parts[lively].ravel() if lively.mean() < 0.5 else x


def _sample(x: FloatArray) -> FloatArray:
    if x.size <= MOST_SAMPLES:
        return x
    # The choice is random, because equal steps could meet every wave at the same phase.
    return x[np.random.default_rng(0).integers(x.size, size=MOST_SAMPLES)]
