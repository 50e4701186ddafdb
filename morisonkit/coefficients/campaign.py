"""Many runs, from one table of files and conditions."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from morisonkit._core.checks import Progress, instance, one_of, within
from morisonkit._core.messages import InputError
from morisonkit._core.options import ROLES
from morisonkit._core.summary import interval, number
from morisonkit.coefficients.fit import fit_with
from morisonkit.coefficients.methods import METHODS
from morisonkit.data import Setup
from morisonkit.data.files import contents, decode, opening
from morisonkit.data.formats import excel, read_tables
from morisonkit.data.reading import assemble
from morisonkit.data.setups import BY_ROLE, MOST_TOML_BYTES, SECTIONS, named_load, parse_setup
from morisonkit.data.sheets import choose_sheet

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
Locate = Callable[[str], bytes | Path]
_NUMBERS = ("cd", "cd_low", "cd_high", "cm", "cm_low", "cm_high", "mne", "rmse", "r_squared")
_OF_A_RUN = ("kc", "reynolds", "dean_ratio", "diameter", "roughness")
COLUMNS = ("run", "method", *_NUMBERS, *_OF_A_RUN, "determines", "simulated", "warnings", "error")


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


def run_campaign(
    table: str | os.PathLike[str] | pd.DataFrame,
    *,
    setup: Setup | None = None,
    methods: str | Sequence[str] | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Fit every run of `table`, and return a row for each run and method.

    The table is a CSV file, a workbook or a DataFrame. Its column `file` names each run's files,
    joined by "|" and relative to the table. Other columns may give `run`, `setup`, `start`, `end`,
    `roughness`, any value of a `Setup`, a role's column, or `scale_ROLE`. They overrule `setup`.

    A run that fails gets one row, with the reason in `error`. `progress` is called with the
    number of runs done, and their total.
    """
    if setup is not None:
        instance("set-up", setup, Setup, "data.Setup.load(file)")
    if isinstance(table, pd.DataFrame):
        # A column of whole numbers that has a blank holds floats.
        text = table.convert_dtypes().to_csv(index=False)
        folder, rows = Path(), read_runs("the DataFrame", text.encode())
    else:
        with opening(path := Path(table)):
            folder, rows = path.parent, read_runs(path.name, contents(path, 10 * MOST_TOML_BYTES))
    return fit_runs(rows, lambda name: folder / name, setup or Setup(), methods, progress)


def fit_runs(
    rows: Sequence[Row],
    locate: Locate,
    setup: Setup,
    methods: str | Sequence[str] | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Fit rows whose files `locate` finds, on a disk or among uploads."""
    for name in [methods] if isinstance(methods, str) else methods or []:
        one_of("method", name, METHODS)
    results: list[dict[str, Any]] = []
    for done, row in enumerate(rows):
        if progress:
            progress(done, len(rows))
        try:
            results += _fit_run(row, locate, setup, methods)
        except InputError as error:
            results.append({"run": row.name, "error": str(error)})
    if progress:
        progress(len(rows), len(rows))
    table = pd.DataFrame(results, columns=list(COLUMNS))
    text = dict.fromkeys(("method", "determines", "warnings", "error"), "")
    table = table.astype(dict.fromkeys(_NUMBERS + _OF_A_RUN, float) | dict.fromkeys(text, object))
    return table.fillna(text).assign(simulated=table["simulated"].eq(True))


def input_files(table: Path) -> list[Path]:
    """Return the table's path and those of the files that it names."""
    rows = read_runs(table.name, contents(table, 10 * MOST_TOML_BYTES))
    names = [name for row in rows if "file" in row.cells for name in row.files]
    names += [row.cells["setup"] for row in rows if "setup" in row.cells]
    return [table, *(table.parent / name for name in names)]


def failures(table: pd.DataFrame) -> list[str]:
    """Say why each run that failed did."""
    failed = table[table["method"] == ""]
    return [f"{run} was not fitted. {error}" for run, error in failed[["run", "error"]].to_numpy()]


def run_rows(table: pd.DataFrame, method: str) -> list[list[str]]:
    """Return one method's results as text, headings first."""
    rows = [["Run", "KC", "Cd", "95% interval", "Cm", "95% interval", "RMSE %", "Determines"]]
    for run in table[table["method"] == method].to_dict("records"):
        values = {key: None if pd.isna(value) else value for key, value in run.items()}
        cells = [run["run"] + " (simulated)" * run["simulated"], number(values["kc"], 1)]
        for key in ("cd", "cm"):
            ends = None if values[f"{key}_low"] is None else (run[f"{key}_low"], run[f"{key}_high"])
            cells += [number(values[key]), interval(ends)]
        rows.append([*cells, number(values["rmse"], 1), run["determines"].title()])
    return rows


def _fit_run(
    row: Row, locate: Locate, setup: Setup, methods: str | Sequence[str] | None
) -> list[dict[str, Any]]:
    if own := row.cells.get("setup"):
        with opening(Path(own)):
            setup = parse_setup(own, contents(locate(own), MOST_TOML_BYTES))
    setup, tables = replace(setup, **row.changes(setup)), []
    for name in row.files:
        with opening(Path(name)):
            tables += read_tables(Path(name).name, locate(name))
    record = assemble(choose_sheet(tables, setup.sheet), setup.columns, setup.rate, setup.scale)
    record = record if setup.zero is None else record.zero(setup.zero)
    load = named_load(row.cells, setup.columns)
    record = record.crop(row.number("start"), row.number("end"))
    result = fit_with(setup, record, methods=methods, load=load)
    if (roughness := row.number("roughness")) is not None:
        within("roughness", roughness, 0, 1)
    about = {name: getattr(result, name) for name in _OF_A_RUN[:-1]} | {"roughness": roughness}
    about.update(run=row.name, determines=" ".join(result.determines), simulated=result.simulated)
    shared = " ".join(result.doubts)
    return [
        {**about, "method": method, **dict(values), "warnings": shared, "error": reason}
        for method, values in result.to_frame()[list(_NUMBERS)].iterrows()
        for reason in [result.methods[str(method)].reason or ""]
    ]
