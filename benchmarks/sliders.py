"""The time to redraw after a slider moves: python -m benchmarks.sliders [DASHBOARD...]"""

import statistics
import sys
import time
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page

from benchmarks import serving
from benchmarks.timing import verdict
from tools.dashboards import DASHBOARDS, main_slider, pause

MOVES = 9
SETTLED = "window.paintedAt > window.movedAt && performance.now() - window.paintedAt > 200"


def open_page(browser: Browser, url: str, *, peer: bool = False) -> Page:
    """Return a page once it has a plot."""
    page = serving.new_visitor(browser)
    page.goto(url)
    if peer:
        page.get_by_role("button", name="Start").click()
    page.wait_for_function("window.firstPlot", polling=250)
    page.wait_for_timeout(1000)
    pause(page)  # A scene that plays would draw for ever, and the page would never settle.
    return page


def move(handle: Locator) -> float:
    """Press the right arrow on a slider, and return the milliseconds until all in view is drawn."""
    handle.focus()
    time.sleep(0.1)
    handle.page.keyboard.press("ArrowRight")
    time.sleep(0.6)  # To ask the page anything sooner would take time from its drawing.
    handle.page.wait_for_function(SETTLED, polling=100)
    return float(handle.page.evaluate("window.paintedAt - window.movedAt"))


def main() -> None:
    names = sys.argv[1:] or list(DASHBOARDS)
    peers = {name: f"from benchmarks.matplotlib_peer import show\nshow({name!r})" for name in names}
    with (
        serving.chromium() as browser,
        serving.serve_from(Path.cwd()) as server,
        serving.first_release() as before,
        serving.stock_voila(peers) as stock,
    ):
        serving.wait_until_idle(server)
        for name in names:
            servers = [server, before] if name == "coefficients" else [server]
            pages = [open_page(browser, serving.address(each, name)) for each in servers]
            handles = [main_slider(page, name) for page in pages]
            peer = open_page(browser, serving.address(stock, name), peer=True)
            handles.append(peer.locator(".noUi-handle"))
            times = [[move(handle) for handle in handles] for _ in range(MOVES + 1)][1:]
            ours, *first, theirs = map(statistics.median, zip(*times, strict=True))
            print(f"{name}: {ours:.0f} ms, against {theirs:.0f} ms with interact")
            verdict(f"{name} slider, times as fast as interact", theirs / ours, least=6)
            for taken in first:
                print(f"{name} in the first release: {taken:.0f} ms")
                verdict(f"{name} slider, times as fast as at first", taken / ours, least=2.5)
            for handle in handles:
                handle.page.goto("about:blank")
                handle.page.close()


if __name__ == "__main__":
    main()
