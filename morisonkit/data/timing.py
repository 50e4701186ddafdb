"""Finding each file's time column, or doing without one."""

from collections.abc import Sequence

import numpy as np

from morisonkit._base import InputError, positive
from morisonkit.data.clock import Clock, read_clock
from morisonkit.data.roles import Entry, listing, matching, missing_column
from morisonkit.data.table import Table
from morisonkit.data.units import to_si


def find_clocks(
    entries: Sequence[Entry], name: str | None, rate: float | None, scale: float | None
) -> tuple[dict[Table, Clock], list[Entry]]:
    """Return each file's clock, and the columns that are left once time is taken out.

    `name` is the user's choice of time column, or "" for none. `scale` multiplies its values.
    """
    if rate is not None:
        positive("sampling rate", rate, "Hz")
    chosen = matching(name, entries) if name else []
    if name and not chosen:
        raise missing_column("time", name, entries)
    times: dict[Table, Entry | None] = {}
    for table in dict.fromkeys(entry.table for entry in entries):
        own = [entry for entry in entries if entry.table is table]
        named = [entry for entry in own if entry in chosen]
        times[table] = named[0] if named else None if name == "" else _guess(own, rate)
        if times[table] is None and rate is None:
            raise InputError(
                f"{table.name} has no column that is plainly time. Give the sampling rate (--rate) "
                f"or choose the time column (--column time=NAME) from: {listing(own)}."
            )
    origin = min(
        (e.column.values[0] for e in times.values() if e and e.column.timestamps), default=0.0
    )
    clocks = {
        table: _from_column(entry, scale, origin) if entry else _from_rate(table, rate or 0.0)
        for table, entry in times.items()
    }
    return clocks, [entry for entry in entries if entry not in times.values()]


def _guess(own: list[Entry], rate: float | None) -> Entry | None:
    named = [e for e in own if e.role == "time" or e.column.timestamps]
    if named:  # "T" may be a temperature, and a timestamp is often coarser than elapsed time.
        return max(named, key=lambda e: (_rises(e), not e.column.timestamps))
    rising = [entry for entry in own[:2] if _rises(entry)] if len(own) > 1 else []
    for entry in rising:
        in_seconds = (to_si(entry.column.unit) or ("",))[0] == "s"
        counts_rows = (np.diff(entry.column.values) == 1).all()
        if in_seconds or not (rate or counts_rows or entry.column.unit):
            return entry
    return None


def _rises(entry: Entry) -> bool:
    values = entry.column.values[np.isfinite(entry.column.values)]
    return values.size > 1 and bool(np.ptp(values) and np.mean(np.diff(values) >= 0) > 0.95)


def _from_rate(table: Table, rate: float) -> Clock:
    return Clock(table.name, np.arange(table.columns[0].values.size) / rate, 1 / rate)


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
    seconds = column.values - origin if column.timestamps else column.values * factor
    return read_clock(name, seconds * (scale or 1.0))
