"""The colours, the style and the helpers that all figures share."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from bokeh.layouts import column
from bokeh.models import ColumnDataSource, PrintfTickFormatter, Range1d
from bokeh.models.annotations.labels import Title
from bokeh.models.annotations.legends import Legend
from bokeh.plotting import figure
from bokeh.resources import Resources

from morisonkit._core.checks import FloatArray

# From Okabe and Ito's palette for colour-blind readers. They mean the same on every page.
COLOURS = {"measured": "#222222", "predicted": "#0072b2", "drag": "#d55e00", "inertia": "#009e73"}
THEORY_COLOURS = {"airy": "#e69f00", "stokes5": "#cc79a7", "stream": COLOURS["predicted"]}
OTHER_COLOURS = ("#cc79a7", "#e69f00", "#56b4e9", "#777777")
RESOURCES = Resources(mode="inline", components=["bokeh"], log_level="warn")
_TOOLS = "pan,box_zoom,reset,save"
# The last one is for a value that rounding error puts just above ten times its decade.
_ROUND_NUMBERS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 11)


def new_figure(x_label: str, y_label: str, height: int, **options: Any) -> figure:
    """Return an empty figure as wide as its page, with a one-line legend above it."""
    # Bokeh's type stubs leave out these keywords, so they go with the options.
    options |= {"x_axis_label": x_label, "y_axis_label": y_label, "tools": _TOOLS}
    chart = figure(height=height, sizing_mode="stretch_width", **options)
    chart.toolbar.logo = None
    chart.axis.axis_label_text_font_style = "normal"
    chart.axis.major_label_text_font_size = "12px"
    chart.axis.minor_tick_line_color = None
    chart.grid.grid_line_color = "#e8ecf0"
    legend = Legend(orientation="horizontal", location="left", border_line_color=None)
    legend.update(padding=0, margin=2, spacing=14, click_policy="hide")
    chart.add_layout(legend, "above")
    return chart


def add_cursor(*charts: figure) -> None:
    """Give each figure of time a cursor, which follows the scene of the same panel or cell.

    Call it before the figures are shown.
    """
    for chart in charts:
        chart.tags = [*chart.tags, "scene-cursor"]  # `bokeh_view.js` draws it.


class Chart:
    """A figure with fixed ranges, a title, and a named source for each of its parts."""

    def __init__(self, x_label: str, y_label: str, height: int, **options: Any) -> None:
        self.title = Title(text_font_size="13px")
        # Until there is data, the ranges are positive, so that they also suit a logarithmic axis.
        ranges = {"x_range": Range1d(start=1e-3, end=1), "y_range": Range1d(start=1e-3, end=1)}
        self.figure: figure = new_figure(
            x_label, y_label, height, title=self.title, **ranges, **options
        )
        self.sources: dict[str, ColumnDataSource] = {}
        if "y_axis_type" not in options:
            self.figure.yaxis.formatter = PrintfTickFormatter(format="%.6g")

    def add(self, name: str, glyph: str, *fields: str, **style: Any) -> None:
        """Add a part, drawn by Bokeh's method `glyph` from the columns `fields`."""
        self.sources[name] = ColumnDataSource({field: [] for field in fields})
        draw = getattr(self.figure, glyph)
        draw(**{f: f for f in fields}, source=self.sources[name], legend_label=name, **style)

    def show(self, parts: dict[str, dict[str, Any]]) -> None:
        """Replace the data. A part that is not given is emptied, and hidden in the legend."""
        legend: Any = self.figure.legend[0]
        for name, item in zip(self.sources, legend.items, strict=True):
            source = self.sources[name]
            if parts.get(name):
                source.data = parts[name]
            # Any change to a hidden figure makes the browser lay out the whole page again.
            elif source.length:
                source.data = {field: [] for field in source.column_names}
            item.visible = name in parts


class Picture(Chart):
    """A chart with equal axes. Its frame has a fixed size in pixels, and it cannot be zoomed."""

    def __init__(self, x_label: str, y_label: str, width: int, height: int) -> None:
        super().__init__(x_label, y_label, height, frame_width=width, frame_height=height)
        # Bokeh stretches even a fixed frame to fill its figure, so the figure must be no larger.
        tight = {"max-width": "min-content", "max-height": "min-content"}
        self.figure.update(sizing_mode=None, width_policy="min", height_policy="min", styles=tight)
        self.figure.update(toolbar_location=None, tools=[], align="start")
        self._aspect = width / height

    def cover(self, reach: float, bottom: float, top: float) -> None:
        """Show x from −`reach` to `reach`, and y from `bottom` to `top`, or more of one of them."""
        half, middle = max((top - bottom) / 2, reach / self._aspect), (top + bottom) / 2
        set_limits(self.figure.x_range, -half * self._aspect, half * self._aspect)
        set_limits(self.figure.y_range, middle - half, middle + half)


class Alternatives:
    """Sets of figures by name, of which one shows at a time."""

    def __init__(self, **sets: Any) -> None:
        self._sets = sets
        self.layout = column(*(each.layout for each in sets.values()), sizing_mode="stretch_width")

    def __getitem__(self, name: str) -> Any:
        return self._sets[name]

    def choose(self, chosen: str) -> None:
        """Show one set, and hide the others."""
        for name, each in self._sets.items():
            each.layout.visible = name == chosen

    def clear(self) -> None:
        """Remove the data from every set."""
        for each in self._sets.values():
            each.clear()


def set_limits(axis: Any, start: float, end: float) -> None:
    """Set a fixed range, and what the reset tool returns to. Automatic ranges are slower."""
    assert isinstance(axis, Range1d)
    axis.update(start=start, end=end, reset_start=start, reset_end=end)


def round_up(value: float) -> float:
    """Return the next round number, so that an axis seldom changes while a slider moves."""
    decade = 10.0 ** np.floor(np.log10(max(value, 1e-12)))  # Zero has no logarithm.
    return float(next(n * decade for n in _ROUND_NUMBERS if n * decade >= value))


def thin(x: FloatArray, y: FloatArray, buckets: int = 3000) -> tuple[FloatArray, FloatArray]:
    """Return few enough points to draw: the lowest and the highest of each bucket, and the ends.

    A bucket that holds a gap keeps one NaN, so that the line breaks there. By default there are
    more buckets than a figure has pixels across, so the line looks the same.

    >>> y = np.zeros(10**6); y[123_456] = 9
    >>> thinned = thin(np.arange(1e6), y)[1]
    >>> thinned.size < 10_000, float(thinned.max())
    (True, 9.0)
    """
    if y.size <= 3 * buckets:  # A bucket keeps up to three points.
        return x, y
    size = math.ceil(y.size / buckets)
    rows = np.pad(y, (0, -y.size % size), mode="edge").reshape(-1, size)
    gaps, first = np.isnan(rows), size * np.arange(len(rows))
    picks = (
        first + np.where(gaps, np.inf, rows).argmin(axis=1),
        first + np.where(gaps, -np.inf, rows).argmax(axis=1),
        (first + gaps.argmax(axis=1))[gaps.any(axis=1)],
        np.array([0, y.size - 1]),
    )
    keep = np.unique(np.concatenate(picks).clip(max=y.size - 1))
    return x[keep], y[keep]
