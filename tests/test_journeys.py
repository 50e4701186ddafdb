"""From page to page in a real browser, with the files and the settings carried along."""

import re

import pytest
from playwright.sync_api import expect

from tests.browsing import assert_accessible, type_in, watched
from tools.browser import running
from tools.dashboards import DASHBOARDS, SERVE

CD = '[data-value="cd"]'


@pytest.fixture(scope="module")
def server():
    with running(SERVE) as started:
        yield started


def button(page, name):
    return page.get_by_role("button", name=name)


def test_a_dropped_file_is_checked_fitted_reloaded_and_forgotten(shared, browser, server):
    with watched(browser) as page:
        page.goto(server.url)
        page.set_input_files("input[type=file]", shared / "ntnu-section" / "2012.csv")
        expect(page.locator(".mk-start")).to_contain_text("2012.csv")
        expect(page.locator(".mk-card svg")).to_have_count(len(DASHBOARDS))
        assert_accessible(page)
        page.get_by_role("link", name="Check these files").click()
        button(page, "Zero and crop the still water").click()
        expect(page.locator(".mk-verdict")).not_to_contain_text("still water")
        page.get_by_label("Elevation", exact=True).select_option(label="WP_4 [m]")
        page.get_by_label("Force", exact=True).select_option(label="Fy [N]")
        expect(page).to_have_url(re.compile("force=Fy"))
        button(page, "Fit this record").click()

        expect(page.locator(".mk-checklist")).to_contain_text("diameter")
        expect(page.locator(".mk-problem, .mk-opening")).to_have_count(0)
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
            re.compile(r"At [.\d]+ s.*measured: -?\d", re.S)
        )
        height = chart.bounding_box()["height"]
        page.set_viewport_size({"width": 1920, "height": 1080})
        expect(chart).to_have_css("height", f"{round(1.4 * height)}px")
        page.set_viewport_size({"width": 390, "height": 844})
        expect(page.locator(CD)).to_be_in_viewport()
        page.wait_for_function("document.documentElement.scrollWidth <= 390")
        assert page.locator(".mk-controls").bounding_box()["y"] > chart.bounding_box()["y"]
