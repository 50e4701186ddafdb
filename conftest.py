"""Give the chapters their published records under nbval, or skip the cells that need them.

The records are read in place from ../shared/data. To test the chapters without them, set
MORISONKIT_DATA_COPIES to an empty string. nbval's cells cannot use fixtures, so these are hooks.
"""

import os
import re
import socket
import tempfile
from collections.abc import Generator
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[1] / "shared" / "data"
COPIES = os.environ.get("MORISONKIT_DATA_COPIES", str(SHARED) if SHARED.is_dir() else "")
NEEDS = re.compile(r"have_records\((.*?)\)", re.DOTALL)
CACHE, CLOSED = pytest.StashKey[str](), pytest.StashKey[str]()


def pytest_configure(config: pytest.Config) -> None:
    """Make an empty cache, and a port of our own that refuses every download."""
    cache, closed = tempfile.TemporaryDirectory(), socket.socket()
    closed.bind(("127.0.0.1", 0))
    config.add_cleanup(cache.cleanup)
    config.add_cleanup(closed.close)
    config.stash[CACHE] = cache.name
    config.stash[CLOSED] = f"http://127.0.0.1:{closed.getsockname()[1]}"


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_call(item: pytest.Item) -> None:
    """Skip a cell that needs records, and name it, if there are no copies."""
    needs = NEEDS.search(item.cell.source) if item.path.suffix == ".ipynb" else None
    if needs and not COPIES:
        names = ", ".join(re.findall(r"[\w-]+", needs[1]))
        pytest.skip(f"{item.path.name}, cell '{item.cell.id}', needs {names} in ../shared/data.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item: pytest.Item) -> Generator[None, None, None]:
    """Start a chapter's kernel with the copies, an empty cache, and nowhere to download from."""
    if item.path.suffix != ".ipynb":
        return (yield)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MORISONKIT_DATA_COPIES", COPIES)
        patch.setenv("MORISONKIT_DATA_DIR", item.config.stash[CACHE])
        patch.setenv("MORISONKIT_DATA_URL", item.config.stash[CLOSED])
        patch.setenv("no_proxy", "127.0.0.1,localhost")
        return (yield)
