"""A recovered velocity as HTML, for the dashboard and for the report."""

from bokeh.embed import components
from bokeh.layouts import column

from morisonkit.data.record import describe_source
from morisonkit.pvm import Recovery
from morisonkit.pvm.checks import CHECKS
from morisonkit.pvm.recovery import check_rows, fact_rows
from morisonkit.ui.blocks import answer_block, details_block
from morisonkit.ui.pvm_figures import VIEWS, RecoveryFigures
from morisonkit.ui.report_page import report_page

_LEGEND = (
    "Each error is the rms difference, over the rms of what it is compared with. Wheeler's theory "
    "and the rebuilt surface have errors of their own, of 10% or so."
)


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
