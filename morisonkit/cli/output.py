"""Printing results, showing progress and writing files."""

from __future__ import annotations

import argparse
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from morisonkit._core.messages import InputError, Remedy, worded
from morisonkit._core.summary import Summary

if TYPE_CHECKING:
    from morisonkit._core.checks import Progress

# The options, of any command, that name a file to write. Every other path is an input.
OUTPUTS = ("out", "report", "maxima", "calibrate", "save_setup")


def as_flags(remedies: Sequence[Remedy]) -> str:
    """Word remedies as the flags that apply them."""
    flags = []
    for option, value in remedies:
        if isinstance(value, Mapping):
            unknown = str(option.metavar).partition("=")[2]
            flags += [
                f"{option.flag} {k}={unknown if v is ... else _word(v)}" for k, v in value.items()
            ]
        elif value is ... or value is True:
            flags.append(option.flag)
        else:
            flags.append(f"{option.flag} {_word(value)}")
    # If every flag has a value, the user can copy them all into a command, so use no commas.
    return (" " if all(" " in flag for flag in flags) else ", ").join(flags)


def print_json(result: Mapping[str, Any]) -> None:
    """Print one strict JSON object, with the remedies in its messages as flags."""
    print(json.dumps(_with_flags(result), indent=2, allow_nan=False))


def show(args: argparse.Namespace, as_json: Mapping[str, Any], summary: Summary) -> None:
    """Print a result as JSON if that was asked for, and otherwise as its summary."""
    if args.json:
        print_json(as_json)
    else:
        print(summary.text(as_flags))


def write_report(args: argparse.Namespace, result: object) -> None:
    """Write the report on a result, if that was asked for."""
    if args.report:
        from morisonkit.ui.report import report_html  # Bokeh is slow to import.

        write_file(args.report, report_html(result).encode())


@contextmanager
def progress_bar(unit: str) -> Iterator[Progress]:
    """Give a function that moves a progress bar. The bar is shown only on a terminal."""
    from tqdm import tqdm

    with tqdm(unit=unit, disable=None, leave=False) as bar:

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield progress


def make_folder(folder: Path) -> None:
    """Make a folder, unless it exists already."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot use {folder}: {error.strerror}. Name another folder.", code="cannot-write"
        ) from None


def check_outputs(options: Mapping[str, object]) -> None:
    """Refuse an output that would replace an input or another output."""
    read = [
        path
        for name, value in options.items()
        for path in (value if isinstance(value, list) else [value])
        if name not in OUTPUTS and isinstance(path, Path)
    ]
    written: dict[str, Path] = {}
    for name in OUTPUTS:
        path, flag = options.get(name), f"--{name.replace('_', '-')}"
        if not isinstance(path, Path):
            continue
        if any(_same(path, source) for source in read):
            raise InputError(
                f"{path} is one of the input files. Choose another name for the output.",
                code="output-is-input",
            )
        for other_flag, other in written.items():
            if _same(path, other):
                raise InputError(
                    f"{other_flag} and {flag} both name {path}. Give each its own file.",
                    code="same-output",
                )
        written[flag] = path


def write_file(path: Path, content: bytes) -> None:
    """Write a file completely, or else leave it as it was."""
    target = path.resolve()
    if target.exists() and not target.is_file():
        raise InputError(
            f"{path} is not an ordinary file. Give the name of a file to write.",
            code="cannot-write",
        )
    draft = target.with_name(f".morisonkit-{os.getpid()}.part")
    try:
        try:
            draft.write_bytes(content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Choose another place.", code="cannot-write"
        ) from None


def _same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:  # One of them does not exist yet.
        return os.path.realpath(one) == os.path.realpath(other)


def _with_flags(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _with_flags(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_with_flags(each) for each in value]
    return worded(value, as_flags) if isinstance(value, str) else value


def _word(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)
