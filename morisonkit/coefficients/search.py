"""Finding the lag of the force, and the mode at which the rig rings, in the record itself.

A load cell records H(f) exp(−2πifτ) times Morison's force, where τ is the lag and H is the response
of the rig's first mode. The searches put Morison's two terms through those factors, and compare the
result with the force. They never divide the force by H, because that would magnify its noise.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from morisonkit._core.checks import BoolArray, ComplexArray, FloatArray
from morisonkit.coefficients.rig import LONGEST_LAG, Mode, response
from morisonkit.data.signal import runs
from morisonkit.kinematics.components import ramp

# The search for a long lag
SAMPLES_IN_A_WAVE = 24  # After thinning. A parabola through the peak then gives the lag to 1°.
USUAL = np.array([1.0, 1.8])  # Cd and Cm of a typical cylinder. Their ratio sets the force's phase.
LEAST_OVERLAP = 0.4  # Of the shorter record. A shorter overlap can match by chance.
LEAST_EXPLAINED = 0.5  # Of the force's variance. Unrelated seas reach about half of this.
MOST_LEFT = 0.6  # A long lag must leave under this share of what the best short lag leaves.
SAME_LAG = 0.125  # Peak periods. Unusual values of Cd and Cm move the best match by less.

# The search for a short lag and a mode. The frequencies are multiples of the peak frequency.
WAVE_BAND = (0.5, 3.0)  # Below it are seiches. Above it, a mode can reverse the phase.
LOWEST_MODE, HIGHEST_MODE = 2.5, 14.0  # A higher mode changes Cm by under 1%.
LINE_WIDTH = 0.006  # Relative. The peak of a mode with 1% damping is three times as wide.
GROUP_WIDTH, LEAST_GROUP = 0.15, 12  # The residual's spectrum is averaged over so wide a group.
MODEL_ERROR = 1e-4  # No wave theory gives the force at any frequency to better than 1%.
TRIAL_DAMPING, MOST_DAMPING = 0.03, 0.2  # A mode with more damping than that has almost no peak.
NEAR_MODE = 1.15  # A mode is tested between its frequency over this factor, and times it.
MOST_LEFT_BY_MODE = 0.7  # There, it must remove at least 30% of the residual's variance.
MOST_STEPS, CONVERGED = 12, 0.2  # The search ends when a step is this share of a standard error.
SETTLED = 2  # The first steps may overshoot.
# The parameters. Above the waves, Cd and Cm are fitted separately: noise in the gauge lowers them
# there, and a common value would make the mode seem more damped than it is.
CD, CM, LAG, FREQUENCY, DAMPING, HIGH_CD, HIGH_CM = range(7)
# The correlation between an error of the model and the effect of a lag. With this value, a lag
# must explain about 6% of the residual to be significant.
RESEMBLANCE = 0.1
TAPER = 3  # Peak periods, over which the weights fall to zero at an end or a gap.


@dataclass(frozen=True)
class Found:
    """A `lag` in s with its standard error, and the `mode`, if there is one.

    `mode_error` is the standard error of its frequency, as a fraction. A mode above `highest`, in
    Hz, could not have been found.
    """

    lag: float
    lag_error: float
    mode: Mode | None
    mode_error: float
    highest: float


class Match(NamedTuple):
    """The `lag`, in s, at which the force best matches that of a usual cylinder.

    It is `long` if it is over a quarter of a period, and fits clearly better than any shorter lag.
    In a steady regular wave it never is, because other values of Cd and Cm fit equally well. It is
    `near` if it is short enough, and fits well enough, to start the search for a short lag.
    """

    lag: float = 0.0
    long: bool = False
    near: bool = False


def find_long_lag(force: FloatArray, terms: FloatArray, rate: float, peak: float) -> Match:
    """Compare the force with the rows drag and inertia, at every lag.

    The series are filtered, share one clock, and are NaN where they are unknown.
    """
    step = max(1, int(rate / peak / SAMPLES_IN_A_WAVE))
    force, terms = force[::step], terms[:, ::step]
    has_force, has_terms = np.isfinite(force), np.isfinite(terms[0])
    f, (d, i) = np.nan_to_num(force), np.nan_to_num(terms)
    size = fft.next_fast_len(2 * f.size, real=True)
    of_force = fft.rfft([has_force, f, f * f], size)
    of_terms = fft.rfft([has_terms, d, i, d * d, d * i, i * i], size).conj()
    products = np.vstack(
        [of_force[0] * of_terms, of_force[1] * of_terms[:3], of_force[2] * of_terms[0]]
    )
    sums = fft.irfft(products, size)  # Each sum over the samples that overlap, for every lag.
    lags = np.flatnonzero(sums[0] > LEAST_OVERLAP * min(has_force.sum(), has_terms.sum()) + 1)
    if not lags.size:
        return Match()
    count = sums[0, lags]
    d, i, dd, di, ii, f, fd, fi, ff = sums[1:, lags] / count
    dd, di, ii, fd, fi, ff = dd - d * d, di - d * i, ii - i * i, fd - f * d, fi - f * i, ff - f * f
    cd, cm = USUAL
    with np.errstate(all="ignore"):  # An overlap that holds only still water has no variance.
        spread = ff * (cd * cd * dd + 2 * cd * cm * di + cm * cm * ii)
        match = np.nan_to_num((cd * fd + cm * fi) / np.sqrt(spread), posinf=0, neginf=0).clip(-1, 1)
        explained = (fd * fd * ii - 2 * fd * fi * di + fi * fi * dd) / ((dd * ii - di * di) * ff)
    left = 1 - np.nan_to_num(explained, posinf=0, neginf=0).clip(0, 1)
    seconds = np.where(lags < size / 2, lags, lags - size) * step / rate
    # This is the likelihood, so a good match over a long overlap beats a perfect one over a short.
    best = int(np.argmax(-count * np.log(1 + MODEL_ERROR - match.clip(0) ** 2)))
    lag = float(seconds[best] + _summit(match, best)[0] * step / rate)
    if left[best] > 1 - LEAST_EXPLAINED:
        return Match(lag)
    periods, least = lag * peak, 1.0
    short = np.abs(seconds) * peak <= LONGEST_LAG
    if short.any():  # Between the trial lags too, or a whole period could win by lying nearer one.
        least = -_summit(-left, int(np.argmin(np.where(short, left, np.inf))))[1]
    long = abs(periods) > LONGEST_LAG and left[best] + MODEL_ERROR < MOST_LEFT * least
    # A reversed force also matches half a period from its true lag, but it fits less well there.
    rivals = short & ((np.abs(seconds * peak - periods) > SAME_LAG) | (seconds == 0))
    near = abs(periods) < LONGEST_LAG + SAME_LAG and left[best] < left[rivals].min(initial=1.0)
    return Match(lag, bool(long), bool(near))


def _summit(values: FloatArray, index: int) -> tuple[float, float]:
    """Return the top of the parabola through three values: its shift from `index`, and height."""
    before, at, after = values.take([index - 1, index, index + 1], mode="wrap")
    bend = max(2 * at - before - after, 1e-12)
    shift = float(np.clip((after - before) / (2 * bend), -1, 1))
    return shift, float(at + shift * (after - before) / 2 - bend * shift**2 / 2)


def find_lag_and_mode(
    series: FloatArray,
    valid: BoolArray,
    rate: float,
    peak: float,
    top: float,
    given: Mode | None,
    fit_damping: bool = False,
    first: FloatArray | None = None,
) -> Found | None:
    """Fit a short lag and a mode to the unfiltered rows force, drag and inertia of a random sea.

    Frequencies up to `top`, in Hz, are used. A mode that is `given` is kept, apart from its damping
    if `fit_damping` is set. The result is None if the record cannot determine the lag.

    The first weights come from the force itself, or from the residual of a `first` (Cd, Cm). A
    moving cylinder needs that. Outside the band of its motion, the force is almost zero and the
    terms are only noise, so those frequencies would otherwise pull both coefficients to zero.
    """
    lines = _Lines(series, valid, rate, peak, min(top, HIGHEST_MODE * NEAR_MODE * peak))
    in_band = ~lines.above
    if lines.group[in_band].max(initial=0) < 2:  # So few frequencies cannot show a lag.
        return None
    values = np.array([0.0, 0.0, 0.0, *(given or (np.inf, 0.0)), 0.0, 0.0])
    if first is None:
        values = lines.fit(values, [CD, CM], in_band, rounds=1)[0]
    else:
        values[[CD, CM]] = first
    values, errors = lines.fit(values, [CD, CM, LAG], in_band)
    values[[HIGH_CD, HIGH_CM]] = values[[CD, CM]]
    highest, mode = lines.frequency[-1] / NEAR_MODE, given
    everywhere, free = in_band | lines.above, [CD, CM, LAG, DAMPING]
    free += [HIGH_CD, HIGH_CM] if lines.above.sum() > LEAST_GROUP else []
    if given and fit_damping and given.frequency < highest:
        trial, trial_errors = lines.fit(values, free, everywhere)
        if np.isfinite(trial_errors).all() and lines.is_real_mode(trial, highest):
            values, errors, mode = trial, trial_errors, Mode(given.frequency, float(trial[DAMPING]))
    elif not given and highest > LOWEST_MODE * peak:
        start = lines.best_mode(values, highest)
        trial, trial_errors = lines.fit(start, [*free, FREQUENCY], everywhere)
        if np.isfinite(trial_errors).all() and lines.is_real_mode(trial, highest):
            values, errors, mode = trial, trial_errors, Mode(*trial[[FREQUENCY, DAMPING]].tolist())
    if not (abs(values[LAG]) < LONGEST_LAG / peak and np.isfinite(errors).all()):
        return None
    mode_error = float(errors[FREQUENCY] / values[FREQUENCY])
    return Found(
        float(values[LAG]),
        float(np.hypot(errors[LAG], lines.model_error(values))),
        mode,
        mode_error,
        float(highest),
    )


class _Lines:
    """The cross-spectra of force, drag and inertia, summed in narrow lines of frequency.

    The fits then take the same time for any length of record.
    """

    def __init__(
        self, series: FloatArray, valid: BoolArray, rate: float, peak: float, top: float
    ) -> None:
        self._peak = peak
        taper, reach = np.zeros(valid.size), TAPER * rate / peak
        rise = ramp(np.arange(1.0, min(reach, valid.size + 1)), 0, reach)
        for start, stop in zip(*runs(valid), strict=True):
            half = rise[: (stop - start + 1) // 2]
            taper[start:stop] = 1
            taper[start : start + half.size], taper[stop - half.size : stop] = half, half[::-1]
        size = fft.next_fast_len(valid.size, real=True)
        frequency = fft.rfftfreq(size, 1 / rate)
        used = (frequency > WAVE_BAND[0] * peak) & (frequency <= top)
        deviations = series - (series @ taper / taper.sum())[:, None]
        deviations *= taper
        (f, d, i), frequency = fft.rfft(deviations, size)[:, used], frequency[used]
        first = np.unique(np.log(frequency / peak) // LINE_WIDTH, return_index=True)[1]
        count = np.diff(first, append=frequency.size)

        def summed(values: ComplexArray | FloatArray) -> ComplexArray:
            return np.add.reduceat(values, first)

        self.frequency = summed(frequency).real / count
        self.above = self.frequency > WAVE_BAND[1] * peak
        self._force = summed(np.abs(f) ** 2).real
        self._cross = np.array([summed(x.conj() * f) for x in (d, i)])
        self._terms = np.array([[summed(x.conj() * y) for y in (d, i)] for x in (d, i)])
        groups, begun, self.group = 0, 0, np.zeros(first.size, dtype=np.intp)
        for at, index in enumerate(first.tolist()):
            wide = frequency.item(index) > (1 + GROUP_WIDTH) * frequency.item(begun)
            if wide and begun + LEAST_GROUP <= index <= frequency.size - LEAST_GROUP:
                groups, begun = groups + 1, index
            self.group[at] = groups
        self._members = np.eye(groups + 1)[self.group]
        self._sizes, self._counts = count, count @ self._members
        # The second term keeps a band that holds nothing at all from getting an endless weight.
        forces = self._force @ self._members / self._counts
        self._floor = MODEL_ERROR * (forces + MODEL_ERROR**1.5 * forces.max())

    def residual(self, values: FloatArray, gain: ComplexArray) -> FloatArray:
        """Return the residual's power in each line, or in a row of lines for each row of `gain`."""
        c = self._coefficients(values)
        return self._residual(c, self._times(c), gain)

    def gain(self, values: FloatArray) -> ComplexArray:
        """Return the rig's response in each line."""
        return response(self.frequency, values[LAG], Mode(values[FREQUENCY], values[DAMPING]))

    def fit(
        self, start: FloatArray, free: list[int], used: BoolArray, rounds: int = MOST_STEPS
    ) -> tuple[FloatArray, FloatArray]:
        """Return the best parameters and their standard errors, by Gauss-Newton steps.

        Each line is weighted by the inverse of the residual's spectrum near it. The frequencies
        that the model explains best then count most, as in Whittle's likelihood.
        """
        values, errors, change = start.copy(), np.zeros(start.size), np.zeros(start.size)
        for step in range(rounds):
            gain = self.gain(values)
            c = self._coefficients(values)
            fitted = self._times(c)
            weights = used / self._level(self._residual(c, fitted, gain))[self.group]
            slopes = self._slopes(values, c)[free] * gain
            weighted = (slopes.conj() * weights).reshape(len(free), -1)
            normal = (weighted @ self._times(slopes).reshape(len(free), -1).T).real
            scale = np.sqrt(np.outer(*[np.diag(normal)] * 2))
            # Below this limit, one parameter's effect is that of the others, to rounding error.
            if not (scale.all() and np.linalg.det(normal / scale) > 1e-12):
                return values, np.full(start.size, np.nan)
            inverse = np.linalg.inv(normal / scale) / scale
            miss = self._cross - gain * fitted
            change[free] = inverse @ (weighted @ miss.ravel()).real
            errors[free] = np.sqrt(np.abs(np.diag(inverse)) / 2)
            # The slopes hold only for a small phase shift, and within the width of the peak.
            width = max(values[DAMPING], TRIAL_DAMPING / 3)
            limits = [0.05 / self._peak, width * values[FREQUENCY], width / 2]
            values += change / max(1, *np.abs(change[[LAG, FREQUENCY, DAMPING]]) / limits)
            values[DAMPING] = abs(values[DAMPING])
            if (np.abs(change) <= CONVERGED * errors).all():
                break
            # No mode reverses both terms above the waves, so this search has lost its way.
            if step >= SETTLED and values[HIGH_CD] < 0 and values[HIGH_CM] < 0:
                return values, np.full(start.size, np.nan)
        return values, errors

    def best_mode(self, values: FloatArray, highest: float) -> FloatArray:
        """Return the parameters with the most likely of many trial modes, as a start for a fit."""
        trials = np.exp(np.arange(np.log(LOWEST_MODE * self._peak), np.log(highest), TRIAL_DAMPING))
        # `values` were fitted with no mode, so they include its gain and its delay at the peak.
        r = self._peak / trials
        lags, ratio = values[LAG] - TRIAL_DAMPING / np.pi / trials, self.frequency / trials[:, None]
        gains = (1 - r * r)[:, None] * np.exp(-2j * np.pi * self.frequency * values[LAG])
        gains /= 1 - ratio**2 + 2j * TRIAL_DAMPING * ratio
        # Above the waves, the inertia term is mostly noise from the gauge, so drag alone is tried.
        start = values * (np.arange(values.size) != HIGH_CM)
        best = int(np.argmin(np.log(self._level(self.residual(start, gains))) @ self._counts))
        start[[CD, CM, HIGH_CD]] *= 1 - r[best] ** 2
        start[[LAG, FREQUENCY, DAMPING]] = lags[best], trials[best], TRIAL_DAMPING
        return start

    def is_real_mode(self, values: FloatArray, highest: float) -> bool:
        """Say whether a fitted mode explains a peak in the force, and does not merely add gain."""
        frequency = values[FREQUENCY]
        if not (LOWEST_MODE * self._peak < frequency < highest and values[DAMPING] < MOST_DAMPING):
            return False
        near = np.abs(np.log(self.frequency / frequency)) < np.log(NEAR_MODE)
        gains = np.array([self.gain(values), response(self.frequency, values[LAG], None)])
        with_mode, without = self.residual(values, gains) @ near
        return bool(with_mode < MOST_LEFT_BY_MODE * min(without, self._force @ near))

    def model_error(self, values: FloatArray) -> float:
        """Return the standard uncertainty of the lag that comes from errors of the model.

        White noise averages out. The rest of the residual may partly resemble a lag, however long
        the record is.
        """
        residual = self.residual(values, self.gain(values))
        # Twice the lowest level is taken as the noise, because the lowest of many is too low.
        noise = 2 * np.min(residual @ self._members / self._counts) * self._sizes
        excess = max(float((residual - noise) @ ~self.above), 0.0)
        slopes = self._slopes(values, self._coefficients(values))[[CD, CM, LAG]] * ~self.above
        normal = np.einsum("pan,qan->pq", slopes.conj(), self._times(slopes)).real
        scale = np.sqrt(np.outer(*[np.diag(normal)] * 2))
        return RESEMBLANCE * float(
            np.sqrt(excess * (np.linalg.pinv(normal / scale) / scale)[LAG, LAG])
        )

    def _residual(self, c: FloatArray, fitted: ComplexArray, gain: ComplexArray) -> FloatArray:
        cross, model = np.add(*(c * self._cross)), np.add(*(c * fitted.real))
        left = self._force - (gain.conj() * (2 * cross - gain * model)).real
        return np.maximum(left, 0)

    def _coefficients(self, values: FloatArray) -> FloatArray:
        """Return the rows Cd and Cm, with a value for each line."""
        return np.where(self.above, values[[HIGH_CD, HIGH_CM], None], values[[CD, CM], None])

    def _times(self, factors: FloatArray | ComplexArray) -> ComplexArray:
        """Multiply the cross-spectra of drag and inertia by a pair of factors in each line."""
        drag, inertia = factors[..., :1, :], factors[..., 1:, :]
        return self._terms[:, 0] * drag + self._terms[:, 1] * inertia

    def _slopes(self, values: FloatArray, c: FloatArray) -> ComplexArray:
        """Return the model's derivative by each parameter, as factors of drag and inertia."""
        damping, r = values[DAMPING], self.frequency / values[FREQUENCY]
        divisor = 1 - r * r + 2j * damping * r
        slopes = np.zeros((values.size, *c.shape), dtype=complex)
        slopes[CD, 0] = slopes[CM, 1] = ~self.above
        slopes[HIGH_CD, 0] = slopes[HIGH_CM, 1] = self.above
        slopes[LAG] = -2j * np.pi * self.frequency * c
        slopes[FREQUENCY] = 2 * r * (1j * damping - r) / values[FREQUENCY] / divisor * c
        slopes[DAMPING] = -2j * r / divisor * c
        return slopes

    def _level(self, residual: FloatArray) -> FloatArray:
        """Return the mean power of the residual in each group."""
        return residual @ self._members / self._counts + self._floor
