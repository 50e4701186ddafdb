"""What stands round an answer: the checklist, advice, carried values and the pinned result."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import ipywidgets as widgets
from markupsafe import escape

from morisonkit._core import options as o
from morisonkit._core.messages import Message, code_of, worded
from morisonkit._core.summary import Summary
from morisonkit.ui.assets import macros
from morisonkit.ui.report import answer_html, details_html
from morisonkit.ui.widgets.advice import REST_OF_STILL_WATER, Action, actions
from morisonkit.ui.widgets.form import Form
from morisonkit.ui.widgets.links import HandOver, Link, Preset
from morisonkit.ui.widgets.typed_values import as_text

# Errors that only ask for something that the user has not given yet. Nothing is wrong.
_REQUESTS = {
    *("missing-setting", "missing-column", "missing-gauge-distance"),
    *("ambiguous-column", "no-time-column", "no-files"),
}
_OF_THE_RIG = set(o.names(*o.FIT_RIG, *o.METER))


def is_request(message: str) -> bool:
    """Return whether an error belongs on the checklist."""
    return code_of(message) in _REQUESTS


class Guide:
    """Writes a panel's HTML, and remembers what its buttons do.

    `carried` has the values that were given for earlier files, by the names of their controls.
    """

    def __init__(self, form: Form, controls: widgets.Box) -> None:
        self._form, self._controls, self._parts = form, controls, macros("guide.html")
        self.summary: Summary | None = None
        self.preset: Preset | None = None
        self.offered: dict[str, Action] = {}
        self.carried: dict[str, object] = {}
        self.unseen: set[str] = set()  # Carried values of a set-up that have no control here.
        self.on_own_files = False
        self._needs: dict[str, bool] = {}  # Whether each control that is needed has a value.
        self._pinned: tuple[Summary, str] | None = None

    def shown(self) -> set[str]:
        """Return the controls that are on the page."""
        return self._form.shown_in(self._controls)

    def begin(self, name: str) -> None:
        """Prepare for a new result, because the control `name` moved."""
        self.carried.pop(name, None)
        self._needs = {}
        self._form.complain()

    def lacks(self, names: Iterable[str]) -> bool:
        """Put controls on the checklist, and return whether any of them is empty."""
        self._needs = {name: bool(str(self._form[name].value).strip()) for name in names}
        return not all(self._needs.values())

    def carry(self, names: Iterable[str]) -> None:
        """Mark those of these controls or options that describe a rig, and that are not blank."""
        form, wanted = self._form, set(names)
        controls = {option.name: name for name in form if (option := form.option_of(name))}
        self.unseen |= (wanted & _OF_THE_RIG) - controls.keys()
        wanted |= {controls[name] for name in wanted & controls.keys()}
        for name in filter(wanted.__contains__, form):
            # The page fills some boxes itself, such as the ends of a band.
            typed = form.changes.get(name) or name.startswith("scale_") or name in o.SAVED
            given = form.option_of(name) or (typed and isinstance(form[name], widgets.Text))
            if given and form[name].value not in ("", form.blanks[name]):
                self.carried[name] = form[name].value

    def still_carried(self) -> list[str]:
        """Return the names of all values that a link or another page must mark as carried."""
        same = [name for name, value in self.carried.items() if self._form[name].value == value]
        return [*same, *sorted(self.unseen)] if self.on_own_files else []

    def unconfirmed(self) -> list[str]:
        """Return the carried values that are in use."""
        shown = self.shown() if self.carried else ()
        return [name for name in self.still_carried() if name in shown and name in self.carried]

    def confirm(self) -> None:
        """Accept the carried values that are on show. A hidden one stays marked."""
        for name in self.unconfirmed():
            del self.carried[name]

    def pin(self) -> None:
        """Keep the present result, to show it beside later ones."""
        if self.summary:
            form, shown = self._form, self.shown()
            moved = [name for name, by_user in form.changes.items() if by_user and name in shown]
            self._pinned = self.summary, self._in_words(moved)

    def unpin(self) -> None:
        """Drop the pinned result."""
        self._pinned = None

    def result(self, summary: Summary, onward: Sequence[tuple[HandOver, str]]) -> tuple[str, str]:
        """Return the HTML above and below the figures, with buttons that take the advice."""
        self.summary, self.offered = summary, {}
        self._form.mark("needed", ())
        advised = [*summary.warnings, summary.verdict, *summary.notes]
        buttons = {worded(text, None): self._buttons(text) for text in advised if _advises(text)}
        if names := self.unconfirmed():
            warning = Message(
                f"These values were given for other files: {self._in_words(names)}. If one of them "
                "does not suit these files, the result is wrong. Correct or confirm them, and "
                "then you can download it.",
                code="carried-values",
                severity="serious",
            )
            summary = _in_doubt(summary, warning)
            buttons[warning] = self._parts.confirm()
        above, below = answer_html(summary), details_html(summary)
        for text, html in buttons.items():
            words = str(escape(text))
            if words in above:
                above = above.replace(words, words + str(html), 1)
            else:
                below = below.replace(words, words + str(html), 1)
        if self._pinned:
            above += str(self._parts.pinned(*self._pinned, summary))
        return above + str(self._parts.onward(onward)), below

    def pending(self, first: Summary) -> tuple[str, str]:
        """Return the HTML for values that have not been checked yet. It gives no judgement."""
        self.summary, self.offered = None, {}
        self._form.mark("needed", ())
        values = [each._replace(grade="pending", detail="") for each in first.headlines]
        text = "The intervals, the checks and the other methods are being computed…"
        marked = replace(first, headlines=values, grade="pending", verdict=text)
        return answer_html(replace(marked, tables=[], warnings=[])), str(self._parts.pending())

    def no_result(self, message: str) -> str:
        """Return the checklist, or if something is wrong, the problem."""
        self.summary, self.offered, form = None, {}, self._form
        if not is_request(message):
            form.mark("needed", ())
            return str(self._parts.problem(message, self._buttons(message)))
        fields = [action.field for action in actions(message, form, self.shown()) if action.field]
        form.mark("needed", [*fields, *(name for name, given in self._needs.items() if not given)])
        items = [(self._request(name), name, given) for name, given in self._needs.items()]
        return str(self._parts.checklist(message, self._buttons(message), items))

    def sequel(self) -> Action | None:
        """Return the advice that completes the zeroing and cropping of still water, if any."""
        rest = (each for each in self.offered.values() if each.label == REST_OF_STILL_WATER)
        return next(rest, None)

    def toolbar(
        self, presets: Sequence[Preset], chosen: Preset | None, unknown: Sequence[str]
    ) -> str:
        """Return the row of presets and tools. `unknown` are names in a link that it ignored."""
        self.preset = chosen
        return str(self._parts.toolbar(presets, chosen, unknown))

    def _request(self, name: str) -> Message:
        form, label = self._form, self._form.label(name)
        if len(label) > 2:  # A symbol, such as Cd, keeps its capital.
            label = label[0].lower() + label[1:]
        verb = "Choose" if isinstance(form[name], widgets.Dropdown) else "Type"
        return Message(f"{verb} the {label}. {form.hints[name]}".strip(), code="missing-setting")

    def _buttons(self, text: str) -> str:
        found = actions(text, self._form, self.shown())
        # A button is known by what it sets, so a late click cannot take newer advice.
        keyed = {Link.of_values(each.values).query() or each.field: each for each in found}
        self.offered |= keyed
        return self._parts.advice(keyed)

    def _in_words(self, names: Iterable[str]) -> str:
        form = self._form
        return ", ".join(f"{form.label(name)} = {as_text(form[name].value)}" for name in names)


def _in_doubt(summary: Summary, warning: Message) -> Summary:
    """Return the summary with one more warning, under which nothing is graded as good."""
    headlines = [h._replace(grade="rough") if h.grade == "good" else h for h in summary.headlines]
    if summary.grade == "good":
        summary = replace(summary, grade="rough", verdict="")
    return replace(summary, headlines=headlines, warnings=[warning, *summary.warnings])


def _advises(text: str) -> bool:
    return isinstance(text, Message) and bool(text.remedies)
