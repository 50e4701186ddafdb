"""The scene of a response: a pile that sways on its spring, under the arrows of its load."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from morisonkit.loads import PileLoad, Response
from morisonkit.loads.ensemble import history_of
from morisonkit.loads.history import prefix
from morisonkit.ui.charts import COLOURS
from morisonkit.ui.scene.loads import load_parts, load_scene
from morisonkit.ui.scene.moving import cylinder_tracks
from morisonkit.ui.scene.picture import BED, Readout, Scene, Track, largest_of
from morisonkit.ui.scene.stage import EDGE, TOP, Caption
from morisonkit.ui.scene.water import Water

# Pixels at the top of the pile. The magnification suits the rigid pile's moment, so that it stays
# the same as the natural period changes, and a resonance is seen to grow. Only a sway that would
# pass the second limit lowers it.
STATIC_SWAY, WIDEST_SWAY = 24, 80


def response_scene(result: Response, *, fixed: str | None = None, mark: str = "") -> Scene:
    """Return the pile around its largest response. `fixed` and `mark` are as in `load_scene`."""
    if not result.natural_period:
        return load_scene(result.rigid, fixed=fixed, mark=mark)
    load, series = history_of(result.rigid), result.series
    time, response = series.index.to_numpy(), series["response"].to_numpy()
    worst = load.time if load._regular else float(time[np.nanargmax(np.abs(response))])
    water, caption, loading, readouts = _parts(load, worst, fixed, mark)
    view, moment = water.view, water.sampled(time, response)
    height = load.depth + (view.level - TOP) / view.scale  # From the hinge to the top, in m.
    per_moment = min(STATIC_SWAY / load.moment_max, WIDEST_SWAY / (largest_of(moment) or 1.0))
    letter, factor = prefix(result.moment_max, fixed)
    readouts = [
        *readouts[:2],
        Readout("response", COLOURS["predicted"], f"{letter}N m", factor * moment),
    ]
    note = "The sway is not to scale, because there is no stiffness."
    if result.stiffness:
        true = view.scale * height / result.stiffness
        gain = _round_down(per_moment / true)
        per_moment = gain * true
        note = f"The sway is magnified {gain:,}×." if gain > 1 else "The sway is to scale."
        sway = moment * load.depth / result.stiffness
        unit, size = (
            ("m", 1) if load.moment_max * load.depth > result.stiffness / 10 else ("mm", 1e3)
        )
        readouts.append(Readout("sway (z = 0)", EDGE, unit, size * sway))
    top = per_moment * np.nan_to_num(moment)  # In a record's start-up, the pile is drawn upright.
    foot = top * (1 - (BED - TOP) / (view.scale * height))  # The hinge may be below the picture.
    arrows = [
        replace(each, x=foot[:, None] + (top - foot)[:, None] * (BED - each.y) / (BED - TOP))
        for each in loading[:2]
    ]
    notes = [note, "The arrows are the load on a rigid pile.", *caption.notes]
    tracks = [*cylinder_tracks(view, top, foot), *arrows]
    scene = water.scene(replace(caption, notes=notes), tracks, readouts)
    return replace(scene, focus=int(np.abs(top).argmax()))


@lru_cache(maxsize=1)  # The water and the load stay the same while a slider changes the mode.
def _parts(
    load: PileLoad, time: float, fixed: str | None, mark: str
) -> tuple[Water, Caption, list[Track], list[Readout]]:
    wave = load._regular[1] if load._regular else None
    return load_parts(replace(load, time=time), wave, fixed, mark, sways=True)


def _round_down(gain: float) -> int:
    """Return 1, 2 or 5 times a power of ten. The sway is never drawn smaller than it is."""
    decade = 10 ** math.floor(math.log10(max(gain, 1)))
    return int(max(n * decade for n in (1, 2, 5) if n * decade <= max(gain, 1)))
