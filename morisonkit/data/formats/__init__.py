"""A reader for each format. The format is found from a file's contents, and not from its name."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from morisonkit._core.messages import InputError
from morisonkit.data.files import (
    START_BYTES,
    check_bytes,
    check_shape,
    contents,
    damage_reported,
    plain,
    to_text,
)
from morisonkit.data.formats import catman, excel, labview, matlab, openfoam, text
from morisonkit.data.sheets import split_by_clock
from morisonkit.data.table import Table

Reader = Callable[[str, bytes], list[Table]]

# The bytes with which each binary format may start, its name in a message, and its reader.
_BINARY_FORMATS: list[tuple[tuple[bytes, ...], str, Reader]] = [
    (excel.SIGNATURES, "an Excel workbook", excel.read),
    ((b"MATLAB 5.0 MAT-file",), "a MATLAB file", matlab.read_v5),
    ((b"MATLAB 7.3 MAT-file",), "a MATLAB file", matlab.read_v73),
    ((b"TDSm",), "a TDMS file", labview.read_tdms),
    ((b"\x93\x13", b"\x94\x13"), "a catman file", catman.read),  # Versions 5011 and 5012
]


def read_tables(name: str, file: bytes | Path) -> list[Table]:
    """Read one file, from a path on the disk or from the bytes that a browser sent."""
    check_bytes(name, len(file) if isinstance(file, bytes) else file.stat().st_size)
    tables = [table for table in _read(name, file) if table.columns and table.length > 1]
    if not tables:
        raise InputError(
            f"{name} holds no time series: no channel has two or more numbers. "
            "Choose the file that holds the record.",
            code="no-time-series",
        )
    check_shape(name, columns=sum(len(table.columns) for table in tables))
    return [part for table in tables for part in split_by_clock(table)]


def _read(name: str, file: bytes | Path) -> list[Table]:
    start = contents(file, START_BYTES)
    for signatures, kind, reader in _BINARY_FORMATS:
        if start.startswith(signatures):
            return _read_by_library(reader, kind, name, contents(file))
    if matlab.is_v4(start):
        return _read_by_library(matlab.read_v5, "a MATLAB file", name, contents(file))
    head = plain(to_text(start))
    if head.lstrip().startswith("LabVIEW Measurement"):
        return _read_by_library(labview.read_lvm, "a LabVIEW file", name, contents(file))
    if openfoam.is_forces(head):
        return openfoam.read(name, contents(file))
    return [text.read_delimited(name, file)]


def _read_by_library(reader: Reader, kind: str, name: str, content: bytes) -> list[Table]:
    with damage_reported(name, kind):
        return reader(name, content)
