"""The reader for Excel workbooks. A formula is not calculated, but gives its last saved value."""

from __future__ import annotations

import csv
import datetime
import io
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from morisonkit._core.messages import InputError, Message, joined
from morisonkit.data.files import check_shape, damage_reported, need, plain
from morisonkit.data.formats.dialect import SAMPLE_ROWS, NoTableError, decimal_mark, is_value
from morisonkit.data.formats.merged_cells import unmerge_header
from morisonkit.data.formats.text import read_text
from morisonkit.data.formats.variables import with_remarks
from morisonkit.data.formats.workbook_limits import check_workbook
from morisonkit.data.sheets import has_clock
from morisonkit.data.table import Table

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # The first bytes of .xlsx and of .xls
# The day before the first day of Excel's two calendars. A time after midnight comes as such a date.
_DAY_ZERO = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}


def read(name: str, content: bytes) -> list[Table]:
    """Return a table for each visible sheet that holds a time series."""
    tables, problems, hidden = [], [], list[str]()
    left_out = []
    for sheet in _sheets(name, content, hidden):
        rows = sheet.to_python(skip_empty_area=False)
        try:
            found = _sheet_table(name, sheet.name, rows, sheet.merged_cell_ranges or [])
        except InputError as error:
            problems.append(error.message)
            continue
        tables += found
        if not found and any(is_value(_as_text(cell, ".")) for row in rows for cell in row if cell):
            left_out.append(f"the sheet '{sheet.name}' (no time series)")
    left_out += [f"the hidden sheet '{sheet}'" for sheet in hidden]
    if problems and not tables:
        raise InputError(joined(problems))
    if not tables and hidden:
        raise InputError(
            f"No visible sheet of {name} holds a time series. To read a hidden sheet, show it in "
            f"Excel. These are hidden: {', '.join(hidden)}.",
            code="no-time-series",
        )
    if not tables:
        raise InputError(
            f"{name} holds no time series: its sheets are empty, or hold only text or parameters. "
            "Choose a workbook with a column for each channel and a row for each sample.",
            code="no-time-series",
        )
    skipped = tuple(
        Message("A sheet was left out. ", problem, code="sheet-left-out", severity="caution")
        for problem in problems
    )
    return with_remarks((replace(t, warnings=t.warnings + skipped) for t in tables), left_out)


def is_workbook(content: bytes) -> bool:
    """Say whether these bytes are the start of a workbook."""
    return content.startswith(SIGNATURES)


def read_cells(name: str, content: bytes) -> list[list[list[str]]]:
    """Return the cells of each visible sheet as text, for a table that is not a time series."""
    with damage_reported(name, "an Excel workbook"):
        sheets = (sheet.to_python(skip_empty_area=False) for sheet in _sheets(name, content, []))
        return [[[_as_text(cell, ".") for cell in row] for row in rows] for rows in sheets]


def _sheets(name: str, content: bytes, hidden: list[str]) -> Iterator[Any]:
    """Give each visible worksheet, and add the names of the others to `hidden`."""
    check_workbook(name, content)
    calamine = need("python_calamine", f"Reading the workbook {name}")
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    for sheet in book.sheets_metadata:
        if sheet.typ != calamine.SheetTypeEnum.WorkSheet:
            continue
        if sheet.visible == calamine.SheetVisibleEnum.Visible:
            yield book.get_sheet_by_name(sheet.name)
        else:
            hidden.append(sheet.name)


def _sheet_table(name: str, sheet: str, rows: list[list[Any]], ranges: list[Any]) -> list[Table]:
    """Read a sheet as tab-separated text, so that titles, units and footers work as in a CSV."""
    used = [index for index, cells in enumerate(zip(*rows, strict=True)) if set(cells) != {""}]
    check_shape(name, columns=len(used))
    place = f"sheet '{sheet}' of {name}"
    # Numbers that were stored as text decide the decimal mark. The others are written to match.
    sample = rows[:: len(rows) // SAMPLE_ROWS + 1]
    text_cells = [plain(cell).strip() for row in sample for cell in row if type(cell) is str]
    mark = decimal_mark(place, text_cells, "\t")
    cells = [[_as_text(_past_midnight(row[index]), mark) for index in used] for row in rows]
    merges = [
        (range(top, bottom + 1), range(bisect_left(used, left), bisect_left(used, right + 1)))
        for (top, left), (bottom, right) in ranges
    ]
    note = f"In {place}, each merged cell of the header applies to all the columns under it."
    notes = [note] if unmerge_header(cells, merges) else []
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(cells)
    try:
        table = read_text(place, text.getvalue(), separator="\t")
    except NoTableError:
        return []
    labels = {row[0] for row in cells if row[0] and not is_value(row[0])}
    if not has_clock(table) and table.columns[0].unread and len(labels) > table.length / 2:
        return []  # Most rows have their own name, so they list cases and are not samples.
    return with_remarks([replace(table, name=name, sheet=sheet)], notes=notes)


def _past_midnight(cell: Any) -> Any:
    """Write a time of day that has counted on past midnight as "24:00:01", and not as a date."""
    if not isinstance(cell, datetime.date) or cell.year not in _DAY_ZERO or cell.month > 1:
        return cell
    elapsed = datetime.datetime.fromisoformat(cell.isoformat()) - _DAY_ZERO[cell.year]
    minutes, seconds = divmod(elapsed.total_seconds(), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"


def _as_text(cell: Any, mark: str) -> str:
    if isinstance(cell, float):  # Avoid "1.250", where the point might mark thousands.
        return str(int(cell)) if cell.is_integer() else f"{cell:.16e}".replace(".", mark)
    if isinstance(cell, datetime.timedelta):
        return _as_text(cell.total_seconds(), mark)
    if isinstance(cell, datetime.date) and not isinstance(cell, datetime.datetime):
        return f"{cell} 00:00:00"  # A timestamp at midnight comes as a date.
    return " ".join(str(cell).split())
