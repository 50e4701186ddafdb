"""The quick way through a large text file: study its two ends, and leave the rest to pandas."""

import io
import warnings
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from morisonkit._base import InputError
from morisonkit.data.formats.decoding import decode
from morisonkit.data.formats.dialect import SPACES, is_value, split_cells
from morisonkit.data.formats.layout import Layout, between_rows, find_layout
from morisonkit.data.limits import MOST_VALUES, check_shape

HEAD, TAIL = 1 << 16, 1 << 14  # Bytes studied at each end.
LEAST_BYTES = 1 << 19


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
            frame = _parse(io.BytesIO(stream.read(size - start - len(footer))), layout)
        elif isinstance(file, Path) and all(map(_can_be_skipped, above)):
            frame = _parse(file.absolute(), layout, skip=len(above))  # A path is read in parallel.
        else:
            frame = _parse(stream, layout)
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


def _parse(body: IO[bytes] | Path, layout: Layout, skip: int = 0) -> pd.DataFrame | None:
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
