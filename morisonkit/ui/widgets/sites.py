"""The choice between the sea and a flume, which gives each slider a range that suits the place."""

from __future__ import annotations

import math
from collections.abc import Mapping

from morisonkit._core.messages import InputError
from morisonkit.ui.widgets.form import Form
from morisonkit.ui.widgets.links import Link
from morisonkit.ui.widgets.typed_values import read_number

SITES = {"The sea": "sea", "A large flume": "large_flume", "A small flume": "small_flume"}
# For each site in turn: the lowest value, the highest, the step, and the first value. The sea's
# sliders reach almost as low as a flume's, so that a small value can always be typed.
_RANGES = {
    "height": ((0, 25, 0.05, 7.5), (0, 3, 0.01, 1.25), (0, 0.6, 0.002, 0.15)),
    "period": ((0.3, 20, 0.1, 10), (0.3, 10, 0.05, 4), (0.3, 4, 0.01, 1.5)),
    "hs": ((0.05, 15, 0.05, 4.2), (0.01, 2, 0.01, 0.7), (0.004, 0.4, 0.002, 0.1)),
    "tp": ((0.3, 20, 0.05, 10.25), (0.3, 10, 0.05, 4.2), (0.3, 4, 0.01, 1.6)),
    "diameter": ((0.01, 12, 0.01, 1), (0.01, 2, 0.01, 0.21), (0.002, 0.5, 0.001, 0.05)),
    "depth": ((0.1, 100, 0.05, 30), (0.1, 10, 0.05, 5), (0.05, 2, 0.01, 0.7)),
    "current": ((-2, 2, 0.05, 0), (-2, 2, 0.02, 0), (-1, 1, 0.01, 0)),
    "growth": ((0, 0.3, 0.01, 0), (0, 0.1, 0.002, 0), (0, 0.02, 0.001, 0)),
}
_FROUDE_POWERS = {"height": 1.0, "hs": 1.0, "period": 0.5, "tp": 0.5}
SHALLOW = 15  # m. In less water than this, the first wave of the sea is close to breaking.


def numbers_of(name: str, site: str = "sea") -> tuple[float, float, float, float]:
    """Return the lowest value, the highest, the step and the first value of a slider."""
    return _RANGES[name][list(SITES.values()).index(site)]


class SitePicker:
    """The control "site". A new choice gives the sliders their ranges and first values there."""

    def __init__(self, form: Form) -> None:
        self._form, self._site = form, "sea"
        self.row = form.choice(
            "site", "", "The site sets the range of each slider.", SITES, wide=True
        )

    def follow(self, name: str) -> None:
        """Update the sliders, if the site has changed. `name` is the control that moved."""
        form = self._form
        if name == "depth":  # The page's own link then names its site, so `suited` leaves it alone.
            form.changes["site"] = True
        if form["site"].value == self._site:
            return
        self._site = form["site"].value
        with form.at_once():
            for each in filter(form.__contains__, _RANGES):
                slider = form[each]
                slider.min, slider.max, slider.step, slider.value = numbers_of(each, self._site)
                slider.readout_format = ".3f" if slider.step < 0.01 else ".2f"


def suited(query: str, form: Form) -> str:
    """Return a link that gives a depth but no site, with a site and waves that suit that depth.

    The waves are the first ones of the sea, at Froude's scale. The link's own values are kept.
    """
    link = Link.parse(query)
    if "site" in link.typed or "depth" not in link.typed:
        return query
    try:
        given = {
            n: read_number(form.label(n), text) for n, text in link.typed.items() if n in _RANGES
        }
    except InputError:  # The page says what is wrong when it takes the link.
        return query
    site = next((site for site in reversed(SITES.values()) if _holds(site, given)), None)
    if site is None or given["depth"] >= SHALLOW:
        return query
    ratio, added = given["depth"] / numbers_of("depth")[3], {"site": site}
    for name, power in _FROUDE_POWERS.items():
        low, _, step, _ = numbers_of(name, site)
        steps = math.floor(numbers_of(name)[3] * ratio**power / step + 1e-6)
        added[name] = f"{max(steps * step, low, step):.6g}"
    link.typed = added | link.typed
    return link.query()


def _holds(site: str, values: Mapping[str, float]) -> bool:
    return all(numbers_of(n, site)[0] <= x <= numbers_of(n, site)[1] for n, x in values.items())
