"""The channels of a record that an analysis uses, and the errors for those that it cannot use."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from morisonkit._core import options as o
from morisonkit._core.checks import BoolArray, FloatArray
from morisonkit._core.messages import InputError, Message, Part, Remedy, code_of
from morisonkit.data.quality.findings import (
    Finding,
    as_warnings,
    channel_findings,
    has_unknown_unit,
)
from morisonkit.data.quality.survey import Survey, is_constant, surveyed
from morisonkit.data.record import Record, check_record, moment

LEAST_SAMPLES = 16  # Fewer cannot hold a wave as well as the ends, where a filter is wrong.
MOST_LISTED = 40  # Columns named in one message.
_WORDS = {
    "eta": "elevation",
    "u": "velocity",
    "v": "cross velocity",
    "w": "vertical velocity",
    **dict.fromkeys(("fx", "fy", "fz"), "force"),
    "a": "acceleration",
    "position": "position",
    "force": "force per metre",
    "total_force": "total force",
}


@dataclass(frozen=True, eq=False)
class Selection:
    """The channels of a record that an analysis uses, each with its survey.

    The masks cover the whole record, and are true where any of the channels has that fault.

    Attributes
    ----------
    record : Record
        The whole record.
    surveys : mapping of str to Survey
        The survey of each channel. `selection[role]` gives the same.
    span : slice
        The samples from where every channel has begun to where the first one ends.
    steady : collection of str
        The channels that are constant, where the analysis allows that.
    """

    record: Record
    surveys: Mapping[str, Survey]
    span: slice
    steady: Collection[str] = ()

    def __getitem__(self, role: str) -> Survey:
        return self.surveys[role]

    def __contains__(self, role: str) -> bool:
        return role in self.surveys

    @property
    def time(self) -> FloatArray:
        """The times of the span."""
        return self.record.time[self.span]

    @property
    def holes(self) -> BoolArray:
        """Gaps and flat lines."""
        return self._any("holes")

    @property
    def unsound(self) -> BoolArray:
        """The invalid samples: gaps, flat lines and spikes."""
        return self._any("unsound")

    @property
    def still(self) -> BoolArray:
        """Still water before the waves arrive."""
        return self._any("still")

    def values(self, role: str) -> FloatArray:
        """Return a channel over the span, with straight lines across its faults."""
        return self[role].smooth[self.span]

    def only(self, *roles: str) -> Selection:
        """Return some of the channels, over the span that they share."""
        surveys = {role: self[role] for role in roles}
        return replace(self, surveys=surveys, span=_shared_span(self.record, surveys))

    def trimmed(self, unusable: BoolArray) -> Selection:
        """Return the selection from the first to the last sample that is not `unusable`."""
        return replace(self, span=_extent(~unusable))

    def spread(self, values: FloatArray) -> FloatArray:
        """Return values that cover the span on the whole record's clock, with NaN elsewhere."""
        whole = np.full(self.record.time.size, np.nan)
        whole[self.span] = values
        return whole

    def findings(self) -> list[Finding]:
        """Return the faults of every channel."""
        return [
            finding
            for role, seen in self.surveys.items()
            if role not in self.steady
            for finding in channel_findings(self.record, role, seen)
        ]

    def warnings(self, *, without: str = "") -> list[str]:
        """Return a warning for each fault, `without` those of one kind."""
        return as_warnings(self.record, [f for f in self.findings() if f.kind != without])

    def too_short(self, *more: Part) -> InputError:
        """Return the error for a span with no whole wave. `more` ends its list of remedies."""
        time = self.time if self.time.size else self.record.time
        gaps = self.holes[self.span].any()
        edges = "its ends and its gaps (NaN or flat lines)" if gaps else "its ends"
        return InputError(
            f"From {moment(time[0])} s to {moment(time[-1])} s the record holds less than one "
            f"wave, after the samples near {edges} are left out. Give a longer record, or crop "
            "less",
            *((", or fill short gaps", o.FILL) if gaps else ()),
            *more,
            ".",
            code="too-short",
        )

    def _any(self, mask: str) -> BoolArray:
        return np.any([getattr(seen, mask) for seen in self.surveys.values()], axis=0)


def select(
    record: Record,
    *roles: str,
    keep_spikes: bool = False,
    may_be_steady: bool = False,
    least: int = LEAST_SAMPLES,
) -> Selection:
    """Survey the channels `roles`, which must be present, in SI units, and share `least` samples.

    A constant channel is refused as a dead sensor, unless it `may_be_steady`.
    """
    check_record(record)
    surveys = {role: _survey(record, role, keep_spikes, may_be_steady) for role in roles}
    steady = [role for role, seen in surveys.items() if may_be_steady and seen.holes.all()]
    for role in steady:  # The survey marks a constant channel as one flat line.
        surveys[role] = replace(surveys[role], flat=np.zeros(record.time.size, dtype=bool))
    chosen = Selection(record, surveys, _shared_span(record, surveys), steady)
    if chosen.time.size < least:
        if len(roles) == 1 or chosen.span == slice(0, record.time.size):
            raise chosen.too_short()
        raise InputError(
            f"The channels have only {chosen.time.size} samples in common between "
            f"{moment(record.time[0])} s and {moment(record.time[-1])} s, which is less than one "
            "wave. Check that they are on the same clock, give a longer record, or crop less.",
            code="no-overlap",
        )
    return chosen


def select_references(
    record: Record, *roles: str, keep_spikes: bool = False, may_be_steady: bool = False
) -> tuple[Selection, list[str]]:
    """Select those of `roles` that a result can be compared with, and say why others cannot be."""
    usable, warnings = [], []
    for role in (role for role in roles if role in record):
        try:
            _survey(record, role, keep_spikes, may_be_steady)
            usable.append(role)
        except InputError as error:
            parts = (f"{role} was not compared. ", error)
            warnings.append(Message(*parts, code="not-compared", severity="caution"))
    chosen = select(record, *usable, keep_spikes=keep_spikes, may_be_steady=may_be_steady, least=0)
    return chosen, [*warnings]


def missing_role(record: Record, *roles: str) -> InputError:
    """Return the error for a record that has none of `roles`."""
    wanted = [part for role in roles for part in (" or the ", _WORDS.get(role, role), column(role))]
    return InputError(
        "A column is missing. Choose the ",
        *wanted[1:],
        f" from: {listed(record)}.",
        code="missing-column",
    )


def column(role: str, name: object = ...) -> Remedy:
    """Return the remedy that chooses the column of a role. The name "" leaves the role empty."""
    return Remedy(o.COLUMNS, {role: name})


def listed(record: Record, names: Collection[str] = ()) -> str:
    """List the columns of some channels, by default of all, for a message."""
    shown = list(names or record.channels)[:MOST_LISTED]
    return ", ".join(f"'{record.origins.get(name, name)}'" for name in shown) or "nothing"


def describe(record: Record, role: str) -> str:
    """Name a channel for a message, as in "velocity 'ADV_x'"."""
    return f"{_WORDS.get(role, 'gauge')} '{record.origins.get(role, role)}'"


def _survey(record: Record, role: str, keep_spikes: bool, may_be_steady: bool) -> Survey:
    if role not in record:
        raise missing_role(record, role)
    name, unit = describe(record, role), record.units[role]
    si = o.ROLES.get(role, o.ROLES["eta"])[0]  # A channel with no role can only be another gauge.
    if has_unknown_unit(record, role) or (role not in o.ROLES and unit not in ("", si)):
        raise InputError(
            f"The {name} is in '{unit}', but must be in {si}. Choose another column, or give the "
            "factor that converts it",
            Remedy(o.SCALE, {role: ...}),
            " and zero it on still water",
            o.ZERO,
            ".",
            code="unknown-unit",
        )
    seen = surveyed(record, role, keep_spikes=keep_spikes)
    known = seen.values[~seen.missing]
    if not known.size:
        # The reader's warning, if there is one, quotes the first cell that it could not read.
        quoted = f"'{record.origins.get(role)}'"
        said = (*record.warnings, *record.notes)
        cells = [w for w in said if code_of(w) == "text-in-column" and quoted in w]
        raise InputError(
            f"The {name} holds no numbers, only NaN or text, from {record.time[0]:g} s to "
            f"{record.time[-1]:g} s. ",
            *(part for warning in cells for part in (warning, " ")),
            "Choose another column, or none",
            column(role, ""),
            ".",
            code="empty-channel",
        )
    if known.size > 1 and is_constant(seen.smooth) and not may_be_steady:
        raise InputError(
            f"The {name} is constant at {np.median(known):g}. Check the sensor, and choose another "
            "column or none",
            column(role, ""),
            ".",
            code="constant-channel",
        )
    return seen


def _shared_span(record: Record, surveys: Mapping[str, Survey]) -> slice:
    spans = [_extent(~seen.missing) for seen in surveys.values()] or [slice(0, record.time.size)]
    return slice(max(span.start for span in spans), min(span.stop for span in spans))


def _extent(mask: BoolArray) -> slice:
    """Return the samples from the first to the last that `mask` marks."""
    if not mask.any():
        return slice(0, 0)
    return slice(int(mask.argmax()), mask.size - int(mask[::-1].argmax()))
