"""A plain figure of curves, for notebooks."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import cycle
from typing import Any

import numpy as np
from bokeh.models import PrintfTickFormatter
from ipywidgets import DOMWidget
from numpy.typing import ArrayLike

from morisonkit._core.checks import FloatArray, one_of
from morisonkit._core.messages import InputError
from morisonkit.ui.charts import COLOURS, OTHER_COLOURS, THEORY_COLOURS, new_figure, thin
from morisonkit.ui.widgets.bokeh_view import BokehView

Curve = ArrayLike | tuple[ArrayLike, ArrayLike]
# Other words that may begin the name of a curve, and the colour that each one takes.
_SAME_COLOUR = {"total": "predicted", "true": "measured", "cd": "drag", "cm": "inertia"}
_SHAPES = ("circle", "square", "triangle", "diamond", "inverted_triangle")
_CLOUD = 200  # More markers than this would hide each other, so they are small and faint.
_LEGEND_ROW = 100  # The characters that fit across a notebook. A sample of a line takes six.


def plot(
    x: ArrayLike | None,
    curves: Mapping[str, Curve],
    *,
    x_label: str,
    y_label: str,
    title: str = "",
    markers: Collection[str] = (),
    dashed: Collection[str] = (),
    x_log: bool = False,
    y_log: bool = False,
    x_range: tuple[float, float] | None = None,
    y_range: tuple[float, float] | None = None,
) -> DOMWidget:
    """Draw curves against `x`, in a widget for a notebook.

    Parameters
    ----------
    x : array_like or None
        The values on the horizontal axis. Give None if every curve has its own.
    curves : mapping of str to array_like or tuple
        Each curve's name in the legend, and its values, one for each `x`. A tuple of two arrays
        is a curve with its own x values. A name that starts with "measured", "predicted", "drag",
        "inertia" or the name of a theory takes that colour.
    x_label, y_label : str
        The labels of the axes.
    title : str, optional
        The default is no title.
    markers, dashed : collection of str, optional
        The names of the curves to draw as separate points, and as dashed lines.
    x_log, y_log : bool, default False
        Whether an axis is logarithmic. Values that are not positive are then left out.
    x_range, y_range : tuple of float, optional
        The two ends of an axis. The default shows all of the values.

    Returns
    -------
    ipywidgets.DOMWidget

    Examples
    --------
    >>> plot([0, 1], {"drag": [0, 2]}, x_label="Time (s)", y_label="Force (N/m)")
    <Figure: Force (N/m) against Time (s)>
    >>> curves = {"predicted": [1.2, 0.6], "measured": ([2e4, 9e4, 3e5], [1.2, 1.1, 0.7])}
    >>> plot([1e4, 1e6], curves, x_label="Re", y_label="Cd", markers=["measured"], x_log=True)
    <Figure: Cd against Re>
    """
    markers, dashed = ([names] if isinstance(names, str) else names for names in (markers, dashed))
    for name in (*markers, *dashed):
        one_of("curve", name, curves)
    axes = _axis("x", x_log, x_range) | _axis("y", y_log, y_range)
    chart = new_figure(x_label, y_label, 300, title=title or None, **axes)
    spare, shapes = cycle(OTHER_COLOURS), cycle(_SHAPES)
    for name, curve in curves.items():
        across, up = _points(name, x, curve)
        across = np.where(across > 0, across, np.nan) if x_log else across
        up = np.where(up > 0, up, np.nan) if y_log else up
        word = name.lower().partition(" ")[0].rstrip(",")
        colour = (COLOURS | THEORY_COLOURS).get(_SAME_COLOUR.get(word, word)) or next(spare)
        style: dict[str, Any] = {"color": colour, "legend_label": name}
        if name in markers:
            style |= {"size": 3, "alpha": 0.4} if up.size > _CLOUD else {"size": 7}
            chart.scatter(across, up, marker=next(shapes), **style)
            continue
        # `thin` takes equal numbers of samples, which a logarithmic axis would spread unequally.
        if not x_log and (np.diff(across) > 0).all():
            across, up = thin(across, up)
        chart.line(across, up, line_width=2, line_dash=[6, 4] if name in dashed else [], **style)
    for field, axis, log, ends in (
        ("x", chart.xaxis, x_log, x_range),
        ("y", chart.yaxis, y_log, y_range),
    ):
        if log:
            lines: Any = chart.renderers
            _mark_log_axis(
                axis,
                ends or np.concatenate([[], *(line.data_source.data[field] for line in lines)]),
            )
    chart.legend.nrows = 1 + sum(len(name) + 6 for name in curves) // _LEGEND_ROW
    return BokehView(chart, f"{y_label} against {x_label}")


def _axis(name: str, log: bool, ends: tuple[float, float] | None) -> dict[str, Any]:
    """Return Bokeh's options for one axis."""
    options: dict[str, Any] = {f"{name}_axis_type": "log"} if log else {}
    if ends is None:
        return options
    two = np.shape(ends) == (2,) and np.isfinite(ends).all() and ends[0] != ends[1]
    if not two or (log and min(ends) <= 0):
        raise InputError(
            f"{name}_range is {ends}. Give two different numbers, which must be positive on a "
            "logarithmic axis.",
            code="out-of-range",
        )
    return options | {f"{name}_range": (float(ends[0]), float(ends[1]))}


def _mark_log_axis(axis: Any, values: ArrayLike) -> None:
    """Mark a short axis at 1, 2 and 5 in each decade. Bokeh would space its marks linearly."""
    powers = np.log10(values)
    powers = powers[np.isfinite(powers)]
    if powers.size and 0.7 < np.ptp(powers) < 3:  # From a factor of five to three decades.
        decades = range(int(powers.min()) - 2, int(powers.max()) + 2)
        axis.ticker = [step * 10.0**decade for decade in decades for step in (1, 2, 5)]
        axis.formatter = PrintfTickFormatter(format="%.7g")


def _points(name: str, x: ArrayLike | None, curve: Any) -> tuple[FloatArray, FloatArray]:
    if isinstance(curve, tuple) and len(curve) == 2 and np.ndim(curve[0]) > 0:
        x, curve = curve
    across, up = np.asarray([] if x is None else x, dtype=float), np.asarray(curve, dtype=float)
    if up.shape != across.shape:
        raise InputError(
            f"The curve '{name}' has {up.size} values, but x has {across.size}. "
            "Give one value for each x.",
            code="shape-mismatch",
        )
    return across, up
