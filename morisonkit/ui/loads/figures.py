"""The figures and the report of a load: against time, along the pile, and over an ensemble."""

from __future__ import annotations

import numpy as np

from morisonkit._core.summary import Summary
from morisonkit.loads import FrameLoad, PileLoad, Response, SeaLoad
from morisonkit.loads.ensemble import history_of, summarise
from morisonkit.loads.history import prefix
from morisonkit.ui.charts import COLOURS, Chart, add_cursor, round_up, set_limits
from morisonkit.ui.loads.frame_figures import frame_report
from morisonkit.ui.loads.limit import Limit
from morisonkit.ui.loads.response_figures import response_report
from morisonkit.ui.loads.series import draw, near
from morisonkit.ui.report import report
from morisonkit.ui.scene.loads import load_scene
from morisonkit.ui.seas.figures import HEADROOM, Grid, GumbelChart, ranked

_PARTS = {"total": "predicted", "drag": "drag", "inertia": "inertia"}


class LoadFigures(Grid):
    """The base shear, the profile, the moment, and either the surface or the ensemble."""

    def __init__(self, *, ensemble: bool) -> None:
        self.shear, self.profile = Chart("Time (s)", "", 250), Chart("", "z (m)", 250)
        self.moment = Chart("Time (s)", "", 250)
        for chart in (self.shear, self.profile):
            for name, meaning in _PARTS.items():
                width = 2.5 if name == "total" else 1.5
                chart.add(name, "line", "x", "y", color=COLOURS[meaning], line_width=width)
        self.moment.add("total", "line", "x", "y", color=COLOURS["predicted"], line_width=2)
        add_cursor(self.shear.figure, self.moment.figure)
        if ensemble:
            self.last: Chart = GumbelChart("", "linearised", COLOURS["drag"])
            self.last.title.text = "The largest base shear of each simulated record"
        else:
            self.last = Chart("Time (s)", "Elevation (m)", 250)
            self.last.add("surface", "line", "x", "y", color=COLOURS["measured"], line_width=2)
            self.last.title.text = "The surface at the pile"
            add_cursor(self.last.figure)
        super().__init__(self.shear, self.profile, self.last, self.moment)

    def show(self, result: PileLoad | SeaLoad, fixed: str | None = None, mark: str = "") -> None:
        """Draw a load. Of a record, only the waves near the largest base shear are drawn.

        `fixed` is as in `prefix`. A `mark` is put in the titles of the loads.
        """
        load = history_of(result)
        table = near(load.series, load.time)
        time, letter, factor = table.index.to_numpy(), *prefix(load.base_shear_max, fixed)
        shears = table.rename(columns={"base_shear": "total"})
        draw(self.shear, time, {name: shears[name].to_numpy() * factor for name in _PARTS})
        self.shear.figure.yaxis.axis_label = f"Base shear ({letter}N)"
        title = "Base shear (simulated)" if load.simulated else "Base shear"
        if isinstance(result, SeaLoad) and isinstance(self.last, GumbelChart):
            title = "Base shear in the worst simulated record"
            p, linear = ranked(result.linearised_base_shear.maxima)
            self.last.draw(result.base_shear, p, linear, factor)
            self.last.figure.yaxis.axis_label = f"Largest base shear ({letter}N)"
        else:
            draw(self.last, time, {"surface": table["eta"].to_numpy()})
        letter, factor = prefix(load.moment_max, fixed)
        draw(self.moment, time, {"total": table["moment"].to_numpy() * factor})
        self.moment.figure.yaxis.axis_label = f"Moment ({letter}N m)"
        self._draw_profile(load, fixed)
        for chart, usual, short in (
            (self.shear, title, "Base shear"),
            (self.moment, "Overturning moment about the bed", "Moment"),
            (self.profile, "Along the pile, at the largest base shear", "Along the pile"),
        ):
            chart.title.text = f"{short} {mark}" if mark else usual

    def _draw_profile(self, load: PileLoad, fixed: str | None) -> None:
        z, forces = load.profile.index.to_numpy(), load.profile.to_numpy().T
        letter, factor = prefix(np.abs(forces).max(), fixed)
        parts = zip(_PARTS, forces * factor, strict=True)
        self.profile.show({name: {"x": force, "y": z} for name, force in parts})
        self.profile.figure.xaxis.axis_label = f"Force ({letter}N/m)"
        reach = round_up(HEADROOM * np.abs(forces).max() * factor or 1)
        left, right = (-reach if forces.min() < 0 else 0), (reach if forces.max() >= 0 else 0)
        set_limits(self.profile.figure.x_range, left, right)
        top = round_up(max(z.max(), load.depth / 20))  # Some room is always left above still water.
        set_limits(self.profile.figure.y_range, -load.depth, top)


def report_html(
    result: PileLoad | SeaLoad | FrameLoad | Response,
    fixed: str | None = None,
    limit: Limit | None = None,
) -> str:
    """Return a report on a load or a response. With a `limit`, it is a pile at that limit."""
    if isinstance(result, FrameLoad):
        return frame_report(result, fixed, limit)
    if isinstance(result, Response):
        return response_report(result, fixed)
    figures = LoadFigures(ensemble=isinstance(result, SeaLoad))
    mark = limit.words if limit else ""
    figures.show(result, fixed, mark)
    scene = load_scene(result, fixed=fixed, mark=mark)
    return report(summary_of(result, fixed, limit), figures.layout, scene=scene)


def summary_of(result: PileLoad | SeaLoad, fixed: str | None, limit: Limit | None) -> Summary:
    """Return the summary of a load, which may be that at a `limit`."""
    summary = summarise(result, fixed)
    return limit.applied_to(summary) if limit else summary
