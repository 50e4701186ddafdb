"""Gumbel's distribution, fitted to maxima, with exact intervals."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from morisonkit._base import FloatArray
from morisonkit.seas.spectra import chance

NODES = 121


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
