"""Controls for the filter and for the repairs."""

from typing import Any

from morisonkit.data import Setup
from morisonkit.ui.controls import Form, group

# Every two-figure cutoff from 0.05 to 50 Hz. A slider over real numbers would round the automatic
# value in the browser and send it back, as though the user had moved it.
CUTOFFS = [
    n / scale for scale in (1000, 100, 10, 1) for n in range(10, 100) if 0.05 <= n / scale <= 50
]
_SWITCHES = ("despike", "detrend", "keep_spikes")


def set_cutoff(form: Form, cutoff: float) -> None:
    """Put the low-pass slider at exactly `cutoff`, adding a stop for it if it has none."""
    slider = form["lowpass"]
    with form.quiet():
        if cutoff not in slider.options:
            slider.options = sorted({*CUTOFFS, cutoff})
        slider.value = cutoff


class Repairs:
    """The "Repairs" group. Nothing is repaired until it is asked for."""

    def __init__(self, form: Form) -> None:
        self._form = form
        self.group = group(
            "Repairs",
            form.tick("despike", "Replace spikes", "By a smooth curve."),
            form.tick("detrend", "Remove drift", "A straight line."),
            form.box("fill", "Fill gaps up to (s)", "Well under a wave period."),
            form.tick("keep_spikes", "Spikes are real", "As in a slam: keep them."),
        )

    def options(self) -> dict[str, Any]:
        """Return the choices that were made, named as in `Setup`."""
        chosen = {name: self._form[name].value for name in _SWITCHES}
        chosen["fill"] = self._form.number("fill")
        return {name: value for name, value in chosen.items() if value}

    def apply(self, setup: Setup) -> None:
        """Set the controls from a saved set-up."""
        for name in _SWITCHES:
            self._form[name].value = bool(getattr(setup, name))
        self._form.set_number("fill", setup.fill)
