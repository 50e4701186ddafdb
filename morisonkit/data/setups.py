"""A rig's set-up, saved as TOML so that it can be read, edited and applied to the next file."""

from __future__ import annotations

import json
import os
import tomllib
from collections.abc import Mapping
from dataclasses import field, make_dataclass
from pathlib import Path
from typing import Any

from morisonkit._core.checks import finite, one_of
from morisonkit._core.messages import InputError
from morisonkit._core.options import ROLES, SAVED
from morisonkit.data.files import contents, opening, to_text
from morisonkit.data.reading import Source, read_record
from morisonkit.data.record import Record

FORMAT_VERSION = 1
BY_ROLE = ("columns", "scale")
# The sections of the file, in their order there, and the type of each key.
SECTIONS: dict[str, dict[str, type]] = {
    **{section: dict.fromkeys(ROLES, SAVED[section].kind) for section in BY_ROLE},
    **{
        section: {name: option.kind for name, option in SAVED.items() if option.section == section}
        for section in ("reading", "cleaning", "geometry", "meter", "analysis")
    },
}
# A field of `Setup` for each saved option, so that a new option needs no edit here.
_Keys: Any = make_dataclass(
    "Keys",
    [
        (name, Mapping, field(default_factory=dict))
        if name in BY_ROLE
        else (name, option.kind | None, None)
        for name, option in SAVED.items()
    ],
    namespace={"__post_init__": lambda self: None},
    frozen=True,
    kw_only=True,
)
_TYPE_WORDS = {float: "a number", str: "text in quotes", bool: "true or false"}
MOST_TOML_BYTES = 1_000_000  # No more is read, should a record be named by mistake.


class Setup(_Keys):
    """How to read and analyse the files of one rig. None leaves a choice to its default.

    The names and units are those of `read_record`, `inspect`, `coefficients.fit` and `pvm.Meter`,
    and `zero` is the time given to `Record.zero`. The crop belongs to one run, and is not here.

    >>> print(Setup(columns={"eta": "WG 2"}, depth=0.7).to_toml())
    # A morisonkit set-up. All values are in SI units.
    format_version = 1
    <BLANKLINE>
    [columns]
    eta = "WG 2"
    <BLANKLINE>
    [geometry]
    depth = 0.7
    <BLANKLINE>
    """

    def __post_init__(self) -> None:
        for section in SECTIONS:
            _checked(section, self._section(section))

    @classmethod
    def load(cls, file: str | os.PathLike[str]) -> Setup:
        """Read a set-up from a file."""
        with opening(path := Path(file)):
            return parse_setup(path.name, contents(path, MOST_TOML_BYTES))

    def to_toml(self) -> str:
        """Return the text of the file."""
        lines = ["# A morisonkit set-up. All values are in SI units."]
        lines.append(f"format_version = {FORMAT_VERSION}")
        for section in SECTIONS:
            if values := _checked(section, self._section(section)):
                lines += [
                    "",
                    f"[{section}]",
                    *(f"{k} = {toml_value(v)}" for k, v in values.items()),
                ]
        return "\n".join(lines) + "\n"

    def read(self, *files: Source) -> Record:
        """Read, scale and zero a record as this set-up says. It makes no repairs."""
        record = read_record(
            *files, columns=self.columns, rate=self.rate, scale=self.scale, sheet=self.sheet
        )
        return record if self.zero is None else record.zero(self.zero)

    def given(self, *names: str) -> dict[str, Any]:
        """Return those of the named values that are set, to pass on as keyword arguments."""
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def _section(self, section: str) -> Mapping[str, Any]:
        return getattr(self, section) if section in BY_ROLE else self.given(*SECTIONS[section])


def named_load(*columns: Mapping[str, str]) -> str | None:
    """Return the kind of force whose column is named, by the first of `columns` that names one."""
    return next(
        (role for own in columns for role in ("force", "total_force") if own.get(role)), None
    )


def parse_setup(name: str, content: bytes) -> Setup:
    """Read a set-up from the bytes of the file called `name`."""
    document = parse_versioned(name, content, "set-up", FORMAT_VERSION)
    values: dict[str, Any] = {}
    try:
        for section, entries in document.items():
            one_of("section", section, SECTIONS)
            if not isinstance(entries, dict):
                raise InputError(
                    f"'{section}' must be a heading. Write [{section}].", code="not-a-heading"
                )
            entries = _checked(section, entries)
            values |= {section: entries} if section in BY_ROLE else entries
    except InputError as error:
        raise InputError(f"In the set-up {name}: ", error) from None
    return Setup(**values)


def _checked(section: str, entries: Mapping[str, Any]) -> dict[str, Any]:
    """Return a section's entries, each as the type of its key."""
    checked = {}
    for key, value in entries.items():
        one_of("role" if section in BY_ROLE else f"[{section}] key", key, SECTIONS[section])
        kind = SECTIONS[section][key]
        whole = isinstance(value, int) and not isinstance(value, bool)  # A column's number, too.
        if not (isinstance(value, kind) or (whole and kind is not bool)):
            raise InputError(
                f"{key} is {value!r:.40}, but must be {_TYPE_WORDS[kind]}.", code="wrong-type"
            )
        checked[key] = float(finite(key, value)) if kind is float else kind(value)
    return checked


def parse_versioned(name: str, content: bytes, kind: str, newest: int) -> dict[str, Any]:
    """Return all but the version of the file `name`, which should hold a `kind` of thing."""
    try:
        document = tomllib.loads(
            to_text(content).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        )
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{name} is not a {kind} in TOML: {error}. Mend that line: numbers take a decimal "
            "point, and text takes straight quotes.",
            code="not-toml",
        ) from None
    version = document.pop("format_version", None)
    if type(version) is not int or version < 1:
        raise InputError(
            f"{name} is not a {kind}: it must start with 'format_version = 1'.",
            code="no-format-version",
        )
    if version > newest:
        raise InputError(
            f"{name} has format version {version}, and this morisonkit reads up to {newest}. "
            "Upgrade morisonkit.",
            code="newer-format",
        )
    return document


def toml_value(value: str | float | bool) -> str:
    """Return a value as TOML writes it."""
    # For these types JSON is TOML, but for one character that only TOML must escape.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
