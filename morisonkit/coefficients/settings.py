"""What a fit was asked to do, checked against the record and with its defaults filled in."""

from dataclasses import dataclass

from morisonkit._base import InputError, finite, in_water, one_of, positive, within
from morisonkit.coefficients.expansions import LINEARISATIONS
from morisonkit.data import Record
from morisonkit.data.channels import missing_role
from morisonkit.kinematics.fields import THEORIES

KINEMATICS = ("measured", *THEORIES, "steady")
LOADS = ("force", "total_force")


@dataclass(frozen=True)
class Settings:
    """The arguments of `fit`, with `load` and `kinematics` settled."""

    diameter: float
    depth: float | None
    z: float | None
    length: float | None
    current: float
    offset: float
    density: float
    viscosity: float
    gravity: float
    load: str
    kinematics: str
    lag: float
    linearisation: str

    def __post_init__(self) -> None:
        one_of("kinematics", self.kinematics, KINEMATICS)
        positive("diameter", self.diameter, "m")
        positive("density", self.density, "kg/m³")
        positive("viscosity", self.viscosity, "m²/s")
        positive("gravity", self.gravity, "m/s²")
        finite("current", self.current)
        finite("offset", self.offset)
        within("lag", self.lag, -1e6, 1e6, "s")
        one_of("linearisation", self.linearisation, LINEARISATIONS)
        for name, value in (("depth", self.depth), ("length", self.length)):
            if value is not None:
                positive(name, value, "m")
        for name in ("diameter", "density", "length"):
            within(name, getattr(self, name) or 1.0, 1e-6, 1e6)
        if self.z is not None:
            in_water(self.z, self.depth)
        self._check_complete()

    @property
    def driver(self) -> str:
        """The channel that the kinematics come from."""
        return "u" if self.kinematics == "measured" else "eta"

    def _check_complete(self) -> None:
        whole_pile = self.load == "total_force"
        if whole_pile and self.kinematics == "measured":
            raise InputError(
                "Velocity measured at one level cannot explain the total force on a pile. "
                "Take the kinematics from the gauge (--kinematics wheeler)."
            )
        if whole_pile and self.length is not None:
            raise InputError(
                "A length belongs to force on a short sleeve, not to the total force on a pile. "
                "Leave the length out (--length)."
            )
        if self.kinematics == "steady":
            if not 1e-6 < abs(self.current) < 1e3:
                raise InputError(
                    "A force alone needs the speed of the current. Give it (--current)."
                )
            if whole_pile and self.depth is None:
                raise InputError("A total force needs the wetted length. Give the depth (--depth).")
            return
        if self.driver == "eta" and self.depth is None:
            raise InputError("Kinematics from a gauge need the water depth. Give it (--depth).")
        if self.driver == "eta" and not whole_pile and self.z is None:
            raise InputError(
                "Kinematics from a gauge need the level at which the force was measured. Give z, "
                "negative below still water (--z), or say that the force is the total on the pile "
                "(--column total_force=NAME)."
            )


def choose_load(record: Record, wanted: str | None) -> str:
    """Return the force channel to fit: unless one is `wanted`, per metre before the total."""
    roles = [wanted] if wanted else LOADS
    for role in roles:
        one_of("load", role, LOADS)
        if role in record:
            return role
    raise missing_role(record, *roles)


def default_kinematics(record: Record, load: str, current: float) -> str:
    """Return "measured" where a velocity can serve, "steady" for a current alone, or "wheeler"."""
    if current and "u" not in record and "eta" not in record:
        return "steady"
    if load == "force" and "u" in record:
        return "measured"
    if load == "force" and "eta" not in record:
        steady = "For a steady current, give its speed instead (--current)."
        raise InputError(f"{missing_role(record, 'u', 'eta')} {steady}")
    return "wheeler"
