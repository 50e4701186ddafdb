"""Tables that hold several clocks side by side, as in "time, force, time, velocity"."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from morisonkit.data.roles import is_clock
from morisonkit.data.table import Column, Table
from morisonkit.data.units import to_si


def split_by_clock(table: Table) -> list[Table]:
    """Return a table for each time column, with the channels that follow it."""
    columns = table.columns
    later = [at for at in range(2, len(columns)) if is_clock(columns[at])]
    first = next((at for at in (0, 1) if later and is_clock(columns[at])), None)
    edges = [first or 0, *later, len(columns)]
    if first is None or any(stop - start < 2 for start, stop in pairwise(edges)):
        return [table]
    spans = [_span(columns[clock]) for clock in edges[:-1]]
    if max(start for start, _ in spans) >= min(end for _, end in spans):
        return [table]  # Clocks of one run overlap.
    parts = []
    for clock, stop in pairwise(edges):
        rows = int(np.flatnonzero(np.isfinite(columns[clock].values))[-1]) + 1  # It may end early.
        own = columns[0 if clock == first else clock : stop]
        parts.append(replace(table, columns=tuple(replace(c, values=c.values[:rows]) for c in own)))
    return parts


def _span(clock: Column) -> tuple[float, float]:
    factor = (to_si(clock.unit) or ("s", 1.0))[1]
    return factor * np.nanmin(clock.values), factor * np.nanmax(clock.values)
