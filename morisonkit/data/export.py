"""Tables as CSV that a spreadsheet opens safely."""

import re

import pandas as pd

from morisonkit.data.record import Record


def table_csv(table: pd.DataFrame) -> bytes:
    """Return a table, in which text stays text."""
    return table.map(_inert).to_csv(index=False, float_format="%.10g").encode("utf-8-sig")


def record_csv(record: Record, *, units: bool = True) -> bytes:
    """Return a record with a row for each sample, in a form that `read_record` reads back.

    A simulated one ends in a column "simulated" of ones, which any program can read past.
    """
    table = record.to_frame()
    named = [("time", "s"), *record.units.items()]
    time, *headers = (
        _inert(f"{name} [{unit}]" if unit and units else name) for name, unit in named
    )
    table.columns, table.index = pd.Index(headers), table.index.map("{:.15g}".format).rename(time)
    table = table.assign(simulated=1) if record.simulated else table
    text = table.to_csv(float_format="%.10g", lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _inert(value: object) -> object:
    """Put an apostrophe before a sign that would make a spreadsheet run the text."""
    return (
        re.sub(r"(^|[;\t\r\n])(?=\s*[=+\-@])", r"\1'", value) if isinstance(value, str) else value
    )
