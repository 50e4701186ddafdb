"""A frame cut into strips, and Morison's force on them from the flow across each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.polynomial import polynomial

from morisonkit._core.checks import ComplexArray, FloatArray, IntArray
from morisonkit._core.linear_waves import depth_factors
from morisonkit._core.messages import InputError
from morisonkit.kinematics import RegularWave
from morisonkit.loads.irregular import Seaway
from morisonkit.loads.regular import HARMONICS
from morisonkit.loads.spectral import LEAST_STRETCH, SHORTEST, InTime
from morisonkit.loads.strips import Strips

# A member is cut into pieces, and each piece has three strips, at Gauss's points.
_POINTS = (1 + np.sqrt(0.6) * np.arange(-1, 2)) / 2
# Column i is a polynomial in s: the weight of point i in an integral over the first s of a piece.
_WEIGHT_UP_TO = polynomial.polyint(np.linalg.inv(np.vander(_POINTS, increasing=True)))
_WEIGHTS = _WEIGHT_UP_TO.sum(axis=0)
# These three sizes keep the sums within about 0.1% of those with much shorter pieces.
LAYER = 1.0  # The height of a piece, in ln(1 − kz), where k is that of the shortest waves.
SPLASH_LAYERS = 8  # The most pieces between the lowest trough and the highest crest.
ACROSS = 1 / 24  # The horizontal length of a piece near the surface, in wavelengths.
MOST_LEVELS = 8  # Between which Wheeler's stretching interpolates. Each costs four transforms.
FADED = 12  # A wave is left out where it has decayed by e⁻¹² more than the main waves.
MOST_PIECES = 100_000  # The largest frames need a third of this, in the shortest storm waves.
AT_ONCE = 15_000  # Values in one array. More would leave the processor's cache.


@dataclass(frozen=True, eq=False)
class Wavetrain:
    """Long-crested waves as a sum of components, which vary as exp(iωt − ikx).

    k is negative for a reflected component. `surface` holds the amplitudes of η, and `speed` those
    of u over cosh k(z + d) / sinh kd. `in_time` sums them at `samples` times. `peak` is the main
    wavenumber, and `shortest` the highest that matters. `extremes` are the lowest trough and the
    highest crest of a regular wave. Without them, the flow is stretched to a moving surface.
    """

    omega: FloatArray
    k: FloatArray
    surface: ComplexArray
    speed: ComplexArray
    depth: float
    current: float
    in_time: InTime
    samples: int
    peak: float
    shortest: float
    extremes: tuple[float, float] | None

    def at(self, time: FloatArray, scale: float = 1.0) -> Wavetrain:
        """Return the same waves, summed directly at a few times."""
        phase = np.outer(self.omega, time)
        table = scale * np.stack([np.cos(phase), -np.sin(phase)], axis=1).reshape(-1, time.size)
        if not self.extremes:  # A record's first component is its mean, which has no negative twin.
            table[:2] /= 2
        return replace(self, in_time=partial(_summed, table), samples=time.size)

    def elevation(self, x: FloatArray) -> FloatArray:
        """Return η by position and time."""
        return self.in_time(self.surface * np.exp(-1j * self.k * x[..., None]))

    def reach(self, x: FloatArray) -> tuple[float, float]:
        """Return the lowest trough and the highest crest near the positions `x`."""
        if self.extremes:
            return self.extremes
        step = ACROSS * 2 * np.pi / self.peak
        near = np.unique(np.round(x / step)) * step
        found = np.array([(eta.min(), eta.max()) for eta in map(self.elevation, near)])
        return 1.1 * found.min(), 1.1 * found.max()  # The surface may reach further between them.

    def across(self, x: FloatArray, z: FloatArray, normals: FloatArray, lift: float) -> FloatArray:
        """Return the velocity and the acceleration, by normal, point and time.

        `normals` has the axes (along the waves, up), normal and point. If `lift` is above zero, the
        flow is stretched, and it is continued for that many metres above the surface.
        """
        level = z[:, None]
        if lift:
            stretch = np.maximum(1 + self.elevation(x) / self.depth, LEAST_STRETCH)
            level = np.clip((level + self.depth) / stretch - self.depth, -self.depth, lift)
        # The short waves at the end of the list do not reach a deep point.
        felt = slice(
            np.flatnonzero((np.abs(self.k) - self.peak) * min(level.max(), 0) >= -FADED)[-1] + 1
        )
        k, derivative = self.k[felt], 1j * self.omega[felt]
        amplitude = self.speed[felt] * np.exp(-1j * k * x[:, None])
        forward, upward = normals[0, ..., None] * np.sign(k), 1j * normals[1, ..., None]
        factors = partial(depth_factors, np.abs(k), depth=self.depth)

        def motion(along: FloatArray, up: FloatArray) -> FloatArray:
            rows = np.empty((2, 2, *amplitude.shape), dtype=complex)
            np.multiply(amplitude, forward * along + upward * up, out=rows[0])
            np.multiply(rows[0], derivative, out=rows[1])
            return self.in_time(rows)

        if not lift:
            flow = motion(*factors(level))
        else:
            # Wheeler's level changes with time, so the flow is a polynomial in ln(1 − kz) through
            # a few fixed levels. They are Chebyshev points, and a wider range needs more of them.
            s = np.log1p(self.shortest * np.abs(level))
            low, span = s.min(axis=1, keepdims=True), np.ptp(s, axis=1, keepdims=True) + 1e-12
            count = min(int(2.9 + 1.6 * span.max()), MOST_LEVELS)
            nodes = np.cos(np.pi * (np.arange(count) + 0.5) / count)
            fixed = -np.expm1(low + span * (1 + nodes[:, None, None]) / 2) / self.shortest
            terms = np.tensordot(np.linalg.inv(np.vander(nodes)), factors(fixed), (1, 1))
            flow, place = motion(*terms[0]), 2 * (s - low) / span - 1
            for term in terms[1:]:
                flow *= place
                flow += motion(*term)
            if level.max() > 0:  # A dry point of a piece that is partly wet needs a smooth value.
                flow = np.where(level > 0, 2 * motion(*factors(0.0)) - flow, flow)
        flow[0] += self.current * normals[0, ..., None]
        return flow


def regular_train(wave: RegularWave, time: FloatArray) -> Wavetrain:
    """Return the harmonics of a regular wave, at these times."""
    harmonics, k = wave._wave, wave.wavenumber
    orders = harmonics.orders.ravel()
    speed = harmonics.speed * np.tanh(orders * k * wave.depth)
    surface = np.append(harmonics.surface, np.zeros(orders.size))[: orders.size]
    water = wave.depth, wave.current, np.real, 0, k, HARMONICS * k, (wave.trough, wave.crest)
    return Wavetrain(
        orders * wave.omega,
        orders * k,
        np.asarray(surface, complex),
        np.asarray(speed, complex),
        *water,
    ).at(time)


def steady_train(depth: float, current: float) -> Wavetrain:
    """Return a current alone, as one very long wave of no height."""
    k, none = np.array([1e-9]), np.zeros(1, dtype=complex)
    return Wavetrain(k, k, none, none, depth, current, np.real, 1, 1e-9, 1 / depth, (0.0, 0.0)).at(
        np.zeros(1)
    )


def irregular_train(waves: Seaway) -> Wavetrain:
    """Return the linear components of a record."""
    band = waves.band
    k, surface = band.direction * band.k, waves.components[: band.k.size]
    speed, peak = (band.omega - k * band.current) * surface, band.peak_wavenumber
    timing = waves.in_time, waves.record.time.size, peak, SHORTEST * peak
    return Wavetrain(band.omega, k, surface, speed, band.depth, band.current, *timing, None)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Pieces of members, from the lowest up. None of them crosses the end of the growth.

    `ends` has the axes piece, end and (x, y, z), and `points` has strip and (x, y, z). `normals`
    holds two unit vectors across each strip. `levers` gives fx, fy, fz and the two moments for a
    unit force along each. `metre` is 1 m of each strip. Above the `trough`, a piece may be dry.
    """

    member: IntArray
    ends: FloatArray
    points: FloatArray
    normals: FloatArray
    levers: FloatArray
    metre: Strips
    trough: float
    moving: bool

    def totals(self, waves: Wavetrain, heading: float) -> FloatArray:
        """Return sums with the axes (drag, inertia), (fx, fy, fz, moment_x, moment_y) and time."""
        sums = np.zeros((2, 5, waves.samples))
        for some, forces in self._forces(waves, heading):
            sums += self.levers[..., some].reshape(5, -1) @ forces.reshape(2, -1, waves.samples)
        return sums

    def by_piece(self, waves: Wavetrain, heading: float) -> FloatArray:
        """Return `totals` for each piece, along a new first axis. Use it for a few times only."""
        parts = [
            np.einsum("qns,pnst->spqt", self.levers[..., some], forces)
            for some, forces in self._forces(waves, heading)
        ]
        each = np.concatenate([np.zeros((0, 2, 5, waves.samples)), *parts])
        return each.reshape(-1, _POINTS.size, 2, 5, waves.samples).sum(axis=1)

    def _forces(self, waves: Wavetrain, heading: float) -> Iterator[tuple[slice, FloatArray]]:
        """Give a few strips, and their force by (drag, inertia), normal, strip and time."""
        travel, each = direction(heading), _POINTS.size
        x, normals = self.points @ travel, np.array([self.normals @ travel, self.normals[..., 2]])
        step = max(AT_ONCE // (each * max(waves.samples, waves.k.size)), 1)
        length = np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1)[:, None, None]
        splash = self.moving & (self.ends[:, 1, 2] > self.trough)
        deep = np.count_nonzero(~splash)
        for start, stop in ((0, deep), (deep, splash.size)):
            for first in range(start, stop, step):
                pieces = slice(first, min(first + step, stop))
                ends, some = self.ends[pieces], slice(each * first, each * pieces.stop)
                weights = _WEIGHTS[:, None]
                if splash[first]:
                    weights = _wet(waves.elevation(ends @ travel) - ends[..., 2:])
                wetted = (length[pieces] * weights).reshape(each * len(ends), -1)
                stretched = self.moving and not waves.extremes
                lift = np.ptp(ends[..., 2], axis=1).max() + 1e-9 if stretched else 0.0
                u, a = waves.across(x[some], self.points[some, 2], normals[..., some], lift)
                drag, inertia = np.asarray(self.metre.drag), np.asarray(self.metre.inertia)
                strips = Strips(wetted, drag[some], inertia[some])
                forces = strips.per_metre(u, a, speed=np.sqrt(u[0] ** 2 + u[1] ** 2))
                forces *= strips.length
                yield some, forces


def direction(heading: float) -> FloatArray:
    """Return the unit vector along which waves of this heading, in degrees, travel."""
    return np.array([np.cos(np.radians(heading)), np.sin(np.radians(heading)), 0.0])


def cut(
    ends: FloatArray, waves: Wavetrain, trough: float, crest: float, edge: float
) -> tuple[IntArray, FloatArray]:
    """Cut members from the bed to the `crest`, and return each piece's member and ends.

    The pieces are shortest near the surface. One cut is at the level `edge`.
    """
    depth, k = waves.depth, waves.shortest
    trough = max(trough, -depth)
    span = np.log1p(k * (depth + trough))
    below = trough - np.expm1(np.linspace(0, span, int(span / LAYER) + 2)[:-1]) / k
    above = np.linspace(
        trough, crest, min(int(k * (crest - trough) / LAYER) + 2, SPLASH_LAYERS + 1)
    )
    levels = np.unique(np.concatenate([below, above, [-depth, min(max(edge, -depth), crest)]]))
    start, axis = ends[:, 0], ends[:, 1] - ends[:, 0]
    over, rise = levels - start[:, 2:], axis[:, 2:]
    # A horizontal member lies in one layer. On the bed, it lies in the lowest.
    flat = np.column_stack([over[:, 0] > 0, over[:, 1:] >= 0])
    shares = np.where(rise > 1e-9, np.clip(over / np.maximum(rise, 1e-9), 0, 1), flat)
    member, layer = np.nonzero(np.diff(shares) > 0)
    low, high = shares[member, layer], shares[member, layer + 1]
    # Short waves do not reach deep members, so those are cut less often.
    top = start[member, 2] + high * axis[member, 2]
    longest = ACROSS * 2 * np.pi / waves.peak + np.maximum(trough - top, 0) / 3
    counts = ((high - low) * np.hypot(*axis[member, :2].T) / longest + 1).clip(max=1e9).astype(int)
    if counts.sum() > MOST_PIECES:
        raise InputError(
            f"The frame is too large for waves {2 * np.pi / waves.peak:.3g} m long: it would need "
            f"over {MOST_PIECES:,} pieces. Check that its coordinates are in metres.",
            code="too-many-members",
        )
    of = np.repeat(np.arange(counts.size), counts)
    place = (np.arange(of.size) - (np.cumsum(counts) - counts)[of])[:, None] + [0, 1]
    along = low[of, None] + place * ((high - low) / counts)[of, None]
    pieces = start[member[of], None] + along[..., None] * axis[member[of], None]
    order = np.argsort(pieces[:, 1, 2], kind="stable")
    return member[of][order], pieces[order]


def mesh_of(
    member: IntArray,
    pieces: FloatArray,
    axes: FloatArray,
    metre: Strips,
    depth: float,
    trough: float | None,
) -> Mesh:
    """Return a mesh. `axes` and `metre` are by piece. Without a `trough`, every piece is wet."""
    each = _POINTS.size
    points = pieces[:, :1] + _POINTS[:, None] * (pieces[:, 1:] - pieces[:, :1])
    # The first normal is horizontal. The second is then across both it and the axis.
    bearing, slope = (
        np.arctan2(axes[:, 1], axes[:, 0]),
        np.arctan2(axes[:, 2], np.hypot(*axes.T[:2])),
    )
    east, north, rise = np.cos(bearing), np.sin(bearing), np.sin(slope)
    pair = np.array([[-north, east, 0 * east], [-rise * east, -rise * north, np.cos(slope)]])
    (x, y, z), (nx, ny, nz) = points.reshape(-1, 3).T, pair.repeat(each, axis=2).swapaxes(0, 1)
    levers = np.array([nx, ny, nz, y * nz - (z + depth) * ny, (z + depth) * nx - x * nz])
    drag, inertia = (np.repeat(value, each)[:, None] for value in (metre.drag, metre.inertia))
    return Mesh(
        member,
        pieces,
        points.reshape(-1, 3),
        np.moveaxis(levers[:3], 0, -1),
        levers,
        Strips(np.ones(1), drag, inertia),
        trough or 0.0,
        trough is not None,
    )


def _wet(gap: FloatArray) -> FloatArray:
    """Return weights by piece, point and time, from the height of the surface over each end."""
    first, second = gap[:, :1], gap[:, 1:]
    crossing = np.abs(first) / (np.abs(first) + np.abs(second) + 1e-300)
    before = polynomial.polyval(crossing, _WEIGHT_UP_TO[..., None], tensor=False)
    return (first >= 0) * before + (second >= 0) * (_WEIGHTS[:, None] - before)


def _summed(table: FloatArray, rows: ComplexArray) -> FloatArray:
    """Return the real part of a sum over components, as one product of real matrices."""
    pairs = np.ascontiguousarray(rows).view(float).reshape(-1, 2 * rows.shape[-1])
    return (pairs @ table[: pairs.shape[1]]).reshape(*rows.shape[:-1], -1)
