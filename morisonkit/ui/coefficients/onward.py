"""The button that takes a fit's coefficients to the dashboard of pile loads."""

from __future__ import annotations

import numpy as np

from morisonkit.coefficients.grades import DIGITS
from morisonkit.coefficients.result import Fit, graded_values
from morisonkit.data import Record
from morisonkit.ui.widgets.links import HandOver
from morisonkit.ui.widgets.sites import numbers_of


def to_a_pile(result: Fit, method: str, record: Record) -> list[HandOver]:
    """Return the button, if a coefficient is usable. The guidance replaces one that is not."""
    estimate, grades = result.methods[method], graded_values(result, method)
    values: dict[str, object] = {"cd": "", "cm": ""}
    for key in values:
        value, grade = getattr(estimate, key), grades[f"{key}_grade"]
        if grade != "unusable" and value is not None and value > 0:
            values[key] = f"{value:.{DIGITS[grade]}f}"
    if all(values.values()):
        label = "Use these coefficients on a pile"
    elif any(values.values()):
        usable, other = ("Cd", "Cm") if values["cd"] else ("Cm", "Cd")
        label = f"Use this {usable} on a pile, with {other} from the guidance"
    else:
        return []
    values |= _in_range(diameter=result.diameter)
    if result.depth and result.kc and "eta" in record and not result.moving:
        # The depth goes only with a wave that suits it: the regular one of the same energy.
        height = np.sqrt(8) * np.nanstd(record["eta"])
        period = result.waves["period"][result.waves["large"]].mean()
        wave = {"height": float(f"{height:.2g}"), "period": round(float(period), 2)}
        values |= _in_range(depth=result.depth, **wave)
    return [HandOver(label, "pile_loads", lambda: values)]


def _in_range(**values: float) -> dict[str, float]:
    """Return all of the values, or none if one of them is beyond its slider on that page."""
    fits = all(numbers_of(name)[0] <= x <= numbers_of(name)[1] for name, x in values.items())
    return values if fits else {}
