"""Every channel of the user's files in one figure, on which a drag crops the record."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import BoxSelectTool, ColumnDataSource, CustomJS, FixedTicker, HoverTool, Range1d
from bokeh.plotting import figure

from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import InputError
from morisonkit.data import Record
from morisonkit.data.formats import read_tables
from morisonkit.data.quality.survey import OVERLOAD
from morisonkit.data.roles import list_entries
from morisonkit.ui.charts import COLOURS, set_limits, thin
from morisonkit.ui.widgets.bokeh_view import BokehView

BUCKETS = 600  # For each channel. The figure is for finding one's way, and not for detail.
MOST_CHANNELS = 64  # With more, the figure would be taller than a screen.
LONGEST_NAME = 22  # Characters. A longer name would leave no room for the curves on a phone.
# A click without a drag, which has no width, must not crop the record to nothing.
_DRAGGED = """
const { x0, x1 } = cb_obj.geometry;
const event = new CustomEvent("mk-crop", { detail: { owner, x0, x1 } });
if (cb_obj.final && x1 > x0) dispatchEvent(event);
"""


class Channels(NamedTuple):
    """Curves by name, as (x, y). If they are not `timed`, x is the number of the row."""

    curves: Mapping[str, tuple[FloatArray, FloatArray]]
    timed: bool


def channels_of(build: Callable[[], Record], files: Mapping[str, bytes]) -> Channels:
    """Return the channels of a record, or if it cannot be built yet, the columns of its files."""
    try:
        record = build()
    except InputError:
        entries = list_entries([t for item in files.items() for t in read_tables(*item)])
        rows = {e.label: (np.arange(1.0, e.table.length + 1), e.column.values) for e in entries}
        return Channels(rows, timed=False)
    curves = {record.origins.get(n, n): (record.time, record[n]) for n in record.channels}
    return Channels(curves, timed=True)


class Overview:
    """One lane for each channel, each scaled to fill it. Drags go to the bridge named `owner`."""

    def __init__(self, owner: str) -> None:
        self.lines = ColumnDataSource({"x": [], "y": [], "value": []})
        self.left_out = ColumnDataSource({"x0": [], "x1": []})
        chart: Any = figure(x_range=Range1d(), y_range=Range1d(), toolbar_location=None)
        chart.update(sizing_mode="stretch_width", title="Your files", height=100)
        chart.axis.axis_label_text_font_style, chart.axis.minor_tick_line_color = "normal", None
        chart.grid.visible = False
        chart.yaxis.ticker = FixedTicker()
        line = chart.line("x", "y", source=self.lines, color=COLOURS["measured"])
        chart.vstrip("x0", "x1", source=self.left_out, color="#b4bec8", alpha=0.6)
        formats: Any = {"@x": "printf", "@value": "printf"}
        tip = "<b>@value{%.4g}</b> at @x{%.6g}"
        drag = BoxSelectTool(dimensions="width", renderers=[])
        chart.tools = [drag, HoverTool(renderers=[line], tooltips=tip, formatters=formats)]
        chart.toolbar.active_drag = drag
        chart.js_on_event("selectiongeometry", CustomJS(args={"owner": owner}, code=_DRAGGED))
        self.chart, self.view = chart, BokehView(chart, "every channel of the files")
        self.view.add_class("mk-overview")
        self.channels: Channels | None = None

    def show(self, channels: Channels, crop: tuple[float, float] | None) -> None:
        """Draw the channels if they are new, and shade what the crop leaves out."""
        with self.view.changing():
            if channels is not self.channels:
                self.channels = channels
                self._draw(channels, can_crop=crop is not None)
            ends = self.chart.x_range.start, self.chart.x_range.end
            strips = [(ends[0], crop[0]), (crop[1], ends[1])] if crop else []
            shaded = {"x0": [a for a, b in strips if a < b], "x1": [b for a, b in strips if a < b]}
            if shaded != self.left_out.data:
                self.left_out.data = dict(shaded)

    def _draw(self, channels: Channels, *, can_crop: bool) -> None:
        chart, names = self.chart, list(channels.curves)[:MOST_CHANNELS]
        lanes = [_lane(*channels.curves[name], -at) for at, name in enumerate(names)]
        x, y, value = np.hstack(lanes)
        self.lines.data = {"x": x, "y": y, "value": value}
        set_limits(chart.x_range, np.nanmin(x), max(np.nanmax(x), np.nanmin(x) + 1e-9))
        set_limits(chart.y_range, 0.5 - len(names), 0.5)
        chart.yaxis.ticker.ticks = [-at for at in range(len(names))]
        chart.yaxis.major_label_overrides = {-at: _short(name) for at, name in enumerate(names)}
        chart.xaxis.axis_label = "Time (s)" if channels.timed else "Row"
        # A few channels get tall lanes. Many get just the height of their names.
        tall = max(14 * len(names), min(45 * len(names), 150))
        chart.height = round(self.view.scale * (75 + tall))
        count = "Every channel" if len(names) == len(channels.curves) else f"{len(names)} channels"
        chart.title.text = f"{count}. Drag across to crop." if can_crop else count


def _lane(x: FloatArray, y: FloatArray, middle: float) -> FloatArray:
    """Return the rows x, height in the figure, and value. A last NaN ends the line."""
    x, y = thin(x, np.where(np.abs(y) < OVERLOAD, y, np.nan), BUCKETS)
    known = y[np.isfinite(y)]
    low, high = (known.min(), known.max()) if known.size else (0.0, 0.0)
    height = middle + 0.9 * (y - (low + high) / 2) / (high - low or 1)
    return np.pad(np.array([x, height, y]), ((0, 0), (0, 1)), constant_values=np.nan)


def _short(name: str) -> str:
    """Return a name that fits. A zero-width space stops Bokeh from reading it as TeX."""
    return re.sub(r"[$\\]", "\\g<0>\u200b", name[:LONGEST_NAME])
