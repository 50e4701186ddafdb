"""The study of a sea as HTML, for the dashboard and for the report."""

from bokeh.embed import components
from bokeh.layouts import column

from morisonkit.seas import Study
from morisonkit.seas.extremes import safest_interval
from morisonkit.seas.spectra import describe
from morisonkit.seas.studying import fact_rows, tables_of, verdict
from morisonkit.seas.wording import figure, percent, span
from morisonkit.ui.assets import without_flags
from morisonkit.ui.blocks import answer_block, details_block
from morisonkit.ui.report_page import report_page
from morisonkit.ui.sea_figures import CheckFigures, ExtremeFigures

RANK_LEGEND = (
    "Gumbel's interval covers the scatter of the records, if they follow that law. Values by rank "
    "are the records' own maxima, and assume no law."
)


def answer_html(study: Study) -> str:
    """Return the largest crest, large, with its uncertainty and the warnings."""
    crests, theory = study.crests, f"theory {figure(float(study.theory()))}"
    ends = f"{percent(crests.confidence)}: {span(safest_interval(crests))}"
    cards = [
        ("Largest crest (m)", "crest_median", figure(crests.median), f"median; {theory}"),
        (
            f"{percent(crests.quantile)} quantile (m)",
            "crest_quantile",
            figure(crests.estimate),
            ends,
        ),
    ]
    said = verdict(crests) or "There are too few records to be sure of the quantile."
    return answer_block(cards, said, describe(study.spectrum), study.warnings, simulated=True)


def details_html(study: Study) -> str:
    """Return the tables, and the values that were used."""
    notes = [without_flags(note) for note in study.notes]
    return details_block(fact_rows(study), notes, tables_of(study), RANK_LEGEND)


def report_html(study: Study) -> str:
    """Return a report on the largest crest of a sea."""
    figures = ExtremeFigures(), CheckFigures()
    for each in figures:
        each.show(study)
    layout = column(*(each.layout for each in figures), sizing_mode="stretch_width")
    return report_page(
        f"Simulated records of {study.spectrum.name}",
        [answer_html(study), *reversed(components(layout)), details_html(study)],
    )
