"""LabVIEW's binary TDMS files."""

import io
import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from morisonkit.data.extras import need
from morisonkit.data.limits import check_shape
from morisonkit.data.table import Table, array_column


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
        for channel in channels:
            unit = str(channel.properties.get("unit_string", ""))
            column = array_column(channel.name, channel[:], unit)
            by_clock[channel.group_name, column.values.size, *_timing(channel)].append(column)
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


def _timing(channel: Any) -> tuple[float | None, float]:
    step = float(channel.properties.get("wf_increment", 0))
    return 1 / step if step > 0 else None, float(channel.properties.get("wf_start_offset", 0))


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
