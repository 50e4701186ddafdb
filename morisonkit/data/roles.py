"""Which column is which: roles, their synonyms, and the names that users give."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from morisonkit._core.messages import InputError
from morisonkit._core.options import ROLES
from morisonkit.data.table import Column, Table
from morisonkit.data.units import to_si

_SYNONYMS = {
    "time": "t sec secs seconds timestamp datetime elapsed elapsedtime zeit temps tiempo زمان",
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
    **{role.replace("_", ""): role for role in ROLES},
}
# Instruments that come numbered. Such a name counts only where no plainer one has the role.
_NUMBERED = {
    "eta": r"((us)?wg|wp|eta|(wave)?gau?ge|waveprobe)\d*",
    **{role: rf"{role}\d+" for role in ("u", "w")},
}
_CLOCK = re.compile(r"(t|time)([ _.]?\d+|[ _.].+)|.+[ _.](t|time)", re.I)


@dataclass(frozen=True, eq=False)
class Entry:
    """A column among all the files: its `number` from 1, and a `label` that no other has."""

    table: Table
    column: Column
    number: int
    label: str

    @property
    def role(self) -> str | None:
        """The role that the header, or the name of a headerless file, plainly stands for."""
        return role_of(self.column.name or self.label)


def role_of(name: str) -> str | None:
    """Return the role of which `name` is a spelling or a plain synonym."""
    return _BY_NAME.get(_letters(name))


def is_clock(column: Column) -> bool:
    """Say whether a column is named as time is, as in "t_force" or "Time 2", and rises."""
    named = role_of(column.name) == "time" or _CLOCK.fullmatch(column.name)
    if not named or column.timestamps or (to_si(column.unit or "s") or ("",))[0] != "s":
        return False
    steps = np.diff(column.values[np.isfinite(column.values)])  # "T" may be a temperature.
    return bool(np.sum(steps > 0) > 0.85 * steps.size)


def is_counter(entry: Entry) -> bool:
    """Say whether a column comes first and numbers the rows."""
    first, *others = entry.table.columns
    plain = first is entry.column and bool(others) and not (first.unit or entry.role)
    return plain and bool(np.mean(np.diff(first.values) == 1) > 0.95)


def rises(column: Column) -> bool:
    """Say whether nearly every value of a column is at least the one before."""
    values = column.values[np.isfinite(column.values)]
    return values.size > 1 and bool(np.ptp(values) and np.mean(np.diff(values) >= 0) > 0.85)


def numbered_role(name: str) -> str | None:
    """Return the role that the name of a numbered instrument suggests.

    >>> numbered_role("WP_3"), numbered_role("u1"), numbered_role("P3")
    ('eta', 'u', None)
    """
    return next((r for r, form in _NUMBERED.items() if re.fullmatch(form, _letters(name))), None)


def guess_roles(entries: Sequence[Entry]) -> list[str | None]:
    """Return the role that each column's name suggests. Several may suggest the same."""
    plain = [entry.role for entry in entries]
    roles = []
    for entry, role in zip(entries, plain, strict=True):
        hint = numbered_role(entry.column.name or entry.label)
        speed = (to_si(entry.column.unit or "m/s") or ("",))[0] == "m/s"  # U1 may be a voltage.
        roles.append(role or (hint if hint not in plain and (hint == "eta" or speed) else None))
    return roles


def list_entries(tables: Sequence[Table]) -> list[Entry]:
    """Number and label the columns of all the files, in order."""
    pairs = [(table, column) for table in tables for column in table.columns]
    labels = [
        column.header or (stem(table) if len(table.columns) == 1 else f"column {number}")
        for number, (table, column) in enumerate(pairs, 1)
    ]
    counts = Counter(labels)
    return [
        Entry(*pair, number, label if counts[label] == 1 else f"{label} (column {number})")
        for number, (pair, label) in enumerate(zip(pairs, labels, strict=True), 1)
    ]


def matching(name: str, entries: Sequence[Entry]) -> list[Entry]:
    """Return the columns that `name` may mean: by header, else by number, else by file."""
    name, folded = name.strip(), _fold(name)
    ways = (
        [e for e in entries if name == e.label],
        [e for e in entries if name in (e.column.header, e.column.name)],
        [e for e in entries if folded in map(_fold, (e.column.header, e.column.name))],
        [e for e in entries if name == str(e.number)],
        [e for e in entries if folded in map(_fold, (stem(e.table), e.table.name))],
    )
    return next((found for found in ways if found and name), [])


def find_columns(role: str, name: str, entries: Sequence[Entry]) -> list[Entry]:
    """Return the one column that `name` means, or the several that "A+B" adds."""
    chosen = []
    for part in [name] if matching(name, entries) else name.split("+"):
        found = matching(part, entries)
        if not found:
            raise missing_column(role, part, entries)
        if len(found) > 1:
            raise InputError(
                f"'{part}' could mean {listing(found)}. Choose one for {role} by its number.",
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
    shown = ", ".join(f"{entry.number} '{entry.label}'" for entry in entries[:40])
    return shown + (", and more" if len(entries) > 40 else "")


def stem(table: Table) -> str:
    """Return a file's name without its ending."""
    return PurePath(table.name).stem


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", _fold(name))


def _fold(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())
