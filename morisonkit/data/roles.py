"""Matching columns to roles, by their headers or by the names that the user gives."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.messages import InputError, Remedy
from morisonkit.data.table import Column, Table

_SYNONYMS = {
    "time": (
        "t sec secs seconds timestamp datetime elapsed elapsedtime zeit temps tiempo زمان "
        "flowtime physicaltime"
    ),
    "eta": "η elevation elev surface surfaceelevation waveelevation waterlevel wavegauge wave1elev",
    "u": "velocity vel ux vx horizontalvelocity",
    "w": "uz vz verticalvelocity",
    "a": "acceleration accel acc ax dudt",
    "force": "f inlineforce forcepermetre forcepermeter forceperlength forceperunitlength",
    "total_force": "baseshear hydrofxi",
    "lift": "liftforce",
}
_BY_NAME = {
    **{word: role for role, words in _SYNONYMS.items() for word in words.split()},
    **{role.replace("_", ""): role for role in o.ROLES},
}
# Names of numbered instruments. One gives a role only if no synonym has given that role.
_NUMBERED = {
    "eta": r"((us)?wg|wp|eta|(wave)?gau?ge|waveprobe)\d*",
    **{role: rf"{role}\d+" for role in ("u", "w")},
}
_CLOCK = re.compile(r"(t|time)([ _.]?\d+|[ _.].+)|.+[ _.](t|time)", re.I)
_STEP = re.compile(r"((time)?step|iter(ation)?|sample|scan|frame|row)s?(no|number)?|index|counter")
_RISING_SHARE = 0.85  # Of a clock's steps. In a digitised curve, up to a tenth may go backwards.
_COUNTING_SHARE = 0.95  # Of a counter's steps. It skips where samples were lost.
_MOST_LISTED = 40  # Columns named in one message.


@dataclass(frozen=True, eq=False)
class Entry:
    """One column among those of all the files, with its `number` from 1 and a unique `label`."""

    table: Table
    column: Column
    number: int
    label: str

    @property
    def role(self) -> str | None:
        """The role that the header names. With no header, the name of the file is used."""
        if re.fullmatch(r"\|.+\|", self.column.name):  # A magnitude has no sign.
            return None
        return role_of(self.column.name or self.label)


def list_entries(tables: Sequence[Table]) -> list[Entry]:
    """Number and label the columns of all the files, in order."""
    pairs = [(table, column) for table in tables for column in table.columns]
    labels = [
        column.header or (_stem(table) if len(table.columns) == 1 else f"column {number}")
        for number, (table, column) in enumerate(pairs, 1)
    ]
    counts = Counter(labels)
    return [
        Entry(*pair, number, label if counts[label] == 1 else f"{label} (column {number})")
        for number, (pair, label) in enumerate(zip(pairs, labels, strict=True), 1)
    ]


def role_of(name: str) -> str | None:
    """Return the role of which `name` is a spelling or a synonym."""
    return _BY_NAME.get(_letters(name))


def numbered_role(name: str) -> str | None:
    """Return the role that the name of a numbered instrument suggests.

    >>> numbered_role("WP_3"), numbered_role("u1"), numbered_role("P3")
    ('eta', 'u', None)
    """
    return next((r for r, form in _NUMBERED.items() if re.fullmatch(form, _letters(name))), None)


def guess_roles(entries: Sequence[Entry]) -> list[str | None]:
    """Return the role that each column's name suggests. Several may suggest the same one."""
    named = [entry.role for entry in entries]
    roles = []
    for entry, role in zip(entries, named, strict=True):
        hint = numbered_role(entry.column.name or entry.label)
        unit_fits = hint == "eta" or entry.column.si_unit in ("", "m/s")  # U1 may be a voltage.
        roles.append(role or (hint if unit_fits and hint not in named else None))
    return roles


def is_clock(column: Column) -> bool:
    """Say whether a column rises and has a name for time, such as "t_force" or "Time 2"."""
    named = role_of(column.name) == "time" or _CLOCK.fullmatch(column.name)
    if not named or column.timestamps or column.si_unit not in ("", "s") or is_step_number(column):
        return False
    steps = np.diff(column.values[np.isfinite(column.values)])  # "T" may be a temperature.
    return bool(np.sum(steps > 0) > _RISING_SHARE * steps.size)


def rises(column: Column) -> bool:
    """Say whether a column rises. Unlike `is_clock`, this allows the repeats of a rounded time."""
    values = column.values[np.isfinite(column.values)]
    if values.size < 2 or not np.ptp(values):
        return False
    return bool(np.mean(np.diff(values) >= 0) > _RISING_SHARE)


def counts_rows(column: Column) -> bool:
    """Say whether nearly every value of a column is one more than the value before."""
    return bool(np.mean(np.diff(column.values) == 1) > _COUNTING_SHARE)


def is_step_number(column: Column) -> bool:
    """Say whether a column holds step or row numbers. A "timestep" may also be in seconds."""
    if column.unit or not _STEP.fullmatch(_letters(column.name)):
        return False
    return bool(np.all(column.values == np.round(column.values))) and rises(column)


def is_counter(entry: Entry) -> bool:
    """Say whether a column comes first, has no unit or role, and numbers the rows."""
    first, *others = entry.table.columns
    if first is not entry.column or not others or first.unit or entry.role:
        return False
    return counts_rows(first) or is_step_number(first)


def matching(name: str, entries: Sequence[Entry]) -> list[Entry]:
    """Return the columns that `name` may mean: by header, or else by number, or else by file."""
    name, folded = name.strip(), _fold(name)
    ways = (
        [e for e in entries if name == e.label],
        [e for e in entries if name in (e.column.header, e.column.name)],
        [e for e in entries if folded in map(_fold, (e.column.header, e.column.name))],
        [e for e in entries if name == str(e.number)],
        [e for e in entries if folded in map(_fold, (_stem(e.table), e.table.name))],
    )
    return next((found for found in ways if found and name), [])


def find_columns(role: str, name: str, entries: Sequence[Entry]) -> list[Entry]:
    """Return the one column that `name` means, or the columns of a sum such as "A+B"."""
    chosen = []
    for part in [name] if matching(name, entries) else name.split("+"):
        found = matching(part, entries)
        if not found:
            raise missing_column(role, part, entries)
        if len(found) > 1:
            raise InputError(
                f"'{part}' could mean {listing(found)}. Choose one for {role} by its number",
                Remedy(o.COLUMNS, {role: ...}),
                ".",
                code="ambiguous-column",
            )
        chosen += found
    return chosen


def missing_column(role: str, name: str, entries: Sequence[Entry]) -> InputError:
    """Return the error for a name that no column has."""
    return InputError(
        f"There is no column '{name}' for {role}. Choose from: {listing(entries)}.",
        code="unknown-column",
    )


def listing(entries: Sequence[Entry]) -> str:
    """List columns for a message, with their numbers."""
    shown = ", ".join(f"{entry.number} '{entry.label}'" for entry in entries[:_MOST_LISTED])
    return shown + (", and more" if len(entries) > _MOST_LISTED else "")


def _stem(table: Table) -> str:
    return PurePath(table.name.partition(" + ")[0]).stem  # Of the first piece, if they were joined.


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", _fold(name))


def _fold(text: str) -> str:
    """Return text in a form that ignores case and spaces."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())
