"""The distribution of the largest load in a random sea."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core.checks import DENSITY, GRAVITY, FloatArray, Progress
from morisonkit._core.linear_waves import wavenumber_or_nan
from morisonkit._core.summary import aligned, facts_text, remarks
from morisonkit.kinematics import wavenumber
from morisonkit.loads import pile
from morisonkit.loads.irregular import Loading, check_length, loading
from morisonkit.loads.pile import Pile, check_pile
from morisonkit.loads.spectral import Band
from morisonkit.seas import Extremes, SeaSpectrum, fit_extremes, records_needed
from morisonkit.seas.extremes import extreme_rows
from morisonkit.seas.spectra import frequency_holding
from morisonkit.seas.study import ensemble_dict, ensemble_rows, few, verdict
from morisonkit.seas.synthesis import DURATION, Synthesis, over_records, plan

HELD = 0.9999  # Of the variance. Shorter waves move no water: their acceleration has no bound.
TRANSFORMS = 25  # A record's load costs about as much as this many records of the surface.
COLUMNS = ("base_shear", "moment", "linearised_base_shear", "linearised_moment")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SeaLoad:
    """The largest size of the `base_shear`, in N, and the `moment`, in N m, over many records.

    The `linearised_` ones are from the same records, with Borgman's line in place of u|u|.
    `worst` is the load in full under the record that gave the largest base shear.
    """

    spectrum: SeaSpectrum
    base_shear: Extremes
    moment: Extremes
    linearised_base_shear: Extremes
    linearised_moment: Extremes
    worst: pile.PileLoad
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _synthesis: Synthesis = field(compare=False)

    @property
    def base_shear_max(self) -> float:
        """The median over the records of the largest base shear, in N."""
        return self.base_shear.median

    @property
    def moment_max(self) -> float:
        """The median over the records of the largest moment about the bed, in N m."""
        return self.moment.median

    def to_frame(self) -> pd.DataFrame:
        """Return each record's largest loads."""
        columns = {name: getattr(self, name).maxima for name in COLUMNS}
        return pd.DataFrame(columns).rename_axis("index")

    def to_dict(self) -> dict[str, Any]:
        """Return all but the series, as `morisonkit loads --json` prints it."""
        own = {name: getattr(self, name) for name in ("base_shear_max", "moment_max")}
        own |= {name: getattr(self, name).to_dict() for name in COLUMNS}
        own |= {"index": int(self.base_shear.maxima.argmax())}
        remarked = {"notes": self.notes, "warnings": self.warnings}
        return (
            self.worst.to_dict() | own | ensemble_dict(self._synthesis, self.base_shear) | remarked
        )

    def __repr__(self) -> str:
        closing = remarks(
            self.warnings, self.notes, f"{linear_effect(self)} {verdict(self.base_shear)}"
        )
        return "\n\n".join([aligned(sea_rows(self)), facts_text(fact_rows(self)), closing])


def sea_load(
    pile: Pile,
    spectrum: SeaSpectrum,
    *,
    depth: float,
    current: float = 0.0,
    surface: str = "moving",
    duration: float = DURATION,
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

    The records are those of `seas.crest_maxima`, and the load is found as in `record_load`.
    The spectrum is the one that the pile meets, with the current's Doppler shift in it.

    >>> from morisonkit.seas import jonswap
    >>> load = sea_load(Pile(0.5, cd=1, cm=2), jonswap(4, 10), depth=30, duration=900, records=9)
    >>> load.linearised_base_shear.median < load.base_shear_max
    True
    """
    check_pile(pile)
    synthesis = plan(spectrum, duration, rate, seed, amplitudes)
    check_length(synthesis.size)
    records_needed(quantile, confidence)  # Refuse these before the long work, and not after.
    job = _Job(pile, synthesis, depth, current, surface, density, gravity)
    loaded = job.loading
    # Workers are sent a copy without the gains, which are large and quick to work out again.
    work = job if executor is None else replace(job)
    rows = over_records(work.maxima, synthesis, records, executor, None, progress, TRANSFORMS)
    found = {
        name: fit_extremes(column, quantile=quantile, confidence=confidence)
        for name, column in zip(COLUMNS, rows.T, strict=True)
    }
    index = int(rows[:, 0].argmax())
    components = synthesis.components(index)
    worst = loaded.under(synthesis.record(index), components, synthesis.in_time)
    return SeaLoad(
        spectrum=spectrum,
        worst=worst,
        notes=worst.notes,
        warnings=(*worst.warnings, *few(found["base_shear"])),
        _synthesis=synthesis,
        **found,
    )


@dataclass(frozen=True, eq=False)
class _Job:
    pile: Pile
    synthesis: Synthesis
    depth: float
    current: float
    surface: str
    density: float
    gravity: float

    @cached_property
    def loading(self) -> Loading:
        made, sea = self.synthesis, self.synthesis.spectrum
        peak = wavenumber(
            2 * np.pi / sea.tp, self.depth, current=self.current, gravity=self.gravity
        )
        step = made.rate / made.size
        count = min(int(frequency_holding(sea, HELD) / step) + 2, made.variances.size)
        omega = 2 * np.pi * step * np.maximum(np.arange(count), 1e-6)
        k = wavenumber_or_nan(omega, self.depth, self.current, self.gravity)
        free = slice(np.count_nonzero(np.isfinite(k)))  # A current blocks all above some frequency.
        band = Band(
            omega[free], k[free], made.variances[free], float(peak), self.depth, self.current
        )
        loaded = loading(
            self.pile,
            band,
            highest=2 * float(sea.largest_crest(made.duration)),
            surface=self.surface,
            density=self.density,
            gravity=self.gravity,
        )
        if (blocked := 1 - band.variance.sum() / made.variances.sum()) <= 0.01:
            return loaded
        warning = (
            f"{blocked:.0%} of the sea's variance (more than 1%) is in waves that a current of "
            f"{self.current:g} m/s would block, and gives no load. Check its size and sign."
        )
        return replace(loaded, warnings=(*loaded.warnings, warning))

    def maxima(self, indices: range) -> FloatArray:
        """Return a row of `COLUMNS` for each record."""
        rows, in_time = [], self.synthesis.in_time
        for index in indices:
            components = self.synthesis.components(index)
            sums = self.loading.column.totals(components, in_time(components), in_time)
            rows.append(np.abs(sums[:, ::2] + sums[:, 1:2]).max(axis=2).T.ravel())
        return np.array(rows)


def linear_effect(load: SeaLoad) -> str:
    """Say what linearised drag does to the largest base shear."""
    change = load.linearised_base_shear.median / load.base_shear_max - 1 if load.moment_max else 0
    if abs(change) < 0.005:
        return "Linearised drag gives the same median base shear."
    way = "low" if change < 0 else "high"
    return f"With linearised drag, the median base shear comes out {abs(change):.0%} too {way}."


def sea_rows(load: SeaLoad) -> list[list[str]]:
    """Return the distributions as text, headings first."""
    (force, by_force), (moment, by_moment) = map(
        pile.prefix, (load.base_shear_max, load.moment_max)
    )
    return extreme_rows(
        {
            f"Base shear ({force}N)": (load.base_shear, by_force),
            "Shear, linearised": (load.linearised_base_shear, by_force),
            f"Moment ({moment}N m)": (load.moment, by_moment),
            "Moment, linearised": (load.linearised_moment, by_moment),
        }
    )


def fact_rows(load: SeaLoad) -> list[tuple[str, str]]:
    """Return the sea, the records, the pile and the water, as labelled lines."""
    maxima = load.base_shear.maxima
    worst = ("Worst", f"record {maxima.argmax()}, at {load.worst.time:g} s")
    return [*ensemble_rows(load._synthesis, maxima.size), *pile.fact_rows(load.worst)[1:], worst]
