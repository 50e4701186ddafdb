"""Run morisonkit from this folder, with nothing installed but Python.

    python start.py              serve the dashboards
    python start.py test [...]   run every test; further arguments go to pytest
    python start.py install X    add an extra, such as catman
    python start.py ...          anything else goes to the morisonkit command

The first run makes a private environment in .venv. Delete that folder to remove it.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Written last, so an environment without it was never finished.
RECEIPT = ENVIRONMENT / "installed.json"
OLDEST_PYTHON = (3, 11)


def main(arguments: list[str]) -> int:
    """Bring the environment up to date, then hand over to pytest or to morisonkit."""
    if sys.version_info < OLDEST_PYTHON:
        found = sys.version.split()[0]
        sys.exit(f"morisonkit needs Python 3.11 or later, and this is {found}. See python.org.")
    testing, installing = arguments[:1] == ["test"], arguments[:1] == ["install"]
    extras = set(arguments[1:]) if installing else {"test"} if testing else set()
    known = read_project()["optional-dependencies"]
    if installing and not (extras and extras <= known.keys()):
        sys.exit(f"Name an extra to install. Choose from: {', '.join(known)}.")
    try:
        with one_at_a_time():
            prepare({"formats"} | extras)
    except KeyboardInterrupt:
        say("Interrupted. Run the same command again, and the set-up starts afresh.")
        return 130
    except OSError as error:
        sys.exit(f"Cannot set up {ENVIRONMENT}: {error}. Use a folder that you can write to.")
    if installing:
        say(f"Installed: {', '.join(sorted(extras))}.")
        return 0
    if testing:
        os.chdir(ROOT)
        return hand_over(["-m", "pytest", *arguments[1:]])
    return hand_over(["-m", "morisonkit", *arguments])


def prepare(extras: set[str]) -> None:
    """Install, unless the environment already has these extras and today's dependencies."""
    try:
        receipt = json.loads(RECEIPT.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        receipt = {}
    # An environment holds absolute paths, so it does not survive a move.
    sound = receipt.get("root") == str(ROOT) and PYTHON.exists()
    extras = extras | set(receipt.get("extras", []))
    wanted = {"root": str(ROOT), "dependencies": fingerprint(), "extras": sorted(extras)}
    if sound and receipt == wanted:
        return
    RECEIPT.unlink(missing_ok=True)
    if not sound:
        say(f"Making a private environment in {ENVIRONMENT}")
        if ENVIRONMENT.exists():
            shutil.rmtree(ENVIRONMENT)
        step(
            [sys.executable, "-m", "venv", str(ENVIRONMENT)],
            "Python could not make an environment. On Debian or Ubuntu, install python3-venv.",
        )
    say("Installing what morisonkit needs. The first time, this takes a few minutes.")
    target = f".[{','.join(sorted(extras))}]"
    step(
        [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "--editable", target],
        "The installation failed: see above. Check the network, and run the same command again.",
    )
    RECEIPT.write_text(json.dumps(wanted), encoding="utf-8")
    say("Ready.")


def read_project() -> dict[str, Any]:
    """Return the [project] table of pyproject.toml."""
    import tomllib  # Not in the older Pythons, which must get as far as the message in main.

    return tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def fingerprint() -> str:
    """Return a digest of the parts of pyproject.toml that decide what is installed."""
    project = read_project()
    parts = [project.get(key) for key in ("dependencies", "optional-dependencies", "scripts")]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


@contextlib.contextmanager
def one_at_a_time() -> Iterator[None]:
    """Keep a second start from clearing away an installation that the first is still making."""
    with (ROOT / ".venv.lock").open("a") as lock:  # The system frees it if this process dies.
        if sys.platform == "win32":
            import msvcrt

            try:
                msvcrt.locking(lock.fileno(), msvcrt.LK_LOCK, 1)  # Tries for ten seconds.
            except OSError:
                sys.exit("Another start.py is installing. Try again when it has finished.")
        else:
            import fcntl

            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                say("Waiting for another start.py.")
                fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def step(command: list[str], failure: str) -> None:
    """Run one step of the set-up, with its progress on standard error to keep --json clean."""
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr) != 0:
        sys.exit(failure)


def hand_over(arguments: list[str]) -> int:
    """Run the environment's Python in place of this one, as if the environment were active."""
    os.environ["PATH"] = f"{PYTHON.parent}{os.pathsep}{os.environ.get('PATH', '')}"
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows cannot exec; Ctrl-C is the child's.
    return subprocess.call(command)


def say(message: str) -> None:
    print(f"== {message}", file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
