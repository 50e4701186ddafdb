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
