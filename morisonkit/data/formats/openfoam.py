"""The forces and moments that OpenFOAM's `forces` function writes."""

import re
from dataclasses import replace

import numpy as np

from morisonkit._core.messages import InputError
from morisonkit.data.files import decode
from morisonkit.data.formats.text import read_text
from morisonkit.data.table import Column, Table, array_column

_HEADING = re.compile(r"^# *Time\s+forces\(([^)]*)\)", re.M)
_TOTALS = re.compile(r"^# *Time\s+\(?total_x .*", re.M)  # The form of OpenCFD's releases.


def is_forces(head: str) -> bool:
    """Say whether the start of a file is that of `forces.dat` or `force.dat`."""
    return bool(_HEADING.search(head) or ("# Force" in head and _TOTALS.search(head)))


def read(name: str, content: bytes) -> list[Table]:
    """Return the totals Fx, Fy, Fz (and Mx, My, Mz, if they are there), and then their parts."""
    text = decode(name, content)
    numbers = re.sub(r"(?m)^#.*", "", text).translate(str.maketrans("()\t", "   "))
    table = read_text(name, numbers, separator=" ")
    time, *values = (column.values for column in table.columns)
    if heading := _HEADING.search(text):
        parts, kinds = heading[1].replace(",", " ").split(), {"F": "N", "M": "N m"}
    else:
        parts, kinds = re.findall(r"(\w+)_x", _TOTALS.findall(text)[0]), {"F": "N"}
    if len(values) < (count := 3 * len(parts) * len(kinds)):
        raise InputError(
            f"The rows of {name} have {len(values)} values, but its heading names {count}. "
            "Use the file as OpenFOAM wrote it.",
            code="header-mismatch",
        )
    blocks = np.reshape(values[:count], (len(kinds), len(parts), 3, -1))
    totals: list[Column] = []
    shares: list[Column] = []
    for (kind, unit), block in zip(kinds.items(), blocks, strict=True):
        named = dict(zip(parts, block, strict=True))
        for part, vector in {"total": block.sum(axis=0), **named}.items():
            for axis, series in zip("xyz", vector, strict=True):
                header = f"{kind}{axis}" if part == "total" else f"{kind}{axis} {part}"
                (totals if part == "total" else shares).append(array_column(header, series, unit))
    columns = (array_column("Time", time, "s"), *totals, *shares)
    return [replace(table, columns=columns, simulated=True)]
