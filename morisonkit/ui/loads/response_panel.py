"""The panel of a pile's response and fatigue, which the dashboard and the chapter show."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import ipywidgets as widgets
import pandas as pd

from morisonkit import loads
from morisonkit._core import options as o
from morisonkit._core.checks import Progress, one_of
from morisonkit._core.messages import InputError
from morisonkit.data.export import table_csv
from morisonkit.loads import PileLoad, Response, SeaLoad
from morisonkit.ui.loads.controls import MODES, IncidentWaves, WavesPanel, record_csv
from morisonkit.ui.loads.response_curves import mode_curves, still_suit
from morisonkit.ui.loads.response_figures import ResponseFigures, response_report, response_summary
from morisonkit.ui.scene.response import response_scene
from morisonkit.ui.widgets.form import Slider, group, set_visible
from morisonkit.ui.widgets.links import Preset
from morisonkit.ui.widgets.sea_picker import download

YOUNG, WALL = 2.1e11, 1 / 20  # Steel's modulus, in Pa, and a thick wall, as a share of D.
# The lowest natural period, the highest, the step and the first, which is a third of the wave's.
_PERIODS = {
    "sea": (0.5, 15, 0.01, 3.33),
    "large_flume": (0.2, 6, 0.01, 1.33),
    "small_flume": (0.05, 2.5, 0.005, 0.5),
}
_SLIDERS: dict[str, Slider] = {
    "natural_period": (
        "Period Tn (s)",
        "The natural period. A heavier deck makes it longer.",
        _PERIODS["sea"],
        ".2f",
    ),
    "damping": ("Damping", o.PILE_DAMPING.help, (0.005, 0.2, 0.005, 0.02), ".3f"),
}
_STIFFNESS = o.STIFFNESS.but(help="If it is empty, that of a steel tube with a wall of D/20.")
_CURVES = {"The natural period": "natural_period", "The wave's period": "period"}
_KEEP_CURVES = ("natural_period", "sn_slope", "against")  # They leave `mode_curves` unchanged.
_KEEP_LOAD = (*_KEEP_CURVES, "damping", "stiffness", "relative")


def response_panel(mode: str = "wave") -> widgets.DOMWidget:
    """Return the panel that gives the response and the fatigue of a pile on a spring.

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
    >>> response_panel()
    <Panel: the response of a pile>
    """
    one_of("mode", mode, MODES.values())
    return ResponsePanel(mode)


def tube_stiffness(diameter: float, depth: float) -> float:
    """Return 3EI/d of a steel tube, in N m/rad, to three digits.

    With that spring, a force at still water moves a rigid pile as far as it would bend the tube.

    >>> tube_stiffness(1.0, 30.0)
    355000000.0
    """
    second_moment = math.pi * diameter**4 * (1 - (1 - 2 * WALL) ** 4) / 64
    return float(f"{3 * YOUNG * second_moment / depth:.3g}")


class _Found(NamedTuple):
    """A response, with its `mode_curves`, and its `against_period` if that is to be shown."""

    result: Response
    by_mode: pd.DataFrame
    by_wave: pd.DataFrame | None


class ResponsePanel(WavesPanel):
    """A pile on a spring, in a regular wave, under a record, or in simulated records."""

    presets = (
        Preset(
            "A stiff pile",
            "Its natural period is far below the wave's, so it acts almost as a rigid pile.",
            {"mode": "wave", "natural_period": 1},
        ),
        Preset(
            "Three sways a wave",
            "Drag goes as u|u|, so even a sine wave excites a pile at three times its frequency.",
            {
                "mode": "wave",
                "theory": "airy",
                "surface": "still",
                "diameter": 0.6,
                "depth": 20,
                "height": 6,
            },
        ),
        Preset(
            "Resonance",
            "At the wave's own period, only damping limits the sway. Drag adds to that damping.",
            {"mode": "wave", "natural_period": 10},
        ),
        Preset(
            "Fatigue in a sea",
            "The few largest cycles do much of the damage. Linearised drag misses them.",
            {"mode": "sea", "hs": 6, "diameter": 0.6, "depth": 20, "natural_period": 2},
        ),
    )

    def __init__(self, mode: str) -> None:
        counts = (1, 10, 59)
        figures = ResponseFigures()
        super().__init__(
            figures,
            "the response of a pile",
            mode,
            counts,
            records=10,
            quantile=0.5,
            duration=1200.0,
        )
        form = self.form
        self.result: Response | None = None
        # What the last result was made from. Each is dropped when a control changes it.
        self._waves: IncidentWaves | None = None
        self._load: PileLoad | SeaLoad | None = None
        self._by_mode: pd.DataFrame | None = None
        self._periods_of = "sea"
        hint = "It resists the sway, so it adds damping."
        relative = form.tick(
            "relative", "Drag on the relative velocity", hint, value=True, wide=True
        )
        self.leading = [group("Pile on a spring", *form.sliders(_SLIDERS), relative)]
        more = group(
            "Stiffness, fatigue and curve",
            form.option(_STIFFNESS),
            form.option(o.SN_SLOPE),
            form.choice("against", "Amplification against", "", _CURVES, wide=True),
            folded=True,
        )
        self.structure = (self.pile_group(), more, *self.cylinder_groups(folded=True))
        self._tables = [
            download(self, "the record", "response.csv", record_csv),
            download(self, "the cycles", "cycles.csv", cycles_csv),
        ]
        self.start(
            [*self._tables, download(self, "the report", "response-report.html", self._report)]
        )

    def __repr__(self) -> str:
        return "<Panel: the response of a pile>"

    def follow(self, name: str) -> None:
        super().follow(name)
        form = self.form
        form.show(form["mode"].value == "wave", "against")
        form.show(form["relative"].value, "stiffness")
        if form["site"].value != self._periods_of:
            self._periods_of, slider = form["site"].value, form["natural_period"]
            with form.at_once():
                slider.min, slider.max, slider.step, slider.value = _PERIODS[self._periods_of]
                slider.readout_format = ".3f" if slider.step < 0.01 else ".2f"
        if name not in _KEEP_CURVES:
            self._by_mode = None
        if name not in _KEEP_LOAD:
            self._waves = self._load = None

    def analyse(self, name: str) -> None:
        form, kept, by_mode = self.form, self._load, self._by_mode
        pile, waves = self.pile(), self._waves or self.waves()
        if waves.source is None:
            text = "A current alone gives no response and no fatigue. Give a wave height"
            raise InputError(text, o.HEIGHT, ".", code="steady-load")
        period, stiffness, slope = (
            form["natural_period"].value,
            form.number("stiffness"),
            form.number("sn_slope"),
        )
        if stiffness is None and form["relative"].value:
            stiffness = tube_stiffness(pile.diameter, form["depth"].value)
        respond = partial(
            loads.pile_response,
            natural_period=period,
            damping=form["damping"].value,
            stiffness=stiffness,
            sn_slope=o.SN_SLOPE.default if slope is None else slope,
        )
        of_wave = waves.regular is not None and form["against"].value == "period"
        if by_mode is not None and not still_suit(by_mode, period):
            by_mode = None

        def work(progress: Progress | None) -> _Found:
            result = respond(kept or waves.on_pile(pile, progress), progress=progress)
            curves = mode_curves(result, progress) if by_mode is None else by_mode
            return _Found(result, curves, result.against_period() if of_wave else None)

        self.in_turn(work, partial(self._show, waves), slow=waves.regular is None)

    def forget(self) -> None:
        self.result = None

    def _report(self, result: Response) -> bytes:
        return response_report(result, self.prefix, self._waves and self._waves.limit).encode()

    def _show(self, waves: IncidentWaves, found: _Found) -> None:
        result = found.result
        with self.view.changing():
            self.figures.show(result, self.prefix, waves.mark)
            self.figures.show_curves(*found, waves.mark)
        self.result, self._waves, self._load, self._by_mode = (
            result,
            waves,
            result.rigid,
            found.by_mode,
        )
        self.present(response_summary(result, self.prefix, waves.limit))
        self.scene.show(response_scene(result, fixed=self.prefix, mark=waves.mark))
        for button in self._tables:  # A table could not say that it is for a lower wave.
            set_visible(button, not waves.limit)


def cycles_csv(result: Response) -> bytes:
    """Return the cycles in each class of range, with true and with linearised drag."""
    both = {"true": result.fatigue, "linearised": result.linearised_fatigue}
    cycles = {f"cycles, {name} drag": each.histogram["cycles"] for name, each in both.items()}
    table = pd.DataFrame(cycles).fillna(0).rename_axis("range [N m]").reset_index()
    table["duration [s]"] = result.fatigue.duration
    return table_csv(table.assign(simulated=1) if result.simulated else table)
