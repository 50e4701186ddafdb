"""The figures of a spectral method: Cd, Cm and coherence against frequency."""

from typing import Any

import numpy as np
from bokeh.layouts import row

from morisonkit.coefficients import Fit
from morisonkit.ui.figures import COLOURS, Chart, round_up, set_limits


class SpectralFigures:
    """Figures that show only while the chosen method has a spectrum."""

    def __init__(self) -> None:
        self.coefficients = Chart("Frequency (Hz)", "Coefficient", 225)
        self.coherence = Chart("Frequency (Hz)", "Coherence", 225)
        for chart in (self.coefficients, self.coherence):
            chart.add("band used", "vstrip", "x0", "x1", color="#7d93a8", alpha=0.15)
        for name, term in (("Cd", "drag"), ("Cm", "inertia")):
            self.coefficients.add(name, "line", "x", "y", color=COLOURS[term], line_width=2)
        self.coherence.add("coherence", "line", "x", "y", color=COLOURS["measured"], line_width=2)
        self.layout = row(
            self.coefficients.figure, self.coherence.figure, sizing_mode="stretch_width"
        )

    def show(self, result: Fit, method: str) -> None:
        """Draw a method's spectrum, if it has one."""
        band = result.methods[method].band
        self.layout.visible = band is not None
        if band is None:
            return self.clear()
        table = result.spectra[method]
        x, shade = table.index.to_numpy(), {"band used": {"x0": [band[0]], "x1": [band[1]]}}
        lines: dict[str, dict[str, Any]] = {
            name: {"x": x, "y": table[name.lower()].to_numpy()}
            for name in ("Cd", "Cm", "coherence")
        }
        for chart, what in ((self.coefficients, "Cd and Cm"), (self.coherence, "Coherence")):
            chart.show(shade | lines)
            chart.title.text = f"{what} by {method}{', simulated' * result.simulated}"
            set_limits(chart.figure.x_range, 0, float(x[-1]))
        used = table[table["used"]][["cd", "cm"]].to_numpy()
        top = round_up(1.3 * float(np.max(used, initial=1)))
        set_limits(self.coefficients.figure.y_range, 1.3 * float(np.min(used, initial=0)), top)
        set_limits(self.coherence.figure.y_range, 0, 1.05)

    def clear(self) -> None:
        """Remove the data."""
        for chart in (self.coefficients, self.coherence):
            chart.show({})
