"""The readers for MATLAB files. They take numeric vectors and matrices, also inside structs."""

from __future__ import annotations

import io
import math
import re
import struct
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from morisonkit._core.messages import InputError, Message
from morisonkit.data.files import check_bytes, check_shape, need
from morisonkit.data.roles import is_clock
from morisonkit.data.table import Column, Table, array_column

Variables = dict[str, NDArray[Any]]
_COMPRESSED = 15  # The tag of a zlib element in version 5.
_HEADER_BYTES = 128  # In version 5. The last two give the byte order.
_BLOCK_BYTES = 2**14  # zlib expands at most about 1000 times, so a block unpacks to 17 MB or less.
_MOST_LISTED = 20  # Variables named in one message.
_NUMERIC = re.compile(rb"double|single|u?int\d+")
_RATE = re.compile(r"fs|f_?samp|rate|sampl(e|ing)_?(rate|freq(uency)?)", re.I)


def is_v4(start: bytes) -> bool:
    """Say whether a file starts with a matrix of version 4, which has no signature."""
    for order, machine in (("<", 0), (">", 1)):
        kind, _, _, imaginary, length = struct.unpack(f"{order}5I", start[:20].ljust(20, b"\xff"))
        # The four digits of `kind` give the byte order, a zero, the precision and the class.
        if re.fullmatch(f"{machine}0[0-5][0-2]", f"{kind:04d}") and imaginary < 2:
            return bool(re.fullmatch(rb"[A-Za-z_][ -~]*\x00+", start[20 : 20 + length]))
    return False


def read_v5(name: str, content: bytes) -> list[Table]:
    """Read what `save` writes by default, and with -v4, -v6 or -v7."""
    from scipy.io import loadmat

    if not is_v4(content):
        _check_unpacked(name, content)
    stream: Any = io.BytesIO(content)
    return _tables(name, dict(_flatten(loadmat(stream, simplify_cells=True))))


def read_v73(name: str, content: bytes) -> list[Table]:
    """Read what `save -v7.3` writes, which is HDF5."""
    h5py = need("h5py", f"Reading the MATLAB v7.3 file {name}")
    found = {}

    def visit(path: str, item: Any) -> None:
        # HDF5 can point into other files on the disk. Skip those data. Links are not visited.
        if isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual):
            kind = np.bytes_(item.attrs.get("MATLAB_class", b""))
            filled = "MATLAB_empty" not in item.attrs and item.dtype.kind in "fiu"
            if filled and _NUMERIC.fullmatch(kind) and not path.startswith("#"):
                found[path.replace("/", ".")] = item

    with h5py.File(io.BytesIO(content), "r") as file:
        file.visititems(visit)
        sizes = [(math.prod(item.shape), item.dtype.itemsize) for item in found.values()]
        check_bytes(name, sum(count * each for count, each in sizes), unpacked=True)
        return _tables(name, {path: item[()].T.squeeze() for path, item in found.items()})


def _check_unpacked(name: str, content: bytes) -> None:
    """Measure what the compressed elements unpack to, without keeping any of it."""
    little_endian = content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM"
    tag = struct.Struct("<II" if little_endian else ">II")
    at, total = _HEADER_BYTES, 0
    while at + tag.size <= len(content):
        kind, size = tag.unpack_from(content, at)
        at += tag.size
        if kind == _COMPRESSED:
            stream, end = zlib.decompressobj(), min(at + size, len(content))
            for start in range(at, end, _BLOCK_BYTES):
                total += len(stream.decompress(content[start : min(start + _BLOCK_BYTES, end)]))
                check_bytes(name, total, unpacked=True)
        at += size


def _flatten(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    for key, value in fields.items():
        if key.startswith("__"):
            continue
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        elif isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "fiu":
            yield prefix + key, np.asarray(value)


def _tables(name: str, variables: Variables) -> list[Table]:
    """Put variables of one length in one table, and each [time, value] pair in its own."""
    series = {
        key: array.T if array.ndim == 2 and array.shape[0] < array.shape[1] else array
        for key, array in variables.items()
        if array.ndim in (1, 2) and array.size > 1
    }
    if not series:
        raise InputError(
            f"{name} holds no time series: no numeric vector or matrix. Tables, timetables and "
            "cell arrays are not read, so save their columns as vectors, or use writetable.",
            code="no-time-series",
        )
    widths = [array.size // len(array) for array in series.values()]
    check_shape(name, columns=sum(widths), values=sum(a.size for a in series.values()))
    rates = _stated_rates(variables)
    vectors = {key: _column(key, array) for key, array in series.items() if array.ndim == 1}
    clocks = {(_struct(key), len(series[key])) for key, c in vectors.items() if is_clock(c)}
    lengths = {length for _, length in clocks}
    pairs: list[Table] = []
    groups: dict[tuple[str, int], list[Column]] = defaultdict(list)
    for key, array in series.items():
        # A struct uses its own clock or rate. Otherwise a variable takes the only clock of its
        # length, if there is just one.
        owner = _struct(key)
        if (owner, len(array)) not in clocks and owner not in rates:
            owners = [each for each, length in clocks if length == len(array)]
            owner = owners[0] if len(owners) == 1 else ""
        group = groups[owner, len(array)]
        if len(array) not in lengths and _is_pair(array):
            pairs.append(Table(name, (_column(key, array[:, 1]),), time=array[:, 0].astype(float)))
        elif array.ndim == 1:
            group.append(vectors[key])
        else:
            group += (_column(f"{key} {n}", values) for n, values in enumerate(array.T, 1))
    common = next(iter(rates.values())) if len(set(rates.values())) == 1 else None
    tables = [
        Table(name, tuple(columns), rate=rates.get(owner, common))
        for (owner, _), columns in groups.items()
        if columns
    ]
    return _channels_only([*pairs, *tables], separate_rates=len(set(rates.values())) > 1)


def _channels_only(tables: list[Table], *, separate_rates: bool) -> list[Table]:
    """Leave out vectors, such as calibrations, that are too short to be channels."""
    longest = max(table.length for table in tables)
    timed = [
        table
        for table in tables
        if table.time is not None
        or any(map(is_clock, table.columns))
        or (separate_rates and table.rate)
    ]
    # A table with its own clock may be sampled much more slowly than the longest. With no clock,
    # only tables of nearly the same length can be from the same run.
    kept = [table for table in timed if table.length > longest / 1000]
    kept = kept or [table for table in tables if table.length > 0.9 * longest]
    left_out = [c.header for table in tables if table not in kept for c in table.columns]
    if left_out:
        warning = Message(
            f"These variables of {kept[0].name} do not match the clock of its channels, and were "
            f"left out: {', '.join(left_out[:_MOST_LISTED])}.",
            code="variables-left-out",
        )
        kept[0] = replace(kept[0], warnings=(warning,))
    return kept


def _struct(path: str) -> str:
    return path.rpartition(".")[0]


def _column(path: str, values: NDArray[Any]) -> Column:
    return replace(array_column(path.rpartition(".")[2], values), header=path)


def _is_pair(array: NDArray[Any]) -> bool:
    """Say whether a matrix has two columns, of which the first is time."""
    if array.shape[1:] != (2,) or len(array) < 3:
        return False
    steps = np.diff(array[:, 0].astype(float))
    return bool((steps > 0).all() and not (steps == 1).all())  # 1, 2, 3 counts the rows.


def _stated_rates(variables: Variables) -> dict[str, float]:
    """Return the rate in Hz that each struct states. "" stands for the top of the file."""
    rates = {}
    for path, value in variables.items():
        key = path.rpartition(".")[2]
        if value.size == 1 and 0 < value.item() < np.inf and (_RATE.fullmatch(key) or key == "dt"):
            rates[_struct(path)] = float(1 / value.item() if key == "dt" else value.item())
    return rates
