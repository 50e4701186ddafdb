"""The parts of a scene that stand still: the bed, the pile, the instruments and their labels."""

from __future__ import annotations

import cmath
import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from morisonkit.ui.scene.picture import BED, INK, Stage, arrow, element, text, text_width
from morisonkit.ui.scene.view import BREAK, CLOSE_UP, LONGEST_ARROW, WIDE, View

THINNEST = 5  # Pixels. A thinner pile or ball could not be seen.
TOP = 22  # The y of the top of the pile and of the gauges. One row of labels is above it.
LINE = 19  # Pixels from one row of labels to the next.
LONGEST_NAME = 14  # Letters of a gauge's name. More would not fit on a phone.
STEEL, EDGE, SENSOR, _GROWTH, _WRONG = "#c3ccd5", "#46535f", "#f0c23c", "#6f7d2c", "#a32000"
# A label may move along its row, by so many pixels, and then to these rows below and above.
_SLIDES = (0, *(sign * n for n in range(15, 136, 15) for sign in (-1, 1)))
_ROWS = (0, 1, 2, -1, 3, -2, 4, 5, 6)
_SMALL = 11.5  # The size of the caption's letters.


@dataclass(frozen=True, kw_only=True)
class Caption:
    """The words of a scene. `key` is what an arrow of half the greatest length stands for."""

    title: str = ""
    notes: Sequence[str] = ()
    key: str = ""
    simulated: bool = False


def stages(view: View, caption: Caption) -> tuple[list[Stage], str]:
    """Return the stage for each width, and a description for those who cannot see it."""
    drawings = [_Drawing(view, caption, width) for width in view.layouts]
    said = "; ".join(drawings[-1].said)
    return [each.stage for each in drawings], f"Side view: {said}. {drawings[-1].notes}"


def _metres(value: float | None) -> str:
    return "?" if value is None else f"{value:z.5g} m".replace("-", "−")


class _Drawing:
    """One layout. Each label takes the nearest place that no earlier label has taken."""

    def __init__(self, view: View, caption: Caption, width: int) -> None:
        self._view, self._site, self._width = view, view.site, width
        self._origin, squeeze = view.layouts[width]
        self._across = squeeze * view.scale  # Pixels for each metre along x.
        # The close-up of the ball has one size, so its arrows do not grow.
        self._reach = 1.6 if width >= WIDE and not view.site.meter else 1.0
        self._shapes: list[str] = []
        self._labels: list[str] = []
        self._taken: list[tuple[float, float, float, float]] = []
        self._wider: list[str] = []
        self.said: list[str] = []
        self._half = 0.0  # Of the pile's width.
        site = view.site
        self._line(0, view.level, width, view.level, stroke_dasharray="6 5", opacity=0.45)
        for x in site.gauge_places:  # No label may hide the head of a gauge.
            head = self._origin + self._across * x
            self._taken.append((head - 5, head + 5, TOP, TOP + 8))
        if site.pile:
            self._pile()
        if site.meter:
            self._ball()
        self._depth()
        if site.sleeve or site.probe or site.meter:
            self._level()
        self._headings(caption)
        self._gauges()
        if site.gauge_places and not caption.title and width >= WIDE:  # It shows what upwave means.
            self._label(0, 11, "waves →", side=1)
        title = [f"{caption.title}."] if caption.title and width < WIDE else []
        self.notes = " ".join([*title, *self._scale_notes(squeeze), *caption.notes])
        ground, height = self._ground(caption.key)
        svg = "".join([ground, *self._shapes, *self._labels])
        self.stage = Stage(width, height, self._origin, squeeze, self._reach, svg)

    def _pile(self) -> None:
        site, x = self._site, self._origin
        if site.diameter is None:
            self._half = 6
            self._box(x, 6, TOP, BED, "#ffffff80", stroke_dasharray="4 3")
        elif site.moving:
            self._half = self._drawn_half("pile", site.diameter)
            self._line(x, TOP, x, BED, stroke_dasharray="3 4", opacity=0.5)
            if site.spring and not self._view.cut:
                self._spring()
        else:
            self._half = self._drawn_half("pile", site.diameter)
            if site.growth:
                reach = BED if site.growth_depth is None else self._view.y(-site.growth_depth)
                half = self._half + min(max(site.growth * self._across, 2), self._width)
                self._box(x, half, TOP + 5, min(reach, BED), _GROWTH, stroke="none")
            self._box(x, self._half, TOP, BED, STEEL)
            self._box(x - self._half / 3, self._half / 4, TOP + 1, BED, "#ffffff90", stroke="none")
        self._label(x, 11, f"D = {_metres(site.diameter)}")
        if site.growth:
            reach = f" to {_metres(site.growth_depth)} deep" if site.growth_depth else ""
            reach = reach if self._width >= WIDE else ""
            self._label(x + 50, 11, f"growth {_metres(site.growth)}{reach}", side=1)
        if site.sleeve and not (site.moving and site.diameter):
            y = self._view.instrument_y
            half = min(max((site.length or 0) * self._view.scale / 2, 4), BED)
            self._box(x, self._half + 1.5, y - half, min(y + half, BED + 3), SENSOR)

    def _spring(self) -> None:
        """Draw a hinge at the bed, with a spiral spring round it."""
        turns = [(1 + n / 5) * cmath.exp(1j * math.pi * n / 8) for n in range(41)]
        spiral = "M" + "L".join(
            f"{self._origin + p.real:.1f} {BED - 6 + p.imag:.1f}" for p in turns
        )
        self._circle(self._origin, BED - 6, 9, "#ffffff")
        self._shapes.append(element("path", d=spiral, fill="none", stroke=INK, stroke_width=1.3))
        self._label(self._origin + 16, BED - 11, "spring", side=1)

    def _ball(self) -> None:
        """Draw the ball where it is, and a close-up of one arm with its gauges."""
        meter, x, y = self._site.meter, self._origin, self._view.instrument_y
        assert meter is not None
        self._half = self._drawn_half("ball", meter.diameter)
        root = x - self._half - min(max(meter.tube_length * self._across, 7), self._width)
        self._line(root, TOP, root, y, stroke_width=3, stroke=EDGE, stroke_linecap="round")
        self._line(root, y, x, y, stroke_width=2, stroke=EDGE)
        self._circle(x, y, self._half, SENSOR)
        cx, cy, radius = x + CLOSE_UP[0], CLOSE_UP[1], CLOSE_UP[2]
        for side in (-1, 1):
            self._line(x, y + side * self._half, cx - 30, cy + side * (radius - 8), opacity=0.35)
        self._circle(cx, cy, radius, "#ffffff")
        self._box(cx - 52, 4, cy - 34, cy + 9, STEEL)
        self._box(cx - 30, 18, cy - 3, cy + 3, STEEL)
        for top in (cy - 7, cy + 3):
            self._box(cx - 39, 6, top, top + 4, SENSOR)
        self._circle(cx, cy, 15, "#e6ebf0")
        for hole in range(7):  # The ball is perforated.
            reach, angle = (10 if hole else 0), hole * math.pi / 3
            self._circle(cx + reach * math.cos(angle), cy + reach * math.sin(angle), 2, "#ffffff")
        self._line(cx - 39, cy + 8, cx - 34, cy + 23, opacity=0.6)
        self._shapes.append(text(cx - 50, cy + 33, "gauges", _SMALL))
        self._taken.append((cx - radius, cx + radius, cy - radius, cy + radius))
        tube = f", tube {_metres(meter.tube_length)}" if meter.tube_length else ""
        self._label(cx, cy + radius + 10, f"ball D = {_metres(meter.diameter)}{tube}")

    def _depth(self) -> None:
        view, depth = self._view, self._site.depth
        if depth is not None:
            self._dimension(16, view.level, 16, BED)
        y = view.level + 0.8 * (BED - view.level)
        deep = depth is None and self._site.deep
        words = "deep water" if deep else f"d = {_metres(depth)}"
        self._label(6, y, words, side=1)

    def _level(self) -> None:
        site, view, y = self._site, self._view, self._view.instrument_y
        if site.probe and not (site.meter or site.sleeve):
            # A probe beside a pile is at the same x, so it is drawn in front of it.
            if not site.pile:
                self._line(self._origin, TOP, self._origin, y, stroke_width=2, stroke=EDGE)
            self._circle(self._origin, y, 4, SENSOR)
        x = max(self._origin - self._half - (26 if site.meter else 16), 90)
        words, wrong = f"z = {_metres(site.z)}", False
        if site.z is not None:
            self._dimension(x, view.level, x, y)
            self._line(x - 4, y, self._origin - self._half, y, opacity=0.5)
            if site.depth is not None and site.z < -site.depth:
                words, wrong = f"{words}, below the bed", True
            elif site.z > 0:
                words += ", above still water"
        # The label keeps clear of the arrows, which start at the level z.
        middle = (view.level + y) / 2 if abs(y - view.level) > 2 * LINE else y + LINE + 4
        self._label(x - 5, middle, words, side=-1, wrong=wrong)
        if site.sleeve and site.length:
            x = self._origin + self._half + 6
            self._label(x, y + LINE + 6, f"sleeve {_metres(site.length)}", side=1)

    def _gauges(self) -> None:
        site, view = self._site, self._view
        places = [self._origin + self._across * x for x in site.gauge_places]
        if not places:
            return
        offset = site.offset or 0.0
        names = ["gauge"]
        if offset or site.pile or site.probe or site.meter:
            names = [f"{'gauge, ' if self._width >= WIDE else ''}offset {_metres(offset)}"]
        for name, distance in (site.gauges or {}).items():
            short = name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…"
            names.append(f"{short}: {'+' if distance > 0 else ''}{_metres(distance)}")
        if offset:
            self._dimension(places[0], TOP + 4, self._origin, TOP + 4)
        foot = view.level + 0.22 * (BED - view.level)
        for number, (x, name) in enumerate(zip(places, names, strict=True)):
            self._line(x, TOP, x, foot, stroke_width=1.5)
            self._box(x, 4, TOP, TOP + 8, SENSOR)
            if number:
                self._label(x - 8, foot + 14, name, side=1, leader=(x, foot))
            else:
                self._label(x, 11, name, leader=(x, TOP + 4))

    def _headings(self, caption: Caption) -> None:
        if caption.simulated:
            self._label(self._width, 11, "Simulated", side=-1, fill="#12395b", ink="#ffffff")
        if caption.title and self._width >= WIDE:
            self._label(0, 11, caption.title, side=1)
        if current := self._site.current:
            words = f"current {abs(current):.3g} m/s"
            words = f"{words} →" if current > 0 else f"← {words}"
            self._label(self._width, BED - 26, words, side=-1)

    def _scale_notes(self, squeeze: float) -> list[str]:
        view = self._view
        if not view.measured:
            return ["Give the missing values, to draw this to scale."]
        # A stretch of under 1% would be written as 1, and cannot be seen.
        notes = ["To scale." if squeeze > 0.99 else f"Heights are stretched {1 / squeeze:.3g}×."]
        if view.gain > 1:
            notes.append(f"The motion is magnified {view.gain}×.")
        if view.cut:
            notes.append(f"The top {float(f'{view.shown:.2g}'):g} m is shown.")
        if 2 * self._half > self._width:
            notes.append("The diameter is wider than the picture.")
        return notes + [f"The {name} is drawn wider." for name in self._wider]

    def _ground(self, key: str) -> tuple[str, int]:
        """Return the bed, with the caption and the scales on it, and the height of the stage."""
        width, known = self._width, self._site.depth is not None
        decade = 10 ** math.floor(math.log10(70 / self._across))
        bar = max(n * decade for n in (1, 2, 5) if n * decade * self._across <= 70.001)
        x, y, parts = width - 8.0, BED + 15, []
        scales = {
            _metres(bar) if self._view.measured else "": bar * self._across,
            key: self._reach * LONGEST_ARROW / 2,
        }
        for words, length in scales.items():
            if words:
                x -= text_width(words, _SMALL)
                parts.append(text(x, y, words, _SMALL))
                x -= length + 5
                ruler = f"M{x:.1f} {y - 8}v8m0 -4h{length:.1f}m0 -4v8"
                shape = arrow(x, y - 4, length, 0, 2.5) if words == key else ruler
                parts.append(element("path", d=shape, fill=INK, stroke=INK))
                x -= 14
        letter = text_width(self.notes, _SMALL) / len(self.notes)
        # The first line shares its row with the scales, so it takes only whole sentences.
        beside = f"{self.notes} "[: max(int((x - 8) / letter), 0) + 1]
        beside = beside[: beside.rfind(". ") + 1]
        rest = textwrap.wrap(self.notes[len(beside) :].strip(), int((width - 16) / letter))
        lines = enumerate([beside, *rest])
        parts += [text(8, y + 14 * row, line, _SMALL) for row, line in lines if line]
        height = y + 14 * len(rest) + 7
        fill = "#eadbb8" if known else "#e3edf5"
        ground = element("rect", y=BED, width=width, height=height - BED, fill=fill)
        if known:
            ground += element("path", d=f"M0 {BED}H{width}", stroke="#a58a55", stroke_width=2)
        if self._view.cut:
            zigzag = f"M0 {BED - BREAK + 2}" + "l10 4l10 -4" * (width // 20)
            self._shapes.append(
                element("path", d=zigzag, fill="none", stroke="#fff", stroke_width=4)
            )
        return ground + "".join(parts), height

    def _drawn_half(self, name: str, diameter: float) -> float:
        if diameter * self._across < THINNEST / 1.25:  # Less than a pixel more does not show.
            self._wider.append(name)
            return THINNEST / 2
        return min(diameter * self._across / 2, self._width)

    def _line(self, x1: float, y1: float, x2: float, y2: float, **style: Any) -> None:
        self._shapes.append(element("line", x1=x1, y1=y1, x2=x2, y2=y2, **{"stroke": INK} | style))

    def _box(
        self, x: float, half: float, top: float, bottom: float, fill: str, **style: Any
    ) -> None:
        size = {"x": x - half, "y": top, "width": 2 * half, "height": max(bottom - top, 0)}
        self._shapes.append(element("rect", "", **size | {"fill": fill, "stroke": EDGE} | style))

    def _circle(self, x: float, y: float, radius: float, fill: str) -> None:
        self._shapes.append(element("circle", cx=x, cy=y, r=radius, fill=fill, stroke=EDGE))

    def _dimension(self, x1: float, y1: float, x2: float, y2: float) -> None:
        self._line(x1, y1, x2, y2)
        length = math.hypot(x2 - x1, y2 - y1)
        if length > 14:  # A shorter line has no room for its two heads.
            dx, dy = 6 * (x2 - x1) / length, 6 * (y2 - y1) / length
            heads = arrow(x1 + dx, y1 + dy, -dx, -dy, 3) + arrow(x2 - dx, y2 - dy, dx, dy, 3)
            self._shapes.append(element("path", d=heads, fill=INK))

    def _label(
        self,
        x: float,
        y: float,
        words: str,
        *,
        side: int = 0,
        wrong: bool = False,
        leader: tuple[float, float] | None = None,
        fill: str = "#ffffffd9",
        ink: str = INK,
    ) -> None:
        """Write a label to the left (`side` −1) or the right (1) of a point, or centred on it."""
        self.said.append(words)
        half = text_width(words) / 2 + 4
        wanted = x + side * half
        moves = _SLIDES if leader else _SLIDES[:5]
        for row, along in product(_ROWS, moves):
            x = min(max(wanted + along, half + 3), self._width - half - 3)
            at = min(max(y + row * LINE, 11), BED - 11)
            box = (x - half, x + half, at - 9, at + 9)
            if not any(
                box[0] < right and left < box[1] and box[2] < bottom and top < box[3]
                for left, right, top, bottom in self._taken
            ):
                break
        self._taken.append(box)
        if leader and (at != y or abs(leader[0] - x) > half):
            end = min(max(leader[0], box[0] + 4), box[1] - 4)
            self._line(*leader, end, box[3] if at < leader[1] else box[2], opacity=0.5)
        size = {"x": box[0], "y": box[2], "width": 2 * half, "height": 18, "rx": 4}
        edge = _WRONG if wrong else "none"
        self._labels.append(element("rect", "", **size, fill=fill, stroke=edge))
        colour = _WRONG if wrong else ink
        self._labels.append(text(x, at + 4.5, words, fill=colour, text_anchor="middle"))
