"""The inspect command, and set-ups on the command line."""

import csv as csv_module

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from morisonkit import InputError
from morisonkit.data import Setup, read_record
from tests.bad_input import GOOD, csv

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
    assert (finding["kind"], finding["channel"], finding["spans"]) == ("spike", "u", [[25, 25]])
    assert "Channel 'u' has a spike, at 25 s" in command("inspect", path)[1]


def test_volts_are_never_taken_for_metres(save, inspect_json):
    path = save(GOOD[["time"]].assign(**{"WG1 [V]": 2 + 4 * GOOD.eta}))
    raw = inspect_json(path)
    assert raw["hm0"] is None
    assert "--scale eta=FACTOR" in raw["warnings"][0]
    assert inspect_json(path, "--scale", "eta=0.25")["hm0"] == pytest.approx(4 * np.std(GOOD.eta))


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (GOOD.drop(columns="eta"), [], "no wave statistics"),
        (GOOD.assign(wg2=0, eta=GOOD.eta).rename(columns={"eta": "wg1"}), [], "those of 'wg1'"),
        (GOOD.assign(eta=1.0), [], "constant at 1"),
        (GOOD[:40], [], "less than one wave"),
        (GOOD, ["--z", -1], "give the depth and z"),
        (GOOD.drop(columns="u"), ["--depth", 5, "--z", -1], "not checked"),
    ],
)
def test_what_cannot_be_worked_out_is_explained(save, inspect_json, table, options, words):
    assert words in " ".join(inspect_json(save(table), *options)["warnings"])


def test_the_cleaned_record_reads_back(save, command, tmp_path):
    faulty = GOOD.eta.mask(GOOD.index == 500, 7.0).mask(GOOD.index // 100 == 9)
    path, out = (
        save(GOOD.assign(eta=100 * faulty).rename(columns={"eta": "eta_cm"})),
        tmp_path / "o",
    )
    assert command("inspect", path, "--despike", "--out", out)[0] == 0
    expected = GOOD.assign(eta=GOOD.eta.mask(GOOD.index // 100 == 9))
    assert_allclose(read_record(out).to_frame().reset_index(), expected, atol=1e-5)
    assert "one of the input files" in command("inspect", path, "--out", path)[2]


def test_a_simulated_record_stays_labelled(command, inspect_json, tmp_path):
    command("flume", "--duration", 100, "--out", first := tmp_path / "a.csv")
    command("inspect", first, "--out", second := tmp_path / "b.csv")
    assert inspect_json(second)["simulated"]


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
    setup = Setup.load(path)
    assert None not in vars(setup).values()
    assert (setup.columns["total_force"], setup.scale, setup.density) == (
        "a+b",
        {"eta": -0.5},
        1025,
    )


@given(st.text(), st.floats(allow_nan=False, allow_infinity=False), st.booleans())
def test_any_setup_reads_back(tmp_path, name, number, switch):
    setup = Setup(columns={"eta": name}, scale={"u": number}, z=number, despike=switch)
    (path := tmp_path / "rig.toml").write_bytes(setup.to_toml().encode())
    assert Setup.load(path) == setup


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 1", "version = 2", "Upgrade morisonkit"),
        ("format_version = 1", "", "must start with"),
        ("0.21", "0,21", "line 19"),
        ("0.21", '"wide"', "diameter is 'wide', but must be a number"),
        ("0.21", "nan", "diameter holds NaN"),
        ("diameter", "diametre", "key 'diametre'"),
        ("[geometry]", "[shape]", "no section 'shape'"),
        ("despike = true", "despike = 1", "true or false"),
        ("[columns]", "analysis = 3\n[columns]", "line"),
    ],
)
def test_bad_setups(tmp_path, old, new, words):
    (path := tmp_path / "rig.toml").write_text(VERSION_1.replace(old, new))
    with pytest.raises(InputError, match=f"rig.toml.*{words}"):
        Setup.load(path)


def test_a_fit_needs_a_diameter(save, command):
    status, _, err = command("fit", save(GOOD))
    assert (status, "(--diameter)" in err) == (2, True)
