"""A vertical pile, and the load on it in one wave, current or record."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd

from morisonkit._core.checks import ComplexArray, FloatArray, instance, one_of, singles, within
from morisonkit._core.messages import InputError
from morisonkit._core.summary import aligned, facts_text, figure, remarks, span
from morisonkit.loads.morison import (
    drag_force,
    guidance,
    inertia_force,
    maccamy_fuchs,
    reynolds,
    steady_drag,
)

ROUGH = 0.01  # k/D, from which the guidance takes a surface as fully rough.
LAST_KC = 12.0  # The guidance gives Cd by formulas only so far.
SLENDER = 0.2  # D/L, above which the pile scatters the waves.
SURFACES = {"moving": "the moving surface", "still": "still water"}
STILL_NOTE = "The load above still water is left out. To count it, choose that (--surface moving)."


class Fitted(Protocol):
    """What is needed of a `coefficients.Fit`, which belongs to a higher layer."""

    def to_dict(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Pile:
    """A fixed vertical cylinder, from the bed to above the waves.

    A coefficient that is None comes from `guidance`, at the flow's KC and this `roughness`, k/D.
    That is smooth by default, or rough under marine `growth`: a thickness in m, which reaches
    from above the waves to `growth_depth` m below still water, or else to the bed.
    With `diffraction`, the inertia force is multiplied by half of `maccamy_fuchs`.

    >>> Pile(1.0, cd=1.05, cm=1.8, growth=0.1).outer_diameter
    1.2
    """

    diameter: float
    _: KW_ONLY
    cd: float | None = None
    cm: float | None = None
    growth: float = 0.0
    growth_depth: float | None = None
    roughness: float | None = None
    diffraction: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        ranges = {
            "diameter": ("diameter", 1e-6, 1000, "m"),
            "cd": ("drag coefficient", 0, 100, ""),
            "cm": ("inertia coefficient", 0, 100, ""),
            "growth": ("thickness of the growth", 0, 10, "m"),
            "growth_depth": ("depth of the growth", 1e-6, 1e6, "m"),
            "roughness": ("roughness k/D", 0, 1, ""),
        }
        singles(**{name: getattr(self, name) for name in ranges})
        for name, (words, low, high, unit) in ranges.items():
            if (value := getattr(self, name)) is not None or name in ("diameter", "growth"):
                object.__setattr__(self, name, float(within(words, value, low, high, unit)))

    @property
    def outer_diameter(self) -> float:
        """The diameter at still water, with the growth, in m."""
        return self.diameter + 2 * self.growth

    def with_fit(self, fit: Fitted | Mapping[str, Any], method: str | None = None) -> Pile:
        """Return this pile with the Cd and Cm of a `coefficients.Fit`, or of its JSON.

        The default `method` is "ls-ts", or else the first by name. A coefficient that the pile has
        already is kept. One that the record did not determine is left to the guidance, with a
        warning.
        """
        try:
            about = fit if isinstance(fit, Mapping) else fit.to_dict()
            # Not simply the first, since tools that rewrite JSON may sort its keys.
            method = method or ("ls-ts" if "ls-ts" in about["methods"] else min(about["methods"]))
            one_of("method in the fit", method, about["methods"])
            found = {name: about["methods"][method][name] for name in ("cd", "cm")}
            source = f"{about['source']}{' (simulated)' * bool(about['simulated'])}"
            flow = f"Re {about['reynolds']:.2g}" + (
                f", KC {about['kc']:.3g}" if about["kc"] else ""
            )
            usable = [name for name in about["determines"] if found[name] is not None]
        except InputError:
            raise
        except (AttributeError, KeyError, StopIteration, TypeError, ValueError):
            raise InputError(
                "That is not a fit of Cd and Cm. Give what coefficients.fit returns, or what "
                "'morisonkit fit --json' prints."
            ) from None
        wanted = [name for name in found if getattr(self, name) is None]
        taken = {name: found[name] for name in wanted if name in usable}
        notes = [
            f"{' and '.join(map(str.title, taken))} from the fit of {source} by {method}, at "
            f"{flow}. Coefficients hold only near the Re and KC at which they were measured."
        ]
        warnings = [
            f"The fit of {source} by {method} does not determine {name.title()}, so that comes "
            f"from the guidance. Give your own if you have one (--{name})."
            for name in wanted
            if name not in usable
        ]
        return replace(
            self,
            **taken,
            notes=(*self.notes, *notes * bool(taken)),
            warnings=(*self.warnings, *warnings),
        )


@dataclass(frozen=True)
class Section:
    """A stretch of one diameter. Its force per metre is `drag` u|u| + `inertia` a."""

    low: float
    high: float
    diameter: float
    drag: float
    inertia: float
    diffraction: bool

    def scattering(self, k: FloatArray | float) -> ComplexArray | complex:
        """Return what diffraction multiplies the acceleration by, for time as exp(iωt)."""
        return maccamy_fuchs(k, self.diameter) / 2 if self.diffraction else 1 + 0j


def check_pile(value: object) -> None:
    """Refuse a diameter, say, that is given where a pile belongs."""
    instance("pile", value, Pile, "loads.Pile(diameter)")


def settled(pile: Pile, kc: float | None, wavelength: float | None) -> Pile:
    """Return the pile with both coefficients, and any doubts. A steady current has no KC."""
    notes, warnings = list(pile.notes), list(pile.warnings)
    roughness = ROUGH * (pile.growth > 0) if pile.roughness is None else pile.roughness
    number = np.inf if kc is None else kc
    advised = {
        "cd": guidance(min(number, LAST_KC), roughness=roughness)[0],
        "cm": guidance(min(number, 1e9), roughness=roughness)[1],
    }
    if kc is None:
        advised["cd"] = steady_drag(roughness)
    taken: dict[str, Any] = {n: float(v) for n, v in advised.items() if getattr(pile, n) is None}
    if names := [name.title() for name in taken if kc is not None or name == "cd"]:
        notes.append(
            f"{' and '.join(names)} from the guidance of DNV-RP-C205 for k/D {roughness:g}. Its "
            "formulas are second-hand: check the standard before you design by them."
        )
    if "cd" in taken and kc is not None and kc > LAST_KC:
        warnings.append(
            f"KC {kc:.3g} is above {LAST_KC:g}, where the guidance's formulas for Cd end, so Cd is "
            f"held at {taken['cd']:.2f}. In a steady flow it is {steady_drag(roughness):.2f}. "
            "Give your own (--cd)."
        )
    if wavelength and not pile.diffraction and pile.outer_diameter > SLENDER * wavelength:
        warnings.append(
            f"The diameter is {pile.outer_diameter / wavelength:.2g} wavelengths, above "
            f"{SLENDER:g}, so the pile scatters the waves and Morison's equation fails. Use "
            "MacCamy and Fuchs' correction (--diffraction)."
        )
    return replace(pile, **taken, notes=tuple(notes), warnings=tuple(warnings))


def sections(pile: Pile, depth: float, density: float) -> list[Section]:
    """Return the stretches of a settled pile, from the top down. The first has no upper end."""
    within("density", density, 1e-6, 1e6, "kg/m³")
    grown = min(pile.growth_depth or depth, depth) if pile.growth else depth
    parts = [(-grown, np.inf, pile.outer_diameter), (-depth, -grown, pile.diameter)]
    return [
        Section(
            low,
            high,
            diameter,
            float(drag_force(1.0, diameter=diameter, cd=pile.cd or 0.0, density=density)),
            float(inertia_force(1.0, diameter=diameter, cm=pile.cm or 0.0, density=density)),
            pile.diffraction,
        )
        for low, high, diameter in parts
        if high > low
    ]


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
