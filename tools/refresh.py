"""Run the chapters again, and store their outputs: python -m tools.refresh [CHAPTER...]

GitHub cannot show a widget, so each is stored as a picture of itself, beside the text that nbval
compares. With no chapter named, the README's screenshot is taken again too.
"""

import base64
import sys
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from playwright.sync_api import Browser, Page, sync_playwright

from tools.browser import NO_BROWSER, launch, running

ROOT = Path(__file__).resolve().parents[1]
WIDGET = "application/vnd.jupyter.widget-view+json"
SERVE = (
    "import pathlib, sys; from morisonkit.cli.server.app import serve; "
    "serve(pathlib.Path(sys.argv[1]), '127.0.0.1', 0, open_browser=False)"
)


def main() -> None:
    chapters = [Path(name).resolve() for name in sys.argv[1:]]
    with sync_playwright() as playwright:
        browser = launch(playwright) or sys.exit(NO_BROWSER)
        with running(["-c", SERVE, str(ROOT / "notebooks")]) as server:
            for path in chapters or sorted((ROOT / "notebooks").glob("*.ipynb")):
                page = open_page(browser, f"{server.url}voila/render/{path.name}", 1100)
                refresh(path, page)
                page.close()
                print(f"Refreshed {path.name}")
        if chapters:
            return
        with running(["-c", SERVE, str(ROOT / "dashboards")]) as server:
            page = open_page(browser, f"{server.url}voila/render/coefficients.ipynb", 1366)
            page.screenshot(path=ROOT / "docs" / "dashboard.png")


def open_page(browser: Browser, url: str, width: int) -> Page:
    page = browser.new_page(viewport={"width": width, "height": 768})
    page.goto(url, timeout=120_000)
    page.locator(".bk-Figure").first.wait_for(timeout=120_000)
    page.wait_for_timeout(3000)
    return page


def refresh(path: Path, page: Page) -> None:
    notebook: Any = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook, record_timing=False, store_widget_state=False, coalesce_streams=True
    ).execute()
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
