"""The data panel, which the dashboard and the chapters show."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from morisonkit._core import options as o
from morisonkit._core.checks import one_of
from morisonkit.data import Inspection, Setup, inspect
from morisonkit.data.inspection import summarise
from morisonkit.flume.runs import RUNS
from morisonkit.ui.data.figures import (
    DataFigures,
    cleaned_csv,
    first_channel,
    report_html,
    waves_csv,
)
from morisonkit.ui.scene.results import inspection_scene, site_scene
from morisonkit.ui.widgets.bokeh_view import BokehView
from morisonkit.ui.widgets.form import CUTOFFS, group, set_cutoff
from morisonkit.ui.widgets.links import HandOver, Preset
from morisonkit.ui.widgets.record_picker import Geometry, RecordPanel
from morisonkit.ui.widgets.simulations import FAULTS
from morisonkit.ui.widgets.uploads import Download

WAVES_ON_PAGE = 10  # The download and the report list all of them.
_SETTINGS = o.names(o.DEPTH, o.Z, o.CROSSING)
_NO_FAULTS = {"spikes": 0, "gap": 0}


def data_panel(run: str = o.DEFAULT_RUN) -> widgets.DOMWidget:
    """Return the panel that inspects a record.

    Parameters
    ----------
    run : str, default "smooth-210-fixed"
        The run of the virtual flume that it shows first, with some faults added. `flume.RUNS`
        lists the runs.

    Returns
    -------
    ipywidgets.DOMWidget
        The panel. It appears when it is the last line of a notebook's cell.

    Examples
    --------
    >>> panel = data_panel()
    >>> [finding.kind for finding in panel.result.findings]
    ['gap', 'spike']
    """
    one_of("run", run, RUNS)
    return DataPanel(run)


class DataPanel(RecordPanel):
    """What a record holds, what is wrong with it, and its waves."""

    presets = (
        Preset("A valid record", "With no fault, the heights follow Rayleigh's law.", _NO_FAULTS),
        Preset(
            "A clipped gauge",
            "A gauge that reaches its limit cuts off the highest crests, which matter most.",
            _NO_FAULTS | {"clip": 0.4},
        ),
        Preset(
            "Too much filtering",
            "A cutoff near the frequency of the waves lowers Hm0 and the crests.",
            _NO_FAULTS | {"lowpass": 0.25},
        ),
        Preset(
            "A wrong probe factor",
            "The velocity looks valid. Only the check against the gauge shows that it is doubled.",
            _NO_FAULTS | {"probe": 2, "channel": "u"},
        ),
    )

    def __init__(self, run: str) -> None:
        super().__init__(run, FAULTS, DataFigures(), "the record")
        self.result: Inspection | None = None
        form = self.form
        self.picker.offer_measured()
        cutoff = widgets.SelectionSlider(options=CUTOFFS, value=2.0, description=o.LOWPASS.caption)
        self._analysis = group(
            "Analysis",
            form.choice("channel", "Channel to draw", "All of them are checked.", {}),
            form.option(o.CROSSING),
            self.picker.crop,
            form.add("lowpass", cutoff, "A cutoff that is too low reduces the crests.", wide=True),
            form.tick("unfiltered", "No filter", "", value=True, wide=True),
        )
        self._probe = group(
            "Check the velocity against the gauge",
            form.option(o.DEPTH),
            form.option(o.Z.but(label="Probe level z")),
            folded=True,
        )
        self._geometry = Geometry(form, self.picker, {"depth": "", "z": ""})
        self.start(self._downloads())

    def __repr__(self) -> str:
        return "<Panel: what a record holds, and whether it is sound>"

    def follow(self, name: str) -> None:
        form, picker = self.form, self.picker
        if name in ("run", "upload"):
            self._geometry.switch()
            if picker.own:
                before, after = [picker.files.columns], [picker.files.calibration]
            else:
                before, after = [], [picker.simulated] if picker.run else []
            shared = (self._analysis, picker.repairs.group, *after, self._probe)
            self.controls.children = (picker.source, *before, *shared)
        if name == "force":
            picker.load = None
        if name == "lowpass":
            form["unfiltered"].value = False

    def hand_overs(self) -> list[HandOver]:
        return [HandOver("Fit this record", "coefficients", files=True)]

    def sketch(self) -> None:
        gauge, probe = (bool(self.form[role].value) for role in ("eta", "u"))
        self.scene.show(site_scene(**self._site(), offset=0.0 if gauge else None, probe=probe))

    def analyse(self, name: str) -> None:
        form = self.form
        result = kept = self.result if name == "channel" else None
        if result is None:
            result = inspect(
                self.picker.record(),
                lowpass=self._cutoff(),
                **form.values(*_SETTINGS),
                **self.picker.repairs.options(),
            )
            self._offer_channels(result, reset=name in ("run", "upload", "sheet", "eta"))
        with self.view.changing():
            self.figures.show(result, form["channel"].value)
        self.result = result
        self.present(summarise(result, highest=WAVES_ON_PAGE))
        if kept is None:
            self.scene.show(inspection_scene(result, **self._site()))

    def forget(self) -> None:
        self.result = None

    def setup(self) -> Setup:
        return replace(super().setup(), lowpass=self._cutoff(), **self.form.values(*_SETTINGS))

    def apply(self, setup: Setup) -> None:
        form = self.form
        form.apply(setup, *_SETTINGS)
        form["unfiltered"].value = setup.lowpass is None
        set_cutoff(form, setup.lowpass or form["lowpass"].value)
        super().apply(setup)

    def _site(self) -> dict[str, Any]:
        run = self.picker.run
        known = {"diameter": run.diameter, "current": run.current} if run else {}
        return known | self.form.values("depth", "z")

    def _cutoff(self) -> float | None:
        return None if self.form["unfiltered"].value else float(self.form["lowpass"].value)

    def _offer_channels(self, result: Inspection, reset: bool) -> None:
        control, record = self.form["channel"], result.record
        options = tuple((record.origins.get(name, name), name) for name in record.channels)
        kept = control.value if control.value in record.channels and not reset else None
        with self.form.quiet():
            if control.options != options:
                control.options = options
            control.value = kept or first_channel(result)

    def _downloads(self) -> list[Download]:
        def button(label: str, name: str, make: Callable[[Inspection], bytes]) -> Download:
            return Download(label, name, lambda: make(self.result) if self.result else None)

        return [
            button("Download the cleaned record", "cleaned.csv", cleaned_csv),
            button("Download each wave", "waves.csv", waves_csv),
            button(
                "Download the report",
                "record-report.html",
                lambda result: report_html(result, **self._site()).encode(),
            ),
        ]


def plot_inspection(result: Inspection, channel: str | None = None) -> widgets.DOMWidget:
    """Draw a channel with its faults, the spectrum, and the wave heights against Rayleigh's law.

    Parameters
    ----------
    result : data.Inspection
        What `data.inspect` returned.
    channel : str, optional
        The channel to draw. The default is the gauge.

    Returns
    -------
    ipywidgets.DOMWidget
        The figures. They appear when this is the last line of a notebook's cell.

    Examples
    --------
    >>> from morisonkit import flume
    >>> figures = plot_inspection(inspect(flume.simulate("smooth-210-fixed", duration=60)), "u")
    """
    channel = channel or first_channel(result)
    one_of("channel", channel, result.record.channels)
    figures = DataFigures()
    figures.show(result, channel)
    return BokehView(figures.layout, "a trace with its faults, its spectrum and its wave heights")
