"""The load on a pile under one record of the surface."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from morisonkit._core.checks import (
    DENSITY,
    GRAVITY,
    BoolArray,
    ComplexArray,
    FloatArray,
    one_of,
    singles,
)
from morisonkit._core.messages import InputError
from morisonkit.data import Record, choose_lowpass
from morisonkit.data.record import check_record
from morisonkit.data.selection import select
from morisonkit.data.signal import bridged, widened
from morisonkit.kinematics import validity
from morisonkit.kinematics.components import Components, Transform, ramp
from morisonkit.loads.morison import keulegan_carpenter
from morisonkit.loads.pile import (
    SURFACES,
    Pile,
    PileLoad,
    check_pile,
    pile_load,
    sections,
    settled,
    worst,
)
from morisonkit.loads.spectral import Band, InTime, SpectralSum

MOST_SAMPLES = 2_000_000  # In a record. Every level of the pile holds a gain for each component.
SLOW = 0.03  # Of the standard deviation: a smaller change of level is left in.
STEADY = 6  # Standard deviations, which no wave of a steady sea is likely to reach.


@dataclass(frozen=True, eq=False)
class Loading:
    """A pile in a band of waves, with its coefficients settled: all but the record itself."""

    pile: Pile
    column: SpectralSum
    facts: dict[str, Any]
    warnings: tuple[str, ...]

    def under(
        self,
        record: Record,
        components: ComplexArray,
        in_time: InTime,
        valid: BoolArray | bool = True,
    ) -> PileLoad:
        """Return the load under a record's `eta`, whose `components` `in_time` turns back."""
        eta = record["eta"]
        shear, moment = self.column.totals(components, eta, in_time)
        totals = np.where(valid, [shear[0], shear[1], moment[0] + moment[1]], np.nan)
        return pile_load(
            self.pile,
            record.time,
            np.where(valid, eta, np.nan),
            totals,
            self.column.profile(components, eta, in_time, worst(totals)),
            source=record.source,
            simulated=record.simulated,
            notes=record.notes,
            warnings=(*record.warnings, *self.warnings),
            **self.facts,
        )


def loading(
    pile: Pile, band: Band, *, highest: float, surface: str, density: float, gravity: float
) -> Loading:
    """Settle a pile for a band of waves, of which the `highest` is about that many metres."""
    one_of("surface", surface, SURFACES)
    speed, period = band.speed_and_period()
    kc = float(keulegan_carpenter(speed, period, pile.outer_diameter))
    pile = settled(pile, kc, 2 * np.pi / band.peak_wavenumber)
    column = SpectralSum(sections(pile, band.depth, density), band, moving=surface == "moving")
    water = {"depth": band.depth, "current": band.current, "density": density, "gravity": gravity}
    facts = water | {"speed": speed, "kc": kc, "surface": surface}
    return Loading(pile, column, facts, _shallow_warnings(band, highest))


def record_load(
    pile: Pile,
    record: Record,
    *,
    depth: float,
    current: float = 0.0,
    surface: str = "moving",
    lowpass: float | None = None,
    keep_spikes: bool = False,
    density: float = DENSITY,
    gravity: float = GRAVITY,
) -> PileLoad:
    """Return Morison's load under a record's `eta`, measured where the pile stands.

    Each Fourier component is a linear wave. The load is summed to "still" water, or to the
    "moving" `surface` by Wheeler's stretching. `lowpass`, in Hz, is by default ten times the peak
    frequency. The load is NaN where the record's ends, gaps or spikes spoil it.

    >>> t = np.arange(2400) / 20
    >>> record = Record(t, {"eta": np.cos(2 * np.pi * t / 6)})
    >>> load = record_load(Pile(1.0, cd=0, cm=2), record, depth=100, surface="still")
    >>> round(float(load.series["base_shear"].loc[58.5]), -1)  # Cm ρ g π D² H / 8
    15410.0
    """
    check_pile(pile)
    check_record(record)
    singles(depth=depth, current=current, lowpass=lowpass)
    channel = select(record, "eta", keep_spikes=keep_spikes)
    gauge, holes = channel.values("eta"), channel.holes[channel.span]
    check_length(gauge.size)
    t = Transform(gauge, record.rate, depth=depth, current=current, gravity=gravity)
    valid = t.valid & ~widened(holes, int(np.argmax(t.valid)))
    if valid.sum() < record.rate / t.peak:
        raise channel.too_short()
    # Twice a fit's cutoff: summed over the depth, the load does not magnify short waves.
    cutoff = 2 * choose_lowpass(gauge, record.rate) if lowpass is None else lowpass
    level = _slow_level(gauge, holes, record.rate / t.peak)
    waves = Components(t, t.forward(gauge - level, holes), gain=t.gain(cutoff), offset=0.0)
    count = np.flatnonzero(waves.incident)[-1] + 1
    power = np.abs(waves.incident[:count]) ** 2
    variance = power * waves.eta[valid].var() / power.sum()
    band = Band(t.omega[:count], t.k[:count], variance, t.peak_wavenumber, depth, current)
    findings = channel.warnings()
    if None in (pile.cd, pile.cm) and (peak := np.abs(waves.eta).max() / waves.eta.std()) > STEADY:
        findings = [
            *findings,
            f"The largest wave reaches {peak:.2g} standard deviations, above {STEADY:g}, so the "
            "record's mean KC says little of it. Give Cd and Cm for that wave (--cd, --cm).",
        ]
    time, notes = channel.time, list(record.notes)
    if (crest := gauge - level - gauge[valid].mean()).max() > 1.01 * crest[valid].max():
        findings = [
            *findings,
            f"The highest crest, of {crest.max():.3g} m at {time[crest.argmax()]:.6g} s, is within "
            f"a peak period ({1 / t.peak:.3g} s) of an end or a gap, where the load is not known. "
            "So the largest load is probably missed. Crop less, or fill short gaps (--fill).",
        ]
    if cutoff < record.rate / 2:
        notes.append(f"Low-passed at {cutoff:.3g} Hz.")
    if level.any():
        notes.append(
            f"A slow change of level, of {np.ptp(level):.2g} m, was taken out. As a wave it would "
            "act like a current."
        )
    filtered = Record(
        time,
        {"eta": waves.eta},
        source=record.source,
        simulated=record.simulated,
        notes=tuple(notes),
        warnings=(*record.warnings, *findings, *waves.warnings),
    )
    # A measured wave has not broken, however high it is.
    loaded = loading(pile, band, highest=0.0, surface=surface, density=density, gravity=gravity)
    return loaded.under(filtered, waves.incident, t.inverse, valid)


def check_length(samples: int) -> None:
    """Refuse a record that is too long to hold the load of."""
    if samples > MOST_SAMPLES:
        raise InputError(
            f"A record of {samples:,} samples is above the limit of {MOST_SAMPLES:,} for a load. "
            "Use a shorter one, or a lower rate."
        )


def _slow_level(gauge: FloatArray, holes: BoolArray, period: float) -> FloatArray:
    """Return a drift, tide or seiche about its mean, or zeros. The `period` is in samples."""
    if gauge.size < 20 * period:  # Too few waves to tell one from a group's set-down.
        return np.zeros(gauge.size)
    # The weights fade towards the ends and the holes, which cut through waves.
    distance = ndimage.distance_transform_cdt(np.pad(~holes, 1))[1:-1]
    sums = ramp(distance.astype(float), 0, 4 * period) * np.array([gauge, np.ones(gauge.size)])
    for _ in range(3):
        sums = ndimage.uniform_filter1d(sums, int(1.5 * period) * 2 + 1, mode="constant")
    level = bridged(sums[0] / sums[1].clip(1e-6), sums[1] < 0.01 * sums[1].max())
    return (level - level.mean()) * (level.std() > SLOW * gauge.std())


def _shallow_warnings(band: Band, highest: float) -> tuple[str, ...]:
    k, depth = np.array(band.peak_wavenumber), np.array(band.depth)
    hm0: FloatArray = 4 * np.sqrt(band.variance.sum())
    if hm0 > (limit := float(validity.highest_wave(k, depth))):
        raise InputError(
            f"A sea of Hs {hm0:.3g} m breaks: at its peak period and this depth, no wave can be "
            f"higher than about {limit:.3g} m. Use a lower sea, or deeper water."
        )
    warnings = []
    if highest > limit:
        warnings.append(
            f"The largest waves, of about {highest:.3g} m, would break at {limit:.3g} m, and the "
            "slam of a breaking wave is left out. Check with a regular wave by the stream theory."
        )
    if (ursell := validity.ursell_number(hm0, k, depth)) > validity.URSELL_LIMIT:
        warnings.append(
            f"The sea's Ursell number {ursell:.0f} is above {validity.URSELL_LIMIT:.0f}, where "
            "linear waves have crests that are too low. Check with a regular wave by the stream "
            "theory."
        )
    return tuple(warnings)
