"""Controls with a label, a unit and a line of help, and the form that holds them."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import ipywidgets as widgets

from morisonkit._core import options as o
from morisonkit._core.checks import check_option, split_pairs
from morisonkit._core.messages import InputError
from morisonkit._core.options import Option
from morisonkit.data import Setup

# The label, the help, (lowest, highest, step, first value), and the format of the number.
Slider = tuple[str, str, tuple[float, float, float, float], str]
# Every cutoff with two significant digits, from 0.05 to 50 Hz. With a continuous slider, the
# browser would round the automatic value and send it back, as if the user had moved the slider.
CUTOFFS = [
    n / scale for scale in (1000, 100, 10, 1) for n in range(10, 100) if 0.05 <= n / scale <= 50
]
# "1,025" could be 1.025 or 1025.
_AMBIGUOUS_COMMA = re.compile(r"[1-9]\d{0,2},\d{3}")


class Form:
    """Named controls. A change to one calls `on_change` with its name, unless the form is quiet."""

    def __init__(self, on_change: Callable[[str], None]) -> None:
        self._on_change = on_change
        self._quiet = False
        self._widgets: dict[str, widgets.ValueWidget] = {}
        self._rows: dict[str, widgets.Box] = {}
        self._options: dict[str, Option] = {}

    def __getitem__(self, name: str) -> widgets.ValueWidget:
        return self._widgets[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._widgets)

    def add(self, name: str, widget: widgets.ValueWidget, hint: str, *, wide: bool) -> widgets.Box:
        """Register a control, and return it with its line of help."""
        help_line = widgets.HTML(f'<div class="mk-help">{html.escape(hint)}</div>')
        classes = ["mk-control", f"mk-control-{name}", *(["mk-wide"] if wide else [])]
        self._widgets[name] = widget
        self._rows[name] = widgets.VBox([widget, help_line], _dom_classes=classes)
        widget.observe(lambda _: None if self._quiet else self._on_change(name), "value")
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
            self[name].value = option.default or ""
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
            return {key: _typed_number(key, text) for key, text in pairs.items()}
        return dict(pairs)

    def set_number(self, name: str, value: float | None) -> None:
        """Put a number in a box, or empty it."""
        self[name].value = "" if value is None else repr(float(value)).removesuffix(".0")

    def number(self, name: str) -> float | None:
        """Return the number in a box, or None if the box is empty or hidden."""
        label, text = self[name].description, self[name].value.strip()
        if not text or self._rows[name].layout.display == "none":
            return None
        return _typed_number(label, text)

    def show(self, visible: bool, *names: str) -> None:
        """Show or hide controls."""
        for name in names:
            set_visible(self._rows[name], visible)

    @contextmanager
    def quiet(self) -> Iterator[None]:
        """Set controls from code without calling `on_change`."""
        before, self._quiet = self._quiet, True
        try:
            yield
        finally:
            self._quiet = before


def group(title: str, *rows: widgets.Widget) -> widgets.Box:
    """Return controls under a heading, two to a line unless they are wide."""
    heading = widgets.HTML(f"<h2>{html.escape(title)}</h2>", _dom_classes=["mk-heading"])
    return widgets.Box([heading, *rows], _dom_classes=["mk-group"])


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
        self.group = group("Repairs", *map(form.option, self._OPTIONS))

    def options(self) -> dict[str, Any]:
        """Return the repairs that are switched on, named as in `Setup`."""
        return {name: value for name, value in self._form.values(*self.names).items() if value}

    def apply(self, setup: Setup) -> None:
        """Set the controls from a saved set-up. A repair that it leaves out is switched off."""
        self._form.apply(setup, *self.names)
        self._form.set_number(o.FILL.name, setup.fill)


def _typed_number(label: str, text: str) -> float:
    if _AMBIGUOUS_COMMA.fullmatch(text):
        raise InputError(
            f"{label} is '{text}', where the comma may mark decimals or thousands. "
            "Use a decimal point, and no separator for thousands.",
            code="ambiguous-comma",
        )
    try:
        return float(text.replace(",", ".").replace("٫", ".").replace("−", "-"))
    except ValueError:
        raise InputError(
            f"{label} is '{text}', which is not a number. Type a number, with no unit.",
            code="not-a-number",
        ) from None
