"""What `inspect` gives back."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from morisonkit._text import aligned, remarks
from morisonkit.data.quality.findings import Finding
from morisonkit.data.record import Record, describe_source, moment
from morisonkit.data.spectrum import Spectrum
from morisonkit.data.waves import Waves

# The name, unit and meaning of each statistic.
STATISTICS = {
    "count": ("Waves", "", "whole waves, none across a gap"),
    "hm0": ("Hm0", "m", "four standard deviations"),
    "h13": ("H1/3", "m", "mean of the highest third"),
    "hrms": ("Hrms", "m", "root-mean-square height"),
    "hmax": ("Hmax", "m", "highest wave"),
    "crest_max": ("Crest", "m", "highest, above the mean"),
    "tz": ("Tz", "s", "mean period"),
    "tp": ("Tp", "s", "period of the spectral peak"),
    "bandwidth": ("Bandwidth", "", "ν, which is 0 for one frequency"),
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Inspection:
    """What a record holds, what is wrong with it, and the statistics of its waves.

    `record` is as it was given. `cleaned` is what was analysed: repaired and filtered if that was
    asked for, with NaN for each spike, flat line and overload that is left. `findings` are the
    faults that are left, and `channels` has a row for each channel.

    The statistics, `waves` and `spectrum` are those of the channel `gauge`. Each is None if the
    record cannot give it, and a warning says why. `probe_ratio` is the measured amplitude of `u`
    over that which the gauge allows, if it was checked.
    """

    record: Record
    cleaned: Record
    findings: tuple[Finding, ...]
    channels: pd.DataFrame
    gauge: str | None
    count: int | None = None
    hm0: float | None = None
    h13: float | None = None
    hrms: float | None = None
    hmax: float | None = None
    crest_max: float | None = None
    tz: float | None = None
    tp: float | None = None
    bandwidth: float | None = None
    waves: Waves | None = None
    spectrum: Spectrum | None = None
    probe_ratio: float | None
    crossing: str
    lowpass: float | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return all but the series, as `morisonkit inspect --json` prints it."""
        record, table = self.record, self.channels.astype(object)
        used = ("gauge", "crossing", "lowpass", "probe_ratio", "notes", "warnings")
        return {
            **{name: getattr(self, name) for name in STATISTICS},
            "source": record.source,
            "simulated": record.simulated,
            "rate": record.rate,
            "samples": record.time.size,
            "start": float(record.time[0]),
            "end": float(record.time[-1]),
            "channels": table.where(table.notna(), None).to_dict("index"),
            "findings": [asdict(finding) for finding in self.findings],
            **{name: getattr(self, name) for name in used},
        }

    def __repr__(self) -> str:
        source = describe_source(self.record.source, self.record.simulated)
        parts = [f"{source}\n{extent(self.record)}", aligned(channel_rows(self))]
        if self.count is not None:
            rows = [
                [name, f"{value} {unit}", meaning] for name, value, unit, meaning in cards(self)
            ]
            parts.append(f"{about_waves(self)}\n{aligned(rows)}")
        verdict = "" if self.warnings else "No fault was found."
        return "\n\n".join([*parts, remarks(self.warnings, self.notes, verdict)])


def extent(record: Record) -> str:
    """Say how long a record is."""
    return (
        f"{record.time.size:,} samples at {record.rate:.5g} Hz, "
        f"from {moment(record.time[0])} s to {moment(record.time[-1])} s"
    )


def about_waves(result: Inspection) -> str:
    """Say which channel the statistics are of, and how it was treated."""
    filtered = "unfiltered" if result.lowpass is None else f"low-pass {result.lowpass:g} Hz"
    origin = result.record.origins.get(result.gauge or "", result.gauge)
    return f"Waves of '{origin}', by {result.crossing}-crossing, {filtered}"


def cards(result: Inspection) -> list[tuple[str, str, str, str]]:
    """Return each statistic's name, value, unit and meaning as text, for every front end."""
    return [
        (name, _figure(getattr(result, key), 3), unit * (getattr(result, key) is not None), meaning)
        for key, (name, unit, meaning) in STATISTICS.items()
    ]


def channel_rows(result: Inspection) -> list[list[str]]:
    """Return the table of channels as text, headings first."""
    return [["Channel", "Column", "Unit", "Mean", "Std", "Min", "Max", "Left out"]] + [
        [str(name), row["column"], row["unit"] or "none"]
        + [_figure(row[key], 4) for key in ("mean", "std", "min", "max", "left_out")]
        for name, row in result.channels.to_dict("index").items()
    ]


def _figure(value: float | None, digits: int) -> str:
    if value is None or pd.isna(value):
        return "none"
    return str(value) if isinstance(value, int) else f"{value:z#.{digits}g}".rstrip(".")
