"""How well an estimate matches the peaks of the large waves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from morisonkit._base import InputError
from morisonkit.data.waves import Waves


@dataclass(frozen=True)
class Scores:
    """Peak errors in per cent over `count` waves. A positive `mne` is an under-prediction."""

    mne: float
    rmse: float
    count: int


def peak_scores(measured: ArrayLike, estimated: ArrayLike, waves: Waves) -> Scores:
    """Score `estimated` on those of `waves` that reach their root-mean-square height.

    With m and e the largest absolute measured and estimated value in a wave,
    MNE = 100 mean((m − e)/m) and RMSE = 100 √mean(((m − e)/m)²).

    >>> from morisonkit.data import split_waves
    >>> t = np.linspace(0, 10, 501)
    >>> eta = np.cos(np.pi * t)
    >>> round(peak_scores(eta, 0.9 * eta, split_waves(t, eta)).mne, 6)
    10.0
    """
    if not len(waves):
        raise InputError("There is no whole wave to score. Give a longer record.")
    large = waves[waves.large]
    m, e = large.peaks(measured), large.peaks(estimated)
    if not m.all():
        raise InputError(
            f"The measured channel is zero throughout the wave at {large.time[m == 0][0]:.4g} s, "
            "so it cannot be scored. Check the sensor, or crop that part away."
        )
    error = 100 * (m - e) / m
    return Scores(float(error.mean()), float(np.sqrt(np.mean(error**2))), len(large))
