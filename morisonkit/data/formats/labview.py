"""The readers for LabVIEW's files: .lvm, which is text, and TDMS, which is binary."""

from __future__ import annotations

import io
import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import InputError, Message
from morisonkit.data.files import check_shape, decode, need
from morisonkit.data.table import Column, Table, array_column
from morisonkit.data.units import to_si


def read_lvm(name: str, content: bytes) -> list[Table]:
    """Return a table for each clock. Segments with the same channels are joined end to end."""
    lvm_read = need("lvm_read", f"Reading the LabVIEW file {name}")
    # Do not use lvm_read.read. It loads any pickle beside the file, and a pickle can run code.
    parsed = lvm_read.read_str(decode(name, content).strip() + "\n")
    segments = [parsed[n] for n in range(parsed["Segments"]) if parsed[n]["data"].size]
    if not segments:
        return []
    first, names = segments[0], segments[0]["Channel names"]
    check_shape(name, columns=len(names))
    if any(segment["Channel names"] != names for segment in segments):
        raise InputError(
            f"The segments of {name} hold different channels. Save each run in a file of its own.",
            code="segments-differ",
        )
    rows = np.vstack([_padded(segment["data"], len(names)) for segment in segments])
    # The header's lists skip the first X column, but have a blank for each later one.
    skipped = int(names[0] == "X_Value")
    time = _segment_times(segments)
    # Channels share a table if they share a time column, or else a step, a start and a length.
    groups: dict[tuple[int, float, float, int], tuple[FloatArray | None, list[Column]]] = {}
    for index, (header, values) in enumerate(zip(names, rows.T, strict=True)):
        known = np.flatnonzero(np.isfinite(values))
        if header == "X_Value":
            time = values[: known[-1] + 1] if known.size else None
        elif header != "Comment" and known.size:
            unit, step, start = (
                _header_value(first, key, index - skipped)
                for key in ("Y_Unit_Label", "Delta_X", "X0")
            )
            values = values[: known[-1] + 1 if time is None else time.size]
            key = (id(time), 0.0, 0.0, 0) if time is not None else (0, step, start, values.size)
            groups.setdefault(key, (time, []))[1].append(array_column(header, values, unit or ""))
    return [
        Table(name, tuple(columns), time=x, rate=1 / step if step else None, start=start or 0.0)
        for (_, step, start, _), (x, columns) in groups.items()
    ]


def _segment_times(segments: list[dict[str, Any]]) -> FloatArray | None:
    """Return the times of segments if each states a later start, as it does after a pause."""
    starts, steps = (
        [_header_value(each, key, 0) for each in segments] for key in ("X0", "Delta_X")
    )
    if len(segments) < 2 or None in starts + steps or not (np.diff(starts) > 0).all():
        return None
    parts = zip(starts, steps, segments, strict=True)
    return np.concatenate([t + dt * np.arange(len(each["data"])) for t, dt, each in parts])


def _padded(rows: FloatArray, width: int) -> FloatArray:
    """Return the rows with exactly `width` columns, adding NaN if there are too few."""
    missing = max(width - rows.shape[1], 0)
    return np.pad(rows, [(0, 0), (0, missing)], constant_values=np.nan)[:, :width]


def _header_value(segment: dict[str, Any], key: str, index: int) -> Any:
    """Return a channel's entry in a line of the header, or None if it is absent."""
    entries = segment.get(key, [])
    entry = entries[index] if index < len(entries) else None
    return None if isinstance(entry, float) and np.isnan(entry) else entry


def read_tdms(name: str, content: bytes) -> list[Table]:
    """Return a table for each clock in each group, with any scaling in the file applied."""
    nptdms = need("nptdms", f"Reading the TDMS file {name}")
    with _captured_log() as logged, nptdms.TdmsFile.open(io.BytesIO(content)) as file:
        channels = [
            channel
            for group in file.groups()
            for channel in group.channels()
            if len(channel) > 1 and channel.dtype.kind in "fiuM"
        ]
        check_shape(name, columns=len(channels), values=sum(map(len, channels)))
        by_clock = defaultdict(list)
        origin = min(
            filter(None, (_start_time(channel.properties) for channel in channels)), default=0.0
        )
        for channel in channels:
            properties = channel.properties
            unit = str(properties.get("unit_string") or properties.get("NI_UnitDescription", ""))
            column = array_column(channel.name, channel[:], unit)
            by_clock[channel.group_name, len(channel), *_timing(properties, origin)].append(column)
    warnings = tuple(
        Message(
            f"{name} may be damaged or incomplete. npTDMS reports: {report.rstrip('.')}.",
            code="damaged-file",
        )
        for report in logged[:1]
    )
    # A time channel has no rate, so join it to the channels of the same group and length.
    for key in [key for key in by_clock if key[2] is None]:
        alike = [other for other in by_clock if other[:2] == key[:2] and other != key]
        if alike:
            by_clock[alike[0]] += by_clock.pop(key)
    return [
        Table(name, tuple(columns), sheet=group, rate=rate, start=start, warnings=warnings)
        for (group, _, rate, start), columns in by_clock.items()
    ]


def _timing(properties: dict[str, Any], origin: float) -> tuple[float | None, float]:
    """Return a waveform's rate, and its start in seconds after the file's earliest start."""
    factor = (to_si(str(properties.get("wf_xunit_string", ""))) or ("s", 1.0))[1]
    step, offset = (
        factor * float(properties.get(key, 0)) for key in ("wf_increment", "wf_start_offset")
    )
    return 1 / step if step > 0 else None, (_start_time(properties) or origin) - origin + offset


def _start_time(properties: dict[str, Any]) -> float:
    """Return the start in seconds since 1904. LabVIEW writes 0 if the start was not set."""
    stamp = properties.get("wf_start_time")
    if not isinstance(stamp, np.datetime64):
        return 0.0
    return float((stamp - np.datetime64("1904-01-01")) / np.timedelta64(1, "s"))


@contextmanager
def _captured_log() -> Iterator[list[str]]:
    """Collect what npTDMS would log, because it reports an incomplete file in no other way."""
    messages: list[str] = []

    def keep(entry: logging.LogRecord) -> bool:
        messages.append(entry.getMessage())
        return False

    names = [name for name in logging.root.manager.loggerDict if name.startswith("nptdms.")]
    for name in names:
        logging.getLogger(name).addFilter(keep)
    try:
        yield messages
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(keep)
