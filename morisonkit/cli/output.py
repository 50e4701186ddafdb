"""Printing JSON, showing progress and writing files."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tqdm import tqdm

from morisonkit._base import InputError, Progress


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


def write_file(path: Path, content: bytes, inputs: Iterable[Path] = ()) -> None:
    """Write all of `content` or nothing, and never over one of `inputs`."""
    target = path.resolve()
    if target.exists() and any(target.samefile(source) for source in inputs):
        raise InputError(f"{path} is one of the input files. Choose another name for the output.")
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
