"""The drag term with u|u| replaced by Borgman's polynomials, for the spectral methods."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft, signal

from morisonkit._core.checks import BoolArray, ComplexArray, FloatArray, IntArray
from morisonkit.data import Waves
from morisonkit.data.signal import covered
from morisonkit.data.waves import per_wave
from morisonkit.loads import borgman

LINEARISATIONS = ("general", "papers")
LEAST_KURTOSIS = 2.0  # It is 3 in a Gaussian sea, and 1.5 in a regular wave.
GROUPS_PER_PEAK = 8  # Spectra are summed in groups of an eighth of the peak frequency.


@dataclass(frozen=True, eq=False)
class Expansions:
    """`levels` has a row of u for each level of the load, and the drag is Σ `widths` × u|u|.

    Each polynomial suits the `sound` samples. `condition` is the filter that the force went
    through. The papers' linearisation takes no account of the current.
    """

    levels: FloatArray
    widths: FloatArray
    sound: BoolArray
    condition: Callable[[FloatArray], FloatArray]
    linearisation: str
    stop: int | None = None

    def first(self, stop: int) -> Expansions:
        """Return the expansions for the first `stop` samples."""
        return replace(self, stop=stop)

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
        """Whether the flow is near enough to a random sea's for formulas that assume one."""
        swing = self._seen(self.levels[0]) - self._seen(self.levels[0]).mean()
        return bool(np.mean(swing**4) > LEAST_KURTOSIS * np.mean(swing**2) ** 2)

    def _seen(self, u: FloatArray) -> FloatArray:
        return u[: self.stop][self.sound[: self.stop]]

    def _expand(self, order: int) -> FloatArray:
        total = np.zeros(self.levels.shape[1])
        for u, width in zip(self.levels, self.widths, strict=True):
            seen = self._seen(u)
            mean, sigma = float(seen.mean()), float(seen.std())
            if sigma <= 1e-9 * abs(mean):  # Far below the waves, the drag is steady.
                continue
            if self.linearisation == "papers":
                total += width * borgman(u - mean, sigma=sigma, order=order)
            elif self.is_gaussian:
                total += width * borgman(u, sigma=sigma, order=order, current=mean)
            else:  # The closest polynomial for this flow, whatever its distribution.
                terms = np.polyfit((seen - mean) / sigma, seen * np.abs(seen), order, full=True)[0]
                total += width * np.polyval(terms, (u - mean) / sigma)
        return self.condition(total)[: self.stop]


@dataclass(frozen=True, eq=False)
class Sample:
    """Series on an even clock, for which force ≈ Cd × drag + Cm × inertia.

    Only the `sound` samples may be used. Intervals come from running a method again with blocks
    of them switched off, so a method must take all of its averages through `mean`, `pairs` or
    `spectrum`. `waves` index into the series, and none spans a gap. `eta` is None with no gauge.
    """

    time: FloatArray
    force: FloatArray
    drag: FloatArray
    inertia: FloatArray
    u: FloatArray
    eta: FloatArray | None
    sound: BoolArray
    waves: Waves
    peak: float
    expansions: Expansions

    @property
    def rate(self) -> float:
        """Samples per second."""
        return float((self.time.size - 1) / (self.time[-1] - self.time[0]))

    def first(self, count: int) -> Sample:
        """Return the part up to the end of wave number `count`."""
        stop = int(self.waves.stop[count - 1])
        names = ("time", "force", "drag", "inertia", "u", "eta", "sound")
        series = {name: x[:stop] for name in names if (x := getattr(self, name)) is not None}
        parts = {"waves": self.waves[:count], "expansions": self.expansions.first(stop)}
        return replace(self, **series, **parts)  # type: ignore[arg-type]

    def mean(self, values: FloatArray, *, whole_waves: bool = False) -> float:
        """Return the mean over the sound samples."""
        weights = self._in_waves if whole_waves else self._weights
        return float(np.dot(weights, values))

    def pairs(self, start: IntArray, stop: IntArray) -> FloatArray:
        """Return the least-squares (Cd, Cm) of each stretch, one row each."""
        d, i, f = self.drag * self.sound, self.inertia * self.sound, self.force
        return solve(
            *(per_wave(np.add, x, start, stop) for x in (d * d, d * i, i * i, d * f, i * f))
        )

    def spectrum(self, first: str, second: str) -> ComplexArray:
        """Return the cross-spectrum of two series, or of "linear" or "cubic" drag, unscaled."""
        if (pair := f"{first} {second}") not in self._transforms:
            product = self._transform(first).conj() * self._transform(second)
            self._transforms[pair] = product.reshape(self.frequency.size, -1).sum(axis=1)
        return self._transforms[pair]

    @cached_property
    def frequency(self) -> FloatArray:
        """The middle of each group of a `spectrum`, in Hz."""
        step, size = self.rate / self._length, self._group
        count = min(int(4 * self.peak / (step * size)) + 1, self._length // 2 // size)
        return step * (1 + (size - 1) / 2 + size * np.arange(count, dtype=float))

    @cached_property
    def _weights(self) -> FloatArray:
        return self.sound / (int(np.count_nonzero(self.sound)) or 1)

    @cached_property
    def _in_waves(self) -> FloatArray:
        inside = self.sound & covered(self.waves.start, self.waves.stop, self.time.size)
        return inside / (int(np.count_nonzero(inside)) or 1)

    @cached_property
    def _length(self) -> int:
        return fft.next_fast_len(self.time.size, real=True)

    @cached_property
    def _group(self) -> int:
        return max(4, round(self.peak / GROUPS_PER_PEAK * self._length / self.rate))

    @cached_property
    def _taper(self) -> FloatArray:
        return self.sound * signal.windows.tukey(self.time.size, 0.1)

    @cached_property
    def _transforms(self) -> dict[str, ComplexArray]:
        return {}

    def _transform(self, name: str) -> ComplexArray:
        if name not in self._transforms:
            x = getattr(self.expansions if name in ("linear", "cubic") else self, name)
            whole = np.asarray(fft.rfft(self._taper * (x - self.mean(x)), self._length))
            self._transforms[name] = whole[1 : 1 + self.frequency.size * self._group]
        return self._transforms[name]


def solve(*sums: FloatArray | float) -> FloatArray:
    """Return (Cd, Cm) from the sums dd, di, ii, df and if; or NaN if the terms are not distinct."""
    dd, di, ii, df, fi = map(np.asarray, sums)
    determinant = dd * ii - di**2
    determinant = np.where(determinant > 1e-10 * dd * ii, determinant, np.nan)
    return np.stack([(df * ii - fi * di) / determinant, (fi * dd - df * di) / determinant], axis=-1)
