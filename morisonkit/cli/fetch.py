"""Download an openly licensed measured record, or list them."""

import argparse
from pathlib import Path

from morisonkit.cli.output import write_file
from morisonkit.data.measured import MEASURED, fetch_file


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="without it, list the records")
    parser.add_argument("--out", type=Path, metavar="FILE", help="copy it here from the cache")


def run(args: argparse.Namespace) -> None:
    if args.name is None:
        for name, entry in MEASURED.items():
            print(f"{name}: {entry.title}.\n  {entry.credit}")
        return
    path = fetch_file(args.name)
    if args.out:
        write_file(args.out, path.read_bytes())
    print(f"{args.out or path}\n{MEASURED[args.name].credit}")
