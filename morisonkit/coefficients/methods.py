"""The nine methods that estimate Cd and Cm, and the estimate that each of them gives.

A method takes a `Sample`, and returns a `Solution` or raises `NotApplicable`. To add one, write
such a function, and enter it in `METHODS` here and in `_core/options.py`. `run_method` then adds
its intervals and scores.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, FloatArray, one_of
from morisonkit._core.messages import InputError, Message
from morisonkit.coefficients.intervals import (
    Copies,
    half_width,
    half_width_with_bias,
    half_width_with_leverage,
    interval_of_mean,
)
from morisonkit.coefficients.sample import Sample, solve
from morisonkit.data.waves import per_wave

BAND = 0.05  # Of the peak of the velocity spectrum. Where there is less energy, Cd(f) is noise.
LEAST_WAVES = 8  # Fewer waves give no useful spectrum or fourth moment.
LEAST_FREQUENCIES = 3  # For `force_spectrum`: one more than its two unknowns.
# The moments are those of a flow with zero mean. This limits its squared mean, as a share of ⟨u²⟩.
MOST_CURRENT = 0.05
_TINY = 1e-300  # It replaces zero in a divisor.
_BY_THE_MEAN = ("ls-ts", "wls", "fourier")  # In a steady current, these all fit the mean force.
_NOT_GAUSSIAN = "the flow past it is not that of a random sea"
# For this method, the jackknife's interval of Cm holds the truth in as few as 75% of seas.
_NO_INTERVAL = {
    "moments": Message(
        "The method of moments gives no interval, because its error comes from a few of the "
        "largest waves, and the scatter in the record does not show its size. Use another method "
        "if you need an interval.",
        code="no-interval",
        severity="note",
    )
}


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The answer of one method. If it has none, the numbers are None and `reason` says why.

    Attributes
    ----------
    cd, cm : float or None
        The drag and inertia coefficients.
    cd_interval, cm_interval : (float, float) or None
        The 95% intervals. They cover the scatter in the record, but not errors of calibration,
        timing or wave theory. "moments" gives none, and its `warnings` say why.
    cd_spread, cm_spread : float or None
        The standard deviations over the waves or over the band, for a method that averages.
    mne, rmse : float or None
        The mean and rms errors of the peak forces, in per cent. A positive `mne` means that the
        prediction is too low. They come from the part of the record in `Fit.scored`.
    r_squared : float or None
        R² of all the samples in that part.
    band : (float, float) or None
        The frequencies that a spectral method used, in Hz.
    reason : str or None
        Why there is no answer.
    warnings : tuple of str
        A few words on each coefficient that is undetermined, negative or implausible, and on why
        a method gives no interval.

    Examples
    --------
    >>> from morisonkit import coefficients, flume
    >>> record = flume.simulate("rough-210-fixed", rate=10)
    >>> estimate = coefficients.fit(record, diameter=0.21, methods="wls").methods["wls"]
    >>> round(estimate.cd, 2), estimate.reason
    (1.2, None)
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

    @property
    def ca(self) -> float | None:
        """The added-mass coefficient, Cm − 1."""
        return None if self.cm is None else self.cm - 1

    @property
    def ca_interval(self) -> tuple[float, float] | None:
        """The interval of Ca, which is that of Cm minus 1."""
        return less_one(self.cm_interval)


@dataclass(frozen=True, eq=False)
class Solution:
    """`values` is (Cd, Cm). If there is no true solution, they are the nearest and `flaw` says why.

    `spread` is their standard deviation over waves or frequencies. `spectrum` has the columns
    frequency, cd, cm, coherence and used.
    """

    values: FloatArray
    spread: FloatArray | None = None
    spectrum: dict[str, Any] = field(default_factory=dict)
    flaw: str = ""


class NotApplicable(Exception):
    """A method cannot be used on this record. `reason` says why, in a few words."""

    def __init__(self, reason: str, *, code: str) -> None:
        super().__init__(reason)
        self.reason = Message(reason, code=code)


def least_squares(s: Sample) -> Solution:
    """Fit one pair to the whole time series."""
    return Solution(solve(*s.products))


def wave_by_wave(s: Sample) -> Solution:
    """Average the fits of the waves that reach Hrms. In smaller waves, noise hides the drag."""
    waves = s.waves[s.waves.large]
    valid = per_wave(np.add, s.valid.astype(float), waves.start, waves.stop)
    pairs = s.pairs(waves.start, waves.stop)
    used = (2 * valid > waves.stop - waves.start) & np.isfinite(pairs).all(axis=-1)
    mean, spread = _weighted(pairs, used.astype(float))
    count = int(used.sum(axis=-1).min())
    return Solution(mean, spread * np.sqrt(count / (count - 1)) if count > 1 else None)


def force_spectrum(s: Sample) -> Solution:
    """Fit Cd² and Cm² to the spectrum of the force. This needs no phase."""
    _check_fixed(s, _NOT_GAUSSIAN)
    band = _band(s)
    if not s.expansions.is_gaussian or band.sum(axis=-1).min() < LEAST_FREQUENCIES:
        raise NotApplicable(
            "the waves are regular or few, and one frequency cannot give two unknowns",
            code="one-frequency",
        )
    force, drag, inertia = (s.spectrum(name, name).real for name in ("force", "linear", "inertia"))
    f, d, i = force * band, drag * band, inertia * band
    squares = solve(*(np.vecdot(*pair) for pair in ((d, d), (d, i), (i, i), (d, f), (i, f))))
    if squares.ndim > 1:  # The copies need only their values.
        return Solution(np.sqrt(squares.clip(0)))
    negative = " and ".join(name for name, x in zip(("Cd²", "Cm²"), squares, strict=True) if x < 0)
    flaw = Message(f"{negative} is negative", code="negative-square") if negative else ""
    # At each frequency, each coefficient explains the part of the force that the other does not.
    rest = np.column_stack([force - squares[1] * inertia, force - squares[0] * drag])
    rest /= np.column_stack([drag, inertia]).clip(_TINY)
    table = _by_frequency(s, np.sign(rest) * np.sqrt(np.abs(rest)), _coherence(s, "u"))
    return Solution(np.sqrt(squares.clip(0)), table.spread, table.spectrum, flaw)


def cross_spectra(s: Sample) -> Solution:
    """At each frequency, solve the real and imaginary parts of the cross-spectra with η."""
    _check_fixed(s, "a wave gauge does not show its motion")
    if s.eta is None:
        raise NotApplicable("there is no wave gauge", code="no-gauge")
    return _against(s, "eta")


def system_identification(s: Sample) -> Solution:
    """At each frequency, split the transfer function from u to the force into its two parts."""
    return _against(s, "u")


def cubic_identification(s: Sample) -> Solution:
    """As "si", but with u³, and under a current u², as further inputs. All are solved together."""
    names = ("cubic", "cubic"), ("cubic", "inertia"), ("inertia", "inertia")
    sums = [s.spectrum(*pair).real for pair in (*names, ("cubic", "force"), ("inertia", "force"))]
    each = solve(*sums)
    explained = each[..., 0] * sums[3] + each[..., 1] * sums[4]
    return _by_frequency(s, each, explained / s.spectrum("force", "force").real.clip(_TINY))


def weighted_least_squares(s: Sample) -> Solution:
    """Weight by the square of the fitted force. Noise in measured weights would bias the fit."""
    cd, cm = least_squares(s).values.T
    d, i, f = s.drag, s.inertia, s.force
    products = (d * d, d * i, i * i, d * f, i * f)
    # The weight is a sum of three series, so each copy can have its own Cd and Cm in it.
    parts = list(zip((cd * cd, 2 * cd * cm, cm * cm), products, strict=False))
    return Solution(solve(*(sum(c * s.mean(part * x) for c, part in parts) for x in products)))


def fourier_averages(s: Sample) -> Solution:
    """Average the force times u, and times a. Over whole waves, u and a are orthogonal."""
    if len(s.expansions.levels) > 1:
        _check_fixed(s, "the inertia on a whole pile is not orthogonal to the relative velocity")
    products = (s.force * s.u, s.drag * s.u, s.force * s.inertia, s.inertia**2)
    fu, du, fi, ii = (s.mean(x, whole_waves=True) for x in products)
    divisors = np.array([du, ii])
    return Solution((np.array([fu, fi]) / np.where(divisors.all(axis=0), divisors, np.nan)).T)


def moments(s: Sample) -> Solution:
    """Match ⟨f²⟩ = 3X + Y and ⟨f⁴⟩ = 105X² + 18XY + 3Y², with X = K_D²σ⁴ and Y = K_M²σ_a².

    Eliminating Y gives ⟨f⁴⟩ − 3⟨f²⟩² = 78X². The kurtosis is 3 for inertia alone, and 105/9 for
    drag alone.
    """
    _check_fixed(s, _NOT_GAUSSIAN)
    _check_waves(s)
    variance = s.mean(s.u**2)
    if len(s.expansions.levels) > 1:
        raise NotApplicable(
            "the force is a total, and not the force at one level", code="not-at-one-level"
        )
    if s.mean(s.u) ** 2 > MOST_CURRENT * variance or not s.expansions.is_gaussian:
        raise NotApplicable("the flow is not a random sea without current", code="not-a-random-sea")
    square = s.force**2
    second, fourth = s.mean(square), s.mean(square**2)
    x = min(np.sqrt(max(fourth - 3 * second**2, 0) / 78), second / 3)
    cd = np.sqrt(x) / (s.expansions.widths[0, 0] * variance)
    values = np.array([cd, np.sqrt(max(second - 3 * x, 0) / s.mean(s.inertia**2))])
    if 0 < x < second / 3:
        return Solution(values)
    flaw = Message(
        f"there is no real root, because the force's kurtosis of {fourth / second**2:.2g} is not "
        "between 3 and 11.7",
        code="no-real-root",
    )
    return Solution(values, flaw=flaw)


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
# These also take all the `Copies` in one call. Any other method runs on each copy in turn.
_ALL_AT_ONCE = set(METHODS.values()) - {moments}


def less_one(bounds: tuple[float, float] | None) -> tuple[float, float] | None:
    """Return the interval of Ca, from that of Cm."""
    return None if bounds is None else (bounds[0] - 1, bounds[1] - 1)


def choose_methods(methods: str | Sequence[str] | None) -> list[str]:
    """Return the names of the methods that are wanted, which by default are all of them."""
    names = [methods] if isinstance(methods, str) else list(methods or METHODS)
    for name in names:
        one_of("method", name, METHODS)
    return names


def run_method(
    name: str,
    sample: Sample,
    copies: Copies | None,
    score: Callable[[float, float], dict[str, Any]],
) -> tuple[Estimate, pd.DataFrame | None]:
    """Return a method's estimate, with intervals from any `copies`, and its spectrum if it has one.

    `score` takes Cd and Cm, and returns the estimate's scores by name.
    """
    method = METHODS[name]
    try:
        solution = method(sample)
    except NotApplicable as error:
        return Estimate(reason=error.reason), None
    if solution.flaw:
        return Estimate(reason=solution.flaw), None
    if not np.isfinite(solution.values).all():
        reason = Message("drag and inertia cannot be separated", code="terms-not-distinct")
        return Estimate(reason=reason), None
    parts: dict[str, Any] = {}
    halves = np.full(2, np.nan)
    if copies and name in _NO_INTERVAL:
        parts["warnings"] = (_NO_INTERVAL[name],)
    elif copies:
        halves = _half_widths(name, sample, copies, solution.values)
    for at, key in enumerate(("cd", "cm")):
        value, half = float(solution.values[at]), float(halves[at])
        parts[key] = value
        parts[f"{key}_interval"] = None if np.isnan(half) else (value - half, value + half)
        parts[f"{key}_spread"] = None if solution.spread is None else float(solution.spread[at])
    table, columns = None, dict(solution.spectrum)
    if columns:
        frequency = columns.pop("frequency")
        table = table_of(columns, pd.Index(frequency, name="frequency"))
        used, half = frequency[columns["used"]], float(np.diff(frequency[:2]).sum()) / 2
        parts["band"] = (float(used[0]) - half, float(used[-1]) + half)
    return Estimate(**parts, **score(parts["cd"], parts["cm"])), table


def table_of(columns: Mapping[str, Any], index: pd.Index | None = None) -> pd.DataFrame:
    """Return `pd.DataFrame(columns, index)`. Naming the columns takes most of its time."""
    table = pd.DataFrame(dict(enumerate(columns.values())), index)
    table.columns = _headings(*columns).view()
    return table


@cache
def _headings(*names: str) -> pd.Index:
    return pd.Index(names)


def steady_estimates(cd: FloatArray, names: Sequence[str]) -> dict[str, Estimate]:
    """Return each method's estimate in a steady current, from the `cd` of each valid sample."""
    mean = Estimate(cd=float(cd.mean()), cd_interval=interval_of_mean(cd))
    none = Estimate(reason=Message("there are no waves", code="no-waves"))
    return {name: mean if name in _BY_THE_MEAN else none for name in names}


def no_solutions(methods: Mapping[str, Estimate]) -> list[Message]:
    """Say why methods gave no answer, in one sentence for each reason."""
    failed = defaultdict(list)
    for name, estimate in methods.items():
        if estimate.reason:
            failed[estimate.reason].append(name)
    messages = []
    for reason, names in failed.items():
        listed = [part for name in names for part in (", ", name)][1:]
        verb = " have no solution: " if len(names) > 1 else " has no solution: "
        messages.append(Message(*listed, verb, reason, ".", code="no-solution", severity="note"))
    return messages


def unsolved(name: str, estimate: Estimate) -> InputError:
    """Return the error for an attempt to use a method that has no solution."""
    return InputError(*no_solutions({name: estimate}), " Choose another method", o.METHODS, ".")


def method_label(name: str, in_words: bool) -> str:
    """Name a method: in words for a page, or else by the short name that a user types."""
    return o.METHODS.choices.get(name, name) if in_words else name


def spelled_out(text: str) -> str:
    """Return a message for a page, with the methods that it names in words.

    For this to work, a message must have each short name as a separate part.
    """
    if not isinstance(text, Message):
        return text
    words = o.METHODS.choices
    parts = (f"“{words[p]}”" if isinstance(p, str) and p in words else p for p in text.parts)
    return Message(*parts, code=text.code, severity=text.severity)


def _half_widths(name: str, s: Sample, copies: Copies, values: FloatArray) -> FloatArray:
    """Return half the width of the intervals about a method's `values` of Cd and Cm."""
    method = METHODS[name]

    def again(copy: Sample) -> FloatArray:
        try:
            return method(copy).values
        except NotApplicable:  # A copy may fall just outside a limit. It then adds no scatter.
            return values

    def of_each(copies: Copies) -> FloatArray:
        if method in _ALL_AT_ONCE and copies.keeps_waves_whole:
            with suppress(NotApplicable):
                return method(copies).values
        return np.array([again(copy) for copy in copies])

    if name == "wls":
        leverage = copies.block_sums(_leverage(s, _peak_weight(s)))
        return half_width_with_leverage(of_each(copies), leverage)
    if name == "si-cubic":
        # The cubic differs most from u|u| in the few largest waves, so the jackknife cannot find
        # the size of that error. But the method is linear in the force. Running it on Morison's
        # force for this flow gives that error, and running it on the rest gives the scatter.
        exact = values[0] * s.drag + values[1] * s.inertia
        rest = s.force - exact
        bias = again(s.with_force(exact)) - values
        return half_width_with_bias(of_each(copies.with_force(rest)), bias)
    return half_width(of_each(copies))


def _peak_weight(s: Sample) -> FloatArray:
    cd, cm = least_squares(s).values
    return np.asarray((cd * s.drag + cm * s.inertia) ** 2)


def _leverage(s: Sample, weight: FloatArray) -> FloatArray:
    """Return each sample's weight in Cd and in Cm, from the part of each term that is its own."""
    d, i = s.drag, s.inertia
    dd, di, ii = (s.mean(weight * x) for x in (d * d, d * i, i * i))
    return weight * np.array([d - di / ii * i, i - di / dd * d]) ** 2


def _check_fixed(s: Sample, reason: str) -> None:
    if s.carried is not None:
        raise NotApplicable(f"the cylinder moves, and {reason}", code="moving-cylinder")


def _check_waves(s: Sample) -> None:
    if len(s.waves) < LEAST_WAVES:
        raise NotApplicable(f"the fitted part has fewer than {LEAST_WAVES} waves", code="few-waves")


def _band(s: Sample) -> BoolArray:
    _check_waves(s)
    energy = s.spectrum("u", "u").real
    return energy > BAND * energy.max(axis=-1, keepdims=True)


def _against(s: Sample, reference: str) -> Solution:
    """Solve S_xf = Cd S_xd + Cm S_xi, in which d is the linearised drag and i the inertia."""
    d, i, f = (s.spectrum(reference, name) for name in ("linear", "inertia", "force"))
    products = ((d, d), (d, i), (i, i), (d, f), (i, f))
    each = solve(*((a.conj() * b).real for a, b in products))
    return _by_frequency(s, each, _coherence(s, reference))


def _coherence(s: Sample, reference: str) -> FloatArray:
    both = s.spectrum(reference, reference).real * s.spectrum("force", "force").real
    return np.abs(s.spectrum(reference, "force")) ** 2 / both.clip(_TINY)


def _by_frequency(s: Sample, each: FloatArray, coherence: FloatArray) -> Solution:
    """Average (Cd, Cm) over the band, weighted by the energy of the velocity."""
    used = _band(s) & np.isfinite(each).all(axis=-1)
    mean, spread = _weighted(each, s.spectrum("u", "u").real * used)
    if not used.any():
        return Solution(mean)
    columns = {"frequency": s.frequency, "cd": each[..., 0], "cm": each[..., 1]}
    return Solution(mean, spread, {**columns, "coherence": coherence, "used": used})


def _weighted(pairs: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the mean and the standard deviation of `pairs`, or NaN if none has any weight."""
    total = weights.sum(axis=-1, keepdims=True)
    shares = (weights / np.where(total > 0, total, np.nan))[..., None]
    pairs = np.where(shares > 0, pairs, 0.0)
    mean = np.sum(shares * pairs, axis=-2)
    return mean, np.sqrt(np.sum(shares * (pairs - mean[..., None, :]) ** 2, axis=-2))
