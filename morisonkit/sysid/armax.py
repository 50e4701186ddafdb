"""An ARMAX model, and what can be done with one."""

from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import signal

from morisonkit._base import ComplexArray, FloatArray, InputError, finite, series
from morisonkit._text import aligned, remarks

Orders = tuple[int, int, int, int]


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

    def to_dlti(self) -> "signal.dlti":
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
