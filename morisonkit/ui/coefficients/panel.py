"""The coefficients panel, which the dashboard and the chapters show."""

from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as widgets
import pandas as pd
from ipywidgets import DOMWidget

from morisonkit._core.checks import DENSITY, one_of
from morisonkit._core.messages import InputError
from morisonkit._core.options import DEFAULT_RUN, VISCOSITY
from morisonkit.coefficients import Fit
from morisonkit.coefficients.budget import budget_with
from morisonkit.coefficients.campaign import COLUMNS, fit_runs, is_run_table, read_runs
from morisonkit.coefficients.fit import fit_with
from morisonkit.coefficients.methods import METHODS
from morisonkit.coefficients.model import KINEMATICS, choose_load
from morisonkit.data import Setup
from morisonkit.data.export import table_csv
from morisonkit.data.setups import SECTIONS
from morisonkit.flume.runs import RUNS
from morisonkit.ui.charts import (
    Alternatives,
)
from morisonkit.ui.coefficients import campaign as campaign_figures
from morisonkit.ui.coefficients.campaign import CampaignFigures
from morisonkit.ui.coefficients.figures import (
    FitFigures,
    answer_html,
    details_html,
    methods_csv,
    report_html,
    waves_csv,
)
from morisonkit.ui.widgets.bokeh_view import BokehView
from morisonkit.ui.widgets.form import CUTOFFS, group, set_cutoff, set_visible
from morisonkit.ui.widgets.record_picker import Geometry, RecordPanel
from morisonkit.ui.widgets.simulations import IMPERFECTIONS
from morisonkit.ui.widgets.uploads import Download

# The name of each box, and of the value that it holds. The simulation has a slider called "lag".
_GEOMETRY = {name.replace("lag", "force_lag"): name for name in SECTIONS["geometry"]}
_LOADS = {"at one level": "force", "on the whole pile": "total_force"}
_WORDS = {
    "ls-ts": "whole record",
    "ww-ls": "wave by wave",
    "ls-fs": "force spectrum",
    "cs": "cross-spectra",
    "si": "transfer function",
    "si-cubic": "with u³",
    "wls": "weighted peaks",
    "fourier": "averages",
    "moments": "no phase",
}
_METHODS = {f"{name}: {_WORDS.get(name, '')}".rstrip(": "): name for name in METHODS}
_KINEMATICS = {
    "best available": "",
    "measured": "measured",
    "gauge, Wheeler": "wheeler",
    "gauge, linear": "linear",
    "gauge, second order": "second-order",
    "each wave, Airy": "airy",
    "each wave, Stokes": "stokes5",
    "each wave, stream": "stream",
    "a steady current": "steady",
}


def coefficients_panel(run: str = DEFAULT_RUN) -> widgets.DOMWidget:
    """Return the panel that fits Cd and Cm as its controls move, opened on a virtual `run`."""
    one_of("run", run, RUNS)
    return CoefficientsPanel(run)


class CoefficientsPanel(RecordPanel):
    """Cd and Cm, the verdict on them, and the force that they predict."""

    def __init__(self, run: str) -> None:
        super().__init__(
            run,
            IMPERFECTIONS,
            Alternatives(fit=FitFigures(), campaign=campaign_figures.CampaignFigures()),
            "the fit",
        )
        self.result: Fit | None = None
        self.campaign: pd.DataFrame | None = None
        self._budget: pd.DataFrame | None = None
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
            own: tuple[widgets.Box, ...]
            own = (files.columns, geometry, analysis, picker.repairs.group, files.calibration)
            own = own[1:-1] if self._run_table() else own  # A campaign's table names its columns.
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
        """Work out only what the control that moved can have changed."""
        method, runs = self.form["method"].value, self._run_table()
        with self.view.changing():
            self.figures.choose("campaign" if runs else "fit")
            set_visible(self._each_wave, not runs)
            if runs:
                return self._show_campaign(runs, method, afresh=name != "method")
            self.campaign = None
            if name not in ("method", "budget") or self.result is None:
                self.result, self._budget = self._fit(), None
            if self.form["budget"].value and self._budget is None:
                self._budget = budget_with(self._conditions(), self.picker.record())
            self.figures["fit"].show(self.result, method)
        self.answer.value = answer_html(self.result, method, self.picker.run)
        self.details.value = details_html(self.result, self._shown_budget)

    def forget(self) -> None:
        self.result = self.campaign = self._budget = None

    def setup(self) -> Setup:
        return replace(super().setup(), **self._choices())

    def apply(self, setup: Setup) -> None:
        form = self.form
        for box, name in _GEOMETRY.items():
            if (value := getattr(setup, name)) is not None:
                form.set_number(box, value)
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
            form.option(VISCOSITY),
            form.box("current", "Current (m/s)", "Positive with the waves."),
            form.box("offset", "Gauge offset (m)", "Upwave of the cylinder."),
            form.box("force_lag", "Force is late by (s)", "To undo a known lag."),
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
            form.tick("budget", "Error budget", "Every method with every wave theory.", wide=True),
        )

    def _downloads(self) -> list[Download]:
        def waves() -> bytes | None:
            return waves_csv(self.result) if self.result else None

        self._each_wave = Download("Download each wave", "coefficients-waves.csv", waves)
        return [
            Download("Download the report", "coefficients-report.html", self._report),
            Download("Download the table", "coefficients.csv", self._table),
            self._each_wave,
        ]

    def _report(self) -> bytes | None:
        method = self.form["method"].value
        if self.campaign is not None:
            return campaign_figures.report_html(self.campaign, method).encode()
        if self.result is None:
            return None
        return report_html(self.result, method, self._shown_budget).encode()

    def _table(self) -> bytes | None:
        if self.campaign is not None:
            return table_csv(self.campaign)
        return methods_csv(self.result) if self.result else None

    @property
    def _shown_budget(self) -> pd.DataFrame | None:
        return self._budget if self.form["budget"].value else None

    def _choices(self) -> dict[str, Any]:
        form = self.form
        choices: dict[str, Any] = {name: form.number(box) for box, name in _GEOMETRY.items()}
        choices["lowpass"] = None if form["automatic"].value else form["lowpass"].value
        return choices | {"kinematics": form["kinematics"].value or None}

    def _conditions(self) -> Setup:
        return Setup(**self._choices(), **self.picker.repairs.options() if self.picker.own else {})

    def _fit(self) -> Fit:
        form, record = self.form, self.picker.record()
        load, chosen = form["load"].value, form["kinematics"].value
        measured = chosen == "measured" or (not chosen and load == "force" and "u" in record)
        form.show(not measured or form["budget"].value, "current", "offset")
        choose_load(record, load)
        if (conditions := self._conditions()).diameter is None:
            raise InputError("Check the columns, then type the cylinder's diameter on the left.")
        result = fit_with(conditions, record, load=load)
        if (cutoff := result.lowpass) and conditions.lowpass is None:
            set_cutoff(form, min(CUTOFFS, key=lambda hz: abs(hz - cutoff)))
        return result

    def _run_table(self) -> str | None:
        """Return the name of the upload that lists a campaign's runs, if there is one."""
        files = self.picker.upload.files if self.picker.own else {}
        return next((name for name, content in files.items() if is_run_table(name, content)), None)

    def _show_campaign(self, runs: str, method: str, *, afresh: bool) -> None:
        upload = self.picker.upload
        if upload.problem:
            raise InputError(upload.problem)

        def locate(path: str) -> bytes:
            if (name := path.rpartition("/")[2]) not in (files := upload.files | upload.setups):
                raise InputError(f"{name} is not among the files. Add it.")
            return files[name]

        def show(campaign: pd.DataFrame) -> None:
            self.campaign = campaign
            with self.view.changing():
                self.figures["campaign"].show(campaign, method)
            self.answer.value = campaign_figures.answer_html(campaign)
            self.details.value = campaign_figures.details_html(campaign, method)

        if not afresh and self.campaign is not None:
            return show(self.campaign)
        self.form.show(True, "current", "offset")
        typed = {name: value for name, value in self._choices().items() if value is not None}
        # The page's density is only a default, until the user changes it.
        typed = {n: v for n, v in typed.items() if (n, v) != ("density", DENSITY)}
        setup = replace(self.picker.dropped_setup, **typed, **self.picker.repairs.options())
        table = read_runs(runs, upload.files[runs])
        self.in_background(
            "Fitting the campaign's runs", partial(fit_runs, table, locate, setup, None), show
        )


def plot_fit(result: Fit, method: str | None = None) -> DOMWidget:
    """Return a widget with the figures of a fit, by its first method unless one is named."""
    figures = FitFigures()
    figures.show(result, method or next(iter(result.methods)))
    return BokehView(figures.layout, "force against time, and Cd and Cm against KC")


def plot_campaign(table: pd.DataFrame, method: str = "ls-ts") -> DOMWidget:
    """Return a widget with one method's Cd and Cm against KC, from `run_campaign`'s table."""
    if not {*COLUMNS} <= {*table.columns} or method not in set(table["method"]):
        raise InputError(f"The table has no runs by '{method}'. Give one from run_campaign.")
    figures = CampaignFigures()
    figures.show(table, method)
    return BokehView(figures.layout, "Cd and Cm against KC, over the guidance curves")
