"""Finding each table's clock, and resampling several tables to one even clock."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import interpolate

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, IntArray, positive
from morisonkit._core.messages import InputError, Message, Remedy
from morisonkit.data.files import MOST_SAMPLES
from morisonkit.data.record import frozen
from morisonkit.data.roles import (
    Entry,
    counts_rows,
    is_clock,
    is_counter,
    listing,
    matching,
    missing_column,
    rises,
)
from morisonkit.data.table import Table

GAP_STEPS = 5  # A pause of more steps than this is a gap, and is not interpolated.
# A curve that was digitised by hand may have this share of its points repeated or out of order.
STRAY_SHARE = 0.1
STRAY_ROWS = 5  # Such points are usually within this many rows of their right place.
_SAME_TIME = 0.01  # Times that differ by less than this share of a step differ only by rounding.
_SAME_STEP = 1.001  # Steps with a ratio below this differ only by rounding.
_SAME_RATE = 0.01  # A rate that the user types may be rounded, as 33.3 Hz is.
_SAME_LENGTH = 0.02  # The files of one run may stop at slightly different samples.
_OVERLOAD = 1e30  # Instruments mark an overload with a huge value, such as 9.9e37.
_LATEST = 1e15  # In seconds. It is 30 million years, so a larger time has the wrong unit.

_TIME_COLUMN = Remedy(o.COLUMNS, {"time": ...})
_NO_TIME_COLUMN = Remedy(o.COLUMNS, {"time": ""})
_TIME_FACTOR = Remedy(o.SCALE, {"time": ...})


@dataclass(frozen=True, eq=False)
class Clock:
    """The times at which one table was sampled.

    Attributes
    ----------
    name : str
        The name of the file.
    time : ndarray
        The times in seconds, in increasing order.
    step : float
        The typical step, in seconds.
    even : bool
        Whether all the steps are equal.
    longest : float
        A step longer than this, in seconds, is a gap.
    places : ndarray, optional
        The index in `time` of each row, if the rows were out of order or repeated.
    skipped : tuple of int
        The rows before which a sample is missing.
    warnings : tuple of str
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
        """Return a column at other times, with NaN in its gaps and beyond its ends."""
        if self.places is not None:
            values = np.bincount(self.places, values) / np.bincount(self.places)
        if self.skipped:
            values = np.insert(values, self.skipped, np.nan)
        if time is self.time:
            return values
        # A spline would spread an overload marker through the whole channel.
        known = np.abs(values) < _OVERLOAD
        if known.sum() < 2:
            return np.full(time.size, np.nan)
        own = self.time[known]
        slack = _SAME_TIME * self.step
        after = np.searchsorted(self.time, time - slack).clip(0, self.time.size - 1)
        before = (np.searchsorted(self.time, time + slack) - 1).clip(0)
        usable = known[before] & known[after] & (time > own[0] - slack) & (time < own[-1] + slack)
        usable &= self.time[after] - self.time[before] <= self.longest
        # On an uneven clock a spline can overshoot badly near close samples. PCHIP cannot.
        curve = interpolate.CubicSpline if self.even else interpolate.PchipInterpolator
        return np.where(usable, curve(own, values[known])(time), np.nan)


@dataclass(frozen=True, eq=False)
class TimedEntries:
    """Each table's clock, the columns other than those clocks, and the messages about them."""

    clocks: dict[Table, Clock]
    entries: list[Entry]
    notes: list[str]
    warnings: list[str]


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
            times[table] = _guess_time_column(own, rate or table.rate)
    # Timestamps count from the earliest one in any file.
    origin = min(
        (e.column.values[0] for e in times.values() if e and e.column.timestamps), default=0.0
    )
    clocks, notes = {}, []
    for table, entry in times.items():
        known_rate = rate or table.rate
        if entry:
            clocks[table] = _from_column(entry, scale, origin)
            if entry.column.si_factor != 1:
                change = f"from {entry.column.unit} to {entry.column.si_unit}"
                notes.append(f"'{entry.label}' was converted {change}.")
        elif table.time is not None and name != "":
            clocks[table] = _from_array(table.name, table.time, scale)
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
    warnings = [text for clock in clocks.values() for text in clock.warnings]
    warnings += _rate_warnings(clocks, rate)
    others = [entry for entry in entries if entry not in times.values()]
    for entry in others:
        warnings += _unused_clock_warnings(entry, times[entry.table], clocks[entry.table])
    return TimedEntries(clocks, others, notes, list(dict.fromkeys(warnings)))


def read_clock(name: str, time: FloatArray) -> Clock:
    """Return the clock for a column of times, which may be rounded, jittered or digitised.

    >>> read_clock("a.csv", np.round(np.arange(300) / 30, 2)).even
    True
    """
    furthest = max(time.max(), -time.min())
    if furthest > _LATEST:
        raise InputError(
            f"Time in {name} reaches {furthest:g} s, which is impossible. Correct that row, or "
            "give the factor that converts time to seconds",
            _TIME_FACTOR,
            ".",
            code="time-too-large",
        )
    steps = np.diff(time)
    even = _even_times(time, steps) if steps.min() >= 0 else None
    if even is not None:
        return Clock(name, frozen(even), float(even[-1] - even[0]) / steps.size)
    if steps.min() <= 0:
        return _sorted_clock(name, time, steps)
    step = float(np.median(steps))
    warning = Message(
        f"The clock of {name} is uneven, with steps from {steps.min():.3g} s to "
        f"{steps.max():.3g} s (the longest at {time[np.argmax(steps)]:.6g} s). "
        "It was resampled to an even one.",
        code="uneven-clock",
    )
    if steps.mean() > GAP_STEPS * step:  # Even the average step would be a gap.
        warning = Message(
            warning,
            " Most of the record is pauses. If the logger wrote its timestamps in bursts, choose "
            "no time column",
            _NO_TIME_COLUMN,
            f" and give the sampling rate, which is about {1 / steps.mean():.3g} Hz",
            o.RATE,
            ".",
            code="time-in-bursts",
            severity="serious",
        )
    return Clock(name, time, step, even=False, longest=longest_step(steps), warnings=(warning,))


def longest_step(steps: FloatArray) -> float:
    """Return the longest step that is not a gap."""
    # Points that were placed by hand are sparse in places, so the long steps set a limit too.
    usual, sparse = np.quantile(steps, [0.5, 0.9], method="lower")
    return _SAME_STEP * float(max(GAP_STEPS * usual, 3 * sparse))


def shared_time(clocks: list[Clock]) -> FloatArray:
    """Return even times that cover all the `clocks`, at the shortest step among them."""
    if max(clock.time[0] for clock in clocks) >= min(clock.time[-1] for clock in clocks):
        spans = "; ".join(f"{c.name} from {c.time[0]:g} s to {c.time[-1]:g} s" for c in clocks)
        raise InputError(
            f"The files do not overlap in time: {spans}. Give files of the same run.",
            code="no-overlap",
        )
    finest = min(clock.step for clock in clocks)
    base = max((c for c in clocks if c.step < _SAME_STEP * finest), key=lambda c: c.time.size)
    first = np.ceil((min(c.time[0] for c in clocks) - base.time[0]) / base.step - _SAME_TIME)
    last = np.floor((max(c.time[-1] for c in clocks) - base.time[0]) / base.step + _SAME_TIME)
    if base.even and last - first + 1 == base.time.size:
        return base.time
    if last - first > MOST_SAMPLES:
        raise InputError(
            f"At the {base.step:g} s step of {base.name} the record would need {last - first:.3g} "
            f"samples, above the limit of {MOST_SAMPLES:,}. Look for a wrong value of time.",
            code="too-many-samples",
        )
    return base.time[0] + base.step * np.arange(first, last + 1)


def _guess_time_column(own: list[Entry], rate: float | None) -> Entry | None:
    """Return a table's time column, by its name, or else as a rising column among the first two."""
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
        column = entry.column
        if column.si_unit == "s" or not (rate or column.unit or counts_rows(column)):
            return entry
    return None


def _rate_of_another(table: Table, by_table: dict[Table, list[Entry]]) -> tuple[str, float]:
    """Return the name and the rate of a file of the same length, which must be the same run."""
    found = [
        (other.name, other.rate)
        for other in by_table
        if other.rate and abs(other.length / table.length - 1) < _SAME_LENGTH
    ]
    if len({rate for _, rate in found}) != 1:
        raise InputError(
            f"No time column was found in {table.name}. Give the sampling rate",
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


def _from_array(name: str, time: FloatArray, scale: float | None) -> Clock:
    known = np.isfinite(time)
    if not known.all():
        raise InputError(
            f"Time in {name} is NaN at data row {np.argmin(known) + 1}. Give every row a time, or "
            "choose no time column",
            _NO_TIME_COLUMN,
            " and give the sampling rate",
            o.RATE,
            ".",
            code="missing-time",
        )
    return read_clock(name, time * (scale or 1.0))


def _from_column(entry: Entry, scale: float | None, origin: float) -> Clock:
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
            _TIME_FACTOR,
            ".",
            code="unknown-unit",
        )
    seconds = column.values - origin if column.timestamps else column.values
    factor = column.si_factor * (scale or 1.0)
    return read_clock(name, seconds if factor == 1 else seconds * factor)


def _even_times(time: FloatArray, steps: FloatArray) -> FloatArray | None:
    """Return the even clock of which `time` is a rounded or jittered copy, if there is one."""
    if time[0] == time[-1]:
        return None
    line = np.linspace(time[0], time[-1], time.size)
    step = (time[-1] - time[0]) / steps.size
    if np.ptp(time - line) < _SAME_TIME * step:
        return line
    # The two ends have errors too, so fit the line by least squares.
    count = np.arange(time.size) - steps.size / 2
    line += np.mean(time - line) + count * np.dot(count, time - line) / np.dot(count, count)
    error = np.abs(time - line).max()
    if np.mean(steps == 0) > STRAY_SHARE:
        # So many repeats mean that time was rounded to a tick that is longer than the step.
        # Rounding moves a time by up to half a tick, and never skips one. The limits add a margin.
        tick = np.median(steps[steps > 0])
        return line if error < 0.75 * tick and steps.max() < 1.5 * tick else None
    # A dropped row gives a double step. Beyond half a step, a time is nearer to another sample.
    return line if steps.min() > 0 and steps.max() < 1.75 * step and error < step / 2 else None


def _sorted_clock(name: str, time: FloatArray, steps: FloatArray) -> Clock:
    """Sort a few misplaced points, and average repeated ones. Refuse more than a few."""
    strays = np.flatnonzero(steps <= 0)
    if strays.size > STRAY_SHARE * time.size or not _is_nearly_sorted(time, steps):
        at = int(np.argmin(steps))
        if steps[at] < 0:
            raise InputError(
                f"Time runs backwards in {name}, from {time[at]:.10g} s to {time[at + 1]:.10g} s "
                f"at data row {at + 2}. Sort the rows by time, or save each run in its own file.",
                code="time-backwards",
            )
        raise InputError(
            f"Time does not advance in {name}: {time[at]:.10g} s is repeated at data row {at + 2}. "
            "Delete the repeated rows, or save time with more digits.",
            code="time-repeats",
        )
    ordered, places = np.unique(time, return_inverse=True)
    warning = Message(
        f"Time in {name} repeats or runs backwards at {strays.size} of {time.size} points, as it "
        f"may in a digitised curve. The first is at data row {strays[0] + 2} "
        f"({time[strays[0] + 1]:.6g} s). The points were sorted, and repeated ones were averaged.",
        code="time-sorted",
    )
    clock = read_clock(name, ordered)
    return replace(clock, places=places, warnings=(warning, *clock.warnings))


def _is_nearly_sorted(time: FloatArray, steps: FloatArray) -> bool:
    """Say whether all points are near their places, apart from a few added by hand later."""
    if np.abs(np.argsort(time, kind="stable") - np.arange(time.size)).max() <= STRAY_ROWS:
        return True
    late = time < np.maximum.accumulate(time)
    early = time > np.minimum.accumulate(time[::-1])[::-1]
    low, usual, high = np.quantile(steps, [0.25, 0.5, 0.75])
    # A logger's steps vary less than this. In its file, a point far out of place is a fault.
    by_hand = high - low > 0.1 * usual
    return bool(by_hand and min(late.mean(), early.mean()) <= STRAY_SHARE / 2)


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
        skips = np.flatnonzero(np.diff(values) != 1)
        if skips.size:
            yield Message(
                f"The counter '{entry.label}' skips after {values[skips[0]]:.0f}, so samples are "
                "missing there and the later times are wrong. Choose it as the time column",
                _TIME_COLUMN,
                ", and give the time step as its factor",
                _TIME_FACTOR,
                ".",
                code="counter-skips",
            )


def _rate_warnings(clocks: dict[Table, Clock], rate: float | None) -> Iterator[Message]:
    """Warn if the user's rate disagrees with a time column, or with a rate that a file states."""
    if rate is None:
        return
    timed = [table for table, clock in clocks.items() if abs(clock.step * rate - 1) < _SAME_RATE]
    if not timed:
        step = next(iter(clocks.values())).step
        yield Message(
            f"The rate of {rate:g} Hz was not used, because the time column gives {1 / step:.5g} "
            "Hz. To use your rate, choose no time column",
            _NO_TIME_COLUMN,
            ".",
            code="rate-not-used",
        )
    for table in timed:
        if table.rate and abs(table.rate / rate - 1) > _SAME_RATE:
            yield Message(
                f"{table.name} states a rate of {table.rate:.5g} Hz, but your rate of {rate:g} Hz "
                "was used.",
                code="rate-overruled",
            )
