"""The readers for NumPy's .npy and .npz. An array of objects is a pickle, and is never loaded."""

from __future__ import annotations

import io
import math
import zipfile

import numpy as np
from numpy.lib import format as npy_format

from morisonkit.data.files import check_bytes
from morisonkit.data.formats.variables import Variable, fields, to_tables, with_remarks
from morisonkit.data.table import Table

_REMEDY = "Save plain arrays of numbers, as in numpy.savez(file, time=time, eta=eta)."


def read_npy(name: str, content: bytes) -> list[Table]:
    """Read one array. Unless it is structured, it is like a text file with no header."""
    return _tables(name, len(content), {"": content})


def is_npz(start: bytes) -> bool:
    """Say whether a file is a zip archive whose first member is an array."""
    length = int.from_bytes(start[26:28], "little")  # Of the member's name, which is at byte 30
    return start.startswith(b"PK\x03\x04") and start[30 : 30 + length].endswith(b".npy")


def read_npz(name: str, content: bytes) -> list[Table]:
    """Read several arrays, by the same rules as the variables of a MATLAB file."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        check_bytes(name, sum(part.file_size for part in parts), unpacked=True)
        arrays = {}
        others = [f"the file '{p.filename}'" for p in parts if not p.filename.endswith(".npy")]
        for part in (part for part in parts if part.filename.endswith(".npy")):
            with archive.open(part) as stream:
                arrays[part.filename.removesuffix(".npy")] = stream.read(part.file_size)
    if list(arrays) == ["arr_0"]:  # NumPy's name for an array that was given none
        arrays = {"": arrays["arr_0"]}
    return with_remarks(_tables(name, len(content), arrays), others)


def _tables(name: str, stored: int, arrays: dict[str, bytes]) -> list[Table]:
    variables, left_out = [], []
    for key in list(arrays):
        content = arrays.pop(key)  # So that its memory is freed as soon as it has been read.
        stream = io.BytesIO(content)
        is_old = npy_format.read_magic(stream) == (1, 0)
        header = npy_format.read_array_header_1_0 if is_old else npy_format.read_array_header_2_0
        shape, _, dtype = header(stream)
        if dtype.hasobject:
            own = f"the variable '{key}'" if key else "an array"
            left_out.append(f"{own} (a pickle of Python objects, which is never loaded)")
        elif math.prod(shape) * max(dtype.itemsize, 1) > len(content) - stream.tell():
            raise EOFError(f"it ends before the end of an array of shape {shape}")
        else:
            array = np.load(io.BytesIO(content), allow_pickle=False)
            variables += fields(Variable(key, key, array.squeeze()))
    return to_tables(name, stored, variables, left_out, _REMEDY)
