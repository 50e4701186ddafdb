"""From one file or several to a record."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, finite, one_of
from morisonkit._core.messages import InputError, Message, Remedy, joined
from morisonkit._core.options import ROLES
from morisonkit.data.clocks import Clock, find_clocks, shared_time
from morisonkit.data.files import MOST_BYTES, check_shape, contents, opening
from morisonkit.data.formats import read_tables
from morisonkit.data.formats.dialect import Dialect, parse_column
from morisonkit.data.record import Record, frozen
from morisonkit.data.roles import (
    Entry,
    find_columns,
    guess_roles,
    is_clock,
    is_counter,
    list_entries,
    listing,
)
from morisonkit.data.sheets import choose_sheet, split_by_clock
from morisonkit.data.table import Column, Table, array_column
from morisonkit.data.units import to_si

Source = str | os.PathLike[str] | pd.DataFrame
NAME = "DataFrame"


def read_record(
    *files: Source,
    columns: Mapping[str, str | int] | None = None,
    rate: float | None = None,
    scale: Mapping[str, float] | None = None,
    sheet: str | None = None,
) -> Record:
    """Read files, or DataFrames, as the channels of one record, in SI units.

    A file may be delimited text, Excel, MATLAB, LabVIEW, catman, OpenFAST or OpenFOAM. Its
    format, encoding, separator, decimal mark, titles, units and footers are found from it.
    Files on different clocks are put on one; a channel is NaN where its file does not reach.

    `columns` maps a role, such as "eta", to a header (with or without its unit), a column's
    number from 1, a file's stem, or "A+B" for a sum; "" leaves the role empty. A header that is
    a role, or a plain synonym, needs no entry. Other columns keep their own names.
    `rate`, in Hz, times a file that has no time column. `scale` maps a role to a factor, for
    volts or a reversed sign; it applies after any known unit has been converted.
    `sheet` chooses one sheet of a workbook, or one group of a TDMS file.

    >>> read_record(pd.DataFrame({"t [ms]": [0, 10, 20], "eta [cm]": [1, 2, 3]}))["eta"]
    array([0.01, 0.02, 0.03])
    """
    if not files:
        raise InputError("No file was given. Name at least one.", code="no-file")
    tables = [table for file in files for table in _open(file)]
    return assemble(choose_sheet(tables, sheet), columns, rate, scale)


def assemble(
    tables: Sequence[Table],
    columns: Mapping[str, str | int] | None = None,
    rate: float | None = None,
    scale: Mapping[str, float] | None = None,
) -> Record:
    """Make a record of tables that have been read. The options are those of `read_record`."""
    names = {role: str(name) for role, name in (columns or {}).items()}
    factors = dict(scale or {})
    for role in (*names, *factors):
        one_of("role", role, ROLES)
    for role, factor in factors.items():
        if finite(f"scale of {role}", factor) == 0:
            raise InputError(
                f"The scale of {role} is 0, which erases it. Give another factor.",
                code="zero-scale",
            )
    timing = find_clocks(
        list_entries(tables), names.pop("time", None), rate, factors.pop("time", None)
    )
    clocks, entries = timing.clocks, timing.entries
    time = shared_time(list(clocks.values()))
    sources = _sources(entries, names)
    source = ", ".join(dict.fromkeys(table.name for table in tables))
    if not sources:
        raise InputError(
            joined(
                [
                    f"{source} holds no numbers except time.",
                    *tables[0].warnings,
                    "Choose another file.",
                ]
            ),
            code="only-time",
        )
    check_shape(f"On one clock, {source}", values=time.size * len(sources))
    if unused := factors.keys() - sources.keys():
        raise InputError(
            f"There is a scale for {min(unused)}, but no such channel. Choose its column",
            Remedy(o.COLUMNS, {min(unused): ...}),
            f" from: {listing(entries)}.",
            code="scale-without-channel",
        )
    built = {
        name: _channel(name, parts, factors.get(name), clocks, time)
        for name, parts in sources.items()
    }
    return Record(
        time,
        {name: channel.values for name, channel in built.items()},
        units={name: channel.unit for name, channel in built.items()},
        source=source,
        origins={name: " + ".join(e.label for e in parts) for name, parts in sources.items()},
        simulated=any(table.simulated for table in tables),
        notes=(*timing.notes, *_channel_notes(built)),
        warnings=(
            *dict.fromkeys(warning for table in tables for warning in table.warnings),
            *timing.warnings,
            *_text_warnings(sources),
            *_scale_warnings(built),
        ),
    )


def _open(file: Source) -> list[Table]:
    if isinstance(file, pd.DataFrame):
        return split_by_clock(read_frame(file))
    with opening(path := Path(file)):
        if path.is_file():
            return read_tables(path.name, path)
        return read_tables(path.name, contents(path, MOST_BYTES + 1))  # A pipe is read only once.


def _sources(entries: list[Entry], names: dict[str, str]) -> dict[str, list[Entry]]:
    """Name each channel, and give the columns that add up to it."""
    sources = {role: find_columns(role, name, entries) for role, name in names.items() if name}
    taken = [entry for parts in sources.values() for entry in parts]
    free = [entry for entry in entries if entry not in taken and _is_channel(entry)]
    roles = guess_roles(free)
    if len(free) == 1 and not taken and roles == [None] and not free[0].column.header:
        roles = ["eta"]  # A bare file of time and elevation.
    short = [entry.column.name or entry.label for entry in free]
    for entry, role, name in zip(free, roles, short, strict=True):
        if role and role != "time" and role not in names and roles.count(role) == 1:
            name = role
        elif name in ROLES or short.count(name) > 1:
            name = f"{name} (column {entry.number})"
        sources[name] = [entry]
    return sources


def _is_channel(entry: Entry) -> bool:
    """Say whether a column is a measurement, and not remarks, a second clock or row numbers."""
    column = entry.column
    if is_clock(column) or is_counter(entry):
        return False
    if entry.role or (column.unit and not column.timestamps):
        return True
    return not (column.timestamps or (np.isnan(column.values[0]) and np.isnan(column.values).all()))


@dataclass(frozen=True, eq=False)
class _Channel:
    values: FloatArray
    unit: str
    converted: list[tuple[str, str]]  # A column's label, and its change of unit in words.
    scale: float | None


def _channel(
    name: str, parts: list[Entry], scale: float | None, clocks: dict[Table, Clock], time: FloatArray
) -> _Channel:
    terms, units, converted = [], set(), []
    for entry in parts:
        unit, factor = to_si(entry.column.unit) or (entry.column.unit, 1.0)
        values = clocks[entry.table].sample(entry.column.values, time)
        terms.append(values if factor == 1 else frozen(factor * values))
        units.add(unit)
        if factor != 1:
            converted.append((entry.label, f"from {entry.column.unit} to {unit}"))
    if len(units - {""}) > 1:
        raise InputError(
            f"Columns {listing(parts)} have different units, so cannot be added for {name}.",
            code="mixed-units",
        )
    values, unit = sum(terms[1:], start=terms[0]), max(units)
    if scale is not None:
        values = frozen(values * scale)
        unit = unit if unit in ROLES[name] else ""
    return _Channel(values, unit, converted, scale)


def _channel_notes(channels: dict[str, _Channel]) -> list[str]:
    labels = defaultdict(list)
    for channel in channels.values():
        for label, change in channel.converted:
            labels[change].append(f"'{label}'")
    return [
        *(
            f"{', '.join(names)} {'were' if names[1:] else 'was'} converted {change}."
            for change, names in labels.items()
        ),
        *(f"{name} was multiplied by {c.scale:g}." for name, c in channels.items() if c.scale),
    ]


def _scale_warnings(channels: dict[str, _Channel]) -> list[str]:
    return [
        Message(
            f"'{label}' was converted {change}, and then multiplied by {channel.scale:g} as well. "
            "If the factor was meant for that conversion, or for volts, leave it out.",
            code="scaled-twice",
            severity="serious",
        )
        for channel in channels.values()
        if channel.scale and abs(channel.scale) != 1
        for label, change in channel.converted
    ]


def _text_warnings(sources: dict[str, list[Entry]]) -> list[str]:
    return [
        Message(
            f"Column '{entry.label}' holds '{entry.column.unread[1]}' at data row "
            f"{entry.column.unread[0] + 1}, which is not a number and counts as missing.",
            code="text-in-column",
        )
        for parts in sources.values()
        for entry in parts
        if entry.column.unread
    ]


def read_frame(frame: pd.DataFrame) -> Table:
    """Return the columns, led by the index unless it merely numbers the rows."""
    if len(frame) < 2 or frame.columns.empty:
        raise InputError(
            f"The {NAME} has shape {frame.shape}. Give two or more rows of numbers.",
            code="too-few-rows",
        )
    check_shape(NAME, columns=frame.shape[1])
    numbered = isinstance(frame.columns, pd.RangeIndex)
    columns = [_column("" if numbered else label, cells) for label, cells in frame.items()]
    index = frame.index
    if index.nlevels == 1 and (index.name is not None or index.dtype.kind in "fmM"):
        columns.insert(0, _column(index.name or "time", index.to_series()))
    return Table(NAME, tuple(columns))


def _column(label: object, cells: pd.Series[Any]) -> Column:
    header = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    if isinstance(cells.dtype, pd.DatetimeTZDtype):
        return array_column(header, cells.dt.tz_convert(None).to_numpy())
    if cells.dtype.kind in "mM":
        return array_column(header, cells.to_numpy())
    if cells.dtype.kind in "fiu":
        return array_column(header, cells.to_numpy(dtype=float, na_value=np.nan, copy=True))
    return parse_column(header, "", cells.astype("string"), Dialect(",", ".", 1, 0))
