"""The papers' error budget: how much of the error in the force comes from the wave theory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import InputError
from morisonkit._core.summary import Listing
from morisonkit.coefficients.correction import prepare_as_fitted
from morisonkit.coefficients.fit import fit, fit_arguments
from morisonkit.coefficients.methods import method_label
from morisonkit.coefficients.model import build_model
from morisonkit.coefficients.published import budget_listing
from morisonkit.coefficients.sample import Sample
from morisonkit.coefficients.settings import Settings, settings_of
from morisonkit.data import Record, Setup, Waves, peak_scores, repair
from morisonkit.data.record import check_record
from morisonkit.data.selection import column
from morisonkit.data.signal import touches
from morisonkit.kinematics.fields import FOURIER, THEORIES
from morisonkit.kinematics.reflection import scaled_like_eta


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
    """Return the errors in η, u, a and the force, for each kinematics and each method.

    Each method fits the first half of the record with the measured velocity. Its coefficients then
    predict the force in the second half: from the measured velocity, and by each theory from the
    gauge alone.

    Parameters
    ----------
    record : Record
        It needs `eta`, `u` and `force`.
    diameter, depth, z : float
        The diameter of the cylinder, the depth of still water and the level of the force, in m.
    theories : str or sequence of str, optional
        Theories of `kinematics.from_elevation`. The default is all of them.
    current : float, default 0
        A uniform current for the theories, in m/s, positive with the waves.
    offset : float, default 0
        How far the gauge is upwave of the cylinder, in m.
    **options : optional
        Other arguments of `fit`, such as `methods`.

    Returns
    -------
    DataFrame
        The columns are `kinematics` and `method`, and the peak errors in per cent: `eta_mne`,
        `eta_rmse`, and the same for `u`, `a` and `force`.

    Examples
    --------
    >>> from morisonkit import flume
    >>> run = flume.simulate("smooth-210-fixed")
    >>> rig = {"diameter": 0.21, "depth": 5, "z": -1.5}
    >>> table = error_budget(run, theories=["airy"], methods="ls-ts", **rig)
    >>> table[["kinematics", "method"]].to_numpy().tolist()
    [['measured', 'ls-ts'], ['airy', 'ls-ts']]
    """
    check_record(record)
    for role in ("eta", "u", "force"):
        if role not in record:
            raise InputError(
                "The error budget needs a gauge, a velocity probe and the force at one level, but "
                f"there is no {role}. Choose its column",
                column(role),
                ".",
                code="missing-column",
            )
    options |= {"load": "force", "kinematics": "measured", "intervals": False}
    result = fit(record, diameter=diameter, depth=depth, z=z, **options)
    shared = replace(Settings(**settings_of(result)), current=current, offset=offset)
    keep_spikes = options.get("keep_spikes", False)
    samples = {}
    for name in ("measured", *([theories] if isinstance(theories, str) else theories)):
        # The theories that work wave by wave cannot use further gauges.
        settings = replace(shared, kinematics=name, gauges=shared.gauges if name in FOURIER else {})
        model = build_model(record, settings, result.lowpass, keep_spikes=keep_spikes)
        samples[name] = prepare_as_fitted(model, result.rig)
    truth = samples["measured"]
    series = {name: _at_times_of(truth, sample) for name, sample in samples.items()}
    # Every row is scored on the same waves: those of the second half that all theories cover.
    uncovered = np.isnan([each["u"] for each in series.values()]).any(axis=0) & truth.valid
    # A wave begins between two samples, just before its first one, so allow two samples.
    waves = truth.waves[truth.waves.time >= result.scored[0] - 2 / truth.rate]
    waves = waves[~touches(uncovered, waves.start, waves.stop)]
    rows = []
    for name, own in series.items():
        flow: dict[str, float] = {}
        for key, term in (("eta", "eta"), ("u", "u"), ("a", "inertia")):
            flow |= _scores(key, series["measured"][term], own[term], waves)
        for method, e in result.methods.items():
            if e.cd is not None and e.cm is not None:
                predicted = e.cd * own["drag"] + e.cm * own["inertia"]
                force = _scores("force", truth.force, predicted, waves)
                rows.append({"kinematics": name, "method": method, **flow, **force})
    if not rows:
        raise InputError(
            "No method has a solution, so there is no error budget. Choose other methods",
            o.METHODS,
            ".",
            code="no-solution",
        )
    return pd.DataFrame(rows)


def budget_with(setup: Setup, record: Record, **options: Any) -> pd.DataFrame:
    """Return the budget of a record that is repaired and fitted as a set-up says."""
    if setup.depth is None or setup.z is None:
        raise InputError(
            "The error budget needs the depth and the level z. Give them",
            o.DEPTH,
            o.Z,
            ".",
            code="missing-setting",
        )
    arguments = fit_arguments(setup) | options
    record = scaled_like_eta(record, setup.gauges, setup.scale.get("eta"))
    return error_budget(repair(record, **setup.given(*o.names(*o.REPAIRS))), **arguments)


def budget_tables(budget: pd.DataFrame | None, in_words: bool = False) -> list[Listing]:
    """Return a record's budget and the published one for a summary, if there is a budget.

    Ours has a row for each kinematics, and the error in force in a column for each method.
    """
    if budget is None:
        return []
    methods = [method_label(name, in_words) for name in dict.fromkeys(budget["method"])]
    rows = [["Kinematics", "η", "u", "a", *methods]]
    for name, own in budget.groupby("kinematics", sort=False):
        scores = [*own[["eta_rmse", "u_rmse", "a_rmse"]].iloc[0], *own["force_rmse"]]
        label = o.KINEMATICS.choices[str(name)] if in_words else str(name)
        rows.append([label, *(f"{score:.1f}" for score in scores)])
    return [Listing("Error budget of this record: peak RMSE in %", rows), budget_listing(in_words)]


def _at_times_of(truth: Sample, sample: Sample) -> dict[str, FloatArray]:
    """Return a sample's series at the times of `truth`, with NaN where it has no valid value."""
    at = np.rint((truth.time - sample.time[0]) * sample.rate).astype(np.intp)
    there = (at >= 0) & (at < sample.time.size) & sample.valid.take(at, mode="clip")
    names = ("eta", "u", "drag", "inertia")
    return {n: np.where(there, getattr(sample, n).take(at, mode="clip"), np.nan) for n in names}


def _scores(
    name: str, measured: FloatArray, estimate: FloatArray, waves: Waves
) -> dict[str, float]:
    known = np.isfinite(measured + estimate)
    scores = peak_scores(np.where(known, measured, 0), np.where(known, estimate, 0), waves)
    return {f"{name}_mne": scores.mne, f"{name}_rmse": scores.rmse}
