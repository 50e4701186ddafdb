"""The scene of a load: arrows of drag and inertia along the pile."""

from __future__ import annotations

import numpy as np

from morisonkit._core.checks import FloatArray
from morisonkit.kinematics.regular import WAVES, RegularWave
from morisonkit.loads import PileLoad, SeaLoad
from morisonkit.loads.ensemble import history_of
from morisonkit.loads.history import prefix
from morisonkit.loads.pile import Section, sections
from morisonkit.loads.regular import _flow
from morisonkit.ui.charts import COLOURS
from morisonkit.ui.scene.picture import Readout, Scene, Track, largest_of
from morisonkit.ui.scene.results import arrow_scale, wave_title
from morisonkit.ui.scene.stage import Caption
from morisonkit.ui.scene.view import Site
from morisonkit.ui.scene.water import RecordWater, RegularWater, Water, frames_of

# Levels from the surface down. Drag and inertia take turns, so that no two arrows overlap, and the
# total is a line through all of them.
LEVELS = 18


def load_scene(
    result: PileLoad | SeaLoad,
    wave: RegularWave | None = None,
    *,
    fixed: str | None = None,
    mark: str = "",
) -> Scene:
    """Return the force along a pile, around the largest base shear.

    For a load in a regular wave, give that `wave` to save the time of solving it again. `fixed` is
    the prefix of the readouts' unit, as in `prefix`. A `mark` replaces the title.
    """
    water, caption, tracks, readouts = load_parts(history_of(result), wave, fixed, mark)
    return water.scene(caption, tracks, readouts)


def load_parts(
    load: PileLoad, wave: RegularWave | None, fixed: str | None, mark: str, *, sways: bool = False
) -> tuple[Water, Caption, list[Track], list[Readout]]:
    """Return the water, and what its `scene` takes. A pile that `sways` is not drawn yet."""
    wave = wave or _wave_of(load)
    water = _water(load, wave, sways)
    view, series = water.view, load.series
    time = series.index.to_numpy()
    # The levels follow the surface, as in Wheeler's stretching.
    still = -view.shown * np.linspace(0, 0.98, LEVELS)
    moving = load.surface == "moving"
    rise = (water.surface(np.zeros(1)) if moving else 0.0) * (1 + still / load.depth)
    z = np.broadcast_to(still + rise, (water.time.size, LEVELS))
    forces = np.zeros((2, *z.shape))
    for part in reversed(sections(load.pile, load.depth, load.density)):
        u, a = _flow_at(water, part, still, z)
        forces = np.where(z >= part.low, part.metre.per_metre(u, a), forces)
    pixels, key = arrow_scale(largest_of(forces, forces.sum(axis=0)), "N/m")
    y, x = view.y(still, z - still), np.zeros(1)
    tracks = [
        Track(name, "arrows", COLOURS[name], 3.2, x, y[:, n::2], dx[:, n::2], front=True)
        for n, (name, dx) in enumerate(zip(("drag", "inertia"), pixels * forces, strict=True))
    ]
    total = pixels * forces.sum(axis=0)
    tracks.append(Track("total", "line", COLOURS["predicted"], 2, x, y, total, front=True))
    letter, factor = prefix(load.base_shear_max, fixed)
    readouts = [
        Readout(
            name,
            track.colour,
            f"{letter}N",
            factor * water.sampled(time, series[column].to_numpy()),
        )
        for track, column, name in zip(
            tracks, ("drag", "inertia", "base_shear"), ("drag", "inertia", "total"), strict=True
        )
    ]
    title = f"Shown {mark}" if mark else wave_title(wave) if wave else ""
    notes = [] if moving or load.kc is None else ["The load ends at still water."]
    caption = Caption(title=title, notes=notes, key=key, simulated=load.simulated)
    return water, caption, tracks, readouts


def _wave_of(load: PileLoad) -> RegularWave | None:
    """Return the regular wave of a load that has one. Its series is one period about t = 0."""
    time, theory = load.series.index.to_numpy(), load.source.partition(", H ")[0]
    if theory not in WAVES or time[0] != -time[-1]:
        return None
    height, period = np.ptp(load.series["eta"].to_numpy()), np.ptp(time)
    return WAVES[theory](height, period, load.depth, current=load.current, gravity=load.gravity)


def _water(load: PileLoad, wave: RegularWave | None, sways: bool = False) -> Water:
    pile = {name: getattr(load.pile, name) for name in ("diameter", "growth", "growth_depth")}
    site = Site(depth=load.depth, current=load.current, moving=sways, spring=sways, **pile)
    if wave:
        water = RegularWater(site, wave)
        water.focus = int(np.abs(water.time - load.time).argmin())
        return water
    time, eta = load.series.index.to_numpy(), load.series["eta"].to_numpy()
    frames = frames_of(time, eta, load.time)
    if frames is None:
        return Water(site, np.array([load.time]))
    return RecordWater(site, time, eta, frames, level=0.0, gravity=load.gravity)


def _flow_at(
    water: Water, part: Section, still: FloatArray, z: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return u and ∂u/∂t by frame and level. The levels are at `z`, and at `still` when at rest."""
    if isinstance(water, RegularWater):
        return _flow(part, water.wave, z, water.time[:, None])
    u, a = np.zeros((2, *z.shape))
    if isinstance(water, RecordWater):
        u, a = water.flow(still, part.diffraction_factor(water.k))
    return u + (water.view.site.current or 0.0), a
