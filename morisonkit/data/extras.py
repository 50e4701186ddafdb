"""Using other projects' readers: importing them from an extra, and reporting their failures."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from morisonkit._base import InputError


def need(module: str, purpose: str, extra: str = "formats") -> Any:
    """Return `module`, or say how to install it for `purpose`, as in "Reading run.mat"."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}, from morisonkit's '{extra}' extra. In "
            f"the project's folder, run: python start.py install {extra} (or, in an environment "
            f'of your own: pip install ".[{extra}]").'
        ) from None


@contextmanager
def damage_reported(name: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on the file called `name` into a message."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file can raise anything, even a panic from Rust.
        raise InputError(
            f"{name} starts as {kind}, but is damaged, cut short or locked "
            f"({str(error)[:100] or type(error).__name__}). Copy it or save it again."
        ) from error
