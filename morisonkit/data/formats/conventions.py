"""The CF conventions of NetCDF and HDF5: units, missing values, packing, time and dimensions."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from morisonkit.data.files import MOST_COLUMNS, check_numbers
from morisonkit.data.formats.variables import (
    NUMERIC,
    VALUES,
    Variable,
    described,
    fields,
    states_rate,
    to_tables,
    with_remarks,
)
from morisonkit.data.roles import role_of
from morisonkit.data.table import Table

Attributes = Mapping[str, Any]
_SECONDS = {  # Months and years are absent, because their lengths vary.
    r"ns|nanosec(ond)?s?": 1e-9,
    r"us|microsec(ond)?s?": 1e-6,
    r"ms|msecs?|millisec(ond)?s?": 1e-3,
    r"s|sec(ond)?s?": 1.0,
    r"min(ute)?s?": 60.0,
    r"h|hrs?|hours?": 3600.0,
    r"d|days?": 86400.0,
}
# What NetCDF leaves where nothing was written, unless the variable names another value.
_DEFAULT_FILL = {
    **dict.fromkeys(("f4", "f8"), 9.969209968386869e36),
    **{f"i{size}": 1 - 2 ** (8 * size - 1) for size in (2, 4)},
    **{f"u{size}": 2 ** (8 * size) - 1 for size in (2, 4)},
    "i8": 2 - 2**63,
}
_NAMES = re.compile(r"columns|channels|labels|((column|channel)_?)?names", re.I)
_UNITS = re.compile(r"units?|unit_string", re.I)
# Attributes that are applied here, or that only describe how the file is stored.
_KNOWN = re.compile(
    r"_.*|[A-Z_]+_LIST|missing_value|valid_(min|max|range)|scale_factor|add_offset|actual_range"
)


@dataclass(frozen=True, eq=False)
class Dataset:
    """An array that has not been loaded yet.

    Attributes
    ----------
    path : str
        Its full name, with a slash after each group.
    shape : tuple of int
    dtype : numpy.dtype
    dimensions : tuple of str
        The name of each axis, or "" where it has none.
    attributes : mapping
    load : callable
        Returns the numbers as they are stored.
    """

    path: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    dimensions: tuple[str, ...]
    attributes: Attributes
    load: Callable[[], NDArray[Any]]

    @property
    def axes(self) -> list[tuple[str, int]]:
        """The name and the length of each axis that is longer than 1."""
        return [axis for axis in zip(self.dimensions, self.shape, strict=True) if axis[1] != 1]

    @property
    def group(self) -> str:
        """The path of its group."""
        return self.path.rpartition("/")[0]

    @property
    def name(self) -> str:
        """Its own name, or that of its group if its own says nothing, as in "eta/data"."""
        *groups, own = self.path.split("/")
        return groups[-1] if groups and VALUES.fullmatch(own) else own


def dataset_tables(
    name: str,
    stored: int,
    datasets: Sequence[Dataset],
    groups: Mapping[str, Attributes],
    left_out: Sequence[str] = (),
    *,
    netcdf: bool,
) -> list[Table]:
    """Return the tables of a file of `stored` bytes. `groups` holds each group's attributes."""
    clocks = {each.axes[0][0] for each in datasets if _is_time(each)} - {""}
    wanted = [each for each in datasets if _may_be_used(each, clocks)]
    unwanted = (each for each in datasets if not _may_be_used(each, clocks))
    skipped = [*left_out, *(described(each.path, each.shape) for each in unwanted)]
    values = sum(math.prod(each.shape) * _numbers_in(each.dtype) for each in wanted)
    check_numbers(name, stored, columns=0, values=values)
    variables, notes = [], list[str]()
    for each in wanted:
        array = _decoded(each, netcdf, notes).squeeze()
        named = VALUES.fullmatch(each.path.rpartition("/")[2])
        unit = _unit(each.attributes) or (_unit(groups.get(each.group, {})) if named else "")
        axis = next((axis for axis, _ in each.axes if axis in clocks), "")
        if axis and axis != each.axes[0][0]:
            array = array.T
        own_name = each.name
        if _is_time(each):
            own_name = own_name if role_of(own_name.partition("_")[0]) == "time" else "time"
            array, unit = _as_time(each.path, array, unit, notes)
        rate = _rate(each, groups)
        owner = axis or (each.path if rate and rate[0].owner == each.path else each.group)
        variable = Variable(each.path, own_name, array, owner, unit, upright=bool(axis))
        found = _named_columns(variable, each.attributes) or fields(variable)
        variables += found
        if array.size > 1:
            variables += [Variable(v.path, v.name, v.values, found[0].owner) for v in rate]
    described_by = [*groups.items(), *((each.path, each.attributes) for each in datasets)]
    rates = {variable.path for variable in variables}
    skipped += [
        f"the attribute '{path}:{key}'"
        for path, attributes in described_by
        for key, value in attributes.items()
        if _is_number(value) and not _KNOWN.fullmatch(key) and f"{path}:{key}" not in rates
    ]
    return with_remarks(to_tables(name, stored, variables, skipped), notes=notes)


def _named_columns(matrix: Variable, attributes: Attributes) -> list[Variable]:
    """Split a matrix into its channels, if an attribute lists their names."""
    names, units = (_listing(attributes, key) for key in (_NAMES, _UNITS))
    if matrix.values.ndim != 2 or len(names) not in matrix.values.shape:
        return []
    columns = matrix.values.T if matrix.values.shape[1] == len(names) else matrix.values
    if len(units) != len(names):  # One unit for all of them is not that of time.
        units = ["" if role_of(name) == "time" else matrix.unit for name in names]
    return [
        Variable(f"{matrix.path}/{name}", name, values, matrix.owner, unit)
        for name, unit, values in zip(names, units, columns, strict=True)
    ]


def _may_be_used(dataset: Dataset, clocks: set[str]) -> bool:
    """Say whether a dataset may be a single number, a channel, or a few channels side by side."""
    names, lengths = [axis for axis, _ in dataset.axes], [length for _, length in dataset.axes]
    if clocks and names and all(names) and not clocks.intersection(names):
        return False  # It is along other dimensions, such as the places of the gauges.
    if len(lengths) == 2:
        width = lengths[names[0] in clocks] if clocks.intersection(names) else min(lengths)
        is_bounds = re.search(r"_(bnds|bounds)$", dataset.path)  # The two ends of each interval
        return width <= MOST_COLUMNS and not is_bounds
    return len(lengths) < 2


def _numbers_in(dtype: np.dtype[Any]) -> int:
    """Count the numbers in one element of an array."""
    inner = sum(_numbers_in(dtype.base[key]) for key in dtype.base.names or ())
    return math.prod(dtype.shape) * (inner or 1)


def _is_time(dataset: Dataset) -> bool:
    stated = [_text(dataset.attributes.get(key, "")) for key in ("axis", "standard_name")]
    is_named = dataset.name.lower() in ("t", "time") or stated[0] == "T" or stated[1] == "time"
    unit = _unit(dataset.attributes)
    is_temperature = (
        dataset.name.lower() == "t" and (unit or dataset.name == "T") and not _seconds(unit)
    )
    return len(dataset.axes) == 1 and (" since " in unit or (is_named and not is_temperature))


def _as_time(path: str, array: NDArray[Any], unit: str, notes: list[str]) -> tuple[Any, str]:
    """Return times in seconds, or as dates if the unit is such as "days since 2024-05-01"."""
    step, _, origin = unit.partition(" since ")
    factor = _seconds(step)
    if factor is None or array.dtype.kind not in "fiu":
        return array, unit
    if factor != 1 or origin:
        notes.append(f"'{path}' was converted from {unit} to s.")
    seconds = array.astype(float) * factor
    if not origin:
        return seconds, "s"
    start = 0.0  # The date only aligns this file with others, so another calendar does no harm.
    with contextlib.suppress(ValueError, OverflowError):
        start = pd.Timestamp(origin).timestamp()
    microseconds = np.round(1e6 * seconds) + round(1e6 * start)
    microseconds[np.abs(microseconds) > 9e18] = np.nan  # No date is so far away.
    with np.errstate(invalid="ignore"):
        return microseconds.astype("datetime64[us]"), "s"


def _seconds(unit: str) -> float | None:
    return next((s for form, s in _SECONDS.items() if re.fullmatch(form, unit.strip(), re.I)), None)


def _decoded(dataset: Dataset, netcdf: bool, notes: list[str]) -> NDArray[Any]:
    """Load a dataset. Its missing values become NaN, and then its scale and offset are applied."""
    stored = np.asarray(dataset.load())
    if stored.dtype.kind not in "fiu":
        return stored
    numbers = {key: np.ravel(v) for key, v in dataset.attributes.items() if _is_number(v)}
    fills = [*numbers.get("_FillValue", ()), *numbers.get("missing_value", ())]
    if netcdf and "_FillValue" not in numbers and stored.dtype.str[1:] in _DEFAULT_FILL:
        fills.append(_DEFAULT_FILL[stored.dtype.str[1:]])
    missing = np.zeros(stored.shape, bool)
    for fill in fills:
        with np.errstate(over="ignore"):  # A double may be given for an array of singles.
            missing |= stored == (stored.dtype.type(fill) if stored.dtype.kind == "f" else fill)
    if _text(dataset.attributes.get("_Unsigned", "")).lower() == "true":
        stored = stored.view(stored.dtype.str.replace("i", "u"))
        numbers |= {
            key: limits.view(limits.dtype.str.replace("i", "u"))
            for key, limits in numbers.items()
            if key.startswith("valid_")
        }
    scale, offset = numbers.get("scale_factor", [1])[0], numbers.get("add_offset", [0])[0]
    values = np.asarray(stored.astype(float) * float(scale) + float(offset))
    for key, at, beyond in (("valid_min", 0, np.less), ("valid_max", -1, np.greater)):
        limits = numbers.get(key, numbers.get("valid_range"))
        if limits is not None:
            # Limits apply before unpacking, unless they are fractions for whole numbers.
            after = limits.dtype.kind == "f" and stored.dtype.kind != "f"
            missing |= beyond(values if after else stored, limits[at])
    values[missing] = np.nan
    if values.size > 1 and (scale != 1 or offset != 0):
        notes.append(f"'{dataset.path}' was unpacked with scale {scale:g} and offset {offset:g}.")
    if values.size > 1 and missing.any():
        count = f"{missing.sum():,} of the {missing.size:,} values of '{dataset.path}'"
        notes.append(f"The file marks {count} as missing or invalid.")
    return values


def _rate(dataset: Dataset, groups: Mapping[str, Attributes]) -> list[Variable]:
    """Return the attribute that states a dataset's rate: its own, or that of the nearest group."""
    for path in _outwards(dataset.path):
        attributes = dataset.attributes if path == dataset.path else groups.get(path, {})
        for key, value in attributes.items():
            if states_rate(key) and _is_number(value) and np.size(value) == 1:
                return [Variable(f"{path}:{key}", key, np.squeeze(value), path)]
    return []


def _outwards(path: str) -> Iterator[str]:
    yield path
    while path:
        path = path.rpartition("/")[0]
        yield path


def _unit(attributes: Attributes) -> str:
    unit = ", ".join(dict.fromkeys(_listing(attributes, _UNITS)))
    return "" if unit in ("1", "-") else unit.strip("[]").replace("**", "^")


def _listing(attributes: Attributes, key: re.Pattern[str]) -> list[str]:
    """Return the items of an attribute, which is an array of texts or a text with commas."""
    text = next((_text(value) for name, value in attributes.items() if key.fullmatch(name)), "")
    return [item.strip() for item in text.split(",")] if text else []


def _text(value: Any) -> str:
    items = np.ravel(value).tolist()
    texts = (each.decode(errors="replace") if isinstance(each, bytes) else each for each in items)
    return ",".join(each for each in texts if isinstance(each, str)).strip()


def _is_number(value: Any) -> bool:
    return np.asarray(value).dtype.kind in NUMERIC and np.size(value) > 0
