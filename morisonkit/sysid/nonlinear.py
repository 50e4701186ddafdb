"""The nonlinear model: Morison's equation, with both of its filters learned from the record.

    y = L[u] + x|x| + d,  where x = V[u] + x₀

V starts as the real part of the transfer function, which is in phase with the velocity. All the
parameters are then refined together. V can therefore absorb the distance to the gauge or a lag
between the clocks, and x₀ can absorb a current.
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

# A filter gets one spline for so many waves, so that a short record is not overfitted.
WAVES_A_SPLINE, MOST_SPLINES = 5, 12
MOST_SAMPLES = 20_000  # It limits the time of a fit. So few parameters need no more.
MARGIN = 1000  # Samples kept after the last fitted one, because the filters read ahead.
# The phase of the velocity is unknown if the gauge is elsewhere, so the fit tries each of these.
PHASE_SHIFTS = np.pi * np.arange(8) / 8
RIDGE = 1e-3  # Of the input's size. It keeps a filter small where the input has no energy.


@dataclass(frozen=True, eq=False)
class Shapes:
    """The basis of both filters: `count` B-splines across `band`, and the measured response."""

    transfer: TransferFunction
    band: Band
    count: int

    def __call__(self, frequency: FloatArray) -> ComplexArray:
        """Return a row for each shape. A complex weight then sets its gain and its phase."""
        (low, high), line = self.band, 1 / self.transfer.segment
        # The knots are closest at the low end, where a sea has most energy. The splines fall to
        # zero two spectral lines outside the band.
        ends = np.sqrt([max(low - 2 * line, 0), high + 2 * line])
        knots = np.pad(np.linspace(ends[0], ends[1], self.count + 1), 1, mode="edge") ** 2
        rows = np.zeros((self.count + 1, frequency.size), dtype=complex)
        within = np.flatnonzero((frequency > knots[0]) & (frequency < knots[-1]))
        delay = np.exp(-2j * np.pi * frequency[within] * self.transfer.delay)
        for row in range(self.count):
            spline = interpolate.BSpline.basis_element(knots[row : row + 4], extrapolate=False)
            rows[row, within] = np.nan_to_num(spline(frequency[within])) * delay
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
    """The weights of L and V on the `shapes`, with x₀ as `offset` and d as `constant`."""

    shapes: Shapes
    linear: ComplexArray
    velocity: ComplexArray
    offset: float
    constant: float

    def simulate(self, centred: FloatArray, rate: float) -> FloatArray:
        """Return the output for an input whose mean has been subtracted."""
        weights = np.array([self.linear, self.velocity])
        memory = 2 * self.shapes.transfer.segment
        line, x = through(lambda f: weights @ self.shapes(f), centred, rate, memory)
        x = x + self.offset
        return line + x * np.abs(x) + self.constant


def fit_nonlinear(pair: Pair, transfer: TransferFunction, band: Band) -> Nonlinear:
    """Fit the model to all of `pair`, by its error in simulation, with filters that pass `band`."""
    # Keep four samples in the shortest period of the band, and eight in a typical wave.
    step = max(int(min(pair.rate / (4 * band[1]), pair.period / 8)), 1)
    counted = np.flatnonzero(pair.interior[::step])[:MOST_SAMPLES]
    waves = counted.size * step / pair.period
    shapes = Shapes(transfer, band, int(np.clip(waves / WAVES_A_SPLINE, 1, MOST_SPLINES)))
    u, y = (slowed(values, step)[: counted[-1] + MARGIN] for values in (pair.u, pair.y))
    u_size, y_size, y_mean = float(u.std()), float(y.std()), float(y.mean())

    def both_phases(frequency: FloatArray) -> ComplexArray:
        rows = shapes(frequency)
        return np.vstack([rows, 1j * rows])

    scaled = (u - pair.u.mean()) / u_size
    columns = through(both_phases, scaled, pair.rate / step, 2 * transfer.segment)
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
    # Only the simulation is used, and not the weights, so a short and coarse search is enough.
    return descend(start, errors, slopes, steps=30, tolerance=0.5, careful=False)[0]


def _guesses(basis: FloatArray, y: FloatArray) -> list[FloatArray]:
    """Return first guesses, in which x is the part of the linear response with one phase."""
    splines = basis.copy()
    splines[[len(basis) // 2 - 1, -2]] = 0  # Leave out the measured response, which has a phase.
    real, imaginary = np.split(_ridged(splines, y)[:-1], 2)
    guesses = []
    for shift in np.exp(1j * PHASE_SHIFTS):
        part = shift * ((real + 1j * imaginary) / shift).real
        velocity = np.concatenate([part.real, part.imag, [0.0]])
        x = velocity @ basis
        *line, drag = _ridged(np.vstack([basis, x * np.abs(x)]), y)
        guesses.append(np.concatenate([line, np.sign(drag) * np.sqrt(abs(drag)) * velocity]))
    return guesses


def _ridged(rows: FloatArray, y: FloatArray) -> FloatArray:
    """Return the weights of a ridge regression of `y` on `rows`."""
    gram = rows @ rows.T + RIDGE**2 * y.size * np.eye(len(rows))
    return np.asarray(np.linalg.solve(gram, rows @ y), dtype=float)
