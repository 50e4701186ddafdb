"""The panel of pile loads, which the dashboard and the chapter show."""

from __future__ import annotations

from functools import partial

import ipywidgets as widgets

from morisonkit._core.checks import one_of
from morisonkit.loads import PileLoad, SeaLoad
from morisonkit.loads.ensemble import history_of
from morisonkit.seas.study import maxima_csv
from morisonkit.ui.charts import Alternatives
from morisonkit.ui.loads.controls import MODES, IncidentWaves, WavesPanel, record_csv, with_unit
from morisonkit.ui.loads.figures import LoadFigures, report_html, summary_of
from morisonkit.ui.loads.limit import Limit
from morisonkit.ui.scene.loads import load_scene
from morisonkit.ui.widgets.form import set_visible
from morisonkit.ui.widgets.links import Preset
from morisonkit.ui.widgets.sea_picker import download

Load = PileLoad | SeaLoad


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
    one_of("mode", mode, MODES.values())
    return LoadsPanel(mode)


class LoadsPanel(WavesPanel):
    """One pile, in a regular wave, under a measured record, or in many simulated records."""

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
        counts = (1, 10, 59, 100, 300)
        super().__init__(figures, "the load on a pile", mode, counts, records=59, duration=3600.0)
        self.result: Load | None = None
        self._limit: Limit | None = None  # If there is one, the result is the load at that limit.
        self.structure = (self.pile_group(), *self.cylinder_groups())
        self._maxima = download(self, "the maxima", "simulated-maxima.csv", _maxima_csv)
        self._record = download(self, "the record", "load.csv", _record_csv)
        report = download(self, "the report", "loads-report.html", self._report)
        self.start([self._record, self._maxima, report])

    def __repr__(self) -> str:
        return "<Panel: the load on a pile>"

    def analyse(self, name: str) -> None:
        pile, waves = self.pile(), self.waves()
        self.in_turn(partial(waves.on_pile, pile), partial(self._show, waves), slow=self.simulates)

    def forget(self) -> None:
        self.result = None

    def _report(self, result: Load) -> bytes:
        return report_html(result, self.prefix, self._limit).encode()

    def _show(self, waves: IncidentWaves, result: Load) -> None:
        limit = waves.limit
        kind = "many" if isinstance(result, SeaLoad) else "one"
        with self.view.changing():
            self.figures.choose(kind)
            self.figures[kind].show(result, self.prefix, waves.mark)
        self.result, self._limit = result, limit
        self.present(summary_of(result, self.prefix, limit))
        self.scene.show(load_scene(result, waves.regular, fixed=self.prefix, mark=waves.mark))
        # A table could not say that it is for a lower wave than the one that was asked for.
        set_visible(self._record, not limit)
        set_visible(self._maxima, kind == "many" and not limit)


def _record_csv(result: Load) -> bytes:
    return record_csv(history_of(result))


def _maxima_csv(result: Load) -> bytes | None:
    if not isinstance(result, SeaLoad):
        return None
    return maxima_csv(result.to_frame().rename(columns=with_unit))
