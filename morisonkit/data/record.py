"""The record: named channels on one even clock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from morisonkit._core.checks import FloatArray, finite, instance, positive, series
from morisonkit._core.messages import InputError, Message


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """Named channels on one even clock, with their units and where they came from.

    Analyses look channels up by role: `eta`, `u`, `a`, `force`, `total_force`. A channel with
    no unit is taken to be in SI. NaN marks a time at which a channel has no value.

    `source` names the files or the run, and `origins` the column behind each channel. `notes`
    say what was done to the data, and `warnings` what is doubtful; results pass both on.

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
        """Seconds from the first sample to the last."""
        return float(self.time[-1] - self.time[0])

    @property
    def rate(self) -> float:
        """Samples per second."""
        return (self.time.size - 1) / self.duration

    def __contains__(self, name: str) -> bool:
        return name in self.channels

    def __getitem__(self, name: str) -> FloatArray:
        if name not in self:
            raise InputError(
                f"There is no channel '{name}'. There are: {', '.join(self.channels)}.",
                code="unknown-channel",
            )
        return self.channels[name]

    def crop(self, start: float | None = None, end: float | None = None) -> Record:
        """Return the part from `start` to `end`, in seconds on the record's own clock."""
        first = self.time[0] if start is None else finite("start", start)
        last = self.time[-1] if end is None else finite("end", end)
        slack = 1e-3 / self.rate
        keep = (self.time >= first - slack) & (self.time <= last + slack)
        if keep.sum() < 2:
            raise InputError(
                f"Cropping from {first:.12g} s to {last:.12g} s leaves nothing. Choose a start and "
                f"a later end between {moment(self.time[0])} s and {moment(self.time[-1])} s.",
                code="empty-crop",
            )
        channels = {name: values[keep] for name, values in self.channels.items()}
        return replace(self, time=self.time[keep], channels=channels)

    def zero(self, duration: float) -> Record:
        """Return the record less each channel's mean over the first `duration` s of still water.

        Samples far from the rest, as spikes are, stay out of that mean.
        """
        if positive("still-water time", duration, "s") > self.duration:
            raise InputError(
                f"The still-water time of {duration:g} s is longer than the record's "
                f"{self.duration:g} s. Give only the time before the waves arrive.",
                code="zero-too-long",
            )
        still = self.time - self.time[0] < duration
        channels, warnings = dict(self.channels), list(self.warnings)
        for name, values in self.channels.items():
            known = values[still & np.isfinite(values)]
            if known.size:
                distance = np.abs(known - np.median(known))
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
        channels = (f"{name} [{unit}]" if unit else name for name, unit in self.units.items())
        return "\n".join(
            [
                f"Record: {describe_source(self.source, self.simulated)}",
                f"  {self.time.size} samples at {self.rate:.5g} Hz, "
                f"from {self.time[0]:g} s to {self.time[-1]:g} s",
                f"  {', '.join(channels)}",
                *(f"  Note: {note}" for note in self.notes),
                *(f"  Warning: {warning}" for warning in self.warnings),
            ]
        )


def check_record(value: object) -> None:
    """Refuse a path, a table or an array that is given where a record belongs."""
    instance("record", value, Record, "data.read_record(file) or data.Record(time, channels)")


def moment(seconds: float) -> str:
    """Format a time for a reader, finely enough even on a clock that counts from 1970."""
    return f"{seconds:z.6g}" if abs(seconds) < 1000 else f"{seconds:.3f}".rstrip("0").rstrip(".")


def describe_source(source: str, simulated: bool) -> str:
    """Name a record for a reader, saying so if it is simulated."""
    return (source or "unnamed") + (" (simulated)" if simulated else "")


def frozen(array: FloatArray) -> FloatArray:
    """Make an array of our own read-only, so that records can share it instead of copying it."""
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
    """Say whether neither an array nor any that it is a view of can be written to."""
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
    if np.ptp(steps) > 0.02 * (time[-1] - time[0]) / steps.size:
        raise InputError(
            f"Time steps range from {steps.min():g} s to {steps.max():g} s, but must be even. "
            "Resample the channels, or open the file with read_record, which does so.",
            code="uneven-clock",
        )
