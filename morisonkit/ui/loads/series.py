"""Drawing the few waves of a load that lie round its largest value."""

from __future__ import annotations

import numpy as np
import pandas as pd

from morisonkit._core.checks import FloatArray
from morisonkit.ui.charts import Chart, round_up, set_limits, thin
from morisonkit.ui.seas.figures import HEADROOM

CROSSINGS_EACH_SIDE = 8  # Four waves are shown before the largest base shear, and four after it.
BUCKETS = 400  # A curve is thinned to about one interval for each pixel of its chart.


def near(series: pd.DataFrame, time: float) -> pd.DataFrame:
    """Return the rows of a few waves on each side of a `time`."""
    if len(series) == 1:  # A steady current has one row, and a line needs two points.
        return series.iloc[[0, 0]].set_axis([0.0, 1.0])
    at, count = int(series.index.searchsorted(time)), CROSSINGS_EACH_SIDE
    crossings = np.flatnonzero(np.diff(series["eta"].to_numpy() > 0))
    before, after = crossings[crossings < at], crossings[crossings > at]
    first = before[-count] if before.size >= count else 0
    return series.iloc[first : after[count - 1] if after.size >= count else None]


def draw(chart: Chart, time: FloatArray, curves: dict[str, FloatArray]) -> None:
    """Draw curves against time, with zero in the middle."""
    points = {name: thin(time, values, BUCKETS) for name, values in curves.items()}
    chart.show({name: {"x": x, "y": y} for name, (x, y) in points.items()})
    reach = round_up(HEADROOM * max(np.nanmax(np.abs(values)) for values in curves.values()) or 1)
    set_limits(chart.figure.x_range, time[0], time[-1])
    set_limits(chart.figure.y_range, -reach, reach)
