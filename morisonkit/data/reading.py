"""Reading one or several files as a record: its clock, its channels and their units."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, finite, one_of
from morisonkit._core.messages import InputError, Message, Remedy, joined
from morisonkit.data.clocks import Clock, shared_time
from morisonkit.data.files import MOST_BYTES, check_shape, contents, opening
from morisonkit.data.formats import read_tables
from morisonkit.data.formats.dialect import Dialect, parse_column
from morisonkit.data.pieces import join_pieces
from morisonkit.data.record import Record, frozen
from morisonkit.data.roles import (
    Entry,
    find_columns,
    is_clock,
    is_counter,
    list_entries,
    listing,
)
from morisonkit.data.sheets import choose_sheet, split_by_clock
from morisonkit.data.table import Column, Table, array_column
from morisonkit.data.time_columns import find_clocks, with_calendar
from morisonkit.data.vectors import direction_messages, settle_roles

Source = str | os.PathLike[str] | pd.DataFrame
_Sources = dict[str, list[Entry]]  # For each channel, the columns whose sum it is.


def read_record(
    *files: Source,
    columns: Mapping[str, str | int] | None = None,
    rate: float | None = None,
    scale: Mapping[str, float] | None = None,
    sheet: str | None = None,
) -> Record:
    """Read files or DataFrames as the channels of one record, in SI units.

    A file may be delimited text, Excel, MATLAB, LabVIEW, catman, OpenFAST or OpenFOAM. Its format,
    encoding, separator, decimal mark, titles, units and footers are found from its contents.
    Files with different clocks are resampled to one clock, and the pieces of a run that was split
    or restarted are joined. The record's notes name every part of a file that holds numbers and is
    not in the record.

    Parameters
    ----------
    *files : str, path or pandas.DataFrame
        One or more sources from the same run.
    columns : mapping of str to str or int, optional
        The column for each role, such as "eta". Give a header (with or without its unit), a
        column's number from 1, a file's name without its extension, or "A+B" for a sum. "" leaves
        the role empty. A header that is a role, or a common synonym of one, needs no entry. Other
        columns keep their own names.
    rate : float, optional
        The sampling rate in Hz, for a file that has no time column.
    scale : mapping of str to float, optional
        A factor for each role, to convert volts or to reverse a sign. It is applied after any
        known unit has been converted.
    sheet : str, optional
        One sheet of a workbook, or one group of a TDMS file.

    Returns
    -------
    Record
        A channel is NaN at the times that its file does not cover.

    Examples
    --------
    >>> read_record(pd.DataFrame({"t [ms]": [0, 10, 20], "eta [cm]": [1, 2, 3]}))["eta"]
    array([0.01, 0.02, 0.03])
    """
    if not files:
        raise InputError("No file was given. Give at least one.", code="no-file")
    tables = [table for file in files for table in _read_source(file)]
    return assemble(choose_sheet(tables, sheet), columns, rate, scale)


def assemble(
    tables: Sequence[Table],
    columns: Mapping[str, str | int] | None = None,
    rate: float | None = None,
    scale: Mapping[str, float] | None = None,
) -> Record:
    """Make a record from tables that have been read. The options are those of `read_record`.

    This function holds the rule that every number in a file is in the record or is named in a
    note. A step that drops a part of a table must list that part in the table's `left_out`.
    """
    names = {role: str(name) for role, name in (columns or {}).items()}
    factors = dict(scale or {})
    for role in (*names, *factors):
        one_of("role", role, o.ROLES)
    for role, factor in factors.items():
        if finite(f"scale of {role}", factor) == 0:
            raise InputError(
                f"The scale of {role} is 0, which makes every value zero. Give another factor",
                Remedy(o.SCALE, {role: ...}),
                ".",
                code="zero-scale",
            )
    source = ", ".join(dict.fromkeys(table.name for table in tables))
    if "time" not in factors:
        tables = with_calendar(tables, names.get("time"), rate)
    tables = join_pieces(tables, names, rate)
    timed = find_clocks(
        list_entries(tables), names.pop("time", None), rate, factors.pop("time", None)
    )
    time = shared_time(list(timed.clocks.values()))
    sources = _sources(timed.entries, names)
    if not sources:
        cause = f"{source} holds no numbers except time."
        raise InputError(
            joined([cause, *tables[0].warnings, "Choose another file."]), code="only-time"
        )
    check_shape(f"On one clock, {source}", values=time.size * len(sources))
    unused = sorted(factors.keys() - sources.keys())
    if unused:
        raise InputError(
            f"There is a scale for {unused[0]}, but no such channel. Choose its column",
            Remedy(o.COLUMNS, {unused[0]: ...}),
            f" from: {listing(timed.entries)}.",
            code="scale-without-channel",
        )
    units = {name: _unit(name, parts, scaled=name in factors) for name, parts in sources.items()}
    channels = {
        name: _values(parts, factors.get(name), timed.clocks, time)
        for name, parts in sources.items()
    }
    reasons, doubts = direction_messages(sources, timed.entries)
    texts = _text_messages(sources)
    return Record(
        time,
        channels,
        units=units,
        source=source,
        origins={name: " + ".join(e.label for e in parts) for name, parts in sources.items()},
        simulated=any(table.simulated for table in tables),
        notes=(
            *dict.fromkeys(note for table in tables for note in table.notes),
            *timed.notes,
            *_notes(sources, factors),
            *reasons,
            *_position_notes(sources, names),
            *(text for text in texts if text.severity == "note"),
            *_left_out(tables, timed.entries, sources),
        ),
        warnings=(
            *dict.fromkeys(warning for table in tables for warning in table.warnings),
            *timed.warnings,
            *(text for text in texts if text.severity != "note"),
            *_neighbour_warnings(sources),
            *_sum_warnings(sources),
            *doubts,
            *_scale_warnings(sources, factors),
        ),
    )


def _read_source(file: Source) -> list[Table]:
    if isinstance(file, pd.DataFrame):
        return split_by_clock(_read_frame(file))
    path = Path(file)
    with opening(path):
        if path.is_file():
            return read_tables(path.name, path)
        # A pipe can be read only once. The extra byte shows that it is above the limit.
        return read_tables(path.name, contents(path, MOST_BYTES + 1))


def _read_frame(frame: pd.DataFrame) -> Table:
    """Return a DataFrame's columns. Its index comes first, unless it only numbers the rows."""
    if len(frame) < 2 or frame.columns.empty:
        raise InputError(
            f"The DataFrame has shape {frame.shape}. Give two or more rows of numbers.",
            code="too-few-rows",
        )
    check_shape("DataFrame", columns=frame.shape[1])
    numbered = isinstance(frame.columns, pd.RangeIndex)
    columns = [_frame_column("" if numbered else label, cells) for label, cells in frame.items()]
    index = frame.index
    if index.nlevels == 1 and (index.name is not None or index.dtype.kind in "fmM"):
        columns.insert(0, _frame_column(index.name or "time", index.to_series()))
    return Table("DataFrame", tuple(columns))


def _frame_column(label: object, cells: pd.Series[Any]) -> Column:
    header = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    if isinstance(cells.dtype, pd.DatetimeTZDtype):
        return array_column(header, cells.dt.tz_convert(None).to_numpy())
    if cells.dtype.kind in "mM":
        return array_column(header, cells.to_numpy())
    if cells.dtype.kind in "fiu":
        return array_column(header, cells.to_numpy(dtype=float, na_value=np.nan, copy=True))
    return parse_column(header, "", cells.astype("string"), Dialect(",", ".", 1, 0))


def _sources(entries: list[Entry], names: dict[str, str]) -> _Sources:
    """Name each channel and find its columns. The user's `names` come before any guess."""
    sources = {role: find_columns(role, name, entries) for role, name in names.items() if name}
    taken = [entry for parts in sources.values() for entry in parts]
    free = [entry for entry in entries if entry not in taken and _is_channel(entry)]
    roles = settle_roles(free, entries)
    if len(free) == 1 and not taken and roles == [None] and not free[0].column.header:
        roles = ["eta"]  # One channel with no header is taken as a wave gauge.
    own_names = [entry.column.name or entry.label for entry in free]
    for entry, role, name in zip(free, roles, own_names, strict=True):
        if role and role != "time" and role not in names and roles.count(role) == 1:
            name = role
        elif name in o.ROLES or own_names.count(name) > 1:
            name = f"{name} (column {entry.number})"
        sources[name] = [entry]
        # Fx may have taken the role of a magnitude, and it still has its own.
        if name == role and entry.role and entry.role not in (*names, *roles):
            sources[entry.role] = [entry]
    return sources


def _is_channel(entry: Entry) -> bool:
    """Say whether a column is a measurement, and not remarks, a second clock or row numbers."""
    column = entry.column
    if is_clock(column) or is_counter(entry):
        return False
    if entry.role or (column.unit and not column.timestamps and not column.unread):
        return True
    # Testing the first value saves a pass over nearly every column.
    return not (column.timestamps or (np.isnan(column.values[0]) and np.isnan(column.values).all()))


def _unit(name: str, parts: list[Entry], *, scaled: bool) -> str:
    """Return a channel's unit. A `scaled` one is taken as SI, so it loses a unit such as volts."""
    units = {entry.column.si_unit for entry in parts}
    if len(units - {""}) > 1:
        raise InputError(
            f"Columns {listing(parts)} have different units, so they cannot be added for {name}.",
            code="mixed-units",
        )
    unit = max(units)
    return "" if scaled and unit not in o.ROLES[name] else unit


def _values(
    parts: list[Entry], scale: float | None, clocks: dict[Table, Clock], time: FloatArray
) -> FloatArray:
    """Return the sum of some columns at `time`, in SI units and then scaled."""
    terms = []
    for entry in parts:
        values = clocks[entry.table].sample(entry.column.values, time)
        factor = entry.column.si_factor
        terms.append(values if factor == 1 else frozen(factor * values))
    total = sum(terms[1:], start=terms[0])  # Starting from 0 would copy a single column.
    return total if scale is None else frozen(total * scale)


def _conversions(sources: _Sources) -> Iterator[tuple[str, str, str]]:
    """For each converted column, give its channel, its label and the change of unit in words."""
    for name, parts in sources.items():
        for entry in parts:
            if entry.column.si_factor != 1:
                yield name, entry.label, f"from {entry.column.unit} to {entry.column.si_unit}"


def _notes(sources: _Sources, factors: dict[str, float]) -> Iterator[str]:
    labels = defaultdict(list)
    for _, label, change in _conversions(sources):
        labels[change].append(f"'{label}'")
    for change, names in labels.items():
        yield f"{', '.join(names)} {'were' if len(names) > 1 else 'was'} converted {change}."
    for name in sources:
        if name in factors:
            yield f"{name} was multiplied by {factors[name]:g}."


def _position_notes(sources: _Sources, names: dict[str, str]) -> Iterator[Message]:
    """Mark a position that only its header names. It may be that of a paddle or of a probe."""
    if "position" in sources and "position" not in names:
        yield Message(
            f"Because of its name, '{sources['position'][0].label}' was taken as the displacement "
            "of the cylinder.",
            code="position-by-name",
            severity="note",
        )


def _left_out(tables: Sequence[Table], entries: list[Entry], sources: _Sources) -> list[Message]:
    """Name, for each file, what its reader dropped and the `entries` that no channel uses."""
    used = {entry for parts in sources.values() for entry in parts}
    by_file: dict[str, list[str]] = defaultdict(list)
    for table in tables:
        by_file[table.name] += table.left_out
    for entry in entries:
        if entry not in used and (content := _content(entry)):
            by_file[entry.table.name].append(f"the column '{entry.label}' ({content})")
    return [
        Message(
            f"These parts of {name} are not in the record: {'; '.join(dict.fromkeys(parts))}.",
            code="left-out",
            severity="note",
        )
        for name, parts in by_file.items()
        if parts
    ]


def _content(entry: Entry) -> str:
    """Say what a column that is not a channel holds, or return "" if it is empty."""
    column = entry.column
    if np.isnan(column.values).all():
        return f"text, such as '{column.unread[1]}'" if column.unread else ""
    return "row or step numbers" if is_counter(entry) else "a clock that was not used"


def _sum_warnings(sources: _Sources) -> Iterator[Message]:
    for name, parts in sources.items():
        bare = [entry for entry in parts if not entry.column.unit]
        stated = [entry for entry in parts if entry.column.unit]
        if bare and stated:
            other = stated[0].column
            yield Message(
                f"For {name}, '{bare[0].label}' has no unit, and was added to '{stated[0].label}', "
                f"which is in {other.unit}. It was taken to be in {other.si_unit}. If that is "
                "wrong, write its unit in its header.",
                code="sum-without-unit",
                severity="caution" if other.si_factor == 1 else "serious",
            )


def _scale_warnings(sources: _Sources, factors: dict[str, float]) -> list[Message]:
    return [
        Message(
            f"'{label}' was converted {change}, and then also multiplied by {factors[name]:g}. "
            "If you gave that factor to convert the unit, or to convert volts, leave it out.",
            code="scaled-twice",
        )
        for name, label, change in _conversions(sources)
        if abs(factors.get(name, 1)) != 1
    ]


def _neighbour_warnings(sources: _Sources) -> Iterator[Message]:
    """Warn if only the first of several like columns has a unit, as after a merged cell."""
    single = [parts[0] for parts in sources.values() if len(parts) == 1]
    for before, entry in pairwise(sorted(single, key=lambda entry: entry.number)):
        stated, bare = before.column, entry.column
        if bare.unit or stated.si_factor == 1 or before.table is not entry.table:
            continue
        if len({re.sub(r"(?i)(\d+|[xyz])$", "", each.name) for each in (stated, bare)}) == 1:
            yield Message(
                f"'{before.label}' is in {stated.unit}, but '{entry.label}' beside it has no unit, "
                f"and was taken to be in {stated.si_unit}. If the unit holds for both, as in a "
                "merged cell, write it in the header of each column.",
                code="unit-of-neighbour",
            )


def _text_messages(sources: _Sources) -> list[Message]:
    """Quote the first text in each column. That is only a note if other channels have the roles."""
    has_roles = any(name in o.ROLES for name in sources)
    return [
        Message(
            f"Column '{entry.label}' holds '{entry.column.unread[1]}' at data row "
            f"{entry.column.unread[0] + 1}. That is not a number, so it is taken as missing.",
            code="text-in-column",
            severity="note" if has_roles and name not in o.ROLES else "caution",
        )
        for name, parts in sources.items()
        for entry in parts
        if entry.column.unread
    ]
