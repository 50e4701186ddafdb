"""Both sides of Morison's equation, prepared from a record for the methods to fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from morisonkit._core.checks import (
    BoolArray,
    FloatArray,
    finite,
    in_water,
    one_of,
    positive,
    within,
)
from morisonkit._core.messages import InputError
from morisonkit._core.options import LOWPASS
from morisonkit.coefficients.sample import LINEARISATIONS, Expansions, Sample
from morisonkit.data import Record, Waves, differentiate, lowpass, split_waves
from morisonkit.data.quality.findings import as_warnings, check_probe
from morisonkit.data.selection import (
    LEAST_SAMPLES,
    Selection,
    describe,
    missing_role,
    select,
)
from morisonkit.data.signal import bridged, cutoff_for, peak_frequency, touches, widened
from morisonkit.kinematics.fields import THEORIES, Field, build_field
from morisonkit.loads import drag_force, inertia_force
from morisonkit.loads.strips import pile_levels

KINEMATICS = ("measured", *THEORIES, "steady")
LOADS = ("force", "total_force")
GUARD = 3  # Kinematics come from a band this many times as wide as the fit's.
DEADBAND = 0.1  # Of the standard deviation: smaller swings, as in still water, are not waves.


@dataclass(frozen=True)
class Settings:
    """The arguments of `fit`, with `load` and `kinematics` settled."""

    diameter: float
    depth: float | None
    z: float | None
    length: float | None
    current: float
    offset: float
    density: float
    viscosity: float
    gravity: float
    load: str
    kinematics: str
    lag: float
    linearisation: str

    def __post_init__(self) -> None:
        one_of("kinematics", self.kinematics, KINEMATICS)
        positive("diameter", self.diameter, "m")
        positive("density", self.density, "kg/m³")
        positive("viscosity", self.viscosity, "m²/s")
        positive("gravity", self.gravity, "m/s²")
        finite("current", self.current)
        finite("offset", self.offset)
        within("lag", self.lag, -1e6, 1e6, "s")
        one_of("linearisation", self.linearisation, LINEARISATIONS)
        for name, value in (("depth", self.depth), ("length", self.length)):
            if value is not None:
                positive(name, value, "m")
        for name in ("diameter", "density", "length"):
            within(name, getattr(self, name) or 1.0, 1e-6, 1e6)
        if self.z is not None:
            in_water(self.z, self.depth)
        self._check_complete()

    @property
    def driver(self) -> str:
        """The channel that the kinematics come from."""
        return "u" if self.kinematics == "measured" else "eta"

    def _check_complete(self) -> None:
        whole_pile = self.load == "total_force"
        if whole_pile and self.kinematics == "measured":
            raise InputError(
                "Velocity measured at one level cannot explain the total force on a pile. "
                "Take the kinematics from the gauge (--kinematics wheeler)."
            )
        if whole_pile and self.length is not None:
            raise InputError(
                "A length belongs to force on a short sleeve, not to the total force on a pile. "
                "Leave the length out (--length)."
            )
        if self.kinematics == "steady":
            if not 1e-6 < abs(self.current) < 1e3:
                raise InputError(
                    "A force alone needs the speed of the current. Give it (--current)."
                )
            if whole_pile and self.depth is None:
                raise InputError("A total force needs the wetted length. Give the depth (--depth).")
            return
        if self.driver == "eta" and self.depth is None:
            raise InputError("Kinematics from a gauge need the water depth. Give it (--depth).")
        if self.driver == "eta" and not whole_pile and self.z is None:
            raise InputError(
                "Kinematics from a gauge need the level at which the force was measured. Give z, "
                "negative below still water (--z), or say that the force is the total on the pile "
                "(--column total_force=NAME)."
            )


def choose_load(record: Record, wanted: str | None) -> str:
    """Return the force channel to fit: unless one is `wanted`, per metre before the total."""
    roles = [wanted] if wanted else LOADS
    for role in roles:
        one_of("load", role, LOADS)
        if role in record:
            return role
    raise missing_role(record, *roles)


def default_kinematics(record: Record, load: str, current: float) -> str:
    """Return "measured" where a velocity can serve, "steady" for a current alone, or "wheeler"."""
    if current and "u" not in record and "eta" not in record:
        return "steady"
    if load == "force" and "u" in record:
        return "measured"
    if load == "force" and "eta" not in record:
        steady = "For a steady current, give its speed instead (--current)."
        raise InputError(f"{missing_role(record, 'u', 'eta')} {steady}")
    return "wheeler"


@dataclass(frozen=True, eq=False)
class Flow:
    """`drag` and `inertia` are the loads that Cd = 1 and Cm = 1 would give.

    `u` is the velocity that sets KC and Re: for a whole pile, the one at the surface.
    `levels` has a row of u for each level, and `widths` what multiplies its u|u| in the drag.
    `field` is the theory's flow, if it came from a gauge.
    """

    u: FloatArray
    levels: FloatArray
    widths: FloatArray
    inertia: FloatArray
    valid: BoolArray
    field: Field | None
    warnings: tuple[str, ...]

    @property
    def drag(self) -> FloatArray:
        """The drag, summed over the levels."""
        return np.sum(self.widths * self.levels * np.abs(self.levels), axis=0)


def measured_flow(
    u: FloatArray, a: FloatArray | None, rate: float, cutoff: float, settings: Settings
) -> Flow:
    """Return the flow from a velocity probe, differentiating it unless `a` was recorded."""
    u = lowpass(u, rate, cutoff)
    slope, warnings = differentiate(u, rate), []
    if a is not None:
        a = lowpass(a, rate, cutoff)
        if not 0.8 < (gain := np.dot(a, slope) / np.dot(a, a)) < 1.25:
            warnings.append(
                f"The velocity changes {gain:.2f} times as fast as the acceleration column says, "
                "where 1 is expected. Check that column, or leave it out (--column a=)."
            )
    spoiled = max(2, int(np.ceil(3 * rate / cutoff)))  # The filter's memory.
    valid = np.zeros(u.size, dtype=bool)
    valid[spoiled:-spoiled] = True
    return _at_one_level(u, slope if a is None else a, valid, settings, None, tuple(warnings))


def gauge_flow(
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
    warnings = field.warnings
    if (dry := np.mean(field.eta < z)) > 0.01:
        warnings += (
            f"The level z = {z:g} m is out of the water {dry:.0%} of the time (more than 1%), and "
            "Morison's equation leaves out the slam on re-entry. Use a lower level if you can.",
        )
    return _at_one_level(u, a, field.valid, settings, field, warnings)


def _over_pile(field: Field, settings: Settings) -> Flow:
    places = pile_levels(field.depth, 25 * field.components.transform.peak_wavenumber)
    levels, widths = np.empty((2, places[0].size, field.eta.size))
    inertia = np.zeros(field.eta.size)
    for row, (z, dz) in enumerate(zip(*places, strict=True)):
        (levels[row], _, a), stretch = field.along_pile(z)
        widths[row] = dz * stretch * _drag_factor(settings)
        inertia += dz * stretch * _inertia(a, settings)
    u = field.along_pile(0.0)[0][0]
    return Flow(u, levels, widths, inertia, field.valid, field, field.warnings)


def _at_one_level(
    u: FloatArray,
    a: FloatArray,
    valid: BoolArray,
    settings: Settings,
    field: Field | None,
    warnings: tuple[str, ...],
) -> Flow:
    widths = np.full((1, 1), _drag_factor(settings))
    return Flow(u, u[None], widths, _inertia(a, settings), valid, field, warnings)


def _drag_factor(settings: Settings) -> float:
    return float(drag_force(1.0, diameter=settings.diameter, cd=1.0, density=settings.density))


def _inertia(a: FloatArray, settings: Settings) -> FloatArray:
    return inertia_force(a, diameter=settings.diameter, cm=1.0, density=settings.density)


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
    channels = select(record, *roles, keep_spikes=keep_spikes)
    # The flow uses all of its own channels, so a short force record costs no more samples.
    of_flow = channels.only(*roles[:-1])
    own, both = of_flow.span, channels.span
    values = {role: of_flow.values(role) for role in of_flow.surveys}
    driver, rate = values[settings.driver], record.rate
    peak = peak_frequency(driver, rate)
    usual = cutoff_for(peak, rate)
    cutoff = usual if cutoff is None else float(positive("low-pass cutoff", cutoff, "Hz"))
    cutoff = min(cutoff, rate / 2)
    if measured:
        flow = measured_flow(driver, values.get("a"), rate, GUARD * cutoff, settings)
    else:
        flow = gauge_flow(driver, channels["eta"].holes[own], rate, GUARD * cutoff, settings)
    eta = flow.field.surface if flow.field else values.get("eta")
    surface = flow.field.eta if flow.field else values.get("eta", flow.u)
    force, shift = channels[settings.load].smooth, int(np.ceil(abs(settings.lag) * rate))
    if shift:
        force = ndimage.shift(force, -settings.lag * rate, mode="nearest")
    keep = flow.valid.copy()
    keep[: both.start - own.start + shift] = keep[max(both.stop - own.start - shift, 0) :] = False
    holes, spikes = (widened(mask, shift)[own][keep] for mask in _faults(channels, settings, flow))
    time, sound = record.time[own][keep], ~(holes | spikes)
    # The waves are found at the usual cutoff, so that they stay the same at any other.
    waves = _whole_waves(time, lowpass(surface, rate, usual)[keep], holes)
    if waves is None or sound.sum() < LEAST_SAMPLES:
        low = (f", or raise the low-pass from {cutoff:g} Hz", LOWPASS) if cutoff < usual else ()
        raise channels.too_short(*low)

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


def _faults(channels: Selection, settings: Settings, flow: Flow) -> tuple[BoolArray, BoolArray]:
    """Return the gaps and the spikes. A gap in the flow spoils as much beside it as an end does.

    Still water counts as a gap: it tells nothing, and in one channel alone it is a dead sensor.
    """
    margin = int(np.argmax(flow.valid))
    drivers = (settings.driver, "a")
    holes = [
        widened(c.holes, margin * (role in drivers)) | c.still
        for role, c in channels.surveys.items()
    ]
    # The slope of a velocity is wrong beside a spike too.
    spikes = [widened(c.spikes, 2 * (role in drivers)) for role, c in channels.surveys.items()]
    return np.any(holes, axis=0), np.any(spikes, axis=0)


def _whole_waves(time: FloatArray, surface: FloatArray, holes: BoolArray) -> Waves | None:
    if time.size < LEAST_SAMPLES:
        return None
    waves = split_waves(time, surface, deadband=DEADBAND * surface.std())
    waves = waves[~touches(holes, waves.start - 1, waves.stop + 1)]
    return waves if len(waves) else None


def _span_warnings(record: Record, channels: Selection, both: slice) -> list[str]:
    whole = slice(0, record.time.size)
    names = [
        describe(record, role) for role in channels.surveys if channels.only(role).span != whole
    ]
    if not names:
        return []
    return [
        f"The {' and the '.join(names)} cannot be used throughout: values are absent or NaN "
        f"outside {record.time[both][0]:.5g} s to {record.time[both][-1]:.5g} s. "
        "The channels are compared there only."
    ]


def _quality_warnings(
    record: Record, channels: Selection, settings: Settings, both: slice
) -> list[str]:
    """Return the findings that reach into the samples that are compared."""
    surveys, found = channels.surveys, channels.findings()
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


def _gauge_warnings(record: Record, channels: Selection) -> list[str]:
    """Point out a gauge that does not see the waves of a measured velocity."""
    if not {"u", "eta"} <= channels.surveys.keys():
        return []
    gauge, probe = (channels[role].period / record.rate for role in ("eta", "u"))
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
