"""Controls with a label, a unit and a line of help, and the form that holds them."""

from __future__ import annotations

import html
import threading
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import ipywidgets as widgets

from morisonkit._core import options as o
from morisonkit._core.checks import check_option, split_pairs
from morisonkit._core.messages import InputError, worded
from morisonkit._core.options import Option
from morisonkit.data import Setup
from morisonkit.ui.widgets.typed_values import as_text, put, read_number, read_value

# The label, the help, (lowest, highest, step, first value), and the format of the number.
Slider = tuple[str, str, tuple[float, float, float, float], str]
# Every cutoff with two significant digits, from 0.05 to 50 Hz. With a continuous slider, the
# browser would round the automatic value and send it back, as if the user had moved the slider.
CUTOFFS = [
    n / scale for scale in (1000, 100, 10, 1) for n in range(10, 100) if 0.05 <= n / scale <= 50
]


class Form:
    """Named controls. A change to one calls `on_change` with its name, unless the form is quiet.

    `changes` lists the controls that have changed, the latest last, and whether the user changed
    them. `blanks` has the value that each was made with, and `hints` its line of help.
    """

    def __init__(self, on_change: Callable[[str], None]) -> None:
        self._on_change = on_change
        self._thread = threading.local()  # A job that is quiet must not hide a user's move.
        self._widgets: dict[str, widgets.ValueWidget] = {}
        self._rows: dict[str, widgets.Box] = {}
        self._options: dict[str, Option] = {}
        self._marked: dict[str, set[str]] = {}
        # Each layout and style is a widget too, so the controls and their help share theirs.
        self._styles: dict[type, widgets.Style] = {}
        self._plain = {"layout": widgets.Layout(), "style": widgets.widget_string.HTMLStyle()}
        self.changes: dict[str, bool] = {}
        self.blanks: dict[str, Any] = {}
        self.hints: dict[str, str] = {}

    def __getitem__(self, name: str) -> widgets.ValueWidget:
        return self._widgets[name]

    def __contains__(self, name: str) -> bool:
        return name in self._widgets

    def __iter__(self) -> Iterator[str]:
        return iter(self._widgets)

    def add(self, name: str, widget: widgets.ValueWidget, hint: str, *, wide: bool) -> widgets.Box:
        """Register a control, and return it with its line of help."""
        help_line = widgets.HTML(_help(hint), **self._plain)
        widget.layout = self._plain["layout"]
        widget.style = self._styles.setdefault(type(widget.style), widget.style)
        classes = ["mk-control", f"mk-control-{name}", *(["mk-wide"] if wide else [])]
        self._widgets[name], self.blanks[name], self.hints[name] = widget, widget.value, hint
        self._rows[name] = widgets.VBox([widget, help_line], _dom_classes=classes)
        widget.observe(lambda change: None if _is_echo(change) else self._moved(name), "value")
        return self._rows[name]

    def sliders(self, sliders: Mapping[str, Slider]) -> list[widgets.Box]:
        """Add a slider for each name."""
        rows = []
        for name, (label, hint, numbers, style) in sliders.items():
            options = dict(zip(("min", "max", "step", "value"), numbers, strict=True))
            widget = widgets.FloatSlider(description=label, readout_format=style, **options)
            rows.append(self.add(name, widget, hint, wide=True))
        return rows

    def choice(
        self, name: str, label: str, hint: str, options: Mapping[str, Any], *, wide: bool = False
    ) -> widgets.Box:
        """Add a drop-down list, from the words shown to their values."""
        widget = widgets.Dropdown(description=label, options=list(options.items()))
        return self.add(name, widget, hint, wide=wide)

    def box(self, name: str, label: str, hint: str, value: str = "") -> widgets.Box:
        """Add a box for a number. It holds text, so that it can be left empty."""
        widget = widgets.Text(value, description=label, continuous_update=False)
        return self.add(name, widget, hint, wide=False)

    def tick(
        self, name: str, label: str, hint: str, *, value: bool = False, wide: bool = False
    ) -> widgets.Box:
        """Add a check box."""
        widget = widgets.Checkbox(value, description=label, indent=False)
        return self.add(name, widget, hint, wide=wide)

    def option(self, option: Option, *, name: str = "", wide: bool = False) -> widgets.Box:
        """Add the control for an option, under the option's own name or another `name`.

        A list of choices that has no default starts with "Automatic".
        """
        name = name or option.name
        self._options[name] = option
        if option.kind is bool:
            return self.tick(name, option.label, option.help, wide=wide)
        if option.is_mapping:
            text = widgets.Text(
                description=option.label,
                placeholder=f"{option.metavar} | …",
                continuous_update=False,
            )
            return self.add(name, text, option.help, wide=True)
        if not option.choices:
            start = "" if option.default is None else f"{option.default:g}"
            return self.box(name, option.caption, option.help, start)
        choices = {"Automatic": ""} if option.default is None else {}
        choices |= {words: value for value, words in option.choices.items()}
        row = self.choice(name, option.label, option.help, choices, wide=wide)
        with self.quiet():
            self[name].value = self.blanks[name] = option.default or ""
        return row

    def option_of(self, name: str) -> Option | None:
        """Return the option that a control was made from, if there is one."""
        return self._options.get(name)

    def values(self, *names: str) -> dict[str, Any]:
        """Return the values of controls that were added by `option`, under the options' names.

        An empty or hidden box, and the choice "Automatic", give None.
        """
        values = {}
        for name in names:
            option, value = self._options[name], self[name].value
            if option.is_mapping:
                value = self._pairs(name)
            elif isinstance(self[name], widgets.Text):
                value = self.number(name)
            values[option.name] = None if value == "" else value
        return values

    def apply(self, setup: Setup, *names: str) -> None:
        """Copy a set-up to controls made by `option`. A box with no saved value is not changed."""
        for name in names:
            option = self._options[name]
            value = getattr(setup, option.name, None)
            if option.kind is bool:
                self[name].value = bool(value)
            elif option.choices:
                check_option(option, value)
                self[name].value = value or option.default or ""
            elif option.is_mapping:
                self[name].value = " | ".join(
                    f"{key}={each}" for key, each in (value or {}).items()
                )
            elif value is not None:
                self.set_number(name, value)

    def _pairs(self, name: str) -> dict[str, Any]:
        """Return the names and values in a box that holds text such as "WG2=0.4 | WG3=0.9"."""
        option = self._options[name]
        hidden = self._rows[name].layout.display == "none"
        pairs = split_pairs(option, "" if hidden else self[name].value)
        if option.kind is float:
            return {key: read_number(key, text) for key, text in pairs.items()}
        return dict(pairs)

    def set_number(self, name: str, value: float | None) -> None:
        """Put a number in a box, or empty it."""
        self[name].value = "" if value is None else repr(float(value)).removesuffix(".0")

    def number(self, name: str) -> float | None:
        """Return the number in a box, or None if the box is empty or hidden."""
        text = self[name].value.strip()
        if not text or self._rows[name].layout.display == "none":
            return None
        return read_number(self[name].description, text)

    def label(self, name: str) -> str:
        """Return the words that name a control. One with no label of its own gives its name."""
        return str(self[name].description or name.capitalize())

    def enter(self, name: str, text: str) -> None:
        """Take what was typed in a slider's readout, or say under the slider why it is refused."""
        try:
            value = read_value(self[name], self.label(name), text)
        except InputError as error:
            return self.complain(name, worded(error.message, None))
        with self.quiet():
            put(self[name], value)
        self._moved(name)

    def record_change(self, name: str, *, by_user: bool) -> None:
        """Put a control last in `changes`."""
        self.changes.pop(name, None)
        self.changes[name] = by_user

    def shown_in(self, box: widgets.Widget) -> set[str]:
        """Return the controls that are in a box and not hidden. Folded ones count."""
        inside = set(descendants(box))
        return {name for name, row in self._rows.items() if row in inside}

    def mark(self, kind: str, names: Collection[str]) -> None:
        """Give these controls the style `kind`, and take it from the others."""
        for name in self._marked.get(kind, set()) ^ set(names):
            row = self._rows[name]
            (row.add_class if name in names else row.remove_class)(f"mk-{kind}")
        self._marked[kind] = set(names)

    def _moved(self, name: str) -> None:
        by_user = not getattr(self._thread, "quiet", False)
        self.record_change(name, by_user=by_user)
        if by_user:
            self._on_change(name)

    def complain(self, name: str = "", text: str = "") -> None:
        """Show a text in place of one control's help, or with no arguments, show the help again."""
        for marked in self._marked.get("refused", ()):
            self._rows[marked].children[1].value = _help(self.hints[marked])
        self.mark("refused", [name] if name else [])
        if name:
            self._rows[name].children[1].value = _help(text, ' role="alert"')

    def show(self, visible: bool, *names: str) -> None:
        """Show or hide controls."""
        for name in names:
            set_visible(self._rows[name], visible)

    @contextmanager
    def quiet(self) -> Iterator[None]:
        """Set controls from code without calling `on_change`."""
        before, self._thread.quiet = getattr(self._thread, "quiet", False), True
        try:
            yield
        finally:
            self._thread.quiet = before

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """Send only the last state of each slider to the browser.

        It would send a value from between back again, as if the user had chosen that.
        """
        with ExitStack() as stack:
            for slider in self._widgets.values():
                if isinstance(slider, widgets.FloatSlider):
                    stack.callback(setattr, slider, "continuous_update", slider.continuous_update)
                    slider.continuous_update = False
                    stack.enter_context(slider.hold_sync())
            yield


def _is_echo(change: Any) -> bool:
    """Return whether the browser's slider only sent its value back, with a rounding error."""
    return isinstance(change.new, float | tuple) and as_text(change.new) == as_text(change.old)


def _help(text: str, attributes: str = "") -> str:
    return f'<div class="mk-help"{attributes}>{html.escape(text)}</div>'


def descendants(widget: widgets.Widget) -> Iterator[widgets.Widget]:
    """Give a widget and all that it holds, without those that are hidden."""
    if widget.layout.display != "none":
        yield widget
        for child in getattr(widget, "children", ()):
            yield from descendants(child)


def group(title: str, *rows: widgets.Widget, folded: bool = False) -> widgets.Box:
    """Return controls under a heading, two to a line unless they are wide."""
    heading = widgets.HTML(f"<h2>{html.escape(title)}</h2>", _dom_classes=["mk-heading"])
    box = widgets.Box([heading, *rows], _dom_classes=["mk-group"])
    return fold(box) if folded else box


def fold(box: widgets.Box) -> widgets.Box:
    """Close a group until its heading is clicked. A control that is marked still shows."""
    heading = box.children[0]
    if not heading.value.startswith("<details>"):
        heading.value = f"<details><summary>{heading.value}</summary></details>"
    box.add_class("mk-folded")
    return box


def set_visible(widget: widgets.DOMWidget, visible: bool) -> None:
    """Show or hide any widget."""
    widget.layout.display = None if visible else "none"


def set_cutoff(form: Form, cutoff: float) -> None:
    """Set the low-pass slider to exactly `cutoff`, and add that position if it is missing."""
    slider = form["lowpass"]
    with form.quiet():
        if cutoff not in slider.options:
            slider.options = sorted({*CUTOFFS, cutoff})
        slider.value = cutoff


class Repairs:
    """The group "Repairs". Nothing is repaired until the user asks for it."""

    _OPTIONS = (*o.REPAIRS, o.KEEP_SPIKES)
    names = tuple(o.names(*_OPTIONS))

    def __init__(self, form: Form) -> None:
        self._form = form
        self.group = group("Repairs", *map(form.option, self._OPTIONS), folded=True)

    def options(self) -> dict[str, Any]:
        """Return the repairs that are switched on, named as in `Setup`."""
        return {name: value for name, value in self._form.values(*self.names).items() if value}

    def apply(self, setup: Setup) -> None:
        """Set the controls from a saved set-up. A repair that it leaves out is switched off."""
        self._form.apply(setup, *self.names)
        self._form.set_number(o.FILL.name, setup.fill)
