"""Driving a page in a real browser."""

from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import expect

expect.set_options(timeout=60_000)


@contextmanager
def watched(browser):
    """A page that must log no error, and ask nothing of any other machine."""
    faults = []

    def route(request):
        if urlsplit(request.request.url).hostname in ("127.0.0.1", "localhost", None):
            request.continue_()
        else:
            faults.append(request.request.url)
            request.abort()

    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(60_000)
    page.route("**/*", route)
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
