"""Taking the meter's forces out of a record, whichever gauges it has and whichever have failed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from morisonkit._core.checks import BoolArray, FloatArray
from morisonkit._core.messages import InputError
from morisonkit.data import Record
from morisonkit.data.record import moment
from morisonkit.data.selection import (
    LEAST_SAMPLES,
    Selection,
    describe,
    select,
)
from morisonkit.data.signal import bridged, white_noise
from morisonkit.pvm.meter import speed, turned

GAUGES = ("f1", "f2", "f3", "f4")
COMPONENTS = ("fx", "fy", "fz")
DEAD = 0.1  # A gauge that swings by less than this share of what it should is dead.
DEAD_PAIR = 0.01  # The same for both level gauges, against the vertical ones.
DISAGREEMENT = 0.25
_NO_W = "So w is taken as zero, and u is too high wherever the water does move up and down."


@dataclass(frozen=True, eq=False)
class Forces:
    """The `rows` along gauge 1, gauge 3 and z, over a `span` of the record, bridged over `holes`.

    `share` is the part of the vertical force that was read on the first arm.
    """

    rows: FloatArray
    span: slice
    holes: BoolArray
    share: float
    warnings: tuple[str, ...]


def read_forces(record: Record, angle: float, *, keep_spikes: bool) -> Forces:
    """Use the four gauges if the record has the level ones, and otherwise fx, fy and fz."""
    by_gauge = ("f1" in record and "f3" in record) or "fx" not in record
    if by_gauge and (absent := [role for role in ("f1", "f3") if role not in record]):
        names = ", ".join(f"'{record.origins.get(n, n)}'" for n in list(record.channels)[:40])
        raise InputError(
            f"Gauge {absent[0]} is missing, and the level force needs both f1 and f3. Choose its "
            f"column (--column {absent[0]}=NAME), or those of fx, fy and fz, from: {names}."
        )
    roles = [
        role
        for role in (GAUGES if by_gauge else COMPONENTS)
        if role in record and not (role in ("f2", "f4") and np.isnan(record[role]).all())
    ]
    # A gauge that proves to be dead is dropped below, so it must not limit the span here.
    channels = select(record, *roles, keep_spikes=keep_spikes, may_be_steady=True, least=0)
    late = _late_starts(channels)
    unknown = {role: channels[role].holes | late.get(role, False) for role in roles}
    force = {
        role: bridged(channels[role].values, unknown[role] | channels[role].spikes)
        for role in roles
    }
    if by_gauge:
        _check_level(record, force, angle)
    warnings = _drop_dead(record, force) if by_gauge else _absent(force)
    holes = np.any([unknown[role] for role in force], axis=0)
    used, known = channels.only(*force).trimmed(holes), np.flatnonzero(~holes)
    if known.size < LEAST_SAMPLES:
        raise used.too_short()
    span = used.span
    warnings += [
        f"The {describe(record, role)} stands still until {moment(record.time[stuck][-1])} s, "
        "while its twin swings. That part is left out. Check the gauge."
        for role, stuck in late.items()
        if role in force
    ]
    warnings += _disagreement({role: values[known] for role, values in force.items()})
    zero, upright = np.zeros(record.time.size), [role for role in ("f2", "f4") if role in force]
    if by_gauge:
        vertical = np.mean([force[role] for role in upright] or [zero], axis=0)
        rows = np.array([force["f1"], force["f3"], vertical])
    else:
        rows = turned(np.array([force.get(role, zero) for role in COMPONENTS]), angle)
    share = float(upright == ["f2"]) if len(upright) == 1 else 0.5
    return Forces(rows[:, span], span, holes[span], share, (*warnings, *used.warnings()))


def is_noise(values: FloatArray) -> bool:
    """Say whether a force is constant, or swings by little more than its white noise."""
    return values.size > 4 and bool(values.std() <= 2 * white_noise(values) + 1e-12)


def _late_starts(channels: Selection) -> dict[str, BoolArray]:
    """Mark a gauge's flat start, which passes for still water, if its twin feels waves then."""
    late = {}
    for role, twin in zip(GAUGES, ("f3", "f4", "f1", "f2"), strict=True):
        if role in channels and twin in channels:
            own, other = channels[role], channels[twin]
            stuck = own.still & (own.values == own.values[channels.only(role).span.start])
            if stuck.sum() > other.period and other.smooth[stuck].std() > 0.5 * other.smooth.std():
                late[role] = stuck
    return late


def _check_level(record: Record, force: dict[str, FloatArray], angle: float) -> None:
    """Refuse a dead level gauge, or a dead pair of them."""
    swing = {role: float(values.std()) for role, values in force.items()}
    level = max(swing["f1"], swing["f3"])
    vertical = max(
        (swing[r] for r in ("f2", "f4") if r in force and not is_noise(force[r])), default=0
    )
    if level < (DEAD if is_noise(force["f1"]) and is_noise(force["f3"]) else DEAD_PAIR) * vertical:
        raise InputError(
            f"The level gauges f1 and f3 both seem dead: they swing by {level:.2g} N at most, and "
            f"the vertical force by {vertical:.2g} N. Check the gauges, their columns (--column) "
            "and their factors (--scale)."
        )
    cos, sin = np.abs([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    for dead, other, ratio in (("f1", "f3", cos / (sin + 0.1)), ("f3", "f1", sin / (cos + 0.1))):
        if ratio > DEAD and swing[dead] + 1e-12 < DEAD * min(ratio, 1) * swing[other]:
            raise InputError(
                f"The {describe(record, dead)} seems dead: it swings by {swing[dead]:.2g} N, and "
                f"{other} by {swing[other]:.2g} N. The level force needs both. Check the gauge; "
                "or, if the flow does run along one arm, the arms' angle (--angle)."
            )


def _drop_dead(record: Record, force: dict[str, FloatArray]) -> list[str]:
    """Remove each dead vertical gauge from `force`, as the level force is of use without it."""
    swing = {role: float(values.std()) for role, values in force.items()}
    upright = sorted({"f2", "f4"} & force.keys(), key=swing.__getitem__)
    if not upright or _feel_nothing([force[role] for role in upright], [force["f1"], force["f3"]]):
        for role in upright:
            del force[role]
        return ["The vertical gauges f2 and f4 are missing or dead. " + _NO_W]
    if len(upright) == 1:
        absent = "f4" if upright == ["f2"] else "f2"
        return [f"Gauge {absent} is missing, so the vertical force is from {upright[0]} alone."]
    weak, strong = upright
    if swing[weak] + 1e-12 < DEAD * swing[strong]:
        del force[weak]
        return [
            f"The {describe(record, weak)} seems dead: it swings by {swing[weak]:.2g} N, and "
            f"{strong} by {swing[strong]:.2g} N. The vertical force is from {strong} alone."
        ]
    return []


def _feel_nothing(upright: list[FloatArray], level: list[FloatArray]) -> bool:
    """Say whether the vertical gauges hold only noise, while the level ones feel waves."""
    swing = max(values.std() for values in upright)
    if swing + 1e-12 < 1e-6 * max(values.std() for values in level):
        return True
    waves = max((values.std() for values in level if not is_noise(values)), default=0)
    # Noise that a filter has smoothed is still unlike from one gauge to its twin.
    first, last = (values - values.mean() for values in (upright[0], upright[-1]))
    alike = abs(first @ last) >= 0.5 * np.linalg.norm(first) * np.linalg.norm(last)
    twins = min(first.std(), last.std()) > DEAD * swing
    return bool(swing < DEAD * waves and (all(map(is_noise, upright)) or (twins and not alike)))


def _disagreement(force: dict[str, FloatArray]) -> list[str]:
    if not {"f2", "f4"} <= force.keys():
        return []
    swing = max(force["f2"].std(), force["f4"].std())
    apart, size = (force["f2"] - force["f4"]).std(), speed(np.array(list(force.values()))).mean()
    if apart > DISAGREEMENT * max(swing, 0.2 * size):
        return [
            f"The vertical gauges f2 and f4 should agree, but differ by {apart / swing:.0%}"
            f" of their swing, above {DISAGREEMENT:.0%}. Check their factors and signs (--scale), "
            "or leave one out (--column f4=)."
        ]
    return []


def _absent(force: dict[str, FloatArray]) -> list[str]:
    warnings = ["There is no fy, so v is taken as zero."] * ("fy" not in force)
    return warnings + ["There is no fz. " + _NO_W] * ("fz" not in force)
