"""Rainflow cycles of a load, and the one range that would do the same damage."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import rainflow  # type: ignore[import-untyped]
from numpy.typing import ArrayLike

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, check_option, positive, series, singles
from morisonkit._core.summary import Headline, Summary, figure
from morisonkit.loads.history import prefix

CLASSES = 25  # Of a histogram, up to the largest range.


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fatigue:
    """The cycles of a load, from `count_cycles` or `pile_response`.

    Attributes
    ----------
    equivalent_moment : float
        The range that does the same damage at one cycle a second, in the unit of the load.
    histogram : DataFrame
        Against the `range` at the middle of each class: its `cycles`, and its share of the
        `damage`. The damage comes from the exact ranges.
    sn_slope : float
        The slope m of the S-N curve. Damage is proportional to `equivalent_moment` to that power.
    duration : float
        The time that was counted, in s.

    Examples
    --------
    >>> float(count_cycles([0, 2, -2, 2, 0], rate=1).histogram["cycles"].sum())
    2.0
    """

    equivalent_moment: float
    histogram: pd.DataFrame
    sn_slope: float
    duration: float

    def to_dict(self) -> dict[str, Any]:
        """Return the result, as `morisonkit loads` prints it in JSON."""
        own = {name: getattr(self, name) for name in ("equivalent_moment", "sn_slope", "duration")}
        return own | {"histogram": self.histogram.reset_index().to_dict("list")}

    def __repr__(self) -> str:
        title = f"{self.histogram['cycles'].sum():g} rainflow cycles in {self.duration:g} s"
        return Summary(title=title, headlines=[headline(self)]).text()


def count_cycles(moment: ArrayLike, *, rate: float, sn_slope: float = 3.0) -> Fatigue:
    """Count the rainflow cycles of a load, by ASTM E1049, and return their equivalent range.

    That range is (Σ n ΔM^m / N)^(1/m), where N is one cycle for each second. A range that does not
    close counts as half a cycle.

    Parameters
    ----------
    moment : array_like
        A moment in N m, or any other load, at evenly spaced times.
    rate : float
        The sampling rate, in Hz.
    sn_slope : float, default 3
        The slope m of the S-N curve.

    Returns
    -------
    Fatigue

    Examples
    --------
    >>> moment = 5 * np.cos(2 * np.pi * np.arange(8000) / 80)  # A range of 10, every 8 s.
    >>> round(count_cycles(moment, rate=10).equivalent_moment, 2)
    5.0
    """
    values = series("moment", moment)
    singles(rate=rate)
    check_option(o.SN_SLOPE, sn_slope)
    duration = values.size / float(positive("sampling rate", rate, "Hz"))
    width = class_width(values)
    return from_tally(tally(values, sn_slope, width, periodic=False), sn_slope, width, duration)


def class_width(values: FloatArray) -> float:
    """Return a width of the classes that suits a load."""
    # The largest range then lies inside the last class, and not on its edge.
    return float(np.ptp(values)) / (CLASSES - 0.5) or 1.0


def tally(values: FloatArray, sn_slope: float, width: float, *, periodic: bool) -> FloatArray:
    """Return the cycles in each class, and their Σ n (ΔM / width)^m. Tallies can be added.

    There are spare classes, because another record of the same sea may have a larger range.
    """
    if periodic:  # From one highest peak to the next, every cycle closes.
        top = int(values.argmax())
        values = np.append(values[top:], values[: top + 1])
    # The library loops in Python, so it is given only the turning points.
    values = values[np.append(True, np.diff(values) != 0)]
    turns = np.ones(values.size, dtype=bool)
    turns[1:-1] = np.diff(np.diff(values) > 0)
    # Some releases of the library find no cycle in two points, but do if the last is repeated.
    cycles = rainflow.extract_cycles([*values[turns].tolist(), values[-1]])
    ranges, counts = np.reshape([(c[0] / width, c[2]) for c in cycles if c[0]], (-1, 2)).T
    classes = np.minimum(ranges.astype(int), 4 * CLASSES - 1)
    sums = [np.bincount(classes, each, 4 * CLASSES) for each in (counts, counts * ranges**sn_slope)]
    return np.array(sums, dtype=float)


def from_tally(sums: FloatArray, sn_slope: float, width: float, duration: float) -> Fatigue:
    """Return the result for a `tally` over `duration` seconds."""
    cycles, damage = sums[:, : max(np.trim_zeros(sums[0], "b").size, 1)]
    middles = pd.Index(width * (np.arange(cycles.size) + 0.5), name="range")
    return Fatigue(
        equivalent_moment=float(width * (damage.sum() / duration) ** (1 / sn_slope)),
        histogram=pd.DataFrame({"cycles": cycles, "damage": damage / (damage.sum() or 1)}, middles),
        sn_slope=float(sn_slope),
        duration=float(duration),
    )


def headline(fatigue: Fatigue, fixed: str | None = None) -> Headline:
    """Return the equivalent range. `fixed` is as in `prefix`."""
    letter, factor = prefix(fatigue.equivalent_moment, fixed)
    return Headline(
        "equivalent_moment",
        f"Fatigue ({letter}N m)",
        figure(fatigue.equivalent_moment, factor),
        f"the equivalent range at 1 Hz\nS-N slope {fatigue.sn_slope:g}",
    )
