"""Choosing between columns that could serve one role: a vector's components and its magnitude."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import Message, Remedy
from morisonkit.data.clocks import OVERLOAD
from morisonkit.data.roles import Entry, guess_roles, role_of

_IN_LINE = ("u", "a", "force", "total_force")  # These act along the waves, and have a sign.
# Such as "Fx", "force_x", "Ux probe 0" and "x-velocity".
_COMPONENT = re.compile(r"(?i)(?P<stem>.*?[^\W_])[ _.:-]?(?P<axis>[xyz])(?P<rest>([ _]|\d).*)?")
_AXIS_FIRST = re.compile(r"(?i)(?P<axis>[xyz])[ _.-](?P<stem>.+)(?P<rest>)")
# x is taken as the waves' direction if it varies this many times as much as y does. The waves
# are then within 27° of it.
_CLEARLY_MORE = 2
# Lift may equal the in-line force, but a component this many times the chosen one is not lift.
_FAR_MORE = 5
_ROUNDING = 0.01  # Of the largest value. A magnitude may fall short of a component by this much.

_Vector = dict[str, Entry]  # The components, by their axis.


def settle_roles(free: Sequence[Entry], entries: Sequence[Entry]) -> list[str | None]:
    """Return the role of each `free` column, by its name. A magnitude passes its role to x.

    It does so only if x is clearly the direction of the waves. Otherwise the user must choose.
    """
    roles = dict(zip(free, guess_roles(free), strict=True))
    for entry, role in list(roles.items()):
        if role in _IN_LINE and (vector := _components_of(entry, entries)):
            roles[entry] = None
            if _is_along_x(vector) and vector["x"] in roles and role not in roles.values():
                roles[vector["x"]] = role
    return list(roles.values())


def likely_column(
    entries: Sequence[Entry], roles: Sequence[str], *, by_unit: bool, reserved: Collection[str]
) -> Entry | None:
    """Return the only column whose name suits one of `roles`, or else the only one whose unit does.

    A column with a `reserved` role is not chosen by its unit. None means that the user must choose.
    """
    settled = dict(zip(entries, settle_roles(entries, entries), strict=True))
    for role in roles:
        if named := [entry for entry in entries if settled[entry] == role]:
            return named[0] if len(named) == 1 else None
    if not by_unit:
        return None
    # A file of one or two columns with no header holds the elevation, perhaps after the time.
    if roles[0] == "eta" and len(entries) < 3 and not entries[-1].column.header:
        return entries[-1]
    suited = [
        entry
        for entry in entries
        if settled[entry] in (None, "fx")
        and settled[entry] not in reserved
        and entry.column.si_unit in o.ROLES[roles[0]]
    ]
    if roles[0] in _IN_LINE:
        suited = [entry for entry in suited if _may_be_in_line(entry, entries)]
    return suited[0] if len(suited) == 1 else None


def direction_messages(
    sources: Mapping[str, Sequence[Entry]], entries: Sequence[Entry]
) -> tuple[list[Message], list[Message]]:
    """Return notes with the evidence for each in-line channel, and warnings where it is against."""
    messages = []
    for role in _IN_LINE:
        chosen = sources.get(role, ())
        for entry in chosen:
            messages += _about_component(role, entry, entries)
        for entry in chosen or [entry for entry in entries if entry.role == role]:
            vector = _components_of(entry, entries)
            used = any(part in sources.get(r, ()) for part in vector.values() for r in _IN_LINE)
            if vector and (chosen or not used):
                messages.append(_about_magnitude(role, entry, vector, chosen=bool(chosen)))
    notes = [message for message in messages if message.severity == "note"]
    return notes, [message for message in messages if message.severity != "note"]


def _about_magnitude(role: str, entry: Entry, vector: _Vector, *, chosen: bool) -> Message:
    labels = ", ".join(f"'{part.label}'" for part in vector.values())
    return Message(
        f"'{entry.label}' is the magnitude of {labels}. It has no sign, so it ",
        f"is wrong as {role}" if chosen else f"was not taken as {role}",
        ". Choose the component in the direction of the waves",
        Remedy(o.COLUMNS, {role: ...}),
        ".",
        code="magnitude",
        severity="serious" if chosen else "caution",
    )


def _about_component(role: str, entry: Entry, entries: Sequence[Entry]) -> list[Message]:
    vector = _vector_of(entry, entries)
    if not vector:
        return []
    messages = [
        Message(
            f"'{entry.label}' is {role}, and not '{other.label}', which is a magnitude and has no "
            "sign.",
            code="component-chosen",
            severity="note",
        )
        for other in entries
        if entry in _components_of(other, entries).values()
    ]
    for other in (vector[axis] for axis in "xy" if vector.get(axis, entry) is not entry):
        own, its = _deviation(entry), _deviation(other)
        figures = f"their standard deviations are {own:.3g} and {its:.3g} {entry.column.si_unit}"
        # In a steady current the drag varies less than the lift, but its mean is larger.
        if its > _FAR_MORE * own and its > abs(_mean(entry)):
            text = (
                f"'{entry.label}' was taken as {role}, but it varies much less than "
                f"'{other.label}': {figures.strip()}. If that one is in the direction of the "
                "waves, choose it"
            )
            remedy = Remedy(o.COLUMNS, {role: other.label})
            messages.append(Message(text, remedy, ".", code="other-component"))
        elif own > _CLEARLY_MORE * its:
            text = (
                f"'{entry.label}' is taken to be in the direction of the waves. It varies more "
                f"than '{other.label}': {figures.strip()}."
            )
            messages.append(Message(text, code="component-chosen", severity="note"))
    return messages


def _may_be_in_line(entry: Entry, entries: Sequence[Entry]) -> bool:
    """Say whether a column is neither a magnitude, nor a component that may be across the waves."""
    vector = _vector_of(entry, entries)
    if len(vector) > 1:  # Any name may end in "y".
        # A part of a force, such as "Fx pressure", does not compete with the whole.
        is_part = entry.table.simulated and re.search(r" (?!probe)", entry.column.name)
        return vector.get("x") is entry and _is_along_x(vector) and not is_part
    return not _components_of(entry, entries)


def _is_along_x(vector: _Vector) -> bool:
    """Say whether x is clearly in line. A larger y proves nothing, because y may be vertical."""
    if "x" not in vector or not _deviation(vector["x"]):
        return False
    return "y" not in vector or _deviation(vector["x"]) > _CLEARLY_MORE * _deviation(vector["y"])


def _parse(entry: Entry) -> tuple[tuple[str, str], str] | None:
    """Return the vector that a column's name suggests, as a stem and the rest, and the axis."""
    found = _AXIS_FIRST.fullmatch(entry.column.name) or _COMPONENT.fullmatch(entry.column.name)
    if found is None:
        return None
    return (found["stem"].lower(), found["rest"] or ""), found["axis"].lower()


def _vectors(entry: Entry, entries: Sequence[Entry]) -> dict[tuple[str, str], _Vector]:
    """Return the vectors in the table of `entry`."""
    vectors: dict[tuple[str, str], _Vector] = {}
    for other in entries:
        if other.table is entry.table and (parsed := _parse(other)):
            vectors.setdefault(parsed[0], {})[parsed[1]] = other
    return vectors


def _vector_of(entry: Entry, entries: Sequence[Entry]) -> _Vector:
    """Return the vector of which a column is a component, or {} if it is not one."""
    parsed = _parse(entry)
    return _vectors(entry, entries).get(parsed[0], {}) if parsed else {}


def _components_of(entry: Entry, entries: Sequence[Entry]) -> _Vector:
    """Return the vector of which a column is the magnitude, by its name and by its values."""
    name = re.sub(r"(?i)[ _.:-]?(mag(nitude)?|abs|norm|res(ultant)?)$", "", entry.column.name)
    role = role_of(name)
    if (
        role not in _IN_LINE
        or len(_vector_of(entry, entries)) > 1
        or np.any(entry.column.values < 0)
    ):
        return {}
    size = entry.column.values * entry.column.si_factor
    for (stem, rest), vector in _vectors(entry, entries).items():
        if role_of(stem) == role and not rest and entry not in vector.values():
            parts = np.array([abs(e.column.values) * e.column.si_factor for e in vector.values()])
            known = np.isfinite(size) & np.isfinite(parts).all(axis=0)
            if known.any() and (parts[:, known] - size[known]).max() <= (
                _ROUNDING * size[known].max()
            ):
                return vector
    return {}


def _known(entry: Entry) -> FloatArray:
    """Return a column in SI, without its gaps, its overloads and a solver's first steps."""
    values = entry.column.values
    values = values[values.size // 20 :]  # A run starts with an impulse.
    return values[np.abs(values) < OVERLOAD] * entry.column.si_factor


def _deviation(entry: Entry) -> float:
    values = _known(entry)
    return float(values.std()) if values.size else 0.0


def _mean(entry: Entry) -> float:
    values = _known(entry)
    return float(values.mean()) if values.size else 0.0
