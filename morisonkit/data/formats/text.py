"""The reader for delimited text.

A large, regular file goes straight to pandas, after its two ends have shown the layout. Any other
file is read line by line, which is slower but allows comments and headers between the rows.
"""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from morisonkit._core import options as o
from morisonkit._core.messages import InputError, Message
from morisonkit.data.files import (
    HEAD_BYTES,
    MOST_VALUES,
    check_shape,
    contents,
    decode,
    plain,
    to_text,
)
from morisonkit.data.formats.dialect import (
    BLANK,
    SPACES,
    check_width,
    is_value,
    parse_column,
    split_cells,
)
from morisonkit.data.formats.layout import (
    QUOTED_CHARACTERS,
    Layout,
    between_rows,
    find_headers,
    find_layout,
    is_simulated,
    lists_settings,
    outside_table,
    stated_rate,
    unit_line,
)
from morisonkit.data.table import Column, Table

LEAST_BYTES = 2**19  # A smaller file is quick enough to read line by line.
# If more lines than both of these are unlike the rest, correcting single lines will not help.
_FEW_LINES, _FEW_SHARE = 5, 0.02
_TAIL_BYTES = 2**14  # A footer is looked for in this many bytes at the end.
# How files of spectra begin. NDBC's header lists frequencies. Datawell's has 12 single numbers.
_SPECTRA = {
    "SWAN": re.compile(r"SWAN +\d+ +Swan standard spectral", re.I),
    "an NDBC buoy": re.compile(r"#?YY(YY)? +MM +DD +hh( +mm)? +0?\.\d+ "),
    "a Datawell buoy": re.compile(r"( *[-+.\dE]+ *\n){12} *0?\.025\d*(,[-+ .\dE]+){5}\n"),
}


def read_delimited(name: str, file: bytes | Path) -> Table:
    """Read the table in a text file.

    >>> table = read_delimited("a.csv", b"Run 7\\nt;eta\\ns;mm\\n0,0;1,5\\n0,1;2,5\\nEnd")
    >>> [(column.name, column.unit, column.values.tolist()) for column in table.columns]
    [('t', 's', [0.0, 0.1]), ('eta', 'mm', [1.5, 2.5])]
    """
    start = contents(file, HEAD_BYTES)
    head = plain(to_text(start))
    check_width(name, head)
    for kind, pattern in _SPECTRA.items():
        if pattern.match(head):
            raise InputError(
                f"{name} is not a time series: it holds wave spectra, as {kind} writes them. Open "
                "it as a sea, with the command 'sea' or with seas.read_spectrum.",
                code="no-time-series",
            )
    if len(start) < HEAD_BYTES and lists_settings(head):
        raise InputError(
            f"{name} is not a time series: its lines give the settings of a program, as an input "
            "file of OpenFAST or HydroDyn does. Choose the file of results that the program wrote.",
            code="no-time-series",
        )
    return _read_bulk(name, file) or read_text(name, decode(name, contents(file)))


def read_text(name: str, text: str, separator: str | None = None) -> Table:
    """Read the table in `text` line by line."""
    layout = find_layout(name, plain(text), separator)
    width = layout.dialect.width
    check_shape(name, columns=width, values=width * len(layout.rows))
    return _table(name, layout, _parse_lines(name, layout))


def _table(name: str, layout: Layout, frame: pd.DataFrame) -> Table:
    """Give the parsed cells their names and units, from the lines above them."""
    first, last = frame.iloc[:3, 0], frame.iloc[:, -1]
    numbered = first.dtype.kind in "fi" and (np.diff(first) == 1).all() and last.notna().any()
    labels = find_headers(name, layout.above, layout.dialect, numbered=bool(numbered))
    columns = [
        parse_column(header, unit, frame[index], layout.dialect)
        for index, (header, unit) in zip(frame.columns, labels, strict=True)
    ]
    while not columns[-1].header and np.isnan(columns[-1].values).all() and len(columns) > 1:
        columns.pop()  # The lines end in a separator.
    labelled = len(columns) > 1 and columns[-1].header == "simulated"  # As `export` writes it.
    if labelled:
        columns.pop()
    empty_rows, blank_lines = between_rows(layout)
    return Table(
        name,
        tuple(columns),
        rate=stated_rate(layout.above),
        simulated=labelled or is_simulated(layout.above),
        empty_rows=empty_rows,
        blank_lines=blank_lines,
        left_out=outside_table(layout, [column.header for column in columns]),
        warnings=tuple(_layout_warnings(name, layout, columns)),
    )


def _layout_warnings(name: str, layout: Layout, columns: list[Column]) -> Iterator[Message]:
    if layout.cut is not None:
        yield Message(
            f"Line {layout.cut + 1} of {name} is incomplete, and was left out.",
            code="incomplete-line",
        )
    line = "" if any(column.unit for column in columns) else unit_line(layout.above)
    if line:
        yield Message(
            f"In {name}, '{line.strip()[:QUOTED_CHARACTERS]}' seems to give units, but they could "
            "not be matched to the columns. The columns are taken as SI. Put the units in the "
            "header, or give the factor that converts each column",
            o.SCALE,
            ".",
            code="units-not-matched",
            severity="serious",
        )


def _parse_lines(name: str, layout: Layout) -> pd.DataFrame:
    dialect = layout.dialect
    spaced = dialect.separator == SPACES
    body = [layout.lines[i] for i in layout.rows]
    if spaced:
        widths = np.array([len(line.split()) for line in body])
    else:
        widths = np.array([line.rstrip(BLANK).count(dialect.separator) + 1 for line in body])
    # Counting is quick, but it ignores quotes. So a line with a wrong count is split properly.
    odd = np.flatnonzero(widths != dialect.width if spaced else widths > dialect.width)
    for at in odd:
        cells = split_cells(body[at], dialect.separator)
        if any(cells[dialect.width :]) or (spaced and len(cells) < dialect.width):
            if spaced and odd.size > max(_FEW_LINES, _FEW_SHARE * len(body)):
                raise InputError(
                    f"{name} is not one table of samples: {odd.size:,} of its {len(body):,} lines "
                    f"do not have {dialect.width} cells, as the others do. The first is line "
                    f"{layout.rows[at] + 1}: '{body[at].strip()[:QUOTED_CHARACTERS]}'. Choose a "
                    "file with a row for each sample and the same columns in every row.",
                    code="irregular-table",
                )
            raise InputError(
                f"Line {layout.rows[at] + 1} of {name} has {len(cells)} cells, but the other lines "
                f"have {dialect.width}: '{body[at].strip()[:QUOTED_CHARACTERS]}'. Correct or "
                "delete that line.",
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
            f"{name} is not a regular table: {error}. Check its quotation marks.",
            code="irregular-table",
        ) from None


def _read_bulk(name: str, file: bytes | Path) -> Table | None:
    """Read a large file quickly. None means that it is small, or must be read line by line."""
    with io.BytesIO(file) if isinstance(file, bytes) else file.open("rb") as stream:
        first_bytes, size = stream.read(HEAD_BYTES), stream.seek(0, io.SEEK_END)
        if size < LEAST_BYTES or b"\x00" in first_bytes:  # Zero bytes mean UTF-16 or UTF-32.
            return None
        stream.seek(size - _TAIL_BYTES)
        # The last line of the head and the first of the tail may be incomplete.
        head, tail = first_bytes.splitlines(True)[:-1], stream.read().splitlines(True)[1:]
        layout = _layout_of_ends(name, head, tail)
        if layout is None:
            return None
        if size > 2 * MOST_VALUES:  # A value and its separator take at least two bytes.
            stream.seek(0)
            lines = sum(block.count(b"\n") for block in iter(partial(stream.read, 2**20), b""))
            check_shape(name, values=lines * layout.dialect.width)
        above, below = head[: layout.rows[0]], tail[layout.rows[-1] - len(head) + 1 :]
        start, footer = sum(map(len, above)), b"".join(below)
        stream.seek(start)
        if footer.strip() or (footer and layout.dialect.width == 1):
            frame = _parse_bulk(io.BytesIO(stream.read(size - start - len(footer))), layout)
        elif isinstance(file, Path) and all(map(_can_be_skipped, above)):
            # pandas can read a path in parallel, but not a stream.
            frame = _parse_bulk(file.absolute(), layout, skip=len(above))
        else:
            frame = _parse_bulk(stream, layout)
    return None if frame is None else _table(name, layout, frame)


def _layout_of_ends(name: str, head: list[bytes], tail: list[bytes]) -> Layout | None:
    """Return the layout, if a regular table begins in the head and finishes in the tail."""
    try:
        layout = find_layout(name, decode(name, b"".join(head + tail)))
    except InputError:
        return None
    line_count = len(layout.lines) if layout.lines[-1] else len(layout.lines) - 1
    same_lines = line_count == len(head) + len(tail)  # Not so if a quoted cell has a line end.
    in_both = layout.rows[0] < len(head) <= layout.rows[-1]
    regular = same_lines and in_both and layout.cut is None and not any(between_rows(layout))
    return layout if regular else None


def _can_be_skipped(line: bytes) -> bool:
    """Say whether pandas will certainly decode a line, and count it as one line."""
    is_utf8 = line.decode(errors="ignore").encode() == line
    return is_utf8 and line.endswith(b"\n") and line.count(b'"') % 2 == 0


def _parse_bulk(body: IO[bytes] | Path, layout: Layout, skip: int = 0) -> pd.DataFrame | None:
    """Return all the cells, or None if any row is unlike the first."""
    dialect = layout.dialect
    spaced = dialect.separator == SPACES
    cells = split_cells(layout.lines[layout.rows[0]], dialect.separator)
    if len(cells) != dialect.width:
        return None
    is_text = [bool(cell) and (":" in cell or not is_value(cell)) for cell in cells]
    kinds: dict[Any, Any] = {at: "string" if text else float for at, text in enumerate(is_text)}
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
                dtype=kinds if any(is_text) else float,
                skipinitialspace=any(is_text),  # Numbers do not need it, and it is slow.
            )
    except (ValueError, pd.errors.ParserWarning):  # A comment, a word or a long row.
        return None
    # A row with no key may be blank. With spaces as the separator, a short row has lost a cell.
    needed = [dialect.key, dialect.width - 1] if spaced else [dialect.key]
    if any(frame[at].isna().any() for at in needed):
        return None
    if is_text[dialect.key] and not np.all(frame[dialect.key].str.match(r"\d")):
        return None
    return frame
