"""What a reader gives back: columns as they were saved, in one table for each clock."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from morisonkit._core.checks import FloatArray
from morisonkit.data.units import split_header


@dataclass(frozen=True, eq=False)
class Column:
    """One column. `header` is as written, or empty; `name` is the header less its `unit`.

    `unread` is the first cell that held text where a number belongs, with its row from 0.
    A column of `timestamps` holds seconds since 1970, or since its first midnight if its
    dates are absent or not in ISO 8601.
    """

    header: str
    name: str
    unit: str
    values: FloatArray
    timestamps: bool = False
    unread: tuple[int, str] | None = None


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length from the file called `name`, before any has been given a role.

    `sheet` names the worksheet or the TDMS group. A format that keeps time apart from its
    channels gives `time`, in seconds, or else a `rate` in Hz and a `start`.

    With no time column, it matters what lay between the rows: a row of empty cells came before
    each of `empty_rows`, and `blank_lines` are the numbers of lines with nothing at all.
    """

    name: str
    columns: tuple[Column, ...]
    _: KW_ONLY
    sheet: str = ""
    time: FloatArray | None = None
    rate: float | None = None
    start: float = 0.0
    empty_rows: tuple[int, ...] = ()
    blank_lines: tuple[int, ...] = ()
    simulated: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def length(self) -> int:
        """The number of rows."""
        return self.columns[0].values.size


def array_column(header: str, values: ArrayLike, unit: str = "") -> Column:
    """Return a column of numbers, dates or durations. Without a `unit`, the header may hold one.

    >>> array_column("eta [mm]", [1, 2]).unit
    'mm'
    """
    header, unit, array = header.strip(), unit.strip(), np.asarray(values)
    name, own_unit = split_header(header)
    if unit and own_unit.lower() != unit.lower() and header[-1:] not in ")]}":
        name = header  # The N of "gauge_N" is no unit if the file says mm.
    if array.dtype.kind in "mM":
        elapsed = array - np.datetime64(0, "s") if array.dtype.kind == "M" else array
        seconds = elapsed / np.timedelta64(1, "s")
        return Column(header, name, "s", seconds, timestamps=array.dtype.kind == "M")
    return Column(header, name, unit or own_unit.strip("-"), array.astype(float, copy=False))
