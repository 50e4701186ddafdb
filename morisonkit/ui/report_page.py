"""The page that every report fills."""

import pandas as pd

from morisonkit import __version__
from morisonkit.ui.assets import render, static
from morisonkit.ui.bokeh_view import RESOURCES

MOST_ROWS = 5000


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
