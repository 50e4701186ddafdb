"""The three servers that the benchmarks of pages compare, and a clock inside a page."""

import os
import socket
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import nbformat
import psutil
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.released import released
from morisonkit.cli.server.site import WIDGETS
from tools.browser import NO_BROWSER, Server, launch, running
from tools.dashboards import SERVE

TIMEOUT = 600_000  # ms
# Note the end of the frame that first shows each drawing after a move, if the drawing is in view.
CLOCK = """
const [drawn, seen] = [new Set(), new Set()];
const nextFrame = requestAnimationFrame;
let inFrame = false;
window.requestAnimationFrame = (act) => nextFrame((time) => {
  inFrame = true;
  try { act(time); } finally { inFrame = false; }
});
const afterFrame = (act) => {
  const channel = new MessageChannel();
  channel.port1.onmessage = act;
  inFrame ? channel.port2.postMessage(0) : nextFrame(() => channel.port2.postMessage(0));
};
const note = (element) => {
  if (seen.has(element) || element.matches(".bk-glyph")) return;
  seen.add(element);
  if (!drawn.size) afterFrame(() => {
    const now = performance.now();
    for (const each of drawn) {
      const isPlot = each.className.includes("bk-") || each.matches(".jp-OutputArea img");
      if (isPlot) window.firstPlot ??= now;
      // A figure's top 60 px hold only its title and its legend.
      if (each.getBoundingClientRect().top < innerHeight - 60) window.paintedAt = now;
    }
    drawn.clear();
  });
  drawn.add(element);
};
const stroke = CanvasRenderingContext2D.prototype.stroke;
CanvasRenderingContext2D.prototype.stroke = function (...all) {
  note(this.canvas);
  stroke.apply(this, all);
};
document.addEventListener("load", ({ target }) => target.tagName === "IMG" && note(target), true);
addEventListener("keydown", () => { window.movedAt = performance.now(); seen.clear(); }, true);
new MutationObserver((changes, observer) => {
  if (!document.querySelector(".noUi-handle")) return;
  observer.disconnect();
  afterFrame(() => { window.firstSlider = performance.now(); });
}).observe(document, { childList: true, subtree: true });
new PerformanceObserver((list) => { window.firstPicture ??= list.getEntries()[0].startTime; })
  .observe({ type: "element" });
"""


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield launch(playwright) or sys.exit(NO_BROWSER)


@contextmanager
def first_release() -> Iterator[Server]:
    """Serve the dashboards of the first release."""
    with released() as folder, serve_from(folder) as server:
        yield server


@contextmanager
def serve_from(folder: Path) -> Iterator[Server]:
    """Serve the dashboards of the checkout in `folder`."""
    with running(SERVE, cwd=folder, env=os.environ | {"PYTHONPATH": str(folder)}) as server:
        yield server


@contextmanager
def stock_voila(cells: Mapping[str, str]) -> Iterator[Server]:
    """Serve a notebook with one cell under each name, from Voila as it is installed."""
    with tempfile.TemporaryDirectory() as folder:
        for name, code in cells.items():
            notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
            nbformat.write(notebook, Path(folder, f"{name}.ipynb"))
        with socket.create_server(("127.0.0.1", 0)) as free:
            words = ["-m", "voila", folder, "--no-browser", f"--port={free.getsockname()[1]}"]
        # Any other extension that happens to be installed would make this peer slower.
        words += [f"--VoilaConfiguration.extension_allowlist={name}" for name in WIDGETS]
        with running(words, env=os.environ | {"PYTHONPATH": str(Path.cwd())}) as server:
            yield server


def family(server: Server) -> list[psutil.Process]:
    """Return the server's process, and all that it has started."""
    process = psutil.Process(server.process.pid)
    return [process, *process.children(recursive=True)]


def wait_until_idle(server: Server) -> None:
    """Wait until the server has done what it does in advance."""
    processes, before = family(server), -1.0
    while (
        used := sum(sum(p.cpu_times()[:2]) for p in processes if p.is_running())
    ) > before + 0.03:
        before = used
        time.sleep(0.5)


def new_visitor(browser: Browser) -> Page:
    """Return a laptop's page with an empty cache, and the clock in it."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(TIMEOUT)
    page.add_init_script(CLOCK)
    return page


def address(server: Server, name: str) -> str:
    return f"{server.url}voila/render/{name}.ipynb"
