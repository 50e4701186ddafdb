"""LabVIEW's measurement files, .lvm."""

from typing import Any

import numpy as np

from morisonkit._base import FloatArray, InputError
from morisonkit.data.extras import need
from morisonkit.data.formats.decoding import decode
from morisonkit.data.limits import check_shape
from morisonkit.data.table import Column, Table, array_column


def read(name: str, content: bytes) -> list[Table]:
    """Return a table for each clock. Segments with the same channels are joined end to end."""
    lvm_read = need("lvm_read", f"Reading the LabVIEW file {name}")
    # Never lvm_read.read, which loads a pickle if it finds one beside the file.
    parsed = lvm_read.read_str(decode(name, content).strip() + "\n")
    segments = [parsed[n] for n in range(parsed["Segments"]) if parsed[n]["data"].size]
    if not segments:
        return []
    first, names = segments[0], segments[0]["Channel names"]
    check_shape(name, columns=len(names))
    if any(segment["Channel names"] != names for segment in segments):
        raise InputError(
            f"The segments of {name} hold different channels. Save each run in a file of its own."
        )
    rows = np.vstack([_padded(segment["data"], len(names)) for segment in segments])
    # The header's lists skip the first X column, but have a blank for each later one.
    skipped = int(names[0] == "X_Value")
    time = _segment_times(segments)
    groups: dict[tuple[int, float, float, int], tuple[FloatArray | None, list[Column]]] = {}
    for index, (header, values) in enumerate(zip(names, rows.T, strict=True)):
        known = np.flatnonzero(np.isfinite(values))
        if header == "X_Value":
            time = values[: known[-1] + 1] if known.size else None
        elif header != "Comment" and known.size:
            unit, step, start = (
                _entry(first, key, index - skipped) for key in ("Y_Unit_Label", "Delta_X", "X0")
            )
            values = values[: known[-1] + 1 if time is None else time.size]
            key = (id(time), 0.0, 0.0, 0) if time is not None else (0, step, start, values.size)
            groups.setdefault(key, (time, []))[1].append(array_column(header, values, unit or ""))
    return [
        Table(name, tuple(columns), time=x, rate=1 / step if step else None, start=start or 0.0)
        for (_, step, start, _), (x, columns) in groups.items()
    ]


def _segment_times(segments: list[dict[str, Any]]) -> FloatArray | None:
    """Return the times of segments that state later and later starts, as after a pause."""
    starts, steps = ([_entry(each, key, 0) for each in segments] for key in ("X0", "Delta_X"))
    if len(segments) < 2 or None in starts + steps or not (np.diff(starts) > 0).all():
        return None
    parts = zip(starts, steps, segments, strict=True)
    return np.concatenate([t + dt * np.arange(len(each["data"])) for t, dt, each in parts])


def _padded(rows: FloatArray, width: int) -> FloatArray:
    return np.pad(rows, [(0, 0), (0, max(width - rows.shape[1], 0))], constant_values=np.nan)[
        :, :width
    ]


def _entry(segment: dict[str, Any], key: str, index: int) -> Any:
    """Return a channel's entry in a line of the header, or None if it is absent."""
    entries = segment.get(key, [])
    entry = entries[index] if index < len(entries) else None
    return None if isinstance(entry, float) and np.isnan(entry) else entry
