"""Twenty pages at once, and the memory that they take: python -m benchmarks.classroom"""

import sys
import time
from itertools import cycle, islice

import psutil
from playwright.sync_api import expect, sync_playwright

from tools.browser import NO_BROWSER, launch, running
from tools.dashboards import DASHBOARDS, SERVE, main_slider

PAGES = 20
TIMEOUT = 600_000  # ms


def main() -> None:
    with sync_playwright() as playwright, running(SERVE) as server:
        browser, process = (
            launch(playwright) or sys.exit(NO_BROWSER),
            psutil.Process(server.process.pid),
        )
        pages = [(browser.new_page(), name) for name in islice(cycle(DASHBOARDS), PAGES)]
        began = time.perf_counter()
        for page, name in pages:  # Each page is a separate visitor. They all load at once.
            page.set_default_timeout(TIMEOUT)
            page.goto(server.url)
            page.evaluate("url => { location = url }", f"{server.url}voila/render/{name}.ipynb")
        for page, _ in pages:
            page.locator(".bk-Figure").first.wait_for()
        print(f"{PAGES} pages all had a plot after {time.perf_counter() - began:.0f} s")
        for page, name in pages:
            # Only the answer is compared, because the clock of a scene changes by itself.
            before = (results := page.locator(".mk-first")).text_content() or ""
            main_slider(page, name).press("ArrowRight")
            expect(results).not_to_have_text(before, timeout=TIMEOUT)
            page.locator(".bk-Figure").first.wait_for()
        kernels = process.children()
        memory = [each.memory_full_info() for each in (process, *kernels)]
        own, resident = (sum(getattr(m, key) for m in memory) / 1e6 for key in ("uss", "rss"))
        print(f"Each slider worked. With {len(kernels)} kernels, the server holds {own:.0f} MB")
        print(
            f"of its own, {own / PAGES:.0f} MB a page; or {resident:.0f} MB counting shared memory"
        )
        for page, _ in pages:
            page.goto("about:blank")
        began = time.perf_counter()
        while (left := len(process.children())) and time.perf_counter() - began < 120:
            pages[0][0].wait_for_timeout(200)
        print(
            f"{left} kernels were left {time.perf_counter() - began:.0f} s after the pages closed"
        )
        sys.exit(int(left > 0))


if __name__ == "__main__":
    main()
