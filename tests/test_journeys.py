"""From page to page in a real browser, with the files and the settings carried along."""

import re
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from morisonkit import flume
from tests.browsing import assert_accessible, download, type_in, watched
from tools.browser import running
from tools.dashboards import DASHBOARDS, SERVE

CD, CM = '[data-value="cd"]', '[data-value="cm"]'
# It makes the page log an error, and so fail the test, if a problem shows for even one frame.
NO_PROBLEM = """new MutationObserver(() => {
  const problem = document.querySelector(".mk-problem");
  if (problem) console.error(problem.textContent);
}).observe(document, { childList: true, subtree: true })"""
# Whether the particle paths, as drawn, have as many pixels for a metre along x as along z.
EQUAL_AXES = """() => {
  const plot = [...Bokeh.index.all_views()].find((view) => view.model.frame_width);
  const pixels = (scale) => Math.abs(scale.compute(1) - scale.compute(0));
  const fits = document.documentElement.scrollWidth <= innerWidth;
  const grown = plot.frame.bbox.width > 350 === innerWidth > 1900;
  const ratio = pixels(plot.frame.x_scale) / pixels(plot.frame.y_scale);
  return fits && grown && Math.abs(ratio - 1) < 0.02;
}"""
DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


@pytest.fixture(scope="module")
def server():
    with running(SERVE) as started:
        yield started


def button(page, name):
    return page.get_by_role("button", name=name)


@pytest.fixture(params=["measured", "simulated"])
def pile_files(request, tmp_path):
    """The two ISOPE files or a stand-in, and how near they must come to Cd 0.96 and Cm 1.79."""
    names = ("elevation.csv", "force.csv")
    if request.param == "measured":
        return [request.getfixturevalue("shared") / "isope-pile" / name for name in names], 0.005
    run = flume.Run(diameter=0.22, cd=0.96, cm=1.79, depth=0.7, z=-0.3, hs=0.15, tp=2.5)
    record = flume.simulate(run, duration=60, rate=25, gauges={"before": -0.5, "after": 0.5})
    gauges = {"wp5_m": record["before"], "wp6_m": record["eta"], "wp7_m": record["after"]}
    for name, columns in zip(names, (gauges, {"Fx_N": record["total_force"]}), strict=True):
        pd.DataFrame({"t_s": record.time, **columns}).to_csv(tmp_path / name, index=False)
    # The flume sums the force up to still water, and the page up to the moving surface.
    return [tmp_path / name for name in names], 0.1


@pytest.fixture(params=["measured", "simulated"])
def section_file(request, tmp_path):
    """The NTNU file, or a stand-in with two gauges, two forces and 25 s of still water."""
    if request.param == "measured":
        return request.getfixturevalue("shared") / "ntnu-section" / "2012.csv"
    run = flume.Run(diameter=0.4, cd=1.0, cm=1.8, depth=1, z=-0.3, hs=0.1, tp=1.5)
    record = flume.simulate(run, duration=75, rate=25, gauges={"other": 0.5})
    sources = {"WP_3 [m]": "other", "WP_4 [m]": "eta", "Fx [N]": "force", "Fy [N]": "total_force"}
    table = pd.DataFrame({header: record[name] for header, name in sources.items()})
    noise = 0.002 * table.std().to_numpy() * np.random.default_rng(0).normal(size=table.shape)
    table = table.mul(np.clip((record.time - 25) / 2, 0, 1), axis=0) + noise
    table.set_index(pd.Index(record.time, name="Time [s]")).to_csv(tmp_path / "2012.csv")
    return tmp_path / "2012.csv"


def test_six_actions_lead_from_two_files_to_a_report_and_on_to_a_pile(
    pile_files, browser, server, tmp_path
):
    files, tolerance = pile_files
    with watched(browser) as page:
        page.add_init_script(NO_PROBLEM)
        page.goto(server.url)
        page.evaluate(DROP, [(path.name, path.read_text()) for path in files])
        page.get_by_role("link", name="Fit Cd and Cm", exact=True).click()
        for needed in ("elevation", "diameter", "depth"):
            expect(page.locator(".mk-checklist")).to_contain_text(needed)
        page.get_by_label("Elevation", exact=True).select_option(label="wp6_m")
        type_in(page, "Diameter (m)", "0.22")
        type_in(page, "Depth (m)", "0.7")
        shown = [page.locator(each).inner_text() for each in (CD, CM)]
        found = [float(text) for text in shown]
        assert found == pytest.approx([0.96, 1.79], abs=tolerance)
        report = download(page, "Download the report", tmp_path).read_text(encoding="utf-8")
        assert all(text in report for text in (f">{shown[0]}<", f">{shown[1]}<", "D = 0.22 m"))

        page.reload()
        expect(page.locator(CD)).to_have_text(shown[0])
        button(page, "Use these coefficients on a pile").click()
        expect(page).to_have_url(re.compile("pile_loads"))
        expect(page.locator(".mk-scene-picture")).to_contain_text("D = 0.22 m")
        answer = page.locator(".mk-answer").text_content()
        assert f"H {parse_qs(urlsplit(page.url).query)['height'][0]} m" in answer
        taken = [page.locator(f".mk-control-{name} input").input_value() for name in ("cd", "cm")]
        assert [float(text) for text in taken] == pytest.approx(found, abs=0.01)
        page.reload()
        expect(page.locator(".mk-answer")).to_have_text(answer)


def test_a_file_is_checked_fitted_reloaded_and_forgotten(section_file, browser, server):
    with watched(browser) as page:
        page.add_init_script(NO_PROBLEM)
        page.goto(server.url)
        page.set_input_files("input[type=file]", section_file)
        expect(page.locator(".mk-start")).to_contain_text("2012.csv")
        expect(page.locator(".mk-card .mk-picture > svg")).to_have_count(len(DASHBOARDS))
        assert_accessible(page)
        page.get_by_role("link", name="Check these files").click()
        button(page, "Zero and crop the still water").click()
        expect(page.locator(".mk-verdict")).not_to_contain_text("still water")
        page.get_by_label("Elevation", exact=True).select_option(label="WP_4 [m]")
        page.get_by_label("Force", exact=True).select_option(label="Fy [N]")
        expect(page).to_have_url(re.compile("force=Fy"))
        button(page, "Fit this record").click()

        expect(page.locator(".mk-checklist")).to_contain_text("diameter")
        expect(page.locator(".mk-problem, #mk-opening")).to_have_count(0)
        expect(page.get_by_label("Still water (s)")).to_have_value(re.compile(r"^2\d"))
        type_in(page, "Diameter (m)", "40 cm")
        type_in(page, "Depth (m)", "1")
        whole = page.locator(CD).inner_text()
        trace = page.locator(".mk-overview")
        trace.scroll_into_view_if_needed()
        box = trace.bounding_box()
        page.mouse.move(box["x"] + 0.55 * box["width"], box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.85 * box["width"], box["y"] + 100, steps=3)
        page.mouse.up()
        expect(page).to_have_url(re.compile(r"crop=3\d[.\d]*\+to\+[56]\d"))
        expect(page.locator(CD)).not_to_have_text(whole)
        answer = page.locator(".mk-first").text_content()
        page.reload()
        expect(page.locator(".mk-first")).to_have_text(answer)

        button(page, "Forget my files").click()
        expect(page).not_to_have_url(re.compile("files=[0-9a-z]"))
        page.goto(server.url)
        assert page.evaluate("mkStore.latest()") is None


def test_a_preset_plays_and_its_link_gives_another_visitor_the_same_numbers(browser, server):
    wavelength = '[data-value="airy-wavelength"]'
    with watched(browser) as page:
        page.goto(f"{server.url}voila/render/kinematics.ipynb")
        cursor = page.locator(".mk-cursor").first
        expect(cursor).not_to_have_attribute("style", cursor.get_attribute("style"))
        button(page, "Pause the scene").click()
        button(page, "Deep water").click()
        expect(page.locator(wavelength)).to_have_text("24.98")  # gT²/2π
        page.get_by_label("Value of Period").click()
        page.keyboard.type("5\n")
        expect(page.locator(wavelength)).to_have_text("39.03")
        expect(page).to_have_url(re.compile("period=5"))
        expect(page.locator(".mk-scene")).to_be_in_viewport(ratio=1)
        link, answer = page.url, page.locator(".mk-first").text_content()
    with watched(browser) as other:
        other.emulate_media(reduced_motion="reduce")
        other.goto(link)
        expect(other.locator(".mk-first")).to_have_text(answer)
        expect(button(other, "Play the scene")).to_be_visible()
        expect(other.locator(".bk-Figure").first).to_be_visible()
        for width in (1920, 390):
            other.set_viewport_size({"width": width, "height": 900})
            other.wait_for_function(EQUAL_AXES)


def test_a_link_a_typed_percentage_and_three_sizes_of_screen(browser, server):
    with watched(browser) as page:
        page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        page.goto(f"{server.url}voila/render/coefficients.ipynb?lag=0.1")
        button(page, "Allow for this lag").click()
        expect(page.locator(CD)).to_have_text(re.compile(r"^0\.7[2-7]"))
        readout = page.get_by_label("Value of Reflection")
        readout.click()
        page.keyboard.type("12,5%\n")
        expect(readout).to_have_text("12.5%")
        expect(page).to_have_url(re.compile(r"\?lag=0\.1&force_lag=[.\d]+&reflection=0\.125$"))
        button(page, "Copy link").click()
        expect(button(page, "Copied")).to_be_visible()
        assert page.evaluate("navigator.clipboard.readText()") == page.url

        chart = page.locator(".bk-Figure").first
        chart.hover()
        expect(page.locator(".bk-tooltip-content").first).to_contain_text(
            re.compile(r"At [.\d]+ s.*simulated: -?\d", re.S)
        )
        height = chart.bounding_box()["height"]
        page.set_viewport_size({"width": 1920, "height": 1080})
        expect(chart).to_have_css("height", f"{round(1.4 * height)}px")
        page.set_viewport_size({"width": 390, "height": 844})
        expect(page.locator(CD)).to_be_in_viewport()
        page.wait_for_function("document.documentElement.scrollWidth <= 390")
        assert page.locator(".mk-controls").bounding_box()["y"] > chart.bounding_box()["y"]
