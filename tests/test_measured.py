"""Downloading the measured records, from a server on loopback."""

import hashlib
import shutil
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from morisonkit import data, ui
from morisonkit.data.measured import MEASURED, Measured
from tests.bad_input import GOOD, csv
from tests.messages import refused, the


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    (folder := tmp_path / "mirror").mkdir()
    with HTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        monkeypatch.setenv("MORISONKIT_DATA_URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("MORISONKIT_DATA_DIR", str(tmp_path / "cache"))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield folder
        server.shutdown()


@pytest.mark.parametrize(
    ("name", "file", "credit"),
    [
        ("wafo-sea", "field/sea.dat", "WAFO"),
        ("ntnu-1012", "ntnu-section/1012_1.csv", "Sundsdal"),
        ("ntnu-2012", "ntnu-section/2012.csv", "Sundsdal"),
    ],
)
def test_each_record_matches_its_checksum_and_gives_credit(shared, mirror, name, file, credit):
    shutil.copy(shared / file, mirror)
    panel = ui.data_panel()
    panel.form["run"].value = name
    assert credit in panel.details.value
    assert panel.result.count > 20
    assert "Simulated" not in panel.answer.value


def test_a_download_is_checked_and_then_kept(mirror, monkeypatch, command, tmp_path):
    entry = Measured("A test", "By nobody.", "a/b/run.csv", hashlib.sha256(csv(GOOD)).hexdigest())
    monkeypatch.setitem(MEASURED, "test", entry)
    with refused("download-failed") as caught:
        data.fetch_record("test")
    assert "error 404" in str(caught.value)
    (mirror / "run.csv").write_text("<html>Log in</html>")
    with refused("wrong-checksum"):
        data.fetch_record("test")
    assert not list((tmp_path / "cache").iterdir())
    (mirror / "run.csv").write_bytes(csv(GOOD))
    assert data.fetch_record("test").notes == ("By nobody.",)
    (mirror / "run.csv").unlink()
    out = tmp_path / "copy.csv"
    assert command("fetch", "test", "--out", out) == (0, f"{out}\nBy nobody.\n", "")
    assert out.read_bytes() == csv(GOOD)


def test_offline_it_says_so(command):
    status, out, err = command("fetch", "wafo-sea")
    assert (status, out) == (2, "")
    assert "offline" in the("download-failed", err)
    assert "ntnu-2012" in command("fetch")[1]
    assert "wafo-sea" in the("unknown-choice", command("fetch", "sea")[2])
