"""Measuring a transfer function by Welch's method, and finding its bands."""

from typing import Literal

import numpy as np
from scipy import fft, signal

from morisonkit._base import BoolArray, ComplexArray, FloatArray, InputError, finite
from morisonkit.data.gaps import runs
from morisonkit.sysid.gaussians import TERMS, fit_gaussians, lines_for
from morisonkit.sysid.pair import Pair
from morisonkit.sysid.transfer import LINEAR, Band, TransferFunction, band_text, inside

BandChoice = Band | Literal["linear"] | None
LEAST_SEGMENTS = 6  # One segment alone has a coherence of 1, whatever the signals.
ENERGETIC, EXCITED = 0.05, 1e-4  # Of the input spectrum's peak.
FOLLOWS = 0.8  # The share of the frequencies at which the Gaussians must be within the limits.


def measure(pair: Pair, band: BandChoice = None) -> TransferFunction:
    """Return the transfer function of `pair`. With no `band`, all that is coherent is used."""
    u, y, dof = _transforms(pair)
    size = 2 * (u.shape[1] - 1)
    frequency = np.arange(u.shape[1], dtype=float) * pair.rate / size
    suu, syy = (np.mean(np.abs(v) ** 2, axis=0) for v in (u, y))
    suu, syy = suu + 1e-30 * suu.max(), syy + 1e-30 * syy.max()
    response = np.mean(u.conj() * y, axis=0) / suu
    coherence = np.minimum(np.abs(response) ** 2 * suu / syy, 1)
    # Fisher's F with 2 and dof − 2 degrees of freedom has quantiles in closed form.
    radius = np.sqrt((0.05 ** (-2 / (dof - 2)) - 1) * (1 - coherence) * syy / suu)
    energy = np.where(frequency > 0, suu, 0) / suu[1:].max()
    coherent = _coherent_lines(energy, coherence > 1 - 0.05 ** (2 / (dof - 2)))
    linear = _linear_lines(energy, coherent & (coherence >= LINEAR))
    used = _chosen_lines(band, frequency, coherent, linear)
    curve = used & linear if (used & linear).sum() >= lines_for(TERMS) else used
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
        smoothed=bool(np.mean(close) >= FOLLOWS),
        segment=size / pair.rate,
        dof=dof,
        delay=pair.delay / pair.rate,
    )


def _transforms(pair: Pair) -> tuple[ComplexArray, ComplexArray, float]:
    """Return the transforms of half-overlapping Hann segments, and their degrees of freedom.

    The output's segments are cut later by the delay, so that both hold the same waves.
    """
    early, late = max(-pair.delay, 0), max(pair.delay, 0)
    count = pair.u.size - early - late
    start, stop = runs(~(pair.broken[early:][:count] | pair.broken[late:][:count]))
    hop = int(min(max((stop - start).sum() / 12, pair.period), max(12 * pair.period, 512)))
    while (pieces := np.maximum((stop - start) // hop - 1, 0)).sum() < LEAST_SEGMENTS:
        if (hop := int(0.9 * hop)) < max(pair.period / 3, 4):
            raise InputError(
                "The stretches between the record's gaps are too short for a spectrum. Give a "
                "longer record, or fill short gaps (--fill)."
            )
    first = np.concatenate([a + hop * np.arange(n) for a, n in zip(start, pieces, strict=True)])
    window = signal.windows.hann(2 * hop, sym=False)
    window *= np.sqrt(2 / pair.rate / np.sum(window**2))
    cuts = first[:, None] + np.arange(2 * hop)
    u, y = (
        fft.rfft(window * signal.detrend(values))
        for values in (pair.u[cuts + early], pair.y[cuts + late])
    )
    neighbours = first.size - np.count_nonzero(pieces)  # Each pair correlates by 1/36, both ways.
    return u, y, float(2 * first.size**2 / (first.size + neighbours / 18))


def _coherent_lines(energy: FloatArray, significant: BoolArray) -> BoolArray:
    """Mark the input's energetic lines, and those beyond until three in a row say nothing."""
    core = np.flatnonzero(energy >= ENERGETIC)
    good = significant & (energy >= EXCITED)
    good[core[0] : core[-1] + 1] = True
    lines = np.flatnonzero(good)
    groups = np.split(lines, 1 + np.flatnonzero(np.diff(lines) > 3))
    own = next(group for group in groups if core[0] in group)
    return (np.arange(energy.size) >= own[0]) & (np.arange(energy.size) <= own[-1])


def _linear_lines(energy: FloatArray, high: BoolArray) -> BoolArray:
    """Mark the unbroken run of high coherence that holds the most energy, if it is not one line."""
    found = [slice(a, b) for a, b in zip(*runs(high), strict=True) if b - a > 1]
    linear = np.zeros(high.size, dtype=bool)
    linear[max(found, key=lambda run: energy[run].sum(), default=slice(0))] = True
    return linear


def _chosen_lines(
    band: BandChoice, frequency: FloatArray, coherent: BoolArray, linear: BoolArray
) -> BoolArray:
    if band is None:
        return coherent
    if isinstance(band, str) and band == "linear":
        if not linear.any():
            raise InputError(
                f"The coherence does not stay above {LINEAR:g} anywhere, so there is no linear "
                "band, and a linear model is not to be trusted. Choose another band."
            )
        return linear
    ends = finite("band", band)
    if ends.shape != (2,) or not 0 <= ends[0] < ends[1]:
        raise InputError(
            f"The band is {band!r:.40}. Give a frequency of 0 Hz or more, and then a higher one."
        )
    used = inside(frequency, (ends[0], ends[1])) & (frequency > 0)
    if used.sum() < 2:
        raise InputError(
            f"The band from {band_text((ends[0], ends[1]))} holds fewer than two of the spectrum's "
            f"lines, which are {frequency[1]:.3g} Hz apart and end at {frequency[-1]:.3g} Hz. "
            "Widen or move it."
        )
    return used


def _ends(frequency: FloatArray) -> Band:
    return float(frequency[0]), float(frequency[-1])
