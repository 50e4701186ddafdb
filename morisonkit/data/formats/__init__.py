"""A reader for each format. The format is found from a file's contents, and not from its name."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from morisonkit._core.messages import InputError
from morisonkit.data.files import (
    HEAD_BYTES,
    START_BYTES,
    check_bytes,
    check_shape,
    contents,
    damage_reported,
    out_of_memory,
    plain,
    to_text,
)
from morisonkit.data.formats import (
    catman,
    excel,
    hdf,
    labview,
    matlab,
    npy,
    octave,
    openfast,
    openfoam,
    parquet,
    tdms,
    text,
)
from morisonkit.data.formats.variables import with_remarks
from morisonkit.data.sheets import split_by_clock
from morisonkit.data.signatures import refuse_other_format
from morisonkit.data.table import Table

Reader = Callable[[str, bytes], list[Table]]

# A test of the first bytes for each binary format, its name in a message, and its reader. The
# order matters, because an .npz is a zip archive like .xlsx, and MATLAB's v7.3 is HDF5.
_BINARY_FORMATS: list[tuple[Callable[[bytes], object], str, Reader]] = [
    (npy.is_npz, "a NumPy archive", npy.read_npz),
    (re.compile(rb"\x93NUMPY").match, "a NumPy file", npy.read_npy),
    (excel.is_workbook, "an Excel workbook or another archive", excel.read),
    (re.compile(rb"MATLAB 5\.0 MAT-file").match, "a MATLAB file", matlab.read_v5),
    (re.compile(rb"MATLAB 7\.3 MAT-file").match, "a MATLAB file", matlab.read_v73),
    (matlab.is_v4, "a MATLAB file", matlab.read_v4),
    (hdf.is_hdf5, "an HDF5 or NetCDF file", hdf.read_hdf5),
    (re.compile(rb"CDF[\x01\x02]").match, "a NetCDF file", hdf.read_netcdf3),
    (re.compile(rb"PAR1\x15").match, "a Parquet file", parquet.read),
    (re.compile(rb"TDSm").match, "a TDMS file", tdms.read),
    (re.compile(rb"[\x93\x94]\x13").match, "a catman file", catman.read),  # Versions 5011 and 5012
    (openfast.is_outb, "an OpenFAST file", openfast.read),
]


def read_tables(name: str, file: bytes | Path) -> list[Table]:
    """Read one file, from a path on the disk or from the bytes that a browser sent."""
    check_bytes(name, len(file) if isinstance(file, bytes) else file.stat().st_size)
    try:
        found = _read(name, file)
    except MemoryError:
        raise out_of_memory(name) from None
    tables = [table for table in found if table.columns and table.length > 1]
    if not tables:
        raise InputError(
            f"{name} holds no time series: no channel has two or more numbers. "
            "Choose the file that holds the record.",
            code="no-time-series",
        )
    check_shape(name, columns=sum(len(table.columns) for table in tables))
    single = [c.header for table in found if table not in tables for c in table.columns]
    tables = with_remarks(tables, (f"the channel '{header}' (1 value)" for header in single))
    return [part for table in tables for part in split_by_clock(table)]


def _read(name: str, file: bytes | Path) -> list[Table]:
    start = contents(file, HEAD_BYTES)
    for matches, kind, reader in _BINARY_FORMATS:
        if matches(start):
            return _read_by_library(reader, kind, name, contents(file))
    refuse_other_format(name, start)
    head = plain(to_text(start[:START_BYTES]))
    if head.lstrip().startswith("LabVIEW Measurement"):
        return _read_by_library(labview.read_lvm, "a LabVIEW file", name, contents(file))
    if octave.is_octave(head):
        return _read_by_library(octave.read, "a text file of Octave", name, contents(file))
    return openfoam.read_any(name, file) or [text.read_delimited(name, file)]


def _read_by_library(reader: Reader, kind: str, name: str, content: bytes) -> list[Table]:
    with damage_reported(name, kind):
        return reader(name, content)
