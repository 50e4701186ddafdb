"""The table of a campaign's runs, which the user fills in on the page."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

from morisonkit._core import options as o
from morisonkit.ui.assets import static
from morisonkit.ui.widgets.form import Form

# The keys of a campaign's table, with their headings on the page.
HEADINGS = {
    **{each.name: each.caption for each in (o.DIAMETER, o.DEPTH, o.Z, o.OFFSET, o.CURRENT)},
    "start": "Start (s)",
    "end": "End (s)",
    "roughness": "Roughness k/D",
}
LONGEST_CELL = 20  # Characters. A whole row must fit into one value of a link.


class RunTable(anywidget.AnyWidget):
    """A row for each run, and one above them that fills a whole column.

    The cells of each row are kept in a control of the form that does not show, so links and
    reloads keep them. An empty cell takes the value of the control of the same name, if there is
    one. `on_edit` is called after each edit.
    """

    _esm = static("run_table.js")
    _css = static("run_table.css")
    state = traitlets.Dict().tag(sync=True)

    def __init__(self, form: Form, on_edit: Callable[[], None]) -> None:
        super().__init__()
        self._form, self._on_edit = form, on_edit
        self.files: list[str] = []  # Those of each run, joined as in a campaign's table.
        self.store = widgets.Box(_dom_classes=["mk-run-store"])
        self.on_msg(lambda _widget, message, _buffers: self.edit(message["key"], message["cells"]))

    def list_runs(self, files: Sequence[str], *, keep: bool) -> None:
        """Make a row for each run. With `keep`, a run that was there before keeps its cells."""
        before = dict(zip(self.files, self.cells(), strict=True)) if keep else {}
        form, self.files = self._form, list(files)
        for at in range(len(self.store.children), len(files)):
            self.store.children += (form.box(_name(at), f"Row {at + 1} of the table", ""),)
        for at in range(len(self.store.children)):
            self._write(at, before.get(files[at], {}) if at < len(files) else {})

    def cells(self) -> list[dict[str, str]]:
        """Return the cells that are not empty, for each run."""
        rows = (self._form[_name(at)].value.split("|") for at in range(len(self.files)))
        return [
            {key: text.strip() for key, text in zip(HEADINGS, row, strict=False) if text.strip()}
            for row in rows
        ]

    def edit(self, key: str, texts: Sequence[tuple[int | None, str]]) -> None:
        """Put texts in one column, by the numbers of their rows. None stands for all rows."""
        form, rows = self._form, self.cells()
        for at, typed in texts if key in HEADINGS else ():
            text = typed.replace("|", "?").strip()[:LONGEST_CELL]
            if at is None and key in form:
                with form.quiet():
                    form[key].value, text = text, ""
                form.record_change(key, by_user=True)
            for each in range(len(rows)):
                if at in (None, each):
                    self._write(each, rows[each] | {key: text})
        self._on_edit()

    def draw(self, keys: Sequence[str], needed: Sequence[str]) -> None:
        """Show the columns `keys`. In those that are `needed`, an empty cell is marked."""
        common = {key: self._form[key].value.strip() if key in self._form else "" for key in keys}
        columns: list[dict[str, Any]] = [
            {"key": key, "heading": HEADINGS[key], "common": common[key], "needed": key in needed}
            for key in keys
        ]
        rows = {"files": self.files, "cells": self.cells()}
        self.state = {"columns": columns, "longest": LONGEST_CELL, **rows}

    def _write(self, at: int, cells: dict[str, str]) -> None:
        form, name = self._form, _name(at)
        text = "|".join(cells.get(key, "") for key in HEADINGS).rstrip("|")
        if text != form[name].value:
            with form.quiet():
                form[name].value = text
            form.record_change(name, by_user=True)


def _name(at: int) -> str:
    return f"row_{at + 1}"
