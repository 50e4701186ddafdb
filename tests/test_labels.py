"""Nothing that is simulated is called measured, on any dashboard or in any report."""

import re
from dataclasses import replace

import pytest
from bokeh.models import Axis, HoverTool, LegendItem, Title

from morisonkit import coefficients, flume, kinematics, sysid, ui
from morisonkit.ui.widgets.form import descendants
from morisonkit.ui.widgets.uploads import Download
from tests.driving import press
from tools.dashboards import DASHBOARDS

# In a report, the labels of the figures are values in Bokeh's JSON.
LABEL = re.compile(r'"(?:axis_label|text|value)":"([^"]*)"')


def mislabelled(text):
    # Two released names stay: a value of the option `kinematics`, and a column of models' outputs.
    text = text.replace("kinematics measured", "").replace("time [s],measured [", "")
    found = re.finditer(r"(?<!not )\bmeasured\b", text, flags=re.IGNORECASE)
    return [text[max(each.start() - 50, 0) : each.end() + 50] for each in found]


def words_of_report(page):
    prose = re.sub(r"<(script|style)\b.*?</\1>", "", page, flags=re.DOTALL)
    return "\n".join([prose, *LABEL.findall(page[page.index("<body") :])])


def words_of_panel(panel):
    layout, scene = panel.figures.layout, panel.scene.scene
    words = [panel.answer.value, panel.details.value, scene.svg()]
    parts = [part for part in layout.references() if getattr(part, "visible", True)]
    for kind, text in (
        (LegendItem, lambda item: item.label.value),
        (Axis, lambda axis: axis.axis_label),
        (Title, lambda title: title.text),
        (HoverTool, lambda tool: tool.tooltips),
    ):
        words += [str(text(part)) for part in parts if isinstance(part, kind)]
    return "\n".join(words)


def words_of_downloads(panel):
    for button in descendants(panel):
        if isinstance(button, Download) and (content := button._make()):
            text = content.decode(errors="ignore")
            yield words_of_report(text) if text.startswith("<!DOC") else text.partition("\n")[0]


@pytest.mark.parametrize("name", DASHBOARDS)
def test_no_dashboard_calls_a_simulation_measured(name):
    panel = getattr(ui, DASHBOARDS[name][0])()
    assert not mislabelled("\n".join(words_of_downloads(panel)))
    assert not mislabelled(words_of_panel(panel))
    press(panel, "preset", panel.presets[-1].name)  # On several pages, it shows other figures.
    assert not mislabelled(words_of_panel(panel))


@pytest.mark.parametrize(
    "analyse",
    [
        lambda record: coefficients.fit(record, diameter=0.21, methods="ls-ts", intervals=False),
        lambda record: kinematics.from_record(record, depth=5, z=-1.5),
        lambda record: sysid.identify(record.crop(0, 150)),
    ],
    ids=["fit", "prediction", "models"],
)
def test_a_report_names_the_records_curve_by_where_it_came_from(analyse):
    record = flume.simulate("smooth-210-fixed", rate=10, duration=300)
    simulated = ui.report_html(analyse(record))
    assert not mislabelled(words_of_report(simulated))
    assert "measured" in LABEL.findall(ui.report_html(analyse(replace(record, simulated=False))))
