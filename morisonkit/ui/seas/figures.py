"""The figures and the report of a sea: its extremes, and the checks on one of its records."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from bokeh.layouts import column, row
from bokeh.models import PrintfTickFormatter

from morisonkit._core.checks import FloatArray, IntArray
from morisonkit.seas import Extremes, Study
from morisonkit.seas.extremes import reduced
from morisonkit.seas.study import PAPERS_COUNT, REPEATS_SHOWN, summarise
from morisonkit.ui.charts import COLOURS, OTHER_COLOURS, Chart, add_cursor, round_up, set_limits
from morisonkit.ui.report import report
from morisonkit.ui.scene.results import study_scene

Parts = dict[str, dict[str, Any]]
# Few points are sent to the browser, so that a chart follows a slider quickly.
MOST_MAXIMA, MOST_SAMPLES = 120, 1000
PERIODS_IN_VIEW = 16  # Of a record. Single waves are still easy to see.
LAGS_IN_VIEW = 4  # Peak periods. The autocorrelation has mostly decayed by then.
HEADROOM = 1.05  # An axis reaches a little beyond the largest value.
GREY, ORANGE = OTHER_COLOURS[3], OTHER_COLOURS[1]
OWN = "your record"  # It may itself be simulated, so it is not called measured.
_TICKS = {0.01: "1%", 0.5: "50%", 0.9: "90%", 0.99: "99%", 0.999: "99.9%", 0.9999: "99.99%"}


class Grid:
    """Charts in rows of two."""

    def __init__(self, *charts: Chart) -> None:
        self.charts = charts
        pairs = ([chart.figure for chart in charts[at : at + 2]] for at in range(0, len(charts), 2))
        rows = (row(pair, sizing_mode="stretch_width") for pair in pairs)
        self.layout = column(*rows, sizing_mode="stretch_width")

    def clear(self) -> None:
        """Remove the data, so that no earlier result stays visible."""
        for chart in self.charts:
            chart.show({})


class GumbelChart(Chart):
    """A Gumbel probability plot of maxima, with the fit and a `reference` curve."""

    def __init__(self, y_label: str, reference: str, colour: str) -> None:
        super().__init__("Probability of not being exceeded", y_label, 250)
        self.add("records", "scatter", "x", "y", color=COLOURS["measured"], size=4)
        self.add("Gumbel fit", "line", "x", "y", color=COLOURS["predicted"], line_width=2)
        self.add(reference, "line", "x", "y", color=colour, line_width=2)
        self.add(OWN, "hspan", "y", color=OTHER_COLOURS[0], line_width=2, line_dash="dashed")
        self._reference = reference
        ticks = {round(float(reduced(np.array(p))), 3): label for p, label in _TICKS.items()}
        self.figure.xaxis.ticker = list(ticks)
        self.figure.xaxis.major_label_overrides = dict(ticks.items())

    def draw(
        self,
        extremes: Extremes,
        p: FloatArray,
        reference: FloatArray,
        factor: float = 1,
        measured: Sequence[float] = (),
    ) -> None:
        """Draw maxima times `factor`, the reference at the probabilities `p`, and `measured`."""
        own, values = ranked(extremes.maxima)
        parts: Parts = {"records": {"x": reduced(own), "y": values * factor}}
        ends = np.array([0.005, max(own[-1], extremes.quantile)])
        if extremes.gumbel:
            parts["Gumbel fit"] = {"x": reduced(ends), "y": extremes.gumbel.quantile(ends) * factor}
        if measured:
            parts[OWN] = {"y": np.multiply(measured, factor)}
        self.show(parts | {self._reference: {"x": reduced(p), "y": reference * factor}})
        left, right = reduced(ends)
        set_limits(self.figure.x_range, left - 0.6, right + 0.6)  # With room for the tick labels.
        both = np.concatenate([values, reference, measured]) * factor
        _frame(self.figure.y_range, both.min(), both.max())


class ExtremeFigures(Grid):
    """The spectrum, a record, the distribution of the largest crest, and its running maximum."""

    def __init__(self) -> None:
        self.spectrum = _pair_chart("Frequency (Hz)", "Density (m²/Hz)", "The spectrum")
        self.record = Chart("Time (s)", "Elevation (m)", 235)
        self.record.add("surface", "line", "x", "y", color=COLOURS["measured"])
        add_cursor(self.record.figure)
        self.gumbel = GumbelChart("Largest crest (m)", "theory", ORANGE)
        self.gumbel.title.text = "The largest crest of each simulated record"
        self.running = _count_chart("Largest so far (m)", "The running maximum keeps rising")
        self.running.add("repeats", "multi_line", "xs", "ys", color=GREY)
        self.running.add("fitted", "line", "x", "y", color=COLOURS["predicted"], line_width=2)
        self.running.add("theory", "line", "x", "y", color=ORANGE, line_width=2)
        super().__init__(self.record, self.gumbel, self.spectrum, self.running)

    def show(self, study: Study) -> None:
        """Draw a study."""
        sea, top = study.spectrum, max(study.crests.maxima.size, 1 / (1 - study.crests.quantile))
        # These probabilities are evenly spaced on the plot, from near its left end.
        p = np.exp(-np.exp(-np.linspace(-1.6, np.log(top), 20)))
        self.gumbel.draw(
            study.crests,
            p,
            study.theory(p),
            measured=[sea._measured.crest] if sea._measured else [],
        )
        self._draw_running(study.running())
        # This range covers the peak, and the tail of a broad spectrum.
        f = np.linspace(0, round_up(max(3 / sea.tp, 2 / sea.tz)), 200)
        curves = {"target": (f, sea.density(f))}
        if study.verification:
            found = study.verification.spectrum["record"].loc[: f[-1]]
            curves["record"] = (found.index.to_numpy(), found.to_numpy())
        _draw_pair(self.spectrum, curves, 0, f[-1])
        time, eta = study.record.time, study.record["eta"]
        near = np.flatnonzero(np.abs(time - time[eta.argmax()]) <= PERIODS_IN_VIEW / 2 * sea.tp)
        step = math.ceil(near.size / MOST_SAMPLES)
        near = near[(near - eta.argmax()) % step == 0]  # The highest sample is always kept.
        self.record.show({"surface": {"x": time[near], "y": eta[near]}})
        self.record.title.text = f"Simulated record {study.index}, around its highest crest"
        set_limits(self.record.figure.x_range, time[near[0]], time[near[-1]])
        reach = round_up(HEADROOM * np.abs(eta[near]).max())
        set_limits(self.record.figure.y_range, -reach, reach)

    def _draw_running(self, table: pd.DataFrame) -> None:
        n = table.index.to_numpy(float)
        repeats = table.filter(like="repeat").to_numpy().T[:REPEATS_SHOWN]
        rises = [np.flatnonzero(np.diff(each, prepend=-np.inf)) for each in repeats]
        steps = {
            "xs": [np.append(n[at].repeat(2)[1:], n[-1]) for at in rises],
            "ys": [each[at].repeat(2) for each, at in zip(repeats, rises, strict=True)],
        }
        some = _log_spaced(n.size, 20)
        curves = {k: {"x": n[some], "y": table[k].to_numpy()[some]} for k in ("fitted", "theory")}
        self.running.show({"repeats": steps, **curves})
        set_limits(self.running.figure.x_range, 1, max(n[-1], 10))
        values = np.concatenate([repeats.ravel(), *(curve["y"] for curve in curves.values())])
        _frame(self.running.figure.y_range, values.min(), values.max())


class CheckFigures(Grid):
    """A record's autocorrelation and distribution, and the slope of the paper's curve."""

    def __init__(self) -> None:
        self.lags = _pair_chart("Lag (s)", "Correlation", "The autocorrelation")
        self.distribution = _pair_chart("Elevation (m)", "Probability (1/m)", "The distribution")
        self.slope = _count_chart("Slope (m per record)", "The slope of the fitted running maximum")
        self.slope.add("slope", "line", "x", "y", color=COLOURS["predicted"], line_width=2)
        self.slope.add(f"the paper's {PAPERS_COUNT}", "vspan", "x", color=GREY, line_dash="dashed")
        super().__init__(self.lags, self.distribution, self.slope)

    def show(self, study: Study) -> None:
        """Draw a study. A record that was too short to check leaves two charts empty."""
        self.clear()
        checked = study.verification
        if checked:
            lags = checked.autocorrelation.loc[: LAGS_IN_VIEW * study.spectrum.tp]
            for chart, table in ((self.lags, lags), (self.distribution, checked.distribution)):
                x = table.index.to_numpy()
                _draw_pair(chart, {k: (x, table[k].to_numpy()) for k in table}, x[0], x[-1])
        slope = study.running()["slope"]
        slope = slope.iloc[_log_spaced(slope.size, 80)]
        line = {"x": slope.index.to_numpy(float), "y": slope.to_numpy()}
        self.slope.show({"slope": line, f"the paper's {PAPERS_COUNT}": {"x": [PAPERS_COUNT]}})
        set_limits(self.slope.figure.x_range, 1, max(slope.index[-1], 2 * PAPERS_COUNT))
        set_limits(self.slope.figure.y_range, 0, round_up(HEADROOM * slope.max()))


def report_html(study: Study) -> str:
    """Return a report on the largest crest of a sea."""
    figures = ExtremeFigures(), CheckFigures()
    for each in figures:
        each.show(study)
    layout = column(*(each.layout for each in figures), sizing_mode="stretch_width")
    return report(summarise(study), layout, scene=study_scene(study))


def ranked(maxima: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the probability and the value of sorted maxima. Some in the middle are left out."""
    ranks = maxima.size - 1 - _log_spaced(maxima.size, MOST_MAXIMA)[::-1]
    ranks = np.union1d(ranks, _log_spaced(maxima.size, MOST_MAXIMA // 3))
    # Gringorten's plotting positions, for ranks that are counted from 0.
    return (ranks + 0.56) / (maxima.size + 0.12), np.sort(maxima)[ranks]


def _frame(axis: Any, low: float, high: float) -> None:
    """Set a range with round ends, so that it seldom changes while a slider moves."""
    step = round_up(max(high - low, 0.01 * abs(high)) / 3)
    set_limits(axis, step * np.floor(low / step - 0.1), step * np.ceil(high / step + 0.1))


def _log_spaced(count: int, most: int) -> IntArray:
    """Return indices from 0 to `count` − 1: all of them, or up to `most` on a log scale."""
    if count <= most:
        return np.arange(count)
    return np.unique(np.geomspace(1, count, most).round().astype(np.intp)) - 1


def _count_chart(y_label: str, title: str) -> Chart:
    chart = Chart("Number of simulated records", y_label, 250, x_axis_type="log")
    chart.figure.xaxis.formatter = PrintfTickFormatter(format="%d")
    chart.title.text = title
    return chart


def _pair_chart(x_label: str, y_label: str, title: str) -> Chart:
    chart = Chart(x_label, y_label, 235)
    chart.add("record", "line", "x", "y", color=COLOURS["measured"], line_width=4, alpha=0.35)
    chart.add("target", "line", "x", "y", color=COLOURS["predicted"], line_width=1.5)
    chart.title.text = f"{title}: target and simulated record"
    return chart


def _draw_pair(
    chart: Chart, curves: Mapping[Any, tuple[FloatArray, FloatArray]], left: float, right: float
) -> None:
    chart.show({name: {"x": x, "y": y} for name, (x, y) in curves.items()})
    values = np.concatenate([y for _, y in curves.values()])
    top = round_up(HEADROOM * values.max())
    set_limits(chart.figure.x_range, left, right)
    # An estimated spectrum can be slightly negative, which does not need a negative axis.
    set_limits(chart.figure.y_range, -top if values.min() < -0.05 * top else 0, top)
