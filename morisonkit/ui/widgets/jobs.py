"""What happens when a panel's work takes time: a mark on the page, and a lower priority."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import ipywidgets as widgets
import psutil

SLOW = 0.4  # Seconds. A mark that came sooner would flicker as a slider is dragged.
LONG = 2.0  # Seconds of processor time. No move of a slider takes this long on an ordinary record.
_LOW = getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 15)  # Windows has classes, and not numbers.


def in_kernel() -> bool:
    """Return whether a browser may be watching. If not, all work is done at once."""
    kernel = sys.modules.get("ipykernel.kernelbase")
    return bool(kernel and kernel.Kernel.initialized())


@contextmanager
def watched(results: widgets.DOMWidget | None = None) -> Iterator[None]:
    """Mark the `results` as busy if the block is slow. If it is long, other pages go first."""
    if not in_kernel():
        yield
        return
    done = threading.Event()
    watcher = threading.Thread(target=_watch, args=(results, threading.get_native_id(), done))
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
        if results:
            results.remove_class("mk-busy")


def _watch(results: widgets.DOMWidget | None, thread: int, done: threading.Event) -> None:
    began = time.process_time()
    while time.process_time() - began < LONG:
        if done.wait(SLOW):
            return
        if results:
            results.add_class("mk-busy")
    if "VOILA_KERNEL_ID" in os.environ:  # In JupyterLab, the machine is the user's own.
        with suppress(psutil.Error):  # Only Windows lets every user raise a priority again.
            # On Linux each thread has a priority, so that of a background job ends with the job.
            worker = psutil.Process(thread if sys.platform == "linux" else None)
            usual = worker.nice()
            worker.nice(_LOW)
            done.wait()
            worker.nice(usual)
