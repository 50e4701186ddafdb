"""Running the methods on a record of waves, or of a steady current, for the fields of a `Fit`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import InputError, Message, code_of
from morisonkit.coefficients import diagnostics
from morisonkit.coefficients.correction import Examination, fitted_half
from morisonkit.coefficients.faults import fault_warnings, unsearched_note
from morisonkit.coefficients.intervals import without_each_block
from morisonkit.coefficients.methods import (
    LEAST_WAVES,
    Estimate,
    least_squares,
    run_method,
    steady_estimates,
    table_of,
)
from morisonkit.coefficients.motion_checks import mass_warnings, motion_warnings
from morisonkit.coefficients.rig import Rig, Timing, find_timing
from morisonkit.coefficients.sample import ROUNDING, Sample
from morisonkit.coefficients.settings import Settings, as_load, settings_of
from morisonkit.coefficients.uncertainty import (
    Budget,
    Instruments,
    instrument_entries,
    scatter_entry,
    wave_entries,
)
from morisonkit.data import Record, Waves
from morisonkit.data.selection import select
from morisonkit.data.waves import peak_scorer
from morisonkit.loads import drag_force, keulegan_carpenter, reynolds

# The columns of `Fit.waves`, with their headings in a report.
WAVE_COLUMNS = {
    "time": "Start (s)",
    "period": "Period (s)",
    "u_max": "Largest speed (m/s)",
    "kc": "KC",
    "reynolds": "Re",
    "dean_ratio": "Dean's ratio",
    "cd": "Cd",
    "cm": "Cm",
    "ca": "Ca",
    "large": "Large",
    "fitted": "Fitted",
}
_TERMS = pd.Index(["measured", "drag", "inertia", "displaced"])


def fit_waves(
    seen: Examination, names: Sequence[str], instruments: Instruments | None, *, quick: bool = False
) -> dict[str, Any]:
    """Return the fields of a fit in waves.

    With no `instruments`, it has no intervals. A `quick` one has no timing and few warnings.
    """
    prepared = seen.used
    sample, settings = prepared.sample, prepared.model.settings
    fitted = fitted_half(sample)
    scored_waves = sample.waves if fitted is sample else sample.waves[len(fitted.waves) :]
    scored_from = 0 if fitted is sample else int(scored_waves.start[0])
    _check_not_constant(sample, fitted, scored_from)
    ratio = float(fitted.dean_ratios(np.array([0]), np.array([fitted.time.size]))[0])
    if not np.isfinite(ratio):
        raise InputError(
            "The velocity is constant in all of its valid samples. Check the sensor.",
            code="constant-channel",
        )
    determines, verdict = diagnostics.judge(ratio)
    copies = without_each_block(fitted)
    score = _scorer(sample, scored_waves, scored_from)
    found = {
        name: run_method(name, fitted, copies if instruments else None, score) for name in names
    }
    estimates = diagnostics.annotate({name: each for name, (each, _) in found.items()}, determines)
    timing, values = None if quick else find_timing(fitted, copies), least_squares(fitted).values
    waves = _wave_table(sample, settings, len(fitted.waves))
    budget = None
    if instruments and np.isfinite(values).all():
        plain = estimates.get("ls-ts") or run_method("ls-ts", fitted, copies, score)[0]
        scatter = scatter_entry(plain, from_faults=seen.left_if_corrected is not None)
        budget = Budget(values, scatter | wave_entries(seen, instruments, timing))
    warnings: list[str] = [] if scored_from else [_short_warning(len(sample.waves), settings)]
    if not quick:
        warnings += _warnings(seen, estimates, values, determines, timing)
    rows = np.array([sample.force, sample.drag, sample.inertia, sample.displaced])
    rows[0] += rows[3]
    rows[:, np.flatnonzero(~sample.valid)] = np.nan
    return settings_of(settings) | {
        "methods": estimates,
        "determines": determines,
        "_dean": verdict,
        "kc": float(waves["kc"][waves["large"]].mean()),
        "reynolds": float(waves["reynolds"][waves["large"]].mean()),
        "dean_ratio": ratio,
        "timing": timing,
        "rig": seen.rig,
        "corrections": tuple(step.to_dict() for step in seen.steps if settings.correct),
        "fitted": (float(fitted.time[0]), float(fitted.time[-1])),
        "scored": (float(sample.time[scored_from]), float(sample.time[-1])),
        "lowpass": prepared.model.cutoff,
        "columns": list(prepared.channels.surveys),
        "warnings": warnings,
        "notes": unsearched_note(seen) if settings.correct else [],
        "waves": table_of(waves),
        "spectra": {name: table for name, (_, table) in found.items() if table is not None},
        "_budget": budget,
        "_terms": pd.DataFrame(rows.T, pd.Index(sample.time, name="time"), _TERMS, copy=False),
    }


def fit_steady(
    record: Record,
    settings: Settings,
    names: Sequence[str],
    keep_spikes: bool,
    instruments: Instruments | None,
) -> dict[str, Any]:
    """Fit the whole record, because there are no peaks to score on a second half."""
    chosen = select(record, settings.load, keep_spikes=keep_spikes, may_be_steady=True, least=1)
    valid = ~chosen.unsound
    force = as_load(settings, np.where(valid, chosen[settings.load].values, np.nan))
    length = settings.depth if settings.load == "total_force" and settings.depth else 1.0
    speed, diameter = settings.current, settings.diameter
    drag = length * float(drag_force(speed, diameter=diameter, cd=1.0, density=settings.density))
    estimates = diagnostics.annotate(steady_estimates(force[valid] / drag, names), ("cd",))
    start, end = record.time[valid][[0, -1]].tolist()
    terms = {"measured": force, "drag": drag, "inertia": 0.0, "displaced": 0.0}
    mean, budget = steady_estimates(force[valid] / drag, ["ls-ts"])["ls-ts"], None
    if instruments:
        values = np.array([mean.cd, np.nan])
        budget = Budget(
            values, scatter_entry(mean) | instrument_entries(values, settings, instruments)
        )
    return settings_of(settings) | {
        "methods": estimates,
        "determines": ("cd",),
        "_dean": diagnostics.STEADY_VERDICT,
        "reynolds": float(reynolds(speed, diameter, viscosity=settings.viscosity)),
        **dict.fromkeys(("kc", "dean_ratio", "timing", "lowpass")),
        "rig": Rig(reflection=None, ringing=settings.ringing, damping=settings.damping, lag=None),
        "corrections": (),
        "fitted": (start, end),
        "scored": (start, end),
        "columns": [settings.load],
        "warnings": (
            *chosen.warnings(without="low rate"),
            *diagnostics.estimate_warnings(estimates, settings),
        ),
        "notes": [diagnostics.STEADY_UNCORRECTED] if settings.correct else [],
        "waves": pd.DataFrame(columns=[name for name in WAVE_COLUMNS if name != "ca"]),
        "spectra": {},
        "_budget": budget,
        "_terms": pd.DataFrame(terms, index=pd.Index(record.time, name="time")),
    }


def _warnings(
    seen: Examination,
    estimates: Mapping[str, Estimate],
    values: FloatArray,
    determines: tuple[str, ...],
    timing: Timing | None,
) -> Iterator[str]:
    """Point out what may be wrong with a fit in waves. `values` are those of least squares."""
    sample, settings = seen.used.sample, seen.used.model.settings
    for warning in diagnostics.record_warnings(seen.used):
        if not (settings.correct and code_of(warning) == "drift"):
            yield warning
    yield from diagnostics.slender_warnings(sample.peak, settings)
    yield from motion_warnings(seen.used.model, values, determines)
    yield from mass_warnings(seen.corrected, values)
    steady = list(diagnostics.mean_warnings(sample))
    if not steady:  # In a steady flow, the mean force is drag, and no zero error.
        yield from fault_warnings(seen, values, determines)
    if not seen.found:
        yield from diagnostics.timing_warnings(timing, values[0], determines, settings)
    yield from steady
    yield from diagnostics.estimate_warnings(estimates, settings, correctable=_is_correctable(seen))


def _is_correctable(seen: Examination) -> bool:
    """Say whether correcting the faults that were found would give a close, plausible fit."""
    left = seen.left_if_corrected
    if left is None or 1 - left < diagnostics.LEAST_R_SQUARED:
        return False
    values = least_squares(seen.corrected.sample).values
    return not any(map(diagnostics.is_implausible, ("cd", "cm"), values))


def _check_not_constant(sample: Sample, fitted: Sample, scored_from: int) -> None:
    """Refuse a channel that varies somewhere in the record, but is constant in one half."""
    for part in (slice(fitted.time.size), slice(scored_from, None)):
        for name, values in (("force", sample.force + sample.known), ("velocity", sample.u)):
            if np.ptp(values[part]) <= ROUNDING * np.abs(values).max():
                raise InputError(
                    f"The {name} is constant from {sample.time[part][0]:.4g} s to "
                    f"{sample.time[part][-1]:.4g} s. Check the sensor and the level z",
                    o.Z,
                    ", or crop the record to leave that part out",
                    o.START,
                    o.END,
                    ".",
                    code="constant-channel",
                )


def _scorer(sample: Sample, waves: Waves, first: int) -> Callable[[float, float], dict[str, Any]]:
    """Return what scores Cd and Cm on the peaks of `waves`, and on the samples from `first`."""
    drag, inertia, displaced = (x[first:] for x in (sample.drag, sample.inertia, sample.displaced))
    force = sample.force[first:] + displaced  # The scores are those of the water's force.
    waves, valid = (
        replace(waves, start=waves.start - first, stop=waves.stop - first),
        sample.valid[first:],
    )
    keep = slice(None) if valid.all() else valid
    variance, of_peaks = force[valid].var(), peak_scorer(force, waves)

    def score(cd: float, cm: float) -> dict[str, Any]:
        predicted = cd * drag + cm * inertia + displaced
        scores, residual = of_peaks(predicted), (force - predicted)[keep]
        unexplained = residual @ residual / residual.size / variance
        return {"mne": scores.mne, "rmse": scores.rmse, "r_squared": float(1 - unexplained)}

    return score


def _wave_table(sample: Sample, settings: Settings, fitted: int) -> dict[str, Any]:
    waves = sample.waves
    speed, pairs = waves.peaks(sample.u), sample.pairs(waves.start, waves.stop)
    return {
        "time": waves.time,
        "period": waves.period,
        "u_max": speed,
        "kc": keulegan_carpenter(speed, waves.period, settings.diameter),
        "reynolds": reynolds(speed, settings.diameter, viscosity=settings.viscosity),
        "dean_ratio": sample.dean_ratios(waves.start, waves.stop),
        "cd": pairs[:, 0],
        "cm": pairs[:, 1],
        **({"ca": pairs[:, 1] - 1} if settings.moving else {}),
        # Each half has its own Hrms, as in the fit and in the scores.
        "large": np.concatenate([waves[:fitted].large, waves[fitted:].large]),
        "fitted": np.arange(len(waves)) < fitted,
    }


def _short_warning(count: int, settings: Settings) -> Message:
    unit = "cycle" if settings.moving else "wave"  # A driven cylinder may have no waves.
    return Message(
        f"The record is short: only {count} whole {unit}{'s' if count > 1 else ''} can be used, "
        f"and {LEAST_WAVES} are needed to fit one half and score the other. So the scores use the "
        "data that was fitted, and are too optimistic. Use a longer record if you have one.",
        code="short-record",
    )
