"""From named arrays to tables, for the formats that hold variables and not columns."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from morisonkit._core.messages import InputError, Message
from morisonkit.data.files import MOST_COLUMNS, check_numbers, check_shape
from morisonkit.data.formats.dialect import Dialect, parse_column
from morisonkit.data.roles import is_clock, role_of
from morisonkit.data.table import Column, Table, array_column

NUMERIC = "fiubmM"  # NumPy's kinds of real numbers, switches, durations and dates
VALUES = re.compile(r"values?|data", re.I)  # A name that leaves it to its parent to say what it is
_RATE = re.compile(r"fs|f_?samp|(sampl(e|ing)[_ ]?)?rate(_hz)?|sampl(e|ing)[_ ]?freq(uency)?", re.I)
_STEP = re.compile(r"dt|delta_?t|sampl(e|ing)[_ ]?interval")
_MOST_LISTED = 20  # Variables named in one message.


@dataclass(frozen=True, eq=False)
class Variable:
    """One array of a file.

    Attributes
    ----------
    path : str
        Its full name, such as "run.eta".
    name : str
        The name from which its role is found, such as "eta".
    values : ndarray
        With no axis of length 1.
    owner : str
        Its struct, group or dimension. Variables with one owner and one length share a clock.
    unit : str
    upright : bool
        Whether the file states that the first axis is time. Otherwise the longer axis is.
    """

    path: str
    name: str
    values: NDArray[Any]
    owner: str = ""
    unit: str = ""
    upright: bool = False


def described(path: str, shape: Sequence[int], what: str = "number") -> str:
    """Name a variable that is left out.

    >>> described("gain", (3, 1)), described("D", ())
    ("the variable 'gain' (3 numbers)", "the variable 'D' (1 number)")
    """
    size = " × ".join(f"{count:,}" for count in shape if count != 1)
    return (
        f"the variable '{path}' ({size} {what}s)" if size else f"the variable '{path}' (1 {what})"
    )


def is_time(column: Column) -> bool:
    """Say whether a column can be a clock."""
    return column.timestamps or is_clock(column)


def states_rate(name: str) -> bool:
    """Say whether a single number with this name is a sampling rate or a time step."""
    return bool(_RATE.fullmatch(name) or _STEP.fullmatch(name))


def with_remarks(
    tables: Iterable[Table], left_out: Iterable[str] = (), notes: Iterable[str] = ()
) -> list[Table]:
    """Add remarks about a whole file to each of its tables, since any one may be chosen alone."""
    left_out, notes = tuple(left_out), tuple(notes)
    return [
        replace(
            table,
            left_out=tuple(dict.fromkeys(table.left_out + left_out)),
            notes=tuple(dict.fromkeys(table.notes + notes)),
        )
        for table in tables
    ]


def no_time_series(name: str, left_out: Sequence[str], remedy: str) -> InputError:
    """Return the error for a file with no channel, which says what the file holds instead."""
    held = f" It holds {_listed(left_out)}." if left_out else ""
    return InputError(f"{name} holds no time series.{held} {remedy}", code="no-time-series")


def text_column(header: str, cells: Any, unit: str = "") -> Column:
    """Return a column from timestamps or numbers that a binary file stores as text."""
    return parse_column(header, unit, pd.Series(cells).astype("string"), Dialect(",", ".", 1, 0))


def fields(variable: Variable) -> list[Variable]:
    """Return each field of a structured array as a variable. Any other array is unchanged."""
    if not variable.values.dtype.names:
        return [variable]
    prefix = f"{variable.path}." if variable.path else ""
    return [
        each
        for key in variable.values.dtype.names
        for each in fields(Variable(prefix + key, key, variable.values[key], variable.path))
    ]


def to_tables(
    name: str,
    stored: int,
    variables: Sequence[Variable],
    left_out: Iterable[str] = (),
    remedy: str = "Save each channel as a vector, or as a column of a matrix.",
) -> list[Table]:
    """Put variables of one length in one table, and each [time, value] pair in its own.

    `stored` is the size of the file in bytes, and `left_out` is what its reader has skipped.
    """
    rates, stating = _stated_rates(variables)
    series = [each for each in variables if _is_series(each)]
    used = {*series, *stating}
    skipped = [*left_out, *filter(None, (_skipped(v) for v in variables if v not in used))]
    if not series:
        matrices = [v.values.shape for v in variables if v.values.ndim == 2]
        check_shape(name, columns=max(map(min, matrices), default=0))
        raise no_time_series(name, skipped, remedy)
    turned = [each for each in series if _lies_in_rows(each)]
    series = [replace(v, values=v.values.T) if _lies_in_rows(v) else v for v in series]
    check_numbers(
        name,
        stored,
        columns=sum(math.prod(each.values.shape[1:]) for each in series),
        values=sum(each.values.size for each in series),
    )
    tables = _channels_only(_by_clock(name, series, rates), len(set(rates.values())) > 1)
    if skipped and all(t.time is None and all(map(is_time, t.columns)) for t in tables):
        raise no_time_series(name, [*skipped, *tables[0].left_out], remedy)
    notes = [f"'{v.path}' states a sampling rate of {rates[v.owner]:.6g} Hz." for v in stating]
    if turned:
        paths = _listed([f"'{each.path or name}'" for each in turned])
        notes.append(f"Time was taken to run along the rows of {paths}, which are the longer side.")
    pairs = [f"'{table.columns[0].header}'" for table in tables if table.time is not None]
    if pairs:
        notes.append(f"The first column of {_listed(pairs)} rises, so it was taken as time.")
    return with_remarks(tables, skipped, notes)


def _is_series(variable: Variable) -> bool:
    array = variable.values
    if array.dtype.kind in "SU":
        return array.ndim == 1 and array.size > 1 and role_of(variable.name) == "time"
    if array.dtype.kind not in NUMERIC or array.ndim not in (1, 2) or array.size < 2:
        return False
    # A wider matrix is a field or a picture.
    return array.ndim == 1 or array.shape[int(not _lies_in_rows(variable))] <= MOST_COLUMNS


def _lies_in_rows(variable: Variable) -> bool:
    shape = variable.values.shape
    return len(shape) == 2 and shape[0] < shape[1] and not variable.upright


def _skipped(variable: Variable) -> str:
    """Describe a variable that is not a channel, or return "" if it is empty."""
    array = variable.values
    kind = array.dtype.kind
    what = "number" if kind in NUMERIC else "complex number" if kind == "c" else "text"
    return described(variable.path or "array", array.shape, what) if array.size else ""


def _by_clock(name: str, series: list[Variable], rates: dict[str, float]) -> list[Table]:
    vectors = {each: _column(each, each.values) for each in series if each.values.ndim == 1}
    clocks = {(v.owner, len(v.values)) for v, column in vectors.items() if is_time(column)}
    lengths = {length for _, length in clocks}
    pairs: list[Table] = []
    groups: dict[tuple[str, int], list[Column]] = defaultdict(list)
    for each in series:
        # A struct uses its own clock or rate. Otherwise a variable takes a clock of its length:
        # that of the nearest struct around it, or else the only one.
        owner, array = each.owner, each.values
        if (owner, len(array)) not in clocks and owner not in rates:
            owners = [other for other, length in clocks if length == len(array)]
            around = [other for other in owners if owner.startswith((f"{other}.", f"{other}/"))]
            owner = owners[0] if len(owners) == 1 else max(around, key=len, default="")
        group = groups[owner, len(array)]
        if array.ndim == 1:
            group.append(vectors[each])
        elif each.path and len(array) not in lengths and _is_pair(array):
            pairs.append(Table(name, (_column(each, array[:, 1]),), time=array[:, 0].astype(float)))
        else:
            group += (_column(each, values, f" {n}") for n, values in enumerate(array.T, 1))
    common = next(iter(rates.values())) if len(set(rates.values())) == 1 else None
    return pairs + [
        Table(name, tuple(columns), rate=rates.get(owner, common))
        for (owner, _), columns in groups.items()
        if columns
    ]


def _channels_only(tables: list[Table], separate_rates: bool) -> list[Table]:
    """Leave out vectors, such as calibrations, that are too short to be channels."""
    longest = max(table.length for table in tables)
    timed = [
        table
        for table in tables
        if table.time is not None
        or any(map(is_time, table.columns))
        or (separate_rates and table.rate)
    ]
    # A table with its own clock may be sampled much more slowly than the longest. With no clock,
    # only tables of nearly the same length can be from the same run.
    kept = [table for table in timed if table.length > longest / 1000]
    kept = kept or [table for table in tables if table.length > 0.9 * longest]
    others = [column for table in tables if table not in kept for column in table.columns]
    if others:
        warning = Message(
            f"These variables of {kept[0].name} do not match the clock of its channels, and were "
            f"left out: {_listed([column.header for column in others])}.",
            code="variables-left-out",
        )
        kept[0] = replace(kept[0], warnings=(warning,))
    return with_remarks(kept, (described(column.header, column.values.shape) for column in others))


def _column(variable: Variable, values: NDArray[Any], number: str = "") -> Column:
    """Return a vector, or one column of a matrix. An array with no name gives no header."""
    if not variable.path:
        return array_column("", values)
    if values.dtype.kind in "SU":
        column = text_column(variable.name, values.astype(str))
    else:
        column = array_column(variable.name, values, variable.unit)
    if number:  # The unit in a name such as "eta_mm" holds for every column.
        column = replace(column, name=(column.name if column.unit else variable.name) + number)
    return replace(column, header=variable.path + number)


def _is_pair(array: NDArray[Any]) -> bool:
    """Say whether a matrix has two columns, of which the first is time."""
    if array.shape[1:] != (2,) or len(array) < 3:
        return False
    steps = np.diff(array[:, 0].astype(float))
    return bool((steps > 0).all() and not (steps == 1).all())  # 1, 2, 3 counts the rows.


def _stated_rates(variables: Sequence[Variable]) -> tuple[dict[str, float], list[Variable]]:
    """Return the rate in Hz that each owner states, and the variables that state them."""
    rates, stating = {}, {}
    for each in variables:
        array = each.values
        if array.size == 1 and array.dtype.kind in "fiu" and states_rate(each.name):
            number, is_step = float(array.item()), _STEP.fullmatch(each.name)
            factors = {"": 1, "s": 1, "ms": 1e-3} if is_step else {"": 1, "Hz": 1, "kHz": 1e3}
            if 0 < number < np.inf and each.unit in factors:
                number *= factors[each.unit]
                rates[each.owner], stating[each.owner] = 1 / number if is_step else number, each
    return rates, list(stating.values())


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_LISTED]) + (", and more" if len(names) > _MOST_LISTED else "")
