"""What a page adds to its figures: values under the pointer, and a size that suits the screen."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from bokeh.models import CustomJSHover, HoverTool, Line, Plot, Row

_FONT = 12  # Pixels, on a laptop.
# Bokeh gives each line its own box, and the boxes hide each other. So each box lists every line.
_VALUES = """
const rows = lines.flatMap((line, at) => {
  const [x, y] = [line.glyph.x, line.glyph.y].map((axis) => line.data_source.data[axis.field]);
  if (!line.visible || !x?.length || value < x[0] || value > x[x.length - 1]) return [];
  const next = Math.max(x.findIndex((time) => time >= value), 1);
  const near = y[value - x[next - 1] < x[next] - value ? next - 1 : next];
  const name = items[at]?.label?.value ?? "value"; // A result may change the legend's words.
  return Number.isFinite(near) ? [`${name}: ${Number(near.toPrecision(4))}`] : [];
});
return [`At ${value.toFixed(2)} s`, ...rows].join("\\n");
"""
_STACKED = """@media (max-width: 700px) {
  :host { flex-direction: column !important; }
  :host > div { flex: none !important; width: 100% !important; }
}"""


def equip(models: Iterable[Any]) -> None:
    """Give values on hovering over any chart of time, and stack each row on a narrow screen."""
    for model in models:
        if isinstance(model, Row):
            model.stylesheets = [*model.stylesheets, _STACKED]
        elif isinstance(model, Plot):
            _add_hover(model)


def grow(charts: Iterable[Any], before: float, scale: float) -> None:
    """Change the height and the text of the figures from the scale `before` to `scale`."""
    size = f"{round(_FONT * scale)}px"
    for chart in charts:
        # A `Picture` has a frame, which grows in both directions, so that its axes stay equal.
        for name in ("height", "frame_width", "frame_height"):
            if pixels := getattr(chart, name):
                setattr(chart, name, round(pixels * scale / before))
        chart.axis.major_label_text_font_size = chart.axis.axis_label_text_font_size = size
        for legend in chart.legend:
            legend.label_text_font_size = size
        if chart.title:
            chart.title.text_font_size = size


def _add_hover(chart: Any) -> None:
    of_time = any(str(axis.axis_label).startswith("Time") for axis in chart.xaxis)
    if not of_time or any(isinstance(tool, HoverTool) for tool in chart.tools):
        return
    lines = [each for each in chart.renderers if isinstance(getattr(each, "glyph", None), Line)]
    in_legend = {
        renderer: item
        for legend in chart.legend
        for item in legend.items
        for renderer in item.renderers
    }
    items = [in_legend.get(line) for line in lines]
    formats: Any = {"$x": CustomJSHover(args={"lines": lines, "items": items}, code=_VALUES)}
    tip = '<div style="white-space: pre">$x{all}</div>'
    hover = HoverTool(renderers=lines, tooltips=tip, formatters=formats, visible=False)
    hover.update(mode="vline", line_policy="none", attachment="right")
    chart.add_tools(hover)
