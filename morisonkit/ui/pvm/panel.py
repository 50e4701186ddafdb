"""The velocity meter's panel, which the dashboard and the chapter show."""

from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from morisonkit._core.checks import DENSITY
from morisonkit._core.messages import InputError
from morisonkit._core.options import DEFAULT_RUN
from morisonkit.data import Record, Setup, repair
from morisonkit.data.export import record_csv
from morisonkit.flume import Imperfections, Run, simulate_ball
from morisonkit.flume.simulation import COEFFICIENTS
from morisonkit.pvm import Calibration, Meter, Recovery
from morisonkit.pvm.calibration import parse_calibration
from morisonkit.pvm.gauges import COMPONENTS, GAUGES
from morisonkit.pvm.recovery import recover_with
from morisonkit.ui.pvm.figures import VIEWS, RecoveryFigures, answer_html, details_html, report_html
from morisonkit.ui.widgets.form import group, set_visible
from morisonkit.ui.widgets.record_picker import Geometry, RecordPanel
from morisonkit.ui.widgets.simulations import RATE, Simulation
from morisonkit.ui.widgets.uploads import Download, Upload

TUBE_LENGTH = 0.3  # m, in the simulation.
_ROLES = {
    "v": "Velocity v",
    "w": "Velocity w",
    **{role: f"Gauge {role[1]}" for role in GAUGES},
    **{role: f"Or force {role}" for role in COMPONENTS},
}
_CALIBRATIONS = {
    "constant Cd and Cm": "constant",
    "the paper's curves, as we read them": "paper",
    "the paper's curves, as printed": "printed",
    "fitted beside the reference meter": "fit",
    "from a file": "file",
}
_METHODS = {"exact": "exact", "averaged, as in the paper": "averaged"}
_BOXES = {
    "diameter": ("Diameter (m)", "Of the ball."),
    "angle": ("Arm angle (°)", "Of gauge 1, from x."),
    "tube_diameter": ("Tube diameter (m)", "Empty neglects the tube."),
    "tube_length": ("Tube length (m)", "From gauges to ball."),
    "density": ("Density (kg/m³)", "Sea water is about 1025."),
    "depth": ("Depth (m)", "To check against η."),
    "z": ("Level z (m)", "Negative under water."),
    "offset": ("Gauge offset (m)", "Upwave of the ball."),
    "lowpass": ("Low-pass (Hz)", "On the velocity, if wanted."),
}


def _meter(ball: float, tube: float) -> Meter:
    return Meter(ball, tube_diameter=tube / 1000, tube_length=TUBE_LENGTH * bool(tube))


def _simulated(
    run: Run, *, force_noise: float, ball: float, tube: float, bias: float, cross_current: float
) -> Record:
    flaws, meter = Imperfections(force_noise=force_noise), _meter(ball, tube)
    record = simulate_ball(
        meter, None, run, flaws, cross_current=cross_current, duration=120, rate=RATE
    )
    note = (f"Gauge 1 is offset by {bias:g} N.",) if bias else ()
    channels = {**record.channels, "f1": record["f1"] + bias}
    return replace(record, channels=channels, notes=(*record.notes, *note))


_BALL = Simulation(
    "The simulated meter",
    {
        "force_noise": (
            "Force noise",
            "Against each gauge's spread.",
            (0, 0.3, 0.005, 0.01),
            ".1%",
        ),
        "ball": ("Ball (m)", "A smaller ball has a higher KC.", (0.03, 0.4, 0.005, 0.08), ".3f"),
        "tube": ("Tube (mm)", f"It is {TUBE_LENGTH} m long.", (0, 30, 1, 0), ".0f"),
        "bias": ("Offset (N)", "In gauge 1.", (-0.5, 0.5, 0.01, 0), ".2f"),
        "cross_current": ("Cross-flow (m/s)", "A steady v.", (-0.5, 0.5, 0.05, 0.1), ".2f"),
    },
    _simulated,
    runs={
        "a ball in waves": DEFAULT_RUN,
        "waves on a current of 0.5 m/s": "smooth-210-towed-against",
        "waves on a current of −0.5 m/s": "smooth-210-towed-with",
    },
)


def pvm_panel() -> widgets.DOMWidget:
    """Return the panel that recovers the velocity at a perforated ball as its controls move."""
    return MeterPanel()


class MeterPanel(RecordPanel):
    """The velocity from a ball's forces, its checks, and the iteration that found it."""

    def __init__(self) -> None:
        super().__init__(DEFAULT_RUN, _BALL, RecoveryFigures(), "the velocity at the ball", _ROLES)
        self.result: Recovery | None = None
        self.table = Upload(
            lambda: self._changed("table"),
            "Open a calibration",
            "saved, or a table of KC, Cd and Cm",
        )
        self.table.add_class("mk-wide")
        form = self.form
        self._groups = self._analysis_group(), self._calibration_group()
        self._rig = group("Meter and water", *(form.box(n, *words) for n, words in _BOXES.items()))
        blank = dict.fromkeys([*_BOXES, "cd", "cm"], "") | {
            "angle": "45",
            "density": f"{DENSITY:g}",
        }
        self._geometry = Geometry(form, self.picker, blank)
        self.start(
            [
                Download("Download the report", "meter-report.html", self._report),
                Download("Download the velocity", "velocity.csv", self._velocity),
                Download("Save the calibration", "calibration.toml", self._calibration_file),
            ]
        )

    def __repr__(self) -> str:
        return "<Panel: velocity from the force on a ball>"

    def follow(self, name: str) -> None:
        form, picker, files = self.form, self.picker, self.picker.files
        if name in ("run", "upload"):
            self._geometry.switch()
            form["current"].value = ""
            if not picker.own:
                for box, value in zip(("cd", "cm"), COEFFICIENTS, strict=True):
                    form.set_number(box, value)
            analysis, calibration = self._groups
            own = (files.columns, self._rig, calibration, analysis, picker.repairs.group)
            virtual = (picker.simulated, analysis, calibration)
            groups = (*own, files.calibration) if picker.own else virtual
            self.controls.children = (picker.source, *groups)
        form.show(False, "force", "force_2", "scale_force", "a")
        form.show(not picker.own and form["tube"].value > 0, "allow")
        form.show(form["coefficients"].value == "constant", "cd", "cm")
        form.show(form["coefficients"].value == "fit", "points")
        set_visible(self.table, form["coefficients"].value == "file")

    def analyse(self, name: str) -> None:
        if name != "component" or self.result is None:
            self.result = self._recover()
        with self.view.changing():
            self.figures.show(self.result, self.form["component"].value)
        self.answer.value = answer_html(self.result)
        self.details.value = details_html(self.result)

    def forget(self) -> None:
        self.result = None

    def setup(self) -> Setup:
        chosen: dict[str, Any] = {name: self.form.number(name) for name in (*_BOXES, "current")}
        return replace(super().setup(), **chosen)

    def apply(self, setup: Setup) -> None:
        for name, value in setup.given(*_BOXES, "current").items():
            self.form.set_number(name, value)
        super().apply(setup)

    def _analysis_group(self) -> widgets.Box:
        form = self.form
        guess = widgets.FloatLogSlider(1, min=-2, max=2, step=0.25, description="First guess ×")
        return group(
            "Analysis",
            form.choice("method", "Method", "Nonlinear, or linearised.", _METHODS),
            form.choice("component", "Draw", "And its check.", {view: view for view in VIEWS}),
            form.add("guess", guess, "On Cd, Cm and the speed. 1 is a good guess.", wide=True),
            form.box("current", "Known current (m/s)", "It cancels any offset."),
            form.tick("allow", "Allow for the tube", "The paper does not.", value=True),
            self.picker.crop,
        )

    def _calibration_group(self) -> widgets.Box:
        form = self.form
        return group(
            "The ball's coefficients",
            form.choice("coefficients", "", "", _CALIBRATIONS, wide=True),
            form.box("cd", "Cd", "Drag."),
            form.box("cm", "Cm", "Inertia."),
            *form.sliders({"points": ("Points of KC", "1 fits constants.", (1, 6, 1, 1), ".0f")}),
            self.table,
        )

    def _recover(self) -> Recovery:
        form, record = self.form, self.picker.record()
        if run := self.picker.run:
            meter = _meter(form["ball"].value, form["tube"].value * form["allow"].value)
            setup = Setup(
                diameter=meter.diameter,
                tube_diameter=meter.tube_diameter,
                tube_length=meter.tube_length,
                depth=run.depth,
                z=run.z,
                current=form.number("current"),
            )
        else:
            setup = self.setup()
            record = repair(record, **setup.given("despike", "fill", "detrend"))
        options = {name: form[name].value for name in ("method", "guess")}
        return recover_with(setup, record, self._calibration(), **options)

    def _calibration(self) -> Calibration | int:
        form, kind = self.form, self.form["coefficients"].value
        if kind == "constant":
            if None in (values := (form.number("cd"), form.number("cm"))):
                raise InputError(
                    "Check the columns. Then type the ball's diameter, and its Cd and Cm; or "
                    "choose other coefficients."
                )
            return Calibration(*values)
        if kind == "file":
            if self.table.problem or len(files := self.table.setups or self.table.files) != 1:
                raise InputError(self.table.problem or "Open one calibration, on the left.")
            return parse_calibration(*next(iter(files.items())))
        if kind == "fit":
            return int(form["points"].value)
        return Calibration.published(as_printed=kind == "printed")

    def _report(self) -> bytes | None:
        return report_html(self.result).encode() if self.result else None

    def _velocity(self) -> bytes | None:
        return record_csv(self.result.motion, units=False) if self.result else None

    def _calibration_file(self) -> bytes | None:
        return self.result.calibration.to_toml().encode() if self.result else None
