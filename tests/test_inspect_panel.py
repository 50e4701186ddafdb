"""The data panel, and set-ups in both panels, driven with no browser."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from morisonkit import ui
from morisonkit.data import Setup
from morisonkit.ui.charts import thin
from morisonkit.ui.data import figures
from tests.bad_input import GOOD, csv
from tests.driving import choose, extremes, upload
from tests.messages import codes, messages, the

RIG = csv(
    pd.DataFrame({"G": GOOD.eta, "P": GOOD.u, "a [V]": GOOD.force / 8, "b [V]": GOOD.force / 8})
)
SETUP = Setup(
    columns={"eta": "G", "u": "2", "force": "a+b"},
    scale={"force": 4},
    rate=20,
    lowpass=1.234,
    despike=True,
    diameter=0.21,
    depth=5,
    z=-1.5,
)
FILES = {"run.csv": RIG}
SAVED = {"rig.toml": SETUP.to_toml().encode()}


@pytest.fixture
def panel():
    return ui.data_panel()


def drawn(panel, part):
    return pd.DataFrame(panel.figures.trace.sources[part].data)


def assert_current(panel):
    values = panel.result.cleaned[panel.form["channel"].value]
    line = drawn(panel, "analysed")
    assert_allclose(line.y, values[panel.result.record.time.searchsorted(line.x)])
    if panel.result.spectrum:
        assert f'data-value="Waves">{panel.result.count}<' in panel.answer.value
        assert panel.figures.heights.sources["waves"].data["x"][0] == panel.result.hmax
        assert max(panel.figures.spectrum.sources["estimate"].data["y"]) == max(
            panel.result.spectrum.density
        )


def assert_no_crash(caplog, *case):
    """A panel catches any unexpected error, and logs it."""
    assert not [entry for entry in caplog.records if entry.exc_info], case


def test_it_opens_on_marked_faults_and_shows_a_repair_before_and_after(panel):
    assert "Simulated" in panel.answer.value
    assert len(drawn(panel, "spike")) == 3
    assert drawn(panel, "gap").x0.tolist() == pytest.approx([240])
    peak = drawn(panel, "before").y.max()
    choose(panel, despike=True)
    assert drawn(panel, "spike").empty
    assert drawn(panel, "before").y.max() == peak > 1.5 * drawn(panel, "analysed").y.max()
    assert "3 spikes " in panel.details.value


@pytest.mark.parametrize(
    ("name", "value", "kind"),
    [
        ("flat", 5, "flat line"),
        ("clip", 0.4, "clipping"),
        ("drift", 0.5, "drift"),
        ("probe", 2, "probe"),
    ],
)
def test_each_added_fault_is_found(panel, name, value, kind):
    choose(panel, spikes=0, gap=0, **{name: value})
    assert [finding.kind for finding in panel.result.findings] == [kind]


@pytest.mark.parametrize("own", [False, True])
def test_every_control_goes_to_every_extreme(panel, own, caplog):
    if own:
        upload(panel, {"run.csv": csv(GOOD)})
    for name in panel.form:
        for value in extremes(panel.form[name]):
            panel.form[name].value = value
            assert_no_crash(caplog, name, value)
            if panel.result is None:
                assert re.search("mk-(problem|checklist)", panel.answer.value)
                assert drawn(panel, "analysed").empty
            else:
                assert_current(panel)
                assert not re.search(r">\s*(nan|inf)\b", panel.answer.value + panel.details.value)
        assert panel.result is not None, name


def test_every_reference_file_opens_or_says_what_it_needs(panel, shared, caplog):
    """The folder also has files in formats that are not read. Those need only a clear refusal."""
    endings = {".lvm", ".tdms", ".mat", ".out", ".dat", ".data", ".xlsx"}
    needs = {
        "freak.data": "no-time-column",
        "FORCEdata_flow.mat": "no-time-column",
        "FORCEdata_stillwater.mat": "no-time-column",
        "ExcelFile_OneSheet.xlsx": "no-time-series",
    }
    must_open = (
        *("field/*", "isope-pile/*", "hydrodyn/pile_*.HD.out"),
        *(f"formats/{folder}/*" for folder in ("labview", "openfast", "openfoam", "qats")),
    )
    for path in sorted(path for path in shared.rglob("*") if path.suffix in endings):
        upload(panel, {path.name: path.read_bytes()})
        assert_no_crash(caplog, path.name)
        if path.name in needs:
            assert needs[path.name] in codes(panel.answer.value)
        elif panel.result is None:
            assert not any(map(path.match, must_open)), panel.answer.value
            assert any(path.name in message for message in messages(panel.answer.value))
        else:
            assert_current(panel)
            assert path.name in figures.report_html(panel.result)


def test_the_sheets_of_a_workbook_can_be_chosen(panel, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "runs.xlsx") as book:
        for gain in (1, 2):
            GOOD[:800].assign(eta=gain * GOOD.eta).to_excel(book, sheet_name=f"Run {gain}")
    upload(panel, {path.name: path.read_bytes()})
    first = panel.result.hm0
    choose(panel, sheet="Run 2")
    assert (panel.result.hm0, panel.setup().sheet) == (pytest.approx(2 * first), "Run 2")


@pytest.mark.parametrize(
    "drops", [[FILES | SAVED], [FILES, SAVED], [SAVED, FILES], [{"x": b"1\n2"}, SAVED, FILES]]
)
def test_a_setup_applies_whenever_it_is_dropped(drops, tmp_path, fit_json):
    panel = ui.coefficients_panel()
    for files in drops:
        upload(panel, files)
    assert panel.result.lowpass == 1.234
    assert panel.result.methods["ls-ts"].cd == pytest.approx(0.83, rel=1e-3)
    (tmp_path / "run.csv").write_bytes(RIG)
    (tmp_path / "rig.toml").write_text(panel.setup().to_toml())
    again = fit_json(tmp_path / "run.csv", "--setup", tmp_path / "rig.toml")
    assert again["methods"]["ls-ts"]["cd"] == pytest.approx(panel.result.methods["ls-ts"].cd, 1e-9)


def test_a_setup_keeps_what_a_panel_has_no_control_for(panel):
    upload(panel, FILES | SAVED)
    assert panel.result.probe_ratio == pytest.approx(1, abs=0.03)
    choose(panel, depth="6", despike=False)
    upload(panel, {"next.csv": RIG})
    saved = panel.setup()
    assert (saved.diameter, saved.depth, saved.despike, saved.scale) == (
        0.21,
        6,
        None,
        {"force": 4},
    )


def test_a_setup_that_does_not_suit_or_is_broken_is_refused(panel):
    upload(panel, {"other.csv": csv(GOOD)} | SAVED)
    assert "'G' for eta" in the("unknown-column", panel.answer.value)
    choose(panel, a="u")
    assert panel.result is not None
    upload(panel, {"rig.toml": b"depth: 5"})
    assert "rig.toml" in the("not-toml", panel.answer.value)
    upload(panel, {"other.csv": csv(GOOD)})
    assert panel.result is not None


def test_names_stay_text(panel):
    upload(panel, {"=1+1<img src=x>.csv": csv(GOOD.rename(columns={"u": "<img src=y> [<b>]"}))})
    assert not re.search("<img|\\[<b>", panel.answer.value + panel.details.value)
    assert b",'=1+1<img src=x>.csv" in figures.waves_csv(panel.result)


@given(st.integers(10, 100_000), st.integers(0, 1000))
def test_thinning_keeps_every_peak_and_gap(size, seed):
    random = np.random.default_rng(seed)
    y, places = random.standard_normal(size), np.linspace(0, size - 1, 6).astype(int)
    y[places] = [9, -9, np.nan, 8, -8, 7]
    x, kept = thin(np.arange(size, dtype=float), y)
    assert set(places) <= set(x)
    assert_allclose(kept, y[x.astype(int)])
    assert x.size < 9003
