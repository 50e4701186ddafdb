"""The kinematics panel, which the dashboard and the chapters show."""

from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from morisonkit._core.checks import one_of
from morisonkit._core.messages import InputError
from morisonkit._core.options import DEFAULT_RUN, ROLES
from morisonkit.data import Record, Setup, repair
from morisonkit.kinematics import Prediction, RegularWave, from_record
from morisonkit.kinematics.fields import FOURIER, THEORIES
from morisonkit.kinematics.prediction import motion_csv
from morisonkit.kinematics.reflection import scaled_like_eta
from morisonkit.ui.charts import Alternatives
from morisonkit.ui.kinematics.figures import (
    PredictionFigures,
    WaveFigures,
    answer_html,
    details_html,
    report_html,
    solve_all,
    waves_html,
)
from morisonkit.ui.widgets.form import CUTOFFS, Slider, group, set_cutoff, set_visible
from morisonkit.ui.widgets.record_picker import Geometry, RecordPanel
from morisonkit.ui.widgets.simulations import GAUGE_FLAWS
from morisonkit.ui.widgets.uploads import Download

_MODES = {"A regular wave": "wave", "The velocity under a record": "record"}
_PLACE = ("depth", "z", "current", "offset")
_THEORIES = {
    "Fourier, Wheeler": "wheeler",
    "Fourier, linear": "linear",
    "second order": "second-order",
    "each wave, Airy": "airy",
    "each wave, Stokes": "stokes5",
    "each wave, stream": "stream",
}
_FROM_U = "the velocity probe"
_SLIDERS: dict[str, Slider] = {
    "height": ("Height H (m)", "From crest to trough.", (0.05, 8, 0.05, 1.5), ".2f"),
    "period": ("Period T (s)", "As a fixed cylinder sees it.", (1, 16, 0.1, 5.9), ".2f"),
    "wave_depth": ("Depth d (m)", "Of still water.", (0.5, 40, 0.1, 5), ".2f"),
    "wave_current": ("Current (m/s)", "Positive with the waves.", (-2, 2, 0.05, 0), ".2f"),
    "phase": ("Phase (°)", "Time after the crest; 360° is a period.", (-180, 180, 5, 0), ".0f"),
}


def kinematics_panel(mode: str = "wave") -> widgets.DOMWidget:
    """Return the panel that compares wave theories, on a regular "wave" or on a "record"."""
    one_of("mode", mode, _MODES.values())
    return KinematicsPanel(mode)


class KinematicsPanel(RecordPanel):
    """Three theories of one regular wave, or a record's predicted velocity against its probe."""

    def __init__(self, mode: str) -> None:
        super().__init__(
            DEFAULT_RUN,
            GAUGE_FLAWS,
            Alternatives(wave=WaveFigures(), record=PredictionFigures()),
            "the kinematics",
        )
        self.waves: dict[str, RegularWave] = {}
        self.result: Prediction | None = None
        form = self.form
        self._mode = group("Show", form.choice("mode", "", "", _MODES, wide=True))
        self._wave = group("Wave", *form.sliders(_SLIDERS))
        self._analysis, self._place = self._analysis_group(), self._place_group()
        self._geometry = Geometry(form, self.picker, dict.fromkeys(_PLACE, ""))
        self._table = Download("Download the velocity", "velocity.csv", self._velocity)
        with form.quiet():
            form["mode"].value = mode
        self.start(
            [Download("Download the report", "kinematics-report.html", self._report), self._table]
        )

    def __repr__(self) -> str:
        return "<Panel: wave theories side by side>"

    def follow(self, name: str) -> None:
        form, picker = self.form, self.picker
        if name == "upload":
            form["mode"].value = "record"
        if name in ("run", "upload"):
            self._geometry.switch()
        if name == "lowpass":
            form["automatic"].value = False
        files = picker.files
        own = (files.columns, self._place, self._analysis, picker.repairs.group, files.calibration)
        virtual = (self._analysis, picker.simulated, self._place)
        record = (picker.source, *(own if picker.own else virtual))
        self.controls.children = (self._mode, *(record if self._of_record else [self._wave]))
        form.show(False, "force", "force_2", "scale_force", "a")
        form.show(form["theory"].value in FOURIER, "separate", "standing")
        form.show(self._second_gauge is not None, "spacing")
        set_visible(self._table, self._of_record)

    def analyse(self, name: str) -> None:
        with self.view.changing():
            self.figures.choose(self.form["mode"].value)
            (self._show_record if self._of_record else self._show_wave)(name)

    def forget(self) -> None:
        self.waves, self.result = {}, None

    def setup(self) -> Setup:
        chosen: dict[str, Any] = {name: self.form.number(name) for name in _PLACE}
        chosen.update(kinematics=self.form["theory"].value, lowpass=self._cutoff)
        return replace(super().setup(), **chosen)

    def apply(self, setup: Setup) -> None:
        form = self.form
        for name, value in setup.given(*_PLACE).items():
            form.set_number(name, value)
        form["automatic"].value = setup.lowpass is None
        set_cutoff(form, setup.lowpass or form["lowpass"].value)
        form["theory"].value = setup.kinematics if setup.kinematics in THEORIES else "wheeler"
        super().apply(setup)

    @property
    def _of_record(self) -> bool:
        return bool(self.form["mode"].value == "record")

    @property
    def _cutoff(self) -> float | None:
        return None if self.form["automatic"].value else float(self.form["lowpass"].value)

    @property
    def _second_gauge(self) -> str | None:
        chosen = self.form["separate"].value
        return chosen if chosen not in ("", "u") and self.form["theory"].value in FOURIER else None

    def _analysis_group(self) -> widgets.Box:
        form = self.form
        cutoff = widgets.SelectionSlider(options=CUTOFFS, description="Low-pass (Hz)")
        return group(
            "Analysis",
            form.choice("theory", "Theory", "From the gauge alone.", _THEORIES),
            form.choice("component", "Draw", "Along or up.", {"u": "u", "w": "w"}),
            form.choice("separate", "Reflection from", "A second sensor.", {"none": ""}),
            form.tick("standing", "Long waves stand", "As in a closed flume."),
            form.box("spacing", "Second gauge (m)", "Downwave of the first."),
            form.add("lowpass", cutoff, "On the prediction and the probe alike.", wide=True),
            form.tick("automatic", "Choose it from the record", "", value=True, wide=True),
            self.picker.crop,
        )

    def _place_group(self) -> widgets.Box:
        form = self.form
        return group(
            "Place and water",
            form.box("depth", "Depth (m)", "Of still water."),
            form.box("z", "Level z (m)", "Negative under water."),
            form.box("current", "Current (m/s)", "Positive with the waves."),
            form.box("offset", "Gauge offset (m)", "Upwave of that place."),
        )

    def _show_wave(self, name: str) -> None:
        height, period, depth, current, phase = (self.form[key].value for key in _SLIDERS)
        if name != "phase" or not self.waves:
            self.waves, refusals = solve_all(height, period, depth, current=current)
            self.answer.value = waves_html(self.waves, refusals)
        self.figures["wave"].show(self.waves, phase)
        self.details.value = ""

    def _show_record(self, name: str) -> None:
        result = self.result if name == "component" and self.result else self._predict()
        self.figures["record"].show(result, self.form["component"].value)
        self.result = result
        self.answer.value = answer_html(result)
        self.details.value = details_html(result)

    def _predict(self) -> Prediction:
        form, record = self.form, self.picker.record()
        self._offer_sensors(record)
        repairs = self.picker.repairs.options() if self.picker.own else {}
        options: dict[str, Any] = {"keep_spikes": repairs.pop("keep_spikes", False)}
        options |= {name: value for name in _PLACE if (value := form.number(name)) is not None}
        if not options.keys() >= {"depth", "z"}:
            raise InputError("Check the columns, then type the depth and the level z on the left.")
        if form["theory"].value in FOURIER:
            options.update(
                standing=form["standing"].value, reflection_from_u=form["separate"].value == "u"
            )
        if gauge := self._second_gauge:
            if (spacing := form.number("spacing")) is None:
                raise InputError("Type how far the second gauge stands downwave of the first.")
            options["gauges"] = {gauge: spacing}
            if self.picker.own:
                factor = self.picker.setup().scale.get("eta")
                record = scaled_like_eta(record, options["gauges"], factor)
        theory = form["theory"].value
        result = from_record(
            repair(record, **repairs), theory=theory, lowpass=self._cutoff, **options
        )
        if self._cutoff is None:
            set_cutoff(form, min(CUTOFFS, key=lambda hz: abs(hz - result.lowpass)))
        return result

    def _offer_sensors(self, record: Record) -> None:
        control = self.form["separate"]
        gauges = [n for n, unit in record.units.items() if n not in ROLES and unit in ("m", "")]
        options = [("none", ""), *[(_FROM_U, "u")] * ("u" in record)]
        options += [(record.origins.get(name, name), name) for name in gauges]
        if list(control.options) != options:
            with self.form.quiet():
                before, control.options = control.value, options
                control.value = before if before in dict(options).values() else ""
            self.form.show(self._second_gauge is not None, "spacing")

    def _report(self) -> bytes | None:
        if self._of_record:
            return report_html(self.result).encode() if self.result else None
        return report_html(list(self.waves.values())[-1]).encode() if self.waves else None

    def _velocity(self) -> bytes | None:
        return motion_csv(self.result) if self.result else None
