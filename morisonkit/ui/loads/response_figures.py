"""The figures and the report of a pile's response, and of its fatigue."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import BasicTicker, ColumnDataSource, FixedTicker, PrintfTickFormatter

from morisonkit._core.summary import Summary
from morisonkit.loads import Response, SeaLoad
from morisonkit.loads.ensemble import history_of
from morisonkit.loads.history import prefix
from morisonkit.loads.response import summarise
from morisonkit.ui.charts import COLOURS, OTHER_COLOURS, Chart, add_cursor, round_up, set_limits
from morisonkit.ui.loads.limit import Limit
from morisonkit.ui.loads.response_curves import mode_curves
from morisonkit.ui.loads.series import draw, near
from morisonkit.ui.report import report
from morisonkit.ui.scene.response import response_scene
from morisonkit.ui.seas.figures import HEADROOM, Grid

HEIGHT = 250  # Of each figure, in pixels.
_GREY, _BLUE = OTHER_COLOURS[3], COLOURS["predicted"]
_DRAGS = {"true drag": _BLUE, "linearised": COLOURS["drag"]}
_DOT: dict[str, Any] = {"color": COLOURS["measured"], "size": 9}
_LOG = {"x_axis_type": "log", "y_axis_type": "log"}
_TICKS = [n * 10.0**power for power in range(-3, 4) for n in (1, 2, 3, 5)]
_WITHOUT = "no drag damping"
# In a notebook a figure is about 300 pixels wide, which is too little for three names in one row.
_NARROW_LEGEND: dict[str, Any] = {"nrows": 2, "spacing": 6, "glyph_height": 14, "label_height": 14}


class Amplification(Chart):
    """The amplification against a period, with a line at each of the first three resonances.

    Both axes are logarithmic, or else the main peak would hide those of the harmonics.
    """

    def __init__(self) -> None:
        super().__init__("", "Amplification", HEIGHT, **_LOG)
        _plain_ticks(self.figure.axis)
        self._line = np.empty(0), np.empty(0)
        self._marks = ColumnDataSource({"x": [], "y": [], "text": []})
        self.figure.vspan("x", source=self._marks, color=_GREY, line_dash="dotted")
        words: dict[str, Any] = {"text_font_size": "12px", "text_baseline": "top", "y_offset": 3}
        self.figure.text("x", "y", "text", source=self._marks, x_offset=3, **words)
        self.add("response", "line", "x", "y", color=_BLUE, line_width=2)
        self.add(_WITHOUT, "line", "x", "y", color=_GREY, line_dash="dashed")
        self.add("this case", "scatter", "x", "y", **_DOT)
        self.figure.legend.update(**_NARROW_LEGEND)

    def draw(self, result: Response, curve: pd.DataFrame, of: str) -> None:
        """Draw what `mode_curves` or `against_period` returned. `of` ends the title."""
        x, y = curve.index.to_numpy(), curve["amplification"].to_numpy()
        parts: dict[str, dict[str, Any]] = {"response": {"x": x, "y": y}}
        parts["this case"] = {"x": [], "y": []}
        if by_wave := curve.index.name == "period":
            marks = {
                f"{n} Tn".removeprefix("1 "): n * (result.natural_period or 0) for n in (1, 2, 3)
            }
        else:
            regular = history_of(result.rigid)._regular  # Random waves have no harmonics to mark.
            orders = {"T": 1, "T/2": 2, "T/3": 3}
            marks = {words: regular[1].period / n for words, n in orders.items()} if regular else {}
            if result.stiffness:
                parts[_WITHOUT] = {"x": x, "y": curve["undamped"].to_numpy()}
        self.show(parts)
        self._line = x, y
        every = np.concatenate([[0.8, 2], *(each["y"] for each in parts.values())])
        top = round_up(1.5 * np.nanmax(every))
        self._marks.data = {"x": [*marks.values()], "y": [top] * len(marks), "text": [*marks]}
        self.figure.xaxis.axis_label = "Wave period T (s)" if by_wave else "Natural period Tn (s)"
        self.title.text = ("This pile in other waves" if by_wave else "Other piles") + of
        set_limits(self.figure.x_range, x[0] / 1.02, 1.02 * x[-1])
        set_limits(self.figure.y_range, 1 / round_up(1 / np.nanmin(every)), top)

    def mark(self, result: Response, *, by_wave: bool) -> None:
        """Put the dot on the curve. A sea's curve is that of one record, and so is its dot."""
        response, rigid = (result.series[name].to_numpy() for name in ("response", "moment"))
        own = np.nanmax(np.abs(response)) / np.abs(rigid[np.isfinite(response)]).max()
        at = np.ptp(result.series.index) if by_wave else result.natural_period or 0.0
        self.sources["this case"].data = {"x": [at], "y": [own]}
        x, y = self._line  # It was computed at other periods, and is led through this one too.
        place = int(x.searchsorted(at))
        self.sources["response"].data = {
            "x": np.insert(x, place, at),
            "y": np.insert(y, place, own),
        }

    def clear(self) -> None:
        """Remove the lines at the resonances."""
        self._marks.data = {"x": [], "y": [], "text": []}


class ResponseFigures(Grid):
    """The moment against time, the amplification, the damping, and the cycles and their damage.

    A rigid pile has no `mode`, and so no curves. With `both`, the amplification against the wave's
    period has a figure of its own.
    """

    def __init__(self, *, mode: bool = True, both: bool = False) -> None:
        self.moment = Chart("Time (s)", "", HEIGHT)
        self.moment.add("rigid pile", "line", "x", "y", color=_GREY, line_width=1.5)
        self.moment.add("response", "line", "x", "y", color=_BLUE, line_width=2)
        add_cursor(self.moment.figure)
        self.curve = Amplification()
        self.by_wave = Amplification() if both else self.curve
        self.damping = Chart("Natural period Tn (s)", "% of critical", HEIGHT, x_axis_type="log")
        _plain_ticks(self.damping.figure.xaxis)
        for name, colour in (("given", _GREY), ("added by drag", COLOURS["drag"])):
            self.damping.add(name, "varea", "x", "y1", "y2", color=colour, alpha=0.55)
        self.damping.add("this case", "scatter", "x", "y", **_DOT)
        self.damping.figure.legend.update(**_NARROW_LEGEND)
        self.cycles = Chart("", "Cycles", HEIGHT)
        self.damage = Chart("", "Damage (% of true)", HEIGHT)
        for chart in (self.cycles, self.damage):
            chart.figure.xaxis.ticker = BasicTicker(desired_num_ticks=3)  # More would overlap.
            for name, colour in _DRAGS.items():
                chart.add(name, "vbar", "x", "top", "width", color=colour, line_width=0)
        if mode:
            charts = [self.moment, self.curve, self.damping, self.cycles, self.damage]
        else:
            charts = [self.cycles, self.damage, self.moment]
        super().__init__(*charts, *([self.by_wave] if both else []))
        self._drawn: list[object] = [None, None]

    def show(self, result: Response, fixed: str | None = None, mark: str = "") -> None:
        """Draw the waves near the largest response, and the fatigue.

        `fixed` is as in `prefix`. A `mark` is put in the titles.
        """
        letter, factor = prefix(result.moment_max, fixed)
        series = result.series
        table = near(series, series.index[int(np.nanargmax(np.abs(series["response"].to_numpy())))])
        curves = {"rigid pile": table["moment"].to_numpy() * factor}
        if result.natural_period:
            curves["response"] = table["response"].to_numpy() * factor
        draw(self.moment, table.index.to_numpy(), curves)
        self.moment.figure.yaxis.axis_label = f"Moment ({letter}N m)"
        for chart, title in (
            (self.moment, "Moment at the bed"),
            (self.cycles, "Rainflow cycles"),
            (self.damage, "Damage by range"),
        ):
            chart.title.text = title + _remark(result, mark)
        self._show_fatigue(result, letter, factor)

    def show_curves(
        self, result: Response, by_mode: pd.DataFrame, by_wave: pd.DataFrame | None, mark: str = ""
    ) -> None:
        """Draw `mode_curves`, and any `against_period`. A table that was drawn last is kept."""
        of = _remark(result, mark)
        if isinstance(result.rigid, SeaLoad) and not mark:
            of = ", in one simulated record"
        shown = {self.curve: by_mode} | ({} if by_wave is None else {self.by_wave: by_wave})
        for chart, curve in shown.items():
            if curve is not self._drawn[0]:
                chart.draw(result, curve, of)
            chart.mark(result, by_wave=curve is by_wave)
        given = 100 * (result.damping or 0.0)
        if by_mode is not self._drawn[1]:
            self._show_damping(by_mode, given, of if result.stiffness else "")
        total = given + 100 * (result.added_damping or 0.0)
        self.damping.sources["this case"].data = {"x": [result.natural_period], "y": [total]}
        self._drawn = [shown[self.curve], by_mode]

    def clear(self) -> None:
        """Remove the data, so that no earlier result stays visible."""
        super().clear()
        self.curve.clear()
        self._drawn = [None, None]

    def _show_damping(self, curve: pd.DataFrame, given: float, of: str) -> None:
        added = curve["added_damping"].dropna()
        x, total = added.index.to_numpy(), given + 100 * added.to_numpy()
        level = np.full(x.size, given)
        self.damping.show(
            {
                "given": {"x": x, "y1": 0 * level, "y2": level},
                "added by drag": {"x": x, "y1": level, "y2": total},
                "this case": {"x": [], "y": []},
            }
        )
        self.damping.title.text = f"Damping{of}" if added.any() else "Damping: drag adds none here"
        set_limits(self.damping.figure.x_range, curve.index[0] / 1.02, 1.02 * curve.index[-1])
        set_limits(self.damping.figure.y_range, 0, round_up(HEADROOM * total.max(initial=given)))

    def _show_fatigue(self, result: Response, letter: str, factor: float) -> None:
        true = result.fatigue
        bars: dict[str, dict[str, Any]] = {"cycles": {}, "damage": {}}
        width, right = 2 * true.histogram.index[0] * factor, 0.0
        for name, each, side in zip(
            _DRAGS, (true, result.linearised_fatigue), (-1, 1), strict=True
        ):
            cycles, damage = each.histogram.to_numpy().T
            share = 100 * (each.equivalent_moment / true.equivalent_moment) ** true.sn_slope
            x = each.histogram.index.to_numpy() * factor + side * 0.22 * width
            right = max(right, x[-1] + width / 2)
            for kind, top in (("cycles", cycles), ("damage", share * damage)):
                bars[kind][name] = {"x": x, "top": top, "width": np.full(x.size, 0.44 * width)}
        for chart, parts in zip((self.cycles, self.damage), bars.values(), strict=True):
            chart.show(parts)
            chart.figure.xaxis.axis_label = f"Range of the moment ({letter}N m)"
            highest = max(each["top"].max() for each in parts.values())
            set_limits(chart.figure.x_range, 0, round_up(right))
            set_limits(chart.figure.y_range, 0, round_up(HEADROOM * highest or 1))


def response_summary(result: Response, fixed: str | None, limit: Limit | None) -> Summary:
    """Return the summary of a response, which may be that at a `limit`."""
    summary = summarise(result, fixed)
    # A card is narrow, and a no-break space keeps "1 Hz" on one line.
    cards = [h._replace(detail=h.detail.replace(" Hz", "\u00a0Hz")) for h in summary.headlines]
    summary = replace(summary, headlines=cards)
    return limit.applied_to(summary) if limit else summary


def response_report(result: Response, fixed: str | None = None, limit: Limit | None = None) -> str:
    """Return a report on a pile's response and fatigue, with a still of it at its largest sway."""
    mode, mark = result.natural_period is not None, limit.words if limit else ""
    both = mode and history_of(result.rigid)._regular is not None
    figures = ResponseFigures(mode=mode, both=both)
    figures.show(result, fixed, mark)
    if mode:
        by_wave = result.against_period() if both else None
        figures.show_curves(result, mode_curves(result), by_wave, mark)
    scene = response_scene(result, fixed=fixed, mark=mark)
    return report(response_summary(result, fixed, limit), figures.layout, scene=scene)


def _remark(result: Response, mark: str) -> str:
    return f" {mark}" if mark else " (simulated)" if result.simulated else ""


def _plain_ticks(axis: Any) -> None:
    """Write the ticks of a logarithmic axis as ordinary numbers."""
    axis.ticker, axis.formatter = FixedTicker(ticks=_TICKS), PrintfTickFormatter(format="%.6g")
