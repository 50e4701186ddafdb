"""Small files that expand, and computers that have too little memory or disk."""

import errno
import json
import struct
import subprocess
import sys
import zipfile
from importlib.util import find_spec
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from morisonkit.data import read_record
from tests import writers
from tests.messages import refused
from tests.reference import ROOT
from tests.test_binary_formats import CHANNELS
from tests.test_formats import HEADER, ROWS, TIME, assert_is_the_record

ZEROS = np.zeros(6_000_000, "i1")


def with_sheet(path, rows, shared=""):
    """Write a workbook in which the XML of the rows, and of the shared text, is our own."""
    writers.sheet(plain := path.with_suffix(".xlsx"), [HEADER])
    own = {
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
        "xl/sharedStrings.xml": f"<sst><si><t>{shared}</t></si></sst>",
    }
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, xml in ({name: old.read(name) for name in old.namelist()} | own).items():
            new.writestr(name, xml)


def repeated_text(path):
    with_sheet(path, '<row><c><v>1</v></c><c t="s"><v>0</v></c></row>' * 200_000, "x" * 32_000)


def cells_with_no_places(path):
    cell = "<c><v>1</v></c>"
    with_sheet(path, f"<row>{cell * 16_000}</row>" + f"<row>{cell}</row>" * 50_000)


def stray_cell(path):
    book = openpyxl.load_workbook(writers.sheet(path.with_suffix(".xlsx"), [HEADER, *ROWS]))
    book.active["S1048576"] = 1
    book.save(path)


def matlab_zeros(path):
    savemat(path, {"eta": ZEROS, "fs": 20}, do_compression=True, appendmat=False)


def matlab_cells(path):
    """A cell array that declares a billion cells, beside a record."""
    variables = {"cells": np.full((3, 7), 1.0, object), "t": TIME, "eta": np.sin(TIME)}
    savemat(path, variables, appendmat=False)
    sizes = struct.pack("=2i", 3, 7), struct.pack("=2i", 30_000, 30_000)
    path.write_bytes(path.read_bytes().replace(*sizes))


def matlab_wrong_tag(path):
    """SciPy alone would end the program on this file."""
    savemat(path, {"eta": TIME}, appendmat=False)
    path.write_bytes(path.read_bytes().replace(*(struct.pack("=2I", n, 320) for n in (9, 8))))


def octave_range(path):
    path.write_text("# name: t\n# type: range\n# base, limit, increment\n0 9e7 1\n")


def npz_zeros(path):
    with path.open("wb") as file:
        np.savez_compressed(file, eta=ZEROS)


def npy_that_claims_more(path):
    with path.open("wb") as file:
        about = {"descr": "<f8", "fortran_order": False, "shape": (10**10,)}
        np.lib.format.write_array_header_1_0(file, about)


def hdf5_unwritten(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("eta", (40_000_000,), "i1", chunks=True)


def hdf5_tiny_chunks(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("eta", (4_000_000,), "i1", chunks=(1,))


def hdf5_beside_a_huge_field(path):
    writers.hdf5(path, TIME, CHANNELS)
    with h5py.File(path, "a") as file:
        file.create_dataset("field", (5000, 5000, 5000), float, chunks=True)


def outb_that_claims_more(path):
    writers.outb(path, TIME, CHANNELS)
    content = path.read_bytes()
    path.write_bytes(content[:6] + struct.pack("<i", 2**30) + content[10:])


def lvm_with_one_wide_row(path):
    head = "\t\nChannels\t999\n***End_of_Header***\nX_Value" + "\ta" * 999
    writers.lvm_file(path, "One", head + "\n1" + "\t1" * 999 + "\n1" * 90_000)


def parquet_zeros(path):
    pd.DataFrame({"eta": ZEROS}).to_parquet(path)


def parquet_repeated_text(path):
    time = np.arange(100_000) / 8
    text = pd.Categorical.from_codes(np.zeros(time.size, int), ["x" * 100_000])
    pd.DataFrame({"t": time, "eta": np.sin(time), "remark": text}).to_parquet(path)


# None stands for the right result.
EXPANDING = {
    **dict.fromkeys((repeated_text, cells_with_no_places, stray_cell, matlab_zeros), "too-large"),
    **dict.fromkeys((octave_range, npz_zeros, hdf5_unwritten, hdf5_tiny_chunks), "too-large"),
    **dict.fromkeys(
        (npy_that_claims_more, outb_that_claims_more, matlab_wrong_tag), "damaged-file"
    ),
    **dict.fromkeys((matlab_cells, hdf5_beside_a_huge_field), None),
    lvm_with_one_wide_row: "too-large",
}
IN_FOUR_GIGABYTES = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4_096_000_000,) * 2)
from morisonkit import InputError
from morisonkit.data import read_record
for path in sys.argv[1:]:
    try:
        read_record(path)["eta"]
        print("null")
    except InputError as error:
        print(json.dumps(error.code))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="It needs Linux's limit on memory.")
def test_a_small_file_that_expands(tmp_path):
    expected = EXPANDING
    if find_spec("pyarrow"):  # One process serves all, because its imports take most of the time.
        expected = expected | {parquet_zeros: "too-large", parquet_repeated_text: None}
    paths = [tmp_path / write.__name__ for write in expected]
    for write, path in zip(expected, paths, strict=True):
        write(path)
    command = [sys.executable, "-c", IN_FOUR_GIGABYTES, *paths]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    assert dict(zip(expected, map(json.loads, done.stdout.split()), strict=True)) == expected


@pytest.mark.parametrize(
    ("write", "step"), [(writers.csv, "pandas.read_csv"), (writers.matlab_7, "scipy.io.loadmat")]
)
def test_a_lack_of_memory_is_not_called_damage(tmp_path, monkeypatch, write, step):
    def fail(*_, **__):
        raise MemoryError

    write(path := tmp_path / "run", TIME, CHANNELS)
    monkeypatch.setattr(step, fail)
    with refused("out-of-memory"):
        read_record(path)


@pytest.mark.parametrize("kind", ["catman", "outb"])
def test_a_full_disk_is_not_called_damage(tmp_path, monkeypatch, kind):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    writers.outb(path := tmp_path / "run", TIME, CHANNELS)
    assert_is_the_record(read_record(path))
    if kind == "catman":
        pytest.importorskip("apread.apreader", reason="It needs the catman extra.")
        path.write_bytes(b"\x94\x13")
    monkeypatch.setattr(Path, "write_bytes", fail)
    with refused("no-temporary-copy") as caught:
        read_record(path)
    assert "No space left" in str(caught.value)
