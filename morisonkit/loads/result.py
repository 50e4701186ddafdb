"""The load on a pile in one wave, current or record."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._base import FloatArray
from morisonkit._text import aligned, remarks
from morisonkit.loads.morison import reynolds
from morisonkit.loads.pile import Pile
from morisonkit.seas.wording import facts_text, figure, span

SURFACES = {"moving": "the moving surface", "still": "still water"}
STILL_NOTE = "The load above still water is left out. To count it, choose that (--surface moving)."


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PileLoad:
    """The load on a `pile`, which here has the coefficients that were used.

    `series` has `eta`, `base_shear` with its parts `drag` and `inertia`, in N, and the `moment`
    about the bed, in N m, against time. `profile` has the `force` per metre and its two parts
    against z, at the `time` of the largest base shear. All are positive with the waves.
    `kc` is at still water, and None in a steady current.
    """

    pile: Pile
    series: pd.DataFrame
    profile: pd.DataFrame
    time: float
    source: str
    simulated: bool
    surface: str
    depth: float
    current: float
    density: float
    gravity: float
    kc: float | None
    reynolds: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def base_shear_max(self) -> float:
        """The largest size of the base shear, in either direction, in N."""
        return max(map(abs, self._range("base_shear")))

    @property
    def moment_max(self) -> float:
        """The largest size of the overturning moment about the bed, in N m."""
        return max(map(abs, self._range("moment")))

    def to_dict(self) -> dict[str, Any]:
        """Return all but the series, as `morisonkit loads --json` prints it."""
        of_pile = ("diameter", "cd", "cm", "growth", "growth_depth", "diffraction")
        own = ("source", "simulated", "surface", "depth", "current", "density", "gravity", "kc")
        return {
            "base_shear_max": self.base_shear_max,
            "moment_max": self.moment_max,
            "base_shear_range": self._range("base_shear"),
            "moment_range": self._range("moment"),
            "time": self.time,
            "profile": self.profile.reset_index().to_dict("list"),
            **{name: getattr(self.pile, name) for name in of_pile},
            **{name: getattr(self, name) for name in (*own, "reynolds", "notes", "warnings")},
        }

    def _range(self, name: str) -> tuple[float, float]:
        values = self.series[name].to_numpy()
        return float(np.nanmin(values)), float(np.nanmax(values))

    def __repr__(self) -> str:
        parts = [aligned(load_rows(self)), facts_text(fact_rows(self))]
        return "\n\n".join([*parts, remarks(self.warnings, self.notes)]).rstrip()


def pile_load(
    pile: Pile,
    time: FloatArray,
    eta: FloatArray,
    totals: FloatArray,
    profile: FloatArray,
    *,
    speed: float,
    notes: tuple[str, ...] = (),
    warnings: tuple[str, ...] = (),
    **facts: Any,
) -> PileLoad:
    """Gather a result.

    `totals` has the rows drag, inertia and moment, and `profile` z, drag and inertia.
    """
    drag, inertia, moment = totals
    series = {"eta": eta, "base_shear": drag + inertia, "drag": drag, "inertia": inertia}
    along = {"force": profile[1] + profile[2], "drag": profile[1], "inertia": profile[2]}
    still = facts["surface"] == "still" and facts["kc"] is not None
    if not 900 <= facts["density"] <= 1300:
        warnings += (f"A density of {facts['density']:g} kg/m³ is not water's. Check its unit.",)
    return PileLoad(
        pile=pile,
        series=pd.DataFrame(series | {"moment": moment}, pd.Index(time, name="time")),
        profile=pd.DataFrame(along, pd.Index(profile[0], name="z")),
        time=float(time[worst(totals)]),
        reynolds=float(reynolds(speed, pile.outer_diameter)),
        notes=(*notes, *pile.notes, *[STILL_NOTE] * still),
        warnings=(*warnings, *pile.warnings),
        **facts,
    )


def worst(totals: FloatArray) -> int:
    """Return the sample of the largest base shear. In a tie, the forward one wins."""
    shear = totals[0] + totals[1]
    return int(np.nanargmax(np.abs(shear) + 1e-9 * shear))


def series_csv(result: PileLoad) -> bytes:
    """Return the series, in SI units, with a row for each sample."""
    table = result.series.assign(simulated=1) if result.simulated else result.series
    table = table.set_axis(table.index.map("{:.15g}".format))
    return table.to_csv(float_format="%.10g", lineterminator="\n").encode()


def prefix(value: float) -> tuple[str, float]:
    """Return the prefix that keeps a load short to read, and the factor that it takes."""
    return ("M", 1e-6) if abs(value) >= 1e6 else ("k", 1e-3) if abs(value) >= 1e3 else ("", 1.0)


def load_rows(result: PileLoad) -> list[list[str]]:
    """Return the largest loads as text, headings first."""
    rows = [["Load", "Largest size", "From least to most"]]
    for name, label, unit in (
        ("base_shear", "Base shear", "N"),
        ("drag", "Drag alone", "N"),
        ("inertia", "Inertia alone", "N"),
        ("moment", "Moment about the bed", "N m"),
    ):
        letter, factor = prefix(result.moment_max if name == "moment" else result.base_shear_max)
        ends = result._range(name)
        largest = figure(max(map(abs, ends)), factor)
        rows.append([f"{label} ({letter}{unit})", largest, span(ends, factor)])
    force = result.profile["force"].to_numpy()
    letter, factor = prefix(top := np.abs(force).max())
    label = f"Force along the pile at {result.time:z.6g} s ({letter}N/m)"
    return [*rows, [label, figure(top, factor), span((force.min(), force.max()), factor)]]


def fact_rows(result: PileLoad) -> list[tuple[str, str]]:
    """Return the flow, the pile and the water, as labelled lines."""
    pile = result.pile
    reach = f"{pile.growth_depth:g} m down" if pile.growth_depth else "the bed"
    about = f"diameter {pile.diameter:g} m, Cd {pile.cd:.3g}, Cm {pile.cm:.3g}"
    about += f", growth {pile.growth:g} m thick to {reach}" * bool(pile.growth)
    about += ", with MacCamy and Fuchs' correction" * pile.diffraction
    numbers = "" if result.kc is None else f"KC {result.kc:.3g}, "
    return [
        ("Waves", result.source + " (simulated)" * result.simulated),
        ("Pile", about),
        ("Flow", f"{numbers}Re {result.reynolds:.2g}; loaded up to {SURFACES[result.surface]}"),
        (
            "Water",
            f"depth {result.depth:g} m, current {result.current:g} m/s, density "
            f"{result.density:g} kg/m³, g {result.gravity:g} m/s²",
        ),
    ]
