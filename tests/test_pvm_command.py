"""`morisonkit pvm`, its calibration files, and its panel."""

import io
import json
import re

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from morisonkit import InputError, ui
from morisonkit.pvm import Calibration
from tests.bad_input import csv
from tests.ball import error
from tests.conftest import as_json
from tests.driving import choose, upload
from tests.reference import ROOT
from tests.test_pvm import GAUGES, REFERENCE, TIME, VELOCITY

BALL = ("--diameter", 0.08)
CONSTANT = (*BALL, "--cd", 1.2, "--cm", 3)


@pytest.fixture
def run(tmp_path):
    (path := tmp_path / "run.csv").write_bytes(csv(GAUGES.assign(**REFERENCE)))
    return path


def test_the_velocity_is_written_with_a_row_for_each_sample(command, run, tmp_path):
    out, report = tmp_path / "velocity.csv", tmp_path / "report.html"
    found = as_json(command, "pvm", run, *CONSTANT, "--out", out, "--report", report)
    assert (found["converged"], found["method"], found["warnings"]) == (True, "exact", [])
    assert found["iterations"] == len(found["history"])
    assert list(table := pd.read_csv(out)) == ["time", "u", "v", "w"]
    assert error(table, VELOCITY, TIME) < 0.1
    assert "agrees with the reference meter" in report.read_text(encoding="utf-8")


def test_no_convergence_fails_and_writes_no_velocity(command, run, tmp_path):
    words = ("--max-iterations", 1, "--out", out := tmp_path / "velocity.csv", "--json")
    status, text, err = command("pvm", run, *CONSTANT, *words)
    assert (status, json.loads(text)["converged"], out.exists()) == (2, False, False)
    assert "did not converge" in err


def test_a_fitted_calibration_is_saved_and_used_again(command, run, tmp_path):
    saved = tmp_path / "ball.toml"
    fitted = as_json(command, "pvm", run, *BALL, "--calibrate", saved, "--points", 3)
    assert "no independent check" in fitted["warnings"][-1]
    again = as_json(command, "pvm", run, *BALL, "--calibration", saved)
    assert again["calibration"] == fitted["calibration"]
    assert again["calibration"]["cd"] == pytest.approx([1.2] * 3, rel=1e-3)
    assert (
        "fitted with a diameter of 0.08"
        in command("pvm", run, "--diameter", 0.1, "--calibration", saved)[1]
    )
    assert "input files" in command("pvm", run, *BALL, "--calibration", saved, "--out", saved)[2]


def test_a_fit_replaces_only_a_saved_calibration(command, run, tmp_path):
    (path := tmp_path / "table.csv").write_text(table := "KC,Cd,Cm\n10,1.2,3\n50,1.2,3\n")
    status, _, err = command("pvm", run, *BALL, "--calibrate", path)
    assert (status, path.read_text()) == (2, table)
    assert "write --calibration" in err
    path.write_text(Calibration(2, 2).to_toml())
    assert command("pvm", run, *BALL, "--calibrate", path)[0] == 0
    assert Calibration.load(path).cd == pytest.approx([1.2], rel=1e-3)


def test_a_fit_to_a_reference_in_centimetres_is_doubted(command, run, tmp_path):
    words = [word for role in "uvw" for word in ("--scale", f"{role}=100")]
    found = as_json(command, "pvm", run, *BALL, *words, "--calibrate", tmp_path / "ball.toml")
    assert "Cd is about 0.00012, outside the plausible" in " ".join(found["warnings"])


def test_a_workbook_loses_no_row(tmp_path):
    table = pd.DataFrame({"KC": [5, 10, 20, "50+"], "Cd": [1.5, 1.2, 1.2, 2], "Cm": [2, 3, 3, 3]})
    table.to_excel(path := tmp_path / "a.xlsx", index=False)
    with pytest.raises(InputError, match=r"'50\+, 2"):
        Calibration.load(path)


def test_the_flume_makes_a_ball_that_the_command_reads(command, tmp_path):
    text = command("flume", "--ball", 0.1, "--duration", 90, "--out", tmp_path / "ball.csv")[1]
    found = as_json(command, *text.split("Try: morisonkit ")[1].split(), "--depth", 5, "--z", -1.5)
    assert found["simulated"]
    assert list(found["checks"]) == ["reference", "wheeler", "elevation"]
    assert found["checks"]["reference"]["all"] < 0.1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((*BALL, "--calibration", "printed"), "KC 15.1"),
        ((*BALL, "--cd", 1), "both --cd and --cm"),
        ((*CONSTANT, "--calibration", "paper"), "only one"),
        ((*CONSTANT, "--points", 2), "belongs to --calibrate"),
        ((*BALL, "--calibration", "absent.toml"), "absent.toml"),
        ((), "diameter"),
    ],
)
def test_refusals(command, run, words, message):
    status, out, err = command("pvm", run, *words)
    assert (status, out) == (2, "")
    assert message in err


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
    (path := tmp_path / "ball.toml").write_text(text, encoding="utf-16")
    assert Calibration.load(path).to_toml().endswith(text)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.toml", "format_version = 2", "Upgrade"),
        ("a.toml", "format_version = 1\ncd = 1", "no cm"),
        ("a.toml", "format_version = 1\ncd = 'x'\ncm = 1", "must be a number"),
        ("a.toml", "format_version = 1\ncd = 1\ncm = 1\ndiameter = 'x'", "diameter cannot be"),
        ("a.toml", "format_version = 1\n[geometry]", "no key 'geometry'"),
        ("a.csv", "kc,cd\n1,2\n3,4", "headed KC, Cd and Cm"),
        ("a.csv", "kc,cd,cm\n1,2,3\n3,,4\n5,6,7", "Row 2"),
        ("a.csv", "KC,Cd,Cm\n5,1.5,2\n10,1.2,3\n20,1.2,3\n50+,2,3", r"'50\+, 2, 3'"),
        ("a.csv", "KC;Cd;Cm\n5;1,5;2\n10;1,2;3\n20;1,2;3\n>50;2;3", "'>50, 2, 3'"),
        ("a.csv", "KC,Cd,Cm\n5,1.5,2\n10,1.2,3\n20,1.2,3\n50,2", "'50, 2'"),
        ("a.csv", "kc,cd,cm\n10,1,3\n30,-1,4", "zero at KC 20"),
    ],
)
def test_bad_calibrations(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=words):
        Calibration.load(tmp_path / name)


def test_the_panel_from_a_simulation_to_ones_own_files():
    panel = ui.pvm_panel()
    assert "Simulated" in panel.answer.value
    choose(panel, method="averaged", component="w")
    assert "disagrees" in panel.answer.value
    assert_allclose(
        panel.figures.series.sources["from the ball"].data["y"],
        panel.result.compared["reference"]["w"][1],
    )
    choose(panel, method="exact", coefficients="printed")
    assert "KC 15.1" in panel.answer.value

    choose(panel, coefficients="constant")
    upload(panel, {"run.csv": csv(GAUGES)})
    assert "diameter" in panel.answer.value  # The simulation's ball must not carry over.
    choose(panel, diameter="0.08", coefficients="file")
    upload(panel, {"ball.toml": Calibration(1.2, 3).to_toml().encode()}, into=panel.table)
    assert error(pd.read_csv(io.BytesIO(panel._velocity())), VELOCITY, TIME) < 0.1
    assert (panel.setup().angle, panel.setup().columns["f3"]) == (45, "f3")
