"""The figures and the report of a pile's response, and of its fatigue."""

from __future__ import annotations

import numpy as np
import pandas as pd

from morisonkit.loads import Response
from morisonkit.loads.ensemble import history_of
from morisonkit.loads.history import prefix
from morisonkit.loads.response import summarise
from morisonkit.ui.charts import COLOURS, OTHER_COLOURS, Chart, add_cursor, round_up, set_limits
from morisonkit.ui.loads.series import draw, near
from morisonkit.ui.report import report
from morisonkit.ui.scene.loads import load_scene
from morisonkit.ui.seas.figures import HEADROOM, Grid

_DRAGS = {"true drag": COLOURS["predicted"], "linearised": COLOURS["drag"]}


class ResponseFigures(Grid):
    """The moment against time, any `curve` of the amplification, and the cycles and the damage."""

    def __init__(self, *, curve: bool = True) -> None:
        self.moment, self.curve = Chart("Time (s)", "", 250), Chart("", "Amplification", 250)
        self.moment.add("rigid pile", "line", "x", "y", color=OTHER_COLOURS[3], line_width=1.5)
        self.moment.add("response", "line", "x", "y", color=COLOURS["predicted"], line_width=2)
        add_cursor(self.moment.figure)
        self.curve.add("steady state", "line", "x", "y", color=COLOURS["predicted"], line_width=2)
        self.curve.add("this case", "scatter", "x", "y", color=COLOURS["measured"], size=8)
        self.cycles = Chart("", "Cycles", 250)
        self.damage = Chart("", "Damage (% of true)", 250)
        self.cycles.title.text, self.damage.title.text = "Rainflow cycles", "Damage by range"
        for chart in (self.cycles, self.damage):
            for name, colour in _DRAGS.items():
                chart.add(name, "vbar", "x", "top", "width", color=colour, line_width=0)
        super().__init__(self.cycles, self.damage)
        charts = [self.moment, self.curve] if curve else [self.moment]
        self.layout.children = [Grid(*charts).layout, *self.layout.children]
        self.charts = (*charts, *self.charts)

    def show(self, result: Response, fixed: str | None = None) -> None:
        """Draw the waves near the largest response, and the fatigue. `fixed` is as in `prefix`."""
        letter, factor = prefix(result.moment_max, fixed)
        series = result.series
        table = near(series, series.index[np.nanargmax(np.abs(series["response"].to_numpy()))])
        curves = {"rigid pile": table["moment"].to_numpy() * factor}
        if result.natural_period:
            curves["response"] = table["response"].to_numpy() * factor
        draw(self.moment, table.index.to_numpy(), curves)
        self.moment.figure.yaxis.axis_label = f"Moment ({letter}N m)"
        self.moment.title.text = f"Moment at the bed{' (simulated)' if result.simulated else ''}"
        true = result.fatigue
        width = 2 * true.histogram.index[0] * factor
        for chart, column in ((self.cycles, "cycles"), (self.damage, "damage")):
            bars = {}
            for name, each, side in zip(
                _DRAGS, (true, result.linearised_fatigue), (-1, 1), strict=True
            ):
                top = each.histogram[column].to_numpy()
                if column == "damage":
                    top = (
                        100
                        * top
                        * (each.equivalent_moment / true.equivalent_moment) ** true.sn_slope
                    )
                x = each.histogram.index.to_numpy() * factor + side * 0.22 * width
                bars[name] = {"x": x, "top": top, "width": np.full(x.size, 0.44 * width)}
            chart.show(bars)
            chart.figure.xaxis.axis_label = f"Range of the moment ({letter}N m)"
            right, highest = (
                max(each[key].max() for each in bars.values()) for key in ("x", "top")
            )
            set_limits(chart.figure.x_range, 0, round_up(right + width / 2))
            set_limits(chart.figure.y_range, 0, round_up(HEADROOM * highest or 1))

    def show_curve(self, result: Response, curve: pd.DataFrame) -> None:
        """Draw what `against_period` or `against_natural_period` returned."""
        x, y = curve.index.to_numpy(), curve["amplification"].to_numpy()
        by_wave = curve.index.name == "period"
        at = np.ptp(result.series.index) if by_wave else result.natural_period
        # A sea's own amplification is a median, and its curve is that of one record.
        own = np.interp(at or 0.0, x, y)
        self.curve.show({"steady state": {"x": x, "y": y}, "this case": {"x": [at], "y": [own]}})
        self.curve.figure.xaxis.axis_label = f"{'Wave' if by_wave else 'Natural'} period (s)"
        self.curve.title.text = (
            "In waves of this height" if by_wave else "Other piles in these waves"
        )
        set_limits(self.curve.figure.x_range, 0, round_up(x.max()))
        set_limits(self.curve.figure.y_range, 0, round_up(HEADROOM * np.nanmax([*y, 1])))


def response_report(result: Response, fixed: str | None = None) -> str:
    """Return a report on a pile's response and fatigue, with a still of the load that drives it."""
    figures = ResponseFigures(curve=result.natural_period is not None)
    figures.show(result, fixed)
    if result.natural_period:
        regular = history_of(result.rigid)._regular
        figures.show_curve(
            result, result.against_period() if regular else result.against_natural_period()
        )
    return report(
        summarise(result, fixed), figures.layout, scene=load_scene(result.rigid, fixed=fixed)
    )
