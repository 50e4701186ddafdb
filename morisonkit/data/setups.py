"""A rig's set-up, saved as TOML so that it can be read, edited and applied to the next file."""

from __future__ import annotations

import json
import os
import re
import textwrap
import tomllib
from collections.abc import Mapping
from dataclasses import field, make_dataclass
from pathlib import Path
from typing import Any

from morisonkit._core.checks import finite, one_of
from morisonkit._core.messages import InputError
from morisonkit._core.options import ROLES, SAVED, Option
from morisonkit.data.files import contents, opening, to_text
from morisonkit.data.reading import Source, read_record
from morisonkit.data.record import Record

FORMAT_VERSION = 1
MOST_TOML_BYTES = 1_000_000  # No more is read, in case a large record was named by mistake.
BY_ROLE = ("columns", "scale")  # The keys in these sections are roles, and not options.
MAPPINGS = [name for name, option in SAVED.items() if option.is_mapping]
# The sections of the file, in their order there, and the type of each key.
SECTIONS: dict[str, dict[str, type]] = {
    **{section: dict.fromkeys(ROLES, SAVED[section].kind) for section in BY_ROLE},
    **{
        section: {name: option.kind for name, option in SAVED.items() if option.section == section}
        for section in ("reading", "cleaning", "geometry", "meter", "analysis")
    },
    **{section: {} for section in MAPPINGS if section not in BY_ROLE},  # Any name may be a key.
}
_TYPE_WORDS = {
    float: "a number",
    int: "a whole number",
    str: "text in quotes",
    bool: "true or false",
}

# `Setup` has a field and a docstring entry for each saved option, so a new one needs no edit here.
_Keys: Any = make_dataclass(
    "Keys",
    [
        (name, Mapping, field(default_factory=dict))
        if option.is_mapping
        else (name, option.kind | None, None)
        for name, option in SAVED.items()
    ],
    # A dataclass calls a subclass's __post_init__ only if it has one of its own.
    namespace={"__post_init__": lambda self: None},
    frozen=True,
    kw_only=True,
)


def _docstring_entry(option: Option) -> str:
    """Describe an option as a parameter of `Setup`."""
    kind, text = option.kind.__name__, f"{option.caption}. {option.help}"
    if option.is_mapping:
        kind, text = f"mapping of str to {kind}", option.help
    if option.choices:
        text += f" The choices are: {', '.join(option.choices)}."
    body = textwrap.indent(textwrap.fill(text, 88, break_on_hyphens=False), " " * 8)
    return f"    {option.name} : {kind}, optional\n{body}\n"


class Setup(_Keys):
    __doc__ = f"""How to read and analyse the files of one rig.

    The names and units are those of `read_record`, `inspect`, `coefficients.fit` and `pvm.Meter`,
    and `zero` is the time that is given to `Record.zero`. A value of None leaves the choice to its
    default. The start and the end of a crop belong to one run, so they are not here.

    Parameters
    ----------
{"".join(map(_docstring_entry, SAVED.values()))}
    Examples
    --------
    >>> print(Setup(columns={{"eta": "WG 2"}}, depth=0.7).to_toml())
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
            self._section(section)

    @classmethod
    def load(cls, file: str | os.PathLike[str]) -> Setup:
        """Read a set-up from a file.

        Parameters
        ----------
        file : str or path
            A TOML file, as `to_toml` writes it.

        Returns
        -------
        Setup
        """
        path = Path(file)
        with opening(path):
            return parse_setup(path.name, contents(path, MOST_TOML_BYTES))

    def to_toml(self) -> str:
        """Return the text of the set-up's file."""
        lines = [
            "# A morisonkit set-up. All values are in SI units.",
            f"format_version = {FORMAT_VERSION}",
        ]
        for section in SECTIONS:
            values = self._section(section)
            if values:
                lines += ["", f"[{section}]"]
                lines += [
                    f"{_toml_key(key)} = {toml_value(value)}" for key, value in values.items()
                ]
        return "\n".join(lines) + "\n"

    def read(self, *files: Source) -> Record:
        """Read, scale and zero a record as this set-up says. No repairs are made.

        Parameters
        ----------
        *files : str, path or pandas.DataFrame
            One or more sources from the same run, as for `read_record`.

        Returns
        -------
        Record

        Examples
        --------
        >>> import pandas as pd
        >>> setup = Setup(columns={"eta": "WG [V]"}, scale={"eta": 0.1}, rate=20)
        >>> setup.read(pd.DataFrame({"WG [V]": [1.0, 2.0, 4.0]}))["eta"]
        array([0.1, 0.2, 0.4])
        """
        record = read_record(
            *files, columns=self.columns, rate=self.rate, scale=self.scale, sheet=self.sheet
        )
        return record if self.zero is None else record.zero(self.zero)

    def given(self, *names: str) -> dict[str, Any]:
        """Return those of the named values that are set.

        Parameters
        ----------
        *names : str
            Keys of the set-up, such as "depth".

        Returns
        -------
        dict
            The values that are not None, ready to be passed as keyword arguments.

        Examples
        --------
        >>> Setup(depth=0.7).given("depth", "z")
        {'depth': 0.7}
        """
        values = {name: getattr(self, name) for name in names}
        return {name: value for name, value in values.items() if value is not None}

    def _section(self, section: str) -> dict[str, Any]:
        """Return the entries of one section, after checking them."""
        entries = getattr(self, section) if section in MAPPINGS else self.given(*SECTIONS[section])
        return _checked(section, entries)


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
            values |= {section: entries} if section in MAPPINGS else entries
    except InputError as error:
        raise InputError(f"In the set-up {name}: ", error) from None
    return Setup(**values)


def named_load(*columns: Mapping[str, str]) -> str | None:
    """Return "force" or "total_force", by the first of `columns` that names a column for one."""
    return next(
        (role for own in columns for role in ("force", "total_force") if own.get(role)), None
    )


def parse_versioned(name: str, content: bytes, kind: str, newest: int) -> dict[str, Any]:
    """Check the format version of a TOML file, and return its other entries.

    `kind` says what the file should hold, such as "set-up", for the error messages.
    """
    # `files.plain` is not used, because it would also change the names inside quotes.
    text = to_text(content).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{name} is not a {kind} in TOML: {error}. Correct that line. Write numbers with a "
            "decimal point, and put text in straight quotes.",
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
            f"{name} has format version {version}, but this morisonkit reads versions up to "
            f"{newest}. Upgrade morisonkit.",
            code="newer-format",
        )
    return document


def toml_value(value: str | float | bool) -> str:
    """Return a value as TOML writes it."""
    # For these types JSON is valid TOML, except that TOML must also escape the character DEL.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _checked(section: str, entries: Mapping[str, Any]) -> dict[str, Any]:
    """Return a section's entries, each converted to the type of its key."""
    checked = {}
    for key, value in entries.items():
        if SECTIONS[section]:
            one_of("role" if section in BY_ROLE else f"[{section}] key", key, SECTIONS[section])
        kind = SECTIONS[section].get(key) or SAVED[section].kind
        # A whole number is accepted as a float, and also as text, for a column's number.
        # An uncertainty is a number, or text such as "0.5%".
        numbers = (int, float) if section == "uncertainty" else int
        is_number = isinstance(value, numbers) and not isinstance(value, bool)
        if not (isinstance(value, kind) or (is_number and kind is not bool)):
            raise InputError(
                f"{key} is {value!r:.40}, but must be {_TYPE_WORDS[kind]}.", code="wrong-type"
            )
        checked[key] = float(finite(key, value)) if kind is float else kind(value)
    return checked


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)
