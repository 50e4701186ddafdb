"""The figures of a fit, and its report."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from bokeh.embed import components
from bokeh.layouts import column, row
from bokeh.models import ColumnDataSource, Range1d
from bokeh.models.annotations.geometry import BoxAnnotation
from bokeh.models.annotations.labels import Title

from morisonkit._core.checks import FloatArray, one_of
from morisonkit._core.summary import interval, number
from morisonkit.coefficients import Fit
from morisonkit.coefficients.budget import budget_rows
from morisonkit.coefficients.fit import fact_rows, method_rows
from morisonkit.coefficients.methods import no_solutions
from morisonkit.coefficients.published import published_budget_rows, published_rows
from morisonkit.data.export import table_csv
from morisonkit.data.record import describe_source
from morisonkit.flume import Run
from morisonkit.ui.assets import render, without_flags
from morisonkit.ui.charts import COLOURS, Chart, new_figure, round_up, set_limits, thin
from morisonkit.ui.report import report_page

WAVES_IN_VIEW = 10
POINTS_PER_CYCLE = 10  # Of the low-pass frequency: enough to draw the filtered force truly.
MOST_POINTS = 30_000
_CURVES = ("drag", "inertia", "measured", "predicted")
_WAVE_HEADINGS = {
    "time": "Start (s)",
    "period": "Period (s)",
    "u_max": "Largest speed (m/s)",
    "kc": "KC",
    "reynolds": "Re",
    "dean_ratio": "Dean's ratio",
    "cd": "Cd",
    "cm": "Cm",
    "large": "Large",
    "fitted": "Fitted",
}
_PUBLISHED = published_rows()


class SpectralFigures:
    """Figures that show only while the chosen method has a spectrum."""

    def __init__(self) -> None:
        self.coefficients = Chart("Frequency (Hz)", "Coefficient", 225)
        self.coherence = Chart("Frequency (Hz)", "Coherence", 225)
        for chart in (self.coefficients, self.coherence):
            chart.add("band used", "vstrip", "x0", "x1", color="#7d93a8", alpha=0.15)
        for name, term in (("Cd", "drag"), ("Cm", "inertia")):
            self.coefficients.add(name, "line", "x", "y", color=COLOURS[term], line_width=2)
        self.coherence.add("coherence", "line", "x", "y", color=COLOURS["measured"], line_width=2)
        self.layout = row(
            self.coefficients.figure, self.coherence.figure, sizing_mode="stretch_width"
        )

    def show(self, result: Fit, method: str) -> None:
        """Draw a method's spectrum, if it has one."""
        band = result.methods[method].band
        self.layout.visible = band is not None
        if band is None:
            return self.clear()
        table = result.spectra[method]
        x, shade = table.index.to_numpy(), {"band used": {"x0": [band[0]], "x1": [band[1]]}}
        lines: dict[str, dict[str, Any]] = {
            name: {"x": x, "y": table[name.lower()].to_numpy()}
            for name in ("Cd", "Cm", "coherence")
        }
        for chart, what in ((self.coefficients, "Cd and Cm"), (self.coherence, "Coherence")):
            chart.show(shade | lines)
            chart.title.text = f"{what} by {method}{', simulated' * result.simulated}"
            set_limits(chart.figure.x_range, 0, float(x[-1]))
        used = table[table["used"]][["cd", "cm"]].to_numpy()
        top = round_up(1.3 * float(np.max(used, initial=1)))
        set_limits(self.coefficients.figure.y_range, 1.3 * float(np.min(used, initial=0)), top)
        set_limits(self.coherence.figure.y_range, 0, 1.05)

    def clear(self) -> None:
        """Remove the data."""
        for chart in (self.coefficients, self.coherence):
            chart.show({})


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


def _limits(values: FloatArray) -> tuple[float, float]:
    low, high = float(values.min()), float(values.max())
    return -round_up(-1.3 * low) if low < 0 else 0.0, round_up(max(1.3 * high, 0.5))


def report_html(result: Fit, method: str | None = None, budget: pd.DataFrame | None = None) -> str:
    """Return a report that leads with the first method, unless one is named."""
    method = method or next(iter(result.methods))
    sections = [details_html(result, budget)]
    one_of("method", method, result.methods)
    if result.methods[method].cd is not None:
        figures = FitFigures()
        figures.show(result, method)
        sections = [*reversed(components(figures.layout)), *sections]
    return report_page(
        f"Cd and Cm from {describe_source(result.source, result.simulated)}",
        [answer_html(result, method), *sections],
        "Each wave",
        result.waves.rename(columns=_WAVE_HEADINGS),
    )


def answer_html(result: Fit, method: str, truth: Run | None = None) -> str:
    """Return the two coefficients, large, with the verdict and the warnings."""
    estimate, cards = result.methods[method], []
    for key, name in (("cd", "Drag, Cd"), ("cm", "Inertia, Cm")):
        bounds, determined = getattr(estimate, f"{key}_interval"), key in result.determines
        detail = f"95%: {interval(bounds)}" if bounds else "too few waves for an interval"
        cards.append(
            {
                "key": key,
                "name": name,
                "value": number(getattr(estimate, key)),
                "determined": determined,
                "detail": (detail if determined else "not determined: do not use")
                + (f"\ntrue value {getattr(truth, key):g}" if truth else ""),
            }
        )
    warnings = [without_flags(text) for text in result.doubts if text != result.verdict]
    trust = f"Use with care: see the warning{'s' * (len(warnings) > 1)} below." if warnings else ""
    return render(
        "fit_answer.html", result=result, method=method, cards=cards, trust=trust, warnings=warnings
    )


def details_html(result: Fit, budget: pd.DataFrame | None = None) -> str:
    """Return the methods, the values that were used, any budget, and the papers' results."""
    return render(
        "fit_details.html",
        methods=method_rows(result),
        failures=no_solutions(result.methods),
        facts=fact_rows(result),
        notes=result.notes,
        budget=None if budget is None else budget_rows(budget),
        published=_PUBLISHED,
        published_budget=published_budget_rows(),
    )


def methods_csv(result: Fit) -> bytes:
    """Return one row for each method, with the values used and the warnings."""
    used = {
        name: value
        for name, value in result.to_dict().items()
        if value is None or isinstance(value, float) or name in ("load", "kinematics")
    }
    remarks = {"determines": " ".join(result.determines), "warnings": " ".join(result.warnings)}
    reasons = [estimate.reason or "" for estimate in result.methods.values()]
    return _to_csv(
        result.to_frame().reset_index().assign(reason=reasons, **used, **remarks), result
    )


def waves_csv(result: Fit) -> bytes:
    """Return one row for each wave."""
    return _to_csv(result.waves, result)


def _to_csv(table: pd.DataFrame, result: Fit) -> bytes:
    return table_csv(table.assign(source=describe_source(result.source, result.simulated)))
