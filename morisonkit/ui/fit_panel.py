"""The coefficients panel, which the dashboard and the chapters show."""

from collections.abc import Callable
from dataclasses import replace

import ipywidgets as widgets

from morisonkit._base import DENSITY, InputError, one_of
from morisonkit.coefficients import Fit, fit
from morisonkit.coefficients.settings import KINEMATICS, default_kinematics
from morisonkit.data import Setup, repair
from morisonkit.data.setups import SECTIONS
from morisonkit.flume.runs import DEFAULT_RUN, RUNS
from morisonkit.ui import fit_report
from morisonkit.ui.cleaning import CUTOFFS, set_cutoff
from morisonkit.ui.controls import group
from morisonkit.ui.fit_figures import FitFigures
from morisonkit.ui.panel import Geometry, Panel
from morisonkit.ui.simulations import IMPERFECTIONS
from morisonkit.ui.transfer import Download

_GEOMETRY = tuple(SECTIONS["geometry"])
_LOADS = {"at one level": "force", "on the whole pile": "total_force"}
_METHODS = {"whole record (ls-ts)": "ls-ts", "wave by wave (ww-ls)": "ww-ls"}
_KINEMATICS = {
    "best available": "",
    "measured": "measured",
    "gauge, Wheeler": "wheeler",
    "gauge, linear": "linear",
    "gauge, second order": "second-order",
    "each wave, Airy": "airy",
    "each wave, Stokes": "stokes5",
    "each wave, stream": "stream",
}


def coefficients_panel(run: str = DEFAULT_RUN) -> widgets.DOMWidget:
    """Return the panel that fits Cd and Cm as its controls move, opened on a virtual `run`."""
    one_of("run", run, RUNS)
    return CoefficientsPanel(run)


class CoefficientsPanel(Panel):
    """Cd and Cm, the verdict on them, and the force that they predict."""

    def __init__(self, run: str) -> None:
        super().__init__(run, IMPERFECTIONS, FitFigures(), "the fit")
        self.result: Fit | None = None
        self._force = ""
        self._groups = self._geometry_group(), self._analysis_group()
        blank = dict.fromkeys(_GEOMETRY, "") | {"density": f"{DENSITY:g}", "load": "force"}
        self._geometry = Geometry(self.form, self.picker, blank)
        self.start(self._downloads())

    def __repr__(self) -> str:
        return "<Panel: Cd and Cm from a record>"

    def follow(self, name: str) -> None:
        form, picker = self.form, self.picker
        if name == "upload":
            form["automatic"].value = True
            if not self._geometry.own:
                form["kinematics"].value = ""
        if name in ("run", "upload"):
            self._geometry.switch()
            geometry, analysis = self._groups
            files = picker.files
            own = (files.columns, geometry, analysis, picker.repairs.group, files.calibration)
            virtual = (picker.simulated, analysis, geometry)
            self.controls.children = (picker.source, *(own if picker.own else virtual))
        if picker.own and form["force"].value != self._force:
            self._force = form["force"].value  # Guess once for a column; then the user decides.
            form["load"].value = picker.files.likely_load() or form["load"].value
        if name == "lowpass":
            form["automatic"].value = False
        picker.load = form["load"].value
        form.show(picker.load == "force", "z")
        form.show(picker.load == "force" and picker.own, "length")

    def analyse(self, name: str) -> None:
        result = self.result if name == "method" and self.result else self._fit()
        method = self.form["method"].value
        with self.view.changing():
            self.figures.show(result, method)
        self.result = result
        self.answer.value = fit_report.answer_html(result, method, self.picker.run)
        self.details.value = fit_report.details_html(result)

    def forget(self) -> None:
        self.result = None

    def setup(self) -> Setup:
        form = self.form
        return replace(
            super().setup(),
            kinematics=form["kinematics"].value or None,
            lowpass=None if form["automatic"].value else form["lowpass"].value,
            **{name: form.number(name) for name in _GEOMETRY},  # type: ignore[arg-type]
        )

    def apply(self, setup: Setup) -> None:
        form = self.form
        for name, value in setup.given(*_GEOMETRY).items():
            form.set_number(name, value)
        form["automatic"].value = setup.lowpass is None
        set_cutoff(form, setup.lowpass or form["lowpass"].value)
        if setup.kinematics is not None:
            one_of("kinematics", setup.kinematics, KINEMATICS)
        form["kinematics"].value = setup.kinematics or ""
        super().apply(setup)
        if any(setup.columns.get(role) for role in _LOADS.values()):
            self._force, form["load"].value = form["force"].value, self.picker.load

    def _geometry_group(self) -> widgets.Box:
        form = self.form
        return group(
            "Cylinder and water",
            form.box("diameter", "Diameter (m)", "Of the cylinder."),
            form.box("depth", "Depth (m)", "Of still water."),
            form.choice("load", "The force acts", "Per metre, or the total.", _LOADS),
            form.box("z", "Level z (m)", "Negative under water."),
            form.box("length", "Sleeve length (m)", "If the force is in N."),
            form.box("density", "Density (kg/m³)", "Sea water is about 1025."),
            form.box("current", "Current (m/s)", "Positive with the waves."),
            form.box("offset", "Gauge offset (m)", "Upwave of the cylinder."),
        )

    def _analysis_group(self) -> widgets.Box:
        form = self.form
        cutoff = widgets.SelectionSlider(options=CUTOFFS, description="Low-pass (Hz)")
        return group(
            "Analysis",
            form.choice("kinematics", "Velocity from", "A probe, or the gauge.", _KINEMATICS),
            form.choice("method", "Method", "Which fit to show.", _METHODS),
            form.add("lowpass", cutoff, "Too high lets in noise, which lowers Cm.", wide=True),
            form.tick("automatic", "Choose it from the record", "", value=True, wide=True),
            self.picker.crop,
        )

    def _downloads(self) -> list[Download]:
        def button(label: str, name: str, make: Callable[[Fit], bytes]) -> Download:
            return Download(label, name, lambda: make(self.result) if self.result else None)

        def report(result: Fit) -> bytes:
            return fit_report.report_html(result, self.form["method"].value).encode()

        return [
            button("Download the report", "coefficients-report.html", report),
            button("Download the table", "coefficients.csv", fit_report.methods_csv),
            button("Download each wave", "coefficients-waves.csv", fit_report.waves_csv),
        ]

    def _fit(self) -> Fit:
        form, load = self.form, self.form["load"].value
        options = self.picker.repairs.options() if self.picker.own else {}
        keep_spikes = options.pop("keep_spikes", False)
        record = repair(self.picker.record(), **options)
        kinematics = form["kinematics"].value or default_kinematics(record, load)
        form.show(kinematics != "measured", "current", "offset")
        options = {name: value for name in _GEOMETRY if (value := form.number(name)) is not None}
        if "diameter" not in options:
            raise InputError("Check the columns, then type the cylinder's diameter on the left.")
        cutoff = None if form["automatic"].value else form["lowpass"].value
        options.update(load=load, kinematics=kinematics, lowpass=cutoff, keep_spikes=keep_spikes)
        result = fit(record, **options)
        if cutoff is None:
            set_cutoff(form, min(CUTOFFS, key=lambda hz: abs(hz - result.lowpass)))
        return result
