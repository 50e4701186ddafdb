"""Driving a page in a real browser."""

import re
from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

expect.set_options(timeout=60_000)
# A pattern is matched outside Python, which spares a round trip for each of a page's scripts.
ELSEWHERE = re.compile(r"^\w+://(?!/|(127\.0\.0\.1|localhost)(:\d+)?/)")


@contextmanager
def watched(browser):
    """A page that must log no error, and ask nothing of any other machine."""
    faults = []

    def route(request):
        faults.append(request.request.url)
        request.abort()

    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(60_000)
    page.route(ELSEWHERE, route)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    try:
        yield page
        assert faults == []
    finally:
        page.close()


def type_in(page, label, text):
    page.get_by_label(label).fill(text)
    page.get_by_label(label).press("Enter")


def download(page, label, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def assert_accessible(page):
    found = Axe().run(page).response["violations"]
    assert {each["id"]: [node["html"][:200] for node in each["nodes"]] for each in found} == {}
