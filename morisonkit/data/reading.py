"""From one file or several to a record."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from morisonkit._base import FloatArray, InputError, finite, one_of
from morisonkit.data.clock import Clock, shared_time
from morisonkit.data.delimited import read_delimited
from morisonkit.data.record import Record
from morisonkit.data.roles import ROLES, Entry, find_columns, list_entries, listing
from morisonkit.data.table import Table
from morisonkit.data.timing import find_clocks
from morisonkit.data.units import to_si


def read_record(
    *files: str | os.PathLike[str],
    columns: Mapping[str, str | int] | None = None,
    rate: float | None = None,
    scale: Mapping[str, float] | None = None,
) -> Record:
    """Read delimited text files as the channels of one record, in SI units.

    The encoding, separator, decimal mark, titles, units and footers are found from the file.
    Files on different clocks are put on one; a channel is NaN where its file does not reach.

    `columns` maps a role, such as "eta", to a header (with or without its unit), a column's
    number from 1, a file's stem, or "A+B" for a sum; "" leaves the role empty. A header that is
    a role, or a plain synonym, needs no entry. Other columns keep their own names.
    `rate`, in Hz, times a file that has no time column. `scale` maps a role to a factor, for
    volts or a reversed sign; it applies after any known unit has been converted.
    """
    if not files:
        raise InputError("No file was given. Name at least one.")
    return assemble([_open(Path(file)) for file in files], columns, rate, scale)


def assemble(
    tables: Sequence[Table],
    columns: Mapping[str, str | int] | None = None,
    rate: float | None = None,
    scale: Mapping[str, float] | None = None,
) -> Record:
    """Make a record of tables that have been read. The options are those of `read_record`."""
    names = {role: str(name) for role, name in (columns or {}).items()}
    factors = dict(scale or {})
    for role in (*names, *factors):
        one_of("role", role, ROLES)
    for role, factor in factors.items():
        if finite(f"scale of {role}", factor) == 0:
            raise InputError(f"The scale of {role} is 0, which erases it. Give another factor.")
    clocks, entries = find_clocks(
        list_entries(tables), names.pop("time", None), rate, factors.pop("time", None)
    )
    time = shared_time(list(clocks.values()))
    sources = _sources(entries, names)
    if unused := factors.keys() - sources.keys():
        raise InputError(
            f"There is a scale for {min(unused)}, but no such channel. "
            f"Choose its column (--column {min(unused)}=NAME) from: {listing(entries)}."
        )
    built = {
        name: _channel(name, parts, factors.get(name), clocks, time)
        for name, parts in sources.items()
    }
    return Record(
        time,
        {name: channel.values for name, channel in built.items()},
        units={name: channel.unit for name, channel in built.items()},
        source=", ".join(table.name for table in tables),
        origins={name: " + ".join(e.label for e in parts) for name, parts in sources.items()},
        simulated=any(table.simulated for table in tables),
        notes=tuple(note for name in built if name in ROLES for note in built[name].notes),
        warnings=(
            *(warning for table in tables for warning in table.warnings),
            *_clock_warnings(list(clocks.values()), rate),
            *_text_warnings(sources),
        ),
    )


def read_table(name: str, content: bytes) -> Table:
    """Read the contents of one file, whether it came from a disk or from a browser."""
    return read_delimited(name, content)


def _open(path: Path) -> Table:
    try:
        return read_table(path.name, path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the path.") from None


def _sources(entries: list[Entry], names: dict[str, str]) -> dict[str, list[Entry]]:
    """Name each channel, and give the columns that add up to it."""
    sources = {role: find_columns(role, name, entries) for role, name in names.items() if name}
    taken = [entry for parts in sources.values() for entry in parts]
    free = [e for e in entries if e not in taken and (e.role or np.isfinite(e.column.values).any())]
    roles = [entry.role for entry in free]
    if len(entries) == 1 and roles == [None] and not entries[0].column.header:
        roles = ["eta"]  # A bare file of time and elevation.
    short = [entry.column.name or entry.label for entry in free]
    for entry, role, name in zip(free, roles, short, strict=True):
        if role and role != "time" and role not in names and roles.count(role) == 1:
            name = role
        elif name in ROLES or short.count(name) > 1:
            name = f"{name} (column {entry.number})"
        sources[name] = [entry]
    return sources


@dataclass(frozen=True, eq=False)
class _Channel:
    values: FloatArray
    unit: str
    notes: list[str]


def _channel(
    name: str, parts: list[Entry], scale: float | None, clocks: dict[Table, Clock], time: FloatArray
) -> _Channel:
    values, units, notes = np.zeros(time.size), set(), []
    for entry in parts:
        unit, factor = to_si(entry.column.unit) or (entry.column.unit, 1.0)
        values += factor * clocks[entry.table].sample(entry.column.values, time)
        units.add(unit)
        if factor != 1:
            notes.append(f"'{entry.label}' was converted from {entry.column.unit} to {unit}.")
    if len(units - {""}) > 1:
        raise InputError(
            f"Columns {listing(parts)} have different units, so cannot be added for {name}."
        )
    unit = max(units)
    if scale is not None:
        values *= scale
        unit = unit if unit in ROLES[name] else ""
        notes.append(f"{name} was multiplied by {scale:g}.")
    return _Channel(values, unit, notes)


def _clock_warnings(clocks: list[Clock], rate: float | None) -> list[str]:
    warnings = [
        f"The clock of {clock.name} is uneven, with steps from {np.diff(clock.time).min():.3g} s "
        f"to {np.diff(clock.time).max():.3g} s. It was resampled to an even one."
        for clock in clocks
        if not clock.even
    ]
    if rate is not None and not any(abs(clock.step * rate - 1) < 0.01 for clock in clocks):
        warnings.append(
            f"The rate of {rate:g} Hz was not used: the time column gives "
            f"{1 / clocks[0].step:.5g} Hz. To use the rate, choose no time column (--column time=)."
        )
    return warnings


def _text_warnings(sources: dict[str, list[Entry]]) -> list[str]:
    return [
        f"Column '{entry.label}' holds '{entry.column.unread[1]}' at data row "
        f"{entry.column.unread[0] + 1}, which is not a number and counts as missing."
        for name, parts in sources.items()
        for entry in parts
        if name in ROLES and entry.column.unread
    ]
