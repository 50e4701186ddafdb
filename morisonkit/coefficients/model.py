"""The settings of a fit, and both sides of Morison's equation as the methods need them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from morisonkit._core import options as o
from morisonkit._core.checks import (
    BoolArray,
    FloatArray,
    check_option,
    in_water,
    one_of,
    positive,
    singles,
)
from morisonkit._core.messages import InputError, Message, Remedy
from morisonkit.coefficients.rig import LONGEST_LAG, slow_part
from morisonkit.coefficients.sample import Expansions, Sample
from morisonkit.data import Record, Waves, differentiate, lowpass, split_waves
from morisonkit.data.quality.survey import inherit_surveys
from morisonkit.data.selection import (
    LEAST_SAMPLES,
    Selection,
    column,
    describe,
    missing_role,
    select,
)
from morisonkit.data.signal import bridged, cutoff_for, peak_frequency, touches, widened
from morisonkit.kinematics.fields import FOURIER, Field, Wheeler, build_field
from morisonkit.kinematics.reflection import Separation, by_channel, separate_waves
from morisonkit.loads.strips import Strips, pile_levels, strips

OPTIONS = (*o.FIT_RIG, *o.FIT_ANALYSIS)
LOADS = ("force", "total_force")
# The kinematics use a band this many times as wide as the fit's. Squaring the velocity mixes its
# frequencies, so some of what lies above the cutoff contributes to the drag below it.
WIDER_BAND = 3
SETTLING = 3  # The filter distorts this many periods of its cutoff at each end of a signal.
# The levels on a pile must resolve waves of 5 times the peak frequency, which is the default
# cutoff. In deep water, the wavenumber grows as the square of the frequency.
SHORTEST_WAVES = 25
CUT_WAVE = 3  # Peak periods. The filter for slow changes spreads a sudden end about so far.
DEADBAND = 0.1  # Of the standard deviation. Smaller oscillations, as in still water, are not waves.
STEADY_SPEEDS = (1e-6, 1e3)  # m/s. Cd is divided by the squared speed, so that must not be extreme.
# The limits of the warnings
ACCELERATION_GAIN = (0.8, 1.25)  # Cm would be wrong by the same factor.
MOST_DRY = 0.01  # Of the time. Only the deepest troughs may uncover the level.


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    """The values that a fit uses, with `load` and `kinematics` decided. `Fit` inherits them.

    There is a field for each of `OPTIONS`. It may be None only if its type says so.
    """

    load: str
    kinematics: str
    linearisation: str
    lag: float
    diameter: float
    depth: float | None
    z: float | None
    length: float | None
    current: float
    offset: float
    density: float
    viscosity: float
    gravity: float
    ringing: float | None
    damping: float | None
    gauges: Mapping[str, float]
    correct: bool

    def __post_init__(self) -> None:
        for option in OPTIONS:
            value = getattr(self, option.name)
            if value is None and "None" not in Settings.__annotations__[option.name]:
                raise missing_setting(option)
            check_option(option, value)
        singles(gravity=self.gravity)
        positive("gravity", self.gravity, "m/s²")
        if self.damping is not None and self.ringing is None:
            raise missing_setting(
                o.RINGING, "A damping needs the frequency at which the rig rings."
            )
        if self.z is not None:
            in_water(self.z, self.depth)
        if self.load == "total_force":
            self._check_total_force()
        if self.kinematics == "steady":
            self._check_steady()
        elif self.kinematics != "measured":
            self._check_gauge()

    def _check_total_force(self) -> None:
        if self.kinematics == "measured":
            raise InputError(
                "A velocity that was measured at one level cannot explain the total force on a "
                "pile. Take the kinematics from the gauge",
                Remedy(o.KINEMATICS, "wheeler"),
                ".",
                code="probe-for-total-force",
            )
        if self.length is not None:
            raise InputError(
                "A length belongs to the force on a short sleeve, and not to the total force on a "
                "pile. Leave the length out",
                o.LENGTH,
                ".",
                code="length-not-needed",
            )

    def _check_steady(self) -> None:
        if not STEADY_SPEEDS[0] < abs(self.current) < STEADY_SPEEDS[1]:
            raise missing_setting(o.CURRENT, "A fit in a steady current needs its speed.")
        if self.load == "total_force" and self.depth is None:
            raise missing_setting(o.DEPTH, "A total force needs the depth, as the wetted length.")

    def _check_gauge(self) -> None:
        if self.depth is None:
            raise missing_setting(o.DEPTH, "Kinematics from a gauge need the water depth.")
        if self.gauges and self.kinematics not in FOURIER:
            raise InputError(
                f"The theory '{self.kinematics}' works wave by wave, so it cannot allow for "
                "reflection. Leave out the other gauges, or use a Fourier theory",
                Remedy(o.KINEMATICS, "wheeler"),
                ".",
                code="needs-fourier-theory",
            )
        if self.load == "force" and self.z is None:
            raise InputError(
                "Kinematics from a gauge need the level at which the force was measured. Give z, "
                "which is negative below still water",
                o.Z,
                ", or say that the force is the total on the pile",
                column("total_force"),
                ".",
                code="missing-setting",
            )


@dataclass(frozen=True, eq=False)
class Flow:
    """The flow past the cylinder. `drag` and `inertia` are its loads for Cd = 1 and Cm = 1.

    `u` is the velocity that sets KC and Re. For a whole pile, it is the one at the surface.
    `levels` has a row of u for each level, and `widths` is the factor of its u|u| in the drag.
    `valid` is false where the ends of the record distort the flow. `field` is the theory's flow,
    if it came from a gauge.
    """

    u: FloatArray
    drag: FloatArray
    inertia: FloatArray
    levels: FloatArray
    widths: FloatArray
    valid: BoolArray
    field: Field | None
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Model:
    """The flow under a record, which does not depend on the lag of the force.

    `channels` are those that the flow comes from, and it covers their span. `peak` is its peak
    frequency, `usual` the default cutoff and `cutoff` the one in use, all in Hz. `separation` holds
    the reflected waves, if there are further gauges.
    """

    settings: Settings
    channels: Selection
    flow: Flow
    peak: float
    usual: float
    cutoff: float
    keep_spikes: bool
    separation: Separation | None

    @property
    def rate(self) -> float:
        """Samples per second."""
        return self.channels.record.rate

    @cached_property
    def seiche(self) -> float:
        """The rms of the slow part of the gauge, over that of the whole. It is 0 for a probe."""
        if self.flow.field is None:
            return 0.0
        eta = self.flow.field.eta
        # A wave that is cut off by an end or by a gap has a slow part of its own.
        cut = ~self.flow.valid | self.channels.holes[self.channels.span]
        far = ~widened(cut, int(CUT_WAVE * self.rate / self.peak))
        slow = slow_part(eta, self.rate, self.peak)[far]
        return float(slow.std() / eta.std()) if slow.size else 0.0

    def without_seiche(self) -> Model:
        """Return the model with the slow part of the gauges left out.

        A seiche is a standing wave, so its elevation at a gauge does not give its velocity.
        """
        slow = partial(slow_part, rate=self.rate, peak=self.peak)
        flow = _gauge_flow(self.channels, self.settings, self.cutoff, self.separation, slow)
        return replace(self, flow=flow)

    def with_slow_flow(self, velocity: FloatArray) -> Model:
        """Return the model with a slow `velocity` added to its drag, the same at every level."""
        levels = self.flow.levels + velocity
        drag = np.sum(self.flow.widths * levels * np.abs(levels), axis=0)
        return replace(self, flow=replace(self.flow, levels=levels, drag=drag))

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
            scaled = {name: getattr(flow, name) * stretch for name in ("drag", "inertia", "widths")}
            flow = replace(flow, field=other, **scaled)
        else:
            flow = replace(_flow_of(other, settings), valid=flow.valid)
        return replace(self, settings=settings, flow=flow)

    def whole_series(self, lag: float) -> tuple[FloatArray, FloatArray]:
        """Return the filtered force, and the rows drag and inertia, wherever each one is known."""
        force = select(
            _moved(self, round(lag * self.rate)), self.settings.load, keep_spikes=self.keep_spikes
        )
        filtered = lowpass(force[self.settings.load].smooth, self.rate, self.usual)
        known = np.where(self.flow.valid & ~self.channels.holes[self.channels.span], 1, np.nan)
        terms = (lowpass(x, self.rate, self.usual) for x in (self.flow.drag, self.flow.inertia))
        rows = np.array([self.channels.spread(x * known) for x in terms])
        return np.where(force.holes, np.nan, filtered), rows


@dataclass(frozen=True, eq=False)
class Prepared:
    """A `sample` of a `model` at one lag.

    `channels` include the force. The sample holds the `kept` samples of the flow, after the filter
    `filtered`. `unfiltered` has the rows force, drag and inertia from before that filter.
    """

    sample: Sample
    model: Model
    channels: Selection
    kept: BoolArray
    unfiltered: FloatArray
    filtered: Callable[[FloatArray], FloatArray]


def settings_of(settings: Settings) -> dict[str, Any]:
    """Return the fields of `Settings` by name, also from a `Fit`."""
    return {item.name: getattr(settings, item.name) for item in fields(Settings)}


def missing_setting(option: o.Option, reason: str = "") -> InputError:
    """Return the error for an option that must be given."""
    reason = reason or f"The {option.label.lower()} is needed."
    unit = f" in {option.unit}" if option.unit else ""
    return InputError(f"{reason} Give it{unit}", option, ".", code="missing-setting")


def choose_load(record: Record, wanted: str | None) -> str:
    """Return the force channel to fit: the one `wanted`, or the force per metre, or the total."""
    roles = [wanted] if wanted else LOADS
    for role in roles:
        one_of("load", role, LOADS)
        if role in record:
            return role
    raise missing_role(record, *roles)


def default_kinematics(record: Record, load: str, current: float) -> str:
    """Return "measured" if a probe can be used, "steady" for a current alone, or else "wheeler"."""
    check_option(o.CURRENT, current)
    if current and "u" not in record and "eta" not in record:
        return "steady"
    if load == "force" and "u" in record:
        return "measured"
    if load == "force" and "eta" not in record:
        steady = " For a steady current, give its speed instead"
        raise InputError(missing_role(record, "u", "eta"), steady, o.CURRENT, ".")
    return "wheeler"


def flow_role(settings: Settings) -> str:
    """Return the channel that the kinematics come from."""
    return "u" if settings.kinematics == "measured" else "eta"


def check_length(record: Record, settings: Settings) -> None:
    """Refuse the length of a sleeve if the force is per metre already."""
    if settings.length is not None and record.units[settings.load] == "N/m":
        raise InputError(
            f"The {describe(record, settings.load)} is in N/m already. Leave the length out",
            o.LENGTH,
            ".",
            code="length-not-needed",
        )


def build_model(
    record: Record, settings: Settings, cutoff: float | None, *, keep_spikes: bool = False
) -> Model:
    """Compute the flow, over the whole of its own channels."""
    measured = settings.kinematics == "measured"
    others = {} if measured else by_channel(record, settings.gauges)
    extras = [role for role in ("a", "eta") if measured and role in record]
    channels = select(record, flow_role(settings), *extras, *others, keep_spikes=keep_spikes)
    select(record, settings.load, keep_spikes=keep_spikes)  # Refuse it before the longer work.
    signal, rate = channels.values(flow_role(settings)), record.rate
    peak = peak_frequency(signal, rate)
    usual = cutoff_for(peak, rate)
    cutoff = usual if cutoff is None else float(positive("low-pass cutoff", cutoff, "Hz"))
    cutoff, separation = min(cutoff, rate / 2), None
    if others:
        water = {name: getattr(settings, name) for name in ("depth", "current", "gravity")}
        gauges = [channels.values(name) for name in ("eta", *others)]
        separation = separate_waves(gauges, rate, positions=[0.0, *others.values()], **water)
    if measured:
        a = channels.values("a") if "a" in channels else None
        flow = _measured_flow(signal, a, rate, WIDER_BAND * cutoff, settings)
    else:
        flow = _gauge_flow(channels, settings, cutoff, separation)
    return Model(settings, channels, flow, peak, usual, cutoff, keep_spikes, separation)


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
    eta = flow.field.surface if flow.field else eta
    force, shift = channels[settings.load].smooth, int(np.ceil(abs(rest)))
    if shift:
        force = ndimage.shift(force, -rest, mode="nearest")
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
        return lowpass(bridged(x, ~valid), rate, cutoff)

    at = np.flatnonzero(keep)  # A slice saves copying the flow at every level of a pile.
    part = slice(at[0], at[-1] + 1) if at[-1] - at[0] + 1 == at.size else keep
    series = np.array([force[own] / (settings.length or 1.0), flow.drag, flow.inertia])[:, part]
    force, drag, inertia, u = map(filtered, [*series, flow.u[keep]])
    eta = None if eta is None else filtered(eta[keep] - (0 if flow.field else eta[keep].mean()))
    widths = flow.widths if flow.widths.size == 1 else flow.widths[:, part]
    expansions = Expansions(flow.levels[:, part], widths, valid, filtered, settings.linearisation)
    sample = Sample(time, force, drag, inertia, u, eta, valid, waves, model.peak, expansions)
    return Prepared(sample, model, channels, keep, series, filtered)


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


def _measured_flow(
    u: FloatArray, a: FloatArray | None, rate: float, cutoff: float, settings: Settings
) -> Flow:
    """Return the flow from a velocity probe, which is differentiated unless `a` was recorded."""
    u = lowpass(u, rate, cutoff)
    slope = differentiate(u, rate)
    warnings: tuple[str, ...] = ()
    if a is not None:
        a = lowpass(a, rate, cutoff)
        gain = np.dot(a, slope) / np.dot(a, a)
        if not ACCELERATION_GAIN[0] < gain < ACCELERATION_GAIN[1]:
            warnings += (
                Message(
                    f"The rate of change of the velocity is {gain:.2f} times the acceleration "
                    "column, but the two should be equal. Check that column, or leave it out",
                    column("a", ""),
                    ".",
                    code="acceleration-disagrees",
                    severity="serious",
                ),
            )
    ends = max(2, int(np.ceil(SETTLING * rate / cutoff)))  # The slope is poor at the last 2 too.
    valid = np.zeros(u.size, dtype=bool)
    valid[ends:-ends] = True
    return _at_one_level(u, slope if a is None else a, valid, settings, None, warnings)


def _gauge_flow(
    channels: Selection,
    settings: Settings,
    cutoff: float,
    separation: Separation | None,
    remove: Callable[[FloatArray], FloatArray] | None = None,
) -> Flow:
    """Return the flow from the wave gauges, without the part of them that `remove` gives."""
    waves = [channels.values("eta"), *([separation.reflected] if separation else [])]
    eta, *reflected = [x - remove(x) for x in waves] if remove else waves
    field = build_field(
        eta,
        channels.record.rate,
        settings.kinematics,
        depth=settings.depth or 0.0,
        current=settings.current,
        offset=settings.offset,
        cutoff=WIDER_BAND * cutoff,
        gravity=settings.gravity,
        reflected=reflected[0] if reflected else None,
        holes=channels.holes[channels.span],
    )
    flow = _flow_of(field, settings)
    if separation is None:
        return flow
    warnings = (*flow.warnings, *separation.warnings)
    return replace(flow, valid=flow.valid & separation.valid, warnings=warnings)


def _flow_of(field: Field, settings: Settings) -> Flow:
    """Return a theory's flow at one level, or summed over the wetted length."""
    if settings.load == "total_force":
        return _over_pile(field, settings)
    z = settings.z or 0.0
    (u, _, a), _ = field.at(z)
    warnings: tuple[str, ...] = field.warnings
    dry = np.mean(field.eta < z)
    if dry > MOST_DRY:
        warnings += (
            Message(
                f"The level z = {z:g} m is out of the water for {dry:.0%} of the time (more than "
                f"{MOST_DRY:.0%}). Morison's equation leaves out the slamming force when the water "
                "returns. Measure at a lower level if you can.",
                code="dry-level",
            ),
        )
    return _at_one_level(u, a, field.valid, settings, field, warnings)


def _over_pile(field: Field, settings: Settings) -> Flow:
    """Sum the strips one at a time, so that the accelerations of all levels are never stored."""
    places = pile_levels(field.depth, SHORTEST_WAVES * field.components.transform.peak_wavenumber)
    levels, widths = np.empty((2, places[0].size, field.eta.size))
    load = np.zeros((2, field.eta.size))
    metre = _unit_strips(1.0, settings)
    for row, (z, dz) in enumerate(zip(*places, strict=True)):
        (u, _, a), stretch = field.along_pile(z)
        load += metre.per_metre(u, a) * (dz * stretch)
        levels[row], widths[row] = u, metre.drag * dz * stretch
    u = field.along_pile(0.0)[0][0]
    return Flow(u, load[0], load[1], levels, widths, field.valid, field, field.warnings)


def _at_one_level(
    u: FloatArray,
    a: FloatArray,
    valid: BoolArray,
    settings: Settings,
    field: Field | None,
    warnings: tuple[str, ...],
) -> Flow:
    metre = _unit_strips([[1.0]], settings)
    drag, inertia = metre.per_metre(u, a)
    return Flow(u, drag, inertia, u[None], metre.drag * metre.length, valid, field, warnings)


def _unit_strips(length: ArrayLike, settings: Settings) -> Strips:
    return strips(length, settings.diameter, cd=1.0, cm=1.0, density=settings.density)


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
