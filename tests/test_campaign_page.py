"""A campaign with no table prepared, and the controls of any campaign on the page."""

import html
import io
import re

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from morisonkit import ui
from morisonkit.coefficients import run_campaign
from morisonkit.data import Setup
from tests.bad_input import GOOD, csv
from tests.browsing import assert_accessible, download, watched
from tests.driving import choose, press, upload
from tests.messages import codes
from tools.browser import running
from tools.dashboards import SERVE

CD = 0.83  # Of GOOD, for a diameter of 0.21 m.
VOLTS = {"u": "CH1", "force": "CH2", "eta": "CH0"}


def run(n):
    """A short run, whose coefficients are n times those of GOOD."""
    return GOOD.assign(force=n * GOOD.force)[:1200:2]


def runs(count, change=lambda table: table):
    return {f"run{n}.csv": csv(change(run(n))) for n in range(1, count + 1)}


def cds(panel):
    return panel.campaign.query("method == 'ls-ts'").cd.to_numpy() / CD


def by_command(panel, files, folder):
    for name, content in (files | {"runs.csv": panel.runs.as_csv(panel.setup())}).items():
        (folder / name).write_bytes(content)
    return run_campaign(folder / "runs.csv", methods="ls-ts").cd.to_numpy() / CD


@pytest.fixture
def panel():
    return ui.coefficients_panel()


def test_what_several_files_are_taken_for(panel):
    def parts(n):
        flow, cell = run(n)[["time", "eta", "u"]], run(n)[["time", "force"]]
        return {f"flow{n}.csv": csv(flow), f"cell{n}.csv": csv(cell)}

    gauges = {f"wg{n}.csv": csv(run(n)[["time", "eta"]]) for n in (1, 2, 3)}
    for files, count in [
        (parts(1), 0),
        ({"a.csv": csv(GOOD[:1000]), "b.csv": csv(GOOD[1000:])}, 0),
        (gauges | {"cell.csv": csv(run(1)[["time", "force"]])}, 0),
        (runs(2), 2),
        (parts(1) | parts(2) | parts(10), 3),
        (runs(3, lambda table: table.rename(columns=VOLTS)), 3),
        (runs(2) | {"empty.csv": b""}, 3),
    ]:
        upload(panel, files)
        assert len(panel.runs.table.files if panel.runs.on else ()) == count, list(files)
        assert "mk-checklist" in panel.answer.value and "missing-column" not in codes(
            panel.answer.value
        )
    choose(panel, diameter="0.21")
    assert "2 of 3 runs were fitted" in panel.answer.value
    choose(panel, files_are="record")
    assert panel.campaign is None and "empty.csv" in panel.answer.value


def test_the_table_is_filled_in_saved_and_kept_in_a_link(panel, tmp_path):
    files = runs(2, lambda table: table.rename(columns=VOLTS))
    files["=3.csv"] = csv(run(3).rename(columns=VOLTS))
    upload(panel, files)
    table = panel.runs.table
    table.edit("diameter", [(None, "21 cm")])
    choose(panel, u="CH1", force="CH2", scale_force="2")
    assert_allclose(cds(panel), [6, 2, 4], rtol=0.01)
    table.edit("diameter", [(1, "0,42")])
    assert_allclose(cds(panel), [6, 1, 4], rtol=0.01)
    assert "diameter (1 of 3 runs)" in panel.runs.note.value
    assert_allclose(by_command(panel, files, tmp_path), cds(panel))
    assert "diameter [m]" in pd.read_csv(io.BytesIO(panel._table()))

    again = ui.coefficients_panel()
    upload(again, files)
    again.open_link(panel.bridge.state["query"])
    assert again.answer.value == panel.answer.value and again.runs.table.state == table.state

    assert "crop" not in panel.guide.shown()
    table.edit("end", [(2, "2")])
    assert "2 of 3 runs were fitted" in panel.answer.value
    table.edit("end", [(2, "<b>")])
    assert "run2.csv: End (s) is '<b>'" in html.unescape(panel.answer.value)
    assert "<b>'" not in panel.answer.value


def test_the_cells_stay_when_a_run_is_added_but_not_for_other_runs(panel):
    upload(panel, runs(2))
    panel.runs.table.edit("diameter", [(0, "0.21"), (1, "0.42")])
    assert panel.form["diameter"].disabled and panel.setup().diameter is None
    upload(panel, {"run0.csv": csv(run(3))}, add=True)
    assert "mk-checklist" in panel.answer.value and not panel.form["diameter"].disabled
    choose(panel, diameter="0.21")
    assert_allclose(cds(panel), [3, 1, 1], rtol=0.01)
    upload(panel, {"run1.csv": csv(run(4)), "run2.csv": csv(run(5))})
    assert panel.runs.table.cells() == [{}, {}] and "carried-values" in codes(panel.answer.value)
    press(panel, "reset")
    assert panel.result and not panel.runs.on


def test_the_controls_show_and_save_the_diameter_in_use(panel):
    saved = {"rig.toml": Setup(diameter=0.42, scale={"force": 2}).to_toml().encode()}
    upload(panel, runs(1))
    choose(panel, diameter="0.5")
    for table, diameter, factor in [
        (b"file\nrun1.csv\n", 0.42, 1),
        (b"file,diameter\nrun1.csv,0.21\n", 0.21, 2),
        (b"file,setup\nrun1.csv,rig.toml\n", 0.42, 1),
    ]:
        upload(panel, runs(1) | saved | {"runs.csv": table})
        assert panel.form.number("diameter") == panel.setup().diameter == diameter
        assert set(panel.campaign.diameter) == {diameter} and panel.setup().scale == {"force": 2}
        assert_allclose(cds(panel), factor, rtol=0.01)
        assert not {"crop", "budget"} & panel.guide.shown()
        assert "carried-values" not in codes(panel.answer.value)
    upload(panel, {"rig.toml": b"diameter = ["})
    assert panel.campaign is None and "mk-problem" in panel.answer.value


def test_ten_files_by_the_page_alone(browser, tmp_path):
    for name, content in runs(10).items():
        (tmp_path / name).write_bytes(content)
    with running(SERVE) as server, watched(browser) as page:
        page.goto(server.url)
        page.set_input_files("input[type=file]", sorted(tmp_path.glob("*.csv")))
        page.get_by_role("link", name="Fit Cd and Cm", exact=True).click()
        expect(page.locator(".mk-runs tbody tr")).to_have_count(10)
        expect(page.locator(".mk-checklist")).to_contain_text("diameter")
        expect(page.locator(".mk-problem")).to_have_count(0)
        for row, text in (("all runs", "0.21"), ("run10.csv", "0.42")):
            page.get_by_label(f"Diameter (m), {row}").fill(text)
            page.keyboard.press("Enter")
            expect(page.get_by_label("Diameter (m), run10.csv")).to_have_value(text)
        halved = re.compile(r"4\.[12]")
        last = page.locator(".mk-details tr", has_text="run10.csv")
        expect(last).to_contain_text(halved)
        expect(page.locator(".mk-verdict")).to_contain_text("10 of 10 runs were fitted")
        expect(page.locator(".bk-Figure:visible")).to_have_count(2)
        assert_accessible(page)
        page.wait_for_url("**row_10=0.42*")
        page.reload()
        expect(last).to_contain_text(halved)
        table = download(page, "Save the runs", tmp_path)
    fitted = run_campaign(table, methods="ls-ts")
    assert_allclose(fitted.cd / CD, [*range(1, 10), 5], rtol=0.01)
