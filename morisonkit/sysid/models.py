"""The two models of a record that need no orders, and the verdict on all three models.

They are kept apart from the ARMAX model, so that a dashboard can fit that one again quickly.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, positive, singles
from morisonkit._core.messages import InputError, Message, Part
from morisonkit.data import Record, Spectrum, signal, split_waves, welch_spectrum
from morisonkit.data.record import check_record
from morisonkit.data.selection import column, select
from morisonkit.loads import keulegan_carpenter
from morisonkit.sysid.nonlinear import Nonlinear, fit_nonlinear
from morisonkit.sysid.pair import Halves, halve
from morisonkit.sysid.transfer import LINEAR, BandChoice, TransferFunction, measure

MODELS = {"transfer_function": "transfer function", "armax": "ARMAX", "nonlinear": "nonlinear"}
# The nonlinear model's band ends this many times higher than the coherent one. Short waves still
# load the pile, but the harmonics of drag lower the coherence at their frequencies.
WIDER = 1.35
TRUSTED = 50.0  # A fit in per cent. A model must explain three quarters of the variance.
DIVERGED = -999.0  # A fit in per cent. The error is then over ten times the size of the output.
CLEAR_DIFFERENCE = 5.0  # In percentage points. Fits that are closer than this count as equal.


@dataclass(frozen=True, kw_only=True, eq=False)
class Models:
    """A record's input and output, with its transfer function and its nonlinear model.

    `flow` holds the mean KC and period of the large waves, if there is a velocity and a diameter.
    """

    record: Record
    roles: tuple[str, str]
    halves: Halves
    transfer: TransferFunction
    nonlinear: Nonlinear
    lowpass: float | None
    keep_spikes: bool
    flow: tuple[float, float] | None
    notes: tuple[str, ...]

    @cached_property
    def simulations(self) -> dict[str, FloatArray]:
        """The output of both models for the record's own input."""
        return self.simulate(self.halves.whole.u, self.record.rate)

    @cached_property
    def spectra(self) -> dict[str, FloatArray]:
        """The output's spectra in the second half. The transfer function's is |H|² S_u."""
        waves = self.spectrum(self.halves.whole.u)
        return {
            "frequency": waves.frequency,
            "measured": self.spectrum(self.halves.whole.y).density,
            "transfer_function": self.transfer.output_spectrum(waves.frequency, waves.density),
            "nonlinear": self.spectrum(self.simulations["nonlinear"]).density,
        }

    def simulate(self, u: FloatArray, rate: float) -> dict[str, FloatArray]:
        """Return the output of both models."""
        fitted, transfer = self.halves.fitting, self.transfer
        centred = u - fitted.u.mean()
        linear = signal.through(transfer.frequency_response, centred, rate, 2 * transfer.segment)
        return {
            "transfer_function": linear + fitted.y[fitted.valid].mean(),
            "nonlinear": self.nonlinear.simulate(centred, rate),
        }

    def spectrum(self, values: FloatArray) -> Spectrum:
        """Return the spectrum of a series in the second half."""
        half, rate = self.halves.half, self.record.rate
        kept = ~self.halves.whole.gaps[half:]
        start, stop = signal.runs(kept)
        segment = min(self.transfer.segment, (stop - start).max() / rate)
        return welch_spectrum(np.where(kept, values[half:], np.nan), rate, segment=segment)

    def unit(self, role: str) -> str:
        """Return a channel's unit. If the record gives none, it is the SI unit of its role."""
        return self.record.units[role] or o.ROLES.get(role, ("",))[0]


def prepare(
    record: Record,
    input: str = "eta",
    output: str | None = None,
    *,
    band: BandChoice = None,
    lowpass: float | None = None,
    diameter: float | None = None,
    length: float | None = None,
    keep_spikes: bool = False,
) -> Models:
    """Fit the transfer function and the nonlinear model. The options are those of `identify`."""
    check_record(record)
    singles(lowpass=lowpass, diameter=diameter, length=length)
    if output is None:
        output = "total_force" if "total_force" in record and "force" not in record else "force"
    record = record if length is None else _per_metre(record, output, length)
    halves = halve(record, (input, output), lowpass, keep_spikes)
    transfer = measure(halves.fitting, band)
    low, high = transfer.band
    if band is None:
        high *= WIDER
    flow, notes = (None, []) if diameter is None else _flow(record, diameter, keep_spikes)
    if halves.whole.u.size < record.time.size - halves.whole.period:
        cropped = "Still water, and times at which a channel is absent, were cropped away."
        notes.append(Message(cropped, code="cropped", severity="note"))
    return Models(
        record=record,
        roles=(input, output),
        halves=halves,
        transfer=transfer,
        nonlinear=fit_nonlinear(halves.fitting, transfer, (low, high)),
        lowpass=lowpass,
        keep_spikes=keep_spikes,
        flow=flow,
        notes=(*record.notes, *notes),
    )


def assess(models: Models, fits: Mapping[str, float | None]) -> tuple[bool, Message, list[Message]]:
    """Return whether any model can be trusted, a verdict, and the warnings."""
    scores = {name: -np.inf if fit is None else fit for name, fit in fits.items()}
    best = max(scores, key=scores.__getitem__)
    (source, target), regular = models.roles, models.halves.fitting.regular
    warnings = [_regular_wave(models)] if regular else []
    if scores[best] < TRUSTED:
        words = f"The models are not to be trusted: {source} does not predict {target}."
        verdict = Message(words, code="unpredictable", severity="serious")
        return False, verdict, [*warnings, _all_fits_poor(target, fits[best])]
    warnings += [_poor_fit(name, fits[name], best) for name in scores if scores[name] < TRUSTED]
    if regular:
        words = "One frequency cannot identify a broad model."
        return False, Message(words, code="one-frequency", severity="serious"), warnings
    if models.transfer.linear_band is None:
        warnings.append(
            Message(
                f"There is no linear band: the coherence does not stay above {LINEAR:g} anywhere. "
                f"Part of {target} is noise, or is not linear in {source}. Judge the models by "
                "their simulation fits.",
                code="no-linear-band",
            )
        )
    return True, _recommendation(scores, best), warnings


def diverges(fit: float | None) -> bool:
    """Return whether a simulation has overflowed, or is far larger than the measured output."""
    return fit is None or fit < DIVERGED


def fit_text(fit: float | None) -> str:
    """Format a fit for a reader.

    >>> fit_text(66.66), fit_text(-1e8)
    ('66.7%', 'diverges')
    """
    return "diverges" if diverges(fit) else f"{fit:z.1f}%"


def _per_metre(record: Record, role: str, length: float) -> Record:
    """Divide a force in N by the length of the sleeve on which it was measured."""
    metres = float(positive("length", length, "m"))
    if role not in ("force", "lift") or record.units.get(role) not in ("N", ""):
        note = f"The length was not used, because {role} is not a sleeve's force in N."
        return replace(record, notes=(*record.notes, note))
    return replace(
        record,
        channels={**record.channels, role: record[role] / metres},
        units={**record.units, role: "N/m"},
        notes=(*record.notes, f"The {role} was divided by the sleeve's length of {metres:g} m."),
    )


def _flow(
    record: Record, diameter: float, keep_spikes: bool
) -> tuple[tuple[float, float] | None, list[str]]:
    """Return the mean KC and period of the large waves, or a note on why they are unknown."""
    positive("diameter", diameter, "m")
    try:
        probe = select(record, "u", keep_spikes=keep_spikes, least=0)["u"]
    except InputError:
        words = "KC and the flow regime need a valid velocity channel"
        return None, [Message(words, column("u"), ".", code="no-regime", severity="note")]
    u = signal.lowpass(probe.smooth, record.rate, signal.choose_lowpass(probe.smooth, record.rate))
    waves = split_waves(record.time, np.where(probe.holes | probe.still, np.nan, u))
    if not len(waves):
        words = "KC and the flow regime need whole waves in the velocity."
        return None, [Message(words, code="no-regime", severity="note")]
    large = waves[waves.large]
    kc = keulegan_carpenter(large.peaks(u), large.period, diameter)
    return (float(kc.mean()), float(large.period.mean())), []


def _recommendation(scores: Mapping[str, float], best: str) -> Message:
    """Say which model to use, given that at least one can be trusted."""
    linear = max(scores["transfer_function"], scores["armax"])
    if scores["nonlinear"] > linear + CLEAR_DIFFERENCE:
        words = "Use the nonlinear model: the x|x| term matters here."
        return Message(words, code="use-nonlinear", severity="note")
    # The nonlinear model contains a linear one, so it is clearly worse only if its fit has failed.
    if scores["nonlinear"] < max(TRUSTED, linear - CLEAR_DIFFERENCE):
        return Message(
            f"Use the {MODELS[best]} model. The nonlinear model fits worse, so it cannot show "
            "whether the x|x| term matters.",
            code="nonlinear-failed",
        )
    words = "A linear model is enough: the x|x| term adds little here."
    return Message(words, code="use-linear", severity="note")


def _regular_wave(models: Models) -> Message:
    frequency = models.record.rate / models.halves.whole.period
    return Message(
        f"The input is a regular wave of {frequency:.3g} Hz, and one frequency cannot identify a "
        "broad model. Even if they fit well, the models are not to be trusted for any other wave. "
        "Use a random sea.",
        code="regular-input",
        severity="serious",
    )


def _all_fits_poor(target: str, best_fit: float | None) -> Message:
    advice: tuple[Part, ...] = (
        "Check that the columns are the right ones and share one clock, and filter out any noise",
        o.LOWPASS,
        ".",
    )
    if target == "lift":
        advice = (
            "Lift comes from shed vortices, and the wave does not decide on which side they leave.",
        )
    return Message(
        f"Even the best model is not to be trusted: its simulation fit is {fit_text(best_fit)}, "
        f"which is below {TRUSTED:g}%. ",
        *advice,
        code="all-fits-poor",
        severity="serious",
    )


def _poor_fit(name: str, fit: float | None, best: str) -> Message:
    retry = (", or try another lead or model rate", o.LEAD, o.MODEL_RATE) if name == "armax" else ()
    return Message(
        f"The {MODELS[name]} model is not to be trusted: its simulation fit ({fit_text(fit)}) is "
        f"below {TRUSTED:g}%. Use the {MODELS[best]} model",
        *retry,
        ".",
        code="poor-model",
    )
