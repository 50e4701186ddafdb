"""Reading a table of KC, Cd and Cm, with none of its rows lost."""

import io
import re
from typing import Any

import numpy as np

from morisonkit._base import InputError
from morisonkit.data.extras import need
from morisonkit.data.formats import read_tables
from morisonkit.data.formats.decoding import plain, to_text
from morisonkit.data.formats.dialect import has_content, is_value, split_cells
from morisonkit.data.formats.excel import is_workbook
from morisonkit.data.formats.layout import find_layout
from morisonkit.data.units import split_header

COLUMNS = ("kc", "cd", "cm")


def read_table(name: str, content: bytes) -> dict[str, Any]:
    """Return the columns kc, cd and cm, from the bytes of the file called `name`."""
    headers = []
    for table in read_tables(name, content):
        names = [_key(column.name) for column in table.columns]
        if all(names.count(key) == 1 for key in COLUMNS):
            rows = np.array([table.columns[names.index(key)].values for key in COLUMNS]).T
            if (holes := np.isnan(rows).any(axis=1) & ~np.isnan(rows).all(axis=1)).any():
                raise InputError(
                    f"Row {np.argmax(holes) + 1} of the numbers in {name} lacks one of KC, Cd and "
                    "Cm. Fill it in, or remove the row."
                )
            _check_none_lost(name, _cells(name, content, table.sheet))
            return dict(zip(COLUMNS, rows[~np.isnan(rows[:, 0])].T, strict=True))
        headers += [column.header for column in table.columns if column.header]
    raise InputError(
        f"{name} is not a calibration: its columns are {', '.join(headers[:20]) or 'unnamed'}. "
        "Give a table with one column each headed KC, Cd and Cm."
    )


def _key(header: str) -> str:
    return re.sub(r"[\W_]", "", header).lower()


def _cells(name: str, content: bytes, sheet: str) -> list[list[str]]:
    """Return every row as text, with those that the reader takes for titles and footers."""
    if is_workbook(content):
        calamine = need("python_calamine", f"Reading the workbook {name}")
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [[str(c).strip() for c in row] for row in book.get_sheet_by_name(sheet).to_python()]
    try:
        layout = find_layout(name, plain(to_text(content)))
    except InputError:  # A binary format, which holds only numbers.
        return []
    return [
        split_cells(line, layout.dialect.separator) for line in layout.lines if has_content(line)
    ]


def _check_none_lost(name: str, rows: list[list[str]]) -> None:
    """Refuse a row such as "50+, 2, 3", which at either end of a table passes for a remark."""
    places: list[int] = []
    for row in rows:
        keys = [_key(split_header(cell)[0]) for cell in row]
        if set(COLUMNS) <= set(keys):
            places = [keys.index(key) for key in COLUMNS]
        elif sum(at < len(row) and bool(row[at]) and is_value(row[at]) for at in places) == 2:
            raise InputError(
                f"The row '{', '.join(filter(None, row))[:60]}' of {name} lacks a plain number for "
                "one of KC, Cd and Cm. Write one, or remove the row: a table is held level beyond "
                "its ends."
            )
