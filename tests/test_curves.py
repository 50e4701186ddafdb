"""The plain figure that the chapters draw with."""

import numpy as np
import pytest
from bokeh.models import Line, LogScale, Scatter
from numpy.testing import assert_array_equal

from morisonkit import ui
from tests.messages import refused

LABELS = {"x_label": "x", "y_label": "y"}


def test_points_with_their_own_x_beside_a_dashed_line_on_a_log_axis():
    curves = {"theory": (3, 0), "measured": ([1, 2, 3], [4, 5, 6])}
    options = {"markers": "measured", "dashed": ["theory"], "y_log": True, "x_range": (0, 5)}
    chart = ui.plot([1, 4], curves, **LABELS, **options).root
    line, points = chart.renderers
    assert isinstance(line.glyph, Line) and line.glyph.line_dash
    assert_array_equal(line.data_source.data["y"], [3, np.nan])
    assert isinstance(points.glyph, Scatter)
    assert_array_equal(points.data_source.data["x"], [1, 2, 3])
    assert isinstance(chart.y_scale, LogScale)
    assert (chart.x_range.start, chart.x_range.end) == (0, 5)


@pytest.mark.parametrize(
    ("x", "options", "code"),
    [
        (None, {}, "shape-mismatch"),
        ([1, 2], {"markers": ["b"]}, "unknown-choice"),
        ([1, 2], {"y_range": (1, 1)}, "out-of-range"),
        ([1, 2], {"x_range": (0, 1), "x_log": True}, "out-of-range"),
    ],
)
def test_bad_options_are_refused(x, options, code):
    with refused(code):
        ui.plot(x, {"a": [1, 2]}, **LABELS, **options)


def test_a_short_log_axis_is_marked_in_every_decade():
    chart = ui.plot([0.1, 3], {"a": [1, 2]}, **LABELS, x_log=True).root
    shown = [tick for tick in chart.xaxis[0].ticker.ticks if 0.09 < tick < 3]
    assert shown == pytest.approx([0.1, 0.2, 0.5, 1, 2])
