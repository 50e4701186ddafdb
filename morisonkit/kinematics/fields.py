"""The flow under a gauge's record, by a Fourier method or wave by wave."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, ComplexArray, FloatArray, finite, in_water, one_of
from morisonkit._core.messages import InputError, Message
from morisonkit.data.waves import split_waves
from morisonkit.kinematics import validity
from morisonkit.kinematics.components import Components, Transform
from morisonkit.kinematics.harmonics import Harmonics, solve_airy
from morisonkit.kinematics.second_order import BoundWaves
from morisonkit.kinematics.stokes import solve_stokes
from morisonkit.kinematics.stream import solve_stream
from morisonkit.kinematics.validity import URSELL_LIMIT

SOLVERS = {"airy": solve_airy, "stokes5": solve_stokes, "stream": solve_stream}
FOURIER = ("linear", "wheeler", "second-order")
THEORIES = (*FOURIER, *SOLVERS)
# In standard deviations of the surface. Noise smaller than this does not start a new wave.
DEADBAND = 0.05


class Field:
    """Linear theory on each Fourier component, from the bed to still water.

    `eta` is the surface at the cylinder. `valid` is false near the ends of the record, where the
    motion is unreliable. A wave-by-wave theory counts all its `waves`, and the `fallbacks`, which
    are the waves that it could not solve.
    """

    def __init__(self, components: Components) -> None:
        self.components, self.depth, self.eta = components, components.depth, components.eta
        self.valid, self.warnings = components.transform.valid, components.warnings
        self.waves = self.fallbacks = 0

    @property
    def surface(self) -> FloatArray:
        """The surface of the theory. For a wave-by-wave theory, it differs from `eta`."""
        return self.eta

    @property
    def stretch(self) -> FloatArray | float:
        """The wetted length of a pile over the depth."""
        return 1.0

    def at(self, z: float, *, vertical: bool = True) -> tuple[FloatArray, BoolArray]:
        """Return the rows u, w and ∂u/∂t at a fixed level, and when that level is wet.

        Unless `vertical` is set, a theory may leave out the row w.
        """
        in_water(z, self.depth)
        return self.components.motion(z, vertical=vertical), np.ones(self.eta.size, dtype=bool)

    def along_pile(self, z: FloatArray, dz: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return a row of u for each level z, which moves with the `stretch`, and Σ ∂u/∂t dz."""
        return self.components.profile(z, dz)


class Wheeler(Field):
    """The linear profile, stretched to the moving surface."""

    @property
    def stretch(self) -> FloatArray:
        return 1 + self.surface / self.depth

    def at(self, z: float, *, vertical: bool = True) -> tuple[FloatArray, BoolArray]:
        in_water(z, self.depth, top=float(self.eta.max()))
        wet = z <= self.eta
        return self.components.stretched(z, vertical=vertical) * wet, wet


class SecondOrder(Field):
    """Free waves and their bound waves. Above still water, the profile is extrapolated linearly."""

    def __init__(self, components: Components, bound: BoundWaves) -> None:
        super().__init__(components)
        self._bound = bound
        self.eta = self.eta + components.transform.inverse(bound.elevation(components.incident))

    @property
    def stretch(self) -> FloatArray:
        return 1 + self.eta / self.depth

    def at(self, z: float, *, vertical: bool = True) -> tuple[FloatArray, BoolArray]:
        in_water(z, self.depth, top=float(self.eta.max()))
        wet = z <= self.eta
        rows = self._fixed(min(z, 0.0))
        if z > 0:
            rows += z * self._shear()
        return rows * wet, wet

    def along_pile(self, z: FloatArray, dz: FloatArray) -> tuple[FloatArray, FloatArray]:
        rows = (self._fixed(x) + self.eta * (1 + x / self.depth) * self._shear(x) for x in z)
        return _gathered(rows, dz, self.eta.size)

    def _fixed(self, z: float) -> FloatArray:
        transform = self.components.transform
        u, w = self._bound.velocity(self.components.incident, z)
        bound = transform.inverse(np.array([u, w, 1j * transform.omega * u]))
        return self.components.motion(z) + bound

    def _shear(self, z: float = 0.0) -> FloatArray:
        """Return ∂/∂z of the linear motion, over a step that is tiny beside both d and 1/k."""
        step = 1e-6 * min(self.depth, 1 / self.components.transform.peak_wavenumber)
        return (self.components.motion(z) - self.components.motion(z - step)) / step


class WaveByWave(Wheeler):
    """A regular wave for each wave of the record, joined at the up-crossings.

    Wheeler's kinematics are kept for a wave that the theory cannot solve, and for the incomplete
    waves at the two ends of the record.
    """

    def __init__(self, components: Components, theory: str) -> None:
        super().__init__(components)
        t = components.transform
        time = np.arange(self.eta.size) / t.rate
        waves = split_waves(time, self.eta, deadband=DEADBAND * self.eta.std())
        height, omega = waves.height, 2 * np.pi / waves.period
        depth, current = np.full((len(waves), 2), [t.depth, t.current]).T
        solved = SOLVERS[theory](height, omega, depth, current, t.gravity)
        good = np.flatnonzero(height <= validity.highest_wave(solved.k, depth))
        self.waves, self.fallbacks = len(waves), len(waves) - good.size
        waves, solved = waves[good], solved[good]
        # `_samples` lists the samples of the solved waves, and `owner` gives the wave of each.
        owner = np.repeat(np.arange(good.size), waves.stop - waves.start)
        self._samples = (
            np.arange(owner.size) + (waves.stop - np.cumsum(waves.stop - waves.start))[owner]
        )
        # A measured wave begins where the surface rises through its mean level.
        rising = _phase_at(solved, float(self.eta.mean()))
        self._omega, self._regular = omega[good][owner], solved[owner]
        self._theta = rising[owner] - self._omega * (time[self._samples] - waves.time[owner])
        self._surface = self.eta.copy()
        self._surface[self._samples] = self._regular.elevation(self._theta)
        ursell = validity.ursell_number(height[good], solved.k, solved.depth)
        self.warnings += _wave_warnings(theory, self.waves, self.fallbacks, ursell)

    @property
    def surface(self) -> FloatArray:
        return self._surface

    def at(self, z: float, *, vertical: bool = True) -> tuple[FloatArray, BoolArray]:
        in_water(z, self.depth, top=float(max(self.eta.max(), self._surface.max())))
        wet = z <= self._surface
        return self._replace(self.components.stretched(z), np.minimum(z, self._surface)) * wet, wet

    def along_pile(self, z: FloatArray, dz: FloatArray) -> tuple[FloatArray, FloatArray]:
        d, stretch = self.depth, self.stretch
        rows = (self._replace(self.components.motion(x), (x + d) * stretch - d) for x in z)
        return _gathered(rows, dz, self.eta.size)

    def _replace(self, rows: FloatArray, z: FloatArray) -> FloatArray:
        u, w = self._regular.motion(self._theta, z[self._samples])
        a = -self._omega * self._regular.motion(self._theta, z[self._samples], slope=True)[0]
        rows[:, self._samples] = u + self.components.transform.current, w, a
        return rows


def build_field(
    eta: FloatArray,
    rate: float,
    theory: str,
    *,
    depth: float,
    current: float,
    offset: float,
    cutoff: float,
    gravity: float,
    reflected: FloatArray | None = None,
    standing: bool = False,
    holes: BoolArray | None = None,
    predict: bool = False,
    peak: float | None = None,
) -> Field:
    """Return the flow `offset` metres downwave of the gauge, low-pass filtered at `cutoff` Hz.

    `holes` marks any samples of `eta` that were interpolated and not measured. The ends are
    extended by prediction if `predict` is set or `reflected` is given: see `Transform`. A caller
    that knows the `peak` frequency of `eta` may give it, to save time.
    """
    one_of("theory", theory, THEORIES)
    if theory in SOLVERS and (standing or reflected is not None):
        raise InputError(
            f"The theory '{theory}' works wave by wave, and assumes that all waves travel in one "
            "direction. To allow for reflected or standing waves, use one of the theories "
            f"{', '.join(FOURIER)}",
            o.THEORY,
            ".",
            code="needs-fourier-theory",
        )
    offset = float(finite("offset", offset))
    water = {"depth": depth, "current": current, "gravity": gravity}
    # At a node the gauge hardly shows the waves, so the larger signal gives their period.
    waves = eta if reflected is None else max(eta, eta - reflected, key=np.std)
    predict, peak = predict or reflected is not None, peak if waves is eta else None
    t = Transform(waves, rate, distance=offset, predict=predict, peak=peak, **water)
    gauge, gain = t.forward(eta, holes), t.gain(cutoff)
    back = None if reflected is None else t.forward(reflected, holes)

    def components(spectrum: ComplexArray) -> Components:
        return Components(t, spectrum, gain=gain, offset=offset, reflected=back, standing=standing)

    linear = components(gauge)
    if theory == "second-order":
        bound = BoundWaves(t)
        free = bound.free_part(gauge if back is None else gauge - back)
        if free is not None:
            return SecondOrder(components(free if back is None else free + back), bound)
        linear.warnings += (
            Message(
                "The waves are too steep, or the water is too shallow, for second-order theory. "
                "Wheeler's kinematics were used instead. Try the stream function theory.",
                code="second-order-fallback",
            ),
        )
    if theory in SOLVERS:
        return WaveByWave(linear, theory)
    return Field(linear) if theory == "linear" else Wheeler(linear)


def _gathered(
    motions: Iterable[FloatArray], dz: FloatArray, size: int
) -> tuple[FloatArray, FloatArray]:
    """Return each u and Σ ∂u/∂t dz, so that the accelerations of all levels are never stored."""
    levels, total = np.empty((dz.size, size)), np.zeros(size)
    for row, (u, _, a) in enumerate(motions):
        levels[row] = u
        total += a * dz[row]
    return levels, total


def _phase_at(waves: Harmonics, level: float) -> FloatArray:
    """Return the phase before the crest at which each surface passes `level`, by bisection."""
    theta = np.full(waves.k.size, np.pi / 2)
    for step in np.pi / 2 ** np.arange(2, 20):  # The last step is 6e-6 rad.
        theta += np.where(waves.elevation(theta) > level, step, -step)
    return theta


def _wave_warnings(theory: str, count: int, fallbacks: int, ursell: FloatArray) -> tuple[str, ...]:
    warnings = []
    if fallbacks:
        warnings.append(
            Message(
                f"{fallbacks} of {count} waves break, are blocked by the current, or have no "
                f"solution by the theory '{theory}'. Wheeler's kinematics were used for them.",
                code="wave-fallback",
            )
        )
    if not count:
        warnings.append(
            Message(
                "The record holds no whole wave, so Wheeler's kinematics were used for all of it.",
                code="wave-fallback",
            )
        )
    high = np.count_nonzero(ursell > URSELL_LIMIT)
    if high and theory != "stream":
        warnings.append(
            Message(
                f"{high} of {count} waves have an Ursell number above {URSELL_LIMIT:.0f} (up to "
                f"{ursell.max():.0f}), where the theory '{theory}' is not valid. Use the stream "
                "function theory.",
                code="high-ursell",
            )
        )
    return tuple(warnings)
