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
from tests.messages import codes, the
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
    assert command("identify", run, "--diameter", 0.21)[1] == text + "\n"
    assert text.index("simulation fit") < text.index("one-step fit")
    assert f"{expected.armax.orders} at {expected.armax.rate:.3g} Hz, lead" in text


def test_signals_and_bands(command, run):
    plain = as_json(command, "identify", run, *QUICK)
    sleeve = as_json(command, "identify", run, *QUICK, "--length", 0.5, "--offset", 2)
    assert sleeve["armax"]["b"] == pytest.approx(2 * np.array(plain["armax"]["b"]))
    assert "offset" in the("unused-option", sleeve["notes"])
    other = as_json(command, "identify", run, *QUICK, "--input", "u", "--band", 0.1, 0.3)
    assert other["input"] == "u"
    assert other["transfer_function"]["band"] == pytest.approx([0.1, 0.3], abs=0.04)
    total = as_json(command, "identify", run, *QUICK, "--column", "total_force=4", "--linear-band")
    assert total["output"] == "total_force"
    assert total["transfer_function"]["band"] == pytest.approx(
        plain["transfer_function"]["linear_band"]
    )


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
    assert "output-is-input" in codes(command(*words[:-1], new, "--predict", new)[2])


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
    assert found["warnings"][-1].startswith("lift.csv, lift: ")
    assert "all-fits-poor" in codes(found["warnings"][-1])
    assert list(pd.read_csv(out)["armax"]) == pytest.approx([r["armax"] for r in found["peaks"]])
    for text in (page.read_text(encoding="utf-8"), command(*words)[1]):
        assert "2 of 3 outputs" in text and "Mean" in text
        assert "all-fits-poor" in codes(text)


def test_a_prediction_adds_only_its_own_warnings_and_they_name_flags(command, run, tmp_path):
    new = NEW[["time", "eta"]].copy()
    new.loc[1000, "eta"] += 50
    (path := tmp_path / "new.csv").write_bytes(csv(new))
    # A force without noise, which is a copy of the input, leaves these orders undetermined.
    run.write_bytes(csv(TABLE.assign(force=TABLE.eta)))
    words = ["identify", run, "--orders", 2, 4, 0, 0]
    own = as_json(command, *words)["warnings"]
    *first, added = as_json(command, *words, "--predict", path, "--out", tmp_path / "out.csv")[
        "warnings"
    ]
    assert "undetermined-parameters" in codes(own)
    assert first == own
    assert added.startswith("In the prediction: ") and "--despike" in added
    assert "spike" in codes(added)


def test_two_runs_are_not_taken_for_one_record(command, run, tmp_path):
    (second := tmp_path / "second.csv").write_bytes(csv(NEW))
    err = command("identify", run, second)[2]
    assert "same-columns" in codes(err)
    assert "(--compare)" in err


def test_a_fault_in_the_record_to_predict_from_names_its_file(command, run, tmp_path):
    (new := tmp_path / "new.csv").write_bytes(csv(NEW[["time", "eta"]]))
    run.write_bytes(csv(TABLE.rename(columns={"eta": "g"})))
    words = ["--column", "eta=g", "--predict", new, "--out", tmp_path / "out.csv"]
    assert "In new.csv (--predict)" in command("identify", run, *QUICK, *words)[2]


@pytest.mark.parametrize(
    ("options", "code", "fact"),
    [
        (["--orders", 2, 0, 0, 0], "impossible-orders", "(2, 0, 0, 0)"),
        (["--end", 20], "too-short", "waves"),
        (["--output", "lift"], "missing-column", "--column lift=NAME"),
        (["--output", "lift", "--compare"], "missing-column", "In the run run.csv"),
        (["--predict", "new.csv"], "conflicting-flags", "--out"),
    ],
)
def test_refusals(command, run, options, code, fact):
    status, out, err = command("identify", run, *options)
    assert (status, out) == (2, "")
    assert code in codes(err)
    assert fact in err


def test_the_panel():
    panel = ui.identification_panel()
    first, drawn = panel.result, panel.figures.series.sources["ARMAX"]
    assert panel.form["lead"].value == pytest.approx(first.lead)
    assert first.lead > 0
    before = drawn.data["y"]

    choose(panel, automatic=False)
    assert panel.result.fits == pytest.approx(first.fits)  # The sliders hold the choice.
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
    assert "all-fits-poor" in codes(panel.answer.value)
    choose(panel, input="lift")
    assert (panel.result, len(drawn.data["y"])) == (None, 0)


def test_the_panel_takes_files_and_predicts():
    panel = ui.identification_panel()
    upload(panel, {"run.csv": csv(TABLE)})
    assert panel.result.fits == pytest.approx(identify(read_record(TABLE)).fits)
    content = csv(NEW[["time", "eta"]])
    upload(panel, {"new.csv": content}, into=panel.new_record)
    assert np.std(panel.prediction["nonlinear"] - NEW.force) < 0.15 * NEW.force.std()
    upload(panel, {"gauge.csv": content})
    assert (panel.result, panel.prediction) == (None, None)
    assert "missing-setting" in codes(panel.answer.value)
