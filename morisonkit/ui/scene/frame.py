"""The scene of a frame: seen across the waves, with the force on its members, and from above."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from morisonkit._core.checks import ComplexArray, FloatArray, IntArray
from morisonkit.kinematics import RegularWave
from morisonkit.loads import Frame, FrameLoad
from morisonkit.loads.frame import ends_of
from morisonkit.loads.history import prefix
from morisonkit.loads.mesh import Wavetrain, direction
from morisonkit.ui.charts import COLOURS
from morisonkit.ui.scene.picture import (
    BED,
    INK,
    PALETTE,
    Readout,
    Scene,
    Track,
    arrow,
    element,
    largest_of,
    text,
)
from morisonkit.ui.scene.results import arrow_scale, wave_title
from morisonkit.ui.scene.stage import Caption, _Drawing
from morisonkit.ui.scene.view import WIDE, Site, View
from morisonkit.ui.scene.water import PHASES, POINTS, Water, frames_of

# The widest layout is narrower than a pile's, so the browser enlarges it. A frame has more detail.
WIDTHS = (340, 480, 680, 780)
ROOF = 8  # The y of the top of the frame, in pixels.
WIDEST = 88  # Pixels on each side of the frame's middle. The plan then fits beside it on a phone.
# The plan's distance from the frame, which grows with the arrows, its y and its radius, in pixels.
PLAN = (166, 88, 66)
PLAN_FILLED = 0.6  # The share of that radius that the frame takes. The heading's arrow is outside.
ROOM = (15, 17)  # Pixels across and up that each pair of arrows keeps free.
THINNEST = 1.0  # Pixels. A thinner member could not be seen.
MOST_CRESTS = 12  # More lines would hide the plan.
_NEAR, _FAR = "#46535f", "#8997a5"
_LEFT_OUT = "Shielding, end effects and buoyancy are left out."


def frame_scene(load: FrameLoad, *, fixed: str | None = None, mark: str = "") -> Scene:
    """Return the force on a frame, around the largest base shear.

    `fixed` is the prefix of the readouts' unit, as in `prefix`. A `mark` replaces the title.
    """
    time, eta = load.series.index.to_numpy(), load.series["eta"].to_numpy()
    cause = load._exposure.cause
    wave = cause if isinstance(cause, RegularWave) else None
    clock = _clock(load, wave)
    waves = load._exposure.waves_at(clock.time)
    crest = wave.crest if wave else largest_of(clock.sampled(time, eta))
    view = FrameView(load.frame, load.heading, load.depth, load.current, crest)
    x = view.across(POINTS)
    y = view.y(np.maximum(waves.elevation(x + view.along).T, -load.depth))
    tracks = [Track("surface", "water", PALETTE["surface"], 2, view.scale * x, y)]

    member, points = anchors(load.frame, load.heading, load.depth, view.scale)
    forces = per_metre(load, waves, member, points, 1 / view.scale)
    seen = forces[:, :, :2].swapaxes(2, 3) @ view.travel[:2] - 1j * forces[:, :, 2]
    fx, fy = (clock.sampled(time, load.series[name].to_numpy()) for name in ("fx", "fy"))
    seen[..., np.isnan(fx)] = np.nan
    pixels, key = arrow_scale(2 * largest_of(seen), "N/m")  # They are half as long as a pile's.
    feet = view.side(points)
    for n, name in enumerate(("drag", "inertia")):
        # One is a little above the other, so that neither hides it.
        step, y = pixels * seen[:, n].T, feet.imag + 4 * n - 2
        tracks.append(
            Track(
                name, "arrows", COLOURS[name], 2.6, feet.real, y, step.real, step.imag, front=True
            )
        )
    tracks += [*_crests(view, wave, clock.time), _resultant(fx - 1j * fy)]

    letter, factor = prefix(load.base_shear_max, fixed)
    drag, inertia = (clock.sampled(time, load.parts[n].to_numpy()) for n in ("drag", "inertia"))
    readouts = [
        Readout(name, COLOURS[meaning], f"{letter}N", factor * values)
        for name, meaning, values in (
            ("drag", "drag", drag),
            ("inertia", "inertia", inertia),
            ("total", "predicted", drag + inertia),
        )
    ]
    title = f"Shown {mark}" if mark else wave_title(wave) if wave else ""
    notes = ["The load ends at still water."] if cause and load.surface == "still" else []
    caption = Caption(title=title, notes=[*notes, _LEFT_OUT], key=key, simulated=load.simulated)
    drawings = [_FrameDrawing(view, caption, width) for width in WIDTHS]
    return Scene(
        time=clock.time,
        focus=clock.focus,
        periodic=wave is not None,
        tracks=tracks,
        readouts=readouts,
        stages=[each.stage for each in drawings],
        description=f"Side view of a frame: {'; '.join(drawings[-1].said)}. {drawings[-1].notes}",
        scale=view.scale,
        level=view.level,
    )


class FrameView(View):
    """The scales for a frame. The waves go to the right, and nothing is magnified or cut.

    `centre` is the middle of its plan, as x + iy, and `along` is that point's distance along the
    heading. No member is further from it than `radius`, so the heading never changes a scale.
    """

    def __init__(
        self, frame: Frame, heading: float, depth: float, current: float, crest: float
    ) -> None:
        self.site, self.frame, self.heading = Site(depth=depth, current=current), frame, heading
        self.shown, self.cut, self.gain, self.measured = depth, False, 1, True
        self.ends, self.travel = ends_of(frame.members), direction(heading)
        self.diameter = frame.members["diameter"].to_numpy()
        plan = self.ends[..., :2].reshape(-1, 2)
        middle = (plan.min(axis=0) + plan.max(axis=0)) / 2
        self.centre, self.along = complex(*middle), float(middle @ self.travel[:2])
        self.radius = float(np.hypot(*(plan - middle).T).max() + self.diameter.max() / 2)
        # A mast may be far taller than the water is deep, and its top carries no load.
        top = max(min(self.ends[..., 2].max(), depth), 1.15 * crest, 0.1 * depth)
        self.scale = min((BED - ROOF) / (depth + top), WIDEST / self.radius)
        self.level = BED - depth * self.scale
        self.layouts = {width: (max(width / 2 - 75, 100.0), 1.0) for width in WIDTHS}
        self.plan_scale = PLAN_FILLED * PLAN[2] / self.radius

    def side(self, points: FloatArray) -> ComplexArray:
        """Return points as pixels x + iy, with x from the frame's middle."""
        return self.scale * (points @ self.travel - self.along) + 1j * self.y(points[..., 2])

    def above(self, points: FloatArray) -> ComplexArray:
        """Return points as pixels x + iy, from the middle of the plan."""
        return self.plan_scale * (points[..., 0] + 1j * points[..., 1] - self.centre).conj()

    @cached_property
    def drawn(self) -> tuple[str, str]:
        """The SVG of the side view and of the plan, which every layout shares."""
        left = direction(self.heading + 90)
        away = self.ends.mean(axis=1) @ left - [self.centre.real, self.centre.imag] @ left[:2]
        far = away > 1e-3 * self.radius  # A member in the middle counts as near.
        ends, widths = self.side(self.ends), self.diameter * self.scale
        side = _growth(self) if self.frame.growth else ""
        side += _lines(ends[far], widths[far], _FAR) + _lines(ends[~far], widths[~far], _NEAR)
        # An inner picture cuts off whatever is below the bed.
        half = WIDTHS[-1]
        box = {"x": -half, "width": 2 * half, "viewBox": f"{-half} 0 {2 * half} {BED}"}
        return element("svg", side, height=BED, **box), _plan(self)


@lru_cache(maxsize=1)  # They stay the same while the wave's sliders move.
def anchors(
    frame: Frame, heading: float, depth: float, scale: float
) -> tuple[IntArray, FloatArray]:
    """Return the members and the points on them that carry arrows. The thickest come first."""
    ends, travel = ends_of(frame.members), direction(heading)
    shares = np.linspace(0.97, 0.03, 33)[:, None]  # From the top down, where the load is larger.
    points = ends[:, None, 0] + shares * (ends[:, None, 1] - ends[:, None, 0])
    nearness = (ends.mean(axis=1) @ direction(heading - 90)).round(6)
    order = np.lexsort((-nearness, -frame.members["diameter"].to_numpy()))
    member, points = order.repeat(shares.size), points[order].reshape(-1, 3)
    x, y = scale * points @ travel, scale * points[:, 2]
    free, chosen = (points[:, 2] > -depth + 2 / scale) & (y < BED), []
    while free.any():
        chosen.append(at := int(free.argmax()))
        free &= (np.abs(x - x[at]) > ROOM[0]) | (np.abs(y - y[at]) > ROOM[1])
    return member[chosen], points[chosen]


def per_metre(
    load: FrameLoad, waves: Wavetrain, member: IntArray, points: FloatArray, length: float
) -> FloatArray:
    """Return the force in N/m, by point, (drag, inertia), (x, y, z) and time.

    It is the library's load on a short `length` of the `member` at each point.
    """
    forces = np.zeros((member.size, 2, 3, waves.samples))
    if member.size:
        placed = load._exposure.placed
        axes = placed.ends[member, 1] - placed.ends[member, 0]
        half = length / 2 * axes / np.linalg.norm(axes, axis=1, keepdims=True)
        own = {name: getattr(placed, name)[member] for name in ("diameter", "cd", "cm")}
        stubs = replace(placed, ends=np.stack([points - half, points + half], axis=1), **own)
        mesh = stubs.mesh(waves, load.heading)
        np.add.at(forces, mesh.member, mesh.by_piece(waves, load.heading)[:, :, :3] / length)
    return forces


class _FrameDrawing(_Drawing):
    """The usual stage, with the frame and its plan."""

    _view: FrameView

    def _headings(self, caption: Caption) -> None:
        view, (distance, y, radius) = self._view, PLAN
        x, half = self._origin + self._reach * distance, view.radius * view.scale
        side, plan = view.drawn
        self._shapes.append(element("g", side, transform=f"translate({self._origin:g})"))
        self._shapes.append(element("g", plan, transform=f"translate({x:g} {y})"))
        if view.diameter.min() * view.scale < THINNEST / 1.25:
            self._wider.append("thinnest member")
        self._taken.append((self._origin - half, self._origin + half, 0, BED))
        self._taken.append((x - radius, x + radius, y - radius + 4, y + radius - 4))
        self._label(x, BED - 14, f"From above: heading {view.heading:g}°")
        super()._headings(caption)
        if self._width >= WIDE:
            ends = dict.fromkeys(f"{each:.3g}" for each in np.sort(view.diameter)[[0, -1]])
            growth = [f"growth {view.frame.growth:g} m"] if view.frame.growth else []
            for words in (f"D = {' to '.join(ends)} m", *growth):
                self._label(self._origin - half - 4, BED - 60, words, side=-1)

    def _scale_notes(self, squeeze: float) -> list[str]:
        return ["The side view is to scale.", *super()._scale_notes(squeeze)[1:]]


def _growth(view: FrameView) -> str:
    """Return a coat round the members, down to the level that the growth reaches."""
    level = -(view.frame.growth_depth or view.shown)
    ends = view.ends[view.ends[:, 1, 2] > level]
    low, high = ends[:, 0], ends[:, 1]
    bare = np.maximum(level - low[:, 2:], 0) / np.maximum(high[:, 2:] - low[:, 2:], 1e-9)
    coated = view.side(np.stack([low + bare * (high - low), high], axis=1))
    widths = np.maximum(view.diameter[view.ends[:, 1, 2] > level] * view.scale, THINNEST)
    return _lines(coated, widths + max(2 * view.frame.growth * view.scale, 1.5), "#8fa032")


def _plan(view: FrameView) -> str:
    radius, travel = PLAN[2], complex(*view.travel[:2]).conjugate()
    parts = [element("circle", r=radius, fill="#ffffff", stroke=_FAR)]
    axes = arrow(0, 0, radius - 3, 0, 1.6) + arrow(0, 0, 0, 3 - radius, 1.6)
    parts += [element("path", d=axes, fill=INK, opacity=0.6)]
    parts += [text(radius - 14, 14, "x", 12), text(6, 17 - radius, "y", 12)]
    parts.append(_lines(view.above(view.ends), view.diameter * view.plan_scale, _FAR))
    # Three arrows come from the side of the waves. They end just outside the frame.
    tails = travel * (-radius + np.array([3, 8, 8]) + 1j * np.array([0, 24, -24]))
    step = travel * (radius * (1 - PLAN_FILLED) - 6)
    waves = "".join(arrow(each.real, each.imag, step.real, step.imag, 3.5) for each in tails)
    return "".join([*parts, element("path", d=waves, fill=INK)])


def _lines(ends: ComplexArray, widths: FloatArray, colour: str) -> str:
    """Return members as one path for each width. A member seen along its axis is a dot."""
    paths: dict[float, str] = {}
    for (a, b), width in zip(ends.tolist(), widths.clip(THINNEST, BED).tolist(), strict=True):
        line = f"M{a.real:.1f} {a.imag:.1f}L{b.real:.1f} {b.imag:.1f}"
        paths[round(width, 1)] = paths.get(round(width, 1), "") + line
    lines = "".join(element("path", d=d, stroke_width=w) for w, d in sorted(paths.items()))
    return element("g", lines, stroke=colour, stroke_linecap="round")


def _clock(load: FrameLoad, wave: RegularWave | None) -> Water:
    """Return still water that has the times of the frames."""
    if wave:
        time = np.linspace(-0.5, 0.5, PHASES + 1) * wave.period
        return Water(Site(), time, int(np.abs(time - load.time).argmin()))
    frames = frames_of(load.series.index.to_numpy(), load.series["eta"].to_numpy(), load.time)
    return Water(Site(), *frames[:2]) if frames else Water(Site(), np.array([load.time]))


def _in_plan(name: str, colour: str, size: float, points: ComplexArray) -> Track:
    """Return a line in the plan. Its `dx` carries it as far as each layout puts the plan."""
    x, y = points.real, PLAN[1] + points.imag
    return Track(name, "line", colour, size, x, y, np.array([float(PLAN[0])]), front=True)


def _crests(view: FrameView, wave: RegularWave | None, time: FloatArray) -> list[Track]:
    """Return the crests of a regular wave, as they cross the plan."""
    reach = int(PLAN[2] / view.plan_scale / wave.wavelength + 1.5) if wave else MOST_CRESTS
    if wave is None or 2 * reach > MOST_CRESTS:
        return []
    turns = time[:, None] / wave.period + np.arange(-reach, reach + 1)
    nearest = view.along / wave.wavelength
    s = view.plan_scale * wave.wavelength * (turns + round(nearest) - nearest)
    half = np.sqrt(np.where(np.abs(s) < PLAN[2], PLAN[2] ** 2 - s**2, np.nan))
    chords = s[..., None] + 1j * half[..., None] * np.array([-1, 1, np.nan])
    points = chords.reshape(time.size, -1) * complex(*view.travel[:2]).conjugate()
    return [_in_plan("crests", "#56b4e9", 2, points)]


def _resultant(force: ComplexArray) -> Track:
    """Return the horizontal force as an arrow in the plan. The largest almost reaches its rim."""
    tip = 0.85 * PLAN[2] * force / (largest_of(np.abs(force)) or 1.0)
    back = tip * np.minimum(9 / np.maximum(np.abs(tip), 1e-9), 0.5)
    outline = [0 * tip, tip, tip - back * np.exp(0.45j), tip, tip - back * np.exp(-0.45j)]
    return _in_plan("total", COLOURS["predicted"], 3, np.transpose(outline))
