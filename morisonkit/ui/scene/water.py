"""The moving water of a scene: at rest, in a regular wave, or under a part of a record."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from morisonkit._core.checks import GRAVITY, ComplexArray, FloatArray
from morisonkit._core.linear_waves import depth_factors, wavenumber_or_nan
from morisonkit.data.signal import Padding, bridged, peak_frequency
from morisonkit.kinematics.components import LONG_WAVES, ramp
from morisonkit.kinematics.regular import RegularWave, particle_paths
from morisonkit.ui.scene.picture import PALETTE, Readout, Scene, Track
from morisonkit.ui.scene.stage import Caption, stages
from morisonkit.ui.scene.view import Site, View

PHASES = 72  # Frames in a regular wave. A straight line between two is within 0.1% of a circle.
FRAMES_A_WAVE = 24  # Of a record, in each peak period.
WAVES_PLAYED = 8
# Peak periods on each side of those that are played. The waves at the edges of the picture pass
# the gauge that much earlier or later.
WAVES_BESIDE = 6
HIGHEST = 10  # Components up to this multiple of the peak frequency are kept, as for a load.
POINTS = 200  # Along the surface, so about five pixels apart.
DEEP = 1e5  # m. It stands for a depth that is not known.
# The peak period is taken from so many seconds on each side, in at most so many samples.
NEARBY, MOST_SAMPLES = 300, 8192
_PARTICLE, _ORBIT = "#12395b", "#12395b99"


class Water:
    """Still water, and the base of the water that moves. `time` has the frames, in s."""

    def __init__(self, site: Site, time: FloatArray | None = None, focus: int = 0) -> None:
        self.time, self.focus = np.zeros(1) if time is None else time, focus
        self.view = View(site)
        self.periodic = False
        self.notes: list[str] = []

    def surface(self, x: FloatArray) -> FloatArray:
        """Return η, with a row for each frame and a column for each place."""
        return np.zeros((1, x.size))

    def particles(self) -> list[Track]:
        """Return the particles, and their paths."""
        return []

    def sampled(self, time: FloatArray, values: FloatArray) -> FloatArray:
        """Return a series at the frames. It is NaN in its gaps, and outside its times."""
        first, last = time.searchsorted(self.time[[0, -1]])
        near = slice(max(first - 1, 0), last + 1)
        return np.interp(self.time, time[near], values[near], left=np.nan, right=np.nan)

    def scene(
        self, caption: Caption, tracks: Sequence[Track] = (), readouts: Sequence[Readout] = ()
    ) -> Scene:
        """Return the scene of this water, with further `tracks` in it."""
        view, gauges = self.view, np.array(self.view.site.gauge_places)
        x = np.union1d(view.across(POINTS), [0.0, *gauges])
        y = view.y(0.0, self.surface(x))
        own = [Track("surface", "water", PALETTE["surface"], 2, view.scale * x, y)]
        own += self.particles()
        if gauges.size:
            wetted = y[:, x.searchsorted(gauges)]
            own.append(
                Track("gauges", "dots", "#222", 3.5, view.scale * gauges, wetted, front=True)
            )
        layouts, words = stages(view, replace(caption, notes=[*self.notes, *caption.notes]))
        return Scene(
            time=self.time,
            focus=self.focus,
            periodic=self.periodic,
            tracks=[*own, *tracks],
            readouts=readouts,
            stages=layouts,
            description=words,
            scale=view.scale,
            level=view.level,
        )

    def _dots(self, x: FloatArray, z: FloatArray, moved: ComplexArray, trail: int = 0) -> Track:
        """Return particles that have `moved` from x and z, by frame, row and column."""
        view = self.view
        across = view.scale * (x + view.gain * moved.real)
        up = view.y(z[:, None], moved.imag)
        across, up = (each.reshape(len(moved), -1) for each in (across, up))
        size = 1.7 if view.site.pile else 2.4  # Beside a pile, its arrows matter more.
        return Track("particles", "dots", _PARTICLE, size, across, up, trail=trail)


class RegularWater(Water):
    """One period of a regular wave, whose crest passes x = 0 in the middle frame."""

    def __init__(self, site: Site, wave: RegularWave) -> None:
        super().__init__(site, np.linspace(-0.5, 0.5, PHASES + 1) * wave.period, PHASES // 2)
        self.wave, self.periodic = wave, True
        self.view = View(site, wave.crest, wave.trough, wave.wavelength)
        self.notes = [f"Orbits leave out the drift{' and the current' if wave.current else ''}."]

    def surface(self, x: FloatArray, wave: RegularWave | None = None) -> FloatArray:
        """Return η of this wave, or of another with the same period."""
        wave = wave or self.wave
        # The shape is steady, so one wavelength of it serves for every frame.
        phases = np.linspace(0, 2 * np.pi, 1025)
        shape = wave.elevation(x=phases / wave.wavenumber)
        return np.interp(self._phase(x, wave), phases, shape)

    def particles(self) -> list[Track]:
        wave, view = self.wave, self.view
        height = view.gain * wave.height * view.scale
        count = int(np.clip(view.scale * view.shown / max(1.1 * height, 28), 2, 5))
        starts = wave.crest - (wave.crest + view.shown) * np.arange(count) / (count - 0.7)
        phases, orbits, levels = _closed_orbits(wave, starts)
        widest = view.gain * view.scale * np.ptp(orbits.real)
        x = view.columns(max(1.25 * widest, 110 if view.site.pile else 56))
        now = self._phase(x, wave)
        moved = np.stack([np.interp(now, phases, orbit) for orbit in orbits], axis=1)
        dots = self._dots(x, levels, moved)
        # Every second frame is enough for a smooth outline. NaN parts one orbit from the next.
        across, up = (
            np.vstack([each[::2], np.full(each.shape[1], np.nan)]).T.ravel()
            for each in (dots.x, dots.y)
        )
        return [Track("orbits", "line", _ORBIT, 1, across, up), dots]

    def _phase(self, x: FloatArray, wave: RegularWave) -> FloatArray:
        return (wave.wavenumber * x - wave.omega * self.time[:, None]) % (2 * np.pi)


class RecordWater(Water):
    """Some waves of a record of `eta`, carried from the gauge at x = `place` by linear theory.

    `frames` comes from `frames_of`. With `level` None, still water is the mean of the record near
    those frames.
    """

    def __init__(
        self,
        site: Site,
        time: FloatArray,
        eta: FloatArray,
        frames: tuple[FloatArray, int, float],
        *,
        place: float = 0.0,
        level: float | None = None,
        gravity: float = GRAVITY,
    ) -> None:
        super().__init__(site, *frames[:2])
        period, self.depth, current = frames[2], site.depth or DEEP, site.current or 0.0
        if level is None:
            level = float(np.nanmean(eta[_nearby(time, self.time[self.focus])]))
        first, last = time.searchsorted(
            self.time[[0, -1]] + np.array([-1, 1]) * WAVES_BESIDE * period
        )
        time, eta = time[first : last + 1], eta[first : last + 1] - level
        self.eta = self.sampled(time, eta)
        rate = (time.size - 1) / (time[-1] - time[0])
        padding = Padding(time.size, int(period * rate), int(2 * period * rate))
        omega = 2 * np.pi * padding.frequency(rate)
        omega[0] = 1e-6 * omega[1]  # The mean is treated as a very long wave.
        self.omega = omega[:-1][omega[:-1] <= HIGHEST * 2 * np.pi / period]
        amplitude = padding.forward(bridged(eta, np.isnan(eta)))[: self.omega.size]
        amplitude[1:] *= 2
        since = self.time - time[0] + padding.window.start / rate
        self._waves = _phasors(np.outer(since, self.omega))
        self._waves *= amplitude / padding.length
        self._waves[np.isnan(self.eta)] = np.nan
        k = wavenumber_or_nan(self.omega, self.depth, current, gravity)
        # A component that the current blocks shows in the surface, and moves no water.
        self.k = np.where(np.isfinite(k), k, np.nanmax(k, initial=1e-9))
        self._intrinsic = np.where(np.isfinite(k), self.omega - self.k * current, 0.0)
        peak = float(np.interp(2 * np.pi / period, self.omega, self.k))
        crest, trough = np.nanmax(self.eta, initial=0), np.nanmin(self.eta, initial=0)
        self.view = View(site, float(crest), float(trough), 2 * np.pi / peak)
        self._place, self._peak = place, 2 * np.pi / period
        deep = "" if site.depth or site.deep else ", as in deep water"
        self.notes = [f"The waves travel by linear theory{deep}."]
        if np.isnan(self.eta).any():
            self.notes.append("Gaps are drawn as still water.")

    def surface(self, x: FloatArray) -> FloatArray:
        eta = np.nan_to_num((self._waves @ self._carried(x)).real.astype(float))
        return np.maximum(eta, -self.depth / self.view.gain)

    def flow(self, z: FloatArray, factor: ComplexArray | complex = 1 + 0j) -> FloatArray:
        """Return u without the current, and ∂u/∂t times `factor`, at the gauge, by frame and z."""
        gain = self._intrinsic * depth_factors(self.k, z[:, None], self.depth)[0]
        return (self._waves @ np.array([gain.T, (1j * self.omega * factor * gain).T])).real

    def particles(self) -> list[Track]:
        view = self.view
        x, z = view.columns(80), -view.shown * np.array([0.2, 0.43, 0.66, 0.89])
        # With a wrong unit, the picture may reach below the depth that stands for deep water.
        along, up = depth_factors(self.k, np.maximum(z, -self.depth)[:, None], self.depth)
        # Slow changes of level would carry the particles far away, so they are left out.
        weight = ramp(self.omega / self._peak, *LONG_WAVES) * (self._intrinsic > 0)
        gain = weight * np.array([-1j * along, up])
        parts = gain.astype(np.complex64).swapaxes(1, 2)[..., None] * self._carried(x)[:, None]
        parts = parts.reshape(2, self.k.size, -1)
        across, rise = (self._waves @ parts).real.reshape(2, -1, z.size, x.size)
        return [self._dots(x, z, across + 1j * rise, trail=FRAMES_A_WAVE // 2)]

    def _carried(self, x: FloatArray) -> ComplexArray:
        """Return the factor on each component at each place."""
        # A wave shorter than four points of the surface could not be drawn, so it is made longer.
        k = np.minimum(self.k, np.pi * POINTS / (2 * np.ptp(self.view.across(2))))
        return _phasors(np.outer(k, self._place - x))


def frames_of(
    time: FloatArray, values: FloatArray, focus: float, *, first: bool = False
) -> tuple[FloatArray, int, float] | None:
    """Return the times of the frames, the number of the one at `focus`, and the peak period.

    The frames are centred on `focus`, or it is the `first`. With no signal to play, return None.
    """
    focus = float(np.clip(focus, time[0], time[-1]))
    near = _nearby(time, focus)
    some, holes = values[near], ~np.isfinite(values[near])
    if (~holes).sum() < 8 or not np.ptp(some[~holes]):
        return None
    duration = float(np.ptp(time[near]))
    peak = peak_frequency(bridged(some, holes), (some.size - 1) / duration)
    period = 1 / max(peak, 1 / duration)
    step, count = period / FRAMES_A_WAVE, WAVES_PLAYED * FRAMES_A_WAVE
    before, after = int((focus - time[0]) / step), int((time[-1] - focus) / step)
    before = min(before, max(0 if first else count // 2, count - after))
    return focus + step * np.arange(-before, min(after, count - before) + 1), before, period


def _phasors(angles: FloatArray) -> ComplexArray:
    """Return exp(i × angle) in single precision, which is much faster, and enough for a picture."""
    angles = angles.astype(np.float32)
    return np.cos(angles) + 1j * np.sin(angles)


def _nearby(time: FloatArray, focus: float) -> slice:
    first, last = time.searchsorted([focus - NEARBY, focus + NEARBY])
    return slice(first, last + 1, (last - first) // MOST_SAMPLES + 1)


def _closed_orbits(
    wave: RegularWave, starts: FloatArray
) -> tuple[FloatArray, ComplexArray, FloatArray]:
    """Return phases, each particle's displacement at them, and the level of each orbit's centre.

    The particles start under the crest, and follow their true paths to the trough. The drift is
    then removed, and the other half of the orbit is the mirror image. So each stays on its own
    streamline, and its orbit closes in one period.
    """
    paths = particle_paths(wave, starts, 48)
    elapsed = np.linspace(0, 2 * np.pi, len(paths))
    half, orbits, levels = np.linspace(0, np.pi, PHASES // 2 + 1), [], []
    for path in paths.T:
        behind = np.maximum.accumulate(elapsed - wave.wavenumber * path.real)
        when = half / np.pi * np.interp(np.pi, behind, elapsed)
        x = (half - np.interp(when, elapsed, behind)) / wave.wavenumber
        z = np.interp(when, elapsed, path.imag)
        levels.append((z[0] + z[-1]) / 2)
        passing = x + 1j * (z - levels[-1])  # The phase kx − ωt falls as time passes.
        orbits.append(np.concatenate([-passing.conj(), passing[-2::-1]]))
    return np.linspace(0, 2 * np.pi, PHASES + 1), np.array(orbits), np.array(levels)
