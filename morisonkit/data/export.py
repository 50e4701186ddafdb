"""Tables as CSV that a spreadsheet opens safely."""

import csv
import re

import pandas as pd

from morisonkit.data.record import Record


def table_csv(table: pd.DataFrame) -> bytes:
    """Return a table, in which text stays text."""
    return table.map(_inert).to_csv(index=False, float_format="%.10g").encode("utf-8-sig")


def record_csv(record: Record) -> bytes:
    """Return a record with a row for each sample, in a form that `read_record` reads back."""
    headers = [f"{name} [{unit}]" if unit else name for name, unit in record.units.items()]
    empty = pd.DataFrame(columns=[_inert(header) for header in ("time [s]", *headers)])
    # Quoted, since some spreadsheets split at semicolons, where a new cell could begin.
    head = empty.to_csv(index=False, quoting=csv.QUOTE_ALL, lineterminator="\n")
    table = record.to_frame()
    table.index = table.index.map("{:.15g}".format)
    body = table.to_csv(header=False, float_format="%.10g", lineterminator="\n")
    text = "# Simulated\n" * record.simulated + head + body
    return text.encode("utf-8" if head.isascii() else "utf-8-sig")


def _inert(value: object) -> object:
    """Put an apostrophe before a sign that would make a spreadsheet run the text."""
    return (
        re.sub(r"(^|[;\t\r\n])(?=\s*[=+\-@])", r"\1'", value) if isinstance(value, str) else value
    )
