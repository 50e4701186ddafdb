"""The system-identification panel, which the dashboard and the chapter show."""

from __future__ import annotations

import html
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np

from morisonkit._core.messages import InputError
from morisonkit.data import Record, Setup, repair
from morisonkit.data.export import record_csv
from morisonkit.data.formats import read_tables
from morisonkit.data.reading import assemble
from morisonkit.data.sheets import choose_sheet
from morisonkit.sysid import Identification
from morisonkit.sysid.forecast import only_input
from morisonkit.sysid.identification import complete
from morisonkit.sysid.models import Models, prepare
from morisonkit.sysid.transfer import BandChoice
from morisonkit.ui.assets import without_flags
from morisonkit.ui.sysid.figures import (
    IdentificationFigures,
    answer_html,
    details_html,
    report_html,
)
from morisonkit.ui.widgets.form import Form, Slider, group, set_visible
from morisonkit.ui.widgets.record_picker import Geometry, RecordPanel
from morisonkit.ui.widgets.simulations import IMPERFECTIONS, Simulation
from morisonkit.ui.widgets.uploads import Download, Upload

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
_ORDERS: dict[str, Slider] = {
    "na": ("Poles na", "Past outputs that the model weighs.", (0, 12, 1, 4), ".0f"),
    "nb": ("Inputs nb", "Samples of the input that it weighs.", (1, 12, 1, 4), ".0f"),
    "nc": ("Noise terms nc", "Past errors. With none, the model is ARX.", (0, 8, 1, 2), ".0f"),
    "nk": ("Delay nk", "Samples before the input acts.", (0, 30, 1, 0), ".0f"),
}
_BANDS = {"all that is coherent": "", "the linear band": "linear", "as typed": "typed"}
_STEPS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150, 200, 400, 800)
LEAD_STOPS = 40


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
        self._study: Models | None = None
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

    def _prepare(self) -> Models:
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
        details = details_html(result)
        with self.view.changing():  # The text goes just before the patch, to paint in one frame.
            self.figures.show(result, overlay=self.form["overlay"].value)
            self.answer.value, self.details.value = answer_html(result), details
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
        return report_html(self.result).encode() if self.result else None

    def _simulations(self) -> bytes | None:
        return record_csv(self.result.series) if self.result else None

    def _predicted(self) -> bytes | None:
        return record_csv(self.prediction) if self.prediction else None


class ArmaxControls:
    """The "ARMAX model" group. Its sliders have stops, which hold a chosen value exactly."""

    names = ("lead", "model_rate", *_ORDERS)

    def __init__(self, form: Form) -> None:
        self._form = form
        self._suited: tuple[float, ...] = ()
        lead, rate = (
            widgets.SelectionSlider(options=[value], description=label)
            for label, value in (("Lead (s)", 0.0), ("Rate (Hz)", 1.0))
        )
        self.group = group(
            "ARMAX model",
            form.tick("automatic", "Choose it from the first half", "", value=True, wide=True),
            form.add("lead", lead, "How early the model reads the input.", wide=True),
            form.add("model_rate", rate, "At which the model takes its samples.", wide=True),
            *form.sliders(_ORDERS),
            form.tick("overlay", "Draw its gain, phase and spectrum too", "", wide=True),
        )

    def fixed(self) -> dict[str, Any]:
        """Return what the user has fixed, named as in `identify`."""
        form = self._form
        if form["automatic"].value:
            return {}
        orders = tuple(int(form[name].value) for name in _ORDERS)
        return {"orders": orders, **{name: form[name].value for name in self.names[:2]}}

    def suit(self, study: Models) -> None:
        """Offer the leads and the rates that suit a record, keeping those before if they do."""
        pair = study.halves.fitting
        if (record := (pair.rate, pair.period, pair.delay, pair.u.size)) == self._suited:
            return
        self._suited = record
        most = min(max(pair.period / 2, 8) + max(-pair.delay, 0), pair.u.size // 4 - 1)
        stride = max(round(most / LEAD_STOPS), 1)
        steps = [step for step in _STEPS if step <= max(pair.period / 3, 1)]
        lead, rate = (self._form[name].value for name in self.names[:2])
        leads = [*np.arange(0, most, stride), min(round(lead * pair.rate), most)]
        steps.append(int(np.clip(round(pair.rate / rate), 1, max(pair.period / 2, 1))))
        self._offer("lead", [_short(n / pair.rate) for n in leads])
        self._offer("model_rate", [_short(pair.rate / step) for step in steps])

    def show(self, result: Identification) -> None:
        """Put the sliders where the automatic choice fell."""
        form = self._form
        for name, value in (("lead", result.lead), ("model_rate", result.armax.rate)):
            self._offer(name, [*form[name].options, _short(value)], _short(value))
        with form.quiet():
            for name, order in zip(_ORDERS, result.armax.orders, strict=True):
                form[name].max = max(_ORDERS[name][2][1], order)
                form[name].value = order

    def _offer(self, name: str, stops: list[float], wanted: float | None = None) -> None:
        slider, stops = self._form[name], sorted(set(stops))
        near = slider.value if wanted is None else wanted
        with self._form.quiet(), slider.hold_sync():
            if list(slider.options) != stops:
                slider.options = stops
            slider.value = min(stops, key=lambda stop: abs(stop - near))


class BandControls:
    """The controls that choose the frequencies of the transfer function and the nonlinear model."""

    _ends = ("band_low", "band_high")

    def __init__(self, form: Form) -> None:
        self._form = form
        self.group = group(
            "Transfer function and nonlinear model",
            form.choice("band", "Band", "The frequencies that they pass.", _BANDS, wide=True),
            form.box("band_low", "From (Hz)", ""),
            form.box("band_high", "To (Hz)", ""),
        )

    def follow(self, name: str) -> None:
        """Take a typed end as the choice of a band."""
        if name in self._ends:
            self._form["band"].value = "typed"

    def chosen(self) -> BandChoice:
        """Return the band, as `identify` takes it."""
        if (kind := self._form["band"].value) != "typed":
            return "linear" if kind else None
        low, high = map(self._form.number, self._ends)
        if low is None or high is None:
            raise InputError("Type both ends of the band, or choose another kind of band.")
        return low, high

    def show(self, study: Models) -> None:
        """Put the band that was found in the boxes, widened to three figures."""
        if self._form["band"].value != "typed":
            with self._form.quiet():
                for name, end, out in zip(self._ends, study.transfer.band, (-1, 1), strict=True):
                    unit = 10.0 ** (np.floor(np.log10(end)) - 2)
                    self._form.set_number(name, _short(out * np.ceil(out * end / unit) * unit))


def _short(value: float) -> float:
    return float(f"{value:.4g}")
