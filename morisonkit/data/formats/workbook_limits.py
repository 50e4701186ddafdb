"""Checking a workbook before its library loads it, since that library cannot be stopped."""

from __future__ import annotations

import io
import re
import zipfile
from collections import Counter

from morisonkit._core.messages import InputError
from morisonkit.data.files import MOST_CELLS, check_bytes, check_expansion

_CELL = re.compile(rb"<(?:\w+:)?c(?:\s[^>]*)?(?<!/)>")  # One that is not empty
_PLACED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br=["\']([A-Za-z]+)(\d+)["\'][^>]*(?<!/)>')
_ROW = re.compile(rb"<(?:\w+:)?row\b")
_ROW_NUMBER = re.compile(rb'<(?:\w+:)?row\s[^>]*?\br=["\'](\d+)')
_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si[\s/>]")
_TEXT_CELL = re.compile(rb'\bt=["\']s["\'][^>]*>\s*<(?:\w+:)?v>\s*(\d+)')
_SHORT_TEXT = 200  # Bytes. Shared text no longer than this cannot expand a sheet by much.
# A range of so many cells loads in a few seconds, even if it is empty. A larger one must have at
# least this share of its cells filled.
_FREE_CELLS, _FILLED_SHARE = 3_000_000, 0.02
_SAVE_A_COPY = "Keep it, and save a copy as .xlsx or CSV."
# A part that marks another kind of file, the name of that kind, and the remedy.
_IN_ZIP = {
    "xl/workbook.bin": ("a binary Excel workbook (.xlsb)", _SAVE_A_COPY),
    "content.xml": ("an OpenDocument file, such as .ods", _SAVE_A_COPY),
    "Index/Document.iwa": ("a document of Apple's Numbers or Pages", _SAVE_A_COPY),
    "word/document.xml": ("a Word document", "Choose the file that holds the record."),
    "ppt/presentation.xml": ("a PowerPoint file", "Choose the file that holds the record."),
}
_IN_OLD_OFFICE = {
    "EncryptedPackage": ("an Office file that has a password", "Save a copy without one."),
    "WordDocument": _IN_ZIP["word/document.xml"],
    "PowerPoint Document": _IN_ZIP["ppt/presentation.xml"],
}
_ANY_ZIP = ("a zip archive", "Unpack it, and choose the file inside it that holds the record.")


def check_workbook(name: str, content: bytes) -> None:
    """Refuse a file that is not a workbook, or that would take too much memory."""
    if not content.startswith(b"PK"):
        for member, kind in _IN_OLD_OFFICE.items():
            if (
                member.encode("utf-16-le") in content
                and "Workbook".encode("utf-16-le") not in content
            ):
                raise _not_a_workbook(name, *kind)
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" not in names:
            raise _not_a_workbook(
                name, *next((_IN_ZIP[n] for n in names if n in _IN_ZIP), _ANY_ZIP)
            )
        unpacked = sum(part.file_size for part in archive.infolist())
        check_bytes(name, unpacked, unpacked=True)
        check_expansion(name, len(content), unpacked)
        lengths: list[int] = []
        for part in sorted(archive.infolist(), key=lambda part: not _is_shared_text(part)):
            with archive.open(part) as stream:
                xml = stream.read(part.file_size + 1)  # A larger part fails its checksum here.
            if _is_shared_text(part):
                lengths = [len(text) for text in _SHARED_TEXT.split(xml)[1:]]
            elif b"sheetData" in xml:
                _check_extent(name, xml)
                if max(lengths, default=0) > _SHORT_TEXT:  # Each cell gets its own copy of it.
                    uses = Counter(map(int, _TEXT_CELL.findall(xml)))
                    unpacked += sum(n * lengths[at] for at, n in uses.items() if at < len(lengths))
                    check_expansion(name, len(content), unpacked)
                    check_bytes(name, unpacked, unpacked=True)


def _is_shared_text(part: zipfile.ZipInfo) -> bool:
    return part.filename.lower().endswith("sharedstrings.xml")


def _not_a_workbook(name: str, kind: str, remedy: str) -> InputError:
    return InputError(
        f"{name} is {kind}, which morisonkit cannot read. {remedy}", code="not-a-workbook"
    )


def _check_extent(name: str, xml: bytes) -> None:
    """Refuse a sheet whose used range is too large. One distant cell is enough to cause that."""
    columns, height, filled = set(), 0, 0
    for cell in _PLACED_CELL.finditer(xml):
        columns.add(cell[1])
        height, filled = max(height, int(cell[2])), filled + 1
    width = max(map(_column_number, columns), default=0)
    if not filled or xml.count(b"</c>") + xml.count(b":c>") > filled:
        # A cell need not state its place. It then follows the cell before it.
        rows = _ROW.split(xml)[1:]
        height = max([height, len(rows), *map(int, _ROW_NUMBER.findall(xml))])
        width = max([width, *(len(re.findall(rb"<(?:\w+:)?c\b", row)) for row in set(rows))])
        filled = sum(1 for _ in _CELL.finditer(xml))
    limit = min(MOST_CELLS, max(_FREE_CELLS, int(filled / _FILLED_SHARE)))
    if width * height > limit:
        raise InputError(
            f"A sheet of {name} has {filled:,} filled cells, and reaches to cell "
            f"{_column_letters(width)}{height}. That range is above the limit of {limit:,} cells. "
            "In a copy, delete the cells outside the table, or save the table as CSV.",
            code="too-large",
        )


def _column_number(letters: bytes) -> int:
    """Column letters are a number in base 26, in which A is 1."""
    return sum((code - ord("A") + 1) * 26**at for at, code in enumerate(letters.upper()[::-1][:8]))


def _column_letters(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return (_column_letters(before) if before > 0 else "") + chr(ord("A") + last)
