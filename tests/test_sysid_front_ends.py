"""The identify command and its panel."""

import numpy as np
import pandas as pd
import pytest

from morisonkit import ui
from morisonkit.data import read_record
from morisonkit.sysid import identify
from tests.bad_input import csv
from tests.conftest import as_json
from tests.driving import choose, upload
from tests.reference import SumOfWaves
from tests.validation_sysid import A, B, C, known_record

QUICK = ["--orders", 2, 4, 2, 0, "--lead", 1, "--model-rate", 2]
TABLE, NEW = (SumOfWaves(seed, duration=300, rate=10).table() for seed in (0, 1))


@pytest.fixture
def run(tmp_path):
    (path := tmp_path / "run.csv").write_bytes(csv(TABLE))
    return path


def test_fixed_orders_are_fitted_to_the_record_as_it_is(command, tmp_path):
    u, y = known_record(20_000)
    (path := tmp_path / "known.csv").write_bytes(csv(pd.DataFrame({"eta": u, "force": y})))
    armax = as_json(command, "identify", path, "--rate", 40, "--orders", 4, 4, 2, 1)["armax"]
    assert armax["a"] + armax["b"] + armax["c"] == pytest.approx(A + B + C, abs=0.05)
    assert (armax["rate"], armax["lead"], armax["automatic"]) == (pytest.approx(40), 0, False)
    assert armax["fit_one_step"] == pytest.approx(100 * (1 - 0.5 / y[10_000:].std()), abs=0.5)
    assert armax["fit_simulation"] < armax["fit_one_step"]


def test_the_command_is_the_library(command, run):
    expected = identify(read_record(run), diameter=0.21)
    assert as_json(command, "identify", run, "--diameter", 0.21) == expected.to_dict()
    text = repr(expected)
    assert text.index("Simulation fit") < text.index("One-step fit")
    assert f"{expected.armax.orders} at {expected.armax.rate:.3g} Hz, lead" in text


def test_signals_and_bands(command, run):
    plain = as_json(command, "identify", run, *QUICK)
    sleeve = as_json(command, "identify", run, *QUICK, "--length", 0.5, "--offset", 2)
    assert sleeve["armax"]["b"] == pytest.approx(2 * np.array(plain["armax"]["b"]))
    assert "offset was not used" in sleeve["notes"][0]
    other = as_json(command, "identify", run, *QUICK, "--input", "u", "--band", 0.1, 0.3)
    assert other["input"] == "u"
    assert other["transfer_function"]["band"] == pytest.approx([0.1, 0.3], abs=0.04)
    total = as_json(command, "identify", run, *QUICK, "--column", "total_force=4", "--linear-band")
    assert total["output"] == "total_force"
    assert total["transfer_function"]["band"] == plain["transfer_function"]["linear_band"]


def test_files_are_written(command, run, tmp_path):
    out, page, new = (tmp_path / name for name in ("out.csv", "report.html", "new.csv"))
    run.write_bytes(csv(TABLE.rename(columns={"force": "<b>F"})))
    words = ["identify", run, *QUICK, "--column", "force=<b>F", "--out", out]
    assert command(*words, "--report", page)[0] == 0
    assert pd.read_csv(out)["measured [N/m]"].to_numpy() == pytest.approx(TABLE.force)
    assert "&lt;b&gt;F from eta" in page.read_text(encoding="utf-8")
    new.write_bytes(csv(NEW[["time", "eta"]]))
    assert command(*words, "--predict", new)[0] == 0
    assert np.std(pd.read_csv(out)["nonlinear [N/m]"] - NEW.force) < 0.15 * NEW.force.std()
    assert "input files" in command(*words[:-1], new, "--predict", new)[2]


def test_runs_are_compared(command, run, tmp_path):
    second, out, page = (tmp_path / name for name in ("lift.csv", "peaks.csv", "peaks.html"))
    second.write_bytes(csv(NEW.assign(lift=TABLE.force)))
    words = ["identify", run, second, "--compare", *QUICK]
    found = as_json(command, *words, "--out", out, "--report", page)
    rows = [(row["run"], row["output"], row["trusted"]) for row in found["peaks"]]
    assert rows == [
        ("run.csv", "force", True),
        ("lift.csv", "force", True),
        ("lift.csv", "lift", False),
    ]
    assert found["warnings"][-1].startswith("lift.csv, lift: The model is not to be trusted")
    assert list(pd.read_csv(out)["armax"]) == pytest.approx([r["armax"] for r in found["peaks"]])
    assert "2 of 3 outputs" in page.read_text(encoding="utf-8")
    assert "Mean" in command(*words)[1]


def test_runs_that_are_not_compared_have_two_gauges(command, run, tmp_path):
    (second := tmp_path / "second.csv").write_bytes(csv(NEW))
    err = " ".join(command("identify", run, second)[2].split())
    assert "2 columns could be the eta" in err
    assert "(--compare)" in err


def test_a_fault_in_the_record_to_predict_from_names_its_file(command, run, tmp_path):
    (new := tmp_path / "new.csv").write_bytes(csv(NEW[["time", "eta"]]))
    run.write_bytes(csv(TABLE.rename(columns={"eta": "g"})))
    words = ["--column", "eta=g", "--predict", new, "--out", tmp_path / "out.csv"]
    assert "In new.csv (--predict)" in command("identify", run, *QUICK, *words)[2]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--orders", 2, 0, 0, 0], "impossible"),
        (["--end", 20], "too short"),
        (["--output", "lift"], "--column lift=NAME"),
        (["--output", "lift", "--compare"], "In the run run.csv"),
        (["--predict", "new.csv"], "needs a file to write"),
    ],
)
def test_refusals(command, run, options, words):
    status, out, err = command("identify", run, *options)
    assert (status, out) == (2, "")
    assert words in err


def test_the_panel():
    panel = ui.identification_panel()
    first, drawn = panel.result, panel.figures.series.sources["ARMAX"]
    assert panel.form["lead"].value == first.lead > 0
    before = drawn.data["y"]

    choose(panel, automatic=False)
    assert panel.result.fits == first.fits  # The sliders hold the choice exactly.
    choose(panel, automatic=True, lead=0.0, overlay=True)
    assert not panel.form["automatic"].value
    assert panel.result.transfer_function is first.transfer_function
    assert panel.result.fits["armax"] < first.fits["armax"]
    assert not np.allclose(drawn.data["y"], before)
    assert f'data-value="armax">{panel.result.fits["armax"]:.1f}%' in panel.answer.value
    gain = panel.figures.gain.sources["ARMAX"].data
    assert gain["y"] == pytest.approx(abs(panel.result.armax.frequency_response(gain["x"])))

    choose(panel, band_high="0.3")
    assert panel.result.transfer_function.band[1] == pytest.approx(0.3, abs=0.021)
    choose(panel, band="", shedding=1.0, output="lift")
    assert "not to be trusted" in panel.answer.value
    choose(panel, input="lift")
    assert (panel.result, len(drawn.data["y"])) == (None, 0)


def test_the_panel_takes_files_and_predicts():
    panel = ui.identification_panel()
    upload(panel, {"run.csv": csv(TABLE)})
    assert panel.result.fits == pytest.approx(identify(read_record(TABLE)).fits)
    receive, content = panel.new_record.receive, csv(NEW[["time", "eta"]])
    receive({"step": "begin"}, [])
    receive({"step": "piece", "index": 0}, [content])
    listed = [{"name": "new.csv", "size": len(content)}]
    receive({"step": "end", "files": listed, "add": False, "unreadable": False}, [])
    assert np.std(panel.prediction["nonlinear"] - NEW.force) < 0.15 * NEW.force.std()
    upload(panel, {"gauge.csv": content})
    assert (panel.result, panel.prediction) == (None, None)
    assert "Two columns are needed" in panel.answer.value
