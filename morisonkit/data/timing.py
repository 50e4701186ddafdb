"""Finding each table's clock: a time column, what the file states, or the user's rate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from morisonkit._base import InputError, positive
from morisonkit.data.clock import Clock, read_clock
from morisonkit.data.roles import (
    Entry,
    is_clock,
    is_counter,
    listing,
    matching,
    missing_column,
    rises,
)
from morisonkit.data.table import Table
from morisonkit.data.units import to_si


@dataclass(frozen=True, eq=False)
class Timing:
    """Each table's clock, the columns that are left once time is taken out, and remarks."""

    clocks: dict[Table, Clock]
    entries: list[Entry]
    notes: list[str]
    warnings: list[str]


def find_clocks(
    entries: Sequence[Entry], name: str | None, rate: float | None, scale: float | None
) -> Timing:
    """Time every table. `name` is the user's time column, or "" for none; `scale` multiplies it."""
    if rate is not None and not 1e-9 < positive("sampling rate", rate, "Hz") < 1e12:
        raise InputError(f"The sampling rate is {rate:g} Hz. Give one from 1e-9 to 1e12 Hz.")
    chosen = matching(name, entries) if name else []
    if name and not chosen:
        raise missing_column("time", name, entries)
    tables = dict.fromkeys(entry.table for entry in entries)
    owned = {table: [entry for entry in entries if entry.table is table] for table in tables}
    times: dict[Table, Entry | None] = {}
    for table, own in owned.items():
        named = [entry for entry in own if entry in chosen]
        automatic = name != "" and table.time is None
        times[table] = named[0] if named else _guess(own, rate or table.rate) if automatic else None
    origin = min(
        (e.column.values[0] for e in times.values() if e and e.column.timestamps), default=0.0
    )
    clocks, notes = {}, []
    for table, entry in times.items():
        if entry:
            clocks[table] = _from_column(entry, scale, origin)
            notes += _conversion(entry)
        elif table.time is not None and name != "":
            clocks[table] = _from_array(table, scale)
        elif known := rate or table.rate:
            clocks[table] = _from_rate(table, known)
        else:
            lender = _lender(table, owned)
            clocks[table] = _from_rate(table, lender.rate or 0.0)
            notes.append(
                f"{table.name} states no rate, and took {lender.name}'s {lender.rate:g} Hz."
            )
    warnings = [text for clock in clocks.values() for text in clock.warnings]
    warnings += _rate_warnings(clocks, rate)
    left = [entry for entry in entries if entry not in times.values()]
    for entry in left:
        warnings += _unused_warnings(entry, times[entry.table], clocks[entry.table])
    return Timing(clocks, left, notes, list(dict.fromkeys(warnings)))


def _guess(own: list[Entry], rate: float | None) -> Entry | None:
    named = [e for e in own if e.role == "time" or e.column.timestamps]
    named = named or [e for e in own if is_clock(e.column)]
    if rate:  # "T" may be a temperature.
        named = [e for e in named if rises(e.column) or e.column.name.lower() != "t"]
    if len(named) == 1:
        return named[0]
    if named:  # A timestamp is often coarser than elapsed time.
        return max(named, key=lambda e: (rises(e.column), not e.column.timestamps))
    rising = [entry for entry in own[:2] if rises(entry.column)] if len(own) > 1 else []
    for entry in rising:
        in_seconds = (to_si(entry.column.unit) or ("",))[0] == "s"
        counts_rows = np.mean(np.diff(entry.column.values) == 1) > 0.95
        if in_seconds or not (rate or counts_rows or entry.column.unit):
            return entry
    return None


def _lender(table: Table, owned: dict[Table, list[Entry]]) -> Table:
    """Return a file that states its rate and is as long as `table`, so is plainly the same run."""
    stating = [other for other in owned if other.rate]
    lenders = [other for other in stating if abs(other.length / table.length - 1) < 0.02]
    if not lenders or len({other.rate for other in lenders}) > 1:
        raise InputError(
            f"{table.name} has no column that is plainly time. Give the sampling rate (--rate) "
            f"or choose the time column (--column time=NAME) from: {listing(owned[table])}."
        )
    return lenders[0]


def _from_rate(table: Table, rate: float) -> Clock:
    time = table.start + np.arange(table.length + len(table.empty_rows)) / rate
    warnings = [
        f"Line {line} of {table.name} is blank, and was skipped. With no time column that is a "
        "guess: if a sample is missing there, write NaN in its place."
        for line in table.blank_lines[:1]
    ]
    return Clock(table.name, time, 1 / rate, skipped=table.empty_rows, warnings=tuple(warnings))


def _from_array(table: Table, scale: float | None) -> Clock:
    assert table.time is not None
    if not (known := np.isfinite(table.time)).all():
        raise InputError(
            f"Time in {table.name} is NaN at data row {np.argmin(known) + 1}. Give every row a "
            "time, or choose no time column (--column time=) and give the rate (--rate)."
        )
    return read_clock(table.name, table.time * (scale or 1.0))


def _from_column(entry: Entry, scale: float | None, origin: float) -> Clock:
    column, name = entry.column, entry.table.name
    if not np.isfinite(column.values).all():
        row = int(np.argmin(np.isfinite(column.values)))
        found = f"'{column.unread[1]}'" if column.unread and column.unread[0] == row else "NaN"
        raise InputError(
            f"The time column '{entry.label}' of {name} holds {found} at data row {row + 1}. "
            "Give every row a time in seconds, or a timestamp such as 2024-05-17 13:00:00.025."
        )
    unit, factor = to_si(column.unit or "s") or (column.unit, 1.0)
    if unit != "s" and scale is None:
        raise InputError(
            f"The time column '{entry.label}' is in '{column.unit}', not a unit of time. "
            "Choose another column, or give the factor to seconds (--scale time=FACTOR)."
        )
    seconds = column.values - origin if column.timestamps else column.values
    factor *= scale or 1.0
    return read_clock(name, seconds if factor == 1 else seconds * factor)


def _unused_warnings(entry: Entry, used: Entry | None, clock: Clock) -> list[str]:
    """Point out a second clock, or a counter, that tells another story than the clock in use."""
    values = entry.column.values
    if used and not used.column.timestamps and is_clock(entry.column):
        own = values * (to_si(entry.column.unit) or ("", 1.0))[1]
        if own.size == clock.time.size and np.nanmax(np.abs(own - clock.time)) > clock.step / 2:
            return [
                f"'{entry.label}' looks like a second clock, but all of {clock.name} was timed by "
                f"'{used.label}'. Put each time column just before the channels that it times."
            ]
    if not used and is_counter(entry) and (skips := np.flatnonzero(np.diff(values) != 1)).size:
        return [
            f"The counter '{entry.label}' skips after {values[skips[0]]:.0f}, so there is a gap "
            "that the rate does not show. Take it for time, with the step as its factor "
            "(--column time=NAME, --scale time=STEP)."
        ]
    return []


def _conversion(entry: Entry) -> list[str]:
    unit, factor = to_si(entry.column.unit) or ("", 1.0)
    return [f"'{entry.label}' was converted from {entry.column.unit} to {unit}."] * (factor != 1)


def _rate_warnings(clocks: dict[Table, Clock], rate: float | None) -> list[str]:
    if rate is None:
        return []
    timed = [table for table, clock in clocks.items() if abs(clock.step * rate - 1) < 0.01]
    if not timed:
        step = next(iter(clocks.values())).step
        return [
            f"The rate of {rate:g} Hz was not used: the time column gives {1 / step:.5g} Hz. "
            "To use the rate, choose no time column (--column time=)."
        ]
    return [
        f"{table.name} states a rate of {table.rate:.5g} Hz, but {rate:g} Hz was used as asked."
        for table in timed
        if table.rate and abs(table.rate / rate - 1) > 0.01
    ]
