"""The figures and the report of the load on a frame."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from bokeh.layouts import column, row

from morisonkit._core.summary import Summary
from morisonkit.kinematics import RegularWave
from morisonkit.loads import FrameLoad
from morisonkit.loads.frame_history import PERIODS, summarise
from morisonkit.loads.history import prefix
from morisonkit.ui.charts import COLOURS, OTHER_COLOURS, Chart, add_cursor, round_up, set_limits
from morisonkit.ui.loads.limit import Limit
from morisonkit.ui.loads.series import draw, near
from morisonkit.ui.report import report
from morisonkit.ui.scene.frame import frame_scene
from morisonkit.ui.seas.figures import HEADROOM, Grid

BARS = 10  # More names would not fit in the height of a chart.
LONGEST_NAME = 24  # Letters of a member's name beside its bar.
EVERY = 3  # Of a regular wave's 361 rows, so many are as smooth on the screen as all of them.
_AXES = {"along x": COLOURS["predicted"], "along y": OTHER_COLOURS[1], "up": OTHER_COLOURS[0]}
_PARTS = {"total": COLOURS["predicted"], "drag": COLOURS["drag"], "inertia": COLOURS["inertia"]}


class FrameFigures(Grid):
    """The loads against time, the members' shares, and the largest shear by heading and period."""

    def __init__(self) -> None:
        self.parts, self.forces, self.moments = (Chart("Time (s)", "", 250) for _ in range(3))
        # Each moment has the colour of the force that causes it.
        about = {"about y": _AXES["along x"], "about x": _AXES["along y"]}
        for chart, lines in ((self.parts, _PARTS), (self.forces, _AXES), (self.moments, about)):
            for name, colour in lines.items():
                width = 1.5 if name in ("drag", "inertia") else 2.5
                # From a corner, the forces along x and y are equal, and one would hide the other.
                dash = "dashed" if colour == _AXES["along y"] else "solid"
                chart.add(name, "line", "x", "y", color=colour, line_width=width, line_dash=dash)
            add_cursor(chart.figure)
        self.curves = {
            "heading": Chart("Heading (°)", "", 250),
            "period": Chart("Wave period (s), at the same height", "", 250),
        }
        for chart in self.curves.values():
            chart.add("largest", "line", "x", "y", color=COLOURS["predicted"], line_width=2.5)
            chart.add("this case", "scatter", "x", "y", color=COLOURS["measured"], size=9)
        self.curves["heading"].figure.xaxis.ticker = list(range(0, 361, 45))
        self.shares = Chart("Share (%)", "", 250)
        self.shares.add("bars", "hbar", "y", "right", height=0.8, color=COLOURS["predicted"])
        style = {"text_font_size": "12px", "text_baseline": "middle", "x_offset": 5}
        self.shares.add("names", "text", "x", "y", "text", text_color="#222222", **style)
        figure = self.shares.figure
        figure.yaxis.visible = figure.ygrid.visible = figure.legend.visible = False
        self.charts = (self.parts, *self.curves.values(), self.shares, self.forces, self.moments)
        # A curve that does not apply is hidden, and the chart beside it then takes the whole row.
        heading, period = self.curves.values()
        pairs = ((self.parts, heading), (self.shares, period), (self.forces, self.moments))
        rows = (row(a.figure, b.figure, sizing_mode="stretch_width") for a, b in pairs)
        self.layout = column(*rows, sizing_mode="stretch_width")

    def show(self, load: FrameLoad, fixed: str | None = None, mark: str = "") -> None:
        """Draw the waves near the largest base shear, and the members' shares of that shear.

        `fixed` is as in `prefix`. A `mark` is put in the titles.
        """
        table = near(load.series, load.time)
        rows = load.parts.index.searchsorted(table.index) if len(load.parts) > 1 else [0, 0]
        step = EVERY if isinstance(load._exposure.cause, RegularWave) else 1
        drag, inertia = load.parts.to_numpy()[rows][::step].T
        _, fx, fy, fz, about_x, about_y = table.to_numpy()[::step].T
        for chart, size, words, unit, columns in (
            (self.parts, load.base_shear_max, "Force", "N", (drag + inertia, drag, inertia)),
            (self.forces, load.base_shear_max, "Force", "N", (fx, fy, fz)),
            (self.moments, load.moment_max, "Moment", "N m", (about_y, about_x)),
        ):
            letter, factor = prefix(size, fixed)
            curves = {name: y * factor for name, y in zip(chart.sources, columns, strict=True)}
            draw(chart, table.index.to_numpy()[::step], curves)
            chart.figure.yaxis.axis_label = f"{words} ({letter}{unit})"
        self._draw_shares(load.members)
        for chart, usual, short in (
            (self.parts, "Force along the heading", "Force"),
            (self.forces, "Forces along the frame's axes", "Forces"),
            (self.moments, "Moments about the bed", "Moments"),
            (self.shares, "Shares of the largest base shear", "Shares"),
        ):
            chart.title.text = f"{short} {mark}" if mark else usual + _label(load)

    def show_curves(
        self,
        load: FrameLoad,
        curves: Mapping[str, pd.DataFrame],
        fixed: str | None = None,
        mark: str = "",
    ) -> None:
        """Draw the `curves` by their names. One that is still to come has only this case's dot."""
        letter, factor = prefix(load.base_shear_max, fixed)
        own, wave = load._largest[0] * factor, load._exposure.cause
        # For each chart that applies: this case, and the ends of the axis.
        places = {"heading": (load.heading % 360, 0.0, 360.0)} if load._headings else {}
        if isinstance(wave, RegularWave):
            places["period"] = wave.period, PERIODS[0] * wave.period, PERIODS[-1] * wave.period
        for name, chart in self.curves.items():
            chart.figure.visible = name in places
            if name not in places:
                chart.show({})
                continue
            at, *ends = places[name]
            x = y = np.empty(0)
            top = chart.figure.y_range.end  # type: ignore[attr-defined]
            if name in curves:
                x, y = curves[name].index.to_numpy(), curves[name]["base_shear_max"].to_numpy()
            if name in curves and name == "heading":
                x, y = np.append(x, x[0] + 360), np.append(y, y[0])
            if name in curves or own > top:  # While the curve is awaited, the axis seldom moves.
                top = round_up(HEADROOM * np.nanmax([*y * factor, own]) or 1)
            line = {"x": x, "y": y * factor} if name in curves else {}
            chart.show({"largest": line, "this case": {"x": [at], "y": [own]}})
            chart.figure.yaxis.axis_label = f"Base shear ({letter}N)"
            set_limits(chart.figure.x_range, *ends)
            set_limits(chart.figure.y_range, 0, top)
            usual = f"Base shear against {name}{_label(load)}"
            chart.title.text = f"By {name} {mark}" if mark else usual

    def _draw_shares(self, members: pd.DataFrame) -> None:
        shares = 100 * members["shear_share"].to_numpy()
        order = np.argsort(-np.abs(shares).round(7), kind="stable")
        named = order if order.size <= BARS else order[: BARS - 1]
        names = [_short(name) for name in members["name"].to_numpy()[named]]
        values = shares[named]
        if order.size > BARS:
            names.append(f"the other {order.size - named.size:,}")
            values = np.append(values, shares[order[BARS - 1 :]].sum())
        y = -np.arange(values.size, dtype=float)
        words = [
            f"{n}: {v:z.1f}%".replace(": -", ": −") for n, v in zip(names, values, strict=True)
        ]
        labels = {"x": values.clip(min=0), "y": y, "text": words}
        self.shares.show({"bars": {"y": y, "right": values}, "names": labels})
        left = -round_up(-values.min()) if values.min() < -0.05 else 0
        # Half of the width is left for the name beside the longest bar.
        set_limits(self.shares.figure.x_range, left, round_up(2 * max(values.max(), 1) - left))
        set_limits(self.shares.figure.y_range, 0.4 - max(values.size, BARS / 2), 0.6)


def frame_summary(
    load: FrameLoad, fixed: str | None, limit: Limit | None, *, curves: bool = True
) -> Summary:
    """Return the summary of a load on a frame, which may be that at a `limit`."""
    summary = summarise(load, fixed, curves=curves)
    return limit.applied_to(summary) if limit else summary


def frame_report(load: FrameLoad, fixed: str | None = None, limit: Limit | None = None) -> str:
    """Return a report on the load on a frame."""
    figures, mark = FrameFigures(), limit.words if limit else ""
    figures.show(load, fixed, mark)
    figures.show_curves(load, load._curves, fixed, mark)
    scene = frame_scene(load, fixed=fixed, mark=mark)
    return report(frame_summary(load, fixed, limit), figures.layout, scene=scene)


def _label(load: FrameLoad) -> str:
    return " (simulated)" if load.simulated else ""


def _short(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…"
