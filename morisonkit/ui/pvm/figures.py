"""The figures of a recovered velocity: against time, its error, and the iterations."""

from __future__ import annotations

from typing import Any

import numpy as np
from bokeh.embed import components
from bokeh.layouts import column, row

from morisonkit.data.record import describe_source
from morisonkit.pvm import Recovery
from morisonkit.pvm.checks import CHECKS
from morisonkit.pvm.recovery import check_rows, fact_rows
from morisonkit.pvm.solvers import TOLERANCE
from morisonkit.ui.charts import COLOURS, Chart, round_up, set_limits, thin
from morisonkit.ui.report import answer_block, details_block, report_page

SECONDS_IN_VIEW = 60
# What to draw: the check that it belongs to, the quantity, and the other curve's name.
VIEWS = {
    "u": ("reference", "u", "reference"),
    "v": ("reference", "v", "reference"),
    "w": ("reference", "w", "reference"),
    "u beside Wheeler's": ("wheeler", "u", "Wheeler"),
    "the surface, rebuilt": ("elevation", "eta", "wave gauge"),
}
_LEGEND = (
    "Each error is the rms difference, over the rms of what it is compared with. Wheeler's theory "
    "and the rebuilt surface have errors of their own, of 10% or so."
)


class RecoveryFigures:
    """Figures that are built once, and then given one recovery after another."""

    def __init__(self) -> None:
        self.series = Chart("Time (s)", "", 270)
        for other in dict.fromkeys(view[2] for view in VIEWS.values()):
            self.series.add(
                other, "line", "x", "y", color=COLOURS["measured"], line_width=3, alpha=0.45
            )
        self.series.add(
            "from the ball", "line", "x", "y", color=COLOURS["predicted"], line_width=1.5
        )
        self.history = Chart("Iteration", "Change, as a share", 240, y_axis_type="log")
        self.history.add("change", "scatter", "x", "y", color=COLOURS["predicted"], size=6)
        self.history.add("tolerance", "line", "x", "y", color=COLOURS["measured"])
        self.history.title.text = "How far each iteration moved the velocity"
        set_limits(self.history.figure.y_range, 1e-13, 1e3)
        self.curves = Chart("KC", "Coefficient", 240)
        self.curves.add("Cd", "line", "x", "y", color=COLOURS["drag"], line_width=2)
        self.curves.add("Cm", "line", "x", "y", color=COLOURS["inertia"], line_width=2)
        self.curves.title.text = "The calibration, over this record's KC"
        lower = row(self.history.figure, self.curves.figure, sizing_mode="stretch_width")
        self.layout = column(self.series.figure, lower, sizing_mode="stretch_width")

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
        met = result.kc_series[np.isfinite(result.kc_series)].clip(max=1000)
        kc = np.linspace(met.min(), met.max() + 1, 60) if met.size else np.linspace(0, 100, 60)
        cd, cm = result.calibration.at(kc)
        self.curves.show({"Cd": {"x": kc, "y": cd}, "Cm": {"x": kc, "y": cm}})
        set_limits(self.curves.figure.x_range, 0, round_up(kc[-1]))
        set_limits(self.curves.figure.y_range, 0, round_up(1.1 * max(cd.max(), cm.max())))

    def clear(self) -> None:
        """Remove the data, so that no earlier record can show."""
        for chart in (self.series, self.history, self.curves):
            chart.show({})

    def _show_series(self, result: Recovery, view: str) -> None:
        (check, quantity, other), time = VIEWS[view], result.motion.time
        if pair := result.compared.get(check, {}).get(quantity):
            curves = {other: pair[0], "from the ball": pair[1]}
        else:
            quantity = quantity if quantity in result.motion else "u"
            curves = {"from the ball": result.motion[quantity]}
        parts: dict[str, dict[str, Any]] = {
            name: dict(zip("xy", thin(time, y, 4000), strict=True)) for name, y in curves.items()
        }
        self.series.show(parts if result.converged else {})
        reach = round_up(1.05 * max(np.abs(np.nan_to_num(y)).max() for y in curves.values()) + 1e-3)
        set_limits(self.series.figure.y_range, -reach, reach)
        set_limits(self.series.figure.x_range, time[0], min(time[-1], time[0] + SECONDS_IN_VIEW))
        what, label = (
            ("Surface", "η (m)") if quantity == "eta" else ("Velocity", f"{quantity} (m/s)")
        )
        self.series.figure.yaxis.axis_label = label
        self.series.title.text = f"{what} from the {'simulated ' * result.simulated}forces"


def answer_html(result: Recovery) -> str:
    """Return the error and the residual, large, with the warnings."""
    cards, verdict = [], "Nothing in the record can check this velocity."
    if check := next(iter(result.checks), None):
        error, other = result.checks[check]["all"], CHECKS[check][0]
        cards.append(
            (
                "Velocity error",
                "error",
                _per_cent(error),
                "rms, in all directions" if check == "reference" else "rms, in u and w",
            )
        )
        verdict = f"The ball {'agrees' if error <= CHECKS[check][1] else 'disagrees'} with {other}."
    if result.residual is not None:
        cards.append(("Force residual", "residual", _per_cent(result.residual), "left unexplained"))
    outcome = "converged" if result.converged else "did not converge"
    cards.append(("Iterations", "iterations", str(result.iterations), outcome))
    verdict = verdict if result.converged else "There is no velocity."
    about = f"{result.source} · {result.method}"
    return answer_block(cards, verdict, about, result.warnings, simulated=result.simulated)


def details_html(result: Recovery) -> str:
    """Return the checks, and the values that were used."""
    tables = {"Checks": check_rows(result)} if result.checks else {}
    return details_block(fact_rows(result), result.notes, tables, _LEGEND if tables else "")


def report_html(result: Recovery) -> str:
    """Return a report, with a figure for each component and for each check that was made."""
    charts = []
    for view, (check, _, _) in VIEWS.items():
        if result.converged and (check == "reference" or check in result.checks):
            (figures := RecoveryFigures()).show(result, view)
            charts.append(figures.series.figure)
    (figures := RecoveryFigures()).show(result)
    layout = column(*charts, figures.layout.children[1], sizing_mode="stretch_width")
    return report_page(
        f"Velocity from the ball in {describe_source(result.source, result.simulated)}",
        [answer_html(result), *reversed(components(layout)), details_html(result)],
    )


def _per_cent(value: float) -> str:
    return f"{value:.2f}%" if value < 10 else f"{value:.0f}%"
