"""Reading the meter's forces from a record, and finding the gauges that have failed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, FloatArray
from morisonkit._core.messages import InputError, Message
from morisonkit.data import Record
from morisonkit.data.record import moment
from morisonkit.data.selection import LEAST_SAMPLES, Selection, column, describe, listed, select
from morisonkit.data.signal import bridged, white_noise
from morisonkit.pvm.meter import speed, turned

GAUGES = ("f1", "f2", "f3", "f4")
HORIZONTAL, VERTICAL = ("f1", "f3"), ("f2", "f4")
COMPONENTS = ("fx", "fy", "fz")
# A dead gauge still records noise. So it counts as dead if its standard deviation is below this
# fraction of what the other gauges imply.
DEAD = 0.1
# The same for both horizontal gauges, against the vertical ones. It is lower, because a small
# signal that is not noise may come from a flow that is nearly vertical.
DEAD_PAIR = 0.01
# f2 and f4 measure the same force, and should differ only by noise and the load on their tubes.
DISAGREEMENT = 0.25
ROUNDING = 1e-12  # N. A smaller standard deviation is rounding error.
_NO_W = "Therefore w is taken as zero, and u is too high wherever the water moves vertically."


@dataclass(frozen=True, eq=False)
class Forces:
    """The force on the meter, over the span of the gauges that are used.

    Attributes
    ----------
    rows : ndarray
        The force along gauge 1, gauge 3 and z, in N, with straight lines across the `holes`.
    selection : Selection
        The gauges that are used.
    holes : ndarray of bool
        The samples of the span at which the force is unknown.
    share : float
        The fraction of the vertical force that was measured on the first arm.
    warnings : tuple of str
    """

    rows: FloatArray
    selection: Selection
    holes: BoolArray
    share: float
    warnings: tuple[str, ...]


def read_forces(record: Record, angle: float, *, keep_spikes: bool) -> Forces:
    """Use the four gauges if the record has the horizontal ones, and otherwise fx, fy and fz."""
    absent = [role for role in HORIZONTAL if role not in record]
    by_gauge = not absent or "fx" not in record
    if by_gauge and absent:
        raise InputError(
            f"Gauge {absent[0]} is missing, and the horizontal force needs both f1 and f3. Choose "
            "its column",
            column(absent[0]),
            f", or the columns of fx, fy and fz, from: {listed(record)}.",
            code="missing-column",
        )
    roles = [
        role
        for role in (GAUGES if by_gauge else COMPONENTS)
        if role in record and not (role in VERTICAL and np.isnan(record[role]).all())
    ]
    # A dead gauge is dropped below. It must not limit the span, so the length is checked later.
    channels = select(record, *roles, keep_spikes=keep_spikes, may_be_steady=True, least=0)
    late = _late_starts(channels)
    unknown = {role: channels[role].holes | late.get(role, False) for role in roles}
    force = {
        role: bridged(channels[role].values, unknown[role] | channels[role].spikes)
        for role in roles
    }
    if by_gauge:
        _check_horizontal(record, force, angle)
    warnings = _drop_dead_vertical(record, force) if by_gauge else _absent_components(force)
    holes = np.any([unknown[role] for role in force], axis=0)
    used = channels.only(*force).trimmed(holes)
    if np.count_nonzero(~holes) < LEAST_SAMPLES:
        raise used.too_short()
    warnings += [
        Message(
            f"The {describe(record, role)} is constant until {moment(record.time[stuck][-1])} s, "
            "while the gauge on the other arm measures waves. That part is left out. Check the "
            "gauge.",
            code="late-gauge",
        )
        for role, stuck in late.items()
        if role in force
    ]
    warnings += _disagreement({role: values[~holes] for role, values in force.items()})
    zero, vertical = np.zeros(record.time.size), [role for role in VERTICAL if role in force]
    if by_gauge:
        fz = np.mean([force[role] for role in vertical] or [zero], axis=0)
        rows = np.array([force["f1"], force["f3"], fz])
    else:
        rows = turned(np.array([force.get(role, zero) for role in COMPONENTS]), angle)
    share = float(vertical == ["f2"]) if len(vertical) == 1 else 0.5
    return Forces(rows[:, used.span], used, holes[used.span], share, (*warnings, *used.warnings()))


def is_noise(values: FloatArray) -> bool:
    """Return whether a force is constant, or varies by less than twice its white noise."""
    # The noise is estimated from fourth differences, which need five samples.
    return values.size > 4 and bool(values.std() <= 2 * white_noise(values) + ROUNDING)


def _late_starts(channels: Selection) -> dict[str, BoolArray]:
    """Mark a constant start that looks like still water, if the other arm measures waves then."""
    late = {}
    for role, twin in zip(GAUGES, ("f3", "f4", "f1", "f2"), strict=True):
        if role in channels and twin in channels:
            own, other = channels[role], channels[twin]
            stuck = own.still & (own.values == own.values[channels.only(role).span.start])
            # More than one period, at more than half the usual size, cannot be still water.
            if stuck.sum() > other.period and other.smooth[stuck].std() > 0.5 * other.smooth.std():
                late[role] = stuck
    return late


def _check_horizontal(record: Record, force: dict[str, FloatArray], angle: float) -> None:
    """Refuse a record in which one or both horizontal gauges are dead."""
    std = {role: float(values.std()) for role, values in force.items()}
    horizontal = max(std["f1"], std["f3"])
    larger = [role for role in VERTICAL if role in force and horizontal < DEAD * std[role]]
    vertical = max((std[role] for role in larger if not is_noise(force[role])), default=0)
    if vertical and (
        horizontal < DEAD_PAIR * vertical or all(is_noise(force[role]) for role in HORIZONTAL)
    ):
        raise InputError(
            "The horizontal gauges f1 and f3 both seem dead: their standard deviation is at most "
            f"{horizontal:.2g} N, and that of the vertical force is {vertical:.2g} N. Check the "
            "gauges, their columns",
            o.COLUMNS,
            " and their factors",
            o.SCALE,
            ".",
            code="dead-gauge-pair",
        )
    # For a flow along x, f1/f3 is cos/sin. Adding 0.1 keeps the ratio finite at every angle. A
    # gauge that points almost across such a flow measures little, and so cannot be tested.
    cos, sin = np.abs([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    for role, other, ratio in (("f1", "f3", cos / (sin + 0.1)), ("f3", "f1", sin / (cos + 0.1))):
        if ratio > DEAD and std[role] + ROUNDING < DEAD * min(ratio, 1) * std[other]:
            raise InputError(
                _seems_dead(record, std, role, other),
                " The horizontal force needs both. Check the gauge. If the flow really is along "
                "one arm, check the angle of the arms",
                o.ANGLE,
                ".",
            )


def _drop_dead_vertical(record: Record, force: dict[str, FloatArray]) -> list[str]:
    """Remove each dead vertical gauge from `force`, and warn. The other gauges are still useful."""
    std = {role: float(values.std()) for role, values in force.items()}
    vertical = sorted((role for role in VERTICAL if role in force), key=std.__getitem__)
    if not vertical or _all_dead([force[role] for role in vertical], [force["f1"], force["f3"]]):
        for role in vertical:
            del force[role]
        text = f"The vertical gauges f2 and f4 are missing or dead. {_NO_W}"
        return [Message(text, code="no-vertical-force")]
    if len(vertical) == 1:
        absent = "f4" if vertical == ["f2"] else "f2"
        text = f"Gauge {absent} is missing, so the vertical force is from {vertical[0]} alone."
        return [Message(text, code="missing-gauge", severity="note")]
    weak, strong = vertical
    if std[weak] + ROUNDING < DEAD * std[strong]:
        del force[weak]
        dead = _seems_dead(record, std, weak, strong)
        return [Message(dead, f" The vertical force is from {strong} alone.")]
    return []


def _seems_dead(record: Record, std: dict[str, float], role: str, other: str) -> Message:
    return Message(
        f"The {describe(record, role)} seems dead: its standard deviation is {std[role]:.2g} N, "
        f"and that of {other} is {std[other]:.2g} N.",
        code="dead-gauge",
    )


def _all_dead(vertical: list[FloatArray], horizontal: list[FloatArray]) -> bool:
    """Return whether the vertical gauges hold only noise, while the others measure waves."""
    largest = max(values.std() for values in vertical)
    strongest = max(values.std() for values in horizontal)
    # A millionth of the horizontal force is too small for any gauge to measure.
    if largest + ROUNDING < 1e-6 * strongest:
        return True
    if largest >= DEAD * strongest:
        return False
    waves = max((values.std() for values in horizontal if not is_noise(values)), default=0)
    # Filtered noise is not white, but it is still independent between the two gauges. A real force
    # gives them a correlation near 1, and noise gives one near 0, so the limit is halfway.
    first, last = (values - values.mean() for values in (vertical[0], vertical[-1]))
    correlated = abs(first @ last) >= 0.5 * np.linalg.norm(first) * np.linalg.norm(last)
    similar_size = min(first.std(), last.std()) > DEAD * largest
    only_noise = all(map(is_noise, vertical)) or (similar_size and not correlated)
    return bool(largest < DEAD * waves and only_noise)


def _disagreement(force: dict[str, FloatArray]) -> list[str]:
    """Warn if the two vertical gauges measure different forces."""
    if not set(VERTICAL) <= force.keys():
        return []
    largest = max(force["f2"].std(), force["f4"].std())
    difference = (force["f2"] - force["f4"]).std()
    # A very small vertical force is mostly noise. Then a fifth of the whole force is the scale.
    scale = max(largest, 0.2 * speed(np.array(list(force.values()))).mean())
    if difference <= DISAGREEMENT * scale:
        return []
    return [
        Message(
            f"The vertical gauges f2 and f4 should agree, but differ by {difference / largest:.0%} "
            f"of their standard deviation, which is above {DISAGREEMENT:.0%}. Check their factors "
            "and signs",
            o.SCALE,
            ", or leave one out",
            column("f4", ""),
            ".",
            code="gauges-disagree",
            severity="serious",
        )
    ]


def _absent_components(force: dict[str, FloatArray]) -> list[str]:
    warnings: list[str] = []
    if "fy" not in force:
        warnings.append(Message("There is no fy, so v is taken as zero.", code="no-cross-force"))
    if "fz" not in force:
        warnings.append(Message(f"There is no fz. {_NO_W}", code="no-vertical-force"))
    return warnings
