"""The base of every panel: its layout, its background work, and how it shows an error."""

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
from morisonkit._core.messages import InputError, Message, worded
from morisonkit._core.summary import Summary
from morisonkit.ui.assets import render, static
from morisonkit.ui.report import answer_html, details_html
from morisonkit.ui.widgets.bokeh_view import BokehView
from morisonkit.ui.widgets.form import Form, set_visible

Result = TypeVar("Result")
PROGRESS_EVERY = 0.2  # Seconds between updates of the bar. Each one is a message to the browser.
OUT_OF_MEMORY = Message(
    "There is not enough memory for this work. Close other pages, or use a shorter record, fewer "
    "channels or a lower sampling rate.",
    code="out-of-memory",
)


class _Superseded(BaseException):
    """A control has changed, so the running work is no longer needed."""


class Panel(widgets.HBox):
    """Controls on the left; the answer, figures, downloads and details on the right.

    `figures` has a `layout` and a method `clear`. A subclass adds its controls to `form`, puts
    their groups in `controls`, and then calls `start`. If an analysis fails, its message replaces
    the result, so the page never shows a result that does not match the controls.
    """

    def __init__(self, figures: Any, summary: str) -> None:
        self.form = Form(self._changed)
        self.figures = figures
        self.answer, self.details = widgets.HTML(), widgets.HTML()
        self.view = BokehView(figures.layout, summary)
        self.controls = widgets.VBox(_dom_classes=["mk-controls"])
        self._below = widgets.VBox()
        self._revision = 0  # It counts the changes, so that work on an older one can be dropped.
        self._working = False  # Whether the latest change started work in the background.
        self._lock = threading.RLock()
        self._results = widgets.VBox([self.answer, self._below], _dom_classes=["mk-results"])
        style = widgets.HTML(f"<style>{static('panel.css')}</style>")
        super().__init__([style, self.controls, self._results], _dom_classes=["mk-panel"])

    def start(self, downloads: list[widgets.DOMWidget]) -> None:
        """Show the first result, as if the control "run" had moved."""
        buttons = widgets.HBox(downloads, _dom_classes=["mk-downloads"])
        self._below.children = (self.view, buttons, self.details)
        self._changed("run")

    def follow(self, name: str) -> None:
        """Update the other controls to agree with the one that moved."""

    def analyse(self, name: str) -> None:
        """Compute the result and show it. `name` is the control that moved."""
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
        """Do long `work` with a progress bar, and then `show` it. The controls still respond.

        Call it last in `analyse`. `work` must not read the controls. If one of them moves, `work`
        is stopped the next time that it reports progress. Outside a kernel it runs at once.
        """
        revision, drawn = self._revision, 0.0

        def progress(done: int, total: int) -> None:
            nonlocal drawn
            with self._lock:
                if revision != self._revision:
                    raise _Superseded
                if time.monotonic() - drawn > PROGRESS_EVERY:
                    drawn = time.monotonic()
                    self.answer.value = render("progress.html", label=label, done=done, total=total)

        def job() -> None:
            with self._guarded(revision):
                result = work(progress)
                with self._lock:
                    if revision == self._revision:
                        show(result)
                        set_visible(self._below, True)

        self.forget()
        set_visible(self._below, False)
        self._working = True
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
            self._revision, self._working = self._revision + 1, False
            self._results.add_class("mk-busy")  # The style appears only if the analysis is slow.
            with self._guarded(self._revision):
                self._respond(name)
                if not self._working:
                    set_visible(self._below, True)
            self._results.remove_class("mk-busy")

    @contextmanager
    def _guarded(self, revision: int) -> Iterator[None]:
        try:
            yield
        except _Superseded:
            pass
        except InputError as error:
            self._refuse(revision, error.message)
        except MemoryError:
            self._refuse(revision, OUT_OF_MEMORY)
        except Exception as error:  # Voila would hide it, and still show the last result.
            logging.getLogger(__name__).exception("The analysis failed")
            text = f"morisonkit stopped because of a fault of its own ({error!r})."
            self._refuse(revision, Message(text, " Please report it.", code="internal-error"))

    def _refuse(self, revision: int, message: str) -> None:
        with self._lock:
            if revision != self._revision:
                return
            self.forget()
            self.details.value = ""
            self.answer.value = (
                '<div class="mk-problem" role="alert">'
                f"<b>No result.</b> {html.escape(worded(message, None))}</div>"
            )
            set_visible(self._below, False)
            with self.view.changing():
                self.figures.clear()


def _in_kernel() -> bool:
    kernel = sys.modules.get("ipykernel.kernelbase")
    return bool(kernel and kernel.Kernel.initialized())
