"""Fitting many runs, from one table of files and conditions."""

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

from morisonkit._core import options as o
from morisonkit._core.checks import Progress, instance, one_of, within
from morisonkit._core.messages import InputError, Message, joined
from morisonkit._core.summary import Listing, Summary, interval, number
from morisonkit.coefficients.fit import fit_with
from morisonkit.coefficients.methods import choose_methods, method_label, spelled_out
from morisonkit.coefficients.model import OPTIONS
from morisonkit.data import Setup
from morisonkit.data.files import contents, decode, opening
from morisonkit.data.formats import excel, read_tables
from morisonkit.data.reading import assemble
from morisonkit.data.setups import MOST_TOML_BYTES, named_load, parse_setup
from morisonkit.data.sheets import choose_sheet

Locate = Callable[[str], bytes | Path]  # It finds a file by its name in the table.
# A table of runs is small, so these limits save reading a long record that is given by mistake.
MOST_TABLE_BYTES, MOST_UPLOADED_TABLE_BYTES = 10_000_000, 1_000_000
MOST_TITLE_ROWS = 20  # The header must be among the first rows.

# The columns of a table of runs. A set-up may hold `crossing`, which a fit does not use.
_OWN = ("file", "run", "setup", "start", "end", "roughness", "note")
_READING = (o.SHEET, o.RATE, o.ZERO, o.LOWPASS, *o.REPAIRS, o.KEEP_SPIKES)
_SETTINGS = {option.name: option for option in (*_READING, *OPTIONS, o.CROSSING)}
_NAMES = (*_OWN, *_SETTINGS, *o.ROLES, *(f"scale_{role}" for role in o.ROLES))
_PLAIN_POWERS = str.maketrans("²³", "23")
_SI_UNITS = {each.unit.lower().translate(_PLAIN_POWERS) for each in _SETTINGS.values()}
_NOT_A_HEADING = re.compile(r"^\W*\d|\.\w+$")  # A number, or the name of a file.
_SWITCH = dict.fromkeys(("true", "yes", "1"), True) | dict.fromkeys(("false", "no", "0"), False)

# The columns of the result
_OF_A_METHOD = ("cd", "cd_low", "cd_high", "cm", "cm_low", "cm_high", "mne", "rmse", "r_squared")
_OF_A_FIT = ("kc", "reynolds", "dean_ratio", "diameter")
_NUMBERS = (*_OF_A_METHOD, *_OF_A_FIT, "roughness")
COLUMNS = ("run", "method", *_NUMBERS, "determines", "simulated", "warnings", "error")


@dataclass(frozen=True)
class Row:
    """The cells of one run that are not empty, by column, and its line in the table."""

    cells: dict[str, str]
    line: int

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

    def number(self, column: str) -> float | None:
        """Return the number in a cell, or None if it is empty."""
        text = self.cells.get(column)
        if text is None:
            return None
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
            raise InputError(
                f"In row {self.line}, the comma in {column} '{text}' may mark decimals or "
                "thousands. Write the number with a decimal point, or without the comma.",
                code="ambiguous-comma",
            )
        try:
            return float(text.replace(",", "."))
        except ValueError:
            raise InputError(
                f"In row {self.line}, {column} is '{text}', which is not a number. Give it in SI "
                "units, with digits only.",
                code="not-a-number",
            ) from None

    def applied_to(self, setup: Setup) -> Setup:
        """Return `setup` with the values that this row overrules."""
        changes: dict[str, Any] = {"columns": dict(setup.columns), "scale": dict(setup.scale)}
        for column, text in self.cells.items():
            kind = _SETTINGS[column].kind if column in _SETTINGS else None
            if column in o.ROLES:
                changes["columns"][column] = text
            elif column.startswith("scale_"):
                changes["scale"][column.removeprefix("scale_")] = self.number(column)
            elif kind is bool:
                one_of(f"value of {column}", text.lower(), _SWITCH)
                changes[column] = _SWITCH[text.lower()]
            elif kind is not None:
                changes[column] = self.number(column) if kind is float else text
        return replace(setup, **changes)


def run_campaign(
    table: str | os.PathLike[str] | pd.DataFrame,
    *,
    setup: Setup | None = None,
    methods: str | Sequence[str] | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Fit every run in a table. A run that fails does not stop the others.

    Parameters
    ----------
    table : str, path or DataFrame
        A CSV file, a workbook or a DataFrame, with a row for each run. Its column `file` names
        the run's files, joined by "|" and relative to the table. Other columns may give `run`,
        `setup`, `start`, `end`, `roughness`, any value of a `Setup` for a fit, the column of a
        role, or `scale_ROLE`. The values are in SI units.
    setup : Setup, optional
        The values that all runs share. The table overrules them.
    methods : str or sequence of str, optional
        As in `fit`. By default, all of them run.
    progress : callable, optional
        It is called with the number of runs that are done, and the number of all runs.

    Returns
    -------
    DataFrame
        A row for each run and method. A run that failed has one row, with the reason in `error`.

    Examples
    --------
    >>> runs = pd.DataFrame({"run": ["low"], "file": ["absent.csv"], "diameter": [0.21]})
    >>> result = run_campaign(runs, methods="ls-ts")
    >>> result["run"].tolist(), "absent.csv" in result["error"][0]
    (['low'], True)
    """
    if setup is not None:
        instance("set-up", setup, Setup, "data.Setup.load(file)")
    if isinstance(table, pd.DataFrame):
        # pandas stores whole numbers as floats if their column has an empty cell. Undo that.
        text = table.convert_dtypes().to_csv(index=False)
        folder, rows = Path(), read_runs("the DataFrame", text.encode())
    else:
        folder, rows = Path(table).parent, _load_runs(Path(table))
    return fit_runs(rows, lambda name: folder / name, setup or Setup(), methods, progress)


def fit_runs(
    rows: Sequence[Row],
    locate: Locate,
    setup: Setup,
    methods: str | Sequence[str] | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Fit rows whose files `locate` finds, on a disk or among uploads.

    A cell of `warnings` or `error` is empty or a Message, so that each front end can word it.
    """
    names = choose_methods(methods)
    results: list[dict[str, Any]] = []
    for done, row in enumerate(rows):
        if progress:
            progress(done, len(rows))
        try:
            results += _fit_run(row, locate, setup, names)
        except InputError as error:
            results.append({"run": row.name, "simulated": False, "error": error.message})
    if progress:
        progress(len(rows), len(rows))
    # The string type of pandas would turn a Message into plain text.
    table = pd.DataFrame(results, columns=list(COLUMNS), dtype=object)
    for name in ("method", "determines", "warnings", "error"):
        table[name] = pd.Series([result.get(name, "") for result in results], dtype=object)
    return table.astype({"run": str, "simulated": bool, **dict.fromkeys(_NUMBERS, float)})


def summarise(table: pd.DataFrame, method: str, *, in_words: bool = False) -> Summary:
    """Return the summary of a campaign by one method. A page names the methods `in_words`."""
    runs, failed = table[table["method"] == method], failures(table)
    warnings: list[str] = [*failed]
    for run, text in runs[["run", "warnings"]].to_numpy():
        if text:
            warnings.append(Message(f"{run}: ", text))
    for run, reason in runs[["run", "error"]].to_numpy():
        if reason:
            parts = (f"{run}: ", method, " has no solution: ", reason, ".")
            warnings.append(Message(*parts, code="no-solution"))
    simulated, label = bool(table["simulated"].any()), method_label(method, in_words)
    kind = "a campaign with simulated runs" if simulated else "a campaign"
    return Summary(
        title=f"Cd and Cm from {kind}: {label}",
        verdict=f"{len(runs)} of {len(runs) + len(failed)} runs were fitted.",
        about=f"A campaign · {label}",
        simulated=simulated,
        tables=[_run_listing(runs)],
        legend="The curves are the guidance, which gives no formula for Cd above KC 12.",
        warnings=[*map(spelled_out, warnings)] if in_words else warnings,
    )


def failures(table: pd.DataFrame) -> list[Message]:
    """Give the reason for each run that was not fitted."""
    failed = table[table["method"] == ""]
    return [
        Message(f"{run} was not fitted. ", error, code="run-not-fitted")
        for run, error in failed[["run", "error"]].to_numpy()
    ]


def input_files(table: Path) -> list[Path]:
    """Return the path of the table, and the paths of the files that it names."""
    rows = _load_runs(table)
    names = [name for row in rows if "file" in row.cells for name in row.files]
    names += [row.cells["setup"] for row in rows if "setup" in row.cells]
    return [table, *(table.parent / name for name in names)]


def is_run_table(name: str, content: bytes) -> bool:
    """Say whether an upload is a table of runs, which has a column "file", and not a record."""
    if len(content) >= MOST_UPLOADED_TABLE_BYTES:
        return False
    try:
        return _header_at(_cells(name, content)) is not None
    except InputError as error:
        return error.code == "several-run-tables"


def read_runs(name: str, content: bytes) -> list[Row]:
    """Return the rows under the header, which is the first row that has a cell "file"."""
    cells = _cells(name, content)
    at = _header_at(cells)
    if at is None:
        raise InputError(
            f"{name} has no column 'file'. List each run's files under that heading.",
            code="no-file-column",
        )
    header = [_key(cell) for cell in cells[at]]
    for cell, key in zip(cells[at], header, strict=True):
        if key and (key not in _NAMES or header.count(key) > 1):
            raise InputError(
                f"{name} has a column '{cell}' that is unknown or repeated. Use each of these at "
                f"most once, in SI units: {', '.join((*_OWN, *_SETTINGS))}, a role, or scale_ROLE.",
                code="unknown-heading",
            )
    rows = []
    for line, row in enumerate(cells[at + 1 :], at + 2):
        filled = {key: cell for key, cell in zip(header, row, strict=False) if key and cell}
        if any(row[len(header) :]):
            raise InputError(
                f"Row {line} of {name} has more cells than the header. Correct that row.",
                code="too-many-cells",
            )
        if filled and not re.match(r"#(?!\s*\d)", row[0]):  # "#1" is a name, and not a comment.
            rows.append(Row(filled, line))
    if not rows:
        raise InputError(f"{name} lists no runs. Give a row for each run.", code="no-runs")
    return rows


def _load_runs(path: Path) -> list[Row]:
    with opening(path):
        return read_runs(path.name, contents(path, MOST_TABLE_BYTES))


def _cells(name: str, content: bytes) -> list[list[str]]:
    """Return the sheet that has a header, or the text split so that its header is widest."""
    workbook = excel.is_workbook(content)
    if workbook:
        tables = excel.read_cells(name, content)
    else:
        text = decode(name, content)
        try:
            tables = [list(csv.reader(io.StringIO(text), delimiter=mark)) for mark in ",;\t"]
        except csv.Error as error:
            raise InputError(
                f"{name} is not a table: {error}. Check its quotation marks.", code="not-a-table"
            ) from None
    tables = [[[cell.strip() for cell in row] for row in rows] for rows in tables]
    headed = [(len(rows[at]), rows) for rows in tables if (at := _header_at(rows)) is not None]
    if workbook and len(headed) > 1:
        raise InputError(
            f"{name} has a table of runs on {len(headed)} sheets. Put all runs on one sheet, or "
            "hide every sheet except the one to fit.",
            code="several-run-tables",
        )
    return max(headed, key=lambda pair: pair[0])[1] if headed else []


def _header_at(rows: list[list[str]]) -> int | None:
    for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
        keys = [_key(cell) for cell in row if cell]
        # "File, run7.csv" above a record is a title. So a header must have mostly known headings,
        # or else at least two of them and no cell that looks like a value.
        known = sum(key in _NAMES for key in keys)
        has_values = any(map(_NOT_A_HEADING.search, keys))
        if "file" in keys and (known > len(keys) / 2 or (known > 1 and not has_values)):
            return at
    return None


def _key(cell: str) -> str:
    """Return the name in a heading. Only an SI unit is dropped, so that any other is refused."""
    name = cell.strip().lower()
    unit = re.search(r"[\[(]([^\[(]+)[\])]$", name)
    if unit and unit[1].translate(_PLAIN_POWERS) in _SI_UNITS:
        name = name[: unit.start()].rstrip()
    return re.sub(r"[\s-]+", "_", name).replace("files", "file")


def _fit_run(row: Row, locate: Locate, setup: Setup, methods: list[str]) -> list[dict[str, Any]]:
    if "setup" in row.cells:
        name = row.cells["setup"]
        with opening(Path(name)):
            setup = parse_setup(name, contents(locate(name), MOST_TOML_BYTES))
    setup, tables = row.applied_to(setup), []
    for name in row.files:
        with opening(Path(name)):
            tables += read_tables(Path(name).name, locate(name))
    record = assemble(choose_sheet(tables, setup.sheet), setup.columns, setup.rate, setup.scale)
    record = record if setup.zero is None else record.zero(setup.zero)
    record = record.crop(row.number("start"), row.number("end"))
    result = fit_with(setup, record, methods=methods, load=named_load(row.cells, setup.columns))
    roughness = row.number("roughness")
    if roughness is not None:
        within("roughness", roughness, 0, 1)
    shared = {name: getattr(result, name) for name in (*_OF_A_FIT, "simulated")}
    shared |= {"run": row.name, "roughness": roughness, "determines": " ".join(result.determines)}
    shared["warnings"] = joined(result.doubts)
    numbers = result.to_frame()[list(_OF_A_METHOD)].to_dict("index")
    return [
        {**shared, "method": name, **numbers[name], "error": estimate.reason or ""}  # type: ignore[dict-item]
        for name, estimate in result.methods.items()
    ]


def _run_listing(runs: pd.DataFrame) -> Listing:
    rows = [["Run", "KC", "Cd", "95% interval", "Cm", "95% interval", "RMSE %", "Determines"]]
    for run in runs.astype(object).where(runs.notna(), None).to_dict("records"):
        name = f"{run['run']} (simulated)" if run["simulated"] else run["run"]
        cells = [name, number(run["kc"], 1)]
        for key in ("cd", "cm"):
            low, high = run[f"{key}_low"], run[f"{key}_high"]
            cells += [number(run[key]), interval(None if low is None else (low, high))]
        rows.append([*cells, number(run["rmse"], 1), run["determines"].title()])
    return Listing("", rows)
