"""Findings: the kind of each fault in a record, its channel and its time, with a message."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from morisonkit._core import options as o
from morisonkit._core.checks import GRAVITY, BoolArray
from morisonkit._core.linear_waves import depth_factors, wavenumber_or_nan
from morisonkit._core.messages import Message, Part, Remedy, Severity, severity_of
from morisonkit.data.quality.levels import find_step, mean_level_range
from morisonkit.data.quality.survey import Survey
from morisonkit.data.record import Record, moment
from morisonkit.data.signal import runs, tukey
from morisonkit.data.units import to_si

# With ten samples in a wave, the highest sample can be below the crest by 1 − cos(π/10), or 5%.
LEAST_SAMPLES_A_WAVE = 10
# A rise over the record, in standard deviations. It adds 0.5²/12 to the variance, or 1% to Hm0.
DRIFT = 0.5
# A reflection R changes u/η by a factor of up to (1 + R)/(1 − R). These limits allow R = 14%.
AGREEMENT = (0.75, 1.33)
# The probe is checked between these multiples of the peak frequency. Noise and bound waves, which
# linear theory does not describe, are stronger outside them.
PROBE_BAND = (0.5, 2.0)
MOST_TIMES_LISTED = 3
MOST_NOTES = 10  # A logger may have dozens of channels with nothing connected.
# These faults belong to the whole run, so one warning serves for all of its channels.
_SHARED = ("still water", "low rate")
_MUST_MOVE = ("eta", "u", "a", "force", "total_force")

Spans = tuple[tuple[float, float], ...]


@dataclass(frozen=True, repr=False)
class Finding:
    """One kind of fault in one channel. `inspect` returns these in `Inspection.findings`.

    Attributes
    ----------
    kind : str
        "gap", "spike", "flat line", "clipping", "jump", "drift", "still water", "low rate" or
        "probe".
    channel : str
        The name of the channel in the record.
    spans : tuple of (float, float)
        The times of the first and the last sample of each occurrence, in s.
    message : str
        A description for a reader, with the remedy. It is among the warnings of the inspection, or
        among its notes if the channel has no role and is not the gauge.

    Examples
    --------
    >>> from morisonkit.data import inspect
    >>> t = np.arange(2000) / 20
    >>> eta = np.where((t > 30) & (t < 31), np.nan, np.cos(np.pi * t))
    >>> (finding,) = inspect(Record(t, {"eta": eta})).findings
    >>> finding.kind, finding.channel, finding.spans
    ('gap', 'eta', ((30.05, 30.95),))
    """

    kind: str
    channel: str
    spans: Spans
    message: str

    def __repr__(self) -> str:
        return f"Finding: {self.message}"


def channel_findings(record: Record, name: str, seen: Survey) -> Iterator[Finding]:
    """Describe the faults of one channel."""
    unit = f" {record.units[name]}".rstrip()

    def finding(
        mask: BoolArray, *parts: Part, code: str, severity: Severity = "caution"
    ) -> Finding:
        message = Message(f"{channel_label(record, name)} ", *parts, code=code, severity=severity)
        return Finding(code.replace("-", " "), name, _spans(record, mask), message)

    def when(mask: BoolArray) -> str:
        return _when(_spans(record, mask))

    def has(mask: BoolArray, kind: str) -> str:
        count = runs(mask)[0].size
        return f"has {f'{count} {kind}s' if count > 1 else f'a {kind}'}, {when(mask)}"

    if seen.missing.all():
        text = f"holds no numbers. It is one gap, {when(seen.missing)}. Check the sensor."
        yield finding(seen.missing, text, code="gap")
    elif seen.missing.any():
        text = (
            f"{has(seen.missing, 'gap')}, where it is absent, NaN or overloaded "
            f"({seen.missing.sum()} of {seen.missing.size} samples). Gaps, and the waves that "
            "contain them, are left out. Short gaps can be filled"
        )
        yield finding(seen.missing, text, o.FILL, ".", code="gap")
    if seen.spikes.any():
        yield finding(
            seen.spikes,
            f"{has(seen.spikes, 'spike')}. Spikes are left out of statistics and fits. "
            "Replace them",
            o.DESPIKE,
            ", or keep them if they are real, as in a wave impact",
            o.KEEP_SPIKES,
            ".",
            code="spike",
        )
    if seen.flat.any():
        if seen.holes.all():
            value = seen.values[seen.flat][0]
            text = f"is constant at {value:g}{unit}. It is one flat line, {when(seen.flat)}."
        else:
            text = f"{has(seen.flat, 'flat line')}. Flat lines are left out, like gaps."
        # A force across a symmetric flow is zero, but an elevation that never moves is a fault.
        if record.simulated and seen.holes.all() and name not in _MUST_MOVE:
            yield finding(seen.flat, text, code="flat-line", severity="note")
        else:
            yield finding(seen.flat, text, " Check the sensor and its cable.", code="flat-line")
    if seen.clipped.any():
        levels = sorted({f"{pick(seen.values[seen.clipped]):.3g}{unit}" for pick in (min, max)})
        text = (
            f"is clipped at {' and '.join(levels)}, {when(seen.clipped)}. Clipping cuts the peaks, "
            "so heights and coefficients will be wrong. Record again with a wider range."
        )
        yield finding(seen.clipped, text, code="clipping", severity="serious")
    has_waves = np.isfinite(seen.period) and not seen.holes.all()
    rise = _drift(seen) if has_waves else 0.0
    variation = mean_level_range(seen.smooth[~seen.holes]) if has_waves and not rise else 0.0
    jumps = seen.jumps
    step = find_step(seen.smooth[~seen.holes], seen.period) if rise or variation else None
    if step is not None:  # The level does not drift, and removing a line would do harm.
        rise = variation = 0.0
        if not jumps.any():
            jumps = np.arange(jumps.size) == np.flatnonzero(~seen.holes)[step]
    if jumps.any():
        text = (
            f"{has(jumps, 'jump')}. No wave changes so suddenly. If the sensor was moved, "
            "crop the record to the part before or after a jump"
        )
        yield finding(jumps, text, o.START, o.END, ".", code="jump")
    if not has_waves:
        return

    known = np.flatnonzero(~seen.missing)
    whole = np.zeros(seen.missing.size, dtype=bool)
    whole[known[0] : known[-1] + 1] = True
    if rise:
        text = (
            f"drifts by {rise:.2g}{unit} {when(whole)}, which is more than half of its standard "
            "deviation. Remove the drift"
        )
        yield finding(whole, text, o.DETREND, ", unless it is real.", code="drift")
    if variation:
        text = (
            f"has a mean level that drifts up and down by {variation:.2g}{unit} {when(whole)}, "
            "which is more than the standard deviation of the waves. Removing a straight line "
            "cannot correct that. Crop the record to a steady part"
        )
        yield finding(whole, text, o.START, o.END, ".", code="drift")
    if seen.still.any():
        yield finding(
            seen.still,
            f"starts with still water, {when(seen.still)}, which lowers Hm0 and any other average. "
            "Use that part to zero the channels",
            o.ZERO,
            ", and start after it",
            Remedy(o.START, float(moment(record.time[seen.still][-1]))),
            ".",
            code="still-water",
        )
    if round(seen.period, 1) < LEAST_SAMPLES_A_WAVE and _holds_waves(seen):
        text = (
            f"has too low a sampling rate {when(whole)}. A typical wave has {seen.period:.1f} "
            f"samples, and with fewer than {LEAST_SAMPLES_A_WAVE} the peaks are missed. Check the "
            "unit of time, or sample faster."
        )
        yield finding(whole, text, code="low-rate")


def check_probe(
    record: Record, surveys: Mapping[str, Survey], gauge: str, depth: float, z: float
) -> tuple[float | None, list[Finding]]:
    """Return the amplitude of `u` over that which the gauge predicts, and any finding on it."""
    ratio = _probe_ratio(surveys[gauge], surveys["u"], record.rate, depth, z)
    if ratio is None or AGREEMENT[0] <= ratio <= AGREEMENT[1]:
        return ratio, []
    spans = ((float(record.time[0]), float(record.time[-1])),)
    message = Message(
        f"The velocity probe '{record.origins.get('u', 'u')}' disagrees with the gauge "
        f"'{record.origins.get(gauge, gauge)}' {_when(spans)}. Its amplitude is {ratio:.2g} times "
        f"what linear theory gives at z = {z:g} m, and should be {AGREEMENT[0]:g} to "
        f"{AGREEMENT[1]:g} times. Check the probe, both calibrations, the depth and z, and the "
        "reflection from the beach.",
        code="probe",
        severity="serious",
    )
    return ratio, [Finding("probe", "u", spans, message)]


def as_warnings(record: Record, findings: Sequence[Finding]) -> list[str]:
    """Return the messages of `findings`, with only one for a fault that belongs to the run."""
    warnings = [finding.message for finding in findings if finding.kind not in _SHARED]
    for kind in _SHARED:
        alike = [finding for finding in findings if finding.kind == kind]
        if alike:
            others = "; ".join(
                f"'{record.origins.get(f.channel, f.channel)}' {_when(f.spans)}" for f in alike[1:]
            )
            ending = f" The same is true of {others}." if others else ""
            warnings.append(Message(alike[0].message, ending))
    return warnings


def used_channels(record: Record, gauge: str | None) -> set[str]:
    """Return the channels whose faults matter. With no gauge or role, any of them may."""
    return {n for n in record.channels if n in o.ROLES or n == gauge} or set(record.channels)


def sort_findings(
    findings: Sequence[Finding], used: Collection[str]
) -> tuple[list[Finding], list[str]]:
    """Return the findings to keep, and the notes on those in channels that are not `used`.

    The message of a finding in such a channel becomes a note, so that it raises no alarm.
    """
    of_run = {f.kind for f in findings if f.kind in _SHARED and f.channel in used}
    kept, notes = [], []
    for finding in findings:
        if severity_of(finding.message) == "note":
            kept.append(finding)
            notes.append(finding.message)
        elif finding.channel in used:
            kept.append(finding)
        # If the waves have enough samples, a quicker signal in another channel is vibration.
        elif finding.kind != "low rate" or finding.kind in of_run:
            kept.append(replace(finding, message=as_note(finding.message)))
            if finding.kind not in of_run:
                notes.append(kept[-1].message)
    if len(notes) > MOST_NOTES:
        text = (
            f"There are {len(notes) - MOST_NOTES} more findings in channels that are not used. To "
            "see those of a channel, give it a role"
        )
        notes[MOST_NOTES:] = [Message(text, o.COLUMNS, ".", code="more-findings", severity="note")]
    return kept, notes


def as_note(message: str) -> Message:
    """Return the message of a finding in a channel that no analysis uses."""
    return Message(
        message, " The channel has no role, so no result here depends on it.", severity="note"
    )


def channel_label(record: Record, name: str) -> str:
    """Name a channel at the start of a sentence, by its column, and by its role if that differs."""
    origin = record.origins.get(name, name)
    return f"Channel '{origin}'" + (f" ({name})" if name in o.ROLES and name != origin else "")


def has_unknown_unit(record: Record, name: str) -> bool:
    """Return whether a channel's unit does not suit its role, or with no role, is not known."""
    unit = record.units[name]
    return bool(unit) and (unit not in o.ROLES[name] if name in o.ROLES else to_si(unit) is None)


def _spans(record: Record, mask: BoolArray) -> Spans:
    start, stop = runs(mask)
    return tuple(zip(record.time[start].tolist(), record.time[stop - 1].tolist(), strict=True))


def _when(spans: Spans) -> str:
    listed = [
        f"at {moment(a)} s" if a == b else f"from {moment(a)} s to {moment(b)} s"
        for a, b in spans[:MOST_TIMES_LISTED]
    ]
    more = len(spans) - len(listed)
    return ", ".join(listed) + (f" and {more} more" if more else "")


def _drift(seen: Survey) -> float:
    """Return the rise of the mean level over the record, or 0 if it is not significant."""
    valid = ~seen.unsound
    trend = seen.trend[valid]
    spread, rise = np.std(seen.smooth[valid] - trend), float(trend[-1] - trend[0])
    if valid.sum() > 8 * seen.period:
        return rise if abs(rise) > DRIFT * spread else 0.0
    # In eight periods or fewer, the waves themselves can give the line a slope. But the period may
    # also be that of a large, curved drift. So a rise counts if it exceeds the height of a regular
    # wave, which is 2.8 standard deviations, and there are too many samples for part of one wave.
    return rise if abs(rise) > 3 * spread and valid.sum() > 500 else 0.0


def _holds_waves(seen: Survey) -> bool:
    """Return False for white noise, which has no period: its samples are not correlated."""
    x = seen.smooth - seen.trend
    x = x - x.mean()
    # Two lags are needed, because the first gives zero for a wave of four samples. For a sine, one
    # of the two is always 0.5 or more. For white noise they scatter about zero by 1/√n.
    covariance = max(abs(np.dot(x[lag:], x[:-lag])) for lag in (1, 2))
    return bool(covariance > max(0.3, 4 / x.size**0.5) * np.dot(x, x))


def _probe_ratio(eta: Survey, u: Survey, rate: float, depth: float, z: float) -> float | None:
    """Return the rms of `u` over what linear theory gives from `eta`, or None if it is unknown.

    It compares the energy in the wave band and ignores phase, so the sensors may be far apart.
    """
    shared = ~(eta.holes | u.holes)
    if not shared.sum() > 3 * eta.period:  # Fewer waves put too few frequencies in the band.
        return None
    weight = shared * tukey(shared.size, 0.1)  # A short taper limits the leakage.
    gauge, probe = (
        np.abs(fft.rfft(weight * (each.smooth - each.smooth[shared].mean()))) ** 2
        for each in (eta, u)
    )
    cycles = fft.rfftfreq(shared.size) * eta.period
    band = (cycles >= PROBE_BAND[0]) & (cycles <= PROBE_BAND[1])
    omega = 2 * np.pi * rate * fft.rfftfreq(shared.size)[band]
    current = float(u.smooth[shared].mean())
    # An opposing current of g/4ω would block the waves, and 10 m/s is faster than a flume or a tide
    # runs. A mean beyond these limits is an error of the probe.
    if not -GRAVITY / (4 * omega.mean()) < current < 10:
        current = 0.0
    k = wavenumber_or_nan(omega, depth, current, GRAVITY)
    free = np.isfinite(k)
    gain = (omega - k * current)[free] * depth_factors(k[free], z, depth)[0]
    expected = float(np.sum(gain**2 * gauge[band][free]))
    # Far below the waves, the expected energy is so small that the division would overflow.
    return float(np.sqrt(probe[band][free].sum() / expected)) if expected > 1e-200 else None
