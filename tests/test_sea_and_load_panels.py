"""The pages of synthetic seas and of pile loads, driven with no browser."""

import html
import io
import re

import numpy as np
import pandas as pd
import pytest

from morisonkit import data, loads, seas, ui
from morisonkit.data.export import record_csv
from morisonkit.kinematics import StreamWave
from morisonkit.kinematics.regular import WAVES
from morisonkit.ui.widgets.sites import SITES
from morisonkit.ui.widgets.uploads import Download
from tests.driving import choose, press, upload
from tests.messages import codes, refused

FEW = {"records": 10, "duration": 1200.0}


def shown(panel, key):
    return re.search(f'data-value="{key}">([^<]+)<', panel.answer.value)[1]


def downloads(panel):
    buttons = panel._below.children[1].children
    assert all(isinstance(each, Download) for each in buttons)
    return {b.label.split()[-1]: b._make for b in buttons if b.layout.display != "none"}


def results_of_presets(panel):
    found = [panel.result]
    for preset in panel.presets:
        press(panel, "preset", preset.name)
        assert preset.point in html.unescape(panel._tools.value)
        assert panel.scene.scene.time.size > 1
        found.append(panel.result)
    return found


def test_each_preset_of_the_loads_makes_its_point():
    first, thin, thick, current, sea = results_of_presets(ui.loads_panel())
    assert thin.series["drag"].max() > 4 * thin.series["inertia"].max() and abs(thin.time) < 0.2
    assert thick.series["inertia"].max() > 4 * thick.series["drag"].max() and thick.time < -1
    assert current.base_shear_max > 1.5 * first.base_shear_max
    assert sea.base_shear.largest > 1.5 * sea.base_shear.maxima.min()
    assert sea.linearised_base_shear.largest < 0.7 * sea.base_shear.largest


def test_each_preset_of_the_seas_makes_its_point():
    first, paper, few, short, groups = results_of_presets(ui.sea_panel())
    repeats = paper.crests.maxima.reshape(3, 1000)
    assert (repeats.max(axis=1) > repeats[:, :50].max(axis=1)).all()
    assert few.crests.bound is None
    assert few.crests.median == pytest.approx(first.crests.median, rel=0.05)
    assert short.crests.median < 0.9 * first.crests.median
    assert groups.crests.median == pytest.approx(first.crests.median, rel=0.04)
    heights = (data.inspect(each.record).waves.height for each in (first, groups))
    broad, narrow = (np.corrcoef(h[1:], h[:-1])[0, 1] for h in heights)
    assert narrow > broad + 0.15


def test_the_page_speaks_of_the_number_of_records_that_was_chosen():
    panel = ui.sea_panel()
    assert panel.result.crests.maxima.size == panel.form["records"].value == 100
    choose(panel, duration=1200.0, repeats=True)
    assert "3 repeats of 100 give 300 records" in panel.answer.value


def test_draupners_own_crest_and_hm0_are_shown(shared):
    path, panel = shared / "field/NewYearWave.mat", ui.sea_panel()
    upload(panel, {path.name: path.read_bytes()})
    assert shown(panel, "crest_measured") == "18.5"
    assert "Hm0 11.9 m in the record and 11.4 m in its spectrum" in panel.answer.value
    assert "-4.3%" in panel.details.value
    assert "measured-crest-higher" in codes(panel.answer.value) and "mk-doubt" in panel.answer.value
    gumbel = panel.figures["extremes"].gumbel
    assert gumbel.sources["your record"].data["y"][0] == pytest.approx(18.5, abs=0.01)
    assert gumbel.figure.y_range.end > 18.5
    load = loads.sea_load(loads.Pile(1.0), panel.result.spectrum, depth=70, records=1, duration=600)
    assert "measured-crest-higher" in codes(load.warnings)


@pytest.mark.parametrize("seed", range(5))
def test_only_a_rare_measured_crest_gets_a_warning(seed):
    record = seas.synthesise(seas.jonswap(2, 8), duration=1200, seed=seed, amplitudes="rayleigh")
    sea, time = seas.from_record(record), record.time
    assert "measured-crest-higher" not in codes(sea.warnings)
    since = time - time[record["eta"].argmax()]
    group = 1.5 * np.cos(2 * np.pi * since / 8) * np.exp(-((since / 6) ** 2))
    rogue = seas.from_record(data.Record(time, {"eta": record["eta"] + group}))
    assert "measured-crest-higher" in codes(rogue.warnings)


def test_the_error_of_linearised_drag_is_not_beside_the_answer():
    panel = ui.loads_panel()
    choose(panel, **FEW, diameter=0.3, mode="sea")
    assert "too low" not in panel.answer.value and "too low" in panel.details.value


@pytest.mark.parametrize("site", SITES.values())
def test_the_large_numbers_rise_with_the_load(site):
    panel = ui.loads_panel()
    choose(panel, site=site)
    assert not panel.result.warnings
    slider, rows = panel.form["diameter"], []
    for diameter in np.geomspace(slider.min, slider.max, 6):
        slider.value = diameter
        rows.append([float(shown(panel, key)) for key in ("base_shear_max", "moment_max")])
    assert (np.diff(rows, axis=0) > 0).all()
    factor, unit = (1e-3, "kN") if site == "sea" else (1, "N")
    assert rows[-1][0] == pytest.approx(factor * panel.result.base_shear_max, rel=0.005)
    assert f"Base shear ({unit})" in panel.answer.value
    assert panel.scene.scene.readouts[0].unit == unit


@pytest.mark.parametrize("theory", WAVES)
def test_a_breaking_wave_gives_no_load_and_the_page_shows_the_limit(theory):
    panel = ui.loads_panel()
    choose(panel, theory=theory, period=6.0, height=25.0)
    assert "breaking-wave" in codes(panel.answer.value)
    assert shown(panel, "base_shear_max") == shown(panel, "moment_max") == "none"
    height = np.ptp(panel.result.series["eta"])
    assert 0.125 < height / WAVES[theory](height, 6, 30).wavelength < 0.142  # Michell's limit.
    assert f"limit, H = {height:g} m" in panel.figures["one"].shear.title.text
    assert list(downloads(panel)) == ["report"]
    assert "breaking-wave" in codes(downloads(panel)["report"]().decode())
    (advice,) = (key for key in panel.guide.offered if key.startswith("height="))
    press(panel, "advice", advice)
    assert panel.form["height"].value == pytest.approx(height)
    assert "breaking-wave" not in codes(panel.answer.value) and "record" in downloads(panel)


def test_a_breaking_sea_gives_no_load_and_the_page_shows_the_limit():
    panel = ui.loads_panel()
    choose(panel, records=1, duration=1200.0, depth=4.0, mode="sea")
    assert shown(panel, "base_shear_max") == "none" and "breaking-wave" in codes(panel.answer.value)
    sea = panel.result.spectrum
    with refused("breaking-wave"):
        loads.sea_load(loads.Pile(1.0), seas.jonswap(1.02 * sea.hm0, sea.tp, 1), depth=4)


@pytest.mark.parametrize(
    ("depth", "diameter", "site"),
    [
        (0.25, 0.02, "small_flume"),
        (0.7, 0.22, "small_flume"),
        (5, 0.21, "large_flume"),
        (12, 1, "sea"),
    ],
)
def test_a_link_from_a_fit_gets_a_wave_that_suits_its_depth(depth, diameter, site):
    panel, other = ui.loads_panel(), ui.loads_panel()
    panel.open_link(f"cd=1.2&cm=1.7&diameter={diameter}&depth={depth}")
    form = panel.form
    wave = StreamWave(form["height"].value, form["period"].value, depth)
    expected = loads.wave_load(loads.Pile(diameter, cd=1.2, cm=1.7), wave)
    assert panel.result.moment_max == pytest.approx(expected.moment_max)
    assert form["site"].value == site and not panel.result.warnings
    assert form["height"].step < wave.height / 20
    other.open_link(panel.bridge.state["query"])
    assert other.answer.value == panel.answer.value
    other.reset()
    other.open_link(f"cd=1.2&cm=1.7&diameter={diameter}&depth={100 * depth:g} cm&current=0 m/s")
    assert other.answer.value == panel.answer.value


@pytest.mark.parametrize(
    "steps", [{"depth": 12.0}, {"site": "small_flume", "height": 0.1, "depth": 1.0}]
)
def test_the_pages_own_link_keeps_its_wave_and_a_reset_returns_to_the_sea(steps):
    panel, other = ui.loads_panel(), ui.loads_panel()
    first = panel.answer.value
    choose(panel, **steps)
    other.open_link(panel.bridge.state["query"])
    assert other.answer.value == panel.answer.value != first
    press(other, "reset")
    assert other.answer.value == first and other.bridge.state["query"] == ""
    assert other.form["height"].max == 25


def test_each_downloaded_column_has_a_unit_and_each_report_a_still():
    sea, load = ui.sea_panel(), ui.loads_panel()
    reports = [(load.result, load.scene.scene)]
    choose(sea, **FEW)
    upload(load, {"run.csv": record_csv(seas.synthesise(seas.jonswap(2, 8), duration=600))})
    reports.append((load.result, load.scene.scene))
    choose(load, **FEW, resample=True)
    for panel in (sea, load):
        reports.append((panel.result, panel.scene.scene))
        tables = [make() for name, make in downloads(panel).items() if name != "report"]
        assert len(tables) >= 2
        for table in tables:
            names = pd.read_csv(io.BytesIO(table)).columns.difference(["index", "simulated"])
            assert all(re.search(r" \[.+\]$", name) for name in names), names
    maxima = pd.read_csv(io.BytesIO(downloads(load)["maxima"]()))
    assert maxima["moment [N m]"].to_numpy() == pytest.approx(load.result.moment.maxima)
    for result, scene in reports:
        assert scene.description in html.unescape(ui.report_html(result))
