"""Continuing a record of waves beyond its ends, so that a transform finds no break there."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, ndimage, optimize, signal

from morisonkit._core.checks import FloatArray

TAPS_A_PERIOD = 12  # Of the predictor. This resolves the waves up to six times the peak frequency.
MOST_TAPS = 72  # Six peak periods. A random sea has almost no memory of its waves before that.
LEARNING = 60  # Peak periods at each end. The waves further away may differ from those at the end.
MOST_EQUATIONS = 3000  # For the taps. More would take longer, and hardly change them.
RIDGE = 1e-9  # Of the variance. Without it, a pure sine would leave most taps undetermined.
OVERSHOOT = (
    1.2  # A prediction is cut off at this multiple of the largest value that it learnt from.
)
# A steady wave stays within this share of its amplitude of one periodic shape. The regular waves of
# a good flume vary by less, and a wave front, a group or a gap by much more.
STEADY = 0.1
HARMONICS = 4  # Of that shape. Higher ones are smoothed away before the comparison.


def continued(values: FloatArray, count: int, period: float) -> FloatArray:
    """Return a signal, or each row, with `count` predicted samples before and after it.

    The peak `period` is in samples. Remove the mean first. A regular wave goes on unchanged, and a
    random sea dies away as it becomes unpredictable. All rows share one linear predictor, so that
    rows which are nearly equal stay so.
    """
    rows, near = np.atleast_2d(values), int(LEARNING * period)
    before = _predicted(rows[:, :near][:, ::-1], count, period)[:, ::-1]
    after = _predicted(rows[:, -near:], count, period)
    return np.hstack([before, rows, after]).reshape(*values.shape[:-1], -1)


def is_steady(values: FloatArray, period: float) -> bool:
    """Return whether a signal is one regular wave throughout. Its `period` is in samples."""
    cycles = values.size / period
    if cycles < 3:  # Any two waves of a random sea may look alike.
        return False
    step = max(1, int(period / (4 * HARMONICS)))
    smooth = ndimage.uniform_filter1d(values, step)[step:-step:step]
    along = np.arange(smooth.size) * step / values.size

    def residual(count: float, harmonics: int) -> FloatArray:
        phase = 2 * np.pi * count * np.outer(along, np.arange(1, harmonics + 1))
        terms = np.column_stack([np.cos(phase), np.sin(phase), np.ones(along.size), along])
        return np.asarray(smooth - terms @ np.linalg.lstsq(terms, smooth)[0])

    # The peak of a periodogram is within half a cycle of the true number of cycles.
    best = optimize.minimize_scalar(
        lambda count: residual(count, 1).var(), bounds=(cycles - 0.6, cycles + 0.6)
    )
    # The mean over a quarter of a period removes most noise, and keeps a change of the wave.
    error = ndimage.uniform_filter1d(residual(best.x, HARMONICS), max(1, int(period / step / 4)))
    return bool(np.abs(error).max() < STEADY * np.sqrt(2) * signal.detrend(smooth).std())


def _predicted(rows: FloatArray, count: int, period: float) -> FloatArray:
    """Return the `count` samples that follow each row, by linear prediction."""
    step = max(1, int(period / TAPS_A_PERIOD))
    taps, largest = min(MOST_TAPS, rows.shape[1] // (2 * step)), np.abs(rows).max()
    if not taps or not largest:
        return np.zeros((len(rows), count))
    windows = sliding_window_view(rows / largest, taps * step + 1, axis=1)[..., ::step]
    stride = windows.shape[0] * windows.shape[1] // MOST_EQUATIONS + 1
    equations = windows[:, ::-stride].reshape(-1, taps + 1)
    products = equations.T @ equations
    products = products + products[::-1, ::-1]  # The same taps must also predict backwards in time.
    ridge = RIDGE * (products.trace() + 1) * np.eye(taps)
    weights = np.linalg.solve(products[1:, 1:] + ridge, products[1:, 0])
    # Every `step`th sample forms a series of its own. Its last values set the filter's state.
    past = rows[:, -taps * step :].reshape(len(rows), taps, step)[:, ::-1]
    silence = np.zeros((len(rows), count // step + 1, step))
    state = linalg.hankel(weights) @ past
    future = signal.lfilter([1.0], np.append(1.0, -weights), silence, axis=1, zi=state)[0]
    limit = OVERSHOOT * largest
    return np.nan_to_num(future.reshape(len(rows), -1)[:, :count]).clip(-limit, limit)
