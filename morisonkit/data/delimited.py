"""The reader for delimited text: find the table among titles and footers, and parse it."""

import io
import re

import numpy as np
import pandas as pd

from morisonkit._base import FloatArray, InputError
from morisonkit.data.decoding import decode
from morisonkit.data.dialect import (
    BLANK,
    SPACES,
    Dialect,
    find_dialect,
    has_content,
    is_value,
    split_cells,
)
from morisonkit.data.headers import find_headers
from morisonkit.data.table import Column, Table
from morisonkit.data.units import split_header

# How the virtual flume and OpenFAST's programs sign their output.
_SIMULATED = re.compile(r"^\W*simulated\b|predictions were generated", re.I | re.M)
_QUOTED = re.compile(
    r'"(?<![^,;\t\n]")(?:[^"]|""){0,1000}"(?![^,;\t\n])'
)  # It may hold line breaks.
_EPOCH = pd.Timestamp(0, tz="UTC")


def read_delimited(name: str, content: bytes) -> Table:
    """Read the table in a text file.

    >>> table = read_delimited("a.csv", b"Run 7\\nt;eta\\ns;mm\\n0,0;1,5\\n0,1;2,5\\nEnd")
    >>> [(column.name, column.unit, column.values.tolist()) for column in table.columns]
    [('t', 's', [0.0, 0.1]), ('eta', 'mm', [1.5, 2.5])]
    """
    text = _QUOTED.sub(lambda cell: cell[0].replace("\n", " "), decode(name, content))
    lines = text.split("\n")
    kept = [i for i, line in enumerate(lines) if has_content(line)]
    dialect = find_dialect(name, [lines[i] for i in kept])
    rows = _body(name, lines, kept, dialect)
    above = [line for line in lines[: rows[0]] if line.strip(BLANK)]
    # A header repeated on every page, or after a pause, is not data.
    repeated = set(above)
    rows = [i for i in rows if lines[i] not in repeated]
    warnings = []
    if len(split_cells(lines[rows[-1]], dialect.separator)) < _least_width(lines, rows, dialect):
        warnings.append(f"Line {rows.pop() + 1} of {name} is cut short, and was left out.")
    frame = _parse(name, lines, rows, dialect)
    labels = find_headers(name, above, dialect)
    columns = [
        _column(header, unit, frame[index], dialect)
        for index, (header, unit) in zip(frame.columns, labels, strict=True)
    ]
    while not columns[-1].header and np.isnan(columns[-1].values).all() and len(columns) > 1:
        columns.pop()  # Lines that end in a separator.
    return Table(name, tuple(columns), bool(_SIMULATED.search("\n".join(above))), tuple(warnings))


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
    # A first row with a bad key cell still belongs to the table.
    while first and _lacks_key(lines[kept[first - 1]], dialect):
        first -= 1
    return kept[first : last + 1]


def _lacks_key(line: str, dialect: Dialect) -> bool:
    """Say whether a line is data with a bad key cell. A header may number its channels 1, 2, 3."""
    cells = split_cells(line, dialect.separator)
    if len(cells) != dialect.width or is_value(cells[dialect.key]):
        return False
    fractions = [cell for cell in cells if is_value(cell) and not cell.isdigit()]
    return len(fractions) >= dialect.width / 2 or cells[dialect.key].lower() in ("nan", "#n/a")


def _least_width(lines: list[str], rows: list[int], dialect: Dialect) -> int:
    return min(len(split_cells(lines[i], dialect.separator)) for i in rows[-10:-1])


def _parse(name: str, lines: list[str], rows: list[int], dialect: Dialect) -> pd.DataFrame:
    spaced = dialect.separator == SPACES
    body = [lines[i] for i in rows]
    if spaced:
        widths = np.array([len(line.split()) for line in body])
    else:
        widths = np.array([line.rstrip(BLANK).count(dialect.separator) + 1 for line in body])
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


def _column(header: str, unit: str, cells: "pd.Series[str]", dialect: Dialect) -> Column:
    name, own_unit = split_header(header)
    unit = unit.strip("[](){}- ")
    if unit and own_unit.lower() != unit.lower() and header[-1:] not in ")]}":
        name = header  # The N of "gauge_N" is no unit if the units row says mm.
    unit = unit or own_unit.strip("-")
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
    """Convert timestamps to seconds."""
    text = cells.astype("string").str.strip().str.replace(",", ".")
    elapsed = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce") - _EPOCH
    if elapsed.isna().all():
        # 05/03 may be March or May, but elapsed time needs only to know when the date changes.
        text = text.str.replace(r"^(\d+:\d\d\.\d+)$", r"0:\1", regex=True)  # Minutes and seconds.
        parts = text.str.extract(r"^(.*?)(\d+:\d\d:\d\d(?:\.\d+)?)$")
        days = pd.to_timedelta(pd.factorize(parts[0])[0], unit="D")
        elapsed = pd.to_timedelta(parts[1], errors="coerce") + days
    return np.asarray(elapsed / pd.Timedelta(seconds=1), dtype=np.float64)
