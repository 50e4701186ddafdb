"""The reader for the binary output of OpenFAST, .outb."""

from __future__ import annotations

import re
import struct

from morisonkit.data.files import check_shape, need, temporary_copy
from morisonkit.data.table import Table, array_column

# The first number of the file gives its layout.
_WITH_TIME, _UNPACKED, _LONG_NAMES = 1, 3, 4


def is_outb(start: bytes) -> bool:
    """Say whether a file is .outb. It has no signature, but text where its header promises it."""
    try:
        layout, channels, steps, at = _header(start)
        (length,) = struct.unpack_from("<I", start, at)
    except struct.error:
        return False
    text = start[at + 4 : at + 4 + length + 4]  # The description, and the start of "Time"
    is_text = re.fullmatch(rb"[^\x00-\x08]*time", text, re.I)
    return bool(1 <= layout <= _LONG_NAMES and channels and steps and is_text)


def read(name: str, content: bytes) -> list[Table]:
    """Return the channels, labelled simulated."""
    library = need("openfast_io.FAST_output_reader", f"Reading the OpenFAST file {name}")
    layout, channels, steps, at = _header(content)
    row = channels * (8 if layout == _UNPACKED else 2) + (4 if layout == _WITH_TIME else 0)
    if at + row * steps > len(content):
        raise EOFError(f"it is too short for its {steps:,} time steps")
    check_shape(name, columns=channels + 1, values=(channels + 1) * steps)
    with temporary_copy(name, content) as path:
        rows, about, *_ = library.load_binary_output(str(path))
    labels = zip(about["attribute_names"], about["attribute_units"], rows.T, strict=True)
    columns = (array_column(header, values, unit.strip("-")) for header, unit, values in labels)
    return [Table(name, tuple(columns), simulated=True)]


def _header(start: bytes) -> tuple[int, int, int, int]:
    """Return the layout, the numbers of channels and steps, and the place of the description."""
    (layout,) = struct.unpack_from("<H", start)
    at = 4 if layout == _LONG_NAMES else 2
    channels, steps = struct.unpack_from("<2I", start, at)
    scales = 0 if layout == _UNPACKED else 8 * channels  # A slope and an offset for each
    return layout, channels, steps, at + 8 + 16 + scales  # The 16 bytes describe the clock.
