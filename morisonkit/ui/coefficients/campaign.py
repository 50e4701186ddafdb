"""The figures of a campaign, with Cd and Cm against KC over the guidance curves, and its report."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from bokeh.layouts import row
from bokeh.models.annotations.labels import Title

from morisonkit.coefficients.campaign import summarise
from morisonkit.coefficients.methods import method_label
from morisonkit.coefficients.published import SARPKAYA
from morisonkit.loads.morison import PEAK_KC, ROUGH, SMOOTH, guidance
from morisonkit.ui.charts import COLOURS, OTHER_COLOURS, Chart, round_up, set_limits
from morisonkit.ui.report import report

CORNERS = (0.75, 2, 3, PEAK_KC)  # The values of KC at which the guidance has a sharp corner.
LEAST_KC = 18  # The axis reaches at least this far, to show Sarpkaya's points and the peak of Cd.
_POINTS = np.concatenate(list(SARPKAYA.values()))  # The columns are KC, Cd and Cm.
_REYNOLDS = [beta * point[0] for beta, points in SARPKAYA.items() for point in points]
_SOURCES = (
    "Curves: DNV-RP-C205, second-hand; for Re above 10⁶",
    f"Crosses: Sarpkaya 1976, second-hand; smooth,\nRe {round(min(_REYNOLDS), -3):,.0f} to "
    f"{round(max(_REYNOLDS), -3):,.0f}",
)
_DASHES = {"smooth": "solid", "rough": "dashed", "own k/D": "dotted"}


class CampaignFigures:
    """Figures that are built once, and then given one campaign after another."""

    def __init__(self) -> None:
        self.charts = {key: Chart("KC", key.title(), 380) for key in ("cd", "cm")}
        for chart, term in zip(self.charts.values(), ("drag", "inertia"), strict=True):
            for text in _SOURCES:
                source = Title(text=text, text_font_size="11px", text_font_style="normal")
                chart.figure.add_layout(source, "below")
            for name, dash in _DASHES.items():
                chart.add(name, "line", "x", "y", color="#777777", line_dash=dash, line_width=2)
            chart.add("Sarpkaya", "scatter", "x", "y", marker="x", color=OTHER_COLOURS[0], size=7)
            chart.add("95%", "segment", "x0", "y0", "x1", "y1", color=COLOURS[term])
            chart.add("runs", "scatter", "x", "y", color=COLOURS[term], size=8)
            hollow = {"line_color": COLOURS[term], "fill_color": "white", "size": 8}
            chart.add("unusable", "scatter", "x", "y", **hollow)
            chart.figure.legend.nrows = 2  # One line would be wider than the figure.
        figures = [chart.figure for chart in self.charts.values()]
        self.layout = row(figures, sizing_mode="stretch_width")

    def show(self, table: pd.DataFrame, method: str) -> None:
        """Draw one method's results. Runs in a steady current have no KC, and are left out."""
        runs = table[table["method"] == method].dropna(subset=["kc", "cd"])
        # The axes have a margin, and always show the peak of the guidance, and Cm = 2.
        right = round_up(1.1 * float(np.max(runs["kc"].to_numpy(), initial=LEAST_KC)))
        kc = np.union1d(np.linspace(0, right, 400), CORNERS)
        own = [each for each in np.unique(runs["roughness"].dropna()) if SMOOTH < each < ROUGH]
        label = method_label(method, in_words=True)
        if runs["simulated"].any():
            label += ", simulated"
        for at, (key, chart) in enumerate(self.charts.items()):
            parts: dict[str, dict[str, Any]] = {}
            parts["Sarpkaya"] = {"x": _POINTS[:, 0], "y": _POINTS[:, 1 + at]}
            for name, roughnesses in (("smooth", [0.0]), ("rough", [ROUGH]), ("own k/D", own)):
                # A NaN separates one curve from the next.
                lines = [np.append(guidance(kc, roughness=r)[at], np.nan) for r in roughnesses]
                if lines:
                    x = np.tile(np.append(kc, np.nan), len(lines))
                    parts[name] = {"x": x, "y": np.concatenate(lines)}
            known = runs["determines"].str.contains(key).to_numpy(dtype=bool)
            ends = f"{key}_low", f"{key}_high"
            if f"{key}_grade" in runs:  # A table from an earlier release has only the scatter.
                known = (runs[f"{key}_grade"] != "unusable").to_numpy(dtype=bool)
                ends = f"{key}_total_low", f"{key}_total_high"
            x, y, low, high = (runs[name].to_numpy() for name in ("kc", key, *ends))
            parts["runs"] = {"x": x[known], "y": y[known]}
            parts["95%"] = {"x0": x[known], "x1": x[known], "y0": low[known], "y1": high[known]}
            if not known.all():
                parts["unusable"] = {"x": x[~known], "y": y[~known]}
            chart.show(parts)
            set_limits(chart.figure.x_range, 0, right)
            bottom, top = np.min(y[known], initial=0), np.max(y[known], initial=2)
            set_limits(chart.figure.y_range, 1.2 * bottom, round_up(1.2 * top))
            chart.title.text = f"{key.title()}: {label}"

    def clear(self) -> None:
        """Remove the data, so that no earlier campaign can show."""
        for chart in self.charts.values():
            chart.show({})


def report_html(table: pd.DataFrame, method: str) -> str:
    """Return a report on a campaign, by one method."""
    figures = CampaignFigures()
    figures.show(table, method)
    return report(summarise(table, method, in_words=True), figures.layout)
