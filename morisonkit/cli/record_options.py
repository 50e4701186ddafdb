"""The options of every command that reads a record."""

import argparse
from pathlib import Path

from morisonkit import InputError
from morisonkit.data import Record, read_record
from morisonkit.data.roles import ROLES


def add_record_options(parser: argparse.ArgumentParser) -> None:
    """Add the files, and the options that say how to read them."""
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="several are channels of one record"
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
    add("--lowpass", type=float, metavar="HZ", help="cutoff (default: chosen from the record)")


def load_record(args: argparse.Namespace) -> Record:
    """Read, zero and crop the record, in that order."""
    scale = {}
    for role, factor in by_role("--scale", args.scale).items():
        try:
            scale[role] = float(factor)
        except ValueError:
            raise InputError(
                f"The scale '{factor}' is not a number. Write, say, {role}=-1."
            ) from None
    columns = by_role("--column", args.column)
    record = read_record(*args.files, columns=columns, rate=args.rate, scale=scale)
    if args.zero is not None:
        record = record.zero(args.zero)
    return record.crop(args.start, args.end)


def by_role(flag: str, pairs: list[str]) -> dict[str, str]:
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
