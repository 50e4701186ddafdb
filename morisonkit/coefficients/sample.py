"""The series that the methods fit, with their averages, their spectra and the linearised drag."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import fft

from morisonkit._core.checks import BoolArray, ComplexArray, FloatArray, IntArray
from morisonkit.data import Waves
from morisonkit.data.signal import covered, tukey
from morisonkit.data.waves import per_wave
from morisonkit.loads import borgman

LEAST_KURTOSIS = 2.0  # It is 3 in a Gaussian sea, and 1.5 in a regular wave.
GROUPS_PER_PEAK = 8  # Spectra are summed in groups as wide as an eighth of the peak frequency.
LEAST_GROUP = 4  # Frequencies in a group. A single one always has a coherence of 1.
SPECTRUM_END = 4  # In peak frequencies. This includes the third harmonic, which drag produces.
TAPERED = 0.1  # The share of the record, at its two ends together, that the window reduces.
ROUNDING = 1e-9  # A variation below this share of a value is taken to be rounding error.


@dataclass(frozen=True, eq=False)
class Sample:
    """Evenly spaced series, for which force ≈ Cd × drag + Cm × inertia.

    Only the `valid` samples may be used. The intervals come from running a method again with
    blocks of samples marked as not valid, so a method must take all of its averages through
    `mean`, `pairs` or `spectrum`. `waves` index into the series, and none of them contains a gap.
    `eta` is None if there is no gauge. `peak` is the peak frequency, in Hz.

    `carried` is None for a fixed cylinder. For one that moves, its rows are the acceleration times
    the displaced mass, and times the cylinder's own. Both have been taken off `force`.
    """

    time: FloatArray
    force: FloatArray
    drag: FloatArray
    inertia: FloatArray
    u: FloatArray
    eta: FloatArray | None
    valid: BoolArray
    waves: Waves
    peak: float
    expansions: Expansions
    carried: FloatArray | None

    @property
    def known(self) -> FloatArray | float:
        """The recorded force minus `force`."""
        return known_part(self.carried)

    @property
    def displaced(self) -> FloatArray:
        """The water's force minus `force`."""
        return np.zeros(self.time.size) if self.carried is None else self.carried[0]

    @property
    def rate(self) -> float:
        """Samples per second."""
        return float((self.time.size - 1) / (self.time[-1] - self.time[0]))

    @cached_property
    def kept(self) -> dict[str, Sample]:
        """Samples that were derived from this one, by name."""
        return {}

    def first(self, count: int) -> Sample:
        """Return the part up to the end of wave number `count`."""
        stop = int(self.waves.stop[count - 1])
        names = ("time", "force", "drag", "inertia", "u", "valid")
        return replace(
            self,
            **{name: getattr(self, name)[:stop] for name in names},
            eta=None if self.eta is None else self.eta[:stop],
            carried=None if self.carried is None else self.carried[:, :stop],
            waves=self.waves[:count],
            expansions=replace(self.expansions, stop=stop),
        )

    def thinned(self, step: int) -> Sample:
        """Return every `step`th sample, for quick averages. Its `waves` may only be counted."""
        if step == 1:
            return self
        if "thinned" not in self.kept:
            names = ("time", "force", "drag", "inertia", "u", "valid", "eta", "carried")
            series = {name: x for name in names if (x := getattr(self, name)) is not None}
            thin = {name: x[..., ::step].copy() for name, x in series.items()}
            self.kept["thinned"] = replace(self, **thin)
        return self.kept["thinned"]

    def with_force(self, force: FloatArray) -> Self:
        """Return the sample with another force. The spectra of the flow are not computed again."""
        other = copy(self)  # It keeps the weights and the taper too.
        vars(other).update(force=force, _transforms={}, kept={})
        vars(other).pop("products", None)
        other._transforms.update({k: x for k, x in self._transforms.items() if "force" not in k})
        return other

    def mean(self, values: FloatArray, *, whole_waves: bool = False) -> Any:
        """Return the mean over the valid samples: a float, or for `Copies`, one for each copy."""
        if self._all_valid and not whole_waves:
            return float(values.sum()) / self.valid.size
        weights = self._in_waves if whole_waves else self._weights
        return float(np.dot(weights, values))

    @cached_property
    def products(self) -> tuple[Any, ...]:
        """The means of dd, di, ii, df and if, for drag d, inertia i and force f."""
        d, i, f = self._masked(self.drag), self._masked(self.inertia), self.force
        count = int(np.count_nonzero(self.valid)) or 1
        return tuple(a @ b / count for a, b in ((d, d), (d, i), (i, i), (d, f), (i, f)))

    def pairs(self, start: IntArray, stop: IntArray) -> FloatArray:
        """Return the least-squares (Cd, Cm) from each `start` to its `stop`, one row each."""
        d, i, f = self._masked(self.drag), self._masked(self.inertia), self.force
        factors = ((d, d), (d, i), (i, i), (d, f), (i, f))
        return solve(*(per_wave(np.add, a * b, start, stop) for a, b in factors))

    def dean_ratios(self, start: IntArray, stop: IntArray) -> FloatArray:
        """Return rms drag over rms inertia from each `start` to its `stop`, taking Cd = Cm.

        With the fitted values, a spuriously large Cd would raise the ratio, and hide the problem.
        """
        terms = (self.drag, self.inertia)
        drag, inertia = (per_wave(np.add, self._masked(x**2), start, stop) for x in terms)
        return np.sqrt(drag / np.where(inertia > 0, inertia, np.nan))

    def spectrum(self, first: str, second: str) -> ComplexArray:
        """Return the cross-spectrum of two series, or of "linear" or "cubic" drag, unscaled."""
        pair = f"{first} {second}"
        if pair not in self._transforms:
            product = self._transform(first).conj() * self._transform(second)
            self._transforms[pair] = product.reshape(*product.shape[:-1], -1, self._group).sum(-1)
        return self._transforms[pair]

    @cached_property
    def frequency(self) -> FloatArray:
        """The middle of each group of a `spectrum`, in Hz."""
        step, size = self.rate / self._length, self._group
        count = min(int(SPECTRUM_END * self.peak / (step * size)) + 1, self._length // 2 // size)
        return step * (1 + (size - 1) / 2 + size * np.arange(count, dtype=float))

    def _masked(self, values: FloatArray) -> FloatArray:
        return values if self._all_valid else values * self.valid

    @cached_property
    def _all_valid(self) -> bool:
        return bool(self.valid.all())

    @cached_property
    def _weights(self) -> FloatArray:
        return self.valid / (int(np.count_nonzero(self.valid)) or 1)

    @cached_property
    def _in_waves(self) -> FloatArray:
        inside = self.valid & covered(self.waves.start, self.waves.stop, self.time.size)
        return inside / (int(np.count_nonzero(inside)) or 1)

    @cached_property
    def _length(self) -> int:
        return fft.next_fast_len(self.time.size, real=True)

    @cached_property
    def _group(self) -> int:
        return max(LEAST_GROUP, round(self.peak / GROUPS_PER_PEAK * self._length / self.rate))

    @cached_property
    def _taper(self) -> FloatArray:
        return self.valid * tukey(self.time.size, TAPERED)

    @cached_property
    def _transforms(self) -> dict[str, ComplexArray]:
        return {}

    def _transform(self, name: str) -> ComplexArray:
        if name not in self._transforms:
            x = getattr(self.expansions if name in ("linear", "cubic") else self, name)
            self._transforms[name] = self._components(x)
        return self._transforms[name]

    def _components(self, x: FloatArray) -> ComplexArray:
        whole = np.asarray(fft.rfft(self._taper * (x - self.mean(x)), self._length))
        return whole[1 : 1 + self.frequency.size * self._group]


@dataclass(frozen=True, eq=False)
class Expansions:
    """The drag with u|u| replaced by Borgman's polynomials, for the spectral methods.

    `levels` has a row of u for each level of the load, and the drag is Σ `widths` × u|u|, times
    any `stretch`. Each polynomial is chosen for the `valid` samples before `stop`. `filtered`
    applies the filter that the force went through, whose effect has a `reach` of so many samples.
    The papers' linearisation takes no account of the current.
    """

    levels: FloatArray
    widths: FloatArray
    stretch: FloatArray | None
    valid: BoolArray
    filtered: Callable[[FloatArray], FloatArray]
    reach: int
    linearisation: str
    moving: bool
    stop: int | None = None

    @cached_property
    def linear(self) -> FloatArray:
        """The drag for Cd = 1, with G u in place of u|u|."""
        return self._expand(1)

    @cached_property
    def cubic(self) -> FloatArray:
        """The drag for Cd = 1, with the powers of u up to the third in place of u|u|."""
        return self._expand(3)

    @cached_property
    def is_gaussian(self) -> bool:
        """Whether the flow is close enough to that of a random sea for formulas that assume one."""
        if self.moving:  # A driven motion is seldom Gaussian, and its sum with a sea is not either.
            return False
        u = self._used(self.levels[0])
        square = (u - u.mean()) ** 2
        return bool(np.mean(square**2) > LEAST_KURTOSIS * np.mean(square) ** 2)

    @cached_property
    def _moments(self) -> list[tuple[float, float]]:
        """The mean and the standard deviation of the velocity at each level."""
        return [(float(u.mean()), float(u.std())) for u in map(self._used, self.levels)]

    def _used(self, u: FloatArray) -> FloatArray:
        valid = self.valid[: self.stop]
        return u[: self.stop] if valid.all() else u[: self.stop][valid]

    def _expand(self, order: int) -> FloatArray:
        end = self.valid.size
        if self.stop and self.stop + self.reach < end and self.valid[self.stop + self.reach]:
            end = self.stop + self.reach + 1  # Later samples do not affect those that are used.
        total, nodes = np.zeros(end), np.linspace(-2, 2, order + 1)
        constant = 0.0
        to_terms = np.linalg.inv(np.vander(nodes))  # It gives the polynomial through the nodes.
        for u, width, (mean, sigma) in zip(self.levels, self.widths, self._moments, strict=True):
            if sigma <= ROUNDING * abs(mean):  # Far below the waves, the drag is steady.
                continue
            if self.linearisation == "papers" or self.is_gaussian:
                current = 0.0 if self.linearisation == "papers" else mean
                drag = borgman(current + sigma * nodes, sigma=sigma, order=order, current=current)
                terms = to_terms @ drag
            else:  # The closest polynomial for this flow, whatever its distribution.
                used = self._used(u)
                terms = np.polyfit((used - mean) / sigma, used * np.abs(used), order, full=True)[0]
            x, terms = u[:end] - mean, terms * width / sigma ** np.arange(order, -1, -1)
            value = terms[0] * x
            for term in terms[1:-1]:  # Horner's rule, in place.
                value += term
                value *= x
            total += value
            constant += terms[-1]
        total += constant
        if self.stretch is not None:
            total *= self.stretch[:end]
        return self.filtered(total)[: self.stop]


def known_part(carried: FloatArray | None) -> FloatArray | float:
    """Return the part of the recorded force that has no coefficient, from `Sample.carried`."""
    return 0.0 if carried is None else carried[0] - carried[1]


def solve(*sums: FloatArray | float) -> FloatArray:
    """Return (Cd, Cm) from the sums dd, di, ii, df and if; or NaN if the terms are not distinct."""
    dd, di, ii, df, fi = sums
    determinant = dd * ii - di * di
    # Below this limit the two terms are proportional, and rounding error would decide the answer.
    determinant = np.where(determinant > 1e-10 * dd * ii, determinant, np.nan)
    values = np.empty((*determinant.shape, 2))
    values[..., 0], values[..., 1] = df * ii - fi * di, fi * dd - df * di
    return values / determinant[..., None]
