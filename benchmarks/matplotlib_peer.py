"""A dashboard's analysis and plots, made in the usual way, with `interact` and matplotlib.

A panel that is never shown does the analysis and fills its figures' data, but sends nothing.
Then matplotlib draws each visible line, marker and area of those figures, at the same size.
"""

from collections.abc import Iterator
from typing import Any

import ipywidgets as widgets
from bokeh.models import Plot
from IPython.display import HTML, display
from matplotlib import pyplot as plt

from morisonkit import ui
from morisonkit.ui.widgets import jobs
from tools.dashboards import DASHBOARDS

WIDTH, DPI = 980, 100


def show(name: str) -> None:
    """Display the main slider of a dashboard, and the results that depend on it."""
    jobs.in_kernel = lambda: False  # `interact` does no work in the background.
    make, slider = DASHBOARDS[name]
    panel = getattr(ui, make)()
    control = panel.form[slider]
    widgets.Widget.close_all()
    panel.view._document.remove_root(panel.view.root)

    def run(value: float) -> None:
        control.value = value
        display(HTML(panel.answer.value))
        _draw(_rows(panel.view.root))
        display(HTML(panel.details.value))

    keys = [key for key in ("value", "min", "max", "step", "options") if control.has_trait(key)]
    twin = type(control)(**{key: getattr(control, key) for key in keys})
    # An `interact` that runs while Voila loads the page can block it, so this waits for a click.
    start = widgets.Button(description="Start")
    box = widgets.VBox([start])
    start.on_click(lambda _: setattr(box, "children", [widgets.interactive(run, value=twin)]))
    display(box)


def _plots(model: Any) -> Iterator[Any]:
    if model.visible:
        if isinstance(model, Plot):
            yield model
        for child in getattr(model, "children", ()):
            yield from _plots(child)


def _rows(model: Any) -> list[list[Any]]:
    if type(model).__name__ == "Column" and model.visible:
        return [row for child in model.children for row in _rows(child)]
    return [row] if (row := list(_plots(model))) else []


def _draw(rows: list[list[Any]]) -> None:
    heights = [row[0].height for row in rows]
    figure: Any = plt.figure(figsize=(WIDTH / DPI, sum(heights) / DPI), dpi=DPI)
    grid = figure.add_gridspec(len(rows), 1, height_ratios=heights, hspace=0.5)
    for number, row in enumerate(rows):
        for cell, plot in zip(grid[number].subgridspec(1, len(row)), row, strict=False):
            _draw_plot(figure.add_subplot(cell), plot)
    plt.show()


def _draw_plot(axes: Any, plot: Any) -> None:
    names = {
        renderer: item.label.value
        for legend in plot.legend
        for item in legend.items
        for renderer in item.renderers
        if item.visible
    }
    for renderer in (each for each in plot.renderers if each.visible):
        glyph, data = renderer.glyph, renderer.data_source.data
        found = {key: data.get(getattr(glyph, key, None)) for key in ("x", "y", "y1", "y2")}
        if found["x"] is None or not len(found["x"]):
            continue
        if found["y1"] is not None:
            axes.fill_between(found["x"], found["y1"], found["y2"], label=names.get(renderer))
        elif found["y"] is not None:
            style = "." if type(glyph).__name__ == "Scatter" else "-"
            axes.plot(found["x"], found["y"], style, linewidth=1, label=names.get(renderer))
    scales = (
        "log" if "Log" in type(s).__name__ else "linear" for s in (plot.x_scale, plot.y_scale)
    )
    axes.set(**dict(zip(("xscale", "yscale"), scales, strict=True)))
    axes.set(
        xlim=(plot.x_range.start, plot.x_range.end), ylim=(plot.y_range.start, plot.y_range.end)
    )
    axes.set(xlabel=plot.xaxis[0].axis_label, ylabel=plot.yaxis[0].axis_label)
    axes.set_title(plot.title.text if plot.title else "")
    axes.grid()
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right")
