"""A fit as HTML and as tables, for the dashboard and for the report."""

import re

import pandas as pd
from bokeh.embed import components

from morisonkit import __version__
from morisonkit.coefficients import Fit
from morisonkit.coefficients.result import fact_rows, interval, method_rows, number
from morisonkit.data.record import describe_source
from morisonkit.flume import Run
from morisonkit.ui.assets import render, static
from morisonkit.ui.bokeh_view import RESOURCES
from morisonkit.ui.fit_figures import FitFigures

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


def report_html(result: Fit, method: str | None = None) -> str:
    """Return a report on a fit, as one HTML page that needs no other file and no network.

    It leads with the first method, unless one is named.
    """
    method = method or next(iter(result.methods))
    sections = [details_html(result)]
    if method not in result.methods or result.methods[method].cd is not None:
        figures = FitFigures()
        figures.show(result, method)
        sections = [*reversed(components(figures.layout)), *sections]
    waves = result.waves.rename(columns=_WAVE_HEADINGS)
    times = {_WAVE_HEADINGS["time"]: "{:.2f}".format}
    return render(
        "report.html",
        title=f"Cd and Cm from {describe_source(result.source, result.simulated)}",
        style=static("panel.css"),
        bokeh=RESOURCES.render_js(),
        sections=[answer_html(result, method), *sections],
        table_title="Each wave",
        table=waves.to_html(
            index=False, border=0, na_rep="none", float_format="{:.3g}".format, formatters=times
        ),
        version=__version__,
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
    warnings = [without_flags(text) for text in result.warnings if text != result.verdict]
    trust = f"Use with care: see the warning{'s' * (len(warnings) > 1)} below." if warnings else ""
    return render(
        "fit_answer.html", result=result, method=method, cards=cards, trust=trust, warnings=warnings
    )


def details_html(result: Fit) -> str:
    """Return the table of methods, and the values that were used."""
    return render(
        "fit_details.html", methods=method_rows(result), facts=fact_rows(result), notes=result.notes
    )


def methods_csv(result: Fit) -> bytes:
    """Return one row for each method, with the values used and the warnings."""
    used = {
        name: value
        for name, value in result.to_dict().items()
        if value is None or isinstance(value, float) or name in ("load", "kinematics")
    }
    remarks = {"determines": " ".join(result.determines), "warnings": " ".join(result.warnings)}
    return _to_csv(result.to_frame().reset_index().assign(**used, **remarks), result)


def waves_csv(result: Fit) -> bytes:
    """Return one row for each wave."""
    return _to_csv(result.waves, result)


def without_flags(message: str) -> str:
    """Leave out the command-line flags that a message gives in brackets."""
    return re.sub(r" \(--[^()]*\)", "", message)


def _to_csv(table: pd.DataFrame, result: Fit) -> bytes:
    table = table.assign(source=describe_source(result.source, result.simulated))
    # A spreadsheet runs text that starts with one of these signs, unless an apostrophe comes first.
    table = table.map(lambda v: re.sub(r"^(?=\s*[=+\-@])", "'", v) if isinstance(v, str) else v)
    return table.to_csv(index=False, float_format="%.10g").encode("utf-8-sig")
