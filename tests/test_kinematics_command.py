"""The kinematics command, the function behind it, and its panel."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from morisonkit import flume, ui
from morisonkit.coefficients import fit
from morisonkit.data import Record, read_record
from morisonkit.kinematics import StreamWave, from_record
from morisonkit.kinematics.fields import THEORIES
from tests.bad_input import GOOD, csv
from tests.conftest import as_json
from tests.driving import choose, extremes, upload
from tests.messages import codes, messages, the
from tests.reference import SumOfWaves, morison
from tests.validation import osu_prediction

PLACE = ["--depth", 5, "--z", -1.5]
AHEAD, BACK = SumOfWaves(0, duration=300), SumOfWaves(1, duration=300, hs=0.45)
REFLECTION = BACK.eta().std() / AHEAD.eta().std()
TWO_WAYS = pd.DataFrame(
    {
        "time": AHEAD.time,
        "eta": AHEAD.eta() + BACK.eta(),
        "B [m]": AHEAD.eta(2.5) + BACK.eta(-2.5),
        "u": AHEAD.motion(-1.5)[0] - BACK.motion(-1.5)[0],
    }
)


@pytest.fixture
def run(command):
    return partial(as_json, command, "kinematics")


@pytest.fixture
def good(tmp_path):
    (path := tmp_path / "good.csv").write_bytes(csv(GOOD))
    return path


@pytest.mark.parametrize(
    ("theory", "figures"),
    [  # From Raschii.
        ("stokes5", [15.1182646, 5.03942155, 0.899336018, -0.600663982, 0.817013304, -0.761372711]),
        ("stream", [15.1173089, 5.03910297, 0.904222841, -0.595777159, 0.812928233, -0.757904428]),
    ],
)
def test_a_regular_wave(run, theory, figures):
    result = run("--theory", theory, "--height", 1.5, "--period", 3, *PLACE)
    keys = ("wavelength", "celerity", "crest", "trough", "u_crest", "u_trough")
    assert [result[key] for key in keys] == pytest.approx(figures, rel=1e-6)
    assert result["warnings"] == []


def test_a_waves_warnings_reach_the_table_and_the_report(command, tmp_path):
    words = "kinematics --theory stokes5 --height 1.5 --period 10 --depth 5 --z 0 --report"
    out = command(*words.split(), report := tmp_path / "wave.html")[1]
    page = report.read_text(encoding="utf-8")
    for text in (out, page):
        warnings = [each for each in messages(text) if each.code == "high-ursell"]
        assert any("Ursell number 58 " in each for each in warnings)
        assert "trough" in the("dry-level", text)
    assert "(--z)" in out
    assert "(--z)" not in page
    assert 'data-value="stokes5-u_trough">0.000<' in page


@pytest.mark.parametrize("theory", THEORIES)
def test_every_theory_writes_a_row_for_each_sample(run, good, tmp_path, theory):
    result = run(good, *PLACE, "--theory", theory, "--out", out := tmp_path / "u.csv")
    table = pd.read_csv(out)
    assert (list(table), len(table)) == (["time", "u", "w", "a"], len(GOOD))
    assert np.isfinite(table).all(axis=None)
    assert np.corrcoef(table.u, GOOD.u)[0, 1] > 0.85
    assert result["scores"]["u"]["rmse"] < (0.1 if theory == "linear" else 20)


def test_the_text_gives_the_scores_and_says_that_a_record_is_simulated():
    record = flume.simulate("smooth-210-fixed")
    result = from_record(record, depth=5, z=-1.5, standing=True)
    title, _, text = repr(result).partition("\n")
    assert "simulated" in title
    for fact in (f"{result.scores['u'].rmse:.1f}%", f"{result.slopes['u']:.3f}", "standing"):
        assert fact in text


def test_hydrodyns_velocity_from_its_elevation(shared, run, tmp_path):
    path, out = shared / "hydrodyn/pile_irregular.HD.out", tmp_path / "u.csv"
    run(path, *PLACE, "--theory", "linear", "--out", out, "--report", tmp_path / "r.html")
    ours, theirs = (read_record(file).crop(30, 570) for file in (out, path))
    assert_allclose([ours["u"], ours["a"]], [theirs["M1N1Vxi"], theirs["M1N1Axi"]], atol=0.02)
    assert ours.simulated


def test_the_measured_random_sea(shared):
    wheeler = osu_prediction(shared, theory="wheeler")
    best = osu_prediction(shared, theory="second-order", offset=0.201, standing=True)
    assert wheeler.scores["u"].rmse == pytest.approx(12, abs=1)
    assert best.scores["u"].rmse < wheeler.scores["u"].rmse - 1.5


def test_a_gap_stays_a_gap_and_a_spike_stays_out(run, tmp_path):
    eta = GOOD.eta.mask(GOOD.index // 100 == 10).mask(GOOD.index == 500, 30.0)
    (path := tmp_path / "run.csv").write_bytes(csv(GOOD.assign(eta=eta, w=0.0)))
    result = run(path, *PLACE, "--theory", "linear", "--out", out := tmp_path / "u.csv")
    assert (pd.read_csv(out).u.isna() == eta.isna()).all()
    assert result["scores"]["u"]["rmse"] < 0.5
    assert the("not-compared", result["warnings"]).startswith("w ")
    assert codes(result["warnings"]) >= {"gap", "spike"}


def test_reflection_from_a_second_gauge_or_from_the_probe(run, tmp_path):
    (path := tmp_path / "run.csv").write_bytes(csv(TWO_WAYS))
    words = [path, *PLACE, "--theory", "linear"]
    ignored, allowed = run(*words), run(*words, "--gauge", "B=2.5")
    assert allowed["scores"]["u"]["rmse"] < 2 < 20 < ignored["scores"]["u"]["rmse"]
    circular = run(*words, "--reflection-from-u")
    assert [allowed["reflection"], circular["reflection"]] == pytest.approx(
        [REFLECTION, REFLECTION], abs=0.02
    )
    assert "score-not-independent" in codes(circular["warnings"])


@pytest.mark.parametrize(("header", "factor"), [("B", 2), ("B [V]", 2), ("B [cm]", 100)])
def test_a_second_gauge_in_volts_takes_the_scale_of_the_first(run, tmp_path, header, factor):
    table = TWO_WAYS[["time"]].assign(eta=2 * TWO_WAYS.eta, **{header: factor * TWO_WAYS["B [m]"]})
    (path := tmp_path / "run.csv").write_bytes(csv(table))
    result = run(path, *PLACE, "--gauge", "B=2.5", "--scale", "eta=0.5")
    assert result["reflection"] == pytest.approx(REFLECTION, abs=0.02)
    assert ("'B" in " ".join(n for n in result["notes"] if "by 0.5" in n)) == (factor == 2)
    assert "unequal-gauges" not in codes(result["warnings"])


def test_gauges_of_different_scales_give_a_warning(run, tmp_path):
    (path := tmp_path / "run.csv").write_bytes(csv(TWO_WAYS.assign(eta=TWO_WAYS.eta / 2)))
    assert "unequal-gauges" in codes(run(path, *PLACE, "--gauge", "B=2.5")["warnings"])


@pytest.mark.parametrize(
    ("options", "code", "fact"),
    [
        ("--depth 5 --z 0.2", "dry-level", "z = 0.2 m"),
        ("--depth 5 --z -1.5 --current 0.5", "current-mismatch", "0.5 m/s"),
        ("--depth 5 --z -1.5 --offset 10", "poor-prediction", "offset="),
        ("--depth 5 --z -1.5 --lowpass 0.05", "lowpass-cuts-waves", "0.05 Hz"),
        ("--depth 2 --z -1.5 --theory stokes5", "high-ursell", "above 26"),
    ],
)
def test_warnings(run, good, options, code, fact):
    assert fact in the(code, run(good, *options.split())["warnings"])


@pytest.mark.parametrize(
    ("options", "code", "fact"),
    [
        ("", "missing-setting", "--height"),
        ("--height 5 --period 5 --depth 5", "breaking-wave", "5 m high"),
        ("--height 1 --period 5 --depth 5 --theory wheeler", "needs-a-record", "wheeler"),
        ("--height 1 --period 5 --depth 5 --out u.csv", "stray-flag", "--out"),
        ("--height 1 --period 5 --depth 5 --z -6", "outside-the-water", "z = -6 m"),
        ("--height 1 --period 5 --depth 5 --standing", "stray-flag", "--standing"),
        ("FILE --height 1", "stray-flag", "--height"),
        ("FILE --depth 5", "missing-setting", "(--z)"),
        ("FILE --depth 5 --z -1 --gauge B", "not-a-pair", "--gauge B"),
        ("FILE --depth 5 --z -1 --gauge B=2", "unknown-choice", "'B'"),
        ("FILE --depth 5 --z -1 --gauge force=2", "not-a-gauge", "'force'"),
        ("FILE --depth 5 --z -1 --end 9", "too-short", "one wave"),
        ("FILE --depth 5 --z -1 --column eta=", "missing-column", "--column eta="),
        ("FILE --depth 5 --z -1 --out FILE", "output-is-input", "good.csv"),
    ],
)
def test_refusals(command, good, options, code, fact):
    status, out, err = command("kinematics", *(good if w == "FILE" else w for w in options.split()))
    assert (status, out) == (2, "")
    assert code in codes(err)
    assert fact in err


@pytest.mark.parametrize("load", ["force", "total_force"])
def test_a_fit_in_a_long_wave_needs_the_stream_theory(load):
    wave, t = StreamWave(1.5, 9, 5), np.arange(4000) / 20
    eta = wave.elevation(t=t)
    z = np.linspace(-5, eta, 200) if load == "total_force" else -1.5
    force = morison(wave.velocity(z=z, t=t)[0], wave.acceleration(z=z, t=t)[0], 0.2, 0.9, 1.7)
    record = Record(t, {"eta": eta, load: np.trapezoid(force, z, axis=0) if np.ndim(z) else force})
    fits = [fit(record, diameter=0.2, depth=5, z=-1.5, kinematics=k) for k in ("stream", "airy")]
    stream, airy = (each.to_frame().loc["ls-ts", ["cd", "cm"]] / [0.9, 1.7] - 1 for each in fits)
    assert stream.abs().max() < 0.01 < 0.1 < airy.abs().max()


@pytest.mark.parametrize("mode", ["wave", "record"])
def test_every_control_goes_to_every_extreme(mode):
    panel = ui.kinematics_panel(mode)
    shown = {"height", "period", "wave_depth", "wave_current", "phase"}
    for name in (name for name in panel.form if (name in shown) == (mode == "wave")):
        for value in extremes(panel.form[name]) if name != "mode" else []:
            panel.form[name].value = value
            assert "internal-error" not in codes(panel.answer.value), (name, value)
            assert not re.search(r"\b(nan|inf)\b", panel.answer.value), (name, value)
            surface = panel.figures["wave"].surface.sources["Stream"].data["y"]
            series = pd.DataFrame(panel.figures["record"].series.sources["predicted"].data)
            if panel.guide.summary is None:
                assert len(surface) == len(series) == 0
            elif mode == "wave":
                assert np.ptp(surface) == pytest.approx(panel.form["height"].value, rel=1e-3)
            else:
                motion = panel.result.motion
                values = motion[panel.form["component"].value]
                assert_allclose(series.y, values[motion.time.searchsorted(series.x)])
        assert panel.guide.summary and panel.scene.scene, name


def test_the_drawn_paths_have_the_stokes_drift():
    panel = ui.kinematics_panel()
    choose(panel, height=0.4, period=4.0, wave_depth=40.0, wave_current=0.5)
    wave, path = panel.waves["stream"], panel.figures["wave"].orbits.sources["Stream"].data
    k = wave.wavenumber
    drift = 2 * np.pi * k * 0.2**2 * np.exp(2 * k * np.mean(path["y"][:40]))
    assert path["x"][40] - path["x"][0] == pytest.approx(drift, rel=0.1)


def test_one_theory_that_fails_leaves_the_others_on_show():
    panel = ui.kinematics_panel()
    choose(panel, period=16.0, wave_depth=3.0)
    assert "no-wave-solution" in codes(panel.answer.value)
    assert "Stokes 5: " in panel.answer.value
    assert list(panel.waves) == ["airy", "stream"]


def test_an_upload_with_a_second_gauge():
    panel = ui.kinematics_panel()
    upload(panel, {"<b>.csv": csv(TWO_WAYS)})
    choose(panel, depth="5", z="-1.5", theory="linear", separate="B")
    assert "missing-gauge-distance" in codes(panel.answer.value)
    choose(panel, spacing="2,5")
    assert panel.result.reflection == pytest.approx(REFLECTION, abs=0.02)
    assert "&lt;b&gt;.csv" in panel.answer.value
    assert (panel.setup().kinematics, panel.setup().z) == ("linear", -1.5)


def test_the_dashboard_saves_and_applies_its_gauges():
    files = {"run.csv": csv(TWO_WAYS.assign(C=AHEAD.eta(-4) + BACK.eta(4)))}
    panel = ui.kinematics_panel()
    upload(panel, files)
    choose(panel, depth="5", z="-1.5", separate="B")
    choose(panel, spacing="2.5")
    assert list(panel.setup().gauges.values()) == [2.5]
    one = panel.setup(), panel.result.reflection
    choose(panel, separate="several gauges", gauges="B = 2,5; C=−4")
    assert panel.setup().gauges == {"B": 2.5, "C": -4}
    for setup, reflection in (one, (panel.setup(), panel.result.reflection)):
        other = ui.kinematics_panel()
        upload(other, files | {"rig.toml": setup.to_toml().encode()})
        assert other.result.reflection == reflection == pytest.approx(REFLECTION, abs=0.02)
        assert other.setup().gauges == setup.gauges


def test_the_dashboard_scales_a_second_gauge_as_it_does_the_first():
    panel = ui.kinematics_panel()
    volts = TWO_WAYS[["time"]].assign(eta=2 * TWO_WAYS.eta, B=2 * TWO_WAYS["B [m]"])
    upload(panel, {"volts.csv": csv(volts)})
    choose(panel, depth="5", z="-1.5", theory="linear", scale_eta="0.5", separate="B")
    choose(panel, spacing="2.5")
    assert panel.result.reflection == pytest.approx(REFLECTION, abs=0.02)
