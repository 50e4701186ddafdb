"""The value of a control as text, and back again. Boxes, readouts and links all read it here."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal

import ipywidgets as widgets

from morisonkit._core.messages import InputError
from morisonkit.data.units import to_si

LONGEST = 200  # Characters. No value or name of a column needs more, and a message quotes it.
_AMBIGUOUS_COMMA = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")  # "1,025" could be 1.025 or 1025.
_NUMBER_AND_UNIT = re.compile(r"([+-]?[\d.,]+(?:[eE][+-]?\d+)?)\s*([^\d\s.,].*)?")
_BETWEEN_ENDS = re.compile(r"\s*(?:\bto\b|–|;|(?<=[\ds\s])-)\s*")
_TICKS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
_MOST_DECIMALS = 6  # The browser's slider rounds its value to seven.


def as_text(value: object) -> str:
    """Return a control's value as it stands in a link."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, tuple):
        return " to ".join(map(as_text, value))
    return "automatic" if value is None else str(value)


def read_number(label: str, text: str) -> float:
    """Read a number, which may have a decimal comma or a unit, in the unit that ends `label`.

    >>> read_number("Diameter (m)", "21,5 cm")
    0.215
    """
    plain = text.strip().replace("٫", ".").replace("−", "-")
    parts = _NUMBER_AND_UNIT.fullmatch(plain)
    digits, unit = (parts[1], parts[2] or "") if parts else (plain, "")
    if _AMBIGUOUS_COMMA.fullmatch(digits):
        raise InputError(
            f"{label} is '{text}', where the comma may mark decimals or thousands. "
            "Use a decimal point, and no separator for thousands.",
            code="ambiguous-comma",
        )
    wanted = label.removesuffix(")").partition(" (")[2]
    with suppress(ValueError):
        number = float(digits.replace(",", "."))
        if unit in ("", wanted):
            return number
        given, own = to_si(unit), to_si(wanted)
        if given and own and given[0] == own[0]:
            return float(as_text(number * given[1] / own[1]))
    advice = f"Type a number in {wanted}." if wanted else "Type a number, with no unit."
    raise InputError(f"{label} is '{text}', which is not a number. {advice}", code="not-a-number")


def read_value(control: widgets.ValueWidget, label: str, text: str) -> object:
    """Return the value that `text` stands for, if the control can take it."""
    text = text[:LONGEST]
    if isinstance(control, widgets.Text):
        return text  # The analysis checks it, as it does when it is typed.
    if isinstance(control, widgets.Checkbox):
        return _one_of(label, text, _TICKS, ["true", "false"])
    if isinstance(control, widgets.Dropdown):
        values = {as_text(value): value for _, value in control.options}
        return _one_of(label, text, dict(control.options) | values, [*filter(None, values)])
    if isinstance(control, widgets.FloatRangeSlider):
        ends = [_on_slider(control, label, end) for end in _BETWEEN_ENDS.split(text.strip(), 1)]
        if len(ends) != 2 or ends[0] > ends[1]:
            raise InputError(
                f"{label} is '{text}'. Give its start and then its end, as in '10 to 60'.",
                code="out-of-range",
            )
        return tuple(ends)
    return _on_slider(control, label, text)


def put(control: widgets.ValueWidget, value: object) -> None:
    """Set a control exactly. A slider gains the position, or else the browser would round it."""
    if isinstance(control, widgets.SelectionSlider) and value not in control.options:
        control.options = sorted({*control.options, value})
    elif isinstance(control, widgets.FloatSlider | widgets.FloatRangeSlider):
        for end in value if isinstance(value, tuple) else (value,):
            _refine(control, end)
    control.value = value


def _one_of(label: str, text: str, values: Mapping[str, object], names: list[str]) -> object:
    if text not in values:
        raise InputError(
            f"{label} cannot be '{text}'. Choose one of: {', '.join(names)}.", code="unknown-choice"
        )
    return values[text]


def _on_slider(slider: widgets.ValueWidget, label: str, text: str) -> float:
    if isinstance(slider, widgets.SelectionSlider):
        low, high = slider.options[0], slider.options[-1]
    elif isinstance(slider, widgets.FloatLogSlider):
        low, high = slider.base**slider.min, slider.base**slider.max
    else:
        low, high = slider.min, slider.max
    style = getattr(slider, "readout_format", "")
    percent = style.endswith("%")
    number = read_number(label, text.strip().removesuffix("%") if percent else text)
    # With no sign, a number is a share if the slider reaches it: 0.1 and 10 both give 10%.
    if percent and ("%" in text or number > high):
        number = float(as_text(number / 100))
    if not low <= number <= high:
        ends = " to ".join(f"{100 * end:g}%" if percent else f"{end:g}" for end in (low, high))
        raise InputError(
            f"{label} is '{text}', but its slider goes from {ends}. Give a value in that range.",
            code="out-of-range",
        )
    if style == ".0f" and slider.step == 1 and not number.is_integer():
        raise InputError(f"{label} is '{text}'. Give a whole number.", code="out-of-range")
    return number if isinstance(slider, widgets.FloatLogSlider) else round(number, _MOST_DECIMALS)


def _refine(slider: widgets.ValueWidget, value: float) -> None:
    steps = (value - slider.min) / slider.step
    if math.isclose(steps, round(steps), abs_tol=1e-6):
        return
    numbers = (value, slider.min, slider.step)
    decimals = max(-int(Decimal(as_text(float(n))).as_tuple().exponent) for n in numbers)
    slider.step = 10.0**-decimals
    percent = slider.readout_format.endswith("%")
    slider.readout_format = f".{max(decimals - 2, 0)}%" if percent else f".{decimals}f"
