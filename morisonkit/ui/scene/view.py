"""What stands in the water, and the scales at which all of it fits in the picture."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from morisonkit._core.checks import FloatArray
from morisonkit.ui.scene.picture import BED

if TYPE_CHECKING:
    from morisonkit.pvm import Meter

WIDTHS = (340, 480, 680, 960)  # Pixels. The browser takes the nearest layout, and zooms it.
SKY = 32  # Pixels above the highest crest, for the labels.
BREAK = 12  # Pixels of water below the mark that says that some of the depth is left out.
LONGEST_ARROW = 100  # Pixels. Two of them fit across a phone.
WIDE = 680  # From this width on, the arrows are longer and the labels say more.
CLOSE_UP = (116, 92, 66)  # Of the ball: its distance from x = 0, its y and its radius, in pixels.
# In wavelengths. Below this the orbits are under a tenth of their size at the surface.
MOVING_DEPTH = 0.4
WORTH_CUTTING = 1.4  # The water is cut only if that enlarges the picture by this factor.
LEAST_WAVE = 10  # Pixels from crest to trough. A lower wave is magnified, so that it can be seen.
LEAST_SHRINK = 0.6  # To fit far gauges, the picture shrinks this much before it is stretched.
GAINS = (1, 2, 5, 10, 20, 50, 100)
_MARGINS = (
    70,
    40,
)  # Pixels outside the first and the last gauge. The depth's label is on the left.
_LENGTHS = ("depth", "diameter", "length", "growth", "growth_depth")
_FARTHEST = 1e7  # m. No real distance is larger, and the arithmetic stays finite.


@dataclass(frozen=True, kw_only=True)
class Site:
    """The geometry, in m. A value that is missing or impossible is None, and is drawn as unknown.

    There is a `pile` if that is true, or if it has a `diameter`. A `sleeve` of some `length`, a
    `probe` and the ball of a `meter` are at the level `z`. There is a gauge if it has an `offset`,
    which is upwave of x = 0. Other `gauges` are by name, with their distances downwave of it.
    Water that is `deep` needs no depth. A pile that is `moving` is drawn by tracks, so the stage
    shows only where it rests, and any `spring` under it.
    """

    depth: float | None = None
    diameter: float | None = None
    z: float | None = None
    length: float | None = None
    growth: float | None = None
    growth_depth: float | None = None
    offset: float | None = None
    gauges: Mapping[str, float] | None = field(default=None, hash=False)
    current: float | None = None
    deep: bool = False
    pile: bool = False
    moving: bool = False
    spring: bool = False
    sleeve: bool = False
    probe: bool = False
    meter: Meter | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "pile", self.pile or self.sleeve or self.diameter is not None)
        # Values are rounded to a nanometre, so that no scale is divided by almost zero.
        for name in (each.name for each in fields(self) if each.type == "float | None"):
            value = getattr(self, name)
            lowest = 1 / _FARTHEST if name in _LENGTHS else -_FARTHEST
            usable = value is not None and lowest < value < _FARTHEST
            object.__setattr__(self, name, round(float(value), 9) if usable else None)
        gauges = {
            name: round(x, 9) for name, x in (self.gauges or {}).items() if abs(x) < _FARTHEST
        }
        object.__setattr__(self, "gauges", gauges)

    @property
    def gauge_places(self) -> list[float]:
        """The x of each gauge. The main one is first."""
        if self.offset is None and not self.gauges:
            return []
        return [x - (self.offset or 0.0) for x in (0.0, *(self.gauges or {}).values())]


class View:
    """The scales for a site, in waves that reach from `trough` to `crest`.

    `scale` is in pixels a metre, and `level` is the y of still water. `shown` is the depth that is
    drawn, and `cut` says whether there is more. The motion is magnified by `gain`. `layouts` has
    the origin and the squeeze for each width. The squeeze is 1 unless the gauges would not fit.
    With no length to go by, the picture is not `measured`.
    """

    def __init__(
        self, site: Site, crest: float = 0.0, trough: float = 0.0, wavelength: float | None = None
    ) -> None:
        self.site, height = site, crest - trough
        self.shown = _depth_to_show(site, height, wavelength)
        self.cut = site.depth is not None and self.shown < site.depth
        room = BED - SKY - (BREAK if self.cut else 0)
        # A level with the wrong sign, or below the bed, is drawn where it was typed to be.
        above = max(site.z or 0.0, 0.06 * self.shown)
        seen = height * room / (self.shown + max(crest, above))
        self.gain = next((n for n in GAINS if n * seen >= LEAST_WAVE), GAINS[-1]) if height else 1
        top = max(self.gain * crest, above)
        self.scale = room / (self.shown + top)
        if (squeeze := self._fit(WIDTHS[-1])[1]) > LEAST_SHRINK:
            self.scale *= squeeze
        self.level = SKY + room - self.shown * self.scale
        self.measured = bool(
            height or site.depth or site.diameter or site.z or any(site.gauge_places)
        )
        self.layouts = {width: self._fit(width) for width in WIDTHS}

    def y(self, z: Any, rise: Any = 0.0) -> Any:
        """Return the y of a level, from which the water has moved up by `rise`."""
        return self.level - self.scale * (z + self.gain * rise)

    @property
    def instrument_y(self) -> float:
        """The y of the level z. If that is unknown or below the bed, it is still in view."""
        z = -0.62 * self.shown if self.site.z is None else self.site.z
        return min(float(self.y(z)), float(BED))

    def across(self, count: int) -> FloatArray:
        """Return places, in m, that span every layout."""
        ends = [
            (edge - origin) / (squeeze * self.scale)
            for width, (origin, squeeze) in self.layouts.items()
            for edge in (-2, width + 2)
        ]
        return np.linspace(min(ends), max(ends), count)

    def columns(self, spacing: float) -> FloatArray:
        """Return the places, in m, of columns of particles that are `spacing` pixels apart."""
        step = spacing / (self.scale * self.layouts[WIDTHS[-1]][1])
        first, last = self.across(2) / step
        return step * (np.arange(math.floor(first), math.ceil(last)) + 0.5)

    def _fit(self, width: int) -> tuple[float, float]:
        places = [0.0, *self.site.gauge_places]
        left, right = -min(places) * self.scale, max(places) * self.scale
        before, after = (LONGEST_ARROW + 10,) * 2
        if self.site.meter:
            after = CLOSE_UP[0] + CLOSE_UP[2] + 4
        limits = (
            (width - sum(_MARGINS), left + right),
            (width - _MARGINS[0] - after, left),
            (width - _MARGINS[1] - before, right),
        )
        squeeze = min([1.0, *(room / needed for room, needed in limits if needed)])
        low = max(before, _MARGINS[0] + squeeze * left)
        high = width - max(after, _MARGINS[1] + squeeze * right)
        return min(max(width / 2, low), high), squeeze


def _depth_to_show(site: Site, height: float, wavelength: float | None) -> float:
    needed = 1.25 * abs(site.z or 0.0)
    if site.depth is None:
        if wavelength:  # With no bed to show, a few wave heights are enough.
            return max(needed, min(MOVING_DEPTH * wavelength, 3 * height), 2 * height)
        return max(1.5 * needed, 8 * (site.diameter or 0.0)) or 1.0
    if wavelength is None:
        return site.depth
    needed = max(needed, MOVING_DEPTH * wavelength, 2 * height, site.diameter or 0.0)
    return needed if WORTH_CUTTING * needed < site.depth else site.depth
