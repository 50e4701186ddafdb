"""What a reader gives back: the columns of one file, as they were saved."""

from dataclasses import dataclass

from morisonkit._base import FloatArray


@dataclass(frozen=True, eq=False)
class Column:
    """One column. `header` is as written, or empty; `name` is the header less its `unit`.

    `unread` is the first cell that held text where a number belongs, with its row from 0.
    A column of `timestamps` holds seconds since 1970, or since its first midnight if its
    dates are absent or not in ISO 8601.
    """

    header: str
    name: str
    unit: str
    values: FloatArray
    timestamps: bool = False
    unread: tuple[int, str] | None = None


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of the file called `name`, before any has been given a role."""

    name: str
    columns: tuple[Column, ...]
    simulated: bool = False
    warnings: tuple[str, ...] = ()
