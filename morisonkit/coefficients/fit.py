"""Fitting Cd and Cm to a record: the function, its result, and the summary of that result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.checks import DENSITY, GRAVITY, VISCOSITY, one_of
from morisonkit._core.messages import InputError, Message, code_of
from morisonkit._core.summary import Listing, Summary
from morisonkit.coefficients import diagnostics
from morisonkit.coefficients.analysis import WAVE_COLUMNS as WAVE_COLUMNS
from morisonkit.coefficients.analysis import fit_steady, fit_waves
from morisonkit.coefficients.correction import as_given, examine
from morisonkit.coefficients.grades import advice, grade, worst
from morisonkit.coefficients.listings import (
    LEGEND,
    budget_listing,
    headline,
    method_listing,
    setting_facts,
    step_listing,
    timing_text,
)
from morisonkit.coefficients.methods import (
    Estimate,
    choose_methods,
    method_label,
    no_solutions,
    spelled_out,
    unsolved,
)
from morisonkit.coefficients.model import build_model
from morisonkit.coefficients.motion import is_still, no_gauge_notes, settle_motion
from morisonkit.coefficients.published import coefficients_listing
from morisonkit.coefficients.rig import Rig, Timing
from morisonkit.coefficients.settings import (
    OPTIONS,
    Settings,
    check_length,
    choose_load,
    default_kinematics,
    missing_setting,
)
from morisonkit.coefficients.tap import tap_mode
from morisonkit.coefficients.uncertainty import (
    KEYS,
    Budget,
    Instruments,
    Uncertainty,
)
from morisonkit.data import Record, Setup, repair
from morisonkit.data.record import check_record, describe_source
from morisonkit.data.setups import named_load
from morisonkit.kinematics.reflection import scaled_like_eta


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(Settings):
    """Cd and Cm by each method, what the record can determine, and the values that were used.

    `fit` makes it. In a steady current, whatever belongs to waves is None or empty.

    Attributes
    ----------
    methods : mapping of str to Estimate
        The answer of each method that ran.
    determines : tuple of str
        The coefficients that the record can determine: "cd", "cm" or both.
    uncertainty : Uncertainty or None
        The total 95% intervals of "ls-ts", or else of the first method that has a solution, and
        their sources. The intervals in `methods` cover only the scatter in the record.
    grades : mapping of str to str
        For "cd" and "cm" of that method: "good", "rough" or "unusable".
    verdict : str
        The reasons for the grades.
    rig : Rig
        The reflection, ringing and lag, as they were given or found.
    corrections : tuple of dict
        Each step that `correct` made: its `name` and `text`, and the changes that it made to the
        values of least squares, `cd_change` and `cm_change`.
    kc, reynolds : float
        The means of KC and Re over the waves that reach Hrms.
    dean_ratio : float or None
        The rms drag over the rms inertia force, for Cd = Cm.
    timing : Timing or None
        The effect of a lag on Cd, and the lag that the record shows.
    fitted, scored : (float, float)
        The two parts of the record, in s. They are the same if it was too short to halve.
    waves : DataFrame
        A row for each wave, with its own Cd and Cm.
    spectra : mapping of str to DataFrame
        For each spectral method, a table against frequency in Hz. Its columns are `cd`, `cm`,
        `coherence`, and whether that frequency was `used`.
    source : str
        Where the record came from.
    simulated : bool
        Whether the record is simulated.
    columns : mapping of str to str
        The column that each role was read from.
    load, kinematics, linearisation : str
        The choices that were used. See `fit`.
    moving : bool
        Whether the cylinder was fitted as moving. KC, Re and the waves are then those of the
        relative velocity, and the tables have Ca beside Cm.
    mass : float or None
        As given to `fit`.
    lowpass : float or None
        The cutoff that was used, in Hz.
    diameter, depth, z, length, offset, current, lag, density, viscosity, gravity : float or None
        As given to `fit`, in SI units.
    ringing, damping, gauges, correct : float, mapping or bool
        As given to `fit`, or from the tap test.
    notes, warnings : tuple of str
        What was done to the record, and what may make the result wrong.

    Examples
    --------
    >>> from morisonkit import flume
    >>> result = fit(flume.simulate("rough-210-fixed", rate=10), diameter=0.21, methods="ls-ts")
    >>> result.best, result.kinematics, result.density
    ('ls-ts', 'measured', 1000.0)
    """

    methods: Mapping[str, Estimate]
    determines: tuple[str, ...]
    uncertainty: Uncertainty | None
    grades: Mapping[str, str]
    verdict: str
    rig: Rig
    corrections: tuple[Mapping[str, Any], ...]
    kc: float | None
    reynolds: float
    dean_ratio: float | None
    timing: Timing | None
    fitted: tuple[float, float]
    scored: tuple[float, float]
    source: str
    simulated: bool
    columns: Mapping[str, str]
    lowpass: float | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    waves: pd.DataFrame
    spectra: Mapping[str, pd.DataFrame]
    _dean: Message | None  # Why the record cannot determine one of the coefficients.
    _budget: Budget | None
    _terms: pd.DataFrame  # The force, its two terms for Cd = Cm = 1, and the term ρAẍ.

    @property
    def best(self) -> str | None:
        """The method with the lowest RMSE on the scored waves, to 0.1%. The first wins a tie."""
        scores = {name: e.rmse for name, e in self.methods.items() if e.rmse is not None}
        return min(scores, key=lambda name: round(scores[name], 1), default=None)

    @property
    def doubts(self) -> tuple[str, ...]:
        """The warnings, without those that only say that a method has no solution."""
        return tuple(warning for warning in self.warnings if code_of(warning) != "no-solution")

    @property
    def _keys(self) -> tuple[str, ...]:
        return (*KEYS, "ca") if self.moving else KEYS

    def forces(self, method: str | None = None) -> pd.DataFrame:
        """Return the filtered force, and a method's prediction with its parts, against time.

        Parameters
        ----------
        method : str, optional
            The default is the first method that ran.

        Returns
        -------
        DataFrame
            The columns are `measured`, `predicted`, `drag` and `inertia`. They are in N/m, or in
            N for a total force, and they are NaN in spikes and gaps. For a moving cylinder they
            are the forces of the water, without that of the moving mass.

        Examples
        --------
        >>> from morisonkit import flume
        >>> record = flume.simulate("rough-210-fixed", rate=10)
        >>> list(fit(record, diameter=0.21, methods="ls-ts").forces())
        ['measured', 'predicted', 'drag', 'inertia']
        """
        method = method or next(iter(self.methods))
        one_of("method", method, self.methods)
        estimate = self.methods[method]
        if estimate.cd is None:
            raise unsolved(method, estimate)
        return self._forces_with(estimate.cd, estimate.cm or 0.0)

    def _forces_with(self, cd: float, cm: float) -> pd.DataFrame:
        """Return the table of `forces` for any pair of coefficients."""
        drag = cd * self._terms["drag"]
        inertia = cm * self._terms["inertia"] + self._terms["displaced"]
        parts = {"predicted": drag + inertia, "drag": drag, "inertia": inertia}
        return self._terms[["measured"]].assign(**parts)

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each method."""
        rows = {}
        for name, estimate in self.methods.items():
            rows[name] = row = asdict(estimate)
            del row["reason"], row["warnings"]
            row["band_low"], row["band_high"] = row.pop("band") or (None, None)
            if self.moving:
                row |= {"ca": estimate.ca, "ca_interval": estimate.ca_interval}
            for key in self._keys:
                row[f"{key}_low"], row[f"{key}_high"] = row.pop(f"{key}_interval") or (None, None)
        return pd.DataFrame(rows, dtype=float).T.rename_axis("method")

    def to_dict(self) -> dict[str, Any]:
        """Return everything except the wave table and the series, as the command's JSON has it."""
        methods = {
            name: asdict(each) | {"ca": each.ca, "ca_interval": each.ca_interval}
            for name, each in self.methods.items()
        }
        total = self.uncertainty
        for name, table in self.spectra.items():
            used = table[table["used"]].drop(columns="used")
            methods[name]["spectrum"] = used.reset_index().to_dict("list")
        left_out = ("methods", "waves", "spectra", "_dean", "_budget", "_terms")
        return {
            "methods": methods,
            **{f.name: getattr(self, f.name) for f in fields(self) if f.name not in left_out},
            "timing": self.timing and asdict(self.timing),
            "rig": asdict(self.rig),
            "uncertainty": total and asdict(total) | {"ca_interval": total.ca_interval},
            "best": self.best,
        }

    def __repr__(self) -> str:
        return summarise(self).text()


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
    gauges: Mapping[str, float] | None = None,
    ringing: float | None = None,
    damping: float | None = None,
    tap: Record | None = None,
    correct: bool = False,
    uncertainty: Mapping[str, float | str] | None = None,
    mass: float | None = None,
) -> Fit:
    """Fit f = ½ρD Cd u|u| + ¼ρπD² Cm a to the first half of a record, and score it on the rest.

    Spikes, gaps and flat lines are left out of the fit, with a warning. If the record has the
    `position` x of the cylinder, the equation is f = ½ρD Cd v|v| + ρA a + ρA Ca (a − ẍ) − m ẍ, with
    v = u − ẋ, A = ¼πD² and Cm = 1 + Ca.

    Parameters
    ----------
    record : Record
        It needs a force, and the velocity `u` or the elevation `eta` unless the flow is steady.
        A cylinder that moves also needs its `position`, in m along x. That and the force are enough
        in still water.
    diameter : float
        The diameter of the cylinder, in m.
    depth : float, optional
        The depth of still water, in m. Kinematics from a gauge need it, and so does a total force.
    z : float, optional
        The level of a force per metre, in m. It is negative below still water.
    load : {"force", "total_force"}, optional
        The channel to fit: the force per metre at level `z`, or the total force on a pile that
        stands on the bed. The default is "force" if the record has it.
    kinematics : str, optional
        "measured" takes the velocity from `u`, and is the default for a force per metre if the
        record has `u`. Any theory of `kinematics.from_elevation` computes it from `eta`; the
        default among them is "wheeler". "steady" is the default for a force and a `current` alone,
        and for a cylinder that moves in water without waves.
    methods : str or sequence of str, optional
        Any of "ls-ts", "ww-ls", "ls-fs", "cs", "si", "si-cubic", "wls", "fourier" and "moments".
        By default, all of them run.
    lowpass : float, optional
        The cutoff of the filter, in Hz. By default, it is chosen from the record.
    current : float, default 0
        A uniform current, in m/s, positive with the waves. A measured velocity includes it already.
    offset : float, default 0
        How far the gauge is upwave of the cylinder, in m.
    length : float, optional
        The length on which "force" was measured, in m, if that channel is in N.
    density : float, default 1000
        The density of the water, in kg/m³.
    viscosity : float, default 1e-6
        The kinematic viscosity, in m²/s. It affects only Re.
    gravity : float, default 9.81
        In m/s².
    keep_spikes : bool, default False
        Whether spikes are real, and so stay in the fit.
    lag : float, default 0
        How late the force was recorded, in s.
    linearisation : {"general", "papers"}, default "general"
        How the spectral methods linearise the drag. Only "general" allows for the current.
    intervals : bool, default True
        Whether to compute the 95% intervals. Without them the fit is quicker, and never "good".
    gauges : mapping of str to float, optional
        Further wave gauges, and how far downwave of `eta` each one stands, in m. They separate
        the reflected waves from the incident ones.
    ringing : float, optional
        The natural frequency of the rig in water, in Hz. The force is corrected for it.
    damping : float, optional
        The damping of that mode, as a fraction of critical damping. The default is 0.03.
    tap : Record, optional
        A record of the rig after a blow, in water. It gives `ringing` and `damping`.
    correct : bool, default False
        Whether to correct the lag, ringing, zero, drift and seiche that the record shows. If no
        `kinematics` is given, linear theory is also taken if it fits clearly better than
        Wheeler's. Without it, these faults only give warnings and widen the total intervals.
    uncertainty : mapping of str to float or str, optional
        Standard uncertainties that replace the defaults, in SI units or as text such as "0.5%".
        The names are force, gauge, probe, current, diameter, length, density, depth, z, offset,
        lag, ringing, reflection, position and mass.
    mass : float, optional
        The mass that moves on the load cell, with any water inside it. It is in kg, or in kg/m if
        the force is per metre and there is no `length`. Give 0 if the force is that of the water.

    Returns
    -------
    Fit

    Examples
    --------
    >>> from morisonkit import flume
    >>> result = fit(flume.simulate("rough-210-fixed"), diameter=0.21)
    >>> round(result.methods["ls-ts"].cd, 2), result.determines
    (1.2, ('cd', 'cm'))
    >>> driven = fit(flume.simulate("smooth-210-driven", rate=10), diameter=0.21, mass=30)
    >>> round(driven.methods["ls-ts"].ca, 2), round(driven.methods["ls-ts"].cm, 2)
    (0.7, 1.7)
    """
    check_record(record)
    names = choose_methods(methods)
    load = choose_load(record, load)
    messages: list[Message] = []
    if tap is not None:
        if ringing is not None:
            raise InputError(
                "Give a tap test or the rig's frequency, but not both",
                o.TAP,
                o.RINGING,
                ".",
                code="given-twice",
            )
        mode, messages = tap_mode(tap, load)
        ringing, damping = mode.frequency, mode.damping if damping is None else damping

    def choose(subject: Record, moving: bool) -> Settings:
        still = moving and kinematics is None and is_still(subject, keep_spikes)
        return Settings(
            load=load,
            kinematics="steady"
            if still
            else kinematics or default_kinematics(subject, load, current),
            moving=moving,
            linearisation=linearisation,
            lag=lag,
            diameter=diameter,
            depth=depth,
            z=z,
            length=length,
            current=current,
            offset=offset,
            density=density,
            viscosity=viscosity,
            gravity=gravity,
            mass=mass,
            ringing=ringing,
            damping=damping,
            gauges={} if gauges is None else gauges,
            correct=correct,
        )

    settings, about_motion = settle_motion(
        record, choose, has_mass=mass is not None, current=current, keep_spikes=keep_spikes
    )
    messages += about_motion
    check_length(record, settings)
    instruments = Instruments(uncertainty, record.simulated)
    if settings.kinematics == "steady" and not settings.moving:
        parts = fit_steady(record, settings, names, keep_spikes, instruments if intervals else None)
    else:
        flow = build_model(record, settings, lowpass, keep_spikes=keep_spikes)
        quick = isinstance(methods, _Preview)
        seen = as_given(flow) if quick and not correct else None
        seen = seen or examine(flow, choose_theory=correct and kinematics is None)
        parts = fit_waves(seen, names, instruments if intervals else None, quick=quick)
        if settings.kinematics == "measured" and not (settings.moving or kinematics):
            messages += no_gauge_notes(seen.used.sample)
    warnings = (
        *record.warnings,
        *(message for message in messages if message.severity != "note"),
        *diagnostics.setup_warnings(record, settings),
        *parts["warnings"],
    )
    # The fit says for itself what it did with a position that it had to test.
    tested = not settings.moving or "taken-as-moving" in map(code_of, about_motion)
    parts.update(
        notes=(
            *(n for n in record.notes if not (tested and code_of(n) == "position-by-name")),
            *(message for message in messages if message.severity == "note"),
            *parts["notes"],
        ),
        columns={role: record.origins.get(role, role) for role in parts["columns"]},
    )
    method = leading_method(parts["methods"])
    total, grades, verdict = _assess(parts | {"warnings": warnings}, method)
    parts["warnings"] = warnings if len(parts["determines"]) == 2 else (verdict, *warnings)
    return Fit(
        uncertainty=total,
        grades=grades,
        verdict=verdict,
        source=record.source,
        simulated=record.simulated,
        **parts,
    )


def fit_with(setup: Setup, record: Record, **options: Any) -> Fit:
    """Repair and fit a record as a set-up says. Any `options` of `fit` overrule the set-up."""
    arguments = fit_arguments(setup) | options
    record = scaled_like_eta(record, setup.gauges, setup.scale.get("eta"))
    return fit(repair(record, **setup.given(*o.names(*o.REPAIRS))), **arguments)


def preview_with(setup: Setup, record: Record, method: str, **options: Any) -> Fit:
    """Return what a page paints first: one method's values, forces and waves, as in `fit_with`.

    It has no intervals, no budget, no timing and only some of the warnings, and it searches for
    the faults of the rig only if they are to be corrected. So its grades and verdict are not final.
    """
    return fit_with(setup, record, **options | {"methods": _Preview([method]), "intervals": False})


class _Preview(list[str]):
    """The `methods` of a fit that leaves out whatever cannot change their values."""


def fit_arguments(setup: Setup) -> dict[str, Any]:
    """Return the arguments of `fit` that a set-up gives. It must give the diameter."""
    if setup.diameter is None:
        raise missing_setting(o.DIAMETER, "The cylinder's diameter is needed.")
    given = setup.given(*o.names(*OPTIONS, o.LOWPASS, o.KEEP_SPIKES, o.UNCERTAINTY))
    return given | {"load": named_load(setup.columns)}


def summarise(
    result: Fit,
    method: str | None = None,
    *,
    in_words: bool = False,
    truth: Mapping[str, float] | None = None,
    more_tables: Sequence[Listing] = (),
) -> Summary:
    """Return the summary of a fit, with the answer of one `method`, by default the graded one.

    A page names the methods `in_words`. `truth` holds the "cd" and "cm" of a simulated run.
    """
    method = method or leading_method(result.methods)
    one_of("method", method, result.methods)
    others = [text for text in result.doubts if text != result.verdict]
    total, grades, verdict = _assess(vars(result), method)
    label = method_label(method, in_words)
    about = [result.source, label]
    if result.lowpass:
        about += [f"KC {result.kc:.3g}", f"low-pass {result.lowpass:.3g} Hz"]
    warnings, notes = others, [*no_solutions(result.methods), *result.notes]
    notes += [w for e in result.methods.values() for w in e.warnings if code_of(w) == "no-interval"]
    if in_words:
        warnings, notes = [*map(spelled_out, warnings)], [*map(spelled_out, notes)]
    return Summary(
        title=f"Cd and Cm from {describe_source(result.source, result.simulated)}: {label}",
        headlines=[
            headline(key, result.methods[method], total, grades.get(key, grades["cm"]), truth)
            for key in result._keys
        ],
        verdict=Message(
            verdict, advice(result._budget, total, result.methods[method], result.determines)
        ),
        grade=worst(grades, result.determines),
        about=" · ".join(filter(None, about)),
        simulated=result.simulated,
        tables=[
            *more_tables,
            *step_listing(result.corrections),
            *budget_listing(total),
            method_listing(result.methods, in_words, result.moving),
            coefficients_listing(in_words),
        ],
        legend=LEGEND,
        facts=[*setting_facts(result, result.columns), *_flow_facts(result, in_words)],
        warnings=warnings,
        notes=notes,
    )


def graded_values(result: Fit, method: str) -> dict[str, Any]:
    """Return a method's total intervals and grades, as columns for a table."""
    total, grades, _ = _assess(vars(result), method)
    values: dict[str, Any] = {}
    for key in KEYS:
        low, high = getattr(total, f"{key}_interval", None) or (np.nan, np.nan)
        values |= {f"{key}_total_low": low, f"{key}_total_high": high, f"{key}_grade": grades[key]}
    return values


def _assess(
    parts: Mapping[str, Any], method: str
) -> tuple[Uncertainty | None, dict[str, str], Message]:
    """Return one method's total uncertainty, its grades and the verdict, from a fit's fields."""
    estimate, budget = parts["methods"][method], parts["_budget"]
    total = budget.total(method, estimate) if budget else None
    said = [*parts["warnings"], *(n for n in parts["notes"] if code_of(n) == "may-be-driven")]
    return total, *grade(estimate, total, parts["determines"], said, parts["_dean"])


def leading_method(methods: Mapping[str, Estimate]) -> str:
    """Return "ls-ts", or else the first method that has a solution, or else the first."""
    return min(methods, key=lambda name: (methods[name].cd is None, name != "ls-ts"))


def _flow_facts(result: Fit, in_words: bool) -> list[tuple[str, str]]:
    fitted, scored = (f"{a:.1f} to {b:.1f} s" for a, b in (result.fitted, result.scored))
    if result.kc is None:
        return [("Flow", f"Re {result.reynolds:.2g}; fitted on {fitted}")]
    numbers = f"KC {result.kc:.3g}, Re {result.reynolds:.2g}, Dean's ratio {result.dean_ratio:.2g}"
    facts = [
        ("Waves", f"{len(result.waves)}; fitted on {fitted}, scored on {scored}"),
        ("Flow", numbers),
    ]
    bands = [estimate.band for estimate in result.methods.values() if estimate.band]
    if bands:
        facts.append(("Band", "{:.3g} to {:.3g} Hz".format(*min(bands))))
    if result.best and result.fitted != result.scored and len(result.methods) > 1:
        best = method_label(result.best, in_words)
        facts.append(("Best", f"{best} (the lowest RMSE on the waves that were not fitted)"))
    if result.rig.reflection is not None:
        facts.append(("Reflection", f"{result.rig.reflection:.2f} of the incident height"))
    if result.timing:
        facts.append(("Timing", timing_text(result.timing, result.rig.lag)))
    return facts
