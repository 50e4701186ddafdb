"""The figures of a prediction: velocity against time, and each wave's peak against the probe's."""

from typing import Any

import numpy as np
from bokeh.layouts import column

from morisonkit.data import split_waves
from morisonkit.data.gaps import touches
from morisonkit.kinematics import Prediction
from morisonkit.ui.figures import COLOURS, Chart, round_up, set_limits, thin

WAVES_IN_VIEW = 12


class PredictionFigures:
    """Figures that are built once, and then given one prediction after another."""

    def __init__(self) -> None:
        self.series = Chart("Time (s)", "", 260)
        self.series.add(
            "measured", "line", "x", "y", color=COLOURS["measured"], line_width=3, alpha=0.45
        )
        self.series.add("predicted", "line", "x", "y", color=COLOURS["predicted"], line_width=1.5)
        self.peaks = Chart("Measured peak (m/s)", "Predicted peak (m/s)", 240)
        self.peaks.add("equal", "line", "x", "y", color=COLOURS["measured"])
        self.peaks.add("waves", "scatter", "x", "y", color=COLOURS["predicted"], size=5)
        self.layout = column(self.series.figure, self.peaks.figure, sizing_mode="stretch_width")

    def show(self, result: Prediction, role: str = "u") -> None:
        """Draw `u` or `w`, opening on the highest wave."""
        time, predicted = result.motion.time, result.motion[role]
        curves = {"predicted": predicted}
        if role in result.measured:
            curves["measured"] = result.measured[role]
        self.series.show(
            {name: dict(zip("xy", thin(time, y, 8000), strict=True)) for name, y in curves.items()}
        )
        waves = split_waves(time, result.motion["eta"])
        middle, half = waves.time[waves.height.argmax()], WAVES_IN_VIEW / 2 * waves.period.mean()
        set_limits(
            self.series.figure.x_range, max(middle - half, time[0]), min(middle + half, time[-1])
        )
        reach = round_up(1.05 * max(np.abs(np.nan_to_num(y)).max() for y in curves.values()))
        set_limits(self.series.figure.y_range, -reach, reach)
        simulated = "simulated " * result.simulated
        self.series.figure.yaxis.axis_label = f"{role} (m/s)"
        self.series.title.text = f"Velocity in the {simulated}record, around its highest wave"
        self.peaks.figure.visible = role in result.scores
        parts: dict[str, dict[str, Any]] = {}
        if role in result.scores:
            waves = waves[~touches(np.isnan(curves["measured"]), waves.start, waves.stop)]
            x, y = (waves.peaks(np.nan_to_num(curves[name])) for name in ("measured", "predicted"))
            parts = {"waves": {"x": x, "y": y}, "equal": {"x": [0, reach], "y": [0, reach]}}
        self.peaks.show(parts)
        self.peaks.title.text = f"Largest |{role}| in each {simulated}wave"
        for axis in (self.peaks.figure.x_range, self.peaks.figure.y_range):
            set_limits(axis, 0, reach)

    def clear(self) -> None:
        """Remove the data, so that no earlier record can show."""
        for chart in (self.series, self.peaks):
            chart.show({})
