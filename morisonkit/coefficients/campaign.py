"""Many runs, from one table of files and conditions."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from morisonkit._base import InputError, Progress, instance, one_of, within
from morisonkit.coefficients.fitting import fit_with
from morisonkit.coefficients.methods import METHODS
from morisonkit.coefficients.result import interval, number
from morisonkit.coefficients.run_table import Row, read_runs
from morisonkit.data import Setup
from morisonkit.data.formats import read_tables
from morisonkit.data.formats.decoding import contents
from morisonkit.data.reading import assemble, opening
from morisonkit.data.setups import named_load, parse_setup
from morisonkit.data.sheets import choose_sheet
from morisonkit.data.versioned import MOST_BYTES

Locate = Callable[[str], bytes | Path]
_NUMBERS = ("cd", "cd_low", "cd_high", "cm", "cm_low", "cm_high", "mne", "rmse", "r_squared")
_OF_A_RUN = ("kc", "reynolds", "dean_ratio", "diameter", "roughness")
COLUMNS = ("run", "method", *_NUMBERS, *_OF_A_RUN, "determines", "simulated", "warnings", "error")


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
            folder, rows = path.parent, read_runs(path.name, contents(path, 10 * MOST_BYTES))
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
    rows = read_runs(table.name, contents(table, 10 * MOST_BYTES))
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
            setup = parse_setup(own, contents(locate(own), MOST_BYTES))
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
