"""The panel of pile loads, which the dashboard and the chapter show."""

from functools import partial
from typing import Any

import ipywidgets as widgets

from morisonkit import loads
from morisonkit._core.checks import DENSITY, one_of
from morisonkit.kinematics.regular import WAVES
from morisonkit.loads import PileLoad, SeaLoad
from morisonkit.loads.pile import SURFACES, series_csv
from morisonkit.seas.study import maxima_csv
from morisonkit.ui.charts import Alternatives
from morisonkit.ui.kinematics.figures import NAMES
from morisonkit.ui.loads.figures import LoadFigures, answer_html, details_html, report_html
from morisonkit.ui.widgets.form import Slider, group, set_visible
from morisonkit.ui.widgets.panel import Panel
from morisonkit.ui.widgets.sea_picker import SeaPicker, download

Load = PileLoad | SeaLoad
_MODES = {"A regular wave": "wave", "A random sea, or your record": "sea"}
_WAVE: dict[str, Slider] = {
    "height": ("Height H (m)", "0 leaves the current alone.", (0, 25, 0.05, 7.5), ".2f"),
    "period": ("Period T (s)", "As the pile sees it.", (1, 20, 0.1, 10), ".2f"),
}
_PILE: dict[str, Slider] = {
    "diameter": ("Diameter D (m)", "Without any growth.", (0.02, 12, 0.01, 1), ".2f"),
    "depth": ("Depth d (m)", "Of still water.", (0.3, 100, 0.05, 30), ".2f"),
    "current": ("Current (m/s)", "Positive with the waves.", (-2, 2, 0.05, 0), ".2f"),
}
_GROWTH: dict[str, Slider] = {
    "growth": ("Thickness (m)", "It adds twice that to the diameter.", (0, 0.3, 0.01, 0), ".2f")
}


def loads_panel(mode: str = "wave") -> widgets.DOMWidget:
    """Return the panel that gives the load on a pile, in a regular "wave" or a random "sea"."""
    one_of("mode", mode, _MODES.values())
    return LoadsPanel(mode)


class LoadsPanel(Panel):
    """One pile, in a regular wave, under a measured record, or in many simulated ones."""

    def __init__(self, mode: str) -> None:
        figures = Alternatives(one=LoadFigures(ensemble=False), many=LoadFigures(ensemble=True))
        super().__init__(figures, "the load on a pile")
        self.result: Load | None = None
        form = self.form
        self._mode = group("Load by", form.choice("mode", "", "", _MODES, wide=True))
        theories = {NAMES[theory]: theory for theory in reversed(NAMES)}
        self._wave = group(
            "Wave",
            *form.sliders(_WAVE),
            form.choice("theory", "", "The stream theory holds at any depth.", theories, wide=True),
        )
        self.picker = SeaPicker(
            form,
            lambda: self._changed("upload"),
            (1, 10, 59, 100, 300),
            {"records": 59, "duration": 3600.0},
        )
        hint = "Instead of the load under the record itself."
        self._use = group("Your record", form.tick("resample", "Simulate its sea", hint, wide=True))
        self._pile = self._pile_groups()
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
        if form["mode"].value == "wave":
            self.controls.children = (self._mode, self._wave, *self._pile)
        else:
            use, many = [self._use] * picker.of_record, [picker.ensemble] * self._of_many
            self.controls.children = (self._mode, *picker.groups(), *use, *self._pile, *many)
        form.show(form["growth"].value > 0, "growth_depth")
        set_visible(self._maxima, self._of_many)

    def analyse(self, name: str) -> None:
        form, picker = self.form, self.picker
        numbers: dict[str, Any] = {
            key: form.number(key) for key in ("cd", "cm", "roughness", "growth_depth")
        }
        numbers |= {key: form[key].value for key in ("growth", "diffraction")}
        pile, density = loads.Pile(form["diameter"].value, **numbers), form.number("density")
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
        if not self._of_many:
            return self._show(loads.record_load(pile, picker.record(), **water, **picker.spikes()))
        work = partial(loads.sea_load, pile, picker.spectrum(), **water, **picker.options())
        self.in_background("Loading the pile", lambda progress: work(progress=progress), self._show)

    def forget(self) -> None:
        self.result = None

    @property
    def _of_many(self) -> bool:
        simulated = self.form["resample"].value or not self.picker.of_record
        return bool(self.form["mode"].value == "sea" and simulated)

    def _pile_groups(self) -> tuple[widgets.Box, ...]:
        form, heights = self.form, {words: name for name, words in SURFACES.items()}
        hint = "MacCamy and Fuchs' correction, for a wide pile."
        return (
            group(
                "Pile and water",
                *form.sliders(_PILE),
                form.choice("surface", "Load up to", "From the bed.", heights),
                form.box("density", "Density (kg/m³)", "Sea water has 1025.", f"{DENSITY:g}"),
            ),
            group(
                "Coefficients",
                form.box("cd", "Cd", "Empty: from the guidance.", "1"),
                form.box("cm", "Cm", "Empty: from the guidance.", "2"),
                form.box("roughness", "Roughness k/D", "For the guidance."),
                form.tick("diffraction", "Diffraction", hint),
            ),
            group(
                "Marine growth",
                *form.sliders(_GROWTH),
                form.box("growth_depth", "Down to (m)", "Empty: the bed."),
            ),
        )

    def _show(self, result: Load) -> None:
        kind = "many" if isinstance(result, SeaLoad) else "one"
        with self.view.changing():
            self.figures.choose(kind)
            self.figures[kind].show(result)
        self.result = result
        self.answer.value = answer_html(result)
        self.details.value = details_html(result)


def _record_csv(result: Load) -> bytes:
    return series_csv(result.worst if isinstance(result, SeaLoad) else result)


def _maxima_csv(result: Load) -> bytes | None:
    return maxima_csv(result.to_frame()) if isinstance(result, SeaLoad) else None
