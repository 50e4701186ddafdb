"""From the workspace of MATLAB or Octave to tables: structs, struct arrays and Simulink's logs.

A reader gives a struct as a dict, a struct array as a list of dicts, and text as a string.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from morisonkit.data.formats.variables import VALUES, Variable, to_tables
from morisonkit.data.table import Table

_LABEL = re.compile(r"label|name|(channel|signal)_?name", re.I)
_UNIT = re.compile(r"units?", re.I)
_REMEDY = (
    "Tables, timetables, other objects and cell arrays are not read, so save their columns as "
    "vectors, or use writetable."
)


@dataclass(frozen=True)
class Unread:
    """Stands for a variable that was not loaded. `kind` is in words, such as "a cell array"."""

    kind: str


def workspace_tables(name: str, stored: int, workspace: Mapping[str, Any]) -> list[Table]:
    """Return the tables among the variables of a file of `stored` bytes."""
    found = list(_struct(workspace, ""))
    variables = [each for each in found if isinstance(each, Variable)]
    return to_tables(name, stored, variables, (e for e in found if isinstance(e, str)), _REMEDY)


def _struct(fields: Mapping[str, Any], path: str) -> Iterator[Variable | str]:
    """Give each numeric array in a struct, and words for each part that cannot be one."""
    # A struct such as (label, unit, values) describes one channel.
    channel = next((key for key in fields if path and VALUES.fullmatch(key)), None)
    if channel is not None and not _is_numeric(fields[channel]):
        channel = None
    label, unit = (_text(fields, key) if channel else "" for key in (_LABEL, _UNIT))
    label = label.strip("<>")  # Simulink puts the name of a signal from a bus in brackets.
    is_element = path.endswith(")")
    if not is_element and not {"label", "values"} <= fields.keys():
        label = ""  # The name in a single struct is more often that of the run.
    for key, value in fields.items():
        own = f"{path}.{key}" if path else key
        if key == channel:
            parent = path.rpartition(".")[0]
            own = f"{parent or path}.{label}" if label and is_element else own
            yield Variable(own, label or key, np.squeeze(value), path, unit)
        elif _is_numeric(value):
            yield Variable(own, key, np.squeeze(value), path)
        elif isinstance(value, Mapping):
            yield from _struct(value, own)
        elif isinstance(value, list) and value and all(isinstance(v, Mapping) for v in value):
            yield from _struct_array(value, own)
        elif isinstance(value, Unread):
            yield f"the variable '{own}' ({value.kind})"
        elif _holds_numbers(value):
            yield f"the variable '{own}' (a cell array)"
        elif _UNIT.search(key) and not unit and np.size(value):
            yield f"the variable '{own}' (text that may give units, which were not applied)"


def _struct_array(elements: list[Mapping[str, Any]], path: str) -> Iterator[Variable | str]:
    """Give the arrays of each element. If the elements are samples, join them into vectors."""
    keys = [key for key, value in elements[0].items() if _holds_numbers(value)]
    cells: list[Any] = [element.get(key) for element in elements for key in keys]
    if keys and all(_is_numeric(cell) and np.size(cell) <= 1 for cell in cells):
        numbers = np.array([np.sum(cell) if np.size(cell) else np.nan for cell in cells])
        yield from _struct(dict(zip(keys, numbers.reshape(-1, len(keys)).T, strict=True)), path)
        return
    for number, element in enumerate(elements, 1):
        yield from _struct(element, f"{path}({number})")


def _text(fields: Mapping[str, Any], key: re.Pattern[str]) -> str:
    texts = (text for name, text in fields.items() if key.fullmatch(name) and isinstance(text, str))
    return next(texts, "").strip()


def _is_numeric(value: Any) -> bool:
    is_array = isinstance(value, np.ndarray | np.number | int | float | complex)
    return is_array and np.asarray(value).dtype.kind in "fiuc"


def _holds_numbers(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(map(_holds_numbers, value.values()))
    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        return any(map(_holds_numbers, value if isinstance(value, list) else value.flat))
    return isinstance(value, Unread) or (_is_numeric(value) and np.size(value) > 0)
