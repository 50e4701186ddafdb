"""Running fitted models on a new record of the input."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft, interpolate

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import InputError, Message
from morisonkit.data import Record, Setup, signal
from morisonkit.data.record import check_record
from morisonkit.data.selection import select
from morisonkit.sysid.armax import Armax
from morisonkit.sysid.models import MODELS, Models
from morisonkit.sysid.pair import check_role
from morisonkit.sysid.structure import Structure
from morisonkit.sysid.transfer import band_text, inside

LEAST_SAMPLES = 8  # Two waves of four samples each, for a new record with a very low rate.
OVERFLOW = 1e100  # An unstable model's output beyond this could overflow when it is resampled.
# The share of the input's variance that may lie outside the band. Noise always puts a little there.
MOST_OUTSIDE = 0.05
# The new input's standard deviation over the fitted one's. Linearised drag changes by this factor.
SIZES = (0.8, 1.25)
# In standard deviations of the input. A current of this size changes the drag by about 9%.
MOST_SHIFT = 0.1


def predict(
    models: Models, structure: Structure, armax: Armax, record: Record, warnings: Sequence[str]
) -> Record:
    """Return each model's output for the input in `record`, with `warnings` added to its own."""
    check_record(record)
    (role, output), whole = models.roles, models.halves.whole
    check_role(record, role, o.INPUT)
    channel = select(record, role, keep_spikes=models.keep_spikes, least=0)
    u = channel.values(role)
    if u.size / record.rate < 2 * whole.period / whole.rate or u.size < LEAST_SAMPLES:
        raise InputError(
            f"The new record lasts {u.size / record.rate:.3g} s, which is less than two of the "
            "fitted waves. Give a longer record.",
            code="too-short",
        )
    if models.lowpass is not None:
        u = signal.lowpass(u, record.rate, models.lowpass)
    differences = _differences(models, u, record.rate)
    u = u - u.mean() + whole.u.mean()  # The fitted record says nothing about another mean.

    outputs = models.simulate(u, record.rate)
    at_fitted_rate = _resampled(
        u, record.rate, whole.rate, round(u.size * whole.rate / record.rate)
    )
    y = structure.simulate(armax, at_fitted_rate)
    if np.abs(y).max() < OVERFLOW:
        outputs["armax"] = _resampled(y, whole.rate, record.rate, u.size)
    else:
        outputs["armax"] = np.full(u.size, np.nan)
    note = (
        f"This is {output} as predicted by models of {models.record.source or 'a record'}. "
        "It is less accurate within one wave period of an end or a gap."
    )
    return replace(
        record,
        channels={
            name: np.where(channel.holes, np.nan, channel.spread(outputs[name])) for name in MODELS
        },
        units=dict.fromkeys(MODELS, models.unit(output)),
        origins={},
        simulated=record.simulated or models.record.simulated,
        notes=(*record.notes, note),
        warnings=(*record.warnings, *warnings, *armax.warnings, *differences, *channel.warnings()),
    )


def only_input(setup: Setup, role: str) -> Setup:
    """Return the set-up for a file from the same rig that holds only the input."""
    kept = ("time", role)
    return replace(
        setup,
        columns={key: name for key, name in setup.columns.items() if key in kept},
        scale={key: factor for key, factor in setup.scale.items() if key in kept},
    )


def _resampled(values: FloatArray, rate: float, wanted: float, size: int) -> FloatArray:
    """Return `size` samples at the `wanted` rate, without aliasing."""
    if size == values.size:
        return values
    smooth = signal.lowpass(values, rate, wanted / 2)
    time = np.arange(values.size) / rate
    return interpolate.CubicSpline(time, smooth)(np.minimum(np.arange(size) / wanted, time[-1]))


def _differences(models: Models, u: FloatArray, rate: float) -> list[Message]:
    """Warn if the new input differs from the fitted one in its mean, frequencies or size."""
    role, band, warnings = models.roles[0], models.transfer.band, []
    fitted_mean = models.halves.whole.u.mean()
    # The mean of a wave gauge is only its zero, which may change from day to day.
    if role != "eta" and abs(u.mean() - fitted_mean) > MOST_SHIFT * u.std():
        new, old = (f"{mean:.2g} {models.unit(role)}".strip() for mean in (u.mean(), fitted_mean))
        warnings.append(
            Message(
                f"The new {role} has a mean of {new}, and the fitted one had {old}. The prediction "
                "ignores this difference, so it is wrong if the current or the towing speed has "
                "changed. Fit the models to a run with the same current and speed.",
                code="different-mean",
                severity="serious",
            )
        )
    power = np.abs(fft.rfft((u - u.mean()) / np.ptp(u))) ** 2
    outside = 1 - power[inside(fft.rfftfreq(u.size, 1 / rate), band)].sum() / power.sum()
    if outside > MOST_OUTSIDE:
        warnings.append(
            Message(
                f"{outside:.0%} of the new input's variance lies outside the band from "
                f"{band_text(band)}, and the models are valid only inside it. Fit them to a sea "
                "that covers the new frequencies.",
                code="outside-the-band",
            )
        )
    size = u.std() / models.halves.fitting.u.std()
    if not SIZES[0] <= size <= SIZES[1]:
        warnings.append(
            Message(
                f"The new input is {size:.2g} times as large as the fitted one. Drag grows with "
                f"the square of the velocity, so the linear models are valid only from "
                f"{SIZES[0]:g} to {SIZES[1]:g} times the fitted size. Use the nonlinear model, and "
                "remember that Cd and Cm change with KC.",
                code="different-size",
            )
        )
    return warnings
