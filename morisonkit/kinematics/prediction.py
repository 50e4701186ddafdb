"""What `from_record` gives back."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from morisonkit._text import aligned, remarks
from morisonkit.data import Record, Scores
from morisonkit.data.export import record_csv
from morisonkit.data.record import describe_source


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Prediction:
    """The motion at one level under a record's waves, and how it compares with a probe's.

    `motion` has the channels `u`, `w`, `a` and `eta`, with NaN in the gauge's gaps. `measured` has
    any of `u` and `w` that were recorded, through the same filter, with NaN wherever they were not
    compared. For each of those, `scores` holds the peak errors and `slopes` the slope of measured
    on predicted. `fallbacks` counts the waves that a wave-by-wave theory could not solve, and
    `reflection` is the reflection coefficient, if the waves were separated.
    """

    motion: Record
    measured: Record
    scores: Mapping[str, Scores]
    slopes: Mapping[str, float]
    u_max: float
    u_min: float
    count: int
    fallbacks: int
    reflection: float | None
    source: str
    simulated: bool
    theory: str
    standing: bool
    lowpass: float
    depth: float
    z: float
    current: float
    offset: float
    gravity: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return all but the series, as `morisonkit kinematics FILE --json` prints it."""
        names = [item.name for item in fields(self) if item.name not in ("motion", "measured")]
        scores = {role: asdict(each) for role, each in self.scores.items()}
        return {name: getattr(self, name) for name in names} | {"scores": scores}

    def __repr__(self) -> str:
        table = aligned(score_rows(self)) if self.scores else ""
        parts = (table, aligned(fact_rows(self)), remarks(self.warnings, self.notes))
        return "\n\n".join(filter(None, parts))


def motion_csv(result: Prediction) -> bytes:
    """Return the columns time, u, w and a, with a row for each sample."""
    channels = {name: result.motion[name] for name in ("u", "w", "a")}
    return record_csv(replace(result.motion, channels=channels), units=False)


def score_rows(result: Prediction) -> list[list[str]]:
    """Return the scores as text, headings first, for every front end to show."""
    return [["Velocity", "MNE %", "RMSE %", "Slope", "Large waves"]] + [
        [role, f"{s.mne:z.1f}", f"{s.rmse:.1f}", f"{result.slopes[role]:z.3f}", str(s.count)]
        for role, s in result.scores.items()
    ]


def fact_rows(result: Prediction) -> list[tuple[str, str]]:
    """Return what was predicted, and with which values, as labelled lines."""
    theory = result.theory + ", long waves standing" * result.standing
    rows = [
        ("Record", describe_source(result.source, result.simulated)),
        ("Theory", f"{theory}, low-pass {result.lowpass:.3g} Hz"),
        ("Place", f"z {result.z:g} m, {result.offset:g} m downwave of the gauge"),
        (
            "Water",
            f"depth {result.depth:g} m, current {result.current:g} m/s, g {result.gravity:g} m/s²",
        ),
        ("Waves", f"{result.count}, with u from {result.u_min:.3g} to {result.u_max:.3g} m/s"),
    ]
    if result.reflection is not None:
        rows.append(("Reflection", f"{result.reflection:.3f} of the incident height"))
    return rows
