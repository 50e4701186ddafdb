"""A reader for each format. The format is told by the contents, whatever the file is called."""

from collections.abc import Callable
from pathlib import Path

from morisonkit._core.messages import InputError
from morisonkit.data.files import (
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

_BY_SIGNATURE: dict[bytes, tuple[str, Reader]] = {
    b"PK\x03\x04": ("an Excel workbook", excel.read),
    b"\xd0\xcf\x11\xe0": ("an Excel workbook", excel.read),
    b"MATLAB 5.0 MAT-file": ("a MATLAB file", matlab.read_v5),
    b"MATLAB 7.3 MAT-file": ("a MATLAB file", matlab.read_v73),
    b"TDSm": ("a TDMS file", labview.read_tdms),
    b"\x93\x13": ("a catman file", catman.read),
    b"\x94\x13": ("a catman file", catman.read),
}


def read_tables(name: str, file: bytes | Path) -> list[Table]:
    """Read one file: a path on the disk, or the contents that came from a browser."""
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
    start = contents(file, 4096)
    for signature, (kind, reader) in _BY_SIGNATURE.items():
        if start.startswith(signature):
            return _guarded(reader, kind, name, contents(file))
    head = plain(to_text(start))
    if head.lstrip().startswith("LabVIEW Measurement"):
        return _guarded(labview.read_lvm, "a LabVIEW file", name, contents(file))
    if openfoam.is_forces(head):
        return openfoam.read(name, contents(file))
    return [text.read_delimited(name, file)]


def _guarded(reader: Reader, kind: str, name: str, content: bytes) -> list[Table]:
    with damage_reported(name, kind):
        return reader(name, content)
