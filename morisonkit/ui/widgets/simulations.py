"""Sliders that shape a simulated record, and the record that they describe."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import ipywidgets as widgets

from morisonkit._core import options as o
from morisonkit.data import Record
from morisonkit.flume import Imperfections, Run
from morisonkit.flume.imperfections import plant_faults
from morisonkit.flume.simulation import Simulator
from morisonkit.ui.widgets.form import Form, Slider, group

RATE = 20  # Hz. It is enough for these waves, and takes half the work of the flume's usual 40 Hz.
# Metres downwave of eta. With these spacings, no frequency in the flume's band has all four gauges
# near multiples of half a wavelength apart, where the reflected waves could not be separated.
GAUGES = {"WG2": -1.5, "WG3": -4.5, "WG4": -13.5}
OF_WAVES = ("reflection", "seiche")  # A run in still water has neither.
_simulate = Simulator()  # It keeps the parts of the last record that a slider leaves unchanged.


@dataclass(frozen=True)
class Simulation:
    """A group of `sliders`. `make` takes a run, and then their values as keyword arguments.

    `runs` maps the words shown to the names of the runs to offer. The default is those of `RUNS`,
    and with `driven` also those of `DRIVEN_RUNS`.
    """

    title: str
    sliders: Mapping[str, Slider]
    make: Callable[..., Record]
    runs: Mapping[str, str] | None = None
    driven: bool = False

    def controls(self, form: Form) -> widgets.Box:
        """Add the sliders to `form`, and return their group."""
        return group(self.title, *form.sliders(self.sliders))

    def record(self, form: Form, run: Run) -> Record:
        """Simulate `run` with the present values of the sliders."""
        return self.make(run, **{name: form[name].value for name in self.sliders})


def _slider(
    name: str, ends: tuple[float, float, float, float], style: str, label: str = ""
) -> Slider:
    """Return the slider of an imperfection, with its option's help, and by default its label."""
    option = next(option for option in o.IMPERFECTIONS if option.name == name)
    return label or option.caption, option.help, ends, style


def _with_imperfections(run: Run, **sizes: float) -> Record:
    return _simulate(run, Imperfections(**sizes), rate=RATE)


def _with_rig(run: Run, rig_ringing: float = 0.0, **sizes: float) -> Record:
    """Add the further gauges. The name "ringing" belongs to a control of the fit."""
    sizes = {name: size for name, size in sizes.items() if run.hs or name not in OF_WAVES}
    flaws = Imperfections(ringing=rig_ringing, **sizes)
    return _simulate(run, flaws, rate=RATE, gauges=GAUGES if run.hs else None)


def _with_faults(run: Run, **faults: Any) -> Record:
    return plant_faults(_without_faults(run), **faults)


@cache
def _without_faults(run: Run) -> Record:
    return _with_imperfections(run, noise=0.01, force_noise=0.01)


# The chapters call three of these sliders by labels of their own.
IMPERFECTIONS = Simulation(
    "Imperfections of the simulation",
    {
        "lag": _slider("lag", (-0.3, 0.3, 0.005, 0), ".3f", "Force lag (s)"),
        "noise": _slider("noise", (0, 0.3, 0.01, 0.02), ".0%", "Probe noise"),
        "force_noise": _slider("force_noise", (0, 0.5, 0.01, 0.03), ".0%"),
        "reflection": _slider("reflection", (0, 0.5, 0.01, 0), ".0%"),
        "rig_ringing": _slider("ringing", (0, 3, 0.1, 0), ".1f", "Rig rings at (Hz)"),
        "seiche": _slider("seiche", (0, 0.2, 0.01, 0), ".0%"),
        "zero_drift": _slider("zero_drift", (-1, 1, 0.05, 0), ".0%"),
        "kc_variation": _slider("kc_variation", (0, 0.6, 0.02, 0), ".2f", "Change with KC"),
        "scatter": _slider("scatter", (0, 0.4, 0.01, 0), ".0%"),
        "shedding": _slider("shedding", (0, 2, 0.05, 0), ".2f"),
    },
    _with_rig,
    driven=True,
)
GAUGE_FLAWS = Simulation(
    IMPERFECTIONS.title,
    {name: IMPERFECTIONS.sliders[name] for name in ("noise", "reflection")},
    _with_imperfections,
)
FAULTS = Simulation(
    "Faults to add to the simulation",
    {
        "spikes": ("Spikes", "In the gauge, one or two samples wide.", (0, 30, 1, 3), ".0f"),
        "gap": ("Gap (s)", "The logger writes nothing.", (0, 30, 0.25, 8), ".2f"),
        "flat": ("Flat line (s)", "The gauge repeats one value.", (0, 30, 0.25, 0), ".2f"),
        "clip": (
            "Clipping",
            "The share that is cut off the highest crest.",
            (0, 0.8, 0.02, 0),
            ".0%",
        ),
        "drift": ("Drift (m)", "From the start to the end.", (-1, 1, 0.02, 0), ".2f"),
        "probe": ("Probe gain", "Multiplies the velocity.", (0.2, 3, 0.05, 1), ".2f"),
    },
    _with_faults,
)
