"""Putting samples on an even clock, and several files on the same one."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import interpolate

from morisonkit._base import FloatArray, InputError, IntArray
from morisonkit.data.record import frozen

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
            "or give the factor to seconds (--scale time=FACTOR)."
        )
    steps = np.diff(time)
    if steps.min() >= 0 and (even := _even_times(time, steps)) is not None:
        return Clock(name, frozen(even), float(even[-1] - even[0]) / steps.size)
    if steps.min() <= 0:
        return _tidied(name, time, steps)
    step, longest = float(np.median(steps)), longest_step(steps)
    warning = (
        f"The clock of {name} is uneven, with steps from {steps.min():.3g} s to "
        f"{steps.max():.3g} s (the longest at {time[np.argmax(steps)]:.6g} s). "
        "It was resampled to an even one."
    )
    if steps.mean() > 5 * step:
        warning += (
            " Most of it is pauses. If samples were stamped in bursts, choose no time column "
            f"(--column time=) and give the rate, about {1 / steps.mean():.3g} Hz (--rate)."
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
        raise InputError(f"The files do not overlap in time: {spans}. Give files of the same run.")
    finest = min(clock.step for clock in clocks)
    base = max((c for c in clocks if c.step < 1.001 * finest), key=lambda c: c.time.size)
    first = np.ceil((min(c.time[0] for c in clocks) - base.time[0]) / base.step - 0.01)
    last = np.floor((max(c.time[-1] for c in clocks) - base.time[0]) / base.step + 0.01)
    if base.even and last - first + 1 == base.time.size:
        return base.time
    if last - first > MOST_SAMPLES:
        raise InputError(
            f"At the {base.step:g} s step of {base.name} the record would need {last - first:.3g} "
            f"samples, above the limit of {MOST_SAMPLES:,}. Look for a wrong value of time."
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
                f"at data row {at + 2}. Sort the rows by time, or save each run in its own file."
            )
        raise InputError(
            f"Time stands still in {name}: {time[at]:.10g} s comes again at data row {at + 2}. "
            "Delete the repeated rows, or save time with more digits."
        )
    ordered, places = np.unique(time, return_inverse=True)
    warning = (
        f"Time in {name} repeats or runs backwards at {strays.size} of {time.size} points, the "
        f"first at data row {strays[0] + 2} ({time[strays[0] + 1]:.6g} s), as in a digitised "
        "curve. The points were sorted, and repeated ones averaged."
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
