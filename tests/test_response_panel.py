"""The dashboard of response and fatigue: its numbers, its scene, its presets and its downloads."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from morisonkit import kinematics, loads
from morisonkit.ui.loads.figures import report_html
from morisonkit.ui.loads.response_panel import cycles_csv, response_panel
from morisonkit.ui.scene.picture import BED
from morisonkit.ui.scene.response import response_scene
from morisonkit.ui.scene.stage import TOP
from tests.bad_input import GOOD, csv
from tests.driving import choose, extremes, press, upload


def drawn(chart, name):
    return [np.asarray(values) for values in chart.sources[name].data.values()]


def pile_of(scene):
    return next(track for track in scene.tracks if track.name == "pile")


def test_the_numbers_and_the_curves_are_the_librarys():
    panel = response_panel()
    choose(panel, stiffness="5e8", damping=0.03, sn_slope="4", natural_period=4.1)
    load = loads.wave_load(loads.Pile(1, cd=1, cm=2), kinematics.StreamWave(7.5, 10, 30))
    mode = {"damping": 0.03, "stiffness": 5e8, "sn_slope": 4}
    wanted = loads.pile_response(load, natural_period=4.1, **mode)
    assert panel.result.moment_max == pytest.approx(wanted.moment_max)
    assert f'data-value="equivalent_moment">{wanted.fatigue.equivalent_moment / 1e3:.0f}<' in (
        panel.answer.value
    )
    figures = panel.figures
    x, y = drawn(figures.curve, "response")
    assert_allclose(y, wanted.against_natural_period(x)["amplification"], rtol=1e-6)
    assert_allclose(drawn(figures.curve, "this case"), [[4.1], [wanted.amplification]])
    x, given, total = (each[::12] for each in drawn(figures.damping, "added by drag"))
    added = [loads.pile_response(load, natural_period=each, **mode).added_damping for each in x]
    assert_allclose([given, total - given], [3 + 0 * x, 100 * np.array(added)])
    choose(panel, against="period")
    x, y = drawn(figures.curve, "response")
    assert_allclose(y, wanted.against_period(x)["amplification"], rtol=2e-3)


def test_without_drag_the_curve_is_the_closed_form():
    panel = response_panel()
    panel.set_controls({"cd": 0, "theory": "airy", "surface": "still", "damping": 0.05})
    x, y = drawn(panel.figures.curve, "response")
    assert_allclose(y, 1 / np.hypot(1 - (x / 10) ** 2, 0.1 * x / 10), rtol=1e-3)


@pytest.mark.parametrize("period", [1.5, 3.33, 10])
def test_the_pile_is_drawn_at_its_rotation_times_the_stated_factor(period):
    panel = response_panel()
    choose(panel, natural_period=period)
    scene, result = panel.scene.scene, panel.result
    gain = int(scene.description.split("sway is magnified ")[1].partition("×")[0])
    top, foot = pile_of(scene).x.T
    rotation = np.interp(scene.time, result.series.index, result.series.response) / result.stiffness
    assert_allclose((top - foot) / (BED + 1 - TOP), gain * rotation, atol=1e-9)
    assert np.abs(foot).max() < 1 and 15 < abs(top[scene.focus]) == np.abs(top).max() <= 80


def test_a_report_shows_the_sway_and_says_if_its_size_is_unknown():
    load = loads.wave_load(loads.Pile(0.5, cd=1, cm=2), kinematics.AiryWave(4, 9, 20))
    free = loads.pile_response(load, natural_period=3, damping=0.02)
    assert "The sway is not to scale" in report_html(free)
    assert np.ptp(pile_of(response_scene(free)).x) > 30
    rigid = report_html(loads.pile_response(load))
    assert "Side view" in rigid and "The sway is" not in rigid


def test_each_preset_makes_its_point():
    panel, found = response_panel(), []
    for preset in panel.presets:
        press(panel, "preset", preset.name)
        assert not panel.result.warnings, preset.name
        found.append(panel.result)
    stiff, third, resonant, sea = found
    assert stiff.amplification == pytest.approx(1, abs=0.05)
    before, peak, after = third.against_natural_period([2.8, 3.33, 3.9])["amplification"]
    assert peak > 1.5 * max(before, after)
    assert np.abs(np.fft.rfft(third.series.response[:-1])).argmax() == 3
    assert 8 < resonant.amplification < 1 / (2 * (0.02 + resonant.added_damping))
    true, linear = sea.fatigue.histogram, sea.linearised_fatigue.histogram
    largest = true[true.cycles[::-1].cumsum()[::-1] < 0.05 * true.cycles.sum()]
    assert largest.damage.sum() > 0.5 and linear.index[-1] < 0.8 * true.index[-1]
    table = pd.read_csv(io.BytesIO(cycles_csv(sea)))
    assert_allclose(table["cycles, true drag"], true.cycles)
    assert table["simulated"].all() and "Simulated" in panel.scene.scene.description


def test_a_kept_load_or_curve_is_never_stale():
    steps = {"natural_period": 0.6, "height": 5, "damping": 0.1, "diameter": 2, "relative": False}
    panel = response_panel()
    for count in range(1, len(steps) + 1):
        choose(panel, **dict([[*steps.items()][count - 1]]))
        x, y = drawn(panel.figures.curve, "response")
        assert_allclose(y, panel.result.against_natural_period(x)["amplification"], rtol=1e-6)
    load = loads.wave_load(loads.Pile(2, cd=1, cm=2), kinematics.StreamWave(5, 10, 30))
    wanted = loads.pile_response(load, natural_period=0.6, damping=0.1)
    assert panel.result.moment_max == pytest.approx(wanted.moment_max)


def test_every_end_of_a_control_gives_a_result_or_a_reason():
    panel = response_panel()
    names = ("natural_period", "damping", "stiffness", "sn_slope", "height", "diameter", "site")
    for name in (*names, "against", "depth", "period"):
        for value in extremes(panel.form[name]):
            choose(panel, **{name: value})
            assert "fault of its own" not in panel.answer.value, (name, value)
            assert (panel.result is None) == (panel.scene.scene is None)
    choose(panel, height=25)
    assert 'data-value="amplification">none' in panel.answer.value
    assert "at the limit" in panel.figures.curve.title.text
    assert b"at the limit" in panel._report(panel.result)


def test_a_record_is_played_around_its_largest_response():
    panel = response_panel()
    panel.set_controls({"site": "large_flume"})
    upload(panel, {"run.csv": csv(GOOD[["time", "eta"]])})
    scene, response = panel.scene.scene, panel.result.series.response
    assert scene.time[scene.focus] == pytest.approx(response.abs().idxmax(), abs=0.2)
    assert not panel.result.simulated and "Simulated" not in scene.description
