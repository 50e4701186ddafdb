"""Sliders that shape a simulated record, and the record that they describe."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import ipywidgets as widgets

from morisonkit.data import Record
from morisonkit.flume import Imperfections, Run, simulate
from morisonkit.flume.imperfections import plant_faults
from morisonkit.ui.widgets.form import Form, Slider, group

RATE = 20  # Hz. It is ample for these waves, and halves the work of a slider.


@dataclass(frozen=True)
class Simulation:
    """A group of `sliders`, whose values `make` takes by name, after the run.

    `runs` names those to offer, if they are not all of the flume's.
    """

    title: str
    sliders: Mapping[str, Slider]
    make: Callable[..., Record]
    runs: Mapping[str, str] | None = None

    def controls(self, form: Form) -> widgets.Box:
        """Add the sliders to `form`, and return their group."""
        return group(self.title, *form.sliders(self.sliders))

    def record(self, form: Form, run: Run) -> Record:
        """Simulate `run` as the sliders stand."""
        return self.make(run, **{name: form[name].value for name in self.sliders})


def _faulty(run: Run, **faults: Any) -> Record:
    return plant_faults(_sound(run), **faults)


@cache
def _sound(run: Run) -> Record:
    return simulate(run, Imperfections(noise=0.01, force_noise=0.01), rate=RATE)


IMPERFECTIONS = Simulation(
    "Imperfections of the simulation",
    {
        "lag": ("Force lag (s)", "How late the force is recorded.", (-0.3, 0.3, 0.005, 0), ".3f"),
        "noise": (
            "Probe noise",
            "On gauge and velocity, against their spread.",
            (0, 0.3, 0.01, 0.02),
            ".0%",
        ),
        "force_noise": (
            "Force noise",
            "On the force, against its spread.",
            (0, 0.5, 0.01, 0.03),
            ".0%",
        ),
        "reflection": (
            "Reflection",
            "Wave height that the beach sends back.",
            (0, 0.5, 0.01, 0),
            ".0%",
        ),
        "kc_variation": (
            "Change with KC",
            "Cd and Cm fall as the waves grow.",
            (0, 0.6, 0.02, 0),
            ".2f",
        ),
        "scatter": ("Scatter", "Cd and Cm differ from wave to wave.", (0, 0.4, 0.01, 0), ".0%"),
        "shedding": (
            "Vortex shedding",
            "Lift coefficient; it ripples the force.",
            (0, 2, 0.05, 0),
            ".2f",
        ),
    },
    lambda run, **flaws: simulate(run, Imperfections(**flaws), rate=RATE),
)


GAUGE_FLAWS = Simulation(
    IMPERFECTIONS.title,
    {name: IMPERFECTIONS.sliders[name] for name in ("noise", "reflection")},
    IMPERFECTIONS.make,
)


FAULTS = Simulation(
    "Faults to plant in the simulation",
    {
        "spikes": ("Spikes", "In the gauge, one or two samples wide.", (0, 30, 1, 3), ".0f"),
        "gap": ("Gap (s)", "The logger writes nothing.", (0, 30, 0.25, 8), ".2f"),
        "flat": ("Flat line (s)", "The gauge sticks.", (0, 30, 0.25, 0), ".2f"),
        "clip": ("Clipping", "Cut off the highest crest.", (0, 0.8, 0.02, 0), ".0%"),
        "drift": ("Drift (m)", "From the start to the end.", (-1, 1, 0.02, 0), ".2f"),
        "probe": ("Probe gain", "Multiplies the velocity.", (0.2, 3, 0.05, 1), ".2f"),
    },
    _faulty,
)
