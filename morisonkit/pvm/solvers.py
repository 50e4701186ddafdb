"""Two iterative methods that find the velocity from the force. `solve` decides when to stop."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, product

import numpy as np
from scipy.linalg import lapack

from morisonkit._core.checks import ComplexArray, FloatArray
from morisonkit.pvm.calibration import Calibration
from morisonkit.pvm.envelopes import Series
from morisonkit.pvm.meter import TINY, Balance, Factor, speed

CUTOFF = 5.0  # Hz. The paper applies this low-pass inside its iteration.
# Where drag dominates, the paper's iteration oscillates without converging. It is damped only after
# this many iterations, so that it is exactly the paper's wherever that converges sooner.
UNDAMPED = 100
# The iteration has converged at this relative change, which is far below any measurement error.
TOLERANCE = 1e-8
# The fourth-order backward difference: du/dt times the step, from a sample and the four before it.
BACKWARD = np.array([25, -48, 36, -16, 3]) / 12
HISTORY = BACKWARD.size - 1
BLOCK = 8192  # Samples solved at a time, so that their band matrix stays in the processor's cache.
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
        drag, flow = self._drag_and_flow
        return np.array([*[factor**2 * drag * flow] * 3, factor * np.mean(self.balance.mass)])

    def linear(self, k: FloatArray) -> FloatArray:
        """Return the velocity for f = k_d u + k_m du/dt."""
        series, kd = self.series, k[:3, None]
        gain = 1 / (kd + 1j * series.omega[: self._passed.shape[1]] * k[3])
        mean = series.mean(self.force) / k[:3] if self.mean is None else self.mean
        return series.inverse(self._passed * gain) + mean[:, None]

    @cached_property
    def _passed(self) -> ComplexArray:
        """The components of the force up to `CUTOFF`."""
        return self.series.forward(self.force)[:, self.series.omega <= 2 * np.pi * CUTOFF]

    @cached_property
    def _drag_and_flow(self) -> tuple[float, float]:
        """The mean drag factor, and the mean speed if all of the force were drag."""
        drag = float(np.mean(self.balance.drag)) + self.balance.tube_drag
        flow = np.sqrt(speed(self.force) / drag)[~self.series.gaps].mean()
        return drag, flow + (0 if self.mean is None else np.linalg.norm(self.mean))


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
    units = np.empty((0, 3)) if problem.mean is None else np.eye(3)
    while True:
        yield u
        steps = _steps(problem.balance_at(u), force - offset, before, u, series.rate, units)
        u = u + steps[0]
        if problem.mean is not None:
            # The three known means determine three more unknowns, which are the gauges' offsets.
            shift = np.linalg.solve(series.mean(steps[1:]).T, series.mean(u) - problem.mean)
            u, offset = u - np.tensordot(shift, steps[1:], 1), offset + shift[:, None]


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


def _steps(
    balance: Balance,
    force: FloatArray,
    before: FloatArray,
    u: FloatArray,
    rate: float,
    extra: FloatArray,
) -> FloatArray:
    """Return Newton's step in u, and the change in u that each steady `extra` force would cause.

    The axes are load, row and sample. `before` holds the velocity before the first sample.
    """
    size, padded = u.shape[1], np.hstack([before, u])
    steps = np.zeros((1 + len(extra), 3, HISTORY + size))
    for start in range(0, size, BLOCK):
        part, with_past = slice(start, start + BLOCK), slice(start, start + HISTORY + BLOCK)
        local = balance.during(part)
        a = np.array([np.convolve(row, rate * BACKWARD, "valid") for row in padded[:, with_past]])
        loads = np.empty((len(steps), *a.shape))
        loads[0], loads[1:] = force[:, part] - local.force(u[:, part], a), extra[..., None]
        past = steps[..., start : start + HISTORY]
        steps[..., with_past] = _response(local, u[:, part], rate, loads, past)
    return steps[..., HISTORY:]


def _response(
    balance: Balance, u: FloatArray, rate: float, loads: FloatArray, past: FloatArray
) -> FloatArray:
    """Continue `past` with the change in u that each small load causes, as [load, row, sample]."""
    size, inertia = u.shape[1], balance.mass * rate
    inverse = _inverse_slope(balance, u, BACKWARD[0] * inertia)
    # Each sample's three equations are divided by their block, which leaves a triangular band. The
    # rows of the past samples have only their diagonal of 1, so those values stay as they are.
    band = np.empty((HISTORY + size, _BAND.shape[1]))
    band[:HISTORY] = 0
    np.matmul((inverse * inertia).reshape(9, size).T, _BAND, out=band[HISTORY:])
    known = np.concatenate([past, np.einsum("ijn,pjn->pin", inverse, loads)], axis=2)
    right = known.transpose(0, 2, 1).reshape(len(loads), -1)
    matrix = band.reshape(right.shape[1], -1).T
    found = lapack.dtbtrs(matrix, right.T, uplo="U", trans="T", diag="U")[0]
    return found.T.reshape(len(loads), -1, 3).transpose(0, 2, 1)


def _inverse_slope(balance: Balance, u: FloatArray, diagonal: Factor) -> FloatArray:
    """Invert each sample's block, which is the slope of the drag with `diagonal` added."""
    if balance.tube_drag:
        block = balance.slope(u)
        for i in range(3):
            block[i, i] += diagonal
        return _inverted(block)
    # The drag on a ball alone grows twice as fast along the flow as across it. So the block divides
    # a force by one number along the flow, and by another across it.
    size = speed(u)
    across, along = (1 / (diagonal + n * balance.drag * size) for n in (1, 2))
    direction = u / (size + TINY)
    inverse = direction[:, None] * ((along - across) * direction)
    for i in range(3):
        inverse[i, i] += across
    return inverse


def _inverted(m: FloatArray) -> FloatArray:
    """Invert [3, 3, sample] by cofactors, which is much faster than LAPACK on each sample."""
    adjugate = np.empty_like(m)
    for i, j in product(range(3), repeat=2):
        adjugate[i, j] = m[j - 2, i - 2] * m[j - 1, i - 1] - m[j - 2, i - 1] * m[j - 1, i - 2]
    adjugate *= 1 / np.einsum("jn,jn->n", m[0], adjugate[:, 0])
    return adjugate
