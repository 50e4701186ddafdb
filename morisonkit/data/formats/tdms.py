"""LabVIEW's binary TDMS files."""

import io
import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from morisonkit.data.extras import need
from morisonkit.data.limits import check_shape
from morisonkit.data.table import Table, array_column
from morisonkit.data.units import to_si


def read(name: str, content: bytes) -> list[Table]:
    """Return a table for each clock in each group, with any scaling in the file applied."""
    nptdms = need("nptdms", f"Reading the TDMS file {name}")
    with _complaints() as complaints, nptdms.TdmsFile.open(io.BytesIO(content)) as file:
        channels = [
            channel
            for group in file.groups()
            for channel in group.channels()
            if len(channel) > 1 and channel.dtype.kind in "fiuM"
        ]
        check_shape(name, columns=len(channels), values=sum(map(len, channels)))
        by_clock = defaultdict(list)
        origin = min(
            filter(None, (_began(channel.properties) for channel in channels)), default=0.0
        )
        for channel in channels:
            about = channel.properties
            unit = str(about.get("unit_string") or about.get("NI_UnitDescription", ""))
            column = array_column(channel.name, channel[:], unit)
            by_clock[channel.group_name, len(channel), *_timing(about, origin)].append(column)
    warnings = tuple(
        f"{name} may be damaged or cut short. Its reader says: {complaint}"
        for complaint in complaints[:1]
    )
    # A time channel has no waveform properties, though the channels that it times may.
    for key in [key for key in by_clock if key[2] is None]:
        if twins := [other for other in by_clock if other[:2] == key[:2] and other != key]:
            by_clock[twins[0]] += by_clock.pop(key)
    return [
        Table(name, tuple(columns), sheet=group, rate=rate, start=start, warnings=warnings)
        for (group, _, rate, start), columns in by_clock.items()
    ]


def _timing(about: dict[str, Any], origin: float) -> tuple[float | None, float]:
    """Return a waveform's rate, and its start in seconds from that of the file's first."""
    factor = (to_si(str(about.get("wf_xunit_string", ""))) or ("s", 1.0))[1]
    step, offset = (
        factor * float(about.get(key, 0)) for key in ("wf_increment", "wf_start_offset")
    )
    return 1 / step if step > 0 else None, (_began(about) or origin) - origin + offset


def _began(about: dict[str, Any]) -> float:
    """Return the start in seconds since 1904, LabVIEW's zero, which it writes for "not set"."""
    stamp = about.get("wf_start_time")
    if not isinstance(stamp, np.datetime64):
        return 0.0
    return float((stamp - np.datetime64("1904-01-01")) / np.timedelta64(1, "s"))


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """Collect what npTDMS would log, which is its only word on a file that was cut short."""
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
