"""Campaigns and the error budget, in the library, the command and the dashboard."""

import io

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from morisonkit import InputError, loads, ui
from morisonkit.coefficients import run_campaign
from morisonkit.data import Setup
from tests.bad_input import GOOD, csv
from tests.conftest import as_json
from tests.driving import choose, upload

FILES = {
    "a.csv": csv(GOOD),
    "flow.csv": csv(GOOD[["time", "u"]]),
    "cell.csv": csv(GOOD[["time"]].assign(V=GOOD.force / 5)),
    "empty.csv": b"",
}
RUNS = pd.DataFrame(
    [
        {"Run": "=1+1", "File": "a.csv", "Diameter (m)": 0.21, "roughness": 0.001},
        {"Run": "broken", "File": "empty.csv", "Diameter (m)": 0.21},
        {
            "Run": "<b>",
            "File": "flow.csv | cell.csv",
            "Diameter (m)": 0.42,
            "force": "V",
            "scale_force": 5,
        },
        {"File": "absent.csv"},
    ]
)


@pytest.fixture
def table(tmp_path):
    for name, content in (FILES | {"runs.csv": RUNS.to_csv(index=False).encode()}).items():
        (tmp_path / name).write_bytes(content)
    return tmp_path / "runs.csv"


@pytest.mark.parametrize("form", ["csv", "german", "xlsx", "frame"])
def test_one_bad_file_does_not_lose_the_rest(table, form, monkeypatch):
    if form == "german":
        text = "Versuche\n\n" + RUNS.to_csv(index=False, sep=";", decimal=",")
        table.write_bytes(text.encode("utf-16"))
    elif form == "xlsx":
        RUNS.replace("=1+1", "first").to_excel(table := table.with_suffix(".xlsx"), index=False)
    elif form == "frame":
        monkeypatch.chdir(table.parent)
        table = RUNS
    calls = []
    result = run_campaign(
        table, methods=["ls-ts", "wls"], progress=lambda *done: calls.append(done)
    )
    assert_allclose(result.cd.dropna(), [0.83, 0.83, 0.415, 0.415], rtol=1e-3)
    assert result.error.str.contains("empty.csv is empty|Cannot open absent.csv").sum() == 2
    assert calls == [(done, 4) for done in range(5)]


def test_the_table_overrules_its_setup_and_that_the_common_one(table):
    (table.parent / "own.toml").write_text(Setup(diameter=0.42).to_toml())
    table.write_text(
        "file,setup,diameter,end\na.csv,,,\na.csv,own.toml,,\na.csv,own.toml,0.84,60\na.csv,,wide,"
    )
    result = run_campaign(table, setup=Setup(diameter=0.21), methods="ls-ts")
    assert_allclose(result.cd[:3], [0.83, 0.415, 0.2075], rtol=1e-3)
    assert "diameter is 'wide'" in result.error[3]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,diameter\na.csv,1", "no column 'file'"),
        ("file,depth,diameter (mm)\na.csv,5,210", "'diameter \\(mm\\)' that is unknown"),
        ("file,diameter\na.csv,0,21", "more cells"),
        ("file,diameter\n", "lists no runs"),
    ],
)
def test_bad_tables(table, text, words):
    table.write_text(text)
    with pytest.raises(InputError, match=words):
        run_campaign(table)


def test_the_command(table, command, tmp_path):
    out, report = tmp_path / "out.csv", tmp_path / "out.html"
    result = as_json(command, "campaign", table, "--out", out, "--report", report)
    assert len(result["runs"]) == len(pd.read_csv(out)) == 2 * 9 + 2
    assert "broken was not fitted" in result["warnings"][0]
    assert pd.read_csv(out).run[0] == "'=1+1"
    assert "<td>&lt;b&gt;</td>" in report.read_text(encoding="utf-8")
    assert "0.830" in command("campaign", table, "--method", "wls")[1]
    assert "one of the input files" in command("campaign", table, "--out", tmp_path / "a.csv")[2]
    table.write_text("file\nempty.csv")
    assert command("campaign", table)[0] == 2


def test_the_dashboard_draws_a_campaign_over_the_guidance():
    panel = ui.coefficients_panel()
    upload(panel, FILES | {"runs.csv": RUNS.to_csv(index=False).encode()})
    assert "2 of 4 runs were fitted" in panel.answer.value
    fitted = panel.campaign
    choose(panel, method="wls")
    assert panel.campaign is fitted
    sources = panel.figures["campaign"].charts["cm"].sources
    assert_allclose(sources["runs"].data["y"], [1.61, 0.4025], rtol=1e-3)
    curve = pd.DataFrame(sources["own k/D"].data).dropna()
    assert_allclose(curve.y, loads.guidance(curve.x, roughness=0.001)[1])
    assert len(pd.read_csv(io.BytesIO(panel._table()))) == 20
    assert "Cd and Cm against KC" in repr(ui.plot_campaign(fitted))
    upload(panel, {"a.csv": FILES["a.csv"]})
    choose(panel, diameter="0.21")
    assert (panel.campaign, panel.result.source) == (None, "a.csv")


def test_the_budget_stands_beside_the_papers(table, command, fit_json):
    words = [table.parent / "a.csv", "--diameter", 0.21, "--budget", "--method", "ls-ts"]
    assert "needs the depth" in command("fit", *words)[2]
    words += ["--depth", 5, "--z", -1.5]
    assert len(fit_json(*words)["budget"]) == 7
    assert "Published, for the Delta Flume, and not ours" in command("fit", *words)[1]


def test_a_control_recomputes_only_what_it_changes():
    panel = ui.coefficients_panel()
    result, record = panel.result, panel.picker.record()
    choose(panel, method="si", budget=True)
    assert panel.result is result
    assert "Error budget of this record" in panel.details.value
    drawn = panel.figures["fit"].spectral.coefficients.sources["Cd"].data["y"]
    assert_allclose(drawn, result.spectra["si"].cd)
    searched = dict(record._surveys)
    choose(panel, budget=False, lowpass=0.5)
    assert panel.result is not result
    assert panel.picker.record() is record
    assert all(record._surveys[key] is survey for key, survey in searched.items())


def test_a_steady_current_in_the_dashboard(shared):
    panel = ui.coefficients_panel()
    upload(panel, {"f.mat": (shared / "polimi-cylinder/FORCEdata_flow.mat").read_bytes()})
    choose(panel, rate="200", force="Fx", diameter="0.06", length="0.185", density="998")
    assert "For a steady current" in panel.answer.value
    choose(panel, current="0.333")
    assert 'data-value="cd">1.502<' in panel.answer.value


def test_a_run_may_be_called_number_one(table):
    table.write_text("run,file,diameter\n#1,a.csv,0.21\n# spoiled,a.csv,0.21\n2,a.csv,0.21\n")
    assert list(run_campaign(table, methods="ls-ts").run) == ["#1", "2"]


def test_a_table_is_not_half_read(table):
    with pd.ExcelWriter(book := table.with_suffix(".xlsx")) as writer:
        for day in ("Monday", "Tuesday"):
            RUNS.to_excel(writer, sheet_name=day, index=False)
    with pytest.raises(InputError, match="on 2 sheets"):
        run_campaign(book)
    table.write_text("run,file,D,Hs,Tp\n1,a.csv,0.21,1,4\n")
    with pytest.raises(InputError, match="'D' that is unknown"):
        run_campaign(table)


def test_a_blank_does_not_turn_column_numbers_and_switches_into_floats(table):
    runs = {"file": str(table.parent / "a.csv"), "diameter": 0.21, "despike": [1, None]}
    runs["force"] = [list(GOOD.columns).index("force") + 1, None]
    assert_allclose(run_campaign(pd.DataFrame(runs), methods="ls-ts").cd, [0.83, 0.83], rtol=1e-3)


def test_a_row_chooses_the_load_before_its_setup(tmp_path):
    both = GOOD.assign(pile=GOOD.force, force=0.0)
    (path := tmp_path / "both.csv").write_bytes(csv(both))
    setup = Setup(columns={"force": "force"}, diameter=0.21, depth=5)
    runs = pd.DataFrame({"file": [str(path)], "total_force": ["pile"]})
    assert list(run_campaign(runs, setup=setup, methods="ls-ts").error) == [""]
