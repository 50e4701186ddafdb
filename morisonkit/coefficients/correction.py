"""Finding the faults of a rig in its record, and correcting them one after another."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import fft, signal

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import InputError, Remedy
from morisonkit.coefficients.diagnostics import PLAUSIBLE
from morisonkit.coefficients.methods import LEAST_WAVES, least_squares
from morisonkit.coefficients.model import Model, Prepared, build_model, prepare
from morisonkit.coefficients.rig import (
    Mode,
    Rig,
    fast_part,
    slow_part,
    without_ringing,
    without_slow_force,
)
from morisonkit.coefficients.sample import Sample
from morisonkit.coefficients.search import USUAL, Found, Match, find_lag_and_mode, find_long_lag
from morisonkit.data.signal import bridged, lowpass

LEAST_SEICHE = 0.01  # Of the elevation's standard deviation. Less changes Cd by under 0.1%.
SIGNIFICANT = 2.5  # Standard errors. A smaller lag is not corrected, but it counts as uncertain.
LEAST_LAG = 2e-4  # Of the peak period. It changes Cd by under 0.5%, even where drag is weak.
FAR_START = 0.05  # Of the peak period. From further away, the search may stop at a wrong lag.
BETTER_THEORY = 0.7  # The other theory is taken if it leaves under this share of the residual.
FLOW_BAND = 2.4  # In cutoffs. The flow is filtered at three, which removes 15% here.
# A regular wave has most of its variance within 2% of one frequency. A JONSWAP sea has a fifth.
LINE, MOST_IN_A_LINE = 0.02, 0.6
BROAD = 0.3  # With under this share in a line, a sea does not repeat itself after a few waves.
LEAST_ZERO = 0.01  # Of the force's standard deviation. A smaller zero error has no effect.
SLOW_RESIDUAL = 0.15  # Of the residual's rms. Any error in the drag has about so large a slow part.
MEAN_DRAG = 0.05  # In a current, a mean force within this share of the model's is no zero error.
CLEARLY_BETTER = 0.8  # Two further terms are real if they leave under this share of the residual.
SEICHE_STEPS = 3  # Its velocity is found by linearising, so a strong seiche needs a second step.
MAIN_CAUSE = (
    0.5  # The faults are the main cause of a misfit if under this share is left without them.
)
USUAL_DAMPING = 0.03  # Of a rig in water. Far below the mode, its value hardly matters.


@dataclass(frozen=True)
class Step:
    """One correction: its `name`, the `text` that describes it, and its `change` of (Cd, Cm)."""

    name: str
    text: str
    change: FloatArray

    def to_dict(self) -> dict[str, Any]:
        """Return the step as `Fit.corrections` holds it. A change that is unknown is None."""
        cd, cm = (None if np.isnan(value) else float(value) for value in self.change)
        return {"name": self.name, "text": f"{self.text}.", "cd_change": cd, "cm_change": cm}


@dataclass(frozen=True, eq=False)
class Examination:
    """A record as it was given and as it is after every correction, with what lies between.

    Attributes
    ----------
    given : Prepared or None
        It is None if the channels overlap only after a lag that was found.
    corrected : Prepared
    steps : tuple of Step
        The faults that were found. A mode that was given is in `given` already.
    lag : float or None
        The whole lag in s, if the record determines it.
    found : Found or None
        The result of the search in a random sea.
    aligned : bool
        Whether the lag comes from the start of a train of regular waves. The phase within one
        period was then set by assuming usual values of Cd and Cm.
    mode : Mode or None
    theory : ndarray
        The standard uncertainty of (Cd, Cm) from the choice of wave theory.
    """

    given: Prepared | None
    corrected: Prepared
    steps: tuple[Step, ...]
    lag: float | None
    found: Found | None
    aligned: bool
    mode: Mode | None
    theory: FloatArray

    @property
    def used(self) -> Prepared:
        """The sample that the methods fit."""
        return (
            self.corrected
            if self.corrected.model.settings.correct or not self.given
            else self.given
        )

    @cached_property
    def left_if_corrected(self) -> float | None:
        """The unexplained share of the force after correcting, if that would remove most of it."""
        left = _unexplained(self.corrected.sample)
        return left if left < MAIN_CAUSE * _unexplained(self.used.sample) else None

    @property
    def rig(self) -> Rig:
        """What is known of the rig."""
        model = self.corrected.model
        ringing, damping = self.mode or (None, None)
        reflection = model.separation.coefficient if model.separation else None
        lag = model.settings.lag or None if self.lag is None else self.lag
        return Rig(reflection=reflection, ringing=ringing, damping=damping, lag=lag)


def given_mode(model: Model) -> Mode | None:
    """Return the mode that the settings give."""
    settings = model.settings
    return Mode(settings.ringing, settings.damping or USUAL_DAMPING) if settings.ringing else None


def prepare_as_fitted(model: Model, rig: Rig) -> Sample:
    """Return a model's sample, with the force as it was in a fit that found this `rig`."""
    if not model.settings.correct:
        return without_ringing(prepare(model, model.settings.lag).sample, given_mode(model))
    mode = Mode(rig.ringing, rig.damping) if rig.ringing and rig.damping else None
    return without_slow_force(without_ringing(prepare(model, rig.lag or 0.0).sample, mode))


def as_given(model: Model) -> Examination | None:
    """Return the record with no search for faults, or None if only a search can make it usable."""
    trail = _Trail(model)
    if trail.given is None:
        return None
    return Examination(trail.given, trail.given, (), None, None, False, trail.mode, np.zeros(2))


def examine(model: Model, *, choose_theory: bool) -> Examination:
    """Find every fault that the record can determine, and the effect of correcting each one."""
    trail = _Trail(model)
    match = Match()
    if not (trail.given and _is_aligned(trail.given)):
        match = find_long_lag(*model.whole_series(trail.lag, USUAL[1]), model.rate, model.peak)
    guess = trail.lag + match.lag
    if trail.failure and match.long and not model.settings.correct:
        advice = f" The force seems to be {guess:.4g} s late. Allow for that lag"
        raise InputError(trail.failure, advice, Remedy(o.LAG, round(guess, 3)), ".")
    long = match.long and trail.take("lag", lag=guess)
    if trail.failure and not long:
        raise trail.failure
    waves = trail.sample.waves
    many = len(waves) >= 2 * LEAST_WAVES
    if many and model.seiche > LEAST_SEICHE:
        # A long wave that does travel, such as a swell, explains some of the force, and is kept.
        trail.take("seiche", model=model.without_seiche(), if_it_leaves=1.0)
    random = many and is_random(trail.sample.thinned(model.step))
    if random:
        trail.search(match.lag if match.near and not long else 0.0)
    rival = trail.model.rival()
    if rival and choose_theory and {rival.settings.kinematics, model.settings.kinematics} == _PAIR:
        before = trail.model
        if trail.take("theory", model=rival, if_it_leaves=BETTER_THEORY):
            rival = before
            trail.search_again()
    if _slow_share(trail.sample.thinned(model.step)) > 0:
        trail.take("zero_drift", slow=True)
    theory = _theory_error(trail.prepared, rival) if rival else np.zeros(2)
    if random and "seiche" in trail.changes and trail.add_seiche_flow():
        trail.search_again()
    found = trail.found
    known = trail.lag if found or long else None
    if found and "lag" not in trail.changes:
        known = trail.lag + found.lag
    steps = tuple(Step(name, trail.describe(name), by) for name, by in trail.changes.items())
    if model.settings.correct and trail.given:
        steps = (*_given_steps(trail.given), *steps)
    return Examination(
        trail.given, trail.prepared, steps, known, found, long and not found, trail.mode, theory
    )


_PAIR = {"linear", "wheeler"}


class _Trail:
    """The corrections that have been made so far, and the sample that they give."""

    def __init__(self, model: Model) -> None:
        self.model, self.lag = model, model.settings.lag
        self.mode, self.slow = given_mode(model), False
        self.changes: dict[str, FloatArray] = {}  # Of (Cd, Cm), by the name of each step.
        self.found: Found | None = None
        self.given: Prepared | None = None
        self.failure: InputError | None = None
        self._first_model = model
        self._known: dict[tuple[Model, float, Mode | None], Prepared] = {}  # By model, lag, mode.
        self._values = np.full(2, np.nan)
        try:
            self.prepared = self.given = self._prepare(model, self.lag, self.mode, False)
            self._values = _coefficients(self.prepared.sample)
        except InputError as error:  # A long lag may still bring the channels together.
            self.failure = error

    @property
    def sample(self) -> Sample:
        return self.prepared.sample

    @property
    def _raw(self) -> Prepared:
        """The sample with the ringing and the slow force still in it."""
        return self._prepare(self.model, self.lag, None, False)

    def take(self, name: str, *, if_it_leaves: float | None = None, **changes: Any) -> bool:
        """Make a correction. It may have to leave under a share of the residual."""
        state = {key: getattr(self, key) for key in ("model", "lag", "mode", "slow")} | changes
        try:
            prepared = self._prepare(**state)
        except InputError:  # It would leave too little of the record.
            return False
        if if_it_leaves and not _left(prepared.sample) < if_it_leaves * _left(self.sample):
            return False
        values = _coefficients(prepared.sample)
        self.changes[name] = self.changes.get(name, 0.0) + values - self._values
        vars(self).update(state, prepared=prepared, _values=values)
        # No step returns to an earlier model, so its samples would only hold memory.
        self._known = {key: each for key, each in self._known.items() if key[0] is self.model}
        return True

    def search(self, start: float) -> None:
        """Look for a short lag, from `start` in s, and for a mode. Correct what is found."""
        model, far = self.model, FAR_START / self.model.peak
        start = start if abs(start) > far else 0.0
        found = self._search_from(start)
        if found and abs(found.lag - start) > far:
            found = self._search_from(found.lag)
        if found and abs(found.lag) > max(SIGNIFICANT * found.lag_error, LEAST_LAG / model.peak):
            found = replace(found, lag=0.0) if self.take("lag", lag=self.lag + found.lag) else found
        if found and found.mode != self.mode:
            self.take("ringing", mode=found.mode)
        if self.mode is None and "ringing" in self.changes:  # A better model has ruled it out.
            rest = self.changes.pop("ringing")
            self.changes[next(reversed(self.changes))] += rest
        self.found = found or self.found

    def search_again(self) -> None:
        """Repeat the search after a change of the model, whose errors had blurred it."""
        if self.found:
            self.search(self.found.lag)

    def add_seiche_flow(self) -> bool:
        """Give the flow the velocity of the seiche, if the drag shows one."""
        before, shapes = self.model, _seiche_shapes(self.model)
        for _ in range(SEICHE_STEPS):
            moving = self._raw.with_slow_flow(_seiche_velocity(self.prepared, shapes))
            self._known[moving.model, self.lag, None] = moving
            if not self.take("seiche", model=moving.model, if_it_leaves=CLEARLY_BETTER):
                break
        return self.model is not before

    def describe(self, name: str) -> str:
        """Say what a step found."""
        if name == "lag":
            amount = f"{self.lag:.4g} s" if abs(self.lag) >= 1 else f"{1000 * self.lag:.3g} ms"
            return (
                f"The force was recorded {amount.lstrip('-')} {'late' if self.lag > 0 else 'early'}"
            )
        if name == "ringing" and self.mode:
            return "The rig rings at {:.3g} Hz, with {:.1%} damping".format(*self.mode)
        if name == "seiche":
            return (
                f"The gauge shows a seiche or a drift of {self._first_model.seiche:.1%} of its rms"
            )
        if name == "theory":
            return (
                f"The theory '{self.model.settings.kinematics}' explains the force clearly better"
            )
        share = _slow_share(self._raw.sample.thinned(self.model.step))
        return f"The force has a zero error or a drift of {share:.0%} of its standard deviation"

    def _search_from(self, start: float) -> Found | None:
        model, given = self.model, given_mode(self.model)
        try:
            prepared = self._prepare(model, self.lag + start, self.mode, False)
        except InputError:
            return None
        found = find_lag_and_mode(
            _searched_rows(prepared),
            prepared.sample.valid,
            model.rate,
            model.peak,
            min(FLOW_BAND * model.cutoff, 0.45 * model.rate),
            given,
            fit_damping=bool(given) and model.settings.damping is None,
            first=_first_values(prepared.sample) if model.motion else None,
        )
        return replace(found, lag=start + found.lag) if found else None

    def _prepare(self, model: Model, lag: float, mode: Mode | None, slow: bool) -> Prepared:
        if (model, lag, None) not in self._known:
            self._known[model, lag, None] = prepare(model, lag)
        if (model, lag, mode) not in self._known:
            raw = self._known[model, lag, None]
            self._known[model, lag, mode] = replace(raw, sample=without_ringing(raw.sample, mode))
        prepared = self._known[model, lag, mode]
        return replace(prepared, sample=without_slow_force(prepared.sample)) if slow else prepared


def _given_steps(given: Prepared) -> list[Step]:
    """Return the steps that the settings asked for: further gauges, and a known mode."""
    model, steps = given.model, []
    settings, mode = model.settings, given_mode(model)
    before = _coefficients(prepare(model, settings.lag).sample if mode else given.sample)
    if model.separation:
        record, alone = model.channels.record, replace(settings, gauges={})
        one = prepare(
            build_model(record, alone, model.cutoff, keep_spikes=model.keep_spikes), settings.lag
        )
        text = f"The gauges show a reflection of {model.separation.coefficient:.2f}"
        steps.append(Step("reflection", text, before - _coefficients(one.sample)))
    if mode:
        text = f"The rig is known to ring at {mode.frequency:.3g} Hz"
        steps.append(Step("known_ringing", text, _coefficients(given.sample) - before))
    return steps


def fitted_half(sample: Sample) -> Sample:
    """Return the part of a sample that is fitted: its first half, or all of a short one."""
    return sample.first(len(sample.waves) // 2) if len(sample.waves) >= LEAST_WAVES else sample


def _slow_share(sample: Sample) -> float:
    """Return the rms of the zero error and drift over the force's, or 0 if it is negligible."""
    force = without_slow_force(sample).force
    slow, spread = np.sqrt(sample.mean((sample.force - force) ** 2)), force[sample.valid].std()
    least = max(LEAST_ZERO, SLOW_RESIDUAL * np.sqrt(_unexplained(replace(sample, force=force))))
    matters = slow > least * spread + MEAN_DRAG * abs(sample.mean(force))
    return float(slow / spread) if matters else 0.0


def _searched_rows(prepared: Prepared) -> FloatArray:
    """Return the rows force, drag and inertia for the search.

    The lag and the mode act on the known terms of a moving cylinder too. So these join the inertia,
    in the proportion that the present Cm gives them.
    """
    rows = _without_kc_trend(prepared)
    if prepared.sample.carried is None:
        return rows
    cm = _first_values(prepared.sample)[1]
    return np.array([rows[0], rows[1], rows[2] + prepared.known / cm])


def _first_values(sample: Sample) -> FloatArray:
    """Return the plausible (Cd, Cm) that is nearest to that of least squares."""
    values = least_squares(sample).values
    return np.where(np.isnan(values), USUAL, values).clip(*np.transpose([*PLAUSIBLE.values()]))


def _without_kc_trend(prepared: Prepared) -> FloatArray:
    """Return the unfiltered rows, with any change of Cd and Cm with KC taken out of the force.

    Large waves are longer than small ones, so such a change would otherwise look like a lag.
    """
    sample, rows = prepared.sample, prepared.unfiltered
    waves = sample.waves
    kc = np.log(waves.peaks(sample.u) * waves.period + 1e-300)
    lengths = np.diff([0, *waves.start[1:], sample.u.size])
    size = (kc - np.median(kc)).clip(-1, 1).repeat(lengths)  # The smallest would count too much.
    terms = np.array([sample.drag, sample.inertia])
    slope = np.gradient(least_squares(sample).values @ terms + sample.known)
    # The slope and the curvature of the force stand for a lag and a mode.
    at = np.flatnonzero(sample.valid)[:: prepared.model.step]
    some = [x[at] for x in (*terms, slope, np.gradient(slope))]
    columns = np.array([*some, np.ones(at.size), *(terms[:, at] * size[at]), sample.force[at]])
    sums = columns @ columns.T
    if not (np.isfinite(sums).all() and np.diag(sums).all()):
        return rows
    scale = np.sqrt(np.diag(sums))
    sums /= np.outer(scale, scale)
    plain, full = (np.linalg.lstsq(sums[:n, :n], sums[:n, -1])[0] for n in (5, 7))
    if 1 - full @ sums[:7, -1] < CLEARLY_BETTER * (1 - plain @ sums[:5, -1]):
        trend = (full * scale[-1] / scale[:7])[5:] @ rows[1:] * size
        return np.vstack([rows[0] - trend, rows[1:]])
    return rows


def _seiche_shapes(model: Model) -> FloatArray:
    """Return the slow part of the gauge, and the same a quarter of a period later."""
    slow = slow_part(model.channels.values("eta"), model.rate, model.peak)
    analytic = signal.hilbert(slow - slow.mean(), fft.next_fast_len(slow.size))[: slow.size]
    return np.array([analytic.real, analytic.imag])


def _seiche_velocity(prepared: Prepared, shapes: FloatArray) -> FloatArray:
    """Return the velocity of the seiche at the cylinder, as the drag shows it.

    It is a sum of the `shapes`, with unknown factors. A slow velocity U adds 2U|u| to u|u|, so
    least squares gives them.
    """
    model, fast = prepared.model, fast_part(prepared.sample)
    slope = 2 * model.flow.summed(map(np.abs, model.flow.levels))
    added = np.array([prepared.filtered(row[prepared.kept]) for row in slope * shapes])
    added -= slow_part(added, model.rate, model.peak)
    terms = np.array([fast.drag, fast.inertia, *added]) * fast.valid
    sums = terms @ terms.T
    scale = np.sqrt(np.diag(sums)).clip(1e-100)  # The terms differ greatly in size.
    values = np.linalg.lstsq(sums / np.outer(scale, scale), terms @ fast.force / scale)[0] / scale
    return values[2:] @ shapes / values[0] if values[0] > 0 else np.zeros(slope.size)


def _is_aligned(prepared: Prepared) -> bool:
    """Say whether the force follows a broad sea so closely that no other lag could match better."""
    sample = prepared.sample.thinned(prepared.model.step)
    if len(sample.waves) < 2 * LEAST_WAVES or not sample.valid.all() or sample.carried is not None:
        return False
    usual, force = USUAL[0] * sample.drag + USUAL[1] * sample.inertia, sample.force
    usual, force = usual - usual.mean(), force - force.mean()
    least = np.cos(2 * np.pi * FAR_START) * np.linalg.norm(usual) * np.linalg.norm(force)
    return bool(usual @ force > least) and is_random(sample, BROAD)


def is_random(sample: Sample, most_in_a_line: float = MOST_IN_A_LINE) -> bool:
    """Say whether the flow has enough different frequencies to tell a lag from drag.

    In a regular wave, only the third harmonic of drag could do that, and real waves have a third
    harmonic of their own.
    """
    size = fft.next_fast_len(sample.u.size, real=True)
    power = np.abs(fft.rfft((sample.u - sample.mean(sample.u)) * sample.valid, size)) ** 2
    line = int(power.argmax())
    width = max(2, round(LINE * line))
    return bool(power[max(line - width, 0) : line + width + 1].sum() < most_in_a_line * power.sum())


def _coefficients(sample: Sample) -> FloatArray:
    return least_squares(fitted_half(sample)).values


def _left(sample: Sample) -> float:
    """Return the share of the force's variance that is unexplained, apart from slow changes."""
    return _unexplained(without_slow_force(sample))


def _unexplained(sample: Sample) -> float:
    cd, cm = least_squares(sample).values
    residual = sample.force - cd * sample.drag - cm * sample.inertia
    return sample.mean(residual**2) / max(float(sample.force[sample.valid].var()), 1e-300)


def _theory_error(prepared: Prepared, rival: Model) -> FloatArray:
    """Return the standard uncertainty of (Cd, Cm) that comes from the choice of wave theory.

    It rests on the difference from a `rival` theory. If the residual is smaller than the part of
    that difference that no change of Cd and Cm can copy, the record itself rules out the rest.
    """
    model = prepared.model
    sample = prepared.sample.thinned(model.step)

    def change(name: str) -> FloatArray:
        theirs, ours = (getattr(each.flow, name)[prepared.kept] for each in (rival, model))
        thinned = bridged((theirs - ours)[:: model.step], ~sample.valid)
        return lowpass(thinned, model.rate / model.step, model.cutoff)

    drag, inertia = sample.drag + change("drag"), sample.inertia + change("inertia")
    values = least_squares(sample).values
    own = values[0] * sample.drag + values[1] * sample.inertia
    wanted = own - change("displaced") if model.motion else own  # It depends on the wetted length.
    other = least_squares(replace(sample, force=wanted, drag=drag, inertia=inertia)).values
    difference = sample.mean((wanted - other[0] * drag - other[1] * inertia) ** 2)
    allowed = min(1.0, np.sqrt(sample.mean((sample.force - own) ** 2) / max(difference, 1e-300)))
    return np.abs(other - values) * allowed / np.sqrt(3)  # Any value between is equally likely.
