"""The load on a frame against time, each member's share, and the curves of the largest load."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray, within
from morisonkit._core.messages import InputError
from morisonkit._core.summary import Listing, Summary, figure, settings_text, span
from morisonkit.data.record import describe_source
from morisonkit.kinematics import RegularWave
from morisonkit.loads.ensemble import sea_headline
from morisonkit.loads.frame import Frame, counted
from morisonkit.loads.history import headline, listed, prefix
from morisonkit.loads.irregular import Seaway
from morisonkit.loads.mesh import Mesh, Wavetrain, regular_train
from morisonkit.loads.placing import Placed, place_in_wave
from morisonkit.loads.regular import at_periods, one_period, sweep_phases
from morisonkit.seas import Extremes
from morisonkit.seas.extremes import RANK_LEGEND, extremes_table
from morisonkit.seas.study import ensemble_dict, ensemble_facts
from morisonkit.seas.synthesis import Synthesis

LOADS = {
    "fx": "Force along x",
    "fy": "Force along y",
    "fz": "Force upwards",
    "moment_x": "Moment about x",
    "moment_y": "Moment about y",
}
HEADINGS = 24  # Steps of 15° meet both the sides and the corners of a jacket and of a tripod.
PERIODS = 2.0 ** np.linspace(-1.5, 1, 21)  # Of a curve, as multiples of the wave's own period.
MEMBERS_SHOWN = 8  # The others are in a folded table.


class Exposure(NamedTuple):
    """A frame in its waves. `cause` is what they were made from, and is None for a current."""

    placed: Placed
    waves: Wavetrain
    cause: RegularWave | Seaway | None

    def totals(self, mesh: Mesh, heading: float) -> FloatArray:
        """Return `Mesh.totals`, with NaN where the load is not known."""
        sums = mesh.totals(self.waves, heading)
        return self.cause.known(sums) if isinstance(self.cause, Seaway) else sums

    def waves_at(self, time: FloatArray) -> Wavetrain:
        """Return the waves at a few times on the clock of the load's series."""
        if not isinstance(self.cause, Seaway):
            return self.waves.at(time)
        return self.waves.at(time - self.cause.record.time[0] + self.cause.start, self.cause.scale)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FrameLoad:
    """The load on a frame, from `frame_load`.

    Forces are along the frame's own axes. Moments are about the bed under the origin, by the
    right-hand rule, so a force along +x gives a positive `moment_y`. For a sea, everything but
    `base_shear`, `moment` and the two maxima belongs to the record of the largest base shear.

    Attributes
    ----------
    frame : Frame
        As it was given.
    series : DataFrame
        Against time, in s: `eta` at the origin, in m; `fx`, `fy` and `fz`, in N; and `moment_x` and
        `moment_y`, in N m.
    parts : DataFrame
        Against time: the `drag` and the `inertia` force along the heading, in N.
    members : DataFrame
        The frame's table with the `cd` and `cm` that were used. It adds each member's `kc`, its
        `wetted_length` in still water, in m, and its `shear_share` and `moment_share` of the
        largest base shear and the largest moment. Shares add up to 1, and may be negative.
    time : float
        The time of the largest base shear, in s.
    base_shear, moment : Extremes or None
        For a sea, the largest horizontal resultant in each record, in N and N m.
    heading : float
        The direction in which the waves and the current travel, in degrees from x towards y.
    source : str
        The wave or the record.
    simulated : bool
        Whether the record is simulated.
    surface : {"moving", "still"}
        The surface up to which the load was summed.
    depth, current, density, gravity : float
        The values that were used, in m, m/s, kg/m³ and m/s².
    notes, warnings : tuple of str
        What was assumed, and what may be wrong.

    Examples
    --------
    >>> from morisonkit.loads import frame_load, jacket
    >>> load = frame_load(Frame(jacket(40), cd=1), depth=40, current=1)
    >>> round(float(load.members["shear_share"].sum()), 6), load.against_heading().shape
    (1.0, (24, 2))
    """

    frame: Frame
    series: pd.DataFrame
    parts: pd.DataFrame
    members: pd.DataFrame
    time: float
    base_shear: Extremes | None = None
    moment: Extremes | None = None
    heading: float
    source: str
    simulated: bool
    surface: str
    depth: float
    current: float
    density: float
    gravity: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _exposure: Exposure
    _mesh: Mesh
    _headings: int
    _synthesis: Synthesis | None = None

    @property
    def base_shear_max(self) -> float:
        """The largest horizontal force, in N. For a sea, its median over the records."""
        return self.base_shear.median if self.base_shear else self._largest[0]

    @property
    def moment_max(self) -> float:
        """The largest overturning moment, in N m. For a sea, its median over the records."""
        return self.moment.median if self.moment else self._largest[1]

    def against_heading(self, headings: ArrayLike | None = None) -> pd.DataFrame:
        """Return the largest loads in the same waves and current, from other directions.

        Parameters
        ----------
        headings : array_like, optional
            In degrees. The default is every 15°.

        Returns
        -------
        DataFrame
            Against `heading`: `base_shear_max` in N, and `moment_max` in N m.
        """
        chosen = within("heading", _round(HEADINGS) if headings is None else headings, -720, 720)
        exposure, rows = self._exposure, []
        placed, waves, cause = exposure
        if isinstance(cause, RegularWave):
            waves = waves.at(one_period(cause, sweep_phases(cause))[1:])
        for heading in chosen.ravel():
            if isinstance(cause, Seaway):
                rows.append(largest(exposure.totals(placed.mesh(waves, heading), heading).sum(0)))
            else:
                rows.append(_between_samples(self._mesh.totals(waves, heading)))
        return _curve(rows, chosen, "heading")

    def against_period(self, periods: ArrayLike | None = None) -> pd.DataFrame:
        """Return the largest loads in regular waves of the same height and other periods.

        Parameters
        ----------
        periods : array_like, optional
            In s. The default is from about a third of this wave's period to twice that period.

        Returns
        -------
        DataFrame
            Against `period`: `base_shear_max` in N, and `moment_max` in N m. They are NaN where
            the wave would break, the theory has no solution, or Stokes's theory is not valid.
        """
        wave, rows = self._exposure.cause, []
        if not isinstance(wave, RegularWave):
            raise InputError(
                "Only a regular wave has one period to vary. Give frame_load a regular wave.",
                code="needs-regular-wave",
            )
        chosen = within("period", PERIODS * wave.period if periods is None else periods, 1e-6, 1e6)
        for each in at_periods(wave, chosen.ravel()):
            if each is None:
                rows.append([np.nan, np.nan])
                continue
            waves = regular_train(each, one_period(each, sweep_phases(each))[1:])
            mesh = place_in_wave(self.frame, each, self.density, self.surface).mesh(waves, 0.0)
            rows.append(_between_samples(mesh.totals(waves, self.heading)))
        return _curve(rows, chosen, "period")

    def to_frame(self) -> pd.DataFrame:
        """Return the largest `base_shear` and `moment`, in N and N m. A sea has a row a record."""
        shear, moment = self.base_shear, self.moment
        rows = np.transpose([shear.maxima, moment.maxima]) if shear and moment else [self._largest]
        return pd.DataFrame(rows, columns=["base_shear", "moment"]).rename_axis("index")

    def to_dict(self) -> dict[str, Any]:
        """Return the result without its series, as `morisonkit loads` prints it in JSON."""
        own = (
            "heading",
            "source",
            "simulated",
            "surface",
            "depth",
            "current",
            "density",
            "gravity",
        )
        members = self.members.astype(object).where(self.members.notna(), None)
        result = {
            "base_shear_max": self.base_shear_max,
            "moment_max": self.moment_max,
            **{f"{name}_range": self._range(name) for name in LOADS},
            "time": self.time,
            "members": members.to_dict("records"),
            **{f"by_{name}": None for name in ("heading", "period")},
            **{f"by_{name}": listed(curve) for name, curve in self._curves.items()},
            **{name: getattr(self.frame, name) for name in ("growth", "growth_depth")},
            **{name: getattr(self, name) for name in (*own, "notes", "warnings")},
        }
        if self._synthesis and self.base_shear and self.moment:
            result |= {"base_shear": self.base_shear.to_dict(), "moment": self.moment.to_dict()}
            result["index"] = int(self.base_shear.maxima.argmax())
            result |= ensemble_dict(self._synthesis, self.base_shear)
        return result

    @cached_property
    def _curves(self) -> dict[str, pd.DataFrame]:
        """The curves that the summary, the JSON and the report give."""
        curves = {"heading": self.against_heading(_round(self._headings))} if self._headings else {}
        if isinstance(self._exposure.cause, RegularWave):
            curves["period"] = self.against_period()
        return curves

    @cached_property
    def _largest(self) -> list[float]:
        return largest(self.series.to_numpy().T[1:])

    def _range(self, name: str) -> tuple[float, float]:
        values = self.series[name].to_numpy()
        return float(np.nanmin(values)), float(np.nanmax(values))

    def __repr__(self) -> str:
        return summarise(self, curves=False).text()


def resultants(loads: FloatArray) -> FloatArray:
    """Return the base shear and the overturning moment, from the rows of `LOADS`."""
    return np.hypot(loads[[0, 3]], loads[[1, 4]])


def largest(loads: FloatArray) -> list[float]:
    """Return the largest of each of the `resultants`."""
    return np.nanmax(resultants(loads), axis=1).tolist()


def summarise(load: FrameLoad, fixed: str | None = None, *, curves: bool = True) -> Summary:
    """Return the largest loads, the members that carry most, and the values that were used.

    `fixed` is as in `prefix`. The `curves` against heading and period take longer than the load.
    """
    tables, facts = [_loads_table(load, fixed), *_member_tables(load)], _facts(load)
    headlines = [
        headline("base_shear_max", load.base_shear_max, "the largest resultant", fixed),
        headline("moment_max", load.moment_max, "the largest, about the bed", fixed),
    ]
    (force, to_force), (moment, to_moment) = (prefix(each, fixed) for each in load._largest)
    labels = f"Base shear ({force}N)", f"Moment ({moment}N m)"
    if load._synthesis and load.base_shear and load.moment:
        both = {"base_shear_max": load.base_shear, "moment_max": load.moment}
        headlines = [sea_headline(key, extremes, fixed) for key, extremes in both.items()]
        columns = {labels[0]: (load.base_shear, to_force), labels[1]: (load.moment, to_moment)}
        tables = [each._replace(caption=f"{each.caption}, in the worst record") for each in tables]
        tables.insert(0, extremes_table("The largest load of a record", columns))
        facts = [*ensemble_facts(load._synthesis, load.moment.maxima.size), *facts]
    for name, curve in load._curves.items() if curves else ():
        shear, unit = curve["base_shear_max"], "°" if name == "heading" else " s"
        # Symmetry gives equal values, and rounding must not decide between them.
        worst, best = (int(np.isclose(shear, each).argmax()) for each in (shear.max(), shear.min()))
        ends = (
            f"{figure(shear.iloc[n], to_force)} {force}N at {shear.index[n]:.3g}{unit}"
            for n in (best, worst)
        )
        facts.insert(0, (f"Against {name}", f"the largest base shear is from {' to '.join(ends)}"))
        rows = [
            [f"{at:.4g}", figure(first, to_force), figure(second, to_moment)]
            for at, first, second in curve.dropna().itertuples()
        ]
        heads = [f"{name.title()} ({unit.strip()})", *labels]
        tables.append(Listing(f"The largest load against {name}", [heads, *rows], "folded"))
    reach = f"up to {o.SURFACE.choices[load.surface]}"
    source = describe_source(load.source, load.simulated)
    if load._synthesis:
        source = f"simulated records of {load._synthesis.spectrum.name}"
    return Summary(
        title=f"Load on a frame: {source}",
        headlines=headlines,
        verdict=_verdict(load),
        about=f"{source} · heading {load.heading:g}° · {reach}",
        simulated=load.simulated,
        tables=tables,
        legend=RANK_LEGEND if load._synthesis else "",
        facts=facts,
        warnings=load.warnings,
        notes=load.notes,
    )


def _round(count: int) -> FloatArray:
    return np.arange(count) * 360 / count


def _between_samples(totals: FloatArray) -> list[float]:
    """Return the largest resultants over one period, from a parabola through three samples."""
    peaks = []
    for row in resultants(totals.sum(axis=0)):
        before, top, after = row.take(row.argmax() + np.arange(-1, 2), mode="wrap")
        peaks.append(float(top + (after - before) ** 2 / (8 * (2 * top - before - after) or 1.0)))
    return peaks


def _curve(rows: list[list[float]], index: FloatArray, name: str) -> pd.DataFrame:
    values = np.reshape(rows, (-1, 2))
    return pd.DataFrame(
        values, pd.Index(index.flatten(), name=name), ["base_shear_max", "moment_max"]
    )


def _loads_table(load: FrameLoad, fixed: str | None) -> Listing:
    rows = [["Load", "Largest magnitude", "Range"]]
    for name, label in LOADS.items():
        is_moment, bounds = name.startswith("moment"), load._range(name)
        letter, factor = prefix(load._largest[is_moment], fixed)
        # A load that cancels by symmetry is left as a rounding error.
        low, high = (end if abs(end) > 1e-9 * load._largest[is_moment] else 0.0 for end in bounds)
        cells = figure(max(-low, high), factor), span((low, high), factor)
        rows.append([f"{label} ({letter}{'N m' if is_moment else 'N'})", *cells])
    return Listing("The loads", rows)


def _member_tables(load: FrameLoad) -> list[Listing]:
    columns = ["name", "shear_share", "moment_share", "diameter", "wetted_length", "cd", "cm"]
    members = zip(*(load.members[name].tolist() for name in columns), strict=True)
    heads = ["Member", "Of the shear", "Of the moment", "Diameter (m)", "Wetted (m)", "Cd", "Cm"]
    rows = [
        [name, f"{shear:z.1%}", f"{moment:z.1%}", *(f"{value:.3g}" for value in rest)]
        for name, shear, moment, *rest in sorted(members, key=lambda row: -abs(round(row[1], 9)))
    ]
    tables = [Listing("The members with the largest shares", [heads, *rows[:MEMBERS_SHOWN]])]
    if len(rows) > MEMBERS_SHOWN:
        tables.append(Listing("The other members", [heads, *rows[MEMBERS_SHOWN:]], "folded"))
    return tables


def _facts(load: FrameLoad) -> list[tuple[str, str]]:
    frame = load.frame
    about = ", ".join(filter(None, [frame.name, counted(len(frame.members))]))
    if frame.growth:
        reach = f"a depth of {frame.growth_depth:g} m" if frame.growth_depth else "the bed"
        about += f", growth {frame.growth:g} m thick down to {reach}"
    water = settings_text(load, o.DEPTH, o.CURRENT, o.DENSITY)
    return [
        ("Frame", about),
        ("Flow", f"heading {load.heading:g}°; loaded up to {o.SURFACE.choices[load.surface]}"),
        ("Water", f"{water}, g {load.gravity:g} m/s²"),
    ]


def _verdict(load: FrameLoad) -> str:
    if load._exposure.cause is None:
        return "There are no waves, so the only load is steady drag."
    drag, inertia = np.nanmax(np.abs(load.parts.to_numpy()), axis=0)
    if not max(drag, inertia):
        return ""
    larger, smaller = ("drag", "inertia") if drag > inertia else ("inertia", "drag")
    return (
        f"{larger.title()} dominates. Along the heading, the largest {smaller} force is "
        f"{min(drag, inertia) / max(drag, inertia):.0%} of the largest {larger} force."
    )
