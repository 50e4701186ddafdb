"""Sea states as spectra: the standard spectra, a table, and the spectrum of a measured record."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import integrate

from morisonkit._core import options as o
from morisonkit._core.checks import GRAVITY, FloatArray, finite, instance, series, singles, within
from morisonkit._core.messages import InputError, Message, joined
from morisonkit._core.summary import Summary
from morisonkit.data import Record, inspect
from morisonkit.data.record import check_record, describe_source
from morisonkit.data.selection import missing_role
from morisonkit.data.spectrum import BANDWIDTH_PEAKS
from morisonkit.data.waves import is_regular

ALPHA, BETA = 8.1e-3, 0.74  # The constants of Pierson and Moskowitz.
PEAK_WIDTHS = 0.07, 0.09  # JONSWAP's σ, below and above the peak.
# Hs over the deep-water wavelength at Tp. Waves break at 1/7, and the largest are near 2 Hs.
STEEPEST = 1 / 14
LEAST_HS = 1e-6  # m. A lower sea counts as calm.
HIGHEST_END = 0.2  # Of the peak density. A table that ends higher has left out part of the sea.
HM0_TOLERANCE = 0.05  # A record and its spectrum differ by more if a drift holds some variance.
RARE_CREST = (
    0.01  # A measured crest gets a warning if a linear sea reaches it less often than this.
)
# Frequencies, as multiples of the peak frequency. This range holds all but 1e-8 of m₂.
_GRID = np.geomspace(0.25, 1e4, 6000)


class SourceRecord(NamedTuple):
    """The record that a spectrum comes from: its Hm0 and highest crest, in m, and length, in s."""

    hm0: float
    crest: float
    duration: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SeaSpectrum:
    """A sea state, described by its spectrum.

    Make one with `pierson_moskowitz`, `jonswap`, `tabulated`, `from_record` or `read_spectrum`.

    Attributes
    ----------
    name : str
        The kind of spectrum, or where it comes from.
    hm0 : float
        The significant wave height 4√m₀, in m.
    tp : float
        The peak period, in s.
    gamma : float or None
        The peak enhancement factor. It is None for a table.
    notes, warnings : tuple of str
        What was done to the input, and what may be wrong with it.

    Examples
    --------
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
    # Integrals interpolate linearly between these points.
    _frequency: FloatArray = field(compare=False)
    _density: FloatArray = field(compare=False)
    _measured: SourceRecord | None = field(default=None, compare=False)

    def density(self, frequency: ArrayLike) -> FloatArray:
        """Return the one-sided spectral density S(f).

        Parameters
        ----------
        frequency : array_like
            In Hz.

        Returns
        -------
        ndarray
            In m²/Hz. It is zero at 0 Hz, and beyond the ends of a table.

        Examples
        --------
        >>> tabulated([0.05, 0.1, 0.25], [0, 10, 0]).density([0.075, 0.3]).round(3)
        array([5., 0.])
        """
        f = within("frequency", frequency, 0, 1e12, "Hz")
        if self.gamma is None:
            return np.interp(f, self._frequency, self._density, left=0.0, right=0.0)
        return _standard_density(f, self.hm0, self.tp, self.gamma)

    def moment(self, order: float, up_to: float | None = None) -> float:
        """Return the spectral moment mₙ = ∫ fⁿ S(f) df, with f in Hz.

        Parameters
        ----------
        order : float
            The power n, from −2 to 8.
        up_to : float, optional
            The highest frequency to include, in Hz. The default is no limit. A standard spectrum
            needs a limit for an order above 3.

        Returns
        -------
        float
            In m² Hzⁿ.

        Examples
        --------
        >>> round(jonswap(hs=4, tp=10).moment(0), 3)
        1.0
        """
        within("order of the moment", order, -2, 8)
        if self.gamma is not None and order > 3 and up_to is None:
            raise InputError(
                f"The moment of order {order:g} depends on the spectrum's f⁻⁵ tail, and it is "
                "infinite for an order of 4 or more. Give the highest frequency to include "
                "(up_to).",
                code="infinite-moment",
            )
        top = None if up_to is None else within("highest frequency", up_to, 1e-9, 1e12, "Hz")
        edges = self._frequency if top is None else np.minimum(self._frequency, top)
        half = np.diff(edges) / 2
        f = edges[:-1] + half * (1 + np.array([[-1], [1]]) / np.sqrt(3))  # Two-point Gauss rule.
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
        """Return the level that no crest exceeds in a given time, with a given probability.

        The level is σ √(2 ln(N / −ln p)) for N = duration / Tz waves. This assumes that the sea is
        Gaussian, and that its high crests are independent.

        Parameters
        ----------
        duration : array_like
            In s. For n records, give n times the duration of one.
        probability : array_like, default 0.5
            The probability p that the level is not exceeded. The default gives the median.

        Returns
        -------
        ndarray
            The level above still water, in m.

        Examples
        --------
        >>> pierson_moskowitz(hs=4.2).largest_crest(3 * 3600, [0.5, 0.95]).round(2)
        array([4.11, 4.76])
        """
        waves = within("duration", duration, 1e-9, 1e18, "s") / self.tz
        ratio = waves / -np.log(as_probability("probability", probability))
        return self.hm0 / 4 * np.sqrt(2 * np.log(np.maximum(ratio, 1)))

    def to_frame(self) -> pd.DataFrame:
        """Return the density, in m²/Hz, against the frequency, in Hz.

        A table keeps its own frequencies. A standard spectrum runs to ten times its peak frequency.
        """
        f = self._frequency if self.gamma is None else np.arange(1001) / (100 * self.tp)
        return pd.DataFrame({"density": self.density(f)}, pd.Index(f, name="frequency"))

    def __repr__(self) -> str:
        return Summary(title=f"SeaSpectrum: {describe(self)}", warnings=self.warnings).text()


def pierson_moskowitz(
    hs: float | None = None,
    tp: float | None = None,
    *,
    wind: float | None = None,
    gravity: float = GRAVITY,
) -> SeaSpectrum:
    """Return the spectrum S = (5/16) Hs² fp⁴ f⁻⁵ exp(−(5/4) (fp/f)⁴), with fp = 1/Tp.

    Give `hs` and `tp`, or `hs` alone, or `wind` alone. In the last two cases the sea is fully
    developed: Hs = 0.2092 U²/g, and Tp = 7.16 U/g.

    Parameters
    ----------
    hs : float, optional
        The significant wave height, in m.
    tp : float, optional
        The peak period, in s.
    wind : float, optional
        The wind speed U at a height of 19.5 m, in m/s.
    gravity : float, default 9.81
        In m/s².

    Returns
    -------
    SeaSpectrum

    Examples
    --------
    >>> round(float(pierson_moskowitz(hs=4, tp=10).density(0.1)), 3)
    14.325
    """
    singles(hs=hs, tp=tp, wind=wind, gravity=gravity)
    g = float(within("gravity", gravity, 1e-3, 1e3, "m/s²"))
    growth = 2 * np.sqrt(ALPHA / BETA) / g  # Hs / U².
    if wind is not None and hs is None and tp is None:
        hs = float(growth * within("wind speed", wind, 0.1, 60, "m/s") ** 2)
    elif wind is not None or hs is None:
        raise InputError(
            "For a Pierson-Moskowitz sea, give either the wind speed",
            o.WIND,
            " or Hs",
            o.HS,
            ", but not both. You can give Tp",
            o.TP,
            " only with Hs.",
            code="wind-or-height",
        )
    if tp is None:
        tp = float(2 * np.pi * np.sqrt(_height(hs) / growth) / g * (1.25 / BETA) ** 0.25)
    name = "Pierson-Moskowitz" + ("" if wind is None else f", wind {wind:g} m/s")
    return replace(jonswap(hs, tp, gamma=1), name=name)


def jonswap(hs: float, tp: float, gamma: float = o.GAMMA.default) -> SeaSpectrum:
    """Return the JONSWAP spectrum, which is the Pierson-Moskowitz shape with a higher peak.

    The spectrum is scaled by its own integral, so 4√m₀ equals Hs for any γ.

    Parameters
    ----------
    hs : float
        The significant wave height, in m.
    tp : float
        The peak period, in s.
    gamma : float, default 3.3
        The peak enhancement factor γ, from 1 to 20. With 1, the spectrum is Pierson-Moskowitz.

    Returns
    -------
    SeaSpectrum

    Examples
    --------
    >>> jonswap(hs=4, tp=10).density([0, 0.09, 0.1]).round(3)
    array([ 0.   , 12.705, 31.   ])
    """
    singles(hs=hs, tp=tp, gamma=gamma)
    hs, tp = _height(hs), float(within("peak period Tp", tp, 0.01, 100, "s"))
    gamma = float(finite("peak factor γ", gamma))
    if not 1 <= gamma <= 20:
        raise InputError(
            f"The peak factor gamma (γ) is {gamma:g}, but must be from 1 to 20. Give 1 for a "
            f"Pierson-Moskowitz sea. The usual value for JONSWAP is {o.GAMMA.default:g}.",
            code="out-of-range",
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
    """Return the spectrum that is linear between the given points, and zero outside them.

    Parameters
    ----------
    frequency : array_like
        In Hz, in any order and at any spacing.
    density : array_like
        The one-sided spectral density at each frequency, in m²/Hz.
    name : str, default "a table"
        The name of the spectrum in messages and reports.

    Returns
    -------
    SeaSpectrum

    Examples
    --------
    >>> round(tabulated([0.05, 0.1, 0.25], [0, 10, 0]).hm0, 6)
    4.0
    """
    f, s = series("frequency", frequency), series("spectral density", density)
    if f.size != s.size:
        raise InputError(
            f"There are {s.size} densities for {f.size} frequencies. Give one for each frequency.",
            code="shape-mismatch",
        )
    within("frequency", f, 0, 1e6, "Hz")
    within("spectral density", s, 0, 1e9, "m²/Hz")
    order = np.argsort(f)
    f, s = f[order], np.where(f > 0, s, 0.0)[order]
    repeated = f[1:][np.diff(f) == 0]
    if repeated.size:
        raise InputError(
            f"The frequency {repeated[0]:g} Hz appears twice. Give each frequency once.",
            code="repeated-frequency",
        )
    hm0 = 4 * float(np.sqrt(np.trapezoid(s, f)))
    if hm0 < LEAST_HS:
        raise InputError(
            f"The spectrum of {name} holds no waves. Give densities above zero.", code="no-waves"
        )
    tp = float(within("peak period Tp", 1 / f[s.argmax()], 0.01, 1e4, "s"))
    warnings = _steepness_warnings(_height(hm0), tp)
    end = max(s[0], s[-1]) / s.max()
    if end > HIGHEST_END:
        warnings += (
            Message(
                f"The spectrum ends at {end:.0%} of its peak density, which is more than "
                f"{HIGHEST_END:.0%}. It is taken as zero outside the table. Give a wider range of "
                "frequencies.",
                code="truncated-spectrum",
            ),
        )
    return SeaSpectrum(name=name, hm0=hm0, tp=tp, warnings=warnings, _frequency=f, _density=s)


def from_record(record: Record, **options: Any) -> SeaSpectrum:
    """Return the spectrum of a measured record, by Welch's method.

    The spectrum runs to ten times its peak frequency. Spikes and gaps are left out.

    Parameters
    ----------
    record : Record
        It must have the elevation `eta`.
    **options : dict
        Keyword arguments of `data.inspect`, such as `lowpass` and `keep_spikes`.

    Returns
    -------
    SeaSpectrum

    Examples
    --------
    >>> from morisonkit.seas import synthesise
    >>> record = synthesise(jonswap(hs=2, tp=8), duration=3000)
    >>> round(from_record(record).hm0, 1)
    2.0
    """
    check_record(record)
    seen = inspect(record, **options)
    if seen.gauge is None:
        raise missing_role(record, "eta")
    if seen.spectrum is None or seen.tp is None or seen.hm0 is None:
        reasons = joined(["The record gives no wave spectrum.", *seen.warnings])
        raise InputError(reasons, code="no-waves")
    band = seen.spectrum.frequency <= BANDWIDTH_PEAKS / seen.tp
    name = describe_source(record.source, record.simulated)
    sea = tabulated(seen.spectrum.frequency[band], seen.spectrum.density[band], name=name)
    measured = SourceRecord(seen.hm0, seen.crest_max or 0.0, float(np.ptp(seen.cleaned.time)))
    warnings = [*seen.warnings, *sea.warnings, *_crest_warnings(sea, measured)]
    if seen.waves is not None and is_regular(seen.waves):
        warnings.append(
            Message(
                f"The record is a regular wave of period {np.median(seen.waves.period):.3g} s, "
                "and not a random sea. Records that are made from its spectrum have wave groups, "
                "and much higher crests than it has. Give a record of a random sea.",
                code="not-a-random-sea",
                severity="serious",
            )
        )
    if abs(sea.hm0 / seen.hm0 - 1) > HM0_TOLERANCE:
        warnings.append(
            Message(
                f"Hm0 is {sea.hm0:.3g} m from the spectrum, but {seen.hm0:.3g} m from the record. "
                f"They differ by more than {HM0_TOLERANCE:.0%}, so the record drifts or its sea "
                "is not stationary. Crop it to the stationary part",
                o.START,
                o.END,
                ".",
                code="hm0-mismatch",
            )
        )
    return replace(sea, tp=seen.tp, notes=seen.notes, warnings=tuple(warnings), _measured=measured)


def jonswap_shape(x: FloatArray, gamma: float = o.GAMMA.default) -> FloatArray:
    """Return the unscaled JONSWAP spectrum, at `x` times the peak frequency."""
    x = np.maximum(x, 0.1)  # This avoids a division by zero. The exponential is zero there already.
    width = np.where(x <= 1, *PEAK_WIDTHS)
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
    height, measured = f"{spectrum.hm0:.3g} m", spectrum._measured
    if measured and (own := f"{measured.hm0:.3g} m") != height:
        height = f"{own} in the record and {height} in its spectrum"
    return f"{spectrum.name}: Hm0 {height}, Tp {spectrum.tp:.4g} s, Tz {spectrum.tz:.3g} s"


def check_spectrum(value: object) -> None:
    """Refuse a value that is not a `SeaSpectrum`, such as a table or an array."""
    instance("spectrum", value, SeaSpectrum, "seas.jonswap or seas.tabulated(frequency, density)")


def as_probability(name: str, values: ArrayLike) -> FloatArray:
    """Return `values` as floats, refusing 0, 1 and percentages."""
    p = finite(name, values)
    bad = p[(p <= 0) | (p >= 1)]
    if bad.size:
        raise InputError(
            f"The {name} is {bad[0]:g}, but must lie between 0 and 1. For 95%, give 0.95.",
            code="not-a-probability",
        )
    return p


def _standard_density(f: FloatArray, hs: float, tp: float, gamma: float) -> FloatArray:
    area = np.trapezoid(jonswap_shape(_GRID, gamma), _GRID)
    return hs**2 / 16 * tp * jonswap_shape(f * tp, gamma) / area


def _height(hs: float) -> float:
    return float(within("significant wave height Hs", hs, LEAST_HS, 100, "m"))


def _crest_warnings(sea: SeaSpectrum, measured: SourceRecord) -> tuple[str, ...]:
    """Warn of a measured crest that a linear sea of the same spectrum would hardly reach."""
    rare = float(sea.largest_crest(measured.duration, 1 - RARE_CREST))
    if measured.crest <= rare:
        return ()
    warning = Message(
        f"The record has a crest of {measured.crest:.3g} m, but only {RARE_CREST:.0%} of linear "
        f"records of its length exceed {rare:.3g} m. So the simulated extremes are too low for "
        "such a wave. Check that it is real, and do not design from the simulated records alone.",
        code="measured-crest-higher",
        severity="serious",
    )
    return (warning,)


def _steepness_warnings(hs: float, tp: float) -> tuple[str, ...]:
    steepness = hs / (GRAVITY * tp**2 / (2 * np.pi))
    if steepness <= STEEPEST:
        return ()
    warning = Message(
        f"Hs is {steepness:.2g} times the wavelength at the peak, which is above {STEEPEST:.2g}. "
        "The large waves would break, but a linear sea has no breaking. Use a lower Hs or a "
        "longer Tp.",
        code="steep-sea",
    )
    return (warning,)
