"""The `morisonkit` command: choosing a command, running it, and reporting bad input."""

from __future__ import annotations

import errno
import importlib
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any, TextIO

from morisonkit._core.messages import InputError, Message
from morisonkit._core.spelling import spelled
from morisonkit.cli.commands import COMMANDS, build_parser

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, by default the process's own, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    out, err = _Console(sys.stdout), _Console(sys.stderr)
    with redirect_stdout(out), redirect_stderr(err):
        try:
            status = _run(words)
        except SystemExit:  # From --help, or from a flag that is not known.
            out.flush()
            if out.failure is None:
                raise
            status = 1
        out.flush()
        if isinstance(out.failure, BrokenPipeError):  # The reader, such as `head`, has had enough.
            return status or 1
        if out.failure:
            text = f"Cannot write to standard output: {out.failure.strerror}. Send it elsewhere."
            return _report(words[0], Message(text, code="cannot-print"))
    return status


def _run(words: list[str]) -> int:
    args = build_parser(only=words[0]).parse_args(words)
    from morisonkit.cli.output import advice, check_outputs  # Not needed for --help.

    try:
        check_outputs(vars(args))
        module = importlib.import_module(f"morisonkit.cli.{COMMANDS[args.command].module}")
        getattr(module, f"run_{args.command}")(args)
    except InputError as error:
        problem = error.message
    except MemoryError:
        problem = Message(
            "There is not enough memory for this work. Close other programs, or use a shorter "
            "record, fewer channels or a lower sampling rate.",
            code="out-of-memory",
        )
    except OSError as error:
        if error.filename is None:  # It is not about a path, so it may be a fault of our own.
            raise
        problem = Message(
            f"Cannot open {error.filename}: {error.strerror}. {advice(error, 'Check the path.')}",
            code="cannot-open",
        )
    except KeyboardInterrupt:
        return 130
    else:
        return 0
    return _report(args.command, problem)


def _report(command: str, problem: Message) -> int:
    from morisonkit.cli.output import as_flags

    print(f"morisonkit {command}: {problem.worded(as_flags)}", file=sys.stderr, flush=True)
    return 2


class _Console:
    """A stream that spells out what its encoding lacks, and keeps a failure to write for later.

    A full disk or a closed stream therefore does not stop a command from writing its files.
    """

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream  # Python gives None for a stream that was closed at the start.
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def write(self, text: str) -> int:
        if self._stream is None:
            self.failure = OSError(errno.EBADF, "It is closed")
        else:
            self._attempt("write", spelled(text, getattr(self._stream, "encoding", "") or "utf-8"))
        return len(text)

    def flush(self) -> None:
        self._attempt("flush")

    def _attempt(self, method: str, *arguments: str) -> None:
        if self._stream is None or self.failure:
            return
        try:
            getattr(self._stream, method)(*arguments)
        except OSError as error:
            self.failure = error
            # Python flushes the stream again as it exits, and would print that failure.
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
