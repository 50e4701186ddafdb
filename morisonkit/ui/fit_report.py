"""A fit as HTML and as tables, for the dashboard and for the report."""

import pandas as pd
from bokeh.embed import components

from morisonkit._base import one_of
from morisonkit.coefficients import Fit
from morisonkit.coefficients.budget import budget_rows
from morisonkit.coefficients.published import published_budget_rows, published_rows
from morisonkit.coefficients.result import fact_rows, interval, method_rows, no_solutions, number
from morisonkit.data.export import table_csv
from morisonkit.data.record import describe_source
from morisonkit.flume import Run
from morisonkit.ui.assets import render, without_flags
from morisonkit.ui.fit_figures import FitFigures
from morisonkit.ui.report_page import report_page

_WAVE_HEADINGS = {
    "time": "Start (s)",
    "period": "Period (s)",
    "u_max": "Largest speed (m/s)",
    "kc": "KC",
    "reynolds": "Re",
    "dean_ratio": "Dean's ratio",
    "cd": "Cd",
    "cm": "Cm",
    "large": "Large",
    "fitted": "Fitted",
}

_PUBLISHED = published_rows()


def report_html(result: Fit, method: str | None = None, budget: pd.DataFrame | None = None) -> str:
    """Return a report that leads with the first method, unless one is named."""
    method = method or next(iter(result.methods))
    sections = [details_html(result, budget)]
    one_of("method", method, result.methods)
    if result.methods[method].cd is not None:
        figures = FitFigures()
        figures.show(result, method)
        sections = [*reversed(components(figures.layout)), *sections]
    return report_page(
        f"Cd and Cm from {describe_source(result.source, result.simulated)}",
        [answer_html(result, method), *sections],
        "Each wave",
        result.waves.rename(columns=_WAVE_HEADINGS),
    )


def answer_html(result: Fit, method: str, truth: Run | None = None) -> str:
    """Return the two coefficients, large, with the verdict and the warnings."""
    estimate, cards = result.methods[method], []
    for key, name in (("cd", "Drag, Cd"), ("cm", "Inertia, Cm")):
        bounds, determined = getattr(estimate, f"{key}_interval"), key in result.determines
        detail = f"95%: {interval(bounds)}" if bounds else "too few waves for an interval"
        cards.append(
            {
                "key": key,
                "name": name,
                "value": number(getattr(estimate, key)),
                "determined": determined,
                "detail": (detail if determined else "not determined: do not use")
                + (f"\ntrue value {getattr(truth, key):g}" if truth else ""),
            }
        )
    warnings = [without_flags(text) for text in result.doubts if text != result.verdict]
    trust = f"Use with care: see the warning{'s' * (len(warnings) > 1)} below." if warnings else ""
    return render(
        "fit_answer.html", result=result, method=method, cards=cards, trust=trust, warnings=warnings
    )


def details_html(result: Fit, budget: pd.DataFrame | None = None) -> str:
    """Return the methods, the values that were used, any budget, and the papers' results."""
    return render(
        "fit_details.html",
        methods=method_rows(result),
        failures=no_solutions(result.methods),
        facts=fact_rows(result),
        notes=result.notes,
        budget=None if budget is None else budget_rows(budget),
        published=_PUBLISHED,
        published_budget=published_budget_rows(),
    )


def methods_csv(result: Fit) -> bytes:
    """Return one row for each method, with the values used and the warnings."""
    used = {
        name: value
        for name, value in result.to_dict().items()
        if value is None or isinstance(value, float) or name in ("load", "kinematics")
    }
    remarks = {"determines": " ".join(result.determines), "warnings": " ".join(result.warnings)}
    reasons = [estimate.reason or "" for estimate in result.methods.values()]
    return _to_csv(
        result.to_frame().reset_index().assign(reason=reasons, **used, **remarks), result
    )


def waves_csv(result: Fit) -> bytes:
    """Return one row for each wave."""
    return _to_csv(result.waves, result)


def _to_csv(table: pd.DataFrame, result: Fit) -> bytes:
    return table_csv(table.assign(source=describe_source(result.source, result.simulated)))
