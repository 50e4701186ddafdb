"""The velocity under a record, which the command, the dashboard and the chapter all call."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from morisonkit._base import GRAVITY, BoolArray, FloatArray, InputError, singles
from morisonkit.data import Record, Scores, Waves, filters, peak_scores, split_waves
from morisonkit.data.channels import Channel, usable_channel
from morisonkit.data.gaps import touches, widened
from morisonkit.data.quality.findings import as_warnings, channel_findings
from morisonkit.data.record import check_record
from morisonkit.kinematics.fields import build_field
from morisonkit.kinematics.gauge import lowpass_warnings
from morisonkit.kinematics.other_gauges import by_channel
from morisonkit.kinematics.prediction import Prediction
from morisonkit.kinematics.reflection import Separation, separate_waves

POOR_RMSE = 25.0  # Per cent.
LEAST_SAMPLES = 16
_TOO_SHORT = (
    "The record holds less than one wave, once the samples that its ends and gaps spoil are left "
    "out. Give a longer record, crop less, or fill short gaps (--fill)."
)
_UNITS = {"u": "m/s", "w": "m/s", "a": "m/s²", "eta": "m"}


def from_record(
    record: Record,
    *,
    depth: float,
    z: float,
    theory: str = "wheeler",
    current: float = 0.0,
    offset: float = 0.0,
    lowpass: float | None = None,
    gauges: Mapping[str, float] | None = None,
    reflection_from_u: bool = False,
    standing: bool = False,
    keep_spikes: bool = False,
    gravity: float = GRAVITY,
) -> Prediction:
    """Predict the motion at level `z` from the record's `eta`, and score it on any `u` and `w`.

    Most options are those of `from_elevation`. To allow for reflection, `gauges` maps other
    channels of elevation to how far they stand downwave of `eta`, in metres; or set
    `reflection_from_u`. Spikes and gaps are left out, unless `keep_spikes` takes spikes as real.

    >>> from morisonkit import flume
    >>> result = from_record(flume.simulate("smooth-210-fixed"), depth=5, z=-1.5, theory="linear")
    >>> result.scores["u"].rmse < 0.1
    True
    """
    check_record(record)
    singles(depth=depth, z=z, current=current, offset=offset, lowpass=lowpass, gravity=gravity)
    others = by_channel(record, {} if gauges is None else gauges)
    needed = ["eta", *others, *["u"] * reflection_from_u]
    channels = {name: usable_channel(record, name, keep_spikes=keep_spikes) for name in needed}
    probes, doubts = _probes(record, keep_spikes)
    span = slice(
        max(c.span.start for c in channels.values()), min(c.span.stop for c in channels.values())
    )
    if span.stop - span.start < LEAST_SAMPLES:
        raise InputError(_TOO_SHORT)
    signals = {name: channel.survey.smooth[span] for name, channel in channels.items()}
    water = {"depth": depth, "current": current, "gravity": gravity}
    split: Separation | None = None
    if len(signals) > 1:
        etas, places = [signals[name] for name in ("eta", *others)], [0.0, *others.values()]
        probe = signals.get("u")
        split = separate_waves(
            etas, record.rate, positions=places, u=probe, z=z, u_position=offset, **water
        )
    holes = np.any([channel.survey.holes for channel in channels.values()], axis=0)
    cutoff = filters.choose_lowpass(signals["eta"], record.rate) if lowpass is None else lowpass
    flow = build_field(
        signals["eta"],
        record.rate,
        theory,
        offset=offset,
        cutoff=cutoff,
        reflected=split.reflected if split else None,
        standing=standing,
        holes=holes[span],
        **water,
    )
    rows, wet = flow.at(z)
    valid = np.zeros(record.time.size, dtype=bool)
    valid[span] = flow.valid & (split.valid if split else True)
    valid &= ~widened(holes, int(np.argmax(valid)) - span.start)  # A gap spoils as an end does.
    motion = {name: np.full(record.time.size, np.nan) for name in _UNITS}
    for values, row in zip(motion.values(), [*rows, flow.eta], strict=True):
        values[span] = row
        values[holes] = np.nan
    surface = np.where(valid & ~channels["eta"].survey.still, motion["eta"], np.nan)
    waves = split_waves(record.time, surface)
    if not len(waves):
        raise InputError(_TOO_SHORT)
    measured, scores, slopes = {}, {}, {}
    for role, channel in probes.items():
        x = filters.lowpass(channel.survey.smooth, record.rate, cutoff)
        measured[role] = np.where(valid & ~channel.survey.holes, x, np.nan)
        if compared := _compare(measured[role], motion[role], waves):
            scores[role], slopes[role] = compared
    surveys = {name: channel.survey for name, channel in (channels | probes).items()}
    findings = [f for name, seen in surveys.items() for f in channel_findings(record, name, seen)]
    if lowpass is not None:
        doubts += lowpass_warnings(lowpass, filters.peak_frequency(signals["eta"], record.rate))
    doubts += _score_warnings(scores, slopes, reflection_from_u)
    doubts += _level_warnings(wet, z, probes.get("u"), current)
    return Prediction(
        motion=replace(record, channels=motion, units=_UNITS, origins={}),
        measured=replace(record, channels=measured),
        scores=scores,
        slopes=slopes,
        u_max=float(motion["u"][valid].max()),
        u_min=float(motion["u"][valid].min()),
        count=len(waves),
        fallbacks=flow.fallbacks,
        reflection=split.coefficient if split else None,
        source=record.source,
        simulated=record.simulated,
        theory=theory,
        standing=standing,
        lowpass=cutoff,
        z=z,
        offset=offset,
        notes=record.notes,
        warnings=(
            *record.warnings,
            *flow.warnings,
            *(split.warnings if split else ()),
            *doubts,
            *as_warnings(record, findings),
        ),
        **water,
    )


def _probes(record: Record, keep_spikes: bool) -> tuple[dict[str, Channel], list[str]]:
    """Return the velocities to compare with. One that is unfit is no reason to predict nothing."""
    probes, doubts = {}, []
    for role in (role for role in ("u", "w") if role in record):
        try:
            probes[role] = usable_channel(record, role, keep_spikes=keep_spikes)
        except InputError as error:
            doubts.append(f"{role} was not compared. {error}")
    return probes, doubts


def _compare(
    measured: FloatArray, predicted: FloatArray, waves: Waves
) -> tuple[Scores, float] | None:
    both = np.isfinite(measured + predicted)
    waves = waves[~touches(~both, waves.start, waves.stop)]
    if not len(waves) or not np.ptp(predicted[both]):
        return None
    m, e = (np.where(both, values, 0) for values in (measured, predicted))
    swing = predicted[both] - predicted[both].mean()
    return peak_scores(m, e, waves), float(np.dot(swing, measured[both]) / np.dot(swing, swing))


def _score_warnings(
    scores: dict[str, Scores], slopes: dict[str, float], circular: bool
) -> list[str]:
    warnings = [
        f"The predicted {role} is far from the measured one: the peak RMSE is {each.rmse:.0f}%, "
        f"and the slope {slopes[role]:.2f}. Check the probe, z, the gauge's distance (--offset), "
        "and the beach's reflection."
        for role, each in scores.items()
        if each.rmse > POOR_RMSE or abs(slopes[role] - 1) > POOR_RMSE / 100
    ]
    return (
        warnings
        + ["The measured u was used to find the reflection, so its score is no test of the theory."]
        * circular
    )


def _level_warnings(wet: BoolArray, z: float, probe: Channel | None, current: float) -> list[str]:
    warnings = []
    if not wet.all():
        warnings.append(
            f"The level z = {z:g} m is dry {1 - wet.mean():.0%} of the time, when the motion is "
            "given as zero. Use a lower level for an unbroken series."
        )
    elif probe and abs((u := probe.survey.smooth[probe.span]).mean() - current) > 0.25 * u.std():
        warnings.append(
            f"The measured u has a mean of {u.mean():.2g} m/s, but the current was given as "
            f"{current:g} m/s. Give the current (--current), or zero the probe (--zero)."
        )
    return warnings
