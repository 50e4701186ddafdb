"""Sea states as spectra: the standard ones, a table, and that of a measured record."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import integrate

from morisonkit._core.checks import GRAVITY, FloatArray, finite, instance, series, singles, within
from morisonkit._core.messages import InputError
from morisonkit.data import Record, inspect
from morisonkit.data.record import check_record, describe_source
from morisonkit.data.selection import missing_role
from morisonkit.data.spectrum import BANDWIDTH_PEAKS
from morisonkit.data.waves import is_regular

ALPHA, BETA = 8.1e-3, 0.74  # Pierson and Moskowitz's constants.
GAMMA = 3.3
STEEPEST = 1 / 14  # Hs over the deep-water length at Tp: the largest waves are near twice Hs.
_GRID = np.geomspace(0.25, 1e4, 6000)  # In peak frequencies. It holds all but 1e-8 of m₂.


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SeaSpectrum:
    """A sea state. Make one by `pierson_moskowitz`, `jonswap`, `tabulated` or a reader.

    `hm0` is 4√m₀, in m, and `tp` the period of the peak, in s. `gamma` is None for a table.

    >>> sea = pierson_moskowitz(hs=4.2)
    >>> round(sea.tp, 2), round(sea.tz, 2), round(float(sea.largest_crest(3 * 3600)), 2)
    (10.25, 7.28, 4.11)
    """

    name: str
    hm0: float
    tp: float
    gamma: float | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    _frequency: FloatArray = field(compare=False)  # Integrals take straight lines between these.
    _density: FloatArray = field(compare=False)

    def density(self, frequency: ArrayLike) -> FloatArray:
        """Return S(f), one-sided, in m²/Hz. It is zero at 0 Hz, and beyond the ends of a table."""
        f = within("frequency", frequency, 0, 1e12, "Hz")
        if self.gamma is None:
            return np.interp(f, self._frequency, self._density, left=0.0, right=0.0)
        return _standard_density(f, self.hm0, self.tp, self.gamma)

    def moment(self, order: float, up_to: float | None = None) -> float:
        """Return mₙ = ∫ fⁿ S(f) df, with f in Hz, over all frequencies or `up_to` a limit."""
        within("order of the moment", order, -2, 8)
        if self.gamma is not None and order > 3 and up_to is None:
            raise InputError(
                f"The moment of order {order:g} hangs on the f⁻⁵ tail, and from order 4 it is "
                "infinite. Give the highest frequency to count (up_to)."
            )
        top = None if up_to is None else within("highest frequency", up_to, 1e-9, 1e12, "Hz")
        edges = self._frequency if top is None else np.minimum(self._frequency, top)
        half = np.diff(edges) / 2
        f = edges[:-1] + half * (1 + np.array([[-1], [1]]) / np.sqrt(3))  # Gauss's two points.
        return float(np.sum(half * f**order * np.interp(f, self._frequency, self._density)))

    @cached_property
    def tz(self) -> float:
        """The mean period between zero up-crossings, √(m₀/m₂), in s."""
        return float(self.hm0 / 4 / np.sqrt(self.moment(2)))

    @cached_property
    def tm01(self) -> float:
        """The mean period, m₀/m₁, in s."""
        return self.hm0**2 / 16 / self.moment(1)

    @cached_property
    def te(self) -> float:
        """The energy period, m₋₁/m₀, in s."""
        return 16 * self.moment(-1) / self.hm0**2

    def largest_crest(self, duration: ArrayLike, probability: ArrayLike = 0.5) -> FloatArray:
        """Return the height, in m, that no crest passes in `duration` s, with that `probability`.

        It is σ √(2 ln(N / −ln p)) for N = duration / Tz waves: the sea is taken as Gaussian,
        and its high crests as independent. For n records, give n times their duration.
        """
        waves = within("duration", duration, 1e-9, 1e18, "s") / self.tz
        ratio = waves / -np.log(chance("probability", probability))
        return self.hm0 / 4 * np.sqrt(2 * np.log(np.maximum(ratio, 1)))

    def to_frame(self) -> pd.DataFrame:
        """Return the density against frequency: a table's own, or up to ten times the peak."""
        f = self._frequency if self.gamma is None else np.arange(1001) / (100 * self.tp)
        return pd.DataFrame({"density": self.density(f)}, pd.Index(f, name="frequency"))

    def __repr__(self) -> str:
        return "\n  Warning: ".join([f"SeaSpectrum: {describe(self)}", *self.warnings])


def pierson_moskowitz(
    hs: float | None = None,
    tp: float | None = None,
    *,
    wind: float | None = None,
    gravity: float = GRAVITY,
) -> SeaSpectrum:
    """Return S = (5/16) Hs² fp⁴ f⁻⁵ exp(−(5/4) (fp/f)⁴), with fp = 1/Tp.

    Given `hs` alone, or the `wind` in m/s at 19.5 m, the sea is fully developed:
    Hs = 0.2092 U²/g, and Tp = 7.16 U/g.

    >>> round(float(pierson_moskowitz(hs=4, tp=10).density(0.1)), 3)
    14.325
    """
    singles(hs=hs, tp=tp, wind=wind, gravity=gravity)
    g = float(within("gravity", gravity, 1e-3, 1e3, "m/s²"))
    growth = 2 * np.sqrt(ALPHA / BETA) / g
    if wind is not None and hs is None and tp is None:
        hs = float(growth * within("wind speed", wind, 0.1, 60, "m/s") ** 2)
    elif wind is not None or hs is None:
        raise InputError(
            "A Pierson-Moskowitz sea takes the wind (--wind), or Hs (--hs) with or without Tp "
            "(--tp). Give one or the other."
        )
    if tp is None:
        tp = float(2 * np.pi * np.sqrt(_height(hs) / growth) / g * (1.25 / BETA) ** 0.25)
    name = "Pierson-Moskowitz" + ("" if wind is None else f", wind {wind:g} m/s")
    return replace(jonswap(hs, tp, gamma=1), name=name)


def jonswap(hs: float, tp: float, gamma: float = GAMMA) -> SeaSpectrum:
    """Return the Pierson-Moskowitz shape with its peak raised `gamma` times, scaled to `hs`.

    The scale comes from the integral, so 4√m₀ is Hs for any γ.

    >>> jonswap(hs=4, tp=10).density([0, 0.09, 0.1]).round(3)
    array([ 0.   , 12.705, 31.   ])
    """
    singles(hs=hs, tp=tp, gamma=gamma)
    hs, tp = _height(hs), float(within("peak period Tp", tp, 0.01, 100, "s"))
    if not 1 <= (gamma := float(finite("peak factor γ", gamma))) <= 20:
        raise InputError(
            f"The peak factor gamma (γ) is {gamma:g}, but must be from 1 to 20. Give 1 for a "
            f"Pierson-Moskowitz sea; {GAMMA:g} is usual for JONSWAP."
        )
    return SeaSpectrum(
        name=f"JONSWAP, γ {gamma:g}",
        hm0=hs,
        tp=tp,
        gamma=gamma,
        warnings=_steepness_warnings(hs, tp),
        _frequency=_GRID / tp,
        _density=_standard_density(_GRID / tp, hs, tp, gamma),
    )


def tabulated(frequency: ArrayLike, density: ArrayLike, *, name: str = "a table") -> SeaSpectrum:
    """Return the spectrum that runs straight between points, in Hz and m²/Hz, at any spacing.

    >>> round(tabulated([0.05, 0.1, 0.25], [0, 10, 0]).hm0, 6)
    4.0
    """
    f, s = series("frequency", frequency), series("spectral density", density)
    if f.size != s.size:
        raise InputError(f"There are {s.size} densities for {f.size} frequencies. Give one each.")
    within("frequency", f, 0, 1e6, "Hz")
    within("spectral density", s, 0, 1e9, "m²/Hz")
    order = np.argsort(f)
    f, s = f[order], np.where(f > 0, s, 0.0)[order]
    if (twice := np.diff(f) == 0).any():
        raise InputError(f"The frequency {f[1:][twice][0]:g} Hz comes twice. Give each once.")
    if (hm0 := 4 * float(np.sqrt(np.trapezoid(s, f)))) < 1e-6:
        raise InputError(f"The spectrum of {name} holds no waves. Give densities above zero.")
    tp = float(within("peak period Tp", 1 / f[s.argmax()], 0.01, 1e4, "s"))
    warnings = _steepness_warnings(_height(hm0), tp)
    if (edge := max(s[0], s[-1]) / s.max()) > 0.2:
        warnings += (
            f"The spectrum ends at {edge:.0%} of its peak (more than 20%), and is taken as zero "
            "beyond. Give a wider range of frequencies.",
        )
    return SeaSpectrum(name=name, hm0=hm0, tp=tp, warnings=warnings, _frequency=f, _density=s)


def from_record(record: Record, **options: Any) -> SeaSpectrum:
    """Return Welch's spectrum of a record's `eta`, up to ten times its peak frequency.

    Spikes and gaps are left out. The `options` are those of `data.inspect`.
    """
    check_record(record)
    seen = inspect(record, **options)
    if seen.gauge is None:
        raise missing_role(record, "eta")
    if seen.spectrum is None or seen.tp is None or seen.hm0 is None:
        raise InputError(" ".join(["The record gives no spectrum of waves.", *seen.warnings]))
    band = seen.spectrum.frequency <= BANDWIDTH_PEAKS / seen.tp
    name = describe_source(record.source, record.simulated)
    sea = tabulated(seen.spectrum.frequency[band], seen.spectrum.density[band], name=name)
    warnings = (*seen.warnings, *sea.warnings)
    if seen.waves is not None and is_regular(seen.waves):
        warnings += (
            f"The record is a regular wave of period {np.median(seen.waves.period):.3g} s, and not "
            "a random sea. Records made from its spectrum have groups, and crests far above its "
            "own. Give a record of a random sea.",
        )
    if abs(sea.hm0 / seen.hm0 - 1) > 0.05:
        warnings += (
            f"The spectrum has Hm0 {sea.hm0:.3g} m, but the record {seen.hm0:.3g} m (more than 5% "
            "apart). It drifts, or its sea is not steady. Crop it to the steady part (--start).",
        )
    return replace(sea, tp=seen.tp, notes=seen.notes, warnings=warnings)


def check_spectrum(value: object) -> None:
    """Refuse a table or an array that is given where a spectrum belongs."""
    instance("spectrum", value, SeaSpectrum, "seas.jonswap or seas.tabulated(frequency, density)")


def jonswap_shape(x: FloatArray, gamma: float = GAMMA) -> FloatArray:
    """Return the JONSWAP spectrum, unscaled, at x peak frequencies."""
    x = np.maximum(x, 0.1)  # The exponential is exactly zero there already.
    width = np.where(x <= 1, 0.07, 0.09)
    return x**-5 * np.exp(-1.25 * x**-4) * gamma ** np.exp(-((x - 1) ** 2) / (2 * width**2))


def variance_below(spectrum: SeaSpectrum, frequency: ArrayLike) -> FloatArray:
    """Return the integral of the spectrum from zero to each `frequency`, in m²."""
    grid, density = spectrum._frequency, spectrum._density
    f = np.clip(np.asarray(frequency, dtype=float), grid[0], grid[-1])
    at = np.searchsorted(grid, f, side="right") - 1
    rest = (f - grid[at]) * (density[at] + np.interp(f, grid, density)) / 2
    return integrate.cumulative_trapezoid(density, grid, initial=0)[at] + rest


def frequency_holding(spectrum: SeaSpectrum, share: float) -> float:
    """Return a frequency below which at least that `share` of the variance lies."""
    held = integrate.cumulative_trapezoid(spectrum._density, spectrum._frequency, initial=0)
    return float(spectrum._frequency[np.searchsorted(held, share * held[-1])])


def describe(spectrum: SeaSpectrum) -> str:
    """Name a sea for a reader, with its height and periods."""
    return (
        f"{spectrum.name}: Hm0 {spectrum.hm0:.3g} m, Tp {spectrum.tp:.4g} s, Tz {spectrum.tz:.3g} s"
    )


def chance(name: str, values: ArrayLike) -> FloatArray:
    """Return `values` as probabilities, refusing certainty and percentages."""
    p = finite(name, values)
    if (bad := (p <= 0) | (p >= 1)).any():
        raise InputError(
            f"The {name} is {p[bad].flat[0]:g}, but must lie between 0 and 1. For 95%, give 0.95."
        )
    return p


def _standard_density(f: FloatArray, hs: float, tp: float, gamma: float) -> FloatArray:
    area = np.trapezoid(jonswap_shape(_GRID, gamma), _GRID)
    return hs**2 / 16 * tp * jonswap_shape(f * tp, gamma) / area


def _height(hs: float) -> float:
    return float(within("significant wave height Hs", hs, 1e-6, 100, "m"))


def _steepness_warnings(hs: float, tp: float) -> tuple[str, ...]:
    if (steepness := hs / (GRAVITY * tp**2 / (2 * np.pi))) <= STEEPEST:
        return ()
    return (
        f"Hs is {steepness:.2g} of the wavelength at the peak, above {STEEPEST:.2g}, so the large "
        "waves would break, which a linear sea does not. Use a lower Hs or a longer Tp.",
    )
