"""A reader for each format. The format is told by the contents, whatever the file is called."""

from collections.abc import Callable

from morisonkit._base import InputError
from morisonkit.data.formats import catman, delimited, excel, lvm, matlab, openfoam, tdms
from morisonkit.data.formats.decoding import decode_head
from morisonkit.data.limits import check_bytes, check_shape
from morisonkit.data.table import Table

Reader = Callable[[str, bytes], list[Table]]

_BY_SIGNATURE: dict[bytes, tuple[str, Reader]] = {
    b"PK\x03\x04": ("an Excel workbook", excel.read),
    b"\xd0\xcf\x11\xe0": ("an Excel workbook", excel.read),
    b"MATLAB 5.0 MAT-file": ("a MATLAB file", matlab.read_v5),
    b"MATLAB 7.3 MAT-file": ("a MATLAB file", matlab.read_v73),
    b"TDSm": ("a TDMS file", tdms.read),
    b"\x93\x13": ("a catman file", catman.read),
    b"\x94\x13": ("a catman file", catman.read),
}


def read_tables(name: str, content: bytes) -> list[Table]:
    """Read the contents of one file, whether it came from a disk or from a browser."""
    check_bytes(name, len(content))
    tables = [table for table in _read(name, content) if table.columns and table.length > 1]
    if not tables:
        raise InputError(
            f"{name} holds no time series: no channel has two or more numbers. "
            "Choose the file that holds the record."
        )
    check_shape(name, columns=sum(len(table.columns) for table in tables))
    return tables


def _read(name: str, content: bytes) -> list[Table]:
    for signature, (kind, reader) in _BY_SIGNATURE.items():
        if content.startswith(signature):
            return _guarded(reader, kind, name, content)
    head = decode_head(content)
    if head.lstrip().startswith("LabVIEW Measurement"):
        return _guarded(lvm.read, "a LabVIEW file", name, content)
    if openfoam.is_forces(head):
        return openfoam.read(name, content)
    return [delimited.read_delimited(name, content)]


def _guarded(reader: Reader, kind: str, name: str, content: bytes) -> list[Table]:
    try:
        return reader(name, content)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file can raise anything, even a panic from Rust.
        raise InputError(
            f"{name} starts as {kind}, but is damaged, cut short or locked "
            f"({str(error)[:100] or type(error).__name__}). Copy it or save it again."
        ) from error
