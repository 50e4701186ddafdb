"""The velocity under a record's waves, and its comparison with a probe."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import GRAVITY, BoolArray, FloatArray, singles
from morisonkit._core.messages import Message
from morisonkit._core.summary import aligned, remarks
from morisonkit.data import Record, Scores, Waves, peak_scores, signal, split_waves
from morisonkit.data.export import record_csv
from morisonkit.data.record import check_record, describe_source
from morisonkit.data.selection import select, select_references
from morisonkit.data.signal import touches, widened
from morisonkit.kinematics.fields import build_field
from morisonkit.kinematics.gauge import lowpass_warnings
from morisonkit.kinematics.reflection import Separation, by_channel, separate_waves

POOR_RMSE = 25.0  # Per cent.
_UNITS = {"u": "m/s", "w": "m/s", "a": "m/s²", "eta": "m"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Prediction:
    """The motion at one level under a record's waves, and how it compares with a probe's.

    `motion` has the channels `u`, `w`, `a` and `eta`, with NaN in the gauge's gaps. `measured` has
    any of `u` and `w` that were recorded, through the same filter, with NaN wherever they were not
    compared. For each of those, `scores` holds the peak errors and `slopes` the slope of measured
    on predicted. `fallbacks` counts the waves that a wave-by-wave theory could not solve, and
    `reflection` is the reflection coefficient, if the waves were separated.
    """

    motion: Record
    measured: Record
    scores: Mapping[str, Scores]
    slopes: Mapping[str, float]
    u_max: float
    u_min: float
    count: int
    fallbacks: int
    reflection: float | None
    source: str
    simulated: bool
    theory: str
    standing: bool
    lowpass: float
    depth: float
    z: float
    current: float
    offset: float
    gravity: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return all but the series, as `morisonkit kinematics FILE --json` prints it."""
        names = [item.name for item in fields(self) if item.name not in ("motion", "measured")]
        scores = {role: asdict(each) for role, each in self.scores.items()}
        return {name: getattr(self, name) for name in names} | {"scores": scores}

    def __repr__(self) -> str:
        table = aligned(score_rows(self)) if self.scores else ""
        parts = (table, aligned(fact_rows(self)), remarks(self.warnings, self.notes))
        return "\n\n".join(filter(None, parts))


def motion_csv(result: Prediction) -> bytes:
    """Return the columns time, u, w and a, with a row for each sample."""
    channels = {name: result.motion[name] for name in ("u", "w", "a")}
    return record_csv(replace(result.motion, channels=channels), units=False)


def score_rows(result: Prediction) -> list[list[str]]:
    """Return the scores as text, headings first, for every front end to show."""
    return [["Velocity", "MNE %", "RMSE %", "Slope", "Large waves"]] + [
        [role, f"{s.mne:z.1f}", f"{s.rmse:.1f}", f"{result.slopes[role]:z.3f}", str(s.count)]
        for role, s in result.scores.items()
    ]


def fact_rows(result: Prediction) -> list[tuple[str, str]]:
    """Return what was predicted, and with which values, as labelled lines."""
    theory = result.theory + ", long waves standing" * result.standing
    rows = [
        ("Record", describe_source(result.source, result.simulated)),
        ("Theory", f"{theory}, low-pass {result.lowpass:.3g} Hz"),
        ("Place", f"z {result.z:g} m, {result.offset:g} m downwave of the gauge"),
        (
            "Water",
            f"depth {result.depth:g} m, current {result.current:g} m/s, g {result.gravity:g} m/s²",
        ),
        ("Waves", f"{result.count}, with u from {result.u_min:.3g} to {result.u_max:.3g} m/s"),
    ]
    if result.reflection is not None:
        rows.append(("Reflection", f"{result.reflection:.3f} of the incident height"))
    return rows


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
    channels = select(record, *needed, keep_spikes=keep_spikes)
    probes, doubts = select_references(record, "u", "w", keep_spikes=keep_spikes)
    span, holes = channels.span, channels.holes
    signals = {name: channels.values(name) for name in needed}
    water = {"depth": depth, "current": current, "gravity": gravity}
    split: Separation | None = None
    if len(signals) > 1:
        etas, places = [signals[name] for name in ("eta", *others)], [0.0, *others.values()]
        probe = signals.get("u")
        split = separate_waves(
            etas, record.rate, positions=places, u=probe, z=z, u_position=offset, **water
        )
    cutoff = signal.choose_lowpass(signals["eta"], record.rate) if lowpass is None else lowpass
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
    surface = np.where(valid & ~channels["eta"].still, motion["eta"], np.nan)
    waves = split_waves(record.time, surface)
    if not len(waves):
        raise channels.too_short()
    measured, scores, slopes = {}, {}, {}
    for role, seen in probes.surveys.items():
        x = signal.lowpass(seen.smooth, record.rate, cutoff)
        measured[role] = np.where(valid & ~seen.holes, x, np.nan)
        if compared := _compare(measured[role], motion[role], waves):
            scores[role], slopes[role] = compared
    everything = replace(channels, surveys={**channels.surveys, **probes.surveys})
    if lowpass is not None:
        doubts += lowpass_warnings(lowpass, signal.peak_frequency(signals["eta"], record.rate))
    doubts += _score_warnings(scores, slopes, reflection_from_u)
    doubts += _level_warnings(
        wet, z, probes.only("u").values("u") if "u" in probes else None, current
    )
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
            *everything.warnings(),
        ),
        **water,
    )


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
    warnings: list[str] = [
        Message(
            f"The predicted {role} is far from the measured one: the peak RMSE is "
            f"{score.rmse:.0f}%, and the slope is {slopes[role]:.2f}. Check the probe, the level z",
            o.Z,
            ", the gauge offset",
            o.OFFSET,
            " and the reflection from the beach.",
            code="poor-prediction",
            severity="serious",
        )
        for role, score in scores.items()
        if score.rmse > POOR_RMSE or abs(slopes[role] - 1) > POOR_RMSE / 100
    ]
    if circular:
        warnings.append(
            Message(
                "The measured u was used to find the reflection, so its score is not an "
                "independent test of the theory.",
                code="score-not-independent",
                severity="note",
            )
        )
    return warnings


def _level_warnings(wet: BoolArray, z: float, u: FloatArray | None, current: float) -> list[str]:
    if not wet.all():
        return [
            Message(
                f"The level z = {z:g} m is dry for {1 - wet.mean():.0%} of the time, and the "
                "motion is then given as zero. For a continuous series, use a lower level",
                o.Z,
                ".",
                code="dry-level",
            )
        ]
    if u is not None and abs(u.mean() - current) > 0.25 * u.std():
        return [
            Message(
                f"The measured u has a mean of {u.mean():.2g} m/s, but the current was given as "
                f"{current:g} m/s. Give the current",
                o.CURRENT,
                ", or zero the probe on still water",
                o.ZERO,
                ".",
                code="current-mismatch",
            )
        ]
    return []
