"""A plain figure of curves, for notebooks."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from ipywidgets import DOMWidget
from numpy.typing import ArrayLike

from morisonkit._core.messages import InputError
from morisonkit.ui.charts import COLOURS, OTHER_COLOURS, THEORY_COLOURS, new_figure, thin
from morisonkit.ui.widgets.bokeh_view import BokehView

# Other words that may begin the name of a curve, and the colour that each one takes.
_SAME_COLOUR = {"total": "predicted", "true": "measured", "cd": "drag", "cm": "inertia"}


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
