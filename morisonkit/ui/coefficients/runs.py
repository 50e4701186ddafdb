"""A campaign on the page: which files are runs, the values that each one uses, and their fits."""

from __future__ import annotations

import html
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import ipywidgets as widgets
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.checks import Progress
from morisonkit._core.messages import InputError
from morisonkit.coefficients.campaign import fit_runs
from morisonkit.coefficients.run_table import Row, is_run_table, read_runs
from morisonkit.coefficients.settings import OPTIONS
from morisonkit.data import Setup
from morisonkit.data.export import table_csv
from morisonkit.data.formats import read_tables
from morisonkit.data.pieces import join_pieces
from morisonkit.data.roles import is_clock, list_entries
from morisonkit.data.setups import parse_setup
from morisonkit.data.table import Table
from morisonkit.data.time_columns import with_calendar
from morisonkit.data.vectors import likely_column
from morisonkit.ui.coefficients.run_table import HEADINGS, RunTable
from morisonkit.ui.widgets.form import Form
from morisonkit.ui.widgets.panel import OWN_FILES
from morisonkit.ui.widgets.typed_values import read_number
from morisonkit.ui.widgets.uploads import Upload

_KINDS = {"One record": "record", "Separate runs: a campaign": "runs"}
_READING = (o.SHEET, o.RATE, o.ZERO, o.LOWPASS, *o.REPAIRS, o.KEEP_SPIKES)
SETTINGS = {option.name: option for option in (*OPTIONS, o.UNCERTAINTY, *_READING)}
_Headers = tuple[str, ...]


class Runs:
    """The runs among the user's files. A table that was dropped lists them, or else `table` does.

    `dropped` is the name of that table.
    """

    def __init__(self, form: Form, upload: Upload, on_edit: Callable[[], None]) -> None:
        self._form, self._upload = form, upload
        hint = "One record may have its channels, or its pieces, in several files."
        self.choice = form.choice("files_are", "These files are", hint, _KINDS, wide=True)
        self.table = RunTable(form, on_edit)
        self.note = widgets.HTML()
        self._runs: dict[str, list[str]] = {}  # The files of each run, by the text of its cell.
        self.dropped: str | None = None
        self.still = False  # Whether the runs on the page are of a cylinder driven in still water.
        self._seen: dict[str, bytes] = {}
        self._headers: dict[str, _Headers] = {}  # Of each file that can be read.
        self._fits: dict[str, pd.DataFrame] = {}

    @property
    def on_page(self) -> bool:
        """Whether the files are runs that the table on the page lists."""
        return self.can_choose and self._form["files_are"].value == "runs"

    @property
    def can_choose(self) -> bool:
        """Whether the files in use might be either one record or several runs."""
        return bool(self._runs and self._form["run"].value == OWN_FILES)

    @property
    def on(self) -> bool:
        """Whether the page shows a campaign."""
        return self.on_page or bool(self.dropped and self._form["run"].value == OWN_FILES)

    def for_columns(self, files: dict[str, bytes]) -> dict[str, bytes]:
        """Return the files whose columns the page offers: the record's, or those of one run."""
        if files != self._seen:
            self._sort(files)
        if self.on_page:
            return {name: files[name] for name in self._runs[self._example()]}
        return {} if self.dropped else files

    def rows(self, common: Setup) -> list[Row]:
        """Return the runs, as the command would read them."""
        if self.dropped:
            return read_runs(self.dropped, self._upload.files[self.dropped])
        return read_runs("the table", self.as_csv(common))

    def as_csv(self, common: Setup) -> bytes:
        """Return the table on the page with the `common` values in it, so it needs no set-up."""
        # A mass of 0 says that the force is that of the water, and no mass does not.
        given = common.given(*SETTINGS)
        shared = {key: _cell(each) for key, each in given.items() if each or key == o.MASS.name}
        columns: dict[str, object] = {role: name for role, name in common.columns.items() if name}
        columns |= {f"scale_{role}": factor for role, factor in common.scale.items()}
        if "eta" in columns and not ("u" in columns or common.correct or self.still):
            # An empty cell cannot say that a column of velocity is to be ignored.
            columns["kinematics"] = common.kinematics or "wheeler"
        rows, usual = [], self._headers_of(self._example())
        for run, cells in zip(self.table.files, self.table.cells(), strict=True):
            # A name that starts with a sign would be taken for a formula or for a comment.
            row = {"file": re.sub(r"^(?=[=+@#-])", "./", run), **shared}
            row |= columns if self._headers_of(run) == usual else {}
            try:
                row |= {k: read_number(HEADINGS[k], cells[k]) for k in self.columns() if k in cells}
            except InputError as error:
                raise InputError(f"In the row of {run}: ", error) from None
            rows.append(row)
        return table_csv(pd.DataFrame(rows).rename(columns=_heading))

    def columns(self) -> list[str]:
        """Return the columns of the table on the page. A total force has no level."""
        return [key for key in HEADINGS if key != "z" or self._form["load"].value == "force"]

    def show_values_in_use(self) -> None:
        """Make the controls agree with the table. One that no run uses cannot be changed."""
        form, (count, own) = self._form, self._own_values()
        for name in form:
            option = form.option_of(name)
            if option is None or option.name not in SETTINGS:
                continue
            values, control = own.get(option.name, []), form[name]
            control.disabled = bool(values) and len(values) == count
            if option.kind is float and not option.is_mapping:
                control.placeholder = "see the table" if control.disabled else ""
            if control.disabled:
                same = values[0] if values.count(values[0]) == count else None
                control.value = "" if isinstance(control, widgets.Text) else form.blanks[name]
                with suppress(InputError):  # Those runs fail, and the result gives the reason.
                    form.apply(Setup(**{} if same is None else {option.name: same}), name)
        parts = [
            f"{SETTINGS[key].label.lower()} ({len(values)} of {count} runs)"
            for key, values in own.items()
            if any(value not in (None, {}) for value in values)
        ]
        text = f"The table overrules these controls: {', '.join(parts)}." if parts else ""
        self.note.value = f'<p class="mk-help">{html.escape(text)}</p>' if text else ""

    def lack(self, key: str) -> bool:
        """Return whether the control `key` must have a value.

        In a table that was dropped, a run that lacks what others have is left to fail alone.
        """
        count, own = self._own_values()
        return len(own.get(key, [])) < (1 if self.dropped else count)

    def _own_values(self) -> tuple[int, dict[str, list[Any]]]:
        """Return the number of runs, and for each setting the values that runs give themselves."""
        found: dict[str, list[Any]] = defaultdict(list)
        if self.on_page:
            for cells in self.table.cells():
                for key in filter(cells.__contains__, SETTINGS):
                    found[key].append(None)
                    with suppress(InputError):  # The analysis says what is wrong.
                        found[key][-1] = read_number(HEADINGS[key], cells[key])
            return len(self.table.files), found
        rows: list[Row] = []
        with suppress(InputError):
            rows = self.rows(Setup()) if self.on else []
        for row in rows:
            with suppress(InputError):
                name = row.cells.get("setup")  # It takes the place of the whole common set-up.
                own = row.applied_to(parse_setup(name, self._locate(name)) if name else Setup())
                for key in SETTINGS if name else filter(row.cells.__contains__, SETTINGS):
                    found[key].append(getattr(own, key))
        return len(rows), found

    def fitter(self, rows: Sequence[Row], common: Setup) -> Callable[[Progress], pd.DataFrame]:
        """Return the work of fitting the runs. One that has not changed is not fitted again."""
        if self.on_page:  # The rows hold every value, except that a column is not to be used.
            same = len({self._headers_of(files) for files in self.table.files}) == 1
            common = Setup(columns={r: "" for r, n in common.columns.items() if same and not n})
        keys = [repr((row, common, self._upload.count)) for row in rows]
        fits = self._fits = {key: self._fits[key] for key in keys if key in self._fits}

        def work(progress: Progress) -> pd.DataFrame:
            for done, (key, row) in enumerate(zip(keys, rows, strict=True)):
                progress(done, len(rows))
                if key not in fits:
                    fits[key] = fit_runs([row], self._locate, common)
            return pd.concat([fits[key] for key in keys], ignore_index=True)

        return work

    def _locate(self, path: str) -> bytes:
        name, files = path.rpartition("/")[2], self._upload.files | self._upload.setups
        if name not in files:
            raise InputError(f"{name} is not among the files. Add it.", code="cannot-open")
        return files[name]

    def _headers_of(self, files: str) -> tuple[_Headers | None, ...]:
        return tuple(map(self._headers.get, self._runs[files]))

    def _example(self) -> str:
        """Return the first run that can be read and has the most common headers."""
        runs = self.table.files
        kinds = [self._headers_of(files) for files in runs]
        counts = [0 if None in kind else kinds.count(kind) for kind in kinds]
        return runs[counts.index(max(counts))]

    def _sort(self, files: dict[str, bytes]) -> None:
        """Guess what new files are. If they were only added to, a choice by the user stands."""
        form, added = self._form, bool(self._seen) and self._seen.items() <= files.items()
        self._seen = files
        self.dropped = next((name for name in files if is_run_table(name, files[name])), None)
        read: dict[str, list[Table]] = {}
        for name in files if len(files) > 1 and not self.dropped else ():
            with suppress(InputError):  # The result gives the reason.
                read[name] = read_tables(name, files[name])
        self._headers = {
            name: tuple(column.header for table in tables for column in table.columns)
            for name, tables in read.items()
        }
        self._runs = {" | ".join(run): run for run in (self._grouped(files) if read else ())}
        self.table.list_runs(list(self._runs), keep=added)
        if not (added and read and form.changes.get("files_are")):
            with form.quiet():
                form["files_are"].value = "runs" if self._are_runs(read) else "record"
            form.changes.pop("files_are", None)  # The same files give the same guess.

    def _grouped(self, files: Mapping[str, bytes]) -> list[list[str]]:
        """Return the files of each run.

        Those with the same numbers in their names go together, as "gauges7.csv" and "cell7.csv"
        do, if every such set has the same kinds of file.
        """
        names, by_number = sorted(files, key=_natural), defaultdict(list)
        for name in names:
            by_number[tuple(re.findall(r"\d+", name.rpartition(".")[0]))].append(name)
        kinds = {tuple(map(self._headers.get, each)) for each in by_number.values()}
        if len(by_number) > 1 and len(kinds) == 1 and len(set(kind := kinds.pop())) == len(kind):
            return list(by_number.values())
        return [[name] for name in names]

    def _are_runs(self, read: Mapping[str, list[Table]]) -> bool:
        """Say whether the files repeat a whole set of channels, and are not pieces of one run."""
        tables = [table for each in read.values() for table in each]
        with suppress(InputError):
            if not tables or len(join_pieces(with_calendar(tables, None, None), {}, None)) == 1:
                return False
        if sum(map(_is_whole_run, read.values())) > 1:
            return True
        alike = defaultdict(list)
        for name, headers in self._headers.items():
            alike[headers].append(name)
        repeated = [names for headers, names in alike.items() if len(names) > 1 and any(headers)]
        # Two loggers of one kind give two files with the same headers, but seldom three.
        if not any(len(names) > 2 for names in repeated) and len(repeated) < 2:
            return False
        entries = list_entries([table for names in repeated for table in read[names[0]]])
        return sum(not is_clock(entry.column) for entry in entries) > 1


def _is_whole_run(tables: Sequence[Table]) -> bool:
    entries = list_entries(tables)
    force, *flow = (
        likely_column(entries, roles, by_unit=True, reserved=())
        for roles in (("force", "total_force"), ("eta",), ("u",))
    )
    flow.append(likely_column(entries, ("position",), by_unit=False, reserved=()))
    return force is not None and any(each not in (None, force) for each in flow)


def _natural(name: str) -> list[str]:
    return [part.zfill(30) if part.isdigit() else part for part in re.split(r"(\d+)", name.lower())]


def _cell(value: object) -> object:
    if isinstance(value, Mapping):
        return " | ".join(f"{name}={each}" for name, each in value.items())
    return value


def _heading(key: str) -> str:
    unit = SETTINGS[key].unit if key in SETTINGS else "s" if key in ("start", "end") else ""
    return f"{key} ({unit})" if unit else key
