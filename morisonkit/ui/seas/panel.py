"""The panel of synthetic seas, which the dashboard and the chapter show."""

from __future__ import annotations

import ipywidgets as widgets

from morisonkit._core.checks import FloatArray, Progress
from morisonkit.data.export import record_csv, table_csv
from morisonkit.seas import Study
from morisonkit.seas.study import conclude, maxima_csv, summarise
from morisonkit.seas.synthesis import Synthesis, over_records, plan
from morisonkit.ui.charts import Alternatives
from morisonkit.ui.scene.results import study_scene
from morisonkit.ui.seas.figures import CheckFigures, ExtremeFigures, report_html
from morisonkit.ui.widgets.form import group
from morisonkit.ui.widgets.links import Preset
from morisonkit.ui.widgets.panel import OWN_FILES, Panel
from morisonkit.ui.widgets.sea_picker import SeaPicker, download
from morisonkit.ui.widgets.sites import SitePicker

AT_ONCE = 15_000_000  # Samples. They take about a tenth of a second, so need no progress bar.
PAPERS_REPEATS = 3
_VIEWS = {"extremes": "extremes", "checks and slope": "checks"}
_RECORDS = {"the first": "first", "the highest": "highest"}


def sea_panel() -> widgets.DOMWidget:
    """Return the panel that makes records of a sea, and finds their largest crest.

    Returns
    -------
    ipywidgets.DOMWidget
        A notebook shows it when it is the last value of a cell.

    Examples
    --------
    >>> sea_panel()
    <Panel: synthetic seas and their extremes>
    """
    return SeaPanel()


class SeaPanel(Panel):
    """It runs `seas.study` in two steps, so that it makes new records only when it must."""

    presets = (
        Preset(
            "Are 50 enough?",
            "The running maximum never settles: later records exceed the highest of the first 50.",
            {"records": 1000, "repeats": True},
        ),
        Preset(
            "Too few records",
            "Ten records give the median well, but they cannot bound the 95% quantile.",
            {"records": 10},
        ),
        Preset(
            "A short record",
            "Twenty minutes hold fewer waves than three hours, so the largest crest is lower.",
            {"duration": 1200.0},
        ),
        Preset(
            "Wave groups",
            "A narrow spectrum gathers waves into groups, but the largest crest hardly changes.",
            {"spectrum": "jonswap", "gamma": 7},
        ),
    )

    def __init__(self) -> None:
        figures = Alternatives(extremes=ExtremeFigures(), checks=CheckFigures())
        super().__init__(figures, "the sea and its extremes")
        self.result: Study | None = None
        # The settings of the last ensemble, its Hm0 and its maxima.
        self._kept: tuple[object, float, FloatArray] | None = None
        form = self.form
        self._site = SitePicker(form)
        self.picker = SeaPicker(
            form, lambda: self._changed("upload"), (1, 10, 50, 59, 100, 300, 1000)
        )
        hint = "Makes that number of records three times, as the paper does."
        self.picker.ensemble.children += (form.tick("repeats", "Three repeats", hint, wide=True),)
        self.picker.offer(self._site.row)
        self._showing = group(
            "Show",
            form.choice("view", "Figures", "The checks use one record.", _VIEWS),
            form.choice("record", "Record", "It is drawn and downloaded.", _RECORDS),
        )
        files = {
            ("the record", "simulated-record.csv"): lambda s: record_csv(s.record),
            ("the crests", "simulated-crests.csv"): _crests_csv,
            ("the spectrum", "spectrum.csv"): _spectrum_csv,
            ("the report", "sea-report.html"): lambda s: report_html(s).encode(),
        }
        self.start([download(self, *names, make) for names, make in files.items()])

    def __repr__(self) -> str:
        return "<Panel: synthetic seas and their extremes>"

    def follow(self, name: str) -> None:
        self.picker.changed(name)
        self._site.follow(name)
        self.form.show(self.form["spectrum"].value not in ("wind", OWN_FILES), "site")
        self.controls.children = (*self.picker.groups(), self.picker.ensemble, self._showing)

    def analyse(self, name: str) -> None:
        sea, options = self.picker.spectrum(), self.picker.options()
        synthesis = plan(sea, options["duration"], None, options["seed"], options["amplitudes"])
        total = options["records"] * self._repeats
        # The records of a standard sea are proportional to its height, so Hs is not in the key.
        shape = sea._density.tobytes() if sea.gamma is None else sea.gamma
        key = (
            shape,
            sea.tp,
            synthesis.duration,
            synthesis.rate,
            synthesis.seed,
            synthesis.amplitudes,
            total,
        )

        def work(progress: Progress | None) -> FloatArray:
            return over_records(synthesis.crests, synthesis, total, None, None, progress)

        def keep(maxima: FloatArray) -> None:
            self._kept = key, sea.hm0, maxima
            self._show(synthesis, maxima)

        if self._kept and self._kept[0] == key:
            self._show(synthesis, self._kept[2] * (sea.hm0 / self._kept[1]))
        elif total * synthesis.size <= AT_ONCE:
            keep(work(None))
        else:
            self.scene.show(None)
            self.in_background("Making the records", work, keep)

    def forget(self) -> None:
        self.result = None

    @property
    def _repeats(self) -> int:
        return PAPERS_REPEATS if self.form["repeats"].value else 1

    def _show(self, synthesis: Synthesis, maxima: FloatArray) -> None:
        form = self.form
        index = int(maxima.argmax()) if form["record"].value == "highest" else 0
        shares = form["quantile"].value, form["confidence"].value
        self.result = result = conclude(synthesis, maxima, self._repeats, *shares, index)
        with self.view.changing():
            self.figures.choose(form["view"].value)
            self.figures[form["view"].value].show(result)
        self.present(summarise(result))
        self.scene.show(study_scene(result))


def _crests_csv(study: Study) -> bytes:
    return maxima_csv(study.to_frame().add_suffix(" [m]"))


def _spectrum_csv(study: Study) -> bytes:
    table = study.spectrum.to_frame().reset_index()
    return table_csv(table.set_axis(["frequency [Hz]", "density [m2/Hz]"], axis="columns"))
