"""A campaign's Cd and Cm against KC, over the guidance curves: as figures and as HTML."""

from typing import Any

import numpy as np
import pandas as pd
from bokeh.embed import components
from bokeh.layouts import row

from morisonkit.coefficients.campaign import failures, run_rows
from morisonkit.loads import guidance
from morisonkit.ui.assets import render, without_flags
from morisonkit.ui.charts import COLOURS, Chart, round_up, set_limits
from morisonkit.ui.report import report_page

_CURVES = {"smooth": (0.0, "solid"), "rough": (0.01, "dashed"), "own k/D": (None, "dotted")}


class CampaignFigures:
    """Figures that are built once, and then given one campaign after another."""

    def __init__(self) -> None:
        self.charts = {key: Chart("KC", key.title(), 300) for key in ("cd", "cm")}
        for chart, term in zip(self.charts.values(), ("drag", "inertia"), strict=True):
            for name, (_, dash) in _CURVES.items():
                chart.add(name, "line", "x", "y", color="#777777", line_dash=dash, line_width=2)
            chart.add("95%", "segment", "x0", "y0", "x1", "y1", color=COLOURS[term])
            chart.add("runs", "scatter", "x", "y", color=COLOURS[term], size=8)
            hollow = {"line_color": COLOURS[term], "fill_color": "white", "size": 8}
            chart.add("undetermined", "scatter", "x", "y", **hollow)
        figures = [chart.figure for chart in self.charts.values()]
        self.layout = row(figures, sizing_mode="stretch_width")

    def show(self, table: pd.DataFrame, method: str) -> None:
        """Draw one method's results. Runs in a steady current have no KC, and are left out."""
        runs = table[table["method"] == method].dropna(subset=["kc", "cd"])
        right = round_up(1.1 * float(np.max(runs["kc"].to_numpy(), initial=12)))
        kc = np.union1d(np.linspace(0, right, 100), [0.75, 2, 3, 12])
        own = np.unique(runs["roughness"].dropna())
        for at, (key, chart) in enumerate(self.charts.items()):
            parts: dict[str, dict[str, Any]] = {}
            for name, (roughness, _) in _CURVES.items():
                values = own[(own > 1e-4) & (own < 1e-2)] if roughness is None else [roughness]
                if lines := [np.append(guidance(kc, roughness=r)[at], np.nan) for r in values]:
                    parts[name] = {
                        "x": np.tile(np.append(kc, np.nan), len(lines)),
                        "y": np.concatenate(lines),
                    }
            known = runs["determines"].str.contains(key).to_numpy(dtype=bool)
            x, y, low, high = (runs[n].to_numpy() for n in ("kc", key, f"{key}_low", f"{key}_high"))
            parts["runs"] = {"x": x[known], "y": y[known]}
            parts["95%"] = {"x0": x[known], "x1": x[known], "y0": low[known], "y1": high[known]}
            if not known.all():
                parts["undetermined"] = {"x": x[~known], "y": y[~known]}
            chart.show(parts)
            set_limits(chart.figure.x_range, 0, right)
            bottom, top = np.min(y[known], initial=0), np.max(y[known], initial=2)
            set_limits(chart.figure.y_range, 1.2 * bottom, round_up(1.2 * top))
            simulated = ", simulated" * bool(runs["simulated"].any())
            chart.title.text = f"{key.title()} by {method}{simulated}; DNV-RP-C205, second-hand"

    def clear(self) -> None:
        """Remove the data, so that no earlier campaign can show."""
        for chart in self.charts.values():
            chart.show({})


def answer_html(table: pd.DataFrame) -> str:
    """Return how many runs were fitted, and why any was not."""
    failed = [without_flags(text) for text in failures(table)]
    fitted = int((table["method"] == table["method"].max()).sum()) * bool(table["method"].max())
    simulated = bool(table["simulated"].any())
    return render("campaign_answer.html", fitted=fitted, failed=failed, simulated=simulated)


def details_html(table: pd.DataFrame, method: str) -> str:
    """Return a row for each run, and its warnings."""
    runs = table[(table["method"] == method) & (table["warnings"] != "")]
    doubts = [(run, without_flags(text)) for run, text in runs[["run", "warnings"]].to_numpy()]
    return render("campaign_details.html", rows=run_rows(table, method), doubts=doubts)


def report_html(table: pd.DataFrame, method: str) -> str:
    """Return a report on a campaign, by one method."""
    figures = CampaignFigures()
    figures.show(table, method)
    sections = [
        answer_html(table),
        *reversed(components(figures.layout)),
        details_html(table, method),
    ]
    return report_page(f"Cd and Cm of a campaign, by {method}", sections)
