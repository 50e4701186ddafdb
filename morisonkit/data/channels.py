"""Taking a channel out of a record for analysis, or saying why it will not do."""

import numpy as np

from morisonkit._base import InputError
from morisonkit.data.record import Record
from morisonkit.data.roles import ROLES

OVERLOAD = 1e30  # Instruments write 9.9e37, or the like, for a reading out of range.
_WORDS = {
    "eta": "elevation",
    "u": "velocity",
    "a": "acceleration",
    "force": "force per metre",
    "total_force": "total force",
}


def missing_role(record: Record, *roles: str) -> InputError:
    """Return the error for a record that has none of `roles`."""
    wanted = " or the ".join(f"{_WORDS[role]} (--column {role}=NAME)" for role in roles)
    names = ", ".join(f"'{record.origins.get(name, name)}'" for name in list(record.channels)[:40])
    return InputError(f"A column is missing. Choose the {wanted} from: {names or 'nothing'}.")


def describe(record: Record, role: str) -> str:
    """Name a channel for a message, as in "velocity 'ADV_x'"."""
    return f"{_WORDS[role]} '{record.origins.get(role, role)}'"


def usable_span(record: Record, role: str) -> slice:
    """Return the samples from a channel's first value to its last, if it is fit for analysis."""
    if role not in record:
        raise missing_role(record, role)
    values, unit, name = record[role], record.units[role], describe(record, role)
    if unit and unit not in ROLES[role]:
        raise InputError(
            f"The {name} is in '{unit}', but must be in {ROLES[role][0]}. Choose another column, "
            f"or give the factor that converts it (--scale {role}=FACTOR)."
        )
    known = np.flatnonzero(np.isfinite(values))
    # The reader's warning, if it has one, quotes the cell at fault.
    cell = "".join(f" {w}" for w in record.warnings if f"'{record.origins.get(role)}' holds" in w)
    if not known.size:
        raise InputError(
            f"The {name} holds no numbers, only NaN or text, from {record.time[0]:g} s to "
            f"{record.time[-1]:g} s.{cell} Choose another column, or none (--column {role}=)."
        )
    span = slice(int(known[0]), int(known[-1]) + 1)
    if missing := span.stop - span.start - known.size:
        first = record.time[span][np.argmin(np.isfinite(values[span]))]
        raise InputError(
            f"The {name} has a gap: {missing} of its samples are NaN, empty or not numbers, the "
            f"first at {first:g} s.{cell} Fill the gap, or crop to one side of it (--start, --end)."
        )
    if abs(values[worst := np.nanargmax(np.abs(values))]) > OVERLOAD:
        raise InputError(
            f"The {name} is {values[worst]:g} at {record.time[worst]:g} s, which marks an overload "
            "and is no measurement. Mend it, or crop to one side of it (--start, --end)."
        )
    if known.size > 1 and np.ptp(values[span]) <= 1e-12 * np.abs(values[span]).max():
        raise InputError(
            f"The {name} is constant at {values[span.start]:g}. Check the sensor, and choose "
            f"another column or none (--column {role}=)."
        )
    return span
