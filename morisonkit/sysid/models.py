"""All of an identification but its ARMAX model, so that a new one of those costs little."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from morisonkit._core.checks import FloatArray, positive, singles
from morisonkit._core.messages import InputError
from morisonkit._core.options import ROLES
from morisonkit.data import Record, Spectrum, signal, split_waves, welch_spectrum
from morisonkit.data.record import check_record
from morisonkit.data.selection import select
from morisonkit.data.signal import runs, through
from morisonkit.loads import keulegan_carpenter
from morisonkit.sysid.nonlinear import Nonlinear, fit_nonlinear
from morisonkit.sysid.pair import Halves, halve
from morisonkit.sysid.transfer import LINEAR, BandChoice, TransferFunction, measure

WIDER = 1.35  # Drag's harmonics drown the coherence of short waves that still push on the pile.
MODELS = {"transfer_function": "transfer function", "armax": "ARMAX", "nonlinear": "nonlinear"}
TRUSTED = 50.0  # Per cent of fit: a model must explain three quarters of the variance.
WORTHWHILE = 5.0  # The points of fit that show a nonlinear term to matter.


@dataclass(frozen=True, kw_only=True, eq=False)
class Models:
    """A record's two channels, and the two models that need no orders, with their `simulations`.

    `flow` is the large waves' mean KC and period, if there is a velocity and a diameter.
    """

    record: Record
    roles: tuple[str, str]
    halves: Halves
    transfer: TransferFunction
    nonlinear: Nonlinear
    simulations: dict[str, FloatArray]
    lowpass: float | None
    keep_spikes: bool
    flow: tuple[float, float] | None
    notes: tuple[str, ...]

    def unit(self, role: str) -> str:
        """Return a channel's unit, which is its role's if the record gives none."""
        return self.record.units[role] or ROLES.get(role, ("",))[0]

    def spectrum(self, values: FloatArray) -> Spectrum:
        """Return the spectrum of a series in the second half."""
        half, rate = self.halves.half, self.record.rate
        kept = ~self.halves.whole.broken[half:]
        start, stop = runs(kept)
        segment = min(self.transfer.segment, (stop - start).max() / rate)
        return welch_spectrum(np.where(kept, values[half:], np.nan), rate, segment=segment)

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
        swings, fitted = u - self.halves.fitting.u.mean(), self.halves.fitting
        linear = through(self.transfer.frequency_response, swings, rate, 2 * self.transfer.segment)
        return {
            "transfer_function": linear + fitted.y[fitted.sound].mean(),
            "nonlinear": self.nonlinear.simulate(swings, rate),
        }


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
    flow, notes = (None, []) if diameter is None else _flow(record, diameter, keep_spikes)
    if halves.whole.u.size < record.time.size - halves.whole.period:
        notes.append("Still water, and times at which a channel is absent, were cropped away.")
    study = Models(
        record=record,
        roles=(input, output),
        halves=halves,
        transfer=transfer,
        nonlinear=fit_nonlinear(
            halves.fitting, transfer, (low, high * (WIDER if band is None else 1))
        ),
        simulations={},
        lowpass=lowpass,
        keep_spikes=keep_spikes,
        flow=flow,
        notes=(*record.notes, *notes),
    )
    return replace(study, simulations=study.simulate(halves.whole.u, record.rate))


def _per_metre(record: Record, role: str, length: float) -> Record:
    span = float(positive("length", length, "m"))
    if role not in ("force", "lift") or record.units.get(role) not in ("N", ""):
        note = f"The length was not used, since {role} is not a sleeve's force in N."
        return replace(record, notes=(*record.notes, note))
    return replace(
        record,
        channels={**record.channels, role: record[role] / span},
        units={**record.units, role: "N/m"},
        notes=(*record.notes, f"The {role} was divided by its length of {span:g} m."),
    )


def _flow(
    record: Record, diameter: float, keep_spikes: bool
) -> tuple[tuple[float, float] | None, list[str]]:
    positive("diameter", diameter, "m")
    try:
        seen = select(record, "u", keep_spikes=keep_spikes, least=0)["u"]
    except InputError:
        return None, ["KC and the flow regime need a sound velocity channel, u."]
    u = signal.lowpass(seen.smooth, record.rate, signal.choose_lowpass(seen.smooth, record.rate))
    waves = split_waves(record.time, np.where(seen.holes | seen.still, np.nan, u))
    if not len(waves):
        return None, ["KC and the flow regime need whole waves in the velocity."]
    large = waves[waves.large]
    kc = keulegan_carpenter(large.peaks(u), large.period, diameter)
    return (float(kc.mean()), float(large.period.mean())), []


def diverges(fit: float | None) -> bool:
    """Say whether a simulation is more than ten times the size of what it models."""
    return fit is None or fit < -999


def percent(fit: float | None) -> str:
    """Format a fit for a reader.

    >>> percent(66.66), percent(-1e8)
    ('66.7%', 'diverges')
    """
    return "diverges" if diverges(fit) else f"{fit:z.1f}%"


def judge(study: Models, fits: Mapping[str, float | None]) -> tuple[bool, str, list[str]]:
    """Return whether any model can be trusted, a verdict, and the warnings."""
    scores = {name: -1e9 if fit is None else fit for name, fit in fits.items()}
    best = max(scores, key=scores.__getitem__)
    source, target = study.roles
    warnings = []
    if regular := study.halves.fitting.regular:
        frequency = study.record.rate / study.halves.whole.period
        warnings.append(
            f"The input is a regular wave of {frequency:.3g} Hz, and one frequency cannot identify "
            "a broad model. However well they fit, the models are not to be trusted for any other "
            "wave. Use a random sea."
        )
    if scores[best] < TRUSTED:
        reason = (
            "Lift follows the shed vortices, which leave to either side whatever the wave does."
            if target == "lift"
            else "Check the columns and that they share a clock; filter out noise (--lowpass)."
        )
        warnings.append(
            f"The model is not to be trusted: the best simulation fit is {percent(fits[best])}, "
            f"below {TRUSTED:g}%. {reason}"
        )
        return False, f"Not to be trusted: {source} does not predict {target}.", warnings
    warnings += [
        f"The {MODELS[name]} model is not to be trusted: its simulation fit ({percent(fits[name])})"
        f" is below {TRUSTED:g}%. Use the {MODELS[best]} model"
        + (", or another lead or rate." if name == "armax" else ".")
        for name, score in scores.items()
        if score < TRUSTED
    ]
    if regular:
        return False, "One frequency cannot identify a broad model.", warnings
    if study.transfer.linear_band is None:
        warnings.append(
            f"There is no linear band: the coherence does not stay above {LINEAR:g} anywhere. Part "
            f"of {target} is noise, or is not linear in {source}. Go by the simulation fits."
        )
    linear = max(scores["transfer_function"], scores["armax"])
    if scores["nonlinear"] > linear + WORTHWHILE:
        return True, "Use the nonlinear model: the x|x| term matters here.", warnings
    # The nonlinear model holds a linear one, so it falls behind only when its fit has gone wrong.
    if scores["nonlinear"] < max(TRUSTED, linear - WORTHWHILE):
        unknown = "the nonlinear one fits worse, and cannot show whether the x|x| term matters"
        return True, f"Use the {MODELS[best]} model: {unknown}.", warnings
    return True, "A linear model will do: the x|x| term adds little here.", warnings
