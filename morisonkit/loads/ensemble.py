"""The distribution of the largest load on a pile, over simulated records of a random sea."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.checks import DENSITY, GRAVITY, FloatArray, Progress
from morisonkit._core.linear_waves import wavenumber_or_nan
from morisonkit._core.messages import Message
from morisonkit._core.summary import Headline, Summary, figure, percent, span
from morisonkit.kinematics import wavenumber
from morisonkit.loads import history
from morisonkit.loads.history import PileLoad, prefix
from morisonkit.loads.irregular import Loading, Seaway, check_length, loading
from morisonkit.loads.pile import Pile, check_pile
from morisonkit.loads.spectral import Band
from morisonkit.seas import Extremes, SeaSpectrum, fit_extremes, records_needed
from morisonkit.seas.extremes import (
    RANK_LEGEND,
    count_warnings,
    enough_records,
    extremes_table,
    widest_interval,
)
from morisonkit.seas.spectra import describe, frequency_holding
from morisonkit.seas.study import ensemble_dict, ensemble_facts
from morisonkit.seas.synthesis import Synthesis, over_records, plan

# The share of the variance that loads the pile. The shortest waves are left out, because the
# variance of the acceleration is infinite for an f⁻⁵ tail.
HELD = 0.9999
MOST_BLOCKED = 0.01  # Of the variance. Any opposing current blocks a little of the tail.
TRANSFORMS = 25  # A record's load costs about as much as this many records of the surface.
COLUMNS = ("base_shear", "moment", "linearised_base_shear", "linearised_moment")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SeaLoad:
    """The largest loads on a pile in many records of one sea. `sea_load` returns it.

    Attributes
    ----------
    spectrum : SeaSpectrum
        The sea state.
    base_shear, moment : Extremes
        The largest magnitude in each record, in N, and in N m about the bed.
    linearised_base_shear, linearised_moment : Extremes
        The same for the same records, with Borgman's line in place of u|u|.
    worst : PileLoad
        The whole load under the record that gave the largest base shear.
    notes, warnings : tuple of str
        What was assumed, and what may be wrong.

    Examples
    --------
    >>> from morisonkit.seas import jonswap
    >>> load = sea_load(Pile(0.5, cd=1, cm=2), jonswap(4, 10), depth=30, duration=300, records=3)
    >>> load.to_frame().shape, load.base_shear_max < load.worst.base_shear_max
    ((3, 4), True)
    """

    spectrum: SeaSpectrum
    base_shear: Extremes
    moment: Extremes
    linearised_base_shear: Extremes
    linearised_moment: Extremes
    worst: PileLoad
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _synthesis: Synthesis = field(compare=False)
    _job: _Job = field(compare=False)

    @property
    def base_shear_max(self) -> float:
        """The median over the records of the largest base shear, in N."""
        return self.base_shear.median

    @property
    def moment_max(self) -> float:
        """The median over the records of the largest moment about the bed, in N m."""
        return self.moment.median

    def to_frame(self) -> pd.DataFrame:
        """Return each record's largest loads, in N and N m."""
        columns = {name: getattr(self, name).maxima for name in COLUMNS}
        return pd.DataFrame(columns).rename_axis("index")

    def to_dict(self) -> dict[str, Any]:
        """Return the result without its series, as `morisonkit loads` prints it in JSON."""
        return {
            **self.worst.to_dict(),
            "base_shear_max": self.base_shear_max,
            "moment_max": self.moment_max,
            **{name: getattr(self, name).to_dict() for name in COLUMNS},
            "index": int(self.base_shear.maxima.argmax()),
            **ensemble_dict(self._synthesis, self.base_shear),
            "notes": self.notes,
            "warnings": self.warnings,
        }

    def __repr__(self) -> str:
        return summarise(self).text()


def sea_load(
    pile: Pile,
    spectrum: SeaSpectrum,
    *,
    depth: float,
    current: float = 0.0,
    surface: str = "moving",
    duration: float = o.DURATION.default,
    rate: float | None = None,
    records: int = 100,
    seed: int = 0,
    amplitudes: str = "fixed",
    quantile: float = 0.95,
    confidence: float = 0.95,
    density: float = DENSITY,
    gravity: float = GRAVITY,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SeaLoad:
    """Return the distribution of the largest load on a pile, over simulated records of a sea.

    The records are those of `seas.crest_maxima`, and the load is computed as in `record_load`.

    Parameters
    ----------
    pile : Pile
        The pile, with its coefficients and any marine growth.
    spectrum : SeaSpectrum
        The sea as it is measured at the pile, so it includes the current's Doppler shift.
    depth : float
        Of still water, in m.
    current : float, default 0
        In m/s, positive in the direction of the waves.
    surface : {"moving", "still"}, default "moving"
        The load is summed up to the moving surface, by Wheeler's stretching, or up to still water.
    duration : float, default 10800
        The length of each record, in s.
    rate : float, optional
        The sampling rate, in Hz. The default gives about 40 samples in a peak period.
    records : int, default 100
        The number of records.
    seed : int, default 0
        Chooses the random numbers.
    amplitudes : {"fixed", "rayleigh"}, default "fixed"
        As in `seas.synthesise`.
    quantile, confidence : float, default 0.95
        As in `seas.fit_extremes`.
    density : float, default 1000
        Of the water, in kg/m³.
    gravity : float, default 9.81
        In m/s².
    executor : concurrent.futures.Executor, optional
        As in `seas.crest_maxima`.
    progress : callable, optional
        As in `seas.crest_maxima`.

    Returns
    -------
    SeaLoad

    Examples
    --------
    >>> from morisonkit.seas import jonswap
    >>> load = sea_load(Pile(0.5, cd=1, cm=2), jonswap(4, 10), depth=30, duration=900, records=9)
    >>> load.linearised_base_shear.median < load.base_shear_max
    True
    """
    check_pile(pile)
    synthesis = plan(spectrum, duration, rate, seed, amplitudes)
    check_length(synthesis.size)
    records_needed(quantile, confidence)  # Refuses bad values before the long work starts.
    job = _Job(pile, synthesis, depth, current, surface, density, gravity)
    loaded = job.loading
    # Workers are sent a copy without the gains, which are large and quick to compute again.
    work = job if executor is None else replace(job)
    rows = over_records(work.maxima, synthesis, records, executor, None, progress, TRANSFORMS)
    found = {
        name: fit_extremes(column, quantile=quantile, confidence=confidence)
        for name, column in zip(COLUMNS, rows.T, strict=True)
    }
    worst = loaded.under(job.waves(int(rows[:, 0].argmax())))
    return SeaLoad(
        spectrum=spectrum,
        worst=worst,
        notes=worst.notes,
        warnings=(*worst.warnings, *count_warnings(found["base_shear"])),
        _synthesis=synthesis,
        _job=job,
        **found,
    )


def summarise(load: SeaLoad | PileLoad, fixed: str | None = None) -> Summary:
    """Return the summary of either kind of load. For a sea, it gives the distributions.

    `fixed` is as in `prefix`.
    """
    if isinstance(load, PileLoad):
        return history.summarise(load, fixed)
    force, to_force = prefix(load.base_shear_max, fixed)
    moment, to_moment = prefix(load.moment_max, fixed)
    columns = {
        f"Base shear ({force}N)": (load.base_shear, to_force),
        "Shear, linearised": (load.linearised_base_shear, to_force),
        f"Moment ({moment}N m)": (load.moment, to_moment),
        "Moment, linearised": (load.linearised_moment, to_moment),
    }
    maxima, dominant = load.base_shear.maxima, history.dominant_term(load.worst)
    if dominant:
        dominant = f"In the worst record, {dominant[0].lower()}{dominant[1:]}"
    return Summary(
        title=f"Load on a pile: simulated records of {load.spectrum.name}",
        headlines=[
            sea_headline("base_shear_max", load.base_shear, fixed),
            sea_headline("moment_max", load.moment, fixed),
        ],
        verdict=f"{dominant} {enough_records(load.base_shear)}".strip(),
        about=f"{describe(load.spectrum)} · {history.assumptions(load.worst)}",
        simulated=True,
        tables=[
            extremes_table("The largest load of a record", columns),
            history.loads_table("The loads in the worst record", load.worst, fixed, "folded"),
        ],
        legend=RANK_LEGEND,
        facts=[
            ("Linearised drag", _linearisation_effect(load)),
            *ensemble_facts(load._synthesis, maxima.size),
            *history.pile_facts(load.worst),
            ("Largest shear", f"in record {maxima.argmax()}, at {load.worst.time:g} s"),
        ],
        warnings=load.warnings,
        notes=load.notes,
    )


def history_of(load: SeaLoad | PileLoad) -> PileLoad:
    """Return the load against time. For a sea, it is that of the worst record."""
    return load.worst if isinstance(load, SeaLoad) else load


def sea_band(
    synthesis: Synthesis, depth: float, current: float, gravity: float
) -> tuple[Band, list[str]]:
    """Return the components of a sea that give a load, and a warning if many are blocked."""
    sea = synthesis.spectrum
    peak = wavenumber(2 * np.pi / sea.tp, depth, current=current, gravity=gravity)
    step = synthesis.rate / synthesis.size
    count = min(int(frequency_holding(sea, HELD) / step) + 2, synthesis.variances.size)
    # The component at 0 Hz has no variance. A tiny frequency keeps its gain finite.
    omega = 2 * np.pi * step * np.maximum(np.arange(count), 1e-6)
    k = wavenumber_or_nan(omega, depth, current, gravity)
    # An opposing current blocks every wave above some frequency.
    free = slice(np.count_nonzero(np.isfinite(k)))
    band = Band(omega[free], k[free], synthesis.variances[free], float(peak), depth, current)
    blocked = 1 - band.variance.sum() / synthesis.variances.sum()
    warning = Message(
        f"A current of {current:g} m/s would block the waves that hold {blocked:.0%} of "
        f"the sea's variance, which is more than {MOST_BLOCKED:.0%}. Those waves give no load. "
        "Check the speed and the sign of the current",
        o.CURRENT,
        ".",
        code="blocked-energy",
    )
    return band, [warning] if blocked > MOST_BLOCKED else []


def largest_wave(synthesis: Synthesis) -> float:
    """Return about the height of the largest wave in a record, in m."""
    return 2 * float(synthesis.spectrum.largest_crest(synthesis.duration))


def simulated_seaway(synthesis: Synthesis, band: Band, index: int) -> Seaway:
    """Return one record of a sea. It is periodic, unless it is cut from a longer one."""
    valid = None if synthesis.samples == synthesis.size else np.ones(synthesis.samples, dtype=bool)
    record, components = synthesis.record(index), synthesis.components(index)
    return Seaway(record, band, components, synthesis.in_time, valid, scale=2.0)


@dataclass(frozen=True, eq=False)
class _Job:
    """What a worker needs to compute the largest loads of numbered records."""

    pile: Pile
    synthesis: Synthesis
    depth: float
    current: float
    surface: str
    density: float
    gravity: float

    @cached_property
    def loading(self) -> Loading:
        band, blocked = sea_band(self.synthesis, self.depth, self.current, self.gravity)
        loaded = loading(
            self.pile,
            band,
            highest=largest_wave(self.synthesis),
            surface=self.surface,
            density=self.density,
            gravity=self.gravity,
        )
        return replace(loaded, warnings=(*loaded.warnings, *blocked))

    def waves(self, index: int) -> Seaway:
        """Return one record."""
        return simulated_seaway(self.synthesis, self.loading.column.band, index)

    def maxima(self, indices: range) -> FloatArray:
        """Return a row of `COLUMNS` for each record."""
        rows, in_time = [], self.synthesis.in_time
        for index in indices:
            components = self.synthesis.components(index)
            sums = self.loading.column.totals(components, in_time(components), in_time)
            both_drags, inertia = sums[:, ::2], sums[:, 1:2]
            rows.append(np.abs(both_drags + inertia).max(axis=2).T.ravel())
        return np.array(rows)


def sea_headline(key: str, extremes: Extremes, fixed: str | None) -> Headline:
    """Return the headline of a load in a sea, with its quantile."""
    _, factor = prefix(extremes.median, fixed)
    quantile = f"{percent(extremes.quantile)} quantile: {figure(extremes.estimate, factor)}"
    detail = (
        f"median of the largest\n{quantile}\ninterval: {span(widest_interval(extremes), factor)}"
    )
    return history.headline(key, extremes.median, detail, fixed)


def _linearisation_effect(load: SeaLoad) -> str:
    change = load.linearised_base_shear.median / load.base_shear_max - 1 if load.moment_max else 0
    if abs(change) < 0.005:  # It would be printed as 0%.
        return "not used in the answer; it would give the same median base shear"
    way = "low" if change < 0 else "high"
    return (
        f"not used in the answer; it would make the median base shear {abs(change):.0%} too {way}"
    )
