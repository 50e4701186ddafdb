"""The `morisonkit` command."""

from morisonkit.cli.dispatch import main

__all__ = ["main"]
