"""A cylinder that moves, as tracks of a scene whose `Site` is `moving`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from morisonkit._core.checks import FloatArray
from morisonkit.data import Record
from morisonkit.ui.scene.picture import BED, Readout, Track, largest_of
from morisonkit.ui.scene.stage import EDGE, SENSOR, STEEL, THINNEST, TOP
from morisonkit.ui.scene.view import GAINS, WIDTHS, View
from morisonkit.ui.scene.water import Water

LEAST_STROKE = 20  # Pixels from end to end. A shorter motion is magnified, so that it can be seen.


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


def driven(
    water: Water, record: Record, arrows: list[Track]
) -> tuple[list[Track], Readout, list[str]]:
    """Return the cylinder at a record's position with `arrows` on it, its readout, and any note."""
    view, position = water.view, record["position"]
    moved = water.sampled(record.time, position) - np.nanmean(position)
    seen = view.scale * largest_of(moved)
    # It is magnified at least as much as the water, or else it would seem to lag behind that.
    gain = max(next((n for n in GAINS if 2 * n * seen >= LEAST_STROKE), GAINS[-1]), view.gain)
    x = gain * view.scale * np.nan_to_num(moved)
    tracks = [*cylinder_tracks(view, x, x), *(replace(each, x=x[:, None]) for each in arrows)]
    notes = [f"The cylinder's motion is magnified {gain}×."] if gain != view.gain else []
    return tracks, Readout("position", EDGE, "m", moved), notes
