"""Whether the cylinder moves, and what must be said of that choice.

A channel that was chosen as the position is always used. One that only its header names may be the
position of a paddle, a carriage or a probe, so the force must confirm it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import check_option
from morisonkit._core.messages import InputError, Message, Remedy, code_of
from morisonkit.coefficients.correction import Examination, examine
from morisonkit.coefficients.diagnostics import LEAST_R_SQUARED, is_implausible
from morisonkit.coefficients.methods import least_squares
from morisonkit.coefficients.model import Model, build_model, prepare
from morisonkit.coefficients.settings import Settings, mass_unit
from morisonkit.data import Record, split_waves
from morisonkit.data.quality.survey import inherit_surveys
from morisonkit.data.selection import column, describe, select
from morisonkit.data.signal import cutoff_for, differentiate, lowpass, peak_frequency

CLEARLY_BETTER = 0.5  # One equation wins if it leaves under this share of the other's residual.
# A gauge or a probe that shows under this share of the cylinder's motion is in still water. Its
# noise, and the waves that the cylinder makes, are about so large.
STILL = 0.03
SAME_VELOCITY = 0.1  # Two sensors of one velocity differ by less than this share of its rms.
NO_EFFECT = 0.01  # A position that changes Cd and Cm by under this share does not matter.
_LIKE_A_POSITION = re.compile(
    r"(?i)x|(.*[\W_])?(pos(ition)?|disp(l|lacement)?|surge|motion)([\W_\d].*|x)?"
)

# It gives the settings for a cylinder that moves or is fixed, with the flow that suits that.
Choose = Callable[[Record, bool], Settings]


class _Trial(NamedTuple):
    """The share of the force's variance that a fit leaves, and its Cd and Cm."""

    left: float = np.inf
    values: tuple[float, float] = (np.nan, np.nan)

    def beats(self, other: _Trial) -> bool:
        return self.left < CLEARLY_BETTER * min(other.left, 1)


def settle_motion(
    record: Record, choose: Choose, *, has_mass: bool, current: float, keep_spikes: bool
) -> tuple[Settings, list[Message]]:
    """Return the settings of a moving or a fixed cylinder, and what must be said of that choice."""

    def trial(subject: Record, moving: bool) -> _Trial:
        try:
            return _try(subject, choose(subject, moving), keep_spikes)
        except InputError:
            return _Trial()

    check_option(o.CURRENT, current)
    has_flow = bool(current) or "u" in record or "eta" in record
    by_name = any(code_of(note) == "position-by-name" for note in record.notes)
    if "position" in record and (has_mass or not by_name or not has_flow):
        settings = choose(record, True)
        _check_position(record, settings, keep_spikes)
        messages = [*_about_moving(record, settings)]
        if settings.kinematics != "steady" and trial(record, False).beats(trial(record, True)):
            messages.append(_seems_fixed(record))
        return settings, messages
    messages = []
    for name in _candidates(record) if has_flow else ():
        other = _with_position(record, name)
        if _is_own_velocity(other, keep_spikes):
            messages.append(_same_velocity(other))
            continue
        fixed, moving = trial(record, False), trial(other, True)
        better = moving.beats(fixed) and not is_implausible("cd", moving.values[0])
        if better and name == "position" and 1 - moving.left > LEAST_R_SQUARED:
            settings = choose(record, True)
            return settings, [_adopted(record), *_about_moving(record, settings)]
        if better or name == "position":
            same = np.allclose(moving.values, fixed.values, rtol=NO_EFFECT)
            harmless = same or fixed.beats(moving) or np.isinf(moving.left)
            messages.append(_not_used(other, better, harmless))
    if has_mass:
        messages.append(_MASS_NOT_USED)
    return choose(record, False), messages


def is_still(record: Record, keep_spikes: bool) -> bool:
    """Say whether the gauge and the probe, if there are any, show next to no flow."""
    position = select(record, "position", keep_spikes=keep_spikes).values("position")
    size = float(np.std(position - np.linspace(position[0], position[-1], position.size)))
    size = min(size, float(position.std()))
    speed = 2 * np.pi * peak_frequency(position, record.rate) * size
    for role, limit in (("eta", size), ("u", speed)):
        known = record[role][np.isfinite(record[role])] if role in record else np.zeros(0)
        # The mean of a gauge is only its zero, but that of a probe is a current.
        if known.size and np.hypot(known.std(), known.mean() if role == "u" else 0) > STILL * limit:
            return False
    return True


def examine_by_better_theory(model: Model) -> tuple[Examination, Message]:
    """Examine a record by Wheeler's theory, or by linear theory if that fits clearly better.

    The theories are compared after the faults of the rig are corrected, as they are by `correct`.
    """
    seen, other = examine(model, choose_theory=True), "linear"
    text = "Wheeler's stretching, because linear theory does not explain the force clearly better"
    if seen.corrected.model.settings.kinematics == "linear" and (rival := model.rival()):
        seen, other = examine(rival, choose_theory=False), "wheeler"
        text = "linear theory, because it explains the force clearly better than Wheeler's"
    note = Message(
        f"The flow was computed by {text}. You may choose the theory yourself",
        Remedy(o.KINEMATICS, other),
        ".",
        code="theory-chosen",
        severity="note",
    )
    return seen, note


_MASS_NOT_USED = Message(
    "A moving mass was given, but there is no position, so the cylinder was fitted as fixed. "
    "Choose its position",
    column("position"),
    ", or leave the mass out",
    o.MASS,
    ".",
    code="mass-not-used",
    severity="serious",
)


def _try(record: Record, settings: Settings, keep_spikes: bool) -> _Trial:
    if settings.kinematics == "steady" and not settings.moving:
        return _Trial(1.0)  # A steady current explains none of the variance.
    sample = prepare(
        build_model(record, settings, None, keep_spikes=keep_spikes), settings.lag
    ).sample
    cd, cm = least_squares(sample).values
    residual = (sample.force - cd * sample.drag - cm * sample.inertia)[sample.valid]
    variance = (sample.force + sample.known)[sample.valid].var()
    if not (np.isfinite(cd) and variance):
        return _Trial()
    # Below this limit the residual is only the error of the numerics, and shows nothing.
    return _Trial(max(float(residual.var() / variance), 1e-6), (cd, cm))


def _candidates(record: Record) -> list[str]:
    """Return the first few channels whose names suggest a position, the role itself first."""
    names = [
        name
        for name, unit in record.units.items()
        if name == "position"
        or (unit in ("m", "") and _LIKE_A_POSITION.fullmatch(name.partition(" (column ")[0]))
    ]
    return sorted(names, key=lambda name: name != "position")[:3]  # Each costs a trial fit.


def _with_position(record: Record, name: str) -> Record:
    other = replace(
        record,
        channels={**record.channels, "position": record[name]},
        units={**record.units, "position": record.units[name]},
        origins={**record.origins, "position": record.origins.get(name, name)},
    )
    inherit_surveys(other, record)
    return other


def _is_own_velocity(record: Record, keep_spikes: bool) -> bool:
    """Say whether `u` is the rate of change of the position, with either sign."""
    try:
        both, rate = select(record, "position", "u", keep_spikes=keep_spikes), record.rate
        cutoff = cutoff_for(peak_frequency(both.values("position"), rate), rate)
        u, position = (lowpass(both.values(role), rate, cutoff) for role in ("u", "position"))
    except InputError:
        return False
    velocity, valid = differentiate(position, rate), ~both.unsound[both.span]
    if not valid.any():
        return False
    difference = min(np.std((u - sign * velocity)[valid]) for sign in (1, -1))
    return bool(difference < SAME_VELOCITY * u[valid].std())


def _check_position(record: Record, settings: Settings, keep_spikes: bool) -> None:
    if settings.kinematics == "measured" and _is_own_velocity(record, keep_spikes):
        raise InputError(
            f"The {describe(record, 'u')} is the rate of change of the "
            f"{describe(record, 'position')}, so it is not the velocity of the water. Leave it out",
            column("u", ""),
            ".",
            code="own-velocity",
        )
    chosen = select(record, "position", keep_spikes=keep_spikes)
    position = chosen.values("position")
    travel = position[-1] - position[0]
    # A carriage covers nearly its whole range once. It may oscillate as well, about that line.
    if settings.kinematics == "steady" and abs(travel) > 0.9 * np.ptp(position):
        rest = position - np.linspace(position[0], position[-1], position.size)
        rate, speed = record.rate, abs(travel) / np.ptp(chosen.time)
        swing = 2 * np.pi * peak_frequency(rest, rate) * rest.std() if np.ptp(rest) else 0.0
        if swing < STILL * speed or len(split_waves(chosen.time, rest)) < 2:
            raise InputError(
                f"The {describe(record, 'position')} moves by {travel:.3g} m in one direction, and "
                "does not oscillate. Fit a tow as a steady current, with the opposite sign",
                column("position", ""),
                o.CURRENT,
                ".",
                code="no-oscillation",
            )


def _about_moving(record: Record, settings: Settings) -> Iterator[Message]:
    if settings.mass is None:
        yield Message(
            "No moving mass was given, so the force was taken as that of the water alone. A load "
            "cell also feels the mass that it carries, and Ca and Cm are then too high by that "
            f"mass over the displaced mass. Give it in {mass_unit(settings)}",
            o.MASS,
            ", or confirm that the force does not include it",
            Remedy(o.MASS, 0),
            ".",
            code="mass-assumed",
        )
    unused = [describe(record, role) for role in ("eta", "u") if role in record]
    if unused and settings.kinematics == "steady":
        yield Message(
            f"The water was taken to have no waves, so the fit does not use the "
            f"{' or the '.join(unused)}.",
            code="no-waves",
            severity="note",
        )


def _adopted(record: Record) -> Message:
    return Message(
        f"The cylinder was fitted as moving, because the {describe(record, 'position')} explains "
        "the force clearly better. Confirm that this is its displacement",
        column("position", record.origins.get("position", "position")),
        ", or leave the column out",
        column("position", ""),
        ".",
        code="taken-as-moving",
    )


def _seems_fixed(record: Record) -> Message:
    return Message(
        f"The force fits clearly better without the {describe(record, 'position')}. Check its "
        "sign and its units",
        Remedy(o.SCALE, {"position": ...}),
        ", and the moving mass",
        o.MASS,
        ". If it is not the displacement of the cylinder, leave it out",
        column("position", ""),
        ".",
        code="seems-fixed",
        severity="serious",
    )


def _same_velocity(record: Record) -> Message:
    return Message(
        f"The {describe(record, 'u')} is the rate of change of the {describe(record, 'position')}. "
        "If that is the motion of the cylinder, the value given as Cm is not Cm. In that case, fit "
        "the position, without the velocity",
        column("position", record.origins["position"]),
        column("u", ""),
        ".",
        code="may-move",
        severity="serious",
    )


def _not_used(record: Record, better: bool, harmless: bool) -> Message:
    """Say that the cylinder was fitted as fixed, although the record may hold its position."""
    name = record.origins["position"]
    opening = f"The cylinder was fitted as fixed, and the column '{name}' was not used"
    advice = (
        ". If it is the displacement of the cylinder, choose it",
        column("position", name),
        ".",
    )
    if better:
        opening += ", but it explains the force clearly better"
        return Message(opening, *advice, code="seems-to-move", severity="serious")
    if harmless:
        return Message(opening, *advice, code="position-not-used", severity="note")
    opening += ", because the force does not show whether the cylinder follows it"
    return Message(
        opening, *advice[:2], ", or else leave it out", column("position", ""), ".", code="may-move"
    )
