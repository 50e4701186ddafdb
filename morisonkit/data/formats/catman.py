"""The reader for the binary files of HBM's catman."""

from __future__ import annotations

import contextlib
import io
import re
from collections import defaultdict
from typing import Any

import numpy as np

from morisonkit._core.messages import InputError
from morisonkit.data.files import check_shape, need, temporary_copy
from morisonkit.data.formats.variables import with_remarks
from morisonkit.data.table import Column, Table, array_column

MISSING = -1e6  # What catman writes for an overflow, or for a sensor that is not there.


def read(name: str, content: bytes) -> list[Table]:
    """Return a table for each of the file's sampling rates."""
    channels = _channels(name, content)
    check_shape(name, columns=len(channels), values=sum(c.data.size for c in channels))
    by_length = defaultdict(list)
    for channel in channels:
        if channel.data.size < channel.length:
            raise InputError(
                f"{name} is incomplete: it ends in channel '{channel.Name}'. Copy it again.",
                code="damaged-file",
            )
        by_length[channel.length].append(channel)
    tables, used = [], []
    for group in by_length.values():
        clocks = [c for c in group if c.unit == "s" and re.search("time|zeit", c.Name, re.I)]
        by_step = defaultdict(list)
        for channel in group:
            if channel not in clocks:
                by_step[channel.extHeader["dt"]].append(channel)
        # Channels of one length may still have different rates. One clock cannot serve them all.
        one_rate = sum(milliseconds > 0 for milliseconds in by_step) < 2
        for milliseconds, alike in by_step.items():
            own = clocks if one_rate or milliseconds <= 0 else []
            time = own[0].data.astype(float) if own else None
            rate = 1000 / milliseconds if milliseconds > 0 else None
            tables.append(Table(name, tuple(map(_column, alike)), time=time, rate=rate))
            used += [*alike, *own[:1]]
    return with_remarks(tables, (f"the channel '{c.Name}'" for c in channels if c not in used))


def _column(channel: Any) -> Column:
    values = np.where(channel.data == MISSING, np.nan, channel.data)
    return array_column(channel.Name, values, channel.unit)


def _channels(name: str, content: bytes) -> list[Any]:
    apread = need("apread.apreader", f"Reading the catman file {name}", "catman")
    # The library's `connect` step asks questions at the keyboard, and drops unpaired channels.
    reader = type("Reader", (apread.APReader,), {"connect": lambda _: None})
    printed = io.StringIO()
    with (
        temporary_copy(name, content) as path,
        contextlib.redirect_stdout(printed),
        contextlib.redirect_stderr(printed),
    ):
        return list(reader(str(path)).Channels)
