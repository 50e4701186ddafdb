"""Every dashboard in a real browser, under a URL prefix as behind JupyterHub."""

import pytest
from playwright.sync_api import expect

from tests.bad_input import GOOD, csv
from tests.browsing import assert_accessible, download, watched
from tests.reference import ROOT
from tests.test_server import kernels, wait_until
from tools.browser import running
from tools.dashboards import DASHBOARDS, SERVE, main_slider, pause, wait_until_live

PREFIX = "/user/class-1/morisonkit/"
NOTE_PENDING = """new MutationObserver(() => {
  if (document.querySelector(".mk-last .mk-pending")) window.pending ??= {
    grade: document.querySelector("[data-grade=cd]").textContent,
    tables: document.querySelectorAll(".mk-results table").length,
    top: document.querySelector(".mk-stage").getBoundingClientRect().top,
  };
}).observe(document.body, { childList: true, subtree: true })"""
LINK = "cd=1.2&diameter=0.22&depth=0.77&height=0.043"


@pytest.fixture(scope="module")
def server():
    with running([*SERVE, "--base-url", PREFIX]) as started:
        assert started.url.endswith(PREFIX)
        yield started


def visit(page, server, name):
    page.goto(server.url)
    page.locator(f'a[href$="/{name}.ipynb"]').press("Enter")
    wait_until_live(page)


def test_no_dashboard_is_left_out():
    assert {path.stem for path in (ROOT / "dashboards").glob("*.ipynb")} == set(DASHBOARDS)


@pytest.mark.parametrize("name", DASHBOARDS)
def test_a_dashboard_works_from_the_keyboard(browser, server, name, tmp_path):
    with watched(browser) as page:
        visit(page, server, name)
        for part in (".mk-first", ".mk-scene-picture"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
        assert_accessible(page)
        pause(page)  # Or else the words and the plots would change by themselves.
        page.get_by_role("link", name="All dashboards").focus()
        results, handle = page.locator(".mk-results"), main_slider(page, name)
        figures = results.locator(".bk-Figure:visible")
        words, pictures = results.text_content(), [each.screenshot() for each in figures.all()[:2]]
        for _ in range(40):
            page.keyboard.press("Tab")
            if handle.evaluate("element => element === document.activeElement"):
                break
        expect(handle).to_be_focused()
        page.keyboard.press("ArrowRight")
        expect(results).not_to_have_text(words)
        expect(page.locator(".mk-progress, .mk-busy, .mk-problem, .mk-pending")).to_have_count(0)
        expect(handle).to_be_focused()  # If the controls were built anew, a drag would end too.
        wait_until(lambda: [each.screenshot() for each in figures.all()[:2]] != pictures)
        assert page.evaluate("document.documentElement.scrollWidth") <= 1366

        report = download(page, "Download the report", tmp_path)
        chapter = page.get_by_role("link", name="Read the chapter").get_attribute("href")
        page.get_by_role("link", name="All dashboards").press("Enter")
        expect(page.locator(".mk-card")).to_have_count(len(DASHBOARDS) + 1)
        wait_until(lambda: page.wait_for_timeout(50) or not kernels(server))
        page.goto(server.url.removesuffix(PREFIX) + chapter)
        assert f"ui.{DASHBOARDS[name][0]}(" in page.locator("main").inner_text()
        assert page.locator('math[display="block"] > mrow').first.bounding_box()["height"] > 10
        page.goto(report.as_uri())
        expect(page.locator(".bk-Figure").first).to_be_visible()


def test_the_opening_picture_gives_way_to_the_live_page_with_no_jump(browser, server):
    with watched(browser) as page:
        held = []
        page.route("**/voila.js", lambda route: held.append(route))
        page.goto(f"{server.url}voila/render/coefficients.ipynb", wait_until="commit")
        opening = page.locator("#mk-opening")
        expect(opening).to_contain_text("only a picture")
        page.wait_for_function("document.querySelector('#mk-opening img').naturalWidth")
        picture, bar = opening.locator("picture").bounding_box(), page.locator(".mk-bar")
        above = bar.bounding_box()
        wait_until(lambda: page.wait_for_timeout(50) or held)
        held[0].continue_()
        wait_until_live(page)
        assert bar.bounding_box() == above
        assert page.locator(".mk-panel").bounding_box() == pytest.approx(picture, abs=1)

        # While the rest of a fit is pending, the page says so, and nothing below the answer moves.
        page.evaluate(NOTE_PENDING)
        top = page.locator(".mk-stage").bounding_box()["y"]
        main_slider(page, "coefficients").press("ArrowRight")
        seen = page.wait_for_function("window.pending").json_value()
        assert seen == {"grade": "pending", "tables": 0, "top": pytest.approx(top, abs=1)}
        expect(page.locator("[data-grade=cd]")).not_to_have_text("pending")

        page.unroute_all()  # A route turns the browser's cache off.
        for _ in range(2):
            page.goto(f"{server.url}voila/render/kinematics.ipynb?height=2")
            wait_until_live(page)
        scripts = page.evaluate("performance.getEntriesByType('resource').map(r => r.toJSON())")
        sizes = [each["transferSize"] for each in scripts if each["name"].endswith(".js")]
        assert len(sizes) > 50 and not any(sizes)


def test_visitors_are_kept_apart_and_a_dead_kernel_is_noticed(browser, tmp_path):
    (path := tmp_path / "unshared-run.csv").write_bytes(csv(GOOD))
    first, second = browser.new_page(), browser.new_page()
    with running(SERVE) as server:
        visit(first, server, "data")
        (doomed,) = kernels(server)
        first.set_input_files("input[type=file]", path)
        expect(first.locator(".mk-results")).to_contain_text(path.name)
        visit(second, server, "data")
        expect(second.locator(".mk-badge")).to_have_text("Simulated")
        assert "unshared-run" not in second.content()

        doomed.kill()
        expect(first.locator("#mk-lost")).to_be_visible()
        expect(second.locator("#mk-lost")).to_be_hidden()
        (other,) = kernels(server)
    wait_until(lambda: not other.is_running(), 10)  # Until reaped.
    expect(second.locator("#mk-lost")).to_be_visible()
    first.close()
    second.close()


def test_the_browser_keeps_the_values_of_links_sites_and_presets(browser, server):
    """A slider whose range or value changes twice must not send back a value from between."""
    with watched(browser) as page:
        page.goto(f"{server.url}voila/render/pile_loads.ipynb?{LINK}")
        facts, site = page.locator(".mk-facts"), page.locator(".mk-control-site select")

        def settles_on(diameter, depth):
            expect(facts).to_contain_text(f"diameter {diameter} m")
            page.wait_for_timeout(700)
            assert f"diameter {diameter} m" in facts.inner_text()
            assert f"depth {depth} m" in facts.inner_text()

        settles_on(0.22, 0.77)
        expect(page.locator(".mk-answer")).to_contain_text("H 0.043 m")
        pause(page)
        for preset, diameter in (("A thin pile", 0.3), ("A monopile", 7), ("A thin pile", 0.3)):
            page.get_by_role("button", name=preset).click()
            settles_on(diameter, 30)
        site.select_option(label="A small flume")
        settles_on(0.05, 0.7)
        site.select_option(label="A large flume")
        settles_on(0.21, 5)
