"""The reader for a DataFrame that pandas saved in an HDF5 file, with `to_hdf` or `HDFStore`.

pandas itself cannot read it for us, because it would load the pickles in the file.
"""

from __future__ import annotations

import contextlib
import pickletools
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from morisonkit._core.messages import InputError
from morisonkit.data.formats.variables import NUMERIC, text_column
from morisonkit.data.table import Column, Table, array_column

Load = Callable[[Any], NDArray[Any]]
_Block = tuple[list[str], NDArray[Any] | None]  # Names, and their values unless those are pickled
_NONE = "N."  # How the file writes a name that is None


def is_frame(group: Any) -> bool:
    """Say whether a group holds a DataFrame or a Series."""
    return _text(group, "pandas_type") in ("frame", "series", "frame_table", "series_table")


def read_frame(name: str, group: Any, members: dict[str, Any], load: Load) -> Table:
    """Return a group's columns, after its index unless that only numbers the rows.

    `members` are the datasets of the group that may be loaded. The group's key is the sheet.
    """
    key = group.name.strip("/")
    try:
        reader = _from_table if "table" in members else _from_blocks
        (label, index), order, blocks = reader(group, members, load)
    except KeyError:
        raise InputError(
            f"The DataFrame '{key}' in {name} has several levels of labels, or is compressed by a "
            "plug-in, and morisonkit cannot read that. Load it in pandas, and save a copy with "
            "to_csv or to_parquet.",
            code="binary-file",
        ) from None
    found: list[tuple[str, Column]] = []
    left_out = []
    for names, values in blocks:
        if values is None:
            left_out += [f"the column '{each}' (a pickle, which is never loaded)" for each in names]
        else:
            series = zip(names, values.reshape(index.size, -1).T, strict=True)
            found += [(header, _column(header, each)) for header, each in series]
    places = {header: at for at, header in enumerate(order)}
    columns = [column for _, column in sorted(found, key=lambda pair: places.get(pair[0], 0))]
    if order == [str(at) for at in range(len(order))]:  # pandas numbers columns that have no names.
        columns = [replace(column, header="", name="") for column in columns]
    if label or index.dtype.kind in "fmM":
        columns.insert(0, _column(label or "time", index))
    elif index.dtype.kind not in "iu" or np.any(np.diff(index) != 1):
        columns.insert(0, _column("index", index))
    return Table(name, tuple(columns), sheet=key, left_out=tuple(left_out))


def _column(header: str, values: NDArray[Any]) -> Column:
    if values.dtype.kind in NUMERIC:
        return array_column(header, values)
    return text_column(header, _labels(values))


def _from_blocks(
    group: Any, members: dict[str, Any], load: Load
) -> tuple[tuple[str, NDArray[Any]], list[str], list[_Block]]:
    """Read pandas' fixed format. Return the index with its name, the columns' order, and blocks."""

    def values(item: Any) -> NDArray[Any] | None:
        return None if item.dtype.hasobject else _typed(load(item), _text(item, "value_type"))

    if "values" in members:
        axis, order = members["index"], [_name(group) or "0"]
        blocks = [(order, values(members["values"]))]
    else:
        axis, order = members["axis1"], _labels(load(members["axis0"]))
        blocks = [
            (_labels(load(members[f"block{at}_items"])), values(members[f"block{at}_values"]))
            for at in range(int(group.attrs["nblocks"]))
        ]
    return (_name(axis), _typed(load(axis), _text(axis, "kind"))), order, blocks


def _from_table(
    group: Any, members: dict[str, Any], load: Load
) -> tuple[tuple[str, NDArray[Any]], list[str], list[_Block]]:
    """Read pandas' table format, in which the names are inside pickles."""
    item = members["table"]
    rows = load(item)
    blocks: list[_Block] = [
        (
            list(_constants(item.attrs[f"{field}_kind"])),
            _typed(rows[field], _text(item, f"{field}_dtype")),
        )
        for field in rows.dtype.names[1:]  # type: ignore[index]
    ]
    about = pairwise(_constants(group.attrs["info"]))
    label = next((value for word, value in about if word == "index_name"), "")
    order = list(_constants(group.attrs["non_index_axes"]))[1:]  # The first is the axis's number.
    return (label, _typed(rows["index"], _text(item, "index_kind"))), order, blocks


def _constants(pickled: bytes) -> Iterator[str]:
    """Give the texts and numbers that are written in a pickle. Nothing in it is run."""
    with contextlib.suppress(ValueError):
        for code, value, _ in pickletools.genops(bytes(pickled)):
            if code.name in ("UNICODE", "STRING", "INT", "LONG", "FLOAT"):
                yield str(value)


def _typed(values: NDArray[Any], kind: str) -> NDArray[Any]:
    """Turn whole numbers into the dates or durations that they stand for."""
    if not kind.startswith(("datetime64", "timedelta64")):
        return values
    unit = kind.partition("[")[2].rstrip("]").partition(",")[0] or "ns"
    return values.astype(f"{kind.partition('[')[0]}[{unit}]")


def _labels(values: NDArray[Any]) -> list[str]:
    return [x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in values.tolist()]


def _name(item: Any) -> str:
    return "" if _text(item, "name") == _NONE else _text(item, "name")


def _text(item: Any, key: str) -> str:
    value = item.attrs.get(key, "")
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value if isinstance(value, str) else ""
