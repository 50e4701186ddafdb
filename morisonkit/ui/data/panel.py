"""The data panel, which the dashboard and the chapters show."""

from collections.abc import Callable
from dataclasses import replace

import ipywidgets as widgets
from ipywidgets import DOMWidget

from morisonkit._core.checks import one_of
from morisonkit._core.options import DEFAULT_RUN
from morisonkit.data import Inspection, Setup, inspect
from morisonkit.data.export import record_csv
from morisonkit.data.waves import CROSSINGS
from morisonkit.flume.runs import RUNS
from morisonkit.ui.data.figures import (
    DataFigures,
    answer_html,
    details_html,
    first_channel,
    report_html,
    waves_csv,
)
from morisonkit.ui.widgets.bokeh_view import BokehView
from morisonkit.ui.widgets.form import CUTOFFS, group, set_cutoff
from morisonkit.ui.widgets.record_picker import Geometry, RecordPanel
from morisonkit.ui.widgets.simulations import FAULTS
from morisonkit.ui.widgets.uploads import Download

_CROSSINGS = {"up-crossing": "up", "down-crossing": "down"}


def data_panel(run: str = DEFAULT_RUN) -> widgets.DOMWidget:
    """Return the panel that inspects a record, opened on a virtual `run` with planted faults."""
    one_of("run", run, RUNS)
    return DataPanel(run)


class DataPanel(RecordPanel):
    """What a record holds, what is wrong with it, and its waves."""

    def __init__(self, run: str) -> None:
        super().__init__(run, FAULTS, DataFigures(), "the record")
        self.result: Inspection | None = None
        form = self.form
        self.picker.offer_measured()
        cutoff = widgets.SelectionSlider(options=CUTOFFS, value=2.0, description="Low-pass (Hz)")
        self._analysis = group(
            "Analysis",
            form.choice("channel", "Channel to draw", "All of them are checked.", {}),
            form.choice("crossing", "Waves begin at", "Of the mean level.", _CROSSINGS),
            self.picker.crop,
            form.add("lowpass", cutoff, "Too low cuts the crests.", wide=True),
            form.tick("unfiltered", "No filter", "", value=True, wide=True),
        )
        self._probe = group(
            "Check the velocity against the gauge",
            form.box("depth", "Depth (m)", "Of still water."),
            form.box("z", "Probe level z (m)", "Negative under water."),
        )
        self._geometry = Geometry(form, self.picker, {"depth": "", "z": ""})
        self.start(self._downloads())

    def __repr__(self) -> str:
        return "<Panel: what a record holds, and whether it is sound>"

    def follow(self, name: str) -> None:
        form, picker = self.form, self.picker
        if name in ("run", "upload"):
            self._geometry.switch()
            before = [picker.files.columns] if picker.own else []
            after = (
                [picker.files.calibration] if picker.own else [picker.simulated] * bool(picker.run)
            )
            shared = (self._analysis, picker.repairs.group, *after, self._probe)
            self.controls.children = (picker.source, *before, *shared)
        if name == "force":
            picker.load = None
        if name == "lowpass":
            form["unfiltered"].value = False

    def analyse(self, name: str) -> None:
        form, result = self.form, self.result
        if name != "channel" or result is None:
            result = inspect(
                self.picker.record(),
                depth=form.number("depth"),
                z=form.number("z"),
                lowpass=self._cutoff(),
                crossing=form["crossing"].value,
                **self.picker.repairs.options(),
            )
            self._offer_channels(result, afresh=name in ("run", "upload", "sheet", "eta"))
        with self.view.changing():
            self.figures.show(result, form["channel"].value)
        self.result = result
        self.answer.value = answer_html(result)
        self.details.value = details_html(result)

    def forget(self) -> None:
        self.result = None

    def setup(self) -> Setup:
        form = self.form
        return replace(
            super().setup(),
            depth=form.number("depth"),
            z=form.number("z"),
            lowpass=self._cutoff(),
            crossing=form["crossing"].value,
        )

    def apply(self, setup: Setup) -> None:
        form = self.form
        for name, value in setup.given("depth", "z").items():
            form.set_number(name, value)
        form["unfiltered"].value = setup.lowpass is None
        set_cutoff(form, setup.lowpass or form["lowpass"].value)
        one_of("crossing", setup.crossing or "up", CROSSINGS)
        form["crossing"].value = setup.crossing or "up"
        super().apply(setup)

    def _cutoff(self) -> float | None:
        return None if self.form["unfiltered"].value else float(self.form["lowpass"].value)

    def _offer_channels(self, result: Inspection, afresh: bool) -> None:
        control, record = self.form["channel"], result.record
        options = tuple((record.origins.get(name, name), name) for name in record.channels)
        kept = control.value if control.value in record.channels and not afresh else None
        with self.form.quiet():
            if control.options != options:
                control.options = options
            control.value = kept or first_channel(result)

    def _downloads(self) -> list[Download]:
        def button(label: str, name: str, make: Callable[[Inspection], bytes]) -> Download:
            return Download(label, name, lambda: make(self.result) if self.result else None)

        return [
            button("Download the cleaned record", "cleaned.csv", lambda r: record_csv(r.cleaned)),
            button("Download each wave", "waves.csv", waves_csv),
            button(
                "Download the report",
                "record-report.html",
                lambda result: report_html(result).encode(),
            ),
        ]


def plot_inspection(result: Inspection, channel: str | None = None) -> DOMWidget:
    """Return a widget with a channel and its faults, the spectrum, and heights against Rayleigh.

    The channel is the gauge, unless another is named.
    """
    one_of("channel", channel or first_channel(result), result.record.channels)
    figures = DataFigures()
    figures.show(result, channel or first_channel(result))
    return BokehView(figures.layout, "a trace with its faults, its spectrum and its wave heights")
