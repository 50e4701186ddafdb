"""Laying out results as plain text."""

from __future__ import annotations

import math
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


def percent(share: float) -> str:
    """Format a probability for a reader, without rounding it to certainty."""
    return f"{100 * share:.10g}%"


def figure(value: float | None, factor: float = 1.0) -> str:
    """Format a value times `factor` for a reader, to three digits or to the unit."""
    if value is None:
        return "none"
    scaled = float(f"{value * factor:.3g}")
    places = 2 - math.floor(math.log10(abs(scaled))) if scaled else 0
    return f"{value * factor:z.{min(max(places, 0), 9)}f}"


def span(bounds: tuple[float, float] | None, factor: float = 1.0) -> str:
    """Format an interval for a reader."""
    return " to ".join(figure(end, factor) for end in bounds) if bounds else "none"


def facts_text(rows: Sequence[tuple[str, str]]) -> str:
    """Return labelled lines, for a terminal."""
    return "\n".join(f"{label + ':':12}{text}" for label, text in rows)


def number(value: float | None, digits: int = 3) -> str:
    """Format a value for a reader, with no minus sign on a zero."""
    return "none" if value is None else f"{value:z.{digits}f}"


def interval(bounds: tuple[float, float] | None) -> str:
    """Format an interval for a reader."""
    return "none" if bounds is None else f"{number(bounds[0])} to {number(bounds[1])}"
