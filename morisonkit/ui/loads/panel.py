"""The panel of pile loads, which the dashboard and the chapter show."""

from __future__ import annotations

from functools import partial
from typing import Any

import ipywidgets as widgets

from morisonkit import loads
from morisonkit._core import options as o
from morisonkit._core.checks import DENSITY, one_of
from morisonkit.data.setups import parse_setup
from morisonkit.kinematics.reflection import scaled_like_eta
from morisonkit.kinematics.regular import WAVES
from morisonkit.loads import PileLoad, SeaLoad
from morisonkit.loads.ensemble import history_of, summarise
from morisonkit.loads.history import series_csv
from morisonkit.seas.study import maxima_csv
from morisonkit.ui.charts import Alternatives
from morisonkit.ui.loads.figures import LoadFigures, report_html
from morisonkit.ui.widgets.form import Slider, group, set_visible
from morisonkit.ui.widgets.panel import Panel
from morisonkit.ui.widgets.sea_picker import SeaPicker, download

Load = PileLoad | SeaLoad
_MODES = {"A regular wave": "wave", "A random sea, or your record": "sea"}
_WAVE: dict[str, Slider] = {
    "height": ("Height H (m)", "With 0, only the current acts.", (0, 25, 0.05, 7.5), ".2f"),
    "period": ("Period T (s)", o.PERIOD.help, (1, 20, 0.1, 10), ".2f"),
}
_PILE: dict[str, Slider] = {
    "diameter": ("Diameter D (m)", "Without any growth.", (0.02, 12, 0.01, 1), ".2f"),
    "depth": ("Depth d (m)", o.DEPTH.help, (0.3, 100, 0.05, 30), ".2f"),
    "current": (o.CURRENT.caption, o.CURRENT.help, (-2, 2, 0.05, 0), ".2f"),
}
_GROWTH: dict[str, Slider] = {
    "growth": ("Thickness (m)", "The diameter grows by twice this.", (0, 0.3, 0.01, 0), ".2f")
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

    def __init__(self, mode: str) -> None:
        figures = Alternatives(one=LoadFigures(ensemble=False), many=LoadFigures(ensemble=True))
        super().__init__(figures, "the load on a pile")
        self.result: Load | None = None
        form = self.form
        self._mode = group("Source of the load", form.choice("mode", "", "", _MODES, wide=True))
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
            group("Pile and water", *form.sliders(_PILE), *map(form.option, (_SURFACE, o.DENSITY))),
            group("Coefficients", *map(form.option, _COEFFICIENTS)),
            group("Marine growth", *form.sliders(_GROWTH), form.option(o.GROWTH_DEPTH)),
        )
        self._maxima = download(self, "the maxima", "simulated-maxima.csv", _maxima_csv)
        with form.quiet():
            form["mode"].value = mode
        report = download(
            self, "the report", "loads-report.html", lambda r: report_html(r).encode()
        )
        self.start([download(self, "the record", "load.csv", _record_csv), self._maxima, report])

    def __repr__(self) -> str:
        return "<Panel: the load on a pile>"

    def follow(self, name: str) -> None:
        form, picker = self.form, self.picker
        picker.changed(name)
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
        set_visible(self._maxima, self._simulates)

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
            make = WAVES[form["theory"].value]
            wave = make(form["height"].value, form["period"].value, depth, current=current)
            return self._show(loads.wave_load(pile, wave, **water))
        water.update(depth=depth, current=current)
        if not self._simulates:
            gauges = self.form.values("gauges")["gauges"]
            record = scaled_like_eta(picker.record(), gauges, form.number("scale_eta"))
            water.update(picker.spikes(), gauges=gauges)
            return self._show(loads.record_load(pile, record, **water))
        work = partial(loads.sea_load, pile, picker.spectrum(), **water, **picker.options())
        self.in_background(
            "Computing the loads", lambda progress: work(progress=progress), self._show
        )

    def forget(self) -> None:
        self.result = None

    @property
    def _simulates(self) -> bool:
        simulated = self.form["resample"].value or not self.picker.of_record
        return bool(self.form["mode"].value == "sea" and simulated)

    def _show(self, result: Load) -> None:
        kind = "many" if isinstance(result, SeaLoad) else "one"
        with self.view.changing():
            self.figures.choose(kind)
            self.figures[kind].show(result)
        self.result = result
        self.present(summarise(result))


def _record_csv(result: Load) -> bytes:
    return series_csv(history_of(result))


def _maxima_csv(result: Load) -> bytes | None:
    return maxima_csv(result.to_frame()) if isinstance(result, SeaLoad) else None
