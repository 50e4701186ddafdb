"""Downloading the measured records, from a server on loopback."""

import hashlib
import re
import shutil
import textwrap
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from morisonkit import data, ui
from morisonkit.coefficients import fit
from morisonkit.data.downloads import DOWNLOADS, HOST, RemoteFiles
from morisonkit.data.measured import MEASURED, Measured
from tests.bad_input import GOOD, csv
from tests.messages import codes, refused, the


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


def enter(monkeypatch, name, content, **more):
    """Add a record whose one file is run.csv."""
    sums = {"run.csv": hashlib.sha256(content).hexdigest()}
    place = {"repository": "a/b", "commit": "c", "path": "d e", "folder": name, "megabytes": 0.1}
    monkeypatch.setitem(DOWNLOADS, name, RemoteFiles(**place, sha256=sums, **more))
    monkeypatch.setitem(MEASURED, name, Measured("A test", "By nobody."))


def test_a_download_is_checked_and_then_kept(mirror, monkeypatch, command, tmp_path):
    enter(monkeypatch, "test", csv(GOOD), flat=True)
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


@pytest.fixture
def copies(shared, monkeypatch, tmp_path):
    monkeypatch.setenv("MORISONKIT_DATA_COPIES", str(shared))
    monkeypatch.setenv("MORISONKIT_DATA_DIR", str(tmp_path / "cache"))


def test_the_downloads_are_the_listed_originals(shared, monkeypatch):
    monkeypatch.delenv("MORISONKIT_DATA_URL")  # Addresses are only compared.
    listed = pd.read_csv(shared / "downloads.csv", index_col="copy")
    assert DOWNLOADS.keys() == MEASURED.keys()
    files = [(each, file) for each in DOWNLOADS.values() for file in each.sha256]
    assert len({each.place(file).lower() for each, file in files}) == len(files)
    for each, file in files:
        if not each.flat:
            row = listed.loc[f"{each.folder}/{file}"]
            assert each.sha256[file] == row.sha256
            assert unquote(each.url(file)) == f"{HOST}/{row.repository}/{row.commit}/{row.path}"


@pytest.mark.parametrize("name", MEASURED)
def test_each_record_is_ready_to_use_and_to_save(name, copies, command, tmp_path):
    record = data.fetch_record(name)
    assert re.search("MIT|CC0|GPL-3|states no licence", record.notes[0])
    assert record.simulated == (name == "cuibm-oscillating")
    assert ui.have_records(name)
    assert command("fetch", name, "--out", tmp_path / "copy")[0] == 0
    if MEASURED[name].about:
        saved = data.read_record(tmp_path / "copy")
        assert (saved.units, saved.simulated) == (record.units, record.simulated)
        assert_allclose(saved.to_frame(), record.to_frame(), rtol=1e-5, atol=1e-9)


def test_the_records_give_their_known_results(copies, shared):
    assert 4 * np.nanstd(data.fetch_record("osu-random")["eta"]) == pytest.approx(0.427, rel=0.05)
    drag = data.fetch_record("polimi-flow")["force"].mean()
    assert drag / (0.5 * 998 * 0.06 * 0.185 * 0.333**2) == pytest.approx(1.50, abs=0.01)
    driven = pd.read_csv(shared / "cuibm-oscillating/with_position.csv")
    assert_allclose(data.fetch_record("cuibm-oscillating")["position"], driven.position, atol=1e-7)
    rig = {"diameter": 0.125, "depth": 0.4375, "density": 998, "methods": "ls-ts"}
    aligned = fit(data.fetch_record("two-loggers-3").crop(20), lag=1.664, **rig)
    assert aligned.methods["ls-ts"].cm == pytest.approx(1.72, abs=0.02)


def test_files_of_the_same_name_stay_apart(mirror, monkeypatch, tmp_path):
    for name, height in (("low", 1), ("high", 2)):
        content = f"time,eta\n0,0\n1,{height}\n2,0\n".encode()
        enter(monkeypatch, name, content)
        (mirror / name).mkdir()
        (mirror / name / "run.csv").write_bytes(content)
        data.fetch_record(name)
    shutil.rmtree(mirror)
    assert [data.fetch_record(name)["eta"].max() for name in ("low", "high")] == [1, 2]


def test_an_anonymised_file_is_accepted_only_as_a_local_copy(mirror, monkeypatch):
    sums = {"run.csv": hashlib.sha256(csv(GOOD)).hexdigest()}
    enter(monkeypatch, "test", b"The original", anonymised=sums)
    (mirror / "test").mkdir()
    (mirror / "test/run.csv").write_bytes(csv(GOOD))
    with refused("wrong-checksum"):
        data.fetch_record("test")
    monkeypatch.setenv("MORISONKIT_DATA_COPIES", str(mirror))
    assert "eta" in data.fetch_record("test")
    (mirror / "test/run.csv").write_bytes(csv(GOOD) + b"\n")
    with refused("wrong-checksum"):
        data.fetch_record("test")


def test_a_cell_is_told_how_to_get_its_records(mirror, monkeypatch, capsys):
    enter(monkeypatch, "test", csv(GOOD), flat=True)
    (mirror / "run.csv").write_bytes(csv(GOOD))
    assert not ui.have_records("test")
    exec(textwrap.dedent(capsys.readouterr().out.split("\n\n")[1]), {})
    assert ui.have_records("test")
    assert capsys.readouterr().out == ""
    with refused("unknown-choice"):
        ui.have_records("osu")


@pytest.mark.parametrize("name", ["polimi-flow", "polimi-tap"])
def test_a_record_with_no_gauge_is_given_no_waves(name, copies):
    assert "no-gauge" in codes(data.inspect(data.fetch_record(name)).warnings)
