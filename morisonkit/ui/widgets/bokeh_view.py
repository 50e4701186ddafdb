"""Bokeh figures in a widget. Only this file and its scripts use Bokeh's internal interfaces."""

from __future__ import annotations

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import anywidget
from bokeh.core.property.validation import validate
from bokeh.document import Document
from bokeh.document.events import DocumentChangedEvent, DocumentPatchedEvent
from bokeh.models import Column, LayoutDOM, Plot, Row
from bokeh.protocol import Protocol

from morisonkit.ui.assets import static
from morisonkit.ui.charts import RESOURCES
from morisonkit.ui.widgets.chart_tools import equip, grow


class BokehView(anywidget.AnyWidget):
    """Show a Bokeh layout, and keep it up to date with changes made in Python.

    Nothing is kept in the widget's state, so a saved notebook stays small. Each new view asks for
    the present layout, and for BokehJS if its page does not have it. So no network is needed.
    A part of the layout that is hidden goes to the browser only when it is first shown.
    """

    _esm = static("bokeh_speed.js") + static("bokeh_view.js")

    def __init__(self, root: LayoutDOM, summary: str) -> None:
        super().__init__(layout={"width": "100%"})
        self.root, self._summary = root, summary
        self.scale = 1.0
        models: Any = root.references()
        equip(models)
        self.plots = [each for each in models if isinstance(each, Plot)]
        self._boxes = {box: [*box.children] for box in models if isinstance(box, Row | Column)}
        self._sent: set[object] | None = None  # The parts that a browser may have.
        self._layout = ""
        self._lock = threading.RLock()  # A job in the background changes the figures too.
        self._events: list[DocumentPatchedEvent] = []
        self._document = Document()
        self._document.add_root(root)
        self._document.on_change(self._collect)
        self.on_msg(self._send_layout)

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Send the changes made inside the block as one patch, so that they appear together."""
        with self._lock:
            try:
                with validate(False):  # Checking each value takes longer than drawing it.
                    yield
            finally:
                self._send_patch()

    def resize(self, scale: float) -> None:
        """Make the figures and their text `scale` times as tall as they are on a laptop."""
        if scale != self.scale:
            with self.changing():
                grow(self.plots, self.scale, scale)
            self.scale = scale

    def as_json(self) -> str:
        """Return the present layout for a new view. It is kept until something changes."""
        if not self._layout:
            self._sent = {child for box in self._boxes for child in box.children}
            document = self._document.to_json(deferred=False)
            self._layout = json.dumps({"root_id": self.root.id, "doc": document})
        return self._layout

    def _send_patch(self) -> None:
        self._leave_out_hidden()
        events, self._events = self._events, []
        if events:
            patch = Protocol().create("PATCH-DOC", events)
            content = {"patch": patch.content_json, "ids": [b.id for b in patch.buffers]}
            self.send(content, [buffer.to_bytes() for buffer in patch.buffers])

    def _leave_out_hidden(self) -> None:
        for box, children in self._boxes.items():
            wanted = [child for child in children if child.visible or child in (self._sent or ())]
            if self._sent is not None:
                self._sent.update(wanted)
            if wanted != box.children:
                box.children = wanted

    def _collect(self, event: DocumentChangedEvent) -> None:
        if isinstance(event, DocumentPatchedEvent):
            self._events.append(event)
            self._layout = ""

    def _send_layout(self, _widget: Any, message: dict[str, Any], _buffers: Any) -> None:
        library = ["\n".join(RESOURCES.js_raw).encode()] if message["needs_bokeh"] else []
        with self._lock:  # The view would miss a patch that was sent between these two steps.
            layout = self.as_json()
            self.send({"view": message["view"], "item": layout}, library)

    def __repr__(self) -> str:
        return f"<Figure: {self._summary}>"
