"""Finding the names and units of a table's columns in the lines above it."""

import re

from morisonkit._base import InputError
from morisonkit.data.formats.dialect import BLANK, SPACES, Dialect, has_content, split_cells
from morisonkit.data.formats.metadata import is_statement, stated_channel
from morisonkit.data.roles import role_of
from morisonkit.data.units import is_unit, split_header


def find_headers(
    name: str, above: list[str], dialect: Dialect, *, numbered: bool = False
) -> list[tuple[str, str]]:
    """Return each column's header and its cell in the units row; either may be empty.

    If the rows are `numbered`, the header may leave that first column out, as R does.
    """
    width = dialect.width
    header, units = _header_and_units(
        _candidates([x for x in above if not is_statement(x)], dialect)
    )
    if numbered and len(header) == width - 1 and (width > 2 or _roles(header)):
        header, units = ["", *header], ["", *units] if units else []
    if any(header[width:]):
        if dialect.separator != SPACES:
            raise InputError(
                f"The header of {name} names {len(header)} columns, but its rows have {width}. "
                "Give each column one name."
            )
        header = []  # A sentence.
    # Rows may end in a separator that the header lacks. Anything shorter is a title.
    spare = dialect.separator != SPACES
    if len(header) < width - spare or (
        width > 1 and sum(map(bool, header)) < 2 and not _roles(header)
    ):
        header = []
    if width == 1:
        stated_name, stated_unit = stated_channel(above)
        header, units = header or [stated_name], units or [stated_unit]
    return list(zip((header + [""] * width)[:width], (units + [""] * width)[:width], strict=True))


def _header_and_units(rows: list[list[str]]) -> tuple[list[str], list[str]]:
    if len(rows) < 2:
        return rows[-1] if rows else [], []
    if _is_units(rows[-1]) or _roles(rows[-2]) > 1 > _roles(rows[-1]):
        # Campbell's loggers add a third row, which is mostly empty, under the units.
        third = len(rows) > 2 and _is_units(rows[-2]) and _roles(rows[-3]) > 0
        return (rows[-3], rows[-2]) if third else (rows[-2], rows[-1])
    if len(rows) > 2 and _is_units(rows[-2]) and _roles(rows[-3]) > _roles(rows[-1]):
        return rows[-3], rows[-2]
    units_above = len(rows[-2]) == len(rows[-1]) and all(rows[-2]) and all(map(is_unit, rows[-2]))
    return rows[-1], rows[-2] if units_above else []


def _candidates(above: list[str], dialect: Dialect) -> list[list[str]]:
    """Return the cells of each line, less ruled lines and comments that do not fit the table."""
    rows = []
    for line in above:
        commented = not has_content(line)
        cells = _cells(line.strip(" ").lstrip("#%!/") if commented else line, dialect)
        if any(char.isalnum() for char in line) and (
            not commented or len(cells) == dialect.width > 1
        ):
            rows.append((commented, cells))
    # A remark under the header may happen to have as many words as there are columns.
    plain = [cells for commented, cells in rows if not commented and len(cells) == dialect.width]
    return [
        cells
        for commented, cells in rows
        if not (commented and plain) or _roles(cells) or _is_units(cells)
    ]


def _cells(line: str, dialect: Dialect) -> list[str]:
    if dialect.width == 1:
        return [line.strip(BLANK)]
    cells = split_cells(line, dialect.separator)
    ways = [cells, *(re.split(mark, line.strip()) for mark in (r"\s{2,}|\t", ",", ";"))]
    # Names that hold spaces end at their units; or else each word is a name.
    ways += [re.findall(form, line) for form in (r"[^\s,;].*?[\])]", r"\S+(?:\s+[\[(].*?[\])])?")]
    ways = [[cell.strip(' ,;"') for cell in way] for way in ways]
    if len(cells) == dialect.width and (dialect.separator != SPACES or "," not in line):
        return cells
    # A header may be written with another separator than the rows, but so may a sentence.
    fitting = [way for way in ways if len(way) == dialect.width]
    telling = [
        way for way in fitting if _roles(way) or sum(bool(split_header(c)[1]) for c in way) > 1
    ]
    if dialect.separator == SPACES:
        return next(iter(telling), ways[1] if ways[1] in fitting else ways[-1])
    return next(iter(telling), cells)


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and sum(map(is_unit, filled)) > len(filled) / 2


def _roles(cells: list[str]) -> int:
    return sum(role_of(split_header(cell)[0]) is not None for cell in cells)
