"""Reading the header of a sheet in which a name or a unit is merged across several columns."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import median_low

from morisonkit.data.formats.dialect import SAMPLE_ROWS, is_value
from morisonkit.data.roles import role_of
from morisonkit.data.units import is_unit, split_header, to_si

Merge = tuple[range, range]  # The rows and the columns that one merged cell covers
_MOST_ROWS = 4  # Of a header: two of groups, the names and the units.


def unmerge_header(cells: list[list[str]], merges: Sequence[Merge]) -> bool:
    """Rewrite a header that has merged cells as a row of names and a row of units.

    The result says whether `cells` was changed.

    >>> cells = [["t", "Gauges [mm]", ""], ["", "WG1", "WG2"], ["0", "1", "2"], ["1", "3", "4"]]
    >>> unmerge_header(cells, [(range(2), range(1)), (range(1), range(1, 3))]), cells[:2]
    (True, [['t', 'WG1', 'WG2'], ['', '[mm]', '[mm]']])
    """
    merges = [
        (rows, columns)
        for rows, columns in merges
        if len(rows) * len(columns) > 1 and rows.start < len(cells) and len(rows) <= _MOST_ROWS
        if (text := cells[rows.start][columns.start]) and not is_value(text)
    ]
    if not merges:
        return False
    end = _header_end(cells, {row for rows, _ in merges if len(rows) > 1 for row in rows})
    near = range(max(end - _MOST_ROWS, 0), end)
    timed = any(_is_time(cell) for row in near for cell in cells[row])
    merges = [m for m in merges if m[0].start in near and not _is_title(cells, m, timed=timed)]
    # The header is the rows just above the data, up to a blank row or one that holds a setting.
    start = end - 1
    while start - 1 in near and any(cells[start - 1]) and not any(map(is_value, cells[start - 1])):
        start -= 1
    merges = [merge for merge in merges if merge[0].start >= start]
    if not merges:
        return False
    top = min(rows.start for rows, _ in merges)
    if top > start and _is_units_row(cells[top]):
        top -= 1
    block = [list(row) for row in cells[top:end]]
    unit_rows = [_is_units_row(row) for row in block]
    for rows, columns in merges:
        for column in columns:
            block[rows.start - top][column] = cells[rows.start][columns.start]
    labels = [_label(stack, unit_rows) for stack in zip(*block, strict=True)]
    own = [name for _, name, _ in labels]
    # A group's name tells apart the channels that are numbered, or that have the same name.
    names = [
        f"{group} {name}".strip() if name and (is_value(name) or own.count(name) > 1) else name
        for group, name, _ in labels
    ]
    units = [f"[{unit}]" if unit else "" for *_, unit in labels]
    cells[top:end] = [names, units] if any(units) else [names]
    return True


def _header_end(cells: list[list[str]], merged_rows: set[int]) -> int:
    """Return the index of the row after the last one above the data that is not blank."""
    sample = (sum(map(is_value, row)) for row in cells[:: len(cells) // SAMPLE_ROWS + 1])
    usual = median_low([count for count in sample if count] or [1])

    def is_data(at: int) -> bool:
        return at not in merged_rows and 2 * sum(map(is_value, cells[at])) > usual

    rows = range(len(cells))
    end = next((at for at in rows if all(map(is_data, rows[at : at + 3]))), 0)
    # Under a group, the names may be numbers. The time column then still has a word.
    if end + 1 in rows and any(map(_is_time, cells[end])):
        end += 1
    while end and not any(cells[end - 1]):
        end -= 1
    return end


def _is_title(cells: list[list[str]], merge: Merge, *, timed: bool) -> bool:
    """Say whether a merged cell is alone in its row and starts it, and is not a group's unit."""
    text, *others = cells[merge[0].start]
    if any(others) or merge[1].start or is_unit(text):
        return False
    return timed or not _own_unit(text)


def _label(stack: Sequence[str], unit_rows: list[bool]) -> tuple[str, str, str]:
    """Return the group, the name and the unit of a column, from the cells above it."""
    names, unit = list[str](), ""
    for cell, in_unit_row in zip(stack, unit_rows, strict=True):
        bracketed = cell[:1] in ("[", "(") and not split_header(cell)[0]
        # Outside a row of units, "v" is a velocity, and "N" alone is a name.
        may_be_unit = in_unit_row or bracketed or (bool(names) and not role_of(cell))
        if cell and may_be_unit and (is_unit(cell) or (in_unit_row and bool(names))):
            unit = cell.strip("[]()")
            if names:
                break  # What is under the units is a remark.
        elif cell:
            names.append(cell)
    *groups, name = names or [""]
    if not unit and not split_header(name)[1] and not _is_time(name):
        unit = next(filter(None, map(_own_unit, reversed(groups))), "")
    if _is_time(name) and (to_si(unit) or ("s",))[0] != "s":
        unit = ""  # A unit that is merged across the whole table is not that of time.
    group = groups[-1] if groups else ""
    return split_header(group)[0] if _own_unit(group) else group, name, unit


def _own_unit(text: str) -> str:
    """Return the unit in a group's name. Round brackets may also hold a remark."""
    unit = split_header(text)[1]
    return unit if is_unit(unit) or text.endswith("]") else ""


def _is_time(text: str) -> bool:
    return role_of(split_header(text)[0]) == "time"


def _is_units_row(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return 2 * sum(is_unit(cell) and not role_of(cell) for cell in filled) > len(filled)
