"""The settings of a fit, their checks, and the choices that follow from the record."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from morisonkit._core import options as o
from morisonkit._core.checks import (
    FloatArray,
    check_option,
    in_water,
    one_of,
    positive,
    singles,
)
from morisonkit._core.messages import InputError, Remedy
from morisonkit.data import Record
from morisonkit.data.selection import (
    column,
    describe,
    missing_role,
)
from morisonkit.kinematics.fields import FOURIER

OPTIONS = (*o.FIT_RIG, *o.FIT_ANALYSIS)
LOADS = ("force", "total_force")
STEADY_SPEEDS = (1e-6, 1e3)  # m/s. Cd is divided by the squared speed, so that must not be extreme.


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    """The values that a fit uses, with `load`, `kinematics` and `moving` decided.

    `Fit` inherits them. There is a field for each of `OPTIONS`. It may be None only if its type
    says so.
    """

    load: str
    kinematics: str
    moving: bool
    linearisation: str
    lag: float
    diameter: float
    depth: float | None
    z: float | None
    length: float | None
    current: float
    offset: float
    density: float
    viscosity: float
    gravity: float
    mass: float | None
    ringing: float | None
    damping: float | None
    gauges: Mapping[str, float]
    correct: bool

    def __post_init__(self) -> None:
        for option in OPTIONS:
            value = getattr(self, option.name)
            if value is None and "None" not in Settings.__annotations__[option.name]:
                raise missing_setting(option)
            check_option(option, value)
        singles(gravity=self.gravity)
        positive("gravity", self.gravity, "m/s²")
        if self.damping is not None and self.ringing is None:
            raise missing_setting(
                o.RINGING, "A damping needs the frequency at which the rig rings."
            )
        if self.z is not None:
            in_water(self.z, self.depth)
        if self.load == "total_force":
            self._check_total_force()
        if self.kinematics == "steady":
            self._check_steady()
        elif self.kinematics != "measured":
            self._check_gauge()

    def _check_total_force(self) -> None:
        if self.kinematics == "measured":
            raise InputError(
                "A velocity that was measured at one level cannot explain the total force on a "
                "pile. Take the kinematics from the gauge",
                Remedy(o.KINEMATICS, "wheeler"),
                ".",
                code="probe-for-total-force",
            )
        if self.length is not None:
            raise InputError(
                "A length belongs to the force on a short sleeve, and not to the total force on a "
                "pile. Leave the length out",
                o.LENGTH,
                ".",
                code="length-not-needed",
            )

    def _check_steady(self) -> None:
        too_slow = abs(self.current) <= STEADY_SPEEDS[0] and not self.moving
        if too_slow or abs(self.current) >= STEADY_SPEEDS[1]:
            raise missing_setting(o.CURRENT, "A fit in a steady current needs its speed.")
        if self.load == "total_force" and self.depth is None:
            raise missing_setting(o.DEPTH, "A total force needs the depth, as the wetted length.")

    def _check_gauge(self) -> None:
        if self.depth is None:
            raise missing_setting(o.DEPTH, "Kinematics from a gauge need the water depth.")
        if self.gauges and self.kinematics not in FOURIER:
            raise InputError(
                f"The theory '{self.kinematics}' works wave by wave, so it cannot allow for "
                "reflection. Leave out the other gauges, or use a Fourier theory",
                Remedy(o.KINEMATICS, "wheeler"),
                ".",
                code="needs-fourier-theory",
            )
        if self.load == "force" and self.z is None:
            raise InputError(
                "Kinematics from a gauge need the level at which the force was measured. Give z, "
                "which is negative below still water",
                o.Z,
                ", or say that the force is the total on the pile",
                column("total_force"),
                ".",
                code="missing-setting",
            )


def settings_of(settings: Settings) -> dict[str, Any]:
    """Return the fields of `Settings` by name, also from a `Fit`."""
    return {item.name: getattr(settings, item.name) for item in fields(Settings)}


def as_load(settings: Settings, force: FloatArray) -> FloatArray:
    """Return the recorded force as the load that is fitted. A sleeve's becomes one per metre."""
    return force / (settings.length or 1.0)


def missing_setting(option: o.Option, reason: str = "") -> InputError:
    """Return the error for an option that must be given."""
    reason = reason or f"The {option.label.lower()} is needed."
    unit = f" in {option.unit}" if option.unit else ""
    return InputError(f"{reason} Give it{unit}", option, ".", code="missing-setting")


def choose_load(record: Record, wanted: str | None) -> str:
    """Return the force channel to fit: the one `wanted`, or the force per metre, or the total."""
    roles = [wanted] if wanted else LOADS
    for role in roles:
        one_of("load", role, LOADS)
        if role in record:
            return role
    raise missing_role(record, *roles)


def default_kinematics(record: Record, load: str, current: float) -> str:
    """Return "measured" if a probe can be used, "steady" for a current alone, or else "wheeler"."""
    check_option(o.CURRENT, current)
    if current and "u" not in record and "eta" not in record:
        return "steady"
    if load == "force" and "u" in record:
        return "measured"
    if load == "force" and "eta" not in record:
        raise InputError(
            missing_role(record, "u", "eta"),
            *(" For a cylinder that is driven, choose its position", column("position")),
            *(". For a steady current, give its speed instead", o.CURRENT, "."),
        )
    return "wheeler"


def flow_role(settings: Settings) -> str:
    """Return the channel that the oscillation of the flow comes from."""
    return {"measured": "u", "steady": "position"}.get(settings.kinematics, "eta")


def from_gauge(settings: Settings) -> bool:
    """Say whether a wave theory gives the flow."""
    return flow_role(settings) == "eta"


def mass_unit(settings: Settings) -> str:
    """Return the unit of the moving mass. It is per metre only if the force was recorded so."""
    return "kg/m" if settings.load == "force" and settings.length is None else "kg"


def check_length(record: Record, settings: Settings) -> None:
    """Refuse the length of a sleeve if the force is per metre already."""
    if settings.length is not None and record.units[settings.load] == "N/m":
        raise InputError(
            f"The {describe(record, settings.load)} is in N/m already. Leave the length out",
            o.LENGTH,
            ".",
            code="length-not-needed",
        )
