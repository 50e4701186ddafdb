"""What a reader returns: the columns as they were saved, in one table for each clock."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from morisonkit._core.checks import FloatArray
from morisonkit.data.units import split_header, to_si


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a file.

    Attributes
    ----------
    header : str
        As it was written. It is empty if the file has no header.
    name, unit : str
        The header without its unit, and that unit.
    values : ndarray
    timestamps : bool
        Whether the cells were dates or times of day. The values are then seconds since 1970, or
        since the first midnight if the dates are absent or not in ISO 8601.
    unread : (int, str), optional
        The row, from 0, and the text of the first cell that should have been a number.
    """

    header: str
    name: str
    unit: str
    values: FloatArray
    timestamps: bool = False
    unread: tuple[int, str] | None = None

    @property
    def si_unit(self) -> str:
        """The unit after conversion to SI. An unknown or empty unit stays as it is."""
        return (to_si(self.unit) or (self.unit, 1.0))[0]

    @property
    def si_factor(self) -> float:
        """The factor that converts the values to `si_unit`."""
        return (to_si(self.unit) or (self.unit, 1.0))[1]


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length from one file, before any of them has been given a role.

    Attributes
    ----------
    name : str
        The name of the file.
    columns : tuple of Column
    sheet : str
        The worksheet, or the TDMS group.
    time : ndarray, optional
        The times in seconds, for a format that stores them apart from the channels.
    rate, start : float
        The sampling rate in Hz and the first time in seconds, if the file states them.
    empty_rows : tuple of int
        The rows that follow a row of empty cells. With no time column, a sample is missing there.
    blank_lines : tuple of int
        The numbers, from 1, of the blank lines between the rows.
    simulated : bool
    left_out : tuple of str
        Each part of the file that holds numbers but is in no column, in words such as "the
        variable 'gain' (3 numbers)". A reader must list them all, and a note then names them.
    notes, warnings : tuple of str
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
    left_out: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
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
        name = header  # The N of "gauge_N" is not a unit if the file says mm.
    if array.dtype.kind in "mM":  # NumPy's durations and dates
        elapsed = array - np.datetime64(0, "s") if array.dtype.kind == "M" else array
        seconds = elapsed / np.timedelta64(1, "s")
        return Column(header, name, "s", seconds, timestamps=array.dtype.kind == "M")
    return Column(header, name, unit or own_unit.strip("-"), array.astype(float, copy=False))
