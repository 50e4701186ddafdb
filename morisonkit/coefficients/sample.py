"""From a record to the filtered series and whole waves that the methods fit."""

from dataclasses import dataclass

import numpy as np

from morisonkit._base import FloatArray, InputError, positive
from morisonkit.coefficients.flow import Flow, gauge_flow, measured_flow
from morisonkit.coefficients.settings import Settings
from morisonkit.data import Record, Waves, choose_lowpass, lowpass, split_waves
from morisonkit.data.channels import describe, usable_span
from morisonkit.data.filters import peak_frequency

GUARD = 3  # Kinematics come from a band this many times as wide as the fit's.
DEADBAND = 0.1  # Of the standard deviation: smaller swings, as in still water, are not waves.
LEAST_SAMPLES = 16


@dataclass(frozen=True, eq=False)
class Sample:
    """Series for which force ≈ Cd × drag + Cm × inertia. `waves` index into them."""

    time: FloatArray
    force: FloatArray
    drag: FloatArray
    inertia: FloatArray
    u: FloatArray
    waves: Waves

    def first(self, count: int) -> "Sample":
        """Return the part up to the end of wave number `count`."""
        part = slice(self.waves.stop[count - 1])
        series = (self.time, self.force, self.drag, self.inertia, self.u)
        time, force, drag, inertia, u = (values[part] for values in series)
        return Sample(time, force, drag, inertia, u, self.waves[:count])


@dataclass(frozen=True, eq=False)
class Prepared:
    """A sample, and how it was made: the channels read, the cutoff used, and any doubts."""

    sample: Sample
    roles: tuple[str, ...]
    lowpass: float
    peak_frequency: float
    warnings: tuple[str, ...]


def prepare(record: Record, settings: Settings, cutoff: float | None) -> Prepared:
    """Work out both sides of Morison's equation, and put them through the same filter.

    Filtering the force alone, or the velocity alone, would unbalance the equation. The same
    linear filter on the force and on each term keeps it exact, whatever the cutoff.
    """
    measured = settings.kinematics == "measured"
    extras = [role for role in ("a", "eta") if measured and role in record]
    spans = {role: usable_span(record, role) for role in (settings.driver, *extras, settings.load)}
    # The flow uses all of its own channels, so a short force record costs no more samples.
    own = _overlap(record, [span for role, span in spans.items() if role != settings.load])
    both = _overlap(record, list(spans.values()))
    driver, rate = record[settings.driver][own], record.rate
    usual = choose_lowpass(driver, rate)
    cutoff = usual if cutoff is None else float(positive("low-pass cutoff", cutoff, "Hz"))
    cutoff = min(cutoff, rate / 2)
    if measured:
        a = record["a"][own] if "a" in extras else None
        flow = measured_flow(driver, a, rate, GUARD * cutoff, settings)
    else:
        flow = gauge_flow(driver, rate, GUARD * cutoff, settings)
    surface = record["eta"][own] if "eta" in extras else flow.u if flow.eta is None else flow.eta
    force = record[settings.load][own] / (settings.length or 1.0)
    sample = _filtered(record.time[own], force, flow, surface, rate, cutoff, usual)
    if sample is None:
        raise _too_short(record.time[both], cutoff if cutoff < usual else None)
    warnings = (
        *_span_warnings(record, spans, both),
        *flow.warnings,
        *_noise_warnings(sample, rate, cutoff, usual),
    )
    return Prepared(sample, tuple(spans), cutoff, peak_frequency(driver, rate), warnings)


def _filtered(
    time: FloatArray,
    force: FloatArray,
    flow: Flow,
    surface: FloatArray,
    rate: float,
    cutoff: float,
    usual: float,
) -> Sample | None:
    keep = flow.valid & np.isfinite(force)
    if keep.sum() < LEAST_SAMPLES:
        return None
    # The waves are found at the usual cutoff, so that they stay the same at any other.
    surface = lowpass(surface, rate, usual)[keep]
    waves = split_waves(time[keep], surface, deadband=DEADBAND * surface.std())
    series = (force, flow.drag, flow.inertia, flow.u)
    force, drag, inertia, u = (lowpass(values[keep], rate, cutoff) for values in series)
    return Sample(time[keep], force, drag, inertia, u, waves) if len(waves) else None


def _overlap(record: Record, spans: list[slice]) -> slice:
    shared = slice(max(span.start for span in spans), min(span.stop for span in spans))
    if shared.stop - shared.start < LEAST_SAMPLES:
        raise InputError(
            f"The channels share only {max(shared.stop - shared.start, 0)} samples between "
            f"{record.time[0]:g} s and {record.time[-1]:g} s: less than one wave can be fitted. "
            "Give a longer record, or crop less."
        )
    return shared


def _too_short(time: FloatArray, low_cutoff: float | None) -> InputError:
    remedy = f", or raise the low-pass from {low_cutoff:g} Hz" if low_cutoff else ""
    return InputError(
        f"From {time[0]:g} s to {time[-1]:g} s the record holds less than one wave, from one "
        "up-crossing to the next, once the samples that its ends spoil are left out. "
        f"Give a longer record, crop less{remedy}."
    )


def _span_warnings(record: Record, spans: dict[str, slice], both: slice) -> list[str]:
    whole = slice(0, record.time.size)
    names = [describe(record, role) for role, span in spans.items() if span != whole]
    if not names:
        return []
    return [
        f"The {' and the '.join(names)} cannot be used throughout: values are absent or NaN "
        f"outside {record.time[both][0]:.5g} s to {record.time[both][-1]:.5g} s. "
        "The channels are compared there only."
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
