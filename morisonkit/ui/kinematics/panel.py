"""The kinematics panel, which the dashboard and the chapters show."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from morisonkit._core import options as o
from morisonkit._core.checks import one_of
from morisonkit._core.messages import InputError
from morisonkit.data import Record, Setup, repair
from morisonkit.data.export import record_csv
from morisonkit.kinematics import Prediction, RegularWave, from_record
from morisonkit.kinematics.fields import FOURIER, THEORIES
from morisonkit.kinematics.prediction import summarise
from morisonkit.kinematics.reflection import scaled_like_eta
from morisonkit.ui.charts import Alternatives
from morisonkit.ui.kinematics.figures import (
    PredictionFigures,
    WaveFigures,
    compare_theories,
    report_html,
    solve_all,
)
from morisonkit.ui.scene.results import site_scene, wave_scene
from morisonkit.ui.widgets.form import CUTOFFS, Slider, group, set_cutoff, set_visible
from morisonkit.ui.widgets.links import Preset
from morisonkit.ui.widgets.record_picker import Geometry, RecordPanel
from morisonkit.ui.widgets.simulations import GAUGE_FLAWS
from morisonkit.ui.widgets.uploads import Download

_MODES = {"A regular wave": "wave", "The velocity under a record": "record"}
_SEVERAL = "several gauges"  # The choice of sensor that shows the box for a list of gauges.
_THEORY = o.THEORY.but(help="It gives the velocity from the gauge alone.", default="wheeler")
_PLACE_OPTIONS = (o.DEPTH, o.Z, o.CURRENT, o.OFFSET.but(help="Upwave of the predicted velocity."))
_PLACE = o.names(*_PLACE_OPTIONS)
# The labels give the symbols H, T and d, which the chart of validity uses.
_SLIDERS: dict[str, Slider] = {
    "height": ("Height H (m)", o.HEIGHT.help, (0.05, 8, 0.05, 1.5), ".2f"),
    "period": ("Period T (s)", o.PERIOD.help, (1, 16, 0.1, 5.9), ".2f"),
    "wave_depth": ("Depth d (m)", o.DEPTH.help, (0.5, 40, 0.1, 5), ".2f"),
    "wave_current": (o.CURRENT.caption, o.CURRENT.help, (-2, 2, 0.05, 0), ".2f"),
    "phase": ("Phase (°)", "Of the profile; 360° is a period.", (-180, 180, 5, 0), ".0f"),
}


def _wave(height: float, period: float, depth: float) -> dict[str, object]:
    return {"mode": "wave", "height": height, "period": period, "wave_depth": depth}


def kinematics_panel(mode: str = "wave") -> widgets.DOMWidget:
    """Return the panel that compares wave theories.

    Parameters
    ----------
    mode : {"wave", "record"}, default "wave"
        What the panel shows first: a regular wave by three theories, or the velocity under a
        record.

    Returns
    -------
    ipywidgets.DOMWidget
        The panel. A notebook shows it if it is the last value of a cell.

    Examples
    --------
    >>> kinematics_panel()
    <Panel: wave theories side by side>
    """
    one_of("mode", mode, _MODES.values())
    return KinematicsPanel(mode)


class KinematicsPanel(RecordPanel):
    """Three theories of one regular wave, or a record's predicted velocity against its probe."""

    opens_playing = True
    presets = (
        Preset(
            "Deep water",
            "The orbits are circles, and they die away long before the bed.",
            _wave(1.5, 4, 40),
        ),
        Preset(
            "Shallow water",
            "The orbits are flat, and u is almost as large at the bed as at the surface.",
            _wave(0.2, 10, 4),
        ),
        Preset(
            "Near breaking",
            "The crest is tall and narrow. Airy theory gives far too little velocity under it.",
            _wave(3.2, 8, 5),
        ),
        Preset(
            "Reflection",
            "One gauge cannot tell which way a wave travels. To correct the prediction, choose the "
            "velocity probe under “Reflection from”.",
            {"mode": "record", "reflection": 0.2},
        ),
    )

    def __init__(self, mode: str) -> None:
        super().__init__(
            o.DEFAULT_RUN,
            GAUGE_FLAWS,
            Alternatives(wave=WaveFigures(), record=PredictionFigures()),
            "the kinematics",
        )
        self.waves: dict[str, RegularWave] = {}
        self.result: Prediction | None = None
        form = self.form
        self._mode = group("Show", form.choice("mode", "", "", _MODES, wide=True))
        self._wave = group("Wave", *form.sliders(_SLIDERS))
        self._analysis = self._analysis_group()
        self._place = group("Place and water", *map(form.option, _PLACE_OPTIONS))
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
        self._show_distances()
        set_visible(self._table, self._of_record)

    def needs(self) -> list[str]:
        if not self._of_record:
            return []
        return ["eta", "depth", "z"] if self.picker.own else ["depth", "z"]

    def sketch(self) -> None:
        place = self.form.values(*_PLACE)
        place["offset"] = place["offset"] or 0.0  # There is always a gauge.
        simulated = self.picker.run is not None
        self.scene.show(site_scene(**place, gauges=self._gauges(), probe=True, simulated=simulated))

    def analyse(self, name: str) -> None:
        self.figures.choose(self.form["mode"].value)
        (self._show_record if self._of_record else self._show_wave)(name)

    def forget(self) -> None:
        self.waves, self.result = {}, None

    def setup(self) -> Setup:
        place, theory = self.form.values(*_PLACE), self.form["theory"].value
        saved = replace(super().setup(), kinematics=theory, lowpass=self._cutoff, **place)
        return replace(saved, gauges=self._gauges())

    def apply(self, setup: Setup) -> None:
        form = self.form
        form.apply(setup, *_PLACE)
        form["automatic"].value = setup.lowpass is None
        set_cutoff(form, setup.lowpass or form["lowpass"].value)
        form["theory"].value = setup.kinematics if setup.kinematics in THEORIES else _THEORY.default
        super().apply(setup)
        form.apply(setup, "gauges")
        control = form["separate"]
        if setup.gauges:
            control.options = list((dict(control.options) | {_SEVERAL: _SEVERAL}).items())
        control.value = _SEVERAL if setup.gauges else ""

    @property
    def _of_record(self) -> bool:
        return bool(self.form["mode"].value == "record")

    @property
    def _cutoff(self) -> float | None:
        return None if self.form["automatic"].value else float(self.form["lowpass"].value)

    @property
    def _sensor(self) -> str:
        """The choice of the sensor that gives the reflection. Only a Fourier theory uses it."""
        return str(self.form["separate"].value) if self.form["theory"].value in FOURIER else ""

    def _show_distances(self) -> None:
        self.form.show(self._sensor not in ("", "u", _SEVERAL), "spacing")
        self.form.show(self._sensor == _SEVERAL, "gauges")

    def _gauges(self) -> dict[str, float]:
        """Return the further gauges that have been given a distance."""
        if self._sensor == _SEVERAL:
            return self.form.values("gauges")["gauges"]
        spacing = self.form.number("spacing")  # It is None while the box is hidden.
        labels = {name: label for label, name in self.form["separate"].options}
        return {} if spacing is None else {labels[self._sensor]: spacing}

    def _analysis_group(self) -> widgets.Box:
        form = self.form
        cutoff = widgets.SelectionSlider(options=CUTOFFS, description=o.LOWPASS.caption)
        return group(
            "Analysis",
            form.option(_THEORY, wide=True),
            form.choice("component", "Draw", "Horizontal or vertical.", {"u": "u", "w": "w"}),
            form.choice("separate", "Reflection from", "A second sensor.", {"none": ""}),
            form.box("spacing", "Second gauge (m)", "Downwave of the first."),
            form.option(o.GAUGES),
            form.option(o.STANDING, wide=True),
            form.add("lowpass", cutoff, "It filters both the prediction and the probe.", wide=True),
            form.tick("automatic", "Choose it from the record", "", value=True, wide=True),
            self.picker.crop,
        )

    def _show_wave(self, name: str) -> None:
        height, period, depth, current, phase = (self.form[key].value for key in _SLIDERS)
        figures, is_new = self.figures["wave"], name != "phase" or not self.waves
        if is_new:
            self.waves, refusals = solve_all(height, period, depth, current=current)
        with self.view.changing():
            figures.show_first_row(self.waves, phase)
        if is_new:
            self.present(compare_theories(self.waves, refusals))
            *others, best = self.waves.values()
            self.scene.show(wave_scene(best, others))
        with self.view.changing():
            figures.show_second_row(self.waves, phase)

    def _show_record(self, name: str) -> None:
        result = self.result if name == "component" and self.result else self._predict()
        with self.view.changing():
            self.figures["record"].show(result, self.form["component"].value)
        if result is not self.result:
            self.scene.show(self.figures["record"].scene(result, self._gauges()))
        self.result = result
        self.present(summarise(result))

    def _predict(self) -> Prediction:
        form, record = self.form, self.picker.record()
        self._offer_sensors(record)
        repairs = self.picker.repairs.options() if self.picker.own else {}
        options: dict[str, Any] = {"keep_spikes": repairs.pop("keep_spikes", False)}
        options |= {name: v for name, v in form.values("theory", *_PLACE).items() if v is not None}
        if options["theory"] in FOURIER:
            options |= form.values("standing")
            options["reflection_from_u"] = form["separate"].value == "u"
        if self._sensor not in ("", "u"):
            options["gauges"] = self._gauges()
            if not options["gauges"]:
                raise InputError(
                    "Type how far each further gauge stands downwave of the first.",
                    code="missing-gauge-distance",
                )
            if self.picker.own:
                factor = self.picker.setup().scale.get("eta")
                record = scaled_like_eta(record, options["gauges"], factor)
        result = from_record(repair(record, **repairs), lowpass=self._cutoff, **options)
        if self._cutoff is None:
            set_cutoff(form, min(CUTOFFS, key=lambda hz: abs(hz - result.lowpass)))
        return result

    def _offer_sensors(self, record: Record) -> None:
        """List the sensors of the record from which the reflection can be found."""
        control = self.form["separate"]
        gauges = [n for n, unit in record.units.items() if n not in o.ROLES and unit in ("m", "")]
        options = [("none", "")]
        if "u" in record:
            options.append(("the velocity probe", "u"))
        options += [(record.origins.get(name, name), name) for name in gauges]
        if len(gauges) > 1 or control.value == _SEVERAL:
            options.append((_SEVERAL, _SEVERAL))
        if list(control.options) != options:
            with self.form.quiet():
                before, control.options = control.value, options
                control.value = before if before in dict(options).values() else ""
            self._show_distances()

    def _report(self) -> bytes | None:
        if self._of_record:
            return report_html(self.result, gauges=self._gauges()).encode() if self.result else None
        return report_html(list(self.waves.values())[-1]).encode() if self.waves else None

    def _velocity(self) -> bytes | None:
        if self.result is None:
            return None
        motion = self.result.motion
        return record_csv(replace(motion, channels={name: motion[name] for name in "uwa"}))
