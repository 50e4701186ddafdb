"""All of an identification but its ARMAX model, so that a new one of those costs little."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from morisonkit._base import FloatArray, InputError, positive, singles
from morisonkit.data import Record, Spectrum, filters, split_waves, welch_spectrum
from morisonkit.data.channels import usable_channel
from morisonkit.data.gaps import runs
from morisonkit.data.record import check_record
from morisonkit.data.roles import ROLES
from morisonkit.loads import keulegan_carpenter
from morisonkit.sysid.cross_spectra import BandChoice, measure
from morisonkit.sysid.nonlinear import Nonlinear, fit_nonlinear
from morisonkit.sysid.pair import Halves, halve
from morisonkit.sysid.sampling import through
from morisonkit.sysid.transfer import TransferFunction

WIDER = 1.35  # Drag's harmonics drown the coherence of short waves that still push on the pile.


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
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
) -> Study:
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
    study = Study(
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
        seen = usable_channel(record, "u", keep_spikes=keep_spikes).survey
    except InputError:
        return None, ["KC and the flow regime need a sound velocity channel, u."]
    u = filters.lowpass(seen.smooth, record.rate, filters.choose_lowpass(seen.smooth, record.rate))
    waves = split_waves(record.time, np.where(seen.holes | seen.still, np.nan, u))
    if not len(waves):
        return None, ["KC and the flow regime need whole waves in the velocity."]
    large = waves[waves.large]
    kc = keulegan_carpenter(large.peaks(u), large.period, diameter)
    return (float(kc.mean()), float(large.period.mean())), []
