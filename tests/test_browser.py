"""A user's files, from the upload to the downloads, in a real browser."""

import os
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.bad_input import GOOD, csv
from tests.browsing import download, type_in, watched
from tests.test_server import wait_until
from tools.browser import running
from tools.dashboards import SERVE

CD = '[data-value="cd"]'
# The default run has Cd 0.75. A chapter's record has a little noise, and the dashboard's has more.
TRUE_CD, HALF_OF_IT = re.compile(r"^0\.7(4[5-9]|5[0-5])$"), re.compile(r"^0\.(37[2-8]?|38|4)$")
NEAR_TRUE_CD = re.compile(r"^0\.7\d\d$")


@pytest.fixture(scope="module")
def server():
    with running(SERVE) as started:
        yield started


def open_dashboard(page, server):
    page.goto(server.url)
    page.get_by_role("link", name="Drag and inertia coefficients").click()
    expect(page.locator(".bk-Figure").first).to_be_visible()
    expect(page.locator(CD)).to_have_text(NEAR_TRUE_CD)


@pytest.fixture
def page(browser, server):
    with watched(browser) as page:
        open_dashboard(page, server)
        yield page


def test_hydrodyn_from_upload_to_report(shared, page, browser, tmp_path):
    page.set_input_files("input[type=file]", shared / "hydrodyn" / "pile_irregular.HD.out")
    expect(page.locator(".mk-checklist")).to_contain_text("diameter")
    expect(page.locator(".mk-drop").first).to_contain_text("pile_irregular.HD.out (2.9 MB)")
    type_in(page, "Diameter (m)", "0.5")
    type_in(page, "Depth (m)", "5")
    page.get_by_label("Velocity from").select_option(label="Gauge, linear")
    expect(page.locator(CD)).to_have_text("0.900")

    table = pd.read_csv(download(page, "Download the table", tmp_path), index_col="method")
    assert table.cm["ls-ts"] == pytest.approx(1.7, rel=0.01)
    with watched(browser) as report:
        report.goto(download(page, "Download the report", tmp_path).as_uri())
        expect(report.locator(CD)).to_have_text("0.900")
        expect(report.locator(".bk-Figure").first).to_be_visible()
        expect(report.locator("h1")).to_contain_text("simulated")


def test_the_measured_pile_in_two_files(shared, page):
    files = [shared / "isope-pile" / name for name in ("elevation.csv", "force.csv")]
    page.set_input_files("input[type=file]", files)
    page.get_by_label("Elevation", exact=True).select_option(label="wp6_m")
    type_in(page, "Diameter (m)", "0.22")
    type_in(page, "Depth (m)", "0.7")
    expect(page.locator(".mk-warning").first).to_contain_text("record is short")
    assert 0.7 < float(page.locator(CD).inner_text()) < 1.2
    assert 1.7 < float(page.locator('[data-value="cm"]').inner_text()) < 1.9


def test_a_large_file_and_then_an_empty_one(page, tmp_path):
    (large := tmp_path / "large.csv").write_bytes(csv(GOOD.assign(remark="x" * 5000)))
    assert large.stat().st_size > 11 << 20
    page.set_input_files("input[type=file]", large)
    expect(page.locator(".mk-checklist")).to_contain_text("diameter")
    type_in(page, "Diameter (m)", "0.21")
    expect(page.locator(CD)).to_have_text("0.830")

    dropped = (
        "() => { const d = new DataTransfer(); d.items.add(new File([], 'nothing.csv')); return d }"
    )
    page.dispatch_event(".mk-drop", "drop", {"dataTransfer": page.evaluate_handle(dropped)})
    expect(page.locator(".mk-problem")).to_contain_text("nothing.csv is empty")
    expect(page.locator(CD)).to_have_count(0)
    expect(page.locator(".bk-Figure").first).to_be_hidden()
    expect(page.get_by_role("button", name="Download the report")).to_be_hidden()


def test_the_data_dashboard_from_a_slider_to_a_cleaned_workbook(browser, server, tmp_path):
    name = "<img src=x onerror=console.error(1)>"
    spiky = GOOD.eta.mask(GOOD.index == 700, 9.0)
    table = GOOD[["time"]].assign(**{"eta [m]": spiky, name: GOOD.u, "$$x$$": GOOD.force})
    table.to_excel(workbook := tmp_path / "run.xlsx", index=False)
    with watched(browser) as page:
        page.goto(server.url)
        page.get_by_role("link", name="Check a record").click()
        expect(page.locator(".mk-verdict")).to_contain_text("Found: gap, spike.")
        expect(page.locator(".bk-Figure").first).to_be_visible()
        trace = page.locator(".bk-Figure").first
        picture = trace.screenshot()
        page.locator(".mk-control-flat .noUi-handle").drag_to(
            page.locator(".mk-control-flat .widget-readout")
        )
        expect(page.locator(".mk-verdict")).to_contain_text("flat line")
        wait_until(lambda: trace.screenshot() != picture)
        assert page.evaluate("document.documentElement.scrollWidth") <= 1366

        page.set_input_files("input[type=file]", workbook)
        expect(page.locator(".mk-warning").first).to_contain_text("a spike, at 35 s")
        expect(page.locator(".mk-details")).to_contain_text(name)
        for label in (name, "$$x$$"):
            page.get_by_label("Channel to draw").select_option(label=label)
        page.get_by_role("button", name="Replace spikes").first.click()
        expect(page.locator(".mk-verdict")).to_contain_text("No fault was found")
        cleaned = pd.read_csv(download(page, "Download the cleaned record", tmp_path))
        assert cleaned["eta [m]"].to_numpy() == pytest.approx(GOOD.eta.to_numpy(), abs=1e-4)
        assert "despike = true" in download(page, "Save the set-up", tmp_path).read_text()
        with watched(browser) as report:
            report.goto(download(page, "Download the report", tmp_path).as_uri())
            expect(report.locator(".mk-details")).to_contain_text(name)
            expect(report.locator(".bk-Figure")).to_have_count(5)


def test_the_kinematics_dashboard_in_both_modes(browser, server, tmp_path):
    with watched(browser) as page:
        page.goto(server.url)
        page.get_by_role("link", name="Wave kinematics").click()
        expect(page.locator('[data-value="stream-wavelength"]')).to_have_text("38.57")
        expect(page.locator(".bk-Figure").first).to_be_visible()
        surface = page.locator(".bk-Figure").first
        picture = surface.screenshot()
        page.locator(".mk-control-period .noUi-handle").drag_to(
            page.locator(".mk-control-period .widget-readout")
        )
        expect(page.locator(".mk-verdict")).to_contain_text("Only the stream function theory")
        wait_until(lambda: surface.screenshot() != picture)
        assert page.evaluate("document.documentElement.scrollWidth") <= 1366
        with watched(browser) as report:
            report.goto(download(page, "Download the report", tmp_path).as_uri())
            expect(report.locator(".bk-Figure")).to_have_count(4)

        page.locator(".mk-control-mode select").select_option(index=1)
        expect(page.locator(".mk-badge")).to_have_text("Simulated")
        (path := tmp_path / "run.csv").write_bytes(csv(GOOD))
        page.set_input_files("input[type=file]", path)
        expect(page.locator(".mk-checklist")).to_contain_text("depth")
        type_in(page, "Depth (m)", "5")
        type_in(page, "Level z (m)", "-1.5")
        page.get_by_label("Theory").select_option(label="Gauge, linear")
        expect(page.locator('.mk-number[data-value="u"]')).to_have_text("0.0%")
        table = pd.read_csv(download(page, "Download the velocity", tmp_path))
        assert table["u [m/s]"][400:-400].to_numpy() == pytest.approx(
            GOOD.u[400:-400].to_numpy(), abs=0.01
        )


def test_lab_opens_the_chapter_and_its_panel_works(browser, tmp_path):
    words = ["-m", "morisonkit", "lab", str(tmp_path / "course"), "--no-browser", "--port", "0"]
    own = {f"JUPYTER{name}_DIR": str(tmp_path / name) for name in ("_CONFIG", "LAB_WORKSPACES")}
    with running(words, env=os.environ | own) as lab, watched(browser) as page:
        page.set_viewport_size({"width": 1366, "height": 20000})  # Lab draws only what is in view.
        page.goto(lab.url)
        expect(page.get_by_text("Python 3 (ipykernel) | Idle")).to_be_visible()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator("#jp-mainmenu-run").get_by_text("Run All Cells", exact=True).click()
        expect(page.locator(CD)).to_have_text(TRUE_CD)
        expect(page.locator(".bk-Figure:visible")).to_have_count(12)
        type_in(page, "Diameter (m)", "0.42")
        expect(page.locator(CD)).to_have_text(HALF_OF_IT)
