"""A scene's frames a second, and the time to build each kind: python -m benchmarks.scene"""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import CDPSession, sync_playwright

from benchmarks.timing import best_times, verdict
from tools.browser import NO_BROWSER, launch
from tools.scenes import examples, served

TARGET = 30  # Frames a second.
SECONDS = 4
SCREENS = ((390, 844), (1366, 768), (1920, 1080))
# The scene announces its time after each frame that it has drawn.
COUNT = """async (seconds) => {
  let frames = 0;
  document.addEventListener("mk-scene-time", () => frames++);
  const began = performance.now();
  await new Promise((done) => setTimeout(done, 1000 * seconds));
  return 1000 * frames / (performance.now() - began);
}"""


def busy_seconds(meter: CDPSession) -> float:
    """Return the processor time of the page's main thread. Other programs hardly change it."""
    metrics = meter.send("Performance.getMetrics")["metrics"]
    return next(each["value"] for each in metrics if each["name"] == "TaskDuration")


def main() -> None:
    for name, build in examples().items():
        (taken,) = best_times(lambda build=build: build().packed(), rounds=5)  # type: ignore[misc]
        size = len(build().packed()[1])
        print(f"{name}: built in {1000 * taken:.0f} ms, with {size / 1000:.0f} kB of arrays")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = launch(playwright) or sys.exit(NO_BROWSER)
        with served(Path(folder)) as url:
            page = browser.new_page()
            page.goto(url, timeout=120_000)
            page.locator(".bk-Figure").first.wait_for(timeout=120_000)
            meter = page.context.new_cdp_session(page)
            meter.send("Performance.enable", {"timeDomain": "threadTicks"})
            for width, height in SCREENS:
                page.set_viewport_size({"width": width, "height": height})
                page.wait_for_timeout(1500)
                before = busy_seconds(meter)
                rate = page.evaluate(COUNT, SECONDS)
                each = 1000 * (busy_seconds(meter) - before) / (rate * SECONDS)
                print(f"{width} px, with cursors on its plots: {rate:.0f} frames a second")
                print(f"{width} px: {each:.1f} ms of the page's main thread for each frame")
                verdict(
                    f"scene at {width} px, over {TARGET} frames a second", rate / TARGET, least=1
                )


if __name__ == "__main__":
    main()
