"""How large a channel's swings, steps and noise usually are, unmoved by its faults."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from morisonkit._core.checks import FloatArray
from morisonkit.data.signal import white_noise

MOST = 200_000  # Samples looked at for a quantile.


@dataclass(frozen=True)
class Scales:
    """`spread` stands for the standard deviation, and `step` for a large change in one sample.

    `noise` is the usual second difference, `hiss` the standard deviation of the white noise in
    it, and `quantum` the resolution of the converter.
    """

    spread: float
    step: float
    noise: float
    hiss: float
    quantum: float


def measure(x: FloatArray) -> Scales:
    """Return the scales of finite samples. Those that merely repeat the last are left out."""
    moving = x[np.diff(x, prepend=np.nan) != 0]
    if moving.size < 9:
        return Scales(*[float(np.ptp(x))] * 5)
    smooth = ndimage.median_filter(moving, 5, mode="mirror")
    low, high = np.quantile(_few(smooth), [0.01, 0.99])
    quartiles = np.quantile(_few(moving), [0.25, 0.75])
    # Each range is divided by what it is for a normal law. A median filter flattens coarse waves.
    spread = float(max((high - low) / 4.65, np.ptp(quartiles) / 1.35))
    levels = np.diff(np.unique(_few(moving)))
    return Scales(
        spread=spread,
        step=float(np.quantile(np.abs(_few(np.diff(smooth))), 0.99)),
        noise=float(np.median(np.abs(_few(np.diff(moving, 2))))),
        hiss=white_noise(moving[:MOST], order=8),
        quantum=float(np.quantile(levels, 0.1)) if levels.size else 0.0,
    )


def _few(x: FloatArray) -> FloatArray:
    if x.size <= MOST:
        return x
    return x[np.random.default_rng(0).integers(x.size, size=MOST)]  # A stride could alias.
