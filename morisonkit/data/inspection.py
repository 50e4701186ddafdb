"""The faults of a record and the statistics of its waves."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core.checks import GRAVITY, FloatArray, in_water, one_of, positive
from morisonkit._core.messages import InputError
from morisonkit._core.options import ROLES
from morisonkit._core.summary import aligned, remarks
from morisonkit.data import signal
from morisonkit.data.quality.findings import (
    Finding,
    as_warnings,
    channel_findings,
    channel_label,
    check_probe,
    has_unknown_unit,
)
from morisonkit.data.quality.repairs import repair
from morisonkit.data.quality.survey import Survey, surveyed
from morisonkit.data.record import Record, check_record, describe_source, moment
from morisonkit.data.roles import numbered_role, role_of
from morisonkit.data.spectrum import Spectrum, welch_spectrum
from morisonkit.data.waves import CROSSINGS, Waves, split_waves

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
FEW_WAVES = 10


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


def inspect(
    record: Record,
    *,
    depth: float | None = None,
    z: float | None = None,
    lowpass: float | None = None,
    crossing: str = "up",
    despike: bool = False,
    fill: float = 0.0,
    detrend: bool = False,
    keep_spikes: bool = False,
) -> Inspection:
    """Look for faults in every channel, and work out the statistics of the waves in `eta`.

    Spikes, gaps and flat lines stay out of the statistics; `keep_spikes` takes spikes as real.
    With the `depth` and the level `z` of the velocity `u`, the probe is checked against the gauge.
    `despike`, `fill` and `detrend` are the repairs of `repair`. Nothing is filtered unless a
    `lowpass` is given, in Hz. Waves run between "up" or "down" crossings of the mean.

    >>> t = np.arange(2000) / 20
    >>> result = inspect(Record(t, {"eta": -np.cos(np.pi * t) + 9 * (t == 31)}))
    >>> result.count, round(result.hmax, 2), result.findings[0].kind, result.findings[0].spans
    (49, 2.0, 'spike', ((31.0, 31.0),))
    """
    check_record(record)
    one_of("crossing", crossing, CROSSINGS)
    if depth is not None:
        positive("depth", depth, "m")
    if z is not None:
        in_water(z, depth)
    if lowpass is not None and positive("low-pass cutoff", lowpass, "Hz") >= record.rate / 2:
        note = f"A low-pass at {lowpass:g} Hz is not below half the rate, and does nothing."
        record, lowpass = replace(record, notes=(*record.notes, note)), None
    mended = repair(record, despike=despike, fill=fill, detrend=detrend)
    surveys = {name: surveyed(mended, name, keep_spikes=keep_spikes) for name in mended.channels}
    findings = [f for name, seen in surveys.items() for f in channel_findings(mended, name, seen)]
    smooth = {name: _filtered(seen, record.rate, lowpass) for name, seen in surveys.items()}
    sound = {name: np.where(surveys[name].unsound, np.nan, x) for name, x in smooth.items()}
    gauge, warnings = _choose_gauge(record)
    warnings += _unit_warnings(record)
    ratio, disagreement, notes, doubts = _probe(mended, surveys, gauge, depth, z)
    findings = sorted(disagreement + findings, key=lambda finding: finding.channel != gauge)
    statistics: dict[str, Any] = {}
    if gauge and not has_unknown_unit(record, gauge) and not surveys[gauge].holes.all():
        # A spike is bridged for the crossings' sake, so that its wave is not lost.
        surface = np.where(surveys[gauge].holes, np.nan, smooth[gauge])
        calm = [f.spans[0][1] for f in findings if (f.kind, f.channel) == ("still water", gauge)]
        statistics = _statistics(record, surface, sound[gauge], crossing, max(calm, default=None))
        warnings += _few_warnings(statistics["count"]) + _size_warnings(statistics)
        if not record.units[gauge]:
            notes.append("The elevation has no unit of its own, and is taken to be in metres.")
    if lowpass is not None:
        mended = replace(mended, notes=(*mended.notes, f"Low-passed at {lowpass:g} Hz."))
    return Inspection(
        record=record,
        cleaned=replace(mended, channels=sound),
        findings=tuple(findings),
        channels=_channel_table(record, sound),
        gauge=gauge,
        probe_ratio=ratio,
        crossing=crossing,
        lowpass=lowpass,
        notes=(*mended.notes, *notes),
        warnings=(*mended.warnings, *warnings, *doubts, *as_warnings(record, findings)),
        **statistics,
    )


def _filtered(seen: Survey, rate: float, cutoff: float | None) -> FloatArray:
    return seen.smooth if cutoff is None else signal.lowpass(seen.smooth, rate, cutoff)


def _choose_gauge(record: Record) -> tuple[str | None, list[str]]:
    """Return the channel of elevation, with a warning if it is a guess or there is none."""
    if "eta" in record:
        return "eta", []
    possible = [n for n, unit in record.units.items() if n not in ROLES and unit in ("m", "")]
    names = {name: name.partition(" (column ")[0] for name in possible}
    gauges = [n for n in possible if "eta" in (role_of(names[n]), numbered_role(names[n]))]
    if gauges or len(possible) == 1:
        gauge = (gauges or possible)[0]
        origin = record.origins.get(gauge, gauge)
        return gauge, [
            f"No elevation was chosen, so the waves are those of '{origin}'. "
            "Choose the gauge to be sure (--column eta=NAME)."
        ]
    return None, [
        "No column is plainly the elevation, so there are no wave statistics. "
        "Choose one (--column eta=NAME)."
    ]


def _unit_warnings(record: Record) -> list[str]:
    unknown = [name for name in record.channels if has_unknown_unit(record, name)]
    warnings = [
        f"{channel_label(record, name)} is in the unit '{record.units[name]}', not in "
        f"{ROLES[name][0]}, and is not analysed as {name}. Give the factor that converts it "
        f"(--scale {name}=FACTOR), and zero it on still water (--zero)."
        for name in unknown
        if name in ROLES
    ]
    if others := [f"'{name}' ({record.units[name]})" for name in unknown if name not in ROLES]:
        warnings.append(
            f"These channels keep a unit that was not converted to SI: {', '.join(others[:10])}"
            f"{' and more' * (len(others) > 10)}. To use one, give it a role (--column) and a "
            "factor (--scale)."
        )
    return warnings


def _probe(
    record: Record,
    surveys: dict[str, Survey],
    gauge: str | None,
    depth: float | None,
    z: float | None,
) -> tuple[float | None, list[Finding], list[str], list[str]]:
    """Return the probe's ratio, any finding, and the notes and warnings on the check."""
    if gauge and "u" in record and not any(has_unknown_unit(record, n) for n in (gauge, "u")):
        if depth is None or z is None:
            advice = "To check the velocity against the gauge, give the depth and z (--depth, --z)."
            return (None, [], [advice], []) if depth is z else (None, [], [], [advice])
        ratio, findings = check_probe(record, surveys, gauge, depth, z)
        if ratio is not None:
            note = f"The velocity is {ratio:.2f} times what linear theory gives from the gauge."
            return ratio, findings, [note], []
    if z is None:
        return None, [], [], []
    reason = (
        "The velocity was not checked against the gauge. That needs a few waves of both, in SI "
        "units (--column eta=NAME, --column u=NAME)."
    )
    return None, [], [], [reason]


def _statistics(
    record: Record, surface: FloatArray, sound: FloatArray, crossing: str, calm_until: float | None
) -> dict[str, Any]:
    waves = split_waves(record.time, surface, crossing=crossing)
    if calm_until is not None:
        waves = waves[waves.time > calm_until]
    known = sound[np.isfinite(sound)]
    found: dict[str, Any] = {"waves": waves, "count": len(waves), "hm0": 4 * float(known.std())}
    found["crest_max"] = float(known.max() - known.mean())
    if len(waves):
        heights = np.sort(waves.height)[::-1]
        found["h13"] = float(heights[: max(1, len(waves) // 3)].mean())
        found["hrms"], found["hmax"] = float(np.sqrt(np.mean(heights**2))), float(heights[0])
        found["tz"] = float(waves.period.mean())
        with suppress(InputError):  # Gaps may leave no stretch that has a spectrum.
            spectrum = welch_spectrum(surface, record.rate)
            found.update(spectrum=spectrum, tp=spectrum.peak_period, bandwidth=spectrum.bandwidth)
    return found


def _few_warnings(count: int) -> list[str]:
    if count >= FEW_WAVES:
        return []
    held = f"only {count} whole wave{'s' * (count > 1)}" if count else "less than one wave"
    return [
        f"The record holds {held} clear of any gap, and statistics need {FEW_WAVES} at the very "
        "least. Use a longer record, crop less, or fill short gaps (--fill)."
    ]


def _size_warnings(statistics: dict[str, Any]) -> list[str]:
    """Point out waves that no water has, which a wrong unit gives."""
    hm0, tz = statistics["hm0"], statistics.get("tz")
    if tz is None or (hm0 < 40 and tz < 100 and hm0 < 3 * GRAVITY * tz**2 / (2 * np.pi)):
        return []
    return [
        f"Waves with Hm0 {hm0:.3g} m and Tz {tz:.3g} s are not plausible. Check the units of the "
        "elevation and of time, and give a factor (--scale eta=FACTOR, --scale time=FACTOR)."
    ]


def _channel_table(record: Record, sound: dict[str, FloatArray]) -> pd.DataFrame:
    rows = {}
    for name, values in sound.items():
        known = values[np.isfinite(values)]
        rows[name] = {
            "column": record.origins.get(name, name),
            "unit": record.units[name],
            **{
                key: float(getattr(known, key)()) if known.size else np.nan
                for key in ("mean", "std", "min", "max")
            },
            "left_out": values.size - known.size,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("channel")
