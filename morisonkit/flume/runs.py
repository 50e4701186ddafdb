"""The named runs, in the setting of the 1993 Delta Flume tests."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from morisonkit._core.checks import DENSITY, finite, in_water, positive

# Round values picked for teaching. They are not the results of the real tests.
_SURFACES = {"smooth": (0.75, 1.7), "rough": (1.2, 1.5)}
# A cylinder towed with the waves feels a current against them.
_MOTIONS = {"fixed": 0.0, "towed-with": -0.5, "towed-against": 0.5}


@dataclass(frozen=True, kw_only=True)
class Run:
    """A cylinder with true coefficients `cd` and `cm`, in a JONSWAP sea of `hs` and `tp`.

    Velocity and force per metre are recorded at level `z`. A `current` comes from towing, so
    `tp` is the period in the flume, not the one that the cylinder meets.
    Change a named run with `dataclasses.replace`, or make your own.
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

    def __post_init__(self) -> None:
        for name in ("diameter", "depth", "hs", "tp", "density"):
            positive(name, getattr(self, name))
        for name in ("cd", "cm", "current"):
            finite(name, getattr(self, name))
        in_water(self.z, self.depth)


RUNS: Mapping[str, Run] = MappingProxyType(
    {
        (name := f"{surface}-{mm}-{motion}"): Run(
            name=name, diameter=mm / 1000, cd=cd, cm=cm, current=current
        )
        for surface, (cd, cm) in _SURFACES.items()
        for mm in (210, 500)
        for motion, current in _MOTIONS.items()
    }
)
