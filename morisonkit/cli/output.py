"""Printing JSON, showing progress and writing files."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tqdm import tqdm

from morisonkit._core.checks import InputError, Progress

# The options, of any command, that name a file to write. Any other path is read.
OUTPUTS = ("out", "report", "maxima", "calibrate", "save_setup")


def print_json(result: Mapping[str, Any]) -> None:
    """Print one strict JSON object."""
    print(json.dumps(result, indent=2, allow_nan=False))


@contextmanager
def progress_bar(unit: str) -> Iterator[Progress]:
    """Give a function that moves a bar, which shows only on a terminal."""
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
