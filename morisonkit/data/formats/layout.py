"""Finding the table in a text file, among titles, comments and footers."""

import re
from dataclasses import dataclass

import numpy as np

from morisonkit.data.formats.dialect import (
    BLANK,
    SPACES,
    Dialect,
    NoTableError,
    find_dialect,
    has_content,
    is_value,
    split_cells,
)

_QUOTED = re.compile(r'"(?<![^,;\t\n]")(?:[^"]|""){0,1000}"(?![^,;\t\n])')


@dataclass(frozen=True, eq=False)
class Layout:
    """A file's `lines`, the numbers of those that are `rows` of data, and those `above` them.

    `cut` is the number of a last row that is too short, and is not among the rows.
    """

    lines: list[str]
    rows: list[int]
    above: list[str]
    dialect: Dialect
    cut: int | None


def find_layout(name: str, text: str, separator: str | None = None) -> Layout:
    """Return where the table lies in `text`, and how it is written."""
    lines = _QUOTED.sub(lambda cell: cell[0].replace("\n", " "), text).split("\n")
    kept = [i for i, line in enumerate(lines) if has_content(line)]
    dialect = find_dialect(name, [lines[i] for i in kept], separator)
    rows = _body(name, lines, kept, dialect)
    above = [line for line in lines[: rows[0]] if line.strip(BLANK)]
    # A header repeated on every page, or after a pause, is not data.
    repeated = set(above)
    rows = [i for i in rows if lines[i] not in repeated]
    short = len(split_cells(lines[rows[-1]], dialect.separator)) < _least_width(
        lines, rows, dialect
    )
    cut = rows.pop() if short else None
    return Layout(lines, rows, above, dialect, cut)


def between_rows(layout: Layout) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return the rows that follow a row of empty cells, and the numbers of the blank lines."""
    empty, blank, rows = [], [], layout.rows
    if rows[-1] - rows[0] + 1 < 1.9 * len(rows):  # Otherwise the file is double-spaced.
        for row in np.flatnonzero(np.diff(rows) > 1).tolist():
            for number in range(rows[row] + 1, rows[row + 1]):
                if not layout.lines[number].strip(" "):
                    blank.append(number + 1)
                elif not layout.lines[number].strip(BLANK):
                    empty.append(row + 1)
    return tuple(empty), tuple(blank)


def _body(name: str, lines: list[str], kept: list[int], dialect: Dialect) -> list[int]:
    """Return the line numbers from the first row of data to the last."""

    def starts(at: int) -> bool:  # A number alone in a title does not start a wider table.
        cells = split_cells(lines[kept[at]], dialect.separator)
        filled = sum(map(bool, cells))
        return (
            (len(cells) >= dialect.width if dialect.separator == SPACES else True)
            and (filled > 1 or all(dialect.is_data(lines[i]) for i in kept[at : at + 3]))
            and all(dialect.is_data(lines[i]) for i in kept[at : at + 2])
        )

    def ends(at: int) -> bool:  # Nor does "24000 samples written" continue one.
        cells = split_cells(lines[kept[at]], dialect.separator)
        wordy = dialect.separator == SPACES and sum(map(str.isalpha, cells)) > len(cells) / 2
        return dialect.is_data(lines[kept[at]]) and (not wordy or "nan" in map(str.lower, cells))

    first = next((at for at in range(len(kept)) if starts(at)), len(kept))
    last = next((at for at in range(len(kept) - 1, first, -1) if ends(at)), None)
    if last is None:
        raise NoTableError(
            f"{name} holds fewer than two rows of numbers. Choose a table with a row per sample."
        )
    # A footer may hold a line or two of numbers, under a line of words.
    for at in range(last - 1, max(last - 4, first + 10), -1):
        key = [*split_cells(lines[kept[at]], dialect.separator), ""][min(dialect.key, 1)]
        if at < last and re.fullmatch(
            r"(?i)n|mean|average|m(in|ax)\w*|std\w*|sum\w*|total\w*|count", key
        ):
            last = next((before for before in range(at, first, -1) if ends(before)), last)
    # A first row with a bad key cell still belongs to the table.
    while first and _lacks_key(lines[kept[first - 1]], dialect):
        first -= 1
    return kept[first : last + 1]


def _lacks_key(line: str, dialect: Dialect) -> bool:
    """Say whether a line is data with a bad key cell. A header may number its channels 1, 2, 3."""
    cells = split_cells(line, dialect.separator)
    if len(cells) != dialect.width or is_value(cells[dialect.key]):
        return False
    fractions = [cell for cell in cells if is_value(cell) and not cell.isdigit()]
    return len(fractions) >= dialect.width / 2 or cells[dialect.key].lower() in ("nan", "#n/a")


def _least_width(lines: list[str], rows: list[int], dialect: Dialect) -> int:
    return min(len(split_cells(lines[i], dialect.separator)) for i in rows[-10:-1] or rows)
