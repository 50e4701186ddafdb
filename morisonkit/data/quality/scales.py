"""The usual size of a channel's waves, steps and noise, by estimates that ignore its faults."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from morisonkit._core.checks import FloatArray
from morisonkit.data.signal import white_noise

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
    the converter.
    """

    spread: float
    step: float
    noise: float
    white_noise: float
    quantum: float


def measure(x: FloatArray) -> Scales:
    """Return the scales of finite samples. A sample that repeats the one before is left out."""
    moving = _without_calm(x[np.diff(x, prepend=np.nan) != 0])
    if moving.size <= NOISE_ORDER:
        return Scales(*[float(np.ptp(x))] * 5)
    smooth = ndimage.median_filter(moving, 5, mode="mirror")  # This removes most spikes.
    low, high = np.quantile(_sample(smooth), [0.01, 0.99])
    quartiles = np.quantile(_sample(moving), [0.25, 0.75])
    # Each range is divided by its value for a normal distribution. The second is for waves with few
    # samples, which the median filter makes too small.
    spread = float(max((high - low) / 4.65, np.ptp(quartiles) / 1.35))
    # Not every level of the converter occurs, so the small distances between levels show its step.
    distances = np.diff(np.unique(_sample(moving)))
    large_step = np.quantile(np.abs(_sample(np.diff(smooth))), 0.99)
    # The median filter removes a wave of four samples, so its own steps are measured too.
    usual_step = np.median(np.abs(_sample(np.diff(moving))))
    return Scales(
        spread=spread,
        step=float(max(large_step, usual_step)),
        noise=float(np.median(np.abs(_sample(np.diff(moving, 2))))),
        white_noise=white_noise(moving[:MOST_SAMPLES], order=NOISE_ORDER),
        quantum=float(np.quantile(distances, 0.1)) if distances.size else 0.0,
    )


def _without_calm(x: FloatArray) -> FloatArray:
    """Leave out still water if it is most of the record, or the waves would look like faults."""
    if x.size < 16 * PARTS:  # The quartiles of a part need several samples.
        return x
    parts = x[: x.size // PARTS * PARTS].reshape(PARTS, -1)
    low, high = np.quantile(parts, [0.25, 0.75], axis=1)
    # The third largest is the measure of the waves, because a fault may fill one or two parts.
    lively = high - low >= 0.1 * np.sort(high - low)[-3]
    return parts[lively].ravel() if lively.mean() < 0.5 else x


def _sample(x: FloatArray) -> FloatArray:
    if x.size <= MOST_SAMPLES:
        return x
    # The choice is random, because equal steps could meet every wave at the same phase.
    return x[np.random.default_rng(0).integers(x.size, size=MOST_SAMPLES)]
