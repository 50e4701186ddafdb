"""The coefficients panel, and the figures of a fit and of a campaign as widgets."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as widgets
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.checks import one_of
from morisonkit._core.messages import InputError
from morisonkit.coefficients import campaign
from morisonkit.coefficients.budget import budget_tables, budget_with
from morisonkit.coefficients.fit import Fit, fit_with, summarise
from morisonkit.coefficients.methods import spelled_out, unsolved
from morisonkit.coefficients.model import OPTIONS, choose_load
from morisonkit.coefficients.tap import read_tap
from morisonkit.data import Record, Setup
from morisonkit.data.export import table_csv
from morisonkit.data.formats import read_tables
from morisonkit.data.reading import assemble
from morisonkit.flume.runs import RUNS
from morisonkit.ui.charts import Alternatives
from morisonkit.ui.coefficients.campaign import CampaignFigures
from morisonkit.ui.coefficients.campaign import report_html as campaign_report
from morisonkit.ui.coefficients.figures import FitFigures, methods_csv, report_html, waves_csv
from morisonkit.ui.coefficients.onward import to_a_pile
from morisonkit.ui.scene.results import fit_scene, site_scene
from morisonkit.ui.widgets.bokeh_view import BokehView
from morisonkit.ui.widgets.form import CUTOFFS, group, set_cutoff, set_visible
from morisonkit.ui.widgets.links import HandOver
from morisonkit.ui.widgets.record_picker import Geometry, RecordPanel
from morisonkit.ui.widgets.simulations import GAUGES, IMPERFECTIONS
from morisonkit.ui.widgets.uploads import Download, Upload

# The name of each option's control. The simulation already has a slider called "lag".
_CONTROLS = {
    option: "force_lag" if option is o.LAG else option.name for option in (*OPTIONS, o.UNCERTAINTY)
}
_OF_THE_RIG = (o.LAG, o.RINGING, o.DAMPING, o.GAUGES)  # These stand apart from the geometry.
_LOADS = {"at one level": "force", "on the whole pile": "total_force"}


def coefficients_panel(run: str = o.DEFAULT_RUN) -> widgets.DOMWidget:
    """Return the panel that fits Cd and Cm again whenever one of its controls moves.

    Parameters
    ----------
    run : str, optional
        The run of the virtual flume that it shows first. `flume.RUNS` lists them.

    Returns
    -------
    ipywidgets.DOMWidget

    Examples
    --------
    >>> coefficients_panel()
    <Panel: Cd and Cm from a record>
    """
    one_of("run", run, RUNS)
    return CoefficientsPanel(run)


def plot_fit(result: Fit, method: str | None = None) -> widgets.DOMWidget:
    """Return the figures of a fit: the force against time, and each wave's Cd and Cm against KC.

    Parameters
    ----------
    result : coefficients.Fit
        What `coefficients.fit` returned.
    method : str, optional
        The method to show. The default is the first that ran.

    Returns
    -------
    ipywidgets.DOMWidget

    Examples
    --------
    >>> from morisonkit import coefficients, flume
    >>> record = flume.simulate("smooth-210-fixed", rate=10)
    >>> figures = plot_fit(coefficients.fit(record, diameter=0.21, methods="ls-ts"))
    """
    figures = FitFigures()
    figures.show(result, method or next(iter(result.methods)))
    return BokehView(figures.layout, "force against time, and Cd and Cm against KC")


def plot_campaign(table: pd.DataFrame, method: str = "ls-ts") -> widgets.DOMWidget:
    """Return the figures of a campaign: Cd and Cm against KC, over the guidance curves.

    Parameters
    ----------
    table : DataFrame
        What `coefficients.run_campaign` returned.
    method : str, default "ls-ts"
        The method to show.

    Returns
    -------
    ipywidgets.DOMWidget

    Examples
    --------
    >>> from morisonkit import coefficients
    >>> plot_campaign(coefficients.run_campaign("runs.xlsx"))  # doctest: +SKIP
    """
    if not {*campaign.COLUMNS} <= {*table.columns} or method not in set(table["method"]):
        raise InputError(
            f"The table has no runs by the method '{method}'. Give a table from run_campaign.",
            code="no-runs",
        )
    figures = CampaignFigures()
    figures.show(table, method)
    return BokehView(figures.layout, "Cd and Cm against KC, over the guidance curves")


class CoefficientsPanel(RecordPanel):
    """Cd and Cm of one record, or of a campaign if one of the uploads is a table of runs."""

    def __init__(self, run: str) -> None:
        figures = Alternatives(fit=FitFigures(), campaign=CampaignFigures())
        super().__init__(run, IMPERFECTIONS, figures, "the fit")
        self.result: Fit | None = None
        self.campaign: pd.DataFrame | None = None
        self._budget: pd.DataFrame | None = None
        self._force = ""  # The column for which the kind of load was last guessed.
        # For a campaign: the set-up that was dropped, and the options that were changed since.
        self._dropped = Setup()
        self._changed_since: set[str] = set()
        self.tap = Upload(lambda: self._changed("tap"), "Open a tap test")
        self.tap.add_class("mk-wide")
        self._groups = self._geometry_group(), self._analysis_group(), self._rig_group()
        rig = ["load", *(_CONTROLS[option] for option in o.FIT_RIG)]
        self._geometry = Geometry(self.form, self.picker, {n: self.form[n].value for n in rig})
        self.start(self._downloads())

    def __repr__(self) -> str:
        return "<Panel: Cd and Cm from a record>"

    def follow(self, name: str) -> None:
        form, picker = self.form, self.picker
        option = o.LOWPASS if name == "automatic" else form.option_of(name)
        if option:
            self._changed_since.add(option.name)
        if name == "upload":
            self._dropped, self._changed_since = picker.dropped_setup, set()
            form["automatic"].value = True
            if not self._geometry.own:
                form["kinematics"].value = ""
        if name in ("run", "upload"):
            self._geometry.switch()
            self.controls.children = (picker.source, *self._groups_in_use())
        if picker.own and form["force"].value != self._force:
            self._force = form["force"].value  # After this one guess, the user decides.
            form["load"].value = picker.files.likely_load() or form["load"].value
        if name in ("run", "ringing", "damping"):  # What the user chooses overrules a tap test.
            self.tap.files, self.tap.problem, self.tap.received = {}, "", ""
        if name == "separate":
            places = (f"{gauge}={place:g}" for gauge, place in GAUGES.items())
            form["gauges"].value = " | ".join(places) if form["separate"].value else ""
        if name in ("run", "upload"):
            form["separate"].value = False
        form.show(not picker.own, "separate")
        if name == "lowpass":
            form["automatic"].value = False
        picker.load = form["load"].value
        form.show(picker.load == "force", "z")
        form.show(picker.load == "force" and picker.own, "length")

    def needs(self) -> list[str]:
        if self._run_table():
            return []
        form, own = self.form, self.picker.own
        has_gauge, has_probe = self._instruments()
        whole, chosen = form["load"].value == "total_force", self._kinematics()
        from_gauge = chosen not in ("measured", "steady") if chosen else has_gauge and not has_probe
        wanted = {
            "force": own,
            "diameter": True,
            "depth": whole or from_gauge,
            "z": from_gauge and not whole,
        }
        return [name for name, needed in wanted.items() if needed]

    def sketch(self) -> None:
        geometry: dict[str, Any] = {}
        for name in ("depth", "diameter", "z", "length", "current", "offset", "gauges"):
            with suppress(InputError):  # One box that cannot be read does not hide the others.
                geometry |= self.form.values(name)
        has_gauge, has_probe = self._instruments()
        geometry["offset"] = (geometry.get("offset") or 0.0) if has_gauge else None
        sleeve = self.form["load"].value == "force"
        parts = {"pile": True, "sleeve": sleeve, "probe": has_probe and sleeve}
        self.scene.show(site_scene(**geometry, **parts, simulated=bool(self.picker.run)))

    def hand_overs(self) -> list[HandOver]:
        if self.result is None:
            return []
        return to_a_pile(self.result, self.form["method"].value, self.picker.record())

    def analyse(self, name: str) -> None:
        """Compute only what the control that moved can have changed."""
        method, runs = self.form["method"].value, self._run_table()
        with self.view.changing():
            self.figures.choose("campaign" if runs else "fit")
            set_visible(self._each_wave, not runs)
            if runs:
                self.scene.show(None)
                return self._show_campaign(runs, method, refit=name != "method")
            self.campaign = None
            self._show_gauge_controls()
            if name not in ("method", "budget") or self.result is None:
                self.result, self._budget = self._fit(), None
            if self.form["budget"].value and self._budget is None:
                self._budget = budget_with(self._conditions(), self.picker.record())
            estimate = self.result.methods[method]
            if estimate.reason:
                raise InputError(spelled_out(unsolved(method, estimate).message))
            self.figures["fit"].show(self.result, method)
        gauges = self.result.gauges
        self.scene.show(fit_scene(self.result, self.picker.record(), method, gauges=gauges))
        run, tables = self.picker.run, budget_tables(self._shown_budget, in_words=True)
        truth = {"cd": run.cd, "cm": run.cm} if run else None
        self.present(summarise(self.result, method, in_words=True, truth=truth, more_tables=tables))

    def forget(self) -> None:
        self.result = self.campaign = self._budget = None

    def setup(self) -> Setup:
        return replace(super().setup(), **self._choices())

    def apply(self, setup: Setup) -> None:
        form = self.form
        form["automatic"].value = setup.lowpass is None
        set_cutoff(form, setup.lowpass or form["lowpass"].value)
        form.apply(setup, *_CONTROLS.values())
        super().apply(setup)
        if any(setup.columns.get(role) for role in _LOADS.values()):
            self._force, form["load"].value = form["force"].value, self.picker.load

    def _rig_group(self) -> widgets.Box:
        options = (*_OF_THE_RIG, o.UNCERTAINTY)
        rows = [self.form.option(option, name=_CONTROLS[option]) for option in options]
        return group("The rig", *rows[:3], self.tap, *rows[3:])

    def _geometry_group(self) -> widgets.Box:
        options = [option for option in o.FIT_RIG if option not in _OF_THE_RIG]
        rows = [self.form.option(option, name=_CONTROLS[option]) for option in options]
        load = self.form.choice("load", "The force acts", "Per metre, or the total.", _LOADS)
        rows.insert(o.FIT_RIG.index(o.Z), load)  # This choice decides whether z is needed.
        return group("Cylinder and water", *rows)

    def _analysis_group(self) -> widgets.Box:
        form = self.form
        methods = {words: name for name, words in o.METHODS.choices.items()}
        cutoff = widgets.SelectionSlider(options=CUTOFFS, description=o.LOWPASS.caption)
        return group(
            "Analysis",
            form.choice("method", o.METHODS.label, "The fit to show.", methods, wide=True),
            *(form.option(option, wide=option.kind is bool) for option in o.FIT_ANALYSIS),
            form.tick(
                "separate", "Use four gauges", "They separate the reflected waves.", wide=True
            ),
            form.add("lowpass", cutoff, "A high cutoff lets in noise, which lowers Cm.", wide=True),
            form.tick("automatic", "Choose it from the record", "", value=True, wide=True),
            self.picker.crop,
            form.tick("budget", "Error budget", "Every method with every wave theory.", wide=True),
        )

    def _groups_in_use(self) -> tuple[widgets.Box, ...]:
        picker, (geometry, analysis, rig) = self.picker, self._groups
        if not picker.own:
            return picker.simulated, analysis, geometry, rig
        if self._run_table():  # The table gives the columns and their factors.
            return geometry, analysis, rig, picker.repairs.group
        return (
            picker.files.columns,
            geometry,
            analysis,
            rig,
            picker.repairs.group,
            picker.files.calibration,
        )

    def _instruments(self) -> tuple[bool, bool]:
        """Return whether the record has a gauge, and whether it has a probe."""
        own = self.picker.own
        return not own or bool(self.form["eta"].value), not own or bool(self.form["u"].value)

    def _show_gauge_controls(self) -> None:
        """Hide the current and the offset while only a measured velocity is used."""
        form, has_probe = self.form, "u" in self.picker.record()
        automatic = "measured" if has_probe and form["load"].value == "force" else ""
        measured = (self._kinematics() or automatic) == "measured"
        form.show(not measured or form["budget"].value, "current", "offset")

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
            return campaign_report(self.campaign, method).encode()
        if self.result is None:
            return None
        return report_html(self.result, method, self._shown_budget, self.scene.scene).encode()

    def _table(self) -> bytes | None:
        if self.campaign is not None:
            return table_csv(self.campaign, wording=None)
        return methods_csv(self.result) if self.result else None

    @property
    def _shown_budget(self) -> pd.DataFrame | None:
        return self._budget if self.form["budget"].value else None

    def _choices(self) -> dict[str, Any]:
        """Return the values of this panel's own controls, named as in `Setup`."""
        cutoff = None if self.form["automatic"].value else self.form["lowpass"].value
        return self.form.values(*_CONTROLS.values()) | {"lowpass": cutoff}

    def _conditions(self) -> Setup:
        repairs = self.picker.repairs.options() if self.picker.own else {}
        return Setup(**self._choices() | {"kinematics": self._kinematics()}, **repairs)

    def _kinematics(self) -> str | None:
        """Return the chosen kinematics. From the gauge, a virtual run has its own: linear."""
        form = self.form
        from_gauge = form["load"].value == "total_force" or form["gauges"].value.strip()
        return form["kinematics"].value or ("linear" if self.picker.run and from_gauge else None)

    def _tap_test(self, conditions: Setup, record: Record) -> Record | None:
        """Return the tap test that was opened, if there is one."""
        if self.tap.problem:
            raise InputError(self.tap.problem)
        if not self.tap.files:
            return None
        tables = [table for item in self.tap.files.items() for table in read_tables(*item)]
        setup = self.picker.setup() if self.picker.own else conditions
        return read_tap(lambda each: assemble(tables, each.columns, each.rate), setup, record.rate)

    def _fit(self) -> Fit:
        record = self.picker.record()
        load = choose_load(record, self.form["load"].value)
        conditions = self._conditions()
        tap = self._tap_test(conditions, record)
        if tap:
            conditions = replace(conditions, ringing=None, damping=None)
        result = fit_with(conditions, record, load=load, tap=tap)
        if tap:  # The controls show its mode, and a set-up then saves it.
            with self.form.quiet():
                self.form.set_number("ringing", float(f"{result.ringing:.4g}"))
                self.form.set_number("damping", float(f"{result.damping:.2g}"))
        cutoff = result.lowpass
        if cutoff and conditions.lowpass is None:
            set_cutoff(self.form, min(CUTOFFS, key=lambda hz: abs(hz - cutoff)))
        return result

    def _run_table(self) -> str | None:
        """Return the name of the upload that lists a campaign's runs, if there is one."""
        files = self.picker.upload.files if self.picker.own else {}
        return next((name for name in files if campaign.is_run_table(name, files[name])), None)

    def _campaign_setup(self) -> Setup:
        """Return the dropped set-up, overruled only by the controls that the user has set."""
        values = self._choices() | self.form.values(*self.picker.repairs.names)
        chosen = {
            name: value
            for name, value in values.items()
            if name in self._changed_since
            or not (
                value is None or value is False or value == {} or value == o.SAVED[name].default
            )
        }
        return replace(self._dropped, **chosen)

    def _show_campaign(self, runs: str, method: str, *, refit: bool) -> None:
        upload = self.picker.upload
        if upload.problem:
            raise InputError(upload.problem)

        def locate(path: str) -> bytes:
            name, files = path.rpartition("/")[2], upload.files | upload.setups
            if name not in files:
                raise InputError(f"{name} is not among the files. Add it.", code="cannot-open")
            return files[name]

        def show(table: pd.DataFrame) -> None:
            self.campaign = table
            with self.view.changing():
                self.figures["campaign"].show(table, method)
            self.present(campaign.summarise(table, method, in_words=True))

        if not refit and self.campaign is not None:
            return show(self.campaign)
        self.form.show(True, "current", "offset")
        setup, rows = self._campaign_setup(), campaign.read_runs(runs, upload.files[runs])
        work = partial(campaign.fit_runs, rows, locate, setup, None)
        self.in_background("Fitting the campaign's runs", work, show)
