"""The reader for Excel workbooks. A formula is not calculated, but gives its last saved value."""

from __future__ import annotations

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from morisonkit._core.messages import InputError, Message, joined
from morisonkit.data.files import MOST_CELLS, check_bytes, check_shape, damage_reported, need, plain
from morisonkit.data.formats.dialect import SAMPLE_ROWS, NoTableError, decimal_mark, is_value
from morisonkit.data.formats.text import read_text
from morisonkit.data.sheets import has_clock
from morisonkit.data.table import Table

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # The first bytes of .xlsx and of .xls
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r=["\']([A-Za-z]+)(\d+)["\'][^>/]*>')


def read(name: str, content: bytes) -> list[Table]:
    """Return a table for each visible sheet that holds a time series."""
    tables, problems = [], []
    for sheet, rows in _sheets(name, content):
        try:
            tables += _sheet_table(name, sheet, rows)
        except InputError as error:
            problems.append(error.message)
    if problems and not tables:
        raise InputError(joined(problems))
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
    return [replace(table, warnings=table.warnings + skipped) for table in tables]


def is_workbook(content: bytes) -> bool:
    """Say whether these bytes are the start of a workbook."""
    return content.startswith(SIGNATURES)


def read_cells(name: str, content: bytes) -> list[list[list[str]]]:
    """Return the cells of each visible sheet as text, for a table that is not a time series."""
    with damage_reported(name, "an Excel workbook"):
        sheets = _sheets(name, content)
        return [[[_as_text(cell, ".") for cell in row] for row in rows] for _, rows in sheets]


def _sheets(name: str, content: bytes) -> Iterator[tuple[str, list[list[Any]]]]:
    if content.startswith(b"PK"):
        _check_archive(name, content)
    calamine = need("python_calamine", f"Reading the workbook {name}")
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    shown = (calamine.SheetTypeEnum.WorkSheet, calamine.SheetVisibleEnum.Visible)
    for sheet in book.sheets_metadata:
        if (sheet.typ, sheet.visible) == shown:
            yield sheet.name, book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)


def _sheet_table(name: str, sheet: str, rows: list[list[Any]]) -> list[Table]:
    """Read a sheet as tab-separated text, so that titles, units and footers work as in a CSV."""
    used = [index for index, cells in enumerate(zip(*rows, strict=True)) if set(cells) != {""}]
    check_shape(name, columns=len(used))
    place = f"sheet '{sheet}' of {name}"
    # Numbers that were stored as text decide the decimal mark. The others are written to match.
    sample = rows[:: len(rows) // SAMPLE_ROWS + 1]
    text_cells = [plain(cell).strip() for row in sample for cell in row if type(cell) is str]
    mark = decimal_mark(place, text_cells, "\t")
    cells = [[_as_text(row[index], mark) for index in used] for row in rows]
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(cells)
    try:
        table = read_text(place, text.getvalue(), separator="\t")
    except NoTableError:
        return []
    labels = {row[0] for row in cells if row[0] and not is_value(row[0])}
    if not has_clock(table) and table.columns[0].unread and len(labels) > table.length / 2:
        return []  # Most rows have their own name, so they list cases and are not samples.
    return [replace(table, name=name, sheet=sheet)]


def _as_text(cell: Any, mark: str) -> str:
    if isinstance(cell, float):  # Avoid "1.250", where the point might mark thousands.
        return str(int(cell)) if cell.is_integer() else f"{cell:.16e}".replace(".", mark)
    if isinstance(cell, datetime.timedelta):
        return _as_text(cell.total_seconds(), mark)
    if isinstance(cell, datetime.date) and not isinstance(cell, datetime.datetime):
        return f"{cell} 00:00:00"  # A timestamp at midnight comes as a date.
    return " ".join(str(cell).split())


def _check_archive(name: str, content: bytes) -> None:
    """Refuse a zip archive that is not a workbook, or that is too large when unpacked."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                f"{name} is a zip archive or a document, but not an Excel workbook (.xlsx). "
                "Unpack it, or save it as .xlsx or CSV.",
                code="not-a-workbook",
            )
        parts = archive.infolist()
        check_bytes(name, sum(part.file_size for part in parts), unpacked=True)
        for part in parts:  # A part that is larger than it claims fails its checksum here.
            with archive.open(part) as stream:
                _check_extent(name, stream.read(part.file_size + 1))


def _check_extent(name: str, xml: bytes) -> None:
    """Refuse a sheet whose used range is too large. One distant cell is enough to cause that."""
    last_column, last_row = b"", 0
    for cell in _FILLED_CELL.finditer(xml):
        letters, row = cell[1].upper(), int(cell[2])
        if (len(letters), letters) > (len(last_column), last_column):
            last_column = letters
        last_row = max(last_row, row)
    # Column letters are a number in base 26, in which A is 1.
    width = sum((letter - ord("A") + 1) * 26**at for at, letter in enumerate(last_column[::-1]))
    if width * last_row > MOST_CELLS:
        raise InputError(
            f"A sheet of {name} reaches to cell {last_column.decode()}{last_row}, above the limit "
            f"of {MOST_CELLS:,} cells. Delete the cells outside the table, or save it as CSV.",
            code="too-large",
        )
