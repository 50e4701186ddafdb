"""Individual waves, from one zero up-crossing to the next."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from morisonkit._base import BoolArray, FloatArray, InputError, IntArray, finite, series


@dataclass(frozen=True, eq=False, repr=False)
class Waves:
    """The whole waves of a record. Wave i covers the samples `start[i]:stop[i]`.

    `time` is when each begins. `crest` and `trough` are measured up from the mean level.
    Index it with a slice or a mask to choose some of the waves.
    """

    start: IntArray
    stop: IntArray
    time: FloatArray
    period: FloatArray
    crest: FloatArray
    trough: FloatArray

    @property
    def height(self) -> FloatArray:
        """Crest minus trough."""
        return self.crest - self.trough

    @property
    def large(self) -> BoolArray:
        """Which waves reach the root-mean-square height. Equal waves all do."""
        return self.height**2 >= (1 - 1e-9) * np.sum(self.height**2) / max(len(self), 1)

    def peaks(self, values: ArrayLike) -> FloatArray:
        """Return the largest absolute value of another channel in each wave."""
        x = series("channel", values, least=int(self.stop.max(initial=0)))
        return per_wave(np.maximum, np.abs(x), self.start, self.stop)

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each wave."""
        names = ("time", "period", "height", "crest", "trough")
        return pd.DataFrame({name: getattr(self, name) for name in names})

    def __len__(self) -> int:
        return self.start.size

    def __getitem__(self, which: slice | BoolArray | IntArray) -> "Waves":
        return Waves(*(np.atleast_1d(getattr(self, item.name)[which]) for item in fields(self)))

    def __repr__(self) -> str:
        if not len(self):
            return "Waves: none"
        return (
            f"Waves: {len(self)}, mean period {self.period.mean():.3g} s, "
            f"highest {self.height.max():.3g}"
        )


def split_waves(time: ArrayLike, eta: ArrayLike, *, deadband: float | None = None) -> Waves:
    """Split `eta` where it rises through its mean: n crossings make n − 1 waves.

    A crossing counts only if the surface goes from below −`deadband` to above +`deadband`, so
    that ripple does not multiply the waves. 0 counts every crossing. The default is three times
    the noise if that makes up over a tenth of the variance of the steps, and otherwise 0.

    >>> t = np.linspace(0, 10, 501)
    >>> split_waves(t, np.cos(np.pi * t))
    Waves: 4, mean period 2 s, highest 2
    """
    t, x = series("time", time), series("elevation", eta)
    if t.size != x.size or (t[1:] <= t[:-1]).any():
        raise InputError("Give one time for each elevation, with time running forwards.")
    x = x - x.mean()
    band = _noise_band(x) if deadband is None else float(finite("deadband", deadband))
    if band < 0:
        raise InputError(f"The deadband is {band:g}, but must be zero or more.")
    after = _up_crossings(x, band)
    crossing = t[after] - (t[after] - t[after - 1]) * x[after] / (x[after] - x[after - 1])
    start, stop = after[:-1], after[1:]
    crest, trough = (per_wave(pick, x, start, stop) for pick in (np.maximum, np.minimum))
    return Waves(start, stop, crossing[:-1], np.diff(crossing), crest, trough)


def per_wave(
    operation: np.ufunc, values: FloatArray, start: IntArray, stop: IntArray
) -> FloatArray:
    """Reduce `values[start[i]:stop[i]]` for every i, along the first axis."""
    padded = np.concatenate([values, values[-1:]])  # A wave may stop at the very end.
    return operation.reduceat(padded, np.column_stack([start, stop]).ravel())[::2]


def _noise_band(x: FloatArray) -> float:
    # Fourth differences remove smooth waves, and multiply the variance of white noise by 70.
    rough = np.abs(np.diff(x[:20_000], 4))
    noise = 1.4826 * np.median(rough) / np.sqrt(70) if rough.size else 0.0
    if 2 * noise**2 < 0.1 * np.var(np.diff(x[:20_000])):  # Too weak to turn a crossing back.
        return 0.0
    return float(min(3 * noise, 0.5 * x.std()))


def _up_crossings(x: FloatArray, band: float) -> IntArray:
    """Return the first sample after each up-crossing that spans the dead band."""
    above = x >= 0
    begins = np.concatenate([[0], np.flatnonzero(above[1:] != above[:-1]) + 1])
    clear = begins[np.maximum.reduceat(np.abs(x), begins) >= band]  # Excursions that count.
    return clear[1:][above[clear[1:]] & ~above[clear[:-1]]]
