"""The coefficients panel, which the dashboard and the chapters show."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as widgets
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.checks import Progress, one_of
from morisonkit._core.messages import InputError
from morisonkit._core.summary import Listing, Summary
from morisonkit.coefficients import campaign
from morisonkit.coefficients.budget import budget_tables, budget_with
from morisonkit.coefficients.fit import fit_with, preview_with
from morisonkit.coefficients.methods import spelled_out, unsolved
from morisonkit.coefficients.result import Fit, summarise
from morisonkit.coefficients.settings import OPTIONS, choose_load
from morisonkit.coefficients.tap import read_tap
from morisonkit.data import Record, Setup
from morisonkit.data.formats import read_tables
from morisonkit.data.reading import assemble
from morisonkit.flume.runs import DRIVEN_RUNS, RUNS
from morisonkit.ui.charts import Alternatives
from morisonkit.ui.coefficients.by_hand import ByHand
from morisonkit.ui.coefficients.campaign import CampaignFigures
from morisonkit.ui.coefficients.campaign import report_html as campaign_report
from morisonkit.ui.coefficients.figures import (
    FitFigures,
    csv_with_units,
    methods_csv,
    report_html,
    waves_csv,
)
from morisonkit.ui.coefficients.motion import MASS, MotionControls
from morisonkit.ui.coefficients.onward import to_a_pile
from morisonkit.ui.coefficients.presets import LABORATORY, PRESETS
from morisonkit.ui.coefficients.runs import Runs
from morisonkit.ui.scene.results import fit_scene, site_scene
from morisonkit.ui.widgets.form import CUTOFFS, group, set_cutoff, set_visible
from morisonkit.ui.widgets.guide import is_request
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
        The run of the virtual flume that it shows first. `flume.RUNS` and `flume.DRIVEN_RUNS`
        list them.

    Returns
    -------
    ipywidgets.DOMWidget

    Examples
    --------
    >>> coefficients_panel()
    <Panel: Cd and Cm from a record>
    """
    one_of("run", run, [*RUNS, *DRIVEN_RUNS])
    return CoefficientsPanel(run)


def laboratory_panel() -> widgets.DOMWidget:
    """Return the dashboard's panel. A chapter starts from a cleaner record than this."""
    return CoefficientsPanel(o.DEFAULT_RUN, LABORATORY)


class CoefficientsPanel(RecordPanel):
    """Cd and Cm of one record, or of a campaign. The simulation starts with the `flaws`."""

    presets = PRESETS

    def __init__(self, run: str, flaws: Mapping[str, float] | None = None) -> None:
        figures = Alternatives(fit=FitFigures(), campaign=CampaignFigures())
        super().__init__(run, IMPERFECTIONS, figures, "the fit", {"position": "Position"})
        self.result: Fit | None = None
        self.campaign: pd.DataFrame | None = None
        self._budget: pd.DataFrame | None = None
        self._force = ""  # The column for which the kind of load was last guessed.
        self._dropped = Setup()  # The set-up that came with a table of runs.
        picker = self.picker
        self.runs = Runs(self.form, picker.upload, lambda: self._changed("table"))
        picker.among = self.runs.for_columns
        picker.file_controls = {*picker.file_controls, "files_are"}
        picker.source.children += (self.runs.choice,)
        self.hand, self.motion = ByHand(self.form), MotionControls(self.form, picker)
        self.stage.children = (self.hand.equation, *self.stage.children)
        tools, *others = self._results.children  # Above the answer, the table never moves.
        self._results.children = (tools, self.runs.table, *others)
        with self.form.quiet():
            for name, size in (flaws or {}).items():
                self.form[name].value = size
        self.tap = Upload(lambda: self._changed("tap"), "Open a tap test")
        self.tap.add_class("mk-wide")
        self._groups = self._geometry_group(), self._analysis_group(), self._rig_group()
        rig = ["load", *(_CONTROLS[option] for option in o.FIT_RIG)]
        self._geometry = Geometry(self.form, self.picker, {n: self.form[n].value for n in rig})
        self._buttons = self._downloads()
        self.start(self._buttons)

    def __repr__(self) -> str:
        return "<Panel: Cd and Cm from a record>"

    def follow(self, name: str) -> None:
        form, picker = self.form, self.picker
        if name == "upload":
            upload = picker.upload
            added = bool(self._last_files) and self._last_files.items() <= upload.files.items()
            if upload.setups or not added:
                self._dropped = picker.dropped_setup
            form["automatic"].value = True
            if not self._geometry.own:
                form["kinematics"].value = ""
        if name in ("run", "upload"):
            self._geometry.switch()
            form["separate"].value = False
        if name == "reset":
            self.runs.table.list_runs(self.runs.table.files, keep=False)
        if picker.own and form["force"].value != self._force:
            self._force = form["force"].value  # After this one guess, the user decides.
            form["load"].value = picker.files.likely_load() or form["load"].value
        if name in ("run", "ringing", "damping"):  # What the user chooses overrules a tap test.
            self.tap.files, self.tap.problem, self.tap.received = {}, "", ""
        if name == "separate":
            places = (f"{gauge}={place:g}" for gauge, place in GAUGES.items())
            form["gauges"].value = " | ".join(places) if form["separate"].value else ""
        if name == "lowpass":
            form["automatic"].value = False
        picker.load = form["load"].value
        self.motion.follow(name, listed=self.runs.on and not self.runs.on_page)
        self.runs.still = self.motion.still
        self.hand.follow(name)
        self.runs.show_values_in_use()
        self._arrange()

    def needs(self) -> list[str]:
        runs = self.runs
        if runs.on:
            wanted = self._wanted() if runs.on_page else ["diameter"]
            return [name for name in wanted if runs.lack(name)]
        return self._wanted()

    def sketch(self) -> None:
        geometry: dict[str, Any] = {}
        for name in ("depth", "diameter", "z", "length", "current", "offset", "gauges"):
            with suppress(InputError):  # One box that cannot be read does not hide the others.
                geometry |= self.form.values(name)
        has_gauge, has_probe = self._instruments()
        geometry["offset"] = (geometry.get("offset") or 0.0) if has_gauge else None
        sleeve = self.form["load"].value == "force"
        parts = {
            "pile": True,
            "sleeve": sleeve,
            "probe": has_probe and sleeve,
            "moving": self.motion.has_position,
        }
        self.scene.show(site_scene(**geometry, **parts, simulated=bool(self.picker.run)))

    def hand_overs(self) -> list[HandOver]:
        if self.result is None or self.hand.hiding:
            return []
        return to_a_pile(self.result, self.form["method"].value, self.picker.record())

    def analyse(self, name: str) -> None:
        """Compute only what the control that moved can have changed."""
        method, hand = self.form["method"].value, self.hand
        with self.view.changing():
            self.figures.choose("campaign" if self.runs.on else "fit")
            if self.runs.on:
                self.scene.show(None)
                return self._show_campaign(method, refit=name != "method")
        self.campaign = None
        self._show_gauge_controls()
        if name not in ("method", "budget", *hand.names) or self.result is None:
            if self.is_sliding(name) and not hand.on:
                return self._preview(method)
            self.result, self._budget = self._fit(fit_with), None
        if self._with_budget and self._budget is None and not hand.hiding:
            self._budget = budget_with(self._conditions(), self.picker.record())
        self._draw(self.result, method)
        set_visible(hand.equation, hand.on)
        self.present(
            hand.attempt(self.result) if hand.hiding else self._summary(self.result, method)
        )

    def _preview(self, method: str) -> None:
        """Paint one method's values and figures, and let the rest of the fit follow."""
        first = self._fit(partial(preview_with, method=method))
        record, with_budget = self.picker.record(), self._with_budget
        conditions, whole_fit = self._conditions(), self._fitter(fit_with)

        def work(progress: Progress) -> tuple[Fit, pd.DataFrame | None]:
            result = whole_fit()
            progress(1, 2)
            return result, budget_with(conditions, record) if with_budget else None

        def show(found: tuple[Fit, pd.DataFrame | None]) -> None:
            self.result, self._budget = found
            self.present(self._summary(self.result, method))
            with self.view.changing():
                self.figures["fit"].show(self.result, method)

        values = summarise(first, method, in_words=True)
        self.answer.value, self.details.value = self.guide.pending(values)
        self._draw(first, method, whole=False)
        self.follow_up(work, show)

    def _draw(self, result: Fit, method: str, *, whole: bool = True) -> None:
        estimate, hand = result.methods[method], self.hand
        if estimate.reason:
            raise InputError(spelled_out(unsolved(method, estimate).message))
        forces = hand.forces(result) if hand.on else None
        with self.view.changing():
            self.figures["fit"].show(result, method, forces, hiding=hand.hiding, whole=whole)
        record = self.picker.record()
        self.scene.show(fit_scene(result, record, method, gauges=result.gauges, forces=forces))

    def _summary(self, result: Fit, method: str) -> Summary:
        run, budget = self.picker.run, self._shown_budget
        truth = {"cd": run.cd, "cm": run.cm} if run else None
        tables = [*_budget_in_brief(budget, method), *budget_tables(budget, in_words=True)]
        summary = summarise(result, method, in_words=True, truth=truth, more_tables=tables)
        return self.hand.compared(summary, result, method) if self.hand.on else summary

    def forget(self) -> None:
        self.result = self.campaign = self._budget = None
        set_visible(self.hand.equation, False)

    def setup(self) -> Setup:
        if self.runs.on and self.runs.dropped:  # The page then offers no columns.
            repairs = self.form.values(*self.picker.repairs.names)
            return replace(self._dropped, **self._choices(), **repairs)
        return replace(super().setup(), **self._choices())

    def apply(self, setup: Setup) -> None:
        form = self.form
        form["automatic"].value = setup.lowpass is None
        set_cutoff(form, setup.lowpass or form["lowpass"].value)
        form.apply(setup, *_CONTROLS.values())
        if self.runs.dropped:
            return self.picker.repairs.apply(setup)
        super().apply(setup)
        if any(setup.columns.get(role) for role in _LOADS.values()):
            self._force, form["load"].value = form["force"].value, self.picker.load

    def _wanted(self) -> list[str]:
        """Return the controls that a fit of this kind of record cannot do without."""
        has_gauge, has_probe = self._instruments()
        whole, chosen = self.form["load"].value == "total_force", self._kinematics()
        from_gauge = chosen not in ("measured", "steady") if chosen else has_gauge and not has_probe
        from_gauge = from_gauge and (bool(chosen) or not self.motion.still)
        several = self.picker.own and not self.runs.on and self.picker.files.has_gauges()
        wanted = {
            "eta": several
            and not has_probe
            and chosen != "steady"
            and not self.motion.has_position,
            "force": self.picker.own,
            "diameter": True,
            "depth": whole or from_gauge,
            "z": from_gauge and not whole,
            "mass": self.motion.needs_mass,
        }
        return [name for name, needed in wanted.items() if needed]

    def _arrange(self) -> None:
        """Show only the controls and the downloads that have an effect."""
        form, picker, runs = self.form, self.picker, self.runs
        listed = runs.on and not runs.on_page  # Its runs may have either kind of force.
        form.show(not listed, "load")
        form.show(listed or picker.load == "force", "z")
        form.show(listed or (picker.load == "force" and picker.own), "length")
        form.show(runs.can_choose, "files_are")
        form.show(not runs.on, "crop")
        form.show(not (runs.on or self.motion.still), "budget")
        if runs.on:
            form.show(True, "current", "offset")
        set_visible(self.tap, not runs.on)
        set_visible(runs.table, runs.on_page)
        if runs.on_page:
            runs.table.draw(runs.columns(), self._wanted())
        hiding = self.hand.hiding and not runs.on
        shown = (not hiding, not hiding, not (hiding or runs.on), runs.on_page)
        for button, visible in zip(self._buttons, shown, strict=True):
            set_visible(button, visible)
        self.controls.children = (picker.source, *self._groups_in_use())

    def _rig_group(self) -> widgets.Box:
        options = (*_OF_THE_RIG, o.UNCERTAINTY)
        rows = [self.form.option(option, name=_CONTROLS[option]) for option in options]
        return group("The rig", *rows[:3], self.tap, *rows[3:])

    def _geometry_group(self) -> widgets.Box:
        options = [option for option in o.FIT_RIG if option not in _OF_THE_RIG]
        rows = [self.form.option(MASS if each is o.MASS else each) for each in options]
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

    def _groups_in_use(self) -> tuple[widgets.Widget, ...]:
        picker, runs, (geometry, analysis, rig) = self.picker, self.runs, self._groups
        if not picker.own:
            return self.hand.group, picker.simulated, analysis, geometry, rig
        shared = (geometry, analysis, rig, picker.repairs.group)
        if runs.dropped:  # That table gives the columns and their factors.
            return runs.note, *shared
        if runs.on_page:
            return (
                picker.files.columns,
                runs.note,
                *shared,
                picker.files.calibration,
                runs.table.store,
            )
        return picker.files.columns, *shared, picker.files.calibration, self.hand.group

    def _instruments(self) -> tuple[bool, bool]:
        """Return whether the record has a gauge, and whether it has a probe."""
        if run := self.picker.run:
            return bool(run.hs), bool(run.hs)
        return bool(self.form["eta"].value), bool(self.form["u"].value)

    def _show_gauge_controls(self) -> None:
        """Hide the current and the offset while only a measured velocity is used."""
        form, has_probe = self.form, "u" in self.picker.record()
        automatic = "measured" if has_probe and form["load"].value == "force" else ""
        measured = (self._kinematics() or ("" if self.motion.still else automatic)) == "measured"
        form.show(not measured or self._with_budget, "current")
        form.show((not measured or self._with_budget) and not self.motion.still, "offset")

    def _downloads(self) -> list[Download]:
        def waves() -> bytes | None:
            return waves_csv(self.result) if self.result else None

        return [
            Download("Download the report", "coefficients-report.html", self._report),
            Download("Download the table", "coefficients.csv", self._table),
            Download("Download each wave", "coefficients-waves.csv", waves),
            Download("Save the runs", "runs.csv", lambda: self.runs.as_csv(self.setup())),
        ]

    def _report(self) -> bytes | None:
        method = self.form["method"].value
        if self.campaign is not None:
            return campaign_report(self.campaign, method).encode()
        if self.result is None:
            return None
        return report_html(self.result, method, self._shown_budget, self.picker.record()).encode()

    def _table(self) -> bytes | None:
        if self.campaign is not None:
            return csv_with_units(self.campaign)
        return methods_csv(self.result) if self.result else None

    @property
    def _shown_budget(self) -> pd.DataFrame | None:
        return self._budget if self._with_budget else None

    @property
    def _with_budget(self) -> bool:
        return bool(self.form["budget"].value) and not self.motion.still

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
        linear = self.picker.run and from_gauge and not self.motion.still
        return form["kinematics"].value or ("linear" if linear else None)

    def _tap_test(self, conditions: Setup, record: Record) -> Record | None:
        """Return the tap test that was opened, if there is one."""
        if self.tap.problem:
            raise InputError(self.tap.problem)
        if not self.tap.files:
            return None
        tables = [table for item in self.tap.files.items() for table in read_tables(*item)]
        setup = self.picker.setup() if self.picker.own else conditions
        return read_tap(lambda each: assemble(tables, each.columns, each.rate), setup, record.rate)

    def _fitter(self, fit: Callable[..., Fit]) -> Callable[[], Fit]:
        """Return `fit` with the arguments that the controls now give."""
        record = self.picker.record()
        load = choose_load(record, self.form["load"].value)
        conditions = self._conditions()
        tap = self._tap_test(conditions, record)
        if tap:
            conditions = replace(conditions, ringing=None, damping=None)
        return partial(fit, conditions, record, load=load, tap=tap)

    def _fit(self, fit: Callable[..., Fit]) -> Fit:
        result = self._fitter(fit)()
        if self.tap.files:  # The controls show its mode, and a set-up then saves it.
            with self.form.quiet():
                self.form.set_number("ringing", float(f"{result.ringing:.4g}"))
                self.form.set_number("damping", float(f"{result.damping:.2g}"))
        cutoff = result.lowpass
        if cutoff and self.form["automatic"].value:
            set_cutoff(self.form, min(CUTOFFS, key=lambda hz: abs(hz - cutoff)))
        return result

    def _show_campaign(self, method: str, *, refit: bool) -> None:
        def show(table: pd.DataFrame) -> None:
            self.campaign = table
            with self.view.changing():
                self.figures["campaign"].show(table, method)
            self.present(campaign.summarise(table, method, in_words=True))

        self._check_files()
        if not refit and self.campaign is not None:
            return show(self.campaign)
        setup = self.setup()
        work = self.runs.fitter(self.runs.rows(setup), setup)
        self.in_background("Fitting the campaign's runs", work, show)

    def _check_files(self) -> None:
        if not self.runs.on:
            return super()._check_files()
        self.picker.check()
        try:
            super()._check_files()
        except InputError as error:  # Any other fault belongs to one run, and the rest go on.
            if is_request(error.message):
                raise

    def _draw_overview(self) -> None:
        if self.runs.on:  # No one run stands for the others, and each has its own crop.
            return set_visible(self._above, False)
        super()._draw_overview()

    def _obey(self, verb: str, value: Any) -> None:
        if verb == "reveal":
            self.form["reveal"].value = True
        else:
            super()._obey(verb, value)


def _budget_in_brief(budget: pd.DataFrame | None, method: str) -> list[Listing]:
    """Return one method's part of the error budget, to stand beside the answer."""
    if budget is None or (own := budget[budget["method"] == method]).empty:
        return []
    rows = [
        ["From", *(o.KINEMATICS.choices[name] for name in own["kinematics"])],
        ["u", *(f"{score:.1f}" for score in own["u_rmse"])],
        ["Force", *(f"{score:.1f}" for score in own["force_rmse"])],
    ]
    caption = "Error budget: peak RMSE in %. The table below the figures has every method."
    return [Listing(caption, rows, "top")]
