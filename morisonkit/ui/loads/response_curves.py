"""The amplification and the added damping of other piles in the same waves, for the figures."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from morisonkit._core.checks import Progress
from morisonkit._core.messages import InputError
from morisonkit.loads import Response
from morisonkit.loads.ensemble import history_of
from morisonkit.loads.oscillator import Forcing, Oscillator, steady_state
from morisonkit.loads.response import _forcing_of, _through_peaks

SHORTEST, LONGEST = 0.1, 1.5  # Natural periods, in periods of the waves.
HARMONICS = np.arange(1.0, 6)  # Higher ones give peaks that are too low to see.


def mode_curves(result: Response, progress: Progress | None = None) -> pd.DataFrame:
    """Return `Response.against_natural_period`, with what the pile's own velocity does to it.

    Against `natural_period`, the columns are `amplification`, `added_damping`, and `undamped`,
    which is the amplification without the damping of drag.
    """
    load, mode = history_of(result.rigid), result._mode()
    forcing, own = _forcing_of(load), mode.natural_period
    peaks = forcing.period / HARMONICS if load._regular else np.empty(0)
    ends = _ends(forcing.period, own)
    periods = _through_peaks(*ends, peaks, mode, ends[0])
    if load._regular:  # Its peaks are narrow, and each point is quick.
        flanks = np.outer(peaks[:3], np.exp(np.array([-0.18, -0.1, 0.1, 0.18])))
        periods = np.union1d(periods, flanks)
    rows = np.full((periods.size, 3), np.nan)
    for n, period in enumerate(periods):
        if progress:
            progress(n, periods.size)
        other = replace(mode, natural_period=period)
        rows[n, 2] = _amplified(forcing, replace(other, stiffness=None))[0]
        with suppress(InputError):  # A pile that drifts with the water leaves a gap.
            rows[n, :2] = _amplified(forcing, other) if mode.stiffness else (rows[n, 2], 0.0)
    columns = ["amplification", "added_damping", "undamped"]
    table = pd.DataFrame(rows, pd.Index(periods, name="natural_period"), columns)
    table.attrs = {"period": forcing.period, "ends": ends}
    return table


def still_suit(curves: pd.DataFrame, natural_period: float) -> bool:
    """Say whether `mode_curves` would give the same table for this other natural period."""
    return bool(curves.attrs["ends"] == _ends(curves.attrs["period"], natural_period))


def _ends(period: float, own: float) -> tuple[float, float]:
    """Return the usual range, widened by factors of two until it holds the pile's `own` period."""
    low, high = SHORTEST * period, LONGEST * period
    while own < low:
        low /= 2
    while own > high:
        high *= 2
    return low, high


def _amplified(forcing: Forcing, mode: Oscillator) -> tuple[float, float]:
    motion, steady, _ = steady_state(forcing, mode)
    largest, rigid = (np.abs(each[steady]).max() for each in (motion.moment, forcing.moment))
    return float(largest / rigid), motion.added_damping
