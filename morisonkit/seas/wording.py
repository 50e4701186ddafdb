"""Numbers and labelled lines as a reader sees them, for seas and loads alike."""

import math
from collections.abc import Sequence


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
