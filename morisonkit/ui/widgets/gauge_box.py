"""A box in which the user types further wave gauges, each with its distance from the first."""

from __future__ import annotations

import re
from collections.abc import Mapping

import ipywidgets as widgets

from morisonkit._core import options as o
from morisonkit._core.messages import InputError
from morisonkit.ui.widgets.form import Form

_EXAMPLE = "WG2=0.4; WG3=-0.9"
# A comma is refused before exactly three digits, where it might separate thousands.
_PAIR = re.compile(r"\s*(\S.*?)\s*=\s*([-−+]?(?![1-9]\d{0,2},\d{3}\s*$)[\d.,eE+-]+)\s*")


class GaugeBox:
    """The control "gauges". `row` holds it with its line of help."""

    def __init__(self, form: Form) -> None:
        self._box = widgets.Text(description=o.GAUGES.label, continuous_update=False)
        hint = f"Each column, and its metres downwave of the first gauge, as in {_EXAMPLE}."
        self.row = form.add(o.GAUGES.name, self._box, hint, wide=True)

    def values(self) -> dict[str, float]:
        """Return the distance of each gauge, in m."""
        gauges: dict[str, float] = {}
        for text in filter(str.strip, self._box.value.split(";")):
            name, distance = _pair(text)
            if gauges.setdefault(name, distance) != distance:
                raise InputError(
                    f"The gauge {name} has two distances. Keep only one.", code="given-twice"
                )
        return gauges

    def apply(self, gauges: Mapping[str, float]) -> None:
        """Show the gauges of a set-up."""
        self._box.value = "; ".join(f"{name}={x:.15g}" for name, x in gauges.items())


def _pair(text: str) -> tuple[str, float]:
    found = _PAIR.fullmatch(text)
    try:
        if found and "=" not in found[1]:
            return found[1], float(found[2].replace(",", ".").replace("−", "-"))
    except ValueError:
        pass
    raise InputError(
        f"'{text.strip()}' is not a gauge and its distance. Write them as in {_EXAMPLE}.",
        code="not-a-pair",
    )
