"""The distribution of a record's maximum: a Gumbel fit with exact intervals, and bounds by rank."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, series, singles
from morisonkit._core.messages import Message, Remedy
from morisonkit._core.summary import Listing, Summary, figure, percent, span
from morisonkit.seas.spectra import as_probability

LEAST_FOR_A_FIT = 5  # Fewer maxima say almost nothing about two parameters.
# The values of √n ln θ over which the intervals are integrated. Its standard deviation is 0.78,
# and its lower tail is the longer one.
_NODES = np.linspace(-7, 5, 121)
_LARGEST_EXPONENT = 700  # exp(710) overflows.
RANK_LEGEND = (
    "The Gumbel interval covers the scatter of the records, if their maxima follow the Gumbel "
    "distribution. The values by rank are taken from the sorted maxima, and assume no distribution."
)


@dataclass(frozen=True, eq=False)
class Gumbel:
    """The Gumbel distribution P(maximum ≤ x) = exp(−exp(−(x − location)/scale)).

    `fit_extremes` fits it by maximum likelihood. Its intervals are exact for any number of maxima
    that follow this distribution. They cover the scatter of the sample, but not the error that
    arises if the maxima follow another distribution.

    Attributes
    ----------
    location, scale : float
        The fitted parameters, in the unit of the maxima.
    count : int
        The number of maxima.

    Examples
    --------
    >>> gumbel = fit_extremes([3.9, 4.0, 4.1, 4.2, 4.6]).gumbel
    >>> round(gumbel.location, 2), round(gumbel.scale, 2)
    (4.05, 0.17)
    """

    location: float
    scale: float
    count: int
    # With θ = fitted scale / true scale: values of θ, their weights, and ln Σ exp(−θy) for each.
    _pivot: FloatArray = field(repr=False)

    def quantile(self, probability: ArrayLike) -> FloatArray:
        """Return the value that a record's maximum does not exceed, with a given probability.

        Parameters
        ----------
        probability : array_like
            Between 0 and 1.

        Returns
        -------
        ndarray
            In the unit of the maxima.

        Examples
        --------
        >>> fit_extremes([3.9, 4.0, 4.1, 4.2, 4.6]).gumbel.quantile([0.5, 0.95]).round(1)
        array([4.1, 4.6])
        """
        return self.location + self.scale * reduced(as_probability("probability", probability))

    def interval(self, probability: float, confidence: float = 0.95) -> tuple[float, float]:
        """Return the two-sided confidence interval of a quantile.

        Parameters
        ----------
        probability : float
            Chooses the quantile. With 1/e, the result is the interval of the location.
        confidence : float, default 0.95
            Between 0 and 1.

        Returns
        -------
        low, high : float
            In the unit of the maxima.

        Examples
        --------
        >>> low, high = fit_extremes([3.9, 4.0, 4.1, 4.2, 4.6]).gumbel.interval(0.95)
        >>> low < 4.6 < high
        True
        """
        y = float(reduced(as_probability("probability", probability)))
        theta, weights, log_sum = self._pivot

        def below(t: float, share: float) -> float:
            # Given θ, exp(θ × true location) Σ exp(−θy) has the gamma distribution.
            gamma = np.exp(np.minimum(log_sum + theta * t - y, _LARGEST_EXPONENT))
            return float(weights @ special.gammainc(self.count, gamma)) - share

        reach = (100 + abs(y)) / theta[0]  # Wide enough to bracket the root for every θ.
        low, high = (optimize.brentq(below, -reach, reach, (p,)) for p in _tails(confidence))
        return self.location + self.scale * low, self.location + self.scale * high

    def scale_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return the two-sided confidence interval of the scale.

        Parameters
        ----------
        confidence : float, default 0.95
            Between 0 and 1.

        Returns
        -------
        low, high : float
            In the unit of the maxima.

        Examples
        --------
        >>> low, high = fit_extremes([3.9, 4.0, 4.1, 4.2, 4.6]).gumbel.scale_interval()
        >>> low < 0.17 < high
        True
        """
        theta, weights, _ = self._pivot
        low, high = np.interp(_tails(confidence), np.cumsum(weights) - weights / 2, theta)
        return float(self.scale / high), float(self.scale / low)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Extremes:
    """The distribution of a record's maximum, from many records. `fit_extremes` returns it.

    Attributes
    ----------
    maxima : ndarray
        The maximum of each record. The estimates and bounds below have the same unit.
    mean, median, largest : float
        Of the maxima.
    quantile, confidence : float
        The probabilities that were asked for.
    gumbel : Gumbel or None
        The fitted distribution. It is None for fewer than five records, or for equal maxima.
    estimate : float or None
        The quantile of the Gumbel fit.
    interval : (float, float) or None
        The two-sided confidence interval of that estimate.
    bound : float or None
        The lowest of the maxima that lies above the true quantile, with the given confidence. It
        assumes no distribution. It is None if there are fewer records than `needed`.
    rank_interval : (float, float) or None
        A two-sided interval that assumes no distribution. It needs more records than `bound`.
    needed : int
        The number of records that `bound` needs.

    Examples
    --------
    >>> result = fit_extremes([3.9, 4.0, 4.1, 4.2, 4.6])
    >>> result.median, result.bound, result.needed
    (4.1, None, 59)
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
        """Return the statistics, as the commands print them in JSON. The maxima are left out."""
        names = ("mean", "median", "largest", "estimate", "interval", "bound", "rank_interval")
        fit = self.gumbel and {
            "location": self.gumbel.location,
            "scale": self.gumbel.scale,
            "location_interval": self.gumbel.interval(1 / math.e, self.confidence),
            "scale_interval": self.gumbel.scale_interval(self.confidence),
        }
        return {name: getattr(self, name) for name in names} | {"gumbel": fit}

    def __repr__(self) -> str:
        return summarise(self).text()


def fit_extremes(
    maxima: ArrayLike, *, quantile: float = 0.95, confidence: float = 0.95
) -> Extremes:
    """Describe the maxima of independent records, with a Gumbel fit and a distribution-free bound.

    Parameters
    ----------
    maxima : array_like
        The largest value of each record, in any unit.
    quantile : float, default 0.95
        The probability that a record's maximum does not exceed the value that is wanted.
    confidence : float, default 0.95
        The confidence of the intervals and of the bound.

    Returns
    -------
    Extremes

    Examples
    --------
    >>> result = fit_extremes(np.random.default_rng(0).gumbel(4, 0.25, size=59))
    >>> result.bound == result.largest, result.interval[0] < 4.74 < result.interval[1]
    (True, True)
    """
    x = series("maxima", maxima, least=1).copy()
    needed = records_needed(quantile, confidence)
    varied = np.ptp(x) > 1e-12 * np.abs(x).max()  # A smaller range is rounding error.
    gumbel = _fit_gumbel(x) if varied and x.size >= LEAST_FOR_A_FIT else None
    # Sorted value k, counted from 0, is above the quantile if at most k values are below the
    # quantile. `above` is the binomial probability of that.
    ranked, above = np.sort(x), special.bdtr(np.arange(x.size), x.size, quantile)
    is_bound = np.append(above[:-1] >= confidence, x.size >= needed)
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
        bound=float(ranked[is_bound.argmax()]) if is_bound[-1] else None,
        rank_interval=(float(lows[-1]), float(highs[0])) if lows.size and highs.size else None,
        needed=needed,
    )


def records_needed(quantile: float = 0.95, confidence: float = 0.95) -> int:
    """Return how many records are needed for the largest of their maxima to exceed a quantile.

    All n maxima lie below the quantile q with probability qⁿ. So n = ln(1 − confidence) / ln q,
    for any distribution.

    Parameters
    ----------
    quantile : float, default 0.95
        The probability q, between 0 and 1.
    confidence : float, default 0.95
        The required probability that the largest maximum exceeds the quantile.

    Returns
    -------
    int

    Examples
    --------
    >>> records_needed(0.95, 0.95)
    59
    """
    singles(quantile=quantile, confidence=confidence)
    q = float(as_probability("quantile", quantile))
    c = float(as_probability("confidence", confidence))
    # The small subtraction stops rounding error from raising an exact whole number by one.
    return max(1, math.ceil(math.log1p(-c) / math.log(q) - 1e-9))


def summarise(extremes: Extremes) -> Summary:
    """Return the statistics of the maxima, for a reader."""
    table = extremes_table("", {"Value": (extremes, 1.0)})
    return Summary(title="The distribution of a record's maximum", tables=[table])


def extremes_table(caption: str, columns: dict[str, tuple[Extremes, float]]) -> Listing:
    """Return a table with a column for each heading. The factor converts to the heading's unit."""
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
    rows = [[f"Over {_records(first.maxima.size)}", *columns]]
    for name, label in labels.items():
        show: Any = span if name.endswith("interval") else figure
        rows.append([label, *(show(getattr(e, name), factor) for e, factor in columns.values())])
    return Listing(caption, rows)


def widest_interval(extremes: Extremes) -> tuple[float, float] | None:
    """Return the interval that covers both the Gumbel interval and the interval by rank."""
    ends = [*(extremes.interval or ()), *(extremes.rank_interval or ())]
    return (min(ends), max(ends)) if ends else None


def enough_records(extremes: Extremes) -> str:
    """Say that there are enough records for the bound. The text is empty if there are not."""
    if extremes.bound is None:
        return ""
    return (
        f"There are enough records to bound the {percent(extremes.quantile)} quantile with "
        f"{percent(extremes.confidence)} confidence. That needs {_records(extremes.needed)}."
    )


def count_warnings(extremes: Extremes) -> tuple[str, ...]:
    """Return a warning if there are too few records for the bound."""
    if extremes.bound is not None:
        return ()
    count = extremes.maxima.size
    reached = math.floor(100 * (1 - extremes.quantile**count))
    warning = Message(
        f"The largest value in {_records(count)} bounds the {percent(extremes.quantile)} quantile "
        f"with only {reached}% confidence. For {percent(extremes.confidence)}, make "
        f"{extremes.needed:,} records",
        Remedy(o.RECORDS, extremes.needed),
        ".",
        code="few-records",
    )
    return (warning,)


def reduced(probability: FloatArray) -> FloatArray:
    """Return the reduced variate −ln(−ln p), against which Gumbel quantiles are a straight line."""
    return -np.log(-np.log(probability))


def _fit_gumbel(maxima: FloatArray) -> Gumbel:
    """Fit maxima that are not all the same.

    The intervals are conditional on the standardised sample y. Given y, θ has the density
    θⁿ⁻² exp(−θ Σy) / (Σ exp(−θy))ⁿ, whatever the true location and scale are.
    """
    n, mean, spread = maxima.size, maxima.mean(), maxima.std()
    shift, factor = stats.gumbel_r.fit((maxima - mean) / spread)
    location, scale = float(mean + spread * shift), float(spread * factor)
    y = (maxima - location) / scale
    theta = np.exp(_NODES / np.sqrt(n))
    lowest, below = y.min(), y.min() - y
    log_sum = np.log([np.exp(t * below).sum() for t in theta]) - theta * lowest
    weights = special.softmax((n - 1) * np.log(theta) - theta * y.sum() - n * log_sum)
    return Gumbel(location, scale, n, np.array([theta, weights, log_sum]))


def _tails(confidence: float) -> tuple[float, float]:
    # A smaller tail than this would be lost in the rounding error of a sum of probabilities.
    tail = max((1 - float(as_probability("confidence", confidence))) / 2, 1e-12)
    return tail, 1 - tail


def _records(count: int) -> str:
    return "1 record" if count == 1 else f"{count:,} records"
