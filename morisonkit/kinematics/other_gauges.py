"""The gauges beside `eta`, which have no role in a record and so no scale of their own."""

from collections.abc import Mapping
from dataclasses import replace

from morisonkit._base import InputError, instance, one_of
from morisonkit.data import Record
from morisonkit.data.roles import ROLES


def by_channel(record: Record, gauges: Mapping[str, float]) -> dict[str, float]:
    """Return the position of each of `gauges`, under the name of its channel."""
    instance("'gauges' argument", gauges, Mapping, "each name and distance, as in {'WG2': 0.4}")
    return {_channel_name(record, name): x for name, x in gauges.items()}


def scaled_like_eta(record: Record, gauges: Mapping[str, float], factor: float | None) -> Record:
    """Multiply `gauges` by the `factor` that `eta` has had, but for those that are in metres."""
    names = [name for name in by_channel(record, gauges) if record.units[name] != "m"]
    if factor is None or not names:
        return record
    notes = [
        f"'{record.origins.get(n, n)}' was multiplied by {factor:g}, as eta was." for n in names
    ]
    return replace(
        record,
        channels={**record.channels, **{name: factor * record[name] for name in names}},
        units={**record.units, **dict.fromkeys(names, "")},
        notes=(*record.notes, *notes),
    )


def _channel_name(record: Record, name: str) -> str:
    """Return the channel of another gauge, which may be called by its name or by its column."""
    choices = {record.origins.get(own, own): own for own in record.channels if own != "eta"}
    if name not in choices.values():
        one_of("other gauge", name, choices)
    if (own := choices.get(name, name)) in ROLES:
        raise InputError(f"'{name}' is not an elevation, but {own}. Name another gauge.")
    return own
