"""Saying what is wrong with a record, in which channel, and when."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from morisonkit._core.checks import GRAVITY, BoolArray
from morisonkit._core.linear_waves import depth_factors, wavenumber_or_nan
from morisonkit._core.options import ROLES
from morisonkit.data.quality.levels import wander
from morisonkit.data.quality.survey import Survey
from morisonkit.data.record import Record, moment
from morisonkit.data.signal import runs
from morisonkit.data.units import to_si

LEAST_SAMPLES_A_WAVE = 10
DRIFT = 0.5  # Of the standard deviation, from one end of the record to the other.
_SHARED = ("still water", "low rate")
AGREEMENT = (0.75, 1.33)  # Reflection from a fair beach stays within these.
BAND = (0.5, 2.0)  # Times the peak frequency: above it lie noise and bound harmonics.


@dataclass(frozen=True, repr=False)
class Finding:
    """One kind of fault in one `channel`, with the `spans` of time, in seconds, that it covers.

    `kind` is "gap", "spike", "flat line", "clipping", "jump", "drift", "still water", "low rate"
    or "probe". `message` says it for a reader, with the remedy.
    """

    kind: str
    channel: str
    spans: tuple[tuple[float, float], ...]
    message: str

    def __repr__(self) -> str:
        return f"Finding: {self.message}"


def channel_findings(record: Record, name: str, seen: Survey) -> Iterator[Finding]:
    """Describe the faults of one channel."""
    label = channel_label(record, name)
    unit = f" {record.units[name]}".rstrip()

    def finding(kind: str, mask: BoolArray, text: str) -> Finding:
        start, stop = runs(mask)
        spans = tuple(zip(record.time[start].tolist(), record.time[stop - 1].tolist(), strict=True))
        count = f"{len(spans)} {kind}s" if len(spans) > 1 else f"a {kind}"
        message = label + " " + text.replace("{count}", count, 1).replace("{when}", _when(spans), 1)
        return Finding(kind, name, spans, message)

    if seen.missing.any():
        yield finding("gap", seen.missing, _gap_text(seen))
    if seen.spikes.any():
        text = (
            "has {count}, {when}, left out of statistics and fits. Repair spikes (--despike), or "
            "keep them if they are real, as a slam is (--keep-spikes)."
        )
        yield finding("spike", seen.spikes, text)
    if seen.flat.any():
        text = "has {count}, {when}, left out like a gap. Check the sensor and its cable."
        if seen.holes.all():
            value = seen.values[seen.flat][0]
            text = f"is constant at {value:g}{unit}: a flat line {{when}}. Check the sensor."
        yield finding("flat line", seen.flat, text)
    if seen.clipped.any():
        levels = sorted({f"{pick(seen.values[seen.clipped]):.3g}{unit}" for pick in (min, max)})
        text = (
            f"is clipped at {' and '.join(levels)}, {{when}}. Clipping cuts the peaks, so heights "
            "and coefficients come out wrong. Record again with a wider range."
        )
        yield finding("clipping", seen.clipped, text)
    if seen.jumps.any():
        text = (
            "has {count}, {when}, too sudden for a wave. If the sensor was knocked, crop to one "
            "side (--start, --end)."
        )
        yield finding("jump", seen.jumps, text)
    if not np.isfinite(seen.period) or seen.holes.all():
        return
    if rise := _drift(seen):
        text = (
            f"drifts by {rise:.2g}{unit} {{when}}, more than half its standard deviation. "
            "Remove the drift (--detrend), unless it is real."
        )
        yield finding("drift", _whole(seen), text)
    elif moves := wander(seen.smooth[~seen.holes]):
        text = (
            f"has a mean level that drifts to and fro by {moves:.2g}{unit} {{when}}, more than the "
            "waves' standard deviation. Detrending cannot mend that: crop to a steady part."
        )
        yield finding("drift", _whole(seen), text)
    if (still := seen.still).any():
        text = (
            "starts with still water, {when}, which lowers Hm0 and any other average. Zero on it "
            f"(--zero), and crop it away (--start {moment(record.time[still][-1])})."
        )
        yield finding("still water", still, text)
    if seen.period < LEAST_SAMPLES_A_WAVE and _is_wavy(seen):
        text = (
            f"has too low a sampling rate {{when}}: {seen.period:.1f} samples in a typical wave, "
            f"fewer than {LEAST_SAMPLES_A_WAVE}, so peaks are missed. Check the units of time, or "
            "sample faster."
        )
        yield finding("low rate", _whole(seen), text)


def check_probe(
    record: Record, surveys: Mapping[str, Survey], gauge: str, depth: float, z: float
) -> tuple[float | None, list[Finding]]:
    """Return the amplitude of `u` over what the gauge allows, and a finding if they disagree."""
    ratio = probe_ratio(surveys[gauge], surveys["u"], record.rate, depth, z)
    if ratio is None or AGREEMENT[0] <= ratio <= AGREEMENT[1]:
        return ratio, []
    spans = ((float(record.time[0]), float(record.time[-1])),)
    message = (
        f"The velocity probe '{record.origins.get('u', 'u')}' disagrees with the gauge "
        f"'{record.origins.get(gauge, gauge)}' {_when(spans)}: its amplitude is {ratio:.2g} times "
        f"what linear theory gives at z = {z:g} m, outside {AGREEMENT[0]:g} to {AGREEMENT[1]:g}. "
        "Check the probe, both calibrations, the depth and z, and the beach's reflection."
    )
    return ratio, [Finding("probe", "u", spans, message)]


def as_warnings(record: Record, findings: Sequence[Finding]) -> list[str]:
    """Return the messages, with one for a fault that belongs to the run more than to a sensor."""
    warnings = [finding.message for finding in findings if finding.kind not in _SHARED]
    for kind in _SHARED:
        if alike := [finding for finding in findings if finding.kind == kind]:
            first, *others = alike
            also = [
                f"'{record.origins.get(f.channel, f.channel)}' {_when(f.spans)}" for f in others
            ]
            warnings.append(first.message + f" The same holds for {'; '.join(also)}." * bool(also))
    return warnings


def channel_label(record: Record, name: str) -> str:
    """Name a channel at the start of a sentence, by its column and any other role."""
    origin = record.origins.get(name, name)
    return f"Channel '{origin}'" + (f" ({name})" if name in ROLES and name != origin else "")


def has_unknown_unit(record: Record, name: str) -> bool:
    """Say whether a channel's unit is not one that its role, or any role, can be in."""
    unit = record.units[name]
    return bool(unit) and (unit not in ROLES[name] if name in ROLES else to_si(unit) is None)


def _when(spans: tuple[tuple[float, float], ...]) -> str:
    told = [
        f"at {moment(a)} s" if a == b else f"from {moment(a)} s to {moment(b)} s"
        for a, b in spans[:3]
    ]
    return ", ".join(told) + (f" and {len(spans) - 3} more times" if len(spans) > 3 else "")


def _gap_text(seen: Survey) -> str:
    if seen.missing.all():
        return "holds no numbers: it is one gap, {when}. Check the sensor."
    return (
        f"has {{count}}, {{when}}, where it is absent, NaN or overloaded ({seen.missing.sum()} of "
        f"{seen.missing.size} samples). Gaps, and the waves that span them, are left out. "
        "Short ones can be filled (--fill)."
    )


def _whole(seen: Survey) -> BoolArray:
    known = np.flatnonzero(~seen.missing)
    mask = np.zeros(seen.missing.size, dtype=bool)
    mask[known[0] : known[-1] + 1] = True
    return mask


def _drift(seen: Survey) -> float:
    """Return the rise of the mean level over the record, or 0 if it does not stand out."""
    sound = ~seen.unsound
    trend = seen.trend[sound]
    spread, rise = np.std(seen.smooth[sound] - trend), float(trend[-1] - trend[0])
    if sound.sum() > 8 * seen.period:
        return rise if abs(rise) > DRIFT * spread else 0.0
    # In a few waves, the slope can be the waves' own. Or a curved drift has passed for the wave.
    return rise if abs(rise) > 3 * spread and sound.sum() > 500 else 0.0


def _is_wavy(seen: Survey) -> bool:
    """Tell waves from white noise, whose period means nothing: its neighbours do not correlate."""
    x = seen.smooth - seen.trend
    x = x - x.mean()
    echo = max(abs(np.dot(x[lag:], x[:-lag])) for lag in (1, 2))
    return bool(echo > max(0.3, 4 / x.size**0.5) * np.dot(x, x))


def probe_ratio(eta: Survey, u: Survey, rate: float, depth: float, z: float) -> float | None:
    """Return the rms of `u` over what linear theory gives from `eta`, or None if it cannot tell.

    It compares energy in the wave band and not phase, so the two may stand far apart.
    """
    shared = ~(eta.holes | u.holes)
    if not shared.sum() > 3 * eta.period:
        return None
    weight = shared * signal.windows.tukey(shared.size, 0.1)
    gauge, probe = (
        np.abs(fft.rfft(weight * (each.smooth - each.smooth[shared].mean()))) ** 2
        for each in (eta, u)
    )
    cycles = fft.rfftfreq(shared.size) * eta.period
    band = (cycles >= BAND[0]) & (cycles <= BAND[1])
    omega = 2 * np.pi * rate * fft.rfftfreq(shared.size)[band]
    current = float(u.smooth[shared].mean())
    if not -GRAVITY / (4 * omega.mean()) < current < 10:  # No such current can be.
        current = 0.0
    k = wavenumber_or_nan(omega, depth, current, GRAVITY)
    free = np.isfinite(k)
    gain = (omega - k * current)[free] * depth_factors(k[free], z, depth)[0]
    expected = float(np.sum(gain**2 * gauge[band][free]))
    return float(np.sqrt(probe[band][free].sum() / expected)) if expected > 1e-200 else None
