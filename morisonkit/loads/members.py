"""Reading a table of members, as text, as a workbook or as a DataFrame."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from morisonkit._core.messages import InputError, Message
from morisonkit.data.files import decode, plain
from morisonkit.data.formats import excel
from morisonkit.data.formats.dialect import decimal_mark
from morisonkit.data.units import is_unit, split_header, to_si

Cells = list[list[str]]
ENDS = ["x1", "y1", "z1", "x2", "y2", "z2"]
REQUIRED = [*ENDS, "diameter"]
NUMBERS = [*REQUIRED, "cd", "cm"]
MOST_MEMBERS = 2000  # A large offshore jacket has under a thousand.
MOST_BYTES = 10_000_000  # So a long record that is given by mistake is not read.
MOST_TITLE_ROWS = 50
# Headings without their case, spaces and signs, and the columns that they name.
_KEYS = {
    **{key: key for key in (*NUMBERS, "name")},
    **{
        heading: axis + end
        for axis in "xyz"
        for end, words in (("1", ("start", "from", "a")), ("2", ("end", "to", "b")))
        for word in words
        for heading in (axis + word, word + axis)
    },
    **dict.fromkeys(("d", "dia", "diam", "od", "outerdiameter", "ø"), "diameter"),
    **dict.fromkeys(("drag", "dragcoefficient"), "cd"),
    **dict.fromkeys(("inertia", "inertiacoefficient"), "cm"),
    **dict.fromkeys(("membername", "member", "label", "memberid", "id"), "name"),
}
# A column under such a heading was probably meant to change the load.
_MEANT = re.compile(r"c[adm].?$|.*(drag|inertia|added|growth|rough|diam)")
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_THOUSANDS_MARK = re.compile(r"(?<=\d)([ '’](?=\d{3}\b)|\.(?=\d{3},)|,(?=\d{3}\.))")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.I)
_STORED_NUMBER = re.compile(r"-?\d\.\d{16}e[+-]\d+")  # How a workbook's numbers arrive.
_CELL_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A")  # What a spreadsheet's formula leaves if it fails.
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|mean|average):?", re.I)
_SPACED_CELL = re.compile(r'"[^"]*"|[^\s#]\S*(?: [\[(]\S*[\])])?|#\S+')  # "x1 [m]" is one cell.


def read_members(name: str, content: bytes) -> tuple[pd.DataFrame, list[Message]]:
    """Return the members in a file, in metres, and remarks on what was not used."""
    if len(content) > MOST_BYTES:
        raise InputError(
            f"{name} is above {MOST_BYTES / 1e6:g} MB, so it is not a table of at most "
            f"{MOST_MEMBERS:,} members. Choose the file that lists the members.",
            code="too-many-members",
        )
    if not excel.is_workbook(content):
        return _members(name, *max(_splits(name, decode(name, content)), key=_likeness))
    sheets = [(cells, "") for cells in excel.read_cells(name, content)]
    if sum(_likeness(sheet) == len(REQUIRED) for sheet in sheets) > 1:
        raise InputError(
            f"{name} has a table of members on several sheets. Keep one, and hide the others.",
            code="ambiguous-sheet",
        )
    return _members(name, *max(sheets, key=_likeness, default=([], "")))


def from_table(name: str, table: pd.DataFrame) -> tuple[pd.DataFrame, list[Message]]:
    """Return the members in a DataFrame, by the same rules as for a file."""
    check_count(name, len(table))
    table = table.reset_index() if table.index.name else table
    cells = table.to_numpy(dtype=object, na_value="").tolist()
    rows = [[f"{c:.16e}" if isinstance(c, float) else str(c) for c in row] for row in cells]
    return _members(name, [list(map(str, table.columns)), *rows], "", first=0)


def check_count(name: str, count: int) -> None:
    """Refuse more members than can be loaded in a reasonable time."""
    if count > MOST_MEMBERS:
        raise InputError(
            f"{name} has {count:,} members, above the limit of {MOST_MEMBERS:,}. Join members that "
            "lie on one line, and leave out those that the waves do not reach.",
            code="too-many-members",
        )


def _splits(name: str, text: str) -> Iterator[tuple[Cells, str]]:
    """Give the cells by each possible separator, with that separator."""
    for mark in ",;\t|":
        try:
            yield list(csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True)), mark
        except csv.Error as error:
            raise InputError(
                f"{name} is not a table: {error}. Check its quotation marks.", code="not-a-table"
            ) from None
    lines = text.split("\n")
    rows = [[cell.strip('"') for cell in _SPACED_CELL.findall(line)] for line in lines]
    for row, line in zip(rows, lines, strict=True):
        if line.lstrip().startswith("# ") and _known(row) < len(REQUIRED):
            row.clear()  # It is a comment, and not the header.
    yield rows, " "


def _heading(cell: str) -> tuple[str, str]:
    """Return the column that a heading names, or else its bare words, and its unit."""
    # The whole heading is tried first, because "C_m" is not a C in metres.
    for words, unit in ((cell, ""), split_header(plain(cell).strip())):
        bare = re.sub(r"[\W_]", "", plain(words).casefold())
        if bare in _KEYS:
            return _KEYS[bare], unit
    return bare, unit


def _known(row: list[str]) -> int:
    return len({_heading(cell)[0] for cell in row} & set(REQUIRED))


def _likeness(split: tuple[Cells, str]) -> int:
    """Return how many of the required columns the best header has."""
    return max(map(_known, split[0][:MOST_TITLE_ROWS]), default=0)


def _members(
    name: str, cells: Cells, separator: str, first: int = 1
) -> tuple[pd.DataFrame, list[Message]]:
    """Return the members under the header. `first` is the number of the first row."""
    titles = cells[:MOST_TITLE_ROWS] or [[]]
    at = next((n for n, row in enumerate(titles) if _known(row) == len(REQUIRED)), None)
    header = [cell.strip() for cell in (max(titles, key=_known) if at is None else titles[at])]
    places, units, remarks = _columns(name, header)
    rows: dict[int, list[str]] = {}
    for line, row in enumerate(cells[(at or 0) + 1 :], (at or 0) + 1 + first):
        row = [cell.strip() for cell in row] + [""] * (len(header) - len(row))
        needed = [row[places[key]] for key in REQUIRED]
        is_name = places.get("name") == 0 and re.fullmatch(r"#\d+", row[0])
        is_comment = row[0].startswith("#") and not (is_name or _CELL_ERROR.fullmatch(row[0]))
        has_numbers = any(_NUMBER.fullmatch(cell.replace(",", ".")) for cell in needed)
        is_words = sum(map(bool, needed)) < 2 and not has_numbers
        if not any(row) or row == header or (is_comment and not has_numbers):
            continue
        if not rows and any(needed) and all(map(is_unit, needed)):
            units |= {key: row[places[key]].strip("[]() ") or units[key] for key in REQUIRED}
        elif is_comment or is_words or any(map(_TOTAL.fullmatch, row)):
            shown = " ".join(map(_as_typed, row)).strip()[:40]
            text = f"Row {line} of {name}, '{shown}', was not read as a member."
            remarks.append(Message(text, code="row-left-out"))
        elif any(row[len(header) :]) or (separator == " " and "" in row):
            raise InputError(
                f"Row {line} of {name} does not have one cell for each heading. If its numbers "
                "have decimal commas, or some cells are empty, separate the cells by semicolons.",
                code="too-many-cells",
            )
        else:
            rows[line] = row
    if not rows:
        raise InputError(f"{name} lists no members. Give a row for each.", code="no-members")
    check_count(name, len(rows))
    numbers = [key for key in NUMBERS if key in places]
    typed = [plain(row[places[key]]) for row in rows.values() for key in numbers]
    mark = decimal_mark(name, [c for c in typed if not _STORED_NUMBER.fullmatch(c)], separator)
    table: dict[str, object] = dict.fromkeys(NUMBERS, np.nan)
    for key in numbers:
        values = [_number(name, line, key, row[places[key]], mark) for line, row in rows.items()]
        table[key] = np.multiply(values, _factor(name, key, units) if key in REQUIRED else 1.0)
    names = [row[places["name"]] if "name" in places else "" for row in rows.values()]
    table["name"] = [_as_typed(text) or str(number) for number, text in enumerate(names, 1)]
    return pd.DataFrame(table), remarks


def _as_typed(cell: str) -> str:
    """Return a cell as a spreadsheet shows it."""
    return f"{float(cell):.15g}" if _STORED_NUMBER.fullmatch(cell) else cell


def _columns(name: str, header: list[str]) -> tuple[dict[str, int], dict[str, str], list[Message]]:
    """Return the place and the unit of each column, and a remark on those that are not used."""
    found = [_heading(cell) for cell in header]
    keys = [key for key, _ in found]
    missing = [key for key in REQUIRED if key not in keys]
    if missing:
        raise InputError(
            f"{name} has no column {', '.join(missing)}. A table of members needs a row of "
            f"headings with {' '.join(REQUIRED)}. It may also have cd, cm and name.",
            code="missing-column",
        )
    for key in NUMBERS:
        if keys.count(key) > 1:
            twice = " and ".join(f"'{h}'" for h, k in zip(header, keys, strict=True) if k == key)
            raise InputError(f"In {name}, {twice} both give {key}. Keep one.", code="given-twice")
    places = {key: keys.index(key) for key in (*NUMBERS, "name") if key in keys}
    if "name" in (lower := [cell.casefold() for cell in header]):  # It is better than an "id".
        places["name"] = lower.index("name")
    unused = [at for at, cell in enumerate(header) if cell and at not in places.values()]
    remark = Message(
        f"These columns of {name} were not used: {', '.join(header[at] for at in unused)}. The "
        f"columns that are used are {' '.join(NUMBERS)} and name.",
        code="unused-columns",
        severity="caution" if any(_MEANT.match(keys[at]) for at in unused) else "note",
    )
    return places, {key: found[places[key]][1] for key in REQUIRED}, [remark] if unused else []


def _factor(name: str, key: str, units: dict[str, str]) -> float:
    """Return the factor that converts a column to metres."""
    unit, factor = to_si(units[key].strip("-") or "m") or ("", 1.0)
    if unit != "m":
        raise InputError(
            f"In {name}, {key} has the unit '{units[key]}'. Give it in m, cm, mm, ft or in.",
            code="unknown-unit",
        )
    if key in ENDS and factor != 1 and not all(units[each] for each in ENDS):
        raise InputError(
            f"In {name}, {key} is in {units[key]}, but another coordinate has no unit. Give the "
            "unit in the heading of each.",
            code="unknown-unit",
        )
    return factor


def _number(name: str, line: int, key: str, cell: str, mark: str) -> float:
    """Return the number in a cell. `mark` is the decimal mark of the table."""
    if _STORED_NUMBER.fullmatch(cell):
        return float(cell)
    text = plain(cell).strip()
    if key not in REQUIRED and text.casefold() in ("", "-", "nan", "na", "n/a"):
        return np.nan
    doubtful = _MAY_BE_THOUSANDS.fullmatch(text)
    if doubtful and doubtful[1] != mark:
        raise InputError(
            f"In row {line} of {name}, the mark in {key} '{cell}' may be one of decimals or of "
            f"thousands. Write {text}0 or {text.replace(doubtful[1], '')}.",
            code="ambiguous-comma",
        )
    text = _THOUSANDS_MARK.sub("", text).replace(",", ".")
    if not _NUMBER.fullmatch(text):
        raise InputError(
            f"In row {line} of {name}, {key} is {f'{cell[:40]!r}' if cell else 'empty'}, but must "
            "be a number. Give digits only, and put any unit in the heading.",
            code="not-a-number",
        )
    return float(text)
