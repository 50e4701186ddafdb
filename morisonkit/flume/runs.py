"""The named runs, in the setting of the 1993 Delta Flume tests."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType

from morisonkit._core.checks import DENSITY, finite, in_water, one_of, positive, within

# Cd and Cm, as round values chosen for teaching. They are not the results of the real tests.
_SURFACES = {"smooth": (0.75, 1.7), "rough": (1.2, 1.5)}
# The current in m/s. For a cylinder that is towed with the waves, it runs against them.
_MOTIONS = {"fixed": 0.0, "towed-with": -0.5, "towed-against": 0.5}


@dataclass(frozen=True, kw_only=True)
class Run:
    """A cylinder with known coefficients, in a JONSWAP sea. It may be driven back and forth.

    Change one of `RUNS` with `dataclasses.replace`, or make your own.

    Parameters
    ----------
    diameter : float
        The diameter of the cylinder, in m.
    cd, cm : float
        Its true drag and inertia coefficients.
    name : str, default "custom"
        The name that appears in the record's source.
    current : float, default 0
        The flow relative to the cylinder, in m/s, positive with the waves. It comes from towing.
    depth : float, default 5
        The depth of still water, in m.
    z : float, default -1.5
        The level at which velocity and force per metre are recorded, in m up from still water.
    hs : float, default 1.5
        The significant wave height, in m. A driven cylinder may have 0, for no waves.
    tp : float, default 5.9
        The peak period in the flume, in s. A towed cylinder meets the waves at another period.
    density : float, default 1000
        The density of the water, in kg/m³.
    amplitude : float, default 0
        The amplitude with which the cylinder is driven along x, in m.
    period : float, default 4
        The period of that motion, in s.
    mass : float, default 0
        The mass of the cylinder, in kg/m. The load cells feel it when the cylinder is driven. That
        of the total force carries as many metres as the water is deep.

    Examples
    --------
    >>> from dataclasses import replace
    >>> run = replace(RUNS["rough-500-fixed"], hs=1.0)
    >>> run.diameter, run.cd, run.hs
    (0.5, 1.2, 1.0)
    """

    diameter: float
    cd: float
    cm: float
    name: str = "custom"
    current: float = 0.0
    depth: float = 5.0
    z: float = -1.5
    hs: float = 1.5
    tp: float = 5.9
    density: float = DENSITY
    amplitude: float = 0.0
    period: float = 4.0
    mass: float = 0.0

    def __post_init__(self) -> None:
        for name in ("amplitude", "mass"):
            within(name, getattr(self, name), 0, 1e6)
        for name in ("diameter", "depth", "tp", "density", "period"):
            positive(name, getattr(self, name))
        if not (self.amplitude and self.hs == 0):
            positive("hs", self.hs)
        for name in ("cd", "cm", "current"):
            finite(name, getattr(self, name))
        in_water(self.z, self.depth)


_NAMED = [
    Run(name=f"{surface}-{mm}-{motion}", diameter=mm / 1000, cd=cd, cm=cm, current=current)
    for surface, (cd, cm) in _SURFACES.items()
    for mm in (210, 500)
    for motion, current in _MOTIONS.items()
]
RUNS: Mapping[str, Run] = MappingProxyType({run.name: run for run in _NAMED})
# The motion alone has KC 12, so drag and inertia are of the same size. The mass is close to that of
# the displaced water, 35 kg/m, as for a sealed tube.
_DRIVEN = [
    replace(
        RUNS[f"{surface}-210-fixed"],
        name=f"{surface}-210-{motion}",
        hs=hs,
        amplitude=0.4,
        mass=30.0,
    )
    for surface in _SURFACES
    for motion, hs in {"driven": 0.0, "driven-in-waves": Run.hs}.items()
]
# They stand apart from `RUNS`, each of which has waves and a fixed or towed cylinder.
DRIVEN_RUNS: Mapping[str, Run] = MappingProxyType({run.name: run for run in _DRIVEN})


def named_run(run: str | Run) -> Run:
    """Return the run of this name, or the run itself."""
    if not isinstance(run, str):
        return run
    every = {**RUNS, **DRIVEN_RUNS}
    one_of("run", run, every)
    return every[run]
