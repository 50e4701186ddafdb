"""The `morisonkit` command: choosing a command, running it, and reporting bad input."""

from __future__ import annotations

import importlib
import io
import os
import sys
from collections.abc import Sequence

from morisonkit._core.messages import InputError
from morisonkit.cli.commands import COMMANDS, build_parser

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, by default the process's own, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Some consoles have no Greek letters.
    args = build_parser(only=words[0]).parse_args(words)
    from morisonkit.cli.output import as_flags, check_outputs  # Not needed for --help.

    try:
        check_outputs(vars(args))
        module = importlib.import_module(f"morisonkit.cli.{COMMANDS[args.command].module}")
        getattr(module, f"run_{args.command}")(args)
        sys.stdout.flush()
    except InputError as error:
        print(f"morisonkit {args.command}: {error.message.worded(as_flags)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has closed the pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0
