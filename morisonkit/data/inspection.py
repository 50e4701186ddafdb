"""The inspection of a record: its faults, and the statistics of its waves."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.checks import GRAVITY, FloatArray, in_water, one_of, positive
from morisonkit._core.messages import InputError, Message, Remedy
from morisonkit._core.summary import Headline, Listing, Summary
from morisonkit.data import signal
from morisonkit.data.quality.findings import (
    Finding,
    as_note,
    as_warnings,
    channel_findings,
    channel_label,
    check_probe,
    has_unknown_unit,
    sort_findings,
    used_channels,
)
from morisonkit.data.quality.repairs import repair
from morisonkit.data.quality.survey import Survey, surveyed
from morisonkit.data.record import Record, check_record, describe_clock, describe_source
from morisonkit.data.roles import numbered_role, role_of
from morisonkit.data.selection import column
from morisonkit.data.spectrum import Spectrum, welch_spectrum
from morisonkit.data.waves import Waves, split_waves

# The name, unit and meaning of each statistic.
STATISTICS = {
    "count": ("Waves", "", "whole waves that contain no gap"),
    "hm0": ("Hm0", "m", "four standard deviations"),
    "h13": ("H1/3", "m", "mean height of the highest third"),
    "hrms": ("Hrms", "m", "root-mean-square height"),
    "hmax": ("Hmax", "m", "height of the highest wave"),
    "crest_max": ("Crest", "m", "highest crest above the mean"),
    "tz": ("Tz", "s", "mean period"),
    "tp": ("Tp", "s", "period of the spectral peak"),
    "bandwidth": ("Bandwidth", "", "ν, which is 0 for one frequency"),
}
WAVE_HEADINGS = {
    "time": "Start (s)",
    "period": "Period (s)",
    "height": "Height (m)",
    "crest": "Crest (m)",
    "trough": "Trough (m)",
}
FEW_WAVES = 10  # With fewer, H1/3 is the mean of at most three waves.
# These limits are far beyond any real sea, so that only a wrong unit exceeds them. They are for Hm0
# in m, Tz in s, and Hm0 over the wavelength in deep water.
HIGHEST_HM0, LONGEST_TZ, STEEPEST = 40, 100, 3
MOST_CHANNELS_LISTED = 10
_LEGEND = (
    "“Left out” counts the samples in spikes, gaps and flat lines. Hm0 is four standard deviations "
    "of the elevation. H1/3 is the mean height of the highest third of the waves, and Hrms is the "
    "root-mean-square height. Tz is the mean period, and Tp is the period of the spectral peak. "
    "The bandwidth is 0 for one frequency. The Rayleigh distribution and the 95% band are valid "
    "for a random sea."
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Inspection:
    """What a record holds, what is wrong with it, and the statistics of its waves.

    The statistics, `waves` and `spectrum` belong to the channel `gauge`. Each is None if the record
    cannot give it, and a warning says why.

    Attributes
    ----------
    record : Record
        The record as it was given.
    cleaned : Record
        The record that was analysed. It is repaired and filtered if that was asked for, and has NaN
        for each spike, flat line and overload that remains.
    findings : tuple of Finding
        The faults that remain, in every channel.
    channels : DataFrame
        A row for each channel: its column, unit, mean, standard deviation, minimum and maximum, and
        the number of samples that were left out.
    gauge : str or None
        The channel that was taken as the elevation.
    count : int or None
        The number of whole waves.
    hm0 : float or None
        Four standard deviations of the elevation, in m.
    h13, hrms, hmax : float or None
        The mean of the highest third of the wave heights, their root mean square, and the highest,
        in m.
    crest_max : float or None
        The highest crest above the mean level, in m.
    tz, tp : float or None
        The mean period of the waves, and the period of the spectral peak, in s.
    bandwidth : float or None
        The spectral bandwidth ν, which is 0 for one frequency.
    waves : Waves or None
        The individual waves.
    spectrum : Spectrum or None
        The spectrum of the elevation, in m²/Hz.
    probe_ratio : float or None
        The measured amplitude of `u` over that which the gauge predicts, if it was checked.
    crossing : {"up", "down"}
        The crossing at which each wave begins.
    lowpass : float or None
        The cutoff of the filter in Hz, if one was used.
    notes, warnings : tuple of str
        What was done to the record, and what may be wrong with it.

    Examples
    --------
    >>> t = np.arange(2000) / 20
    >>> result = inspect(Record(t, {"eta": np.cos(np.pi * t)}))
    >>> round(result.tz, 2), result.warnings
    (2.0, ())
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
        """Return everything except the series, as the command prints it in JSON."""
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
        return summarise(self).text()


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
    """Look for faults in every channel, and compute the statistics of the waves in `eta`.

    Spikes, gaps and flat lines are left out of the statistics. A fault in the gauge, or in a
    channel that has a role, gives a warning. A fault in any other channel gives a note.

    Parameters
    ----------
    record : Record
        The record, for example from `read_record`.
    depth, z : float, optional
        The depth of still water and the level of the velocity `u`, in m. z is negative below still
        water. With both, the velocity probe is checked against the gauge.
    lowpass : float, optional
        The cutoff of a low-pass filter, in Hz. By default nothing is filtered.
    crossing : {"up", "down"}, default "up"
        The crossing of the mean level at which a wave begins.
    despike : bool, default False
        Whether to replace spikes, as `repair` does.
    fill : float, default 0
        The longest gap or flat line to fill, in s.
    detrend : bool, default False
        Whether to remove a linear trend.
    keep_spikes : bool, default False
        Whether spikes are real, and so stay in the statistics.

    Returns
    -------
    Inspection

    Examples
    --------
    >>> t = np.arange(2000) / 20
    >>> result = inspect(Record(t, {"eta": -np.cos(np.pi * t) + 9 * (t == 31)}))
    >>> result.count, round(result.hmax, 2), result.findings[0].kind, result.findings[0].spans
    (49, 2.0, 'spike', ((31.0, 31.0),))
    """
    check_record(record)
    one_of(o.CROSSING.name, crossing, o.CROSSING.choices)
    if depth is not None:
        positive("depth", depth, "m")
    if z is not None:
        in_water(z, depth)
    if lowpass is not None and positive("low-pass cutoff", lowpass, "Hz") >= record.rate / 2:
        note = f"A low-pass at {lowpass:g} Hz is not below half the rate, and does nothing."
        record, lowpass = replace(record, notes=(*record.notes, note)), None
    repaired = repair(record, despike=despike, fill=fill, detrend=detrend)
    surveys = {name: surveyed(repaired, name, keep_spikes=keep_spikes) for name in record.channels}
    findings = [f for name, seen in surveys.items() for f in channel_findings(repaired, name, seen)]
    smooth = {
        name: seen.smooth if lowpass is None else signal.lowpass(seen.smooth, record.rate, lowpass)
        for name, seen in surveys.items()
    }
    valid = {name: np.where(surveys[name].unsound, np.nan, x) for name, x in smooth.items()}
    gauge, warnings = _choose_gauge(record)
    used = used_channels(record, gauge)
    unit_warnings, unit_notes = _unit_messages(record)
    warnings += unit_warnings
    ratio, disagreement, notes, probe_warnings = _probe(repaired, surveys, gauge, depth, z)
    findings = sorted(disagreement + findings, key=lambda finding: finding.channel != gauge)
    findings, remarks = sort_findings(findings, used)
    alarms = as_warnings(record, [finding for finding in findings if finding.channel in used])
    # Detrending hides clipping, so the repair has reported that, for every channel.
    unused = tuple(
        f"{channel_label(record, n)} is clipped" for n in record.channels if n not in used
    )
    remarks += [as_note(text) for text in repaired.warnings if text.startswith(unused)]
    earlier = [text for text in repaired.warnings if not text.startswith(unused)]
    statistics: dict[str, Any] = {}
    if gauge and not has_unknown_unit(record, gauge) and not surveys[gauge].holes.all():
        # A straight line takes the place of each spike here, so that its wave is not lost.
        surface = np.where(surveys[gauge].holes, np.nan, smooth[gauge])
        calm = [f.spans[0][1] for f in findings if (f.kind, f.channel) == ("still water", gauge)]
        statistics = _statistics(record, surface, valid[gauge], crossing, max(calm, default=None))
        warnings += _count_warnings(statistics["count"]) + _size_warnings(statistics)
        if not record.units[gauge]:
            notes.append("The elevation has no unit of its own, and is taken to be in metres.")
    if lowpass is not None:
        note = f"The channels were low-pass filtered at {lowpass:g} Hz."
        repaired = replace(repaired, notes=(*repaired.notes, note))
    return Inspection(
        record=record,
        cleaned=replace(repaired, channels=valid),
        findings=tuple(findings),
        channels=_channel_table(record, valid),
        gauge=gauge,
        probe_ratio=ratio,
        crossing=crossing,
        lowpass=lowpass,
        notes=(*repaired.notes, *notes, *unit_notes, *remarks),
        warnings=(*earlier, *warnings, *probe_warnings, *alarms),
        **statistics,
    )


def summarise(result: Inspection, *, highest: int = 0) -> Summary:
    """Describe an inspection, with a table of so many of the `highest` waves."""
    record = result.record
    facts, headlines = [("Time", describe_clock(record))], []
    if result.count is not None:
        origin = record.origins.get(result.gauge or "", result.gauge)
        filtered = "unfiltered" if result.lowpass is None else "filtered"
        facts.append(("Waves", f"from '{origin}', {filtered}, by {result.crossing}-crossing"))
        for key, (name, unit, meaning) in STATISTICS.items():
            label = f"{name} ({unit})" if unit else name
            headlines.append(Headline(name, label, _figure(getattr(result, key), 3), meaning))
    channels = [["Channel", "Column", "Unit", "Mean", "Std", "Min", "Max", "Left out"]]
    for channel, row in result.channels.to_dict("index").items():
        values = [_figure(row[key], 4) for key in ("mean", "std", "min", "max", "left_out")]
        channels.append([str(channel), row["column"], row["unit"] or "none", *values])
    tables = [Listing("", channels)]
    if highest and result.waves:
        waves = result.waves.to_frame().nlargest(highest, "height").to_numpy()
        rows = [[f"{time:.2f}", *(f"{value:#.3g}" for value in rest)] for time, *rest in waves]
        tables.append(Listing("The highest waves", [list(WAVE_HEADINGS.values()), *rows]))
    return Summary(
        title=f"The record {describe_source(record.source, record.simulated)}",
        headlines=headlines,
        verdict=_verdict(result),
        about=record.source,
        simulated=record.simulated,
        tables=tables,
        legend=_LEGEND,
        facts=facts,
        warnings=result.warnings,
        notes=result.notes,
    )


def _verdict(result: Inspection) -> str:
    used = used_channels(result.record, result.gauge)
    kinds = dict.fromkeys(f.kind for f in result.findings if f.channel in used)
    if kinds:
        return f"Found: {', '.join(kinds)}."
    if result.findings:
        return "The channels in use show no fault. The notes describe the others."
    return "The signals show no fault." if result.warnings else "No fault was found."


def _figure(value: float | None, digits: int) -> str:
    """Format a value of any size to so many significant digits, and a count in full."""
    if value is None or pd.isna(value):
        return "none"
    return str(value) if isinstance(value, int) else f"{value:z#.{digits}g}".rstrip(".")


def _choose_gauge(record: Record) -> tuple[str | None, list[str]]:
    """Return the channel of elevation, with a warning if it is a guess or there is none."""
    if "eta" in record:
        return "eta", []
    possible = [n for n, unit in record.units.items() if n not in o.ROLES and unit in ("m", "")]
    names = {name: name.partition(" (column ")[0] for name in possible}
    gauges = [n for n in possible if "eta" in (role_of(names[n]), numbered_role(names[n]))]
    if gauges or len(possible) == 1:
        gauge = (gauges or possible)[0]
        text = (
            "No elevation was chosen, so the waves are those of "
            f"'{record.origins.get(gauge, gauge)}'. Choose the gauge to be sure"
        )
        return gauge, [Message(text, column("eta"), ".", code="gauge-guessed")]
    text = "No column is clearly the elevation, so there are no wave statistics. Choose one"
    return None, [Message(text, column("eta"), ".", code="no-gauge")]


def _unit_messages(record: Record) -> tuple[list[str], list[str]]:
    """Return warnings on the units of channels that have a role, and a note on the others."""
    unknown = [name for name in record.channels if has_unknown_unit(record, name)]
    warnings: list[str] = [
        Message(
            f"{channel_label(record, name)} is in the unit '{record.units[name]}', not in "
            f"{o.ROLES[name][0]}, and is not analysed as {name}. Give the factor that converts it",
            Remedy(o.SCALE, {name: ...}),
            ", and zero it on still water",
            o.ZERO,
            ".",
            code="unknown-unit",
        )
        for name in unknown
        if name in o.ROLES
    ]
    others = [f"'{name}' ({record.units[name]})" for name in unknown if name not in o.ROLES]
    if not others:
        return warnings, []
    more = " and more" if len(others) > MOST_CHANNELS_LISTED else ""
    note = Message(
        "These channels keep a unit that was not converted to SI: "
        f"{', '.join(others[:MOST_CHANNELS_LISTED])}{more}. To use one, give it a role",
        *(o.COLUMNS, " and a factor", o.SCALE, "."),
        code="unit-not-converted",
        severity="note",
    )
    return warnings, [note]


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
            # A user who gave one of the two wanted the check, and so gets a warning.
            wanted = depth is not None or z is not None
            advice = Message(
                "To check the velocity against the gauge, give the depth and z",
                *(o.DEPTH, o.Z, "."),
                code="probe-needs-position",
                severity="caution" if wanted else "note",
            )
            return (None, [], [], [advice]) if wanted else (None, [], [advice], [])
        ratio, findings = check_probe(record, surveys, gauge, depth, z)
        if ratio is not None:
            note = f"The velocity is {ratio:.2f} times what linear theory gives from the gauge."
            return ratio, findings, [note], []
    if z is None:
        return None, [], [], []
    text = (
        "The velocity was not checked against the gauge. That needs a few waves of both, in SI "
        "units. Check the choice of columns"
    )
    warning = Message(text, column("eta"), column("u"), ".", code="probe-not-checked")
    return None, [], [], [warning]


def _statistics(
    record: Record, surface: FloatArray, valid: FloatArray, crossing: str, calm_until: float | None
) -> dict[str, Any]:
    waves = split_waves(record.time, surface, crossing=crossing)
    if calm_until is not None:
        waves = waves[waves.time > calm_until]
    known = valid[np.isfinite(valid)]
    found: dict[str, Any] = {"waves": waves, "count": len(waves), "hm0": 4 * float(known.std())}
    found["crest_max"] = float(known.max() - known.mean())
    if len(waves):
        heights = np.sort(waves.height)[::-1]
        found["h13"] = float(heights[: max(1, len(waves) // 3)].mean())
        found["hrms"], found["hmax"] = float(np.sqrt(np.mean(heights**2))), float(heights[0])
        found["tz"] = float(waves.period.mean())
        with suppress(InputError):  # Gaps may leave no part that is long enough for a spectrum.
            spectrum = welch_spectrum(surface, record.rate)
            found.update(spectrum=spectrum, tp=spectrum.peak_period, bandwidth=spectrum.bandwidth)
    return found


def _count_warnings(count: int) -> list[str]:
    if count >= FEW_WAVES:
        return []
    held = {0: "less than one wave", 1: "only 1 whole wave"}.get(count, f"only {count} whole waves")
    text = (
        f"The record holds {held} with no gap, and statistics need at least {FEW_WAVES}. Use a "
        "longer record, crop less, or fill short gaps"
    )
    return [Message(text, o.FILL, ".", code="few-waves")]


def _size_warnings(statistics: dict[str, Any]) -> list[str]:
    """Warn of waves that cannot exist, which come from a wrong unit."""
    hm0, tz = statistics["hm0"], statistics.get("tz")
    if tz is None:
        return []
    wavelength = GRAVITY * tz**2 / (2 * np.pi)
    if hm0 < HIGHEST_HM0 and tz < LONGEST_TZ and hm0 < STEEPEST * wavelength:
        return []
    text = (
        f"Waves with Hm0 {hm0:.3g} m and Tz {tz:.3g} s are not plausible. Check the units of the "
        "elevation and of time, and give a factor"
    )
    factors = Remedy(o.SCALE, {"eta": ..., "time": ...})
    return [Message(text, factors, ".", code="implausible-waves", severity="serious")]


def _channel_table(record: Record, valid: dict[str, FloatArray]) -> pd.DataFrame:
    rows = {}
    for name, values in valid.items():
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
