"""A cylinder that moves, as tracks of a scene whose `Site` is `moving`."""

from __future__ import annotations

import numpy as np

from morisonkit._core.checks import FloatArray
from morisonkit.ui.scene.picture import BED, Track
from morisonkit.ui.scene.stage import EDGE, SENSOR, STEEL, THINNEST, TOP
from morisonkit.ui.scene.view import WIDTHS, View


def cylinder_tracks(view: View, top: FloatArray, foot: FloatArray) -> list[Track]:
    """Return the cylinder and any sleeve. Its `top` and `foot` are at these pixels along x."""
    site = view.site
    width = float(np.clip((site.diameter or 0.0) * view.scale, THINNEST, WIDTHS[-1]))

    def bar(name: str, colour: str, size: float, high: float, low: float) -> list[Track]:
        y = np.array([high, low])
        x = foot[:, None] + np.outer(top - foot, (BED - y) / (BED - TOP))
        inside = y + np.array([1, -1])
        return [
            Track(name, "line", EDGE, size + 1, x, y),
            Track(f"{name}, inside", "line", colour, size - 1, x, inside),
        ]

    tracks = bar("pile", STEEL, width, TOP, BED + 1)
    if site.sleeve:
        y, half = view.instrument_y, min(max((site.length or 0) * view.scale / 2, 4), BED)
        tracks += bar("sleeve", SENSOR, width + 3, y - half, y + half)
    return tracks
