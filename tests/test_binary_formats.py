"""A record is the same in every format, and what a file holds besides it is named."""

import bz2
import gzip
import io
import lzma
import pickle
import sqlite3
import tarfile
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.io import savemat

from morisonkit import InputError
from morisonkit.data import read_record
from morisonkit.data.formats import read_tables
from tests import writers
from tests.messages import codes, refused
from tests.test_formats import ETA, FORCE, TIME, Trap, assert_is_the_record

FACTORS = {
    "eta": {"m": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048},
    "u": {"m/s": 1, "cm/s": 0.01},
    "force": {"N": 1, "kN": 1000},
}
CHANNELS = {"eta": ("m", ETA), "force": ("N", FORCE)}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run"


def remarks(path):
    """Return what the reader says that it left out or decided."""
    return " ".join(text for t in read_tables("run", path) for text in t.left_out + t.notes)


@pytest.mark.parametrize("write", writers.TEXT + writers.BINARY)
@settings(max_examples=settings().max_examples // 6)
@given(
    seed=st.integers(0, 2**32),
    count=st.integers(12, 60),
    rate=st.sampled_from([0.5, 8, 20, 128, 1000]),
    start=st.sampled_from([0, 12.5]),
    units=st.fixed_dictionaries({role: st.sampled_from(list(f)) for role, f in FACTORS.items()}),
)
def test_a_record_comes_back_in_si(path, write, seed, count, rate, start, units):
    time = start + np.arange(count) / rate
    truth = dict(zip(units, np.random.default_rng(seed).normal(size=(3, count)), strict=True))
    write(path, time, {r: (unit, truth[r] / FACTORS[r][unit]) for r, unit in units.items()})
    record = read_record(path)
    assert_allclose(record.time, time, atol=1e-9)
    assert dict(record.units) == {"eta": "m", "u": "m/s", "force": "N"}
    for role, values in truth.items():
        assert_allclose(record[role], values, atol=1e-9)
    assert (record.warnings, record.simulated) == ((), write is writers.outb)


@pytest.mark.parametrize("write", [*writers.BINARY, writers.octave])
@pytest.mark.parametrize("share", [0.3, 0.6, 0.95])
def test_a_file_that_is_cut_short_is_reported(path, write, share):
    write(path, TIME, CHANNELS)
    content = path.read_bytes()
    path.write_bytes(content[: int(share * len(content))])
    try:
        found = codes(read_record(path).warnings)
    except InputError as error:
        found = codes(error)
    assert "damaged-file" in found


def test_matlab_4_with_a_row_for_each_channel(path):
    savemat(path, {"Dati": [ETA, FORCE]}, format="4", appendmat=False)
    assert_is_the_record(read_record(path, rate=8, columns={"eta": "Dati 1", "force": 2}))
    assert "rows of 'Dati'" in remarks(path)


def test_matlab_names_all_that_is_not_a_channel(path):
    others = {
        "depth": 0.6,
        "gains": [1.0, 2.0, 3.0],
        "field": np.ones((3, 4, 5)),
        "spectrum": 1j * ETA,
        "cells": np.array([ETA, "text"], dtype=object),
        "mesh": sparse.eye_array(4).tocsc(),
        "units": "mm",
    }
    variables = {"t": TIME, "eta": ETA, "force": FORCE, "rig": {"mass": 2}, "title": "Run 1"}
    savemat(path, variables | others, appendmat=False)
    record = read_record(path)
    assert_is_the_record(record)
    notes = " ".join(record.notes)
    assert [key for key in (*others, "rig.mass", "title") if f"'{key}'" not in notes] == ["title"]


def test_a_struct_array_of_samples_or_of_runs(path):
    rows = zip(TIME, ETA, FORCE, strict=True)
    samples = writers.struct_array(*({"t": t, "eta": eta, "force": f} for t, eta, f in rows))
    savemat(path, {"log": samples}, appendmat=False)
    assert_is_the_record(read_record(path))
    runs = writers.struct_array({"t": TIME, "eta": ETA}, {"t": TIME, "eta": 2 * ETA})
    savemat(path, {"runs": runs}, appendmat=False)
    assert "eta" not in read_record(path).channels
    assert_allclose(read_record(path, columns={"eta": "runs(2).eta"})["eta"], 2 * ETA)


def test_each_log_of_simulink_keeps_its_own_time(path):
    def log(label, time):
        return {"time": time, "signals": {"values": time, "label": label}}

    savemat(path, {"a": log("eta", TIME), "b": log("u", TIME + 1)}, appendmat=False)
    record = read_record(path).crop(1, 4)
    assert_allclose([record["eta"], record["u"]], [record.time] * 2)


def test_octave_with_a_range_a_struct_and_other_types(path):
    path.write_text(
        "# Created by Octave 9.2.0, Mon May 06 10:00:00 2024 GMT <a@b>\n"
        "# name: cells\n# type: cell\n# rows: 1\n# columns: 1\n"
        + writers.octave_matrix("<cell-element>", 7 * ETA)
        + "# name: t\n# type: double_range\n# base, limit, increment\n0 4.875 0.125\n\n\n"
        "# name: gauge\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 3\n"
        "# name: label\n# type: sq_string\n# elements: 1\n# length: 3\neta\n\n\n"
        "# name: unit\n# type: string\n# elements: 1\n# length: 2\nmm\n\n\n"
        "# name: values\n# type: int16 matrix\n# ndims: 2\n 40 1\n"
        + "".join(f"  {value:.0f}\n" for value in 1000 * ETA)
        + "\n\n# name: z\n# type: complex scalar\n(1,2)\n\n\n"
        "# name: depth\n# type: global scalar\nNA\n\n\n" + writers.octave_matrix("force", FORCE)
    )
    assert_is_the_record(read_record(path))
    assert all(f"'{key}'" in remarks(path) for key in ("cells", "z", "depth"))


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF4", "NETCDF4_CLASSIC"])
@pytest.mark.parametrize(
    ("unit", "seconds", "calendar"),
    [
        ("seconds since 1970-01-01T00:00:00Z", 1, "standard"),
        ("days since 2024-05-01 10:00:00 +02:00", 86400, "gregorian"),
        ("hours since 0001-02-30", 3600, "360_day"),
        ("milliseconds", 1e-3, "standard"),
    ],
)
def test_the_conventions_of_netcdf(path, kind, unit, seconds, calendar):
    with writers.netcdf(path, kind) as file:
        file.depth = 0.6
        for name, size in (("clock", 40), ("gauge", 50), ("x", 40), ("one", 1)):
            file.createDimension(name, size)

        def put(name, kind, dimensions, values, fill=None, **attributes):
            variable = file.createVariable(name, kind, dimensions, fill_value=fill)
            variable.setncatts(attributes)
            variable[: len(values)] = values

        put("clock", "f8", ("clock",), TIME / seconds, units=unit, calendar=calendar, axis="T")
        gap = np.ma.masked_where(TIME == 1, 100 * ETA)
        put("eta", "i2", ("clock", "one"), gap[:, None], -99, scale_factor=0.1, add_offset=5.0)
        file["eta"].units = "cm"
        put("force", "f8", ("clock",), FORCE[:30])  # The rest is never written.
        put(
            "u", "f4", ("clock",), TIME, valid_range=np.float32([0, 4]), missing_value=np.float32(2)
        )
        put("p", "f8", ("clock", "gauge"), np.outer(TIME, np.arange(1, 51)), units="kPa")
        put("x", "f8", ("x",), np.arange(40.0))  # As long as the clock, but not along it
    record = read_record(path)
    assert_allclose(record.time, TIME, atol=1e-6)
    assert_allclose(record["eta"], np.where(TIME == 1, np.nan, ETA), atol=1e-9)
    assert_allclose(record["force"], [*FORCE[:30], *[np.nan] * 10])
    assert_allclose(record["u"], np.where((TIME > 4) | (TIME == 2), np.nan, TIME))
    assert_allclose(record["p 50"], 50_000 * TIME)
    assert len(record.channels) == 53
    assert all(text in remarks(path) for text in ("'x'", "depth'", "scale 0.1", "10 of the 40"))


def test_a_field_on_a_grid_is_refused_as_what_it_is(path):
    with h5py.File(path, "w") as file:
        file.update(time=TIME, eta=np.ones((40, 3, 5)))
    with refused("no-time-series") as caught:
        read_record(path)
    assert "40 × 3 × 5" in str(caught.value)


def test_netcdf_files_are_aligned_by_their_dates(tmp_path):
    for name, origin in (("eta", "10:00:00"), ("u", "10:00:01")):
        with writers.netcdf(tmp_path / name) as file:
            file.createDimension("time", 40)
            file.createVariable("time", "f8", ("time",))[:] = TIME
            file["time"].units = f"seconds since 2024-05-01 {origin}"
            file.createVariable(name, "f8", ("time",))[:] = TIME
    record = read_record(tmp_path / "eta", tmp_path / "u").crop(1, 4)
    assert_allclose(record["eta"] - record["u"], 1, atol=1e-5)


def test_hdf5_with_rates_in_attributes_and_links_that_are_not_followed(path, tmp_path):
    fine = np.arange(79) / 16
    (other := tmp_path / "other").write_bytes(TIME.tobytes())
    with h5py.File(path, "w", userblock_size=1024) as file:
        file.attrs["sample_rate"] = 8
        file.update({"eta/data": 1000 * TIME, "u": fine, "picture": np.ones((2, 3, 4))})
        file["eta"].attrs["unit"] = np.bytes_("mm")
        file["u"].attrs.update(dt=1 / 16, gain=2.5)
        file["again"] = file["u"]
        file["linked"] = h5py.ExternalLink(other, "x")
        file.create_dataset("outside", (40,), float, external=[(other, 0, 320)])
    assert_allclose(read_record(path).to_frame(), np.c_[fine, fine], atol=1e-9)
    assert all(key in remarks(path) for key in ("picture", "linked", "outside", "gain"))


STAMPS = pd.Timestamp("2024-05-01 23:59:58") + pd.to_timedelta(TIME, unit="s")


def test_times_that_are_stored_as_text_or_as_dates(path):
    with h5py.File(path, "w") as file:
        file.update(time=STAMPS.astype(str).tolist(), eta=ETA, force=FORCE)
    assert_is_the_record(read_record(path))
    with path.open("wb") as file:
        np.savez(file, when=STAMPS.to_numpy(), eta=ETA, force=FORCE)
    assert_is_the_record(read_record(path))


@pytest.mark.parametrize(
    "time",
    [
        STAMPS,
        STAMPS.tz_localize("Asia/Tehran"),
        STAMPS.astype(str),
        STAMPS.time,
        STAMPS - STAMPS[0],
    ],
)
def test_each_kind_of_time_in_parquet(path, time):
    pytest.importorskip("pyarrow", reason="It needs the parquet extra.")
    others = {"remark": "fine", "beams": [[1, 2]] * 40}
    pd.DataFrame({"time": time, "eta": ETA, "force": FORCE, **others}).to_parquet(path)
    assert_is_the_record(read_record(path))
    assert "'beams'" in remarks(path)


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_an_array_with_no_name_is_like_text_with_no_header(path, save):
    for array in (np.c_[TIME, ETA], np.array([TIME, ETA], ">f4")):
        with path.open("wb") as file:
            save(file, array)
        record = read_record(path)
        assert_allclose([record.time, record["eta"]], [TIME, ETA], atol=1e-6)


def test_no_pickle_in_an_array_is_loaded(path):
    trap = np.array([Trap(), Trap()])
    with path.open("wb") as file:
        np.savez(file, t=TIME, eta=ETA, force=FORCE, extra=trap)
    assert_is_the_record(read_record(path))
    assert "'extra' (a pickle" in remarks(path)
    with path.open("wb") as file:
        np.save(file, trap)
    with refused("no-time-series") as caught:
        read_record(path)
    assert "pickle" in str(caught.value)


def zipped(member):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr(member, "t,eta\n0,1\n1,2\n")
    return stream.getvalue()


def database():
    (connection := sqlite3.connect(":memory:")).execute("create table run (t, eta)")
    content = connection.serialize()
    connection.close()
    return content


TABLE = b"t,eta\n0,1\n1,2\n2,1\n"
OTHER_FORMATS = {
    "gzip": gzip.compress(TABLE),
    "bzip2": bz2.compress(TABLE),
    "xz": lzma.compress(TABLE),
    "zip": zipped("run.csv"),
    "tar": tarfile.TarInfo("run.csv").tobuf() + TABLE,
    "OpenDocument": zipped("content.xml"),
    "Word": zipped("word/document.xml"),
    "password": b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"),
    "pickle": pickle.dumps(Trap()),
    "SQLite": database(),
    "PDF": b"%PDF-1.4\n" + TABLE,
    "PNG": b"\x89PNG\r\n\x1a\n" + TABLE,
    "JPEG": b"\xff\xd8\xff\xe0" + TABLE,
    "MDF": b"MDF     4.10    " + TABLE,
    "Dewesoft": b"MULTI_STREAM_FILE_VER02105" + TABLE,
    "Git LFS": b"version https://git-lfs.github.com/spec/v1\noid sha256:12\nsize 34\n",
}


@pytest.mark.parametrize("kind", OTHER_FORMATS)
def test_another_format_is_refused_by_its_name(path, kind):
    path.write_bytes(OTHER_FORMATS[kind])
    with pytest.raises(InputError) as caught:
        read_record(path)
    assert caught.value.code in ("binary-file", "not-a-workbook")
    assert kind in str(caught.value)
