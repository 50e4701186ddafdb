"""The flow under a record, with each of its waves replaced by a regular one."""

import numpy as np

from morisonkit._base import (
    BoolArray,
    FloatArray,
    in_water,
)
from morisonkit.data.waves import split_waves
from morisonkit.kinematics import limits
from morisonkit.kinematics.airy import solve_airy
from morisonkit.kinematics.components import Components
from morisonkit.kinematics.fourier import Wheeler
from morisonkit.kinematics.harmonics import Harmonics
from morisonkit.kinematics.stokes import solve_stokes
from morisonkit.kinematics.stream import solve_stream

SOLVERS = {"airy": solve_airy, "stokes5": solve_stokes, "stream": solve_stream}


class WaveByWave(Wheeler):
    """A regular wave for each wave of the record, joined at the up-crossings.

    A wave that the theory cannot solve keeps Wheeler's kinematics, as do the record's two ends.
    """

    def __init__(self, components: Components, theory: str) -> None:
        super().__init__(components)
        t = components.transform
        time = np.arange(self.eta.size) / t.rate
        waves = split_waves(time, self.eta, deadband=0.05 * self.eta.std())
        height, omega = waves.height, 2 * np.pi / waves.period
        depth, current = np.full((len(waves), 2), [t.depth, t.current]).T
        solved = SOLVERS[theory](height, omega, depth, current, t.gravity)
        good = np.flatnonzero(height <= limits.highest_wave(solved.k, depth))
        self.waves, self.fallbacks = len(waves), len(waves) - good.size
        waves, solved = waves[good], solved[good]
        # Each sample, and the wave that it belongs to.
        owner = np.repeat(np.arange(good.size), waves.stop - waves.start)
        self._samples = (
            np.arange(owner.size) + (waves.stop - np.cumsum(waves.stop - waves.start))[owner]
        )
        rising = _phase_at(solved, float(self.eta.mean()))  # Where the measured waves begin.
        self._omega, self._regular = omega[good][owner], solved[owner]
        self._theta = rising[owner] - self._omega * (time[self._samples] - waves.time[owner])
        self._surface = self.eta.copy()
        self._surface[self._samples] = self._regular.elevation(self._theta)
        ursell = limits.ursell_number(height[good], solved.k, solved.depth)
        self.warnings += _wave_warnings(theory, self.waves, self.fallbacks, ursell)

    @property
    def surface(self) -> FloatArray:
        return self._surface

    def at(self, z: float) -> tuple[FloatArray, BoolArray]:
        in_water(z, self.depth, top=float(max(self.eta.max(), self._surface.max())))
        wet = z <= self._surface
        return self._replace(self.components.stretched(z), np.minimum(z, self._surface)) * wet, wet

    def along_pile(self, z: float) -> tuple[FloatArray, FloatArray | float]:
        stretch = 1 + self._surface / self.depth
        level = (z + self.depth) * stretch - self.depth
        return self._replace(self.components.motion(z), level), stretch

    def _replace(self, rows: FloatArray, z: FloatArray) -> FloatArray:
        u, w = self._regular.motion(self._theta, z[self._samples])
        a = -self._omega * self._regular.motion(self._theta, z[self._samples], slope=True)[0]
        rows[:, self._samples] = u + self.components.transform.current, w, a
        return rows


def _phase_at(waves: Harmonics, level: float) -> FloatArray:
    """Return the phase before the crest at which each surface passes `level`, by bisection."""
    theta = np.full(waves.k.size, np.pi / 2)
    for step in np.pi / 2 ** np.arange(2, 20):
        theta += np.where(waves.elevation(theta) > level, step, -step)
    return theta


def _wave_warnings(theory: str, count: int, fallbacks: int, ursell: FloatArray) -> tuple[str, ...]:
    warnings = []
    if fallbacks:
        warnings.append(
            f"{fallbacks} of {count} waves break, are blocked by the current, or have no solution "
            f"by '{theory}'. They fall back on Wheeler's kinematics."
        )
    if not count:
        warnings.append("The record holds no whole wave, so it falls back on Wheeler's kinematics.")
    if theory != "stream" and (high := np.count_nonzero(ursell > limits.URSELL_LIMIT)):
        warnings.append(
            f"{high} of {count} waves have an Ursell number above {limits.URSELL_LIMIT:.0f} (up to "
            f"{ursell.max():.0f}), where '{theory}' fails. Use the stream theory."
        )
    return tuple(warnings)
