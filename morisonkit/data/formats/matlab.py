"""The readers for MATLAB's files, of every version."""

from __future__ import annotations

import io
import math
import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from morisonkit.data.files import START_BYTES, check_bytes, need
from morisonkit.data.formats.hdf import Loader, unreadable
from morisonkit.data.formats.structs import Unread, workspace_tables
from morisonkit.data.table import Table

# Version 5: its header, whose last two bytes give the byte order, and its tags and classes.
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TAGS = {*range(1, 8), 9, 12, 13, 16, 17, 18}  # Numbers and characters
_CELL, _STRUCT, _OLD_OBJECT, _TEXT, _SPARSE, _FUNCTION, _OBJECT = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800  # Among the flags of an array
# Each cell or field takes about 20 µs and 200 bytes to load. So many are allowed in any file, and
# in a larger file one for each of its bytes.
_FREE_PARTS = 100_000
_NUMERIC = re.compile(r"double|single|u?int\d+")
_TOO_MANY = Unread("too many cells or elements to load")
_AN_OBJECT = Unread("an object, such as a table or a timeseries")


def is_v4(start: bytes) -> bool:
    """Say whether a file starts with a matrix of version 4, which has no signature."""
    for order, machine in (("<", 0), (">", 1)):
        kind, _, _, imaginary, length = struct.unpack(f"{order}5I", start[:20].ljust(20, b"\xff"))
        # The four digits of `kind` give the byte order, a zero, the precision and the class.
        if re.fullmatch(f"{machine}0[0-5][0-2]", f"{kind:04d}") and imaginary < 2:
            return bool(re.fullmatch(rb"[A-Za-z_][ -~]*\x00+", start[20 : 20 + length]))
    return False


def read_v4(name: str, content: bytes) -> list[Table]:
    """Read what `save -v4` writes, as many loggers still do."""
    return workspace_tables(name, len(content), _load(content))


def read_v5(name: str, content: bytes) -> list[Table]:
    """Read what `save` writes by default, and with -v6 or -v7."""
    survey = dict(_survey(name, content))
    loaded = _load(content, [key for key, unread in survey.items() if not unread])
    return workspace_tables(name, len(content), {k: v or loaded[k] for k, v in survey.items()})


def _load(content: bytes, keys: list[str] | None = None) -> dict[str, Any]:
    from scipy.io import loadmat, matlab
    from scipy.sparse import issparse

    def plain(value: Any) -> Any:
        if isinstance(value, matlab.MatlabOpaque | matlab.MatlabObject | matlab.MatlabFunction):
            return _AN_OBJECT
        if isinstance(value, matlab.mat_struct):
            return {key: plain(each) for key, each in vars(value).items() if key != "_fieldnames"}
        if isinstance(value, np.ndarray) and value.dtype == object:
            return [plain(each) for each in value.ravel("F")]
        return Unread("a sparse matrix") if issparse(value) else value

    stream: Any = io.BytesIO(content)
    with warnings.catch_warnings(action="ignore"):
        found = loadmat(stream, squeeze_me=True, struct_as_record=False, variable_names=keys)
    return {key: plain(value) for key, value in found.items() if not key.startswith("__")}


def _survey(name: str, content: bytes) -> Iterator[tuple[str, Unread | None]]:
    """Give the name of each variable, and any reason not to load it, from its tags alone."""
    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    unpacked, allowed = 0, max(_FREE_PARTS, len(content))
    if len(content) < _HEADER_BYTES:
        raise EOFError("it ends in its header")
    for kind, body in _elements(memoryview(content)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            inner = zlib.decompressobj().decompress(body, 8)  # This tag states the whole size.
            size = 8 + struct.unpack(f"{order}2I", inner)[1]
            check_bytes(name, unpacked + size, unpacked=True)
            body = memoryview(zlib.decompressobj().decompress(body, size + START_BYTES))[8:]
            unpacked += len(body)
        flags, *others = (part for _, part in islice(_elements(body, order), 3))
        is_object = _flags(flags, order) & 0xFF == _OBJECT
        key = bytes(others[0 if is_object else 1]).decode("latin-1")  # An object has no dimensions.
        if not key or key.startswith("__"):  # MATLAB keeps the insides of its objects there.
            continue
        count = _count_parts(body, order, allowed)
        yield key, _AN_OBJECT if is_object else _TOO_MANY if count > allowed else None
        allowed -= count if count <= allowed else allowed // 2  # Many such must also end soon.


def _elements(
    data: memoryview, order: str, *, nested: bool = False
) -> Iterator[tuple[int, memoryview]]:
    """Give the tag and the bytes of each element, and of the `nested` ones inside each array.

    Like SciPy, this does not rely on the size that a nested array states.
    """
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}2I", data, at)
        if kind >> 16:  # Up to four bytes of data share eight bytes with their tag.
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
        elif nested and kind == _MATRIX:
            at += 8
            yield kind, data[at : at + size]
        elif at + 8 + size > len(data):
            raise EOFError("it ends inside a variable")
        else:
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _flags(flags: memoryview, order: str) -> int:
    return struct.unpack_from(f"{order}I", flags)[0]


def _count_parts(variable: memoryview, order: str, allowed: int) -> int:
    """Count the arrays that a variable declares or holds. Stop when they exceed `allowed`."""
    parts = _elements(variable, order, nested=True)
    count = declared = 0
    # Each turn starts just inside an array. Finding the next one skips the names of any fields.
    while max(count, declared) <= allowed:
        (_, first), (_, sizes) = islice(parts, 2)
        flags = _flags(first, order)
        kind = flags & 0xFF
        if kind in (_CELL, _STRUCT, _OLD_OBJECT, _TEXT):
            size = math.prod(np.frombuffer(sizes, f"{order}u4").tolist())
            declared += (
                size // 50 if kind == _TEXT else size
            )  # An array takes as much as 50 letters.
        if kind not in (_CELL, _STRUCT, _OLD_OBJECT, _FUNCTION, _OBJECT):
            # SciPy ends the whole program if numbers are missing, or have an unknown tag.
            needed = (4 if kind == _SPARSE else 2) + bool(flags & _COMPLEX)
            if sum(tag in _PLAIN_TAGS for tag, _ in islice(parts, needed)) < needed:
                raise ValueError("an array has a wrong tag")
        for tag, body in parts:
            count += 1
            if (tag == _MATRIX and body) or count > allowed:
                break
        else:
            break
    return max(count, declared)


def read_v73(name: str, content: bytes) -> list[Table]:
    """Read what `save -v7.3` writes, which is HDF5."""
    h5py = need("h5py", f"Reading the MATLAB v7.3 file {name}")
    loader = Loader(name, len(content))

    def members(group: Any) -> dict[str, Any]:
        # A link may point into another file on the disk, so none is followed.
        keys = [key for key in sorted(group) if not key.startswith("#")]
        own = [key for key in keys if isinstance(group.get(key, getlink=True), h5py.HardLink)]
        return {key: group[key] if key in own else Unread("a link") for key in keys}

    def plain(item: Any) -> Any:
        if isinstance(item, Unread):
            return item
        loader.count_part()
        kind = np.bytes_(item.attrs.get("MATLAB_class", b"")).decode()
        if "MATLAB_sparse" in item.attrs:
            return Unread("a sparse matrix")
        if isinstance(item, h5py.Group):
            return of_struct(members(item))
        if "MATLAB_empty" in item.attrs:
            return np.empty(0)
        if reason := unreadable(item):
            return Unread(reason)
        if kind == "char" and item.size < START_BYTES:  # Longer text is no name or unit.
            return "".join(map(chr, loader.load(item).ravel()))
        if _NUMERIC.fullmatch(kind) and item.dtype.kind in "fiu":
            return loader.load(item).T
        return Unread(f"of class {'complex' if item.dtype.names else kind or 'unknown'}")

    def of_struct(fields: dict[str, Any]) -> Any:
        # In a struct array, each field has no class, and holds a reference for each element.
        if not fields or not all(
            isinstance(each, h5py.Dataset)
            and h5py.check_ref_dtype(each.dtype)
            and "MATLAB_class" not in each.attrs
            and not unreadable(each)
            for each in fields.values()
        ):
            return {key: plain(each) for key, each in fields.items()}
        if sum(each.size for each in fields.values()) > Loader.MOST_PARTS:
            return _TOO_MANY
        columns = [[plain(file[at]) for at in loader.load(each).flat] for each in fields.values()]
        return [dict(zip(fields, row, strict=True)) for row in zip(*columns, strict=True)]

    with h5py.File(io.BytesIO(content), "r") as file:
        workspace = {key: plain(item) for key, item in members(file).items()}
    return workspace_tables(name, len(content), workspace)
