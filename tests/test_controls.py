"""Every control at both ends, and long work in the background.

The panels of coefficients, data and kinematics test their controls in their own files.
"""

import re
import threading

import ipywidgets as widgets
import numpy as np
import pytest
from bokeh.models import Plot

from morisonkit import ui
from morisonkit._core import options as o
from morisonkit._core.messages import InputError
from morisonkit.data import Setup
from morisonkit.ui.widgets import panel as panels
from morisonkit.ui.widgets import record_picker
from morisonkit.ui.widgets.form import Form, Repairs
from tests.bad_input import GOOD, csv
from tests.driving import choose, extremes, upload
from tests.messages import codes
from tests.test_server import wait_until

SMALL = {"records": 10, "duration": 1200.0}
VIEWS = {
    "pvm": (ui.pvm_panel, {}),
    "identification": (ui.identification_panel, {"automatic": False}),
    "sea": (ui.sea_panel, {"spectrum": "jonswap", **SMALL}),
    "wind sea, checks": (ui.sea_panel, {"spectrum": "wind", "view": "checks", **SMALL}),
    "loads in a wave": (ui.loads_panel, {"growth": 0.1}),
    "loads in a sea": (ui.loads_panel, {**SMALL, "records": 1, "mode": "sea"}),
    "frame in a wave": (ui.frame_panel, {"growth": 0.1, "frame": "tripod"}),
    "response in a wave": (ui.response_panel, {"growth": 0.1}),
}


def visible(widget):
    if widget.layout.display != "none":
        yield widget
        for child in getattr(widget, "children", ()):
            yield from visible(child)


def drawn(model):
    """Return every number that is plotted, and the ranges of the axes."""
    if not model.visible:
        return []
    if not isinstance(model, Plot):
        return [row for child in getattr(model, "children", ()) for row in drawn(child)]
    ends = [[span.start, span.end] for span in (model.x_range, model.y_range)]
    assert np.isfinite(ends).all()
    sources = (each.data_source.data for each in model.renderers if each.visible)
    columns = (column for data in sources for column in data.values() if len(column))
    return [*ends, *(np.hstack(each) if np.ndim(each[0]) else each for each in columns)]


def assert_fresh(panel, step):
    """Check that the page shows the same after it is cleared and everything is computed again."""
    words, curves = panel.answer.value + panel.details.value, drawn(panel.view.root)
    assert "internal-error" not in codes(words), step
    if panel.result is None:
        assert re.search("mk-(problem|checklist)", words), step
        assert panel.view not in visible(panel), step
        return
    assert panel.view in visible(panel) and not re.search(r"\b(nan|inf)\b", words), step
    panel._refuse(panel._revision, "Cleared.")
    panel._kept = None
    panel._changed("anything")
    assert panel.answer.value + panel.details.value == words, step
    for shown, again in zip(curves, drawn(panel.view.root), strict=True):
        if isinstance(shown[0], str):  # The labels of bars.
            assert shown == again, step
        else:
            np.testing.assert_allclose(shown, again, rtol=1e-5, atol=1e-9, err_msg=str(step))


@pytest.mark.parametrize(("make", "start"), VIEWS.values(), ids=VIEWS)
def test_every_control_goes_to_both_ends(make, start):
    panel = make()
    choose(panel, **start)
    names = [name for name in panel.form if panel.form[name] in visible(panel.controls)]
    assert len(names) > 8
    for name in names:
        control = panel.form[name]
        *values, usual = extremes(control)
        for value in values if isinstance(control, widgets.Text) else (values[0], values[-1]):
            if value != usual:
                control.value = value
                assert_fresh(panel, (name, value))
        control.value = usual
        assert panel.result is not None, name


def test_a_setup_switches_off_the_repairs_that_it_leaves_out():
    repairs = Repairs(Form(lambda name: None))
    repairs.apply(Setup(despike=True, fill=0.25))
    assert repairs.options() == {"despike": True, "fill": 0.25}
    repairs.apply(Setup(detrend=True))
    assert repairs.options() == {"detrend": True}


def test_a_later_choice_overrules_the_setup_for_the_next_file():
    """The control "theory" is saved under another name, although its option has no section."""
    panel, setup = ui.kinematics_panel(), Setup(depth=5, z=-1.5, kinematics="linear")
    choose(panel, mode="record")
    upload(panel, {"run.csv": csv(GOOD), "rig.toml": setup.to_toml().encode()})
    assert panel.form["theory"].value == "linear"
    choose(panel, theory="wheeler")
    upload(panel, {"next.csv": csv(GOOD)})
    assert panel.form["theory"].value == "wheeler"


def test_a_problem_with_an_upload_keeps_its_code_and_shows_no_keyword(monkeypatch):
    def refuse(*_):
        raise InputError("Choose a sheet", o.SHEET, ".", code="ambiguous-sheet")

    monkeypatch.setattr(record_picker.ColumnPicker, "open", refuse)
    panel = ui.data_panel()
    upload(panel, {"runs.csv": b"1"})
    assert "ambiguous-sheet" in codes(panel.answer.value)
    assert "Choose a sheet." in panel.answer.value


def test_long_work_shows_progress_and_is_stopped_by_the_next_change(monkeypatch):
    panel = ui.sea_panel()
    monkeypatch.setattr(panels.jobs, "in_kernel", lambda: True)
    began, go, shown, ended = threading.Event(), threading.Event(), [], threading.Event()

    def work(progress):
        try:
            began.set()
            go.wait(30)
            progress(1, 2)
            shown.append("not stopped")
        finally:
            ended.set()

    panel.in_background("Slow work", work, shown.append)
    assert "Slow work" in panel.answer.value
    assert panel.result is None and panel.view not in visible(panel)
    assert began.wait(30)
    choose(panel, hs=2.0)
    go.set()
    assert ended.wait(30) and not shown
    assert panel.result.spectrum.hm0 == pytest.approx(2.0) and panel.view in visible(panel)

    choose(panel, repeats=True, records=300)
    wait_until(lambda: panel.view in visible(panel))
    assert panel.result.crests.maxima.size == 900
