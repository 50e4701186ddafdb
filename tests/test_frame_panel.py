"""The dashboard for jackets: its numbers, its table of members, its figures and its scene."""

import io
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from morisonkit import data, kinematics, loads, seas, ui
from morisonkit.ui.loads.figures import report_html
from morisonkit.ui.scene import frame as scenes
from morisonkit.ui.scene.picture import BED
from morisonkit.ui.widgets import panel as panels
from tests.driving import choose, press, upload
from tests.messages import codes
from tests.test_sea_and_load_panels import downloads, results_of_presets, shown

BRACE = {"x1": 0, "y1": 0, "z1": -20, "x2": 9, "y2": 12, "z2": 0, "diameter": [0.6]}


@pytest.fixture(scope="module")
def built():
    return ui.frame_panel()


@pytest.fixture
def panel(built):
    built.reset()
    return built


def plotted(chart, name, column="y"):
    return np.asarray(chart.sources[name].data[column])


def track(scene, name):
    return next(each for each in scene.tracks if each.name == name)


def test_each_preset_makes_its_point(panel):
    first, corner, cancel, growth, tripod = results_of_presets(panel)
    assert corner.heading == 45
    assert corner.base_shear_max == pytest.approx(first.base_shear_max, rel=0.02)
    wavelength = kinematics.StreamWave(3, 5, 30).wavelength
    assert np.ptp(cancel.members["x1"]) == pytest.approx(wavelength / 2, rel=0.01)
    assert cancel.base_shear_max < 0.35 * cancel.against_period([4, 6.5])["base_shear_max"].min()
    assert growth.base_shear_max > 4 / 3 * first.base_shear_max
    assert tripod.parts["inertia"].max() > 2 * tripod.parts["drag"].max() and tripod.time < -1


def test_the_numbers_and_the_figures_are_the_librarys(panel):
    values = {"theory": "stokes5", "height": 5, "heading": 30, "current": 0.5, "depth": 40}
    panel.set_controls(values | {"bays": 2, "leg_diameter": 1.5, "cd": 0.7, "growth": 0.05})
    frame = loads.Frame(loads.jacket(40, bays=2, leg_diameter=1.5), cd=0.7, cm=2, growth=0.05)
    load = loads.frame_load(frame, kinematics.StokesWave(5, 10, 40, current=0.5), heading=30)
    assert float(shown(panel, "base_shear_max")) == pytest.approx(load.base_shear_max / 1e3, abs=1)
    figures, series = panel.figures, load.series / 1e3
    for chart, name, column in (
        (figures.forces, "along y", series["fy"]),
        (figures.forces, "up", series["fz"]),
        (figures.moments, "about x", series["moment_x"]),
        (figures.moments, "about y", series["moment_y"]),
        (figures.parts, "drag", load.parts["drag"] / 1e3),
        (figures.parts, "total", series["fx"] * np.sqrt(0.75) + series["fy"] / 2),
        (figures.curves["period"], "largest", load.against_period()["base_shear_max"] / 1e3),
    ):
        expected = column.loc[plotted(chart, name, "x")]
        np.testing.assert_allclose(plotted(chart, name), expected, rtol=1e-6, atol=1e-6)
    by_heading = load.against_heading(range(0, 361, 15))["base_shear_max"] / 1e3
    np.testing.assert_allclose(plotted(figures.curves["heading"], "largest"), by_heading)
    bars = plotted(figures.shares, "bars", "right")
    assert bars.sum() == pytest.approx(100)
    assert bars[0] == pytest.approx(100 * load.members["shear_share"].max())
    table = pd.read_csv(io.BytesIO(downloads(panel)["record"]()))
    np.testing.assert_allclose(table["moment_x [N m]"], load.series["moment_x"], rtol=1e-6)
    report = downloads(panel)["report"]().decode()
    assert "From above: heading 30°" in report and "members-alone" in codes(report)


def test_the_table_to_start_from_gives_the_same_load_and_brings_its_depth():
    panel, other = ui.frame_panel(), ui.frame_panel()
    panel.set_controls({"frame": "tripod", "depth": 45})
    expected = panel.result.base_shear_max
    choose(panel, frame="table")
    assert panel.result is None and "mk-checklist" in panel.answer.value
    assert "d = 45 m" in panel.scene.scene.description
    upload(other, {"mine.csv": panel._frames._start._make()}, into=other.members)
    assert other.result.depth == 45 and other.result.frame.name == "mine.csv"
    assert other.result.base_shear_max == pytest.approx(expected, rel=1e-6)

    book, deep = io.BytesIO(), loads.jacket(150).assign(name="@<b>$$leg$$</b>")
    deep.to_excel(book, index=False)
    upload(other, {"deep.xlsx": book.getvalue()}, into=other.members)
    assert other.result.depth == 150 and "<b>$$" not in other.details.value
    assert b"'@<b>" in downloads(other)["members"]()
    assert "<b>$$" not in downloads(other)["report"]().decode()

    choose(other, depth=140)
    assert "partly-buried" in codes(other.details.value)
    upload(panel, {"deep.xlsx": book.getvalue()}, into=panel.members)
    assert panel.result.depth == 150  # The depth of the tripod is not carried over.
    panel.open_link(other.bridge.state["query"])  # A reload sends the files, and then the link.
    assert panel.result.depth == 140
    for files, code in (
        ({"a.csv": b"x,y\n1,2"}, "missing-column"),
        ({"a.csv": b"1", "b.csv": b"2"}, "too-many-files"),
    ):
        upload(other, files, into=other.members)
        assert other.result is None and code in codes(other.answer.value)
    press(panel, "reset")
    choose(panel, frame="table")
    assert panel.result.depth == 150
    press(other, "reset")
    panel.open_link(other.bridge.state["query"])
    assert all(p.result.frame.name == "jacket" and p.result.depth == 30 for p in (panel, other))


def test_while_a_slider_moves_the_answer_is_final_and_no_curve_is_stale(panel, monkeypatch):
    monkeypatch.setattr(panels.jobs, "in_kernel", lambda: True)
    monkeypatch.setattr(panels, "REST", 1e4)
    heading, period = panel.figures.curves.values()
    first = plotted(heading, "largest")
    choose(panel, heading=20)  # The curve against heading does not depend on the heading.
    np.testing.assert_array_equal(plotted(heading, "largest"), first)
    assert not plotted(period, "largest").size and plotted(heading, "this case", "x") == [20]
    choose(panel, height=4, heading=25)
    answer = panel.answer.value
    assert not plotted(heading, "largest").size and "pending" not in answer
    panel.complete()
    assert panel.answer.value == answer and plotted(period, "largest").size
    assert plotted(heading, "largest").max() < 0.5 * first.min()


def test_a_breaking_wave_is_marked_and_a_current_has_no_period(panel):
    choose(panel, height=25)
    assert shown(panel, "base_shear_max") == "none" and list(downloads(panel)) == ["report"]
    assert all("at the limit" in chart.title.text for chart in panel.figures.charts)
    assert "breaking-wave" in codes(downloads(panel)["report"]().decode())
    choose(panel, current=1, height=0)
    assert panel.result.source == "a current alone" and panel.scene.scene.time.size == 1
    assert [chart.figure.visible for chart in panel.figures.curves.values()] == [True, False]


def test_a_sea_and_a_record_are_the_librarys(panel):
    panel.set_controls({"frame": "tripod", "heading": 40, "mode": "sea"})
    frame, site = loads.Frame(loads.tripod(30), cd=1, cm=2), {"depth": 30, "heading": 40}
    sea = seas.pierson_moskowitz(hs=4.2, tp=10.25)
    load = loads.frame_load(frame, sea, **site, records=1, duration=1200)
    assert panel.result.base_shear_max == pytest.approx(load.base_shear_max)
    assert "Simulated" in panel.scene.scene.description and "maxima" in downloads(panel)
    assert not any(chart.figure.visible for chart in panel.figures.curves.values())

    time = np.arange(0, 200, 0.25)
    eta = np.sin(0.6 * time) + 0.4 * np.sin(0.83 * time)
    text = pd.DataFrame({"time [s]": time, "eta [m]": eta}).to_csv(index=False)
    upload(panel, {"gauge.csv": text.encode()})
    choose(panel, headings=True)
    load = loads.frame_load(frame, data.Record(time, {"eta": eta}), **site)
    assert panel.result.base_shear_max == pytest.approx(load.base_shear_max)
    curve = plotted(panel.figures.curves["heading"], "largest")[[0, 2]]
    np.testing.assert_allclose(1e3 * curve, load.against_heading([0, 30])["base_shear_max"])


def test_the_arrows_on_a_leaning_brace_are_morisons_closed_forms():
    wave, turn = kinematics.AiryWave(2, 8, 20), np.radians(25)
    load = loads.frame_load(loads.Frame(BRACE, cd=1.1, cm=1.7), wave, heading=25)
    scene, k, omega = scenes.frame_scene(load), wave.wavenumber, wave.omega
    drag, inertia = track(scene, "drag"), track(scene, "inertia")
    axis, travel = np.array([9, 12, 20]) / 25, np.array([np.cos(turn), np.sin(turn), 0])
    z = (scene.level - (drag.y + inertia.y) / 2) / scene.scale
    along = (z + 20) / 20 * ([9, 12, 0] @ travel)
    np.testing.assert_allclose(drag.x / scene.scale, along - [4.5, 6, 0] @ travel, atol=1e-9)
    phase = (k * along - omega * scene.time[:, None])[..., None]
    forward = np.cosh(k * (z + 20))[:, None] * travel * omega / np.sinh(k * 20)
    up = np.sinh(k * (z + 20))[:, None] * [0, 0, 1] * omega / np.sinh(k * 20)
    u = forward * np.cos(phase) + up * np.sin(phase)
    a = omega * (forward * np.sin(phase) - up * np.cos(phase))
    u, a = (each - (each @ axis)[..., None] * axis for each in (u, a))
    speed = np.linalg.norm(u, axis=2, keepdims=True)
    key = next(word for word in ElementTree.fromstring(scene.svg(340)).itertext() if "N/m" in word)
    pixels = 50 / float(key.split()[0]) / (1e3 if "kN" in key else 1)
    assert z.size > 5
    for arrows, force in (
        (drag, 500 * 0.6 * 1.1 * u * speed),
        (inertia, 250 * np.pi * 0.6**2 * 1.7 * a),
    ):
        np.testing.assert_allclose(arrows.dx, pixels * force @ travel, atol=0.01)
        np.testing.assert_allclose(arrows.dy, -pixels * force[..., 2], atol=0.01)
    surface = track(scene, "surface")
    s = surface.x / scene.scale + [4.5, 6, 0] @ travel
    eta = np.cos(k * s - omega * scene.time[:, None])
    np.testing.assert_allclose((scene.level - surface.y) / scene.scale, eta, atol=1e-6)


def test_the_plan_has_y_upwards_and_its_crest_passes_the_origin_at_time_zero():
    frame, wave = loads.Frame(loads.tripod(30)), kinematics.AiryWave(4, 10, 30)
    load = loads.frame_load(frame, wave, heading=90)
    scene = scenes.frame_scene(load)
    x, y, *_ = track(scene, "total").at(scene.focus)
    assert y[1] < y[0] - 50 and abs(x[1]) < 3
    middle = scene.time.size // 2
    now, later = (np.nanmean(track(scene, "crests").y[at]) for at in (middle, middle + 1))
    assert now == pytest.approx(scenes.PLAN[1]) and later < now
    assert "buoyancy are left out" in scene.description and scene.svg() in report_html(load)


@settings(max_examples=15)
@given(
    depth=st.floats(0.2, 300),
    width=st.floats(0.05, 5),
    heading=st.floats(0, 360),
    shift=st.floats(-3, 3),
)
def test_any_frame_is_drawn_with_its_arrows_in_the_picture(depth, width, heading, shift):
    table = loads.jacket(depth, base_width=width * depth, bays=1)
    table[["x1", "x2"]] += shift * depth
    wave = kinematics.AiryWave(0.2 * depth, 2 * np.sqrt(depth), depth)
    load = loads.frame_load(loads.Frame(table, growth=depth / 500), wave, heading=heading)
    scene = scenes.frame_scene(load)
    arrows = track(scene, "drag")
    assert arrows.x.size and np.abs(arrows.x).max() <= scenes.WIDEST
    assert arrows.y.min() > 0 and arrows.y.max() < BED
    assert scene.level + depth * scene.scale == pytest.approx(BED)
    ElementTree.fromstring(scene.svg(340))
