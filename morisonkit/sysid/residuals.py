"""Two tests of whether a model has left anything in its residuals."""

import numpy as np
from scipy import linalg, special

from morisonkit._base import FloatArray

LAGS = 25  # Beyond those that the parameters use up.


def whiteness(errors: FloatArray, count: int, parameters: int) -> float:
    """Return the p-value of Ljung and Box's test, on `count` errors with zeros in any gaps."""
    lags = min(LAGS + parameters, count // 2)
    products = _products(errors, errors, lags + 1)
    if not products[0]:
        return 1.0
    shares = (products[1:] / products[0]) ** 2 / (count - np.arange(1, lags + 1))
    return float(special.chdtrc(max(lags - parameters, 1), count * (count + 2) * shares.sum()))


def independence(errors: FloatArray, u: FloatArray, count: int, parameters: int) -> float:
    """Return the p-value for the share of the errors that the input's past could explain.

    Neighbouring samples of a wave are much alike, so the lags are tested together, by regression.
    """
    lags = min(LAGS + parameters, count // 2)
    if not (energy := errors @ errors):
        return 1.0
    inverse, rank = linalg.pinvh(linalg.toeplitz(_products(u, u, lags)), return_rank=True)
    cross = _products(errors, u, lags)
    explained = max(float(count * (cross @ inverse @ cross) / energy), 0.0)
    return float(special.chdtrc(max(int(rank) - parameters, 1), explained))


def _products(later: FloatArray, earlier: FloatArray, lags: int) -> FloatArray:
    return np.array([later[lag:] @ earlier[: earlier.size - lag] for lag in range(lags)])
