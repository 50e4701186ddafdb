"""Choosing an ARMAX model's rate, lead and orders, by how well it simulates the fitting half."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from morisonkit._core.checks import FloatArray, Progress, finite, positive, singles
from morisonkit._core.messages import InputError
from morisonkit.data.signal import advanced, restored, slowed
from morisonkit.sysid.armax import MOST_STEPS, Armax, Orders, checked_orders, estimate
from morisonkit.sysid.pair import Pair, fit_percent

RATES = (2.2, 3.2, 5.0)  # In multiples of the highest frequency that matters.
LEADS = (0, 0.06, 0.12, 0.2, 0.3, 0.5)  # In periods, beyond what the groups' delay calls for.
FIRST_ORDERS = (4, 4, 2)
OTHER_ORDERS = ((1, 2, 0), (2, 2, 2), (2, 4, 2), (2, 8, 2), (4, 8, 4), (6, 6, 4), (0, 12, 4))
FINALISTS = 2
PRICE = 0.02  # Points of fit that each parameter must earn, however long the record.
UNFIT = -1e9  # The score of an unstable model.
TRIAL_STEPS = 15
ENOUGH_SAMPLES, TRIAL_SAMPLES = 70, 6000


@dataclass(frozen=True)
class Structure:
    """A model that takes every `step`th sample, of an input that is read `lead` samples early."""

    step: int
    lead: int
    orders: Orders

    def input(self, u: FloatArray) -> FloatArray:
        """Return the input as the model sees it."""
        return slowed(advanced(u, self.lead), self.step)

    def fit(self, pair: Pair, steps: int = MOST_STEPS) -> Armax:
        """Fit the model to all of `pair`."""
        # The filter that slows the record, and the lead, reach into gaps and beyond the end.
        sound = pair.sound if self.step == 1 and not self.lead else pair.settled
        sound = sound & advanced(sound, self.lead)
        u, y = self.input(pair.u), slowed(pair.y, self.step)
        return estimate(u, y, sound[:: self.step], self.orders, pair.rate / self.step, steps)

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
    """Return the best model for frequencies up to `top`, in Hz, within what has been fixed.

    Given `orders`, nothing is chosen: the rate is the record's and the lead 0, unless given too.
    """
    singles(lead=lead, model_rate=rate)
    fixed_step = None if rate is None else _step(rate, pair)
    fixed_lead = None if lead is None else _lead(lead, pair)
    if orders is not None:
        structure = Structure(fixed_step or 1, fixed_lead or 0, checked_orders(orders))
        return structure, structure.fit(pair)
    most = pair.settled.sum() / ENOUGH_SAMPLES  # A short record must not be slowed to nothing.
    steps = [fixed_step or max(int(min(pair.rate / (n * top), most)), 1) for n in RATES]
    shifts = [round(share * pair.period) - pair.delay for share in LEADS] + [0]
    timings = dict.fromkeys(
        _timing(step, shift, fixed_lead) for step, shift in product(steps, shifts)
    )
    search = _Search(pair, len(timings) + FINALISTS * len(OTHER_ORDERS), progress)
    search.run(Structure(step, early, (*FIRST_ORDERS, nk)) for step, early, nk in timings)
    search.run(
        Structure(best.step, best.lead, (*others, best.orders[3]))
        for best, others in product(search.ranked()[:FINALISTS], OTHER_ORDERS)
    )
    return search.winner()


class _Search:
    """The structures that have been tried, with the score of each."""

    def __init__(self, pair: Pair, total: int, progress: Progress | None) -> None:
        self._pair, self._total, self._progress = pair, total, progress
        self._scores: dict[Structure, float] = {}
        self._refusal: InputError | None = None

    def run(self, structures: Iterable[Structure]) -> None:
        for structure in structures:
            # A long record tells the structures apart well before its end.
            sound = np.flatnonzero(self._pair.sound)
            pair = self._pair[: sound[: TRIAL_SAMPLES * structure.step][-1] + 1]
            try:
                self._scores[structure] = _score(structure, structure.fit(pair, TRIAL_STEPS), pair)
            except InputError as error:  # Too few samples for these orders, at this rate.
                self._scores[structure], self._refusal = -np.inf, self._refusal or error
            if self._progress:
                self._progress(len(self._scores), self._total)

    def ranked(self) -> list[Structure]:
        return sorted(self._scores, key=self._scores.__getitem__, reverse=True)

    def winner(self) -> tuple[Structure, Armax]:
        """Fit the best few to the end, since a trial that was cut short may flatter."""
        best = [structure for structure in self.ranked()[:3] if self._scores[structure] > -np.inf]
        if not best and self._refusal:
            raise self._refusal
        fitted = [(structure, structure.fit(self._pair)) for structure in best or self.ranked()[:1]]
        return max(
            fitted, key=lambda each: (not each[1].warnings, _score(each[0], each[1], self._pair))
        )


def _score(structure: Structure, model: Armax, pair: Pair) -> float:
    counted = pair.settled
    if not (model.stable and counted.any()):
        return UNFIT
    fit = fit_percent(pair.y[counted], structure.simulate(model, pair.u)[counted])
    if fit is None:
        return UNFIT
    # As in Akaike's criterion, with each wave worth two observations.
    flattery = sum(structure.orders[:2]) * pair.period / (2 * counted.sum())
    return float(fit - (100 - fit) * flattery - PRICE * sum(structure.orders[:3]))


def _timing(step: int, shift: int, lead: int | None) -> tuple[int, int, int]:
    """Return the step, lead and delay that read the input `shift` samples early."""
    nk = max(-((shift - (lead or 0)) // step), 0)
    return step, shift + nk * step if lead is None else lead, nk


def _step(rate: float, pair: Pair) -> int:
    if not 2 * pair.rate / pair.period <= positive("model's rate", rate, "Hz") <= 1.01 * pair.rate:
        raise InputError(
            f"The model's rate is {rate:g} Hz. Give one from {2 * pair.rate / pair.period:.3g} Hz, "
            f"which is two samples a wave, to the record's {pair.rate:.5g} Hz."
        )
    return round(pair.rate / rate)


def _lead(lead: float, pair: Pair) -> int:
    most = pair.u.size / 4 / pair.rate
    if not 0 <= finite("lead", lead) <= most:
        raise InputError(
            f"The lead is {lead:g} s. Give one from 0 to {most:.3g} s; for an output that comes "
            "late, raise the delay nk."
        )
    return round(lead * pair.rate)
