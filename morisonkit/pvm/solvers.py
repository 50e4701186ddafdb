"""Two iterative methods that find the velocity from the force. `solve` decides when to stop."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from scipy.linalg import lapack

from morisonkit._core.checks import FloatArray
from morisonkit.pvm.calibration import Calibration
from morisonkit.pvm.envelopes import Series
from morisonkit.pvm.meter import TINY, Balance, speed

CUTOFF = 5.0  # Hz. The paper applies this low-pass inside its iteration.
# Where drag dominates, the paper's iteration oscillates without converging. It is damped only after
# this many iterations, so that it is exactly the paper's wherever that converges sooner.
UNDAMPED = 100
# The iteration has converged at this relative change, which is far below any measurement error.
TOLERANCE = 1e-8
# The fourth-order backward difference: du/dt times the step, from a sample and the four before it.
BACKWARD = np.array([25, -48, 36, -16, 3]) / 12
HISTORY = BACKWARD.size - 1
# How entry (i, j) of a sample's block enters its three rows of a band matrix, as LAPACK stores
# them: row i holds the four earlier samples, oldest first, and ends at the diagonal.
_BAND = np.array(
    [
        np.outer(np.eye(3)[i], np.pad(np.kron(BACKWARD[:0:-1], np.eye(3)[j]), (2 - i, 1 + i)))
        for i in range(3)
        for j in range(3)
    ]
).reshape(9, -1)


@dataclass(frozen=True, eq=False)
class Problem:
    """Three rows of `force`. If the `mean` velocity is known, the mean force is not used."""

    force: FloatArray
    series: Series
    balance: Balance
    calibration: Calibration
    mean: FloatArray | None

    def balance_at(self, u: FloatArray) -> Balance:
        """Return the equation, with the coefficients for the KC of this velocity."""
        if self.calibration.constant:
            return self.balance
        cd, cm = self.calibration.at(self.series.keulegan_carpenter(u, self.balance.meter.diameter))
        return replace(self.balance, cd=cd, cm=cm)

    def first_guess(self, factor: float) -> FloatArray:
        """Return k_d for each row, then k_m, from a Cd, Cm and speed `factor` times too high."""
        drag = float(np.mean(self.balance.drag)) + self.balance.tube_drag
        flow = np.sqrt(speed(self.force) / drag)[~self.series.gaps].mean()
        flow += 0 if self.mean is None else np.linalg.norm(self.mean)
        return np.array([*[factor**2 * drag * flow] * 3, factor * np.mean(self.balance.mass)])

    def linear(self, k: FloatArray) -> FloatArray:
        """Return the velocity for f = k_d u + k_m du/dt."""
        series, kd = self.series, k[:3, None]
        gain = (series.omega <= 2 * np.pi * CUTOFF) / (kd + 1j * series.omega * k[3])
        mean = series.mean(self.force) / k[:3] if self.mean is None else self.mean
        return series.inverse(series.forward(self.force) * gain) + mean[:, None]


def averaged(problem: Problem, guess: float) -> Iterator[FloatArray]:
    """The paper's iteration: solve a linear equation, and update its time-averaged factors."""
    k, known = problem.first_guess(guess), ~problem.series.gaps
    for number in count():
        u = problem.linear(k)
        yield u
        balance = problem.balance_at(u)
        mass = np.mean(balance.mass, where=known if np.ndim(balance.mass) else True)
        new = np.array([*balance.resistance(u).mean(axis=1, where=known), mass])
        k = new if number < UNDAMPED else np.sqrt(k * new)


def exact(problem: Problem, guess: float) -> Iterator[FloatArray]:
    """Newton's method on the nonlinear equation, at every sample at once.

    The derivative uses no later samples, so each step is one pass through the record.
    """
    series, force = problem.series, problem.force
    u, offset = problem.linear(problem.first_guess(1.0)), np.zeros((3, 1))
    # The flow before the record is unknown. Use the linear solution, but limit it to the speed that
    # the force of the first second allows. In still water, no drag would remove a wrong start.
    fastest = np.sqrt(speed(force[:, : int(series.rate) + 1]).max() / problem.balance.drag)
    before = np.repeat(u[:, :1], HISTORY, axis=1) * min(1, fastest / (speed(u)[0] + TINY))
    u = u if guess == 1 else problem.linear(problem.first_guess(guess))
    while True:
        yield u
        balance = problem.balance_at(u)
        a = [np.convolve(row, BACKWARD, "valid") for row in np.hstack([before, u])]
        residual = force - offset - balance.force(u, series.rate * np.array(a))
        if problem.mean is None:
            u = u + _response(balance, u, series.rate, residual[None])[0]
            continue
        # The three known means determine three more unknowns, which are the gauges' offsets.
        loads = np.concatenate([residual[None], np.eye(3)[..., None] * np.ones(series.size)])
        step, *units = _response(balance, u, series.rate, loads)
        excess = series.mean(u + step) - problem.mean
        shift = np.linalg.solve(series.mean(np.array(units)).T, excess)
        u, offset = u + step - np.tensordot(shift, units, 1), offset + shift[:, None]


METHODS = {"exact": exact, "averaged": averaged}


def solve(problem: Problem, method: str, guess: float, most: int) -> tuple[FloatArray, FloatArray]:
    """Return the last estimate and each iteration's relative change, up to `most` iterations."""
    if not problem.first_guess(1.0)[0]:  # With no force and no current, the water is at rest.
        return np.zeros_like(problem.force), np.zeros(1)
    estimates, changes = METHODS[method](problem, guess), list[float]()
    u = next(estimates)
    while len(changes) < most and (not changes or changes[-1] > TOLERANCE):
        last, u = u, next(estimates)
        # The 1e-12 m/s lets a velocity converge that is only rounding error.
        changes.append(float(np.linalg.norm(u - last) / (np.linalg.norm(u) + 1e-12)))
    return u, np.array(changes)


def _response(balance: Balance, u: FloatArray, rate: float, loads: FloatArray) -> FloatArray:
    """Return the change in u that each small extra force causes, as [load, row, sample]."""
    size, inertia = u.shape[1], balance.mass * rate
    block = balance.slope(u)
    block[range(3), range(3)] += BACKWARD[0] * inertia
    inverse = _inverted(block)
    # Each sample's three equations are divided by their block, which leaves a triangular band.
    band = (inverse * inertia).reshape(9, size).T @ _BAND
    right = np.einsum("ijn,pjn->pni", inverse, loads).reshape(len(loads), -1)
    found = lapack.dtbtrs(band.reshape(3 * size, -1).T, right.T, uplo="U", trans="T", diag="U")[0]
    return np.ascontiguousarray(found.T.reshape(-1, size, 3).transpose(0, 2, 1))


def _inverted(m: FloatArray) -> FloatArray:
    """Invert [3, 3, sample] by cofactors, which is much faster than LAPACK on each sample."""
    adjugate = np.array(
        [
            [
                m[j - 2, i - 2] * m[j - 1, i - 1] - m[j - 2, i - 1] * m[j - 1, i - 2]
                for j in range(3)
            ]
            for i in range(3)
        ]
    )
    return adjugate / np.einsum("jn,jn->n", m[0], adjugate[:, 0])
