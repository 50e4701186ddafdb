"""The inspect command, and set-ups on the command line."""

import csv as csv_module
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from morisonkit import flume
from morisonkit._core import options as o
from morisonkit._core.messages import Message, Remedy
from morisonkit.data import Setup, inspect, read_record
from tests.bad_input import GOOD, csv
from tests.messages import codes, refused

# Set-ups that users have saved must keep opening, so this text must never be edited.
VERSION_1 = """format_version = 1
[columns]
eta = "WG"
total_force = "a+b"
u = ""
[scale]
eta = -0.5
[reading]
sheet = "Run 2"
rate = 20
zero = 5.0
[cleaning]
lowpass = 1.5
despike = true
fill = 0.2
detrend = false
keep_spikes = false
[geometry]
diameter = 0.21
depth = 5
z = -1.5
length = 0.5
offset = 0.1
current = 0.2
density = 1025
lag = 0.01
[meter]
angle = 45
tube_diameter = 0.01
tube_length = 0.3
[analysis]
kinematics = "linear"
crossing = "down"
"""


@pytest.fixture
def save(tmp_path):
    def run(table, name="run.csv"):
        (path := tmp_path / name).write_bytes(csv(table))
        return path

    return run


def test_a_measured_sea_has_its_known_statistics(shared, inspect_json):
    result = inspect_json(shared / "field/sea.dat")
    figures = [result[key] for key in ("count", "hm0", "h13", "hmax")]
    assert figures == pytest.approx([534, 1.89, 1.77, 2.93], abs=0.005)
    assert result["warnings"] == []


def test_the_table_and_the_json_name_a_faults_channel_and_time(save, command, inspect_json):
    path = save(GOOD.assign(u=GOOD.u.mask(GOOD.index == 500, 7.0)))
    (finding,) = inspect_json(path)["findings"]
    assert (finding["kind"], finding["channel"]) == ("spike", "u")
    assert_allclose(finding["spans"], [[25, 25]])
    for text in (finding["message"], command("inspect", path)[1]):
        assert "spike" in codes(text)
        assert all(fact in text for fact in ("'u'", "at 25 s", "(--despike)"))


def test_volts_are_never_taken_for_metres(save, inspect_json):
    path = save(GOOD[["time"]].assign(**{"WG1 [V]": 2 + 4 * GOOD.eta}))
    raw = inspect_json(path)
    assert raw["hm0"] is None
    assert "unknown-unit" in codes(raw["warnings"][0])
    assert "--scale eta=FACTOR" in raw["warnings"][0]
    assert inspect_json(path, "--scale", "eta=0.25")["hm0"] == pytest.approx(4 * np.std(GOOD.eta))


@pytest.mark.parametrize(
    ("table", "options", "code", "fact"),
    [
        (GOOD.drop(columns="eta"), [], "no-gauge", "--column eta=NAME"),
        (
            GOOD.assign(wg2=0, eta=GOOD.eta).rename(columns={"eta": "wg1"}),
            [],
            "gauge-guessed",
            "'wg1'",
        ),
        (GOOD.assign(eta=1.0), [], "flat-line", "constant at 1"),
        (GOOD[:40], [], "few-waves", "less than one"),
        (GOOD, ["--z", -1], "probe-needs-position", "--depth, --z"),
        (GOOD.drop(columns="u"), ["--depth", 5, "--z", -1], "probe-not-checked", "--column u=NAME"),
    ],
)
def test_what_cannot_be_worked_out_is_explained(save, inspect_json, table, options, code, fact):
    warnings = inspect_json(save(table), *options)["warnings"]
    assert any(fact in warning and code in codes(warning) for warning in warnings), warnings


def test_the_cleaned_record_reads_back(save, command, tmp_path):
    faulty = GOOD.eta.mask(GOOD.index == 500, 7.0).mask(GOOD.index // 100 == 9)
    path, out = (
        save(GOOD.assign(eta=100 * faulty).rename(columns={"eta": "eta_cm"})),
        tmp_path / "o",
    )
    assert command("inspect", path, "--despike", "--out", out)[0] == 0
    expected = GOOD.assign(eta=GOOD.eta.mask(GOOD.index // 100 == 9))
    assert_allclose(read_record(out).to_frame().reset_index(), expected, atol=1e-5)
    assert "output-is-input" in codes(command("inspect", path, "--out", path)[2])


def test_a_simulated_record_stays_labelled(command, inspect_json, tmp_path):
    command("flume", "--duration", 100, "--out", first := tmp_path / "a.csv")
    command("inspect", first, "--out", second := tmp_path / "b.csv")
    assert inspect_json(second)["simulated"]
    assert "(simulated)" in command("inspect", second)[1].splitlines()[0]


def test_a_records_warning_names_keywords_in_python_and_flags_in_a_command(command, monkeypatch):
    warning = Message("Allow for the lag", Remedy(o.LAG, 0.02), ".", code="lag")
    record = replace(flume.simulate("smooth-210-fixed", duration=60), warnings=(warning,))
    assert "(lag=0.02)" in repr(record)
    assert inspect(record).to_dict()["warnings"][0] is warning
    monkeypatch.setattr("morisonkit.cli.data.simulate", lambda *_, **__: record)
    assert "(--lag 0.02)" in command("flume")[1]
    assert "(--lag 0.02)" in command("flume", "--json")[1]


def test_names_stay_text_in_the_report_and_the_table(save, command, tmp_path):
    names = {"u": "=1+1", "force": "</script><img src=x onerror=alert(1)>", "eta": "a;@b [m]"}
    path = save(GOOD.rename(columns=names), "<img src=y>.csv")
    command("inspect", path, "--report", tmp_path / "r.html", "--out", tmp_path / "o.csv")
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<img src=" not in report
    assert "&lt;img src=y&gt;" in report
    header = next(csv_module.reader((tmp_path / "o.csv").read_text().splitlines()))
    assert header == ["time [s]", "a;'@b [m]", "'=1+1", names["force"]]


def test_a_setup_carries_over_and_flags_overrule_it(save, fit_json, inspect_json, tmp_path):
    def rig(gain, name):
        return save(GOOD[["u"]].assign(**{"cell [V]": gain * GOOD.force / 50, "G": GOOD.eta}), name)

    flags = (
        "--rate 20 --column force=cell --column eta=G --scale force=50 --diameter 0.21 --despike"
    )
    setup = tmp_path / "rig.toml"
    first = fit_json(rig(1, "one.csv"), *flags.split(), "--save-setup", setup)
    assert fit_json(tmp_path / "one.csv", "--setup", setup) == first
    second = rig(2, "two.csv")
    assert fit_json(second, "--setup", setup)["methods"]["ls-ts"]["cd"] == pytest.approx(1.66, 1e-3)
    halved = fit_json(second, "--setup", setup, "--scale", "force=25", "--no-despike")
    assert halved["methods"]["ls-ts"]["cd"] == pytest.approx(0.83, 1e-3)
    assert inspect_json(second, "--setup", setup)["channels"]["eta"]["column"] == "G"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_version_1_setup_opens_whole(tmp_path, encoding):
    (path := tmp_path / "rig.toml").write_bytes(VERSION_1.replace("\n", "\r\n").encode(encoding))
    saved = tomllib.loads(VERSION_1)
    expected = {"columns": saved["columns"], "scale": saved["scale"]}
    for section in ("reading", "cleaning", "geometry", "meter", "analysis"):
        expected |= saved[section]
    # A key that was added later is not in the file, and so stays unset.
    assert {k: v for k, v in vars(Setup.load(path)).items() if v not in (None, {})} == expected


@given(st.text(), st.floats(allow_nan=False, allow_infinity=False), st.booleans())
def test_any_setup_reads_back(tmp_path, name, number, switch):
    setup = Setup(columns={"eta": name}, scale={"u": number}, z=number, despike=switch)
    (path := tmp_path / "rig.toml").write_bytes(setup.to_toml().encode())
    assert Setup.load(path) == setup


@pytest.mark.parametrize(
    ("old", "new", "code", "fact"),
    [
        ("version = 1", "version = 2", "newer-format", "version 2"),
        ("format_version = 1", "", "no-format-version", "format_version = 1"),
        ("0.21", "0,21", "not-toml", "line 19"),
        ("0.21", '"wide"', "wrong-type", "diameter is 'wide'"),
        ("0.21", "nan", "not-finite", "diameter"),
        ("diameter", "diametre", "unknown-choice", "key 'diametre'"),
        ("[geometry]", "[shape]", "unknown-choice", "section 'shape'"),
        ("despike = true", "despike = 1", "wrong-type", "true or false"),
        ("[columns]", "analysis = 3\n[columns]", "not-toml", "line 32"),
    ],
)
def test_bad_setups(tmp_path, old, new, code, fact):
    (path := tmp_path / "rig.toml").write_text(VERSION_1.replace(old, new))
    with refused(code) as caught:
        Setup.load(path)
    assert fact in caught.value.message.partition("rig.toml")[2]


def test_a_fit_needs_a_diameter(save, command):
    status, _, err = command("fit", save(GOOD))
    assert (status, "(--diameter)" in err) == (2, True)
    assert "missing-setting" in codes(err)
