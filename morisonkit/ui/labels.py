"""The name of a record's own curve, which must not be "measured" if the record is simulated."""

from __future__ import annotations

from typing import Any

from bokeh.core.properties import value
from bokeh.plotting import figure


def origin(simulated: bool) -> str:
    """Return the word for values that come from a record, and not from a model of it."""
    return "simulated" if simulated else "measured"


def relabel(chart: figure, item: int, words: str) -> None:
    """Change the words of one item of a figure's legend. They count from 0, as they were drawn."""
    legend: Any = chart.legend[0]
    legend.items[item].label = value(words)
