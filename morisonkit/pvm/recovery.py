"""What `recover` gives back."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from morisonkit._base import FloatArray
from morisonkit._text import aligned, remarks
from morisonkit.data import Record
from morisonkit.data.record import describe_source
from morisonkit.pvm.calibration import Calibration, describe
from morisonkit.pvm.checks import CHECKS, Pairs
from morisonkit.pvm.meter import Meter

_SERIES = ("motion", "compared", "kc_series")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Recovery:
    """The velocity at a ball, and how far to trust it.

    `motion` has `u`, `v` and `w`, with NaN in the forces' gaps, and throughout unless the
    iteration `converged`. `history` is how far each iteration moved it, as a share of its size.
    The first `settling` seconds depend on what came before the record, and are not checked.

    `residual` is the rms force that the velocity leaves unexplained in the nonlinear equation, in
    per cent. `checks` gives the rms error in per cent against the "reference" meter, "wheeler"
    kinematics and the "elevation", for each quantity and for "all"; `compared` has the series,
    the expected one first. `kc` is the mean of `kc_series`.
    """

    motion: Record
    method: str
    converged: bool
    history: FloatArray
    residual: float | None = None
    settling: float | None = None
    mean_velocity: tuple[float, ...] | None = None
    kc: float | None = None
    kc_series: FloatArray
    checks: Mapping[str, Mapping[str, float]]
    compared: Mapping[str, Pairs]
    meter: Meter
    calibration: Calibration
    source: str
    simulated: bool
    current: float | None
    density: float
    lowpass: float | None
    depth: float | None
    z: float | None
    offset: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def iterations(self) -> int:
        """How many were made."""
        return self.history.size

    def to_dict(self) -> dict[str, Any]:
        """Return all but the series, as `morisonkit pvm --json` prints it."""
        plain = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in _SERIES}
        table = self.calibration.to_frame().to_dict("list")
        return plain | {
            "iterations": self.iterations,
            "history": self.history.tolist(),
            "meter": asdict(self.meter),
            "calibration": {"source": self.calibration.source, **table},
        }

    def __repr__(self) -> str:
        table = aligned(check_rows(self)) if self.checks else ""
        parts = (aligned(fact_rows(self)), table, remarks(self.warnings, self.notes))
        return "\n\n".join(filter(None, parts))


def check_rows(result: Recovery) -> list[list[str]]:
    """Return the checks as text, headings first, for every front end to show."""
    keys = ("all", "u", "v", "w")
    return [["Rms error in %, against", *keys]] + [
        [CHECKS[name][0], *(f"{found[key]:.2f}" if key in found else "" for key in keys)]
        for name, found in result.checks.items()
    ]


def fact_rows(result: Recovery) -> list[tuple[str, str]]:
    """Return what was found, and with which values, as labelled lines."""
    m, r = result.meter, result
    tube = f"{m.tube_diameter:g} m by {m.tube_length:g} m" if m.tube_length else "neglected"
    outcome = "converged" if r.converged else "did not converge"
    outcome += "" if r.residual is None else f"; force residual {r.residual:.2f}%"
    rows = [
        ("Record", describe_source(r.source, r.simulated)),
        ("Meter", f"ball {m.diameter:g} m, arms at {m.angle:g}°, tube {tube}"),
        ("Calibration", describe(r.calibration)),
        ("Water", f"density {r.density:g} kg/m³"),
        ("Method", f"{r.method}: {r.iterations} iterations, {outcome}"),
    ]
    if r.mean_velocity:
        means = ", ".join(f"{n} {x:z.3f} m/s" for n, x in zip("uvw", r.mean_velocity, strict=True))
        rows.append(("Mean", means + (", from the mean force" if r.current is None else ", given")))
    if r.kc:
        rows.append(("KC", f"{r.kc:.3g} on average" if r.kc < 1000 else "nearly a steady flow"))
    if r.settling:
        rows.append(("Start", f"the first {r.settling:.2g} s depend on the unknown past"))
    return rows + ([("Low-pass", f"{r.lowpass:g} Hz, on the velocity")] if r.lowpass else [])
