"""Printing results, showing progress and writing files."""

from __future__ import annotations

import argparse
import errno
import json
import os
import shutil
import stat
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from morisonkit._core.messages import InputError, Remedy, worded
from morisonkit._core.spelling import legible
from morisonkit._core.summary import Summary

if TYPE_CHECKING:
    from morisonkit._core.checks import Progress

# The options, of any command, that name a file to write. Every other path is an input.
OUTPUTS = ("out", "report", "maxima", "calibrate", "save_setup")
_ADVICE = {
    errno.ENOTDIR: "A part of that path is a file, and not a folder. Correct the path.",
    errno.ENAMETOOLONG: "Give a shorter name.",
    errno.ELOOP: "The links in that path lead back to themselves. Correct or delete them.",
    errno.ENOSPC: "Free some space on the disk, or choose another place.",
    errno.EACCES: "Check its permissions, and close any program that has it open.",
}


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


def write_report(args: argparse.Namespace, result: object, **more: object) -> None:
    """Write the report on a result, if that was asked for. `more` goes to the topic's report."""
    if args.report:
        from morisonkit.ui.report import report_writer  # Bokeh is slow to import.

        write_file(args.report, report_writer(result)(result, **more).encode())


@contextmanager
def progress_bar(unit: str) -> Iterator[Progress]:
    """Give a function that moves a progress bar. The bar is shown only on a terminal."""
    from tqdm import tqdm

    with tqdm(unit=unit, disable=None, leave=False) as bar:

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield progress


def advice(error: OSError, otherwise: str) -> str:
    """Return the remedy for a failure to use a path."""
    return _ADVICE.get(error.errno or 0, otherwise)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write at `path` into an InputError."""
    try:
        yield
    except OSError as error:
        remedy = advice(error, "Choose another place.")
        if error.errno == errno.ENOENT:
            remedy = "Make its folder first, or choose another place."
        raise InputError(
            f"Cannot write {path}: {error.strerror}. {remedy}", code="cannot-write"
        ) from None


def make_folder(folder: Path) -> None:
    """Make a folder, unless it exists already."""
    with writing(folder):
        if _status(folder) is None:
            Path(os.path.realpath(folder)).mkdir(parents=True, exist_ok=True)
        elif not folder.is_dir():
            raise InputError(f"{folder} is a file. Name a folder.", code="cannot-write")


def check_writable(path: Path) -> None:
    """Refuse a path that cannot be written, by trying it. A file that is there is not changed."""
    with writing(path):
        target, old = Path(os.path.realpath(path)), _status(path)
        if old is None:
            os.close(os.open(target, os.O_WRONLY | os.O_CREAT | os.O_EXCL))
            target.unlink()
        elif stat.S_ISREG(old.st_mode):
            os.close(os.open(target, os.O_WRONLY))
        else:
            raise InputError(
                f"{path} is not an ordinary file. Give the name of a file to write.",
                code="cannot-write",
            )


def check_outputs(options: Mapping[str, object]) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another output."""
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
        check_writable(path)
        written[flag] = path


def write_file(path: Path, content: bytes) -> None:
    """Write a file completely, or else leave it as it was. It keeps its mode, owner and links."""
    check_writable(path)
    with writing(path):
        if not _replace(Path(os.path.realpath(path)), content):
            _overwrite(path, content)


def _replace(target: Path, content: bytes) -> bool:
    """Put a new file in place in one step. Return False if it could not stand for the old one."""
    old = _status(target)
    if old and (old.st_nlink > 1 or not os.access(target.parent, os.W_OK)):
        return False
    draft = target.with_name(f".morisonkit-{os.urandom(4).hex()}.part")
    try:
        with draft.open("xb") as stream:
            new = draft.stat()
            if old and (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
                return False
            if old:
                with suppress(OSError):  # Some disks have no modes.
                    shutil.copystat(target, draft)
            stream.write(content)
        os.utime(draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    return True


def _overwrite(path: Path, content: bytes) -> None:
    """Write into a file. It grows first, so that a full disk leaves the old contents whole."""
    size = path.stat().st_size
    try:
        with path.open("ab") as stream:
            stream.write(content[size:])
    except BaseException:
        os.truncate(path, size)
        raise
    with path.open("r+b") as stream:
        stream.write(content[:size])
        stream.truncate(len(content))


def _status(path: Path) -> os.stat_result | None:
    """Return None if nothing is at a path. Unlike `exists`, it does not hide a loop of links."""
    try:
        return path.stat()
    except FileNotFoundError:
        return None


def _same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:  # One of them does not exist yet.
        return os.path.realpath(one) == os.path.realpath(other)


def _with_flags(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {_with_flags(key): _with_flags(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_with_flags(each) for each in value]
    return legible(worded(value, as_flags)) if isinstance(value, str) else value


def _word(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)
