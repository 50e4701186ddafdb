"""The figures of a pile's load: against time, along the pile, and over an ensemble."""

from __future__ import annotations

import numpy as np
from bokeh.embed import components

from morisonkit._core.checks import FloatArray
from morisonkit._core.summary import figure, percent, span
from morisonkit.loads import PileLoad, SeaLoad, ensemble
from morisonkit.loads.pile import SURFACES, fact_rows, load_rows, prefix
from morisonkit.seas.extremes import safest_interval
from morisonkit.seas.spectra import describe
from morisonkit.ui.assets import without_flags
from morisonkit.ui.charts import COLOURS, Chart, round_up, set_limits, thin
from morisonkit.ui.report import answer_block, details_block, report_page
from morisonkit.ui.seas.figures import RANK_LEGEND, Grid, GumbelChart, ranked

CROSSINGS_IN_VIEW = 16
_PARTS = {"total": "predicted", "drag": "drag", "inertia": "inertia"}


class LoadFigures(Grid):
    """The shear and its parts, the profile and the moment; and the surface or the ensemble."""

    def __init__(self, *, ensemble: bool) -> None:
        self.shear, self.profile = Chart("Time (s)", "", 250), Chart("", "z (m)", 250)
        self.moment = Chart("Time (s)", "", 250)
        for chart in (self.shear, self.profile):
            for name, meaning in _PARTS.items():
                width = 2.5 if name == "total" else 1.5
                chart.add(name, "line", "x", "y", color=COLOURS[meaning], line_width=width)
        self.moment.add("total", "line", "x", "y", color=COLOURS["predicted"], line_width=2)
        self.profile.title.text = "Along the pile, at the largest base shear"
        self.moment.title.text = "Overturning moment about the bed"
        if ensemble:
            self.last: Chart = GumbelChart("", "linearised", COLOURS["drag"])
            self.last.title.text = "The largest base shear of each simulated record"
        else:
            self.last = Chart("Time (s)", "Elevation (m)", 250)
            self.last.add("surface", "line", "x", "y", color=COLOURS["measured"], line_width=2)
            self.last.title.text = "The surface at the pile"
        super().__init__(self.shear, self.profile, self.last, self.moment)

    def show(self, result: PileLoad | SeaLoad) -> None:
        """Draw a load. A record opens on its largest base shear."""
        load = result.worst if isinstance(result, SeaLoad) else result
        table = load.series
        if len(table) == 1:  # A steady current.
            table = table.iloc[[0, 0]].set_axis([0.0, 1.0])
        first, last = _window(table["eta"].to_numpy(), int(table.index.searchsorted(load.time)))
        table = table.iloc[first:last]
        time, letter, factor = table.index.to_numpy(), *prefix(load.base_shear_max)
        shears = table.rename(columns={"base_shear": "total"})
        _draw(self.shear, time, {name: shears[name].to_numpy() * factor for name in _PARTS})
        self.shear.figure.yaxis.axis_label = f"Base shear ({letter}N)"
        where = " in the worst simulated record" if load is not result else ""
        self.shear.title.text = f"Base shear{where or ' (simulated)' * load.simulated}"
        if isinstance(result, SeaLoad) and isinstance(self.last, GumbelChart):
            p, linear = ranked(result.linearised_base_shear.maxima)
            self.last.draw(result.base_shear, p, linear, factor)
            self.last.figure.yaxis.axis_label = f"Largest base shear ({letter}N)"
        else:
            _draw(self.last, time, {"surface": table["eta"].to_numpy()})
        letter, factor = prefix(load.moment_max)
        _draw(self.moment, time, {"total": table["moment"].to_numpy() * factor})
        self.moment.figure.yaxis.axis_label = f"Moment ({letter}N m)"
        self._draw_profile(load)

    def _draw_profile(self, load: PileLoad) -> None:
        z, forces = load.profile.index.to_numpy(), load.profile.to_numpy().T
        letter, factor = prefix(np.abs(forces).max())
        parts = zip(_PARTS, forces * factor, strict=True)
        self.profile.show({name: {"x": force, "y": z} for name, force in parts})
        self.profile.figure.xaxis.axis_label = f"Force ({letter}N/m)"
        reach = round_up(1.05 * np.abs(forces).max() * factor or 1)
        left, right = (-reach if forces.min() < 0 else 0), (reach if forces.max() >= 0 else 0)
        set_limits(self.profile.figure.x_range, left, right)
        set_limits(
            self.profile.figure.y_range, -load.depth, round_up(max(z.max(), load.depth / 20))
        )


def _window(eta: FloatArray, at: int) -> tuple[int, int]:
    """Return the samples that span a few waves on each side of one."""
    crossings, half = np.flatnonzero(np.diff(eta > 0)), CROSSINGS_IN_VIEW // 2
    before, after = crossings[crossings < at], crossings[crossings > at]
    return before[-half] if before.size >= half else 0, (
        after[half - 1] if after.size >= half else eta.size
    )


def _draw(chart: Chart, time: FloatArray, curves: dict[str, FloatArray]) -> None:
    points = {name: thin(time, values, 400) for name, values in curves.items()}
    chart.show({name: {"x": x, "y": y} for name, (x, y) in points.items()})
    reach = round_up(1.05 * max(np.nanmax(np.abs(values)) for values in curves.values()) or 1)
    set_limits(chart.figure.x_range, time[0], time[-1])
    set_limits(chart.figure.y_range, -reach, reach)


def answer_html(result: PileLoad | SeaLoad) -> str:
    """Return the largest shear and moment, large, with what governs them and the warnings."""
    load, cards = result.worst if isinstance(result, SeaLoad) else result, []
    for name, label, unit in (("base_shear", "Base shear", "N"), ("moment", "Moment", "N m")):
        letter, factor = prefix(value := getattr(result, f"{name}_max"))
        detail = "the largest" + ", about the bed" * (name == "moment")
        if isinstance(result, SeaLoad):
            seen = getattr(result, name)
            detail = f"median of the largest\n{percent(seen.quantile)} quantile "
            detail += f"{figure(seen.estimate, factor)}\n({span(safest_interval(seen), factor)})"
        cards.append((f"{label} ({letter}{unit})", f"{name}_max", figure(value, factor), detail))
    about = f"Cd {load.pile.cd:.3g}, Cm {load.pile.cm:.3g} · up to {SURFACES[load.surface]}"
    if isinstance(result, SeaLoad):
        said, about = ensemble.linear_effect(result), f"{describe(result.spectrum)} · {about}"
    else:
        said, about = _governing(load), f"{load.source} · {about}"
    return answer_block(cards, said, about, result.warnings, simulated=load.simulated)


def details_html(result: PileLoad | SeaLoad) -> str:
    """Return the table of loads, and the values that were used."""
    notes = [without_flags(note) for note in result.notes]
    if isinstance(result, PileLoad):
        return details_block(fact_rows(result), notes, {"The loads": load_rows(result)})
    tables = {
        "The ensemble": ensemble.sea_rows(result),
        "The worst record": load_rows(result.worst),
    }
    return details_block(ensemble.fact_rows(result), notes, tables, RANK_LEGEND)


def report_html(result: PileLoad | SeaLoad) -> str:
    """Return a report on the load on a pile."""
    figures = LoadFigures(ensemble=isinstance(result, SeaLoad))
    figures.show(result)
    load = result.worst if isinstance(result, SeaLoad) else result
    return report_page(
        f"Load on a pile {load.pile.diameter:g} m wide, in {load.depth:g} m of water",
        [answer_html(result), *reversed(components(figures.layout)), details_html(result)],
    )


def _governing(load: PileLoad) -> str:
    if load.kc is None or not load.base_shear_max:
        return "There are no waves, so any load is steady drag." * (load.kc is None)
    drag, inertia = (np.nanmax(np.abs(load.series[name])) for name in ("drag", "inertia"))
    ruler, other = ("Drag", "inertia") if drag > inertia else ("Inertia", "drag")
    share = min(drag, inertia) / max(drag, inertia)
    return f"{ruler} governs, at KC {load.kc:.3g}: the largest {other} is {share:.0%} of it."
