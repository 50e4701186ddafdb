"""Twenty pages at once, and the memory that they take: python -m benchmarks.classroom"""

import sys
import time
from itertools import cycle, islice
from pathlib import Path

from playwright.sync_api import Browser, expect

from benchmarks import serving
from benchmarks.timing import verdict
from tools.browser import Server
from tools.dashboards import DASHBOARDS, main_slider

PAGES = 20
IN_BOTH = list(DASHBOARDS)[:7]  # The first release has only these.


def memory(server: Server) -> float:
    """Return the MB that the server and its kernels take. Shared memory counts only once."""
    found = [each.memory_full_info() for each in serving.family(server)]
    return float(sum(getattr(each, "pss", each.uss) for each in found)) / 1e6


def hold_class(browser: Browser, server: Server) -> tuple[float, float]:
    """Return the seconds until all pages are live, and the MB that each of them adds."""
    serving.wait_until_idle(server)
    processes, empty = len(serving.family(server)), memory(server)
    pages = [(serving.new_visitor(browser), name) for name in islice(cycle(IN_BOTH), PAGES)]
    for page, _ in pages:
        # Twenty animations would otherwise be drawn by the two cores that serve the pages.
        page.emulate_media(reduced_motion="reduce")
        page.goto(server.url)
    began = time.perf_counter()
    for page, name in pages:
        page.evaluate("url => { location = url }", serving.address(server, name))
    for page, _ in pages:
        page.locator(".bk-Figure").first.wait_for()
    taken = time.perf_counter() - began
    for page, name in pages:
        # The words of a scene are left out, because they do not all follow the slider.
        words = page.locator(".mk-results > .widget-html, .mk-details")
        before = words.all_text_contents()
        main_slider(page, name).press("ArrowRight")
        expect(words).not_to_have_text(before, timeout=serving.TIMEOUT)
    serving.wait_until_idle(server)
    full = memory(server)
    print(f"  All were live after {taken:.0f} s, and each slider worked.")
    print(f"  The server took {empty:.0f} MB with no page, and {full:.0f} MB with {PAGES}.")
    for page, _ in pages:
        page.goto("about:blank")
    began = time.perf_counter()
    while (left := len(serving.family(server)) - processes) and time.perf_counter() < began + 120:
        pages[0][0].wait_for_timeout(200)
    print(f"  {left} kernels were left {time.perf_counter() - began:.0f} s after the pages closed.")
    for page, _ in pages:
        page.close()
    if left:
        sys.exit(1)
    return taken, (full - empty) / PAGES


def main() -> None:
    with serving.chromium() as browser:
        print("Now:")
        with serving.serve_from(Path.cwd()) as server:
            taken, each = hold_class(browser, server)
        print("The first release:")
        with serving.first_release() as server:
            taken_before, each_before = hold_class(browser, server)
    print(f"A further page takes {each:.0f} MB, against {each_before:.0f} MB")
    verdict(f"{PAGES} pages at once, over the first release", taken / taken_before, most=0.5)
    verdict("memory for a further page, over the first release", each / each_before, most=0.5)


if __name__ == "__main__":
    main()
