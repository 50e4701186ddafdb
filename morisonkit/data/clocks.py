"""From a column of times to a clock, and from several clocks to one even clock."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import interpolate

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, IntArray
from morisonkit._core.messages import InputError, Message, Remedy
from morisonkit.data.files import MOST_SAMPLES
from morisonkit.data.record import frozen, moment

GAP_STEPS = 5  # A pause of more steps than this is a gap, and is not interpolated.
# A curve that was digitised by hand may have this share of its points repeated or out of order.
STRAY_SHARE = 0.1
STRAY_ROWS = 5  # Such points are usually within this many rows of their right place.
_SAME_TIME = 0.01  # Times that differ by less than this share of a step differ only by rounding.
_SAME_STEP = 1.001  # Steps with a ratio below this differ only by rounding.
SAME_RATE = 0.01  # A rate that the user types may be rounded, as 33.3 Hz is.
_FAR_GAPS = 10  # A few rows beyond a pause of this many shortest gaps have a wrong time.
# Resampling may give this many samples for each row, and no more, once the record is long.
_MOST_SPREAD = 20
_LONG_RECORD = 1_000_000
DAY = 86400.0  # In seconds
# The serial day of 1 January 1970, and those of the years in which a record may have been made.
_CALENDARS = {
    "MATLAB's datenum, in days": (719529, (693962, 767011)),  # From 1900 to 2100
    "Excel's serial date, in days": (25569, (24107, 73051)),  # From 1970 in the 1904 system
}
OVERLOAD = 1e30  # Instruments mark an overload with a huge value, such as 9.9e37.
_LATEST = 1e15  # In seconds. It is 30 million years, so a larger time has the wrong unit.

NO_TIME_COLUMN = Remedy(o.COLUMNS, {"time": ""})
TIME_FACTOR = Remedy(o.SCALE, {"time": ...})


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
    notes, warnings : tuple of str
    """

    name: str
    time: FloatArray
    step: float
    even: bool = True
    longest: float = np.inf
    places: IntArray | None = None
    skipped: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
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
        known = np.abs(values) < OVERLOAD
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


def read_clock(name: str, time: FloatArray, rate: float | None = None) -> Clock:
    """Return the clock for a column of times, which may be rounded, jittered or digitised.

    The `rate` in Hz is used only if the times show when a computer received the samples.

    >>> read_clock("a.csv", np.round(np.arange(300) / 30, 2)).even
    True
    """
    furthest = max(time.max(), -time.min())
    if furthest > _LATEST:
        _refuse_stray(name, time)
        raise InputError(
            f"Time in {name} reaches {furthest:g} s, which is impossible. Correct that row, or "
            "give the factor that converts time to seconds",
            TIME_FACTOR,
            ".",
            code="time-too-large",
        )
    steps = np.diff(time)
    even = _even_times(time, steps) if steps.min() >= 0 else None
    if even is not None:
        return Clock(name, frozen(even), float(even[-1] - even[0]) / steps.size)
    _refuse_stray(name, time)
    if rate and _is_host_clock(time, steps, rate):
        return _host_clock(name, time, rate)
    if steps.min() <= 0:
        return _sorted_clock(name, time, steps)
    step = float(np.median(steps))
    _refuse_jump(name, time, steps, step)
    warning = Message(
        f"The clock of {name} is uneven, with steps from {steps.min():.3g} s to "
        f"{steps.max():.3g} s (the longest at {time[np.argmax(steps)]:.6g} s, before data row "
        f"{np.argmax(steps) + 2}). It was resampled to an even one.",
        code="uneven-clock",
    )
    if steps.mean() > GAP_STEPS * step:  # Even the average step would be a gap.
        warning = Message(
            warning,
            " Most of the record is pauses. If the logger wrote its timestamps in bursts, choose "
            "no time column",
            NO_TIME_COLUMN,
            f" and give the sampling rate, which is about {1 / steps.mean():.3g} Hz",
            o.RATE,
            ".",
            code="time-in-bursts",
            severity="serious",
        )
    return Clock(name, time, step, even=False, longest=longest_step(steps), warnings=(warning,))


def from_serial_days(values: FloatArray, *, stated: bool = False) -> tuple[FloatArray, str] | None:
    """Return times in seconds and their form in words, if they are serial days. Else return None.

    A header may have `stated` that they are days. Otherwise their step must show it.

    >>> from_serial_days(739252.5 + np.arange(100) / 20 / DAY)[1]
    "MATLAB's datenum, in days"
    >>> from_serial_days(45000 + np.arange(100) / 20) is None  # Seconds since midnight
    True
    """
    if 0 <= values[-1] < values[0] <= 1:  # It may be a time of day that passes midnight.
        values = past_midnight(values.clip(-1, 2) * DAY, timestamps=False) / DAY
    first, last = values.size // 10, values.size - 1 - values.size // 10  # The ends may be stray.
    span = float(values[last]) - float(values[first])
    if not 0 < span < np.inf:
        return None
    as_seconds = (last - first) / span  # The rate in Hz, if the times are in seconds.
    as_days = as_seconds / DAY
    # Few loggers sample above 10 kHz, and those do so at a round rate, such as 20 or 51.2 kHz.
    is_round = abs(float(f"{as_seconds:.3g}") / as_seconds - 1) < 1e-5
    is_whole = 0.5 < as_days < 2000.5 and abs(as_days - round(as_days)) < 0.01
    likely = is_whole or (as_seconds > 1e4 and not (is_round and as_seconds <= 1e5))
    for words, (epoch, (earliest, latest)) in _CALENDARS.items():
        if earliest < values[first] < latest and (stated or likely):
            return (values.clip(-_LATEST, _LATEST) - epoch) * DAY, words
    if is_whole and 0 <= values[first] < 2:  # No logger samples at a multiple of 86,400 Hz.
        return values.clip(-_LATEST, _LATEST) * DAY, "a time of day, in days"
    return None


def past_midnight(seconds: FloatArray, *, timestamps: bool) -> FloatArray:
    """Return times of day that go on rising after midnight, or the same array if none passes.

    Timestamps may also lack "pm", or lack their hour, as Excel's 59:59.9 does.

    >>> past_midnight(np.array([86398.0, 86399.0, 0.0, 1.0]), timestamps=False)
    array([86398., 86399., 86400., 86401.])
    """
    falls = np.flatnonzero(seconds[1:] < seconds[:-1])
    if not falls.size or not np.all(np.abs(seconds) < _LATEST):
        return seconds
    steps = np.diff(seconds)
    longest = GAP_STEPS * steps.max()
    added = np.zeros(seconds.size)
    for period in (DAY, DAY / 2, DAY / 24) if timestamps else (DAY,):
        # The step across the end of the period must be like the other steps.
        across = steps[falls] + period
        added[falls[(across >= 0) & (across <= min(longest, period / 100))] + 1] = period
    return seconds + np.cumsum(added) if added.any() else seconds


def stray_row(time: FloatArray, gaps: float = _FAR_GAPS) -> int | None:
    """Return the index of a time that is far from those of the rows around it, if there is one.

    Far means by more than so many of the shortest `gaps`.

    >>> stray_row(np.append(np.arange(50) / 10, 3600))
    50
    """
    if time.size <= 4 * STRAY_ROWS:  # So few rows do not show what the usual step is.
        return None
    time = time.clip(-_LATEST, _LATEST)
    steps = np.diff(time)
    if not (steps > 0).any():
        return None
    far = gaps * longest_step(steps[steps > 0])
    # The edges divide the rows into stretches, with a leap between each and the next.
    edges = np.r_[0, np.flatnonzero(np.abs(steps) > far) + 1, time.size]
    lengths = np.diff(edges)
    short = np.flatnonzero(lengths <= STRAY_ROWS)
    if lengths[short].sum() > STRAY_SHARE * time.size:  # The logger wrote in short bursts.
        return None
    # Right rows may be cut off too, so begin with the stretch that is furthest from the middle.
    for at in short[np.argsort(-np.abs(time[edges[short]] - np.median(time)), kind="stable")]:
        start, stop = edges[at], edges[at + 1]
        # A few rows between two pauses are in order, and so may be right.
        if start == 0 or stop == time.size or steps[start - 1] * steps[stop - 1] < 0:
            return int(start)
    return None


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
    # A slow channel beside a fast one rightly gives many samples for each of its own rows.
    rows = sum(clock.time.size for clock in clocks)
    most = min(MOST_SAMPLES, max(5 * _LONG_RECORD, _MOST_SPREAD * rows))
    if last - first > most:
        spans = "; ".join(f"{c.name} ends at {c.time[-1]:g} s" for c in clocks)
        raise InputError(
            f"At the {base.step:g} s step of {base.name} the record would need {last - first:.3g} "
            f"samples, above the limit of {most:,} for {rows:,} rows ({spans}). Look for a wrong "
            "value or unit of time.",
            code="too-many-samples",
        )
    return base.time[0] + base.step * np.arange(first, last + 1)


def _refuse_stray(name: str, time: FloatArray, gaps: float = _FAR_GAPS) -> None:
    at = stray_row(time, gaps)
    if at is None or _is_digitised(time, at):
        return
    beside = np.quantile(
        time[max(0, at - 2 * STRAY_ROWS) : at + 2 * STRAY_ROWS + 1], 0.5, method="lower"
    )
    raise InputError(
        f"Time in {name} is {time[at]:.15g} s at data row {at + 1}, but the rows near it are at "
        f"about {moment(beside)} s. Correct that time, or delete that row.",
        code="stray-time",
    )


def _is_digitised(time: FloatArray, at: int) -> bool:
    """Say whether a misplaced time may be a point that was added later to a traced curve."""
    low, high = np.sort(time)[[STRAY_ROWS, -STRAY_ROWS - 1]]
    return bool(low < time[at] < high and _by_hand(np.diff(time.clip(-_LATEST, _LATEST))))


def _refuse_jump(name: str, time: FloatArray, steps: FloatArray, step: float) -> None:
    """Refuse a clock that would give a record of almost nothing but gaps."""
    span, at = time[-1] - time[0], int(np.argmax(steps))
    mostly_gaps = span > _MOST_SPREAD * time.size * step
    if mostly_gaps and (steps[at] > span / 2 or span > _LONG_RECORD * step):
        raise InputError(
            f"Time in {name} jumps from {time[at]:.15g} s to {time[at + 1]:.15g} s at data row "
            f"{at + 2}, though its usual step is {step:.3g} s. The record would be almost all "
            "gaps. Save each run in its own file. If it is the clock that is wrong, choose no time "
            "column",
            NO_TIME_COLUMN,
            " and give the sampling rate",
            o.RATE,
            ".",
            code="time-jumps",
        )


def _is_host_clock(time: FloatArray, steps: FloatArray, rate: float) -> bool:
    """Say whether samples at `rate` were stamped in bursts, as they reached a computer."""
    in_bursts = steps.min() >= 0 and np.mean(steps < 0.5 / rate) > STRAY_SHARE
    # The first and the last stamp may each be late by one pause. Clocks also drift a little.
    slack = _usual_pause(steps) + 5 * SAME_RATE * steps.size / rate
    return bool(in_bursts and abs(time[-1] - time[0] - steps.size / rate) < slack)


def _host_clock(name: str, time: FloatArray, rate: float) -> Clock:
    even = time[0] + np.arange(time.size) / rate
    delay = time - even
    note = (
        f"The times in {name} come in bursts, as a computer stamps samples when they arrive. The "
        f"rows were taken as samples at {rate:g} Hz from the first time. The stamps differ from "
        f"that clock by up to {np.abs(delay).max():.2g} s."
    )
    # A busy computer catches up, so the least delay stays the same unless samples are lost.
    least = [part.min() for part in np.array_split(delay, min(10, max(1, time.size // 50)))]
    warnings: tuple[str, ...] = ()
    if np.ptp(least) > _usual_pause(np.diff(time)):
        warnings = (
            Message(
                f"The stamps in {name} drift by {np.ptp(least):.2g} s from a clock at {rate:g} Hz. "
                "Samples may have been lost, which makes the later times too early, or the rate "
                f"may be wrong: the stamps give {(time.size - 1) / np.ptp(time):.5g} Hz",
                o.RATE,
                ".",
                code="host-clock-drifts",
            ),
        )
    return Clock(name, frozen(even), 1 / rate, notes=(note,), warnings=warnings)


def _usual_pause(steps: FloatArray) -> float:
    """Return a step that few of the pauses between bursts exceed."""
    pauses = steps[steps >= steps.mean()]
    return float(np.quantile(pauses, 0.9, method="lower")) if pauses.size else 0.0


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
        falls = np.mean(steps < 0)
        if STRAY_SHARE < falls < 1 - STRAY_SHARE:
            raise InputError(
                f"The column that was taken as time in {name} falls at {falls:.0%} of its rows, so "
                "it is not a clock, and the file may not be a time series. If it is one, choose "
                "the time column",
                Remedy(o.COLUMNS, {"time": ...}),
                ", or choose none",
                NO_TIME_COLUMN,
                " and give the sampling rate",
                o.RATE,
                ".",
                code="time-backwards",
            )
        if steps[at] < 0:
            _refuse_stray(name, time, gaps=1)  # Sorting would put a mistyped row in a wrong place.
            raise InputError(
                f"Time runs backwards in {name}, from {time[at]:.10g} s to {time[at + 1]:.10g} s "
                f"at data row {at + 2}. Sort the rows by time, or save each run in its own file.",
                code="time-backwards",
            )
        raise _repeats(name, time, steps)
    ordered, places = np.unique(time, return_inverse=True)
    warning = Message(
        f"Time in {name} repeats or runs backwards at {strays.size} of {time.size} points, as it "
        f"may in a digitised curve. The first is at data row {strays[0] + 2} "
        f"({time[strays[0] + 1]:.6g} s). The points were sorted, and repeated ones were averaged.",
        code="time-sorted",
    )
    clock = read_clock(name, ordered)
    return replace(clock, places=places, warnings=(warning, *clock.warnings))


def _repeats(name: str, time: FloatArray, steps: FloatArray) -> InputError:
    at, span = int(np.argmin(steps)), time[-1] - time[0]
    cause = (
        f"Time does not advance in {name} at {np.sum(steps == 0):,} of {time.size:,} rows: "
        f"{time[at]:.15g} s is repeated at data row {at + 2}. "
    )
    # A computer's stamps repeat all through the file, and a clock that stops does not.
    spread = all((part == 0).any() for part in np.array_split(steps, 4))
    if span > 0 and spread and _is_host_clock(time, steps, steps.size / span):
        return InputError(
            f"{cause}A computer stamps samples in that way when they arrive in bursts. Give the "
            f"instrument's sampling rate, which is about {steps.size / span:.3g} Hz",
            o.RATE,
            ".",
            code="time-repeats",
        )
    return InputError(
        f"{cause}Save time with more digits, or choose no time column",
        NO_TIME_COLUMN,
        " and give the sampling rate",
        o.RATE,
        ".",
        code="time-repeats",
    )


def _by_hand(steps: FloatArray) -> bool:
    """Say whether the steps vary more than a logger's do."""
    low, usual, high = np.quantile(steps, [0.25, 0.5, 0.75])
    return bool(high - low > 0.1 * usual)


def _is_nearly_sorted(time: FloatArray, steps: FloatArray) -> bool:
    """Say whether all points are near their places, apart from a few added by hand later."""
    if np.abs(np.argsort(time, kind="stable") - np.arange(time.size)).max() <= STRAY_ROWS:
        return True
    late = time < np.maximum.accumulate(time)
    early = time > np.minimum.accumulate(time[::-1])[::-1]
    # In a logger's file, a point far out of place is a fault.
    return bool(_by_hand(steps) and min(late.mean(), early.mean()) <= STRAY_SHARE / 2)
