"""What the maxima of an ensemble say, and how sure that is."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from morisonkit._base import FloatArray, series, singles
from morisonkit._text import aligned
from morisonkit.seas.gumbel import Gumbel, fit_gumbel
from morisonkit.seas.spectra import chance
from morisonkit.seas.wording import figure, percent, span

LEAST_FOR_A_FIT = 5


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Extremes:
    """The distribution of a record's largest value, from the `maxima` of many records.

    `estimate` is the `quantile` by the `gumbel` fit, and `interval` its two-sided interval at the
    `confidence`. They are None for fewer than five records. `bound` assumes no distribution: it
    is the lowest of the maxima that lies above the quantile with that confidence. It is None for
    fewer records than are `needed`. `rank_interval` is two-sided, and takes a few more still.
    """

    maxima: FloatArray
    mean: float
    median: float
    largest: float
    quantile: float
    confidence: float
    gumbel: Gumbel | None
    estimate: float | None
    interval: tuple[float, float] | None
    bound: float | None
    rank_interval: tuple[float, float] | None
    needed: int

    def to_dict(self) -> dict[str, Any]:
        """Return all but the maxima, as `--json` prints it."""
        names = ("mean", "median", "largest", "estimate", "interval", "bound", "rank_interval")
        fit = self.gumbel and {
            "location": self.gumbel.location,
            "scale": self.gumbel.scale,
            "location_interval": self.gumbel.interval(1 / math.e, self.confidence),
            "scale_interval": self.gumbel.scale_interval(self.confidence),
        }
        return {name: getattr(self, name) for name in names} | {"gumbel": fit}

    def __repr__(self) -> str:
        return aligned(extreme_rows({"Value": (self, 1.0)}))


def fit_extremes(
    maxima: ArrayLike, *, quantile: float = 0.95, confidence: float = 0.95
) -> Extremes:
    """Describe the maxima of independent records, with a Gumbel fit and a distribution-free bound.

    >>> result = fit_extremes(np.random.default_rng(0).gumbel(4, 0.25, size=59))
    >>> result.bound == result.largest, result.interval[0] < 4.74 < result.interval[1]
    (True, True)
    """
    x = series("maxima", maxima, least=1).copy()
    needed = records_needed(quantile, confidence)
    varied = x.size >= LEAST_FOR_A_FIT and np.ptp(x) > 1e-12 * np.abs(x).max()
    gumbel = fit_gumbel(x) if varied else None
    # Value k of the sorted ones, from 0, is above the quantile if no more than k are below that.
    ranked, above = np.sort(x), special.bdtr(np.arange(x.size), x.size, quantile)
    sure = np.append(above[:-1] >= confidence, x.size >= needed)
    lows, highs = ranked[above <= (1 - confidence) / 2], ranked[above >= (1 + confidence) / 2]
    return Extremes(
        maxima=x,
        mean=float(x.mean()),
        median=float(np.median(x)),
        largest=float(x.max()),
        quantile=quantile,
        confidence=confidence,
        gumbel=gumbel,
        estimate=float(gumbel.quantile(quantile)) if gumbel else None,
        interval=gumbel.interval(quantile, confidence) if gumbel else None,
        bound=float(ranked[sure.argmax()]) if sure[-1] else None,
        rank_interval=(float(lows[-1]), float(highs[0])) if lows.size and highs.size else None,
        needed=needed,
    )


def records_needed(quantile: float = 0.95, confidence: float = 0.95) -> int:
    """Return how many records it takes for their largest maximum to lie above the `quantile`.

    All n fall short with probability qⁿ, so n = ln(1 − confidence) / ln q, for any distribution.

    >>> records_needed(0.95, 0.95)
    59
    """
    singles(quantile=quantile, confidence=confidence)
    q, c = float(chance("quantile", quantile)), float(chance("confidence", confidence))
    return max(1, math.ceil(math.log1p(-c) / math.log(q) - 1e-9))


def safest_interval(extremes: Extremes) -> tuple[float, float] | None:
    """Return the interval that spans both Gumbel's and the one by rank, to show as the only one."""
    ends = [*(extremes.interval or ()), *(extremes.rank_interval or ())]
    return (min(ends), max(ends)) if ends else None


def extreme_rows(columns: dict[str, tuple[Extremes, float]]) -> list[list[str]]:
    """Return a table as text, headings first. Each column has the factor that gives its unit."""
    first = next(iter(columns.values()))[0]
    q, c = percent(first.quantile), percent(first.confidence)
    labels = {
        "mean": "Mean",
        "median": "Median",
        "largest": "Largest of all",
        "estimate": f"{q} quantile, by Gumbel",
        "interval": f"Its {c} interval, by Gumbel",
        "rank_interval": f"Its {c} interval, by rank",
        "bound": f"Its {c} upper bound, by rank",
    }
    count = first.maxima.size
    rows = [[f"Largest in a record, over {count:,}", *columns]]
    for name, label in labels.items():
        show: Any = span if name.endswith("interval") else figure
        rows.append([label, *(show(getattr(e, name), factor) for e, factor in columns.values())])
    return rows


def sufficiency(extremes: Extremes) -> str:
    """Say whether there are enough records for the quantile and the confidence."""
    count, q, c = extremes.maxima.size, percent(extremes.quantile), percent(extremes.confidence)
    if count >= extremes.needed:
        return (
            f"{count:,} records are enough to bound the {q} quantile with {c} confidence, which "
            f"takes {extremes.needed:,}."
        )
    reached = math.floor(100 * (1 - extremes.quantile**count))
    return (
        f"The largest of {count:,} record{'s' * (count > 1)} covers the {q} quantile with only "
        f"{reached}% confidence. For {c}, make {extremes.needed:,} (--records)."
    )
