"""The transfer function, with its coherence, its confidence limits and its bands."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, ComplexArray, FloatArray, finite
from morisonkit._core.messages import InputError
from morisonkit.data.signal import runs
from morisonkit.data.spectrum import welch_segments
from morisonkit.sysid.optimiser import regress
from morisonkit.sysid.pair import Pair

Band = tuple[float, float]
BandChoice = Band | Literal["linear"] | None

LINEAR = 0.9  # The coherence from which a system counts as linear, as in the paper.
RISK = 0.05  # The confidence limits, and the test of the coherence, are at the 95% level.
LEAST_SEGMENTS = 6  # One segment alone has a coherence of 1, whatever the signals are.
# Shares of the input spectrum's peak. Lines above the first are always used. Lines below the second
# do not extend the band, because the input has almost no energy there.
ENERGETIC, EXCITED = 0.05, 1e-4
MOST_INCOHERENT = 2  # So many incoherent lines in a row may be chance, and do not end the band.
TERMS = 4  # The number of Gaussians, as in the paper.
SPARE_LINES = 2  # There must be more lines than parameters, so that the adjusted R² exists.
# The Gaussians give the gain only if they are within its limits at this share of the lines.
LEAST_AGREEMENT = 0.8


@dataclass(frozen=True, eq=False)
class Gaussians:
    """|H| = Σ a exp(−((f − b)/c)²) over `band`, with a row of `terms` for each a, b and c."""

    terms: FloatArray
    band: Band
    r_squared: float
    adjusted_r_squared: float

    def __call__(self, frequency: FloatArray) -> FloatArray:
        return self.terms[:, 0] @ _bells(self.terms, np.asarray(frequency, dtype=float))[0]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TransferFunction:
    """The linear response of an output to an input, by frequency. `identify` measures it.

    Attributes
    ----------
    frequency : ndarray
        The spectral lines, in Hz.
    response : ndarray of complex
        H = S_uy / S_uu at each line. A positive angle means that the output leads.
    radius : ndarray
        With 95% confidence, the true H lies within this distance of `response` in the complex
        plane.
    coherence : ndarray
        The share of the output's variance at each line that H explains.
    input_density, output_density : ndarray
        The spectra S_uu and S_yy, per Hz.
    band : (float, float)
        The model passes these frequencies, in Hz, and no others.
    linear_band : (float, float) or None
        Where the coherence is 0.9 or more, in Hz.
    gaussians : Gaussians or None
        A smooth curve through the gain, with `terms` (a row of a, b and c for each Gaussian),
        `band`, `r_squared` and `adjusted_r_squared`. It is None if the band is too narrow.
    smoothed : bool
        Whether the model takes its gain from that curve. It does, unless the curve is too often
        outside the confidence limits.
    segment : float
        The length of a segment in Welch's method, in s.
    dof : float
        The degrees of freedom of the spectra.
    delay : float
        How much later the wave groups appear in the output than in the input, in s.

    Examples
    --------
    >>> from morisonkit import flume, sysid
    >>> h = sysid.identify(flume.simulate("rough-210-fixed", rate=10)).transfer_function
    >>> h.band[0] < 0.2 < h.band[1]
    True
    """

    frequency: FloatArray
    response: ComplexArray
    radius: FloatArray
    coherence: FloatArray
    input_density: FloatArray
    output_density: FloatArray
    band: Band
    linear_band: Band | None
    gaussians: Gaussians | None
    smoothed: bool
    segment: float
    dof: float
    delay: float

    def frequency_response(self, frequency: ArrayLike) -> ComplexArray:
        """Return the model's complex gain, with the measured phase.

        Parameters
        ----------
        frequency : array_like
            In Hz. It may lie between the spectral lines.

        Returns
        -------
        ndarray of complex
            The gain at each frequency, which is zero outside `band`.

        Examples
        --------
        >>> from morisonkit import flume, sysid
        >>> h = sysid.identify(flume.simulate("rough-210-fixed", rate=10)).transfer_function
        >>> abs(h.frequency_response([0.2, 4.0])) > 0
        array([ True, False])
        """
        f, lines = finite("frequency", frequency), self.frequency
        gain = np.abs(self.response)
        if self.gaussians and self.smoothed:
            gain = np.where(inside(lines, self.gaussians.band), self.gaussians(lines), gain)
        # The delay's phase changes quickly with frequency, so it is removed while interpolating.
        phasor = np.exp(1j * np.angle(self.response) + 2j * np.pi * lines * self.delay)
        undelayed = np.interp(f, lines, inside(lines, self.band) * gain * phasor, right=0)
        return undelayed * np.exp(-2j * np.pi * f * self.delay)

    def output_spectrum(self, frequency: ArrayLike, density: ArrayLike) -> FloatArray:
        """Return the output's spectrum |H|² S, for an input with the spectrum S.

        Parameters
        ----------
        frequency : array_like
            In Hz.
        density : array_like
            The input's spectral density at each frequency, per Hz.

        Returns
        -------
        ndarray
            The output's spectral density, per Hz.

        Examples
        --------
        >>> from morisonkit import flume, sysid
        >>> h = sysid.identify(flume.simulate("rough-210-fixed", rate=10)).transfer_function
        >>> h.output_spectrum([0.2, 4.0], [1.0, 1.0]) > 0
        array([ True, False])
        """
        return np.abs(self.frequency_response(frequency)) ** 2 * finite("density", density)

    def to_frame(self) -> pd.DataFrame:
        """Return the coherence, and the gain and the phase in degrees with their limits."""
        gain, phase = np.abs(self.response), np.angle(self.response, deg=True)
        ratio = self.radius / np.maximum(gain, self.radius + 1e-300)  # Both may be zero.
        margin = np.where(self.radius < gain, np.degrees(np.arcsin(ratio)), 180)
        columns = {
            "coherence": self.coherence,
            "gain": gain,
            "gain_low": np.maximum(gain - self.radius, 0),
            "gain_high": gain + self.radius,
            "phase": phase,
            "phase_low": phase - margin,
            "phase_high": phase + margin,
        }
        return pd.DataFrame(columns, index=pd.Index(self.frequency, name="frequency"))

    def __repr__(self) -> str:
        return (
            f"Transfer function: band {band_text(self.band)}, "
            f"linear band {band_text(self.linear_band)}"
        )


def inside(frequency: FloatArray, band: Band) -> BoolArray:
    """Mark the frequencies in a band, including those that differ from an end only by rounding."""
    return (frequency >= band[0] * (1 - 1e-9)) & (frequency <= band[1] * (1 + 1e-9))


def band_text(band: Band | None) -> str:
    """Format a band for a reader."""
    return "none" if band is None else f"{band[0]:.3g} to {band[1]:.3g} Hz"


def measure(pair: Pair, band: BandChoice = None) -> TransferFunction:
    """Return the transfer function of `pair`. The default `band` is all coherent lines."""
    u, y, dof = _transforms(pair)
    size = 2 * (u.shape[1] - 1)
    frequency = np.arange(u.shape[1], dtype=float) * pair.rate / size
    suu, syy = (np.mean(np.abs(v) ** 2, axis=0) for v in (u, y))
    suu, syy = suu + 1e-30 * suu.max(), syy + 1e-30 * syy.max()  # Both are divisors below.
    response = np.mean(u.conj() * y, axis=0) / suu
    coherence = np.minimum(np.abs(response) ** 2 * suu / syy, 1)
    # Fisher's F with 2 and dof − 2 degrees of freedom has quantiles in closed form.
    radius = np.sqrt((RISK ** (-2 / (dof - 2)) - 1) * (1 - coherence) * syy / suu)
    energy = np.where(frequency > 0, suu, 0) / suu[1:].max()
    coherent = _coherent_lines(energy, coherence > 1 - RISK ** (2 / (dof - 2)))
    linear = _linear_lines(energy, coherent & (coherence >= LINEAR))
    used = _chosen_lines(band, frequency, coherent, linear)
    # The Gaussians are fitted in the linear band, if it has enough lines for all of their terms.
    curve = used & linear if (used & linear).sum() >= 3 * TERMS + SPARE_LINES else used
    gain = np.abs(response[curve])
    gaussians = fit_gaussians(frequency[curve], gain)
    close = np.abs(gaussians(frequency[curve]) - gain) <= radius[curve] if gaussians else False
    return TransferFunction(
        frequency=frequency,
        response=response * np.exp(-2j * np.pi * frequency * pair.delay / pair.rate),
        radius=radius,
        coherence=coherence,
        input_density=suu,
        output_density=syy,
        band=_ends(frequency[used]),
        linear_band=_ends(frequency[linear]) if linear.any() else None,
        gaussians=gaussians,
        smoothed=bool(np.mean(close) >= LEAST_AGREEMENT),
        segment=size / pair.rate,
        dof=dof,
        delay=pair.delay / pair.rate,
    )


def fit_gaussians(frequency: FloatArray, gain: FloatArray) -> Gaussians | None:
    """Fit four terms by least squares, or fewer if there are too few frequencies."""
    count = min(TERMS, (frequency.size - SPARE_LINES) // 3)
    if count < 1 or not np.ptp(gain):
        return None
    low, width, top = frequency[0], np.ptp(frequency), gain.max()
    x, y = (frequency - low) / width, gain / top
    # The limits of each scaled height, centre and width. Two terms must not cancel with huge
    # heights, and none may lie far outside the band or be narrow enough to fit between two lines.
    limits = np.tile([[-3, -0.2, 1.5 / x.size], [3, 1.2, 5]], count)

    def errors(theta: FloatArray) -> FloatArray:
        return theta[::3] @ _bells(theta.reshape(-1, 3), x)[0] - y

    def slopes(theta: FloatArray) -> FloatArray:
        bells, z = _bells(theta.reshape(-1, 3), x)
        along = 2 * (theta[::3] / theta[2::3])[:, None] * z * bells
        return np.stack([bells, along, along * z], axis=1).reshape(theta.size, -1).T

    fits, bounds = [], (limits[0], limits[1])
    for spread in (0.5, 1.0):  # There are local minima, so start from narrow and from wide terms.
        start = np.column_stack(
            [np.ones(count), (np.arange(count) + 0.5) / count, np.full(count, spread / count)]
        )
        start[:, 0] = regress(_bells(start, x)[0], y)
        guess = start.ravel().clip(*bounds)
        # The gain is noisy, so a coarse tolerance is enough.
        fits.append(optimize.least_squares(errors, guess, slopes, bounds, ftol=1e-4, max_nfev=60).x)
    best = min(fits, key=lambda theta: np.sum(errors(theta) ** 2))
    unexplained = float(np.mean(errors(best) ** 2) / y.var())
    terms = best.reshape(-1, 3) * [top, width, width] + [0, low, 0]
    return Gaussians(
        terms[np.argsort(terms[:, 1])],
        (float(low), float(frequency[-1])),
        1 - unexplained,
        1 - unexplained * (x.size - 1) / (x.size - best.size),
    )


def _bells(terms: FloatArray, x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return each Gaussian with a height of 1, and the distance from its centre in widths."""
    z = (x - terms[:, 1:2]) / terms[:, 2:3]
    return np.exp(-np.minimum(z**2, 200)), z  # The limit prevents underflow.


def _transforms(pair: Pair) -> tuple[ComplexArray, ComplexArray, float]:
    """Return the transforms of half-overlapping Hann segments, and their degrees of freedom.

    The output's segments start later by the delay, so that both hold the same waves.
    """
    early, late = max(-pair.delay, 0), max(pair.delay, 0)
    count = pair.u.size - early - late
    known = ~(pair.gaps[early:][:count] | pair.gaps[late:][:count])
    start, stop = runs(known)
    # A segment is two hops long. Aim at 11 segments of at least two periods. A long record gets
    # more segments instead, once they reach both 24 periods and 1024 samples.
    hop = int(min(max((stop - start).sum() / 12, pair.period), max(12 * pair.period, 512)))
    while np.maximum((stop - start) // hop - 1, 0).sum() < LEAST_SEGMENTS:
        hop = int(0.9 * hop)  # Shorten them gradually, until enough fit between the gaps.
        if hop < max(pair.period / 3, 4):  # Shorter segments cannot resolve the waves.
            raise InputError(
                "The parts of the record between its gaps are too short for a spectrum. Give a "
                "longer record, or fill short gaps",
                o.FILL,
                ".",
                code="too-short",
            )
    u, dof = welch_segments(pair.u[early:][:count], known, 2 * hop, pair.rate)
    return u, welch_segments(pair.y[late:][:count], known, 2 * hop, pair.rate)[0], dof


def _coherent_lines(energy: FloatArray, significant: BoolArray) -> BoolArray:
    """Mark the input's energetic lines, and the coherent lines next to them."""
    core = np.flatnonzero(energy >= ENERGETIC)
    good = significant & (energy >= EXCITED)
    good[core[0] : core[-1] + 1] = True
    lines = np.flatnonzero(good)
    groups = np.split(lines, 1 + np.flatnonzero(np.diff(lines) > MOST_INCOHERENT + 1))
    own = next(group for group in groups if core[0] in group)
    return (np.arange(energy.size) >= own[0]) & (np.arange(energy.size) <= own[-1])


def _linear_lines(energy: FloatArray, high: BoolArray) -> BoolArray:
    """Mark the run of two or more lines of high coherence that holds the most energy."""
    found = [slice(a, b) for a, b in zip(*runs(high), strict=True) if b - a > 1]
    linear = np.zeros(high.size, dtype=bool)
    linear[max(found, key=lambda run: energy[run].sum(), default=slice(0))] = True
    return linear


def _chosen_lines(
    band: BandChoice, frequency: FloatArray, coherent: BoolArray, linear: BoolArray
) -> BoolArray:
    """Mark the lines that the user's `band` asks for."""
    if band is None:
        return coherent
    if isinstance(band, str) and band == "linear":
        if not linear.any():
            raise InputError(
                f"The coherence does not stay above {LINEAR:g} anywhere, so there is no linear "
                "band, and a linear model is not to be trusted. Choose another band",
                o.BAND,
                ".",
                code="no-linear-band",
            )
        return linear
    ends = finite("band", band)
    if ends.shape != (2,) or not 0 <= ends[0] < ends[1]:
        raise InputError(
            f"The band is {band!r:.40}. Give a frequency of 0 Hz or more, and then a higher one.",
            code="malformed-band",
        )
    used = inside(frequency, (ends[0], ends[1])) & (frequency > 0)
    if used.sum() < 2:
        raise InputError(
            f"The band from {band_text((ends[0], ends[1]))} holds fewer than two of the spectrum's "
            f"lines, which are {frequency[1]:.3g} Hz apart and end at {frequency[-1]:.3g} Hz. "
            "Widen or move the band.",
            code="narrow-band",
        )
    return used


def _ends(frequency: FloatArray) -> Band:
    return float(frequency[0]), float(frequency[-1])
