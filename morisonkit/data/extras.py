"""Importing a library that belongs to an optional extra."""

import importlib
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
