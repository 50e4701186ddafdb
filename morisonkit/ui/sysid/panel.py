"""The system-identification panel, which the dashboard and the chapter show."""

from __future__ import annotations

import html
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np

from morisonkit._core import options as o
from morisonkit._core.messages import InputError, Message, worded
from morisonkit.data import Record, Setup, repair
from morisonkit.data.export import record_csv
from morisonkit.data.formats import read_tables
from morisonkit.data.reading import assemble
from morisonkit.data.sheets import choose_sheet
from morisonkit.sysid import Identification
from morisonkit.sysid.forecast import only_input
from morisonkit.sysid.identification import complete, summarise
from morisonkit.sysid.models import Models, prepare
from morisonkit.sysid.transfer import BandChoice
from morisonkit.ui.scene.results import best_model, identification_scene, site_scene
from morisonkit.ui.sysid.figures import IdentificationFigures, report_html
from morisonkit.ui.widgets.form import Form, Slider, group, set_visible
from morisonkit.ui.widgets.links import Preset
from morisonkit.ui.widgets.record_picker import Geometry, RecordPanel
from morisonkit.ui.widgets.simulations import IMPERFECTIONS, Simulation
from morisonkit.ui.widgets.uploads import Download, Upload

# With more samples than these, the automatic choice or a single fit shows a progress bar.
QUICK_SEARCH, QUICK_FIT = 50_000, 6000
LEAD_STOPS = 40  # The lead slider has about this many positions.
_IMPERFECTIONS = Simulation(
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
_PREPARATION = (
    o.LOWPASS.but(help="Leave it empty for no filter."),
    o.DIAMETER.but(help="It gives the flow regime."),
    o.LENGTH,
)
_NUMBERS = o.names(*_PREPARATION)
_TIMING = (o.LEAD, o.MODEL_RATE.but(label="Rate"))
_ORDERS: dict[str, Slider] = {
    "na": ("Poles na", "How many past outputs the model uses.", (0, 12, 1, 4), ".0f"),
    "nb": ("Inputs nb", "How many samples of the input it uses.", (1, 12, 1, 4), ".0f"),
    "nc": (
        "Noise terms nc",
        "How many past errors it uses. With 0 it is ARX.",
        (0, 8, 1, 2),
        ".0f",
    ),
    "nk": ("Delay nk", "How many samples later the input acts.", (0, 30, 1, 0), ".0f"),
}
_BANDS = {"all coherent frequencies": "", "the linear band": "linear", "as typed": "typed"}
# The rate slider offers the record's rate divided by each of these.
_STEPS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150, 200, 400, 800)


def identification_panel() -> widgets.DOMWidget:
    """Return the panel that models one channel of a record from another.

    Returns
    -------
    ipywidgets.DOMWidget
        The system-identification dashboard, to show in a notebook.

    Examples
    --------
    >>> identification_panel()
    <Panel: force from elevation>
    """
    return IdentificationPanel()


class IdentificationPanel(RecordPanel):
    """Three models of a record. Moving an ARMAX control fits only that model again."""

    presets = (
        Preset(
            "Mostly inertia",
            "Inertia is linear in the waves, so on a thick cylinder the linear models do well.",
            {"run": "smooth-500-fixed"},
        ),
        Preset(
            "Mostly drag",
            "Drag goes as u|u|, so only the nonlinear model reaches the largest peaks.",
            {"run": "rough-210-fixed"},
        ),
        Preset(
            "No lead",
            "Without a lead, a model with so few terms fits less well.",
            {"run": "smooth-500-fixed", "lead": 0},
        ),
        Preset(
            "Lift",
            "Vortices leave on either side by chance, so no model finds the lift from the waves.",
            {"shedding": 1, "output": "lift"},
        ),
    )

    def __init__(self) -> None:
        roles = {"lift": "Lift", "w": "Vertical velocity"}
        super().__init__(
            "rough-210-fixed", _IMPERFECTIONS, IdentificationFigures(), "the models", roles
        )
        self.result: Identification | None = None
        self.prediction: Record | None = None
        self._models: Models | None = None
        self._pictured: tuple[Models, object] | None = None  # What the scene was made from.
        self._wanted = {"input": "eta", "output": "force"}
        form = self.form
        self._armax, self._band = ArmaxControls(form), BandControls(form)
        self._signals = group(
            "Signals",
            form.choice("input", o.INPUT.label, "The cause, such as the waves.", {"none": ""}),
            form.choice("output", o.OUTPUT.label, "The signal to predict.", {"none": ""}),
        )
        self._preparation = group("Preparation", *map(form.option, _PREPARATION), self.picker.crop)
        self._geometry = Geometry(form, self.picker, {"diameter": "", "length": ""})
        self.new_record, self._prediction_status = Upload(self._predict), widgets.HTML()
        self._forecast = Download("Download the prediction", "prediction.csv", self._predicted)
        parts = (self.new_record, self._prediction_status, self._forecast)
        self._prediction_group = group(
            "Predict for another record", *(w.add_class("mk-wide") for w in parts)
        )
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
            self._models = None
        if name in self._wanted:
            self._wanted[name] = form[name].value
        if name in ("run", "upload"):
            self._geometry.switch()
        if name == "upload":  # The choices for the previous record may not suit this one.
            form["automatic"].value, form["band"].value = True, ""
        self._band.follow(name)
        groups = (self._signals, self._armax.group, self._band.group)
        files = picker.files
        own = (files.columns, *groups, self._preparation, picker.repairs.group, files.calibration)
        virtual = (*groups, picker.simulated, self._preparation)
        self.controls.children = (
            picker.source,
            *(own if picker.own else virtual),
            self._prediction_group,
        )
        form.show(False, "a")
        form.show(picker.own, "length")

    def needs(self) -> list[str]:
        chosen = [role for role in _SIGNALS if role in self.form and self.form[role].value]
        if not self.picker.own or len(chosen) >= 2:
            return []
        return ["eta", "force"] if set(chosen) <= {"eta", "force"} else ["force"]

    def sketch(self) -> None:
        site = {"offset": 0.0, "pile": True, **self._site()}
        self.scene.show(site_scene(**site, simulated=self.picker.run is not None))

    def analyse(self, name: str) -> None:
        if name == "overlay" and self.result:
            return self._show(self.result)
        models = self._models = self._models or self._prepare()
        fixed, pair = self._armax.fixed(), models.halves.whole
        samples = pair.u.size * fixed.get("model_rate", pair.rate) / pair.rate
        if samples > (QUICK_FIT if fixed else QUICK_SEARCH):
            if not self._pictured or self._pictured[0] is not models:
                self.sketch()  # The scene of another record must not play during the work.
            self.in_background(
                "Fitting ARMAX models",
                lambda bar: complete(models, progress=bar, **fixed),
                self._show,
            )
        else:
            self._show(complete(models, **fixed))

    def forget(self) -> None:
        self.result = self._pictured = None
        self._predict()

    def setup(self) -> Setup:
        return replace(super().setup(), **self.form.values(*_NUMBERS))

    def apply(self, setup: Setup) -> None:
        for name in _NUMBERS:  # Empty a box that the set-up omits, or an old filter would remain.
            self.form.set_number(name, getattr(setup, name))
        super().apply(setup)

    def _prepare(self) -> Models:
        form, record = self.form, self.picker.record()
        self._offer_signals(record)
        repairs = self.picker.repairs.options() if self.picker.own else {}
        options = form.values(*_NUMBERS) | {"keep_spikes": repairs.pop("keep_spikes", False)}
        roles = form["input"].value, form["output"].value
        models = prepare(repair(record, **repairs), *roles, band=self._band.chosen(), **options)
        self._armax.suit(models)
        self._band.show(models)
        return models

    def _offer_signals(self, record: Record) -> None:
        """List the record's channels as input and output, keeping the user's choice if possible."""
        roles = [role for role in _SIGNALS if role in record]
        if len(roles) < 2:
            raise InputError(
                "Two columns are needed. Under Columns, choose the elevation and the force.",
                code="missing-column",
            )
        source = next(role for role in (self._wanted["input"], "eta", "u", *roles) if role in roles)
        # The elevation is the least likely output, so it comes last.
        others = [role for role in sorted(roles, key=lambda role: role == "eta") if role != source]
        target = self._wanted["output"] if self._wanted["output"] in roles else others[0]
        with self.form.quiet():
            for name, role in (("input", source), ("output", target)):
                control, options = self.form[name], [(_SIGNALS[each], each) for each in roles]
                if list(control.options) != options:
                    control.options = options
                control.value = role

    def _show(self, result: Identification) -> None:
        summary = summarise(result)
        with self.view.changing():  # The text and the figures then change in the same frame.
            self.figures.show(result, overlay=self.form["overlay"].value)
            self.present(summary)
        self._show_scene(result)
        self.result = result
        if result.automatic:
            self._armax.show(result)
        self._predict()

    def _show_scene(self, result: Identification) -> None:
        """Show the best model. Unless that is ARMAX, its controls leave the scene as it is."""
        best = best_model(result)
        pictured = result._models, result.armax if best == "armax" else best
        if pictured != self._pictured:
            self._pictured = pictured
            self.scene.show(identification_scene(result, result._models.record, **self._site()))

    def _site(self) -> dict[str, Any]:
        """Return the geometry. The models need no depth, so only a run or a set-up gives one."""
        known = self.picker.run or self.setup()
        place = {name: getattr(known, name) for name in ("depth", "z", "current")}
        offset = {"offset": known.offset or 0.0} if isinstance(known, Setup) else {}
        return place | offset | self.form.values("diameter", "length")

    def _predict(self) -> None:
        """Run the models on the other record, if there is one, and show the outcome."""
        upload, self.prediction = self.new_record, None
        lines = [upload.problem or "Open a file from the same rig. It needs only the input."]
        if self.result and upload.files and not upload.problem:
            try:
                self.prediction = self.result.predict(self._read_new(self.result.input))
                lines = ["The prediction is ready.", *self.prediction.warnings]
            except InputError as error:
                lines = [Message("There is no prediction. ", error)]
        first, *warnings = (html.escape(worded(text, None)) for text in lines)
        paragraphs = "".join(f'<p class="mk-warning">{text}</p>' for text in warnings)
        self._prediction_status.value = f'<div class="mk-help">{first}</div>{paragraphs}'
        set_visible(self._forecast, self.prediction is not None)

    def _read_new(self, role: str) -> Record:
        setup = only_input(self.setup() if self.picker.own else Setup(), role)
        tables = [t for item in self.new_record.files.items() for t in read_tables(*item)]
        record = assemble(choose_sheet(tables, setup.sheet), setup.columns, setup.rate, setup.scale)
        return repair(record, **setup.given(*o.names(*o.REPAIRS)))

    def _report(self) -> bytes | None:
        return report_html(self.result, **self._site()).encode() if self.result else None

    def _simulations(self) -> bytes | None:
        return record_csv(self.result.series) if self.result else None

    def _predicted(self) -> bytes | None:
        return record_csv(self.prediction) if self.prediction else None


class ArmaxControls:
    """The "ARMAX model" group. Its sliders have fixed positions, to hold a value exactly."""

    names = (*o.names(*_TIMING), *_ORDERS)

    def __init__(self, form: Form) -> None:
        self._form = form
        self._suited: tuple[float, ...] = ()
        automatic = form.tick(
            "automatic", "Choose it from the first half", "", value=True, wide=True
        )
        timing = []
        for option, start in zip(_TIMING, (0.0, 1.0), strict=True):
            slider = widgets.SelectionSlider(options=[start], description=option.caption)
            timing.append(form.add(option.name, slider, option.help, wide=True))
        self.group = group(
            "ARMAX model",
            automatic,
            *timing,
            *form.sliders(_ORDERS),
            form.tick("overlay", "Draw its gain, phase and spectrum too", "", wide=True),
        )

    def fixed(self) -> dict[str, Any]:
        """Return what the user has fixed, named as in `identify`."""
        form = self._form
        if form["automatic"].value:
            return {}
        orders = tuple(int(form[name].value) for name in _ORDERS)
        return {"orders": orders, **{name: form[name].value for name in o.names(*_TIMING)}}

    def suit(self, models: Models) -> None:
        """Offer the leads and the rates that suit a record. Keep the present ones if possible."""
        pair = models.halves.fitting
        record = (pair.rate, pair.period, pair.delay, pair.u.size)
        if record == self._suited:
            return
        self._suited = record
        # Leads reach half a period, or 8 samples, beyond the time by which the output is early.
        # They stay below a quarter of the samples, which is the most that `identify` accepts.
        most = min(max(pair.period / 2, 8) + max(-pair.delay, 0), pair.u.size // 4 - 1)
        stride = max(round(most / LEAD_STOPS), 1)
        # A listed rate gives at least three samples a wave. The present one may give only two.
        steps = [step for step in _STEPS if step <= max(pair.period / 3, 1)]
        lead, rate = (self._form[name].value for name in o.names(*_TIMING))
        leads = [*np.arange(0, most, stride), min(round(lead * pair.rate), most)]
        steps.append(int(np.clip(round(pair.rate / rate), 1, max(pair.period / 2, 1))))
        self._offer("lead", [_short(n / pair.rate) for n in leads])
        self._offer("model_rate", [_short(pair.rate / step) for step in steps])

    def show(self, result: Identification) -> None:
        """Put the sliders at the values of the automatic choice."""
        form = self._form
        for name, value in (("lead", result.lead), ("model_rate", result.armax.rate)):
            self._offer(name, [*form[name].options, _short(value)], _short(value))
        with form.quiet():
            for name, order in zip(_ORDERS, result.armax.orders, strict=True):
                form[name].max = max(_ORDERS[name][2][1], order)
                form[name].value = order

    def _offer(self, name: str, stops: list[float], wanted: float | None = None) -> None:
        """Give a slider its positions, and move it to the one nearest to `wanted` or its value."""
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
            folded=True,
        )

    def follow(self, name: str) -> None:
        """Switch to the typed band when one of its ends is changed."""
        if name in self._ends:
            self._form["band"].value = "typed"

    def chosen(self) -> BandChoice:
        """Return the band, as `identify` takes it."""
        kind = self._form["band"].value
        if kind != "typed":
            return "linear" if kind else None
        low, high = map(self._form.number, self._ends)
        if low is None or high is None:
            raise InputError(
                "Type both ends of the band, or choose another kind of band.", code="malformed-band"
            )
        return low, high

    def show(self, models: Models) -> None:
        """Put the band that was found in the boxes, rounded outwards to three digits."""
        if self._form["band"].value != "typed":
            with self._form.quiet():
                for name, end, out in zip(self._ends, models.transfer.band, (-1, 1), strict=True):
                    unit = 10.0 ** (np.floor(np.log10(end)) - 2)
                    self._form.set_number(name, _short(out * np.ceil(out * end / unit) * unit))


def _short(value: float) -> float:
    """Round to four digits, which is enough to read beside a slider."""
    return float(f"{value:.4g}")
