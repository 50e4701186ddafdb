"""The settings of a fit, and both sides of Morison's equation as the methods need them."""

from __future__ import annotations

from dataclasses import dataclass, fields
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
from morisonkit.coefficients.sample import Expansions, Sample
from morisonkit.data import Record, Waves, differentiate, lowpass, split_waves
from morisonkit.data.quality.findings import as_warnings, check_probe
from morisonkit.data.selection import (
    LEAST_SAMPLES,
    Selection,
    column,
    describe,
    missing_role,
    select,
)
from morisonkit.data.signal import bridged, cutoff_for, peak_frequency, touches, widened
from morisonkit.kinematics.fields import Field, build_field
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
DEADBAND = 0.1  # Of the standard deviation. Smaller oscillations, as in still water, are not waves.
STEADY_SPEEDS = (1e-6, 1e3)  # m/s. Cd is divided by the squared speed, so that must not be extreme.
# The limits of the warnings
ACCELERATION_GAIN = (0.8, 1.25)  # Cm would be wrong by the same factor.
MOST_DRY = 0.01  # Of the time. Only the deepest troughs may uncover the level.
MOST_PERIOD_RATIO = 3  # Depth filters out short waves, so the periods may differ, but by less.
MOST_NOISE = 0.05  # Of the variance of the acceleration. Noise lowers Cm by the same share.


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

    def __post_init__(self) -> None:
        for option in OPTIONS:
            value = getattr(self, option.name)
            if value is None and "None" not in Settings.__annotations__[option.name]:
                raise missing_setting(option)
            check_option(option, value)
        singles(gravity=self.gravity)
        positive("gravity", self.gravity, "m/s²")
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
class Prepared:
    """A sample, with the channels that were read, the cutoff that was used, and any warnings."""

    sample: Sample
    roles: tuple[str, ...]
    lowpass: float
    warnings: tuple[str, ...]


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


def prepare(
    record: Record, settings: Settings, cutoff: float | None, *, keep_spikes: bool = False
) -> Prepared:
    """Compute both sides of Morison's equation, and put them through the same filter.

    If only the force or only the velocity were filtered, the two sides would no longer be equal.
    The same linear filter on the force and on each term keeps them equal, at any cutoff. So does
    the same straight line across each spike and gap.
    """
    measured = settings.kinematics == "measured"
    extras = [role for role in ("a", "eta") if measured and role in record]
    roles = (flow_role(settings), *extras, settings.load)
    channels = select(record, *roles, keep_spikes=keep_spikes)
    # The flow uses the whole of its own channels, so that a shorter force record loses no samples.
    of_flow = channels.only(*roles[:-1])
    own, both = of_flow.span, channels.span
    values = {role: of_flow.values(role) for role in of_flow.surveys}
    signal, rate = values[roles[0]], record.rate
    peak = peak_frequency(signal, rate)
    usual = cutoff_for(peak, rate)
    cutoff = usual if cutoff is None else float(positive("low-pass cutoff", cutoff, "Hz"))
    cutoff = min(cutoff, rate / 2)
    if measured:
        flow = _measured_flow(signal, values.get("a"), rate, WIDER_BAND * cutoff, settings)
    else:
        flow = _gauge_flow(signal, channels["eta"].holes[own], rate, WIDER_BAND * cutoff, settings)
    eta = flow.field.surface if flow.field else values.get("eta")
    surface = flow.field.eta if flow.field else values.get("eta", flow.u)
    force, shift = channels[settings.load].smooth, int(np.ceil(abs(settings.lag) * rate))
    if shift:
        force = ndimage.shift(force, -settings.lag * rate, mode="nearest")
    keep = flow.valid.copy()
    keep[: both.start - own.start + shift] = keep[max(both.stop - own.start - shift, 0) :] = False
    holes, spikes = (widened(mask, shift)[own][keep] for mask in _faults(channels, settings, flow))
    time, valid = record.time[own][keep], ~(holes | spikes)
    # The waves are found at the usual cutoff, so that they stay the same at any other.
    waves = _whole_waves(time, lowpass(surface, rate, usual)[keep], holes)
    if waves is None or valid.sum() < LEAST_SAMPLES:
        low = (f", or raise the low-pass from {cutoff:g} Hz", o.LOWPASS) if cutoff < usual else ()
        raise channels.too_short(*low)

    def filtered(x: FloatArray) -> FloatArray:
        return lowpass(bridged(x, ~valid), rate, cutoff)

    series = (force[own] / (settings.length or 1.0), flow.drag, flow.inertia, flow.u)
    force, drag, inertia, u = (filtered(x[keep]) for x in series)
    eta = None if eta is None else filtered(eta[keep] - (eta[keep].mean() if measured else 0))
    widths = flow.widths if flow.widths.size == 1 else flow.widths[:, keep]
    expansions = Expansions(flow.levels[:, keep], widths, valid, filtered, settings.linearisation)
    sample = Sample(time, force, drag, inertia, u, eta, valid, waves, peak, expansions)
    warnings = (
        *_span_warnings(channels),
        *_quality_warnings(channels, settings),
        *_gauge_warnings(channels),
        *flow.warnings,
        *_noise_warnings(sample, rate, cutoff, usual),
    )
    return Prepared(sample, roles, cutoff, warnings)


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
    eta: FloatArray, holes: BoolArray, rate: float, cutoff: float, settings: Settings
) -> Flow:
    """Return the flow from a wave gauge, at one level or summed over the wetted length."""
    field = build_field(
        eta,
        rate,
        settings.kinematics,
        depth=settings.depth or 0.0,
        current=settings.current,
        offset=settings.offset,
        cutoff=cutoff,
        gravity=settings.gravity,
        holes=holes,
    )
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
    for row, (z, dz) in enumerate(zip(*places, strict=True)):
        (u, _, a), stretch = field.along_pile(z)
        strip = _unit_strips(dz * stretch, settings)
        load += strip.total(u[None], a[None])
        levels[row], widths[row] = u, strip.drag * strip.length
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
        if role in (flow_role(settings), "a"):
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


def _span_warnings(channels: Selection) -> list[str]:
    """Point out channels that cover only a part of the record."""
    record, whole = channels.record, slice(0, channels.record.time.size)
    short = [role for role in channels.surveys if channels.only(role).span != whole]
    if not short:
        return []
    names = " and the ".join(describe(record, role) for role in short)
    return [
        Message(
            f"The {names} cannot be used for the whole record: values are absent or NaN outside "
            f"{channels.time[0]:.5g} s to {channels.time[-1]:.5g} s. Only that part is used.",
            code="partial-overlap",
        )
    ]


def _quality_warnings(channels: Selection, settings: Settings) -> list[str]:
    """Return the findings that affect the part of the record that is used."""
    record, found = channels.record, channels.findings()
    if "u" in channels and "eta" in channels and not (settings.depth is None or settings.z is None):
        found += check_probe(record, channels.surveys, "eta", settings.depth, settings.z)[1]
    first, last = channels.time[[0, -1]]
    relevant = [
        finding
        for finding in found
        if (finding.channel == flow_role(settings) or finding.kind != "low rate")
        and any(start <= last and end >= first for start, end in finding.spans)
    ]
    return as_warnings(record, relevant)


def _gauge_warnings(channels: Selection) -> list[str]:
    """Point out a gauge that does not show the same waves as the measured velocity."""
    if "u" not in channels or "eta" not in channels:
        return []
    gauge, probe = (channels[role].period / channels.record.rate for role in ("eta", "u"))
    ratio = gauge / probe  # It is NaN if a survey found no period.
    if np.isnan(ratio) or 1 / MOST_PERIOD_RATIO < ratio < MOST_PERIOD_RATIO:
        return []
    return [
        Message(
            f"The {describe(channels.record, 'eta')} has a period of {gauge:.2g} s, but the "
            f"velocity has {probe:.2g} s. The waves, KC and the scores depend on the gauge. If it "
            "has failed, leave it out",
            column("eta", ""),
            ".",
            code="gauge-period",
        )
    ]


def _noise_warnings(sample: Sample, rate: float, cutoff: float, usual: float) -> list[str]:
    """Point out a high cutoff that lets noise into the acceleration."""
    if cutoff <= usual:
        return []
    excess = 1 - lowpass(sample.inertia, rate, usual).var() / sample.inertia.var()
    if excess < MOST_NOISE:
        return []
    return [
        Message(
            f"{excess:.0%} of the variance of the acceleration (more than {MOST_NOISE:.0%}) lies "
            f"above {usual:g} Hz. If that is noise, Cm is too low by the same share. Try a "
            f"low-pass near {usual:g} Hz",
            Remedy(o.LOWPASS, float(f"{usual:g}")),
            ".",
            code="noisy-acceleration",
        )
    ]
