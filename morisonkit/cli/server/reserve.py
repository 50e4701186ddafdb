"""The server's side of the process that stands ready to give a kernel. See `warm.py`."""

from __future__ import annotations

import asyncio
import json
import logging
import os
import signal
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from subprocess import PIPE, Popen
from typing import Any

import psutil
from jupyter_client.launcher import launch_kernel

# Other systems cannot fork a process that has loaded NumPy, or cannot do so safely.
FORKS = sys.platform == "linux"
COMMAND = [sys.executable, "-P", "-m", "morisonkit.cli.server.warm"]
PATIENCE = 120  # Seconds. The imports take ten on a slow machine, so after this it has failed.
# With a thread for each core, the linear algebra of one page could occupy the whole machine.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Reserve:
    """Keeps one process ready. It forks a kernel for each page, or becomes one page's kernel."""

    def __init__(self, folder: Path) -> None:
        self._command = [*COMMAND, *([str(folder)] if FORKS else [])]
        self._process = self._start()
        self._has_worked = False
        self._turn = asyncio.Lock()

    async def take(self, arguments: Sequence[str], env: Mapping[str, str], cwd: str) -> Any:
        """Return the process of a new kernel, or None if it must be started in the plain way."""
        request = json.dumps({"arguments": arguments, "env": env, "cwd": cwd}).encode() + b"\n"
        if not FORKS:
            spare, self._process = self._process, self._start()
            return spare if await _ask(spare, request) else None
        async with self._turn:
            pid = await _ask(self._process, request)
            if pid is None and self._has_worked:  # Something ended it, so a new one may work.
                self._process = self._start()
            self._has_worked = pid is not None
        with suppress(psutil.NoSuchProcess):
            return Forked(pid) if pid else None
        return None

    def close(self) -> None:
        """End the waiting process."""
        _end(self._process)

    def _start(self) -> Popen[bytes]:
        return launch_kernel(self._command, stdin=PIPE, stdout=PIPE, env=ONE_THREAD | os.environ)


class Forked:
    """A kernel that is not the server's child, with the methods of `Popen` that Jupyter uses."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self.pid, self._process = pid, psutil.Process(pid)

    def poll(self) -> int | None:
        """Return None while the kernel runs. Its exit status is not known, so it counts as 0."""
        return None if is_alive(self._process) else 0

    def wait(self) -> int:
        """Return the exit status. Jupyter calls this only after the kernel has ended."""
        return 0

    def send_signal(self, number: signal.Signals) -> None:
        """Send a signal, unless the kernel has ended."""
        with suppress(psutil.NoSuchProcess):
            self._process.send_signal(number)


def is_alive(process: psutil.Process) -> bool:
    """Return whether a process still runs."""
    with suppress(psutil.NoSuchProcess):
        # The status is that of its first thread, which may end before the others.
        ended = process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1
        return bool(process.is_running() and not ended)
    return False


async def _ask(process: Popen[bytes], request: bytes) -> int | None:
    """Return the number of the process that will be the kernel, or None if there is none."""

    def exchange() -> int:
        assert process.stdin and process.stdout
        process.stdin.write(request)
        process.stdin.flush()
        return int(process.stdout.readline())

    if process.returncode is not None:  # Its failure has been reported.
        return None
    try:
        return await asyncio.wait_for(asyncio.to_thread(exchange), PATIENCE)
    except (OSError, ValueError):  # A timeout is an OSError too.
        logging.getLogger(__name__).warning("No kernel was ready, so a page will open more slowly.")
        _end(process)
        return None


def _end(process: Popen[bytes]) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):  # A request may still be in its buffer.
            pipe.close()
