"""The drag term with u|u| replaced by Borgman's polynomials, for the spectral methods."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from morisonkit._base import BoolArray, FloatArray
from morisonkit.loads import borgman

LINEARISATIONS = ("general", "papers")
LEAST_KURTOSIS = 2.0  # It is 3 in a Gaussian sea, and 1.5 in a regular wave.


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

    def first(self, stop: int) -> "Expansions":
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
