"""What every panel shares: its layout, and never leaving a stale result on show."""

from __future__ import annotations

import html
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import ipywidgets as widgets

from morisonkit._core.checks import Progress
from morisonkit._core.messages import InputError, worded
from morisonkit._core.summary import Summary
from morisonkit.ui.assets import render, static
from morisonkit.ui.report import answer_html, details_html
from morisonkit.ui.widgets.bokeh_view import BokehView
from morisonkit.ui.widgets.form import Form, set_visible

Result = TypeVar("Result")
PROGRESS_EVERY = 0.2  # Seconds.


class _Superseded(BaseException):
    """A control has moved, so the work under way is no longer wanted."""


class Panel(widgets.HBox):
    """Controls on the left; the answer, figures, downloads and details on the right.

    `figures` has a `layout` and a `clear`. A subclass adds its controls to `form`, puts their
    groups in `controls`, and then calls `start`.
    """

    def __init__(self, figures: Any, summary: str) -> None:
        self.form = Form(self._changed)
        self.figures = figures
        self.answer, self.details = widgets.HTML(), widgets.HTML()
        self.view = BokehView(figures.layout, summary)
        self.controls = widgets.VBox(_dom_classes=["mk-controls"])
        self._below = widgets.VBox()
        self._turn, self._waiting, self._lock = 0, False, threading.RLock()
        self._results = widgets.VBox([self.answer, self._below], _dom_classes=["mk-results"])
        style = widgets.HTML(f"<style>{static('panel.css')}</style>")
        super().__init__([style, self.controls, self._results], _dom_classes=["mk-panel"])

    def start(self, downloads: list[widgets.DOMWidget]) -> None:
        """Show the first result, as if the control "run" had moved."""
        buttons = widgets.HBox(downloads, _dom_classes=["mk-downloads"])
        self._below.children = (self.view, buttons, self.details)
        self._changed("run")

    def follow(self, name: str) -> None:
        """Bring the other controls into line with the one that moved."""

    def analyse(self, name: str) -> None:
        """Work out the result and show it. `name` is the control that moved."""
        raise NotImplementedError

    def forget(self) -> None:
        """Drop the result."""
        raise NotImplementedError

    def present(self, summary: Summary) -> None:
        """Show a result's answer above the figures, and its details below them."""
        self.answer.value, self.details.value = answer_html(summary), details_html(summary)

    def in_background(
        self, label: str, work: Callable[[Progress], Result], show: Callable[[Result], None]
    ) -> None:
        """Do long `work` behind a progress bar while the controls stay live, and then `show` it.

        Call it last in `analyse`. `work` must not read the controls. It is stopped, the next time
        that it reports progress, if one of them moves. Outside a kernel it runs at once.
        """
        turn, drawn = self._turn, 0.0

        def progress(done: int, total: int) -> None:
            nonlocal drawn
            with self._lock:
                if turn != self._turn:
                    raise _Superseded
                if time.monotonic() - drawn > PROGRESS_EVERY:
                    drawn = time.monotonic()
                    self.answer.value = render("progress.html", label=label, done=done, total=total)

        def job() -> None:
            with self._guarded(turn):
                result = work(progress)
                with self._lock:
                    if turn == self._turn:
                        show(result)
                        set_visible(self._below, True)

        self.forget()
        set_visible(self._below, False)
        self._waiting = True
        progress(0, 0)
        if _in_kernel():
            threading.Thread(target=job, daemon=True).start()
        else:
            job()

    def _respond(self, name: str) -> None:
        with self.form.quiet():
            self.follow(name)
        self.analyse(name)

    def _changed(self, name: str) -> None:
        with self._lock:
            self._turn, self._waiting = self._turn + 1, False
            self._results.add_class("mk-busy")  # Its style shows only if this takes a while.
            with self._guarded(self._turn):
                self._respond(name)
                if not self._waiting:
                    set_visible(self._below, True)
            self._results.remove_class("mk-busy")

    @contextmanager
    def _guarded(self, turn: int) -> Iterator[None]:
        try:
            yield
        except _Superseded:
            pass
        except InputError as error:
            self._refuse(turn, worded(error.message, None))
        except Exception as error:  # Voila would hide it, and leave the last result standing.
            logging.getLogger(__name__).exception("The analysis failed")
            self._refuse(turn, f"morisonkit met a fault of its own ({error!r}). Please report it.")

    def _refuse(self, turn: int, message: str) -> None:
        with self._lock:
            if turn != self._turn:
                return
            self.forget()
            self.details.value = ""
            self.answer.value = (
                '<div class="mk-problem" role="alert">'
                f"<b>No result.</b> {html.escape(message)}</div>"
            )
            set_visible(self._below, False)
            with self.view.changing():
                self.figures.clear()


def _in_kernel() -> bool:
    kernel = sys.modules.get("ipykernel.kernelbase")
    return bool(kernel and kernel.Kernel.initialized())
