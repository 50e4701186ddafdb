"""The HTML above and below a result's figures, in the dashboards and the reports alike."""

from collections.abc import Mapping, Sequence

from morisonkit.ui.assets import render, without_flags

Card = tuple[str, str, str, str]  # A name, a key for tests to find it by, a value and a detail.
Rows = Sequence[Sequence[str]]


def answer_block(
    cards: Sequence[Card], verdict: str, about: str, warnings: Sequence[str], *, simulated: bool
) -> str:
    """Return the large numbers, the verdict on them, what they are of, and the warnings."""
    plain = [without_flags(text) for text in warnings]
    words = {"verdict": without_flags(verdict), "about": about, "warnings": plain}
    return render("answer.html", cards=cards, simulated=simulated, **words)


def details_block(
    facts: Rows, notes: Sequence[str], tables: Mapping[str, Rows] | None = None, legend: str = ""
) -> str:
    """Return `tables` by caption, headings first; a `legend` to them; and the values used."""
    return render("details.html", facts=facts, notes=notes, tables=tables or {}, legend=legend)
