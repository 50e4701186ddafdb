"""The panel of pile loads, which the dashboard and the chapter show."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as widgets

from morisonkit import loads
from morisonkit._core import options as o
from morisonkit._core.checks import DENSITY, one_of
from morisonkit.data.setups import parse_setup
from morisonkit.kinematics.reflection import scaled_like_eta
from morisonkit.kinematics.regular import RegularWave
from morisonkit.loads import PileLoad, SeaLoad
from morisonkit.loads.ensemble import history_of
from morisonkit.loads.history import series_csv
from morisonkit.seas.study import maxima_csv
from morisonkit.ui.charts import Alternatives
from morisonkit.ui.loads.figures import LoadFigures, report_html, summary_of
from morisonkit.ui.loads.limit import Limit, sea_or_limit, wave_or_limit
from morisonkit.ui.scene.loads import load_scene
from morisonkit.ui.widgets.form import Slider, group, set_visible
from morisonkit.ui.widgets.links import Preset
from morisonkit.ui.widgets.panel import Panel
from morisonkit.ui.widgets.sea_picker import SeaPicker, download
from morisonkit.ui.widgets.sites import SitePicker, numbers_of, suited

Load = PileLoad | SeaLoad
_MODES = {"A regular wave": "wave", "A random sea, or your record": "sea"}
_WAVE: dict[str, Slider] = {
    "height": ("Height H (m)", "With 0, only the current acts.", numbers_of("height"), ".2f"),
    "period": ("Period T (s)", o.PERIOD.help, numbers_of("period"), ".2f"),
}
_PILE: dict[str, Slider] = {
    "diameter": ("Diameter D (m)", "Without any growth.", numbers_of("diameter"), ".2f"),
    "depth": ("Depth d (m)", o.DEPTH.help, numbers_of("depth"), ".2f"),
    "current": (o.CURRENT.caption, o.CURRENT.help, numbers_of("current"), ".2f"),
}
_GROWTH: dict[str, Slider] = {
    "growth": ("Thickness (m)", "The diameter grows by twice this.", numbers_of("growth"), ".2f")
}
_THEORY = o.THEORY.but(
    choices=o.REGULAR_THEORIES, default="stream", help="The stream function is valid at any depth."
)
_SURFACE = o.SURFACE.but(default="moving", help="It starts at the bed.")
_FROM_GUIDANCE = "If it is empty, DNV's guidance gives it."
_COEFFICIENTS = (
    o.CD.but(default=1.0, help=_FROM_GUIDANCE),
    o.CM.but(default=2.0, help=_FROM_GUIDANCE),
    o.ROUGHNESS,
    o.DIFFRACTION,
)


def loads_panel(mode: str = "wave") -> widgets.DOMWidget:
    """Return the panel that gives the load on a pile.

    Parameters
    ----------
    mode : {"wave", "sea"}, default "wave"
        Whether the panel starts with a regular wave or with a random sea.

    Returns
    -------
    ipywidgets.DOMWidget
        A notebook shows it when it is the last value of a cell.

    Examples
    --------
    >>> loads_panel()
    <Panel: the load on a pile>
    """
    one_of("mode", mode, _MODES.values())
    return LoadsPanel(mode)


class LoadsPanel(Panel):
    """One pile, in a regular wave, under a measured record, or in many simulated records."""

    opens_playing = True
    presets = (
        Preset(
            "A thin pile",
            "Drag dominates. It follows the velocity, so the load is largest as the crest passes.",
            {"mode": "wave", "diameter": 0.3},
        ),
        Preset(
            "A monopile",
            "Inertia dominates. It follows the acceleration, so the load peaks before the crest.",
            {"mode": "wave", "diameter": 7},
        ),
        Preset(
            "Add a current",
            "Drag follows the square of the total velocity, so 1 m/s raises the load by over half.",
            {"mode": "wave", "current": 1},
        ),
        Preset(
            "A random sea",
            "The largest load differs from hour to hour. Linearised drag misses the highest.",
            {"mode": "sea", "diameter": 0.3},
        ),
    )

    def __init__(self, mode: str) -> None:
        figures = Alternatives(one=LoadFigures(ensemble=False), many=LoadFigures(ensemble=True))
        super().__init__(figures, "the load on a pile")
        self.result: Load | None = None
        self._limit: Limit | None = None  # If there is one, the result is the load at that limit.
        form = self.form
        self._site = SitePicker(form)
        source = form.choice("mode", "", "", _MODES, wide=True)
        self._mode = group("Source of the load", source, self._site.row)
        self._wave = group("Wave", *form.sliders(_WAVE), form.option(_THEORY, wide=True))
        self.picker = SeaPicker(
            form,
            lambda: self._changed("upload"),
            (1, 10, 59, 100, 300),
            records=59,
            duration=3600.0,
        )
        hint = "Uses new records of the same spectrum, and not the record itself."
        resample = form.tick("resample", "Simulate its sea", hint, wide=True)
        self._use = group("Your record", resample, form.option(o.GAUGES))
        self._pile = (
            group("Pile and water", *form.sliders(_PILE)),
            group("Coefficients", *map(form.option, _COEFFICIENTS)),
            group(
                "Marine growth", *form.sliders(_GROWTH), form.option(o.GROWTH_DEPTH), folded=True
            ),
            group("Surface and density", *map(form.option, (_SURFACE, o.DENSITY)), folded=True),
        )
        self._maxima = download(self, "the maxima", "simulated-maxima.csv", _maxima_csv)
        with form.quiet():
            form["mode"].value = mode
        self._record = download(self, "the record", "load.csv", _record_csv)
        report = download(self, "the report", "loads-report.html", self._report)
        self.start([self._record, self._maxima, report])

    def __repr__(self) -> str:
        return "<Panel: the load on a pile>"

    def open_link(self, query: str) -> None:
        super().open_link(suited(query, self.form))

    def follow(self, name: str) -> None:
        form, picker = self.form, self.picker
        picker.changed(name)
        self._site.follow(name)
        if name == "upload":
            form["mode"].value = "sea"
            if picker.of_record:  # The picker has then read any set-up without an error.
                for saved in picker.upload.setups.items():
                    form.apply(parse_setup(*saved), "gauges")
        form.show(not self._simulates, "gauges")
        if form["mode"].value == "wave":
            self.controls.children = (self._mode, self._wave, *self._pile)
        else:
            use = [self._use] if picker.of_record else []
            ensemble = [picker.ensemble] if self._simulates else []
            self.controls.children = (self._mode, *picker.groups(), *use, *self._pile, *ensemble)
        form.show(form["growth"].value > 0, "growth_depth")

    def analyse(self, name: str) -> None:
        form, picker = self.form, self.picker
        given = form.values(*o.names(*_COEFFICIENTS, o.GROWTH_DEPTH))
        pile = loads.Pile(form["diameter"].value, growth=form["growth"].value, **given)
        density = form.number("density")
        depth, current = form["depth"].value, form["current"].value
        water: dict[str, Any] = {"density": DENSITY if density is None else density}
        if form["mode"].value == "wave" and not form["height"].value:
            return self._show(loads.current_load(pile, current, depth=depth, **water))
        water["surface"] = form["surface"].value
        if form["mode"].value == "wave":
            asked = (
                form[name].value for name in ("theory", "height", "period", "depth", "current")
            )
            wave, limit = wave_or_limit(*asked)
            return self._show(loads.wave_load(pile, wave, **water), limit, wave)
        water.update(depth=depth, current=current)
        if not self._simulates:
            gauges = self.form.values("gauges")["gauges"]
            record = scaled_like_eta(picker.record(), gauges, form.number("scale_eta"))
            water.update(picker.spikes(), gauges=gauges)
            return self._show(loads.record_load(pile, record, **water))
        sea, limit = sea_or_limit(picker.spectrum(), depth, current)
        work = partial(loads.sea_load, pile, sea, **water, **picker.options())
        self.scene.show(None)
        self.in_background(
            "Computing the loads",
            lambda progress: work(progress=progress),
            partial(self._show, limit=limit),
        )

    def forget(self) -> None:
        self.result = None

    @property
    def _simulates(self) -> bool:
        simulated = self.form["resample"].value or not self.picker.of_record
        return bool(self.form["mode"].value == "sea" and simulated)

    @property
    def _prefix(self) -> str:
        """The prefix of every load. It follows the site, so no slider changes a unit."""
        return "k" if self.form["site"].value == "sea" else ""

    def _report(self, result: Load) -> bytes:
        return report_html(result, self._prefix, self._limit).encode()

    def _show(
        self, result: Load, limit: Limit | None = None, wave: RegularWave | None = None
    ) -> None:
        mark = limit.words if limit else ""
        kind = "many" if isinstance(result, SeaLoad) else "one"
        with self.view.changing():
            self.figures.choose(kind)
            self.figures[kind].show(result, self._prefix, mark)
        self.result, self._limit = result, limit
        self.present(summary_of(result, self._prefix, limit))
        self.scene.show(load_scene(result, wave, fixed=self._prefix, mark=mark))
        # A table could not say that it is for a lower wave than the one that was asked for.
        set_visible(self._record, not limit)
        set_visible(self._maxima, kind == "many" and not limit)


def _record_csv(result: Load) -> bytes:
    load = history_of(result)
    series = load.series.rename(columns=_with_unit).rename_axis("time [s]")
    return series_csv(replace(load, series=series))


def _maxima_csv(result: Load) -> bytes | None:
    if not isinstance(result, SeaLoad):
        return None
    return maxima_csv(result.to_frame().rename(columns=_with_unit))


def _with_unit(name: str) -> str:
    unit = "m" if name == "eta" else "N m" if name.endswith("moment") else "N"
    return f"{name} [{unit}]"
