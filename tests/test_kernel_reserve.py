"""Kernels that are ready before a page asks for them, and the limits on a page."""

import json
import os
import re
import sys
from pathlib import Path

import nbformat
import psutil
import pytest

from morisonkit.cli.server.kernels import PAGE_MEMORY
from morisonkit.cli.server.reserve import is_alive
from tests.test_server import get, kernels, reserve, wait_until
from tools.browser import running
from tools.refresh import SERVE

linux = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux forks, and limits memory.")
# Each page leaves a mark in its process. A second page in the same process would find it.
VISIT = """
import builtins, os, sys
print("FOUND", os.getpid(), "scipy" in sys.modules, hasattr(builtins, "mark"), "END")
builtins.mark = True
"""
GREEDY = f"""
import numpy
try:
    numpy.empty({PAGE_MEMORY}, "u1")
except MemoryError:
    print("FOUND refused END")
"""
LONG_JOB = """
import os, threading, time
from morisonkit.ui.widgets import jobs

jobs.LONG, jobs.SLOW, found = 0.3, 0.01, []
def work(seconds):
    with jobs.watched():
        end = time.process_time() + seconds
        while time.process_time() < end:
            pass
        found.append(os.nice(0))
for seconds in (0.05, 0.5):
    job = threading.Thread(target=work, args=(seconds,))
    job.start()
    job.join()
print("FOUND", *found, os.nice(0), "END")
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    for name, code in {"visit": VISIT, "greedy": GREEDY, "long": LONG_JOB}.items():
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
        nbformat.write(notebook, folder / f"{name}.ipynb")
    return folder


def serving(folder, change="pass"):
    code = f"from morisonkit.cli.server import reserve; {change}; {SERVE}"
    return running(["-c", code, str(folder)])


def found(server, name):
    page = get(server, f"/voila/render/{name}.ipynb")[1]
    return re.search(r"FOUND (.*?) END", page)[1].split()


def visit(server):
    """Return a new page's process, and whether that had done its imports in advance."""
    pid, was_ready, was_used = found(server, "visit")
    assert was_used == "False"
    return psutil.Process(int(pid)), was_ready == "True"


@linux
def test_forked_kernels_have_limits_outlive_their_parent_and_end_with_the_server(folder):
    with serving(folder) as server:
        parent, (first, ready), (second, _) = reserve(server), visit(server), visit(server)
        assert ready and first != second and first.parent() == second.parent() == parent
        assert found(server, "greedy") == ["refused"]
        short, long, afterwards = map(int, found(server, "long"))
        assert short == afterwards == os.nice(0) and long == 15

        parent.kill()
        plain, ready = visit(server)
        assert not ready and plain.rlimit(psutil.RLIMIT_DATA)[0] == PAGE_MEMORY
        last, ready = visit(server)
        assert ready and last.parent() == reserve(server) != parent
        everything = [first, second, plain, last, reserve(server)]
        assert all(map(is_alive, everything))
        server.process.kill()
        wait_until(lambda: not any(map(is_alive, everything)))


def test_a_system_that_cannot_fork_keeps_one_spare_kernel(folder):
    with serving(folder, "reserve.FORKS = False") as server:
        spare = reserve(server)
        assert visit(server) == (spare, True)
        assert kernels(server) == [spare] and reserve(server) != spare
        reserve(server).kill()
        plain, ready = visit(server)
        assert not ready
        everything = [spare, plain, reserve(server)]
    wait_until(lambda: not any(map(is_alive, everything)))


def test_a_page_opens_even_if_the_reserve_never_answers(folder):
    stuck = json.dumps([sys.executable, "-c", "import time; time.sleep(600)"])
    with serving(folder, f"reserve.COMMAND = {stuck}; reserve.PATIENCE = 0.2") as server:
        waiting = reserve(server)
        assert not visit(server)[1] and not is_alive(waiting)
        assert "more slowly" in Path(server.log).read_text()
