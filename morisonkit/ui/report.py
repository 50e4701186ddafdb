"""A summary as HTML, for the dashboards and the reports alike."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from importlib import import_module

import pandas as pd
from bokeh.embed import components
from bokeh.models import LayoutDOM

from morisonkit import __version__
from morisonkit._core.messages import InputError
from morisonkit._core.summary import Summary
from morisonkit.ui.assets import macros, render, static, without_flags
from morisonkit.ui.charts import RESOURCES

Card = tuple[str, str, str, str]  # A name, a key for tests to find it by, a value and a detail.
Rows = Sequence[Sequence[str]]
WARNINGS_IN_VIEW = 3  # More would push the figures off a laptop's screen.
MOST_ROWS = 5000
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
}


def answer_html(summary: Summary, *, fold: bool = True) -> str:
    """Return the headline values, the verdict and the warnings. With `fold`, long lists close."""
    warnings = [text for text in summary.warnings if text != summary.verdict]
    shown = WARNINGS_IN_VIEW if fold and len(warnings) > WARNINGS_IN_VIEW + 1 else len(warnings)
    return str(macros("summary.html").answer(summary, warnings, shown))


def details_html(summary: Summary) -> str:
    """Return the tables, the values that were used, and the notes."""
    return str(macros("summary.html").details(summary))


def report(
    summary: Summary,
    figures: LayoutDOM | None = None,
    caption: str = "",
    table: pd.DataFrame | None = None,
) -> str:
    """Return one HTML page that needs no other file. A long `table`, by time, goes at its end."""
    drawn = reversed(components(figures)) if figures else ()
    sections = [answer_html(summary, fold=False), *drawn, details_html(summary)]
    return report_page(summary.title, sections, caption, table)


def answer_block(
    cards: Sequence[Card], verdict: str, about: str, warnings: Sequence[str], *, simulated: bool
) -> str:
    """Return the large numbers, the verdict on them, what they are of, and the warnings."""
    plain = [without_flags(text) for text in warnings]
    words = {"verdict": without_flags(verdict), "about": about, "warnings": plain}
    return render("answer.html", cards=cards, simulated=simulated, **words)


def details_block(
    facts: Rows, notes: Sequence[str], tables: Mapping[str, Rows] | None = None, legend: str = ""
) -> str:
    """Return `tables` by caption, headings first; a `legend` to them; and the values used."""
    return render("details.html", facts=facts, notes=notes, tables=tables or {}, legend=legend)


def report_page(
    title: str, sections: list[str], table_title: str = "", table: pd.DataFrame | None = None
) -> str:
    """Return one HTML page that needs no other file. The table's first column is a time."""
    table = pd.DataFrame(columns=["time"]) if table is None else table
    if len(table) > MOST_ROWS:
        table_title += f" (the first {MOST_ROWS:,} of {len(table):,})"
    cells = table.head(MOST_ROWS).to_html(
        index=False,
        border=0,
        na_rep="none",
        float_format="{:.3g}".format,
        formatters={table.columns[0]: "{:.2f}".format},
    )
    return render(
        "report.html",
        title=title,
        style=static("panel.css"),
        bokeh=RESOURCES.render_js(),
        sections=sections,
        table_title=table_title,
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
    for kind in type(result).__mro__:
        if kind.__name__ in _TOPICS and kind.__module__.startswith("morisonkit."):
            # Only this topic's figures are imported, since each topic takes time to import.
            write = import_module(f"morisonkit.ui.{_TOPICS[kind.__name__]}.figures").report_html
            return write(result, method) if kind.__name__ == "Fit" else write(result)
    raise InputError(
        f"There is no report on a {type(result).__name__}. Give one of: {', '.join(_TOPICS)}."
    )
