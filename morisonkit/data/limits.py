"""How much a file may hold. Readers check before they allocate, so that a refusal is quick."""

from morisonkit._base import InputError

MOST_BYTES = 500_000_000  # On disk, and again once unpacked.
MOST_COLUMNS = 1000
MOST_VALUES = 100_000_000
MOST_CELLS = 20_000_000  # In a sheet's used range, where an empty cell costs memory too.


def check_bytes(name: str, count: int, *, unpacked: bool = False) -> None:
    """Refuse a file that is too large."""
    if count > MOST_BYTES:
        size = "unpacks to a size" if unpacked else f"is {count / 1e6:,.0f} MB,"
        raise InputError(
            f"{name} {size} above the limit of {MOST_BYTES / 1e6:g} MB. "
            "Save fewer channels, or a shorter part of the record."
        )


def check_shape(name: str, *, columns: int = 0, values: int = 0) -> None:
    """Refuse a file with too many columns, or too many values in all."""
    if columns > MOST_COLUMNS:
        raise InputError(
            f"{name} has {columns:,} columns, above the limit of {MOST_COLUMNS:,}. Save only the "
            "channels that you need, with a column for each channel and a row for each sample."
        )
    if values > MOST_VALUES:
        raise InputError(
            f"{name} holds {values:,} values, above the limit of {MOST_VALUES:,}. "
            "Save fewer channels, or a shorter part of the record."
        )
