"""A sum of Gaussians through the gain of a transfer function."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from morisonkit._base import FloatArray
from morisonkit.sysid.descent import regress

TERMS = 4
SPARE_LINES = 2  # Beyond the parameters, so that the adjusted R² exists.


@dataclass(frozen=True, eq=False)
class Gaussians:
    """|H| = Σ a exp(−((f − b)/c)²) over `band`, with a row of `terms` for each a, b and c."""

    terms: FloatArray
    band: tuple[float, float]
    r_squared: float
    adjusted_r_squared: float

    def __call__(self, frequency: FloatArray) -> FloatArray:
        return self.terms[:, 0] @ _bells(self.terms, np.asarray(frequency, dtype=float))[0]


def lines_for(terms: int) -> int:
    """Return how many frequencies a fit of so many terms needs."""
    return 3 * terms + SPARE_LINES


def fit_gaussians(frequency: FloatArray, gain: FloatArray) -> Gaussians | None:
    """Fit four terms by least squares, or as many as there are frequencies for."""
    count = min(TERMS, (frequency.size - SPARE_LINES) // 3)
    if count < 1 or not np.ptp(gain):
        return None
    low, width, top = frequency[0], np.ptp(frequency), gain.max()
    x, y = (frequency - low) / width, gain / top
    # No bell may be so narrow as to hide between two frequencies, nor stand far outside the band.
    limits = np.tile([[-3, -0.2, 1.5 / x.size], [3, 1.2, 5]], count)

    def errors(theta: FloatArray) -> FloatArray:
        return theta[::3] @ _bells(theta.reshape(-1, 3), x)[0] - y

    def slopes(theta: FloatArray) -> FloatArray:
        bells, z = _bells(theta.reshape(-1, 3), x)
        along = 2 * (theta[::3] / theta[2::3])[:, None] * z * bells
        return np.stack([bells, along, along * z], axis=1).reshape(theta.size, -1).T

    fits, bounds = [], (limits[0], limits[1])
    for spread in (0.5, 1.0):
        start = np.column_stack(
            [np.ones(count), (np.arange(count) + 0.5) / count, np.full(count, spread / count)]
        )
        start[:, 0] = regress(_bells(start, x)[0], y)
        guess = start.ravel().clip(*bounds)
        fits.append(optimize.least_squares(errors, guess, slopes, bounds, ftol=1e-4, max_nfev=60).x)
    best = min(fits, key=lambda theta: np.sum(errors(theta) ** 2))
    unexplained = float(np.mean(errors(best) ** 2) / y.var())
    terms = best.reshape(-1, 3) * [top, width, width] + [0, low, 0]
    return Gaussians(
        terms[np.argsort(terms[:, 1])],
        (float(low), float(frequency[-1])),
        1 - unexplained,
        1 - unexplained * (x.size - 1) / (x.size - best.size),
    )


def _bells(terms: FloatArray, x: FloatArray) -> tuple[FloatArray, FloatArray]:
    z = (x - terms[:, 1:2]) / terms[:, 2:3]
    return np.exp(-np.minimum(z**2, 200)), z
