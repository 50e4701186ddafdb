"""The reader for Parquet."""

from __future__ import annotations

import io
import json
from typing import Any

import numpy as np

from morisonkit.data.files import check_bytes, check_numbers, need
from morisonkit.data.formats.variables import no_time_series, text_column
from morisonkit.data.table import Column, Table, array_column

_UNNAMED_INDEX = "__index_level_"  # How pandas starts the name of an index that has none.
_LONGEST_TEXT = 60  # Characters. No number or timestamp is longer.


def read(name: str, content: bytes) -> list[Table]:
    """Return the file's table. An index that pandas saved comes first."""
    parquet = need("pyarrow.parquet", f"Reading the Parquet file {name}", "parquet")
    types = need("pyarrow.types", f"Reading the Parquet file {name}", "parquet")
    file = parquet.ParquetFile(io.BytesIO(content))
    schema, about = file.schema_arrow, file.metadata
    check_bytes(
        name,
        sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups)),
        unpacked=True,
    )
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    fields, left_out = [], []
    for field in sorted(schema, key=lambda field: field.name not in index):
        if types.is_nested(field.type) or "binary" in str(field.type):
            left_out.append(f"the column '{field.name}' (of type {field.type})")
        else:
            fields.append(field)
    if not fields:
        raise no_time_series(name, left_out, "Save a column of numbers for each channel.")
    check_numbers(name, len(content), columns=len(fields), values=len(fields) * about.num_rows)
    # As a dictionary, one long text that is repeated in every row takes its memory only once.
    texts = [field.name for field in fields if "string" in str(field.type)]
    file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=texts)
    table = file.read(list(dict.fromkeys(field.name for field in fields)), use_threads=False)
    attributes = json.loads((schema.metadata or {}).get(b"PANDAS_ATTRS", b"{}"))
    columns = [
        _column(field, cells, _unit(field, attributes.get("units")), types)
        for field, cells in zip(table.schema, table.columns, strict=True)
    ]
    left_out += [
        f"the attribute '{key}'" for key, value in attributes.items() if type(value) in (int, float)
    ]
    return [Table(name, tuple(columns), left_out=tuple(left_out))]


def _unit(field: Any, units: Any) -> str:
    """Return the unit in a column's metadata, or in the dict `attrs["units"]` of a DataFrame."""
    own = field.metadata or {}
    unit = own.get(b"units", own.get(b"unit", b"")).decode(errors="replace")
    return unit or (str(units.get(field.name, "")) if isinstance(units, dict) else "")


def _column(field: Any, cells: Any, unit: str, types: Any) -> Column:
    kind, header = field.type, field.name
    if header.startswith(_UNNAMED_INDEX):
        header = "time" if types.is_floating(kind) or types.is_temporal(kind) else ""
    if types.is_time(kind):
        return text_column(header, cells.cast("string").to_pandas())
    if types.is_dictionary(kind) and "string" in str(kind.value_type):
        text = cells.to_pandas().map(lambda cell: cell[:_LONGEST_TEXT], na_action="ignore")
        return text_column(header, text, unit)
    if not types.is_temporal(kind):
        cells = cells.cast("float64", safe=False)
    return array_column(header, np.array(cells.to_numpy()), unit)
