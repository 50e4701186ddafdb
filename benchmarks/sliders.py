"""The time to redraw after a slider moves: python -m benchmarks.sliders [DASHBOARD...]"""

import os
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from playwright.sync_api import Browser, Locator, Page, sync_playwright

from benchmarks.timing import verdict
from tools.browser import NO_BROWSER, launch, running
from tools.dashboards import DASHBOARDS, main_slider, pause
from tools.refresh import ROOT, SERVE

MOVES = 11
# Note the frame after each stroke on a canvas, and after each picture has loaded.
WATCH = """
let due = false;
const painted = () => {
  if (due) return;
  due = true;
  requestAnimationFrame(() => { due = false; window.paintedAt = performance.now(); });
};
const stroke = CanvasRenderingContext2D.prototype.stroke;
CanvasRenderingContext2D.prototype.stroke = function (...all) {
  painted();
  stroke.apply(this, all);
};
document.addEventListener("load", (event) => event.target.tagName === "IMG" && painted(), true);
document.addEventListener("keydown", () => { window.movedAt = performance.now(); }, true);
"""
SETTLED = "window.paintedAt > window.movedAt && performance.now() - window.paintedAt > 500"


def open_page(browser: Browser, url: str, *, peer: bool = False) -> tuple[Page, float]:
    """Return a page once it has a plot, and how many seconds that took."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.add_init_script(WATCH)
    began = time.perf_counter()
    page.goto(url, timeout=120_000)
    if peer:
        page.get_by_role("button", name="Start").click()
    page.locator("img" if peer else ".bk-Figure canvas").first.wait_for()
    taken = time.perf_counter() - began
    page.wait_for_timeout(1500)
    pause(page)  # A scene that plays would draw for ever, and the page would never settle.
    return page, taken


def move(handle: Locator) -> float:
    """Press the right arrow on a slider, and return the milliseconds until the last redraw."""
    handle.press("ArrowRight")
    handle.page.wait_for_function(SETTLED, polling=250)
    return float(handle.page.evaluate("window.paintedAt - window.movedAt"))


def main() -> None:
    names = sys.argv[1:] or list(DASHBOARDS)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = launch(playwright) or sys.exit(NO_BROWSER)
        for name in names:
            notebook = nbformat.read(shutil.copy(ROOT / "dashboards" / f"{name}.ipynb", folder), 4)
            notebook.cells[
                0
            ].source = f"from benchmarks.matplotlib_peer import show\nshow({name!r})"
            nbformat.write(notebook, Path(folder, f"peer-{name}.ipynb"))
        with running(["-c", SERVE, folder], env=os.environ | {"PYTHONPATH": str(ROOT)}) as server:
            for name in names:
                page, first = open_page(browser, f"{server.url}voila/render/{name}.ipynb")
                other = open_page(
                    browser, f"{server.url}voila/render/peer-{name}.ipynb", peer=True
                )[0]
                handles = main_slider(page, name), other.locator(".noUi-handle")
                times = [[move(handle) for handle in handles] for _ in range(MOVES + 1)][1:]
                ours, theirs = map(statistics.median, zip(*times, strict=True))
                print(f"{name}: {ours:.0f} ms against {theirs:.0f} ms; first plot in {first:.1f} s")
                verdict(f"{name} slider, times as fast as interact", theirs / ours, least=2)
                page.close()
                other.close()


if __name__ == "__main__":
    main()
