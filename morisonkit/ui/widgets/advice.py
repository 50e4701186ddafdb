"""A message's remedies as buttons, which set a page's controls or lead to them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any, NamedTuple

import ipywidgets as widgets

from morisonkit._core import options as o
from morisonkit._core.messages import InputError, Message, Remedy
from morisonkit.ui.widgets.form import Form
from morisonkit.ui.widgets.typed_values import as_text, read_value

REST_OF_STILL_WATER = "Crop the rest of the still water"
_IN_WORDS = {o.LAG.name: "Allow for this lag", o.START.name: "Crop the start"}
_SIMULATED = o.names(*o.IMPERFECTIONS)  # These sliders make a fault, and so are never its remedy.


class Action(NamedTuple):
    """A button. It sets `values`, or if there are none, leads to the control `field`."""

    label: str
    values: Mapping[str, object]
    field: str = ""


def actions(text: str, form: Form, shown: set[str]) -> list[Action]:
    """Return a button for each piece of advice that the controls `shown` can take.

    Remedies that stand together in a message are taken together. Others are alternatives.
    """
    if not isinstance(text, Message):
        return []
    if still_water := _still_water(text, form, shown):
        return [still_water]
    found: dict[str, Action] = {}
    for is_remedy, run in groupby(text.parts, key=lambda part: isinstance(part, Remedy)):
        remedies: list[Any] = list(run) if is_remedy else []
        targets = [target for remedy in remedies for target in _targets(remedy, form)]
        usable = {name: value for name, value in targets if name in shown}
        known = all(_takes(form, name, value) for name, value in usable.items())
        if not usable or not known or len(usable) < len(targets):
            buttons = [Action(f"Go to “{form.label(name)}”", {}, name) for name in usable]
        elif any(as_text(value) != as_text(form[name].value) for name, value in usable.items()):
            label = _IN_WORDS.get(remedies[0].option.name) or _label(form, usable)
            buttons = [Action(label, usable)]
        else:
            buttons = []
        found |= {button.label: button for button in buttons}
    return list(found.values())


def _still_water(message: Message, form: Form, shown: set[str]) -> Action | None:
    """Return the button that zeroes on the still water and starts after it, if that is advised."""
    advised = {remedy.option.name: remedy.value for remedy in message.remedies}
    start = advised.get(o.START.name, ...)
    if o.ZERO.name not in advised or start is ... or not shown >= {"zero", "crop"}:
        return None
    crop = form["crop"]
    later = {"crop": _cropped(crop, o.START, start)}
    if crop.value[0] > crop.min:  # Zeroing uses the first seconds, and those were not examined.
        return Action(REST_OF_STILL_WATER, later) if form["zero"].value else None
    # The slider may begin up to a step before the record, so this ends within the still water.
    seconds = math.floor(10 * (start - crop.min - crop.step)) / 10
    if advised[o.ZERO.name] is not ...:
        seconds = advised[o.ZERO.name]
    values = {"zero": seconds, **later}
    return Action("Zero and crop the still water", values) if seconds > 0 else None


def _targets(remedy: Remedy, form: Form) -> Iterator[tuple[str, Any]]:
    """Yield the name of each control that a remedy is about, and the value for it."""
    option, value = remedy
    if option.name in o.names(o.COLUMNS, o.SCALE):
        for role, each in value.items() if isinstance(value, Mapping) else ():
            yield _of_role(option, role, each, form)
    elif option.name in o.names(o.START, o.END) and "crop" in form:
        yield "crop", value if value is ... else _cropped(form["crop"], option, value)
    else:
        yield _control_of(option, form), True if option.kind is bool and value is ... else value


def _of_role(option: o.Option, role: str, value: Any, form: Form) -> tuple[str, Any]:
    name = "force" if role == "total_force" else role  # One list holds either kind of force.
    if option.name == o.COLUMNS.name:
        is_kind = role == "total_force" and "load" in form and form["force"].value
        return ("load", ...) if is_kind else (name, value)
    name = f"scale_{name}"
    if value == -1 and name in form:  # To reverse the sign is to keep the size of the factor.
        value = -(form.number(name) or 1.0)
    return name, value


def _control_of(option: o.Option, form: Form) -> str:
    for name in form:
        own = form.option_of(name)
        if own and (own.name, own.section) == (option.name, option.section):
            return name
    return "" if option.name in _SIMULATED or form.option_of(option.name) else option.name


def _cropped(crop: widgets.FloatRangeSlider, option: o.Option, time: float) -> tuple[float, float]:
    """Return the crop with one end moved to `time`, rounded inwards to a step of the slider."""
    if option.name == o.START.name:
        return math.ceil(time / crop.step) * crop.step, crop.value[1]
    return crop.value[0], math.floor(time / crop.step) * crop.step


def _takes(form: Form, name: str, value: object) -> bool:
    try:
        read_value(form[name], name, as_text(value))
    except InputError:
        return False
    return value is not ...


def _label(form: Form, values: Mapping[str, object]) -> str:
    parts = []
    for name, value in values.items():
        words = as_text(value)
        if isinstance(form[name], widgets.Dropdown):
            words = next(f"“{shown}”" for shown, each in form[name].options if each == value)
        parts.append(form.label(name) if value is True else f"Set {form.label(name)} to {words}")
    return "; ".join(parts)
