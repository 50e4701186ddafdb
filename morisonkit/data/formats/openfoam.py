"""The readers for the text that CFD solvers write: OpenFOAM, waves2Foam and Fluent."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from morisonkit._core.checks import FloatArray
from morisonkit._core.messages import InputError, Message
from morisonkit.data.files import START_BYTES, check_shape, contents, decode, plain, to_text
from morisonkit.data.formats.layout import QUOTED_CHARACTERS
from morisonkit.data.pieces import MOST_STOPS, after_restarts
from morisonkit.data.table import Column, Table, array_column

_TIME_HEADING = re.compile(r"^# *Time\b(.*)", re.M)
# Such as "forces(pressure viscous)" or "local moment(pressure, viscous)". CofR is one vector.
_LOAD_GROUP = re.compile(r"CofR|(local ?)?(force|moment)s? ?[(\[]([^)\]]*)[)\]]", re.I)
_FORCES = re.compile(r"^# *Time\s+(CofR\s+)?(forces ?[(\[]pressure|\(?total_x\s)", re.M)
_PROBE = re.compile(r"^# *Probe +(\d+) +(\(.*?\))", re.M)
_OLD_PROBES = re.compile(r"^# +x\s.*\n# +y\s.*\n# +z\s.*\n# +Time", re.M)
# The titles of other function objects, or a row with a vector under OpenFOAM's heading.
_OTHER_FUNCTIONS = re.compile(
    r"^# *(Force (and moment )?coefficients|(Location \d+|Region type) *:)"
    r"|^# *Time\b.*\n *[\d.e+-]+\s.*\(([\d.e+-]+ ){2,8}[\d.e+-]+\)",
    re.M,
)
# waves2Foam gives the gauges' x, y and z in three rows, at the times -1, -2 and -3.
_WAVES2FOAM = re.compile(r"(?:#? *Time\s(.*)\n)? *-1\s.*\n *-2\s.*\n *-3\s.*\n *\d")
_FLUENT = re.compile(r'".*"\s*\n".*"\s*\n\((".*") *\)\s*\n|"Convergence history.*\n(".*")\s*\n')
_NOT_A_ROW = re.compile(r'\s*(#|\(?"|Time\b|\D*$)')  # A comment, a heading, or no digit at all
_WAVES2FOAM_BYTES = 2**16  # Its first four lines are this long with a thousand gauges.
_NO_VALUE = 1e15  # OpenFOAM writes -1e15 or -1e300 for a probe or a gauge that found nothing.
_MOST_PLACES = 10  # Positions given in one note.
_TO_SPACES = str.maketrans("(),", "   ")


def read_any(name: str, file: bytes | Path) -> list[Table] | None:
    """Return the table in a solver's text file, or None if no solver wrote the file."""
    start = plain(to_text(contents(file, _WAVES2FOAM_BYTES))).lstrip()
    head = start[:START_BYTES]
    if _FORCES.search(head):
        reader = _forces
    elif _PROBE.search(head) or _OLD_PROBES.match(start):
        reader = _probes
    elif _OTHER_FUNCTIONS.search(head):
        reader = _other_function
    elif _WAVES2FOAM.match(start):
        reader = _gauges
    elif _FLUENT.match(head):
        reader = _report
    else:
        return None
    return [after_restarts(reader(name, decode(name, contents(file))))]


def _forces(name: str, text: str) -> Table:
    """Return the totals Fx, Fy, Fz and Mx, My, Mz, as far as they are there, then their parts."""
    table, (time, *values), row = _numbers(name, text)
    heading = _heading(text)
    groups = list(_load_groups(heading))
    if groups:
        # Brackets show how many parts a force has, so a heading that omits one cannot mislead.
        first = re.search(r"\(\s*\(.*?\)\s*\)", row)
        parts = next(parts for kind, _, parts in groups if kind == "F")
        agrees = first is None or first[0].count(")") == len(parts) + 1
    else:  # OpenCFD's releases write the forces and the moments in two files of the same form.
        title = re.search(r"^# *(Force|Moment)", text, re.M)
        is_moment = title[1] == "Moment" if title else "moment" in name.lower()
        groups, agrees = [("M" if is_moment else "F", "", re.findall(r"(\w+)_x", heading))], True
    count = 3 * sum(len(parts) for _, _, parts in groups)
    if len(values) < count or not agrees:
        raise _mismatch(name, len(values), count)
    totals: list[Column] = []
    others: list[Column] = []
    for kind, frame, parts in groups:
        block = np.reshape(values[: 3 * len(parts)], (len(parts), 3, -1))
        del values[: 3 * len(parts)]
        unit = {"F": "N", "M": "N m"}.get(kind, "m")
        # If the file has its own total, that replaces the sum.
        vectors = {"total": block.sum(axis=0), **dict(zip(parts, block, strict=True))}
        for part, vector in vectors.items():
            suffix = frame if part == "total" else f"{frame} {part}"
            (others if suffix or unit == "m" else totals).extend(
                array_column(f"{kind}{axis}{suffix}", series, unit)
                for axis, series in zip("xyz", vector, strict=True)
            )
    others += (array_column(f"value {n}", series) for n, series in enumerate(values, count + 1))
    return replace(table, columns=(array_column("Time", time, "s"), *totals, *others))


def _load_groups(heading: str) -> Iterator[tuple[str, str, list[str]]]:
    """Give the symbol, the frame and the parts of each group of vectors that a heading names."""
    for found in _LOAD_GROUP.finditer(heading):
        if found[2]:
            frame = " local" if found[1] else ""
            yield found[2][0].upper(), frame, found[3].replace(",", " ").split()
        else:
            yield "CofR ", "", ["total"]


def _probes(name: str, text: str) -> Table:
    """Name each column by its field, component and probe, as in "Ux probe 0"."""
    table, values, row = _numbers(name, text)
    # Only the file's name gives the field. A copy may be called "probes-U" or "U_12.dat".
    field = re.sub(r"(?i)^probes?\d*[-_. ]|([-_. ][\d.]+)?(\.(dat|txt|csv))?$", "", name)
    field = "U" if re.search(r"(?<![A-Za-z])U(?![A-Za-z])", name) else field or "value"
    places = _PROBE.findall(text)
    sizes = _sizes(row)
    numbers = [number for number, _ in places] if len(places) == len(sizes) else range(len(sizes))
    headers = [
        f"{field}{axis} probe {number}"
        for number, size in zip(numbers, sizes, strict=True)
        for axis in _axes(size)
    ]
    table = _named(table, headers, values, "m/s" if field == "U" else "")
    return _with_places(table, [f"probe {number} at {place}" for number, place in places])


def _other_function(name: str, text: str) -> Table:
    """Read any other function object, with a column for each component of each value."""
    table, values, row = _numbers(name, text)
    sizes, words = _sizes(row), _heading(text).split()
    if len(words) != len(sizes):
        words = [f"value {number}" for number in range(1, len(sizes) + 1)]
    headers = [
        f"{word} {axis}" for word, size in zip(words, sizes, strict=True) for axis in _axes(size)
    ]
    # "Cd(f)" and "sum(phi)" are names, with no unit in their brackets.
    return _named(table, [re.sub(r"\((.*?)\)", r" \1", header) for header in headers], values)


def _gauges(name: str, text: str) -> Table:
    """Read waves2Foam's surfaceElevation.dat."""
    table, values, _ = _numbers(name, text)
    found = _WAVES2FOAM.match(text.lstrip())
    headers = found[1].split() if found and found[1] else []
    headers = headers or [f"gauge_{number}" for number in range(len(values) - 1)]
    table = _named(table, headers, values[:, values[0] >= 0], "m")
    places = [
        f"{header} at ({x:g} {y:g} {z:g})"
        for header, (x, y, z) in zip(headers, values[1:, :3], strict=True)
    ]
    return _with_places(table, places)


def _report(name: str, text: str) -> Table:
    """Read a report file of Fluent, or a monitor file of its older releases."""
    table, values, _ = _numbers(name, text)
    found = _FLUENT.match(text.lstrip())
    headers = re.findall(r'"([^"]*)"', found[1] or found[2]) if found else []
    if len(headers) != len(values):
        raise _mismatch(name, len(values), len(headers))
    return replace(table, columns=tuple(map(array_column, headers, values)))


def _numbers(name: str, text: str) -> tuple[Table, FloatArray, str]:
    """Return a table with no columns yet, the numbers of each column, and a row as written."""
    lines = text.split("\n")
    rows = [at for at, line in enumerate(lines) if not _NOT_A_ROW.match(line)]
    cells = [lines[at].partition("#")[0].translate(_TO_SPACES) for at in rows]
    widths = np.array([len(line.split()) for line in cells], dtype=int)
    width = int(np.bincount(widths, minlength=1).argmax())
    check_shape(name, columns=width, values=width * len(rows))
    # A solver that is stopped may leave a part of a row, at the end or before the next heading.
    whole = (widths == width) & [lines[at].count("(") == lines[at].count(")") for at in rows]
    warnings = []
    for index in np.flatnonzero(~whole):
        at = rows[index]
        if at + 1 in rows[index + 1 : index + 2] and widths[index] > width:
            raise _bad_row(name, at, lines[at], width)
        warnings.append(
            Message(
                f"Line {at + 1} of {name} is incomplete, and was left out.", code="incomplete-line"
            )
        )
        if len(warnings) > MOST_STOPS:
            raise _bad_row(name, at, lines[at], width)
    kept = np.flatnonzero(whole)
    if kept.size < 2 or width < 2:
        raise InputError(
            f"{name} holds fewer than two rows of results. Choose the file of a longer run.",
            code="too-few-rows",
        )
    try:
        values = np.loadtxt([cells[index] for index in kept], comments=None).T
    except ValueError:
        at = next((rows[index] for index in kept if not _is_numbers(cells[index])), rows[0])
        raise _bad_row(name, at, lines[at], width) from None
    table = Table(name, (), simulated=True, warnings=tuple(warnings))
    return table, values, lines[rows[kept[0]]].partition("#")[0]


def _is_numbers(line: str) -> bool:
    try:
        np.loadtxt([line], comments=None)
    except ValueError:
        return False
    return True


def _named(table: Table, headers: list[str], values: FloatArray, unit: str = "") -> Table:
    """Give a table its columns. The first of the `values` is time, which has no header yet."""
    time, series = values[0], values[1:]
    if len(headers) != len(series):
        raise _mismatch(table.name, len(series), len(headers))
    absent = series <= -_NO_VALUE
    columns = [
        array_column(header, each, unit)
        for header, each in zip(headers, np.where(absent, np.nan, series), strict=True)
    ]
    marks = ("the values of -1e15 and below, which mean no result",) if absent.any() else ()
    return replace(table, columns=(array_column("Time", time, "s"), *columns), left_out=marks)


def _with_places(table: Table, places: list[str]) -> Table:
    if not places:
        return table
    more = f", and {len(places) - _MOST_PLACES} more" if len(places) > _MOST_PLACES else ""
    part = f"the positions, in m, of {', '.join(places[:_MOST_PLACES])}{more}"
    return replace(table, left_out=(*table.left_out, part))


def _heading(text: str) -> str:
    found = _TIME_HEADING.search(text)
    return found[1] if found else ""


def _sizes(row: str) -> list[int]:
    """Return the number of components of each value in a row, after its time."""
    values = re.findall(r"\([^()]*\)|[^\s(),]+", row)[1:]
    return [len(value.translate(_TO_SPACES).split()) for value in values]


def _axes(size: int) -> list[str]:
    """Return the components of a scalar, a vector or a tensor, in OpenFOAM's order."""
    known = {1: "", 3: "x y z", 6: "xx xy xz yy yz zz", 9: "xx xy xz yx yy yz zx zy zz"}
    return known[size].split(" ") if size in known else [f" {n + 1}" for n in range(size)]


def _bad_row(name: str, at: int, line: str, width: int) -> InputError:
    return InputError(
        f"Line {at + 1} of {name} is not a row of {width} numbers, as the other lines are: "
        f"'{line.strip()[:QUOTED_CHARACTERS]}'. Correct that line, or use the file as the solver "
        "wrote it.",
        code="irregular-row",
    )


def _mismatch(name: str, found: int, named: int) -> InputError:
    return InputError(
        f"The rows of {name} have {found} values, but its heading names {named}. "
        "Use the file as the solver wrote it.",
        code="header-mismatch",
    )
