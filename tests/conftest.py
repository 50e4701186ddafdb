import json
import os
import re
import socket
from functools import partial
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from morisonkit._core.messages import Message
from morisonkit.cli import main
from tests import messages
from tests.reference import ROOT
from tools.browser import NO_BROWSER, launch

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("MORISONKIT_EXAMPLES", 60)),
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Start the longest files first, so that no core stands idle at the end."""
    items.sort(
        key=lambda item: (
            item.path.name not in ("test_dashboards.py", "test_browser.py", "test_marking.py")
        )
    )


@pytest.fixture(scope="session", autouse=True)
def offline(tmp_path_factory):
    """Send downloads to a port of our own that refuses them, and start with an empty cache."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        patch.setenv("MORISONKIT_DATA_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        patch.setenv("MORISONKIT_DATA_DIR", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("MORISONKIT_DATA_COPIES", raising=False)
        patch.setenv("no_proxy", "127.0.0.1,localhost")
        yield


@pytest.fixture(scope="session")
def shared() -> Path:
    """Other people's records, which the project may not redistribute."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("The reference records are not in ../shared/data; see docs/validation.md.")
    return folder


@pytest.fixture(scope="session", autouse=True)
def worded_messages():
    """Remember what each front end shows, so that `messages.codes` can find it in their text."""
    original = Message.worded

    def worded(message, wording):
        messages.WORDED[text := original(message, wording)] = message
        return text

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Message, "worded", worded)
        yield


@pytest.fixture
def command(capsys):
    """Run the command line, and give its exit status, output and error output."""

    def run(*words):
        status = main([str(word) for word in words])
        out, err = capsys.readouterr()
        # This is how a remedy reads if its message was put into an f-string.
        assert not re.search(r"=\.\.\.[,)]|: \.\.\.\}|=True[,)]|record\.(crop|zero)\(", out + err)
        return status, out, err

    return run


def as_json(command, *words):
    status, out, err = command(*words, "--json")
    assert (status, err) == (0, "")
    return json.loads(out)


@pytest.fixture
def fit_json(command):
    return partial(as_json, command, "fit")


@pytest.fixture
def inspect_json(command):
    return partial(as_json, command, "inspect")


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        chromium = launch(playwright)
        if chromium is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(NO_BROWSER)
        yield chromium
        chromium.close()
