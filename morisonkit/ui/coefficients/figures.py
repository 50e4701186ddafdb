"""The figures of a fit, its report, and its tables for download."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from bokeh.layouts import column, row
from bokeh.models import ColumnDataSource, Range1d
from bokeh.models.annotations.geometry import BoxAnnotation
from bokeh.models.annotations.labels import Title

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import joined, worded
from morisonkit.coefficients.analysis import WAVE_COLUMNS
from morisonkit.coefficients.budget import budget_tables
from morisonkit.coefficients.methods import method_label
from morisonkit.coefficients.result import Fit, graded_values, leading_method, summarise
from morisonkit.coefficients.settings import OPTIONS, settings_of
from morisonkit.data import Record
from morisonkit.data.export import table_csv
from morisonkit.data.record import describe_source
from morisonkit.ui.charts import COLOURS, Chart, add_cursor, new_figure, round_up, set_limits, thin
from morisonkit.ui.labels import origin, relabel
from morisonkit.ui.report import report
from morisonkit.ui.scene.picture import Scene
from morisonkit.ui.scene.results import fit_scene, site_scene

WAVES_IN_VIEW = 10
POINTS_PER_CYCLE = 10  # Of the low-pass frequency. That is enough for a smooth curve.
MOST_POINTS = 30_000  # For each curve. All of them go to the browser after every change.
# An axis reaches this far beyond the data. Coefficients get more room, to show their scatter.
MARGIN, WIDE_MARGIN = 1.05, 1.3
_CURVES = ("drag", "inertia", "measured", "predicted")
_SHADE = "#7d93a8"
_UNITS = {
    **{option.name: option.unit for option in (*OPTIONS, o.LOWPASS) if option.unit},
    **{"time": "s", "period": "s", "u_max": "m/s", "gravity": "m/s²"},
    **{"mne": "%", "rmse": "%", "band_low": "Hz", "band_high": "Hz"},
}


class SpectralFigures:
    """Cd, Cm and the coherence against frequency. Only a spectral method has them."""

    def __init__(self) -> None:
        self.coefficients = Chart("Frequency (Hz)", "Coefficient", 225)
        self.coherence = Chart("Frequency (Hz)", "Coherence", 225)
        for chart in (self.coefficients, self.coherence):
            chart.add("band used", "vstrip", "x0", "x1", color=_SHADE, alpha=0.15)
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
        label = method_label(method, in_words=True) + (", simulated" if result.simulated else "")
        for chart, what in ((self.coefficients, "Cd and Cm"), (self.coherence, "Coherence")):
            chart.show(shade | lines)
            chart.title.text = f"{what}: {label}"
            set_limits(chart.figure.x_range, 0, float(x[-1]))
        used = table[table["used"]][["cd", "cm"]].to_numpy()
        low, high = float(np.min(used, initial=0)), float(np.max(used, initial=1))
        set_limits(
            self.coefficients.figure.y_range, WIDE_MARGIN * low, round_up(WIDE_MARGIN * high)
        )
        set_limits(self.coherence.figure.y_range, 0, MARGIN)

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
        add_cursor(self._chart)
        self._fitted = BoxAnnotation(fill_color=_SHADE, fill_alpha=0.12, line_alpha=0)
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
        self._pair = row([each.chart for each in self.scatters], sizing_mode="stretch_width")
        self.spectral = SpectralFigures()
        self.layout = column(
            self._chart, self.spectral.layout, self._pair, sizing_mode="stretch_width"
        )

    def show(
        self,
        result: Fit,
        method: str,
        by_hand: pd.DataFrame | None = None,
        *,
        hiding: bool = False,
        whole: bool = True,
    ) -> None:
        """Draw a fit. The first view shows the first waves that were scored.

        Forces that were fitted `by_hand` replace the method's. While `hiding`, only they show.
        Unless `whole`, the curves end where the first view ends, which is quicker to paint.
        """
        forces, start = result.forces(method) if by_hand is None else by_hand, result.scored[0]
        span = WAVES_IN_VIEW * result.waves["period"].mean() if result.lowpass else np.inf
        end = min(start + span, result.scored[1])
        step = forces.index[1] - forces.index[0]
        if result.lowpass:
            forces = forces.iloc[:: max(1, int(1 / (POINTS_PER_CYCLE * result.lowpass * step)))]
        else:
            rows = thin(np.arange(len(forces), dtype=float), forces["measured"].to_numpy())[0]
            forces = forces.iloc[rows.astype(np.intp)]
        first = max(0, int(forces.index.searchsorted(start)) - MOST_POINTS // 2)
        forces = forces.iloc[first : first + MOST_POINTS] if whole else forces.loc[start:end]
        curves: dict[str, Any] = {name: forces[name].to_numpy(np.float32) for name in _CURVES}
        self.forces.data = {"time": forces.index.to_numpy(), **curves}
        relabel(self._chart, _CURVES.index("measured"), origin(result.simulated))
        # By hand, the axis stays still as the sliders move.
        scaled = forces if by_hand is None else forces["measured"]
        in_view = scaled.loc[start:end].fillna(0).to_numpy()
        reach = round_up(MARGIN * float(np.abs(in_view).max(initial=1e-9)))  # It must not be zero.
        set_limits(self._chart.x_range, start, end)
        set_limits(self._chart.y_range, -reach, reach)
        self._fitted.update(left=result.fitted[0], right=result.fitted[1])
        is_total = result.load == "total_force"
        self._chart.yaxis.axis_label = "Total force (N)" if is_total else "Force (N/m)"
        part = "fitted" if result.fitted == result.scored else "scored"
        force = "Simulated force" if result.simulated else "Force"
        force += " of the water" if result.moving else ""
        force += ", corrected" if result.corrections or result.ringing else ""
        self._title.text = force + (
            f", filtered, on the {part} {_cycle(result)}s" if result.lowpass else ""
        )
        if by_hand is not None:
            self._title.text = f"{force}, with your Cd and Cm"
        if hiding:
            self.spectral.layout.visible = False
        else:
            self.spectral.show(result, method)
        self._pair.visible = not (hiding or result.waves.empty)
        if self._pair.visible:
            for scatter in self.scatters:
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
        """Draw a fit. The axis includes every large wave, but small waves may lie outside it."""
        waves = result.waves.dropna(subset=self._key)
        kc, values, large = (waves[name].to_numpy() for name in ("kc", self._key, "large"))
        fitted = getattr(result.methods[method], self._key)
        right = round_up(MARGIN * float(result.waves["kc"].max()))
        self.sources["small"].data = {"x": kc[~large], "y": values[~large]}
        self.sources["large"].data = {"x": kc[large], "y": values[large]}
        self.sources["fit"].data = {"x": [0, right], "y": [fitted, fitted]}
        low, high = _limits(np.append(values[large], fitted))
        set_limits(self.chart.x_range, 0, right)
        set_limits(self.chart.y_range, low, high)
        outside = int(np.sum((values < low) | (values > high)))
        wave = f"simulated {_cycle(result)}" if result.simulated else _cycle(result)
        for item, size in enumerate(("small", "large")):
            relabel(self.chart, item, f"{size} {_cycle(result)}s")
        remark = f" ({outside} outside the axis)" if outside else ""
        self._title.text = f"{self._key.title()} of each {wave}{remark}"


def report_html(
    result: Fit,
    method: str | None = None,
    budget: pd.DataFrame | None = None,
    record: Record | None = None,
) -> str:
    """Return a report that starts with the answer of one method, by default the graded one.

    A fit does not keep its record, so with no `record` the still shows the rig in still water.
    """
    method = method or leading_method(result.methods)
    tables = budget_tables(budget, in_words=True)
    summary = summarise(result, method, in_words=True, more_tables=tables)
    layout, scene = None, _rig_scene(result)
    if result.methods[method].cd is not None:
        figures = FitFigures()
        figures.show(result, method)
        layout = figures.layout
        if record is not None:
            scene = fit_scene(result, record, method, gauges=result.gauges)
    waves = result.waves.rename(columns=WAVE_COLUMNS)
    return report(summary, layout, "Each wave", waves, scene=scene)


def _cycle(result: Fit) -> str:
    """Return the word for one oscillation. With a moving cylinder, there may be no waves."""
    return "cycle" if result.moving else "wave"


def _rig_scene(result: Fit) -> Scene:
    from_gauge = result.kinematics not in ("measured", "steady")
    return site_scene(
        **{name: getattr(result, name) for name in ("depth", "diameter", "z", "length", "current")},
        offset=result.offset if from_gauge else None,
        gauges=result.gauges if from_gauge else None,
        moving=result.moving,
        sleeve=result.load == "force",
        probe=result.kinematics == "measured",
        simulated=result.simulated,
    )


def methods_csv(result: Fit) -> bytes:
    """Return one row for each method, with the values that were used and the warnings."""
    table = result.to_frame().reset_index()
    table = table.assign(
        reason=[estimate.reason or "" for estimate in result.methods.values()],
        **{name: getattr(result, name) for name in ("kc", "reynolds", "dean_ratio", "lowpass")},
        **settings_of(result)
        | {"gauges": " | ".join(f"{n}={x:g}" for n, x in result.gauges.items())},
        determines=" ".join(result.determines),
        warnings=worded(joined(result.warnings), None),
    )
    totals = pd.DataFrame([graded_values(result, name) for name in result.methods])
    return _to_csv(table.join(totals), result)


def waves_csv(result: Fit) -> bytes:
    """Return one row for each wave."""
    return _to_csv(result.waves, result)


def csv_with_units(table: pd.DataFrame) -> bytes:
    """Return a table for download, with the unit in each heading that has one."""
    return table_csv(table.rename(columns={n: f"{n} [{unit}]" for n, unit in _UNITS.items()}))


def _to_csv(table: pd.DataFrame, result: Fit) -> bytes:
    return csv_with_units(table.assign(source=describe_source(result.source, result.simulated)))


def _limits(values: FloatArray) -> tuple[float, float]:
    """Return round limits for the axis of a coefficient, which always covers 0 to 0.5."""
    low, high = WIDE_MARGIN * float(values.min()), WIDE_MARGIN * float(values.max())
    return -round_up(-low) if low < 0 else 0.0, round_up(max(high, 0.5))
