"""The reader for the forces and moments that OpenFOAM's `forces` function writes."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from morisonkit._core.messages import InputError
from morisonkit.data.files import decode
from morisonkit.data.formats.text import read_text
from morisonkit.data.table import Column, Table, array_column

_HEADING = re.compile(r"^# *Time\s+forces\(([^)]*)\)", re.M)
_TOTALS = re.compile(r"^# *Time\s+\(?total_x .*", re.M)  # As OpenCFD's releases write it.


def is_forces(head: str) -> bool:
    """Say whether the start of a file is that of `forces.dat` or `force.dat`."""
    return bool(_HEADING.search(head) or ("# Force" in head and _TOTALS.search(head)))


def read(name: str, content: bytes) -> list[Table]:
    """Return the totals Fx, Fy, Fz (and Mx, My, Mz, if they are there), and then their parts."""
    text = decode(name, content)
    numbers = re.sub(r"(?m)^#.*", "", text).translate(str.maketrans("()\t", "   "))
    table = read_text(name, numbers, separator=" ")
    time, *values = (column.values for column in table.columns)
    heading = _HEADING.search(text)
    if heading:
        parts, kinds = heading[1].replace(",", " ").split(), {"F": "N", "M": "N m"}
    else:
        parts, kinds = re.findall(r"(\w+)_x", _TOTALS.findall(text)[0]), {"F": "N"}
    count = 3 * len(parts) * len(kinds)  # Each has an x, a y and a z.
    if len(values) < count:
        raise InputError(
            f"The rows of {name} have {len(values)} values, but its heading names {count}. "
            "Use the file as OpenFOAM wrote it.",
            code="header-mismatch",
        )
    blocks = np.reshape(values[:count], (len(kinds), len(parts), 3, -1))
    totals: list[Column] = []
    others: list[Column] = []
    for (kind, unit), block in zip(kinds.items(), blocks, strict=True):
        named = dict(zip(parts, block, strict=True))
        # If the file has its own total, that replaces the sum.
        for part, vector in {"total": block.sum(axis=0), **named}.items():
            for axis, series in zip("xyz", vector, strict=True):
                header = f"{kind}{axis}" if part == "total" else f"{kind}{axis} {part}"
                (totals if part == "total" else others).append(array_column(header, series, unit))
    columns = (array_column("Time", time, "s"), *totals, *others)
    return [replace(table, columns=columns, simulated=True)]
