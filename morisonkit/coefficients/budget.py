"""The papers' error budget: how much of the error in force comes from the wave theory."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core.messages import InputError
from morisonkit.coefficients.fit import fit
from morisonkit.coefficients.model import Settings, prepare
from morisonkit.coefficients.sample import Sample
from morisonkit.data import Record, Setup, Waves, peak_scores, repair
from morisonkit.data.record import check_record
from morisonkit.data.setups import SECTIONS
from morisonkit.data.signal import touches
from morisonkit.kinematics.fields import THEORIES


def error_budget(
    record: Record,
    *,
    diameter: float,
    depth: float,
    z: float,
    theories: str | Sequence[str] = THEORIES,
    current: float = 0.0,
    offset: float = 0.0,
    **options: Any,
) -> pd.DataFrame:
    """Return the MNE and RMSE in η, u, a and force, for each kinematics and each method.

    The record needs `eta`, `u` and `force`. Each method fits the first half with the measured
    velocity. Its coefficients then predict the second half's force from the measured velocity,
    and from the gauge alone by each theory. Other options are those of `fit`.

    >>> from morisonkit import flume
    >>> run = flume.simulate("smooth-210-fixed")
    >>> rig = {"diameter": 0.21, "depth": 5, "z": -1.5}
    >>> table = error_budget(run, theories=["airy"], methods="ls-ts", **rig)
    >>> table[["kinematics", "method"]].to_numpy().tolist()
    [['measured', 'ls-ts'], ['airy', 'ls-ts']]
    """
    check_record(record)
    theories = [theories] if isinstance(theories, str) else theories
    if missing := [role for role in ("eta", "u", "force") if role not in record]:
        raise InputError(
            "The error budget needs a gauge, a velocity probe and the force at one level, but "
            f"there is no {missing[0]}. Choose its column (--column {missing[0]}=NAME)."
        )
    options |= {"load": "force", "kinematics": "measured", "intervals": False}
    result = fit(record, diameter=diameter, depth=depth, z=z, **options)
    settings = Settings(**{name: getattr(result, name) for name in Settings.__dataclass_fields__})
    keep_spikes = options.get("keep_spikes", False)
    samples = {
        name: prepare(
            record,
            replace(settings, kinematics=name, current=current, offset=offset),
            result.lowpass,
            keep_spikes=keep_spikes,
        ).sample
        for name in ("measured", *theories)
    }
    truth = samples["measured"]
    series = {name: _on_clock(sample, truth) for name, sample in samples.items()}
    # Every row is scored on the same waves: those of the second half that no theory spoils.
    spoiled = np.isnan([each["u"] for each in series.values()]).any(axis=0) & truth.sound
    waves = truth.waves[truth.waves.time >= result.scored[0] - 2 / truth.rate]
    waves = waves[~touches(spoiled, waves.start, waves.stop)]
    measured, rows = series["measured"], []
    for name, own in series.items():
        flow: dict[str, float] = {}
        for key, term in (("eta", "eta"), ("u", "u"), ("a", "inertia")):
            flow |= _scores(key, measured[term], own[term], waves)
        for method, e in result.methods.items():
            if e.cd is not None and e.cm is not None:
                force = _scores(
                    "force", truth.force, e.cd * own["drag"] + e.cm * own["inertia"], waves
                )
                rows.append({"kinematics": name, "method": method, **flow, **force})
    if not rows:
        raise InputError(
            "No method has an answer, so there is no budget. Choose others (--method)."
        )
    return pd.DataFrame(rows)


def budget_with(setup: Setup, record: Record, **options: Any) -> pd.DataFrame:
    """Return the budget of a record, repaired and fitted as a set-up says."""
    if setup.depth is None or setup.z is None:
        raise InputError(
            "The error budget needs the depth and the level z. Give them (--depth, --z)."
        )
    given = setup.given(*SECTIONS["geometry"], "linearisation", "lowpass", "keep_spikes")
    return error_budget(
        repair(record, **setup.given("despike", "fill", "detrend")), **given | options
    )


def budget_rows(budget: pd.DataFrame) -> list[list[str]]:
    """Return the RMSE as text: a row for each kinematics, and a column of force for each method."""
    rows = [["Kinematics", "η", "u", "a", *dict.fromkeys(budget["method"])]]
    for name, own in budget.groupby("kinematics", sort=False):
        scores = [*own[["eta_rmse", "u_rmse", "a_rmse"]].iloc[0], *own["force_rmse"]]
        rows.append([str(name), *(f"{score:.1f}" for score in scores)])
    return rows


def _on_clock(sample: Sample, truth: Sample) -> dict[str, Any]:
    """Return a sample's series at the times of `truth`, with NaN where it has none."""
    at = np.rint((truth.time - sample.time[0]) * sample.rate).astype(np.intp)
    there = (at >= 0) & (at < sample.time.size) & sample.sound.take(at, mode="clip")
    names = ("eta", "u", "drag", "inertia")
    return {n: np.where(there, getattr(sample, n).take(at, mode="clip"), np.nan) for n in names}


def _scores(name: str, measured: Any, estimated: Any, waves: Waves) -> dict[str, float]:
    known = np.isfinite(measured + estimated)
    scores = peak_scores(np.where(known, measured, 0), np.where(known, estimated, 0), waves)
    return {f"{name}_mne": scores.mne, f"{name}_rmse": scores.rmse}
