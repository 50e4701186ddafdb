"""Choosing among the sheets of a workbook, or the groups of a TDMS file."""

from collections import defaultdict
from collections.abc import Sequence

from morisonkit._base import InputError
from morisonkit.data.roles import role_of
from morisonkit.data.table import Table


def sheet_names(tables: Sequence[Table]) -> list[str]:
    """Return the names of the sheets that hold a time series."""
    return list(dict.fromkeys(table.sheet for table in tables if table.sheet))


def choose_sheet(tables: Sequence[Table], sheet: str | None) -> list[Table]:
    """Keep one sheet. With none named, keep all, unless they look like separate runs."""
    names = sheet_names(tables)
    listed = ", ".join(f"'{name}'" for name in names)
    if sheet and names:
        chosen = [name for name in names if name.casefold().strip() == sheet.casefold().strip()]
        if not chosen:
            raise InputError(f"No sheet '{sheet}' holds a time series. Choose from: {listed}.")
        return [table for table in tables if table.sheet in ("", *chosen)]
    tables = _without_side_sheets(tables, listed)
    homes = defaultdict(set)
    for table in tables:
        for column in table.columns:
            if role_of(column.name) != "time" and not column.timestamps:
                homes[table.name, column.header].add(table.sheet)
    for (file, header), sheets in homes.items():
        if len(sheets) > 1:
            raise InputError(
                f"Several sheets of {file} have a column '{header}', so they look like separate "
                f"runs. Choose one (--sheet) from: {listed}."
            )
    return list(tables)


def has_clock(table: Table) -> bool:
    """Say whether a table states its rate, or has a column that is named as time."""
    named = any(column.timestamps or role_of(column.name) == "time" for column in table.columns)
    return named or table.rate is not None


def _without_side_sheets(tables: Sequence[Table], listed: str) -> list[Table]:
    """Beside a sheet with a clock, a shorter one without is a calibration or a summary."""
    kept = []
    for table in tables:
        timed = [t.length for t in tables if t.name == table.name and t.sheet and has_clock(t)]
        if has_clock(table) or not timed:
            kept.append(table)
        elif table.length >= max(timed):
            raise InputError(
                f"The longest sheet of {table.name}, '{table.sheet}', has no time column, but "
                f"another has. Choose one (--sheet) from: {listed}."
            )
    return kept
