"""The load on a pile against time, which a wave, a current or a record gives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import Message, Remedy
from morisonkit._core.summary import Headline, Listing, Summary, figure, settings_text, span
from morisonkit.data.record import describe_source
from morisonkit.kinematics import RegularWave
from morisonkit.loads.morison import reynolds
from morisonkit.loads.oscillator import Forcing
from morisonkit.loads.pile import Pile

WATER_DENSITIES = 900, 1300  # kg/m³. This covers hot fresh water and strong brine.
STILL_WATER = Message(
    "The load above still water is left out. To include it, choose the moving surface",
    Remedy(o.SURFACE, "moving"),
    ".",
    code="to-still-water",
    severity="note",
)


class InSeries(Protocol):
    """Any result that has a series against time."""

    @property
    def series(self) -> pd.DataFrame: ...

    @property
    def simulated(self) -> bool: ...


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PileLoad:
    """The load on a pile, from `wave_load`, `current_load` or `record_load`.

    Forces and moments are positive in the direction of the waves.

    Attributes
    ----------
    pile : Pile
        With the coefficients that were used.
    series : DataFrame
        Against time, in s: `eta` in m; `base_shear` and its parts `drag` and `inertia`, in N; and
        the `moment` about the bed, in N m.
    profile : DataFrame
        Against z, in m: the `force` and its parts `drag` and `inertia`, in N/m, at `time`. The
        level where marine growth ends has two rows, one for each diameter.
    time : float
        The time of the largest base shear, in s.
    source : str
        The wave or the record.
    simulated : bool
        Whether the record is simulated.
    surface : {"moving", "still"}
        The surface up to which the load was summed.
    depth, current, density, gravity : float
        The values that were used, in m, m/s, kg/m³ and m/s².
    kc : float or None
        The Keulegan-Carpenter number at still water. It is None for a current alone.
    reynolds : float
        The Reynolds number at still water.
    notes, warnings : tuple of str
        What was assumed, and what may be wrong.

    Examples
    --------
    >>> from morisonkit.loads import current_load
    >>> load = current_load(Pile(0.5, cd=1), 1.0, depth=10)
    >>> round(load.base_shear_max), round(load.moment_max)
    (2500, 12500)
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
    # For `pile_response`: the flow along the pile, and any regular wave with the pile as given.
    _forcing: Callable[[], Forcing] | None = None
    _regular: tuple[Pile, RegularWave] | None = None

    @property
    def base_shear_max(self) -> float:
        """The largest magnitude of the base shear, in either direction, in N."""
        return self._largest("base_shear")

    @property
    def moment_max(self) -> float:
        """The largest magnitude of the overturning moment about the bed, in N m."""
        return self._largest("moment")

    def to_dict(self) -> dict[str, Any]:
        """Return the result without its series, as `morisonkit loads` prints it in JSON."""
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

    def _largest(self, name: str) -> float:
        return max(map(abs, self._range(name)))

    def __repr__(self) -> str:
        return summarise(self).text()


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
    """Assemble a result. `facts` are the remaining attributes of `PileLoad`.

    `totals` has the rows drag, inertia and moment. `profile` has the rows z, drag and inertia.
    """
    drag, inertia, moment = totals
    series = {"eta": eta, "base_shear": drag + inertia, "drag": drag, "inertia": inertia}
    along = {"force": profile[1] + profile[2], "drag": profile[1], "inertia": profile[2]}
    notes += pile.notes
    if facts["surface"] == "still" and facts["kc"] is not None:
        notes += (STILL_WATER,)
    return PileLoad(
        pile=pile,
        series=pd.DataFrame(series | {"moment": moment}, pd.Index(time, name="time")),
        profile=pd.DataFrame(along, pd.Index(profile[0], name="z")),
        time=float(time[worst_sample(totals)]),
        reynolds=float(reynolds(speed, pile.outer_diameter)),
        notes=notes,
        warnings=(*warnings, *density_warnings(facts["density"]), *pile.warnings),
        **facts,
    )


def density_warnings(density: float) -> list[str]:
    """Warn of a density that no water has."""
    if WATER_DENSITIES[0] <= density <= WATER_DENSITIES[1]:
        return []
    text = f"A density of {density:g} kg/m³ is not that of water. Check its unit"
    return [Message(text, o.DENSITY, ".", code="odd-density", severity="serious")]


def worst_sample(totals: FloatArray) -> int:
    """Return the sample of the largest base shear."""
    shear = totals[0] + totals[1]
    # An Airy wave has equal peaks in both directions. The small term selects the positive one.
    return int(np.nanargmax(np.abs(shear) + 1e-9 * shear))


def summarise(load: PileLoad, fixed: str | None = None) -> Summary:
    """Return the largest shear and moment, their parts, and the values that were used.

    `fixed` is as in `prefix`.
    """
    source = describe_source(load.source, load.simulated)
    return Summary(
        title=f"Load on a pile: {source}",
        headlines=[
            headline("base_shear_max", load.base_shear_max, "the largest", fixed),
            headline("moment_max", load.moment_max, "the largest, about the bed", fixed),
        ],
        verdict=dominant_term(load),
        about=f"{load.source} · {assumptions(load)}",
        simulated=load.simulated,
        tables=[loads_table("The loads", load, fixed)],
        facts=pile_facts(load),
        warnings=load.warnings,
        notes=load.notes,
    )


def headline(key: str, value: float, detail: str, fixed: str | None) -> Headline:
    """Return the headline "base_shear_max" or "moment_max", in a unit that suits its `value`."""
    letter, factor = prefix(value, fixed)
    label = f"Moment ({letter}N m)" if key == "moment_max" else f"Base shear ({letter}N)"
    return Headline(key, label, figure(value, factor), detail)


def assumptions(load: PileLoad) -> str:
    """Return the coefficients and the surface, as one short line."""
    return f"Cd {load.pile.cd:.3g}, Cm {load.pile.cm:.3g} · up to {o.SURFACE.choices[load.surface]}"


def loads_table(caption: str, load: PileLoad, fixed: str | None, place: str = "below") -> Listing:
    """Return the largest magnitude and the range of each load."""
    rows = [["Load", "Largest magnitude", "Range"]]
    for name, label, unit in (
        ("base_shear", "Base shear", "N"),
        ("drag", "Drag alone", "N"),
        ("inertia", "Inertia alone", "N"),
        ("moment", "Moment about the bed", "N m"),
    ):
        letter, factor = prefix(load.moment_max if name == "moment" else load.base_shear_max, fixed)
        cells = figure(load._largest(name), factor), span(load._range(name), factor)
        rows.append([f"{label} ({letter}{unit})", *cells])
    force = load.profile["force"].to_numpy()
    largest = np.abs(force).max()
    letter, factor = prefix(largest, fixed)
    label = f"Force along the pile at {load.time:z.6g} s ({letter}N/m)"
    rows.append([label, figure(largest, factor), span((force.min(), force.max()), factor)])
    return Listing(caption, rows, place)


def pile_facts(load: PileLoad) -> list[tuple[str, str]]:
    """Return the pile, the flow and the water, as labelled lines."""
    pile = load.pile
    about = f"diameter {pile.diameter:g} m, Cd {pile.cd:.3g}, Cm {pile.cm:.3g}"
    if pile.growth:
        reach = f"a depth of {pile.growth_depth:g} m" if pile.growth_depth else "the bed"
        about += f", growth {pile.growth:g} m thick down to {reach}"
    if pile.diffraction:
        about += ", with MacCamy and Fuchs' correction"
    kc = "" if load.kc is None else f"KC {load.kc:.3g}, "
    water = settings_text(load, o.DEPTH, o.CURRENT, o.DENSITY)
    return [
        ("Pile", about),
        ("Flow", f"{kc}Re {load.reynolds:.2g}; loaded up to {o.SURFACE.choices[load.surface]}"),
        ("Water", f"{water}, g {load.gravity:g} m/s²"),
    ]


def prefix(value: float, fixed: str | None = None) -> tuple[str, float]:
    """Return the SI prefix that suits a load, and the factor that converts the load to it.

    A page gives a `fixed` prefix, so that a number never falls while the load rises.
    """
    suited = "M" if abs(value) >= 1e6 else "k" if abs(value) >= 1e3 else ""
    letter = suited if fixed is None else fixed
    return letter, {"M": 1e-6, "k": 1e-3, "": 1.0}[letter]


def series_csv(load: InSeries) -> bytes:
    """Return the series as a CSV file, in SI units, with a row for each sample."""
    table = load.series.assign(simulated=1) if load.simulated else load.series
    table = table.set_axis(table.index.map("{:.15g}".format))
    return table.to_csv(float_format="%.10g", lineterminator="\n").encode()


def listed(table: pd.DataFrame) -> dict[Any, Any]:
    """Return a table and its index as lists for JSON, which has null in place of NaN."""
    table = table.reset_index()
    return table.astype(object).where(table.notna(), None).to_dict("list")


def dominant_term(load: PileLoad) -> str:
    """Return a sentence on whether drag or inertia is the larger force."""
    if load.kc is None:
        return "There are no waves, so the only load is steady drag."
    if not load.base_shear_max:
        return ""
    drag, inertia = load._largest("drag"), load._largest("inertia")
    larger, smaller = ("drag", "inertia") if drag > inertia else ("inertia", "drag")
    return (
        f"{larger.title()} dominates at KC {load.kc:.3g}. The largest {smaller} force is "
        f"{min(drag, inertia) / max(drag, inertia):.0%} of the largest {larger} force."
    )
