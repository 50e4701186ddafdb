"""The record: named channels on one even clock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, finite, instance, positive, series
from morisonkit._core.messages import InputError, Message
from morisonkit._core.summary import Summary

# The time steps may differ by this share of their mean, because times in a file are rounded.
UNEVEN_STEPS = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """Named channels on one even clock, with their units and where they came from.

    Analyses look channels up by role: `eta`, `u`, `a`, `force`, `total_force`, and `position`
    for a cylinder that moves. A channel with no unit is taken to be in SI. NaN marks a time at
    which a channel has no value. `record[name]` gives a channel, which is read-only.

    Parameters
    ----------
    time : array_like
        The time of each sample, in s. It must increase in even steps.
    channels : mapping of str to array_like
        The values of each channel, one for each time.
    units : mapping of str to str, optional
        The unit of each channel.
    source : str, optional
        The name of the files or of the run.
    origins : mapping of str to str, optional
        The column from which each channel was read.
    simulated : bool, default False
        Whether the record is simulated. Every result then says so.
    notes : tuple of str, optional
        What was done to the data. Results repeat these.
    warnings : tuple of str, optional
        What may be wrong with the data. Results repeat these too.

    Examples
    --------
    >>> record = Record([0.0, 0.5, 1.0], {"eta": [0.0, 0.2, 0.1]}, units={"eta": "m"})
    >>> record.rate
    2.0
    >>> record.crop(start=0.5)["eta"]
    array([0.2, 0.1])
    """

    time: FloatArray
    channels: Mapping[str, FloatArray]
    _: KW_ONLY
    units: Mapping[str, str] = field(default_factory=dict)
    source: str = ""
    origins: Mapping[str, str] = field(default_factory=dict)
    simulated: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # The channels never change, so each is searched for faults only once.
    _surveys: dict[tuple[str, bool], Any] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        time = _own("time", series("time", self.time))
        _check_even(time)
        channels = {name: _own(name, values) for name, values in self.channels.items()}
        for name, values in channels.items():
            if values.shape != time.shape:
                raise InputError(
                    f"Channel '{name}' has shape {values.shape}, but there are {time.size} times. "
                    "Give one value for each time.",
                    code="shape-mismatch",
                )
        object.__setattr__(self, "time", time)
        object.__setattr__(self, "channels", channels)
        object.__setattr__(self, "units", {name: self.units.get(name, "") for name in channels})

    @property
    def duration(self) -> float:
        """The time from the first sample to the last, in s."""
        return float(self.time[-1] - self.time[0])

    @property
    def rate(self) -> float:
        """The sampling rate, in Hz."""
        return (self.time.size - 1) / self.duration

    def __contains__(self, name: str) -> bool:
        return name in self.channels

    def __getitem__(self, name: str) -> FloatArray:
        if name not in self:
            raise InputError(
                f"There is no channel '{name}'. Choose from: {', '.join(self.channels)}.",
                code="unknown-channel",
            )
        return self.channels[name]

    def crop(self, start: float | None = None, end: float | None = None) -> Record:
        """Return a part of the record.

        Parameters
        ----------
        start, end : float, optional
            The first and the last time to keep, in s on the record's own clock. The defaults are
            the ends of the record.

        Returns
        -------
        Record

        Examples
        --------
        >>> Record([10, 11, 12, 13], {"eta": [0, 1, 0, -1]}).crop(11, 12).time
        array([11., 12.])
        """
        first = self.time[0] if start is None else finite("start", start)
        last = self.time[-1] if end is None else finite("end", end)
        rounding = 1e-3 / self.rate  # A sample at the limit is kept, though its time is rounded.
        keep = (self.time >= first - rounding) & (self.time <= last + rounding)
        if keep.sum() < 2:
            raise InputError(
                f"Cropping from {first:.12g} s to {last:.12g} s leaves nothing. Choose a start and "
                "a later end",
                o.START,
                o.END,
                f" between {moment(self.time[0])} s and {moment(self.time[-1])} s.",
                code="empty-crop",
            )
        channels = {name: values[keep] for name, values in self.channels.items()}
        return replace(self, time=self.time[keep], channels=channels)

    def zero(self, duration: float) -> Record:
        """Return the record, with each channel's mean in still water subtracted from it.

        Samples that are far from the others, such as spikes, are left out of that mean.

        Parameters
        ----------
        duration : float
            How long the water is still at the start of the record, in s.

        Returns
        -------
        Record

        Examples
        --------
        >>> Record([0, 1, 2, 3], {"eta": [5, 5, 6, 4]}).zero(2)["eta"]
        array([ 0.,  0.,  1., -1.])
        """
        if positive("still-water time", duration, "s") > self.duration:
            raise InputError(
                f"The still-water time of {duration:g} s is longer than the record's "
                f"{self.duration:g} s. Give only the time before the waves arrive",
                o.ZERO,
                ".",
                code="zero-too-long",
            )
        still = self.time - self.time[0] < duration
        channels, warnings = dict(self.channels), list(self.warnings)
        for name, values in self.channels.items():
            known = values[still & np.isfinite(values)]
            if known.size:
                distance = np.abs(known - np.median(known))
                # For Gaussian noise this limit is almost six standard deviations.
                usual = distance <= 5 * np.quantile(distance, 0.75)
                channels[name] = values - known[usual].mean()
            else:
                text = f"'{name}' has no values in the first {duration:g} s, so it was not zeroed."
                warnings.append(Message(text, code="not-zeroed"))
        note = f"Channels were zeroed on their mean over the first {duration:g} s."
        return replace(self, channels=channels, notes=(*self.notes, note), warnings=tuple(warnings))

    def to_frame(self) -> pd.DataFrame:
        """Return the channels as columns, indexed by time."""
        return pd.DataFrame(dict(self.channels), index=pd.Index(self.time, name="time"))

    def __repr__(self) -> str:
        return summarise(self).text()


def summarise(record: Record) -> Summary:
    """Describe a record's clock and channels, with its notes and warnings."""
    channels = (f"{name} [{unit}]" if unit else name for name, unit in record.units.items())
    return Summary(
        title=f"Record: {describe_source(record.source, record.simulated)}",
        simulated=record.simulated,
        facts=[("Time", describe_clock(record)), ("Channels", ", ".join(channels))],
        warnings=record.warnings,
        notes=record.notes,
    )


def check_record(value: object) -> None:
    """Refuse a path, a table or an array that is given where a record belongs."""
    instance("record", value, Record, "data.read_record(file) or data.Record(time, channels)")


def moment(seconds: float) -> str:
    """Format a time for a reader, with enough digits even on a clock that counts from 1970."""
    return f"{seconds:z.6g}" if abs(seconds) < 1000 else f"{seconds:.3f}".rstrip("0").rstrip(".")


def describe_clock(record: Record) -> str:
    """Give a record's length, rate and times, for a reader."""
    return (
        f"{record.time.size:,} samples at {record.rate:.5g} Hz, "
        f"from {moment(record.time[0])} s to {moment(record.time[-1])} s"
    )


def describe_source(source: str, simulated: bool) -> str:
    """Name a record for a reader, saying so if it is simulated."""
    return (source or "unnamed") + (" (simulated)" if simulated else "")


def frozen(array: FloatArray) -> FloatArray:
    """Make an array read-only, so that records can share it. Never give it a caller's array."""
    view: object = array
    while isinstance(view, np.ndarray):
        view.flags.writeable = False
        view = view.base
    return array


def _own(name: str, values: ArrayLike) -> FloatArray:
    if isinstance(values, np.ndarray) and values.dtype == float and _is_frozen(values):
        return np.asarray(values)
    try:
        return frozen(np.array(values, dtype=float))
    except (TypeError, ValueError):
        raise InputError(
            f"Channel '{name}' holds something other than numbers.", code="not-a-number"
        ) from None


def _is_frozen(array: object) -> bool:
    """Return whether an array is read-only, and so is every array of which it is a view."""
    return array is None or (
        isinstance(array, np.ndarray) and not array.flags.writeable and _is_frozen(array.base)
    )


def _check_even(time: FloatArray) -> None:
    steps = np.diff(time)
    if steps.min() <= 0:
        at = int(np.argmax(steps <= 0))
        raise InputError(
            f"Time runs backwards or stands still after sample {at} ({time[at]:g} s). "
            "Give the samples in order of time.",
            code="time-backwards",
        )
    if np.ptp(steps) > UNEVEN_STEPS * (time[-1] - time[0]) / steps.size:
        raise InputError(
            f"Time steps range from {steps.min():g} s to {steps.max():g} s, but must be even. "
            "Resample the channels, or open the file with read_record, which does so.",
            code="uneven-clock",
        )
