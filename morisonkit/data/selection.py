"""Taking a channel out of a record for analysis, or saying why it will not do."""

from dataclasses import dataclass

import numpy as np

from morisonkit._core.checks import InputError
from morisonkit.data.quality.findings import has_unknown_unit
from morisonkit.data.quality.survey import Survey, surveyed
from morisonkit.data.record import Record
from morisonkit.data.roles import ROLES

_WORDS = {
    "eta": "elevation",
    "u": "velocity",
    "v": "cross velocity",
    "w": "vertical velocity",
    **dict.fromkeys(("fx", "fy", "fz"), "force"),
    "a": "acceleration",
    "force": "force per metre",
    "total_force": "total force",
}


@dataclass(frozen=True, eq=False)
class Channel:
    """A channel's survey, and the `span` from its first value to its last."""

    survey: Survey
    span: slice


def missing_role(record: Record, *roles: str) -> InputError:
    """Return the error for a record that has none of `roles`."""
    wanted = " or the ".join(f"{_WORDS[role]} (--column {role}=NAME)" for role in roles)
    names = ", ".join(f"'{record.origins.get(name, name)}'" for name in list(record.channels)[:40])
    return InputError(f"A column is missing. Choose the {wanted} from: {names or 'nothing'}.")


def describe(record: Record, role: str) -> str:
    """Name a channel for a message, as in "velocity 'ADV_x'"."""
    return f"{_WORDS.get(role, 'gauge')} '{record.origins.get(role, role)}'"


def usable_channel(
    record: Record, role: str, *, keep_spikes: bool = False, may_be_steady: bool = False
) -> Channel:
    """Survey a channel, if it is there, is in SI units and moves."""
    if role not in record:
        raise missing_role(record, role)
    name = describe(record, role)
    si = ROLES.get(role, ROLES["eta"])[0]  # A channel with no role can only be another gauge.
    if has_unknown_unit(record, role) or (role not in ROLES and record.units[role] not in ("", si)):
        raise InputError(
            f"The {name} is in '{record.units[role]}', but must be in {si}. Choose "
            f"another column, or give the factor that converts it (--scale {role}=FACTOR) and "
            "zero it on still water (--zero)."
        )
    seen = surveyed(record, role, keep_spikes=keep_spikes)
    known = np.flatnonzero(~seen.missing)
    if not known.size:
        # The reader's warning, if it has one, quotes the cell at fault.
        quoted = f"'{record.origins.get(role)}' holds"
        cell = "".join(f" {warning}" for warning in record.warnings if quoted in warning)
        raise InputError(
            f"The {name} holds no numbers, only NaN or text, from {record.time[0]:g} s to "
            f"{record.time[-1]:g} s.{cell} Choose another column, or none (--column {role}=)."
        )
    if (
        known.size > 1
        and not may_be_steady
        and np.ptp(seen.smooth) <= 1e-12 * np.abs(seen.smooth).max()
    ):
        raise InputError(
            f"The {name} is constant at {np.median(seen.values[known]):g}. Check the sensor, and "
            f"choose another column or none (--column {role}=)."
        )
    return Channel(seen, slice(int(known[0]), int(known[-1]) + 1))
