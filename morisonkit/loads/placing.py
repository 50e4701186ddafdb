"""A frame in the water: its members' coefficients, its mesh, and the checks on where it stands."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, FloatArray
from morisonkit._core.messages import InputError, Message
from morisonkit.kinematics import RegularWave
from morisonkit.loads.frame import Frame, ends_of, named
from morisonkit.loads.history import density_warnings
from morisonkit.loads.mesh import Mesh, Wavetrain, cut, direction, mesh_of
from morisonkit.loads.morison import LARGEST_KC, drag_force, guidance, inertia_force, reynolds
from morisonkit.loads.pile import SLENDER, guidance_remarks, roughness_of
from morisonkit.loads.strips import Strips

FLAT = 0.25  # The sine of a slope of about 15°. A flatter member enters the water almost at once.
DEEPEST = 3  # Depths of water. No foundation reaches further below the bed.
_LEFT_OUT = Message(
    "Each member is loaded alone, by the flow across it. Shielding by other members, end effects "
    "and buoyancy are left out.",
    code="members-alone",
    severity="note",
)


@dataclass(frozen=True, eq=False)
class Placed:
    """A frame with a value of `cd`, `cm`, `speed` and `kc` for each member.

    The last two are at the member's highest point below still water. A current has no `kc`.
    """

    frame: Frame
    ends: FloatArray
    diameter: FloatArray
    cd: FloatArray
    cm: FloatArray
    speed: FloatArray
    kc: FloatArray | None
    depth: float
    density: float
    moving: bool

    def mesh(self, waves: Wavetrain, heading: float) -> Mesh:
        """Return the strips for these waves. Those for a regular wave suit every heading."""
        trough = crest = 0.0
        if self.moving:
            x = self.ends @ direction(heading)
            trough, crest = waves.reach(np.linspace(x[:, 0], x[:, 1], 17))
        member, pieces = cut(self.ends, waves, trough, crest, _growth_level(self.frame))
        diameter = _grown(self.frame, self.diameter[member], pieces[..., 2].mean(axis=1))
        unit = {"diameter": 1.0, "density": self.density}
        drag = drag_force(1.0, cd=self.cd[member], **unit) * diameter
        inertia = inertia_force(1.0, cm=self.cm[member], **unit) * diameter**2
        axes, metre = (self.ends[:, 1] - self.ends[:, 0])[member], Strips(np.ones(1), drag, inertia)
        return mesh_of(member, pieces, axes, metre, self.depth, trough if self.moving else None)

    def wetted_length(self) -> FloatArray:
        """Return the length of each member between the bed and still water, in m."""
        low, high = self.ends[..., 2].T
        inside = high.clip(-self.depth, 0) - low.clip(-self.depth, 0)
        flat = (low >= -self.depth) & (low <= 0)
        share = np.where(high - low > 1e-9, inside / np.maximum(high - low, 1e-9), flat)
        return share * np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1)

    def remarks(
        self, mesh: Mesh, eta: FloatArray, wavelength: float
    ) -> tuple[list[str], list[str]]:
        """Refuse a frame that the water does not load, and return the notes and the warnings."""
        table, (low, high) = self.frame.members, self.ends[..., 2].T
        wet = np.isin(np.arange(low.size), mesh.member)
        remarks = [_LEFT_OUT, *self._position(wet)]
        outer = _grown(self.frame, self.diameter, high.clip(max=0))
        length = np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1)
        splashed = (high + outer / 2 > np.nanmin(eta)) & (low - outer / 2 < np.nanmax(eta))
        if (flat := splashed & (high - low < FLAT * length)).any():
            remarks.append(
                Message(
                    f"The surface reaches the nearly horizontal {named(table, flat)}. A member is "
                    "loaded only where its axis is under water. Slam and the change of buoyancy "
                    "are left out, and there they can be larger than Morison's force.",
                    code="flat-in-splash-zone",
                )
            )
        # A frame that reaches the splash zone probably carries a deck, or goes on upwards.
        top, crest = high.max(), np.nanmax(eta)
        if self.moving and 0 <= top < crest:
            remarks.append(
                Message(
                    f"The crest rises to {crest:.3g} m, but the frame ends at z = {top:g} m. The "
                    "water is fastest at the crest, so anything that stands on the frame would add "
                    "a large load. If the members go on upwards, extend them above the crest.",
                    code="crest-over-the-top",
                )
            )
        if (wide := wet & (outer > SLENDER * wavelength)).any():
            remarks.append(
                Message(
                    f"The diameter of {named(table, wide)} is up to "
                    f"{outer[wide].max() / wavelength:.2g} wavelengths, which is above "
                    f"{SLENDER:g}. The waves are diffracted, so Morison's equation does not hold. "
                    "Check that the diameters are in metres.",
                    code="not-slender",
                    severity="serious",
                )
            )
        unknown = {
            name.title(): wet & table[name].isna().to_numpy()
            for name in (("cd",) if self.kc is None else ("cd", "cm"))
            if getattr(self.frame, name) is None
        }
        used = [name for name, which in unknown.items() if which.any()]
        # Deep members have a low Re but little load, so the highest Re is the one to judge.
        number = max((reynolds(self.speed * outer, 1.0)[unknown[n]].max() for n in used), default=0)
        roughness = roughness_of(self.frame.roughness, self.frame.growth)
        notes, warnings = guidance_remarks(used, roughness, float(number))
        notes += [text for text in remarks if text.severity == "note"]
        warnings += [text for text in remarks if text.severity != "note"]
        warnings += density_warnings(self.density)
        return [*self.frame.notes, *notes], [*self.frame.warnings, *warnings]

    def _position(self, wet: BoolArray) -> list[Message]:
        low, depth = self.ends[:, 0, 2], self.depth
        lowest, top = low.min(), self.ends[:, 1, 2].max()
        where = f"The frame reaches from z = {lowest:g} to {top:g} m"
        rule = f"z is measured up from still water, so the bed is at z = {-depth:g} m."
        remedy = f"If your z is measured from the bed, subtract {depth:g} m from z1 and z2."
        if not wet.any() and top <= -depth:
            text = f"{where}, so it is wholly below the bed. {rule} Check z and the depth"
            raise InputError(text, o.DEPTH, ".", code="below-the-bed")
        # Crests may wet the foot of a frame that stands on z = 0, but that is not what was meant.
        if not wet.any() or (lowest >= 0 and top - lowest > depth / 2):
            text = f"{where}, so it is wholly out of the water. {rule} {remedy}"
            raise InputError(text, code="out-of-the-water")
        remarks = []
        if lowest >= 0 or (lowest > -depth / 2 and top > 0.9 * depth):
            text = f"{where}, so little of it is under water. {rule} {remedy}"
            remarks.append(Message(text, code="z-from-the-bed"))
        elif lowest > -0.99 * depth:
            text = f"The frame ends {lowest + depth:.3g} m above the bed."
            remarks.append(Message(text, code="above-the-bed", severity="note"))
        if lowest < -(1 + DEEPEST) * depth:
            text = f"{where}, far below the bed. Check that it is in metres, and check the depth"
            remarks.append(
                Message(text, o.DEPTH, ".", code="far-below-the-bed", severity="serious")
            )
        elif (buried := low < -depth * (1 + 1e-6)).any():
            text = f"Below the bed, there is no load on {named(self.frame.members, buried)}."
            remarks.append(Message(text, code="partly-buried", severity="note"))
        plan = self.ends[..., :2].reshape(-1, 2)
        nearest = np.hypot(*plan.T).min()
        if nearest > max(depth, np.hypot(*np.ptp(plan, axis=0))):
            remarks.append(
                Message(
                    f"The frame stands {nearest:.4g} m from the origin. The elevation is that at "
                    "the origin, and the moments are about the bed there, so vertical forces have "
                    "a long arm. To avoid that, measure x and y from the middle of the frame.",
                    code="far-from-origin",
                )
            )
        return remarks


def place(
    frame: Frame,
    speed_at: Callable[[FloatArray], FloatArray],
    period: float | None,
    *,
    depth: float,
    density: float,
    surface: str,
) -> Placed:
    """Complete the coefficients. `speed_at` gives the speed that sets KC, at given levels."""
    ends, diameter = ends_of(frame.members), frame.members["diameter"].to_numpy()
    top = ends[:, 1, 2].clip(-depth, 0)
    levels, which = np.unique(top, return_inverse=True)
    speed = speed_at(levels)[which]
    kc = None if period is None else speed * period / _grown(frame, diameter, top)
    values = [frame.members[name].to_numpy() for name in ("cd", "cm")]
    otherwise: list[FloatArray | float | None] = [frame.cd, frame.cm]
    if None in otherwise:
        number = LARGEST_KC if kc is None else kc.clip(max=LARGEST_KC)
        advised = guidance(number, roughness=roughness_of(frame.roughness, frame.growth))
        otherwise = [a if g is None else g for g, a in zip(otherwise, advised, strict=True)]
    cd, cm = (np.where(np.isnan(v), np.array(w), v) for v, w in zip(values, otherwise, strict=True))
    return Placed(frame, ends, diameter, cd, cm, speed, kc, depth, density, surface == "moving")


def place_in_wave(frame: Frame, wave: RegularWave, density: float, surface: str) -> Placed:
    """Complete the coefficients for a regular wave."""

    def speed_at(z: FloatArray) -> FloatArray:
        # The largest speed is under the crest, or under the trough if the current opposes.
        levels = np.array([z, np.minimum(z, wave.trough)])
        u = wave._wave.motion(np.array([[0.0], [np.pi]]), levels)[0]
        return np.abs(u + wave.current).max(axis=0)

    return place(frame, speed_at, wave.period, depth=wave.depth, density=density, surface=surface)


def _growth_level(frame: Frame) -> float:
    return -frame.growth_depth if frame.growth and frame.growth_depth else -np.inf


def _grown(frame: Frame, diameter: FloatArray, z: FloatArray) -> FloatArray:
    """Return diameters with the growth, if it reaches their levels `z`."""
    return diameter + np.where(z > _growth_level(frame), 2 * frame.growth, 0.0)
