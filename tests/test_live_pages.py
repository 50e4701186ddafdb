"""What a page shows first, and what follows: opening pictures, and results that are pending."""

import json
import re
import threading

import pytest
from PIL import Image

from morisonkit.ui.coefficients.panel import laboratory_panel
from morisonkit.ui.widgets import panel as panels
from tests.driving import choose, press
from tools import openings
from tools.dashboards import DASHBOARDS

STALE = "The opening picture is stale. Run: python -m tools.refresh dashboards"


@pytest.mark.parametrize("name", DASHBOARDS)
def test_an_opening_picture_shows_the_dashboard_as_it_is_now(name):
    stored, now = json.loads(openings.CONTENTS.read_bytes())[name], openings.contents(name)
    assert now["words"] == stored["words"], STALE
    assert now["curves"] == pytest.approx(stored["curves"], rel=1e-3, abs=1e-6), STALE
    for screen, (width, _) in openings.SCREENS.items():
        with Image.open(openings.FOLDER / f"{name}-{screen}.webp") as picture:
            assert picture.width == width


@pytest.fixture
def live(monkeypatch):
    """The coefficients panel as on a page, and the jobs that wait for its sliders to rest."""
    panel, waiting = laboratory_panel(), []

    class Timer:
        def __init__(self, _delay, job):
            self.start = lambda: waiting.append(job)

    monkeypatch.setattr(panels.jobs, "in_kernel", lambda: True)
    monkeypatch.setattr(panels.threading, "Timer", Timer)
    return panel, waiting


def shown(panel):
    curves = panel.figures["fit"].forces.data
    view = panel.figures["fit"]._chart.x_range
    in_view = curves["drag"][(view.start <= curves["time"]) & (curves["time"] <= view.end)]
    return panel.answer.value, panel.details.value, panel.scene.scene.packed(), in_view.tolist()


def cd_of(html):
    return float(re.search(r'data-value="cd">(.*?)<', html)[1])


@pytest.mark.parametrize(
    "before", [{}, {"correct": True}, {"method": "si", "budget": True}, {"separate": True}]
)
def test_a_slider_paints_its_values_first_and_ends_as_if_all_were_done_at_once(live, before):
    panel, waiting = live
    at_once = laboratory_panel()
    at_once.set_controls(before | {"lag": 0.06})
    panel.set_controls(before)
    choose(panel, lag=-0.1)
    choose(panel, lag=0.06)
    first, tables, *pictures = shown(panel)
    assert 'data-grade="cd">pending<' in first and "95%" not in first and "<table" not in tables
    assert cd_of(first) == pytest.approx(cd_of(at_once.answer.value), abs=0.006)
    assert pictures == list(shown(at_once)[2:]) and panel.result is None

    outdated, latest = waiting
    outdated()
    assert panel.answer.value == first
    latest()
    assert shown(panel) == shown(at_once)
    assert panel.figures["fit"].forces.length == at_once.figures["fit"].forces.length
    assert panel.result.to_frame().equals(at_once.result.to_frame())


def test_a_download_or_a_pin_waits_for_the_whole_result(live, monkeypatch):
    panel, waiting = live
    files, button = [], panel._buttons[1]
    monkeypatch.setattr(button, "send", lambda _message, buffers: files.extend(buffers))
    choose(panel, lag=0.1)
    button._deliver(button, {"view": ""}, [])
    assert files == [panel._table()] and b"moments" in files[0]
    choose(panel, lag=0.05)
    press(panel, "pin")
    pinned = panel.answer.value
    assert "mk-pinned" in pinned and "pending" not in pinned
    for job in waiting:
        job()
    assert panel.answer.value == pinned


def test_what_was_pending_never_replaces_a_later_result_or_an_error(live):
    panel, waiting = live
    for change in ({"method": "wls"}, {"by_hand": True}, {"by_hand": False, "diameter": "-1"}):
        choose(panel, lag=panel.form["lag"].value + 0.01)
        choose(panel, **change)
        later = panel.answer.value
        for job in waiting:
            job()
        assert panel.answer.value == later and "pending" not in later
    assert "mk-problem" in later


def test_a_hidden_figure_goes_to_the_browser_only_when_it_is_first_shown():
    panel = laboratory_panel()
    assert "Coherence" not in panel.view.as_json()
    panel.set_controls({"method": "si"})
    assert "Coherence" in panel.view.as_json()


def test_a_new_view_misses_no_change_that_a_job_makes_meanwhile(monkeypatch):
    panel, sent = laboratory_panel(), []
    view = panel.view

    def change():
        with view.changing():
            panel.figures["fit"]._title.text = "The newer title"

    job = threading.Thread(target=change)

    def send(message, _buffers):
        if "item" in message:  # The layout has been written, and has not left yet.
            job.start()
            job.join(0.2)
        sent.extend(message.keys() & {"item", "patch"})

    monkeypatch.setattr(view, "send", send)
    view._send_layout(view, {"view": "", "needs_bokeh": False}, [])
    job.join()
    assert sent == ["item", "patch"]  # A view ignores the patches that come before its layout.


def test_a_page_that_cannot_start_a_thread_does_not_keep_its_last_result(live, monkeypatch):
    def refuse(_thread):
        raise RuntimeError("can't start new thread")  # As at the limit on a page's memory.

    panel, _ = live
    monkeypatch.setattr(threading.Thread, "start", refuse)
    choose(panel, method="wls")
    assert "mk-problem" in panel.answer.value and panel.result is None


@pytest.mark.parametrize(
    ("name", "keys"), [("crop", ["value", "max"]), ("lowpass", ["index", "_options_labels"])]
)
def test_a_slider_gets_its_limits_before_its_value(monkeypatch, name, keys):
    # Otherwise the browser crops a long record to the length of the record before it.
    slider, sent = laboratory_panel().form[name], []
    monkeypatch.setattr(slider, "_send", lambda message, buffers: sent.extend(message["state"]))
    slider.send_state(keys)
    assert sent == keys[::-1]
