"""Which coefficients a record can determine, and the warnings about a fit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.linear_waves import wavenumber_or_nan
from morisonkit._core.messages import Message, Part, Remedy
from morisonkit.coefficients.methods import Estimate, no_solutions
from morisonkit.coefficients.model import Prepared
from morisonkit.coefficients.rig import Timing
from morisonkit.coefficients.sample import Sample
from morisonkit.coefficients.settings import Settings, flow_role, from_gauge
from morisonkit.data import Record, lowpass
from morisonkit.data.quality.findings import as_warnings, check_probe
from morisonkit.data.selection import Selection, column, describe
from morisonkit.kinematics.fields import FOURIER
from morisonkit.kinematics.gauge import lowpass_warnings

# Outside this range one term is under a quarter of the other, so that a small error in the larger
# term changes the coefficient of the smaller one greatly.
DEAN_LOW, DEAN_HIGH = 0.25, 4.0
PLAUSIBLE = {"cd": (0.2, 3.0), "cm": (0.5, 3.0)}  # Wide bounds for a circular cylinder.
LEAST_R_SQUARED = 0.8  # Below this, the equation leaves over a fifth of the variance unexplained.
LOWEST_RINGING = 2  # Peak frequencies. The rig then raises the force at the peak by a third.
SLENDER = 0.2  # Diameter over wavelength: the usual limit above which diffraction matters.
MOST_CHANGE_PER_SAMPLE = 0.1  # Of Cd. Loggers often differ by a sample, and this much matters.
STEADY = 0.05  # Standard deviation over mean. Turbulence and noise alone can give this much.
MOST_PERIOD_RATIO = 3  # Depth filters out short waves, so the periods may differ, but by less.
MOST_NOISE = 0.05  # Of the variance of the acceleration. Noise lowers Cm by the same share.

STEADY_VERDICT = Message(
    "The record cannot determine Cm: the current is steady, so there is no acceleration and Cm "
    "cannot be identified. Cm needs waves.",
    code="cm-undetermined",
)

STEADY_UNCORRECTED = Message(
    "Nothing was corrected. In a steady current, a zero error cannot be told from drag. If the "
    "record begins in still water, take the zero from there",
    o.ZERO,
    ".",
    code="cannot-correct",
    severity="note",
)


def judge(dean_ratio: float) -> tuple[tuple[str, ...], Message | None]:
    """Return the coefficients that a record with this ratio determines, and why not both."""
    ratio = f"Dean's ratio {dean_ratio:.2g}"
    if dean_ratio < DEAN_LOW:
        return ("cm",), Message(
            f"The record cannot determine Cd: inertia dominates ({ratio}, below {DEAN_LOW:g}). "
            "Cd needs larger waves or a thinner cylinder.",
            code="cd-undetermined",
        )
    if dean_ratio > DEAN_HIGH:
        return ("cd",), Message(
            f"The record cannot determine Cm: drag dominates ({ratio}, above {DEAN_HIGH:g}). "
            "Cm needs less current or a thicker cylinder.",
            code="cm-undetermined",
        )
    return ("cd", "cm"), None


def annotate(methods: Mapping[str, Estimate], determines: tuple[str, ...]) -> dict[str, Estimate]:
    """Give each estimate short warnings of its own, for a reader who sees only that estimate."""

    def warnings(estimate: Estimate) -> Iterator[Message]:
        for key in PLAUSIBLE:
            name, value = key.title(), getattr(estimate, key)
            if value is None:
                continue
            if key not in determines:
                yield Message(f"{name} is undetermined", code="undetermined")
            if value < 0:
                yield Message(f"{name} is negative", code="negative", severity="serious")
            elif is_implausible(key, value):
                yield Message(f"{name} is implausible", code="implausible", severity="serious")

    return {
        name: replace(each, warnings=(*each.warnings, *warnings(each)))
        for name, each in methods.items()
    }


def setup_warnings(record: Record, settings: Settings) -> Iterator[Message]:
    """Point out settings that do not agree with the record, or that had no effect."""
    if settings.load == "force" and settings.length is None and record.units["force"] == "N":
        yield Message(
            f"The {describe(record, 'force')} is in N, and was taken as the force on one metre. "
            "Give the length that it was measured on",
            o.LENGTH,
            ", or say that it is the total on the pile",
            column("total_force"),
            ".",
            code="length-assumed",
            severity="serious",
        )
    if settings.kinematics == "measured" and (
        settings.current or settings.offset or settings.gauges
    ):
        yield Message(
            "The current and the gauges' positions were not used. A measured velocity includes the "
            "current and any reflection, and it is taken to be the velocity at the cylinder.",
            code="unused-option",
            severity="note",
        )


def slender_warnings(peak: float, settings: Settings) -> Iterator[Message]:
    """Point out a cylinder that is too thick for Morison's equation at the `peak` frequency."""
    if settings.depth is None or (settings.kinematics, settings.load) == ("steady", "force"):
        return
    k = wavenumber_or_nan(np.array(2 * np.pi * peak), settings.depth, 0.0, settings.gravity)
    ratio = settings.diameter * k / (2 * np.pi)
    if ratio > SLENDER:
        yield Message(
            f"The diameter is {ratio:.2g} of the wavelength, which is above {SLENDER:g}, so the "
            "body is not slender and it scatters the waves. Check the diameter",
            o.DIAMETER,
            ", or use diffraction theory.",
            code="not-slender",
            severity="serious",
        )


def timing_warnings(
    timing: Timing | None, cd: float, determines: tuple[str, ...], settings: Settings
) -> Iterator[Message]:
    """Point out a Cd that is sensitive to a lag, for a record that cannot determine the lag."""
    if (
        timing
        and "cd" in determines
        and abs(timing.cd_per_sample) > MOST_CHANGE_PER_SAMPLE * abs(cd)
    ):
        offset: tuple[Part, ...] = (" A wrong gauge offset has the same effect", o.OFFSET, ".")
        yield Message(
            f"Cd depends strongly on the timing. A lag of one sample ({1000 * timing.step:.3g} ms) "
            f"in the force changes it by {timing.cd_per_sample:.2g}, which is over "
            f"{MOST_CHANGE_PER_SAMPLE:.0%}, and the record cannot show whether there is a lag. "
            "Check that the channels are synchronised.",
            *(offset if from_gauge(settings) else ()),
            code="sensitive-to-lag",
        )


def mean_warnings(sample: Sample) -> Iterator[Message]:
    """Point out a flow that is steady."""
    mean = sample.mean(sample.u)
    if sample.u[sample.valid].std() < STEADY * abs(mean):
        yield Message(
            f"The velocity is steady at {mean:.3g} m/s, to within {STEADY:.0%}, so its waves may "
            "be only noise. In that case, Cm and the verdict have no meaning. For a tow or a "
            "current without waves, fit the mean force as a steady current",
            Remedy(o.KINEMATICS, "steady"),
            Remedy(o.CURRENT, float(f"{mean:.3g}")),
            *(() if sample.carried is None else (column("position", ""),)),
            ".",
            code="steady-flow",
            severity="serious",
        )


def estimate_warnings(
    methods: Mapping[str, Estimate], settings: Settings, *, correctable: bool = False
) -> Iterator[Message]:
    """Point out methods that gave implausible values, that fitted badly, or that failed.

    The fit is `correctable` if it is plausible and close once the faults of the rig are corrected.
    """
    found = ("The record shows a fault of the rig that explains this. Correct it", o.CORRECT)
    solved = {name: e for name, e in methods.items() if e.reason is None}
    for key, (low, high) in PLAUSIBLE.items():
        values = {name: getattr(estimate, key) for name, estimate in solved.items()}
        odd = {name: value for name, value in values.items() if is_implausible(key, value)}
        if not odd:
            continue
        # If at least half of the methods are affected, the fault is probably in the input.
        widespread = 2 * len(odd) >= len(solved)
        advice: tuple[Part, ...] = ("Trust the methods that agree with each other",)
        if widespread and correctable:
            advice = found
        elif widespread:
            advice = ("The likely cause is ", *_likely_cause(solved[next(iter(odd))], settings))
        fault = "negative or outside" if min(odd.values()) < 0 else "outside"
        listed = [part for name, x in odd.items() for part in (", ", f"{x:.3g} by ", name)][1:]
        yield Message(
            f"{key.title()} is {fault} the plausible range of {low:g} to {high:g}: ",
            *listed,
            ". ",
            *advice,
            ".",
            code="implausible",
            severity="serious" if widespread else "caution",
        )
    best = max((e.r_squared for e in solved.values() if e.r_squared is not None), default=1.0)
    if best < LEAST_R_SQUARED:
        advice = (
            "Check the columns. Also look for ringing or noise in the force, which a lower "
            "low-pass removes",
            o.LOWPASS,
        )
        if settings.moving:
            advice += (", for a wrong moving mass", o.MASS, ", or a wrong sign of the position")
        if settings.kinematics in FOURIER and not settings.gauges:
            advice += (", and for reflection, which further gauges can measure", o.GAUGES)
        yield Message(
            f"The fit is poor: R² is {best:.2f}, which is below {LEAST_R_SQUARED:g}. ",
            *(found if correctable else advice),
            ".",
            code="poor-fit",
            severity="serious",
        )
    yield from no_solutions(methods)


def is_implausible(key: str, value: float | None) -> bool:
    """Say whether no circular cylinder has this value of "cd" or "cm"."""
    return value is not None and not PLAUSIBLE[key][0] <= value <= PLAUSIBLE[key][1]


def _likely_cause(estimate: Estimate, settings: Settings) -> tuple[Part, ...]:
    """Name the mistake that best explains implausible coefficients. Each has its own pattern.

    - A phase shift φ moves sin φ of the inertia force into the drag term, and leaves cos φ. So a
      small shift changes Cd greatly and Cm hardly at all. The size of the fitted force is kept.
    - A wrong sign of the force reverses both coefficients. So does a shift of half a period.
    - A factor k on the force, or 1/k on the sleeve's length, multiplies both by k.
    - A factor k on the diameter divides Cd by k, and Cm by k². On the velocity or the elevation,
      it divides Cd by k², and Cm by k. So both become small, or both become large.
    """
    cd, cm = estimate.cd or 0.0, estimate.cm
    force_factor = Remedy(o.SCALE, {settings.load: ...})
    if cm is None:  # A steady current has no phase.
        force = ("the sign or the units of the force", force_factor)
        return (*force, ", or the speed of the current", o.CURRENT)
    shift: tuple[Part, ...] = ("a lag between the channels", o.LAG)
    if from_gauge(settings):
        shift = ("a forgotten or wrong gauge offset", o.OFFSET, ", or ", *shift)
    sign: tuple[Part, ...] = ("the sign of the force", Remedy(o.SCALE, {settings.load: -1}))
    if settings.moving:
        return _cause_with_motion(cd, cm, settings, shift)
    if cd < 0 and cm < 0:  # The water opposes the motion of a cylinder that is driven through it.
        sign += (
            ", or a driven cylinder whose own velocity was taken as that of the water. That needs "
            "its position, because the force then gives Ca and not Cm",
            column("position"),
        )
    if not is_implausible("cm", cm):
        return (*shift, ". Part of the inertia force is then fitted as drag, and R² stays high")
    if not (is_implausible("cd", -cd) or is_implausible("cm", -cm)):
        return (*sign, ". Otherwise it is ", *shift)
    # Cd / Cm is near 0.5 for most cylinders, and a common factor does not change it.
    usual_ratio = cm != 0 and 0.1 < cd / cm < 3
    # Wrong units mean a factor of 10 or more, which takes a Cm of 1 to 2 to about these limits.
    both_small = 0 < cd < PLAUSIBLE["cd"][0] and 0 < cm < 0.1
    both_large = cd > 0 and cm > 10
    if usual_ratio or both_small or both_large:
        role = flow_role(settings)
        return (
            *("wrong units for the force", force_factor, ", the diameter", o.DIAMETER),
            *(", the sleeve's length", o.LENGTH),
            f" or the {'velocity' if role == 'u' else 'elevation'}",
            Remedy(o.SCALE, {role: ...}),
            *((", together with ", *sign) if cd < 0 and cm < 0 else ()),
        )
    return (*shift, ", or else the units of the force, or ", *sign)


def _cause_with_motion(
    cd: float, cm: float, settings: Settings, shift: tuple[Part, ...]
) -> tuple[Part, ...]:
    """As `_likely_cause`. In still water, a factor on the force multiplies Cd and Ca, not Cm."""
    if cd < 0 and cm < 1:
        return (
            "the sign of the force",
            Remedy(o.SCALE, {settings.load: -1}),
            " or of the position",
            Remedy(o.SCALE, {"position": -1}),
            ". Both must be positive along x, and the force must be that on the cylinder, and not "
            "that of the drive",
        )
    units: tuple[Part, ...] = (
        *("wrong units for the position", Remedy(o.SCALE, {"position": ...})),
        *(", the force", Remedy(o.SCALE, {settings.load: ...}), " or the diameter", o.DIAMETER),
    )
    if not is_implausible("cd", cd):  # The mass changes only the part in phase with the inertia.
        fault = "that was not given" if settings.mass is None else "that is wrong"
        return (f"a moving mass {fault}", o.MASS, ", or else ", *units)
    if cd < 0:
        return (*shift, ". Part of the inertia force is then fitted as drag, and R² stays high")
    return (*units, ", or else ", *shift)


def record_warnings(prepared: Prepared) -> Iterator[str]:
    """Point out the faults of the channels, of the flow and of the filter."""
    channels, model = prepared.channels, prepared.model
    yield from _span_warnings(channels)
    yield from _quality_warnings(channels, model.settings)
    yield from _gauge_warnings(channels)
    yield from model.flow.warnings
    yield from _noise_warnings(prepared.sample, model.rate, model.cutoff, model.usual)
    if model.settings.ringing and model.settings.ringing < LOWEST_RINGING * model.peak:
        yield Message(
            f"The rig rings at {model.settings.ringing:.3g} Hz, which is under {LOWEST_RINGING:g} "
            f"times the waves' frequency of {model.peak:.2g} Hz. The cylinder then moves too much "
            "to be taken as fixed. Check that this is a frequency, and not a period",
            o.RINGING,
            ".",
            code="low-ringing",
            severity="serious",
        )
    yield from lowpass_warnings(model.cutoff, model.peak)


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
        if (finding.channel in (flow_role(settings), "position") or finding.kind != "low rate")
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
