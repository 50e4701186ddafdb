"""The figures of a regular wave by each theory: surface, profile, orbits, and validity."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from bokeh.layouts import column, row
from bokeh.models import PrintfTickFormatter

from morisonkit._base import ComplexArray
from morisonkit.kinematics import RegularWave, validity_chart
from morisonkit.kinematics.paths import particle_paths
from morisonkit.ui.figures import COLOURS, THEORY_COLOURS, Chart, round_up, set_limits

NAMES = {"airy": "Airy", "stokes5": "Stokes 5", "stream": "Stream"}
ORBIT_STEPS = 40
_chart = cache(validity_chart)


class WaveFigures:
    """Figures that are built once, and then given one wave after another."""

    def __init__(self) -> None:
        self.surface = Chart("Phase (°)", "Elevation (m)", 235)
        self.profile = Chart("u (m/s)", "z (m)", 235)
        self.orbits = Chart("x (m), with the current", "z (m)", 250)
        self.validity = Chart("d/gT²", "H/gT²", 250, x_axis_type="log", y_axis_type="log")
        for chart in (self.surface, self.profile, self.orbits):
            for theory, name in NAMES.items():
                width = 4 if theory == "stokes5" and chart is not self.orbits else 2
                chart.add(name, "line", "x", "y", color=THEORY_COLOURS[theory], line_width=width)
        self.surface.add("phase", "vspan", "x", color=COLOURS["measured"], line_dash="dashed")
        self.orbits.add("now", "scatter", "x", "y", color=COLOURS["measured"], size=5)
        for theory in reversed(NAMES):
            style = {"color": THEORY_COLOURS[theory], "alpha": 0.45}
            self.validity.add(NAMES[theory], "varea", "x", "y1", "y2", **style)
        self.validity.add("wave", "scatter", "x", "y", color=COLOURS["measured"], size=11)
        self.validity.figure.xaxis.ticker = [0.0001, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3]
        self.validity.figure.xaxis.formatter = PrintfTickFormatter(format="%.6g")
        self.surface.title.text = "The surface"
        self.orbits.title.text = "Particle paths over one period"
        self.validity.title.text = "Simplest theory within 5%"
        self.charts = (self.surface, self.profile, self.orbits, self.validity)
        pairs = (self.charts[:2], self.charts[2:])
        rows = [
            row([chart.figure for chart in pair], sizing_mode="stretch_width") for pair in pairs
        ]
        self.layout = column(*rows, sizing_mode="stretch_width")
        self._paths: dict[RegularWave, ComplexArray] = {}

    def show(self, waves: Mapping[str, RegularWave], phase: float) -> None:
        """Draw the theories that have a solution. `phase` is in degrees after the crest."""
        best = list(waves.values())[-1]
        bottom = -min(best.depth, best.wavelength / 2)
        top = max(wave.crest for wave in waves.values())
        self._draw_surface(waves, phase, top)
        self._draw_profile(waves, phase, bottom, top)
        self._draw_orbits(waves, phase, bottom, top)
        self._draw_validity(best, _chart())

    def clear(self) -> None:
        """Remove the data, so that no earlier wave can show."""
        for chart in self.charts:
            chart.show({})

    def _draw_surface(self, waves: Mapping[str, RegularWave], phase: float, top: float) -> None:
        angles = np.linspace(-180, 180, 241)
        lines = {
            NAMES[theory]: {"x": angles, "y": wave.elevation(t=angles / 360 * wave.period)}
            for theory, wave in waves.items()
        }
        self.surface.show({**lines, "phase": {"x": [phase]}})
        low = min(line["y"].min() for line in lines.values())
        set_limits(self.surface.figure.x_range, -180, 180)
        set_limits(self.surface.figure.y_range, -round_up(-1.05 * low), round_up(1.05 * top))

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
        reach = round_up(1.05 * max(map(abs, ends)))
        set_limits(self.profile.figure.x_range, -reach, reach)
        set_limits(self.profile.figure.y_range, bottom, 1.2 * top)

    def _draw_orbits(
        self, waves: Mapping[str, RegularWave], phase: float, bottom: float, top: float
    ) -> None:
        kept = self._paths
        self._paths = {w: kept[w] if w in kept else _paths(w, bottom) for w in waves.values()}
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
        self.orbits.show({**parts, "now": {"x": np.real(now).copy(), "y": np.imag(now).copy()}})
        set_limits(self.orbits.figure.x_range, -1.6 * pitch, 1.6 * pitch)
        set_limits(self.orbits.figure.y_range, bottom, 1.2 * top)

    def _draw_validity(self, wave: RegularWave, chart: pd.DataFrame) -> None:
        # The chart is for the period that the water feels, which a current changes.
        unit = wave.gravity * (wave.wavelength / (wave.celerity - wave.current)) ** 2
        x, y = wave.depth / unit, wave.height / unit
        left, right, floor = min(0.002, x / 1.3), max(0.2, x * 1.3), min(1e-5, y / 2)
        depths = np.append(chart.index, right)  # Deeper water changes nothing.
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


def _paths(wave: RegularWave, bottom: float) -> ComplexArray:
    return particle_paths(wave, np.linspace(wave.crest, bottom, 4)[:-1], ORBIT_STEPS)
