"""How much an error in timing changes Cd, and whether the force was recorded late."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from morisonkit._core.checks import FloatArray
from morisonkit.coefficients.methods import LEAST_WAVES, least_squares
from morisonkit.coefficients.sample import Sample
from morisonkit.coefficients.uncertainty import half_width

# These three are shares of the peak period.
LONGEST_LAG = 0.25  # A shift of a quarter of a period exchanges drag and inertia.
WIDEST_INTERVAL = 0.02  # To each side. A less certain lag is too rough to correct Cd with.
CONVERGED = 1e-4  # A step this small is negligible beside that interval.
MOST_STEPS = 8  # The search for the lag is Gauss-Newton's, which needs few steps or fails.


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


def find_timing(sample: Sample, copies: list[Sample]) -> Timing | None:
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
        products = terms[:3, None] * terms
        change = _lag_step(products @ sample.valid)
        lag += change
        if not abs(lag) < LONGEST_LAG / sample.peak:  # This is also true for NaN.
            return timing
        shifted = _delayed(sample, lag)
        if abs(change) < CONVERGED / sample.peak:
            break
    half = float(half_width(lambda copy: np.array(_lag_step(products @ copy.valid)), copies))
    if not max(half, abs(change)) < WIDEST_INTERVAL / sample.peak:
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
    """Solve the normal equations for Cd, Cm and a change of the lag, and return that change."""
    scale = np.sqrt(np.diag(sums))
    if not (np.isfinite(sums).all() and scale.all()):
        return np.nan
    matrix = sums[:, :3] / np.outer(scale, scale)
    if np.linalg.det(matrix) < 1e-9:  # The slope is a sum of the other terms, to rounding error.
        return np.nan
    return float(np.linalg.solve(matrix, sums[:, 3] / scale)[2] / scale[2])
