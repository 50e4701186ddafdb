"""A pandas DataFrame as a table."""

from typing import Any

import numpy as np
import pandas as pd

from morisonkit._base import InputError
from morisonkit.data.formats.cells import parse_column
from morisonkit.data.formats.dialect import Dialect
from morisonkit.data.limits import check_shape
from morisonkit.data.table import Column, Table, array_column

NAME = "DataFrame"


def read_frame(frame: pd.DataFrame) -> Table:
    """Return the columns, led by the index unless it merely numbers the rows."""
    if len(frame) < 2 or frame.columns.empty:
        raise InputError(f"The {NAME} has shape {frame.shape}. Give two or more rows of numbers.")
    check_shape(NAME, columns=frame.shape[1])
    numbered = isinstance(frame.columns, pd.RangeIndex)
    columns = [_column("" if numbered else label, cells) for label, cells in frame.items()]
    index = frame.index
    if index.nlevels == 1 and (index.name is not None or index.dtype.kind in "fmM"):
        columns.insert(0, _column(index.name or "time", index.to_series()))
    return Table(NAME, tuple(columns))


def _column(label: object, cells: "pd.Series[Any]") -> Column:
    header = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    if isinstance(cells.dtype, pd.DatetimeTZDtype):
        return array_column(header, cells.dt.tz_convert(None).to_numpy())
    if cells.dtype.kind in "mM":
        return array_column(header, cells.to_numpy())
    if cells.dtype.kind in "fiu":
        return array_column(header, cells.to_numpy(dtype=float, na_value=np.nan, copy=True))
    return parse_column(header, "", cells.astype("string"), Dialect(",", ".", 1, 0))
