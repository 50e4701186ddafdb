"""What all commands share: bad input, output files and the console."""

import json
import os
import subprocess
import sys

import pytest

from morisonkit.cli.teaching import copy_chapters
from tests.bad_input import BAD_FILES, GOOD, csv
from tests.messages import codes, the


@pytest.fixture
def good(tmp_path):
    (path := tmp_path / "good.csv").write_bytes(csv(GOOD))
    return path


# What the error must also say, where several faults have one code.
FACTS = {
    "broken workbook": "Excel workbook",
    "missing force": "--column force=NAME",
    "missing flow": "--column u=NAME",
    "missing time": "--rate",
    "NaN in every wave": "--fill",
    "NaN in time": "row 501",
    "constant force": "'force'",
    "constant velocity": "'u'",
    "volts": "'V'",
}


@pytest.mark.parametrize("name", BAD_FILES | FACTS)
def test_bad_files(command, tmp_path, name):
    content, code = BAD_FILES[name]
    (path := tmp_path / "run.csv").write_bytes(content)
    status, out, err = command("fit", path, "--diameter", 0.21, "--json")
    assert (status, out) == (2, "")
    assert code in codes(err)
    if name in FACTS:
        assert FACTS[name] in err


@pytest.mark.parametrize(
    ("options", "code", "fact"),
    [
        ("--diameter 0", "not-positive", "diameter is 0 m"),
        ("--diameter -0.2", "not-positive", "diameter is -0.2 m"),
        ("--diameter 1e-200", "out-of-range", "1e-200 m"),
        ("--depth 0", "not-positive", "depth is 0 m"),
        ("--depth 5 --z -6", "outside-the-water", "z = -6 m"),
        ("--depth 5 --z 0.5 --kinematics wheeler", "outside-the-water", "z = 0.5 m"),
        ("--column u=ADV", "unknown-column", "'ADV'"),
        ("--column ADV", "not-a-pair", "--column ADV"),
        ("--column u=1 --column u=2", "given-twice", "--column"),
        ("--scale u=big", "not-a-number", "'big'"),
        ("--start 900", "empty-crop", "900 s"),
        ("--lowpass 0", "not-positive", "0 Hz"),
        ("--report nowhere/report.html", "cannot-write", "report.html"),
        ("--report .", "cannot-write", "ordinary file"),
    ],
)
def test_bad_options(command, good, options, code, fact):
    status, out, err = command("fit", good, "--diameter", 0.21, *options.split())
    assert (status, out) == (2, "")
    assert fact in the(code, err)


def test_a_missing_file_as_a_user_meets_it():
    words = [sys.executable, "-m", "morisonkit", "fit", "absent.csv", "--diameter", "1"]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("morisonkit fit: ") and "absent.csv" in done.stderr
    assert done.stderr.count("\n") == 1


def test_the_table_prints_on_a_console_without_greek(good):
    words = [sys.executable, "-m", "morisonkit", "fit", good, "--diameter", "0.21"]
    out = subprocess.check_output(words, env=os.environ | {"PYTHONIOENCODING": "ascii"}, text=True)
    assert ["ls-ts", "0.830"] in [line.split()[:2] for line in out.splitlines()]


def test_volts_are_zeroed_and_scaled_and_a_gap_cropped_away(fit_json, tmp_path):
    in_waves = GOOD.time >= 10
    volts = (0.7 - in_waves * GOOD.force / 50).mask(GOOD.time == 110)
    table = GOOD.assign(u=GOOD.u * in_waves, force=volts).rename(columns={"force": "load [V]"})
    (path := tmp_path / "raw.csv").write_bytes(csv(table.drop(columns="time")))
    options = "--rate 20 --zero 9 --start 12 --end 105 --column force=load --scale force=-50"
    methods = fit_json(path, "--diameter", 0.21, "--method", "ww-ls", *options.split())["methods"]
    assert list(methods) == ["ww-ls"]
    assert {"cd", "cm", "cd_interval", "cm_interval", "mne", "rmse"} <= methods["ww-ls"].keys()
    assert (methods["ww-ls"]["cd"], methods["ww-ls"]["cm"]) == pytest.approx((0.83, 1.61), rel=1e-3)


def test_a_report_is_never_written_over_the_input(command, good):
    status, _, err = command("fit", good, "--diameter", 0.21, "--report", good)
    assert (status, good.read_bytes()) == (2, csv(GOOD))
    assert "output-is-input" in codes(err)


def test_names_stay_text_in_the_report(fit_json, tmp_path):
    name, report = "</script><img src=x onerror=alert(1)>", tmp_path / "report.html"
    (path := tmp_path / "run.csv").write_bytes(csv(GOOD.rename(columns={"u": name})))
    fit_json(path, "--diameter", 0.21, "--column", f"u={name}", "--report", report)
    assert "<img src=x" not in report.read_text(encoding="utf-8")
    assert "&lt;img src=x" in report.read_text(encoding="utf-8")
    assert sorted(tmp_path.iterdir()) == [report, path]


def test_a_flume_run_is_fitted_and_stays_labelled(command, fit_json, tmp_path):
    path = tmp_path / "run.csv"
    options = "--run rough-500-towed-against --seed 3 --noise 0.02 --json"
    truth = json.loads(command("flume", *options.split(), "--out", path)[1])
    at_level = fit_json(path, "--diameter", truth["diameter"])
    options = "--column total_force=total_force --depth 5 --current 0.5 --kinematics linear"
    on_pile = fit_json(path, "--diameter", truth["diameter"], *options.split())
    assert (at_level["load"], on_pile["load"]) == ("force", "total_force")
    for result in (at_level, on_pile):
        assert result["methods"]["ls-ts"]["cd"] == pytest.approx(truth["cd"], rel=0.01)
        assert result["simulated"]


def test_flume_alone_lists_the_runs(command):
    assert "rough-210-towed-with" in command("flume")[1]


def test_lab_keeps_a_students_edits(tmp_path, command):
    chapter = copy_chapters(tmp_path / "course")[0]
    assert json.loads(chapter.read_bytes())["cells"]
    chapter.write_text("my answers")
    copy_chapters(tmp_path / "course")
    assert chapter.read_text() == "my answers"
    assert "cannot-write" in codes(command("lab", chapter)[2])


@pytest.mark.parametrize(
    ("line", "code", "fact"),
    [
        (
            "identify a.csv --predict good.csv --out b.csv --save-setup good.csv",
            "output-is-input",
            "good.csv",
        ),
        (
            "loads --diameter 1 --depth 9 --current 1 --fit good.csv --report good.csv",
            "output-is-input",
            "good.csv",
        ),
        ("sea --hs 2 --out b.csv --maxima ./b.csv", "same-output", "--out and --maxima"),
        (
            "inspect good.csv --report b.csv --save-setup b.csv",
            "same-output",
            "--report and --save-setup",
        ),
    ],
)
def test_no_output_replaces_an_input_or_another_output(
    command, good, monkeypatch, line, code, fact
):
    monkeypatch.chdir(good.parent)
    status, _, error = command(*line.split())
    assert status == 2
    assert fact in the(code, error)
    assert (list(good.parent.iterdir()), good.read_bytes()) == ([good], csv(GOOD))
