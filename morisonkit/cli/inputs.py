"""Turning a command's flags into a set-up, a record and keyword arguments."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from morisonkit._core import options as o
from morisonkit._core.messages import InputError
from morisonkit._core.options import Option
from morisonkit._core.spelling import legible
from morisonkit.cli.output import write_file
from morisonkit.data import Record, Setup, repair
from morisonkit.data.setups import BY_ROLE, MAPPINGS, named_load


def chosen_setup(args: argparse.Namespace) -> Setup:
    """Return the saved set-up, if one was named, overruled by the flags that were given."""
    saved = Setup.load(args.setup) if args.setup else Setup()
    columns, scale = _by_role(o.COLUMNS, args.columns), dict(saved.scale)
    for role, factor in _by_role(o.SCALE, args.scale).items():
        try:
            scale[role] = float(factor)
        except ValueError:
            raise InputError(
                f"The scale '{factor}' is not a number. Give a factor, as in {role}=-1.",
                code="not-a-number",
            ) from None
    flags = given(args, *(option for name, option in o.SAVED.items() if name in args))
    flags.update(columns={**saved.columns, **columns}, scale=scale)
    for option in (o.SAVED[name] for name in MAPPINGS if name in flags and name not in BY_ROLE):
        flags[option.name] = {**getattr(saved, option.name), **by_name(option, flags[option.name])}
    return replace(saved, **flags)


def chosen_load(args: argparse.Namespace, setup: Setup) -> str | None:
    """Return the kind of force whose column was named. A flag overrules the set-up."""
    return named_load(_by_role(o.COLUMNS, args.columns), setup.columns)


def load_record(args: argparse.Namespace, setup: Setup) -> Record:
    """Read, scale, zero and crop the record, in that order."""
    return setup.read(*args.files).crop(args.start, args.end)


def save_setup(args: argparse.Namespace, setup: Setup) -> None:
    """Write the set-up, if that was asked for."""
    if args.save_setup:
        write_file(args.save_setup, setup.to_toml().encode())


def given(args: argparse.Namespace, *wanted: Option) -> dict[str, Any]:
    """Return those of the `wanted` options that were given, as keyword arguments."""
    values = {option.name: getattr(args, option.name) for option in wanted}
    return {name: value for name, value in values.items() if value is not None}


def refuse(args: argparse.Namespace, unwanted: Sequence[Option], reason: str) -> None:
    """Refuse an option that would otherwise be ignored."""
    for option in unwanted:
        if given(args, option):
            raise InputError(f"{option.flag} {reason}. Leave it out.", code="stray-flag")


def repaired(record: Record, setup: Setup) -> Record:
    """Make the repairs that the set-up asks for."""
    return repair(record, **setup.given(*o.names(*o.REPAIRS)))


def by_name(option: Option, pairs: list[str] | None) -> dict[str, Any]:
    """Split the NAME=VALUE pairs of a repeatable option, such as --gauge."""
    values: dict[str, Any] = {}
    for pair in pairs or []:
        name, _, text = legible(pair).rpartition("=")
        try:
            value = option.kind(text) if name else None
        except ValueError:
            value = None
        if value is None:
            raise InputError(
                f"'{option.flag} {pair}' is not a name and a value. Write it as {option.metavar}.",
                code="not-a-pair",
            )
        if values.setdefault(name, value) != value:
            raise InputError(
                f"{option.flag} gives {name} two values. Keep only one.", code="given-twice"
            )
    return values


def _by_role(option: Option, pairs: list[str] | None) -> dict[str, str]:
    """Split the ROLE=VALUE pairs of a repeatable option."""
    values: dict[str, str] = {}
    for pair in pairs or []:
        role, equals, value = legible(pair).partition("=")  # A file's name may name a column.
        role = role.strip().lower()
        if not equals:
            raise InputError(
                f"'{option.flag} {pair}' has no '='. Put the role first, as in eta={pair}.",
                code="not-a-pair",
            )
        if values.setdefault(role, value) != value:
            raise InputError(
                f"{option.flag} gives {role} two values. Keep only one.", code="given-twice"
            )
    return values
