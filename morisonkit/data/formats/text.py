"""The reader for delimited text."""

from __future__ import annotations

import io
import warnings
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.messages import InputError, Message
from morisonkit.data.files import MOST_VALUES, check_shape, contents, decode, plain, to_text
from morisonkit.data.formats.dialect import (
    BLANK,
    SPACES,
    Dialect,
    check_width,
    is_value,
    parse_column,
    split_cells,
)
from morisonkit.data.formats.layout import (
    Layout,
    between_rows,
    find_headers,
    find_layout,
    is_simulated,
    stated_rate,
    unit_line,
)
from morisonkit.data.table import Table

HEAD, TAIL = 1 << 16, 1 << 14  # Bytes studied at each end.
LEAST_BYTES = 1 << 19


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
    warnings = [
        Message(f"Line {line} of {name} is cut short, and was left out.", code="incomplete-line")
        for line in cut
    ]
    if not any(column.unit for column in columns) and (line := unit_line(layout.above)):
        warnings.append(
            Message(
                f"In {name}, '{line.strip()[:60]}' seems to give units, but could not be matched to "
                "the columns, which are taken as SI. Put the units in the header, or give the factor",
                o.SCALE,
                ".",
                code="units-not-matched",
                severity="serious",
            )
        )
    empty_rows, blank_lines = between_rows(layout)
    return Table(
        name,
        tuple(columns),
        rate=stated_rate(layout.above),
        simulated=labelled or is_simulated(layout.above),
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
                f"{dialect.width}: '{body[at].strip()[:60]}'. Mend or delete that line.",
                code="irregular-row",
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
        raise InputError(
            f"{name} is not a regular table: {error}. Check its quotes.", code="irregular-table"
        ) from None


def read_bulk(name: str, file: bytes | Path) -> tuple[Layout, pd.DataFrame] | None:
    """Return the layout of the file's ends and all of its cells, if the middle is regular.

    None means that the file is small, or that it needs to be read line by line.
    """
    with io.BytesIO(file) if isinstance(file, bytes) else file.open("rb") as stream:
        first_bytes, size = stream.read(HEAD), stream.seek(0, io.SEEK_END)
        if size < LEAST_BYTES or b"\x00" in first_bytes:
            return None
        stream.seek(size - TAIL)
        head, tail = first_bytes.splitlines(True)[:-1], stream.read().splitlines(True)[1:]
        if (layout := _layout(name, head, tail)) is None:
            return None
        if size > 2 * MOST_VALUES:  # A smaller file cannot hold too many.
            stream.seek(0)
            lines = sum(block.count(b"\n") for block in iter(partial(stream.read, 1 << 20), b""))
            check_shape(name, values=lines * layout.dialect.width)
        above, below = head[: layout.rows[0]], tail[layout.rows[-1] - len(head) + 1 :]
        start, footer = sum(map(len, above)), b"".join(below)
        stream.seek(start)
        if footer.strip() or (footer and layout.dialect.width == 1):
            frame = _parse_bulk(io.BytesIO(stream.read(size - start - len(footer))), layout)
        elif isinstance(file, Path) and all(map(_can_be_skipped, above)):
            frame = _parse_bulk(
                file.absolute(), layout, skip=len(above)
            )  # A path is read in parallel.
        else:
            frame = _parse_bulk(stream, layout)
    return None if frame is None else (layout, frame)


def _layout(name: str, head: list[bytes], tail: list[bytes]) -> Layout | None:
    """Return the layout of the ends, if the table begins in the one and finishes in the other."""
    try:
        layout = find_layout(name, decode(name, b"".join(head + tail)))
    except InputError:
        return None
    in_step = len(layout.lines) - (layout.lines[-1] == "") == len(head) + len(tail)
    spans = layout.rows[0] < len(head) <= layout.rows[-1]
    regular = in_step and spans and layout.cut is None and not any(between_rows(layout))
    return layout if regular else None


def _can_be_skipped(line: bytes) -> bool:
    """Say whether pandas is sure to take a line as one line, and to be able to decode it."""
    is_utf8 = line.decode(errors="ignore").encode() == line
    return is_utf8 and line.endswith(b"\n") and line.count(b'"') % 2 == 0


def _parse_bulk(body: IO[bytes] | Path, layout: Layout, skip: int = 0) -> pd.DataFrame | None:
    dialect = layout.dialect
    spaced = dialect.separator == SPACES
    cells = split_cells(layout.lines[layout.rows[0]], dialect.separator)
    if len(cells) != dialect.width:
        return None
    wordy = [bool(cell) and (":" in cell or not is_value(cell)) for cell in cells]
    kinds: dict[Any, Any] = {at: "string" if text else float for at, text in enumerate(wordy)}
    try:
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
            frame = pd.read_csv(
                body,
                sep=r"\s+" if spaced else dialect.separator,
                decimal=dialect.decimal,
                compression=None,
                skiprows=skip,
                skip_blank_lines=dialect.width > 1,  # In one column, a blank line may be a sample.
                header=None,
                names=range(dialect.width),
                index_col=False,
                dtype=kinds if any(wordy) else float,
                skipinitialspace=any(wordy),  # Numbers do not need it, and it is slow.
            )
    except (ValueError, pd.errors.ParserWarning):  # A comment, a word or a long row.
        return None
    # A row with no key may be blank, and a short row between spaces has lost a cell.
    needed = [dialect.key, dialect.width - 1] if spaced else [dialect.key]
    if any(frame[at].isna().any() for at in needed):
        return None
    if wordy[dialect.key] and not np.all(frame[dialect.key].str.match(r"\d")):
        return None
    return frame
