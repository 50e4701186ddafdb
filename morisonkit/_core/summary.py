"""What a result has to say to a reader, in one form for the terminal, the page and the report."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from morisonkit._core.messages import Wording, as_keywords, by_severity, worded
from morisonkit._core.options import Option

Rows = Sequence[Sequence[str]]


class Headline(NamedTuple):
    """A value that is shown large. `key` names it on a page, and `grade` is as in `Summary`."""

    key: str
    label: str
    value: str
    detail: str = ""
    grade: str = ""


class Listing(NamedTuple):
    """A table of text, with its headings in the first row.

    On a page, its `place` is "top" (above the figures), "below", or "folded" (below, and closed
    until it is clicked). The terminal leaves out a folded table. `keys` may name the cells of each
    row but the first, as a headline's key does. In the columns `bars`, each cell is a percentage
    that a page also draws as a bar.
    """

    caption: str
    rows: Rows
    place: str = "below"
    keys: Rows = ()
    bars: Sequence[int] = ()


@dataclass(frozen=True, kw_only=True)
class Summary:
    """A result in words and formatted numbers. `ui.report` turns the same summary into HTML.

    Attributes
    ----------
    title : str
        What the result is and which record it comes from. It says if the record is simulated.
    headlines : sequence of Headline
        The answer.
    verdict : str
        One or two sentences on how far to trust the answer.
    grade : {"", "good", "rough", "unusable"}
        It sets the colour of the verdict. With none, any warning makes that amber.
    about : str
        A short line beside the verdict, on a page, which has no title.
    simulated : bool
        Whether a page shows the badge "Simulated".
    tables : sequence of Listing
    legend : str
        How to read the tables, on a page.
    facts : sequence of (str, str)
        The values that were used, as labelled lines.
    warnings, notes : sequence of str
    """

    title: str
    headlines: Sequence[Headline] = ()
    verdict: str = ""
    grade: str = ""
    about: str = ""
    simulated: bool = False
    tables: Sequence[Listing] = ()
    legend: str = ""
    facts: Sequence[tuple[str, str]] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()

    def text(self, wording: Wording = as_keywords) -> str:
        """Return the summary for a terminal, with the remedies in this `wording`."""
        values = [
            (h.label, h.value, "; ".join(filter(None, [h.grade, *h.detail.split("\n")])))
            for h in self.headlines
        ]
        tables = [
            f"{table.caption}\n{aligned(table.rows)}".lstrip("\n")
            for table in self.tables
            if table.place != "folded"
        ]
        facts = aligned([(f"{label}:", text) for label, text in self.facts])
        lines = [
            *(f"Warning: {worded(text, wording)}" for text in by_severity(self.warnings)),
            *(f"Note: {worded(text, wording)}" for text in self.notes),
        ]
        wrapper = textwrap.TextWrapper(96, subsequent_indent="  ", break_on_hyphens=False)
        sentences = "\n".join(wrapper.fill(line) for line in lines if line)
        verdict = (
            "" if self.verdict in self.warnings else wrapper.fill(worded(self.verdict, wording))
        )
        parts = [self.title, aligned(values), verdict, *tables, facts, sentences]
        return "\n\n".join(filter(None, parts))


def settings_text(result: object, *options: Option) -> str:
    """Return the values that `result` holds for `options`, as in "depth 5 m, level z -1.5 m"."""
    parts = []
    for option in options:
        value, label = getattr(result, option.name), option.label[0].lower() + option.label[1:]
        if isinstance(value, bool):
            parts += [label] if value else []
        elif isinstance(value, Mapping):
            pairs = " and ".join(f"{name} at {each:g} m" for name, each in value.items())
            parts += [f"{label} {pairs}"] if pairs else []
        elif isinstance(value, str):
            parts.append(f"{option.name} {value}")
        elif value is not None:
            parts.append(f"{label} {value:g} {option.unit}".rstrip())
    return ", ".join(parts)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Return a table with its columns lined up."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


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


def number(value: float | None, digits: int = 3) -> str:
    """Format a value for a reader, with no minus sign on a zero."""
    return "none" if value is None else f"{value:z.{digits}f}"


def interval(bounds: tuple[float, float] | None) -> str:
    """Format an interval for a reader."""
    return "none" if bounds is None else f"{number(bounds[0])} to {number(bounds[1])}"
