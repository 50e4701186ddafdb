"""Damped Gauss-Newton steps, by which the ARMAX and the nonlinear models are fitted.

SciPy's `least_squares` factorises the whole Jacobian at every step, and cannot replace an
unstable trial filter by a stable one. Here a step costs one matrix product.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from morisonkit._core.checks import FloatArray

# The normal equations square the condition number. If their least eigenvalue is below this share
# of the greatest, too few digits remain, and the Jacobian itself is factorised.
ILL_CONDITIONED = 1e-11
SINGULAR = 1e-22  # The same limit for the Jacobian's squared singular values.
# A parameter is undetermined if more than this share of it lies in the singular directions.
# A smaller share can come from rounding.
UNDETERMINED = 1e-8
# Damping starts from the least eigenvalue, or from the first of these if that is lower. At the
# second, a step is so short that one which still fails shows a minimum.
FIRST_DAMPING, MOST_DAMPING = 1e-3, 1e4


@dataclass(frozen=True, eq=False)
class Normal:
    """The normal equations of a Jacobian, as eigenvalues and vectors, with its rows scaled to 1."""

    scale: FloatArray
    values: FloatArray
    vectors: FloatArray

    @classmethod
    def of(cls, rows: FloatArray, *, careful: bool = True) -> Normal:
        """Factorise a Jacobian with a row for each parameter. `careful` is slower but precise."""
        gram = rows @ rows.T
        scale = np.sqrt(np.diag(gram)) + 1e-150  # A row may be all zeros.
        values, vectors = np.linalg.eigh(gram / scale / scale[:, None])
        floor = ILL_CONDITIONED * max(values[-1], 1)
        if values[0] < floor and careful:
            _, singular, transposed = np.linalg.svd(np.linalg.qr(rows.T, mode="r") / scale)
            values, vectors, floor = singular**2, transposed.T, SINGULAR
        return cls(scale, np.where(values > floor, values, np.inf), vectors)

    def solve(self, right: FloatArray, damping: float = 0.0) -> FloatArray:
        """Return the solution, with no part along a direction that the data cannot determine."""
        along = self.vectors.T @ (right / self.scale) / (self.values + damping)
        return self.vectors @ along / self.scale

    def variances(self) -> FloatArray:
        """Return the diagonal of the inverse, which is infinite for an undetermined parameter."""
        free = (self.vectors[:, np.isinf(self.values)] ** 2).sum(axis=1) > UNDETERMINED
        return np.where(free, np.inf, self.vectors**2 @ (1 / self.values) / self.scale**2)


def regress(rows: FloatArray, target: FloatArray, *, careful: bool = True) -> FloatArray:
    """Return the weights of `rows` whose sum is nearest to `target`.

    >>> regress(np.array([[1.0, 1, 1], [0, 1, 2]]), np.array([1.0, 3, 5])).round(9)
    array([1., 2.])
    """
    normal = Normal.of(rows, careful=careful)
    weights = normal.solve(rows @ target)
    # Solving again for the residual recovers digits that were lost to rounding.
    return weights + normal.solve(rows @ (target - weights @ rows))


def descend(
    start: FloatArray,
    errors: Callable[[FloatArray], FloatArray],
    slopes: Callable[[FloatArray], FloatArray],
    *,
    admit: Callable[[FloatArray], FloatArray] = np.asarray,
    steps: int = 100,
    tolerance: float = 1e-3,
    careful: bool = True,
) -> tuple[FloatArray, bool]:
    """Return the parameters that minimise the squared `errors`, and whether the search converged.

    `slopes` gives the rate at which the errors fall with each parameter, in a row for each. `admit`
    moves trial parameters to the nearest allowed ones. The search ends when a step lowers the sum
    of squares by less than `tolerance` times the mean square. Such a step is a small part of a
    standard error.
    """
    theta, damping = admit(start), 0.0
    error = errors(theta)
    for _ in range(steps):
        rows, cost = slopes(theta), error @ error
        normal, gradient = Normal.of(rows, careful=careful), rows @ error
        enough = tolerance * cost / error.size
        if gradient @ normal.solve(gradient) <= enough:
            return theta, True
        while True:
            trial = admit(theta + normal.solve(gradient, damping))
            with np.errstate(over="ignore", invalid="ignore"):
                found = errors(trial)
                gain = cost - found @ found
            if gain > 0:
                break
            # As in Marquardt's method, a failed step raises the damping, and a good one lowers it.
            damping = max(10 * damping, min(normal.values.min(), FIRST_DAMPING))
            if damping > MOST_DAMPING:
                return theta, True
        theta, error, damping = trial, found, damping / 5
        if gain <= enough:
            return theta, True
    return theta, False
