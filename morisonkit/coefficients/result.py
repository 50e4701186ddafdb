"""What a fit gives back."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import pandas as pd

from morisonkit._base import InputError, one_of
from morisonkit._text import aligned, remarks
from morisonkit.data.record import describe_source


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """One method's answer. Everything is None if the method has no solution.

    The 95% intervals cover scatter in the record, not errors of calibration, timing or wave
    theory. The spreads are standard deviations from wave to wave, for methods that have them.
    `mne` and `rmse` score the peak forces, in per cent; a positive `mne` is an under-prediction.
    `r_squared` scores every sample. All three come from the part that the fit calls `scored`.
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


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit:
    """Cd and Cm by each method, what the record can determine, and the values that were used.

    `determines` holds "cd", "cm" or both, and `verdict` says why. `kc` and `reynolds` are means
    over the waves that reach Hrms. `fitted` and `scored` are spans of time, the same if the
    record was too short to halve. `waves` has a row for each wave, with its own Cd and Cm.
    """

    methods: Mapping[str, Estimate]
    determines: tuple[str, ...]
    verdict: str
    kc: float
    reynolds: float
    dean_ratio: float
    fitted: tuple[float, float]
    scored: tuple[float, float]
    source: str
    simulated: bool
    columns: Mapping[str, str]
    load: str
    kinematics: str
    lowpass: float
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
    _terms: pd.DataFrame = field(compare=False)  # The force, and its terms for Cd = Cm = 1.

    def forces(self, method: str | None = None) -> pd.DataFrame:
        """Return the filtered force, and a method's prediction with its parts, against time.

        The columns are `measured`, `predicted`, `drag` and `inertia`, in N/m or, for a total
        force, in N, and NaN in spikes and gaps. The default method is the first.
        """
        method = method or next(iter(self.methods))
        one_of("method", method, self.methods)
        estimate = self.methods[method]
        if estimate.cd is None or estimate.cm is None:
            raise InputError(f"{method} has no solution for this record. Choose another method.")
        drag, inertia = estimate.cd * self._terms["drag"], estimate.cm * self._terms["inertia"]
        parts = {"predicted": drag + inertia, "drag": drag, "inertia": inertia}
        return self._terms[["measured"]].assign(**parts)

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each method."""
        rows = {}
        for name, estimate in self.methods.items():
            rows[name] = row = asdict(estimate)
            for key in ("cd", "cm"):
                row[f"{key}_low"], row[f"{key}_high"] = row.pop(f"{key}_interval") or (None, None)
        return pd.DataFrame(rows, dtype=float).T.rename_axis("method")

    def to_dict(self) -> dict[str, Any]:
        """Return all but the wave table and the series, as `morisonkit fit --json` prints it."""
        names = [item.name for item in fields(self) if item.name not in ("waves", "_terms")]
        methods = {name: asdict(estimate) for name, estimate in self.methods.items()}
        return {name: getattr(self, name) for name in names} | {"methods": methods}

    def __repr__(self) -> str:
        facts = "\n".join(f"{label + ':':12}{text}" for label, text in fact_rows(self))
        verdict = "" if self.verdict in self.warnings else self.verdict
        parts = [aligned(method_rows(self)), facts, remarks(self.warnings, self.notes, verdict)]
        return "\n\n".join(parts)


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
    ]


def fact_rows(result: Fit) -> list[tuple[str, str]]:
    """Return what was fitted, and with which values, as labelled lines."""
    lengths = {name: getattr(result, name) for name in ("diameter", "depth", "z", "length")}
    geometry = [f"{name} {value:g} m" for name, value in lengths.items() if value is not None]
    flow = f"{result.kinematics}, low-pass {result.lowpass:.3g} Hz"
    if result.kinematics != "measured":
        flow += f", current {result.current:g} m/s, gauge {result.offset:g} m upwave"
    fitted, scored = (f"{a:.1f} to {b:.1f} s" for a, b in (result.fitted, result.scored))
    water = f"density {result.density:g} kg/m³, ν {result.viscosity:g} m²/s"
    return [
        ("Record", describe_source(result.source, result.simulated)),
        ("Columns", ", ".join(f"{role} = {name}" for role, name in result.columns.items())),
        ("Geometry", ", ".join(geometry)),
        ("Kinematics", flow),
        ("Water", f"{water}, g {result.gravity:g} m/s²"),
        ("Waves", f"{len(result.waves)}; fitted on {fitted}, scored on {scored}"),
        (
            "Flow",
            f"KC {result.kc:.3g}, Re {result.reynolds:.2g}, Dean's ratio {result.dean_ratio:.2g}",
        ),
    ]
