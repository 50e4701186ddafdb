"""Regular waves and predictions as HTML, for the dashboard and for the reports."""

from collections.abc import Mapping

from bokeh.embed import components
from bokeh.layouts import column

from morisonkit._base import InputError
from morisonkit.data.record import describe_source
from morisonkit.kinematics import Prediction, RegularWave
from morisonkit.kinematics.prediction import fact_rows
from morisonkit.kinematics.summary import LABELS, describe, summarise
from morisonkit.kinematics.theories import WAVES
from morisonkit.ui.assets import render
from morisonkit.ui.blocks import answer_block, details_block
from morisonkit.ui.prediction_figures import PredictionFigures
from morisonkit.ui.report_page import report_page
from morisonkit.ui.wave_figures import NAMES, WaveFigures

CLOSE = 0.05  # As on the chart of validity.
_LEGEND = (
    "MNE and RMSE are the mean and rms errors in the large waves' peak speed; a positive MNE is an "
    "under-prediction. The slope is that of measured on predicted velocity, over all samples."
)


def solve_all(
    height: float, period: float, depth: float, **water: float
) -> tuple[dict[str, RegularWave], list[str]]:
    """Return the wave by each theory that has one, and the reasons why the others have not."""
    waves, refusals = {}, []
    for theory, make in WAVES.items():
        try:
            waves[theory] = make(height, period, depth, **water)
        except InputError as error:
            refusals.append((theory, str(error)))
    if not waves:
        raise InputError(refusals[-1][1])
    return waves, [f"{NAMES[theory]}: {reason}" for theory, reason in refusals]


def waves_html(
    waves: Mapping[str, RegularWave], refusals: list[str], z: float | None = None
) -> str:
    """Return which theory to trust, and each one's figures side by side."""
    summaries = {NAMES[theory]: summarise(wave, z) for theory, wave in waves.items()}
    warnings = [text for summary in summaries.values() for text in summary["warnings"]]
    verdict = "The stream theory has no solution, so trust none of these."
    if "stream" in waves:
        errors = {
            NAMES[t]: w.error_against(waves["stream"]) for t, w in waves.items() if t != "stream"
        }
        enough = next((name for name, error in errors.items() if error <= CLOSE), None)
        verdict = f"{enough} theory is enough." if enough else "Only the stream theory will do."
        verdict += "".join(f" {name} is out by {error:.1%} in u." for name, error in errors.items())
    return render(
        "wave_answer.html",
        verdict=verdict,
        about=describe(next(iter(summaries.values()))),
        labels=LABELS,
        summaries=summaries,
        warnings=list(dict.fromkeys(refusals + warnings)),
    )


def wave_report(wave: RegularWave, z: float | None = None) -> str:
    """Return a report on one regular wave, beside the other theories."""
    if not isinstance(wave.wavenumber, float):
        raise InputError("A report is on one wave, but this is a batch. Give single values.")
    water = {"current": wave.current, "gravity": wave.gravity}
    waves, refusals = solve_all(wave.height, wave.period, wave.depth, **water)
    waves[wave.theory] = wave
    figures = WaveFigures()
    figures.show(waves, 0)
    sections = [waves_html(waves, refusals, z), *reversed(components(figures.layout))]
    return report_page(f"A wave {wave.height:g} m high, of period {wave.period:g} s", sections)


def answer_html(result: Prediction) -> str:
    """Return the scores, large, with the warnings."""
    cards = [("Largest u (m/s)", "u_max", f"{result.u_max:.3g}", f"smallest {result.u_min:.3g}")]
    for role, score in result.scores.items():
        detail = f"MNE {score.mne:z.1f}%, slope {result.slopes[role]:z.3f}"
        cards.append((f"Peak RMSE in {role}", role, f"{score.rmse:.1f}%", detail))
    verdict = "There is no measured velocity to check this against."
    if result.scores:
        verdict = "The scores compare the large waves' peaks with the probe's."
    about = f"{result.source} · {result.theory}"
    about += "" if result.reflection is None else f" · reflection {result.reflection:.2f}"
    return answer_block(cards, verdict, about, result.warnings, simulated=result.simulated)


def details_html(result: Prediction) -> str:
    """Return the values that were used."""
    return details_block(fact_rows(result), result.notes, legend=_LEGEND)


def prediction_report(result: Prediction) -> str:
    """Return a report on the velocity under a record."""
    figures = {role: PredictionFigures() for role in ("u", "w")}
    for role, each in figures.items():
        each.show(result, role)
    layout = column(*(each.layout for each in figures.values()), sizing_mode="stretch_width")
    return report_page(
        f"Velocity under {describe_source(result.source, result.simulated)}",
        [answer_html(result), *reversed(components(layout)), details_html(result)],
    )
