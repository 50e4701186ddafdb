"""Finding the table in a text file, and the names and units in the lines above it."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from morisonkit._core.messages import InputError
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
from morisonkit.data.roles import role_of
from morisonkit.data.units import is_unit, split_header

_QUOTED = re.compile(r'"(?<![^,;\t\n]")(?:[^"]|""){0,1000}"(?![^,;\t\n])')
# How the virtual flume and OpenFAST's programs sign their output.
_SIMULATED = re.compile(r"^\W*simulated\b|predictions were generated", re.I | re.M)
_RATE = r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|scan[ _]?rate|fs"
_NAME = r"channel[ _]?name"
_UNIT = r"(?:calibration[ _]?)?units?"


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
            f"{name} holds fewer than two rows of numbers. Choose a table with a row per sample.",
            code="too-few-rows",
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
                "Give each column one name.",
                code="header-mismatch",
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


def is_simulated(lines: list[str]) -> bool:
    """Say whether a simulation has signed the file."""
    return bool(_SIMULATED.search("\n".join(lines)))


def stated_rate(lines: list[str]) -> float | None:
    """Return the sampling rate in Hz, if the lines give exactly one and give it in Hz.

    >>> stated_rate(["% LowpassCutoffFrequency: 25 Hz", "% SampleRate: 100.000000 Hz"])
    100.0
    """
    rates = set()
    for value in _values(rf"(?:{_RATE})(?: *[(\[]Hz[)\]])?", lines):
        found = re.fullmatch(r"(\d{1,9}(?:[.,]\d+)?) *(k?)(?:Hz|S/s)?", value, re.I)
        if found and not re.fullmatch(r"\d+,\d{3}", found[1]):  # 1,000 may be one or a thousand.
            rates.add(float(found[1].replace(",", ".")) * (1000 if found[2] else 1))
    return (rates.pop() or None) if len(rates) == 1 else None


def stated_channel(lines: list[str]) -> tuple[str, str]:
    """Return the name and the unit of a file's only channel; either may be empty."""
    name, unit = (["", *_values(key, lines)][-1] for key in (_NAME, _UNIT))
    return name, unit


def unit_line(lines: list[str]) -> str:
    """Return a line that names a unit other than SI's, as a header or a units row would."""
    unit = r"(?:mm|cm|ft|kN|ms|m?V)(?:/s)?"
    pattern = re.compile(rf"[\[(]{unit}[\])]|_{unit}\b|(?i:units?)\W.*\b{unit}\b")
    return next(filter(pattern.search, reversed(lines[-5:])), "")


def is_statement(line: str) -> bool:
    """Say whether a line gives a rate, a name or a unit, and so is no header."""
    return bool(_values(f"{_RATE}|{_NAME}|{_UNIT}", [line], marks=":="))


def _values(key: str, lines: list[str], marks: str = ":=\t,;") -> list[str]:
    pattern = re.compile(rf'[#%!/" ]*(?:{key}) *[{marks}](.*)', re.I)
    return [found[1].strip(' \t,;"') for line in lines if (found := pattern.fullmatch(line))]
