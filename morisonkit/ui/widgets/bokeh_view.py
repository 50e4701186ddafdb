"""Bokeh figures in a widget. Only this file and its script use Bokeh's internal interfaces."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import anywidget
import numpy as np
from bokeh.core.property.validation import validate
from bokeh.document import Document
from bokeh.document.events import DocumentChangedEvent, DocumentPatchedEvent
from bokeh.embed import json_item
from bokeh.models import LayoutDOM
from bokeh.protocol import Protocol
from ipywidgets import DOMWidget
from numpy.typing import ArrayLike

from morisonkit._core.messages import InputError
from morisonkit.ui.assets import static
from morisonkit.ui.charts import (
    COLOURS,
    OTHER_COLOURS,
    RESOURCES,
    THEORY_COLOURS,
    new_figure,
    thin,
)
from morisonkit.ui.widgets.chart_tools import equip, grow

# Other words that may begin the name of a curve, and the colour that each one takes.
_SAME_COLOUR = {"total": "predicted", "true": "measured", "cd": "drag", "cm": "inertia"}


class BokehView(anywidget.AnyWidget):
    """Show a Bokeh layout, and keep it up to date with changes made in Python.

    Nothing is kept in the widget's state, so a saved notebook stays small. Each new view asks for
    the present layout, and for BokehJS if its page does not have it. So no network is needed.
    """

    _esm = static("bokeh_view.js")

    def __init__(self, root: LayoutDOM, summary: str) -> None:
        super().__init__(layout={"width": "100%"})
        self.root, self._summary = root, summary
        self.scale = 1.0
        equip(root)
        self._events: list[DocumentPatchedEvent] = []
        self._document = Document()
        self._document.add_root(root)
        self._document.on_change(self._collect)
        self.on_msg(self._send_layout)

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Send the changes made inside the block as one patch, so that they appear together."""
        try:
            with validate(False):  # Checking each value takes longer than drawing it.
                yield
        finally:
            events, self._events = self._events, []
            if events:
                patch = Protocol().create("PATCH-DOC", events)
                content = {"patch": patch.content_json, "ids": [b.id for b in patch.buffers]}
                self.send(content, [buffer.to_bytes() for buffer in patch.buffers])

    def resize(self, scale: float) -> None:
        """Make the figures and their text `scale` times as tall as they are on a laptop."""
        if scale != self.scale:
            with self.changing():
                grow(self.root, self.scale, scale)
            self.scale = scale

    def _collect(self, event: DocumentChangedEvent) -> None:
        if isinstance(event, DocumentPatchedEvent):
            self._events.append(event)

    def _send_layout(self, _widget: Any, message: dict[str, Any], _buffers: Any) -> None:
        library = ["\n".join(RESOURCES.js_raw).encode()] if message["needs_bokeh"] else []
        self.send({"view": message["view"], "item": json.dumps(json_item(self.root))}, library)

    def __repr__(self) -> str:
        return f"<Figure: {self._summary}>"


def plot(
    x: ArrayLike, curves: Mapping[str, ArrayLike], *, x_label: str, y_label: str, title: str = ""
) -> DOMWidget:
    """Draw curves against `x`, in a widget for a notebook.

    Parameters
    ----------
    x : array_like
        The values on the horizontal axis.
    curves : mapping of str to array_like
        Each curve's name in the legend, and its values, one for each `x`. A name that starts with
        "measured", "predicted", "drag", "inertia" or the name of a theory takes that colour.
    x_label, y_label : str
        The labels of the axes.
    title : str, optional
        The default is no title.

    Returns
    -------
    ipywidgets.DOMWidget

    Examples
    --------
    >>> plot([0, 1], {"drag": [0, 2]}, x_label="Time (s)", y_label="Force (N/m)")
    <Figure: Force (N/m) against Time (s)>
    """
    chart, spare = new_figure(x_label, y_label, 300, title=title or None), cycle(OTHER_COLOURS)
    abscissa = np.asarray(x, dtype=float)
    for name, curve in curves.items():
        values = np.asarray(curve, dtype=float)
        if values.shape != abscissa.shape:
            raise InputError(
                f"The curve '{name}' has {values.size} values, but x has {abscissa.size}. "
                "Give one value for each x.",
                code="shape-mismatch",
            )
        word = name.lower().partition(" ")[0].rstrip(",")
        colour = (COLOURS | THEORY_COLOURS).get(_SAME_COLOUR.get(word, word)) or next(spare)
        points = thin(abscissa, values) if (np.diff(abscissa) > 0).all() else (abscissa, values)
        chart.line(*points, color=colour, line_width=2, legend_label=name)
    return BokehView(chart, f"{y_label} against {x_label}")
