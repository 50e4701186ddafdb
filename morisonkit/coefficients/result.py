"""The result of a fit, its grades for each method, and its summary."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core.checks import one_of
from morisonkit._core.messages import Message, code_of
from morisonkit._core.summary import Listing, Summary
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
    method_label,
    no_solutions,
    spelled_out,
    unsolved,
)
from morisonkit.coefficients.published import coefficients_listing
from morisonkit.coefficients.rig import Rig, Timing
from morisonkit.coefficients.settings import (
    Settings,
)
from morisonkit.coefficients.uncertainty import (
    KEYS,
    Budget,
    Uncertainty,
)
from morisonkit.data.record import describe_source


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
    >>> from morisonkit import coefficients, flume
    >>> record = flume.simulate("rough-210-fixed", rate=10)
    >>> result = coefficients.fit(record, diameter=0.21, methods="ls-ts")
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
        >>> from morisonkit import coefficients, flume
        >>> record = flume.simulate("rough-210-fixed", rate=10)
        >>> list(coefficients.fit(record, diameter=0.21, methods="ls-ts").forces())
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
    total, grades, verdict = assess(vars(result), method)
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
    total, grades, _ = assess(vars(result), method)
    values: dict[str, Any] = {}
    for key in KEYS:
        low, high = getattr(total, f"{key}_interval", None) or (np.nan, np.nan)
        values |= {f"{key}_total_low": low, f"{key}_total_high": high, f"{key}_grade": grades[key]}
    return values


def assess(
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
