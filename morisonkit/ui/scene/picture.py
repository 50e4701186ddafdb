"""A finished scene, in pixels: its arrays for the browser, and its still as SVG."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from html import escape
from typing import Any, Literal

import numpy as np

from morisonkit._core.checks import FloatArray

BED = 180  # The y of the bottom of the water, in pixels from the top.
INK = "#1c2733"
PALETTE = {"sky": "#f6fafd", "shallow": "#d3ebfa", "deep": "#a3cdea", "surface": "#1d6fa5"}
HEAD = 2.9  # The length of an arrow's head, in widths of its shaft.
_LARGEST = 32767  # Of a 16-bit integer. One below its negative stands for NaN.


@dataclass(frozen=True, eq=False)
class Track:
    """Something that moves. Each array has a row for each frame, or one row for all of them.

    A point is drawn at (origin + squeeze × `x` + `shift`, `y`), where the `Stage` gives the origin
    and the squeeze. An arrow reaches `dx` and `dy` from there, and other points are moved by them.
    NaN hides a point, or breaks a line. Dots leave a `trail` of so many frames. A track in `front`
    covers the pile and the instruments.
    """

    name: str
    kind: Literal["water", "line", "dots", "arrows"]
    colour: str
    size: float
    x: FloatArray
    y: FloatArray
    dx: FloatArray | None = None
    dy: FloatArray | None = None
    shift: float = 0.0
    trail: int = 0
    front: bool = False

    def arrays(self) -> list[FloatArray]:
        """Return x, y, dx and dy, each with two axes."""
        parts = (self.x, self.y, self.dx, self.dy)
        return [np.atleast_2d(0.0 if part is None else part) for part in parts]

    def at(self, frame: int) -> FloatArray:
        """Return the rows x, y, dx and dy of one frame."""
        return np.array(np.broadcast_arrays(*(rows[frame % len(rows)] for rows in self.arrays())))


@dataclass(frozen=True, eq=False)
class Readout:
    """A number for each frame. Its name and colour are also the legend of a track."""

    name: str
    colour: str
    unit: str
    values: FloatArray

    @property
    def places(self) -> int:
        """The decimal places that give the largest value three digits."""
        largest = largest_of(self.values) or 1.0
        return int(np.clip(2 - np.floor(np.log10(largest)), 0, 6))

    def text(self, frame: int) -> str:
        """Return the name and one value."""
        value = self.values[frame]
        number = f"{value:z.{self.places}f} {self.unit}" if np.isfinite(value) else "no value"
        return f"{self.name} {number.replace('-', '−')}"


@dataclass(frozen=True)
class Stage:
    """All that stands still, as SVG, laid out for one `width`.

    x = 0 is at `origin`. Each x of a track is multiplied by `squeeze`, and dx and dy by `reach`.
    """

    width: int
    height: int
    origin: float
    squeeze: float
    reach: float
    svg: str


@dataclass(frozen=True, eq=False, repr=False)
class Scene:
    """A picture with evenly spaced frames, at `time` in s. The still shows the frame `focus`.

    `stages` has a layout for each of several widths. `scale` is in pixels for each metre of height,
    and `level` is the y of still water. A `periodic` scene ends as it began.
    """

    time: FloatArray
    focus: int
    periodic: bool
    tracks: Sequence[Track]
    readouts: Sequence[Readout]
    stages: Sequence[Stage]
    description: str
    scale: float
    level: float

    def __repr__(self) -> str:
        return f"<Scene: {self.description}>"

    def packed(self) -> tuple[dict[str, Any], bytes]:
        """Return what `scene.js` needs: a description, and the arrays as 16-bit integers."""
        chunks: list[bytes] = []

        def pack(rows: FloatArray) -> dict[str, float]:
            step, start = max(largest_of(rows), 1e-30) / _LARGEST, sum(map(len, chunks))
            whole = np.where(np.isfinite(rows), np.rint(rows.astype(float) / step), -_LARGEST - 1)
            chunks.append(whole.astype("<i2").tobytes())
            return {"start": start, "rows": len(rows), "count": rows.shape[1], "step": step}

        style = ("kind", "colour", "size", "shift", "trail", "front")
        tracks = [
            {name: getattr(track, name) for name in style}
            | {"arrays": [*map(pack, track.arrays())]}
            for track in self.tracks
        ]
        readouts = [
            {name: getattr(each, name) for name in ("name", "colour", "unit", "places")}
            | {"values": pack(each.values[:, None])}
            for each in self.readouts
        ]
        content = {
            "start": float(self.time[0]),
            "end": float(self.time[-1]),
            "frames": self.time.size,
            "focus": self.focus,
            "periodic": self.periodic,
            "description": self.description,
            "stages": [asdict(stage) for stage in self.stages],
            "tracks": tracks,
            "readouts": readouts,
            "style": PALETTE | {"bed": BED, "head": HEAD},
        }
        return content, b"".join(chunks)

    def svg(self, width: int = 960, *, legend: bool = True) -> str:
        """Return the still, as inline SVG that fills its container. `width` chooses the layout."""
        stage = min(self.stages, key=lambda each: abs(each.width - width))
        behind, front = (
            "".join(self._drawn(track, stage) for track in self.tracks if track.front == layer)
            for layer in (False, True)
        )
        below, height = self._legend(stage) if legend else ("", stage.height)
        stops = element("stop", stop_color=PALETTE["shallow"])
        stops += element("stop", offset=1, stop_color=PALETTE["deep"])
        water = element("linearGradient", stops, id="mk-scene-water", x2=0, y2=1)
        sky = element("rect", width=stage.width, height=BED, fill=PALETTE["sky"])
        return element(
            "svg",
            water + sky + behind + stage.svg + front + below,
            xmlns="http://www.w3.org/2000/svg",
            viewBox=f"0 0 {stage.width} {height}",
            role="img",
            aria_label=self.description,
            style="display: block; width: 100%",
        )

    def _drawn(self, track: Track, stage: Stage) -> str:
        x, y, dx, dy = track.at(self.focus)
        x = stage.origin + stage.squeeze * x + track.shift
        dx, dy = stage.reach * dx, stage.reach * dy
        if track.kind == "arrows":
            shapes = (arrow(*each, track.size) for each in zip(x, y, dx, dy, strict=True))
            return element("path", d="".join(shapes), fill=track.colour)
        x, y = x + dx, y + dy
        pen: dict[str, Any] = {"fill": "none", "stroke": track.colour, "stroke_linecap": "round"}
        if track.kind == "dots":
            seen = np.isfinite(x + y)
            dots = "".join(f"M{a:.1f} {b:.1f}h0" for a, b in zip(x[seen], y[seen], strict=True))
            return element("path", d=dots, stroke_width=2 * track.size, **pen)
        path = _polyline(x, y)
        if track.size > 4:  # Such a line is a pile, and its ends are square.
            del pen["stroke_linecap"]
        line = element("path", d=path, stroke_width=track.size, **pen)
        if track.kind == "line":
            return line
        return element("path", d=f"{path}V{BED}H{x[0]:.1f}z", fill="url(#mk-scene-water)") + line

    def _legend(self, stage: Stage) -> tuple[str, int]:
        """Return the readouts below the stage, and the height of both together."""
        if not self.readouts:
            return "", stage.height
        x, y, parts = 4.0, stage.height + 16, []
        for each in self.readouts:
            words = each.text(self.focus)
            if x + text_width(words) + 20 > stage.width:
                x, y = 4.0, y + 18
            parts.append(element("rect", x=x, y=y - 7, width=14, height=5, fill=each.colour))
            parts.append(text(x + 19, y, words))
            x += text_width(words) + 32
        if self.time.size > 1:
            words = f"at {self.time[self.focus]:z.2f} s".replace("-", "−")
            x, y = (4.0, y + 18) if x + text_width(words) > stage.width else (x, y)
            parts.append(text(x, y, words))
        return "".join(parts), y + 6


def element(tag: str, content: str = "", **attributes: Any) -> str:
    """Return an SVG element. The attributes are escaped, and the `content` must be SVG already."""
    written = "".join(
        f' {name.replace("_", "-")}="{escape(v) if isinstance(v, str) else f"{v:.5g}"}"'
        for name, v in attributes.items()
    )
    return f"<{tag}{written}>{content}</{tag}>"


def text(x: float, y: float, words: str, size: float = 13, **style: Any) -> str:
    """Return a line of text. Whatever a user wrote stays text."""
    style = {"fill": INK, "font_family": "system-ui, sans-serif"} | style
    return element("text", escape(words), x=x, y=y, font_size=size, **style)


def text_width(words: str, size: float = 13) -> float:
    """Return the width of a text in pixels. It is enough for the widest of the usual fonts."""
    narrow = sum(letter in " .,:;ijlt" for letter in words)
    wide = sum(letter in "=+−×→←mMW" for letter in words)
    return size * (0.63 * len(words) + 0.3 * (wide - narrow))


def arrow(x: float, y: float, dx: float, dy: float, size: float) -> str:
    """Return the outline of an arrow whose shaft is `size` wide. A short one shrinks as a whole."""
    length = abs(vector := complex(dx, dy))
    if not length > 0.5:  # It would not be seen. This also leaves out NaN.
        return ""
    head = min(HEAD * size, 0.6 * length)
    shaft = head / HEAD / 2
    side = [shaft * 1j, length - head + shaft * 1j, length - head + head / 2 * 1j]
    outline = [*side, length, *(point.conjugate() for point in reversed(side))]
    points = (complex(x, y) + point * vector / length for point in outline)
    return "M" + "L".join(f"{point.real:.1f} {point.imag:.1f}" for point in points) + "z"


def largest_of(*arrays: FloatArray) -> float:
    """Return the largest finite magnitude in any of the arrays, or 0."""
    return max(float(np.abs(each[np.isfinite(each)]).max(initial=0)) for each in arrays)


def _polyline(x: FloatArray, y: FloatArray) -> str:
    seen = np.isfinite(x + y)
    moves = np.where(np.append(False, seen[:-1]), "L", "M")
    return "".join(map("{}{:.1f} {:.1f}".format, moves[seen], x[seen], y[seen]))
