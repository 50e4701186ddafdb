"""Reading a campaign's table, which has a row of files and conditions for each run."""

from __future__ import annotations

import csv
import difflib
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from morisonkit._core import options as o
from morisonkit._core.checks import one_of, split_pairs
from morisonkit._core.messages import InputError, Message
from morisonkit.coefficients.settings import OPTIONS
from morisonkit.data import Setup
from morisonkit.data.files import contents, decode, opening, plain
from morisonkit.data.formats import excel
from morisonkit.data.setups import BY_ROLE

# A table of runs is small, so these limits save reading a long record that is given by mistake.
MOST_TABLE_BYTES, MOST_UPLOADED_TABLE_BYTES = 10_000_000, 1_000_000
MOST_TITLE_ROWS = 20  # The header must be among the first rows.
# One wrong letter in five leaves this likeness. "Date" and "rate" have 0.75, and stay apart.
MISSPELT = 0.8

# The columns of a table of runs. A set-up may hold `crossing`, which a fit does not use.
_OWN = ("file", "run", "setup", "start", "end", "roughness", "note")
_READING = (o.SHEET, o.RATE, o.ZERO, o.LOWPASS, *o.REPAIRS, o.KEEP_SPIKES)
_BY_NAME = [each for each in o.SAVED.values() if each.is_mapping and each.name not in BY_ROLE]
_SETTINGS = {option.name: option for option in (*_READING, *OPTIONS, *_BY_NAME, o.CROSSING)}
_SCALES = [f"scale_{role}" for role in o.ROLES]
_NAMES = (*_OWN, *_SETTINGS, *o.ROLES, *_SCALES)
_NUMERIC = {"start", "end", "roughness", *_SCALES}
_NUMERIC |= {name for name, each in _SETTINGS.items() if each.kind is float or each.is_mapping}
# Other words for a key. A column under one of them was probably meant to be used.
_SYNONYMS = {
    **{re.sub(r"\W+", "_", option.label.lower()): name for name, option in _SETTINGS.items()},
    **dict.fromkeys(("d", "dia", "diam", "ø"), "diameter"),
    **dict.fromkeys(("rho", "ρ"), "density"),
    **dict.fromkeys(("nu", "ν"), "viscosity"),
    **dict.fromkeys(("fs", "sample_rate"), "rate"),
    **{"k/d": "roughness", "start_time": "start", "end_time": "end", "stop": "end"},
}
# These keep their meaning inside a longer heading, as in "water depth". "Wave length" does not.
_TELLING_WORDS = ("diameter", "depth", "density", "viscosity", "roughness")
_PLAIN_POWERS = str.maketrans("²³", "23")
_SI_UNITS = {each.unit.lower().translate(_PLAIN_POWERS) for each in _SETTINGS.values()}
_ANY_UNIT = re.compile(r"_*[\[(].*|[_/,]+(in_)?([cm]?m|m?s|k?hz|in|ft|m[_/]s|k?g[_/]c?m3)$")
_NOT_A_HEADING = re.compile(r"^\W*\d|\.\w+$")  # A number, or the name of a file.
_FILE_NAME = re.compile(r"\.[A-Za-z]\w*$")
_TIME_OF_DAY = re.compile(r"(\S+[T ])?\d\d?:\d\d(:[\d.,]+)?( ?[AaPp][Mm])?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # It may be about 1, or about 1000.
_STORED_NUMBER = re.compile(r"-?\d\.\d{16}e[+-]\d+")  # How a workbook's numbers arrive.
_SWITCH = dict.fromkeys(("true", "yes", "1"), True) | dict.fromkeys(("false", "no", "0"), False)


@dataclass(frozen=True)
class Row:
    """One run of a table.

    Attributes
    ----------
    cells : dict of str to str
        The cells that are not empty, by key.
    line : int
        Its line in the table.
    log : dict of str to str
        Its cells in the other columns, by heading. The fit does not use them.
    decimal : str
        "," if any number in the table has a decimal comma. It is "?" if no number shows the mark
        and semicolons separate the cells, as they do where commas mark decimals. Otherwise ".".
    """

    cells: dict[str, str]
    line: int
    log: dict[str, str] = field(default_factory=dict)
    decimal: str = "."

    @property
    def name(self) -> str:
        """The name of the run."""
        return self.cells.get("run") or self.cells.get("file") or f"row {self.line}"

    @property
    def files(self) -> list[str]:
        """The run's files, with forward slashes in place of Windows' backslashes."""
        if "file" not in self.cells:
            raise InputError(
                f"Row {self.line} names no file. Fill it in, or delete the row.",
                code="run-without-file",
            )
        return [name.strip().replace("\\", "/") for name in self.cells["file"].split("|")]

    @property
    def warnings(self) -> list[Message]:
        """A warning for each number whose point may mark thousands, where nothing can decide."""
        return [
            Message(
                f"In row {self.line}, {key} '{text}' was read as {float(text):g}. If its point "
                "marks thousands, write the number without the point.",
                code="ambiguous-point",
            )
            for key, text in self.numerals()
            if self.decimal == "?" and "." in text and _THOUSANDS.fullmatch(text)
        ]

    def numerals(self) -> Iterator[tuple[str, str]]:
        """Give the key and the text of each value that should be a number."""
        for key, cell in self.cells.items():
            if key in _NUMERIC:
                yield from ((key, part.rpartition("=")[2].strip(" %")) for part in cell.split("|"))

    def number(self, column: str) -> float | None:
        """Return the number in a cell, or None if it is empty."""
        return self._parsed(column, self.cells[column]) if column in self.cells else None

    def applied_to(self, setup: Setup) -> Setup:
        """Return `setup` with the values that this row overrules."""
        changes: dict[str, Any] = {"columns": dict(setup.columns), "scale": dict(setup.scale)}
        for column, text in self.cells.items():
            option = _SETTINGS.get(column)
            if column in o.ROLES:
                changes["columns"][column] = text
            elif column in _SCALES:
                changes["scale"][column.removeprefix("scale_")] = self.number(column)
            elif option is None:
                continue
            elif option.is_mapping:
                changes[column] = {**getattr(setup, column), **self._pairs(option)}
            elif option.kind is bool:
                one_of(f"value of {column}", text.lower(), _SWITCH)
                changes[column] = _SWITCH[text.lower()]
            else:
                changes[column] = self.number(column) if option.kind is float else text
        return replace(setup, **changes)

    def _pairs(self, option: o.Option) -> dict[str, Any]:
        """Split a cell such as "WG2=0.4 | WG3=0.9". An option of text also takes "0.5%"."""
        values: dict[str, Any] = {}
        try:
            pairs = split_pairs(option, self.cells[option.name])
        except InputError as error:
            raise InputError(f"In row {self.line}: ", error) from None
        for name, text in pairs.items():
            if option.kind is float:
                values[name] = self._parsed(option.name, text)
            else:
                value = self._parsed(option.name, text.removesuffix("%").strip())
                values[name] = f"{value:.15g}%" if text.endswith("%") else f"{value:.15g}"
        return values

    def _parsed(self, column: str, text: str) -> float:
        digits = plain(text)
        if _THOUSANDS.fullmatch(digits) and "," in digits:
            raise InputError(
                f"In row {self.line}, the comma in {column} '{text}' is ambiguous: it may mark "
                f"decimals or thousands. Write {text}0 or {text.replace(',', '')}.",
                code="ambiguous-comma",
            )
        if _THOUSANDS.fullmatch(digits) and self.decimal == ",":
            raise InputError(
                f"In row {self.line}, the point in {column} '{text}' is ambiguous: it may mark "
                "decimals or thousands, because other numbers in the table have a decimal comma. "
                f"Write {text.replace('.', ',')}0 or {text.replace('.', '')}.",
                code="ambiguous-point",
            )
        # A mark groups thousands if it is a space or an apostrophe, or if the other mark follows.
        digits = re.sub(r"(?<=\d)([ '’](?=\d{3}\b)|\.(?=\d{3},)|,(?=\d{3}\.))", "", digits)
        try:
            return float(digits.replace(",", "."))
        except ValueError:
            raise InputError(
                f"In row {self.line}, {column} is '{text}', which is not a number. Give it in SI "
                "units, with digits only.",
                code="not-a-number",
            ) from None


def is_run_table(name: str, content: bytes) -> bool:
    """Say whether an upload is a table of runs, which has a column "file", and not a record."""
    if len(content) >= MOST_UPLOADED_TABLE_BYTES:
        return False
    try:
        return _header_at(_cells(name, content)[0]) is not None
    except InputError as error:
        return error.code == "several-run-tables"


def load_runs(path: Path) -> list[Row]:
    """Return the rows of a table that is on a disk."""
    with opening(path):
        return read_runs(path.name, contents(path, MOST_TABLE_BYTES))


def read_runs(name: str, content: bytes) -> list[Row]:
    """Return the rows under the header, which is the first row that has a cell "file"."""
    cells, separator = _cells(name, content)
    at = _header_at(cells)
    if at is None:
        raise InputError(
            f"{name} has no column 'file'. List each run's files under that heading.",
            code="no-file-column",
        )
    header, lines = cells[at], {}
    for line, row in enumerate(cells[at + 1 :], at + 2):
        if not any(row) or re.match(r"#(?!\s*\d)", row[0]):  # "#1" is a name, and not a comment.
            continue
        if any(row[len(header) :]):
            raise InputError(
                f"Row {line} of {name} has more cells than the header. Correct that row.",
                code="too-many-cells",
            )
        lines[line] = row + [""] * (len(header) - len(row))
    if not lines:
        raise InputError(f"{name} lists no runs. Give a row for each run.", code="no-runs")
    keys, others = _sorted_columns(name, header, list(lines.values()))
    rows = []
    for line, row in lines.items():
        filled = {key: row[n] if key in _NUMERIC else _short(row[n]) for key, n in keys.items()}
        log = {heading: _short(row[n]) for heading, n in others.items()}
        rows.append(Row({key: cell for key, cell in filled.items() if cell}, line, log))
    decimal = _decimal_mark(rows, separator)
    return [replace(row, decimal=decimal) for row in rows]


def _sorted_columns(
    name: str, header: list[str], rows: list[list[str]]
) -> tuple[dict[str, int], dict[str, int]]:
    """Return the place of each key, and the place of each of the log's other columns."""
    keys: dict[str, int] = {}
    others: dict[str, int] = {}
    all_keys = [_key(heading) for heading in header]
    for at, (heading, key) in enumerate(zip(header, all_keys, strict=True)):
        filled = [row[at] for row in rows if row[at]]
        # A log's "Time" or "Started" holds the time of day, and is not a setting.
        is_clock = bool(filled) and all(map(_TIME_OF_DAY.fullmatch, filled))
        if key in keys:
            raise InputError(
                f"{name} has the column '{heading}' twice. Keep only one.", code="unknown-heading"
            )
        if key in _NAMES and not (key == "time" and is_clock):
            keys[key] = at
        elif not is_clock and (meant := _resembled(key, all_keys)):
            raise InputError(
                f"{name} has a column '{heading}', which looks like '{meant}' but would not be "
                f"used. Name it '{meant}', and give its values in SI units. If it is only a "
                f"remark, name it 'note {heading}'.",
                code="unknown-heading",
            )
        elif heading or filled:
            is_new = heading and heading not in others
            others[heading if is_new else f"{heading} column {at + 1}".strip()] = at
    return keys, others


def _resembled(heading: str, all_keys: Sequence[str]) -> str | None:
    """Return the key that an unknown heading was probably meant to be."""
    if heading.startswith("note"):
        return None
    stem = _ANY_UNIT.sub("", heading.translate(_PLAIN_POWERS))
    # A misspelt `run` or `note` changes no result, and nor does another column beside `file`.
    names = [name for name in _NAMES if name not in ("run", "note", "file")]
    if stem in names:
        return stem
    if stem.startswith("scale_"):
        return difflib.get_close_matches(stem, _SCALES, 1, 0)[0]
    for name in names:
        swaps = {name[:n] + name[n + 1] + name[n] + name[n + 2 :] for n in range(len(name) - 1)}
        # A short word with another first letter is another word, as "flag" is beside "lag".
        comparable = len(name) > 4 or stem[:1] == name[0]
        if len(name) > 2 and stem in swaps:
            return name
        if len(name) > 2 and comparable and difflib.get_close_matches(stem, [name], 1, MISSPELT):
            return difflib.get_close_matches(stem, names, 1, MISSPELT)[0]
    meant = [_SYNONYMS.get(stem), *(word for word in _TELLING_WORDS if word in stem)]
    return next((name for name in meant if name and name not in all_keys), None)


def _decimal_mark(rows: Sequence[Row], separator: str) -> str:
    """Return `Row.decimal`, from the numbers whose mark cannot be one of thousands."""
    texts = [text for row in rows for _, text in row.numerals() if not _THOUSANDS.fullmatch(text)]
    marks = {found[1] for text in texts if (found := re.search(r"([.,])\d+([eE].*)?$", text))}
    if "," in marks:
        return ","
    return "?" if separator == ";" and not marks else "."


def _short(cell: str) -> str:
    """Write a workbook's number as the workbook shows it."""
    return f"{float(cell):.15g}" if _STORED_NUMBER.fullmatch(cell) else cell


def _cells(name: str, content: bytes) -> tuple[list[list[str]], str]:
    """Return the cells and their separator, which is empty for a workbook.

    Text is split so that its header is widest. In a workbook, one sheet must have a header.
    """
    workbook = excel.is_workbook(content)
    if workbook:
        tables = excel.read_cells(name, content)
        marks = [""] * len(tables)
    else:
        text, marks = decode(name, content), [",", ";", "\t"]
        try:
            tables = [list(csv.reader(io.StringIO(text), delimiter=mark)) for mark in marks]
        except csv.Error as error:
            raise InputError(
                f"{name} is not a table: {error}. Check its quotation marks.", code="not-a-table"
            ) from None
    tables = [[[cell.strip() for cell in row] for row in rows] for rows in tables]
    headed = [
        (len(rows[at]), rows, mark)
        for rows, mark in zip(tables, marks, strict=True)
        if (at := _header_at(rows)) is not None
    ]
    if workbook and len(headed) > 1:
        raise InputError(
            f"{name} has a table of runs on {len(headed)} sheets. Put all runs on one sheet, or "
            "hide every sheet except the one to fit.",
            code="several-run-tables",
        )
    return max(headed, key=lambda each: each[0])[1:] if headed else ([], "")


def _header_at(rows: list[list[str]]) -> int | None:
    for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
        keys = [_key(cell) for cell in row if cell]
        if "file" not in keys:
            continue
        # "File, run7.csv" above a record is a title. So a header must have mostly known headings,
        # or at least two of them and no cell that looks like a value, or a file's name under it.
        known = sum(key in _NAMES for key in keys)
        has_values = any(map(_NOT_A_HEADING.search, keys))
        column = [_key(cell) for cell in row].index("file")
        below = next((each[column] for each in rows[at + 1 :] if any(each[column:][:1])), "")
        if known > len(keys) / 2 or (known > 1 and not has_values) or _FILE_NAME.search(below):
            return at
    return None


def _key(cell: str) -> str:
    """Return the name in a heading. Only an SI unit is dropped, so that any other is refused."""
    name = cell.strip().lower()
    unit = re.search(r"[\[(]([^\[(]+)[\])]$", name)
    if unit and unit[1].translate(_PLAIN_POWERS) in _SI_UNITS:
        name = name[: unit.start()].rstrip()
    return re.sub(r"[\s-]+", "_", name).replace("files", "file")
