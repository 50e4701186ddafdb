"""Writing tables and records as CSV that a spreadsheet can open safely."""

from __future__ import annotations

import re

import pandas as pd

from morisonkit._core.messages import Wording, worded
from morisonkit._core.spelling import legible
from morisonkit.data.record import Record

# Ten digits are more than any sensor gives. Time needs more, because it may count from 1970.
_VALUE_FORMAT, _TIME_FORMAT = "%.10g", "{:.15g}"
# A spreadsheet runs a cell that starts with one of these signs. It may also begin a new cell after
# a semicolon, a tab or a line end.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=\s*[=+\-@])")


def table_csv(table: pd.DataFrame, *, wording: Wording | None = None) -> bytes:
    """Return a table as CSV, in which no text can run as a formula.

    A cell that is a message gives its remedies in this `wording`. None leaves them out. Keep
    messages in a column of dtype `object`, because pandas may store others as plain text.
    """
    cells = table.map(
        lambda cell: _as_text(worded(cell, wording)) if isinstance(cell, str) else cell
    )
    cells = cells.rename(columns=lambda heading: _as_text(str(heading)))
    return cells.to_csv(index=False, float_format=_VALUE_FORMAT).encode("utf-8-sig")


def record_csv(record: Record, *, units: bool = True) -> bytes:
    """Return a record with a row for each sample, in a form that `read_record` reads back.

    A simulated record ends in a column "simulated" of ones, which other programs can ignore.
    """
    table = record.to_frame()
    named = [("time", "s"), *record.units.items()]
    time, *headers = (
        _as_text(f"{name} [{unit}]" if unit and units else name) for name, unit in named
    )
    table.columns = pd.Index(headers)
    table.index = table.index.map(_TIME_FORMAT.format).rename(time)
    if record.simulated:
        table = table.assign(simulated=1)
    text = table.to_csv(float_format=_VALUE_FORMAT, lineterminator="\n")
    # Excel needs the byte-order mark to read UTF-8, but other programs may not expect it.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _as_text(cell: str) -> str:
    """Put an apostrophe before a sign that would make a spreadsheet run the text as a formula."""
    return _FORMULA_START.sub(r"\1'", legible(cell))
