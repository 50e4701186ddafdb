"""ARMAX models, and fitting them by the prediction-error method."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, signal, special

from morisonkit._core.checks import BoolArray, ComplexArray, FloatArray, finite, positive, series
from morisonkit._core.messages import InputError
from morisonkit._core.summary import aligned, remarks
from morisonkit.data.signal import covered, runs
from morisonkit.sysid.optimiser import Normal, descend, regress

Orders = tuple[int, int, int, int]
MOST_ORDER = 50
SAMPLES_A_PARAMETER = 5
LARGEST_ROOT = 0.999  # Of C, whose inverse must die away.
START_SAMPLES = 10_000  # A first guess needs no more.
MOST_STEPS = 200
LAGS = 25  # Beyond those that the parameters use up.


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Armax:
    """The model A(q) y(t) = B(q) u(t − nk) + C(q) e(t) + d, on samples taken at `rate`, in Hz.

    `a` and `c` are listed from their leading 1, and `b` without the delay's zeros. `a_error`,
    `b_error` and `c_error` are their standard errors: 0 for a leading 1, and infinite where the
    record cannot tell. The `constant` d takes up the means, and `noise` is the rms of e.

    `whiteness` and `independence` are the p-values of two tests on the fitted residuals: that they
    do not correlate with their own past, and that they do not correlate with the input's. Below
    0.01, the model has missed something and the standard errors are too small.
    """

    orders: Orders
    a: FloatArray
    b: FloatArray
    c: FloatArray
    a_error: FloatArray
    b_error: FloatArray
    c_error: FloatArray
    constant: float
    input_mean: float
    output_mean: float
    noise: float
    whiteness: float
    independence: float
    converged: bool
    rate: float

    @property
    def poles(self) -> ComplexArray:
        """The roots of A, in z."""
        return np.roots(self.a).astype(complex)

    @property
    def zeros(self) -> ComplexArray:
        """The roots of B, in z."""
        return np.roots(self.b).astype(complex)

    @property
    def stable(self) -> bool:
        """Whether every pole is inside the unit circle, so that a simulation stays bounded."""
        return bool((np.abs(self.poles) < 1).all())

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is doubtful about the model."""
        found = []
        if not self.stable:
            found.append(
                f"The ARMAX model is unstable: a pole lies {np.abs(self.poles).max():.6g} from the "
                "origin, and must lie within 1. Its simulation can grow without limit. Use lower "
                "orders, a lower rate or another lead."
            )
        if np.isinf(np.concatenate([self.a_error, self.b_error])).any():
            found.append(
                f"The record cannot tell the parameters of orders {self.orders} apart, so other "
                "values would fit as well. Use lower orders, or an input with more frequencies."
            )
        if not self.converged:
            found.append(
                f"The search for the ARMAX parameters of orders {self.orders} had not settled when "
                "it was stopped. Use lower orders, or a lower rate."
            )
        return tuple(found)

    def simulate(self, u: ArrayLike) -> FloatArray:
        """Return the output from the input alone, starting from the fitted record's means."""
        push = self._push(series("input u", u, least=1))
        return self.output_mean + signal.lfilter([1.0], self.a, push)

    def predict_one_step(self, u: ArrayLike, y: ArrayLike) -> FloatArray:
        """Return each sample of `y` as foreseen from the input and from the `y` before it."""
        u, y = paired(u, y)
        misfit = signal.lfilter(self.a, [1.0], y - self.output_mean) - self._push(u)
        misfit[: memory(self.orders)] = 0  # These lack a past.
        return y - signal.lfilter([1.0], self.c, misfit)

    def frequency_response(self, frequency: ArrayLike) -> ComplexArray:
        """Return the complex gain at each frequency, in Hz. A positive angle leads the input."""
        back = np.exp(-2j * np.pi * finite("frequency", frequency) / self.rate)
        over, under = (np.polyval(p[::-1], back) for p in (self.b, self.a))
        return back ** self.orders[3] * over / under

    def to_dlti(self) -> signal.dlti:
        """Return the path from input to output as a `scipy.signal.dlti`, without the constant."""
        size = max(self.a.size, self.b.size + self.orders[3])
        over = np.pad(self.b, (0, size - self.b.size - self.orders[3]))
        under = np.pad(self.a, (0, size - self.a.size))
        return cast("signal.dlti", signal.TransferFunction(over, under, dt=1 / self.rate))

    def to_frame(self) -> pd.DataFrame:
        """Return each free parameter and its standard error. A name's number is its lag."""
        na, nb, nc, nk = self.orders
        lags = {"a": range(1, na + 1), "b": range(nk, nk + nb), "c": range(1, nc + 1)}
        columns = {
            "value": np.concatenate([self.a[1:], self.b, self.c[1:]]),
            "error": np.concatenate([self.a_error[1:], self.b_error, self.c_error[1:]]),
        }
        return pd.DataFrame(columns, [f"{name}{lag}" for name in lags for lag in lags[name]])

    def _push(self, u: FloatArray) -> FloatArray:
        """Return the right side of the model, without the noise, about the means."""
        delayed = np.pad(u - self.input_mean, (self.orders[3], 0))[: u.size]
        rest = self.constant + self.b.sum() * self.input_mean - self.a.sum() * self.output_mean
        return np.convolve(delayed, self.b)[: u.size] + rest

    def __repr__(self) -> str:
        title = f"ARMAX {self.orders} at {self.rate:.4g} Hz, noise {self.noise:.3g}"
        return "\n".join(
            filter(None, [title, aligned(parameter_rows(self)), remarks(self.warnings)])
        )


def parameter_rows(model: Armax) -> list[list[str]]:
    """Return the parameters as text, headings first."""
    table = model.to_frame()
    return [["Parameter", "Value", "Standard error"]] + [
        [name, f"{value:.5g}", f"{error:.2g}" if np.isfinite(error) else "undetermined"]
        for name, (value, error) in zip(table.index, table.to_numpy(), strict=True)
    ]


def memory(orders: Orders) -> int:
    """Return how many samples back the model reaches."""
    return max(orders[0], orders[1] + orders[3] - 1)


def paired(u: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Return an input and an output as finite rows of one length."""
    u, y = series("input u", u), series("output y", y)
    if u.size != y.size:
        raise InputError(
            f"The input has {u.size} samples and the output {y.size}. Give rows of one length."
        )
    return u, y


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
        whiteness=whiteness(errors, count, nc + na // 2),  # A serves both paths.
        independence=independence(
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
