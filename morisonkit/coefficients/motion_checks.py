"""Signs, in the result of a fit, that the motion or the moving mass is not what was given."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import Message, Part, Remedy
from morisonkit.coefficients.correction import is_random
from morisonkit.coefficients.diagnostics import PLAUSIBLE, is_implausible
from morisonkit.coefficients.faults import LARGE
from morisonkit.coefficients.methods import least_squares
from morisonkit.coefficients.model import Model, Prepared
from morisonkit.coefficients.motion import CLEARLY_BETTER
from morisonkit.coefficients.sample import Sample
from morisonkit.coefficients.settings import mass_unit
from morisonkit.data.selection import column

# Under a wave, the surface rises at least tanh kd times as fast as the water flows. A lower ratio
# would need a wave that is over 60 depths long.
LEAST_RISE = 0.1
MOST_PHASE = 0.1  # The rms of kx, in rad. The flow at the mean position is then wrong by 10%.
LEAST_CA = 0.5  # Where inertia dominates, the flow hardly separates, and Ca is close to 1.
# Ca is 1 in potential flow. A boundary layer adds 4/√(πβ), which is under 0.4 for Re/KC over 32.
MOST_CA = 1.4
ATTACHED_KC = 7  # Below this KC no vortices are shed, and a fixed cylinder has a Cm near 2.
SAME_SPEED = 0.2  # A current within this share of the speed of a tow is probably that tow.
# The mass can be found only if at least this share of the variance of ẍ differs from both terms.
LEAST_DISTINCT = 0.01


class OtherMass(NamedTuple):
    """The moving `mass` that fits the force best, and the `change` of (Cd, Cm) that it gives."""

    mass: float
    change: FloatArray


def other_mass(prepared: Prepared) -> OtherMass | None:
    """Return the moving mass that the force shows, if it fits clearly better than the given one.

    Only waves can show it. In water without waves, the mass and the added mass act alike.
    """
    sample, model = prepared.sample, prepared.model
    if model.motion is None or model.settings.kinematics == "steady":
        return None
    per_mass = model.motion.acceleration[prepared.kept] / (model.settings.length or 1.0)
    rows = np.array([sample.drag, sample.inertia, prepared.filtered(per_mass), sample.force])
    rows = rows[:, sample.valid]
    rows -= rows.mean(axis=1, keepdims=True)
    shares = np.linalg.lstsq(rows[:2].T, rows[2:].T)[0].T
    own, residual = rows[2:] - shares @ rows[:2]
    if not own @ own > LEAST_DISTINCT * (rows[2] @ rows[2]):
        return None
    extra = -float(own @ residual / (own @ own))
    given, change = model.settings.mass or 0.0, extra * shares[0]
    # A mass well below zero, or a Cm that no cylinder has, points to some other mistake.
    if extra < -1.1 * given or is_implausible("cm", shares[1, 1] + change[1]):
        return None
    if not np.var(residual + extra * own) < CLEARLY_BETTER * residual.var():
        return None
    return OtherMass(max(given + extra, 0.0), change)


def mass_warnings(prepared: Prepared, values: FloatArray) -> Iterator[Message]:
    """Point out another moving mass that would change the (Cd, Cm) in `values` noticeably."""
    found = other_mass(prepared)
    if found and (np.abs(found.change) > LARGE * np.abs(values)).any():
        yield Message(
            f"The force fits clearly better with a moving mass of {found.mass:z.3g} "
            f"{mass_unit(prepared.model.settings)}. That changes Cd by {found.change[0]:+z.3f} and "
            f"Cm by {found.change[1]:+z.3f}, and the total interval includes this. An added mass "
            "that differs between the waves and the motion has the same effect. Check the "
            "calibration of the position, and the mass",
            o.MASS,
            ".",
            code="other-mass",
        )


def motion_warnings(
    model: Model, values: FloatArray, determines: tuple[str, ...]
) -> Iterator[Message]:
    """Point out a motion that is large beside the waves, and an added mass that cannot be right."""
    settings, field = model.settings, model.flow.field
    if settings.moving and field:
        spread = model.channels.values("position").std()
        if field.components.transform.peak_wavenumber * spread > MOST_PHASE:
            yield Message(
                f"The position has a standard deviation of {spread:.2g} m, which is not small "
                "beside the wavelength. The flow was computed at the mean position, so its phase "
                "is wrong. Use a velocity probe that moves with the cylinder, or a smaller motion.",
                code="large-motion",
            )
    if model.motion and settings.current and settings.kinematics != "measured":
        speed = float(model.motion.velocity[model.motion.valid].mean())
        if abs(speed + settings.current) < SAME_SPEED * abs(settings.current):
            yield Message(
                f"The position travels at {speed:.2g} m/s, and the current of {settings.current:g} "
                "m/s was added to that flow. If the current stands for the same tow, it was "
                "counted twice. In that case, leave it out",
                Remedy(o.CURRENT, 0),
                ".",
                code="tow-and-current",
                severity="serious",
            )
    still = settings.moving and settings.kinematics == "steady"
    if still and "cd" not in determines and values[1] - 1 < LEAST_CA:
        yield Message(
            f"Ca is {values[1] - 1:z.2f}, but it is close to 1 where inertia dominates. Check the "
            "sign and the units of the force",
            Remedy(o.SCALE, {settings.load: ...}),
            " and of the position",
            Remedy(o.SCALE, {"position": ...}),
            ", and the moving mass",
            o.MASS,
            ".",
            code="low-added-mass",
            severity="serious",
        )
    elif settings.moving and "cm" in determines and PLAUSIBLE["cm"][0] <= values[1] < 1:
        yield Message(
            f"Ca is {values[1] - 1:.2g}, which is negative. Vortices can cause that at a KC of "
            "10 to 20, but so does a moving mass that is too large. Check the mass, in "
            f"{mass_unit(settings)}",
            o.MASS,
            ", and the calibration of the force.",
            code="negative-added-mass",
        )


def no_gauge_messages(sample: Sample, kc: float) -> list[Message]:
    """Say that a velocity and a force alone cannot show which of water and cylinder moved."""
    if sample.eta is not None:
        rise = 2 * np.pi * sample.peak * sample.eta[sample.valid].std()
        if rise > LEAST_RISE * sample.u[sample.valid].std():
            return []
    lack = "The record has no wave gauge" if sample.eta is None else "The gauge is nearly still"
    parts: tuple[Part, ...] = (
        f"{lack}, so nothing shows that the water moved and that the cylinder was "
        "fixed. If the cylinder was driven in still water, the value given as Cm is Ca, and Cm is "
        "larger by 1. In that case, choose its position",
        column("position"),
        ". Otherwise confirm that the velocity is that of the water",
        Remedy(o.KINEMATICS, "measured"),
        ".",
    )
    cm = least_squares(sample).values[1]
    if 0 < cm < MOST_CA and kc < ATTACHED_KC:
        odd = f"Cm is {cm:.2f} at KC {kc:.2g}, where a fixed cylinder has about 2. "
        return [Message(odd, *parts, code="may-be-driven")]
    # A random flow is nearly always that of a sea, and the value is too large to be Ca.
    if sample.eta is None and cm >= MOST_CA and is_random(sample):
        return [Message(*parts, code="taken-as-fixed", severity="note")]
    return [Message(*parts, code="may-be-driven", severity="note")]
