"""The figures and the report of an identification."""

from __future__ import annotations

from typing import Any

import numpy as np
from bokeh.layouts import column, row
from bokeh.models import FixedTicker

from morisonkit._core.checks import FloatArray
from morisonkit.sysid.identification import Identification, summarise
from morisonkit.sysid.transfer import LINEAR, inside
from morisonkit.ui.charts import (
    COLOURS,
    OTHER_COLOURS,
    Chart,
    Picture,
    add_cursor,
    round_up,
    set_limits,
)
from morisonkit.ui.labels import relabel
from morisonkit.ui.report import report
from morisonkit.ui.scene.results import identification_scene

# Only part of the record is sent to the browser, so that a slider responds quickly.
WAVES_DRAWN, WAVES_IN_VIEW, POINTS_A_WAVE = 24, 8, 30
CURVE_POINTS = 100  # Enough for a curve against frequency to look smooth.
HEIGHT = 250  # Of each figure, in pixels.
_PURPLE = "#882255"  # Dark enough to show on the transfer function's line, which it often covers.
_CURVES: dict[str, tuple[str, dict[str, Any]]] = {
    "measured": ("measured", {"color": COLOURS["measured"], "line_width": 3, "alpha": 0.4}),
    "transfer_function": ("transfer", {"color": OTHER_COLOURS[1], "line_width": 3}),
    "armax": ("ARMAX", {"color": _PURPLE, "line_width": 1.5}),
    "nonlinear": ("nonlinear", {"color": COLOURS["predicted"], "line_width": 1.5}),
}
_SHADE = {"color": "#7d93a8", "alpha": 0.25}
_FREQUENCY = "Frequency (Hz)"


class IdentificationFigures:
    """The simulations, poles, gain, phase, coherence and spectra.

    They are built once. If only the ARMAX model changes, only its curves are drawn again.
    """

    def __init__(self) -> None:
        self.series, self.spectra = Chart("Time (s)", "", HEIGHT), Chart(_FREQUENCY, "", HEIGHT)
        for name, style in _CURVES.values():
            for chart in (self.series, self.spectra):
                chart.add(name, "line", "x", "y", **style)
        add_cursor(self.series.figure)
        self.gain, self.phase = (
            Chart(_FREQUENCY, "", HEIGHT),
            Chart(_FREQUENCY, "Phase (°)", HEIGHT),
        )
        for chart in (self.gain, self.phase):
            chart.add("95%", "varea", "x", "y1", "y2", **_SHADE)
            chart.add("measured", "scatter", "x", "y", color=COLOURS["measured"], size=4)
            chart.add("ARMAX", "line", "x", "y", **_CURVES["armax"][1])
        self.gain.add("Gaussians", "line", "x", "y", **_CURVES["transfer_function"][1])
        self.coherence = Chart(_FREQUENCY, "Coherence", HEIGHT)
        self.coherence.add("band used", "vstrip", "x0", "x1", line_width=0, **_SHADE)
        self.coherence.add("measured", "line", "x", "y", color=COLOURS["measured"], line_width=2)
        self.coherence.add("linear band", "line", "x", "y", color=OTHER_COLOURS[1], line_width=4)
        self.poles = Picture("Real part", "Imaginary part", 155, 155)
        self.poles.figure.axis.ticker = FixedTicker(ticks=[-1, 0, 1])
        angle = np.linspace(0, 2 * np.pi, 73)
        self.poles.figure.line(np.cos(angle), np.sin(angle), color=OTHER_COLOURS[3])
        self.poles.add(
            "poles", "scatter", "x", "y", marker="x", size=10, line_width=2, color="black"
        )
        self.poles.add("zeros", "scatter", "x", "y", size=9, fill_alpha=0, color=_PURPLE)
        self.poles.cover(1.5, -1.5, 1.5)
        pairs = ((self.series, self.poles), (self.gain, self.phase), (self.coherence, self.spectra))
        self._charts = [chart for pair in pairs for chart in pair]
        rows = (row(a.figure, b.figure, sizing_mode="stretch_width") for a, b in pairs)
        self.layout = column(*rows, sizing_mode="stretch_width")
        self._drawn: object = None

    def show(self, result: Identification, *, overlay: bool = True) -> None:
        """Draw a result. `overlay` adds ARMAX to three more figures, which takes longer."""
        if (result._models, overlay) != self._drawn:
            self._drawn = result._models, overlay
            self._show_series(result)
            self._show_frequencies(result, {"ARMAX": {"x": [], "y": []}} if overlay else {})
            # Here "simulated" alone would mean a model's simulation.
            own = "simulated record" if result.simulated else "measured"
            for chart in self._charts:
                if "measured" in chart.sources:
                    relabel(chart.figure, [*chart.sources].index("measured"), own)
        self._show_armax(result)
        if overlay:
            self._overlay(result)

    def clear(self) -> None:
        """Remove the data, so that no earlier record can show."""
        self._drawn = None
        for chart in self._charts:
            chart.show({})

    def _show_series(self, result: Identification) -> None:
        """Draw the waves around the largest output of the second half."""
        halves, series = result._models.halves, result.series
        period, first = halves.whole.period, halves.channels.span.start
        deviation = np.abs(halves.whole.y - halves.whole.y.mean())
        middle = first + int(np.argmax(deviation * halves.tested))
        reach = int(WAVES_DRAWN / 2 * max(period, 8))  # Waves of very few samples get more.
        self._window = slice(
            max(middle - reach, first + halves.half),
            min(middle + reach, halves.channels.span.stop),
            max(int(period / POINTS_A_WAVE), 1),
        )
        time = series.time[self._window]
        curves = {name: series[name][self._window] for name in _CURVES}
        self.series.show({_CURVES[name][0]: {"x": time, "y": y} for name, y in curves.items()})
        width = 2 * reach / series.rate * WAVES_IN_VIEW / WAVES_DRAWN
        start = max(min(series.time[middle] - width / 2, time[-1] - width), time[0])
        set_limits(self.series.figure.x_range, start, min(start + width, time[-1]))
        level, height = np.nanmean(curves["measured"]), 1.1 * deviation[middle - first]
        set_limits(self.series.figure.y_range, level - height, level + height)
        self.series.figure.yaxis.axis_label = _label(result.output, series.units["measured"])
        title = f"From {result.input} alone, in the half that was not fitted"
        self.series.title.text = _title(title, result)
        self.poles.title.text = "ARMAX model"
        self.poles.show({name: {"x": [], "y": []} for name in ("poles", "zeros")})

    def _show_frequencies(self, result: Identification, armax: dict[str, Any]) -> None:
        h, unit = result.transfer_function, result.series.units["measured"]
        table = h.to_frame()
        # Show half as much again above the band, to see the coherence fall. Leave out 0 Hz.
        self._top = top = min(1.5 * h.band[1], h.frequency[-1])
        shown, used = inside(h.frequency, (h.frequency[1], top)), table[inside(h.frequency, h.band)]
        parts: dict[str, dict[str, Any]] = {
            "band used": {"x0": [h.band[0]], "x1": [h.band[1]]},
            "measured": {"x": h.frequency[shown], "y": h.coherence[shown]},
        }
        if h.linear_band:
            parts["linear band"] = {"x": list(h.linear_band), "y": [LINEAR] * 2}
        self.coherence.show(parts)
        set_limits(self.coherence.figure.y_range, 0, 1.05)
        x = used.index.to_numpy()
        for chart, name in ((self.gain, "gain"), (self.phase, "phase")):
            y, low, high = (used[name + end].to_numpy() for end in ("", "_low", "_high"))
            parts = {"measured": {"x": x, "y": y}, "95%": {"x": x, "y1": low, "y2": high}}
            if h.gaussians:
                fine = np.linspace(*h.gaussians.band, CURVE_POINTS)
                parts["Gaussians"] = {"x": fine, "y": h.gaussians(fine)}
            chart.show(parts | armax)
            set_limits(chart.figure.x_range, 0, 1.05 * h.band[1])
        set_limits(self.gain.figure.y_range, 0, round_up(1.3 * used["gain"].max()))
        set_limits(self.phase.figure.y_range, -180, 180)
        input_unit = result._models.unit(result.input)
        self.gain.figure.yaxis.axis_label = _label(
            "Gain", f"{unit} per {input_unit}" if unit else ""
        )
        spectra = result.spectra.loc[:top].drop(columns="armax")
        x = spectra.index.to_numpy()
        parts = {
            _CURVES[name][0]: {"x": x, "y": spectra[name].to_numpy()} for name in spectra.columns
        }
        self.spectra.show(parts | armax)
        set_limits(self.spectra.figure.y_range, 0, round_up(1.1 * spectra.to_numpy().max()))
        self.spectra.figure.yaxis.axis_label = _label("Density", f"({unit})²/Hz" if unit else "")
        for chart in (self.coherence, self.spectra):
            set_limits(chart.figure.x_range, 0, top)
        titles = ("Gain", "Phase lead of the output", "Coherence", "Output spectrum")
        for chart, title in zip(self._charts[2:], titles, strict=True):
            chart.title.text = _title(title, result)

    def _show_armax(self, result: Identification) -> None:
        time, y = result.series.time[self._window], result.series["armax"][self._window]
        self.series.sources["ARMAX"].data = {"x": time, "y": _drawable(y, self.series)}
        for name, roots in (("poles", result.armax.poles), ("zeros", result.armax.zeros)):
            self.poles.sources[name].data = {"x": roots.real.copy(), "y": roots.imag.copy()}

    def _overlay(self, result: Identification) -> None:
        """Draw the ARMAX model against frequency, with its lead."""
        model, lines = result.armax, np.linspace(*result.transfer_function.band, CURVE_POINTS)
        lines = lines[lines <= model.rate / 2]
        with np.errstate(all="ignore"):  # A pole may lie on the unit circle.
            response = model.frequency_response(lines) * np.exp(2j * np.pi * lines * result.lead)
        phase = np.angle(response, deg=True)
        phase[1:][np.abs(np.diff(phase)) > 180] = np.nan  # Draw no line across a jump of 360°.
        spectrum = result.spectra["armax"].loc[: self._top]
        curves = {
            self.gain: (lines, np.abs(response)),
            self.phase: (lines, phase),
            self.spectra: (spectrum.index.to_numpy(), spectrum.to_numpy()),
        }
        for chart, (x, y) in curves.items():
            chart.sources["ARMAX"].data = {"x": x, "y": _drawable(y, chart)}


def report_html(result: Identification, **geometry: Any) -> str:
    """Return a report on an identification. `geometry` has what is known of the `Site`."""
    figures = IdentificationFigures()
    figures.show(result)
    scene = identification_scene(result, result._models.record, **geometry)
    return report(summarise(result), figures.layout, scene=scene)


def _drawable(y: FloatArray, chart: Chart) -> FloatArray:
    """Clip values far outside the frame, since a browser cannot draw an unstable model's."""
    frame: Any = chart.figure.y_range
    height = frame.end - frame.start
    return np.clip(y, frame.start - height, frame.end + height)


def _label(name: str, unit: str) -> str:
    name = name.replace("_", " ")
    if len(name) > 3:  # Symbols such as u and eta keep their small letter.
        name = name.capitalize()
    return f"{name} ({unit})" if unit else name


def _title(title: str, result: Identification) -> str:
    return f"{title} (simulated record)" if result.simulated else title
