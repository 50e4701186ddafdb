"""Fitting ARX and ARMAX models by the prediction-error method."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from morisonkit._base import BoolArray, FloatArray, InputError, positive
from morisonkit.data.gaps import covered, runs
from morisonkit.sysid import residuals
from morisonkit.sysid.armax import Armax, Orders, memory, paired
from morisonkit.sysid.descent import Normal, descend, regress

MOST_ORDER = 50
SAMPLES_A_PARAMETER = 5
LARGEST_ROOT = 0.999  # Of C, whose inverse must die away.
START_SAMPLES = 10_000  # A first guess needs no more.
MOST_STEPS = 200


def fit_armax(u: ArrayLike, y: ArrayLike, orders: Orders, *, rate: float = 1.0) -> Armax:
    """Fit A(q) y(t) = B(q) u(t − nk) + C(q) e(t) + d, by minimising the one-step errors e.

    `orders` is (na, nb, nc, nk): the numbers of free parameters in A, B and C, and the delay in
    samples. With nc = 0 the model is ARX, and is found in one step. All the samples are fitted.
    `rate`, in Hz, only sets the scale of the frequency response. Read the result's `warnings`:
    the model that predicts best need not be stable.

    >>> u, e = np.random.default_rng(0).standard_normal((2, 20_000))
    >>> y = signal.lfilter([0, 2], [1, -0.8], u) + signal.lfilter([1, 0.5], [1, -0.8], e)
    >>> model = fit_armax(u, y, orders=(1, 1, 1, 1))
    >>> model.a.round(1), model.b.round(1), model.c.round(1)
    (array([ 1. , -0.8]), array([2.]), array([1. , 0.5]))
    """
    u, y = paired(u, y)
    hertz = float(positive("sampling rate", rate, "Hz"))
    return estimate(u, y, np.ones(u.size, dtype=bool), checked_orders(orders), hertz)


def checked_orders(orders: Any) -> Orders:
    """Return the orders as four integers, if a model can have them."""
    try:
        na, nb, nc, nk = whole = tuple(int(order) for order in orders)
        if whole != tuple(orders):
            raise ValueError
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"The orders are {orders!r:.40}, but must be four whole numbers. Give na, nb, nc and "
            "nk, as in (4, 4, 2, 1)."
        ) from None
    if min(whole) < 0 or nb < 1 or max(na, nb, nc) > MOST_ORDER:
        raise InputError(
            f"The orders {whole} are impossible. Give na and nc from 0 to {MOST_ORDER}, nb from 1 "
            f"to {MOST_ORDER}, and a delay nk of 0 or more."
        )
    return na, nb, nc, nk


def estimate(
    u: FloatArray,
    y: FloatArray,
    sound: BoolArray,
    orders: Orders,
    rate: float,
    steps: int = MOST_STEPS,
) -> Armax:
    """Fit the samples that are `sound`, and whose past is too."""
    na, nb, nc, nk = orders
    counted = countable(sound, orders)
    count, needed = int(counted.sum()), SAMPLES_A_PARAMETER * (na + nb + nc + 1)
    if count < needed:
        raise InputError(
            f"The record is too short for the orders {orders}: it has {count} samples to fit, and "
            f"they need {needed}. Give a longer record, or lower orders."
        )
    (u, u_mean, u_size), (y, y_mean, y_size) = _scaled("input", u), _scaled("output", y)
    problem = _Problem(u, y, counted, orders)
    theta, converged = descend(
        problem.start(), problem.errors, problem.slopes, admit=problem.admit, steps=steps
    )
    errors = problem.errors(theta)
    variance = float(errors @ errors) / (count - theta.size)
    spread = np.sqrt(Normal.of(problem.slopes(theta)).variances() * max(variance, 1e-32))
    (a, b, c, d), (da, db, dc, _) = problem.split(theta), problem.split(spread, lead=0.0)
    b, errors = b * y_size / u_size, np.pad(errors, (problem.first, 0))
    return Armax(
        orders=orders,
        a=a,
        b=b,
        c=c,
        a_error=da,
        b_error=db * y_size / u_size,
        c_error=dc,
        constant=float(d * y_size + a.sum() * y_mean - b.sum() * u_mean),
        input_mean=u_mean,
        output_mean=y_mean,
        noise=float(y_size * np.sqrt(variance)),
        whiteness=residuals.whiteness(errors, count, nc + na // 2),  # A serves both paths.
        independence=residuals.independence(
            errors[(skip := max(nk - 5, 0)) :], u[: u.size - skip], count, nb + na // 2
        ),
        converged=converged,
        rate=rate,
    )


def countable(sound: BoolArray, orders: Orders) -> BoolArray:
    """Mark the samples whose one-step error rests on sound samples alone."""
    reach = min(memory(orders), sound.size)
    start, stop = runs(~sound)
    counted = ~covered(start, stop + reach + 2 * orders[2], sound.size)
    counted[:reach] = False
    return counted


def _scaled(name: str, values: FloatArray) -> tuple[FloatArray, float, float]:
    mean, size = float(values.mean()), float(np.ptp(values))
    if size <= 1e-12 * abs(mean):
        raise InputError(
            f"The {name} is constant at {mean:g}, so it shows nothing of the system. Give one "
            "that varies."
        )
    return (values - mean) / size, mean, size


class _Problem:
    """The one-step errors and their slopes, for parameters in the order a, b, d, c."""

    def __init__(self, u: FloatArray, y: FloatArray, counted: BoolArray, orders: Orders) -> None:
        self.u, self.y, self.counted, self.orders = u, y, counted, orders
        self.first = memory(orders)
        self._dropped = np.flatnonzero(~counted[self.first :])
        na, nb, _, nk = orders
        self._past = np.array(
            [
                *(-y[self.first - lag : y.size - lag] for lag in range(1, na + 1)),
                *(u[self.first - lag : u.size - lag] for lag in range(nk, nk + nb)),
                np.ones(y.size - self.first),
            ]
        )
        self._now = y[self.first :].copy()
        # A fault is cut out before the noise filter, which would carry it on.
        self._past[:, self._dropped], self._now[self._dropped] = 0, 0

    def split(
        self, theta: FloatArray, lead: float = 1.0
    ) -> tuple[FloatArray, FloatArray, FloatArray, float]:
        na, nb = self.orders[:2]
        a, c = (np.concatenate([[lead], part]) for part in (theta[:na], theta[na + nb + 1 :]))
        return a, theta[na : na + nb], c, float(theta[na + nb])

    def errors(self, theta: FloatArray) -> FloatArray:
        misfit = self._now - theta[: len(self._past)] @ self._past
        errors = signal.lfilter([1.0], self.split(theta)[2], misfit)
        errors[self._dropped] = 0
        return errors

    def slopes(self, theta: FloatArray) -> FloatArray:
        """Return the regressors, each through 1/C."""
        c, known = self.split(theta)[2], len(self._past)
        if c.size == 1:
            return self._past
        rows = np.empty((theta.size, self._now.size))
        if self._dropped.size:
            rows[:known] = signal.lfilter([1.0], c, self._past)
        else:
            self._filter_once(c, rows)
        twice = signal.lfilter([1.0], np.convolve(c, c), self._now - theta[:known] @ self._past)
        for lag, row in enumerate(rows[known:], 1):
            row[:lag], row[lag:] = 0, twice[:-lag]
        rows[:, self._dropped] = 0
        return rows

    def admit(self, theta: FloatArray) -> FloatArray:
        """Mirror the roots of C that are outside the unit circle, which keeps its spectrum."""
        roots = np.roots(self.split(theta)[2])
        radius = np.maximum(np.abs(roots), 1e-100)
        if (radius <= LARGEST_ROOT).all():
            return theta
        inside = roots / radius * np.minimum(np.minimum(radius, 1 / radius), LARGEST_ROOT)
        return np.concatenate([theta[: len(self._past)], np.poly(inside).real[1:]])

    def start(self) -> FloatArray:
        """Return the better of two guesses: ARX, and a regression on a long ARX model's errors."""
        na, nb, nc, nk = self.orders
        guesses = [np.pad(regress(self._past, self._now), (0, nc))]
        head, long = slice(START_SAMPLES + nk), max(na, nb) + 2 * nc + 6
        counted = countable(self.counted[head], (long, long, 0, nk))
        if nc and counted.sum() > 4 * SAMPLES_A_PARAMETER * long:
            rich = _Problem(self.u[head], self.y[head], counted, (long, long, 0, nk))
            noise = rich.errors(regress(rich._past, rich._now, careful=False))
            part = slice(rich.first - self.first + nc, rich.first - self.first + noise.size)
            lagged = [noise[nc - lag : -lag] for lag in range(1, nc + 1)]
            rows = np.vstack([self._past[:, part], *lagged])
            guesses.append(self.admit(regress(rows, self._now[part], careful=False)))
        return min(guesses, key=lambda theta: np.sum(self.errors(theta) ** 2))

    def _filter_once(self, c: FloatArray, rows: FloatArray) -> None:
        """Fill `rows` with the regressors through 1/C, filtering each signal but once.

        A longer lag is the row before it, shifted, plus the echo of the one sample that is new.
        """
        length = min(int(50 * c.size / (1 - np.abs(np.roots(c)).max())), self._now.size)
        echo = signal.lfilter([1.0], c, signal.unit_impulse(length))
        for index, past in enumerate(self._past[:-1]):
            if index in (0, self.orders[0]):
                rows[index] = signal.lfilter([1.0], c, past)
            else:
                rows[index, 0], rows[index, 1:] = 0, rows[index - 1, :-1]
                rows[index, :length] += past[0] * echo
        constant = rows[len(self._past) - 1]
        constant[:length], constant[length:] = np.cumsum(echo), echo.sum()
