"""The TOML files that users keep: each starts with the version of its format."""

import json
import tomllib
from typing import Any

from morisonkit._base import InputError
from morisonkit.data.formats.decoding import to_text

MOST_BYTES = 1_000_000  # No more is read, should a record be named by mistake.


def parse_versioned(name: str, content: bytes, kind: str, newest: int) -> dict[str, Any]:
    """Return all but the version of the file `name`, which should hold a `kind` of thing."""
    try:
        document = tomllib.loads(
            to_text(content).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        )
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{name} is not a {kind} in TOML: {error}. Mend that line: numbers take a decimal "
            "point, and text takes straight quotes."
        ) from None
    version = document.pop("format_version", None)
    if type(version) is not int or version < 1:
        raise InputError(f"{name} is not a {kind}: it must start with 'format_version = 1'.")
    if version > newest:
        raise InputError(
            f"{name} has format version {version}, and this morisonkit reads up to {newest}. "
            "Upgrade morisonkit."
        )
    return document


def toml_value(value: str | float | bool) -> str:
    """Return a value as TOML writes it."""
    # For these types JSON is TOML, but for one character that only TOML must escape.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
