"""The load on a pile as HTML, for the dashboard and for the report."""

import numpy as np
from bokeh.embed import components

from morisonkit.loads import PileLoad, SeaLoad, ensemble
from morisonkit.loads.result import SURFACES, fact_rows, load_rows, prefix
from morisonkit.seas.extremes import safest_interval
from morisonkit.seas.spectra import describe
from morisonkit.seas.wording import figure, percent, span
from morisonkit.ui.assets import without_flags
from morisonkit.ui.blocks import answer_block, details_block
from morisonkit.ui.loads_figures import LoadFigures
from morisonkit.ui.report_page import report_page
from morisonkit.ui.sea_report import RANK_LEGEND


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
