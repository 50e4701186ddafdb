"""The reader for delimited text."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from morisonkit._base import InputError
from morisonkit.data.formats import metadata
from morisonkit.data.formats.bulk import HEAD, read_bulk
from morisonkit.data.formats.cells import parse_column
from morisonkit.data.formats.decoding import contents, decode, plain, to_text
from morisonkit.data.formats.dialect import BLANK, SPACES, Dialect, check_width, split_cells
from morisonkit.data.formats.headers import find_headers
from morisonkit.data.formats.layout import Layout, between_rows, find_layout
from morisonkit.data.limits import check_shape
from morisonkit.data.table import Table


def read_delimited(name: str, file: bytes | Path) -> Table:
    """Read the table in a text file.

    >>> table = read_delimited("a.csv", b"Run 7\\nt;eta\\ns;mm\\n0,0;1,5\\n0,1;2,5\\nEnd")
    >>> [(column.name, column.unit, column.values.tolist()) for column in table.columns]
    [('t', 's', [0.0, 0.1]), ('eta', 'mm', [1.5, 2.5])]
    """
    check_width(name, plain(to_text(contents(file, HEAD))))
    if quick := read_bulk(name, file):
        return _table(name, *quick)
    return read_text(name, decode(name, contents(file)))


def read_text(name: str, text: str, separator: str | None = None) -> Table:
    """Read the table in `text` line by line, which copes with anything between its rows."""
    layout = find_layout(name, plain(text), separator)
    width = layout.dialect.width
    check_shape(name, columns=width, values=width * len(layout.rows))
    return _table(name, layout, _parse(name, layout.lines, layout.rows, layout.dialect))


def _table(name: str, layout: Layout, frame: pd.DataFrame) -> Table:
    first, last = frame.iloc[:3, 0], frame.iloc[:, -1]
    numbered = first.dtype.kind in "fi" and (np.diff(first) == 1).all() and last.notna().any()
    labels = find_headers(name, layout.above, layout.dialect, numbered=bool(numbered))
    columns = [
        parse_column(header, unit, frame[index], layout.dialect)
        for index, (header, unit) in zip(frame.columns, labels, strict=True)
    ]
    while not columns[-1].header and np.isnan(columns[-1].values).all() and len(columns) > 1:
        columns.pop()  # Lines that end in a separator.
    labelled = len(columns) > 1 and columns[-1].header == "simulated"  # As `export` writes it.
    columns = columns[: len(columns) - labelled]
    cut = [] if layout.cut is None else [layout.cut + 1]
    warnings = [f"Line {line} of {name} is cut short, and was left out." for line in cut]
    if not any(column.unit for column in columns) and (line := metadata.unit_line(layout.above)):
        warnings.append(
            f"In {name}, '{line.strip()[:60]}' seems to give units, but could not be matched to "
            "the columns, which are taken as SI. Put the units in the header, or give the factor "
            "(--scale)."
        )
    empty_rows, blank_lines = between_rows(layout)
    return Table(
        name,
        tuple(columns),
        rate=metadata.stated_rate(layout.above),
        simulated=labelled or metadata.is_simulated(layout.above),
        empty_rows=empty_rows,
        blank_lines=blank_lines,
        warnings=tuple(warnings),
    )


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
