"""The panel of the load on a frame, which the dashboard and the chapter show."""

from __future__ import annotations

from functools import partial

import ipywidgets as widgets
import numpy as np
import pandas as pd

from morisonkit import loads
from morisonkit._core import options as o
from morisonkit._core.checks import Progress, one_of
from morisonkit.loads import FrameLoad
from morisonkit.loads.frame_history import HEADINGS
from morisonkit.seas.study import maxima_csv
from morisonkit.ui.loads.controls import (
    COEFFICIENTS,
    MODES,
    WATER,
    IncidentWaves,
    WavesPanel,
    record_csv,
    with_unit,
)
from morisonkit.ui.loads.frame_figures import FrameFigures, frame_report, frame_summary
from morisonkit.ui.loads.frame_picker import TABLE, FramePicker, members_csv
from morisonkit.ui.loads.limit import Limit
from morisonkit.ui.scene.frame import frame_scene
from morisonkit.ui.scene.results import site_scene
from morisonkit.ui.widgets.form import Slider, group, set_visible
from morisonkit.ui.widgets.links import Preset
from morisonkit.ui.widgets.sea_picker import download

MANY_MEMBERS = 300  # With more, the load in a regular wave and its curves take about a second.
_HEADING: dict[str, Slider] = {"heading": ("Heading (°)", o.HEADING.help, (0, 360, 5, 0), ".0f")}


def frame_panel(mode: str = "wave") -> widgets.DOMWidget:
    """Return the panel that gives the load on a jacket, a tripod or any frame of members.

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
    >>> frame_panel()
    <Panel: the load on a frame>
    """
    one_of("mode", mode, MODES.values())
    return FramePanel(mode)


class FramePanel(WavesPanel):
    """A frame, in a regular wave, under a measured record, or in simulated records."""

    presets = (
        Preset(
            "From a corner",
            "The wave is much longer than the jacket is wide, so the heading hardly matters.",
            {"mode": "wave", "heading": 45},
        ),
        Preset(
            "Legs that cancel",
            "The legs are half a wavelength apart, so their inertia forces are opposed.",
            {"mode": "wave", "height": 3, "period": 5, "base_width": 20.5, "top_width": 20.5}
            | {"leg_diameter": 2, "brace_diameter": 0.3},
        ),
        Preset(
            "Marine growth",
            "The members are thin, so 10 cm of growth raises the load by over a third.",
            {"mode": "wave", "growth": 0.1},
        ),
        Preset(
            "A tripod",
            "Its members are thick, so inertia dominates, and the load peaks before the crest.",
            {"mode": "wave", "frame": "tripod"},
        ),
    )

    def __init__(self, mode: str) -> None:
        start = {"records": 1, "duration": 1200.0}
        super().__init__(FrameFigures(), "the load on a frame", mode, (1, 3, 10, 59), **start)
        self.result: FrameLoad | None = None
        self._limit: Limit | None = None  # If there is one, the result is the load at that limit.
        self._by_heading: pd.DataFrame | None = None  # It holds while only the heading moves.
        form = self.form
        self._frames = FramePicker(form, lambda: self._changed("members"))
        self.members = self._frames.upload  # The browser keeps its files under this name.
        hint = f"Loads the frame from {HEADINGS} directions, which takes that many times as long."
        compare = form.tick("headings", "Compare all headings", hint, wide=True)
        self.structure = (
            group("Frame and water", self._frames.row, *form.sliders(_HEADING | WATER), compare),
            self._frames.own,
            self._frames.dimensions,
            *self.cylinder_groups(COEFFICIENTS[:-1], folded=True),  # A frame has no diffraction.
        )
        self._tables = (
            download(self, "the record", "frame-load.csv", record_csv),
            download(self, "the members", "member-shares.csv", _shares_csv),
        )
        self._maxima = download(self, "the maxima", "simulated-maxima.csv", _maxima_csv)
        report = download(self, "the report", "frame-report.html", self._report)
        self.start([*self._tables, self._maxima, report])

    def __repr__(self) -> str:
        return "<Panel: the load on a frame>"

    def follow(self, name: str) -> None:
        super().follow(name)
        self._frames.follow(name)
        set_visible(self._frames.own, self.form["frame"].value == TABLE)
        self.form.show(self.form["mode"].value == "sea", "headings")
        if name != "heading":
            self._by_heading = None

    def analyse(self, name: str) -> None:
        form, frame, waves = self.form, self._frames.frame(**self.cylinder()), self.waves()
        irregular = form["mode"].value == "sea"
        options = waves.options | {"heading": form["heading"].value}
        options["headings"] = HEADINGS if form["headings"].value or not irregular else 0
        simulates = self.simulates

        def work(progress: Progress | None) -> FrameLoad:
            told = progress if simulates else None
            load = loads.frame_load(frame, waves.source, **options, progress=told)
            return _with_curves(load, progress)

        slow = irregular or len(frame.members) > MANY_MEMBERS
        if self.is_sliding(name) and not slow:
            return self._preview(waves, loads.frame_load(frame, waves.source, **options))
        self.in_turn(work, partial(self._show, waves), slow)

    def sketch(self) -> None:
        self.scene.show(site_scene(**{name: self.form[name].value for name in WATER}))

    def forget(self) -> None:
        self.result = None

    def _preview(self, waves: IncidentWaves, load: FrameLoad) -> None:
        """Show all but the curves of the largest load, which follow when the slider rests."""
        self._draw(waves, load, {} if self._by_heading is None else {"heading": self._by_heading})
        self.present(frame_summary(load, self.prefix, waves.limit, curves=False))
        self.follow_up(partial(_with_curves, load), partial(self._finish, waves))

    def _show(self, waves: IncidentWaves, load: FrameLoad) -> None:
        self._draw(waves, load, load._curves)
        self._finish(waves, load)

    def _draw(self, waves: IncidentWaves, load: FrameLoad, curves: dict[str, pd.DataFrame]) -> None:
        with self.view.changing():
            self.figures.show(load, self.prefix, waves.mark)
            self.figures.show_curves(load, curves, self.prefix, waves.mark)
        self.scene.show(frame_scene(load, fixed=self.prefix, mark=waves.mark))
        # A table could not say that it is for a lower wave than the one that was asked for.
        for button in self._tables:
            set_visible(button, not waves.limit)
        set_visible(self._maxima, load.base_shear is not None and not waves.limit)

    def _finish(self, waves: IncidentWaves, load: FrameLoad) -> None:
        with self.view.changing():
            self.figures.show_curves(load, load._curves, self.prefix, waves.mark)
        self.result, self._limit = load, waves.limit
        self._by_heading = load._curves.get("heading")
        self.present(frame_summary(load, self.prefix, waves.limit))

    def _report(self, load: FrameLoad) -> bytes:
        return frame_report(load, self.prefix, self._limit).encode()


def _with_curves(load: FrameLoad, progress: Progress | None) -> FrameLoad:
    """Compute the curves that the load keeps, in steps, so that a control can stop the work."""
    is_record = len(load.series) > 1 and load._exposure.waves.extremes is None
    if is_record and load._headings and progress:
        rows = []
        for done, heading in enumerate(np.arange(load._headings) * 360 / load._headings):
            progress(done, load._headings)
            rows.append(load.against_heading([heading]))
        vars(load)["_curves"] = {"heading": pd.concat(rows)}
    load._curves  # noqa: B018
    return load


def _shares_csv(load: FrameLoad) -> bytes:
    return members_csv(load.members.assign(simulated=1) if load.simulated else load.members)


def _maxima_csv(load: FrameLoad) -> bytes | None:
    return maxima_csv(load.to_frame().rename(columns=with_unit)) if load.base_shear else None
