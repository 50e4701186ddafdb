"""The load on a pile under one record of the surface elevation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import ndimage

from morisonkit._core import options as o
from morisonkit._core.checks import (
    DENSITY,
    GRAVITY,
    BoolArray,
    ComplexArray,
    FloatArray,
    one_of,
    singles,
)
from morisonkit._core.messages import InputError, Message
from morisonkit.data import Record, choose_lowpass
from morisonkit.data.record import check_record
from morisonkit.data.selection import select
from morisonkit.data.signal import bridged, widened
from morisonkit.kinematics import validity
from morisonkit.kinematics.components import Components, Transform, ramp
from morisonkit.kinematics.reflection import by_channel, separate_waves
from morisonkit.loads.history import PileLoad, pile_load, worst_sample
from morisonkit.loads.morison import keulegan_carpenter
from morisonkit.loads.oscillator import Forcing
from morisonkit.loads.pile import Pile, check_pile, sections, with_coefficients
from morisonkit.loads.spectral import Band, InTime, SpectralSum

MOST_SAMPLES = 2_000_000  # In a record. Every level of the pile stores a gain for each component.
STATIONARY = 6  # Standard deviations. No wave of a stationary sea is likely to reach this.
HIGHER_CREST = 1.01  # A crest that is left out gets a warning only if it is clearly the highest.
# A slow change of level is removed only above this share of the record's standard deviation.
LEAST_SLOW_LEVEL = 0.03
LEAST_WAVES = 20  # With fewer, a slow change of level looks like the set-down under a wave group.


@dataclass(frozen=True, eq=False)
class Seaway:
    """A record as a sum of linear waves. Its `eta` is `in_time(components)`.

    A component adds the real part of `scale` exp(iωt) times itself, where t is `start` at the first
    sample. `valid` marks the samples whose load is known, and is None if the record is periodic.
    `hm0` is that of the incident waves, in m, if the band also holds reflected ones. `holes` marks
    the samples that were bridged, and `cutoff` is that of the low-pass filter, in Hz.
    """

    record: Record
    band: Band
    components: ComplexArray
    in_time: InTime
    valid: BoolArray | None
    scale: float
    start: float = 0.0
    hm0: float | None = None
    holes: BoolArray | None = None
    cutoff: float = np.inf

    def known(self, values: FloatArray) -> FloatArray:
        """Return series with NaN where the load is not known."""
        return values if self.valid is None else np.where(self.valid, values, np.nan)


@dataclass(frozen=True, eq=False)
class Loading:
    """A pile with its coefficients, in a band of waves. Only the record is still to be given."""

    pile: Pile
    column: SpectralSum
    facts: dict[str, Any]
    warnings: tuple[str, ...]

    def under(self, waves: Seaway) -> PileLoad:
        """Return the load under a record."""
        record, given = waves.record, (waves.components, waves.record["eta"], waves.in_time)
        shear, moment = self.column.totals(*given)
        totals = waves.known(np.array([shear[0], shear[1], moment[0] + moment[1]]))
        return pile_load(
            self.pile,
            record.time,
            waves.known(record["eta"]),
            totals,
            self.column.profile(*given, worst_sample(totals)),
            source=record.source,
            simulated=record.simulated,
            notes=record.notes,
            warnings=(*record.warnings, *self.warnings),
            _forcing=partial(self.forcing, waves),
            **self.facts,
        )

    def forcing(self, waves: Seaway) -> Forcing:
        """Return the moment under a record, and the flow that causes it."""
        given = waves.components, waves.record["eta"], waves.in_time
        moment, period = self.column.totals(*given)[1, :2].sum(axis=0), waves.band.mean_period
        flow = self.column.along_pile(*given)
        return Forcing(
            moment, *flow, waves.record.rate, period, waves.valid, waves.holes, waves.cutoff
        )


def record_load(
    pile: Pile,
    record: Record,
    *,
    depth: float,
    current: float = 0.0,
    surface: str = "moving",
    lowpass: float | None = None,
    gauges: Mapping[str, float] | None = None,
    keep_spikes: bool = False,
    density: float = DENSITY,
    gravity: float = GRAVITY,
) -> PileLoad:
    """Return Morison's load on a pile under a record of the surface elevation.

    Each Fourier component of the record is taken as a linear wave.

    Parameters
    ----------
    pile : Pile
        The pile, with its coefficients and any marine growth.
    record : Record
        It must have the elevation `eta`, measured where the pile stands.
    depth : float
        Of still water, in m.
    current : float, default 0
        In m/s, positive in the direction of the waves.
    surface : {"moving", "still"}, default "moving"
        The load is summed up to the moving surface, by Wheeler's stretching, or up to still water.
    lowpass : float, optional
        The cutoff of the low-pass filter, in Hz. The default is ten times the peak frequency.
    gauges : mapping of str to float, optional
        Other channels of elevation, each with its distance downwave of `eta`, in m. They are used
        to separate the reflected waves. Without them, all waves travel in one direction.
    keep_spikes : bool, default False
        Whether spikes are real, and must not be left out.
    density : float, default 1000
        Of the water, in kg/m³.
    gravity : float, default 9.81
        In m/s².

    Returns
    -------
    PileLoad
        Its series is NaN near the record's ends, gaps and spikes, where the load is not known.

    Examples
    --------
    >>> t = np.arange(2400) / 20
    >>> record = Record(t, {"eta": np.cos(2 * np.pi * t / 6)})
    >>> load = record_load(Pile(1.0, cd=0, cm=2), record, depth=100, surface="still")
    >>> round(float(load.series["base_shear"].loc[55:65].max()), -1)  # Cm ρ g π D² H / 8
    15410.0
    """
    check_pile(pile)
    water = {"depth": depth, "current": current, "gravity": gravity}
    guided = None in (pile.cd, pile.cm)
    waves = seaway(record, lowpass, gauges, keep_spikes, guided, **water)
    # A measured wave has not broken, however high it is.
    loaded = loading(
        pile,
        waves.band,
        highest=0.0,
        surface=surface,
        density=density,
        gravity=gravity,
        hm0=waves.hm0,
    )
    return loaded.under(waves)


def seaway(
    record: Record,
    lowpass: float | None,
    gauges: Mapping[str, float] | None,
    keep_spikes: bool,
    guided: bool,
    *,
    depth: float,
    current: float,
    gravity: float,
    distance: float = 0.0,
) -> Seaway:
    """Split a measured record into waves, which are to be used up to a `distance` from the gauge.

    `guided` says whether the guidance is to give a coefficient.
    """
    check_record(record)
    singles(depth=depth, current=current, lowpass=lowpass)
    others = by_channel(record, {} if gauges is None else gauges)
    selection = select(record, "eta", *others, keep_spikes=keep_spikes)
    gauge, holes = selection.values("eta"), selection.holes[selection.span]
    check_length(gauge.size)
    water = {"depth": depth, "current": current, "gravity": gravity}
    split = None
    if others:
        rows = [gauge, *map(selection.values, others)]
        split = separate_waves(rows, record.rate, positions=[0.0, *others.values()], **water)
    # At a node the gauge hardly shows the waves, so the incident ones give their period.
    ahead = split.incident if split else gauge
    t = Transform(ahead, record.rate, distance=distance, predict=bool(split), **water)
    valid = split.valid if split else t.valid
    if distance:
        valid = valid & t.valid
        if not t.valid.any() and distance * t.peak_wavenumber > 2 * np.pi:
            raise InputError(
                f"The record lasts {gauge.size / record.rate:.3g} s, but the farthest member is "
                f"{distance:.4g} m from the gauge at x = y = 0, and the waves need too long to get "
                "there. Measure x and y from the gauge, in metres, or give a longer record.",
                code="far-from-gauge",
            )
    valid = valid & ~widened(holes, int(np.argmax(valid)))
    if valid.sum() < record.rate / t.peak:
        raise selection.too_short()
    # This is twice a fit's cutoff, because a sum over the depth does not amplify short waves.
    cutoff = 2 * choose_lowpass(ahead, record.rate) if lowpass is None else lowpass
    level = _slow_level(gauge, holes, record.rate / t.peak)
    back = t.forward(split.reflected - level / 2, holes) if split else None
    spectrum = t.forward(gauge - level, holes)
    waves = Components(t, spectrum, gain=t.gain(cutoff), offset=0.0, reflected=back)
    band, components, in_time = _band(waves, valid)
    notes, warnings = list(record.notes), [*record.warnings, *selection.warnings()]
    hm0 = None
    if split:
        hm0 = 4 * float(t.inverse(waves.incident)[valid].std())
        warnings += split.warnings
        notes.append(
            Message(
                f"The load allows for reflected waves of {split.coefficient:.3f} times the "
                f"incident height, which were found from {len(others) + 1} gauges.",
                code="reflection-allowed",
                severity="note",
            )
        )
    if guided:
        warnings += _stationarity_warnings(waves.eta)
    warnings += _crest_warnings(selection.time, gauge - level - gauge[valid].mean(), valid, t.peak)
    if cutoff < record.rate / 2:
        notes.append(f"The record was low-pass filtered at {cutoff:.3g} Hz.")
    if level.any():
        notes.append(
            Message(
                f"A slow change of level, of {np.ptp(level):.2g} m, was removed. If it were taken "
                "as a wave, it would act like a current.",
                code="slow-level-removed",
                severity="note",
            )
        )
    filtered = Record(
        selection.time,
        {"eta": waves.eta},
        source=record.source,
        simulated=record.simulated,
        notes=tuple(notes),
        warnings=(*warnings, *waves.warnings),
    )
    start = t.window.start / record.rate
    return Seaway(
        filtered, band, components, in_time, valid, 2 / t.length, start, hm0, holes, cutoff
    )


def loading(
    pile: Pile,
    band: Band,
    *,
    highest: float,
    surface: str,
    density: float,
    gravity: float,
    hm0: float | None = None,
) -> Loading:
    """Prepare a pile for a band of waves. `highest` is the height of the largest wave, in m.

    `hm0` is that of the incident waves, in m, if the band also holds reflected ones.
    """
    one_of("surface", surface, o.SURFACE.choices)
    speed = band.speed(0.0)
    kc = float(keulegan_carpenter(speed, band.mean_period, pile.outer_diameter))
    pile = with_coefficients(pile, speed, kc, 2 * np.pi / band.peak_wavenumber)
    column = SpectralSum(sections(pile, band.depth, density), band, moving=surface == "moving")
    water = {"depth": band.depth, "current": band.current, "density": density, "gravity": gravity}
    facts = water | {"speed": speed, "kc": kc, "surface": surface}
    return Loading(pile, column, facts, nonlinearity_warnings(band, highest, hm0))


def check_length(samples: int) -> None:
    """Refuse a record whose load would need too much memory."""
    if samples > MOST_SAMPLES:
        raise InputError(
            f"A record of {samples:,} samples is above the limit of {MOST_SAMPLES:,} for a load. "
            "Use a shorter record, or a lower rate.",
            code="too-many-samples",
        )


def _band(waves: Components, valid: BoolArray) -> tuple[Band, ComplexArray, InTime]:
    """Return a record's band, its components, and their inverse transform.

    Any reflected components follow the incident ones.
    """
    t = waves.transform
    ahead, back = (np.trim_zeros(part, "b") for part in (waves.incident, waves.reflected))
    # The velocity follows the difference of the two trains, so that difference sets its variance.
    moving = waves.incident - waves.reflected
    power = np.append(np.abs(moving[: ahead.size]) ** 2, np.zeros(back.size))
    surface = t.inverse(moving) if back.size else waves.eta
    backward = t.backward_wavenumber()[: back.size] if back.size else np.empty(0)
    band = Band(
        np.append(t.omega[: ahead.size], t.omega[: back.size]),
        np.append(t.k[: ahead.size], backward),
        power * surface[valid].var() / power.sum(),
        t.peak_wavenumber,
        t.depth,
        t.current,
        np.repeat([1.0, -1.0], [ahead.size, back.size]),
    )
    return band, np.append(ahead, back), partial(_both_ways, t, ahead.size)


def _both_ways(t: Transform, count: int, rows: ComplexArray) -> FloatArray:
    """Return the signals of `count` incident components, and of any reflected ones after them."""
    incident = t.inverse(rows[..., :count])
    return incident + t.inverse(rows[..., count:]) if rows.shape[-1] > count else incident


def _slow_level(gauge: FloatArray, holes: BoolArray, period: float) -> FloatArray:
    """Return a drift, tide or seiche about its mean, or zeros. The `period` is in samples."""
    if gauge.size < LEAST_WAVES * period:
        return np.zeros(gauge.size)
    # The ends and the holes cut through waves, so the weights fall to zero over four periods there.
    distance = ndimage.distance_transform_cdt(np.pad(~holes, 1))[1:-1]
    sums = ramp(distance.astype(float), 0, 4 * period) * np.array([gauge, np.ones(gauge.size)])
    for _ in range(3):  # Three running means, of three periods each, are nearly a Gaussian filter.
        sums = ndimage.uniform_filter1d(sums, int(1.5 * period) * 2 + 1, mode="constant")
    # Where almost no weight is left, the weighted mean is unreliable, so it is interpolated.
    level = bridged(sums[0] / sums[1].clip(1e-6), sums[1] < 0.01 * sums[1].max())
    large = level.std() > LEAST_SLOW_LEVEL * gauge.std()
    return level - level.mean() if large else np.zeros(gauge.size)


def _stationarity_warnings(eta: FloatArray) -> list[str]:
    """Warn if the guidance, at the record's mean KC, does not suit its largest wave."""
    peak = np.abs(eta).max() / eta.std()
    if peak <= STATIONARY:
        return []
    warning = Message(
        f"The largest wave reaches {peak:.2g} standard deviations, which is above {STATIONARY:g}. "
        "So the record's mean KC does not describe that wave. Give Cd and Cm for it",
        o.CD,
        o.CM,
        ".",
        code="isolated-wave",
    )
    return [warning]


def _crest_warnings(time: FloatArray, eta: FloatArray, valid: BoolArray, peak: float) -> list[str]:
    """Warn if the highest crest is not among the `valid` samples. `peak` is in Hz."""
    if eta.max() <= HIGHER_CREST * eta[valid].max():
        return []
    warning = Message(
        f"The highest crest, of {eta.max():.3g} m at {time[eta.argmax()]:.6g} s, is within a peak "
        f"period ({1 / peak:.3g} s) of an end or a gap, where the load is not known. So the "
        "largest load is probably missed. Crop less, or fill short gaps",
        o.FILL,
        ".",
        code="highest-crest-left-out",
        severity="serious",
    )
    return [warning]


def nonlinearity_warnings(band: Band, highest: float, incident: float | None) -> tuple[str, ...]:
    """Refuse a sea that breaks, and warn of one that linear waves describe badly."""
    k, depth = np.array(band.peak_wavenumber), np.array(band.depth)
    hm0 = np.array(incident or 4 * np.sqrt(band.variance.sum()))
    limit, ursell = float(validity.highest_wave(k, depth)), validity.ursell_number(hm0, k, depth)
    if hm0 > limit:
        raise InputError(
            f"A sea of Hs {hm0:.3g} m breaks: at its peak period and this depth, no wave can be "
            f"higher than about {limit:.3g} m. Use a lower sea, or deeper water.",
            code="breaking-wave",
        )
    advice = "Check the load with a regular wave, by the stream-function theory."
    warnings = []
    if highest > limit:
        warnings.append(
            Message(
                f"The largest waves are about {highest:.3g} m high, but would break at "
                f"{limit:.3g} m. The slam of a breaking wave is left out. {advice}",
                code="largest-waves-break",
            )
        )
    if ursell > validity.URSELL_LIMIT:
        warnings.append(
            Message(
                f"The sea's Ursell number is {ursell:.0f}. Above {validity.URSELL_LIMIT:.0f}, the "
                f"crests of linear waves are too low. {advice}",
                code="high-ursell",
            )
        )
    return tuple(warnings)
