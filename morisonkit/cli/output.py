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

# The options, of any command, that name a file to write. Any other path is read.
OUTPUTS = ("out", "report", "maxima", "calibrate", "save_setup")


def print_json(result: Mapping[str, Any]) -> None:
    """Print one strict JSON object."""
    print(json.dumps(_with_flags(result), indent=2, allow_nan=False))


def _with_flags(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _with_flags(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_with_flags(each) for each in value]
    return worded(value, as_flags) if isinstance(value, str) else value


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
    # Flags that all have values can be copied as they stand.
    return (" " if all(" " in flag for flag in flags) else ", ").join(flags)


def _word(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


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
    """Give a function that moves a bar, which shows only on a terminal."""
    from tqdm import tqdm

    with tqdm(unit=unit, disable=None, leave=False) as bar:

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield progress


def make_folder(folder: Path) -> None:
    """Make a folder, unless it is there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot use {folder}: {error.strerror}. Name another folder.") from None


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
        if isinstance(path := options.get(name), Path):
            if any(_same(path, source) for source in read):
                raise InputError(
                    f"{path} is one of the input files. Choose another name for the output."
                )
            flag = f"--{name.replace('_', '-')}"
            if twin := next((other for other in written if _same(path, written[other])), None):
                raise InputError(f"{twin} and {flag} both name {path}. Give each its own file.")
            written[flag] = path


def _same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def write_file(path: Path, content: bytes) -> None:
    """Write all of `content` or nothing."""
    target = path.resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is not an ordinary file. Give the name of a file to write.")
    draft = target.with_name(f".morisonkit-{os.getpid()}.part")
    try:
        try:
            draft.write_bytes(content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
