"""A summary as HTML, for the dashboards and the reports alike."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module

import pandas as pd
from bokeh.embed import components
from bokeh.models import LayoutDOM

from morisonkit import __version__
from morisonkit._core.messages import InputError, by_severity, severity_of
from morisonkit._core.summary import Summary
from morisonkit.ui.assets import macros, render, static
from morisonkit.ui.charts import RESOURCES
from morisonkit.ui.scene.picture import Scene

WARNINGS_IN_VIEW = 3  # More would push the figures off a laptop's screen.
MOST_ROWS = 5000  # A longer table makes the page slow to open.
_TOPICS = {
    "Fit": "coefficients",
    "Inspection": "data",
    "RegularWave": "kinematics",
    "Prediction": "kinematics",
    "Recovery": "pvm",
    "Identification": "sysid",
    "Study": "seas",
    "PileLoad": "loads",
    "SeaLoad": "loads",
    "FrameLoad": "loads",
    "Response": "loads",
}


def answer_html(summary: Summary, *, fold: bool = True) -> str:
    """Return the headline values, the verdict and the warnings. `fold` hides the minor ones."""
    warnings = by_severity([text for text in summary.warnings if text != summary.verdict])
    shown = sum(severity_of(text) != "note" for text in warnings) if fold else len(warnings)
    if fold and shown > WARNINGS_IN_VIEW + 1:
        shown = WARNINGS_IN_VIEW
    return str(macros("summary.html").answer(summary, warnings, shown))


def details_html(summary: Summary) -> str:
    """Return the tables, the values that were used, and the notes."""
    return str(macros("summary.html").details(summary))


def report(
    summary: Summary,
    figures: LayoutDOM | None = None,
    caption: str = "",
    table: pd.DataFrame | None = None,
    *,
    scene: Scene | None = None,
) -> str:
    """Return one HTML page that needs no other file. A long `table`, by time, goes at its end."""
    drawn = reversed(components(figures)) if figures else ()
    still = scene.svg() if scene else ""
    table = pd.DataFrame(columns=["time"]) if table is None else table
    if len(table) > MOST_ROWS:
        caption += f" (the first {MOST_ROWS:,} of {len(table):,})"
    cells = table.head(MOST_ROWS).to_html(
        index=False,
        border=0,
        na_rep="none",
        float_format="{:.3g}".format,
        formatters={table.columns[0]: "{:.2f}".format},
    )
    return render(
        "report.html",
        title=summary.title,
        style=static("panel.css"),
        bokeh=RESOURCES.render_js(),
        sections=[answer_html(summary, fold=False), still, *drawn, details_html(summary)],
        table_title=caption,
        table=cells if len(table) else "",
        version=__version__,
    )


def report_html(result: object, method: str | None = None) -> str:
    """Return the report on any topic's result, as one HTML page that needs no network.

    Parameters
    ----------
    result : Fit, Inspection, RegularWave, Prediction, Recovery, Identification, Study, PileLoad or
        SeaLoad
        What to report on.
    method : str, optional
        For a `coefficients.Fit`, the method to show first. The default is the first that ran.

    Returns
    -------
    str
        The text of the page.

    Examples
    --------
    >>> from morisonkit.kinematics import AiryWave
    >>> report_html(AiryWave(height=1, period=6, depth=5))[:15]
    '<!DOCTYPE html>'
    """
    write = report_writer(result)
    return write(result, method) if _topic(result) == "coefficients" else write(result)


def report_writer(result: object) -> Callable[..., str]:
    """Return the topic's own `report_html`, which may also take what its picture shows."""
    # Only this topic's figures are imported, since each topic takes time to import.
    return import_module(f"morisonkit.ui.{_topic(result)}.figures").report_html


def _topic(result: object) -> str:
    for kind in type(result).__mro__:
        if kind.__name__ in _TOPICS and kind.__module__.startswith("morisonkit."):
            return _TOPICS[kind.__name__]
    raise InputError(
        f"There is no report on a {type(result).__name__}. Give one of: {', '.join(_TOPICS)}.",
        code="wrong-type",
    )
