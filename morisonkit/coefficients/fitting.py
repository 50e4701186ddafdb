"""The whole analysis, which the command, the dashboard and the chapters all call."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from morisonkit._base import DENSITY, GRAVITY, VISCOSITY, InputError, one_of
from morisonkit.coefficients import verdict
from morisonkit.coefficients.methods import METHODS, Solution, dean_ratio, each_wave
from morisonkit.coefficients.result import Estimate, Fit
from morisonkit.coefficients.sample import Sample, prepare
from morisonkit.coefficients.settings import Settings, choose_load, default_kinematics
from morisonkit.data import Record, Waves, peak_scores
from morisonkit.loads import keulegan_carpenter, reynolds

LEAST_WAVES_TO_HALVE = 8


def fit(
    record: Record,
    *,
    diameter: float,
    depth: float | None = None,
    z: float | None = None,
    load: str | None = None,
    kinematics: str | None = None,
    methods: str | Sequence[str] | None = None,
    lowpass: float | None = None,
    current: float = 0.0,
    offset: float = 0.0,
    length: float | None = None,
    density: float = DENSITY,
    viscosity: float = VISCOSITY,
    gravity: float = GRAVITY,
    keep_spikes: bool = False,
) -> Fit:
    """Fit f = ½ρD Cd u|u| + ¼ρπD² Cm a to the first half of a record, and score it on the rest.

    `load` is the channel to fit: "force", per metre at level `z`, or "total_force", on a pile
    that stands on the bed. The default is "force" if the record has it. If that channel is in N,
    `length` is the span on which it was measured.

    `kinematics` is "measured", the default where the record has `u`, or else comes from `eta` by
    "wheeler", the default, or "linear". Those two need `depth`, and allow for a uniform `current`
    and for a gauge `offset` metres upwave of the cylinder.

    `methods` are "ls-ts" and "ww-ls"; all run by default. `lowpass`, in Hz, is chosen from the
    record unless given. Spikes, gaps and flat lines stay out of the fit, with a warning;
    `keep_spikes` takes spikes as real.

    >>> from morisonkit import flume
    >>> result = fit(flume.simulate("rough-210-fixed"), diameter=0.21)
    >>> round(result.methods["ls-ts"].cd, 2), result.determines
    (1.2, ('cd', 'cm'))
    """
    names = [methods] if isinstance(methods, str) else list(methods or METHODS)
    for name in names:
        one_of("method", name, METHODS)
    load = choose_load(record, load)
    kinematics = kinematics or default_kinematics(record, load)
    settings = Settings(
        diameter, depth, z, length, current, offset, density, viscosity, gravity, load, kinematics
    )
    prepared = prepare(record, settings, lowpass, keep_spikes=keep_spikes)
    sample = prepared.sample
    known, unseen, scored_from = _halve(sample)
    _check_alive(sample, known, scored_from)
    estimates = {name: _score(METHODS[name](known), sample, unseen, scored_from) for name in names}
    ratio = float(dean_ratio(known, np.array([0]), np.array([known.time.size]))[0])
    if not np.isfinite(ratio):
        raise InputError("The velocity is constant wherever it is sound. Check the sensor.")
    determines, sentence = verdict.judge(ratio)
    waves = _wave_table(sample, settings, len(known.waves))
    warnings = (
        *([sentence] if len(determines) < 2 else []),
        *([] if scored_from else [_short_warning(len(sample.waves))]),
        *record.warnings,
        *verdict.setup_warnings(record, settings),
        *prepared.warnings,
        *verdict.band_warnings(prepared, settings),
        *verdict.estimate_warnings(estimates, determines),
        *verdict.offset_warnings(sample),
    )
    terms = {"measured": sample.force, "drag": sample.drag, "inertia": sample.inertia}
    return Fit(
        methods=estimates,
        determines=determines,
        verdict=sentence,
        kc=float(waves["kc"][waves["large"]].mean()),
        reynolds=float(waves["reynolds"][waves["large"]].mean()),
        dean_ratio=ratio,
        fitted=(float(known.time[0]), float(known.time[-1])),
        scored=(float(sample.time[scored_from]), float(sample.time[-1])),
        source=record.source,
        simulated=record.simulated,
        columns={role: record.origins.get(role, role) for role in prepared.roles},
        lowpass=prepared.lowpass,
        notes=record.notes,
        warnings=warnings,
        waves=waves,
        _terms=pd.DataFrame(
            {name: np.where(sample.sound, values, np.nan) for name, values in terms.items()},
            index=pd.Index(sample.time, name="time"),
        ),
        **asdict(settings),
    )


def _halve(sample: Sample) -> tuple[Sample, Waves, int]:
    """Return the part to fit, the waves to score, and the first sample to score."""
    if len(sample.waves) < LEAST_WAVES_TO_HALVE:
        return sample, sample.waves, 0
    half = len(sample.waves) // 2
    return sample.first(half), sample.waves[half:], int(sample.waves.start[half])


def _check_alive(sample: Sample, known: Sample, scored_from: int) -> None:
    """Refuse a channel that moves somewhere in the record, but not where it is needed."""
    for part in (slice(known.time.size), slice(scored_from, None)):
        for name, values in (("force", sample.force), ("velocity", sample.u)):
            if np.ptp(values[part]) <= 1e-9 * np.abs(values).max():
                raise InputError(
                    f"The {name} is constant from {sample.time[part][0]:.4g} s to "
                    f"{sample.time[part][-1]:.4g} s. Check the sensor and the level z, or crop "
                    "that part away."
                )


def _score(solution: Solution, sample: Sample, waves: Waves, first: int) -> Estimate:
    if not np.isfinite(solution.values).all():
        return Estimate()
    cd, cm = map(float, solution.values)
    predicted = cd * sample.drag + cm * sample.inertia
    scores = peak_scores(sample.force, predicted, waves)
    scored = first + np.flatnonzero(sample.sound[first:])
    unexplained = np.mean((sample.force - predicted)[scored] ** 2) / sample.force[scored].var()
    cd_interval, cm_interval = (
        (float(value - half), float(value + half)) if np.isfinite(half) else None
        for value, half in zip(solution.values, solution.half_width, strict=True)
    )
    cd_spread, cm_spread = (None, None) if solution.spread is None else solution.spread.tolist()
    return Estimate(
        cd=cd,
        cm=cm,
        cd_interval=cd_interval,
        cm_interval=cm_interval,
        cd_spread=cd_spread,
        cm_spread=cm_spread,
        mne=scores.mne,
        rmse=scores.rmse,
        r_squared=float(1 - unexplained),
    )


def _wave_table(sample: Sample, settings: Settings, fitted: int) -> pd.DataFrame:
    waves = sample.waves
    speed, pairs = waves.peaks(sample.u), each_wave(sample)
    return pd.DataFrame(
        {
            "time": waves.time,
            "period": waves.period,
            "u_max": speed,
            "kc": keulegan_carpenter(speed, waves.period, settings.diameter),
            "reynolds": reynolds(speed, settings.diameter, viscosity=settings.viscosity),
            "dean_ratio": dean_ratio(sample, waves.start, waves.stop),
            "cd": pairs[:, 0],
            "cm": pairs[:, 1],
            # Each half has its own Hrms, as in the fit and in the scores.
            "large": np.concatenate([waves[:fitted].large, waves[fitted:].large]),
            "fitted": np.arange(len(waves)) < fitted,
        }
    )


def _short_warning(count: int) -> str:
    return (
        f"The record is short: {count} whole wave{'s' * (count > 1)}, fewer than the "
        f"{LEAST_WAVES_TO_HALVE} needed to halve it. It was fitted whole, so the scores flatter "
        "the fit. Use a longer record if you have one."
    )
