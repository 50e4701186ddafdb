"""The velocity under a record's waves, and its comparison with a probe."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import GRAVITY, BoolArray, FloatArray, singles
from morisonkit._core.messages import Message
from morisonkit._core.summary import Headline, Summary, settings_text
from morisonkit.data import Record, Scores, Waves, peak_scores, signal, split_waves
from morisonkit.data.export import record_csv
from morisonkit.data.record import check_record, describe_source
from morisonkit.data.selection import Selection, select, select_references
from morisonkit.kinematics.continuation import is_steady
from morisonkit.kinematics.fields import Field, build_field
from morisonkit.kinematics.gauge import lowpass_warnings
from morisonkit.kinematics.reflection import Separation, by_channel, separate_waves

# In per cent, for the peak RMSE and for the slope's difference from 1. It is about twice the error
# of Wheeler stretching in a measured sea (docs/validation.md), so the theory cannot explain it.
POOR_RMSE = 25.0
# In standard deviations of u. The return flow under the waves also gives u a mean, but a small one.
MEAN_TOLERANCE = 0.25
# In wavelengths. Over a shorter offset, the record's ends need almost no waves from beyond them.
NEAR = 0.05
STILL = 0.05  # Of the record's standard deviation. An end with less motion is in still water.
_UNITS = {"u": "m/s", "w": "m/s", "a": "m/s²", "eta": "m"}
_LEGEND = (
    "MNE and RMSE are the mean error and the rms error in the peak speed of the large waves. A "
    "positive MNE means that the prediction is too low. The slope is that of the record's "
    "velocity against the predicted velocity, over all samples."
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Prediction:
    """The motion at one level under a record's waves, compared with any velocity probe.

    `from_record` returns it.

    Attributes
    ----------
    motion : Record
        The predicted channels `u` and `w` (m/s), `a` (m/s²) and `eta` (m). They are NaN in the
        gaps of the gauge.
    measured : Record
        The measured `u` and `w`, if there are any, after the same low-pass filter. They are NaN
        wherever they were not compared.
    scores : mapping of str to Scores
        The errors in the peaks, for each measured velocity.
    slopes : mapping of str to float
        The slope of each measured velocity against the predicted one.
    u_max, u_min : float
        The largest and the smallest predicted u among the valid samples, in m/s.
    count : int
        The number of whole waves among the valid samples.
    fallbacks : int
        The number of waves that a wave-by-wave theory could not solve.
    reflection : float or None
        The reflection coefficient, if the incident and reflected waves were separated.
    source : str
        Where the record came from.
    simulated : bool
        Whether the record is simulated.
    theory : str
        The wave theory that was asked for.
    standing : bool
        Whether the long waves were taken as standing waves.
    lowpass : float
        The cutoff of the low-pass filter, in Hz.
    depth, z, offset : float
        The still water depth, the level, and the distance downwave of the gauge, in m.
    current : float
        The current, in m/s.
    notes : tuple of str
        What was done to the record.
    gravity : float
        The acceleration of gravity that was used, in m/s².
    warnings : tuple of str
        Reasons why the result may be inaccurate.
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
        """Return everything except the time series, as the command prints it in JSON."""
        names = [item.name for item in fields(self) if item.name not in ("motion", "measured")]
        scores = {role: asdict(each) for role, each in self.scores.items()}
        return {name: getattr(self, name) for name in names} | {"scores": scores}

    def __repr__(self) -> str:
        return summarise(self).text()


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
    """Predict the motion at one level from a record's `eta`, and compare it with any `u` and `w`.

    Spikes and gaps are left out.

    Parameters
    ----------
    record : Record
        A record with the channel `eta`.
    depth : float
        The still water depth, in m.
    z : float
        The level, in m. It is measured up from still water.
    theory : {"wheeler", "linear", "second-order", "airy", "stokes5", "stream"}, default "wheeler"
        The wave theory, as in `from_elevation`. The first three are the Fourier theories.
    current : float, default 0
        The current, in m/s. It is positive in the direction of the waves.
    offset : float, default 0
        How far the gauge stands upwave of the place where the motion is wanted, in m.
    lowpass : float, optional
        The cutoff of the low-pass filter, in Hz. By default it is chosen from the record.
    gauges : mapping of str to float, optional
        Other channels of elevation, each with its distance downwave of `eta`, in m. They are used
        to separate the reflected waves. This needs a Fourier theory.
    reflection_from_u : bool, default False
        Whether to use the measured `u` to separate the reflected waves. It needs a Fourier theory.
    standing : bool, default False
        Whether to give no velocity to free waves below half the peak frequency. In a closed flume
        these long waves travel in both directions. It needs a Fourier theory.
    keep_spikes : bool, default False
        Whether to treat spikes as real, and keep them.
    gravity : float, default 9.81
        The acceleration of gravity, in m/s².

    Returns
    -------
    Prediction
        The motion, and its scores against the measured velocities.

    Examples
    --------
    >>> from morisonkit import flume
    >>> result = from_record(flume.simulate("smooth-210-fixed"), depth=5, z=-1.5, theory="linear")
    >>> result.scores["u"].rmse < 0.1
    True
    """
    check_record(record)
    singles(depth=depth, z=z, current=current, offset=offset, lowpass=lowpass, gravity=gravity)
    others = by_channel(record, {} if gauges is None else gauges)
    needed = ["eta", *others, "u"] if reflection_from_u else ["eta", *others]
    channels = select(record, *needed, keep_spikes=keep_spikes)
    probes, warnings = select_references(record, "u", "w", keep_spikes=keep_spikes)
    span, eta, holes = channels.span, channels.values("eta"), channels.holes[channels.span]
    water = {"depth": depth, "current": current, "gravity": gravity}
    split: Separation | None = None
    if len(needed) > 1:
        split = separate_waves(
            [eta, *map(channels.values, others)],
            record.rate,
            positions=[0.0, *others.values()],
            u=channels.values("u") if reflection_from_u else None,
            z=z,
            u_position=offset,
            **water,
        )
    cutoff = signal.choose_lowpass(eta, record.rate) if lowpass is None else lowpass

    def build(name: str, predict: bool = False) -> Field:
        return build_field(
            eta,
            record.rate,
            name,
            offset=offset,
            cutoff=cutoff,
            reflected=split.reflected if split else None,
            standing=standing,
            holes=holes,
            predict=predict,
            **water,
        )

    flow = build(theory)
    rows, wet = flow.at(z)
    rows = np.vstack([rows, flow.eta])
    if not flow.components.transform.predicts:
        # The ends are written too, and a mirror image can make them several times too large.
        ends = build("linear" if theory == "linear" else "wheeler", predict=True)
        better, wet_ends = ends.at(min(z, max(ends.eta.max(), 0)))
        rows = np.where(flow.valid, rows, np.vstack([better, ends.eta]))
        wet = np.where(flow.valid, wet, wet_ends)
    u = rows[0]
    motion = {
        name: channels.spread(np.where(holes, np.nan, values))
        for name, values in zip(_UNITS, rows, strict=True)
    }

    # As many samples are unreliable on each side of a gap as at each end of the record.
    valid = flow.valid & split.valid if split else flow.valid
    margin = int(np.argmax(valid))
    valid = valid & ~signal.widened(holes, margin)
    surface = np.where(valid & ~channels["eta"].still[span], flow.eta, np.nan)
    waves = split_waves(record.time, channels.spread(surface))
    if not len(waves):
        raise channels.too_short()
    measured, scores, slopes = {}, {}, {}
    for role, probe in probes.surveys.items():
        filtered = signal.lowpass(probe.smooth, record.rate, cutoff)[span]
        measured[role] = channels.spread(np.where(valid & ~probe.holes[span], filtered, np.nan))
        compared = _compare(measured[role], motion[role], waves)
        if compared:
            scores[role], slopes[role] = compared

    if lowpass is not None:
        warnings += lowpass_warnings(lowpass, signal.peak_frequency(eta, record.rate))
    warnings += _score_warnings(scores, slopes, reflection_from_u)
    warnings += _level_warnings(wet, z, probes, current)
    used = select(record, *needed, *probes.surveys, keep_spikes=keep_spikes, least=0)
    return Prediction(
        motion=replace(record, channels=motion, units=_UNITS, origins={}),
        measured=replace(record, channels=measured),
        scores=scores,
        slopes=slopes,
        u_max=float(u[valid].max()),
        u_min=float(u[valid].min()),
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
        notes=(*record.notes, *_end_notes(flow, eta, margin, offset, split is not None)),
        warnings=(
            *record.warnings,
            *flow.warnings,
            *(split.warnings if split else ()),
            *warnings,
            *used.warnings(),
        ),
        **water,
    )


def summarise(result: Prediction) -> Summary:
    """Return the range of u, the scores, and the values that were used."""
    smallest = f"smallest {result.u_min:.3g}"
    headlines = [Headline("u_max", "Largest u (m/s)", f"{result.u_max:.3g}", smallest)]
    for role, score in result.scores.items():
        detail = f"MNE {score.mne:z.1f}%, slope {result.slopes[role]:z.3f}"
        detail += f"\nlarge waves: {score.count}"
        headlines.append(Headline(role, f"Peak RMSE in {role}", f"{score.rmse:.1f}%", detail))
    theory = (result.theory, settings_text(result, o.STANDING), f"low-pass {result.lowpass:.3g} Hz")
    facts = [
        ("Theory", ", ".join(filter(None, theory))),
        ("Place", f"z {result.z:g} m, {result.offset:g} m downwave of the gauge"),
        ("Water", f"{settings_text(result, o.DEPTH, o.CURRENT)}, g {result.gravity:g} m/s²"),
        ("Waves", str(result.count)),
    ]
    about = f"{result.source} · {result.theory}"
    if result.reflection is not None:
        facts.append(("Reflection", f"{result.reflection:.3f} of the incident height"))
        about += f" · reflection {result.reflection:.2f}"
    verdict = "The record has no velocity to compare this prediction with."
    if result.scores:
        verdict = "The scores compare the predicted peaks of the large waves with the record's."
    return Summary(
        title=f"Velocity under {describe_source(result.source, result.simulated)}",
        headlines=headlines,
        verdict=verdict,
        about=about,
        simulated=result.simulated,
        legend=_LEGEND if result.scores else "",
        facts=facts,
        warnings=result.warnings,
        notes=result.notes,
    )


def motion_csv(result: Prediction) -> bytes:
    """Return the columns time, u, w and a, with a row for each sample."""
    channels = {name: result.motion[name] for name in ("u", "w", "a")}
    return record_csv(replace(result.motion, channels=channels), units=False)


def _compare(
    measured: FloatArray, predicted: FloatArray, waves: Waves
) -> tuple[Scores, float] | None:
    """Return the peak errors and the slope, or None if no whole wave can be compared."""
    both = np.isfinite(measured + predicted)
    waves = waves[~signal.touches(~both, waves.start, waves.stop)]
    if not len(waves) or not np.ptp(predicted[both]):
        return None
    scores = peak_scores(np.where(both, measured, 0), np.where(both, predicted, 0), waves)
    centred = predicted[both] - predicted[both].mean()
    return scores, float(np.dot(centred, measured[both]) / np.dot(centred, centred))


def _end_notes(
    flow: Field, eta: FloatArray, margin: int, offset: float, separated: bool
) -> list[str]:
    """Say if the motion at an end depends on waves that were not recorded, and are not regular."""
    t = flow.components.transform
    if not separated and abs(offset) * t.peak_wavenumber < 2 * np.pi * NEAR:
        return []
    period = t.rate / t.peak
    count = max(2 * margin, int(6 * period))
    if all(
        end.std() < STILL * eta.std() or is_steady(end, period)
        for end in (eta[:count], eta[-count:])
    ):
        return []
    note = Message(
        f"In the first and the last {margin / t.rate:.2g} s, the motion depends on waves that "
        "passed outside the record. It is only an estimate there, and may be far wrong. The scores "
        "and the range of u leave those samples out. Leave them out of your own analysis too.",
        code="ends-estimated",
    )
    return [note]


def _score_warnings(
    scores: dict[str, Scores], slopes: dict[str, float], reflection_from_u: bool
) -> list[str]:
    warnings: list[str] = [
        Message(
            f"The predicted {role} is far from the record's: the peak RMSE is "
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
    if reflection_from_u:
        warnings.append(
            Message(
                "The record's u was used to find the reflection, so its score is not an "
                "independent test of the theory.",
                code="score-not-independent",
                severity="note",
            )
        )
    return warnings


def _level_warnings(wet: BoolArray, z: float, probes: Selection, current: float) -> list[str]:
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
    u = probes.only("u").values("u") if "u" in probes else None
    if u is not None and abs(u.mean() - current) > MEAN_TOLERANCE * u.std():
        return [
            Message(
                f"The record's u has a mean of {u.mean():.2g} m/s, but the current was given as "
                f"{current:g} m/s. Give the current",
                o.CURRENT,
                ", or zero the probe on still water",
                o.ZERO,
                ".",
                code="current-mismatch",
            )
        ]
    return []
