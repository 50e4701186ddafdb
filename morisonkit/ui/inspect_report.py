"""An inspection as HTML and as tables, for the dashboard and for the report."""

import pandas as pd
from bokeh.embed import components
from bokeh.layouts import column

from morisonkit.data import Inspection
from morisonkit.data.export import table_csv
from morisonkit.data.inspection import about_waves, cards, channel_rows, extent
from morisonkit.data.record import describe_source
from morisonkit.ui.assets import render, without_flags
from morisonkit.ui.inspect_figures import DataFigures, Trace, first_channel
from morisonkit.ui.report_page import report_page

WAVES_ON_PAGE = 10
WARNINGS_ON_TOP = 3
MOST_TRACES = 12
_WAVE_HEADINGS = {
    "time": "Start (s)",
    "period": "Period (s)",
    "height": "Height (m)",
    "crest": "Crest (m)",
    "trough": "Trough (m)",
}


def report_html(result: Inspection) -> str:
    """Return a report, with traces of the gauge and of other channels, the faulty ones first."""
    figures, first = DataFigures(), first_channel(result)
    figures.show(result, first)
    faulty = {finding.channel for finding in result.findings}
    others = [name for name in result.record.channels if name != first]
    traces = []
    for name in sorted(others, key=lambda name: name not in faulty)[: MOST_TRACES - 1]:
        traces.append(trace := Trace())
        trace.draw(result, name)
    layout = column(figures.layout, *(t.figure for t in traces), sizing_mode="stretch_width")
    return report_page(
        f"The record {describe_source(result.record.source, result.record.simulated)}",
        [
            answer_html(result, folded=False),
            *reversed(components(layout)),
            details_html(result, waves=False),
        ],
        "Each wave",
        _waves(result).rename(columns=_WAVE_HEADINGS),
    )


def answer_html(result: Inspection, *, folded: bool = True) -> str:
    """Return the statistics, large, with the verdict and the warnings."""
    warnings = [without_flags(text) for text in result.warnings]
    shown = WARNINGS_ON_TOP if folded and len(warnings) > WARNINGS_ON_TOP + 1 else len(warnings)
    return render(
        "inspect_answer.html",
        record=result.record,
        extent=extent(result.record),
        about=about_waves(result) if result.count is not None else "",
        cards=cards(result) if result.count is not None else [],
        kinds=list(dict.fromkeys(finding.kind for finding in result.findings)),
        warnings=warnings[:shown],
        more=warnings[shown:],
    )


def details_html(result: Inspection, *, waves: bool = True) -> str:
    """Return the table of channels, what was done to them, and the highest waves."""
    highest = _waves(result).nlargest(WAVES_ON_PAGE if waves else 0, "height")
    return render(
        "inspect_details.html",
        channels=channel_rows(result),
        notes=[without_flags(note) for note in result.notes],
        headings=_WAVE_HEADINGS.values(),
        waves=[[f"{row[0]:.2f}", *(f"{v:#.3g}" for v in row[1:])] for row in highest.to_numpy()],
    )


def waves_csv(result: Inspection) -> bytes:
    """Return one row for each wave."""
    source = describe_source(result.record.source, result.record.simulated)
    return table_csv(_waves(result).assign(source=source))


def _waves(result: Inspection) -> pd.DataFrame:
    if result.waves is None:
        return pd.DataFrame(columns=list(_WAVE_HEADINGS), dtype=float)
    return result.waves.to_frame()
