"""Choosing an ARMAX model's rate, lead and orders, by how well it simulates the fitting half."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, Progress, finite, positive, singles
from morisonkit._core.messages import InputError
from morisonkit.data.signal import advanced, restored, slowed
from morisonkit.sysid.armax import MOST_STEPS, Armax, Orders, checked_orders, estimate
from morisonkit.sysid.pair import Pair, fit_percent

# The rates to try, in multiples of the highest frequency that matters. Sampling needs more than 2.
RATES = (2.2, 3.2, 5.0)
# The leads to try, in periods, besides the groups' delay. Inertia leads the wave by a quarter.
LEADS = (0, 0.06, 0.12, 0.2, 0.3, 0.5)
# Every rate and lead is tried with the first orders (na, nb, nc), and the best few with the others.
FIRST_ORDERS = (4, 4, 2)
OTHER_ORDERS = ((1, 2, 0), (2, 2, 2), (2, 4, 2), (2, 8, 2), (4, 8, 4), (6, 6, 4), (0, 12, 4))
BEST_TIMINGS = 2
# A trial only has to rank the structures, so it takes few steps and part of a long record.
TRIAL_STEPS, TRIAL_SAMPLES = 15, 6000
FINALISTS = 3  # A trial's score is approximate, so this many are then fitted in full.
PENALTY = 0.02  # In percentage points a parameter. Of two equal fits, the simpler model wins.
UNSTABLE = -1e9  # The score of an unstable model. Only one that cannot be fitted ranks lower.
LEAST_SAMPLES = 70  # A lower rate must leave enough samples to fit the first orders.


@dataclass(frozen=True)
class Structure:
    """A model that takes every `step`th sample, of an input that is read `lead` samples early."""

    step: int
    lead: int
    orders: Orders

    def input(self, u: FloatArray) -> FloatArray:
        """Return the input as the model receives it."""
        return slowed(advanced(u, self.lead), self.step)

    def fit(self, pair: Pair, steps: int = MOST_STEPS) -> Armax:
        """Fit the model to all of `pair`."""
        # Resampling and the lead both read neighbouring samples, so they need a margin at each gap.
        valid = pair.valid if self.step == 1 and not self.lead else pair.interior
        valid = valid & advanced(valid, self.lead)
        u, y = self.input(pair.u), slowed(pair.y, self.step)
        return estimate(u, y, valid[:: self.step], self.orders, pair.rate / self.step, steps)

    def simulate(self, model: Armax, u: FloatArray) -> FloatArray:
        """Return the output at the record's own rate, from the input alone."""
        return restored(model.simulate(self.input(u)), self.step, u.size)


def choose(
    pair: Pair,
    top: float,
    orders: Orders | None = None,
    lead: float | None = None,
    rate: float | None = None,
    progress: Progress | None = None,
) -> tuple[Structure, Armax]:
    """Return the best model for frequencies up to `top`, in Hz, keeping any value that is given.

    If `orders` is given, nothing is chosen. The defaults are then the record's rate and no lead.
    """
    singles(lead=lead, model_rate=rate)
    fixed_step = None if rate is None else _step(rate, pair)
    fixed_lead = None if lead is None else _lead(lead, pair)
    if orders is not None:
        structure = Structure(fixed_step or 1, fixed_lead or 0, checked_orders(orders))
        return structure, structure.fit(pair)
    most = pair.interior.sum() / LEAST_SAMPLES
    steps = [fixed_step or max(int(min(pair.rate / (n * top), most)), 1) for n in RATES]
    shifts = [round(share * pair.period) - pair.delay for share in LEADS] + [0]
    timings = dict.fromkeys(
        _timing(step, shift, fixed_lead) for step, shift in product(steps, shifts)
    )
    search = _Search(pair, len(timings) + BEST_TIMINGS * len(OTHER_ORDERS), progress)
    search.run(Structure(step, early, (*FIRST_ORDERS, nk)) for step, early, nk in timings)
    search.run(
        Structure(best.step, best.lead, (*others, best.orders[3]))
        for best, others in product(search.ranked()[:BEST_TIMINGS], OTHER_ORDERS)
    )
    return search.winner()


class _Search:
    """The structures that have been tried, with the score of each."""

    def __init__(self, pair: Pair, total: int, progress: Progress | None) -> None:
        self._pair, self._total, self._progress = pair, total, progress
        self._scores: dict[Structure, float] = {}
        self._refusal: InputError | None = None

    def run(self, structures: Iterable[Structure]) -> None:
        valid = np.flatnonzero(self._pair.valid)
        for structure in structures:
            pair = self._pair[: valid[: TRIAL_SAMPLES * structure.step][-1] + 1]
            try:
                self._scores[structure] = _score(structure, structure.fit(pair, TRIAL_STEPS), pair)
            except InputError as error:  # Too few samples for these orders, at this rate.
                self._scores[structure], self._refusal = -np.inf, self._refusal or error
            if self._progress:
                self._progress(len(self._scores), self._total)

    def ranked(self) -> list[Structure]:
        return sorted(self._scores, key=self._scores.__getitem__, reverse=True)

    def winner(self) -> tuple[Structure, Armax]:
        """Fit the finalists in full, and return the best. One with no warnings comes first."""
        best = [each for each in self.ranked()[:FINALISTS] if self._scores[each] > -np.inf]
        if not best and self._refusal:
            raise self._refusal
        fitted = [(structure, structure.fit(self._pair)) for structure in best or self.ranked()[:1]]
        return max(
            fitted, key=lambda each: (not each[1].warnings, _score(each[0], each[1], self._pair))
        )


def _score(structure: Structure, model: Armax, pair: Pair) -> float:
    """Return the simulation fit, less a penalty for the number of parameters."""
    counted = pair.interior
    if not (model.stable and counted.any()):
        return UNSTABLE
    fit = fit_percent(pair.y[counted], structure.simulate(model, pair.u)[counted])
    if fit is None:
        return UNSTABLE
    # A fit on the fitted data is too optimistic. This corrects it as in Akaike's criterion, with
    # each wave counted as two observations.
    optimism = sum(structure.orders[:2]) * pair.period / (2 * counted.sum())
    return float(fit - (100 - fit) * optimism - PENALTY * sum(structure.orders[:3]))


def _timing(step: int, shift: int, lead: int | None) -> tuple[int, int, int]:
    """Return the step, lead and delay that read the input `shift` samples early."""
    nk = max(-((shift - (lead or 0)) // step), 0)
    return step, shift + nk * step if lead is None else lead, nk


def _step(rate: float, pair: Pair) -> int:
    """Return the whole number of the record's samples in one step of a model at `rate`."""
    lowest, highest = 2 * pair.rate / pair.period, 1.01 * pair.rate  # A typed rate may be rounded.
    if not lowest <= positive("model's rate", rate, "Hz") <= highest:
        raise InputError(
            f"The model's rate is {rate:g} Hz. Give one from {lowest:.3g} Hz, which is two samples "
            f"a wave, to the record's {pair.rate:.5g} Hz.",
            code="out-of-range",
        )
    return round(pair.rate / rate)


def _lead(lead: float, pair: Pair) -> int:
    """Return the lead in samples."""
    most = pair.u.size / 4 / pair.rate  # Most of the shifted input must still overlap the output.
    if not 0 <= finite("lead", lead) <= most:
        raise InputError(
            f"The lead is {lead:g} s. Give one from 0 to {most:.3g} s. If the output comes later "
            "than the input, raise the delay nk",
            o.ORDERS,
            " instead.",
            code="out-of-range",
        )
    return round(lead * pair.rate)
