"""From a record to the filtered series and whole waves that the methods fit."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from morisonkit._base import BoolArray, FloatArray, InputError, positive
from morisonkit.coefficients.expansions import Expansions
from morisonkit.coefficients.flow import Flow, gauge_flow, measured_flow
from morisonkit.coefficients.sample import Sample
from morisonkit.coefficients.settings import Settings
from morisonkit.data import Record, Waves, lowpass, split_waves
from morisonkit.data.channels import Channel, describe, usable_channel
from morisonkit.data.filters import cutoff_for, peak_frequency
from morisonkit.data.gaps import bridged, touches, widened
from morisonkit.data.quality.findings import as_warnings, channel_findings, check_probe

GUARD = 3  # Kinematics come from a band this many times as wide as the fit's.
DEADBAND = 0.1  # Of the standard deviation: smaller swings, as in still water, are not waves.
LEAST_SAMPLES = 16


@dataclass(frozen=True, eq=False)
class Prepared:
    """A sample, and how it was made: the channels read, the cutoff used, and any doubts."""

    sample: Sample
    roles: tuple[str, ...]
    lowpass: float
    warnings: tuple[str, ...]


def prepare(
    record: Record, settings: Settings, cutoff: float | None, *, keep_spikes: bool = False
) -> Prepared:
    """Work out both sides of Morison's equation, and put them through the same filter.

    Filtering the force alone, or the velocity alone, would unbalance the equation. The same
    linear filter on the force and on each term keeps it exact, whatever the cutoff. So does the
    same straight line across each spike and gap.
    """
    measured = settings.kinematics == "measured"
    extras = [role for role in ("a", "eta") if measured and role in record]
    roles = (settings.driver, *extras, settings.load)
    channels = {role: usable_channel(record, role, keep_spikes=keep_spikes) for role in roles}
    # The flow uses all of its own channels, so a short force record costs no more samples.
    own = _overlap(record, [channels[role].span for role in roles[:-1]])
    both = _overlap(record, [channel.span for channel in channels.values()])
    values = {role: channel.survey.smooth[own] for role, channel in channels.items()}
    driver, rate = values[settings.driver], record.rate
    peak = peak_frequency(driver, rate)
    usual = cutoff_for(peak, rate)
    cutoff = usual if cutoff is None else float(positive("low-pass cutoff", cutoff, "Hz"))
    cutoff = min(cutoff, rate / 2)
    if measured:
        flow = measured_flow(driver, values.get("a"), rate, GUARD * cutoff, settings)
    else:
        flow = gauge_flow(driver, channels["eta"].survey.holes[own], rate, GUARD * cutoff, settings)
    eta = flow.field.surface if flow.field else values.get("eta")
    surface = flow.field.eta if flow.field else values.get("eta", flow.u)
    force, shift = channels[settings.load].survey.smooth, int(np.ceil(abs(settings.lag) * rate))
    if shift:
        force = ndimage.shift(force, -settings.lag * rate, mode="nearest")
    keep = flow.valid.copy()
    keep[: both.start - own.start + shift] = keep[max(both.stop - own.start - shift, 0) :] = False
    holes, spikes = (widened(mask, shift)[own][keep] for mask in _faults(channels, settings, flow))
    time, sound = record.time[own][keep], ~(holes | spikes)
    # The waves are found at the usual cutoff, so that they stay the same at any other.
    waves = _whole_waves(time, lowpass(surface, rate, usual)[keep], holes)
    if waves is None or sound.sum() < LEAST_SAMPLES:
        raise _too_short(record.time[both], cutoff if cutoff < usual else None, bool(holes.any()))

    def condition(x: FloatArray) -> FloatArray:
        return lowpass(bridged(x, ~sound), rate, cutoff)

    series = (force[own] / (settings.length or 1.0), flow.drag, flow.inertia, flow.u)
    force, drag, inertia, u = (condition(x[keep]) for x in series)
    eta = None if eta is None else condition(eta[keep] - (eta[keep].mean() if measured else 0))
    widths = flow.widths if flow.widths.size == 1 else flow.widths[:, keep]
    expansions = Expansions(flow.levels[:, keep], widths, sound, condition, settings.linearisation)
    sample = Sample(time, force, drag, inertia, u, eta, sound, waves, peak, expansions)
    warnings = (
        *_span_warnings(record, channels, both),
        *_quality_warnings(record, channels, settings, both),
        *_gauge_warnings(record, channels),
        *flow.warnings,
        *_noise_warnings(sample, rate, cutoff, usual),
    )
    return Prepared(sample, roles, cutoff, warnings)


def _faults(
    channels: dict[str, Channel], settings: Settings, flow: Flow
) -> tuple[BoolArray, BoolArray]:
    """Return the gaps and the spikes. A gap in the flow spoils as much beside it as an end does.

    Still water counts as a gap: it tells nothing, and in one channel alone it is a dead sensor.
    """
    margin = int(np.argmax(flow.valid))
    drivers = (settings.driver, "a")
    holes = [
        widened(c.survey.holes, margin * (role in drivers)) | c.survey.still
        for role, c in channels.items()
    ]
    # The slope of a velocity is wrong beside a spike too.
    spikes = [widened(c.survey.spikes, 2 * (role in drivers)) for role, c in channels.items()]
    return np.any(holes, axis=0), np.any(spikes, axis=0)


def _whole_waves(time: FloatArray, surface: FloatArray, holes: BoolArray) -> Waves | None:
    if time.size < LEAST_SAMPLES:
        return None
    waves = split_waves(time, surface, deadband=DEADBAND * surface.std())
    waves = waves[~touches(holes, waves.start - 1, waves.stop + 1)]
    return waves if len(waves) else None


def _overlap(record: Record, spans: list[slice]) -> slice:
    shared = slice(max(span.start for span in spans), min(span.stop for span in spans))
    if shared.stop - shared.start < LEAST_SAMPLES:
        raise InputError(
            f"The channels share only {max(shared.stop - shared.start, 0)} samples between "
            f"{record.time[0]:g} s and {record.time[-1]:g} s: less than one wave can be fitted. "
            "Give a longer record, or crop less."
        )
    return shared


def _too_short(time: FloatArray, low_cutoff: float | None, gaps: bool) -> InputError:
    remedy = f", or raise the low-pass from {low_cutoff:g} Hz" if low_cutoff else ""
    remedy += ", or fill short gaps (--fill)" * gaps
    spoilers = "its ends and its gaps (NaN or flat lines)" if gaps else "its ends"
    return InputError(
        f"From {time[0]:g} s to {time[-1]:g} s the record holds less than one wave, from one "
        f"up-crossing to the next, once the samples that {spoilers} spoil are left out. "
        f"Give a longer record, crop less{remedy}."
    )


def _span_warnings(record: Record, channels: dict[str, Channel], both: slice) -> list[str]:
    whole = slice(0, record.time.size)
    names = [describe(record, role) for role, each in channels.items() if each.span != whole]
    if not names:
        return []
    return [
        f"The {' and the '.join(names)} cannot be used throughout: values are absent or NaN "
        f"outside {record.time[both][0]:.5g} s to {record.time[both][-1]:.5g} s. "
        "The channels are compared there only."
    ]


def _quality_warnings(
    record: Record, channels: dict[str, Channel], settings: Settings, both: slice
) -> list[str]:
    """Return the findings that reach into the samples that are compared."""
    surveys = {role: channel.survey for role, channel in channels.items()}
    found = [f for role, seen in surveys.items() for f in channel_findings(record, role, seen)]
    if {"u", "eta"} <= surveys.keys() and settings.depth is not None and settings.z is not None:
        found += check_probe(record, surveys, "eta", settings.depth, settings.z)[1]
    first, last = record.time[both][[0, -1]]
    relevant = [
        finding
        for finding in found
        if (finding.channel == settings.driver or finding.kind != "low rate")
        and any(start <= last and end >= first for start, end in finding.spans)
    ]
    return as_warnings(record, relevant)


def _gauge_warnings(record: Record, channels: dict[str, Channel]) -> list[str]:
    """Point out a gauge that does not see the waves of a measured velocity."""
    if not {"u", "eta"} <= channels.keys():
        return []
    gauge, probe = (channels[role].survey.period / record.rate for role in ("eta", "u"))
    if np.isnan(gauge / probe) or 1 / 3 < gauge / probe < 3:  # A survey may find no period.
        return []
    return [
        f"The {describe(record, 'eta')} has a period of {gauge:.2g} s, but the velocity has "
        f"{probe:.2g} s. The waves, KC and the scores go by the gauge. If it has failed, leave it "
        "out (--column eta=)."
    ]


def _noise_warnings(sample: Sample, rate: float, cutoff: float, usual: float) -> list[str]:
    if cutoff <= usual:
        return []
    excess = 1 - lowpass(sample.inertia, rate, usual).var() / sample.inertia.var()
    if excess < 0.05:
        return []
    return [
        f"{excess:.0%} of the acceleration's variance (more than 5%) lies above {usual:g} Hz. "
        f"If that is noise, Cm is low by as much. Try a low-pass near {usual:g} Hz."
    ]
