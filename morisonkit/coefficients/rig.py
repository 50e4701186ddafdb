"""How far the clock moves Cd, and whether the force was recorded late."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from morisonkit._core.checks import FloatArray
from morisonkit.coefficients.methods import LEAST_WAVES, least_squares
from morisonkit.coefficients.sample import Sample
from morisonkit.coefficients.uncertainty import half_width


@dataclass(frozen=True, kw_only=True)
class Timing:
    """What the clock does to the Cd of `ls-ts`.

    `cd_per_sample` is its change if the force is recorded one sample, of `step` seconds, later.
    `lag` is how late the force seems to be, with its 95% `lag_interval`, and `cd_at_lag` is Cd
    with that undone. Those three are None if the record cannot tell. With kinematics from a gauge,
    a wrong offset or the theory's own error in phase shows as a lag too.
    """

    step: float
    cd_per_sample: float
    lag: float | None = None
    lag_interval: tuple[float, float] | None = None
    cd_at_lag: float | None = None


def examine(sample: Sample, copies: list[Sample]) -> Timing | None:
    """Return the timing, or None if least squares has no solution."""
    step = 1 / sample.rate
    late, early = (least_squares(_delayed(sample, lag)).values[0] for lag in (-step, step))
    if not np.isfinite(late - early):
        return None
    timing = Timing(step=step, cd_per_sample=float(late - early) / 2)
    if len(sample.waves) < LEAST_WAVES:
        return timing
    # A lag turns each frequency by its own angle, which no change of Cd and Cm can copy.
    lag, shifted = 0.0, sample
    for _ in range(8):
        terms = _with_slope(shifted)
        products = terms[:3, None] * terms
        change = _lag_step(products @ sample.sound)
        if not abs(lag := lag + change) < 0.25 / sample.peak:
            return timing
        shifted = _delayed(sample, lag)
        if abs(change) < 1e-4 / sample.peak:
            break
    half = float(half_width(lambda copy: np.array(_lag_step(products @ copy.sound)), copies))
    if not max(half, abs(change)) < 0.02 / sample.peak:
        return timing
    cd = float(least_squares(shifted).values[0])
    return replace(timing, lag=lag, lag_interval=(lag - half, lag + half), cd_at_lag=cd)


def _delayed(sample: Sample, lag: float) -> Sample:
    drag, inertia = (
        np.interp(sample.time - lag, sample.time, x) for x in (sample.drag, sample.inertia)
    )
    return replace(sample, drag=drag, inertia=inertia)


def _with_slope(sample: Sample) -> FloatArray:
    """Return the rows drag, inertia, the fitted force's change with a lag, and the force."""
    cd, cm = least_squares(sample).values
    slope = -np.gradient(cd * sample.drag + cm * sample.inertia, 1 / sample.rate)
    return np.array([sample.drag, sample.inertia, slope, sample.force])


def _lag_step(sums: FloatArray) -> float:
    scale = np.sqrt(np.diag(sums))
    if not (np.isfinite(sums).all() and scale.all()):
        return np.nan
    matrix = sums[:, :3] / np.outer(scale, scale)
    if np.linalg.det(matrix) < 1e-9:
        return np.nan
    return float(np.linalg.solve(matrix, sums[:, 3] / scale)[2] / scale[2])
