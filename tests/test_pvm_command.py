"""`morisonkit pvm`, its calibration files, and its panel."""

import io
import json
import re

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from morisonkit import ui
from morisonkit.pvm import Calibration
from tests.bad_input import csv
from tests.ball import error
from tests.conftest import as_json
from tests.driving import choose, upload
from tests.messages import codes, refused, the
from tests.reference import ROOT
from tests.test_pvm import GAUGES, REFERENCE, TIME, VELOCITY

BALL = ("--diameter", 0.08)
CONSTANT = (*BALL, "--cd", 1.2, "--cm", 3)


@pytest.fixture
def run(tmp_path):
    path = tmp_path / "run.csv"
    path.write_bytes(csv(GAUGES.assign(**REFERENCE)))
    return path


def test_the_velocity_is_written_with_a_row_for_each_sample(command, run, tmp_path):
    out, report = tmp_path / "velocity.csv", tmp_path / "report.html"
    found = as_json(command, "pvm", run, *CONSTANT, "--out", out, "--report", report)
    assert (found["converged"], found["method"], found["warnings"]) == (True, "exact", [])
    assert found["iterations"] == len(found["history"])
    table = pd.read_csv(out)
    assert list(table) == ["time", "u", "v", "w"]
    assert error(table, VELOCITY, TIME) < 0.1
    assert "reference meter" in the("ball-agrees", report.read_text(encoding="utf-8"))


def test_no_convergence_fails_and_writes_no_velocity(command, run, tmp_path):
    out = tmp_path / "velocity.csv"
    words = ("--max-iterations", 1, "--out", out, "--json")
    status, text, err = command("pvm", run, *CONSTANT, *words)
    assert (status, json.loads(text)["converged"], out.exists()) == (2, False, False)
    assert "not-converged" in codes(err)
    assert "(--max-iterations)" in err


def test_a_fitted_calibration_is_saved_and_used_again(command, run, tmp_path):
    saved = tmp_path / "ball.toml"
    fitted = as_json(command, "pvm", run, *BALL, "--calibrate", saved, "--points", 3)
    assert "score-not-independent" in codes(fitted["warnings"][-1])
    again = as_json(command, "pvm", run, *BALL, "--calibration", saved)
    assert again["calibration"] == fitted["calibration"]
    assert again["calibration"]["cd"] == pytest.approx([1.2] * 3, rel=1e-3)
    text = command("pvm", run, "--diameter", 0.1, "--calibration", saved)[1]
    assert "0.08 m" in the("different-meter", text)
    err = command("pvm", run, *BALL, "--calibration", saved, "--out", saved)[2]
    assert "output-is-input" in codes(err)


def test_a_fit_replaces_only_a_saved_calibration(command, run, tmp_path):
    path, table = tmp_path / "table.csv", "KC,Cd,Cm\n10,1.2,3\n50,1.2,3\n"
    path.write_text(table)
    status, _, err = command("pvm", run, *BALL, "--calibrate", path)
    assert (status, path.read_text()) == (2, table)
    assert "--calibration" in the("not-a-calibration", err)
    path.write_text(Calibration(2, 2).to_toml())
    assert command("pvm", run, *BALL, "--calibrate", path)[0] == 0
    assert Calibration.load(path).cd == pytest.approx([1.2], rel=1e-3)


def test_a_fit_to_a_reference_in_centimetres_gives_a_warning(command, run, tmp_path):
    words = [word for role in "uvw" for word in ("--scale", f"{role}=100")]
    found = as_json(command, "pvm", run, *BALL, *words, "--calibrate", tmp_path / "ball.toml")
    assert re.search(r"Cd .* 0\.00012,", the("implausible-calibration", found["warnings"]))


def test_a_workbook_loses_no_row(tmp_path):
    table = pd.DataFrame({"KC": [5, 10, 20, "50+"], "Cd": [1.5, 1.2, 1.2, 2.1], "Cm": [2, 3, 3, 3]})
    path = tmp_path / "a.xlsx"
    table.to_excel(path, index=False)
    with refused("incomplete-row") as caught:
        Calibration.load(path)
    assert "'50+, 2.1, 3'" in str(caught.value)
    with pd.ExcelWriter(path) as book:  # A later sheet is not used, so it is not checked.
        table[:3].to_excel(book, sheet_name="used", index=False)
        table.to_excel(book, sheet_name="draft", index=False)
    assert_allclose(Calibration.load(path).kc, [5, 10, 20])


def test_the_flume_makes_a_ball_that_the_command_reads(command, tmp_path):
    text = command("flume", "--ball", 0.1, "--duration", 90, "--out", tmp_path / "ball.csv")[1]
    words = text.rpartition("morisonkit ")[2].split()
    found = as_json(command, *words, "--depth", 5, "--z", -1.5)
    assert found["simulated"]
    assert "(simulated)" in command(*words)[1].splitlines()[0]
    assert list(found["checks"]) == ["reference", "wheeler", "elevation"]
    assert found["checks"]["reference"]["all"] < 0.1


@pytest.mark.parametrize(
    ("words", "code", "fact"),
    [
        ((*BALL, "--calibration", "printed"), "not-positive", "KC 15.1"),
        ((*BALL, "--calibration", "printed"), "not-positive", "(--calibration paper)"),
        ((*BALL, "--cd", 1), "missing-setting", "--cm"),
        ((*CONSTANT, "--calibration", "paper"), "stray-flag", "--calibration"),
        ((*CONSTANT, "--points", 2), "stray-flag", "--points"),
        ((*BALL, "--calibration", "absent.toml"), "cannot-open", "absent.toml"),
        ((), "missing-setting", "(--diameter)"),
    ],
)
def test_refusals(command, run, words, code, fact):
    status, out, err = command("pvm", run, *words)
    assert (status, out) == (2, "")
    assert code in codes(err)
    assert fact in err


def test_a_table_reads_alike_however_it_was_saved(tmp_path):
    table = pd.DataFrame({"KC [-]": [30, 10, 50], "C_D": [1.25, 1.5, 1.1], "cm": [2.5, 2.0, 3.5]})
    table.to_csv(tmp_path / "a.csv", index=False)
    table.to_csv(tmp_path / "b.txt", sep=";", decimal=",", encoding="utf-16")
    table.to_excel(tmp_path / "c.xlsx", index=False)
    for path in tmp_path.iterdir():
        assert_allclose(Calibration.load(path).at([20, 40]), [[1.375, 1.175], [2.25, 3]])


def test_the_calibration_in_the_manual_opens_and_is_saved_whole(tmp_path):
    manual = (ROOT / "docs" / "pvm.md").read_text(encoding="utf-8")
    text = re.search(r"```toml\n(.*?)```", manual, re.S)[1]
    path = tmp_path / "ball.toml"
    path.write_text(text, encoding="utf-16")
    assert Calibration.load(path).to_toml().endswith(text)


@pytest.mark.parametrize(
    ("name", "text", "code", "facts"),
    [
        ("a.toml", "format_version = 2", "newer-format", "version 2"),
        ("a.toml", "format_version = 1\ncd = 1", "missing-setting", "no cm"),
        ("a.toml", "format_version = 1\ncd = 'x'\ncm = 1", "not-a-number", "cd .*'x'"),
        (
            "a.toml",
            "format_version = 1\ncd = 1\ncm = 1\ndiameter = 'x'",
            "wrong-type",
            "diameter .*'x'",
        ),
        ("a.toml", "format_version = 1\n[geometry]", "unknown-choice", "'geometry'"),
        ("a.csv", "kc,cd\n1,2\n3,4", "not-a-calibration", "kc, cd"),
        ("a.csv", "kc,cd,cm\n1,2,3\n3,,4\n5,6,7", "incomplete-row", "Row 2"),
        (
            "a.csv",
            "KC,Cd,Cm\n5,1.5,2\n10,1.2,3\n20,1.2,3\n50+,2,3",
            "incomplete-row",
            r"'50\+, 2, 3'",
        ),
        (
            "a.csv",
            "KC;Cd;Cm\n5;1,5;2\n10;1,2;3\n20;1,2;3\n>50;2;3",
            "incomplete-row",
            "'>50, 2, 3'",
        ),
        ("a.csv", "KC,Cd,Cm\n5,1.5,2\n10,1.2,3\n20,1.2,3\n50,2", "incomplete-row", "'50, 2'"),
        ("a.csv", "kc,cd,cm\n10,1,3\n30,-1,4", "not-positive", "KC 20,"),
    ],
)
def test_bad_calibrations(tmp_path, name, text, code, facts):
    (tmp_path / name).write_text(text)
    with refused(code) as caught:
        Calibration.load(tmp_path / name)
    assert caught.match(facts)


def test_the_panel_from_a_simulation_to_ones_own_files():
    panel = ui.pvm_panel()
    assert "Simulated" in panel.answer.value
    choose(panel, method="averaged", component="w")
    assert "ball-disagrees" in codes(panel.answer.value)
    assert_allclose(
        panel.figures.series.sources["from the ball"].data["y"],
        panel.result.compared["reference"]["w"][1],
    )
    choose(panel, method="exact", coefficients="printed")
    assert "KC 15.1" in the("not-positive", panel.answer.value)

    choose(panel, coefficients="constant")
    upload(panel, {"run.csv": csv(GAUGES)})
    # The simulated ball's values must not be used for the user's files.
    assert "missing-setting" in codes(panel.answer.value)
    assert "diameter" in panel.answer.value
    choose(panel, diameter="0.08", coefficients="file")
    upload(panel, {"ball.toml": Calibration(1.2, 3).to_toml().encode()}, into=panel.table)
    table = pd.read_csv(io.BytesIO(panel._velocity()))
    assert error({role: table[f"{role} [m/s]"] for role in "uvw"}, VELOCITY, TIME) < 0.1
    assert (panel.setup().angle, panel.setup().columns["f3"]) == (45, "f3")
