"""How a text file separates its cells and writes its numbers."""

from __future__ import annotations

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import InputError
from morisonkit.data.files import MOST_COLUMNS, check_shape
from morisonkit.data.record import frozen
from morisonkit.data.table import Column, array_column

BLANK = ' \t,;|"\f'  # A line that holds only these is an empty row.
SPACES = " "  # As a separator, it stands for any run of spaces and tabs.
SAMPLE_ROWS = 200  # About this many rows, spread through the file, decide its dialect.
_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_NUMBER = re.compile(r"[+-]?(\d{1,3}([ ']\d{3})+([.,]\d*)?|[.,]?\d+([.,]\d+)*\.?)([eEdD][+-]?\d+)?")
_STAMP = re.compile(r"(\d{1,4}[-/. ]\w{1,3}[-/. ]\d{1,4}[T ])?\d+:\d\d(:\d\d)?([.,]\d+)?[\w :+-]*")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}((,\d{3})+|(\.\d{3})+)")  # Thousands
_EPOCH = pd.Timestamp(0, tz="UTC")
_LAST_EXCEL_EPOCH = 1904  # Excel counts days from 1900, or from this year.
_LONGEST_VALUE = 60  # Characters. No number or timestamp is longer, so longer text is not matched.
# A cell that still holds two numbers counts against a separator, more than a typical value
# counts for it.
_UNSPLIT_PENALTY = 20


class NoTableError(InputError):
    """Text that holds no table of numbers at all."""


@dataclass(frozen=True)
class Dialect:
    """A separator, a decimal mark, and the shape of a row of data.

    `width` is the number of cells in a row. `key` is the first column that holds numbers or times.
    A line that has text in that column is a title or a footer.
    """

    separator: str
    decimal: str
    width: int
    key: int

    def is_data(self, line: str) -> bool:
        """Say whether a line is a row of the table."""
        cells = split_cells(line, self.separator)
        return len(cells) > self.key and is_value(cells[self.key])

    def numbers(self, cells: pd.Series[str]) -> FloatArray:
        """Convert cells that the fast parser left as text. Other text becomes NaN."""
        grouping = "." if self.decimal == "," else ","
        text = cells.astype("string").str.strip().str.lstrip("'")
        # Accounting formats write a negative number as (1.5) or 1.5-.
        text = text.str.replace(r"^\((\d[^()]*)\)$|^(\d[\d.,' ]*)-$", r"-\1\2", regex=True)
        text = text.str.replace(rf"(?<=\d)[{grouping} '](?=\d{{3}}(?!\d))", "", regex=True)
        if self.decimal == ",":
            text = text.mask(text.str.contains(".", regex=False, na=False)).str.replace(",", ".")
        text = text.str.replace(r"(?<=\d)[dD](?=[+-]?\d)", "e", regex=True)  # Fortran's exponent.
        return pd.to_numeric(text, errors="coerce").to_numpy(dtype=float, na_value=float("nan"))


def has_content(line: str) -> bool:
    """Say whether a line is neither blank nor a comment. A spreadsheet's #N/A is content."""
    text = line.lstrip(BLANK)
    return bool(text) and not re.match(r"[%!]|//|#(?!N/A|DIV/0!|VALUE!|REF!|NUM!)", text)


def split_cells(line: str, separator: str) -> list[str]:
    """Return the cells of a line, unquoted and trimmed."""
    if separator == SPACES:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # A cell too long for the csv module.
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def is_value(cell: str) -> bool:
    """Say whether a cell is a number, in any style, or a time of day."""
    return len(cell) < _LONGEST_VALUE and bool(
        _NUMBER.fullmatch(cell.lstrip("'")) or _STAMP.fullmatch(cell)
    )


def check_width(name: str, text: str) -> None:
    """Refuse rows with too many cells, by counting separators, which is quicker than parsing."""
    for line in text.split("\n"):
        # A long line is a row, and not a title, if over a fifth of its start is digits.
        if len(line) > MOST_COLUMNS and len(re.findall(r"\d", line[:1000])) > 200:
            counts = (line.rstrip(BLANK).count(mark) for mark in _SEPARATORS[:-1])
            check_shape(name, columns=1 + next(filter(None, counts), len(line.split()) - 1))


def find_dialect(name: str, lines: list[str], separator: str | None = None) -> Dialect:
    """Find the dialect of `lines`, which hold no blanks or comments. The separator may be known.

    >>> find_dialect("a.csv", ["t;eta", "0,0;1,5", "0,1;1,25"])
    Dialect(separator=';', decimal=',', width=2, key=0)
    """
    sample = lines[:: max(1, len(lines) // SAMPLE_ROWS)]
    marks = [separator] if separator else _SEPARATORS
    marks = [mark for mark in marks if mark == marks[0] or any(mark in line for line in sample)]
    separator = max(marks, key=lambda mark: _score([split_cells(s, mark) for s in sample], mark))
    if separator == "," and _is_one_column(name, lines[0], sample):
        separator = ";"
    rows = [row for line in sample if any(map(is_value, row := split_cells(line, separator)))]
    if not rows:
        raise NoTableError(
            f"{name} holds no rows of numbers. Choose a table with a row for each sample.",
            code="no-numbers",
        )
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    rows = [row for row in rows if len(row) == width]
    counts = [sum(is_value(row[column]) for row in rows) for column in range(width)]
    key = next(column for column, count in enumerate(counts) if count > max(counts) / 2)
    cells = [cell for row in rows for cell in row]
    return Dialect(separator, decimal_mark(name, cells, separator), width, key)


def _score(rows: list[list[str]], separator: str) -> int:
    """Score a separator by the number of characters that it leaves in valid values."""
    score = 0
    for row in rows:
        values = [cell for cell in row if is_value(cell)]
        unsplit = [c for c in row if c not in values and re.search(r"\d[\t;,| ]+[+-]?\d", c)]
        score += sum(len(cell) + 1 for cell in values) - _UNSPLIT_PENALTY * len(unsplit)
        if separator != "," and len(row) == 1 and "," in row[0]:
            score -= 1  # "1,5" is two cells unless _is_one_column finds otherwise.
    return score


def _is_one_column(name: str, first: str, sample: list[str]) -> bool:
    """Say whether lines such as "1,5" are one number with a decimal comma."""
    rows = [line.strip() for line in sample if re.match(r"\s*[+-]?\d", line)]
    if not any("," in row for row in rows):
        return False
    if not all(re.fullmatch(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?", row) for row in rows):
        return False
    if any(re.search(r",0\d|^-0,", row) for row in rows):
        return True  # A whole number is not written as 05 or as -0.
    if re.match(r"\s*[+-]?\d", first):
        raise InputError(
            f"In {name}, '{rows[0]}' may be two whole numbers, or one with a decimal comma. "
            "Add a header line that names each column.",
            code="ambiguous-comma",
        )
    return "," not in first


def decimal_mark(name: str, cells: list[str], separator: str) -> str:
    """Return the decimal mark of the numbers among `cells`. Refuse them if it is ambiguous."""
    votes: Counter[str] = Counter()
    ambiguous = []
    for cell in filter(_NUMBER.fullmatch, cells):
        last_mark = max(cell.rfind("."), cell.rfind(","))
        if _GROUPED.fullmatch(cell):
            ambiguous.append(cell)  # 1,234 may be about one or about a thousand.
        elif last_mark >= 0:
            votes[cell[last_mark]] += 1
    if votes:
        return votes.most_common(1)[0][0]
    if any("," in cell for cell in ambiguous) and separator != ",":
        raise InputError(
            f"In {name}, the comma in '{ambiguous[0]}' may mark decimals or thousands. "
            "Save the file with decimal points and no thousands separator.",
            code="ambiguous-comma",
        )
    return "."


def parse_column(header: str, unit: str, cells: pd.Series[Any], dialect: Dialect) -> Column:
    """Return a column from the cells that pandas parsed. `unit` is its cell in a units row."""
    unit = unit.strip("[](){}- ")
    if cells.dtype.kind in "fiu":
        return array_column(header, frozen(cells.to_numpy(dtype=float)), unit)
    text = cells.astype("string").fillna("").str.strip()
    # It is a column of timestamps if most of its first cells hold a time of day.
    first = text[text != ""].head(50)
    timestamps = bool(2 * first.str.contains(r"\d:\d\d").sum() > first.size)
    values = _seconds(text) if timestamps else dialect.numbers(cells)
    bad = np.flatnonzero(np.isnan(values) & (text != "").to_numpy(dtype=bool))
    unread = (int(bad[0]), text.iloc[bad[0]][:40]) if bad.size else None  # A message quotes it.
    column = array_column(header, values, unit)
    return replace(
        column, unit="s" if timestamps else column.unit, timestamps=timestamps, unread=unread
    )


def _seconds(cells: pd.Series[str]) -> FloatArray:
    """Convert timestamps to seconds."""
    text = cells.str.replace(",", ".")
    elapsed = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce") - _EPOCH
    if elapsed.notna().any():
        # Excel writes a time of day with no date until midnight, and then with its first date.
        first_day = elapsed.min().floor("D")
        if (_EPOCH + first_day).year <= _LAST_EXCEL_EPOCH:
            of_day = pd.to_timedelta(text.where(elapsed.isna()), errors="coerce")
            elapsed = elapsed.fillna(of_day + first_day - pd.Timedelta(days=1))
        return np.asarray(elapsed / pd.Timedelta(seconds=1), dtype=np.float64)
    text = text.str.replace(r"^(\d+:\d\d\.\d+)$", r"0:\1", regex=True)  # Minutes and seconds.
    parts = text.str.extract(r"(?i)^(.*?)(\d+):(\d\d):(\d\d(?:\.\d+)?) ?(?:([ap])m)?$")
    hours, minutes, seconds = (parts[n].to_numpy(float, na_value=np.nan) for n in (1, 2, 3))
    half = parts[4].fillna("").str.lower().to_numpy(dtype=str)
    hours = np.where(half == "", hours, hours % 12 + np.where(half == "p", 12, 0))
    # 05/03 may be March or May, but elapsed time depends only on when the date changes.
    days = pd.factorize(parts[0])[0]
    if not days.any():  # With no date, the hour falls from 23 to 0 at midnight, even in a pause.
        days = np.cumsum(np.diff(hours, prepend=0) == -23)
    return 86400.0 * days + 3600 * hours + 60 * minutes + seconds
