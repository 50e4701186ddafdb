"""The options of every command that reads a record."""

import argparse
from dataclasses import fields, replace
from pathlib import Path

from morisonkit import InputError
from morisonkit.cli.output import write_file
from morisonkit.data import Record, Setup
from morisonkit.data.roles import ROLES
from morisonkit.data.setups import named_load

REPAIRS = ("despike", "fill", "detrend")


def add_record_options(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    """Add the files, and the options that say how to read and clean them.

    A flag that shares its name with a field of `Setup` must default to None, for "not given".
    """
    parser.add_argument(
        "files",
        nargs="+" if required else "*",
        type=Path,
        metavar="FILE",
        help="several are channels of one record",
    )
    add = parser.add_argument_group("reading the record").add_argument
    add(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=NAME",
        help="NAME is a header, a column number from 1, a file's stem, A+B for a sum, or nothing "
        f"to leave the role empty; repeatable. Roles: {' '.join(ROLES)}",
    )
    add("--sheet", metavar="NAME", help="of a workbook, or the group of a TDMS file")
    add("--rate", type=float, metavar="HZ", help="sampling rate of a file with no time column")
    add("--start", type=float, metavar="S", help="leave out what comes before this time")
    add("--end", type=float, metavar="S", help="leave out what comes after this time")
    add(
        "--scale",
        action="append",
        default=[],
        metavar="ROLE=FACTOR",
        help="multiply a channel, for volts or a reversed sign; repeatable",
    )
    add("--zero", type=float, metavar="S", help="subtract the mean of the first S s of still water")
    add("--setup", type=Path, metavar="FILE.toml", help="apply a saved set-up; flags overrule it")
    add("--save-setup", type=Path, metavar="FILE.toml", help="save the set-up for the next file")
    add = parser.add_argument_group("cleaning it").add_argument
    switch = argparse.BooleanOptionalAction
    add("--lowpass", type=float, metavar="HZ", help="cutoff of the zero-phase filter")
    add("--despike", action=switch, help="replace spikes by a smooth curve")
    add("--fill", type=float, metavar="S", help="fill gaps and flat lines up to this long")
    add("--detrend", action=switch, help="remove a straight drift, and keep the mean")
    add("--keep-spikes", action=switch, help="take spikes as real, instead of leaving them out")


def chosen_setup(args: argparse.Namespace) -> Setup:
    """Return the saved set-up, if one was named, overruled by the flags that were given."""
    saved = Setup.load(args.setup) if args.setup else Setup()
    columns, scale = _by_role("--column", args.column), dict(saved.scale)
    for role, factor in _by_role("--scale", args.scale).items():
        try:
            scale[role] = float(factor)
        except ValueError:
            raise InputError(
                f"The scale '{factor}' is not a number. Write, say, {role}=-1."
            ) from None
    flags = {
        item.name: value
        for item in fields(Setup)
        if (value := getattr(args, item.name, None)) is not None
    }
    flags.update(columns={**saved.columns, **columns}, scale=scale)
    return replace(saved, **flags)


def chosen_load(args: argparse.Namespace, setup: Setup) -> str | None:
    """Return the kind of force whose column was named, by a flag before the set-up."""
    return named_load(_by_role("--column", args.column), setup.columns)


def load_record(args: argparse.Namespace, setup: Setup) -> Record:
    """Read, scale, zero and crop the record, in that order."""
    return setup.read(*args.files).crop(args.start, args.end)


def save_setup(args: argparse.Namespace, setup: Setup) -> None:
    """Write the set-up, if that was asked for."""
    if args.save_setup:
        write_file(args.save_setup, setup.to_toml().encode())


def _by_role(flag: str, pairs: list[str]) -> dict[str, str]:
    """Split the ROLE=VALUE pairs of a repeatable option."""
    values: dict[str, str] = {}
    for pair in pairs:
        role, equals, value = pair.partition("=")
        role = role.strip().lower()
        if not equals:
            raise InputError(f"'{flag} {pair}' has no '='. Put the role first, as in eta={pair}.")
        if values.setdefault(role, value) != value:
            raise InputError(f"{flag} gives {role} two values. Keep one.")
    return values
