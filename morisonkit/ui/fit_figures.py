"""The figures of a fit: force against time, and each wave's coefficients against KC."""

from typing import Any

import numpy as np
from bokeh.layouts import column, row
from bokeh.models import ColumnDataSource, Range1d
from bokeh.models.annotations.geometry import BoxAnnotation
from bokeh.models.annotations.labels import Title
from ipywidgets import DOMWidget

from morisonkit._base import FloatArray
from morisonkit.coefficients import Fit
from morisonkit.ui.bokeh_view import BokehView
from morisonkit.ui.figures import COLOURS, new_figure, round_up, set_limits, thin
from morisonkit.ui.spectral_figures import SpectralFigures

WAVES_IN_VIEW = 10
POINTS_PER_CYCLE = 10  # Of the low-pass frequency: enough to draw the filtered force truly.
MOST_POINTS = 30_000
_CURVES = ("drag", "inertia", "measured", "predicted")


class FitFigures:
    """Figures that are built once, and then given the data of one fit after another."""

    def __init__(self) -> None:
        self.forces = ColumnDataSource({name: [] for name in ("time", *_CURVES)})
        self._title = Title(text_font_size="13px")
        self._chart = new_figure(
            "Time (s)", "", 250, x_range=Range1d(), y_range=Range1d(), title=self._title
        )
        self._fitted = BoxAnnotation(fill_color="#7d93a8", fill_alpha=0.12, line_alpha=0)
        self._chart.add_layout(self._fitted)
        for name in _CURVES:
            width = {"measured": 3, "predicted": 1.5}.get(name, 1)
            style: dict[str, Any] = {
                "color": COLOURS[name],
                "line_width": width,
                "legend_label": name,
            }
            alpha = 0.45 if name == "measured" else 1.0
            self._chart.line("time", name, source=self.forces, line_alpha=alpha, **style)
        self.scatters = [WaveScatter("cd", "drag"), WaveScatter("cm", "inertia")]
        pair = row([scatter.chart for scatter in self.scatters], sizing_mode="stretch_width")
        self._pair, self.spectral = pair, SpectralFigures()
        self.layout = column(self._chart, self.spectral.layout, pair, sizing_mode="stretch_width")

    def show(self, result: Fit, method: str) -> None:
        """Draw a fit, opening on the first waves that it did not see."""
        forces, start = result.forces(method), result.scored[0]
        span = WAVES_IN_VIEW * result.waves["period"].mean() if result.lowpass else np.inf
        end = min(start + span, result.scored[1])
        step = forces.index[1] - forces.index[0]
        if result.lowpass:
            forces = forces.iloc[:: max(1, int(1 / (POINTS_PER_CYCLE * result.lowpass * step)))]
        else:
            rows = thin(np.arange(len(forces), dtype=float), forces["measured"].to_numpy())[0]
            forces = forces.iloc[rows.astype(np.intp)]
        first = max(0, int(forces.index.searchsorted(start)) - MOST_POINTS // 2)
        forces = forces.iloc[first : first + MOST_POINTS]
        curves: dict[str, Any] = {name: forces[name].to_numpy(np.float32) for name in _CURVES}
        self.forces.data = {"time": forces.index.to_numpy(), **curves}
        reach = round_up(
            1.05 * float(np.abs(forces.loc[start:end].fillna(0).to_numpy()).max(initial=1e-9))
        )
        set_limits(self._chart.x_range, start, end)
        set_limits(self._chart.y_range, -reach, reach)
        self._fitted.update(left=result.fitted[0], right=result.fitted[1])
        whole = result.load == "total_force"
        self._chart.yaxis.axis_label = "Total force (N)" if whole else "Force (N/m)"
        part = "fitted" if result.fitted == result.scored else "unfitted"
        force = "Simulated force" if result.simulated else "Force"
        self._title.text = force + (f", filtered, on the {part} waves" if result.lowpass else "")
        self.spectral.show(result, method)
        self._pair.visible = not result.waves.empty
        for scatter in self.scatters if len(result.waves) else []:
            scatter.show(result, method)

    def clear(self) -> None:
        """Remove the data, so that no earlier fit can show."""
        self.spectral.clear()
        for source in (self.forces, *(s for each in self.scatters for s in each.sources.values())):
            source.data = {name: [] for name in source.column_names}


class WaveScatter:
    """One coefficient of each wave against its KC, with the fitted value as a line."""

    def __init__(self, key: str, term: str) -> None:
        self._key, self._title = key, Title(text_font_size="13px")
        self.chart = chart = new_figure(
            "KC", key.title(), 225, x_range=Range1d(), y_range=Range1d(), title=self._title
        )
        self.sources = {n: ColumnDataSource({"x": [], "y": []}) for n in ("small", "large", "fit")}
        for name, fill in (("small", "white"), ("large", COLOURS[term])):
            style: dict[str, Any] = {"line_color": COLOURS[term], "fill_color": fill, "size": 6}
            chart.scatter(
                "x", "y", source=self.sources[name], legend_label=f"{name} waves", **style
            )
        style = {"color": COLOURS["predicted"], "line_width": 2}
        chart.line("x", "y", source=self.sources["fit"], legend_label="fit", **style)

    def show(self, result: Fit, method: str) -> None:
        """Draw a fit. The range holds every large wave; wild small ones may lie outside it."""
        waves = result.waves.dropna(subset=self._key)
        kc, values, large = (waves[name].to_numpy() for name in ("kc", self._key, "large"))
        fitted = getattr(result.methods[method], self._key)
        right = round_up(1.05 * float(result.waves["kc"].max()))
        self.sources["small"].data = {"x": kc[~large], "y": values[~large]}
        self.sources["large"].data = {"x": kc[large], "y": values[large]}
        self.sources["fit"].data = {"x": [0, right], "y": [fitted, fitted]}
        low, high = _limits(np.append(values[large], fitted))
        set_limits(self.chart.x_range, 0, right)
        set_limits(self.chart.y_range, low, high)
        outside = int(np.sum((values < low) | (values > high)))
        self._title.text = f"{self._key.title()} of each {'simulated ' * result.simulated}wave" + (
            f" ({outside} off the scale)" if outside else ""
        )


def plot_fit(result: Fit, method: str | None = None) -> DOMWidget:
    """Return a widget with the figures of a fit, by its first method unless one is named."""
    figures = FitFigures()
    figures.show(result, method or next(iter(result.methods)))
    return BokehView(figures.layout, "force against time, and Cd and Cm against KC")


def _limits(values: FloatArray) -> tuple[float, float]:
    low, high = float(values.min()), float(values.max())
    return -round_up(-1.3 * low) if low < 0 else 0.0, round_up(max(1.3 * high, 0.5))
