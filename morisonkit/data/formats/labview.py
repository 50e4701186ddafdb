"""The reader for .lvm, the text format of LabVIEW.

A file has one or more segments. The header of a segment gives each channel its own start, X0, and
its own step, Delta_X. An X column holds the times of only the first channel after it.
"""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import InputError
from morisonkit.data.files import check_numbers, decode, need
from morisonkit.data.formats.variables import with_remarks
from morisonkit.data.table import Table, array_column

_SPECIAL_BLOCK = re.compile(r"^\*{3}Start_Special.*?(^\*{3}End_Special[^\n]*\n|\Z)", re.M | re.S)
_ROUNDING = 5e-7  # Delta_X is usually written with six decimals.
_SAME_TIME = 0.01  # Times that differ by less than this share of a step differ only by rounding.
_LATE_STAMP = 0.1  # The computer may stamp a segment up to about so many seconds late.


@dataclass(frozen=True, eq=False)
class _Piece:
    """One channel in one segment.

    `start` and `step` are X0 and Delta_X, `block` is the number of samples in each write, `stamp`
    is its date and time in seconds, and `x` is the X column before it. Each is None if absent.
    """

    header: str
    unit: str
    values: FloatArray
    start: float | None
    step: float | None
    block: float | None
    stamp: float | None
    x: FloatArray | None
    time: FloatArray | None = None


def read_lvm(name: str, content: bytes) -> list[Table]:
    """Return a table for each clock, with the segments joined."""
    lvm_read = need("lvm_read", f"Reading the LabVIEW file {name}")
    text, specials = _SPECIAL_BLOCK.subn("", decode(name, content).strip() + "\n")
    separator = "," if re.search(r"^Separator,", text, re.M) else "\t"
    width = max(line.count(separator) for line in text.splitlines())
    check_numbers(name, len(content), columns=width // 2, values=width * text.count("\n"))
    # Do not use lvm_read.read. It loads any pickle beside the file, and a pickle can run code.
    parsed = lvm_read.read_str(text)
    segments = [parsed[n] for n in range(parsed["Segments"]) if parsed[n]["data"].size]
    if len({(*s["Channel names"], *filter(None, s.get("Y_Unit_Label", ()))) for s in segments}) > 1:
        raise InputError(
            f"The segments of {name} hold different channels or units. Save each run in a file of "
            "its own.",
            code="segments-differ",
        )
    if any(re.match("(?i)freq", kind) for s in segments for kind in s.get("X_Dimension", ())):
        raise InputError(
            f"{name} holds a spectrum: its X_Dimension is frequency. Choose a time series.",
            code="no-time-series",
        )
    left_out = ["the special blocks"] if specials else []
    if any(re.search(r"\d", comment) for s in segments for comment in s.get("comments", ())):
        left_out.append("the comments")
    notes: list[str] = []
    timed = [_timed(_pieces(segment), notes) for segment in segments]
    tables: list[Table] = []
    for pieces in zip(*_in_turn(timed, notes), strict=True):
        _add_channel(name, pieces, tables)
    return with_remarks(tables, left_out, notes)


def _pieces(segment: dict[str, Any]) -> list[_Piece]:
    names, rows = segment["Channel names"], segment["data"]
    # The header's lists skip the first X column, but have a blank for each later one.
    skipped = int(names[0] == "X_Value")
    pieces, x = [], None
    for index, header in enumerate(names):
        values = rows[:, index] if index < rows.shape[1] else np.full(len(rows), np.nan)
        if header == "X_Value":
            x = values if np.isfinite(values).any() else None
        elif header != "Comment":
            unit, start, step, block, date, clock = (
                _header_value(segment, key, index - skipped)
                for key in ("Y_Unit_Label", "X0", "Delta_X", "Samples", "Date", "Time")
            )
            stamp = _stamp(date, clock)
            pieces.append(_Piece(header, unit or "", values, start, step or None, block, stamp, x))
    return pieces


def _header_value(segment: dict[str, Any], key: str, index: int) -> Any:
    """Return a channel's entry in a line of the header, or None if it is absent."""
    entries = segment.get(key, [])
    entry = entries[index] if index < len(entries) else None
    return None if isinstance(entry, float) and np.isnan(entry) else entry


def _stamp(date: str | None, clock: str | None) -> float | None:
    """Return seconds since 1970. LabVIEW writes a date near 1904 if the time was not set."""
    try:
        moment = datetime.datetime.fromisoformat(f"{date} {clock}+00:00".replace("/", "-"))
    except ValueError:
        return None
    return moment.timestamp() if moment.year > 1904 else None


def _length(values: FloatArray) -> int:
    """Count the rows up to the last one that holds a number."""
    return int(np.flatnonzero(np.isfinite(values)).max(initial=-1)) + 1


def _timed(pieces: list[_Piece], notes: list[str]) -> list[_Piece]:
    """Give each channel of a segment its own times, and remove the empty cells that fill it out."""
    filled = [piece for piece in pieces if _length(piece.values)]
    timed = []
    for piece in pieces:
        # The first channel after an X column is the one whose times that column holds.
        lead = next((other for other in filled if other.x is piece.x), piece)
        in_step = (piece.block, _length(piece.values)) == (lead.block, _length(lead.values))
        if piece.x is not None and piece.step == 1 != lead.step and in_step:
            notes.append(
                f"'{piece.header}' was timed by the X column. Its Delta_X is 1 s, which LabVIEW "
                "writes if it was given no step."
            )
            piece = replace(piece, step=lead.step)
        alike = [
            p for p in filled if p.x is piece.x and (p.step, p.block) == (piece.step, piece.block)
        ]
        length = max((_length(p.values) for p in [piece, *alike]), default=0)
        delay = _delay(piece, filled[0]) if filled else 0.0
        if delay:
            notes.append(f"'{piece.header}' was timed by its own time stamp in the header.")
        offset = (piece.start or 0.0) - (lead.start or 0.0) + _delay(piece, lead)
        rows, time = np.arange(length), _lead_times(lead, len(piece.values))
        if time is not None:
            rows, time = _own_times(piece, lead, filled, rows, time)
            time = time + offset + delay - _delay(piece, lead)
        elif piece.step:
            time = (piece.start or 0.0) + piece.step * rows
        if piece in filled and piece.x is not None and (offset or piece.step != lead.step):
            notes.append(
                f"'{piece.header}' was timed by its own X0 and Delta_X, because the X column holds "
                f"the times of '{lead.header}'."
            )
        timed.append(replace(piece, values=piece.values[rows], time=time))
    return timed


def _delay(piece: _Piece, first: _Piece) -> float:
    """Return how much later than the `first` a waveform began, if only its time stamp says so."""
    if piece.stamp is None or first.stamp is None or piece.start != first.start:
        return 0.0
    delay = round(piece.stamp - first.stamp, 6)
    is_waveform = piece.step not in (None, 1) and first.step not in (None, 1)
    return delay if is_waveform and abs(delay) > _SAME_TIME * (piece.step or 0) else 0.0


def _lead_times(lead: _Piece, length: int) -> FloatArray | None:
    """Return the time of the first channel in each row, continued where its X column has ended."""
    if lead.x is None:
        return (lead.start or 0.0) + lead.step * np.arange(length) if lead.step else None
    known = _length(lead.x)
    later = lead.x[known - 1] + _exact_step(lead) * np.arange(1, length - known + 1)
    return np.append(lead.x[:known], later)


def _exact_step(lead: _Piece) -> float:
    """Return a channel's step, with the further digits that an even X column gives."""
    step = lead.step or np.nan
    if lead.x is None or (known := _length(lead.x)) < 2:
        return step
    mean = float(lead.x[known - 1] - lead.x[0]) / (known - 1)
    return mean if abs(mean - step) <= 2 * _ROUNDING or not lead.step else step


def _own_times(
    piece: _Piece, lead: _Piece, filled: list[_Piece], rows: Any, time: FloatArray
) -> tuple[Any, FloatArray]:
    """Return the rows that hold a channel, and their times if it began with the `lead`."""
    step = piece.step or lead.step or 0.0
    if lead.step and step and step != lead.step:
        # Rates are usually whole multiples of each other, which removes the rounding of Delta_X.
        exact, ratio = _exact_step(lead), step / lead.step
        whole = exact * round(ratio) if ratio > 1 else exact / round(1 / ratio)
        step = whole if abs(whole - step) <= _ROUNDING else step
    # Under one header, each write takes as many rows as its longest channel.
    block = int(max((other.block or 0 for other in filled), default=0))
    if 0 < block < len(piece.values) and any(other.block != block for other in filled):
        writes, places = np.divmod(np.arange(len(piece.values)), block)
        if all(np.isnan(p.values[places >= (p.block or block)]).all() for p in filled):
            rows = rows[places[rows] < (piece.block or block)]
            if lead.x is None:
                time = time[0] + writes * (lead.block or block) * (lead.step or 0.0)
            return rows, time[rows - places[rows]] + step * places[rows]
    same = (
        not piece.step or not lead.step or piece.step == lead.step or lead.block == piece.block == 1
    )
    return rows, time[rows] if same else time[0] + step * rows


def _in_turn(segments: list[list[_Piece]], notes: list[str]) -> list[list[_Piece]]:
    """Move each segment whose times start again, so that it follows the one before it."""
    placed = segments[:1]
    for segment in segments[1:]:
        pairs = [
            (old, new, old.time, new.time)
            for old, new in zip(placed[-1], segment, strict=True)
            if old.time is not None and new.time is not None and old.time.size and new.time.size
        ]
        shift = 0.0
        if pairs and pairs[0][3][0] <= pairs[0][2][0]:
            old, new, before, after = pairs[0]
            end = before[-1] + (old.step or 0.0)
            if old.stamp is not None and new.stamp is not None and new.stamp > old.stamp:
                stamped = before[0] + new.stamp - old.stamp
                slack = _LATE_STAMP if new.stamp % 1 or old.stamp % 1 else 1  # In whole seconds
                is_pause = stamped - end > slack + (old.step or 0.0)
                is_reading = before.size == 1  # One reading has no true step, but only its stamp.
                shift = (stamped if is_pause or is_reading else end) - after[0]
                notes.append("The segments were placed by their time stamps, as X0 starts again.")
            elif new.x is None:  # An X column that starts again is left for the clock to refuse.
                shift = end - after[0]
                notes.append("The segments state no later start, so they were joined end to end.")
        placed.append([p if p.time is None else replace(p, time=p.time + shift) for p in segment])
    return placed


def _add_channel(name: str, pieces: tuple[_Piece, ...], tables: list[Table]) -> None:
    """Join a channel's segments, and add it to the table that has its clock, or to a new one."""
    used = [piece for piece in pieces if _length(piece.values)]
    if not used:
        return
    first = used[0]
    column = array_column(first.header, np.concatenate([p.values for p in used]), first.unit)
    times = [piece.time for piece in used if piece.time is not None]
    table = Table(name, (column,), time=np.concatenate(times) if len(times) == len(used) else None)
    if table.time is not None and first.x is None and first.step:
        even = table.time[0] + first.step * np.arange(table.length)
        if np.abs(table.time - even).max() < _SAME_TIME * first.step:
            table = Table(name, (column,), rate=1 / first.step, start=float(even[0]))
    for at, other in enumerate(tables):
        same = (other.length, other.rate, other.start) == (table.length, table.rate, table.start)
        if same and np.array_equal(other.time, table.time):  # type: ignore[arg-type]
            tables[at] = replace(other, columns=(*other.columns, column))
            return
    tables.append(table)
