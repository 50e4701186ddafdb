"""Choosing a command, running it, and turning bad input into exit status 2."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from morisonkit import InputError, __version__

# Modules of this package. They are imported inside `main`, so that an early Ctrl-C is quiet too.
COMMANDS = {
    "serve": "server.app",
    "lab": "teaching",
    "inspect": "data",
    "kinematics": "kinematics",
    "fit": "coefficients",
    "campaign": "coefficients",
    "pvm": "pvm",
    "identify": "sysid",
    "sea": "seas",
    "loads": "loads",
    "flume": "data",
    "fetch": "data",
    "course": "teaching",
    "assignment": "teaching",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, by default the process's own, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Some consoles have no Greek letters.
    try:
        from morisonkit.cli.output import check_outputs

        args = build_parser().parse_args(words)
        check_outputs(vars(args))
        args.handler(args)
        sys.stdout.flush()
    except InputError as error:
        print(f"morisonkit {args.command}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. It takes no abbreviations, which a new flag could make ambiguous."""
    parser = argparse.ArgumentParser(
        prog="morisonkit",
        description="Wave loads on slender cylinders. With no command, serve the dashboards.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"morisonkit {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = importlib.import_module(f"morisonkit.cli.{COMMANDS[name]}")
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        command.set_defaults(handler=getattr(module, f"run_{name}"))
        getattr(module, f"add_{name}")(command)
    return parser
