"""Fitting many runs, from one table of files and conditions."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from morisonkit._core.checks import Progress, instance, within
from morisonkit._core.messages import InputError, Message, joined
from morisonkit._core.summary import Listing, Summary, number
from morisonkit.coefficients.fit import fit_with
from morisonkit.coefficients.grades import DIGITS
from morisonkit.coefficients.methods import choose_methods, method_label, spelled_out
from morisonkit.coefficients.result import graded_values
from morisonkit.coefficients.run_table import Row, is_run_table, load_runs, read_runs
from morisonkit.data import Setup
from morisonkit.data.files import contents, opening
from morisonkit.data.formats import read_tables
from morisonkit.data.reading import assemble
from morisonkit.data.setups import MOST_TOML_BYTES, named_load, parse_setup
from morisonkit.data.sheets import choose_sheet

__all__ = ["is_run_table", "read_runs", "run_campaign"]

Locate = Callable[[str], bytes | Path]  # It finds a file by its name in the table.

# The columns of the result
_OF_A_METHOD = ("cd", "cd_low", "cd_high", "cm", "cm_low", "cm_high", "mne", "rmse", "r_squared")
_OF_A_FIT = ("kc", "reynolds", "dean_ratio", "diameter")
_NUMBERS = (*_OF_A_METHOD, *_OF_A_FIT, "roughness")
COLUMNS = ("run", "method", *_NUMBERS, "determines", "simulated", "warnings", "error")
# Those of `fit.graded_values` follow. A table from an earlier release lacks them.
_TOTALS = ("cd_total_low", "cd_total_high", "cm_total_low", "cm_total_high")
_GRADES = ("cd_grade", "cm_grade")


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
        role, or `scale_ROLE`. The values are in SI units. A cell of `gauges` is written as
        "WG2=0.4 | WG3=0.9". Any other column is copied to the result as text, unless its heading
        looks like a misspelling of one of these.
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
        `cd_low` to `cd_high` covers scatter only, `cd_total_low` to `cd_total_high` is the total
        95% interval, and `cd_grade` is the grade. Cm has the same columns. If the cylinder moves
        in any run, the columns `ca` and `moving` follow.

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
        folder, rows = Path(table).parent, load_runs(Path(table))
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
    logs: list[dict[str, str]] = []
    for done, row in enumerate(rows):
        if progress:
            progress(done, len(rows))
        try:
            results += _fit_run(row, locate, setup, names)
        except InputError as error:
            results.append({"run": row.name, "simulated": False, "error": error.message})
        logs += [row.log] * (len(results) - len(logs))
    if progress:
        progress(len(rows), len(rows))
    # The string type of pandas would turn a Message into plain text.
    table = pd.DataFrame(results, columns=[*COLUMNS, *_TOTALS, *_GRADES], dtype=object)
    for name in ("method", "determines", "warnings", "error", *_GRADES):
        table[name] = pd.Series([result.get(name, "") for result in results], dtype=object)
    if any(result.get("moving") for result in results):
        table["ca"] = table["cm"].astype(float) - 1
        table["moving"] = [bool(result.get("moving")) for result in results]
    for heading in logs[0] if logs else ():
        name = heading
        while name in table:  # A log may have its own column "cd".
            name += " (log)"
        table[name] = pd.Series([log[heading] for log in logs], dtype=object)
    return table.astype({"run": str, "simulated": bool, **dict.fromkeys(_NUMBERS + _TOTALS, float)})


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
    all_good = bool((runs[list(_GRADES)] == "good").all(axis=None))
    kind = "a campaign with simulated runs" if simulated else "a campaign"
    return Summary(
        title=f"Cd and Cm from {kind}: {label}",
        verdict=f"{len(runs)} of {len(runs) + len(failed)} runs were fitted.",
        about=f"A campaign · {label}",
        simulated=simulated,
        grade="unusable"
        if failed and runs.empty
        else "good"
        if all_good and not failed
        else "rough",
        tables=[_run_listing(runs)],
        legend="The intervals are the total ones. The guidance holds for Re above about 10⁶.",
        warnings=[*map(spelled_out, warnings)] if in_words else warnings,
        notes=_log_notes(table),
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
    rows = load_runs(table)
    names = [name for row in rows if "file" in row.cells for name in row.files]
    names += [row.cells["setup"] for row in rows if "setup" in row.cells]
    return [table, *(table.parent / name for name in names)]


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
    shared = {name: getattr(result, name) for name in (*_OF_A_FIT, "simulated", "moving")}
    shared |= {"run": row.name, "roughness": roughness, "determines": " ".join(result.determines)}
    shared["warnings"] = joined([*row.warnings, *result.doubts])
    numbers: Any = result.to_frame()[list(_OF_A_METHOD)].to_dict("index")
    return [
        {
            **shared,
            **numbers[name],
            **graded_values(result, name),
            "method": name,
            "error": estimate.reason or "",
        }
        for name, estimate in result.methods.items()
    ]


def _log_notes(table: pd.DataFrame) -> list[Message]:
    own = COLUMNS + _TOTALS + _GRADES + (("ca", "moving") if _has_motion(table) else ())
    headings = ", ".join(f"'{name}'" for name in table.columns if name not in own)
    text = f"These columns were not used in the fit, and were copied to the result: {headings}."
    return [Message(text, code="columns-carried", severity="note")] if headings else []


def _has_motion(table: pd.DataFrame) -> bool:
    return "moving" in table and table["moving"].dtype == bool  # A log's column holds text.


def _run_listing(runs: pd.DataFrame) -> Listing:
    added = ["Ca"] if _has_motion(runs) else []
    pair = ["Cd", "95%, total", "Grade", "Cm", "95%, total", "Grade"]
    rows = [["Run", "KC", *pair, *added, "RMSE %"]]
    for run in runs.astype(object).where(runs.notna(), None).to_dict("records"):
        name = f"{run['run']} (simulated)" if run["simulated"] else run["run"]
        cells = [name, number(run["kc"], 1)]
        for key in ("cd", "cm"):
            low, high, grade = (
                run[f"{key}_{what}"] for what in ("total_low", "total_high", "grade")
            )
            value, low, high = (number(x, DIGITS[grade]) for x in (run[key], low, high))
            cells += [value, "" if grade == "unusable" else f"{low} to {high}", grade]
        cells += [number(run["ca"], DIGITS[run["cm_grade"]])] if added else []
        rows.append([*cells, number(run["rmse"], 1)])
    return Listing("", rows)
