"""The three regular waves. Each gives `RegularWave` a solver."""

from dataclasses import dataclass, field
from typing import ClassVar

from morisonkit._base import FloatArray, InputError, singles
from morisonkit.kinematics.airy import solve_airy
from morisonkit.kinematics.harmonics import Harmonics
from morisonkit.kinematics.regular import RegularWave, Rows
from morisonkit.kinematics.stokes import solve_stokes
from morisonkit.kinematics.stream import solve_stream


class AiryWave(RegularWave):
    """The wave of linear theory, η = ½ H cos(kx − ωt). Its profile is followed up to the surface.

    >>> wave = AiryWave(height=2.0, period=6.0, depth=20.0)
    >>> round(wave.wavelength, 2)
    55.05
    >>> u, w = wave.velocity(z=-3.0, t=0.0)
    >>> round(float(u), 3)
    0.767
    """

    theory, _title = "airy", "Airy theory"

    def _solve(self, rows: Rows) -> Harmonics:
        return solve_airy(*rows, self.gravity)

    def _head(self, theta: FloatArray, z: FloatArray) -> FloatArray:
        u = self._wave.motion(theta, z)[0]
        return (self.celerity - self.current) * u / self.gravity - z


class StokesWave(RegularWave):
    """Fenton's fifth-order Stokes wave. It suits steep waves, but not long ones in shallow water.

    >>> round(StokesWave(height=1.5, period=4.0, depth=5.0).crest, 6)
    0.882497
    """

    theory, _title = "stokes5", "fifth-order Stokes theory"

    def _solve(self, rows: Rows) -> Harmonics:
        return solve_stokes(*rows, self.gravity)

    def _doubts(self) -> list[str]:
        return super()._doubts() or self._residual_doubts(self._remedy)


@dataclass(frozen=True, eq=False, repr=False)
class StreamWave(RegularWave):
    """The stream-function wave, which is solved numerically and holds at any depth.

    It has 20 `terms`, or up to 80 for a long wave, unless a number is given.

    >>> wave = StreamWave(height=1.5, period=10.0, depth=5.0)
    >>> round(wave.crest, 2), wave.residual < 1e-6
    (1.09, True)
    """

    terms: int | None = field(default=None, kw_only=True)

    theory: ClassVar[str] = "stream"
    _title: ClassVar[str] = "the stream theory"
    _remedy: ClassVar[str] = "It is at the point of breaking, or very long. Use a lower wave."

    def _solve(self, rows: Rows) -> Harmonics:
        singles(terms=self.terms)
        if self.terms is not None and self.terms not in range(2, 129):
            raise InputError(f"There are {self.terms!r} terms. Give a whole number from 2 to 128.")
        terms = None if self.terms is None else int(self.terms)
        return solve_stream(*rows, self.gravity, terms)

    def _doubts(self) -> list[str]:
        return self._residual_doubts("Use more terms, or a lower wave.")


WAVES: dict[str, type[RegularWave]] = {w.theory: w for w in (AiryWave, StokesWave, StreamWave)}
