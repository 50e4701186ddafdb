"""Finding where each table's times come from: a column, the file itself, or a rate."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, positive
from morisonkit._core.messages import InputError, Message, Remedy
from morisonkit.data.clocks import (
    DAY,
    NO_TIME_COLUMN,
    SAME_RATE,
    TIME_FACTOR,
    Clock,
    from_serial_days,
    past_midnight,
    read_clock,
)
from morisonkit.data.roles import (
    Entry,
    counts_rows,
    is_clock,
    is_counter,
    is_step_number,
    list_entries,
    listing,
    matching,
    missing_column,
    rises,
)
from morisonkit.data.sheets import was_split
from morisonkit.data.table import Table

_SAME_LENGTH = 0.02  # The files of one run may stop at slightly different samples.
_TIME_COLUMN = Remedy(o.COLUMNS, {"time": ...})


@dataclass(frozen=True, eq=False)
class TimedEntries:
    """Each table's clock, the columns other than those clocks, and the messages about them."""

    clocks: dict[Table, Clock]
    entries: list[Entry]
    notes: list[str]
    warnings: list[str]


def with_calendar(tables: Sequence[Table], name: str | None, rate: float | None) -> list[Table]:
    """Return the tables with serial days as timestamps, and times of day running past midnight."""
    dated = [_dated(table, name, rate) for table in tables]
    starts = [c.values[0] for table in dated for c in table.columns if c.timestamps]
    # Timestamps count from the earliest one, and so do serial days that are not in a column.
    stored = {
        at: new.time
        for at, (old, new) in enumerate(zip(tables, dated, strict=True))
        if new.time is not None and new.time is not old.time
    }
    origin = min(starts or [time[0] for time in stored.values()], default=0.0)
    for at, time in stored.items():
        dated[at] = replace(dated[at], time=time - origin)
    if not starts or not 0 <= min(starts) < max(starts) < DAY:
        return dated
    # With no dates, a file that starts over half a day before another starts on the next day.
    early = max(starts) - DAY / 2
    for at, table in enumerate(dated):
        columns = tuple(
            replace(c, values=c.values + DAY) if c.timestamps and c.values[0] < early else c
            for c in table.columns
        )
        dated[at] = replace(table, columns=columns)
    return dated


def _dated(table: Table, name: str | None, rate: float | None) -> Table:
    entry = time_column(table, name, rate)
    if entry is None:
        if table.time is not None and (found := from_serial_days(table.time)):
            note = f"Time in {table.name} was read as {found[1]}."
            return replace(table, time=found[0], notes=(*table.notes, note))
        return table
    column = entry.column
    in_days = column.si_factor == DAY
    if not column.timestamps and (in_days or not column.unit):
        found = from_serial_days(column.values, stated=in_days)
    else:
        found = None
    if found:
        changed = replace(column, values=found[0], unit="s", timestamps=True)
        notes = (*table.notes, f"'{entry.label}' was read as {found[1]}.")
    else:
        values = past_midnight(column.values, timestamps=column.timestamps)
        if values is column.values or column.si_factor != 1:
            return table
        changed = replace(column, values=values)
        notes = (*table.notes, f"'{entry.label}' starts again, as at midnight, and was continued.")
    columns = tuple(changed if each is column else each for each in table.columns)
    return replace(table, columns=columns, notes=notes)


def time_column(table: Table, name: str | None, rate: float | None) -> Entry | None:
    """Return the column of one table that the user's `name` means, or else the likely one."""
    own = list_entries([table])
    if name and (chosen := matching(name, own)):
        return chosen[0]
    return guess_time_column(own, rate or table.rate) if table.time is None else None


def find_clocks(
    entries: Sequence[Entry], name: str | None, rate: float | None, scale: float | None
) -> TimedEntries:
    """Find the clock of every table.

    `name` is the user's time column, "" for none, or None to guess it. `scale` multiplies it.
    """
    # The range is wider than any instrument needs, and keeps the times far from overflow.
    if rate is not None and not 1e-9 < positive("sampling rate", rate, "Hz") < 1e12:
        raise InputError(
            f"The sampling rate is {rate:g} Hz. Give one from 1e-9 to 1e12 Hz.", code="out-of-range"
        )
    chosen = matching(name, entries) if name else []
    if name and not chosen:
        raise missing_column("time", name, entries)
    tables = dict.fromkeys(entry.table for entry in entries)
    by_table = {table: [entry for entry in entries if entry.table is table] for table in tables}
    times: dict[Table, Entry | None] = {}
    for table, own in by_table.items():
        times[table] = next((entry for entry in own if entry in chosen), None)
        if times[table] is None and name != "" and table.time is None:
            times[table] = guess_time_column(own, rate or table.rate)
    # Timestamps count from the earliest one in any file.
    origin = min(
        (e.column.values[0] for e in times.values() if e and e.column.timestamps), default=0.0
    )
    clocks, notes = {}, []
    for table, entry in times.items():
        known_rate = rate or table.rate
        if entry:
            clocks[table] = _from_column(entry, scale, origin, known_rate)
            if entry not in chosen and _is_unnamed_clock(entry):
                notes.append(f"'{entry.label}' was taken as time, because it rises.")
            if entry.column.si_factor != 1:
                change = f"from {entry.column.unit} to {entry.column.si_unit}"
                notes.append(f"'{entry.label}' was converted {change}.")
        elif table.time is not None and name != "":
            clocks[table] = _from_array(table.name, table.time, scale, known_rate)
        elif known_rate:
            clocks[table] = _from_rate(table, known_rate)
        else:
            other, its_rate = _rate_of_another(table, by_table)
            clocks[table] = _from_rate(table, its_rate)
            notes.append(
                f"{table.name} states no sampling rate, so the {its_rate:g} Hz of {other} was used."
            )
        if table.time is not None and (entry or name == ""):
            notes.append(f"The times that {table.name} stores with its channels were not used.")
    notes += (note for clock in clocks.values() for note in clock.notes)
    warnings = [text for clock in clocks.values() for text in clock.warnings]
    warnings += _rate_warnings(clocks, rate)
    warnings += (
        Message(
            f"The time column '{entry.label}' counts steps, and each was taken as one second. Give "
            "the length of a step in seconds as its factor",
            TIME_FACTOR,
            ".",
            code="step-as-time",
            severity="serious",
        )
        for entry in times.values()
        if entry and scale is None and is_step_number(entry.column)
    )
    others = [entry for entry in entries if entry not in times.values()]
    for entry in others:
        warnings += _unused_clock_warnings(entry, times[entry.table], clocks[entry.table])
    return TimedEntries(clocks, others, notes, list(dict.fromkeys(warnings)))


def guess_time_column(own: list[Entry], rate: float | None) -> Entry | None:
    """Return a table's time column, by its name, or else as a rising column among the first two."""
    named = [e for e in own if e.role == "time" or e.column.timestamps]
    if was_split(own[0].table):
        named = [e for e in own[:2] if is_clock(e.column)]
    named = named or [e for e in own if is_clock(e.column)]
    if rate:  # "T" may be a temperature.
        named = [e for e in named if rises(e.column) or e.column.name.lower() != "t"]
    if len(named) == 1:
        return named[0]
    if named:  # A timestamp is often coarser than elapsed time.
        return max(named, key=lambda e: (rises(e.column), not e.column.timestamps))
    rising = [entry for entry in own[:2] if rises(entry.column)] if len(own) > 1 else []
    for entry in rising:
        column = entry.column
        if is_step_number(column):
            continue
        if column.si_unit == "s" or not (rate or column.unit or counts_rows(column)):
            return entry
    return None


def _is_unnamed_clock(entry: Entry) -> bool:
    """Say whether a column has a header, in which neither the name nor the unit means time."""
    column = entry.column
    return bool(column.header and not column.unit and not entry.role and not is_clock(column))


def _rate_of_another(table: Table, by_table: dict[Table, list[Entry]]) -> tuple[str, float]:
    """Return the name and the rate of a file of the same length, which must be the same run."""
    found = [
        (other.name, other.rate)
        for other in by_table
        if other.rate and abs(other.length / table.length - 1) < _SAME_LENGTH
    ]
    if len({rate for _, rate in found}) != 1:
        first = by_table[table][0]
        if is_step_number(first.column):
            raise InputError(
                f"{table.name} has no time column: '{first.label}' only counts. Give the sampling "
                "rate, in rows for each second",
                o.RATE,
                ". Or choose that column as time",
                Remedy(o.COLUMNS, {"time": first.label}),
                ", and give the seconds for one count as its factor",
                TIME_FACTOR,
                ".",
                code="no-time-column",
            )
        raise InputError(
            f"No time column was found in {table.name}. If its rows are samples in time, give the "
            "sampling rate",
            o.RATE,
            ", or choose the time column",
            _TIME_COLUMN,
            f" from: {listing(by_table[table])}.",
            code="no-time-column",
        )
    return found[0]


def _from_rate(table: Table, rate: float) -> Clock:
    time = table.start + np.arange(table.length + len(table.empty_rows)) / rate
    warnings = tuple(
        Message(
            f"Line {line} of {table.name} is blank, and was skipped. Without a time column, a "
            "missing sample cannot be detected. If one is missing there, write NaN in its place.",
            code="blank-line",
        )
        for line in table.blank_lines[:1]
    )
    return Clock(table.name, time, 1 / rate, skipped=table.empty_rows, warnings=warnings)


def _from_array(name: str, time: FloatArray, scale: float | None, rate: float | None) -> Clock:
    known = np.isfinite(time)
    if not known.all():
        raise InputError(
            f"Time in {name} is NaN at data row {np.argmin(known) + 1}. Give every row a time, or "
            "choose no time column",
            NO_TIME_COLUMN,
            " and give the sampling rate",
            o.RATE,
            ".",
            code="missing-time",
        )
    return read_clock(name, time * (scale or 1.0), rate)


def _from_column(entry: Entry, scale: float | None, origin: float, rate: float | None) -> Clock:
    column, name = entry.column, entry.table.name
    known = np.isfinite(column.values)
    if not known.all():
        row = int(np.argmin(known))
        found = f"'{column.unread[1]}'" if column.unread and column.unread[0] == row else "NaN"
        raise InputError(
            f"The time column '{entry.label}' of {name} holds {found} at data row {row + 1}. "
            "Give every row a time in seconds, or a timestamp such as 2024-05-17 13:00:00.025.",
            code="missing-time",
        )
    if column.si_unit not in ("", "s") and scale is None:
        raise InputError(
            f"The time column '{entry.label}' is in '{column.unit}', which is not a unit of time. "
            "Choose another column",
            _TIME_COLUMN,
            ", or give the factor that converts it to seconds",
            TIME_FACTOR,
            ".",
            code="unknown-unit",
        )
    seconds = column.values - origin if column.timestamps else column.values
    factor = column.si_factor * (scale or 1.0)
    return read_clock(name, seconds if factor == 1 else seconds * factor, rate)


def _unused_clock_warnings(entry: Entry, used: Entry | None, clock: Clock) -> Iterator[Message]:
    """Warn if a column is a second clock or a counter, and disagrees with the clock in use."""
    values = entry.column.values
    if used and not used.column.timestamps and is_clock(entry.column):
        own = values * entry.column.si_factor
        if own.size == clock.time.size and np.nanmax(np.abs(own - clock.time)) > clock.step / 2:
            yield Message(
                f"'{entry.label}' seems to be a second clock, but '{used.label}' was used for all "
                f"of {clock.name}. Put each time column just before its own channels.",
                code="second-clock",
            )
    if not used and is_counter(entry):
        steps = np.diff(values)  # A solver may write every second or every tenth step.
        skips = np.flatnonzero(steps != np.nanmedian(steps))
        if skips.size:
            yield Message(
                f"The counter '{entry.label}' skips after {values[skips[0]]:.0f}, so samples are "
                "missing there and the later times are wrong. Choose it as the time column",
                _TIME_COLUMN,
                ", and give the time step as its factor",
                TIME_FACTOR,
                ".",
                code="counter-skips",
            )


def _rate_warnings(clocks: dict[Table, Clock], rate: float | None) -> Iterator[Message]:
    """Warn if the user's rate disagrees with a time column, or with a rate that a file states."""
    if rate is None:
        return
    timed = [table for table, clock in clocks.items() if abs(clock.step * rate - 1) < SAME_RATE]
    if not timed:
        step = next(iter(clocks.values())).step
        yield Message(
            f"The rate of {rate:g} Hz was not used, because the time column gives {1 / step:.5g} "
            "Hz. To use your rate, choose no time column",
            NO_TIME_COLUMN,
            ".",
            code="rate-not-used",
        )
    for table in timed:
        if table.rate and abs(table.rate / rate - 1) > SAME_RATE:
            yield Message(
                f"{table.name} states a rate of {table.rate:.5g} Hz, but your rate of {rate:g} Hz "
                "was used.",
                code="rate-overruled",
            )
