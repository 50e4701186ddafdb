"""The reader for the text that Octave's `save` writes by default. No library reads it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from morisonkit.data.files import check_numbers, decode
from morisonkit.data.formats.structs import Unread, workspace_tables
from morisonkit.data.table import Table

_VARIABLE = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)\n", re.M)
_KEYWORD = re.compile(r"^[#%] (\w+): *(\d+) *\n", re.M)
_NUMERIC = re.compile(r"((float|u?int\d+|bool) )?(scalar|matrix)|bool")
_Block = tuple[str, str, str]  # The name of a variable, its type, and the text that follows them.


def is_octave(head: str) -> bool:
    """Say whether a file starts with a variable that Octave saved."""
    first = _VARIABLE.search(head)
    return first is not None and not re.search(r"^[^#%\n]", head[: first.start()], re.M)


def read(name: str, content: bytes) -> list[Table]:
    """Read the variables by the same rules as those of a MATLAB file."""
    parts = _VARIABLE.split(decode(name, content) + "\n")
    every = list(zip(parts[1::3], parts[2::3], parts[3::3], strict=True))
    blocks = iter(every)
    ranges = [_range(text) for _, kind, text in every if kind.endswith("range")]
    check_numbers(name, len(content), columns=0, values=sum(count for *_, count in ranges))
    return workspace_tables(name, len(content), {b[0]: _value(b, blocks) for b in blocks})


def _value(block: _Block, later: Iterator[_Block]) -> Any:
    """Return one variable. A struct or a cell array takes its members from the `later` blocks."""
    _, kind, text = block
    sizes = {key: int(number) for key, number in _KEYWORD.findall(text)}
    body = _KEYWORD.sub("", text)
    shape = [sizes[key] for key in ("rows", "columns") if key in sizes]
    if "ndims" in sizes:
        line, _, body = body.partition("\n")
        shape = [int(word) for word in line.split()]
    if _NUMERIC.fullmatch(kind):
        numbers = np.array(body.replace("NA", "NaN").split(), dtype=float)
        return numbers.reshape(shape, order="F" if "ndims" in sizes else "C")
    if kind.endswith("range"):
        first, step, count = _range(text)
        return first + step * np.arange(count)
    if kind.endswith("string"):
        return body.strip()
    if kind == "null_matrix":
        return np.empty(0)
    if kind == "cell":
        return [_value(next(later), later) for _ in range(math.prod(shape))]
    if kind not in ("scalar struct", "struct", "class"):
        return Unread(f"of type {kind}")
    members = (next(later) for _ in range(sizes["length"]))
    fields = {member[0]: _value(member, later) for member in members}
    if kind != "struct":
        return Unread("an object") if kind == "class" else fields
    # Each field of a struct array is a cell array, with a cell for each element.
    elements = [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]
    return elements[0] if len(elements) == 1 else elements


def _range(text: str) -> tuple[float, float, int]:
    """Return the first value, the step and the length of a range such as 0:0.05:30."""
    first, last, step = map(float, re.sub(r"(?m)^[#%].*", "", text).split()[:3])
    if not step:  # The limit of a constant range is its length.
        return first, step, max(int(last), 0)
    steps = (last - first) / step
    return first, step, max(math.floor(steps * (1 + 1e-12)) + 1, 0)  # The margin is for rounding.
