"""The scene of a geometry alone, and that of each result other than a load.

`geometry` stands for the keywords of `Site`. A record is played for eight waves, from `start` if
that is given. The topics are imported only for their types, so that a page loads only its own.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from morisonkit._core.checks import GRAVITY, ComplexArray, FloatArray
from morisonkit.ui.charts import COLOURS, THEORY_COLOURS, round_up
from morisonkit.ui.labels import origin
from morisonkit.ui.scene.moving import cylinder_tracks, driven
from morisonkit.ui.scene.picture import PALETTE, Readout, Scene, Track, largest_of
from morisonkit.ui.scene.stage import Caption
from morisonkit.ui.scene.view import CLOSE_UP, LONGEST_ARROW, Site
from morisonkit.ui.scene.water import POINTS, RecordWater, RegularWater, Water, frames_of

if TYPE_CHECKING:
    import pandas as pd

    from morisonkit.coefficients import Fit
    from morisonkit.data import Inspection, Record
    from morisonkit.kinematics import Prediction, RegularWave
    from morisonkit.pvm import Recovery
    from morisonkit.seas import Study
    from morisonkit.sysid import Identification

THEORIES = {"airy": "Airy", "stokes5": "Stokes", "stream": "stream function"}
FORCES = {"force": "N/m", "total_force": "N"}
ROW = 9  # Pixels between arrows that act at one point.


def site_scene(*, simulated: bool = False, **geometry: Any) -> Scene:
    """Return the geometry in still water. It needs no result, and any value may be missing."""
    water, rest = Water(Site(**geometry)), np.zeros(1)
    site = water.view.site
    tracks = cylinder_tracks(water.view, rest, rest) if site.moving and site.diameter else []
    notes = ["The cylinder moves along x."] if site.moving else []
    return water.scene(Caption(simulated=simulated, notes=notes), tracks)


def wave_scene(
    wave: RegularWave, others: Iterable[RegularWave] = (), *, z: float | None = None
) -> Scene:
    """Return one wave with its orbits, the surfaces of `others`, and the velocity at any `z`."""
    site = Site(depth=wave.depth, current=wave.current, z=z, probe=z is not None)
    water = RegularWater(site, wave)
    view, tracks, key = water.view, [], ""
    others = [other for other in others if other.theory != wave.theory]
    x = view.across(POINTS)
    for other in others:
        y = view.y(0.0, water.surface(x, other))
        colour = THEORY_COLOURS[other.theory] if other.theory != "stream" else COLOURS["measured"]
        tracks.append(Track(other.theory, "line", colour, 2, view.scale * x, y))
    colours = [PALETTE["surface"], *(track.colour for track in tracks)]
    readouts = [
        Readout(f"η, {THEORIES[each.theory]}", colour, "m", each.elevation(t=water.time))
        for each, colour in zip([wave, *others], colours, strict=True)
    ]
    if site.z is not None and site.z >= -wave.depth:
        u, w = wave.velocity(z=site.z, t=water.time)
        arrows, numbers, key = _at_level(water, {"measured": u + 1j * w}, "m/s", {"measured": "u"})
        tracks, readouts = tracks + arrows, readouts + numbers
    return water.scene(Caption(title=wave_title(wave), key=key), tracks, readouts)


def prediction_scene(
    result: Prediction, *, gauges: Mapping[str, float] | None = None, start: float | None = None
) -> Scene:
    """Return the waves over a probe, with the predicted and any measured velocity."""
    geometry = {name: getattr(result, name) for name in ("depth", "z", "offset", "current")}
    site, motion = Site(**geometry, gauges=gauges, probe=True), result.motion
    if start is None:
        known = result.measured["u"] if "u" in result.measured else motion["eta"]
        start = motion.time[np.isfinite(known).argmax()]
    water = _water(site, motion, motion["eta"], start, place=0.0, gravity=result.gravity)
    vectors = {"predicted": _vector(water, motion)}
    if "u" in result.measured:
        vectors["measured"] = _vector(water, result.measured)
    names = {"predicted": "u, predicted", "measured": f"u, {origin(result.simulated)}"}
    arrows, readouts, key = _at_level(water, vectors, "m/s", names)
    return water.scene(Caption(key=key, simulated=result.simulated), arrows, readouts)


def inspection_scene(result: Inspection, *, start: float | None = None, **geometry: Any) -> Scene:
    """Return a record around its highest crest, with any force, or else any velocity."""
    record, gauge = result.cleaned, result.gauge
    role = next((name for name in (*FORCES, "u") if name in record), None)
    site = _site_of(record, gauge, geometry)
    guide = record[gauge or role or next(iter(record.channels))]
    water = _water(site, record, guide, start, gauge=gauge)
    arrows: list[Track] = []
    readouts: list[Readout] = []
    key = ""
    if role:
        values = _vector(water, record) if role == "u" else water.sampled(record.time, record[role])
        unit, names = record.units[role] or FORCES.get(role, "m/s"), {"measured": role}
        arrows, readouts, key = _at_level(water, {"measured": values}, unit, names)
    caption = Caption(key=key, simulated=record.simulated)
    return water.scene(caption, arrows, _elevation(water) + readouts)


def fit_scene(
    result: Fit,
    record: Record,
    method: str | None = None,
    *,
    gauges: Mapping[str, float] | None = None,
    forces: pd.DataFrame | None = None,
    start: float | None = None,
) -> Scene:
    """Return the first waves that were scored, with the drag, the inertia and the measured force.

    `forces` is a table like that of `Fit.forces`, to draw instead of the method's own.
    """
    names = ("depth", "diameter", "z", "length", "current")
    total, measured = result.load == "total_force", result.kinematics == "measured"
    still = result.moving and result.kinematics == "steady"
    site = Site(
        **{name: getattr(result, name) for name in (*names, "moving")},
        offset=result.offset if "eta" in record and not still else None,
        gauges=gauges,
        sleeve=not total,
        probe=measured,
    )
    table = result.forces(method) if forces is None else forces
    guide = record["position" if still else "eta" if "eta" in record else result.load]
    start = result.scored[0] if start is None else start
    water = _water(
        site, record, guide, start, gauge=None if still else "eta", gravity=result.gravity
    )
    time = table.index.to_numpy()
    vectors = {
        name: water.sampled(time, table[name].to_numpy())
        for name in ("drag", "inertia", "measured")
    }
    own = {"measured": origin(result.simulated)}
    arrows, readouts, key = _at_level(water, vectors, FORCES[result.load], own)
    notes = ["The arrows are totals for the whole pile."] if total else []
    if still:
        water.notes = ["The water has no waves."]
    if result.moving:
        arrows, position, note = driven(water, record, arrows)
        readouts, notes = [*readouts, position], [*note, *notes]
    caption = Caption(key=key, notes=notes, simulated=result.simulated)
    return water.scene(caption, arrows, readouts)


def recovery_scene(
    result: Recovery, record: Record | None = None, *, start: float | None = None
) -> Scene:
    """Return the ball, with the force that the recovered velocity gives. `record` has the waves."""
    meter, motion = result.meter, result.motion
    geometry = {name: getattr(result, name) for name in ("depth", "z", "current")}
    place = None
    if record is None or "eta" not in record:
        record = motion
        if "elevation" in result.compared:  # It holds the gauge's waves, carried to the ball.
            record, place = (
                replace(motion, channels={"eta": result.compared["elevation"]["eta"][0]}),
                0.0,
            )
    site = Site(**geometry, offset=result.offset if "eta" in record else None, meter=meter)
    start = motion.time[0] + (result.settling or 0.0) if start is None else start
    water = _water(site, record, record["eta" if "eta" in record else "u"], start, place=place)
    velocity = np.array([water.sampled(motion.time, motion[role]) for role in "uvw"])
    du, dw = (water.sampled(motion.time, np.gradient(motion[r]) * motion.rate) for r in "uw")
    kc = water.sampled(motion.time, result.kc_series)
    cd, cm = result.calibration.at(np.nan_to_num(kc, posinf=1e6))
    drag = result.density * cd * meter.area / 2 * np.linalg.norm(velocity, axis=0) * velocity
    forces = {
        "drag": drag[0] + 1j * drag[2],
        "inertia": result.density * cm * meter.volume * (du + 1j * dw),
    }
    forces["predicted"] = forces["drag"] + forces["inertia"]
    _focus_on(water, forces["predicted"])
    pixels = CLOSE_UP[2] / (largest_of(*map(np.abs, forces.values())) or 1.0)
    arrows = [
        _arrow(name, pixels * force, CLOSE_UP[1], shift=CLOSE_UP[0])
        for name, force in reversed(forces.items())
    ]
    names = {"drag": "drag", "inertia": "inertia", "predicted": "total"}
    readouts = [Readout(names[n], COLOURS[n], "N", np.abs(force)) for n, force in forces.items()]
    notes = ["The close-up shows the force on one ball, and is not to scale."]
    return water.scene(Caption(notes=notes, simulated=result.simulated), arrows, readouts)


def identification_scene(
    result: Identification, record: Record, *, start: float | None = None, **geometry: Any
) -> Scene:
    """Return the test half around its largest output, as measured and from the best model."""
    series = result.series
    site = _site_of(record, "eta" if "eta" in record else None, geometry)
    tested = np.where(series.time >= result.split, series["measured"], np.nan)
    around = _time_of_largest(series.time, np.abs(tested - np.nanmean(tested)))
    guide = record["eta" if "eta" in record else result.input]
    water = _water(site, record, guide, start, around=around)
    shown = {"measured": "measured"}
    if best := best_model(result):
        shown["predicted"] = best
    vectors = {name: water.sampled(series.time, series[each]) for name, each in shown.items()}
    unit = record.units[result.output] or FORCES.get(result.output, "")
    own = "simulated record" if result.simulated else "measured"
    names = {"measured": f"{result.output}, {own}", "predicted": "best model"}
    arrows, readouts, key = _at_level(water, vectors, unit, names)
    if result.output not in (*FORCES, "u"):  # Any other output is not along x.
        arrows, key = [], ""
    return water.scene(Caption(key=key, simulated=result.simulated), arrows, readouts)


def best_model(result: Identification) -> str | None:
    """Return the name of the model with the highest fit, or None if every simulation overflows."""
    fits = {name: fit for name, fit in result.fits.items() if fit is not None}
    return max(fits, key=lambda name: fits[name], default=None)


def study_scene(result: Study, *, depth: float | None = None, start: float | None = None) -> Scene:
    """Return a study's record around its highest crest. With no `depth`, the water is deep."""
    record = result.record
    water = _water(
        Site(depth=depth, deep=True, offset=0.0), record, record["eta"], start, level=0.0
    )
    return water.scene(Caption(simulated=record.simulated), readouts=_elevation(water))


def wave_title(wave: RegularWave) -> str:
    """Return the height, the period and the length of a wave, as a short line."""
    return f"H = {wave.height:.4g} m, T = {wave.period:.4g} s, L = {wave.wavelength:.4g} m"


def arrow_scale(largest: float, unit: str) -> tuple[float, str]:
    """Return the pixels for each `unit` at which arrows up to `largest` fit, and their key."""
    full = round_up(largest or 1.0)
    factor, unit = readable(full, unit)
    return LONGEST_ARROW / full, f"{factor * full / 2:g} {unit}"


def readable(largest: float, unit: str) -> tuple[float, str]:
    """Return a factor and a unit that keep a large force short."""
    if unit in FORCES.values() and largest >= 2e3:
        return (1e-6, f"M{unit}") if largest >= 2e6 else (1e-3, f"k{unit}")
    return 1.0, unit


def _site_of(record: Record, gauge: str | None, geometry: Mapping[str, Any]) -> Site:
    """Return the geometry, with the instruments that the record's channels imply."""
    present = {"sleeve": "force" in record, "pile": "total_force" in record, "probe": "u" in record}
    offset = (geometry.get("offset") or 0.0) if gauge else None
    return Site(**{**present, **geometry, "offset": offset})


def _water(
    site: Site,
    record: Record,
    guide: FloatArray,
    start: float | None,
    *,
    around: float | None = None,
    gauge: str | None = "eta",
    place: float | None = None,
    level: float | None = None,
    gravity: float = GRAVITY,
) -> Water:
    """Return the water from `start`, or `around` a time, or else around the top of `guide`."""
    if start is None:
        around = _time_of_largest(record.time, guide) if around is None else around
        frames = frames_of(record.time, guide, around)
    else:
        frames = frames_of(record.time, guide, start, first=True)
    if frames is None:
        return Water(site, record.time[[record.time.size // 2]])
    if gauge is None or gauge not in record:
        water = Water(site, *frames[:2])
        water.notes.append("No gauge shows the surface.")
        return water
    place = -(site.offset or 0.0) if place is None else place
    eta = record[gauge]
    return RecordWater(site, record.time, eta, frames, place=place, level=level, gravity=gravity)


def _time_of_largest(time: FloatArray, values: FloatArray) -> float:
    return float(time[np.where(np.isfinite(values), values, -np.inf).argmax()])


def _focus_on(water: Water, values: Any) -> None:
    """Take the still at the largest of `values`, if the frames were not centred on anything."""
    if not water.focus:
        water.focus = int(np.nan_to_num(np.abs(values)).argmax())


def _elevation(water: Water) -> list[Readout]:
    if not isinstance(water, RecordWater):
        return []
    return [Readout("η at the gauge", PALETTE["surface"], "m", water.eta)]


def _vector(water: Water, record: Record) -> ComplexArray:
    w = np.nan_to_num(water.sampled(record.time, record["w"])) if "w" in record else 0.0
    return np.asarray(water.sampled(record.time, record["u"]) + 1j * w, dtype=complex)


def _at_level(
    water: Water, vectors: Mapping[str, Any], unit: str, names: Mapping[str, str] | None = None
) -> tuple[list[Track], list[Readout], str]:
    """Return an arrow at z for each of `vectors`, a readout of its x part, and their key.

    A vector is x + iz, and is named by its colour. Arrows along x are drawn one below another.
    """
    largest = largest_of(*map(np.abs, vectors.values()))
    # The picture is low, so an arrow that can point up or down is half as long.
    room = 2 if any(map(np.iscomplexobj, vectors.values())) else 1
    (pixels, key), (factor, unit) = arrow_scale(room * largest, unit), readable(largest, unit)
    _focus_on(water, [*vectors.values()][-1])
    arrows, readouts = [], []
    for row, (name, values) in enumerate(vectors.items()):
        below = 0 if np.iscomplexobj(values) else ROW * (row - (len(vectors) - 1) / 2)
        arrows.append(_arrow(name, pixels * values, water.view.instrument_y + below))
        words = (names or {}).get(name, name).replace("_", " ")
        readouts.append(Readout(words, COLOURS[name], unit, factor * values.real))
    return arrows, readouts, key


def _arrow(name: str, pixels: ComplexArray, y: float, shift: float = 0.0) -> Track:
    dx, dy = pixels.real[:, None], -pixels.imag[:, None]
    x = np.zeros(1)
    return Track(name, "arrows", COLOURS[name], 4, x, x + y, dx, dy, shift=shift, front=True)
