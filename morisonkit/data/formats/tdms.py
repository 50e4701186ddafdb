"""The reader for TDMS, the binary format of LabVIEW."""

from __future__ import annotations

import io
import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from morisonkit._core.messages import Message
from morisonkit.data.files import check_numbers, need
from morisonkit.data.formats.variables import is_time, with_remarks
from morisonkit.data.table import Column, Table, array_column
from morisonkit.data.units import to_si

_Timing = tuple[float | None, float]  # A rate in Hz, if there is one, and a start in seconds
# A logger that is stopped may write its last block of samples for only some channels. Lengths that
# differ by more than this ratio may instead come from different rates.
_NEARLY = 0.9
_TOO_SHORT = 0.05  # A channel with no rate and less than this share of the samples lists settings.
_EVEN = 0.01  # Steps of time that differ by less than this share differ only by rounding.


def read(name: str, content: bytes) -> list[Table]:
    """Return a table for each clock in each group, with any scaling in the file applied."""
    nptdms = need("nptdms", f"Reading the TDMS file {name}")
    with _captured_log() as logged, nptdms.TdmsFile.open(io.BytesIO(content)) as file:
        every = [channel for group in file.groups() for channel in group.channels() if len(channel)]
        channels = [each for each in every if len(each) > 1 and each.dtype.kind in "fiuM"]
        check_numbers(name, len(content), columns=len(channels), values=sum(map(len, channels)))
        left_out = [_described(c.name, len(c)) for c in every if c not in channels]
        left_out += [
            f"the property '{key}'"
            for part in (file, *file.groups(), *every)
            for key, value in part.properties.items()
            if type(value) in (int, float) and not key.startswith(("wf_", "NI_"))
        ]
        origin = min(filter(None, (_start_time(c.properties) for c in channels)), default=0.0)
        groups: dict[str, dict[_Timing, list[Column]]] = defaultdict(lambda: defaultdict(list))
        for channel in channels:
            properties = channel.properties
            unit = str(properties.get("unit_string") or properties.get("NI_UnitDescription", ""))
            column = array_column(channel.name, channel[:], unit)
            groups[channel.group_name][_timing(properties, origin)].append(column)
    warnings = tuple(
        Message(
            f"{name} may be damaged or incomplete. npTDMS reports: {report.rstrip('.')}.",
            code="damaged-file",
        )
        for report in logged[:1]
    )
    tables = [
        _one_length(Table(name, columns, sheet=group, rate=rate, start=start, warnings=warnings))
        for group, by_timing in groups.items()
        for (rate, start), columns in _by_clock(by_timing)
    ]
    return with_remarks(tables, left_out)


def _by_clock(
    by_timing: dict[_Timing, list[Column]],
) -> Iterator[tuple[_Timing, tuple[Column, ...]]]:
    """Give the channels of one group that share each clock. Their lengths may still differ."""
    # A time channel has no rate, so join it, and others that have none, to waveforms like it.
    for timing in [timing for timing in by_timing if timing[0] is None]:
        for family in _families(by_timing[timing], stated=False):
            alike = (
                columns
                for (rate, _), columns in by_timing.items()
                if rate and any(_is_alike(family, column, rate) for column in columns)
            )
            host = next(alike, None)
            if host is not None:
                host += family
                by_timing[timing] = [c for c in by_timing[timing] if c not in family]
    for timing, columns in by_timing.items():
        for family in _families(columns, stated=timing[0] is not None):
            yield timing, tuple(family)


def _families(columns: list[Column], *, stated: bool) -> list[list[Column]]:
    """Give each channel to the time channel of the nearest length, or else to its equals."""
    lengths = [column.values.size for column in columns if is_time(column)]
    longest = max((column.values.size for column in columns), default=0)
    families = defaultdict(list)
    for column in columns:
        size = column.values.size
        if lengths:
            size = lengths[int(np.argmin(np.abs(np.subtract(lengths, size))))]
        elif size > _NEARLY * longest or stated:  # With one stated rate, the lengths may differ.
            size = longest
        families[size].append(column)
    return list(families.values())


def _is_alike(family: list[Column], waveform: Column, rate: float) -> bool:
    """Say whether channels that state no rate were sampled together with a waveform."""
    clock = next(filter(is_time, family), None)
    sizes = (clock or family[0]).values.size, waveform.values.size
    if sizes[0] == sizes[1]:
        return True
    if clock and rate != 1:  # LabVIEW writes a step of 1 s if it was given none.
        return bool(abs(rate * clock.si_factor * np.median(np.diff(clock.values)) - 1) < _EVEN)
    return min(sizes) > _NEARLY * max(sizes)


def _one_length(table: Table) -> Table:
    """Bring all the channels of a table to one length, and say what that changed."""
    clock = next(filter(is_time, table.columns), None)
    longest = max(column.values.size for column in table.columns)
    usual = clock.values.size if clock else longest
    steps = np.diff(clock.values) if clock else np.ones(1)
    # An even clock can be continued for the channels that are longer than it.
    length = longest if np.ptp(steps) < _EVEN * steps.mean() else usual
    is_stated = table.rate not in (None, 1)
    columns, left_out, notes, warnings = [], [], [], list(table.warnings)
    for column in table.columns:
        size, values = column.values.size, column.values[:length]
        if size < _TOO_SHORT * usual and not is_stated:
            left_out.append(_described(column.header, size))
            continue
        added = np.arange(1, length - values.size + 1)
        tail = values[-1] + steps.mean() * added if is_time(column) else np.full(added.size, np.nan)
        columns.append(replace(column, values=np.append(values, tail) if added.size else values))
        if size > length:
            left_out.append(f"the last {size - length:,} values of '{column.header}' (no time)")
        if size == usual:
            continue
        other = f"'{clock.header}'" if clock else "the longest channel"
        fact = (
            f"'{column.header}' has {size:,} samples, and {other} has {usual:,}. They were taken "
            "to start together, at the same rate."
        )
        if is_stated or min(size, usual) > _NEARLY * max(size, usual):
            notes.append(fact)
        else:
            doubt = "If their rates differ, its times are wrong: save it with its own time channel."
            warnings.append(Message(f"{fact} {doubt}", code="lengths-differ", severity="serious"))
    changed = replace(table, columns=tuple(columns), warnings=tuple(warnings))
    return with_remarks([changed], left_out, notes)[0]


def _described(channel: str, size: int) -> str:
    return f"the channel '{channel}' ({size:,} {'value' if size == 1 else 'values'})"


def _timing(properties: dict[str, Any], origin: float) -> _Timing:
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
