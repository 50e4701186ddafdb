"""The whole analysis, which the command, the dashboard and the chapters all call."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._base import (
    DENSITY,
    GRAVITY,
    VISCOSITY,
    FloatArray,
    InputError,
    IntArray,
    one_of,
    singles,
)
from morisonkit.coefficients import verdict
from morisonkit.coefficients.intervals import half_width, without_each_block
from morisonkit.coefficients.methods import METHODS, NotApplicable, Solution, least_squares
from morisonkit.coefficients.preparing import prepare
from morisonkit.coefficients.result import Estimate, Fit
from morisonkit.coefficients.sample import Sample
from morisonkit.coefficients.settings import Settings, choose_load, default_kinematics
from morisonkit.coefficients.steady import fit_steady
from morisonkit.coefficients.timing import examine
from morisonkit.data import Record, Setup, Waves, peak_scores, repair
from morisonkit.data.record import check_record
from morisonkit.data.setups import SECTIONS, named_load
from morisonkit.data.waves import per_wave
from morisonkit.loads import keulegan_carpenter, reynolds

LEAST_WAVES_TO_HALVE = 8
Scorer = Callable[[float, float], dict[str, Any]]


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
    lag: float = 0.0,
    linearisation: str = "general",
    intervals: bool = True,
) -> Fit:
    """Fit f = ½ρD Cd u|u| + ¼ρπD² Cm a to the first half of a record, and score it on the rest.

    `load` is the channel to fit: "force", per metre at level `z`, or "total_force", on a pile
    that stands on the bed. The default is "force" if the record has it. If that channel is in N,
    `length` is the span on which it was measured.

    `kinematics` is "measured", the default where the record has `u`, or else comes from `eta` by
    any theory of `kinematics.from_elevation`, by default "wheeler". Those need `depth`, and allow
    for a uniform `current` and for a gauge `offset` metres upwave of the cylinder. With a force and
    a `current` alone, it is "steady". `lag` is how many seconds late the force was recorded.

    `methods` are "ls-ts", "ww-ls", "ls-fs", "cs", "si", "si-cubic", "wls", "fourier" and
    "moments"; all run by default. The `linearisation` of drag allows for the current, unless it is
    "papers". Without `intervals` the fit is quicker. `lowpass`, in Hz, is chosen from the record
    unless given. Spikes, gaps and flat lines stay out of the fit, with a warning;
    `keep_spikes` takes spikes as real.

    >>> from morisonkit import flume
    >>> result = fit(flume.simulate("rough-210-fixed"), diameter=0.21)
    >>> round(result.methods["ls-ts"].cd, 2), result.determines
    (1.2, ('cd', 'cm'))
    """
    check_record(record)
    singles(diameter=diameter, depth=depth, z=z, length=length, current=current, offset=offset)
    names = [methods] if isinstance(methods, str) else list(methods or METHODS)
    for name in names:
        one_of("method", name, METHODS)
    load = choose_load(record, load)
    kinematics = kinematics or default_kinematics(record, load, current)
    water = (current, offset, density, viscosity, gravity)
    settings = Settings(diameter, depth, z, length, *water, load, kinematics, lag, linearisation)
    if kinematics == "steady":
        return fit_steady(record, settings, names, keep_spikes)
    prepared = prepare(record, settings, lowpass, keep_spikes=keep_spikes)
    sample = prepared.sample
    known, unseen, scored_from = _halve(sample)
    _check_alive(sample, known, scored_from)
    ratio = float(_dean_ratio(known, np.array([0]), np.array([known.time.size]))[0])
    if not np.isfinite(ratio):
        raise InputError("The velocity is constant wherever it is sound. Check the sensor.")
    determines, sentence = verdict.judge(ratio)
    copies, score = without_each_block(known), partial(_scores, sample, unseen, scored_from)
    found = {name: _estimate(METHODS[name], known, copies * intervals, score) for name in names}
    estimates = verdict.annotate({name: each for name, (each, _) in found.items()}, determines)
    timing = examine(known, copies)
    waves = _wave_table(sample, settings, len(known.waves))
    warnings = (
        *([sentence] if len(determines) < 2 else []),
        *([] if scored_from else [_short_warning(len(sample.waves))]),
        *record.warnings,
        *verdict.setup_warnings(record, settings),
        *prepared.warnings,
        *verdict.band_warnings(prepared, settings),
        *verdict.timing_warnings(timing, least_squares(known).values[0], determines, settings),
        *verdict.offset_warnings(sample),
        *verdict.estimate_warnings(estimates, settings),
    )
    terms = {"measured": sample.force, "drag": sample.drag, "inertia": sample.inertia}
    return Fit(
        methods=estimates,
        determines=determines,
        verdict=sentence,
        kc=float(waves["kc"][waves["large"]].mean()),
        reynolds=float(waves["reynolds"][waves["large"]].mean()),
        dean_ratio=ratio,
        timing=timing,
        spectra={name: table for name, (_, table) in found.items() if table is not None},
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


def fit_with(setup: Setup, record: Record, **options: Any) -> Fit:
    """Repair and fit a record as a set-up says. Other options are those of `fit`."""
    if setup.diameter is None:
        raise InputError("The cylinder's diameter is needed. Give it in metres (--diameter).")
    given = setup.given(*SECTIONS["geometry"], "kinematics", "lowpass", "keep_spikes")
    given.update({"load": named_load(setup.columns)}, **options)
    return fit(repair(record, **setup.given("despike", "fill", "detrend")), **given)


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


def _estimate(
    method: Callable[[Sample], Solution], known: Sample, copies: list[Sample], score: Scorer
) -> tuple[Estimate, pd.DataFrame | None]:
    """Run one method, and then run it on each of `copies` for its intervals."""
    try:
        solution = method(known)
    except NotApplicable as reason:
        return Estimate(reason=str(reason)), None
    if solution.flaw or not np.isfinite(solution.values).all():
        return Estimate(reason=solution.flaw or "drag and inertia cannot be told apart"), None

    def again(copy: Sample) -> FloatArray:
        try:
            return method(copy).values
        except NotApplicable:  # A copy may fall just outside a limit. It then adds no scatter.
            return solution.values

    halves = half_width(again, copies) if copies else np.full(2, np.nan)
    parts: dict[str, Any] = {}
    for at, key in enumerate(("cd", "cm")):
        parts[key], half = float(solution.values[at]), float(halves[at])
        parts[f"{key}_interval"] = (
            None if np.isnan(half) else (parts[key] - half, parts[key] + half)
        )
        parts[f"{key}_spread"] = None if solution.spread is None else float(solution.spread[at])
    table = pd.DataFrame(solution.spectrum).set_index("frequency") if solution.spectrum else None
    if table is not None:
        used, half = table.index[table["used"]], float(np.diff(table.index[:2]).sum()) / 2
        parts["band"] = (float(used[0]) - half, float(used[-1]) + half)
    return Estimate(**parts, **score(parts["cd"], parts["cm"])), table


def _scores(sample: Sample, waves: Waves, first: int, cd: float, cm: float) -> dict[str, Any]:
    predicted = cd * sample.drag + cm * sample.inertia
    scores = peak_scores(sample.force, predicted, waves)
    scored = first + np.flatnonzero(sample.sound[first:])
    unexplained = np.mean((sample.force - predicted)[scored] ** 2) / sample.force[scored].var()
    return {"mne": scores.mne, "rmse": scores.rmse, "r_squared": float(1 - unexplained)}


def _dean_ratio(sample: Sample, start: IntArray, stop: IntArray) -> FloatArray:
    """Return rms drag over rms inertia in each stretch, taking Cd = Cm.

    With the fitted values instead, a meaningless large Cd would vouch for itself.
    """
    terms = (sample.drag, sample.inertia)
    drag, inertia = (per_wave(np.add, x**2 * sample.sound, start, stop) for x in terms)
    return np.sqrt(drag / np.where(inertia > 0, inertia, np.nan))


def _wave_table(sample: Sample, settings: Settings, fitted: int) -> pd.DataFrame:
    waves = sample.waves
    speed, pairs = waves.peaks(sample.u), sample.pairs(waves.start, waves.stop)
    return pd.DataFrame(
        {
            "time": waves.time,
            "period": waves.period,
            "u_max": speed,
            "kc": keulegan_carpenter(speed, waves.period, settings.diameter),
            "reynolds": reynolds(speed, settings.diameter, viscosity=settings.viscosity),
            "dean_ratio": _dean_ratio(sample, waves.start, waves.stop),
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
