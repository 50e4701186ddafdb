"""From a column of text cells to numbers or seconds."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._base import FloatArray
from morisonkit.data.formats.dialect import Dialect
from morisonkit.data.record import frozen
from morisonkit.data.table import Column, array_column

_EPOCH = pd.Timestamp(0, tz="UTC")


def parse_column(header: str, unit: str, cells: "pd.Series[Any]", dialect: Dialect) -> Column:
    """Return a column from what pandas made of it. `unit` is its cell in a units row."""
    unit = unit.strip("[](){}- ")
    if cells.dtype.kind in "fiu":
        return array_column(header, frozen(cells.to_numpy(dtype=float)), unit)
    text = cells.astype("string").fillna("").str.strip()
    first = text[text != ""].head(50)
    timestamps = bool(2 * first.str.contains(r"\d:\d\d").sum() > first.size)
    values = _seconds(text) if timestamps else dialect.numbers(cells)
    bad = np.flatnonzero(np.isnan(values) & (text != "").to_numpy(dtype=bool))
    unread = (int(bad[0]), text.iloc[bad[0]][:40]) if bad.size else None
    column = array_column(header, values, unit)
    return replace(
        column, unit="s" if timestamps else column.unit, timestamps=timestamps, unread=unread
    )


def _seconds(cells: "pd.Series[str]") -> FloatArray:
    """Convert timestamps to seconds."""
    text = cells.str.replace(",", ".")
    elapsed = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce") - _EPOCH
    if elapsed.notna().any():
        return np.asarray(elapsed / pd.Timedelta(seconds=1), dtype=np.float64)
    text = text.str.replace(r"^(\d+:\d\d\.\d+)$", r"0:\1", regex=True)  # Minutes and seconds.
    parts = text.str.extract(r"(?i)^(.*?)(\d+):(\d\d):(\d\d(?:\.\d+)?) ?(?:([ap])m)?$")
    hours, minutes, seconds = (parts[n].to_numpy(float, na_value=np.nan) for n in (1, 2, 3))
    half = parts[4].fillna("").str.lower().to_numpy(dtype=str)
    hours = np.where(half == "", hours, hours % 12 + 12 * (half == "p"))
    # 05/03 may be March or May, but elapsed time needs only to know when the date changes.
    days = pd.factorize(parts[0])[0]
    if not days.any():  # With no date, midnight shows as a fall from the last hour to the first.
        days = np.cumsum(np.diff(hours, prepend=0) == -23)
    return 86400.0 * days + 3600 * hours + 60 * minutes + seconds
