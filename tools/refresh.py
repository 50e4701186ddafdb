"""Run the chapters again, and store their outputs: python -m tools.refresh [CHAPTER...]

GitHub cannot show a widget, so each is stored as a picture of itself, beside the text that nbval
compares. With no chapter named, the dashboards' opening pictures and the README's animation are
made again too. To make only those, name `dashboards` or `README.md`.

The published records come from ../shared/data, or else from the cache. A chapter that would skip a
cell for lack of them is not stored.
"""

import base64
import io
import os
import sys
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

from morisonkit.ui.records import SKIPPED
from tools import openings
from tools.browser import NO_BROWSER, launch, running

ROOT = Path(__file__).resolve().parents[1]
WIDGET = "application/vnd.jupyter.widget-view+json"
SERVE = (
    "import pathlib, sys; from morisonkit.cli.server.app import serve; "
    "serve(pathlib.Path(sys.argv[1]), '127.0.0.1', 0, open_browser=False)"
)
PICTURE = ROOT / "docs" / "dashboard.gif"
MOST_BYTES = 1_500_000  # So that the README opens quickly.
FRAME_TIME = 70  # ms. The wave then passes at about twice its real speed.


def main() -> None:
    os.environ.setdefault("MORISONKIT_DATA_COPIES", str(ROOT.parent / "shared" / "data"))
    named = [Path(name).resolve() for name in sys.argv[1:]]
    dashboards, readme = ROOT / "dashboards", ROOT / "README.md"
    paths = named or [*sorted((ROOT / "notebooks").glob("*.ipynb")), dashboards, readme]
    with sync_playwright() as playwright:
        browser = launch(playwright) or sys.exit(NO_BROWSER)
        with running(["-c", SERVE, str(ROOT / "notebooks")]) as server:
            for path in (each for each in paths if each.suffix == ".ipynb"):
                notebook = execute(path)
                page = open_page(browser, f"{server.url}voila/render/{path.name}", 1100)
                store(notebook, path, page)
                page.close()
                print(f"Refreshed {path.name}")
        if dashboards not in paths and readme not in paths:
            return
        with running(["-c", SERVE, str(dashboards)]) as server:
            if dashboards in paths:
                openings.make(browser, server.url)
                print("Made the dashboards' opening pictures")
            if readme in paths:
                animate(open_page(browser, f"{server.url}voila/render/pile_loads.ipynb", 1366))


def animate(page: Page) -> None:
    """Save one period of the page's scene, which is scrubbed a frame at a time."""
    page.set_viewport_size({"width": 1366, "height": 680})  # The first row of plots ends there.
    page.wait_for_timeout(1000)
    scrubber, frames = page.get_by_label("Time in the scene"), []
    for number in range(int(scrubber.get_attribute("max") or 0)):
        scrubber.fill(str(number))
        scrubber.blur()
        frames.append(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    # With one palette and no dithering, only the pixels that move are stored for each frame.
    palette = frames[len(frames) // 2].quantize(255, Image.Quantize.MAXCOVERAGE)
    first, *others = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in frames)
    first.save(PICTURE, save_all=True, append_images=others, duration=FRAME_TIME, loop=0)
    size = PICTURE.stat().st_size
    print(f"Made {PICTURE.name}: {len(frames)} frames, {size / 1e6:.2f} MB")
    if size > MOST_BYTES:
        sys.exit(f"That is above the limit of {MOST_BYTES / 1e6:g} MB.")


def open_page(browser: Browser, url: str, width: int) -> Page:
    page = browser.new_page(viewport={"width": width, "height": 768})
    page.goto(url, timeout=300_000)
    page.locator(".bk-Figure").first.wait_for(timeout=300_000)
    page.wait_for_timeout(3000)
    return page


def execute(path: Path) -> Any:
    """Run a chapter, and stop if any cell lacks its records."""
    notebook: Any = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook, record_timing=False, store_widget_state=False, coalesce_streams=True
    ).execute()
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if SKIPPED in output.get("text", ""):
                sys.exit(f"{path.name} was not stored. Its cell '{cell.id}' says:\n{output.text}")
    return notebook


def store(notebook: Any, path: Path, page: Page) -> None:
    """Save a chapter that has run, with the page's picture of each widget."""
    notebook.metadata.pop("widgets", None)
    notebook.metadata.language_info = {"name": "python"}
    for index, cell in enumerate(notebook.cells, 1):
        shown = [output for output in cell.get("outputs", []) if WIDGET in output.get("data", {})]
        views = page.locator(f'[cell-index="{index}"] .jp-OutputArea-output > .lm-Widget')
        for number, output in enumerate(shown):
            picture = base64.b64encode(views.nth(number).screenshot()).decode()
            output.data = {"image/png": picture, "text/plain": output.data["text/plain"]}
    nbformat.write(notebook, path)


if __name__ == "__main__":
    main()
