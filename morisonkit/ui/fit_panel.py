"""The coefficients panel, which the dashboard and the chapters show."""

import html
import logging
from collections.abc import Callable

import ipywidgets as widgets

from morisonkit._base import DENSITY, InputError, one_of
from morisonkit.coefficients import Fit, fit
from morisonkit.coefficients.settings import default_kinematics
from morisonkit.flume.runs import DEFAULT_RUN, RUNS
from morisonkit.ui import fit_report
from morisonkit.ui.assets import static
from morisonkit.ui.bokeh_view import BokehView
from morisonkit.ui.controls import Form, group, set_visible
from morisonkit.ui.fit_figures import FitFigures
from morisonkit.ui.record_picker import RecordPicker
from morisonkit.ui.transfer import Download

_GEOMETRY = ("diameter", "depth", "z", "length", "current", "offset", "density")
# Every two-figure cutoff from 0.05 to 50 Hz. A slider over real numbers would round the automatic
# value in the browser and send it back, as though the user had moved it.
_CUTOFFS = [
    n / scale for scale in (1000, 100, 10, 1) for n in range(10, 100) if 0.05 <= n / scale <= 50
]
_LOADS = {"at one level": "force", "on the whole pile": "total_force"}
_METHODS = {"whole record (ls-ts)": "ls-ts", "wave by wave (ww-ls)": "ww-ls"}
_KINEMATICS = {
    "best available": "",
    "measured": "measured",
    "gauge, Wheeler": "wheeler",
    "gauge, linear": "linear",
}


def coefficients_panel(run: str = DEFAULT_RUN) -> widgets.DOMWidget:
    """Return the panel that fits Cd and Cm as its controls move, opened on a virtual `run`."""
    one_of("run", run, RUNS)
    return CoefficientsPanel(run)


class CoefficientsPanel(widgets.HBox):
    """Controls on the left; the answer, figures and downloads on the right."""

    def __init__(self, run: str) -> None:
        self.result: Fit | None = None
        self.form = Form(self._changed)
        self.picker = RecordPicker(self.form, run, self._uploaded)
        self.figures = FitFigures()
        self.answer, self._details = widgets.HTML(), widgets.HTML()
        self._view = BokehView(self.figures.layout, "the fit")
        self._own_geometry = dict.fromkeys(_GEOMETRY, "") | {"density": f"{DENSITY:g}"}
        self._own_load, self._force, self._was_own = "force", "", False
        self._controls = widgets.VBox(_dom_classes=["mk-controls"])
        self._geometry, self._analysis = self._geometry_group(), self._analysis_group()
        self._below = widgets.VBox([self._view, self._downloads(), self._details])
        results = widgets.VBox([self.answer, self._below], _dom_classes=["mk-results"])
        style = widgets.HTML(f"<style>{static('panel.css')}</style>")
        super().__init__([style, self._controls, results], _dom_classes=["mk-panel"])
        self._changed("run")

    def __repr__(self) -> str:
        return "<Panel: Cd and Cm from a record>"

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
        cutoff = widgets.SelectionSlider(options=_CUTOFFS, description="Low-pass (Hz)")
        automatic = widgets.Checkbox(True, description="Choose it from the record", indent=False)
        return group(
            "Analysis",
            form.choice("kinematics", "Velocity from", "A probe, or the gauge.", _KINEMATICS),
            form.choice("method", "Method", "Which fit to show.", _METHODS),
            form.add("lowpass", cutoff, "Too high lets in noise, which lowers Cm.", wide=True),
            form.add("automatic", automatic, "", wide=True),
            self.picker.crop,
        )

    def _downloads(self) -> widgets.Box:
        def button(label: str, name: str, make: Callable[[Fit], bytes]) -> Download:
            return Download(label, name, lambda: make(self.result) if self.result else None)

        def report(result: Fit) -> bytes:
            return fit_report.report_html(result, self.form["method"].value).encode()

        buttons = [
            button("Download the report", "coefficients-report.html", report),
            button("Download the table", "coefficients.csv", fit_report.methods_csv),
            button("Download each wave", "coefficients-waves.csv", fit_report.waves_csv),
        ]
        return widgets.HBox(buttons, _dom_classes=["mk-downloads"])

    def _uploaded(self) -> None:
        with self.form.quiet():
            self.form["automatic"].value = True
            if not self._was_own:
                self.form["kinematics"].value = ""
        self._changed("run")

    def _changed(self, name: str) -> None:
        try:
            self._follow(name)
            self._show(self.result if name == "method" and self.result else self._fit())
        except InputError as error:
            self._refuse(fit_report.without_flags(str(error)))
        except Exception as error:  # Voila would hide it, and leave the last result standing.
            logging.getLogger(__name__).exception("The fit failed")
            self._refuse(f"morisonkit met a fault of its own ({error!r}). Please report it.")

    def _follow(self, name: str) -> None:
        """Bring the other controls into line with the one that moved."""
        form, picker = self.form, self.picker
        picker.changed(name)
        with form.quiet():
            if name == "run":
                self._switch_record()
            if picker.run is None and form["force"].value != self._force:
                self._force = form["force"].value  # Guess once for a column; then the user decides.
                form["load"].value = picker.files.likely_load() or form["load"].value
            if name == "lowpass":
                form["automatic"].value = False
        form.show(form["load"].value == "force", "z")
        form.show(form["load"].value == "force" and picker.run is None, "length")

    def _switch_record(self) -> None:
        """Show a virtual run's geometry, or the user's own: the one must not pass for the other."""
        form, picker, run = self.form, self.picker, self.picker.run
        if self._was_own:
            self._own_geometry = {name: form[name].value for name in _GEOMETRY}
            self._own_load = form["load"].value
        self._was_own = run is None
        if run is None:
            form["load"].value = self._own_load
        for name in _GEOMETRY:
            known = f"{getattr(run, name):g}" if hasattr(run, name) else ""
            form[name].value = known if run else self._own_geometry[name]
        own = (picker.files.columns, self._geometry, self._analysis, picker.files.calibration)
        virtual = (picker.imperfections, self._analysis, self._geometry)
        self._controls.children = (picker.source, *(virtual if run else own))

    def _fit(self) -> Fit:
        form, load = self.form, self.form["load"].value
        record = self.picker.record(load)
        kinematics = form["kinematics"].value or default_kinematics(record, load)
        form.show(kinematics != "measured", "current", "offset")
        geometry = {name: value for name in _GEOMETRY if (value := form.number(name)) is not None}
        if "diameter" not in geometry:
            raise InputError("Check the columns, then type the cylinder's diameter on the left.")
        cutoff = None if form["automatic"].value else form["lowpass"].value
        result = fit(record, load=load, kinematics=kinematics, lowpass=cutoff, **geometry)  # type: ignore[arg-type]
        if cutoff is None:
            with form.quiet():
                form["lowpass"].value = min(_CUTOFFS, key=lambda hz: abs(hz - result.lowpass))
        return result

    def _show(self, result: Fit) -> None:
        method = self.form["method"].value
        with self._view.changing():
            self.figures.show(result, method)
        self.result = result
        self.answer.value = fit_report.answer_html(result, method, self.picker.run)
        self._details.value = fit_report.details_html(result)
        set_visible(self._below, True)

    def _refuse(self, message: str) -> None:
        self.result, self._details.value = None, ""
        self.answer.value = (
            f'<div class="mk-problem" role="alert"><b>No result.</b> {html.escape(message)}</div>'
        )
        set_visible(self._below, False)
        with self._view.changing():
            self.figures.clear()
