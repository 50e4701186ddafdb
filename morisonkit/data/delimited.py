"""The reader for delimited text: find the table among titles and footers, and parse it."""

import io
import re
from itertools import zip_longest

import numpy as np
import pandas as pd

from morisonkit._base import FloatArray, InputError
from morisonkit.data.decoding import decode
from morisonkit.data.dialect import (
    COMMENT_MARKS,
    SPACES,
    Dialect,
    find_dialect,
    is_value,
    split_cells,
)
from morisonkit.data.table import Column, Table
from morisonkit.data.units import is_unit, split_header

# How the virtual flume and OpenFAST's programs sign their output.
_SIMULATED = re.compile(r"^\W*simulated\b|predictions were generated", re.I | re.M)
_BLANK = ' \t,;|"\f'


def read_delimited(name: str, content: bytes) -> Table:
    """Read the table in a text file.

    >>> table = read_delimited("a.csv", b"Run 7\\nt;eta\\ns;mm\\n0,0;1,5\\n0,1;2,5\\nEnd")
    >>> [(column.name, column.unit, column.values.tolist()) for column in table.columns]
    [('t', 's', [0.0, 0.1]), ('eta', 'mm', [1.5, 2.5])]
    """
    lines = decode(name, content).split("\n")
    kept = [i for i, line in enumerate(lines) if _has_content(line)]
    dialect = find_dialect(name, [lines[i] for i in kept])
    rows = _body(name, lines, kept, dialect)
    above = [line for line in lines[: rows[0]] if line.strip(_BLANK)]
    # A header repeated on every page, or after a pause, is not data.
    repeated = set(above)
    rows = [i for i in rows if lines[i] not in repeated]
    warnings = []
    if len(split_cells(lines[rows[-1]], dialect.separator)) < _least_width(lines, rows, dialect):
        warnings.append(f"Line {rows.pop() + 1} of {name} is cut short, and was left out.")
    frame = _parse(name, lines, rows, dialect)
    labels = _labels(name, above, dialect, frame.shape[1])
    columns = [
        _column(header, unit, frame[index], dialect)
        for index, (header, unit) in zip(frame.columns, labels, strict=False)
    ]
    while not columns[-1].header and np.isnan(columns[-1].values).all() and len(columns) > 1:
        columns.pop()  # Lines that end in a separator.
    return Table(name, tuple(columns), bool(_SIMULATED.search("\n".join(above))), tuple(warnings))


def _has_content(line: str) -> bool:
    text = line.lstrip(_BLANK)
    return bool(text) and (not text.startswith(COMMENT_MARKS) or text.startswith(("#N/A", "#DIV")))


def _body(name: str, lines: list[str], kept: list[int], dialect: Dialect) -> list[int]:
    """Return the line numbers from the first row of data to the last."""

    def starts(at: int) -> bool:  # A number alone in a title does not start a wider table.
        cells = split_cells(lines[kept[at]], dialect.separator)
        filled = sum(map(bool, cells))
        return (
            (len(cells) >= dialect.width if dialect.separator == SPACES else True)
            and (filled > 1 or all(dialect.is_data(lines[i]) for i in kept[at : at + 3]))
            and all(dialect.is_data(lines[i]) for i in kept[at : at + 2])
        )

    def ends(at: int) -> bool:  # Nor does "24000 samples written" continue one.
        cells = split_cells(lines[kept[at]], dialect.separator)
        wordy = dialect.separator == SPACES and sum(map(str.isalpha, cells)) > len(cells) / 2
        return dialect.is_data(lines[kept[at]]) and (not wordy or "nan" in map(str.lower, cells))

    first = next((at for at in range(len(kept)) if starts(at)), len(kept))
    last = next((at for at in range(len(kept) - 1, first, -1) if ends(at)), None)
    if last is None:
        raise InputError(
            f"{name} holds fewer than two rows of numbers. Choose a table with a row per sample."
        )
    # A first row whose key cell is empty or NaN still belongs to the table.
    while first and _lacks_key(lines[kept[first - 1]], dialect):
        first -= 1
    return kept[first : last + 1]


def _lacks_key(line: str, dialect: Dialect) -> bool:
    cells = split_cells(line, dialect.separator)
    return (
        len(cells) == dialect.width
        and all(is_value(cell) or cell.lower() in ("", "nan", "#n/a") for cell in cells)
        and not is_value(cells[dialect.key])
    )


def _least_width(lines: list[str], rows: list[int], dialect: Dialect) -> int:
    return min(len(split_cells(lines[i], dialect.separator)) for i in rows[-10:-1])


def _parse(name: str, lines: list[str], rows: list[int], dialect: Dialect) -> pd.DataFrame:
    spaced = dialect.separator == SPACES
    body = [lines[i] for i in rows]
    if spaced:
        widths = np.array([len(line.split()) for line in body])
    else:
        widths = np.array([line.rstrip(_BLANK).count(dialect.separator) + 1 for line in body])
    # Counting is quick but blind to quotes, so each suspect gets a proper look.
    for at in np.flatnonzero(widths != dialect.width if spaced else widths > dialect.width):
        cells = split_cells(body[at], dialect.separator)
        if any(cells[dialect.width :]) or (spaced and len(cells) < dialect.width):
            raise InputError(
                f"Line {rows[at] + 1} of {name} has {len(cells)} cells where the others have "
                f"{dialect.width}: '{body[at].strip()[:60]}'. Mend or delete that line."
            )
    try:
        return pd.read_csv(
            io.StringIO("\n".join(body)),
            sep=r"\s+" if spaced else dialect.separator,
            decimal=dialect.decimal,
            header=None,
            names=range(dialect.width),
            usecols=range(dialect.width),
            skipinitialspace=True,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        raise InputError(f"{name} is not a regular table: {error}. Check its quotes.") from None


def _labels(name: str, above: list[str], dialect: Dialect, width: int) -> list[tuple[str, str]]:
    """Return each column's header and units-row cell, from the last lines above the data."""
    units: list[str] = []
    for distance, line in enumerate(reversed(above)):
        commented = not _has_content(line)
        cells = _header_cells(line.strip(" ").lstrip("#%!/") if commented else line, dialect)
        fits = len(cells) >= width - _SPARE_CELLS * (dialect.separator != SPACES and not commented)
        if commented and (width == 1 or len(cells) != width):
            continue
        if not any(char.isalnum() for char in line):  # A ruled line.
            continue
        if not units and distance < len(above) - 1 and _is_units_row(cells):
            units = cells
        elif fits and not any(cells[width:]) and (width == 1 or sum(map(bool, cells)) > 1):
            return list(zip_longest(_padded(cells, width), units[:width], fillvalue=""))
        elif any(cells[width:]) and dialect.separator != SPACES:
            raise InputError(
                f"The header of {name} names {len(cells)} columns, but its rows have {width}. "
                "Give each column one name."
            )
        elif not commented:
            break
    return list(zip_longest([""] * width, units[:width], fillvalue=""))


_SPARE_CELLS = 1  # Rows may end in a separator that the header lacks.


def _padded(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]


def _is_units_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and sum(map(is_unit, filled)) > len(filled) / 2


def _header_cells(line: str, dialect: Dialect) -> list[str]:
    if dialect.width == 1:
        return [line.strip(_BLANK)]
    cells = split_cells(line, dialect.separator)
    if dialect.separator != SPACES or len(cells) == dialect.width:
        return cells
    wide = re.split(r"\s{2,}|\t", line.strip())  # Names that hold spaces, in aligned columns.
    return wide if len(wide) == dialect.width else re.findall(r"\S+(?:\s+[\[(].*?[\])])?", line)


def _column(header: str, unit: str, cells: "pd.Series[str]", dialect: Dialect) -> Column:
    name, own_unit = split_header(header)
    if unit := unit.strip("[](){} "):
        name = name if own_unit.lower() == unit.lower() else header
    unit = (unit or own_unit).strip("-")
    if cells.dtype.kind in "fiu":
        return Column(header, name, unit, cells.to_numpy(dtype=float))
    values, timestamps = dialect.numbers(cells), False
    if np.isnan(values).all() and cells.astype("string").str.contains(r"\d:\d\d").any():
        values, timestamps, unit = _seconds(cells), True, "s"
    text = cells.astype("string").fillna("").str.strip().to_numpy(dtype=object)
    bad = np.flatnonzero(np.isnan(values) & (text != ""))
    unread = (int(bad[0]), str(text[bad[0]])[:40]) if bad.size else None
    return Column(header, name, unit, values, timestamps, unread)


def _seconds(cells: "pd.Series[str]") -> FloatArray:
    """Convert ISO 8601 timestamps, or times of day, to seconds."""
    text = cells.astype("string").str.strip().str.replace(",", ".")
    text = text.str.replace(r"^(\d+:\d\d\.\d+)$", r"0:\1", regex=True)  # Minutes and seconds.
    if text.str.fullmatch(r"\d+:\d\d:\d\d(\.\d+)?").any():
        elapsed = pd.to_timedelta(text, errors="coerce")
    else:
        stamps = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
        elapsed = stamps - pd.Timestamp(0, tz="UTC")
    return np.asarray(elapsed / pd.Timedelta(seconds=1), dtype=np.float64)
