"""The coefficients panel, driven through its widgets with no browser."""

import html
import io
import re

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from morisonkit import ui
from morisonkit._core import options as o
from morisonkit.ui.coefficients import figures
from morisonkit.ui.coefficients import panel as fit_panel
from morisonkit.ui.widgets import uploads
from morisonkit.ui.widgets.links import Link
from tests.bad_input import BAD_FILES, GOOD, csv
from tests.driving import choose, extremes, press, upload
from tests.messages import codes


@pytest.fixture
def panel():
    return ui.coefficients_panel()


def cd(panel):
    return float(re.search(r'data-value="cd">(.*?)<', panel.answer.value)[1])


def assert_refused(panel, code=None, named=""):
    assert re.search("mk-(problem|checklist)", panel.answer.value)
    assert code is None or code in codes(panel.answer.value)
    assert named in html.unescape(panel.answer.value)
    assert "(--" not in panel.answer.value and "=..." not in panel.answer.value
    assert "data-value" not in panel.answer.value
    assert panel.result is None and panel._below.layout.display == "none"
    assert len(panel.figures["fit"].forces.data["time"]) == 0


def rounding(panel):
    """The digits on show follow the grade."""
    grade = re.search(r'data-grade="cd">(\w+)', panel.answer.value)[1]
    return {"good": 6e-4, "rough": 6e-3, "unusable": 6e-2}[grade]


def assert_current(panel):
    """The number and all three figures belong to the result on show."""
    method = panel.form["method"].value
    assert cd(panel) == pytest.approx(panel.result.methods[method].cd, abs=rounding(panel))
    drawn = pd.DataFrame(panel.figures["fit"].forces.data).set_index("time")
    assert_allclose(drawn, panel.result.forces(method).loc[drawn.index, drawn.columns], rtol=1e-5)
    large = panel.result.waves.query("large")
    for scatter, key in zip(panel.figures["fit"].scatters, ("cd", "cm"), strict=True):
        assert_allclose(pd.DataFrame(scatter.sources["large"].data), large[["kc", key]])


def test_it_opens_on_a_labelled_result(panel):
    assert cd(panel) == pytest.approx(0.75, abs=0.01)
    assert "Simulated" in panel.answer.value
    assert panel.form["lowpass"].value == pytest.approx(panel.result.lowpass)


def test_the_page_names_the_methods_in_words(panel):
    choose(panel, budget=True, diameter="21")  # The warnings now list the methods too.
    assert "implausible" in codes(panel.answer.value)
    page = html.unescape(panel.answer.value + panel.details.value)
    for name, words in o.METHODS.choices.items():
        assert words in page
        assert not re.search(rf"(?<!of )\b{name}\b", page), name


@pytest.mark.parametrize("own", [False, True])
def test_every_control_goes_to_every_extreme(panel, own):
    if own:
        upload(panel, {"run.csv": csv(GOOD)})
        choose(panel, diameter="0.21", depth="5", z="-1.5")
    for name in panel.form:
        control = panel.form[name]
        for value in extremes(control):
            control.value = value
            assert "internal-error" not in codes(panel.answer.value), (name, value)
            if panel.result is None:
                assert_refused(panel)
            elif panel.hand.on:
                assert "misfit" in panel.answer.value
            else:
                assert_current(panel)
                assert not re.search(r"\b(nan|inf)\b", panel.answer.value), (name, value)
        assert panel.result is not None, name


@pytest.mark.parametrize(("content", "code"), BAD_FILES.values(), ids=BAD_FILES)
def test_a_bad_file_replaces_the_result_with_its_cause(panel, content, code):
    upload(panel, {"good.csv": csv(GOOD)})
    choose(panel, diameter="0,21")
    assert cd(panel) == pytest.approx(0.83, abs=1e-3)
    upload(panel, {"bad.csv": content})
    # A file with no force only leaves that item open on the checklist.
    assert_refused(
        panel,
        "missing-setting" if code == "missing-column" and not panel.form["force"].value else code,
    )
    upload(panel, {"good.csv": csv(GOOD)})
    assert cd(panel) == pytest.approx(0.83, abs=1e-3)


@pytest.mark.parametrize(
    ("values", "code", "named"),
    [
        ({"diameter": "0"}, "not-positive", "diameter is 0 m"),
        ({"depth": "-5"}, "not-positive", "depth is -5 m"),
        ({"z": "1.5"}, "outside-the-water", "z = 1.5 m"),
        ({"z": "-9"}, "outside-the-water", "z = -9 m"),
        ({"crop": (10, 12)}, "too-short", "10 s"),
        ({"density": "1,025"}, "ambiguous-comma", "'1,025'"),
        ({"density": "<b>"}, "not-a-number", "'<b>'"),
        ({"method": "moments", "run": "smooth-210-towed-with"}, "no-solution", "Method of moments"),
    ],
)
def test_bad_settings(panel, values, code, named):
    choose(panel, **values)
    assert_refused(panel, code, named)


def test_a_fault_of_ours_is_shown(panel, monkeypatch):
    monkeypatch.setattr(fit_panel, "fit_with", lambda *_, **__: 1 / 0)
    choose(panel, lag=0.1)
    assert_refused(panel, "internal-error", "ZeroDivisionError")


def test_a_virtual_runs_geometry_is_never_used_for_the_users_files(panel):
    upload(panel, {"run.csv": csv(GOOD)})
    assert_refused(panel, "missing-setting", "diameter")
    choose(panel, diameter="0.42")
    choose(panel, run="rough-500-fixed")
    assert cd(panel) == pytest.approx(1.2, abs=0.01)
    choose(panel, run="own files")
    assert panel.result.methods["ls-ts"].cd == pytest.approx(0.415, abs=1e-3)
    assert "Simulated" not in panel.answer.value


def test_choices_outlast_a_bad_file_and_apply_to_the_next_run(panel):
    sleeve = csv(GOOD.assign(force=-GOOD.force / 4).rename(columns={"force": "Fx [N]"}))
    upload(panel, {"run1.csv": sleeve})
    assert panel.form["load"].value == "total_force"
    choose(panel, load="force", length="0.25", diameter="0.21", scale_force="-1")
    upload(panel, {"oops.csv": b""})
    upload(panel, {"run2.csv": sleeve})
    assert cd(panel) == pytest.approx(0.83, abs=1e-3)
    upload(panel, {"another rig.csv": csv(GOOD)})
    assert panel.form["scale_force"].value == ""


def test_too_large_an_upload_is_refused(panel):
    panel.picker.upload.limit = 1000
    upload(panel, {"big.csv": csv(GOOD)})
    assert_refused(panel, "too-large")


def test_two_files_added_in_turn_agree_with_the_command(panel, shared, fit_json):
    paths = [shared / "isope-pile" / name for name in ("elevation.csv", "force.csv")]
    upload(panel, {paths[0].name: paths[0].read_bytes()})
    choose(panel, eta="wp6_m", diameter="0.22", depth="0.7")
    upload(panel, {paths[1].name: paths[1].read_bytes()}, add=True)
    options = "--column eta=wp6_m --column total_force=Fx_N --diameter 0.22 --depth 0.7"
    by_command = fit_json(*paths, *options.split())["methods"]["ls-ts"]
    estimate = panel.result.methods["ls-ts"]
    assert (estimate.cd, estimate.cm) == pytest.approx((by_command["cd"], by_command["cm"]))
    assert (estimate.cd, estimate.cm) == pytest.approx((0.96, 1.79), abs=0.01)


def test_names_stay_text_on_the_page_and_in_the_tables(panel):
    upload(panel, {"=1+1<img src=x>.csv": csv(GOOD)})
    choose(panel, diameter="0.21")
    assert "&lt;img src=x&gt;" in panel.answer.value
    for export in (figures.methods_csv, figures.waves_csv):
        table = pd.read_csv(io.BytesIO(export(panel.result)))
        assert set(table.source) == {"'=1+1<img src=x>.csv"}
        assert table.cd.median() == pytest.approx(0.83, rel=1e-3)


def shown(panel, key):
    return float(re.search(rf'data-value="{key}">([\d.]+)', panel.answer.value)[1])


def handed_over(panel):
    found = re.search(r'pile_loads.ipynb\?([^"]*)">([^<]*)', panel.answer.value)
    return found and (html.unescape(found[1]), found[2])


def test_the_checklist_follows_what_was_recorded(panel):
    upload(panel, {"run.csv": csv(GOOD)})
    assert panel.needs() == ["force", "diameter"]
    choose(panel, u="", depth="5", z="wide")
    assert panel.needs() == ["force", "diameter", "depth", "z"]
    assert "d = 5 m" in re.sub("<.*?>", "", panel.scene.scene.svg())
    choose(panel, load="total_force")
    assert panel.needs() == ["force", "diameter", "depth"]


def test_the_dashboard_opens_on_a_laboratory_and_each_preset_makes_its_point():
    panel = fit_panel.laboratory_panel()
    assert 0.9 < panel.result.methods["ls-ts"].r_squared < 0.99
    assert panel.result.uncertainty.cd_interval[0] < 0.75 < panel.result.uncertainty.cd_interval[1]
    _, perfect, late, towed, _ = (preset.name for preset in panel.presets)
    press(panel, "preset", perfect)
    fit = panel.result.methods["ls-ts"]
    assert (fit.cd, fit.cm, fit.r_squared) == pytest.approx((0.75, 1.7, 1), abs=5e-4)
    press(panel, "preset", late)
    fit = panel.result.methods["ls-ts"]
    assert fit.cd > 1.1 * 0.75 and fit.r_squared > 0.98
    press(panel, "preset", towed)
    assert panel.result.grades == {"cd": "good", "cm": "unusable"}
    query, label = handed_over(panel)
    assert Link.parse(query).typed["cm"] == "" and "Cm from the guidance" in label


def test_the_coefficients_go_to_a_pile_of_the_same_size(panel):
    pile = ui.loads_panel()
    pile.open_link(handed_over(panel)[0])
    assert pile.result is not None
    assert (pile.form.number("cd"), pile.form.number("cm")) == (cd(panel), shown(panel, "cm"))
    assert (pile.form["diameter"].value, pile.form["depth"].value) == (0.21, 5)


def test_a_fit_by_hand_hides_the_answer_until_it_is_revealed(panel):
    upload(panel, {"run.csv": csv(GOOD)})
    choose(panel, diameter="0.21", by_hand=True, budget=True)
    result = panel.result
    choose(panel, hand_cd=0.83, hand_cm=0)
    drawn = pd.DataFrame(panel.figures["fit"].forces.data)
    assert_allclose(drawn.predicted, result.forces().drag[drawn.time], rtol=1e-3)
    assert "105 × 0.83" in re.sub("<.*?>", "", panel.hand.equation.value)
    choose(panel, hand_cd=0.83 / 2, hand_cm=1.61 / 2)
    assert shown(panel, "misfit") == pytest.approx(50, abs=0.2)
    assert panel.result is result and not handed_over(panel)
    assert not re.search(r"0\.83|1\.61|<td", panel.answer.value + panel.details.value)
    assert not panel.figures["fit"]._pair.visible
    assert [button.layout.display for button in panel._buttons] == ["none"] * 4
    choose(panel, budget=False)
    press(panel, "reveal")
    assert cd(panel) == 0.83 and "The computer" in panel.answer.value and handed_over(panel)
    choose(panel, run="rough-500-fixed")
    assert 'data-value="cd"' not in panel.answer.value and "true" not in panel.answer.value


def test_the_budget_shows_beside_the_answer(panel):
    choose(panel, budget=True)
    scores = panel._budget.query("method == 'ls-ts'").force_rmse
    assert "".join(f"<td>{score:.1f}</td>" for score in scores) in panel.answer.value


def test_the_reports_have_a_still_and_the_tables_have_units(panel):
    for page in (panel._report().decode(), ui.report_html(panel.result)):
        assert "D = 0.21 m" in re.sub("<.*?>", "", page[page.rindex("<svg") :])
    assert {"time [s]", "u_max [m/s]", "cd"} < {
        *pd.read_csv(io.BytesIO(figures.waves_csv(panel.result)))
    }
    assert {"diameter [m]", "rmse [%]", "lowpass [Hz]"} < {*pd.read_csv(io.BytesIO(panel._table()))}


def test_too_little_memory_for_a_download_or_an_upload(panel, monkeypatch):
    def fail(*_):
        raise MemoryError

    button = uploads.Download("Download", "table.csv", fail)
    button._deliver(button, {"view": "1"}, [])
    assert button.problem == uploads.OUT_OF_MEMORY
    for owner, name in ((panel.picker.files, "open"), (uploads, "bytes")):
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, fail, raising=False)
            upload(panel, {"run.csv": csv(GOOD)})
        assert_refused(panel, "out-of-memory")
