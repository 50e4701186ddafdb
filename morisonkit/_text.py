"""Laying out results as plain text."""

import textwrap
from collections.abc import Sequence


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Return a table with its columns lined up."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def remarks(warnings: Sequence[str], notes: Sequence[str] = (), verdict: str = "") -> str:
    """Return a verdict, the warnings and the notes, wrapped to fit a terminal."""
    lines = [verdict, *(f"Warning: {w}" for w in warnings), *(f"Note: {note}" for note in notes)]
    wrapper = textwrap.TextWrapper(96, subsequent_indent="  ", break_on_hyphens=False)
    return "\n".join(wrapper.fill(line) for line in lines if line)
