"""The velocity meter's panel, which the dashboard and the chapter show."""

from __future__ import annotations

from dataclasses import replace

import ipywidgets as widgets

from morisonkit._core import options as o
from morisonkit._core.messages import InputError
from morisonkit.data import Record, Setup, repair
from morisonkit.data.export import record_csv
from morisonkit.flume import Imperfections, Run, simulate_ball
from morisonkit.flume.simulation import COEFFICIENTS
from morisonkit.pvm import Calibration, Meter, Recovery
from morisonkit.pvm.calibration import parse_calibration
from morisonkit.pvm.gauges import COMPONENTS, GAUGES, HORIZONTAL
from morisonkit.pvm.recovery import recover_with, summarise
from morisonkit.ui.pvm.figures import VIEWS, RecoveryFigures, report_html
from morisonkit.ui.scene.results import recovery_scene, site_scene
from morisonkit.ui.widgets.form import group, set_visible
from morisonkit.ui.widgets.links import Preset
from morisonkit.ui.widgets.record_picker import Geometry, RecordPanel
from morisonkit.ui.widgets.simulations import RATE, Simulation
from morisonkit.ui.widgets.uploads import Download, Upload

TUBE_LENGTH = 0.3  # m. The length of the simulated meter's tube.
SIMULATED_SECONDS = 120  # About twenty waves. A longer record would slow the sliders.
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
_RIG = (
    o.DIAMETER.but(help="Of the ball."),
    *o.METER,
    o.DENSITY,
    o.DEPTH.but(help="For the checks against the wave gauge."),
    o.Z,
    o.OFFSET.but(help="Upwave of the ball."),
    o.LOWPASS.but(help="An optional filter on the velocity."),
)
_SAVED = o.names(*_RIG, o.CURRENT)
_NOISE = next(option for option in o.IMPERFECTIONS if option.name == "force_noise")


def _meter(ball: float, tube: float) -> Meter:
    """Return the simulated meter, from the diameters of its ball in m and its tube in mm."""
    return Meter(ball, tube_diameter=tube / 1000, tube_length=TUBE_LENGTH if tube else 0.0)


def _simulated(
    run: Run, *, force_noise: float, ball: float, tube: float, bias: float, cross_current: float
) -> Record:
    flaws, meter = Imperfections(force_noise=force_noise), _meter(ball, tube)
    record = simulate_ball(
        meter, None, run, flaws, cross_current=cross_current, duration=SIMULATED_SECONDS, rate=RATE
    )
    note = (f"Gauge 1 is offset by {bias:g} N.",) if bias else ()
    channels = {**record.channels, "f1": record["f1"] + bias}
    return replace(record, channels=channels, notes=(*record.notes, *note))


_BALL = Simulation(
    "The simulated meter",
    {
        "force_noise": (_NOISE.label, _NOISE.help, (0, 0.3, 0.005, 0.01), ".1%"),
        "ball": ("Ball (m)", "A smaller ball has a higher KC.", (0.03, 0.4, 0.005, 0.08), ".3f"),
        "tube": ("Tube (mm)", f"It is {TUBE_LENGTH} m long.", (0, 30, 1, 0), ".0f"),
        "bias": ("Offset (N)", "In gauge 1.", (-0.5, 0.5, 0.01, 0), ".2f"),
        "cross_current": ("Cross-flow (m/s)", "A steady v.", (-0.5, 0.5, 0.05, 0.1), ".2f"),
    },
    _simulated,
    runs={
        "a ball in waves": o.DEFAULT_RUN,
        "waves on a current of 0.5 m/s": "smooth-210-towed-against",
        "waves on a current of −0.5 m/s": "smooth-210-towed-with",
    },
)


def pvm_panel() -> widgets.DOMWidget:
    """Return the interactive panel that finds the velocity from the forces on a perforated ball.

    Returns
    -------
    ipywidgets.DOMWidget
        The panel. A notebook shows it when it is the last value in a cell.

    Examples
    --------
    >>> pvm_panel()
    <Panel: velocity from the force on a ball>
    """
    return MeterPanel()


class MeterPanel(RecordPanel):
    """The velocity from a ball's forces, its checks, and the iteration that found it."""

    presets = (
        Preset(
            "A perfect meter",
            "With no noise and the right Cd and Cm, the forces give the velocity almost exactly.",
            {"force_noise": 0},
        ),
        Preset(
            "A gauge's offset",
            "A small steady force looks like a current. Type 0 as the known current to remove it.",
            {"bias": 0.2, "cross_current": 0},
        ),
        Preset(
            "A neglected tube",
            "The tube has drag too. If that is taken for the ball's, the velocity is too high.",
            {"tube": 15, "allow": False},
        ),
        Preset(
            "A poor first guess",
            "The iteration takes more steps, but it reaches the same velocity.",
            {"guess": 100},
        ),
    )

    def __init__(self) -> None:
        super().__init__(
            o.DEFAULT_RUN, _BALL, RecoveryFigures(), "the velocity at the ball", _ROLES
        )
        self.result: Recovery | None = None
        self._record: Record | None = None  # It has the waves that the scene shows.
        self.table = Upload(
            lambda: self._changed("table"),
            "Open a calibration",
            "a saved one, or a table of KC, Cd and Cm",
        )
        self.table.add_class("mk-wide")
        form = self.form
        self._groups = self._analysis_group(), self._calibration_group()
        self._rig = group("Meter and water", *map(form.option, _RIG))
        blank = {name: form[name].value for name in o.names(*_RIG, o.CD, o.CM)}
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

    def needs(self) -> list[str]:
        form, names = self.form, []
        if self.picker.own:
            names = ["diameter"] if form["fx"].value else [*HORIZONTAL, "diameter"]
        return [*names, "cd", "cm"] if form["coefficients"].value == "constant" else names

    def sketch(self) -> None:
        setup = self._settings()
        meter = Meter(setup.diameter, **setup.given(*o.names(*o.METER))) if setup.diameter else None
        simulated = self.picker.run is not None
        offset = (setup.offset or 0.0) if simulated or self.form["eta"].value else None
        place = setup.given("depth", "z", "current")
        self.scene.show(
            site_scene(**place, offset=offset, meter=meter, probe=not meter, simulated=simulated)
        )

    def analyse(self, name: str) -> None:
        kept = self.result if name == "component" else None
        self.result = kept or self._recover()
        with self.view.changing():
            self.figures.show(self.result, self.form["component"].value)
        self.present(summarise(self.result))
        if kept is None:
            self.scene.show(recovery_scene(self.result, self._record))

    def forget(self) -> None:
        self.result = self._record = None

    def setup(self) -> Setup:
        return replace(super().setup(), **self.form.values(*_SAVED))

    def apply(self, setup: Setup) -> None:
        self.form.apply(setup, *_SAVED)
        super().apply(setup)

    def _analysis_group(self) -> widgets.Box:
        form = self.form
        guess = widgets.FloatLogSlider(
            o.GUESS.default, min=-2, max=2, step=0.25, description=o.GUESS.label
        )
        return group(
            "Analysis",
            form.option(o.SOLVER),
            form.choice("component", "Draw", "It is drawn with its check.", {v: v for v in VIEWS}),
            form.add("guess", guess, o.GUESS.help, wide=True),
            form.option(
                o.CURRENT.but(label="Known current", help="It removes the gauges' offsets.")
            ),
            form.tick("allow", "Allow for the tube", "The paper neglects it.", value=True),
            self.picker.crop,
        )

    def _calibration_group(self) -> widgets.Box:
        form = self.form
        return group(
            "The ball's coefficients",
            form.choice("coefficients", "", "", _CALIBRATIONS, wide=True),
            form.option(o.CD),
            form.option(o.CM),
            *form.sliders({"points": (o.POINTS.label, o.POINTS.help, (1, 6, 1, 1), ".0f")}),
            self.table,
        )

    def _settings(self) -> Setup:
        """Return the user's set-up, or that of the simulated meter."""
        form, run = self.form, self.picker.run
        if run is None:
            return self.setup()
        meter = _meter(form["ball"].value, form["tube"].value if form["allow"].value else 0)
        return Setup(
            diameter=meter.diameter,
            tube_diameter=meter.tube_diameter,
            tube_length=meter.tube_length,
            depth=run.depth,
            z=run.z,
            current=form.number("current"),
        )

    def _recover(self) -> Recovery:
        record, setup = self.picker.record(), self._settings()
        if self.picker.own:
            record = repair(record, **setup.given(*o.names(*o.REPAIRS)))
        self._record = record
        options = {name: self.form[name].value for name in ("method", "guess")}
        return recover_with(setup, record, self._calibration(), **options)

    def _calibration(self) -> Calibration | int:
        form, kind = self.form, self.form["coefficients"].value
        if kind == "constant":
            return Calibration(**form.values("cd", "cm"))
        if kind == "file":
            if self.table.problem:
                raise InputError(self.table.problem)
            files = self.table.setups or self.table.files
            if len(files) != 1:
                raise InputError(
                    "Open one calibration, under “The ball's coefficients”.", code="missing-setting"
                )
            return parse_calibration(*next(iter(files.items())))
        if kind == "fit":
            return int(form["points"].value)
        return Calibration.published(as_printed=kind == "printed")

    def _report(self) -> bytes | None:
        return report_html(self.result, self._record).encode() if self.result else None

    def _velocity(self) -> bytes | None:
        return record_csv(self.result.motion) if self.result else None

    def _calibration_file(self) -> bytes | None:
        return self.result.calibration.to_toml().encode() if self.result else None
