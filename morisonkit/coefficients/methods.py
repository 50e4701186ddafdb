"""The nine estimators. Each takes a `Sample`, and gives a `Solution` or raises `NotApplicable`.

To add one, write such a function and enter it in `METHODS`. Its intervals and scores follow.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from morisonkit._core.checks import BoolArray, FloatArray
from morisonkit.coefficients.sample import Sample, solve
from morisonkit.data.waves import per_wave

BAND = 0.05  # Of the velocity spectrum's peak. Where there is less, Cd(f) is noise.
LEAST_WAVES = 8  # For a spectrum or a fourth moment.


class NotApplicable(Exception):
    """A method cannot be used on this record. The message says why, in a few words."""


@dataclass(frozen=True, eq=False)
class Solution:
    """`values` is (Cd, Cm). If they are only the nearest to an answer, `flaw` says why.

    `spread` is their standard deviation over waves or frequencies. `spectrum` has the columns
    frequency, cd, cm, coherence and used.
    """

    values: FloatArray
    spread: FloatArray | None = None
    spectrum: dict[str, FloatArray | BoolArray] = field(default_factory=dict)
    flaw: str = ""


def least_squares(s: Sample, weight: FloatArray | float = 1.0) -> Solution:
    """Fit one pair to the whole time series."""
    d, i, f = weight * s.drag, weight * s.inertia, s.force
    return Solution(solve(*map(s.mean, (d * s.drag, d * s.inertia, i * s.inertia, d * f, i * f))))


def wave_by_wave(s: Sample) -> Solution:
    """Average the fits of the waves that reach Hrms. Small waves' drag is lost in the noise."""
    waves = s.waves[s.waves.large]
    present = (
        2 * per_wave(np.add, s.sound.astype(float), waves.start, waves.stop)
        > waves.stop - waves.start
    )
    pairs = s.pairs(waves.start, waves.stop)[present]
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if not len(pairs):
        return Solution(np.full(2, np.nan))
    return Solution(pairs.mean(axis=0), pairs.std(axis=0, ddof=1) if len(pairs) > 1 else None)


def force_spectrum(s: Sample) -> Solution:
    """Fit Cd² and Cm² to the spectrum of the force, which needs no phase."""
    band = _band(s)
    force, d, i = (s.spectrum(name, name).real[band] for name in ("force", "linear", "inertia"))
    if not s.expansions.is_gaussian or band.sum() < 3:
        raise NotApplicable(
            "the waves are regular or few, and one frequency cannot give two unknowns"
        )
    squares = solve(d @ d, d @ i, i @ i, d @ force, i @ force)
    negative = " and ".join(name for name, x in zip(("Cd²", "Cm²"), squares, strict=True) if x < 0)
    values = np.sqrt(squares.clip(0))
    # At each frequency, each coefficient is what the other leaves of the force's spectrum.
    force, d, i = (s.spectrum(name, name).real for name in ("force", "linear", "inertia"))
    left = np.column_stack([force - squares[1] * i, force - squares[0] * d]) / np.c_[d, i].clip(
        1e-300
    )
    each = np.sign(left) * np.sqrt(np.abs(left))
    table = _by_frequency(s, each, _coherence(s, "u"))
    return Solution(values, table.spread, table.spectrum, negative and f"{negative} is negative")


def cross_spectra(s: Sample) -> Solution:
    """At each frequency, solve the real and imaginary parts of the cross-spectra with η."""
    if s.eta is None:
        raise NotApplicable("there is no wave gauge")
    return _against(s, "eta")


def system_identification(s: Sample) -> Solution:
    """At each frequency, split the transfer function from u to the force into its two parts."""
    return _against(s, "u")


def cubic_identification(s: Sample) -> Solution:
    """As `si`, with u³, and under a current u², as further inputs that are solved for together."""
    names = ("cubic", "cubic"), ("cubic", "inertia"), ("inertia", "inertia")
    sums = [s.spectrum(*pair).real for pair in (*names, ("cubic", "force"), ("inertia", "force"))]
    each = solve(*sums)
    explained = each[:, 0] * sums[3] + each[:, 1] * sums[4]
    return _by_frequency(s, each, explained / s.spectrum("force", "force").real.clip(1e-300))


def weighted_least_squares(s: Sample) -> Solution:
    """Weight by the square of the fitted force. The measured force would favour its own noise."""
    cd, cm = least_squares(s).values
    return least_squares(s, (cd * s.drag + cm * s.inertia) ** 2)


def fourier_averages(s: Sample) -> Solution:
    """Average the force against u and against a. Over whole waves, those are orthogonal."""
    products = (s.force * s.u, s.drag * s.u, s.force * s.inertia, s.inertia**2)
    fu, du, fi, ii = (s.mean(x, whole_waves=True) for x in products)
    return Solution(np.array([fu / du, fi / ii]) if du and ii else np.full(2, np.nan))


def moments(s: Sample) -> Solution:
    """Match ⟨f²⟩ = 3X + Y and ⟨f⁴⟩ = 105X² + 18XY + 3Y², with X = K_D²σ⁴ and Y = K_M²σ_a²."""
    _band(s)
    variance = s.mean(s.u**2)
    if len(s.expansions.levels) > 1:
        raise NotApplicable("the force is a total, and not that at one level")
    if s.mean(s.u) ** 2 > 0.05 * variance or not s.expansions.is_gaussian:
        raise NotApplicable("the flow is not a random sea without current")
    square = s.force**2
    second, fourth = s.mean(square), s.mean(square**2)
    x = min(np.sqrt(max(fourth - 3 * second**2, 0) / 78), second / 3)
    cd = np.sqrt(x) / (s.expansions.widths[0, 0] * variance)
    values = np.array([cd, np.sqrt(max(second - 3 * x, 0) / s.mean(s.inertia**2))])
    flaw = f"there is no real root, since the force's kurtosis of {fourth / second**2:.2g} is "
    return Solution(values, flaw="" if 0 < x < second / 3 else flaw + "not between 3 and 11.7")


METHODS: dict[str, Callable[[Sample], Solution]] = {
    "ls-ts": least_squares,
    "ww-ls": wave_by_wave,
    "ls-fs": force_spectrum,
    "cs": cross_spectra,
    "si": system_identification,
    "si-cubic": cubic_identification,
    "wls": weighted_least_squares,
    "fourier": fourier_averages,
    "moments": moments,
}


def _band(s: Sample) -> BoolArray:
    if len(s.waves) < LEAST_WAVES:
        raise NotApplicable(f"the fitted part has under {LEAST_WAVES} waves")
    energy = s.spectrum("u", "u").real
    return energy > BAND * energy.max()


def _against(s: Sample, reference: str) -> Solution:
    """Solve S_xf = Cd S_xd + Cm S_xi, in which d is the linearised drag and i the inertia."""
    d, i, f = (s.spectrum(reference, name) for name in ("linear", "inertia", "force"))
    products = ((d, d), (d, i), (i, i), (d, f), (i, f))
    each = solve(*((a.conj() * b).real for a, b in products))
    return _by_frequency(s, each, _coherence(s, reference))


def _coherence(s: Sample, reference: str) -> FloatArray:
    both = s.spectrum(reference, reference).real * s.spectrum("force", "force").real
    return np.abs(s.spectrum(reference, "force")) ** 2 / both.clip(1e-300)


def _by_frequency(s: Sample, each: FloatArray, coherence: FloatArray) -> Solution:
    """Average (Cd, Cm) over the band, weighted by the velocity's energy."""
    used = _band(s) & np.isfinite(each).all(axis=1)
    if not used.any():
        return Solution(np.full(2, np.nan))
    weights = (energy := s.spectrum("u", "u").real[used]) / energy.sum()
    mean = weights @ each[used]
    spread = np.sqrt(weights @ (each[used] - mean) ** 2)
    columns = {"frequency": s.frequency, "cd": each[:, 0], "cm": each[:, 1]}
    return Solution(mean, spread, {**columns, "coherence": coherence, "used": used})


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """One method's answer. If it has none, the numbers are None and `reason` says why.

    The 95% intervals cover scatter in the record, not errors of calibration, timing or wave
    theory. The spreads are standard deviations over the waves, or over the `band` in Hz.
    `mne` and `rmse` score the peak forces, in per cent; a positive `mne` is an under-prediction.
    `r_squared` scores every sample. All three come from the part that the fit calls `scored`.
    `warnings` name, in brief, any coefficient that is undetermined, negative or implausible.
    """

    cd: float | None = None
    cm: float | None = None
    cd_interval: tuple[float, float] | None = None
    cm_interval: tuple[float, float] | None = None
    cd_spread: float | None = None
    cm_spread: float | None = None
    mne: float | None = None
    rmse: float | None = None
    r_squared: float | None = None
    band: tuple[float, float] | None = None
    reason: str | None = None
    warnings: tuple[str, ...] = ()


def no_solutions(methods: Mapping[str, Estimate]) -> list[str]:
    """Say why methods gave no answer, in a sentence for each reason."""
    names = defaultdict(list)
    for name, estimate in methods.items():
        if estimate.reason:
            names[estimate.reason].append(name)
    return [
        f"{', '.join(some)} {'have' if some[1:] else 'has'} no solution: {reason}."
        for reason, some in names.items()
    ]
