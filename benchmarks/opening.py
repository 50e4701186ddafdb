"""The time to open a page, and to start the server: python -m benchmarks.opening [DASHBOARD...]"""

import statistics
import sys
import time
from pathlib import Path

from playwright.sync_api import Browser

from benchmarks import serving
from benchmarks.released import released
from benchmarks.timing import verdict
from tools.browser import Server
from tools.dashboards import DASHBOARDS

ROUNDS = 3
FLOOR = {"floor": "import ipywidgets\nipywidgets.FloatSlider()"}


def visit(browser: Browser, server: Server, name: str) -> tuple[float, float]:
    """Return the seconds until a page is live, and until it shows anything of its own."""
    page = serving.new_visitor(browser)
    page.goto(serving.address(server, name), wait_until="commit")
    mark = "window.firstSlider" if name in FLOOR else "window.firstPlot"
    live = page.wait_for_function(mark, polling=250).json_value()
    picture = page.evaluate("window.firstPicture") or live
    page.goto("about:blank")
    page.close()
    time.sleep(0.5)  # The page's kernel ends.
    return live / 1000, picture / 1000


def start(folder: Path) -> float:
    """Return the seconds until `serve` prints its address."""
    began = time.perf_counter()
    with serving.serve_from(folder):
        return time.perf_counter() - began


def main() -> None:
    with released() as old:
        times = [(start(Path.cwd()), start(old)) for _ in range(ROUNDS)]
    ours, theirs = map(statistics.median, zip(*times, strict=True))
    print(f"serve prints its address after {ours:.2f} s, against {theirs:.2f} s")
    verdict("start of serve, over the first release", ours / theirs, most=0.5)
    with (
        serving.chromium() as browser,
        serving.serve_from(Path.cwd()) as server,
        serving.first_release() as before,
        serving.stock_voila(FLOOR) as stock,
    ):
        serving.wait_until_idle(server)
        pages = [(stock, "floor"), (before, "coefficients")]
        pages += [(server, name) for name in sys.argv[1:] or DASHBOARDS]
        for page in pages[:3]:  # Each server reads its files for the first time.
            visit(browser, *page)
        rounds = [[visit(browser, *page) for page in pages] for _ in range(ROUNDS)]
    (floor, _), (first, _), *others = (
        map(statistics.median, zip(*visits, strict=True)) for visits in zip(*rounds, strict=True)
    )
    print(f"A bare slider: {floor:.2f} s. The first release's coefficients: {first:.2f} s")
    for (_, name), (live, picture) in zip(pages[2:], others, strict=True):
        print(f"{name}: a picture after {picture:.2f} s, a live plot after {live:.2f} s")
        verdict(f"{name} picture, over a bare slider", picture / floor, most=0.25)
        verdict(f"{name} live plot, over a bare slider", live / floor, most=1.3)
        if name == "coefficients":
            verdict(f"{name} live plot, over the first release", live / first, most=0.5)


if __name__ == "__main__":
    main()
