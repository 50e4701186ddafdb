"""The nonlinear model: Morison's equation, with both of its filters learned from the record.

    y = L[u] + x|x| + d,  where x = V[u] + x₀

V starts as the real part of the transfer function, which is in step with the velocity. All the
parameters are then refined together, so V also takes up a gauge's distance or a late clock, and
x₀ a current.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import interpolate

from morisonkit._core.checks import ComplexArray, FloatArray
from morisonkit.data.signal import slowed, through
from morisonkit.sysid.optimiser import descend
from morisonkit.sysid.pair import Pair
from morisonkit.sysid.transfer import Band, TransferFunction

MOST_SPLINES = 12
WAVES_A_SPLINE = 5
MOST_SAMPLES = 20_000
TURNS = np.pi * np.arange(8) / 8  # By which the first guess at V is turned, to try each.
RIDGE = 1e-3  # Of the input's size: a filter stays small where the input says nothing.


@dataclass(frozen=True, eq=False)
class Shapes:
    """What both filters are sums of: the measured response, and smooth humps across `band`."""

    transfer: TransferFunction
    band: Band
    count: int

    def __call__(self, frequency: FloatArray) -> ComplexArray:
        """Return a row for each shape, which a complex weight will scale and turn."""
        (low, high), line = self.band, 1 / self.transfer.segment
        # The humps are closest at the low end, where a sea's energy is. They fade out beyond it.
        ends = np.sqrt([max(low - 2 * line, 0), high + 2 * line])
        knots = np.pad(np.linspace(ends[0], ends[1], self.count + 1), 1, mode="edge") ** 2
        rows = np.zeros((self.count + 1, frequency.size), dtype=complex)
        within = np.flatnonzero((frequency > knots[0]) & (frequency < knots[-1]))
        delay = np.exp(-2j * np.pi * frequency[within] * self.transfer.delay)
        for row in range(self.count):
            hump = interpolate.BSpline.basis_element(knots[row : row + 4], extrapolate=False)
            rows[row, within] = np.nan_to_num(hump(frequency[within])) * delay
        response = self.transfer.frequency_response(frequency)
        rows[-1] = response / self.gain
        return rows

    @property
    def gain(self) -> float:
        """The typical size of the measured response."""
        h = self.transfer
        power = np.average(np.abs(h.frequency_response(h.frequency)) ** 2, weights=h.input_density)
        return float(np.sqrt(power)) or 1.0


@dataclass(frozen=True, eq=False)
class Nonlinear:
    """The weights of L and V on the `shapes`, with x₀ as `drift` and d as `constant`."""

    shapes: Shapes
    linear: ComplexArray
    velocity: ComplexArray
    drift: float
    constant: float

    def simulate(self, swings: FloatArray, rate: float) -> FloatArray:
        """Return the output for an input whose mean has been taken away."""
        weights = np.array([self.linear, self.velocity])
        memory = 2 * self.shapes.transfer.segment
        line, x = through(lambda f: weights @ self.shapes(f), swings, rate, memory)
        x = x + self.drift
        return line + x * np.abs(x) + self.constant


def fit_nonlinear(pair: Pair, transfer: TransferFunction, band: Band) -> Nonlinear:
    """Fit the model to all of `pair`, by its error in simulation, with filters that pass `band`."""
    step = max(int(min(pair.rate / (4 * band[1]), pair.period / 8)), 1)
    counted = np.flatnonzero(pair.settled[::step])[:MOST_SAMPLES]
    waves = counted.size * step / pair.period
    shapes = Shapes(transfer, band, int(np.clip(waves / WAVES_A_SPLINE, 1, MOST_SPLINES)))
    u, y = (slowed(values, step)[: counted[-1] + 1000] for values in (pair.u, pair.y))
    u_size, y_size, y_mean = float(u.std()), float(y.std()), float(y.mean())
    columns = through(
        lambda f: np.vstack([rows := shapes(f), 1j * rows]),
        (u - pair.u.mean()) / u_size,
        pair.rate / step,
        2 * transfer.segment,
    )
    basis = np.vstack([columns[:, counted], np.ones(counted.size)])
    line, velocity = np.split(_refine(basis, (y[counted] - y_mean) / y_size), 2)

    def weights(part: FloatArray) -> ComplexArray:
        real, imaginary = np.split(part[:-1], 2)
        return np.asarray((real + 1j * imaginary) / u_size, dtype=complex)

    return Nonlinear(
        shapes,
        y_size * weights(line),
        np.sqrt(y_size) * weights(velocity),
        float(np.sqrt(y_size) * velocity[-1]),
        float(y_mean + y_size * line[-1]),
    )


def _refine(basis: FloatArray, y: FloatArray) -> FloatArray:
    """Return the weights of L and then of V, on the rows of `basis`."""
    size = len(basis)
    ridge = RIDGE * np.sqrt(y.size) * np.eye(2 * size)

    def errors(theta: FloatArray) -> FloatArray:
        x = theta[size:] @ basis
        return np.concatenate([y - theta[:size] @ basis - x * np.abs(x), -ridge @ theta])

    def slopes(theta: FloatArray) -> FloatArray:
        return np.hstack([np.vstack([basis, 2 * np.abs(theta[size:] @ basis) * basis]), ridge])

    def cost(theta: FloatArray) -> float:
        return float(np.sum(errors(theta) ** 2))

    start = min(_guesses(basis, y), key=cost)
    return descend(start, errors, slopes, steps=30, tolerance=0.5, careful=False)[0]


def _guesses(basis: FloatArray, y: FloatArray) -> list[FloatArray]:
    """Return starts in which x is a part of the linear response, and the rest is a regression."""
    humps = basis.copy()
    humps[[len(basis) // 2 - 1, -2]] = 0  # The measured response has a phase of its own.
    real, imaginary = np.split(_ridged(humps, y)[:-1], 2)
    guesses = []
    for turn in np.exp(1j * TURNS):
        part = turn * ((real + 1j * imaginary) / turn).real
        velocity = np.concatenate([part.real, part.imag, [0.0]])
        x = velocity @ basis
        *line, drag = _ridged(np.vstack([basis, x * np.abs(x)]), y)
        guesses.append(np.concatenate([line, np.sign(drag) * np.sqrt(abs(drag)) * velocity]))
    return guesses


def _ridged(rows: FloatArray, y: FloatArray) -> FloatArray:
    gram = rows @ rows.T + RIDGE**2 * y.size * np.eye(len(rows))
    return np.asarray(np.linalg.solve(gram, rows @ y), dtype=float)
