"""Fitting Cd and Cm to a record: the function, its result, and the summary of that result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.checks import DENSITY, GRAVITY, VISCOSITY, one_of
from morisonkit._core.messages import InputError, Message, code_of
from morisonkit._core.summary import Headline, Listing, Summary, interval, number, settings_text
from morisonkit.coefficients import diagnostics, model
from morisonkit.coefficients.correction import (
    Examination,
    examine,
    fault_warnings,
    fitted_half,
    step_listing,
)
from morisonkit.coefficients.grades import DIGITS, advice, grade, worst
from morisonkit.coefficients.methods import (
    LEAST_WAVES,
    Estimate,
    choose_methods,
    least_squares,
    method_label,
    no_solutions,
    run_method,
    spelled_out,
    steady_estimates,
    unsolved,
)
from morisonkit.coefficients.model import Settings, settings_of
from morisonkit.coefficients.published import coefficients_listing
from morisonkit.coefficients.rig import Rig, Timing, find_timing
from morisonkit.coefficients.sample import ROUNDING, Sample
from morisonkit.coefficients.tap import tap_mode
from morisonkit.coefficients.total import (
    KEYS,
    Budget,
    Instruments,
    Uncertainty,
    budget_listing,
    instrument_entries,
    scatter_entry,
    wave_entries,
)
from morisonkit.coefficients.uncertainty import without_each_block
from morisonkit.data import Record, Setup, Waves, peak_scores, repair
from morisonkit.data.record import check_record, describe_source
from morisonkit.data.selection import select
from morisonkit.data.setups import named_load
from morisonkit.kinematics.reflection import scaled_like_eta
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
    "large": "Large",
    "fitted": "Fitted",
}
_LEGEND = (
    "MNE and RMSE are the mean and rms errors in the peak force of the large waves. A positive MNE "
    "means that the prediction is too low. The budget adds the standard uncertainties in "
    "squares, doubles the result, and adds any bias that was found but not corrected."
)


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
    _dean: Message  # What Dean's ratio says.
    _budget: Budget | None
    _terms: pd.DataFrame  # The force, and its two terms for Cd = Cm = 1.

    @property
    def best(self) -> str | None:
        """The method with the lowest RMSE on the scored waves, to 0.1%. The first wins a tie."""
        scores = {name: e.rmse for name, e in self.methods.items() if e.rmse is not None}
        return min(scores, key=lambda name: round(scores[name], 1), default=None)

    @property
    def doubts(self) -> tuple[str, ...]:
        """The warnings, without those that only say that a method has no solution."""
        return tuple(warning for warning in self.warnings if code_of(warning) != "no-solution")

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
            N for a total force, and they are NaN in spikes and gaps.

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
        drag = estimate.cd * self._terms["drag"]
        inertia = (estimate.cm or 0.0) * self._terms["inertia"]
        parts = {"predicted": drag + inertia, "drag": drag, "inertia": inertia}
        return self._terms[["measured"]].assign(**parts)

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each method."""
        rows = {}
        for name, estimate in self.methods.items():
            rows[name] = row = asdict(estimate)
            del row["reason"], row["warnings"]
            row["band_low"], row["band_high"] = row.pop("band") or (None, None)
            for key in ("cd", "cm"):
                row[f"{key}_low"], row[f"{key}_high"] = row.pop(f"{key}_interval") or (None, None)
        return pd.DataFrame(rows, dtype=float).T.rename_axis("method")

    def to_dict(self) -> dict[str, Any]:
        """Return everything except the wave table and the series, as the command's JSON has it."""
        methods = {name: asdict(estimate) for name, estimate in self.methods.items()}
        for name, table in self.spectra.items():
            used = table[table["used"]].drop(columns="used")
            methods[name]["spectrum"] = used.reset_index().to_dict("list")
        left_out = ("methods", "waves", "spectra", "_dean", "_budget", "_terms")
        return {
            "methods": methods,
            **{f.name: getattr(self, f.name) for f in fields(self) if f.name not in left_out},
            **{
                name: value and asdict(value)
                for name in ("timing", "rig", "uncertainty")
                for value in [getattr(self, name)]
            },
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
) -> Fit:
    """Fit f = ½ρD Cd u|u| + ¼ρπD² Cm a to the first half of a record, and score it on the rest.

    Spikes, gaps and flat lines are left out of the fit, with a warning.

    Parameters
    ----------
    record : Record
        It needs a force, and the velocity `u` or the elevation `eta` unless the flow is steady.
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
        default among them is "wheeler". "steady" is the default for a force and a `current` alone.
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
        lag, ringing and reflection.

    Returns
    -------
    Fit

    Examples
    --------
    >>> from morisonkit import flume
    >>> result = fit(flume.simulate("rough-210-fixed"), diameter=0.21)
    >>> round(result.methods["ls-ts"].cd, 2), result.determines
    (1.2, ('cd', 'cm'))
    """
    check_record(record)
    names = choose_methods(methods)
    load = model.choose_load(record, load)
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
    settings = Settings(
        load=load,
        kinematics=kinematics or model.default_kinematics(record, load, current),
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
        ringing=ringing,
        damping=damping,
        gauges={} if gauges is None else gauges,
        correct=correct,
    )
    model.check_length(record, settings)
    instruments = Instruments(uncertainty, record.simulated)
    if settings.kinematics == "steady":
        parts = _fit_steady(
            record, settings, names, keep_spikes, instruments if intervals else None
        )
    else:
        flow = model.build_model(record, settings, lowpass, keep_spikes=keep_spikes)
        seen = examine(flow, choose_theory=correct and kinematics is None)
        parts = _fit_waves(seen, names, instruments if intervals else None)
    warnings = (
        *record.warnings,
        *(message for message in messages if message.severity != "note"),
        *diagnostics.setup_warnings(record, settings),
        *parts["warnings"],
    )
    if correct and not parts["corrections"]:
        messages.append(
            Message(
                "The record shows nothing to correct.", code="nothing-corrected", severity="note"
            )
        )
    total, grades, verdict = _assess(
        parts | {"warnings": warnings}, leading_method(parts["methods"])
    )
    parts.update(
        warnings=warnings if len(parts["determines"]) == 2 else (verdict, *warnings),
        notes=(*record.notes, *(message for message in messages if message.severity == "note")),
        columns={role: record.origins.get(role, role) for role in parts["columns"]},
    )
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


def fit_arguments(setup: Setup) -> dict[str, Any]:
    """Return the arguments of `fit` that a set-up gives. It must give the diameter."""
    if setup.diameter is None:
        raise model.missing_setting(o.DIAMETER, "The cylinder's diameter is needed.")
    given = setup.given(*o.names(*model.OPTIONS, o.LOWPASS, o.KEEP_SPIKES, o.UNCERTAINTY))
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
            _headline(key, result.methods[method], total, grades[key], truth) for key in KEYS
        ],
        verdict=Message(verdict, advice(total, grades, result.determines)),
        grade=worst(grades, result.determines),
        about=" · ".join(filter(None, about)),
        simulated=result.simulated,
        tables=[
            *more_tables,
            *step_listing(result.corrections),
            *budget_listing(total),
            _method_listing(result, in_words),
            coefficients_listing(in_words),
        ],
        legend=_LEGEND,
        facts=[*_setting_facts(result), *_flow_facts(result, in_words)],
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


def _fit_waves(
    seen: Examination, names: Sequence[str], instruments: Instruments | None
) -> dict[str, Any]:
    """Return the fields of a fit in waves. With no `instruments`, it has no intervals."""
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
    copies, score = without_each_block(fitted), partial(_scores, sample, scored_waves, scored_from)
    found = {name: run_method(name, fitted, copies if instruments else [], score) for name in names}
    estimates = diagnostics.annotate({name: each for name, (each, _) in found.items()}, determines)
    timing, values = find_timing(fitted, copies), least_squares(fitted).values
    waves = _wave_table(sample, settings, len(fitted.waves))
    budget = None
    if instruments and np.isfinite(values).all():
        plain = estimates.get("ls-ts") or run_method("ls-ts", fitted, copies, score)[0]
        budget = Budget(values, scatter_entry(plain) | wave_entries(seen, instruments))
    warnings = (
        *([] if scored_from else [_short_warning(len(sample.waves))]),
        *(
            w
            for w in diagnostics.record_warnings(prepared)
            if not (settings.correct and code_of(w) == "drift")
        ),
        *diagnostics.slender_warnings(sample.peak, settings),
        *fault_warnings(seen, values, determines),
        *(
            []
            if seen.found
            else diagnostics.timing_warnings(timing, values[0], determines, settings)
        ),
        *diagnostics.mean_warnings(sample),
        *diagnostics.estimate_warnings(estimates, settings),
    )
    terms = {"measured": sample.force, "drag": sample.drag, "inertia": sample.inertia}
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
        "waves": waves,
        "spectra": {name: table for name, (_, table) in found.items() if table is not None},
        "_budget": budget,
        "_terms": pd.DataFrame(
            {name: np.where(sample.valid, values, np.nan) for name, values in terms.items()},
            index=pd.Index(sample.time, name="time"),
        ),
    }


def _fit_steady(
    record: Record,
    settings: Settings,
    names: Sequence[str],
    keep_spikes: bool,
    instruments: Instruments | None,
) -> dict[str, Any]:
    """Fit the whole record, because there are no peaks to score on a second half."""
    chosen = select(record, settings.load, keep_spikes=keep_spikes, may_be_steady=True, least=1)
    valid = ~chosen.unsound
    force = np.where(valid, chosen[settings.load].values, np.nan) / (settings.length or 1.0)
    length = settings.depth if settings.load == "total_force" and settings.depth else 1.0
    speed, diameter = settings.current, settings.diameter
    drag = length * float(drag_force(speed, diameter=diameter, cd=1.0, density=settings.density))
    estimates = diagnostics.annotate(steady_estimates(force[valid] / drag, names), ("cd",))
    start, end = record.time[valid][[0, -1]].tolist()
    terms = {"measured": force, "drag": drag, "inertia": 0.0}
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
        "waves": pd.DataFrame(columns=list(WAVE_COLUMNS)),
        "spectra": {},
        "_budget": budget,
        "_terms": pd.DataFrame(terms, index=pd.Index(record.time, name="time")),
    }


def _assess(
    parts: Mapping[str, Any], method: str
) -> tuple[Uncertainty | None, dict[str, str], Message]:
    """Return one method's total uncertainty, its grades and the verdict, from a fit's fields."""
    estimate, budget = parts["methods"][method], parts["_budget"]
    total = budget.total(method, estimate) if budget else None
    return total, *grade(estimate, total, parts["determines"], parts["warnings"], parts["_dean"])


def _check_not_constant(sample: Sample, fitted: Sample, scored_from: int) -> None:
    """Refuse a channel that varies somewhere in the record, but is constant in one half."""
    for part in (slice(fitted.time.size), slice(scored_from, None)):
        for name, values in (("force", sample.force), ("velocity", sample.u)):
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


def _scores(sample: Sample, waves: Waves, first: int, cd: float, cm: float) -> dict[str, Any]:
    """Score a pair of coefficients on the peaks of `waves`, and on the samples from `first`."""
    predicted = cd * sample.drag + cm * sample.inertia
    scores = peak_scores(sample.force, predicted, waves)
    scored = first + np.flatnonzero(sample.valid[first:])
    unexplained = np.mean((sample.force - predicted)[scored] ** 2) / sample.force[scored].var()
    return {"mne": scores.mne, "rmse": scores.rmse, "r_squared": float(1 - unexplained)}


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
            "dean_ratio": sample.dean_ratios(waves.start, waves.stop),
            "cd": pairs[:, 0],
            "cm": pairs[:, 1],
            # Each half has its own Hrms, as in the fit and in the scores.
            "large": np.concatenate([waves[:fitted].large, waves[fitted:].large]),
            "fitted": np.arange(len(waves)) < fitted,
        }
    )


def _short_warning(count: int) -> Message:
    return Message(
        f"The record is short: it has {count} whole {'waves' if count > 1 else 'wave'}, and "
        f"{LEAST_WAVES} are needed to halve it. All of it was fitted, so the scores are "
        "too optimistic: they use the data that was fitted. Use a longer record if you have one.",
        code="short-record",
    )


def _headline(
    key: str,
    estimate: Estimate,
    total: Uncertainty | None,
    graded: str,
    truth: Mapping[str, float] | None,
) -> Headline:
    """Show a coefficient with its total interval, and with no more digits than its grade allows."""
    bounds, digits = getattr(total, f"{key}_interval", None), DIGITS[graded]
    if estimate.reason:
        detail = "no solution"
    elif graded == "unusable":
        detail = "do not use this value"
    elif bounds:
        detail = f"95%, total: {number(bounds[0], digits)} to {number(bounds[1], digits)}"
    else:
        detail = "no interval"
    if truth:
        detail += f"\ntrue value {truth[key]:g}"
    label = "Drag, Cd" if key == "cd" else "Inertia, Cm"
    return Headline(key, label, number(getattr(estimate, key), digits), detail, graded)


def leading_method(methods: Mapping[str, Estimate]) -> str:
    """Return "ls-ts", or else the first method that has a solution, or else the first."""
    return min(methods, key=lambda name: (methods[name].cd is None, name != "ls-ts"))


def _method_listing(result: Fit, in_words: bool) -> Listing:
    headings = [
        "Method",
        "Cd",
        "95%, scatter only",
        "Cm",
        "95%, scatter only",
        "MNE %",
        "RMSE %",
        "R²",
    ]
    rows = [
        [
            method_label(name, in_words),
            *(number(e.cd), interval(e.cd_interval), number(e.cm), interval(e.cm_interval)),
            *(number(e.mne, 1), number(e.rmse, 1), number(e.r_squared)),
        ]
        for name, e in result.methods.items()
        if e.reason is None
    ]
    return Listing("Each method", [headings, *rows])


def _setting_facts(result: Fit) -> list[tuple[str, str]]:
    """List the settings, without those that have no effect on these kinematics."""
    unused = {"measured": [o.OFFSET, o.CURRENT, o.GAUGES], "steady": [o.OFFSET, o.LAG, o.GAUGES]}
    used = [option for option in o.FIT_RIG if option not in unused.get(result.kinematics, [])]
    water = [option for option in used if option in (o.DEPTH, o.CURRENT, o.DENSITY, o.VISCOSITY)]
    return [
        ("Columns", ", ".join(f"{role} = {name}" for role, name in result.columns.items())),
        ("Rig", settings_text(result, *(option for option in used if option not in water))),
        ("Water", f"{settings_text(result, *water)}, g {result.gravity:g} m/s²"),
        ("Analysis", settings_text(result, *o.FIT_ANALYSIS, o.LOWPASS)),
    ]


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
        facts.append(("Timing", _timing_text(result.timing, result.rig.lag)))
    return facts


def _timing_text(timing: Timing, lag: float | None) -> str:
    text = f"a lag of one sample ({1000 * timing.step:.3g} ms) changes Cd by "
    text += f"{timing.cd_per_sample:z.2g}; the lag "
    return text + ("cannot be estimated" if lag is None else f"is {1000 * lag:z.1f} ms")
