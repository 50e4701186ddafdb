"""The panel of synthetic seas, which the dashboard and the chapter show."""

from __future__ import annotations

import ipywidgets as widgets

from morisonkit._core.checks import FloatArray, Progress
from morisonkit.data.export import record_csv, table_csv
from morisonkit.seas import Study
from morisonkit.seas.study import conclude, maxima_csv
from morisonkit.seas.synthesis import Synthesis, over_records, plan
from morisonkit.ui.charts import Alternatives
from morisonkit.ui.seas.figures import (
    CheckFigures,
    ExtremeFigures,
    answer_html,
    details_html,
    report_html,
)
from morisonkit.ui.widgets.form import group
from morisonkit.ui.widgets.panel import Panel
from morisonkit.ui.widgets.sea_picker import SeaPicker, download

AT_ONCE = 15_000_000  # Samples: a tenth of a second's work needs no progress bar.
_VIEWS = {"extremes": "extremes", "checks and slope": "checks"}
_RECORDS = {"the first": "first", "the highest": "highest"}


def sea_panel() -> widgets.DOMWidget:
    """Return the panel that makes records of a sea, and finds its largest crest."""
    return SeaPanel()


class SeaPanel(Panel):
    """`seas.study`, in its two steps, so that the records are made again only if they change."""

    def __init__(self) -> None:
        figures = Alternatives(extremes=ExtremeFigures(), checks=CheckFigures())
        super().__init__(figures, "the sea and its extremes")
        self.result: Study | None = None
        self._kept: tuple[object, float, FloatArray] | None = None
        form = self.form
        self.picker = SeaPicker(
            form,
            lambda: self._changed("upload"),
            (1, 10, 50, 59, 100, 300, 1000),
            {"records": 100, "duration": 10800.0},
        )
        self._showing = group(
            "Show",
            form.choice("view", "Figures", "Checks are on one record.", _VIEWS),
            form.choice("record", "Record", "To draw and download.", _RECORDS),
            form.tick("repeats", "Three repeats", "Of that number, as in the paper.", value=True),
        )
        files = {
            ("the record", "simulated-record.csv"): lambda s: record_csv(s.record),
            ("the crests", "simulated-crests.csv"): lambda s: maxima_csv(s.to_frame()),
            ("the spectrum", "spectrum.csv"): _spectrum_csv,
            ("the report", "sea-report.html"): lambda s: report_html(s).encode(),
        }
        self.start([download(self, *names, make) for names, make in files.items()])

    def __repr__(self) -> str:
        return "<Panel: synthetic seas and their extremes>"

    def follow(self, name: str) -> None:
        self.picker.changed(name)
        self.controls.children = (*self.picker.groups(), self.picker.ensemble, self._showing)

    def analyse(self, name: str) -> None:
        sea, options = self.picker.spectrum(), self.picker.options()
        made = plan(sea, options["duration"], None, options["seed"], options["amplitudes"])
        total = options["records"] * self._repeats
        # A standard sea of another height has the same records, scaled.
        shape = sea._density.tobytes() if sea.gamma is None else sea.gamma
        key = (shape, sea.tp, made.duration, made.rate, made.seed, made.amplitudes, total)

        def work(progress: Progress | None) -> FloatArray:
            return over_records(made.crests, made, total, None, None, progress)

        def keep(maxima: FloatArray) -> None:
            self._kept = key, sea.hm0, maxima
            self._show(made, maxima)

        if self._kept and self._kept[0] == key:
            self._show(made, self._kept[2] * (sea.hm0 / self._kept[1]))
        elif total * made.size <= AT_ONCE:
            keep(work(None))
        else:
            self.in_background("Making the records", work, keep)

    def forget(self) -> None:
        self.result = None

    @property
    def _repeats(self) -> int:
        return 3 if self.form["repeats"].value else 1

    def _show(self, made: Synthesis, maxima: FloatArray) -> None:
        form = self.form
        index = int(maxima.argmax()) if form["record"].value == "highest" else 0
        shares = form["quantile"].value, form["confidence"].value
        self.result = result = conclude(made, maxima, self._repeats, *shares, index)
        with self.view.changing():
            self.figures.choose(form["view"].value)
            self.figures[form["view"].value].show(result)
        self.answer.value = answer_html(result)
        self.details.value = details_html(result)


def _spectrum_csv(study: Study) -> bytes:
    table = study.spectrum.to_frame().reset_index()
    return table_csv(table.set_axis(["frequency [Hz]", "density [m2/Hz]"], axis="columns"))
