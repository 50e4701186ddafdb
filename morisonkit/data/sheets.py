"""Several tables in one file: sheets, TDMS groups, and time columns that stand side by side."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.messages import InputError, Message, code_of
from morisonkit.data.roles import is_clock, role_of
from morisonkit.data.table import Column, Table


def sheet_names(tables: Sequence[Table]) -> list[str]:
    """Return the names of the sheets that hold a time series."""
    return list(dict.fromkeys(table.sheet for table in tables if table.sheet))


def choose_sheet(tables: Sequence[Table], sheet: str | None) -> list[Table]:
    """Keep one sheet. If none is named, keep all of them, unless they seem to be separate runs."""
    names = sheet_names(tables)
    listed = ", ".join(f"'{name}'" for name in names)
    if sheet and names:
        chosen = [name for name in names if name.casefold().strip() == sheet.casefold().strip()]
        if not chosen:
            raise InputError(
                f"No sheet '{sheet}' holds a time series. Choose from: {listed}.",
                code="unknown-sheet",
            )
        return _only([table for table in tables if table.sheet in ("", *chosen)], tables)
    tables = _only(_without_summaries(tables, listed), tables)
    sheets_by_header = defaultdict(set)
    for table in tables:
        for column in table.columns:
            if not _is_time(column):
                sheets_by_header[table.name, column.header].add(table.sheet)
    for (file, header), sheets in sheets_by_header.items():
        if len(sheets) > 1:
            raise _ambiguous(
                f"Several sheets of {file} have a column '{header}', so they seem to be separate "
                "runs.",
                listed,
            )
    return list(tables)


def has_clock(table: Table) -> bool:
    """Say whether a table states its rate, or has a time column."""
    return table.rate is not None or any(map(_is_time, table.columns))


def split_by_clock(table: Table) -> list[Table]:
    """Return a table for each time column, with the channels that follow it."""
    columns = table.columns
    later = [at for at in range(2, len(columns)) if is_clock(columns[at])]
    # The first time column may come after a column of row numbers.
    first = next((at for at in (0, 1) if later and is_clock(columns[at])), None)
    edges = [first or 0, *later, len(columns)]
    if first is None or any(stop - start < 2 for start, stop in pairwise(edges)):
        return [table]
    spans = [_span(columns[clock]) for clock in edges[:-1]]
    if max(start for start, _ in spans) >= min(end for _, end in spans):
        return [table]  # The clocks of one run would overlap, so these are something else.
    note = Message(
        f"{table.name} has several time columns, and each belongs to the channels after it: "
        + ", ".join(f"'{columns[clock].header}'" for clock in edges[:-1])
        + ".",
        code="own-clocks",
        severity="note",
    )
    table, parts = replace(table, notes=(*table.notes, note)), []
    for clock, stop in pairwise(edges):
        rows = int(np.flatnonzero(np.isfinite(columns[clock].values))[-1]) + 1  # It may end early.
        own = columns[0 if clock == first else clock : stop]
        untimed = [
            f"the values of '{column.header}' after data row {rows}, which have no time"
            for column in own
            if np.isfinite(column.values[rows:]).any()
        ]
        cut = tuple(replace(column, values=column.values[:rows]) for column in own)
        parts.append(replace(table, columns=cut, left_out=(*table.left_out, *untimed)))
    return parts


def was_split(table: Table) -> bool:
    """Say whether a table is one of the parts that `split_by_clock` made."""
    return "own-clocks" in map(code_of, table.notes)


def _only(kept: list[Table], tables: Sequence[Table]) -> list[Table]:
    """Return the `kept` tables, with the others among `tables` listed as left out."""
    result = list(kept)
    for table in tables:
        if table not in kept:
            at = next((at for at, each in enumerate(kept) if each.name == table.name), 0)
            part = f"the sheet '{table.sheet}'" if table.sheet else "a table with no time column"
            if kept[at].name != table.name:
                part += f" of {table.name}"
            # A reader may have put what it says about the whole file on this table.
            parts = (*result[at].left_out, part, *table.left_out)
            result[at] = replace(result[at], left_out=parts)
    return result


def _without_summaries(tables: Sequence[Table], listed: str) -> list[Table]:
    """Leave out a sheet with no clock if a longer one has a clock. It is not part of the record."""
    kept = []
    for table in tables:
        timed = [t.length for t in tables if t.name == table.name and t.sheet and has_clock(t)]
        if has_clock(table) or not timed:
            kept.append(table)
        elif table.length >= max(timed):
            raise _ambiguous(
                f"The longest sheet of {table.name}, '{table.sheet}', has no time column, but "
                "another sheet has one.",
                listed,
            )
    return kept


def _ambiguous(cause: str, listed: str) -> InputError:
    return InputError(
        f"{cause} Choose one sheet", o.SHEET, f" from: {listed}.", code="ambiguous-sheet"
    )


def _is_time(column: Column) -> bool:
    return column.timestamps or role_of(column.name) == "time"


def _span(clock: Column) -> tuple[float, float]:
    return clock.si_factor * np.nanmin(clock.values), clock.si_factor * np.nanmax(clock.values)
