"""An identification as HTML, for the dashboard and for the reports."""

from collections.abc import Sequence

from bokeh.embed import components

from morisonkit.data.record import describe_source
from morisonkit.sysid import Identification, compare_peaks, summary
from morisonkit.sysid.armax import parameter_rows
from morisonkit.sysid.peaks import PEAK_LEGEND, peak_rows
from morisonkit.sysid.verdict import percent
from morisonkit.ui.blocks import answer_block, details_block
from morisonkit.ui.identify_figures import IdentificationFigures
from morisonkit.ui.report_page import report_page

_LEGEND = (
    "A fit is 100% for a perfect model, and 0% for one that is no better than the mean. A "
    "simulation sees the input alone. A one-step prediction also sees the measured output up to "
    "the sample before, so it flatters. Residuals that are not white make the standard errors too "
    "small."
)


def answer_html(result: Identification) -> str:
    """Return the three simulation fits, large, with the verdict and the warnings."""
    more = {
        "transfer_function": ("Transfer function", ""),
        "armax": ("ARMAX", f"\none-step fit {percent(result.fit_one_step)}"),
        "nonlinear": ("Nonlinear", ""),
    }
    cards = [
        (name, key, percent(result.fits[key]), "simulation fit" + detail)
        for key, (name, detail) in more.items()
    ]
    about = f"{result.source} · ARMAX {summary.structure_text(result)}"
    return answer_block(cards, result.verdict, about, result.warnings, simulated=result.simulated)


def details_html(result: Identification) -> str:
    """Return the scores, the parameters and the values that were used."""
    tables = {
        "On the second half": summary.fit_rows(result),
        "ARMAX: A(q) y = B(q) u + C(q) e, by lag": parameter_rows(result.armax),
    }
    if result.transfer_function.gaussians:
        caption = "Gain: the sum of a exp(−((f − b)/c)²)"
        tables[caption] = summary.gaussian_rows(result.transfer_function)
    return details_block(summary.fact_rows(result), result.notes, tables, _LEGEND)


def report_html(result: Identification) -> str:
    """Return a report on an identification, as one page that needs no other file."""
    figures = IdentificationFigures()
    figures.show(result)
    source = describe_source(result.source, result.simulated)
    return report_page(
        f"Models of {result.output} from {result.input} in {source}",
        [answer_html(result), *reversed(components(figures.layout)), details_html(result)],
    )


def comparison_report(results: Sequence[Identification], warnings: Sequence[str]) -> str:
    """Return a report on the spectral peaks of several runs."""
    verdict = f"{sum(r.trusted for r in results)} of {len(results)} outputs can be modelled."
    simulated = any(result.simulated for result in results)
    tables = {"Errors at the spectral peak": peak_rows(compare_peaks(results))}
    return report_page(
        "Spectral peaks, run by run",
        [
            answer_block([], verdict, "", warnings, simulated=simulated),
            details_block([], [], tables, PEAK_LEGEND),
        ],
    )
