"""A campaign's table of files and conditions, as people save it."""

import csv
import io
import re
from dataclasses import dataclass
from typing import Any

from morisonkit._base import InputError, one_of
from morisonkit.data import Setup
from morisonkit.data.formats import excel
from morisonkit.data.formats.decoding import decode
from morisonkit.data.roles import ROLES
from morisonkit.data.setups import BY_ROLE, SECTIONS

_KINDS = {
    k: t
    for section, keys in SECTIONS.items()
    if section not in (*BY_ROLE, "meter")
    for k, t in keys.items()
}
_OWN = ("file", "run", "setup", "start", "end", "roughness", "note")
_NAMES = (*_OWN, *_KINDS, *ROLES, *(f"scale_{role}" for role in ROLES))
_VALUE = re.compile(r"^\W*\d|\.\w+$")  # A number or a file's name, which is no heading.
_SWITCH = dict.fromkeys(("true", "yes", "1"), True) | dict.fromkeys(("false", "no", "0"), False)


class _Several(InputError):
    """A workbook holds more than one table of runs."""


@dataclass(frozen=True)
class Row:
    """The cells of one run that are not empty, by column."""

    cells: dict[str, str]
    line: int

    @property
    def name(self) -> str:
        """What the run is called."""
        return self.cells.get("run") or self.cells.get("file") or f"row {self.line}"

    @property
    def files(self) -> list[str]:
        """The run's files, with Windows' backslashes turned round."""
        if "file" not in self.cells:
            raise InputError(f"Row {self.line} names no file. Fill it in, or delete the row.")
        return [name.strip().replace("\\", "/") for name in self.cells["file"].split("|")]

    def number(self, column: str) -> float | None:
        """Return the number in a cell, or None if it is empty."""
        if (text := self.cells.get(column)) is None:
            return None
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
            raise InputError(
                f"In row {self.line}, the comma in {column} '{text}' may mark decimals or "
                "thousands. Write it with a point, or with no mark."
            )
        try:
            return float(text.replace(",", "."))
        except ValueError:
            raise InputError(
                f"In row {self.line}, {column} is '{text}', which is not a number. Give it in SI "
                "units, with digits only."
            ) from None

    def changes(self, setup: Setup) -> dict[str, Any]:
        """Return the fields of `setup` that this row overrules."""
        changes: dict[str, Any] = {"columns": dict(setup.columns), "scale": dict(setup.scale)}
        for column, text in self.cells.items():
            if column in ROLES:
                changes["columns"][column] = text
            elif column.startswith("scale_"):
                changes["scale"][column.removeprefix("scale_")] = self.number(column)
            elif _KINDS.get(column) is bool:
                one_of(f"value of {column}", text.lower(), _SWITCH)
                changes[column] = _SWITCH[text.lower()]
            elif column in _KINDS:
                changes[column] = self.number(column) if _KINDS[column] is float else text
        return changes


def is_run_table(name: str, content: bytes) -> bool:
    """Say whether a file is a campaign's table, which has a column "file", and not a record."""
    try:
        return len(content) < 1_000_000 and _header_at(_cells(name, content)) is not None
    except InputError as error:
        return isinstance(error, _Several)


def read_runs(name: str, content: bytes) -> list[Row]:
    """Return the rows under the header, which is the first row that has a cell "file"."""
    cells = _cells(name, content)
    if (at := _header_at(cells)) is None:
        raise InputError(f"{name} has no column 'file'. List each run's files under that heading.")
    header = [_key(cell) for cell in cells[at]]
    for cell, key in zip(cells[at], header, strict=True):
        if key and (key not in _NAMES or header.count(key) > 1):
            raise InputError(
                f"{name} has a column '{cell}' that is unknown or repeated. Use these, once, "
                f"in SI units: {', '.join((*_OWN, *_KINDS))}, a role, or scale_ROLE."
            )
    rows = []
    for line, row in enumerate(cells[at + 1 :], at + 2):
        filled = {key: cell for key, cell in zip(header, row, strict=False) if key and cell}
        if any(row[len(header) :]):
            raise InputError(f"Row {line} of {name} has more cells than its header. Mend that row.")
        if filled and not re.match(r"#(?!\s*\d)", row[0]):  # "#1" is a run's name, and no comment.
            rows.append(Row(filled, line))
    if not rows:
        raise InputError(f"{name} lists no runs. Give a row for each.")
    return rows


def _cells(name: str, content: bytes) -> list[list[str]]:
    if workbook := excel.is_workbook(content):
        tables = excel.read_cells(name, content)
    else:
        text = decode(name, content)
        try:
            tables = [list(csv.reader(io.StringIO(text), delimiter=mark)) for mark in ",;\t"]
        except csv.Error as error:
            raise InputError(f"{name} is not a table: {error}. Check its quotes.") from None
    tables = [[[cell.strip() for cell in row] for row in rows] for rows in tables]
    headed = [(len(rows[at]), rows) for rows in tables if (at := _header_at(rows)) is not None]
    if workbook and len(headed) > 1:
        raise _Several(
            f"{name} has a table of runs on {len(headed)} sheets. Put them on one, or hide all "
            "sheets but the one to fit."
        )
    return max(headed, key=lambda pair: pair[0])[1] if headed else []


def _header_at(rows: list[list[str]]) -> int | None:
    for at, row in enumerate(rows[:20]):
        keys = [_key(cell) for cell in row if cell]
        # "File, run7.csv" above a record is a title, and no header.
        known = sum(key in _NAMES for key in keys)
        if "file" in keys and (
            known > len(keys) / 2 or (known > 1 and not any(map(_VALUE.search, keys)))
        ):
            return at
    return None


def _key(cell: str) -> str:
    """Return a heading's name. A unit is dropped only if it is SI, so another is refused."""
    bare = re.sub(r"\s*[\[(](m|s|hz|m/s|kg/m[3³])[\])]$", "", cell.strip().lower())
    return re.sub(r"[\s-]+", "_", bare).replace("files", "file")
