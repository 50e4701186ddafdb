"""A page's settings as the query of its address, and the controls set from such a query."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode

import ipywidgets as widgets

from morisonkit._core.messages import InputError, Message
from morisonkit.ui.widgets.form import Form
from morisonkit.ui.widgets.typed_values import as_text, put, read_value

_AUTO = "auto."
_CARRIED = "carried"
# The page's script reads the first two, and the server reads the third.
_NOT_CONTROLS = ("files", "continue", "token")


class Preset(NamedTuple):
    """Values of controls, by their names, that make the teaching `point`."""

    name: str
    point: str
    values: Mapping[str, object]


class HandOver(NamedTuple):
    """A button that opens the dashboard `page`.

    `values` gives values for that page's controls, or None while the button does not apply. With
    `files`, the user's files go along, with their set-up and crop.
    """

    label: str
    page: str
    values: Callable[[], Mapping[str, object] | None] = dict
    files: bool = False


@dataclass
class Link:
    """Values of controls, as text.

    The `typed` ones act as if the user set them, in order, so other controls follow. The `auto`
    ones were chosen by the page, and nothing follows them: an automatic cutoff must not switch off
    the automatic choice. `carried` names the values that are still to be confirmed.
    """

    typed: dict[str, str] = field(default_factory=dict)
    auto: dict[str, str] = field(default_factory=dict)
    carried: list[str] = field(default_factory=list)

    @classmethod
    def of_values(cls, values: Mapping[str, object]) -> Link:
        """Return the link that sets these values."""
        return cls({name: as_text(value) for name, value in values.items()})

    @classmethod
    def of_form(cls, form: Form, shown: set[str], carried: list[str]) -> Link:
        """Return the link that takes a new page to the present state of the controls `shown`."""
        link = cls(carried=carried)
        # The page's own choices follow from the user's, until a list or a tick has changed.
        switched = any(
            isinstance(form[name], widgets.Dropdown | widgets.Checkbox) for name in form.changes
        )
        for name, by_user in list(form.changes.items()):
            if name in shown and by_user:
                link.typed[name] = as_text(form[name].value)
            elif name in shown and switched and name != "crop":  # The page only ever undoes a crop.
                link.auto[name] = as_text(form[name].value)
        return link

    @classmethod
    def parse(cls, query: str) -> Link:
        """Read the query of an address."""
        link = cls()
        for name, text in parse_qsl(query.removeprefix("?"), keep_blank_values=True):
            if name == _CARRIED:
                link.carried = text.split()
            elif name.startswith(_AUTO):
                link.auto[name.removeprefix(_AUTO)] = text
            elif name not in _NOT_CONTROLS:
                link.typed[name] = text
        return link

    def query(self) -> str:
        """Return the query of the address, with no question mark."""
        auto = {_AUTO + name: text for name, text in self.auto.items()}
        carried = {_CARRIED: " ".join(self.carried)} if self.carried else {}
        return urlencode(self.typed | auto | carried)

    def settle(
        self, form: Form, adjust: Callable[[str], None], *, first: bool
    ) -> tuple[bool, list[Message]]:
        """Set the controls. Return whether any moved, and why any value was refused.

        `adjust` makes the other controls follow one. That may undo an earlier value, or change what
        a list offers, so the values are gone through twice.
        """
        moved, refused = False, {}
        for again in (False, True):
            for name, text in (self.auto | self.typed).items():
                if name not in form:
                    continue
                try:
                    value = read_value(form[name], form.label(name), text)
                except InputError as error:
                    refused[name] = error.message
                    continue
                refused.pop(name, None)
                differs = as_text(value) != as_text(form[name].value)
                with form.quiet():
                    if differs:
                        put(form[name], value)
                    if name in self.typed and (differs or (first and not again)):
                        form.record_change(name, by_user=True)
                        adjust(name)
                moved |= differs
        return moved, list(refused.values())


def put_back(form: Form, values: Mapping[str, object], adjust: Callable[[str], None]) -> None:
    """Return controls to earlier `values`, where they can still take them."""
    for follow in (True, False):  # The second round undoes what followed from the first.
        for name, value in values.items():
            if form[name].value != value:
                with form.quiet(), suppress(InputError):
                    put(form[name], read_value(form[name], name, as_text(value)))
                    if follow:
                        adjust(name)
    form.changes.clear()
