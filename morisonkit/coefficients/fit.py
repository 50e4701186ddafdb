"""Fitting Cd and Cm to a record, and the result."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from morisonkit._core.checks import (
    DENSITY,
    GRAVITY,
    VISCOSITY,
    FloatArray,
    IntArray,
    one_of,
    singles,
)
from morisonkit._core.messages import InputError
from morisonkit._core.summary import aligned, interval, number, remarks
from morisonkit.coefficients import diagnostics
from morisonkit.coefficients.methods import (
    METHODS,
    Estimate,
    NotApplicable,
    Solution,
    least_squares,
    no_solutions,
)
from morisonkit.coefficients.model import Settings, choose_load, default_kinematics, prepare
from morisonkit.coefficients.rig import Timing, examine
from morisonkit.coefficients.sample import Sample
from morisonkit.coefficients.uncertainty import half_width, without_each_block
from morisonkit.data import Record, Setup, Waves, peak_scores, repair
from morisonkit.data.record import check_record, describe_source
from morisonkit.data.selection import select
from morisonkit.data.setups import SECTIONS, named_load
from morisonkit.data.waves import per_wave
from morisonkit.loads import drag_force, keulegan_carpenter, reynolds

WAVE_COLUMNS = [
    "time",
    "period",
    "u_max",
    "kc",
    "reynolds",
    "dean_ratio",
    "cd",
    "cm",
    "large",
    "fitted",
]
LEAST_WAVES_TO_HALVE = 8
Scorer = Callable[[float, float], dict[str, Any]]
BLOCKS = 10
_BY_THE_MEAN = ("ls-ts", "wls", "fourier")  # With no waves, these three are the same.
_VERDICT = (
    "The record cannot determine Cm: the current is steady, so nothing accelerates and Cm cannot "
    "be identified. Use Cd only; Cm needs waves."
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit:
    """Cd and Cm by each method, what the record can determine, and the values that were used.

    `determines` holds "cd", "cm" or both, and `verdict` says why. `kc` and `reynolds` are means
    over the waves that reach Hrms. `fitted` and `scored` are spans of time, the same if the
    record was too short to halve. `waves` has a row for each wave, with its own Cd and Cm.
    `spectra` has a table against frequency for each spectral method: cd, cm, coherence, and
    whether it was `used`. In a steady current, what belongs to waves is None or empty.
    """

    methods: Mapping[str, Estimate]
    determines: tuple[str, ...]
    verdict: str
    kc: float | None
    reynolds: float
    dean_ratio: float | None
    timing: Timing | None
    fitted: tuple[float, float]
    scored: tuple[float, float]
    source: str
    simulated: bool
    columns: Mapping[str, str]
    load: str
    kinematics: str
    linearisation: str
    lowpass: float | None
    lag: float
    diameter: float
    depth: float | None
    z: float | None
    length: float | None
    current: float
    offset: float
    density: float
    viscosity: float
    gravity: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    waves: pd.DataFrame
    spectra: Mapping[str, pd.DataFrame]
    _terms: pd.DataFrame = field(compare=False)  # The force, and its terms for Cd = Cm = 1.

    @property
    def best(self) -> str | None:
        """The method with the lowest RMSE on the waves that were scored, or the first of a tie."""
        scores = {name: e.rmse for name, e in self.methods.items() if e.rmse is not None}
        return min(scores, key=lambda name: round(scores[name], 1), default=None)

    @property
    def doubts(self) -> tuple[str, ...]:
        """The warnings, less those that only say that a method has no solution."""
        failures = no_solutions(self.methods)
        return tuple(warning for warning in self.warnings if warning not in failures)

    def forces(self, method: str | None = None) -> pd.DataFrame:
        """Return the filtered force, and a method's prediction with its parts, against time.

        The columns are `measured`, `predicted`, `drag` and `inertia`, in N/m or, for a total
        force, in N, and NaN in spikes and gaps. The default method is the first.
        """
        method = method or next(iter(self.methods))
        one_of("method", method, self.methods)
        estimate = self.methods[method]
        if estimate.cd is None:
            raise InputError(f"{no_solutions({method: estimate})[0]} Choose another method.")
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
        """Return all but the wave table and the series, as `morisonkit fit --json` prints it."""
        names = [
            item.name for item in fields(self) if item.name not in ("waves", "spectra", "_terms")
        ]
        methods = {name: asdict(estimate) for name, estimate in self.methods.items()}
        for name, table in self.spectra.items():
            methods[name]["spectrum"] = (
                table[table["used"]].reset_index().iloc[:, :4].to_dict("list")
            )
        timing = None if self.timing is None else asdict(self.timing)
        own = {"methods": methods, "timing": timing, "best": self.best}
        return {name: getattr(self, name) for name in names} | own

    def __repr__(self) -> str:
        facts = "\n".join(f"{label + ':':12}{text}" for label, text in fact_rows(self))
        verdict = "" if self.verdict in self.warnings else self.verdict
        parts = [aligned(method_rows(self)), facts, remarks(self.warnings, self.notes, verdict)]
        return "\n\n".join(parts)


def method_rows(result: Fit) -> list[list[str]]:
    """Return the table of methods as text, headings first, for every front end to show."""
    return [["Method", "Cd", "95% interval", "Cm", "95% interval", "MNE %", "RMSE %", "R²"]] + [
        [
            name,
            *(number(e.cd), interval(e.cd_interval), number(e.cm), interval(e.cm_interval)),
            *(number(e.mne, 1), number(e.rmse, 1), number(e.r_squared)),
        ]
        for name, e in result.methods.items()
        if e.reason is None
    ]


def fact_rows(result: Fit) -> list[tuple[str, str]]:
    """Return what was fitted, and with which values, as labelled lines."""
    lengths = {name: getattr(result, name) for name in ("diameter", "depth", "z", "length")}
    geometry = [f"{name} {value:g} m" for name, value in lengths.items() if value is not None]
    flow = result.kinematics + (f", low-pass {result.lowpass:.3g} Hz" if result.lowpass else "")
    flow += f", current {result.current:g} m/s" * (result.kinematics != "measured")
    flow += f", gauge {result.offset:g} m upwave" * (
        result.kinematics not in ("measured", "steady")
    )
    flow += f", force taken as {result.lag:g} s late" * bool(result.lag)
    flow += ", the papers' linearisation" * (result.linearisation == "papers")
    fitted, scored = (f"{a:.1f} to {b:.1f} s" for a, b in (result.fitted, result.scored))
    water = f"density {result.density:g} kg/m³, ν {result.viscosity:g} m²/s"
    rows = [
        ("Record", describe_source(result.source, result.simulated)),
        ("Columns", ", ".join(f"{role} = {name}" for role, name in result.columns.items())),
        ("Geometry", ", ".join(geometry)),
        ("Kinematics", flow),
        ("Water", f"{water}, g {result.gravity:g} m/s²"),
    ]
    if result.kc is None:
        return [*rows, ("Flow", f"Re {result.reynolds:.2g}; fitted on {fitted}")]
    numbers = f"KC {result.kc:.3g}, Re {result.reynolds:.2g}, Dean's ratio {result.dean_ratio:.2g}"
    rows += [
        ("Waves", f"{len(result.waves)}; fitted on {fitted}, scored on {scored}"),
        ("Flow", numbers),
    ]
    bands = {e.band for e in result.methods.values() if e.band}
    rows += [("Band", "{:.3g} to {:.3g} Hz".format(*band)) for band in sorted(bands)[:1]]
    if result.best and result.fitted != result.scored and len(result.methods) > 1:
        rows.append(
            ("Best", f"{result.best} has the lowest RMSE on the waves that were not fitted")
        )
    return rows + ([("Clock", _clock(result.timing))] if result.timing else [])


def _clock(timing: Timing) -> str:
    text = f"force {1000 * timing.step:.3g} ms (one sample) late moves Cd by "
    text += f"{timing.cd_per_sample:z.2g}; "
    if timing.lag_interval is None:
        return text + "the lag cannot be estimated"
    return text + "lag {:z.1f} to {:z.1f} ms".format(*(1000 * end for end in timing.lag_interval))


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
    determines, sentence = diagnostics.judge(ratio)
    copies, score = without_each_block(known), partial(_scores, sample, unseen, scored_from)
    found = {name: _estimate(METHODS[name], known, copies * intervals, score) for name in names}
    estimates = diagnostics.annotate({name: each for name, (each, _) in found.items()}, determines)
    timing = examine(known, copies)
    waves = _wave_table(sample, settings, len(known.waves))
    warnings = (
        *([sentence] if len(determines) < 2 else []),
        *([] if scored_from else [_short_warning(len(sample.waves))]),
        *record.warnings,
        *diagnostics.setup_warnings(record, settings),
        *prepared.warnings,
        *diagnostics.band_warnings(prepared, settings),
        *diagnostics.timing_warnings(timing, least_squares(known).values[0], determines, settings),
        *diagnostics.offset_warnings(sample),
        *diagnostics.estimate_warnings(estimates, settings),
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
    given = setup.given(
        *SECTIONS["geometry"], "kinematics", "linearisation", "lowpass", "keep_spikes"
    )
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


def fit_steady(record: Record, settings: Settings, names: Sequence[str], keep_spikes: bool) -> Fit:
    """Fit the whole record, since there are no peaks to score on a second half."""
    chosen = select(record, settings.load, keep_spikes=keep_spikes, may_be_steady=True, least=1)
    seen, sound = chosen[settings.load], ~chosen.unsound
    force, time = (
        np.where(sound, seen.values, np.nan) / (settings.length or 1.0),
        record.time[sound],
    )
    span = settings.depth if settings.load == "total_force" and settings.depth else 1.0
    water = {"diameter": settings.diameter, "density": settings.density}
    unit = span * float(drag_force(settings.current, cd=1.0, **water))
    cd, interval = float(force[sound].mean()) / unit, None
    if time.size >= 10 * BLOCKS:
        means = [part.mean() / unit for part in np.array_split(force[sound], BLOCKS)]
        half = float(special.stdtrit(BLOCKS - 1, 0.975) * np.std(means, ddof=1) / BLOCKS**0.5)
        interval = (cd - half, cd + half)
    found, none = Estimate(cd=cd, cd_interval=interval), Estimate(reason="there are no waves")
    methods = diagnostics.annotate(
        {n: found if n in _BY_THE_MEAN else none for n in names}, ("cd",)
    )
    terms = {"measured": force, "drag": unit, "inertia": 0.0}
    return Fit(
        methods=methods,
        determines=("cd",),
        verdict=_VERDICT,
        kc=None,
        reynolds=float(reynolds(settings.current, settings.diameter, viscosity=settings.viscosity)),
        dean_ratio=None,
        timing=None,
        fitted=(float(time[0]), float(time[-1])),
        scored=(float(time[0]), float(time[-1])),
        source=record.source,
        simulated=record.simulated,
        columns={settings.load: record.origins.get(settings.load, settings.load)},
        lowpass=None,
        notes=record.notes,
        warnings=(
            _VERDICT,
            *record.warnings,
            *diagnostics.setup_warnings(record, settings),
            *chosen.warnings(without="low rate"),
            *diagnostics.estimate_warnings(methods, settings),
        ),
        waves=pd.DataFrame(columns=WAVE_COLUMNS),
        spectra={},
        _terms=pd.DataFrame(terms, index=pd.Index(record.time, name="time")),
        **asdict(settings),
    )
