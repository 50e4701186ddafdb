"""Campaigns and the error budget, in the library, the command and the dashboard."""

import io

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from morisonkit import loads, ui
from morisonkit.coefficients import error_budget, run_campaign
from morisonkit.coefficients.run_table import read_runs
from morisonkit.data import Setup
from tests.bad_input import GOOD, csv
from tests.conftest import as_json
from tests.driving import choose, upload
from tests.messages import codes, refused, the
from tests.reference import SumOfWaves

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
    errors = [error for error in result.error if error]
    assert len(errors) == 2
    assert "empty.csv" in the("empty-file", errors)
    assert "absent.csv" in the("cannot-open", errors)
    assert calls == [(done, 4) for done in range(5)]


def test_the_table_overrules_its_setup_and_that_the_common_one(table):
    (table.parent / "own.toml").write_text(Setup(diameter=0.42).to_toml())
    table.write_text(
        "file,setup,diameter,end\na.csv,,,\na.csv,own.toml,,\na.csv,own.toml,0.84,60\na.csv,,wide,"
    )
    result = run_campaign(table, setup=Setup(diameter=0.21), methods="ls-ts")
    assert_allclose(result.cd[:3], [0.83, 0.415, 0.2075], rtol=1e-3)
    assert "diameter is 'wide'" in the("not-a-number", result.error[3])


@pytest.mark.parametrize(
    ("text", "code", "named"),
    [
        ("name,diameter\na.csv,1", "no-file-column", "'file'"),
        ("file,depth,diameter (mm)\na.csv,5,210", "unknown-heading", "'diameter (mm)'"),
        ("file,diameter\na.csv,0,21", "too-many-cells", "Row 2"),
        ("file,diameter\n", "no-runs", "runs.csv"),
    ],
)
def test_bad_tables(table, text, code, named):
    table.write_text(text)
    with refused(code) as caught:
        run_campaign(table)
    assert named in str(caught.value)


def test_the_command(table, command, tmp_path):
    out, report = tmp_path / "out.csv", tmp_path / "out.html"
    result = as_json(command, "campaign", table, "--out", out, "--report", report)
    assert len(result["runs"]) == len(pd.read_csv(out)) == 2 * 9 + 2
    assert the("run-not-fitted", result["warnings"][0]).startswith("broken")
    assert pd.read_csv(out).run[0] == "'=1+1"
    assert "<td>&lt;b&gt;</td>" in report.read_text(encoding="utf-8")
    assert "0.830" in command("campaign", table, "--method", "wls")[1]
    assert "output-is-input" in codes(command("campaign", table, "--out", tmp_path / "a.csv")[2])
    table.write_text("file\nempty.csv")
    status, _, error = command("campaign", table)
    assert status == 2 and "no-run-fitted" in codes(error)


def test_each_front_end_words_the_remedies_in_the_table(table, command):
    """The first run has no diameter, and the second has a warning."""
    runs = b"file,diameter,scale_force\na.csv,,\na.csv,0.21,-1\n"
    table.write_bytes(runs)
    result = run_campaign(table, methods="ls-ts")
    assert "(diameter=...)" in the("missing-setting", result.error[0])
    assert 'scale={"force": -1}' in the("implausible", result.warnings[1])
    out = table.with_name("out.csv")
    printed = command("campaign", table, "--method", "ls-ts", "--out", out)[1]
    in_json = str(as_json(command, "campaign", table, "--method", "ls-ts")["runs"])
    for text in (" ".join(printed.split()), out.read_text(encoding="utf-8"), in_json):
        assert "(--diameter)" in text and "(--scale force=-1)" in text
    panel = ui.coefficients_panel()
    upload(panel, {"a.csv": FILES["a.csv"], "runs.csv": runs})
    for text in (panel.answer.value, panel._table().decode()):
        assert "diameter" in text and "sign" in text
        assert "(--" not in text and "=..." not in text and "scale=" not in text
    assert "ls-ts" not in panel.answer.value


def test_only_a_control_that_the_user_set_overrules_a_dropped_setup():
    setup = Setup(density=500, viscosity=2e-6, linearisation="papers", scale={"force": 0.5})
    files = {
        "tow.csv": csv(SumOfWaves(rate=10, current=0.5).table()),
        "runs.csv": b"file,run\ntow.csv,towed\n",
        "rig.toml": setup.to_toml().encode(),
    }
    panel = ui.coefficients_panel()
    upload(panel, files)
    choose(panel, diameter="0.21")
    dropped = panel.campaign.set_index("method")
    assert dropped.cd["ls-ts"] == pytest.approx(0.83, rel=1e-2)
    assert dropped.cd["si"] > 1.3 * 0.83
    choose(panel, density="999", viscosity="4e-6")
    choose(panel, density="1000")  # This is the default, but now the user has typed it.
    typed = panel.campaign.set_index("method")
    assert_allclose(typed.cd, dropped.cd / 2)
    assert_allclose(typed.reynolds, dropped.reynolds / 2)


def test_the_dashboard_draws_a_campaign_over_the_guidance():
    panel = ui.coefficients_panel()
    upload(panel, FILES | {"runs.csv": RUNS.to_csv(index=False).encode()})
    assert "2 of 4 runs were fitted" in panel.answer.value
    fitted = panel.campaign
    choose(panel, method="wls")
    assert panel.campaign is fitted
    sources = panel.figures["campaign"].charts["cm"].sources
    assert_allclose(sources["runs"].data["y"], [1.61], rtol=1e-3)
    assert_allclose(sources["unusable"].data["y"], [0.4025], rtol=1e-3)  # It is implausible.
    curve = pd.DataFrame(sources["own k/D"].data).dropna()
    assert_allclose(curve.y, loads.guidance(curve.x, roughness=0.001)[1])
    assert len(pd.read_csv(io.BytesIO(panel._table()))) == 20
    assert "Cd and Cm against KC" in repr(ui.plot_campaign(fitted))
    upload(panel, {"a.csv": FILES["a.csv"]})
    choose(panel, diameter="0.21")
    assert (panel.campaign, panel.result.source) == (None, "a.csv")


def test_the_budget_stands_beside_the_papers(table, command, fit_json):
    words = [table.parent / "a.csv", "--diameter", 0.21, "--budget", "--method", "ls-ts"]
    assert "(--depth, --z)" in command("fit", *words)[2]
    words += ["--depth", 5, "--z", -1.5]
    assert len(fit_json(*words)["budget"]) == 7
    printed = command("fit", *words)[1]
    assert "not ours" in printed and "53.8" in printed


def test_the_dashboards_budget_allows_for_the_current():
    panel = ui.coefficients_panel("smooth-210-towed-with")
    choose(panel, budget=True)
    run = panel.picker.run
    rig = {name: getattr(run, name) for name in ("diameter", "depth", "z", "current")}
    expected = error_budget(panel.picker.record(), theories="linear", **rig)
    assert_allclose(panel._budget.force_rmse[: len(expected)], expected.force_rmse, atol=0.5)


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
    assert the("missing-column", panel.answer.value).remedies[-1].option.name == "current"
    choose(panel, current="0.333")
    cd = panel.result.methods["ls-ts"].cd
    assert cd == pytest.approx(1.502, abs=1e-3)
    assert f'data-value="cd">{cd:.3f}<' in panel.answer.value


def test_a_run_may_be_called_number_one(table):
    table.write_text("run,file,diameter\n#1,a.csv,0.21\n# failed,a.csv,0.21\n2,a.csv,0.21\n")
    assert list(run_campaign(table, methods="ls-ts").run) == ["#1", "2"]


def test_a_table_is_not_half_read(table):
    with pd.ExcelWriter(book := table.with_suffix(".xlsx")) as writer:
        for day in ("Monday", "Tuesday"):
            RUNS.to_excel(writer, sheet_name=day, index=False)
    with refused("several-run-tables") as caught:
        run_campaign(book)
    assert "2 sheets" in str(caught.value)
    table.write_text("run,file,D,Hs,Tp\n1,a.csv,0.21,1,4\n")
    with refused("unknown-heading") as caught:
        run_campaign(table)
    assert "'D'" in str(caught.value)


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


@pytest.mark.parametrize(
    ("density", "expected"),
    [
        *[(text, "ambiguous-point") for text in ("1.000", "1.025")],
        ("1,025", "ambiguous-comma"),
        *[(text, 1000) for text in ("1000", "1.000,0", "1 000", "1'000", "1,000.0", "1000.0")],
        ("998,2", 998.2),
    ],
)
def test_thousands_in_a_table_with_decimal_commas(table, density, expected):
    table.write_text(f"file;diameter;density\na.csv;0,21;{density}\n")
    result = run_campaign(table, methods="ls-ts")
    if isinstance(expected, str):
        assert f"density '{density}'" in the(expected, result.error)
    else:
        assert result.cd[0] == pytest.approx(830 / expected, rel=1e-3)


def test_a_point_is_doubted_only_where_nothing_shows_the_decimal_mark(table):
    for text, doubted in (
        ("file;start\na.csv;1.250", True),
        ("file;start;diameter\na.csv;1.250;0.21", False),
        ('file,start,Remarks\na.csv,1.250,"Hs 0,5"', False),
    ):
        table.write_text(text)
        result = run_campaign(table, setup=Setup(diameter=0.21), methods="ls-ts")
        assert result.cd[0] == pytest.approx(0.83, rel=1e-3)
        assert ("was read as 1.25." in result.warnings[0]) == doubted


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_logs_other_columns_are_carried_through(table, command, suffix):
    log = {"Date": "3 May", "Time": "10:30", "Hs": "0.1", "Flag": "007", "+Remarks": "@home"}
    runs = pd.DataFrame({"file": ["a.csv", "absent.csv"], **log, "cd": 1.2}).assign(Hs=0.1)
    table = table.with_suffix(suffix)
    (runs.to_csv if suffix == ".csv" else runs.to_excel)(table, index=False)
    (setup := table.with_name("rig.toml")).write_text(Setup(diameter=0.21).to_toml())
    result = run_campaign(table, setup=Setup.load(setup), methods=["ls-ts", "wls"])
    assert result[[*log, "cd (log)"]].to_dict("records") == [log | {"cd (log)": "1.2"}] * 3
    assert result.cd[0] == pytest.approx(0.83, rel=1e-3)
    out = table.with_name("out.csv")
    printed = command("campaign", table, "--setup", setup, "--method", "ls-ts", "--out", out)[1]
    assert "'+Remarks'" in the("columns-carried", printed)
    assert list(pd.read_csv(out)["'+Remarks"]) == ["'@home"] * 2


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        *[(text, "diameter") for text in ("diamter", "Diameter_mm", "D (m)", "Pile diameter")],
        *[(text, "depth") for text in ("depht", "Water depth", "depth [cm]")],
        *[("lga", "lag"), ("rho", "density"), ("Sampling rate", "rate"), ("z (cm)", "z")],
        *[("scale_froce", "scale_force"), ("gauge", "gauges"), ("Set-up", "setup")],
    ],
)
def test_a_misspelt_key_is_refused_unless_it_is_marked_as_a_note(heading, meant):
    with refused("unknown-heading") as caught:
        read_runs("runs.csv", f"file,{heading}\na.csv,1".encode())
    assert f"'{meant}'" in str(caught.value)
    (row,) = read_runs("runs.csv", f"file,note {heading}\na.csv,1".encode())
    assert row.log == {f"note {heading}": "1"}


def test_a_cell_gives_several_gauges():
    cells = ["WG2=0,4 | WG 3 = 0,9", "WG2", "A=1 B=2", "A=1|A=2", "A=1.250"]
    good, *bad = read_runs("runs.csv", "\na.csv;".join(["file;gauges", *cells]).encode())
    setup = Setup(gauges={"WG2": 9.0, "WG4": 1.5})
    assert good.applied_to(setup).gauges == {"WG2": 0.4, "WG 3": 0.9, "WG4": 1.5}
    for row, code in zip(bad, ["not-a-pair"] * 3 + ["ambiguous-point"], strict=True):
        with refused(code):
            row.applied_to(setup)
