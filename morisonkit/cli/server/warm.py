"""A process that does a kernel's slow work before any page asks for one.

The server writes a line of JSON for each page, and reads back the number of the kernel's process.
Given a folder of dashboards, this process builds their panels and forks a kernel for each request.
Given none, it becomes the kernel of the first request. It never holds anything from a visitor.
"""

from __future__ import annotations

import ast
import gc
import importlib
import json
import logging
import os
import select
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any, BinaryIO

import ipywidgets as widgets
import psutil
from ipykernel.kernelapp import IPKernelApp

from morisonkit.cli.server.reserve import is_alive

# Every dashboard needs these, and with them most of SciPy, pandas and Bokeh.
MODULES = ("morisonkit.ui.widgets.record_picker", "morisonkit.ui.scene.results")


def main() -> None:
    server = psutil.Process(os.getppid())
    # The pipes move aside, so that nothing that is printed can pass for an answer.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)
    open_when_shown()
    for name in MODULES:
        importlib.import_module(name)
    panels: dict[str, object] = {}
    with requests, answers:
        if sys.argv[1:]:
            line = fork_on_request(dashboard_cells(Path(sys.argv[1])), panels, requests, answers)
        elif line := requests.readline():
            gc.freeze()  # To search the modules for garbage would halt a slider now and then.
            answers.write(b"%d\n" % os.getpid())
    if line:
        if sys.argv[1:]:
            follow(server)
        run_kernel(panels, **json.loads(line))


def open_when_shown() -> None:
    """Make each widget wait, and create its twin in the browser only when it is put on the page.

    So controls that are not in view cost a page nothing, and a panel can be built with no kernel.
    """
    open_now, describe = widgets.Widget.open, widgets.Widget._repr_mimebundle_

    def model_id(widget: Any) -> str:  # A box asks this of its children, as it is sent.
        open_now(widget)
        return str(widget.comm.comm_id)

    def display(widget: Any, **options: Any) -> Any:
        open_now(widget)
        return describe(widget, **options)

    widgets.Widget.open = lambda widget: None
    widgets.Widget.model_id = property(model_id)
    widgets.Widget._repr_mimebundle_ = display


def dashboard_cells(folder: Path) -> list[str]:
    """Return the code of each dashboard. That is a notebook with a title and only one cell."""
    notebooks = [json.loads(path.read_bytes()) for path in sorted(folder.glob("*.ipynb"))]
    return [
        "".join(each["cells"][0]["source"]).strip()
        for each in notebooks
        if "title" in each["metadata"] and len(each["cells"]) == 1
    ]


def fork_on_request(
    cells: list[str], panels: dict[str, object], requests: BinaryIO, answers: BinaryIO
) -> bytes:
    """Fill `panels` whenever no page is waiting. Return a request, but only in its new process."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # The system then clears away ended kernels.
    while True:
        while cells and not select.select([requests], [], [], 0)[0]:
            try:
                panels[cells[-1]] = panel = last_value(cells[-1])
                panel.view.as_json()
            except Exception:  # The page will run the cell itself, and show the error.
                logging.getLogger(__name__).exception("A dashboard could not be prepared.")
            cells.pop()
        line = requests.readline()
        if not line:  # The server has ended.
            return line
        gc.freeze()  # The collector would write to every object, and so end the sharing of memory.
        pid = os.fork()
        if not pid:
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            return line
        answers.write(b"%d\n" % pid)


def last_value(cell: str) -> Any:
    """Run the code of a cell, and return the value of its last line."""
    *statements, last = map(ast.unparse, ast.parse(cell).body)
    names: dict[str, Any] = {}
    exec("\n".join(statements), names)
    return eval(last, names)


def follow(server: psutil.Process) -> None:
    """End this kernel if the server is killed. Jupyter would follow its parent instead."""

    def watch() -> None:
        while is_alive(server):
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    IPKernelApp.init_poller = lambda app: None  # type: ignore[method-assign]


def run_kernel(
    panels: dict[str, object], arguments: list[str], env: dict[str, str], cwd: str
) -> None:
    """Become a kernel, in which a cell that was run in advance only shows its panel."""
    os.environ.update(env)
    os.chdir(cwd)
    # A thread sends the messages. It would otherwise wait 5 ms for its turn, several times over.
    sys.setswitchinterval(0.0005)
    app: Any = IPKernelApp.instance()
    app.initialize([*arguments, "--HistoryManager.enabled=False"])
    widgets.register_comm_target()  # On import, there was no kernel to register with.

    def use_panel(lines: list[str]) -> list[str]:
        panel = panels.get("".join(lines).strip())
        if panel is None:
            return lines
        app.shell.user_ns["panel"] = panel
        return ["panel\n"]

    app.shell.input_transformers_post.append(use_panel)
    app.start()


if __name__ == "__main__":
    main()
