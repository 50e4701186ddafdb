"""The system-identification panel, which the dashboard and the chapter show."""

import html
from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from morisonkit._base import InputError
from morisonkit.data import Record, Setup, repair
from morisonkit.data.export import record_csv
from morisonkit.data.formats import read_tables
from morisonkit.data.reading import assemble
from morisonkit.data.sheets import choose_sheet
from morisonkit.sysid import Identification
from morisonkit.sysid.forecast import only_input
from morisonkit.sysid.identifying import complete
from morisonkit.sysid.study import Study, prepare
from morisonkit.ui import identify_report
from morisonkit.ui.assets import without_flags
from morisonkit.ui.controls import group, set_visible
from morisonkit.ui.identify_controls import ArmaxControls, BandControls
from morisonkit.ui.identify_figures import IdentificationFigures
from morisonkit.ui.record_panel import Geometry, RecordPanel
from morisonkit.ui.simulations import IMPERFECTIONS, Simulation
from morisonkit.ui.transfer import Download, Upload

QUICK_SEARCH, QUICK_FIT = 50_000, 6000  # Samples, beyond which the work goes behind a progress bar.
_FLAWS = Simulation(
    IMPERFECTIONS.title,
    {
        name: IMPERFECTIONS.sliders[name]
        for name in ("shedding", "noise", "force_noise", "lag", "reflection")
    },
    IMPERFECTIONS.make,
)
_SIGNALS = {
    "eta": "elevation",
    "force": "force",
    "total_force": "total force",
    "lift": "lift",
    "u": "velocity",
    "w": "vertical velocity",
}
_NUMBERS = ("lowpass", "diameter", "length")


def identification_panel() -> widgets.DOMWidget:
    """Return the panel that learns one channel of a record from another."""
    return IdentificationPanel()


class IdentificationPanel(RecordPanel):
    """Three models of a record. Moving an ARMAX control fits that model alone again."""

    def __init__(self) -> None:
        roles = {"lift": "Lift", "w": "Vertical velocity"}
        super().__init__("rough-210-fixed", _FLAWS, IdentificationFigures(), "the models", roles)
        self.result: Identification | None = None
        self.prediction: Record | None = None
        self._study: Study | None = None
        self._wanted = {"input": "eta", "output": "force"}
        form = self.form
        self._armax, self._band = ArmaxControls(form), BandControls(form)
        self._signals = group(
            "Signals",
            form.choice("input", "Input", "The cause.", {"none": ""}),
            form.choice("output", "Output", "What to predict.", {"none": ""}),
        )
        self._more = group(
            "Preparation",
            form.box("lowpass", "Low-pass (Hz)", "Empty for no filter."),
            form.box("diameter", "Diameter (m)", "For the flow regime."),
            form.box("length", "Sleeve length (m)", "If the force is in N."),
            self.picker.crop,
        )
        self._geometry = Geometry(form, self.picker, {"diameter": "", "length": ""})
        self.new_record, self._outlook = Upload(self._predict), widgets.HTML()
        self._forecast = Download("Download the prediction", "prediction.csv", self._predicted)
        parts = (self.new_record, self._outlook, self._forecast)
        self._next = group("Predict for another record", *(w.add_class("mk-wide") for w in parts))
        self.start(
            [
                Download("Download the report", "identification-report.html", self._report),
                Download("Download the simulations", "simulations.csv", self._simulations),
            ]
        )

    def __repr__(self) -> str:
        return "<Panel: force from elevation>"

    def follow(self, name: str) -> None:
        form, picker = self.form, self.picker
        if name in self._armax.names:
            form["automatic"].value = False
        elif name not in ("automatic", "overlay"):
            self._study = None
        if name in self._wanted:
            self._wanted[name] = form[name].value
        if name in ("run", "upload"):
            self._geometry.switch()
        if name == "upload":  # Another rig's model is no guide.
            form["automatic"].value, form["band"].value = True, ""
        self._band.follow(name)
        models = (self._signals, self._armax.group, self._band.group)
        files = picker.files
        own = (files.columns, *models, self._more, picker.repairs.group, files.calibration)
        virtual = (*models, picker.simulated, self._more)
        self.controls.children = (picker.source, *(own if picker.own else virtual), self._next)
        form.show(False, "a")
        form.show(picker.own, "length")

    def analyse(self, name: str) -> None:
        if name == "overlay" and self.result:
            return self._show(self.result)
        study = self._study = self._study or self._prepare()
        fixed, pair = self._armax.fixed(), study.halves.whole
        samples = pair.u.size * fixed.get("model_rate", pair.rate) / pair.rate
        if samples > (QUICK_FIT if fixed else QUICK_SEARCH):
            self.in_background(
                "Fitting ARMAX models",
                lambda bar: complete(study, progress=bar, **fixed),
                self._show,
            )
        else:
            self._show(complete(study, **fixed))

    def forget(self) -> None:
        self.result = None
        self._predict()

    def setup(self) -> Setup:
        numbers: dict[str, Any] = {name: self.form.number(name) for name in _NUMBERS}
        return replace(super().setup(), **numbers)

    def apply(self, setup: Setup) -> None:
        for name in _NUMBERS:
            self.form.set_number(name, getattr(setup, name))
        super().apply(setup)

    def _prepare(self) -> Study:
        form, record = self.form, self.picker.record()
        self._offer_signals(record)
        repairs = self.picker.repairs.options() if self.picker.own else {}
        options: dict[str, Any] = {"keep_spikes": repairs.pop("keep_spikes", False)}
        options |= {name: form.number(name) for name in _NUMBERS}
        roles = form["input"].value, form["output"].value
        study = prepare(repair(record, **repairs), *roles, band=self._band.chosen(), **options)
        self._armax.suit(study)
        self._band.show(study)
        return study

    def _offer_signals(self, record: Record) -> None:
        roles = [role for role in _SIGNALS if role in record]
        if len(roles) < 2:
            raise InputError(
                "Two columns are needed. Under Columns, choose the elevation and the force."
            )
        source = next(role for role in (self._wanted["input"], "eta", "u", *roles) if role in roles)
        others = [role for role in sorted(roles, key="eta".__eq__) if role != source]
        target = self._wanted["output"] if self._wanted["output"] in roles else others[0]
        with self.form.quiet():
            for name, role in (("input", source), ("output", target)):
                control, options = self.form[name], [(_SIGNALS[each], each) for each in roles]
                if list(control.options) != options:
                    control.options = options
                control.value = role

    def _show(self, result: Identification) -> None:
        details = identify_report.details_html(result)
        with self.view.changing():  # The text goes just before the patch, to paint in one frame.
            self.figures.show(result, overlay=self.form["overlay"].value)
            self.answer.value, self.details.value = identify_report.answer_html(result), details
        self.result = result
        if result.automatic:
            self._armax.show(result)
        self._predict()

    def _predict(self) -> None:
        """Run the models on the other record, if there is one, and say how that went."""
        upload, self.prediction = self.new_record, None
        lines = [upload.problem or "Open a file of the input alone, from the same rig."]
        if self.result and upload.files and not upload.problem:
            try:
                self.prediction = self.result.predict(self._read_new(self.result.input))
                lines = ["The prediction is ready.", *self.prediction.warnings]
            except InputError as error:
                lines = [f"No prediction. {error}"]
        first, *warnings = (html.escape(without_flags(text)) for text in lines)
        doubts = "".join(f'<p class="mk-warning">{text}</p>' for text in warnings)
        self._outlook.value = f'<div class="mk-help">{first}</div>{doubts}'
        set_visible(self._forecast, self.prediction is not None)

    def _read_new(self, role: str) -> Record:
        setup = only_input(self.setup() if self.picker.own else Setup(), role)
        tables = [t for item in self.new_record.files.items() for t in read_tables(*item)]
        record = assemble(choose_sheet(tables, setup.sheet), setup.columns, setup.rate, setup.scale)
        return repair(record, **setup.given("despike", "fill", "detrend"))

    def _report(self) -> bytes | None:
        return identify_report.report_html(self.result).encode() if self.result else None

    def _simulations(self) -> bytes | None:
        return record_csv(self.result.series) if self.result else None

    def _predicted(self) -> bytes | None:
        return record_csv(self.prediction) if self.prediction else None
