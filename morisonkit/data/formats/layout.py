"""Finding the table in a text file, and the names, units and rate in the lines above it."""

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

# A whole cell in quotes. Its length is limited, so that one stray quote cannot join many lines.
_QUOTED_CELL = re.compile(r'"(?<![^,;\t\n]")(?:[^"]|""){0,1000}"(?![^,;\t\n])')
_FOOTER_LABEL = re.compile(r"n|mean|average|m(in|ax)\w*|std\w*|sum\w*|total\w*|count", re.I)
# How the virtual flume and OpenFAST's programs label their output.
_SIMULATED = re.compile(r"^\W*simulated\b|predictions were generated", re.I | re.M)
# The keys of lines such as "Sample rate: 100 Hz".
_RATE = r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|scan[ _]?rate|fs"
_NAME = r"channel[ _]?name"
_UNIT = r"(?:calibration[ _]?)?units?"
# With a blank line after each row there are two lines for each row, or one fewer in total.
_DOUBLE_SPACED = 1.9
_SETTING = re.compile(r'\s*("[^"]*"|\S+)\s+[A-Za-z][\w()]*\s+- \D')
_LEAST_SETTINGS = 8  # A footer or a few remarks may have that form by chance.
_WORD = re.compile(r'[^\s,;|"=#%!/()\[\]]+')
QUOTED_CHARACTERS = 60  # A message quotes no more of a line.
_NEAR_LINES = 5  # Only the last lines above a table are likely to give its units.


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the table is in a text file.

    Attributes
    ----------
    lines : list of str
        All the lines of the file.
    rows : list of int
        The indices of the lines that are rows of data.
    above : list of str
        The lines before the first row, without the blank ones.
    dialect : Dialect
    cut : int, optional
        The index of a last row that is incomplete. It is not among the `rows`.
    """

    lines: list[str]
    rows: list[int]
    above: list[str]
    dialect: Dialect
    cut: int | None


def find_layout(name: str, text: str, separator: str | None = None) -> Layout:
    """Return where the table is in `text`, and how it is written."""
    lines = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), text).split("\n")
    kept = [i for i, line in enumerate(lines) if has_content(line)]
    content = [lines[i] for i in kept]
    dialect = find_dialect(name, content, separator)
    rows = kept[_body(name, content, dialect)]
    above = [line for line in lines[: rows[0]] if line.strip(BLANK)]
    # A header may be repeated on every page, or after a pause.
    repeated = set(above)
    rows = [i for i in rows if lines[i] not in repeated]
    if not rows:
        raise _too_few_rows(name)
    # The last row is incomplete if it has fewer cells than each of the few rows before it.
    *before, last = (len(split_cells(lines[i], dialect.separator)) for i in rows[-10:])
    cut = rows.pop() if last < min(before, default=last) else None
    return Layout(lines, rows, above, dialect, cut)


def between_rows(layout: Layout) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return the rows that follow a row of empty cells, and the numbers of the blank lines."""
    empty, blank, rows = [], [], layout.rows
    if rows[-1] - rows[0] + 1 < _DOUBLE_SPACED * len(rows):
        for row in np.flatnonzero(np.diff(rows) > 1).tolist():
            for number in range(rows[row] + 1, rows[row + 1]):
                if not layout.lines[number].strip(" "):
                    blank.append(number + 1)
                elif not layout.lines[number].strip(BLANK):
                    empty.append(row + 1)
    return tuple(empty), tuple(blank)


def outside_table(layout: Layout, headers: list[str]) -> tuple[str, ...]:
    """Describe the lines that hold numbers but are not rows, for a table's `left_out`.

    The header and a stated rate were read. A comment counts only if it holds nothing but numbers.
    """
    lines, rows = layout.lines, layout.rows
    regular = rows[-1] - rows[0] + 1 == len(rows)
    places = {
        "above": range(rows[0]),
        "inside": [] if regular else sorted(set(range(rows[0], rows[-1])).difference(rows)),
        "below": [at for at in range(rows[-1] + 1, len(lines)) if at != layout.cut],
    }
    named = {word for header in headers for word in _WORD.findall(header)}
    parts = []
    for place, indices in places.items():
        found = [lines[at] for at in indices if _has_numbers(lines[at], named)]
        if found:
            first = " ".join(found[0].split())[:QUOTED_CHARACTERS]
            more = f" and {len(found) - 1:,} more" if len(found) > 1 else ""
            parts.append(f"the line '{first}'{more} {place} the table")
    return tuple(parts)


def _has_numbers(line: str, named: set[str]) -> bool:
    words = _WORD.findall(line)
    numbers = [word for word in words if is_value(word)]
    if not has_content(line) and len(numbers) < len(words):
        return False
    return not named.issuperset(numbers) and stated_rate([line]) is None


def _body(name: str, lines: list[str], dialect: Dialect) -> slice:
    """Return the part of `lines` from the first row of data to the last."""
    spaced = dialect.separator == SPACES

    def can_start(at: int) -> bool:
        cells = split_cells(lines[at], dialect.separator)
        if spaced and len(cells) < dialect.width:
            return False
        # A single number may belong to a title, so one more row of data must follow it.
        needed = 2 if sum(map(bool, cells)) > 1 else 3
        return all(map(dialect.is_data, lines[at : at + needed]))

    def can_end(at: int) -> bool:
        cells = split_cells(lines[at], dialect.separator)
        # "24000 samples written" starts with a number, but is not a row.
        sentence = spaced and sum(map(str.isalpha, cells)) > len(cells) / 2
        return dialect.is_data(lines[at]) and (not sentence or "nan" in map(str.lower, cells))

    first = next((at for at in range(len(lines)) if can_start(at)), len(lines))
    last = next((at for at in range(len(lines) - 1, first, -1) if can_end(at)), None)
    if last is None:
        raise _too_few_rows(name)
    # A footer may hold up to three lines of numbers, under a label such as "Mean". At least ten
    # rows are kept, so that a short table is not taken for a footer.
    for at in range(last - 1, max(last - 4, first + 10), -1):
        label = [*split_cells(lines[at], dialect.separator), ""][min(dialect.key, 1)]
        if at < last and _FOOTER_LABEL.fullmatch(label):
            last = next((before for before in range(at, first, -1) if can_end(before)), last)
    # A first row with a bad key cell still belongs to the table.
    while first and _has_bad_key(lines[first - 1], dialect):
        first -= 1
    return slice(first, last + 1)


def _too_few_rows(name: str) -> NoTableError:
    return NoTableError(
        f"{name} holds fewer than two rows of numbers. Choose a table with a row for each sample.",
        code="too-few-rows",
    )


def _has_bad_key(line: str, dialect: Dialect) -> bool:
    """Say whether a line is a row of data in which the key cell is not a number."""
    cells = split_cells(line, dialect.separator)
    if len(cells) != dialect.width or is_value(cells[dialect.key]):
        return False
    # Whole numbers do not count, because a header may number its channels 1, 2, 3.
    fractions = [cell for cell in cells if is_value(cell) and not cell.isdigit()]
    return len(fractions) >= dialect.width / 2 or cells[dialect.key].lower() in ("nan", "#n/a")


def find_headers(
    name: str, above: list[str], dialect: Dialect, *, numbered: bool = False
) -> list[tuple[str, str]]:
    """Return each column's header and its cell in the units row. Either may be empty.

    If the rows are `numbered`, the header may leave out that first column, as R does.
    """
    width, spaced = dialect.width, dialect.separator == SPACES
    header, units = _header_and_units(_candidate_rows(above, dialect))
    if numbered and len(header) == width - 1 and (width > 2 or _count_roles(header)):
        header, units = ["", *header], ["", *units] if units else []
    if any(header[width:]):
        if not spaced:
            raise InputError(
                f"The header of {name} names {len(header)} columns, but its rows have {width}. "
                "Give each column one name.",
                code="header-mismatch",
            )
        header = []  # It is a sentence.
    # Rows may end in a separator that the header lacks. A line with fewer cells is a title.
    too_short = len(header) < (width if spaced else width - 1)
    if too_short or (width > 1 and sum(map(bool, header)) < 2 and not _count_roles(header)):
        header = []
    if width == 1:
        header = header or _stated(_NAME, above)[-1:]
        units = units or _stated(_UNIT, above)[-1:]
    return list(zip((header + [""] * width)[:width], (units + [""] * width)[:width], strict=True))


def _header_and_units(rows: list[list[str]]) -> tuple[list[str], list[str]]:
    """Choose the header and the units row from the last three rows above the table."""
    if len(rows) < 2:
        return rows[-1] if rows else [], []
    upper, lower = rows[-2:]
    if len(rows) > 2 and _is_units_row(upper):
        # Campbell's loggers add a third row under the units, which is often mostly empty.
        roles_above, roles_below = _count_roles(rows[-3]), _count_roles(lower)
        if roles_above > (0 if _is_units_below(upper, lower) else roles_below):
            return rows[-3], upper
    if _is_units_below(upper, lower):
        return upper, lower
    units_above = len(upper) == len(lower) and all(upper) and all(map(is_unit, upper))
    return lower, upper if units_above else []


def _is_units_below(upper: list[str], lower: list[str]) -> bool:
    """Say whether a row holds units, or at least is not the header when the row above is."""
    return _is_units_row(lower) or _count_roles(upper) > 1 > _count_roles(lower)


def _candidate_rows(above: list[str], dialect: Dialect) -> list[list[str]]:
    """Return the cells of each line that could be a header or a units row."""
    rows = []
    for line in above:
        is_statement = _stated(f"{_RATE}|{_NAME}|{_UNIT}", [line], marks=":=")
        if is_statement or not any(char.isalnum() for char in line):
            continue
        commented = not has_content(line)
        cells = _header_cells(line.strip(" ").lstrip("#%!/") if commented else line, dialect)
        if not commented or len(cells) == dialect.width > 1:
            rows.append((commented, cells))
    # A comment under the header may, by chance, have as many words as there are columns.
    has_header = any(not commented and len(cells) == dialect.width for commented, cells in rows)
    return [
        cells
        for commented, cells in rows
        if not (commented and has_header) or _count_roles(cells) or _is_units_row(cells)
    ]


def _header_cells(line: str, dialect: Dialect) -> list[str]:
    """Split a line above the table, which may have another separator than the rows."""
    if dialect.width == 1:
        return [line.strip(BLANK)]
    cells = split_cells(line, dialect.separator)
    if len(cells) == dialect.width and (dialect.separator != SPACES or "," not in line):
        return cells
    ways = [
        cells,
        re.split(r"\s{2,}|\t", line.strip()),
        line.strip().split(","),
        line.strip().split(";"),
        re.findall(r"[^\s,;].*?[\])]", line),  # Names that hold spaces, each ending at its unit
        re.findall(r"\S+(?:\s+[\[(].*?[\])])?", line),  # Single words, each with any unit
    ]
    ways = [[cell.strip(' ,;"') for cell in way] for way in ways]
    # A sentence may also split into the right number of cells, so look for roles or units.
    for way in ways:
        if len(way) == dialect.width and (
            _count_roles(way) or sum(bool(split_header(cell)[1]) for cell in way) > 1
        ):
            return way
    if dialect.separator != SPACES:
        return cells
    by_wide_spaces, by_words = ways[1], ways[-1]
    return by_wide_spaces if len(by_wide_spaces) == dialect.width else by_words


def _is_units_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return sum(map(is_unit, filled)) > len(filled) / 2


def _count_roles(cells: list[str]) -> int:
    return sum(role_of(split_header(cell)[0]) is not None for cell in cells)


def lists_settings(text: str) -> bool:
    """Say whether text is a program's input, with lines such as "9.81  Gravity  - In m/s²"."""
    lines = [line for line in text.split("\n") if line.strip()]
    settings = [at for at, line in enumerate(lines) if _SETTING.match(line)]
    # A record may list its settings too, but only above its rows.
    return len(settings) >= _LEAST_SETTINGS and settings[-1] > len(lines) / 2


def is_simulated(lines: list[str]) -> bool:
    """Say whether the lines state that a simulation wrote the file."""
    return bool(_SIMULATED.search("\n".join(lines)))


def stated_rate(lines: list[str]) -> float | None:
    """Return the sampling rate in Hz, if the lines state exactly one.

    >>> stated_rate(["% LowpassCutoffFrequency: 25 Hz", "% SampleRate: 100.000000 Hz"])
    100.0
    """
    rates = set()
    for value in _stated(rf"(?:{_RATE})(?: *[(\[]Hz[)\]])?", lines):
        found = re.fullmatch(r"(\d{1,9}(?:[.,]\d+)?) *(k?)(?:Hz|S/s)?", value, re.I)
        if found and not re.fullmatch(r"\d+,\d{3}", found[1]):  # 1,000 may be one or a thousand.
            rates.add(float(found[1].replace(",", ".")) * (1000 if found[2] else 1))
    return (rates.pop() or None) if len(rates) == 1 else None


def unit_line(lines: list[str]) -> str:
    """Return a line just above the table that names a unit that is not SI, or "" if none does."""
    unit = r"(?:mm|cm|ft|kN|ms|m?V)(?:/s)?"
    pattern = re.compile(rf"[\[(]{unit}[\])]|_{unit}\b|(?i:units?)\W.*\b{unit}\b")
    return next(filter(pattern.search, reversed(lines[-_NEAR_LINES:])), "")


def _stated(key: str, lines: list[str], marks: str = ":=\t,;") -> list[str]:
    """Return the value in each line that has the form "key: value", with any of the `marks`."""
    pattern = re.compile(rf'[#%!/" ]*(?:{key}) *[{marks}](.*)', re.I)
    return [found[1].strip(' \t,;"') for found in map(pattern.fullmatch, lines) if found]
