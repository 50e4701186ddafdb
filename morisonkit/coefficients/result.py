"""What a fit gives back."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import pandas as pd

from morisonkit._base import InputError, one_of
from morisonkit._text import aligned, remarks
from morisonkit.coefficients.timing import Timing
from morisonkit.data.record import describe_source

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


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """One method's answer. If it has none, the numbers are None and `reason` says why.

    The 95% intervals cover scatter in the record, not errors of calibration, timing or wave
    theory. The spreads are standard deviations over the waves, or over the `band` in Hz.
    `mne` and `rmse` score the peak forces, in per cent; a positive `mne` is an under-prediction.
    `r_squared` scores every sample. All three come from the part that the fit calls `scored`.
    `warnings` name, in brief, any coefficient that is undetermined, negative or implausible.
    """

    cd: float | None = None
    cm: float | None = None
    cd_interval: tuple[float, float] | None = None
    cm_interval: tuple[float, float] | None = None
    cd_spread: float | None = None
    cm_spread: float | None = None
    mne: float | None = None
    rmse: float | None = None
    r_squared: float | None = None
    band: tuple[float, float] | None = None
    reason: str | None = None
    warnings: tuple[str, ...] = ()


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


def no_solutions(methods: Mapping[str, Estimate]) -> list[str]:
    """Say why methods gave no answer, in a sentence for each reason."""
    names = defaultdict(list)
    for name, estimate in methods.items():
        if estimate.reason:
            names[estimate.reason].append(name)
    return [
        f"{', '.join(some)} {'have' if some[1:] else 'has'} no solution: {reason}."
        for reason, some in names.items()
    ]


def number(value: float | None, digits: int = 3) -> str:
    """Format a value for a reader, with no minus sign on a zero."""
    return "none" if value is None else f"{value:z.{digits}f}"


def interval(bounds: tuple[float, float] | None) -> str:
    """Format an interval for a reader."""
    return "none" if bounds is None else f"{number(bounds[0])} to {number(bounds[1])}"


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
