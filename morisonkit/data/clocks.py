"""Each table's clock, and putting samples from several files on one even clock."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import interpolate

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, IntArray, positive
from morisonkit._core.messages import InputError, Message, Remedy
from morisonkit.data.record import frozen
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

GAP_STEPS = 5  # A pause of more steps than this is a gap, and is not bridged.
MOST_SAMPLES = 50_000_000
# A curve digitised by hand may have this share of its points repeated or out of order,
STRAY_SHARE = 0.1
STRAY_PLACES = 5  # mostly within this many rows of where they belong.


@dataclass(frozen=True, eq=False)
class Clock:
    """When the file called `name` was sampled, and the typical `step`.

    A pause longer than `longest` seconds is a gap. If the rows were out of order or repeated,
    `places` gives the place in `time` of each. A sample is missing before each row in `skipped`.
    """

    name: str
    time: FloatArray
    step: float
    even: bool = True
    longest: float = np.inf
    places: IntArray | None = None
    skipped: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()

    def sample(self, values: FloatArray, time: FloatArray) -> FloatArray:
        """Return a column at other times: NaN in its gaps and beyond its ends."""
        if self.places is not None:
            values = np.bincount(self.places, values) / np.bincount(self.places)
        if self.skipped:
            values = np.insert(values, self.skipped, np.nan)
        if time is self.time:
            return values
        # A spline would spread an overload marker through the whole channel.
        known = np.abs(values) < 1e30
        if known.sum() < 2:
            return np.full(time.size, np.nan)
        own = self.time[known]
        slack = 0.01 * self.step
        after = np.searchsorted(self.time, time - slack).clip(0, self.time.size - 1)
        before = (np.searchsorted(self.time, time + slack) - 1).clip(0)
        usable = known[before] & known[after] & (time > own[0] - slack) & (time < own[-1] + slack)
        usable &= self.time[after] - self.time[before] <= self.longest
        # On an uneven clock a spline can swing wildly between close samples; PCHIP cannot.
        curve = interpolate.CubicSpline if self.even else interpolate.PchipInterpolator
        return np.where(usable, curve(own, values[known])(time), np.nan)


def read_clock(name: str, time: FloatArray) -> Clock:
    """Return the clock behind a column of times, which may be rounded, jittered or digitised.

    >>> read_clock("a.csv", np.round(np.arange(300) / 30, 2)).even
    True
    """
    if (furthest := max(time.max(), -time.min())) > 1e15:
        raise InputError(
            f"Time in {name} reaches {furthest:g} s, which no clock does. Mend that row, "
            "or give the factor to seconds",
            Remedy(o.SCALE, {"time": ...}),
            ".",
            code="time-too-large",
        )
    steps = np.diff(time)
    if steps.min() >= 0 and (even := _even_times(time, steps)) is not None:
        return Clock(name, frozen(even), float(even[-1] - even[0]) / steps.size)
    if steps.min() <= 0:
        return _tidied(name, time, steps)
    step, longest = float(np.median(steps)), longest_step(steps)
    warning = Message(
        f"The clock of {name} is uneven, with steps from {steps.min():.3g} s to "
        f"{steps.max():.3g} s (the longest at {time[np.argmax(steps)]:.6g} s). "
        "It was resampled to an even one.",
        code="uneven-clock",
    )
    if steps.mean() > 5 * step:
        warning = Message(
            warning,
            " Most of it is pauses. If samples were stamped in bursts, choose no time column",
            Remedy(o.COLUMNS, {"time": ""}),
            f" and give the rate, about {1 / steps.mean():.3g} Hz",
            o.RATE,
            ".",
            code="time-in-bursts",
            severity="serious",
        )
    return Clock(name, time, step, even=False, longest=longest, warnings=(warning,))


def longest_step(steps: FloatArray) -> float:
    """Return the longest step that is no gap. Points placed by hand are sparse in places."""
    usual, sparse = np.quantile(steps, [0.5, 0.9], method="lower")
    return 1.001 * float(max(GAP_STEPS * usual, 3 * sparse))


def shared_time(clocks: list[Clock]) -> FloatArray:
    """Return even times, at the finest step among `clocks`, that cover them all."""
    if max(clock.time[0] for clock in clocks) >= min(clock.time[-1] for clock in clocks):
        spans = "; ".join(f"{c.name} from {c.time[0]:g} s to {c.time[-1]:g} s" for c in clocks)
        raise InputError(
            f"The files do not overlap in time: {spans}. Give files of the same run.",
            code="no-overlap",
        )
    finest = min(clock.step for clock in clocks)
    base = max((c for c in clocks if c.step < 1.001 * finest), key=lambda c: c.time.size)
    first = np.ceil((min(c.time[0] for c in clocks) - base.time[0]) / base.step - 0.01)
    last = np.floor((max(c.time[-1] for c in clocks) - base.time[0]) / base.step + 0.01)
    if base.even and last - first + 1 == base.time.size:
        return base.time
    if last - first > MOST_SAMPLES:
        raise InputError(
            f"At the {base.step:g} s step of {base.name} the record would need {last - first:.3g} "
            f"samples, above the limit of {MOST_SAMPLES:,}. Look for a wrong value of time.",
            code="too-many-samples",
        )
    return base.time[0] + base.step * np.arange(first, last + 1)


def _tidied(name: str, time: FloatArray, steps: FloatArray) -> Clock:
    """Sort a few stray points, and average repeated ones. More than a few is another fault."""
    strays = np.flatnonzero(steps <= 0)
    if strays.size > STRAY_SHARE * time.size or not _nearly_sorted(time, steps):
        at = int(np.argmin(steps))
        if steps[at] < 0:
            raise InputError(
                f"Time runs backwards in {name}, from {time[at]:.10g} s to {time[at + 1]:.10g} s "
                f"at data row {at + 2}. Sort the rows by time, or save each run in its own file.",
                code="time-backwards",
            )
        raise InputError(
            f"Time stands still in {name}: {time[at]:.10g} s comes again at data row {at + 2}. "
            "Delete the repeated rows, or save time with more digits.",
            code="time-repeats",
        )
    ordered, places = np.unique(time, return_inverse=True)
    warning = Message(
        f"Time in {name} repeats or runs backwards at {strays.size} of {time.size} points, the "
        f"first at data row {strays[0] + 2} ({time[strays[0] + 1]:.6g} s), as in a digitised "
        "curve. The points were sorted, and repeated ones averaged.",
        code="time-sorted",
    )
    clock = read_clock(name, ordered)
    return replace(clock, places=places, warnings=(warning, *clock.warnings))


def _nearly_sorted(time: FloatArray, steps: FloatArray) -> bool:
    """Say whether points are near their places, or are a few that were added by hand later."""
    if np.abs(np.argsort(time, kind="stable") - np.arange(time.size)).max() <= STRAY_PLACES:
        return True
    late = time < np.maximum.accumulate(time)
    early = time > np.minimum.accumulate(time[::-1])[::-1]
    low, usual, high = np.quantile(steps, [0.25, 0.5, 0.75])
    by_hand = high - low > 0.1 * usual  # A logger's even clock has no such excuse.
    return bool(by_hand and min(late.mean(), early.mean()) <= STRAY_SHARE / 2)


def _even_times(time: FloatArray, steps: FloatArray) -> FloatArray | None:
    """Return the even clock that `time` is a rounded or jittered copy of, if there is one."""
    if time[0] == time[-1]:
        return None
    line = np.linspace(time[0], time[-1], time.size)
    step = (time[-1] - time[0]) / steps.size
    if np.ptp(time - line) < 0.01 * step:
        return line
    count = np.arange(time.size) - steps.size / 2
    line += np.mean(time - line) + count * np.dot(count, time - line) / np.dot(count, count)
    error = np.abs(time - line).max()
    if np.mean(steps == 0) > 0.1:  # Rounded more coarsely than it was sampled.
        tick = np.median(steps[steps > 0])
        return line if error < 0.75 * tick and steps.max() < 1.5 * tick else None
    return line if steps.min() > 0 and steps.max() < 1.75 * step and error < step / 2 else None


@dataclass(frozen=True, eq=False)
class TimedEntries:
    """Each table's clock, the columns that are left once time is taken out, and remarks."""

    clocks: dict[Table, Clock]
    entries: list[Entry]
    notes: list[str]
    warnings: list[str]


def find_clocks(
    entries: Sequence[Entry], name: str | None, rate: float | None, scale: float | None
) -> TimedEntries:
    """Time every table. `name` is the user's time column, or "" for none; `scale` multiplies it."""
    if rate is not None and not 1e-9 < positive("sampling rate", rate, "Hz") < 1e12:
        raise InputError(
            f"The sampling rate is {rate:g} Hz. Give one from 1e-9 to 1e12 Hz.", code="out-of-range"
        )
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
    return TimedEntries(clocks, left, notes, list(dict.fromkeys(warnings)))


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
            f"{table.name} has no column that is plainly time. Give the sampling rate",
            o.RATE,
            " or choose the time column",
            Remedy(o.COLUMNS, {"time": ...}),
            f" from: {listing(owned[table])}.",
            code="no-time-column",
        )
    return lenders[0]


def _from_rate(table: Table, rate: float) -> Clock:
    time = table.start + np.arange(table.length + len(table.empty_rows)) / rate
    warnings = [
        Message(
            f"Line {line} of {table.name} is blank, and was skipped. With no time column that is a "
            "guess: if a sample is missing there, write NaN in its place.",
            code="blank-line",
        )
        for line in table.blank_lines[:1]
    ]
    return Clock(table.name, time, 1 / rate, skipped=table.empty_rows, warnings=tuple(warnings))


def _from_array(table: Table, scale: float | None) -> Clock:
    assert table.time is not None
    if not (known := np.isfinite(table.time)).all():
        raise InputError(
            f"Time in {table.name} is NaN at data row {np.argmin(known) + 1}. Give every row a "
            "time, or choose no time column",
            Remedy(o.COLUMNS, {"time": ""}),
            " and give the rate",
            o.RATE,
            ".",
            code="missing-time",
        )
    return read_clock(table.name, table.time * (scale or 1.0))


def _from_column(entry: Entry, scale: float | None, origin: float) -> Clock:
    column, name = entry.column, entry.table.name
    if not np.isfinite(column.values).all():
        row = int(np.argmin(np.isfinite(column.values)))
        found = f"'{column.unread[1]}'" if column.unread and column.unread[0] == row else "NaN"
        raise InputError(
            f"The time column '{entry.label}' of {name} holds {found} at data row {row + 1}. "
            "Give every row a time in seconds, or a timestamp such as 2024-05-17 13:00:00.025.",
            code="missing-time",
        )
    unit, factor = to_si(column.unit or "s") or (column.unit, 1.0)
    if unit != "s" and scale is None:
        raise InputError(
            f"The time column '{entry.label}' is in '{column.unit}', not a unit of time. "
            "Choose another column, or give the factor to seconds",
            Remedy(o.SCALE, {"time": ...}),
            ".",
            code="unknown-unit",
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
                Message(
                    f"'{entry.label}' looks like a second clock, but all of {clock.name} was timed by "
                    f"'{used.label}'. Put each time column just before the channels that it times.",
                    code="second-clock",
                )
            ]
    if not used and is_counter(entry) and (skips := np.flatnonzero(np.diff(values) != 1)).size:
        return [
            Message(
                f"The counter '{entry.label}' skips after {values[skips[0]]:.0f}, so there is a gap "
                "that the rate does not show. Take it for time, with the step as its factor",
                Remedy(o.COLUMNS, {"time": ...}),
                Remedy(o.SCALE, {"time": ...}),
                ".",
                code="counter-skips",
            )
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
            Message(
                f"The rate of {rate:g} Hz was not used: the time column gives {1 / step:.5g} Hz. "
                "To use the rate, choose no time column",
                Remedy(o.COLUMNS, {"time": ""}),
                ".",
                code="rate-not-used",
            )
        ]
    return [
        Message(
            f"{table.name} states a rate of {table.rate:.5g} Hz, but {rate:g} Hz was used as asked.",
            code="rate-overruled",
        )
        for table in timed
        if table.rate and abs(table.rate / rate - 1) > 0.01
    ]
