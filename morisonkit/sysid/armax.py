"""ARMAX models, and fitting them by the prediction-error method."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, signal, special

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, ComplexArray, FloatArray, finite, positive, series
from morisonkit._core.messages import InputError, Message
from morisonkit._core.summary import Listing, Summary
from morisonkit.data.signal import covered, runs
from morisonkit.sysid.optimiser import Normal, descend, regress

Orders = tuple[int, int, int, int]
MOST_ORDER = 50  # It limits the memory, since each parameter needs a row as long as the record.
SAMPLES_A_PARAMETER = 5  # With fewer, the model would mostly fit the noise.
LARGEST_ROOT = 0.999  # Of C. The errors are filtered by 1/C, which must be stable.
START_SAMPLES = 10_000  # A first guess needs no more.
MOST_STEPS = 200  # A search that needs more is reported as not converged.
LAGS = 25  # The residual tests use this many lags, and one more for each fitted parameter.
EARLY_LAGS = 5  # The input is tested from this many lags before nk, in case nk is too large.
SIGNIFICANT = 0.01  # A residual test fails if its p-value is lower.
# `fit_armax` has neither of these, so a message names the function that has them.
_LEAD = o.LEAD.but(call="identify(lead={})")
_MODEL_RATE = o.MODEL_RATE.but(call="identify(model_rate={})")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Armax:
    """The model A(q) y(t) = B(q) u(t − nk) + C(q) e(t) + d, as `fit_armax` returns it.

    Attributes
    ----------
    orders : (int, int, int, int)
        The orders (na, nb, nc, nk).
    a, b, c : ndarray
        The coefficients. `a` and `c` begin with their leading 1, and `b` has no zeros for the
        delay.
    a_error, b_error, c_error : ndarray
        Their standard errors: 0 for a leading 1, and infinite if the record cannot determine the
        coefficient.
    constant : float
        The term d, which accounts for the means.
    input_mean, output_mean : float
        The means of the fitted record.
    noise : float
        The rms of e, in the unit of the output.
    whiteness, independence : float
        The p-values of two tests on the fitted residuals: that they do not correlate with their
        own past, and that they do not correlate with the input's past. Below 0.01, the model has
        missed something, and the standard errors are too small.
    converged : bool
        Whether the search for the parameters reached a minimum.
    rate : float
        The sampling rate of the model, in Hz.

    Examples
    --------
    >>> u = np.random.default_rng(0).standard_normal(200)
    >>> model = fit_armax(u, signal.lfilter([0, 2], [1, -0.8], u), orders=(1, 1, 0, 1))
    >>> model.poles.real.round(3), model.stable
    (array([0.8]), True)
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
        """The reasons, if any, not to rely on the model."""
        found = []
        if not self.stable:
            found.append(
                Message(
                    f"The ARMAX model is unstable: a pole lies {np.abs(self.poles).max():.6g} from "
                    "the origin, but must lie within 1. Its simulation can grow without limit. Use "
                    "lower orders",
                    o.ORDERS,
                    ", a lower model rate",
                    _MODEL_RATE,
                    " or another lead",
                    _LEAD,
                    ".",
                    code="unstable-model",
                    severity="serious",
                )
            )
        if np.isinf(np.concatenate([self.a_error, self.b_error])).any():
            found.append(
                Message(
                    f"The record cannot determine all the parameters of the orders {self.orders}, "
                    "so other values would fit equally well. Use lower orders",
                    o.ORDERS,
                    ", or an input with more frequencies.",
                    code="undetermined-parameters",
                )
            )
        if not self.converged:
            found.append(
                Message(
                    f"The search for the ARMAX parameters of the orders {self.orders} was stopped "
                    "before it converged. Use lower orders",
                    o.ORDERS,
                    " or a lower model rate",
                    _MODEL_RATE,
                    ".",
                    code="not-converged",
                )
            )
        return tuple(found)

    def simulate(self, u: ArrayLike) -> FloatArray:
        """Return the output from the input alone, starting from the fitted record's means.

        Parameters
        ----------
        u : array_like
            The input, sampled at the model's `rate`.

        Returns
        -------
        ndarray
            The output at each sample.

        Examples
        --------
        >>> u = np.random.default_rng(0).standard_normal(200)
        >>> model = fit_armax(u, signal.lfilter([0, 2], [1, -0.8], u), orders=(1, 1, 0, 1))
        >>> round(float(model.simulate(np.ones(100))[-1]), 3)
        10.0
        """
        forcing = self._forcing(series("input u", u, least=1))
        return self.output_mean + signal.lfilter([1.0], self.a, forcing)

    def predict_one_step(self, u: ArrayLike, y: ArrayLike) -> FloatArray:
        """Predict each sample of the output from the input and from the earlier outputs.

        Parameters
        ----------
        u, y : array_like
            The input and the measured output, of equal length, sampled at the model's `rate`.

        Returns
        -------
        ndarray
            The prediction of each sample. The first few have no past, and equal `y`.

        Examples
        --------
        >>> u = np.random.default_rng(0).standard_normal(200)
        >>> model = fit_armax(u, signal.lfilter([0, 2], [1, -0.8], u), orders=(1, 1, 0, 1))
        >>> model.predict_one_step([1, 0], [5, 0]).round(3)
        array([5., 6.])
        """
        u, y = _paired(u, y)
        misfit = signal.lfilter(self.a, [1.0], y - self.output_mean) - self._forcing(u)
        misfit[: _memory(self.orders)] = 0
        return y - signal.lfilter([1.0], self.c, misfit)

    def frequency_response(self, frequency: ArrayLike) -> ComplexArray:
        """Return the complex gain from the input to the output.

        Parameters
        ----------
        frequency : array_like
            In Hz.

        Returns
        -------
        ndarray of complex
            The gain at each frequency. A positive angle means that the output leads the input.

        Examples
        --------
        >>> u = np.random.default_rng(0).standard_normal(200)
        >>> model = fit_armax(u, signal.lfilter([0, 2], [1, -0.8], u), orders=(1, 1, 0, 1))
        >>> abs(model.frequency_response([0, 0.5])).round(2)
        array([10.  ,  1.11])
        """
        shift = np.exp(-2j * np.pi * finite("frequency", frequency) / self.rate)
        numerator, denominator = (np.polyval(p[::-1], shift) for p in (self.b, self.a))
        return shift ** self.orders[3] * numerator / denominator

    def to_dlti(self) -> signal.dlti:
        """Return the path from input to output as a `scipy.signal.dlti`, without the constant."""
        size = max(self.a.size, self.b.size + self.orders[3])
        b = np.pad(self.b, (0, size - self.b.size - self.orders[3]))
        a = np.pad(self.a, (0, size - self.a.size))
        return cast("signal.dlti", signal.TransferFunction(b, a, dt=1 / self.rate))

    def to_frame(self) -> pd.DataFrame:
        """Return each free parameter and its standard error. The number in a name is the lag."""
        na, nb, nc, nk = self.orders
        lags = {"a": range(1, na + 1), "b": range(nk, nk + nb), "c": range(1, nc + 1)}
        columns = {
            "value": np.concatenate([self.a[1:], self.b, self.c[1:]]),
            "error": np.concatenate([self.a_error[1:], self.b_error, self.c_error[1:]]),
        }
        return pd.DataFrame(columns, [f"{name}{lag}" for name in lags for lag in lags[name]])

    def _forcing(self, u: FloatArray) -> FloatArray:
        """Return the right side of the model without the noise, relative to the means."""
        delayed = np.pad(u - self.input_mean, (self.orders[3], 0))[: u.size]
        rest = self.constant + self.b.sum() * self.input_mean - self.a.sum() * self.output_mean
        return np.convolve(delayed, self.b)[: u.size] + rest

    def __repr__(self) -> str:
        return summarise(self).text()


def fit_armax(u: ArrayLike, y: ArrayLike, orders: Orders, *, rate: float = 1.0) -> Armax:
    """Fit A(q) y(t) = B(q) u(t − nk) + C(q) e(t) + d, by minimising the one-step errors e.

    All the samples are fitted. Read the result's `warnings`, because the model that predicts best
    may be unstable.

    Parameters
    ----------
    u, y : array_like
        The input and the output, of equal length.
    orders : (int, int, int, int)
        (na, nb, nc, nk): the numbers of free parameters in A, B and C, and the delay in samples.
        With nc = 0 the model is ARX, and is found in one step.
    rate : float, default 1.0
        The sampling rate, in Hz. It only sets the scale of the frequency response.

    Returns
    -------
    Armax

    Examples
    --------
    >>> u, e = np.random.default_rng(0).standard_normal((2, 20_000))
    >>> y = signal.lfilter([0, 2], [1, -0.8], u) + signal.lfilter([1, 0.5], [1, -0.8], e)
    >>> model = fit_armax(u, y, orders=(1, 1, 1, 1))
    >>> model.a.round(1), model.b.round(1), model.c.round(1)
    (array([ 1. , -0.8]), array([2.]), array([1. , 0.5]))
    """
    u, y = _paired(u, y)
    hertz = float(positive("sampling rate", rate, "Hz"))
    return estimate(u, y, np.ones(u.size, dtype=bool), checked_orders(orders), hertz)


def estimate(
    u: FloatArray,
    y: FloatArray,
    valid: BoolArray,
    orders: Orders,
    rate: float,
    steps: int = MOST_STEPS,
) -> Armax:
    """Fit the samples that are `valid`, and that have a valid past."""
    na, nb, nc, nk = orders
    counted = countable(valid, orders)
    count, needed = int(counted.sum()), SAMPLES_A_PARAMETER * (na + nb + nc + 1)
    if count < needed:
        raise InputError(
            f"The record is too short for the orders {orders}: it has {count} samples to fit, and "
            f"these orders need {needed}. Give a longer record, or lower orders",
            o.ORDERS,
            ".",
            code="too-short",
        )
    (u, u_mean, u_size), (y, y_mean, y_size) = _scaled("input", u), _scaled("output", y)
    problem = _Problem(u, y, counted, orders)
    theta, converged = descend(
        problem.start(), problem.errors, problem.slopes, admit=problem.admit, steps=steps
    )
    errors = problem.errors(theta)
    variance = float(errors @ errors) / (count - theta.size)
    # Without the floor, an exact fit would give an undetermined parameter the error 0 × ∞.
    spread = np.sqrt(Normal.of(problem.slopes(theta)).variances() * max(variance, 1e-32))
    (a, b, c, d), (da, db, dc, _) = problem.split(theta), problem.split(spread, leading=0.0)
    b, errors = b * y_size / u_size, np.pad(errors, (problem.first, 0))
    skip = max(nk - EARLY_LAGS, 0)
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
        # A acts on both the noise and the input, so each test counts half of its parameters.
        whiteness=_whiteness(errors, count, nc + na // 2),
        independence=_independence(errors[skip:], u[: u.size - skip], count, nb + na // 2),
        converged=converged,
        rate=rate,
    )


def summarise(model: Armax) -> Summary:
    """Return the model's orders, parameters and warnings."""
    title = f"ARMAX {model.orders} at {model.rate:.4g} Hz, noise {model.noise:.3g}"
    return Summary(title=title, tables=[parameter_table(model)], warnings=model.warnings)


def parameter_table(model: Armax, caption: str = "") -> Listing:
    """Return the parameters and their standard errors, for a reader."""
    table, rows = model.to_frame(), [["Parameter", "Value", "Standard error"]]
    for name, (value, error) in zip(table.index, table.to_numpy(), strict=True):
        rows.append(
            [name, f"{value:.5g}", f"{error:.2g}" if np.isfinite(error) else "undetermined"]
        )
    return Listing(caption, rows)


def checked_orders(orders: Any) -> Orders:
    """Return the orders as four integers, if a model can have them."""
    try:
        na, nb, nc, nk = whole = tuple(int(order) for order in orders)
        if whole != tuple(orders):
            raise ValueError
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"The orders are {orders!r:.40}, but must be four whole numbers. Give na, nb, nc and "
            "nk, as in (4, 4, 2, 1).",
            code="malformed-orders",
        ) from None
    if min(whole) < 0 or nb < 1 or max(na, nb, nc) > MOST_ORDER:
        raise InputError(
            f"The orders {whole} are impossible. Give na and nc from 0 to {MOST_ORDER}, nb from 1 "
            f"to {MOST_ORDER}, and a delay nk of 0 or more.",
            code="impossible-orders",
        )
    return na, nb, nc, nk


def countable(valid: BoolArray, orders: Orders) -> BoolArray:
    """Mark the samples whose one-step error depends only on valid samples."""
    reach = min(_memory(orders), valid.size)
    start, stop = runs(~valid)
    # After a fault, the noise filter gets 2 nc more samples to recover.
    counted = ~covered(start, stop + reach + 2 * orders[2], valid.size)
    counted[:reach] = False
    return counted


def _memory(orders: Orders) -> int:
    """Return how many samples back the model reaches."""
    return max(orders[0], orders[1] + orders[3] - 1)


def _paired(u: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Return an input and an output as finite rows of equal length."""
    u, y = series("input u", u), series("output y", y)
    if u.size != y.size:
        raise InputError(
            f"The input has {u.size} samples and the output {y.size}. Give rows of equal length.",
            code="shape-mismatch",
        )
    return u, y


def _scaled(name: str, values: FloatArray) -> tuple[FloatArray, float, float]:
    """Return the values with a mean of 0 and a range of 1, and their former mean and range."""
    mean, size = float(values.mean()), float(np.ptp(values))
    if size <= 1e-12 * abs(mean):  # So small a range is rounding error.
        raise InputError(
            f"The {name} is constant at {mean:g}, so it says nothing about the system. Give an "
            f"{name} that varies.",
            code="constant-channel",
        )
    return (values - mean) / size, mean, size


class _Problem:
    """The one-step errors and their slopes, for parameters in the order a, b, d, c."""

    def __init__(self, u: FloatArray, y: FloatArray, counted: BoolArray, orders: Orders) -> None:
        self.u, self.y, self.counted, self.orders = u, y, counted, orders
        self.first = _memory(orders)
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
        # Faults are removed before the noise filter, which would spread them to later samples.
        self._past[:, self._dropped], self._now[self._dropped] = 0, 0

    def split(
        self, theta: FloatArray, leading: float = 1.0
    ) -> tuple[FloatArray, FloatArray, FloatArray, float]:
        """Return a, b, c and d. Both a and c begin with the `leading` value."""
        na, nb = self.orders[:2]
        a, c = (np.concatenate([[leading], part]) for part in (theta[:na], theta[na + nb + 1 :]))
        return a, theta[na : na + nb], c, float(theta[na + nb])

    def errors(self, theta: FloatArray) -> FloatArray:
        misfit = self._now - theta[: len(self._past)] @ self._past
        errors = signal.lfilter([1.0], self.split(theta)[2], misfit)
        errors[self._dropped] = 0
        return errors

    def slopes(self, theta: FloatArray) -> FloatArray:
        """Return the regressors, each filtered by 1/C."""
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
        radius = np.maximum(np.abs(roots), 1e-100)  # A root may be zero, and is divided by this.
        if (radius <= LARGEST_ROOT).all():
            return theta
        inside = roots / radius * np.minimum(np.minimum(radius, 1 / radius), LARGEST_ROOT)
        return np.concatenate([theta[: len(self._past)], np.poly(inside).real[1:]])

    def start(self) -> FloatArray:
        """Return the better of two guesses: ARX, and a regression on a long ARX model's errors."""
        na, nb, nc, nk = self.orders
        guesses = [np.pad(regress(self._past, self._now), (0, nc))]
        # The long model has extra terms, with which it approximates 1/C.
        head, long = slice(START_SAMPLES + nk), max(na, nb) + 2 * nc + 6
        counted = countable(self.counted[head], (long, long, 0, nk))
        # It has 2 × long parameters. Its errors are used only with twice the samples that it needs.
        if nc and counted.sum() > 4 * SAMPLES_A_PARAMETER * long:
            arx = _Problem(self.u[head], self.y[head], counted, (long, long, 0, nk))
            noise = arx.errors(regress(arx._past, arx._now, careful=False))
            part = slice(arx.first - self.first + nc, arx.first - self.first + noise.size)
            lagged = [noise[nc - lag : -lag] for lag in range(1, nc + 1)]
            rows = np.vstack([self._past[:, part], *lagged])
            guesses.append(self.admit(regress(rows, self._now[part], careful=False)))
        return min(guesses, key=lambda theta: np.sum(self.errors(theta) ** 2))

    def _filter_once(self, c: FloatArray, rows: FloatArray) -> None:
        """Fill `rows` with the regressors filtered by 1/C, filtering each signal only once.

        The row of the next lag is the row before it, shifted, plus the response to one new sample.
        """
        # After this many samples the impulse response has decayed by e⁻⁵⁰, below rounding error.
        length = min(int(50 * c.size / (1 - np.abs(np.roots(c)).max())), self._now.size)
        impulse = signal.lfilter([1.0], c, signal.unit_impulse(length))
        for index, past in enumerate(self._past[:-1]):
            if index in (0, self.orders[0]):
                rows[index] = signal.lfilter([1.0], c, past)
            else:
                rows[index, 0], rows[index, 1:] = 0, rows[index - 1, :-1]
                rows[index, :length] += past[0] * impulse
        constant = rows[len(self._past) - 1]
        constant[:length], constant[length:] = np.cumsum(impulse), impulse.sum()


def _whiteness(errors: FloatArray, count: int, parameters: int) -> float:
    """Return the p-value of Ljung and Box's test, on `count` errors with zeros in any gaps."""
    lags = min(LAGS + parameters, count // 2)
    products = _products(errors, errors, lags + 1)
    if not products[0]:
        return 1.0
    shares = (products[1:] / products[0]) ** 2 / (count - np.arange(1, lags + 1))
    return float(special.chdtrc(max(lags - parameters, 1), count * (count + 2) * shares.sum()))


def _independence(errors: FloatArray, u: FloatArray, count: int, parameters: int) -> float:
    """Return the p-value for the share of the errors that the input's past could explain.

    Neighbouring samples of a wave are very similar, so the lags are tested together, by regression.
    """
    lags = min(LAGS + parameters, count // 2)
    energy = errors @ errors
    if not energy:
        return 1.0
    inverse, rank = linalg.pinvh(linalg.toeplitz(_products(u, u, lags)), return_rank=True)
    cross = _products(errors, u, lags)
    explained = max(float(count * (cross @ inverse @ cross) / energy), 0.0)
    return float(special.chdtrc(max(int(rank) - parameters, 1), explained))


def _products(later: FloatArray, earlier: FloatArray, lags: int) -> FloatArray:
    return np.array([later[lag:] @ earlier[: earlier.size - lag] for lag in range(lags)])
