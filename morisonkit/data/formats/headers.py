"""Finding the names and units of a table's columns in the lines above it."""

import re

from morisonkit._base import InputError
from morisonkit.data.formats.dialect import BLANK, SPACES, Dialect, has_content, split_cells
from morisonkit.data.formats.metadata import is_statement, stated_channel
from morisonkit.data.roles import role_of
from morisonkit.data.units import is_unit, split_header


def find_headers(name: str, above: list[str], dialect: Dialect) -> list[tuple[str, str]]:
    """Return each column's header and its cell in the units row; either may be empty."""
    width = dialect.width
    rows = _candidates([line for line in above if not is_statement(line)], dialect)
    header, units = (rows[-1] if rows else []), []
    if len(rows) > 1 and (_is_units(header) or _roles(rows[-2]) > 1 > _roles(header)):
        header, units = rows[-2:]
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
    return [cells for commented, cells in rows if not (commented and plain and not _roles(cells))]


def _cells(line: str, dialect: Dialect) -> list[str]:
    if dialect.width == 1:
        return [line.strip(BLANK)]
    cells = split_cells(line, dialect.separator)
    if dialect.separator != SPACES or len(cells) == dialect.width:
        return cells
    wide = re.split(r"\s{2,}|\t", line.strip())  # Names that hold spaces, in aligned columns.
    return wide if len(wide) == dialect.width else re.findall(r"\S+(?:\s+[\[(].*?[\])])?", line)


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return sum(map(is_unit, filled)) > len(filled) / 2


def _roles(cells: list[str]) -> int:
    return sum(role_of(split_header(cell)[0]) is not None for cell in cells)
