"""The figures of regular waves and of a prediction, and their reports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from bokeh.layouts import column, row
from bokeh.models import PrintfTickFormatter

from morisonkit._core.checks import ComplexArray
from morisonkit._core.messages import InputError, Message
from morisonkit._core.summary import Listing, Summary
from morisonkit.data import split_waves
from morisonkit.data.signal import touches
from morisonkit.kinematics import Prediction, RegularWave, validity_chart
from morisonkit.kinematics.prediction import summarise
from morisonkit.kinematics.regular import LABELS, WAVES, describe, particle_paths, wave_to_dict
from morisonkit.kinematics.validity import CLOSE
from morisonkit.ui.charts import (
    COLOURS,
    THEORY_COLOURS,
    Chart,
    Picture,
    add_cursor,
    round_up,
    set_limits,
    thin,
)
from morisonkit.ui.labels import origin, relabel
from morisonkit.ui.report import report
from morisonkit.ui.scene.picture import Scene
from morisonkit.ui.scene.results import prediction_scene, wave_scene

# These are shorter than the labels of the option, so that they fit in a legend.
NAMES = {"airy": "Airy", "stokes5": "Stokes 5", "stream": "Stream"}
ORBIT_STEPS = 40  # Time steps in one period, which are enough to draw a smooth path.
ORBIT_DEPTH = 3  # In wave heights. With more in view, the paths would be too small to compare.
WAVES_IN_VIEW = 12  # A time series opens on this many waves, so that each one can be seen.
SERIES_BUCKETS = 8000  # A long series is thinned to this many parts, which still allows zooming.
MARGIN = 1.05  # An axis reaches a little beyond the data.
_validity_chart = cache(validity_chart)


class WaveFigures:
    """The figures of a regular wave by each theory. They are built once, and then updated."""

    def __init__(self) -> None:
        self.surface = Chart("Time after the crest (s)", "Elevation (m)", 235)
        add_cursor(self.surface.figure)
        self.profile = Chart("u (m/s)", "z (m)", 235)
        self.orbits = Picture("x (m), moving with the current", "z (m)", 290, 175)
        self.validity = Chart("d/gT²", "H/gT²", 280, x_axis_type="log", y_axis_type="log")
        for chart in (self.surface, self.profile, self.orbits):
            for theory, name in NAMES.items():
                # The Stokes line is wider, so that it shows where another line lies on top of it.
                width = 4 if theory == "stokes5" and chart is not self.orbits else 2
                chart.add(name, "line", "x", "y", color=THEORY_COLOURS[theory], line_width=width)
        self.surface.add("phase", "vspan", "x", color=COLOURS["measured"], line_dash="dashed")
        self.orbits.add("phase", "scatter", "x", "y", color=COLOURS["measured"], size=5)
        for theory in reversed(NAMES):
            style = {"color": THEORY_COLOURS[theory], "alpha": 0.45}
            self.validity.add(NAMES[theory], "varea", "x", "y1", "y2", **style)
        self.validity.add("wave", "scatter", "x", "y", color=COLOURS["measured"], size=11)
        self.validity.figure.xaxis.ticker = [0.0001, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3]
        self.validity.figure.xaxis.formatter = PrintfTickFormatter(format="%.6g")
        self.surface.title.text = "The surface at x = 0"
        self.orbits.title.text = "Particle paths in one period, to scale"
        self.validity.title.text = f"Simplest theory within {CLOSE:.0%}"
        self.charts = (self.surface, self.profile, self.orbits, self.validity)
        pairs = (self.charts[:2], self.charts[2:])
        rows = [
            row([chart.figure for chart in pair], sizing_mode="stretch_width") for pair in pairs
        ]
        self.layout = column(*rows, sizing_mode="stretch_width")
        self._paths: dict[RegularWave, ComplexArray] = {}

    def show(self, waves: Mapping[str, RegularWave], phase: float) -> None:
        """Draw the theories that have a solution. `phase` is in degrees after the crest."""
        self.show_first_row(waves, phase)
        self.show_second_row(waves, phase)

    def show_first_row(self, waves: Mapping[str, RegularWave], phase: float) -> None:
        """Draw the surface and the profile. A page paints them while the rest is computed."""
        bottom, top = _levels(waves)
        self._draw_surface(waves, phase, top)
        self._draw_profile(waves, phase, bottom, top)

    def show_second_row(self, waves: Mapping[str, RegularWave], phase: float) -> None:
        """Draw the particles' paths and the chart of validity."""
        best, (bottom, top) = list(waves.values())[-1], _levels(waves)
        self._draw_orbits(waves, phase, max(bottom, -ORBIT_DEPTH * best.height), top)
        self._draw_validity(best, _validity_chart())

    def clear(self) -> None:
        """Remove the data, so that an earlier wave is not shown."""
        for chart in self.charts:
            chart.show({})

    def _draw_surface(self, waves: Mapping[str, RegularWave], phase: float, top: float) -> None:
        period = next(iter(waves.values())).period
        t = np.linspace(-period / 2, period / 2, 241)
        lines = {
            NAMES[theory]: {"x": t, "y": wave.elevation(t=t)} for theory, wave in waves.items()
        }
        self.surface.show({**lines, "phase": {"x": [phase / 360 * period]}})
        low = min(line["y"].min() for line in lines.values())
        set_limits(self.surface.figure.x_range, t[0], t[-1])
        set_limits(self.surface.figure.y_range, -round_up(-MARGIN * low), round_up(MARGIN * top))

    def _draw_profile(
        self, waves: Mapping[str, RegularWave], phase: float, bottom: float, top: float
    ) -> None:
        lines, ends = {}, []
        for theory, wave in waves.items():
            t = np.array([phase / 360, 0, 0.5]) * wave.period
            z = np.linspace(bottom, wave.elevation(t=t), 40)
            u = wave.velocity(z=np.maximum(z, -wave.depth), t=t)[0]
            lines[NAMES[theory]] = {"x": u[:, 0], "y": z[:, 0]}
            ends += [u.min(), u.max()]
        self.profile.show(lines)
        self.profile.title.text = f"Velocity profile, {phase:g}° after the crest"
        reach = round_up(MARGIN * max(map(abs, ends)))
        set_limits(self.profile.figure.x_range, -reach, reach)
        set_limits(self.profile.figure.y_range, bottom, 1.2 * top)

    def _draw_orbits(
        self, waves: Mapping[str, RegularWave], phase: float, bottom: float, top: float
    ) -> None:
        kept = self._paths
        self._paths = {w: kept[w] if w in kept else _paths(w, bottom) for w in waves.values()}
        # The paths of the three theories stand side by side, this far apart.
        pitch = 1.3 * max(np.ptp(paths.real) for paths in self._paths.values())
        parts: dict[str, dict[str, Any]] = {}
        now = []
        for place, theory in enumerate(NAMES, -1):
            if theory in waves:
                paths = self._paths[waves[theory]]
                paths = paths + place * pitch - paths.real.mean()
                line = np.vstack([paths, np.full(paths.shape[1], np.nan * 1j)]).T.ravel()
                parts[NAMES[theory]] = {"x": line.real.copy(), "y": line.imag.copy()}
                now += list(paths[round(phase % 360 / 360 * ORBIT_STEPS)])
        self.orbits.show({**parts, "phase": {"x": np.real(now).copy(), "y": np.imag(now).copy()}})
        self.orbits.cover(1.6 * pitch, bottom, 1.2 * top)

    def _draw_validity(self, wave: RegularWave, chart: pd.DataFrame) -> None:
        # The chart has no current, so it needs the period relative to the moving water.
        unit = wave.gravity * (wave.wavelength / (wave.celerity - wave.current)) ** 2
        x, y = wave.depth / unit, wave.height / unit
        # The axes cover the chart, and grow if the wave lies outside it.
        left, right, floor = min(0.002, x / 1.3), max(0.2, x * 1.3), min(1e-5, y / 2)
        depths = np.append(chart.index, right)  # The limits are the same in deeper water.
        edges = [np.append(chart[n], chart[n].iloc[-1]) for n in ("airy", "stokes5", "breaking")]
        parts: dict[str, dict[str, Any]] = {
            name: {"x": depths, "y1": low, "y2": np.maximum(low, high)}
            for name, low, high in zip(
                NAMES.values(), [0 * depths + floor, *edges], edges, strict=False
            )
        }
        self.validity.show({**parts, "wave": {"x": [x], "y": [y]}})
        set_limits(self.validity.figure.x_range, left, right)
        set_limits(self.validity.figure.y_range, floor, 0.05)


class PredictionFigures:
    """The figures of a predicted velocity. They are built once, and then updated."""

    def __init__(self) -> None:
        self.series = Chart("Time (s)", "", 260)
        self.series.add(
            "measured", "line", "x", "y", color=COLOURS["measured"], line_width=3, alpha=0.45
        )
        self.series.add("predicted", "line", "x", "y", color=COLOURS["predicted"], line_width=1.5)
        add_cursor(self.series.figure)
        self.peaks = Chart("", "Predicted peak (m/s)", 240)
        self.peaks.add("equal", "line", "x", "y", color=COLOURS["measured"])
        self.peaks.add("waves", "scatter", "x", "y", color=COLOURS["predicted"], size=5)
        self.layout = column(self.series.figure, self.peaks.figure, sizing_mode="stretch_width")
        self._start: float | None = None

    def show(self, result: Prediction, role: str = "u") -> None:
        """Draw `u` or `w`, with the highest wave in view."""
        time, predicted = result.motion.time, result.motion[role]
        curves = {"predicted": predicted}
        if role in result.measured:
            curves["measured"] = result.measured[role]
        self.series.show(
            {
                name: dict(zip("xy", thin(time, y, SERIES_BUCKETS), strict=True))
                for name, y in curves.items()
            }
        )
        waves = split_waves(time, result.motion["eta"])
        middle, half = waves.time[waves.height.argmax()], WAVES_IN_VIEW / 2 * waves.period.mean()
        self._start = max(min(middle - half, time[-1] - 2 * half), time[0])
        set_limits(self.series.figure.x_range, self._start, min(self._start + 2 * half, time[-1]))
        reach = round_up(MARGIN * max(np.abs(np.nan_to_num(y)).max() for y in curves.values()))
        set_limits(self.series.figure.y_range, -reach, reach)
        simulated, own = "simulated " if result.simulated else "", origin(result.simulated)
        relabel(self.series.figure, 0, own)
        self.peaks.figure.xaxis.axis_label = f"{own.capitalize()} peak (m/s)"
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

    def scene(self, result: Prediction, gauges: Mapping[str, float] | None = None) -> Scene:
        """Return the scene of the result that was drawn last. It plays the waves in view."""
        return prediction_scene(result, gauges=gauges, start=self._start)

    def clear(self) -> None:
        """Remove the data, so that an earlier record is not shown."""
        for chart in (self.series, self.peaks):
            chart.show({})


def solve_all(
    height: float, period: float, depth: float, **water: float
) -> tuple[dict[str, RegularWave], list[Message]]:
    """Return the wave by each theory that has a solution, and the reasons why others have none."""
    waves, errors = {}, {}
    for theory, make in WAVES.items():
        try:
            waves[theory] = make(height, period, depth, **water)
        except InputError as error:
            errors[theory] = error
    if not waves:
        raise errors["stream"]
    return waves, [Message(f"{NAMES[theory]}: ", error) for theory, error in errors.items()]


def compare_theories(
    waves: Mapping[str, RegularWave], refusals: Sequence[str], z: float | None = None
) -> Summary:
    """Return which theory is accurate enough for a wave, and the values of each side by side."""
    rows, keys, warnings = [["Theory", *LABELS.values()]], [], list(refusals)
    for theory, wave in waves.items():
        values = wave_to_dict(wave, z)
        cells = [format(values[key], ".2%" if key == "residual" else "#.4g") for key in LABELS]
        rows.append([NAMES[theory], *cells])
        keys.append(["", *(f"{theory}-{key}" for key in LABELS)])
        warnings += values["warnings"]
    first = next(iter(waves.values()))
    return Summary(
        title=f"A wave {first.height:g} m high, of period {first.period:g} s",
        verdict=_verdict(waves),
        about=describe(first, z),
        tables=[Listing("", rows, place="top", keys=keys)],
        warnings=list(dict.fromkeys(warnings)),
    )


def report_html(
    result: RegularWave | Prediction,
    z: float | None = None,
    gauges: Mapping[str, float] | None = None,
) -> str:
    """Return the report on a prediction from any further `gauges`, or on a wave with u at `z`."""
    if isinstance(result, RegularWave):
        return _wave_report(result, z)
    u, w = PredictionFigures(), PredictionFigures()
    u.show(result, "u")
    w.show(result, "w")
    layout = column(u.layout, w.layout, sizing_mode="stretch_width")
    return report(summarise(result), layout, scene=u.scene(result, gauges))


def _wave_report(wave: RegularWave, z: float | None) -> str:
    if not isinstance(wave.wavenumber, float):
        raise InputError(
            "A report describes one wave, but this is a batch. Give single values.",
            code="several-numbers",
        )
    water = {"current": wave.current, "gravity": wave.gravity}
    waves, refusals = solve_all(wave.height, wave.period, wave.depth, **water)
    waves[wave.theory] = wave
    figures = WaveFigures()
    figures.show(waves, 0)
    scene = wave_scene(wave, waves.values(), z=z)
    return report(compare_theories(waves, refusals, z), figures.layout, scene=scene)


def _verdict(waves: Mapping[str, RegularWave]) -> str:
    if "stream" not in waves:
        return "The stream function theory has no solution, so none of these results is reliable."
    errors = {NAMES[t]: w.error_against(waves["stream"]) for t, w in waves.items() if t != "stream"}
    accurate = [name for name, error in errors.items() if error <= CLOSE]
    simplest = accurate[0] if accurate else "Only the stream function"
    verdict = f"{simplest} theory is accurate enough."
    if errors:
        each = " and ".join(f"{error:.1%} for {name}" for name, error in errors.items())
        verdict += f" The error in u is {each}."
    return verdict


def _levels(waves: Mapping[str, RegularWave]) -> tuple[float, float]:
    """Return the level below which there is almost no motion, and that of the highest crest."""
    best = list(waves.values())[-1]
    return -min(best.depth, best.wavelength / 2), max(wave.crest for wave in waves.values())


def _paths(wave: RegularWave, bottom: float) -> ComplexArray:
    """Return the paths of three particles, of which the first is at the surface."""
    return particle_paths(wave, np.linspace(wave.crest, bottom, 4)[:-1], ORBIT_STEPS)
