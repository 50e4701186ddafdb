"""Damped Gauss-Newton steps, by which the ARMAX and the nonlinear models are fitted.

SciPy's `least_squares` factorises the whole Jacobian at every step, and cannot move a trial
back among the stable filters. Here a step costs one matrix product.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from morisonkit._core.checks import FloatArray

ILL_CONDITIONED = 1e-11  # Of the normal equations' eigenvalues, the least over the greatest.
SINGULAR = 1e-22
MOST_DAMPING = 1e4


@dataclass(frozen=True, eq=False)
class Normal:
    """The normal equations of a Jacobian, as eigenvalues and vectors, with its rows scaled to 1."""

    scale: FloatArray
    values: FloatArray
    vectors: FloatArray

    @classmethod
    def of(cls, rows: FloatArray, *, careful: bool = True) -> Normal:
        """Factorise a Jacobian that has a row for each parameter."""
        gram = rows @ rows.T
        scale = np.sqrt(np.diag(gram)) + 1e-150
        values, vectors = np.linalg.eigh(gram / scale / scale[:, None])
        floor = ILL_CONDITIONED * max(values[-1], 1)
        if values[0] < floor and careful:  # Squaring has lost the digits that matter.
            _, singular, turned = np.linalg.svd(np.linalg.qr(rows.T, mode="r") / scale)
            values, vectors, floor = singular**2, turned.T, SINGULAR
        return cls(scale, np.where(values > floor, values, np.inf), vectors)

    def solve(self, right: FloatArray, damping: float = 0.0) -> FloatArray:
        """Return the solution, with no part along a direction that the data cannot see."""
        along = self.vectors.T @ (right / self.scale) / (self.values + damping)
        return self.vectors @ along / self.scale

    def variances(self) -> FloatArray:
        """Return the diagonal of the inverse, which is infinite for a parameter that is free."""
        free = (self.vectors[:, np.isinf(self.values)] ** 2).sum(axis=1) > 1e-8
        return np.where(free, np.inf, self.vectors**2 @ (1 / self.values) / self.scale**2)


def regress(rows: FloatArray, target: FloatArray, *, careful: bool = True) -> FloatArray:
    """Return the weights of `rows` whose sum is nearest to `target`.

    >>> regress(np.array([[1.0, 1, 1], [0, 1, 2]]), np.array([1.0, 3, 5])).round(9)
    array([1., 2.])
    """
    normal = Normal.of(rows, careful=careful)
    weights = normal.solve(rows @ target)
    return weights + normal.solve(rows @ (target - weights @ rows))  # Recovers rounding's loss.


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
    """Return the parameters that minimise the squared `errors`, and whether the search settled.

    `slopes` gives the rate at which the errors fall with each parameter, a row for each. `admit`
    moves a trial to the nearest that is allowed. The search ends when a step gains less than
    `tolerance` times one error's mean square, and so is a small part of a standard error.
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
                gain = cost - (found := errors(trial)) @ found
            if gain > 0:
                break
            damping = max(10 * damping, min(normal.values.min(), 1e-3))
            if damping > MOST_DAMPING:
                return theta, True
        theta, error, damping = trial, found, damping / 5
        if gain <= enough:
            return theta, True
    return theta, False
