"""Running fitted models on a new record of the input."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import fft, interpolate

from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import InputError
from morisonkit.data import Record, Setup, signal
from morisonkit.data.record import check_record
from morisonkit.data.selection import select
from morisonkit.sysid.armax import Armax
from morisonkit.sysid.models import MODELS, Models
from morisonkit.sysid.pair import check_role
from morisonkit.sysid.structure import Structure
from morisonkit.sysid.transfer import band_text, inside

OUTSIDE = 0.05  # Of the input's variance.
SIZES = (0.8, 1.25)  # Of the fitted input's standard deviation.
SHIFT = 0.1  # Of the input's standard deviation. A current of that size moves drag by about 9%.


def predict(
    study: Models, structure: Structure, model: Armax, record: Record, doubts: list[str]
) -> Record:
    """Return each model's output for the input in `record`."""
    check_record(record)
    role, whole = study.roles[0], study.halves.whole
    check_role(record, role, "input")
    channel = select(record, role, keep_spikes=study.keep_spikes, least=0)
    u = channel.values(role)
    if u.size / record.rate < 2 * whole.period / whole.rate or u.size < 8:
        raise InputError(
            f"The new record lasts {u.size / record.rate:.3g} s, less than two of the fitted "
            "waves. Give a longer one."
        )
    if study.lowpass is not None:
        u = signal.lowpass(u, record.rate, study.lowpass)
    shifted = _shift_warnings(study, u)
    u = u - u.mean() + whole.u.mean()  # The models have learned nothing of a change in the mean.
    outputs = study.simulate(u, record.rate)
    slow = _resampled(u, record.rate, whole.rate, round(u.size * whole.rate / record.rate))
    armax = structure.simulate(model, slow)
    if np.abs(armax).max() < 1e100:
        outputs["armax"] = _resampled(armax, whole.rate, record.rate, u.size)
    channels = {name: np.full(record.time.size, np.nan) for name in MODELS}
    for name, values in outputs.items():
        channels[name] = np.where(channel.holes, np.nan, channel.spread(values))
    findings = channel.warnings()
    note = (
        f"This is {study.roles[1]} as predicted by models of {study.record.source or 'a record'}. "
        "It is less sure within a wave of an end or a gap."
    )
    return replace(
        record,
        channels=channels,
        units=dict.fromkeys(MODELS, study.unit(study.roles[1])),
        origins={},
        simulated=record.simulated or study.record.simulated,
        notes=(*record.notes, note),
        warnings=(
            *record.warnings,
            *doubts,
            *model.warnings,
            *shifted,
            *_differences(study, u, record.rate),
            *findings,
        ),
    )


def only_input(setup: Setup, role: str) -> Setup:
    """Return how to read a file from the same rig that holds nothing but the input."""
    kept = ("time", role)
    return replace(
        setup,
        columns={key: name for key, name in setup.columns.items() if key in kept},
        scale={key: factor for key, factor in setup.scale.items() if key in kept},
    )


def _resampled(values: FloatArray, rate: float, wanted: float, size: int) -> FloatArray:
    if size == values.size:
        return values
    smooth = signal.lowpass(values, rate, wanted / 2)
    time = np.arange(values.size) / rate
    return interpolate.CubicSpline(time, smooth)(np.minimum(np.arange(size) / wanted, time[-1]))


def _shift_warnings(study: Models, u: FloatArray) -> list[str]:
    """Say if the input has another mean. A gauge may: on another day it has another zero."""
    role, fitted = study.roles[0], study.halves.whole.u.mean()
    if role == "eta" or abs(u.mean() - fitted) <= SHIFT * u.std():
        return []
    new, old = (f"{mean:.2g} {study.unit(role)}".strip() for mean in (u.mean(), fitted))
    return [
        f"The new {role} has a mean of {new}, and the fitted one {old}. The prediction leaves "
        "that difference out, so it is wrong if there is another current or towing speed. Fit the "
        "models to a run at the same one."
    ]


def _differences(study: Models, u: FloatArray, rate: float) -> list[str]:
    """Say where the new sea asks more of the models than the fitted one taught them."""
    band, fitted, warnings = study.transfer.band, study.halves.fitting, []
    if (share := _share_outside(u, rate, band)) > OUTSIDE:
        warnings.append(
            f"{share:.0%} of the new input's variance lies outside the band from {band_text(band)},"
            " where the models know nothing. Fit them to a sea that covers it."
        )
    if not SIZES[0] <= (size := u.std() / fitted.u.std()) <= SIZES[1]:
        warnings.append(
            f"The new input is {size:.2g} times as large as the fitted one. Drag grows as the "
            f"square, so the linear models hold from {SIZES[0]:g} to {SIZES[1]:g} times only. Use "
            "the nonlinear one, and remember that Cd and Cm change with KC."
        )
    return warnings


def _share_outside(u: FloatArray, rate: float, band: tuple[float, float]) -> float:
    power = np.abs(fft.rfft((u - u.mean()) / np.ptp(u))) ** 2
    return float(1 - power[inside(fft.rfftfreq(u.size, 1 / rate), band)].sum() / power.sum())
