"""The figures and the report of the load on a frame, with a drawing of it."""

from __future__ import annotations

import numpy as np
import pandas as pd
from bokeh.layouts import column, row

from morisonkit._core.checks import FloatArray
from morisonkit.loads import FrameLoad
from morisonkit.loads.frame import ends_of
from morisonkit.loads.frame_history import along_members, summarise
from morisonkit.loads.history import prefix
from morisonkit.loads.mesh import direction
from morisonkit.ui.charts import (
    COLOURS,
    OTHER_COLOURS,
    Chart,
    Picture,
    add_cursor,
    round_up,
    set_limits,
)
from morisonkit.ui.loads.series import draw, near
from morisonkit.ui.report import report
from morisonkit.ui.scene.picture import PALETTE
from morisonkit.ui.seas.figures import HEADROOM, Grid

WIDTH, HEIGHT = 400, 340  # Of each drawing, in pixels.
LONGEST_ARROW = 0.15  # As a share of the drawing's height.
_AXES = {"along x": COLOURS["predicted"], "along y": OTHER_COLOURS[1], "up": OTHER_COLOURS[0]}
_STEEL = {"color": "#7d8893", "alpha": 0.6, "line_cap": "round"}
_ENDS = ("x0", "y0", "x1", "y1")


class FrameDrawing:
    """The frame from the side of the waves, with the force on it, and from above."""

    def __init__(self) -> None:
        self.side = Picture("Along the heading (m)", "z (m)", WIDTH, HEIGHT)
        self.side.add(
            "water", "patch", "x", "y", color=PALETTE["shallow"], line_color=PALETTE["surface"]
        )
        self.plan = Picture("x (m)", "y (m)", WIDTH, HEIGHT)
        for chart in (self.side, self.plan):
            chart.add("members", "segment", *_ENDS, "line_width", **_STEEL)
        self.side.add(
            "force per metre", "multi_line", "xs", "ys", color=COLOURS["predicted"], line_width=1.5
        )
        self.plan.add("heading", "multi_line", "xs", "ys", color=PALETTE["surface"], line_width=3)
        self.plan.title.text = "From above"
        self.layout = row(self.side.figure, self.plan.figure, styles={"flex-wrap": "wrap"})

    def show(self, load: FrameLoad) -> None:
        """Draw the frame to scale, at the time of the largest base shear."""
        ends, travel = ends_of(load.members), direction(load.heading)
        seen = ends @ travel + 1j * ends[..., 2]
        mesh, waves, forces = along_members(load, np.array([load.time]))
        crest = float(np.nanmax(load.series["eta"]))
        bottom, top = (
            max(min(seen.imag.min(), 0), -1.2 * load.depth),
            max(seen.imag.max(), crest, 0),
        )
        left, metres = _fit(self.side, seen.real, np.array([bottom, top]), 1.1)
        x = left + np.linspace(0, WIDTH * metres, 80)
        outline = {
            "x": [*x, x[-1], x[0]],
            "y": [*waves.elevation(x)[:, 0], -load.depth, -load.depth],
        }
        length = np.linalg.norm(mesh.ends[:, 1] - mesh.ends[:, 0], axis=1)
        each, middle = forces.sum(axis=1)[..., 0] / length[:, None], mesh.ends.mean(axis=1)
        vectors = each @ travel + 1j * each[:, 2]
        largest = np.abs(vectors).max()
        vectors *= LONGEST_ARROW * HEIGHT * metres / (largest or 1)
        arrows = _arrows(middle @ travel + 1j * middle[:, 2], vectors, 5 * metres)
        diameter = load.members["diameter"].to_numpy()
        members = _segments(seen, diameter / metres)
        self.side.show({"water": outline, "members": members, "force per metre": arrows})
        letter, factor = prefix(largest)
        label = " (simulated)" if load.simulated else ""
        self.side.title.text = (
            f"At {load.time:z.2f} s{label}; longest arrow {largest * factor:.3g} {letter}N/m"
        )
        seen = ends[..., 0] + 1j * ends[..., 1]
        centre = complex(seen.real.max() + seen.real.min(), seen.imag.max() + seen.imag.min()) / 2
        radius = max(np.abs(seen - centre).max(), 2 * diameter.max()) * np.array([-1, 1])
        _, metres = _fit(self.plan, centre.real + radius, centre.imag + radius, 1.6)
        along = complex(*travel[:2]) * radius[1]
        heading = _arrows(np.array([centre - 1.55 * along]), np.array([0.45 * along]), 12 * metres)
        self.plan.show({"members": _segments(seen, diameter / metres), "heading": heading})


class FrameFigures(Grid):
    """The forces and the moments against time, and the largest shear by heading and by period."""

    def __init__(self, *, heading: bool = True, period: bool = True) -> None:
        self.forces, self.moments = Chart("Time (s)", "", 250), Chart("Time (s)", "", 250)
        for name, colour in _AXES.items():
            self.forces.add(name, "line", "x", "y", color=colour, line_width=2)
        # Each moment has the colour of the force that causes it.
        for name, force in (("about y", "along x"), ("about x", "along y")):
            self.moments.add(name, "line", "x", "y", color=_AXES[force], line_width=2)
        add_cursor(self.forces.figure, self.moments.figure)
        wanted = (("heading", "Heading (°)", heading), ("period", "Wave period (s)", period))
        self.curves = {name: Chart(label, "", 250) for name, label, shown in wanted if shown}
        for name, chart in self.curves.items():
            chart.add("largest", "line", "x", "y", color=COLOURS["predicted"], line_width=2)
            chart.add("this case", "scatter", "x", "y", color=COLOURS["measured"], size=8)
            chart.title.text = f"Base shear against {name}"
        super().__init__(self.forces, self.moments, *self.curves.values())

    def show(self, load: FrameLoad, fixed: str | None = None) -> None:
        """Draw the waves near the largest base shear. `fixed` is as in `prefix`."""
        table, label = near(load.series, load.time), " (simulated)" if load.simulated else ""
        for chart, size, words, unit, columns in (
            (self.forces, load.base_shear_max, "Force", "N", ("fx", "fy", "fz")),
            (self.moments, load.moment_max, "Moment", "N m", ("moment_y", "moment_x")),
        ):
            letter, factor = prefix(size, fixed)
            curves = zip(chart.sources, columns, strict=True)
            draw(
                chart, table.index.to_numpy(), {n: table[c].to_numpy() * factor for n, c in curves}
            )
            chart.figure.yaxis.axis_label = f"{words} ({letter}{unit})"
        self.forces.title.text = f"Forces on the frame{label}"
        self.moments.title.text = f"Moments about the bed{label}"

    def show_curve(self, load: FrameLoad, curve: pd.DataFrame, fixed: str | None = None) -> None:
        """Draw what `against_heading` or `against_period` returned."""
        name, (letter, factor) = str(curve.index.name), prefix(load.base_shear_max, fixed)
        chart, own = self.curves[name], load._largest[0] * factor
        x, y = curve.index.to_numpy(), curve["base_shear_max"].to_numpy() * factor
        at = load.heading % 360 if name == "heading" else np.ptp(load.series.index)
        if name == "heading":
            x, y = np.append(x, x[0] + 360), np.append(y, y[0])
            chart.figure.xaxis.ticker = list(range(0, 361, 45))
        chart.show({"largest": {"x": x, "y": y}, "this case": {"x": [at], "y": [own]}})
        chart.figure.yaxis.axis_label = f"Base shear ({letter}N)"
        set_limits(chart.figure.x_range, x.min(), x.max())
        set_limits(chart.figure.y_range, 0, round_up(HEADROOM * np.nanmax([*y, own]) or 1))


def frame_report(load: FrameLoad, fixed: str | None = None) -> str:
    """Return a report on the load on a frame."""
    drawing, curves = FrameDrawing(), load._curves
    figures = FrameFigures(heading="heading" in curves, period="period" in curves)
    drawing.show(load)
    figures.show(load, fixed)
    for curve in curves.values():
        figures.show_curve(load, curve, fixed)
    layout = column(drawing.layout, figures.layout, sizing_mode="stretch_width")
    return report(summarise(load, fixed), layout)


def _fit(picture: Picture, x: FloatArray, y: FloatArray, room: float) -> tuple[float, float]:
    """Show all the points, and return the x of the left edge and the metres in a pixel."""
    metres = room * max(np.ptp(x) / WIDTH, np.ptp(y) / HEIGHT, 1e-9)
    left, bottom = (
        (x.max() + x.min() - WIDTH * metres) / 2,
        (y.max() + y.min() - HEIGHT * metres) / 2,
    )
    set_limits(picture.figure.x_range, left, left + WIDTH * metres)
    set_limits(picture.figure.y_range, bottom, bottom + HEIGHT * metres)
    return left, metres


def _segments(ends: np.ndarray, pixels: FloatArray) -> dict[str, FloatArray]:
    """Return members, from their ends as complex numbers, and their widths."""
    first, second = ends.T + np.array([[0], [1e-9]])  # A member seen along its axis is a dot.
    columns = first.real, first.imag, second.real, second.imag
    return dict(zip(_ENDS, columns, strict=True)) | {"line_width": pixels.clip(1, HEIGHT)}


def _arrows(tails: np.ndarray, vectors: np.ndarray, head: float) -> dict[str, list[list[float]]]:
    """Return each arrow as one line. A short one has a smaller head."""
    tips, back = tails + vectors, -vectors * np.minimum(head / (np.abs(vectors) + 1e-300), 0.5)
    lines = np.array(
        [tails, tips, tips + back * np.exp(0.45j), tips, tips + back * np.exp(-0.45j)]
    ).T
    return {"xs": lines.real.tolist(), "ys": lines.imag.tolist()}
