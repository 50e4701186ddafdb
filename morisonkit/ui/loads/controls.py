"""What the panels of loads share: the controls of the waves, the water and the cylinder."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import ipywidgets as widgets

from morisonkit import loads
from morisonkit._core import options as o
from morisonkit._core.checks import DENSITY, Progress
from morisonkit.data import Record
from morisonkit.data.setups import parse_setup
from morisonkit.kinematics.reflection import scaled_like_eta
from morisonkit.kinematics.regular import RegularWave
from morisonkit.loads.history import series_csv
from morisonkit.seas import SeaSpectrum
from morisonkit.ui.loads.limit import Limit, sea_or_limit, wave_or_limit
from morisonkit.ui.widgets.form import Slider, group
from morisonkit.ui.widgets.panel import Panel
from morisonkit.ui.widgets.sea_picker import SeaPicker
from morisonkit.ui.widgets.sites import SitePicker, numbers_of, suited

Result = TypeVar("Result")
MODES = {"A regular wave": "wave", "A random sea, or your record": "sea"}
_WAVE: dict[str, Slider] = {
    "height": ("Height H (m)", "With 0, only the current acts.", numbers_of("height"), ".2f"),
    "period": ("Period T (s)", o.PERIOD.help, numbers_of("period"), ".2f"),
}
WATER: dict[str, Slider] = {
    "depth": ("Depth d (m)", o.DEPTH.help, numbers_of("depth"), ".2f"),
    "current": (o.CURRENT.caption, o.CURRENT.help, numbers_of("current"), ".2f"),
}
_DIAMETER: dict[str, Slider] = {
    "diameter": ("Diameter D (m)", "Without any growth.", numbers_of("diameter"), ".2f")
}
_GROWTH: dict[str, Slider] = {
    "growth": ("Thickness (m)", "The diameter grows by twice this.", numbers_of("growth"), ".2f")
}
_THEORY = o.THEORY.but(
    choices=o.REGULAR_THEORIES, default="stream", help="The stream function is valid at any depth."
)
_SURFACE = o.SURFACE.but(default="moving", help="It starts at the bed.")
_FROM_GUIDANCE = "If it is empty, DNV's guidance gives it."
COEFFICIENTS = (
    o.CD.but(default=1.0, help=_FROM_GUIDANCE),
    o.CM.but(default=2.0, help=_FROM_GUIDANCE),
    o.ROUGHNESS,
    o.DIFFRACTION,
)


class IncidentWaves(NamedTuple):
    """The `source` of a load, and the keyword `options` that the library takes with it.

    With no source, only the current acts. If there is a `limit`, the waves that were asked for
    break, and the source is the highest that does not.
    """

    source: RegularWave | Record | SeaSpectrum | None
    options: dict[str, Any]
    limit: Limit | None = None

    @property
    def regular(self) -> RegularWave | None:
        """The source, if it is a regular wave."""
        return self.source if isinstance(self.source, RegularWave) else None

    @property
    def mark(self) -> str:
        """A few words that mark a plot of the load at the limit, or nothing."""
        return self.limit.words if self.limit else ""

    def on_pile(
        self, pile: loads.Pile, progress: Progress | None = None
    ) -> loads.PileLoad | loads.SeaLoad:
        """Return the load of these waves on a pile."""
        if self.source is None:
            return loads.current_load(pile, **self.options)
        if isinstance(self.source, RegularWave):
            return loads.wave_load(pile, self.source, **self.options)
        if isinstance(self.source, Record):
            return loads.record_load(pile, self.source, **self.options)
        return loads.sea_load(pile, self.source, **self.options, progress=progress)


class WavesPanel(Panel):
    """A panel whose load comes from a regular wave, a measured record or simulated records.

    A subclass puts the groups that describe what stands in the water in `structure`. They must
    hold the sliders of `WATER`, and the groups that `cylinder_groups` returns. `counts` and
    `start` are those of `SeaPicker`.
    """

    opens_playing = True
    leading: Sequence[widgets.Box] = ()  # Groups of controls that stand above those of the waves.

    def __init__(
        self, figures: Any, summary: str, mode: str, counts: tuple[int, ...], **start: float
    ) -> None:
        super().__init__(figures, summary)
        form = self.form
        self._site = SitePicker(form)
        source = form.choice("mode", "", "", MODES, wide=True)
        self._mode = group("Source of the load", source, self._site.row)
        self._wave = group("Wave", *form.sliders(_WAVE), form.option(_THEORY, wide=True))
        self.picker = SeaPicker(form, lambda: self._changed("upload"), counts, **start)
        hint = "Uses new records of the same spectrum, and not the record itself."
        resample = form.tick("resample", "Simulate its sea", hint, wide=True)
        self._use = group("Your record", resample, form.option(o.GAUGES))
        self.structure: Sequence[widgets.Box] = ()
        with form.quiet():
            form["mode"].value = mode

    def pile_group(self) -> widgets.Box:
        """Add the sliders of a pile's diameter and of the water."""
        return group("Pile and water", *self.form.sliders(_DIAMETER | WATER))

    def cylinder_groups(
        self, coefficients: Sequence[o.Option] = COEFFICIENTS, *, folded: bool = False
    ) -> tuple[widgets.Box, ...]:
        """Add the controls of the coefficients, the growth, the surface and the density."""
        form = self.form
        self._of_cylinder = o.names(*coefficients, o.GROWTH_DEPTH)
        growth = (*form.sliders(_GROWTH), form.option(o.GROWTH_DEPTH))
        return (
            group("Coefficients", *map(form.option, coefficients), folded=folded),
            group("Marine growth", *growth, folded=True),
            group("Surface and density", *map(form.option, (_SURFACE, o.DENSITY)), folded=True),
        )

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
        form.show(not self.simulates, "gauges")
        first = (self._mode, *self.leading)
        if form["mode"].value == "wave":
            self.controls.children = (*first, self._wave, *self.structure)
        else:
            use = [self._use] if picker.of_record else []
            last = [picker.ensemble] if self.simulates else []
            self.controls.children = (*first, *picker.groups(), *use, *self.structure, *last)
        form.show(form["growth"].value > 0, "growth_depth")

    @property
    def simulates(self) -> bool:
        """Whether the load comes from simulated records."""
        simulated = self.form["resample"].value or not self.picker.of_record
        return bool(self.form["mode"].value == "sea" and simulated)

    @property
    def prefix(self) -> str:
        """The prefix of every load. It follows the site, so no slider changes a unit."""
        return "k" if self.form["site"].value == "sea" else ""

    def cylinder(self) -> dict[str, Any]:
        """Return the coefficients and the growth, as keyword arguments of a pile or a frame."""
        return {"growth": self.form["growth"].value, **self.form.values(*self._of_cylinder)}

    def pile(self) -> loads.Pile:
        """Return the pile that the controls of `pile_group` and `cylinder_groups` describe."""
        return loads.Pile(self.form["diameter"].value, **self.cylinder())

    def waves(self) -> IncidentWaves:
        """Return the waves that the controls describe."""
        form, picker = self.form, self.picker
        density = form.number("density")
        depth, current = form["depth"].value, form["current"].value
        options: dict[str, Any] = {"density": DENSITY if density is None else density}
        water = {"depth": depth, "current": current}
        if form["mode"].value == "wave" and not form["height"].value:
            return IncidentWaves(None, options | water)
        options["surface"] = form["surface"].value
        if form["mode"].value == "wave":
            theory, height, period = (form[name].value for name in ("theory", "height", "period"))
            wave, limit = wave_or_limit(theory, height, period, depth, current)
            return IncidentWaves(wave, options, limit)
        if not self.simulates:
            gauges = form.values("gauges")["gauges"]
            record = scaled_like_eta(picker.record(), gauges, form.number("scale_eta"))
            return IncidentWaves(record, options | water | picker.spikes() | {"gauges": gauges})
        sea, limit = sea_or_limit(picker.spectrum(), depth, current)
        return IncidentWaves(sea, options | water | picker.options(), limit)

    def in_turn(
        self, work: Callable[[Progress | None], Result], show: Callable[[Result], None], slow: bool
    ) -> None:
        """Do `work` and `show` it: in the background if it is `slow`, or else at once."""
        if not slow:
            return show(work(None))
        self.scene.show(None)
        self.in_background("Computing the loads", work, show)


def with_unit(name: str) -> str:
    """Return the name of a column of loads with its SI unit."""
    is_moment = "moment" in name or name == "response"
    return f"{name} [{'m' if name == 'eta' else 'N m' if is_moment else 'N'}]"


def record_csv(load: Any) -> bytes:
    """Return the `series` of a result as a table, with units in its header."""
    series = load.series.rename(columns=with_unit).rename_axis("time [s]")
    return series_csv(replace(load, series=series))
