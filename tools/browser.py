"""Start a server and a headless browser, for the tests and for pictures of the product."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Playwright

NO_BROWSER = (
    "No browser was found. Install Chromium or Chrome (on Debian: apt install chromium), run "
    "'.venv/bin/playwright install chromium', or set MORISONKIT_BROWSER to a browser's path."
)
_PLACES = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)
_QUIET = [
    *("--disable-background-networking", "--disable-component-update", "--disable-quic"),
    # Stock Voila, which is a peer in the benchmarks, would ask a CDN for two style sheets.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


def launch(playwright: Playwright) -> Browser | None:
    """Return a headless Chromium, or None if this machine has none."""
    chosen = os.environ.get("MORISONKIT_BROWSER")
    places = [chosen] if chosen else [*_PLACES, playwright.chromium.executable_path]
    path = next(filter(None, map(shutil.which, places)), None)
    return playwright.chromium.launch(executable_path=path, args=_QUIET) if path else None


@dataclass(frozen=True)
class Server:
    """A running server, the address that it printed, and the file that takes its output."""

    process: "subprocess.Popen[bytes]"
    url: str
    log: Path


@contextmanager
def running(arguments: Sequence[str], **options: Any) -> Iterator[Server]:
    """Run Python with `arguments` until the block ends. The options are those of `Popen`."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        log = Path(folder, "server.log")
        with log.open("wb") as output:
            command = [sys.executable, *arguments]
            process = subprocess.Popen(command, stdout=output, stderr=output, **options)
        try:
            yield Server(process, _address(process, log), log)
        finally:
            process.send_signal(signal.SIGTERM)
            try:
                process.wait(30)
            finally:
                process.kill()


def _address(process: "subprocess.Popen[bytes]", log: Path) -> str:
    deadline = time.monotonic() + 120
    while process.poll() is None and time.monotonic() < deadline:
        if found := re.search(r"(http://\S+)\s", log.read_text(errors="replace")):
            return found[1]
        time.sleep(0.02)
    raise RuntimeError(f"The server printed no address:\n{log.read_text(errors='replace')}")
