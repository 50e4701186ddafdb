"""The quick way through a large text file: study its two ends, and leave the rest to pandas."""

import io
import warnings

import numpy as np
import pandas as pd

from morisonkit._base import InputError
from morisonkit.data.formats.decoding import decode
from morisonkit.data.formats.dialect import SPACES, is_value, split_cells
from morisonkit.data.formats.layout import Layout, find_layout
from morisonkit.data.limits import MOST_VALUES, check_shape

END = 1 << 17  # Bytes studied at each end.


def read_bulk(name: str, content: bytes) -> tuple[Layout, pd.DataFrame] | None:
    """Return the layout of the file's ends and all of its cells, if the middle is regular.

    None means that the file is small, or that it needs to be read line by line.
    """
    if len(content) < 4 * END or b"\x00" in content[:END]:
        return None
    head = content[:END].splitlines(keepends=True)[:-1]
    tail = content[-END:].splitlines(keepends=True)[1:]
    try:
        layout = find_layout(name, decode(name, b"".join(head + tail)))
    except InputError:
        return None
    first, last = layout.rows[0], layout.rows[-1] - len(head)
    in_step = len(layout.lines) - (layout.lines[-1] == "") == len(head) + len(tail)
    if not in_step or layout.cut is not None or first >= len(head) or last < 0:
        return None
    start, footer = sum(map(len, head[:first])), sum(map(len, tail[last + 1 :]))
    if len(content) > MOST_VALUES:  # Otherwise there is no need to count.
        check_shape(name, values=content.count(b"\n") * layout.dialect.width)
    body = io.BytesIO(content[:-footer] if footer else content)
    body.seek(start)
    frame = _parse(body, layout)
    return None if frame is None else (layout, frame)


def _parse(body: io.BytesIO, layout: Layout) -> pd.DataFrame | None:
    dialect = layout.dialect
    spaced = dialect.separator == SPACES
    cells = split_cells(layout.lines[layout.rows[0]], dialect.separator)
    if len(cells) != dialect.width:
        return None
    wordy = [bool(cell) and (":" in cell or not is_value(cell)) for cell in cells]
    try:
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
            frame = pd.read_csv(
                body,
                sep=r"\s+" if spaced else dialect.separator,
                decimal=dialect.decimal,
                header=None,
                names=range(dialect.width),
                index_col=False,
                dtype={at: "string" if text else float for at, text in enumerate(wordy)},
                skipinitialspace=True,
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
