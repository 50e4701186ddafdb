"""Welch's estimate of a spectrum, with its confidence band."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import fft, signal, special

from morisonkit._core.checks import BoolArray, ComplexArray, FloatArray, positive
from morisonkit._core.messages import InputError
from morisonkit.data.signal import bridged, peak_frequency, runs

LEAST_SAMPLES = 8  # In a segment. Fewer give too few frequencies to show a peak.
# The bandwidth uses frequencies up to this multiple of the peak frequency. Noise far above the
# waves would otherwise dominate the second moment.
BANDWIDTH_PEAKS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum:
    """A one-sided spectral density, as `welch_spectrum` estimates it from a record.

    Attributes
    ----------
    frequency : ndarray
        The frequencies, in Hz.
    density : ndarray
        The density at each frequency, in the signal's unit squared per Hz.
    low, high : ndarray
        The 95% confidence band of the density, from the chi-squared distribution. It is valid for
        a random sea.
    dof : float
        The degrees of freedom of that distribution.
    segment : float
        The length of the segments that were averaged, in s.

    Examples
    --------
    >>> spectrum = welch_spectrum(np.sin(np.arange(1000)), rate=2, segment=50)
    >>> spectrum.frequency[:3]
    array([0.  , 0.02, 0.04])
    """

    frequency: FloatArray
    density: FloatArray
    low: FloatArray
    high: FloatArray
    dof: float
    segment: float

    def moment(self, order: int, up_to: float = np.inf) -> float:
        """Return a spectral moment, mₙ = ∫ fⁿ S(f) df, over the frequencies above zero.

        Parameters
        ----------
        order : int
            The power n. The moment of order 0 is the variance.
        up_to : float, optional
            The highest frequency to include, in Hz. The default includes all.

        Returns
        -------
        float
            The moment, in the signal's unit squared times Hzⁿ.

        Examples
        --------
        >>> round(welch_spectrum(2 * np.sin(np.arange(1000)), rate=2).moment(0), 1)
        2.0
        """
        band = (self.frequency > 0) & (self.frequency <= up_to)
        return float(np.sum(self.frequency[band] ** order * self.density[band]) / self.segment)

    @property
    def peak_period(self) -> float:
        """Tp, in seconds: from a parabola through the logarithm of the three highest points."""
        top = 1 + int(np.argmax(self.density[1:]))
        shift = 0.0
        if 1 < top < self.density.size - 1 and self.density[top - 1 : top + 2].all():
            before, at, after = np.log(self.density[top - 1 : top + 2])
            # Three equal points have no curvature, so the divisor is kept above zero.
            shift = (after - before) / (2 * max(2 * at - before - after, 1e-12))
        return float(self.segment / (top + shift))

    @property
    def bandwidth(self) -> float:
        """ν = √(m₀m₂/m₁² − 1), up to ten times the peak frequency. It is 0 for one frequency."""
        m0, m1, m2 = (self.moment(n, BANDWIDTH_PEAKS / self.peak_period) for n in range(3))
        return float(np.sqrt(max(m0 / m1 * m2 / m1 - 1, 0)))

    def to_frame(self) -> pd.DataFrame:
        """Return the density and its band, indexed by frequency."""
        columns = {"density": self.density, "low": self.low, "high": self.high}
        return pd.DataFrame(columns, index=pd.Index(self.frequency, name="frequency"))

    def __repr__(self) -> str:
        return (
            f"Spectrum: peak period {self.peak_period:.3g} s, segments of {self.segment:.3g} s, "
            f"{self.dof:.0f} degrees of freedom"
        )


def welch_spectrum(values: ArrayLike, rate: float, *, segment: float | None = None) -> Spectrum:
    """Estimate a spectrum by Welch's method, which averages the spectra of segments of a signal.

    The segments overlap by half. Each is detrended, and tapered by a Hann window.

    Parameters
    ----------
    values : array_like
        The signal. NaN marks a gap, and no segment contains a gap.
    rate : float
        The sampling rate, in Hz.
    segment : float, optional
        The length of a segment, in s. Longer segments resolve more detail, and shorter ones give a
        narrower confidence band. The default is an eighth of the record, but from 8 to 24 peak
        periods.

    Returns
    -------
    Spectrum

    Examples
    --------
    >>> t = np.arange(6000) / 10
    >>> spectrum = welch_spectrum(2 * np.sin(2 * np.pi * t / 5), rate=10)
    >>> round(spectrum.peak_period, 1), round(spectrum.moment(0), 1)
    (5.0, 2.0)
    """
    x, known = _checked(values)
    positive("sampling rate", rate, "Hz")
    start, stop = runs(known)
    longest = int((stop - start).max())
    if segment is None:
        period = rate / peak_frequency(bridged(x, ~known), rate)
        # An eighth gives 15 segments to average. The limits keep the spacing of the frequencies
        # between 4% and 12% of the peak frequency, which resolves the peak of a sea.
        wanted = round(np.clip(known.sum() / 8, 8 * period, 24 * period))
        size = min(max(wanted, LEAST_SAMPLES), longest)
    else:
        size = round(float(positive("segment", segment, "s")) * rate)
    if not LEAST_SAMPLES <= size <= longest:
        raise InputError(
            f"The segment is {segment:g} s, but must be from {LEAST_SAMPLES / rate:.3g} s to "
            f"{longest / rate:.5g} s, the longest stretch with no gap.",
            code="out-of-range",
        )
    components, dof = welch_segments(x, known, size, rate)
    density = np.mean(np.abs(components) ** 2, axis=0)
    density[[0, -1] if size % 2 == 0 else 0] /= 2  # These have no matching negative frequency.
    if not density[1:].any():
        raise InputError(
            "The signal is constant wherever a segment fits. Give a shorter segment.",
            code="constant-channel",
        )
    low, high = (dof * density / special.chdtri(dof, tail) for tail in (0.025, 0.975))
    return Spectrum(
        np.arange(density.size, dtype=float) * rate / size, density, low, high, dof, size / rate
    )


def welch_segments(
    values: FloatArray, known: BoolArray, size: int, rate: float
) -> tuple[ComplexArray, float]:
    """Return the transforms of Welch's segments, a row for each, and their degrees of freedom.

    The segments have `size` samples, overlap by half, and lie where the samples are `known`. Each
    is detrended and tapered by a Hann window. The mean of conj(X) Y over the rows is the one-sided
    cross-spectral density of two signals.
    """
    starts = [np.arange(a, b - size + 1, size // 2) for a, b in zip(*runs(known), strict=True)]
    first = np.concatenate(starts)
    window = signal.windows.hann(size, sym=False)
    window *= np.sqrt(2 / rate / np.sum(window**2))
    segments = np.lib.stride_tricks.sliding_window_view(values, size)[first]
    # The spectra of two overlapping segments correlate by 1/36, and each pair counts both ways.
    neighbours = first.size - sum(own.size > 0 for own in starts)
    dof = 2 * first.size**2 / (first.size + neighbours / 18)
    return np.asarray(fft.rfft(window * signal.detrend(segments))), float(dof)


def _checked(values: ArrayLike) -> tuple[FloatArray, BoolArray]:
    try:
        x = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("The signal must be numbers.", code="not-a-number") from None
    known = np.isfinite(x)
    if x.ndim != 1 or (np.diff(runs(known), axis=0) < LEAST_SAMPLES).all():
        raise InputError(
            f"A spectrum needs one row of at least {LEAST_SAMPLES} samples with no gap.",
            code="too-short",
        )
    if np.ptp(x[known]) == 0:
        raise InputError(
            f"The signal is constant at {x[known][0]:g}. Give one that holds waves.",
            code="constant-channel",
        )
    return x, known
