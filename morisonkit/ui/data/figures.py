"""An inspection's figures and report: a trace with its faults, the spectrum and the heights."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from bokeh.layouts import column, row

from morisonkit._core import options as o
from morisonkit._core.checks import FloatArray
from morisonkit.data import Inspection
from morisonkit.data.export import record_csv, table_csv
from morisonkit.data.inspection import WAVE_HEADINGS, summarise
from morisonkit.data.quality.survey import OVERLOAD
from morisonkit.data.record import describe_source
from morisonkit.ui.charts import COLOURS, Chart, add_cursor, round_up, set_limits, thin
from morisonkit.ui.report import report
from morisonkit.ui.scene.results import inspection_scene

MOST_MARKS = 500  # Of each kind of fault. More would overlap, and would be slow to draw.
MOST_TRACES = 12  # In a report, so that a record with many channels gives a file of moderate size.
_BEFORE = "#b4bec8"
_SHADES = {"gap": "#e69f00", "flat line": "#cc79a7", "still water": "#56b4e9"}
_POINTS = {"spike": ("circle", "#d55e00"), "clipping": ("inverted_triangle", "#cc79a7")}


class Trace(Chart):
    """One channel before and after cleaning, with its findings marked."""

    def __init__(self) -> None:
        super().__init__("Time (s)", "", 235)
        for kind, colour in _SHADES.items():
            self.add(kind, "vstrip", "x0", "x1", color=colour, fill_alpha=0.25, line_alpha=0.6)
        self.add("before", "line", "x", "y", color=_BEFORE)
        self.add("analysed", "line", "x", "y", color=COLOURS["measured"])
        for kind, (marker, colour) in _POINTS.items():
            style = {"marker": marker, "size": 9, "fill_alpha": 0, "line_width": 2}
            self.add(kind, "scatter", "x", "y", color=colour, **style)

    def draw(self, result: Inspection, channel: str) -> None:
        """Draw a channel. An extreme value is drawn at the edge, so the waves stay visible."""
        record, after = result.record, result.cleaned[channel]
        before = np.where(np.abs(record[channel]) < OVERLOAD, record[channel], np.nan)
        low, high = _limits(before, after)
        inset = (high - low) / 50  # A marker at the edge must still be inside the figure.
        before = before.clip(low + inset, high - inset)
        curves = {"analysed": after}
        if not np.array_equal(record[channel], after, equal_nan=True):
            curves["before"] = before
        parts: dict[str, dict[str, Any]] = {
            name: dict(zip("xy", thin(record.time, y), strict=True)) for name, y in curves.items()
        }
        for finding in (f for f in result.findings if f.channel == channel):
            start, end = np.transpose(finding.spans[:: len(finding.spans) // MOST_MARKS + 1])
            if finding.kind in _SHADES:
                parts[finding.kind] = {"x0": start, "x1": end}
            elif finding.kind in _POINTS:
                parts[finding.kind] = {"x": start, "y": before[record.time.searchsorted(start)]}
        self.show(parts)
        set_limits(self.figure.x_range, record.time[0], record.time[-1])
        set_limits(self.figure.y_range, low, high)
        # Long names are cut to fit. A zero-width space stops Bokeh from reading one as TeX.
        names = (record.origins.get(channel, channel)[:60], record.units[channel][:20])
        label, unit = (re.sub(r"[$\\]", "\\g<0>\u200b", name) for name in names)
        self.title.text = f"{'Simulated channel' if record.simulated else 'Channel'} '{label}'"
        self.figure.yaxis.axis_label = f"Value ({unit or 'no unit'})"


class DataFigures:
    """Figures that are built once, and then given one inspection after another."""

    def __init__(self) -> None:
        self.trace = Trace()
        add_cursor(self.trace.figure)
        self.spectrum = Chart("Frequency (Hz)", "Density (m²/Hz)", 220)
        self.spectrum.add("95% band", "varea", "x", "y1", "y2", color=_BEFORE, alpha=0.6)
        self.spectrum.add("estimate", "line", "x", "y", color=COLOURS["measured"], line_width=2)
        self.heights = Chart("Wave height (m)", "Exceedance", 220, y_axis_type="log")
        self.heights.add("waves", "scatter", "x", "y", color=COLOURS["measured"], size=4)
        self.heights.add("Rayleigh", "line", "x", "y", color=COLOURS["predicted"], line_width=2)
        self._pair = row(self.spectrum.figure, self.heights.figure, sizing_mode="stretch_width")
        self.layout = column(self.trace.figure, self._pair, sizing_mode="stretch_width")

    def show(self, result: Inspection, channel: str) -> None:
        """Draw one channel, and the spectrum and heights of the gauge if it has waves."""
        self.trace.draw(result, channel)
        self._pair.visible = result.spectrum is not None
        simulated = "simulated " if result.record.simulated else ""
        self.spectrum.title.text = f"Spectrum of the {simulated}elevation"
        self.heights.title.text = f"Heights of the {simulated}waves"
        self._draw_spectrum(result)
        self._draw_heights(result)

    def clear(self) -> None:
        """Remove the data, so that no earlier record can show."""
        for chart in (self.trace, self.spectrum, self.heights):
            chart.show({})

    def _draw_spectrum(self, result: Inspection) -> None:
        spectrum = result.spectrum
        if spectrum is None:
            return self.spectrum.show({})
        # A sea has little energy above four times its peak frequency.
        right = min(round_up(4 / spectrum.peak_period), spectrum.frequency[-1])
        seen = thin(np.arange(spectrum.density.size, dtype=float), spectrum.density)[0].astype(int)
        x = spectrum.frequency[seen]
        band = {"x": x, "y1": spectrum.low[seen], "y2": spectrum.high[seen]}
        self.spectrum.show({"95% band": band, "estimate": {"x": x, "y": spectrum.density[seen]}})
        set_limits(self.spectrum.figure.x_range, 0, right)
        # The band of a short record is very wide, and would make the estimate too small to see.
        top = min(spectrum.high.max(), 3 * spectrum.density.max())
        set_limits(self.spectrum.figure.y_range, 0, round_up(top))

    def _draw_heights(self, result: Inspection) -> None:
        if result.waves is None or not result.hrms:
            return self.heights.show({})
        heights = np.sort(result.waves.height)[::-1]
        # The axis is logarithmic, so all of the highest waves are drawn, and fewer of the others.
        ranks = np.unique(np.geomspace(1, heights.size, 2000).round().astype(int))
        right = round_up(1.1 * heights[0])
        h = np.linspace(0, right, 100)
        self.heights.show(
            {
                "waves": {"x": heights[ranks - 1], "y": ranks / (heights.size + 1)},
                "Rayleigh": {"x": h, "y": np.exp(-((h / result.hrms) ** 2))},
            }
        )
        set_limits(self.heights.figure.x_range, 0, right)
        set_limits(self.heights.figure.y_range, 0.4 / round_up(heights.size), 1.3)


def first_channel(result: Inspection) -> str:
    """Return the channel to draw unless another is asked for."""
    return result.gauge or next(iter(result.record.channels))


def report_html(result: Inspection, **geometry: Any) -> str:
    """Return a report, with traces of the gauge and of other channels, the faulty ones first.

    `geometry` has what is known of the `Site`, for the picture.
    """
    figures, first = DataFigures(), first_channel(result)
    figures.show(result, first)
    faulty = {finding.channel for finding in result.findings}
    others = [name for name in result.record.channels if name != first]
    traces = []
    for name in sorted(others, key=lambda name: name not in faulty)[: MOST_TRACES - 1]:
        traces.append(Trace())
        traces[-1].draw(result, name)
    layout = column(figures.layout, *(t.figure for t in traces), sizing_mode="stretch_width")
    waves = _waves(result).rename(columns=WAVE_HEADINGS)
    return report(
        summarise(result), layout, "Each wave", waves, scene=inspection_scene(result, **geometry)
    )


def cleaned_csv(result: Inspection) -> bytes:
    """Return the cleaned record. A channel with no unit gets that of its role, if it has one."""
    record, units = result.cleaned, dict(result.cleaned.units)
    for name, possible in o.ROLES.items():
        if name in record and not units[name] and len(possible) == 1:  # A force has two.
            units[name] = possible[0]
    return record_csv(replace(record, units=units))


def waves_csv(result: Inspection) -> bytes:
    """Return one row for each wave."""
    source = describe_source(result.record.source, result.record.simulated)
    headings = {
        name: f"{name} [{'s' if name in ('time', 'period') else 'm'}]" for name in WAVE_HEADINGS
    }
    return table_csv(_waves(result).rename(columns=headings).assign(source=source))


def _limits(before: FloatArray, after: FloatArray) -> tuple[float, float]:
    """Return the limits of a trace. The valid samples fill about a third of them, or more."""
    everything = np.concatenate([before, after])
    if not np.isfinite(everything).any():
        return -1.0, 1.0
    low, high = np.nanmin(everything), np.nanmax(everything)
    extent = np.nanmax(after) - np.nanmin(after) if np.isfinite(after).any() else 0
    if extent:
        low, high = max(low, np.nanmin(after) - extent), min(high, np.nanmax(after) + extent)
    margin = 0.06 * (high - low) or 0.1 * abs(high) or 1.0  # A constant needs a range too.
    return float(low - margin), float(high + margin)


def _waves(result: Inspection) -> pd.DataFrame:
    if result.waves is None:
        return pd.DataFrame(columns=list(WAVE_HEADINGS), dtype=float)
    return result.waves.to_frame()
