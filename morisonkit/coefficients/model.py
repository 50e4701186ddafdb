"""Both sides of Morison's equation, on one clock, as the methods need them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import (
    BoolArray,
    FloatArray,
    positive,
)
from morisonkit._core.messages import InputError
from morisonkit.coefficients.flow import (
    WIDER_BAND,
    Drive,
    Flow,
    flow_of,
    gauge_flow,
    measured_flow,
    motion_of,
    relative,
    steady_flow,
)
from morisonkit.coefficients.rig import LONGEST_LAG, slow_part
from morisonkit.coefficients.sample import Expansions, Sample, known_part
from morisonkit.coefficients.settings import (
    Settings,
    as_load,
    flow_role,
    from_gauge,
)
from morisonkit.data import Record, Waves, lowpass, split_waves
from morisonkit.data.quality.survey import inherit_surveys
from morisonkit.data.selection import (
    LEAST_SAMPLES,
    Selection,
    select,
)
from morisonkit.data.signal import (
    bridged,
    cutoff_for,
    peak_frequency,
    settling_samples,
    shifted,
    touches,
    widened,
)
from morisonkit.kinematics.fields import Field, Wheeler
from morisonkit.kinematics.reflection import Separation, by_channel, separate_waves

CUT_WAVE = 3  # Peak periods. The filter for slow changes spreads a sudden end about so far.
SAMPLES_AT_CUTOFF = 6  # In one period of it. The flow holds nothing that they would alias to zero.
DEADBAND = 0.1  # Of the standard deviation. Smaller oscillations, as in still water, are not waves.


@dataclass(frozen=True, eq=False)
class Model:
    """The flow under a record, which does not depend on the lag of the force.

    `channels` are those that the flow comes from, and it covers their span. `peak` is its peak
    frequency, `usual` the default cutoff and `cutoff` the one in use, all in Hz. `separation` holds
    the reflected waves, if there are further gauges. `motion` is None for a fixed cylinder.
    """

    settings: Settings
    channels: Selection
    flow: Flow
    peak: float
    usual: float
    cutoff: float
    keep_spikes: bool
    separation: Separation | None
    motion: Drive | None

    @property
    def rate(self) -> float:
        """Samples per second."""
        return self.channels.record.rate

    @property
    def step(self) -> int:
        """Every so many samples of a filtered series are enough for its means and its slow part."""
        return max(1, int(self.rate / (SAMPLES_AT_CUTOFF * max(self.cutoff, self.usual))))

    @cached_property
    def seiche(self) -> float:
        """The rms of the slow part of the gauge, over that of the whole. It is 0 for a probe."""
        if self.flow.field is None:
            return 0.0
        eta = self.flow.field.eta
        # A wave that is cut off by an end or by a gap has a slow part of its own.
        cut = ~self.flow.valid | self.channels.holes[self.channels.span]
        far = ~widened(cut, int(CUT_WAVE * self.rate / self.peak))
        slow = slow_part(eta[:: self.step], self.rate / self.step, self.peak)[far[:: self.step]]
        return float(slow.std() / eta.std()) if slow.size else 0.0

    def without_seiche(self) -> Model:
        """Return the model with the slow part of the gauges left out.

        A seiche is a standing wave, so its elevation at a gauge does not give its velocity.
        """
        slow = partial(slow_part, rate=self.rate, peak=self.peak)
        flow = gauge_flow(self.channels, self.settings, self.cutoff, self.separation, slow)
        return replace(self, flow=relative(flow, self.motion, self.settings))

    def rival(self) -> Model | None:
        """Return the model by another theory: linear for Wheeler's, and else Wheeler's."""
        field, flow = self.flow.field, self.flow
        if field is None:
            return None
        theory = "linear" if self.settings.kinematics == "wheeler" else "wheeler"
        settings = replace(self.settings, kinematics=theory)
        other = (Field if theory == "linear" else Wheeler)(field.components)
        if settings.load == "total_force" and self.settings.kinematics in ("linear", "wheeler"):
            # The two differ only in the wetted length, which is much quicker to change.
            stretch = (1 + field.eta / field.depth) ** (1 if theory == "wheeler" else -1)
            names = ["drag", "inertia", "stretch", *(["displaced"] if self.motion else [])]
            scaled = {name: getattr(flow, name) * stretch for name in names}
            flow = replace(flow, field=other, **scaled)
        else:
            flow = replace(
                relative(flow_of(other, settings), self.motion, settings), valid=flow.valid
            )
        return replace(self, settings=settings, flow=flow)

    def carried(self) -> FloatArray | None:
        """Return the rows of `Sample.carried`, or None for a fixed cylinder."""
        if self.motion is None:
            return None
        mass = (self.settings.mass or 0.0) / (self.settings.length or 1.0)
        return np.array([self.flow.displaced, mass * self.motion.acceleration])

    def whole_series(self, lag: float, cm: float) -> tuple[FloatArray, FloatArray]:
        """Return the filtered force, and the rows drag and inertia, wherever each one is known.

        The inertia of a moving cylinder includes the known terms, in the proportion for this `cm`.
        """
        force = select(
            _moved(self, round(lag * self.rate)), self.settings.load, keep_spikes=self.keep_spikes
        )
        filtered = lowpass(force[self.settings.load].smooth, self.rate, self.usual)
        known = np.where(self.flow.valid & ~self.channels.holes[self.channels.span], 1, np.nan)
        inertia = self.flow.inertia + known_part(self.carried()) / cm
        terms = (lowpass(x, self.rate, self.usual) for x in (self.flow.drag, inertia))
        rows = np.array([self.channels.spread(x * known) for x in terms])
        return np.where(force.holes, np.nan, filtered), rows


@dataclass(frozen=True, eq=False)
class Prepared:
    """A `sample` of a `model` at one lag.

    `channels` include the force. The sample holds the `kept` samples of the flow, after the filter
    `filtered`. `unfiltered` has the rows force, drag and inertia from before that filter, and
    `known` is what the motion adds to that force.
    """

    sample: Sample
    model: Model
    channels: Selection
    kept: BoolArray
    unfiltered: FloatArray
    known: FloatArray | float
    filtered: Callable[[FloatArray], FloatArray]

    def with_slow_flow(self, velocity: FloatArray) -> Prepared:
        """Return this with a slow `velocity` added to its drag, the same at every level."""
        flow, part = self.model.flow, _index_of(self.kept)
        levels = flow.levels + velocity
        flow = replace(flow, levels=levels, drag=flow.summed(u * np.abs(u) for u in levels))
        rows = np.array([self.unfiltered[0], flow.drag[part], self.unfiltered[2]])
        expansions = replace(self.sample.expansions, levels=levels[:, part])
        sample = replace(self.sample, drag=self.filtered(rows[1]), expansions=expansions)
        return replace(self, sample=sample, model=replace(self.model, flow=flow), unfiltered=rows)


def build_model(
    record: Record, settings: Settings, cutoff: float | None, *, keep_spikes: bool = False
) -> Model:
    """Compute the flow, over the whole of its own channels."""
    measured = settings.kinematics == "measured"
    others = by_channel(record, settings.gauges) if from_gauge(settings) else {}
    extras = [role for role in ("a", "eta") if measured and role in record]
    extras += ["position"] if settings.moving else []
    channels = select(record, flow_role(settings), *extras, *others, keep_spikes=keep_spikes)
    select(record, settings.load, keep_spikes=keep_spikes)  # Refuse it before the longer work.
    signal, rate = channels.values(flow_role(settings)), record.rate
    # The filter must pass the faster of the waves and the motion, and the slower is not a drift.
    roles = {flow_role(settings), *(["position"] if settings.moving else [])}
    peaks = {role: peak_frequency(channels.values(role), rate) for role in roles}
    peak, usual = min(peaks.values()), cutoff_for(max(peaks.values()), rate)
    cutoff = usual if cutoff is None else float(positive("low-pass cutoff", cutoff, "Hz"))
    cutoff, separation = min(cutoff, rate / 2), None
    if others:
        water = {name: getattr(settings, name) for name in ("depth", "current", "gravity")}
        gauges = [channels.values(name) for name in ("eta", *others)]
        separation = separate_waves(gauges, rate, positions=[0.0, *others.values()], **water)
    if measured:
        a = channels.values("a") if "a" in channels else None
        flow = measured_flow(signal, a, rate, WIDER_BAND * cutoff, settings)
    elif from_gauge(settings):
        flow = gauge_flow(channels, settings, cutoff, separation, peak=peaks["eta"])
    else:
        flow = steady_flow(signal.size, settings)
    motion = motion_of(channels.values("position"), rate, cutoff) if settings.moving else None
    flow = relative(flow, motion, settings)
    return Model(settings, channels, flow, peak, usual, cutoff, keep_spikes, separation, motion)


def prepare(model: Model, lag: float) -> Prepared:
    """Put both sides of Morison's equation on one clock, and through the same filter.

    If only the force or only the velocity were filtered, the two sides would no longer be equal.
    The same linear filter on the force and on each term keeps them equal, at any cutoff. So does
    the same straight line across each spike and gap.
    """
    settings, flow, rate, cutoff = model.settings, model.flow, model.rate, model.cutoff
    # A long lag moves the force by whole samples first, so that the overlap is found after it.
    whole = int(lag * rate) if abs(lag) > LONGEST_LAG / model.peak else 0
    roles, rest = (*model.channels.surveys, settings.load), lag * rate - whole
    channels = select(_moved(model, whole), *roles, keep_spikes=model.keep_spikes)
    own, both = model.channels.span, channels.span
    eta = model.channels.values("eta") if "eta" in channels else None
    surface = flow.field.eta if flow.field else flow.u if eta is None else eta
    surface = flow.u if model.motion else surface  # Its cycles are those of the relative velocity.
    eta = flow.field.surface if flow.field else eta
    force, shift = channels[settings.load].smooth, int(np.ceil(abs(rest)))
    if shift:
        force = shifted(force, rest)
    keep = flow.valid.copy()
    keep[: both.start - own.start + shift] = keep[max(both.stop - own.start - shift, 0) :] = False
    ends = whole and _released_margin(model, lag)
    keep[:ends] = keep[keep.size - ends :] = False
    holes, spikes = (widened(mask, shift)[own][keep] for mask in _faults(channels, settings, flow))
    time, valid = channels.record.time[own][keep], ~(holes | spikes)
    # The waves are found at the usual cutoff, so that they stay the same at any other.
    waves = _whole_waves(time, lowpass(surface, rate, model.usual)[keep], holes)
    if waves is None or valid.sum() < LEAST_SAMPLES:
        low = (f", or raise the low-pass from {cutoff:g} Hz", o.LOWPASS)
        raise channels.too_short(*(low if cutoff < model.usual else ()))

    def filtered(x: FloatArray) -> FloatArray:
        return lowpass(bridged(x, ~valid[: x.size]), rate, cutoff)

    part = _index_of(keep)
    series = np.array([as_load(settings, force[own]), flow.drag, flow.inertia])[:, part]
    force, drag, inertia, u = map(filtered, [*series, flow.u[keep]])
    eta = None if eta is None else filtered(eta[keep] - (0 if flow.field else eta[keep].mean()))
    expansions = Expansions(
        flow.levels[:, part],
        flow.widths,
        None if flow.stretch is None else flow.stretch[part],
        valid,
        filtered,
        settling_samples(rate, cutoff),
        settings.linearisation,
        settings.moving,
    )
    carried, known = model.carried(), known_part(None)
    if carried is not None:
        known, carried = known_part(carried[:, part]), np.array([*map(filtered, carried[:, part])])
        force = force - known_part(carried)
    sample = Sample(
        time, force, drag, inertia, u, eta, valid, waves, model.peak, expansions, carried
    )
    return Prepared(sample, model, channels, keep, series, known, filtered)


def _index_of(keep: BoolArray) -> slice | BoolArray:
    """Return a mask as a slice if possible, which saves copying the flow at every level."""
    at = np.flatnonzero(keep)
    return slice(at[0], at[-1] + 1) if at[-1] - at[0] + 1 == at.size else keep


def _released_margin(model: Model, lag: float) -> int:
    """Return the samples that a long lag takes from each end, if the channels share their span.

    Only one end needs it, but the first release took both, and its results must stay the same.
    """
    settings, span = model.settings, model.channels.span
    force = select(model.channels.record, settings.load, keep_spikes=model.keep_spikes)
    margin = int(np.ceil(abs(lag * model.rate)))
    affordable = 4 * margin < span.stop - span.start  # At least half of the record is left.
    return margin if affordable and force.span == span and not settings.correct else 0


def _moved(model: Model, samples: int) -> Record:
    """Return the record with its force moved so many samples earlier."""
    record, load = model.channels.record, model.settings.load
    if samples:
        at = np.arange(record.time.size) + np.clip(samples, -record.time.size, record.time.size)
        force = np.where((at >= 0) & (at < at.size), record[load].take(at, mode="clip"), np.nan)
        if np.isnan(force).all():
            raise InputError(
                f"A lag of {samples / record.rate:.4g} s moves all of the force out of the record, "
                f"which lasts {record.duration:.4g} s. Give the lag in seconds",
                o.LAG,
                ".",
                code="no-overlap",
            )
        earlier, record = record, replace(record, channels={**record.channels, load: force})
        inherit_surveys(record, earlier)
    return record


def _faults(channels: Selection, settings: Settings, flow: Flow) -> tuple[BoolArray, BoolArray]:
    """Return the gaps and the spikes, with the samples beside them that they affect.

    A gap in the flow affects as many samples as an end of the record does. Still water counts as
    a gap: it gives no information, and in one channel alone it means that the sensor has failed.
    """
    holes, spikes = [], []
    for role, seen in channels.surveys.items():
        if role != settings.load and (flow.field or role != "eta"):
            holes.append(widened(seen.holes, int(np.argmax(flow.valid))) | seen.still)
            spikes.append(widened(seen.spikes, 2))  # The slope is wrong for 2 samples each side.
        else:
            holes.append(seen.holes | seen.still)
            spikes.append(seen.spikes)
    return np.any(holes, axis=0), np.any(spikes, axis=0)


def _whole_waves(time: FloatArray, surface: FloatArray, holes: BoolArray) -> Waves | None:
    if time.size < LEAST_SAMPLES:
        return None
    waves = split_waves(time, surface, deadband=DEADBAND * surface.std())
    waves = waves[~touches(holes, waves.start - 1, waves.stop + 1)]
    return waves if len(waves) else None
