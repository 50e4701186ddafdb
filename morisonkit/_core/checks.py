"""Checks on input, with the array types and the default constants that every topic uses."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection

import numpy as np
from numpy.typing import ArrayLike, NDArray

from morisonkit._core import options
from morisonkit._core.messages import InputError

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]
ComplexArray = NDArray[np.complex128]
Progress = Callable[[int, int], object]  # Told how many are done, and of how many.
GRAVITY = 9.81  # m/s²
DENSITY: float = options.DENSITY.default
VISCOSITY: float = options.VISCOSITY.default


def finite(name: str, values: ArrayLike) -> FloatArray:
    """Return `values` as floats, refusing text, NaN and infinity."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"The {name} is {values!r:.40}, but must be a number.", code="not-a-number"
        ) from None
    if not (np.isfinite(array).all() if array.ndim else math.isfinite(array)):
        bad = ~np.isfinite(array)
        word = "NaN" if np.isnan(array[bad][0]) else "infinity"
        where = f" at sample {np.argmax(bad)}" if array.ndim == 1 else ""
        raise InputError(
            f"The {name} holds {word}{where}. Give finite numbers only.", code="not-finite"
        )
    return array


def positive(name: str, values: ArrayLike, unit: str = "") -> FloatArray:
    """Return `values` as floats, refusing any that is not above zero."""
    array = finite(name, values)
    if (array <= 0).any() if array.ndim else float(array) <= 0:
        value = f"{array.min():g} {unit}".strip()
        raise InputError(
            f"The {name} is {value}, but must be above zero. Give a positive value.",
            code="not-positive",
        )
    return array


def within(name: str, values: ArrayLike, low: float, high: float, unit: str = "") -> FloatArray:
    """Return `values` as floats, refusing any beyond the range in which the arithmetic is safe."""
    array = positive(name, values, unit) if low > 0 else finite(name, values)
    if array.size and (array.min() < low or array.max() > high):
        value = f"{array.min() if array.min() < low else array.max():g} {unit}".strip()
        raise InputError(
            f"The {name} is {value}, but must be from {low:g} to {high:g}. Give it in SI units.",
            code="out-of-range",
        )
    return array


def series(name: str, values: ArrayLike, least: int = 2) -> FloatArray:
    """Return `values` as one finite row of at least `least` samples."""
    array = finite(name, values)
    if array.ndim != 1 or array.size < least:
        raise InputError(
            f"The {name} has shape {array.shape}. Give one row of at least {least} samples.",
            code="not-a-series",
        )
    return array


def singles(**values: object) -> None:
    """Refuse text, a list or an array among `values`, which must each be one number or None."""
    for name, value in values.items():
        if isinstance(value, str):
            raise InputError(
                f"'{name}' is the text {value!r:.40}, but must be a number.", code="not-a-number"
            )
        if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
            raise InputError(
                f"'{name}' takes one number, and not several. Call the function once for each.",
                code="several-numbers",
            )


def instance(name: str, value: object, kind: type, maker: str) -> None:
    """Refuse a `value` that is not a `kind`, and name the `maker` of one."""
    if not isinstance(value, kind):
        wanted = f"{'an' if kind.__name__[0] in 'AEIOU' else 'a'} {kind.__name__}"
        raise InputError(
            f"The {name} is of type {type(value).__name__}, but must be {wanted}. "
            f"Make one with {maker}.",
            code="wrong-type",
        )


def one_of(name: str, value: str, choices: Collection[str]) -> None:
    """Refuse a `value` that is not among `choices`."""
    if value not in choices:
        raise InputError(
            f"There is no {name} '{value}'. Choose from: {', '.join(choices)}.",
            code="unknown-choice",
        )


def in_water(z: float, depth: float | None, top: float = 0.0) -> None:
    """Refuse a level that is below the bed or above `top`."""
    finite("level z", z)
    if z > top or (depth is not None and z < -depth):
        bed = "the bed" if depth is None else f"{-depth:g} m at the bed"
        raise InputError(
            f"z = {z:g} m is outside the water. z is measured up from still water: "
            f"give a level between {bed} and {top:.3g} m.",
            code="outside-the-water",
        )


def check_option(option: options.Option, value: object) -> None:
    """Refuse a value that is outside an option's limits or choices. None means "not given"."""
    if value is None:
        return
    if option.kind is bool and not isinstance(value, bool | np.bool_):
        raise InputError(
            f"'{option.name}' is {value!r:.40}, but must be True or False.", code="wrong-type"
        )
    if option.choices:
        one_of(option.name, str(value), option.choices)
    elif option.limits:
        singles(**{option.name: value})
        within(option.name, np.asarray(value), *option.limits, option.unit)


def split_pairs(option: options.Option, text: str) -> dict[str, str]:
    """Split the text of a mapping option, such as "WG2=0.4 | WG3=0.9", into names and values."""
    pairs: dict[str, str] = {}
    for pair in filter(str.strip, text.replace(";", "|").split("|")):
        name, _, value = (part.strip() for part in pair.rpartition("="))
        if not name or not value or "=" in name or name in pairs:
            raise InputError(
                f"The {option.label.lower()} include '{pair.strip()}'. Give each name once, as "
                f"{option.metavar}, and put | between one name and the next.",
                code="not-a-pair",
            )
        pairs[name] = value
    return pairs
