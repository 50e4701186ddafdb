"""The figures and the report of a recovered velocity: its series, iterations and calibration."""

from __future__ import annotations

from typing import Any

import numpy as np
from bokeh.layouts import column, row

from morisonkit.data import Record
from morisonkit.pvm import Recovery
from morisonkit.pvm.recovery import STEADY_KC, summarise
from morisonkit.pvm.solvers import TOLERANCE
from morisonkit.ui.charts import COLOURS, Chart, add_cursor, round_up, set_limits, thin
from morisonkit.ui.report import report
from morisonkit.ui.scene.results import recovery_scene

SECONDS_IN_VIEW = 60  # About ten waves, so that each one can be seen.
MOST_DRAWN = 4000  # Points of one curve. More would slow the page.
# Each view has its check, its quantity, and the name of the curve that it is compared with.
VIEWS = {
    "u": ("reference", "u", "reference"),
    "v": ("reference", "v", "reference"),
    "w": ("reference", "w", "reference"),
    "u beside Wheeler's": ("wheeler", "u", "Wheeler"),
    "the surface, rebuilt": ("elevation", "eta", "wave gauge"),
}


class RecoveryFigures:
    """Figures that are built once, and then updated with each new result."""

    def __init__(self) -> None:
        self.series = Chart("Time (s)", "", 270)
        for other in dict.fromkeys(view[2] for view in VIEWS.values()):
            self.series.add(
                other, "line", "x", "y", color=COLOURS["measured"], line_width=3, alpha=0.45
            )
        self.series.add(
            "from the ball", "line", "x", "y", color=COLOURS["predicted"], line_width=1.5
        )
        add_cursor(self.series.figure)
        self.history = Chart("Iteration", "Relative change", 240, y_axis_type="log")
        self.history.add("change", "scatter", "x", "y", color=COLOURS["predicted"], size=6)
        self.history.add("tolerance", "line", "x", "y", color=COLOURS["measured"])
        self.history.title.text = "The change of the velocity in each iteration"
        # `show` clips the changes to one decade inside these limits.
        set_limits(self.history.figure.y_range, 1e-13, 1e3)
        self.curves = Chart("KC", "Coefficient", 240)
        self.curves.add("Cd", "line", "x", "y", color=COLOURS["drag"], line_width=2)
        self.curves.add("Cm", "line", "x", "y", color=COLOURS["inertia"], line_width=2)
        self.curves.title.text = "The calibration, over this record's KC"
        self.lower = row(self.history.figure, self.curves.figure, sizing_mode="stretch_width")
        self.layout = column(self.series.figure, self.lower, sizing_mode="stretch_width")

    def show(self, result: Recovery, view: str = "u") -> None:
        """Draw one of `VIEWS`. If its check was not made, draw the velocity alone."""
        self._show_series(result, view)
        steps, last = np.arange(1, result.iterations + 1), round_up(max(result.iterations + 1, 10))
        self.history.show(
            {
                "change": {"x": steps, "y": result.history.clip(1e-12, 1e2)},
                "tolerance": {"x": [0, last], "y": [TOLERANCE] * 2},
            }
        )
        set_limits(self.history.figure.x_range, 0, last)
        seen = result.kc_series[np.isfinite(result.kc_series)].clip(max=STEADY_KC)
        kc = np.linspace(seen.min(), seen.max() + 1, 60) if seen.size else np.linspace(0, 100, 60)
        cd, cm = result.calibration.at(kc)
        self.curves.show({"Cd": {"x": kc, "y": cd}, "Cm": {"x": kc, "y": cm}})
        set_limits(self.curves.figure.x_range, 0, round_up(kc[-1]))
        set_limits(self.curves.figure.y_range, 0, round_up(1.1 * max(cd.max(), cm.max())))

    def clear(self) -> None:
        """Remove the data, so that no earlier result stays visible."""
        for chart in (self.series, self.history, self.curves):
            chart.show({})

    def _show_series(self, result: Recovery, view: str) -> None:
        (check, quantity, other), time = VIEWS[view], result.motion.time
        pair = result.compared.get(check, {}).get(quantity)
        if pair:
            curves = {other: pair[0], "from the ball": pair[1]}
        else:
            quantity = quantity if quantity in result.motion else "u"
            curves = {"from the ball": result.motion[quantity]}
        parts: dict[str, dict[str, Any]] = {
            name: dict(zip("xy", thin(time, y, MOST_DRAWN), strict=True))
            for name, y in curves.items()
        }
        self.series.show(parts if result.converged else {})
        # The 0.001 keeps the axis from having no length when the water is at rest.
        reach = round_up(1.05 * max(np.abs(np.nan_to_num(y)).max() for y in curves.values()) + 1e-3)
        set_limits(self.series.figure.y_range, -reach, reach)
        set_limits(self.series.figure.x_range, time[0], min(time[-1], time[0] + SECONDS_IN_VIEW))
        what, label = (
            ("Surface", "η (m)") if quantity == "eta" else ("Velocity", f"{quantity} (m/s)")
        )
        self.series.figure.yaxis.axis_label = label
        forces = "simulated forces" if result.simulated else "forces"
        self.series.title.text = f"{what} from the {forces}"


def report_html(result: Recovery, record: Record | None = None) -> str:
    """Return a report, with a figure for each component and for each check that was made.

    The picture takes its waves from `record`.
    """

    def drawn(view: str) -> RecoveryFigures:
        figures = RecoveryFigures()
        figures.show(result, view)
        return figures

    charts = [
        drawn(view).series.figure
        for view, (check, _, _) in VIEWS.items()
        if result.converged and (check == "reference" or check in result.checks)
    ]
    layout = column(*charts, drawn("u").lower, sizing_mode="stretch_width")
    return report(summarise(result), layout, scene=recovery_scene(result, record))
