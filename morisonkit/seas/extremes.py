"""Gumbel's distribution, fitted to maxima, with exact intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from morisonkit._core.checks import FloatArray, series, singles
from morisonkit._core.summary import aligned, figure, percent, span
from morisonkit.seas.spectra import chance

NODES = 121
LEAST_FOR_A_FIT = 5


@dataclass(frozen=True, eq=False)
class Gumbel:
    """P(largest ≤ x) = exp(−exp(−(x − `location`)/`scale`)), fitted by maximum likelihood.

    Intervals are exact for any number of maxima that follow this law. They cover the scatter of
    the sample, and not any error in the law itself.
    """

    location: float
    scale: float
    count: int
    # With θ = fitted scale / true scale: values of θ, their weights, and ln Σ exp(−θy) for each.
    _pivot: FloatArray = field(repr=False)

    def quantile(self, probability: ArrayLike) -> FloatArray:
        """Return the value that a record's maximum stays under with that `probability`."""
        return self.location + self.scale * reduced(chance("probability", probability))

    def interval(self, probability: float, confidence: float = 0.95) -> tuple[float, float]:
        """Return the two-sided interval of a quantile. That of 1/e is the location's."""
        y = float(reduced(chance("probability", probability)))
        theta, weights, log_sum = self._pivot

        def below(t: float, share: float) -> float:
            # Given θ, exp(θ × true location) Σ exp(−θy) has the gamma distribution.
            gamma = np.exp(np.minimum(log_sum + theta * t - y, 700))
            return float(weights @ special.gammainc(self.count, gamma)) - share

        reach = (100 + abs(y)) / theta[0]
        low, high = (optimize.brentq(below, -reach, reach, (p,)) for p in _tails(confidence))
        return self.location + self.scale * low, self.location + self.scale * high

    def scale_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return the two-sided interval of the scale."""
        theta, weights, _ = self._pivot
        low, high = np.interp(_tails(confidence), np.cumsum(weights) - weights / 2, theta)
        return float(self.scale / high), float(self.scale / low)


def fit_gumbel(maxima: FloatArray) -> Gumbel:
    """Fit maxima that are not all the same.

    The intervals are conditional on the standardised sample y. Given y, θ has the density
    θⁿ⁻² exp(−θ Σy) / (Σ exp(−θy))ⁿ, whatever the true location and scale.
    """
    n, mean, spread = maxima.size, maxima.mean(), maxima.std()
    shift, factor = stats.gumbel_r.fit((maxima - mean) / spread)
    location, scale = float(mean + spread * shift), float(spread * factor)
    y = (maxima - location) / scale
    theta = np.exp(np.linspace(-7, 5, NODES) / np.sqrt(n))  # ln θ scatters by 0.78/√n.
    log_sum = np.array([np.log(np.exp(t * (y.min() - y)).sum()) - t * y.min() for t in theta])
    weights = special.softmax((n - 1) * np.log(theta) - theta * y.sum() - n * log_sum)
    return Gumbel(location, scale, n, np.array([theta, weights, log_sum]))


def reduced(probability: FloatArray) -> FloatArray:
    """Return −ln(−ln p), against which Gumbel's distribution is a straight line."""
    return -np.log(-np.log(probability))


def _tails(confidence: float) -> tuple[float, float]:
    tail = max((1 - float(chance("confidence", confidence))) / 2, 1e-12)
    return tail, 1 - tail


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
