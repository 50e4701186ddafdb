"""Putting samples on an even clock, and several files on the same one."""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate

from morisonkit._base import FloatArray, InputError

GAP_STEPS = 5  # A pause of more steps than this is a gap, and is not bridged.
MOST_SAMPLES = 50_000_000


@dataclass(frozen=True, eq=False)
class Clock:
    """When the rows of the file called `name` were sampled, and the typical `step`."""

    name: str
    time: FloatArray
    step: float
    even: bool = True

    def sample(self, values: FloatArray, time: FloatArray) -> FloatArray:
        """Return a column at other times: NaN in its gaps and beyond its ends."""
        if time is self.time:
            return values
        known = np.isfinite(values)
        if known.sum() < 2:
            return np.full(time.size, np.nan)
        own = self.time[known]
        slack = 0.01 * self.step
        after = np.searchsorted(self.time, time - slack).clip(0, self.time.size - 1)
        before = (np.searchsorted(self.time, time + slack) - 1).clip(0)
        usable = known[before] & known[after] & (time > own[0] - slack) & (time < own[-1] + slack)
        usable &= self.time[after] - self.time[before] <= GAP_STEPS * self.step
        # On an uneven clock a spline can swing wildly between close samples; PCHIP cannot.
        curve = interpolate.CubicSpline if self.even else interpolate.PchipInterpolator
        return np.where(usable, curve(own, values[known])(time), np.nan)


def read_clock(name: str, time: FloatArray) -> Clock:
    """Return the clock behind a column of times, which may be rounded or jittered.

    >>> read_clock("a.csv", np.round(np.arange(300) / 30, 2)).even
    True
    """
    steps = np.diff(time)
    if (steps < 0).any():
        at = int(np.argmax(steps < 0))
        raise InputError(
            f"Time runs backwards in {name}, from {time[at]:.10g} s to {time[at + 1]:.10g} s at "
            f"data row {at + 2}. Sort the rows by time, or save each run in a file of its own."
        )
    if (even := _even_times(time)) is not None:
        return Clock(name, even, float(even[-1] - even[0]) / steps.size)
    if (steps == 0).any():
        at = int(np.argmax(steps == 0))
        raise InputError(
            f"Time stands still in {name}: {time[at]:.10g} s comes again at data row {at + 2}. "
            "Delete the repeated row, or save time with more digits."
        )
    return Clock(name, time, float(np.median(steps)), even=False)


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


def _even_times(time: FloatArray) -> FloatArray | None:
    """Return the even clock that `time` is a rounded or jittered copy of, if there is one."""
    steps = np.diff(time)
    if not steps.any():
        return None
    line = np.linspace(time[0], time[-1], time.size)
    step = steps.mean()
    if np.abs(time - line).max() < 0.01 * step:
        return line
    count = np.arange(time.size)
    line += np.polyval(np.polyfit(count, time - line, 1), count)
    error = np.abs(time - line).max()
    if np.mean(steps == 0) > 0.1:  # Rounded more coarsely than it was sampled.
        tick = np.median(steps[steps > 0])
        return line if error < 0.75 * tick and steps.max() < 1.5 * tick else None
    return line if steps.min() > 0 and steps.max() < 1.75 * step and error < step / 2 else None
