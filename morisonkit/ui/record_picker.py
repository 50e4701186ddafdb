"""Controls that choose a record: a run of the virtual flume, or the user's own files."""

import math
from collections.abc import Callable
from dataclasses import fields

import ipywidgets as widgets

from morisonkit import InputError
from morisonkit.data import Record
from morisonkit.flume import RUNS, Imperfections, Run, simulate
from morisonkit.ui.column_picker import ColumnPicker
from morisonkit.ui.controls import Form, group
from morisonkit.ui.transfer import Upload

OWN_FILES = "own files"
# For each imperfection: its label and help, then the slider's ends, step, start and format.
_SLIDERS = {
    "lag": ("Force lag (s)", "How late the force is recorded.", -0.3, 0.3, 0.005, 0, ".3f"),
    "noise": (
        "Probe noise",
        "On gauge and velocity, against their spread.",
        0,
        0.3,
        0.01,
        0.02,
        ".0%",
    ),
    "force_noise": ("Force noise", "On the force, against its spread.", 0, 0.5, 0.01, 0.03, ".0%"),
    "reflection": ("Reflection", "Wave height that the beach sends back.", 0, 0.5, 0.01, 0, ".0%"),
    "kc_variation": ("Change with KC", "Cd and Cm fall as the waves grow.", 0, 0.6, 0.02, 0, ".2f"),
    "scatter": ("Scatter", "Cd and Cm differ from wave to wave.", 0, 0.4, 0.01, 0, ".0%"),
    "shedding": (
        "Vortex shedding",
        "Lift coefficient; it ripples the force.",
        0,
        2,
        0.05,
        0,
        ".2f",
    ),
}


class RecordPicker:
    """The groups of controls that lead to a record. It is rebuilt only when one of them moves."""

    def __init__(self, form: Form, run: str, on_upload: Callable[[], None]) -> None:
        self._form, self._on_upload = form, on_upload
        self._record: Record | None = None
        self._problem = ""
        self._span = (0.0, 0.0)
        self.upload = Upload(self._receive)
        self.upload.add_class("mk-wide")
        runs = {f"Simulated: {_in_words(name)}": name for name in RUNS}
        hint = "A run of the virtual flume, or your own files."
        self.source = group("Record", form.choice("run", "", hint, runs, wide=True), self.upload)
        self.imperfections = group(
            "Imperfections of the simulation",
            *(
                form.slider(
                    name,
                    label,
                    hint,
                    min=low,
                    max=high,
                    step=step,
                    value=start,
                    readout_format=style,
                )
                for name, (label, hint, low, high, step, start, style) in _SLIDERS.items()
            ),
        )
        self.files = ColumnPicker(form)
        crop = widgets.FloatRangeSlider(description="Crop (s)", readout_format=".1f", step=0.1)
        self.crop = form.add("crop", crop, "The part of the record to use.", wide=True)
        self.crop.add_class("mk-range")
        with form.quiet():
            form["run"].value = run

    @property
    def run(self) -> Run | None:
        """The virtual run on show, or None for the user's files."""
        return RUNS.get(self._form["run"].value)

    def changed(self, name: str) -> None:
        """Take note that a control has moved."""
        if name in ("run", "load", *_SLIDERS, *self.files.names):
            self._record = None

    def record(self, load: str) -> Record:
        """Return the cropped record. An uploaded force takes the role `load`."""
        if self._record is None:
            self._record = self._build(load)
            self._fit_crop(self._record)
        return self._record.crop(*self._form["crop"].value)

    def _build(self, load: str) -> Record:
        if self.run is not None:
            flaws = {item.name: self._form[item.name].value for item in fields(Imperfections)}
            return simulate(self.run, Imperfections(**flaws))
        if self._problem:
            raise InputError(self._problem)
        return self.files.record(load)

    def _fit_crop(self, record: Record) -> None:
        span = (math.floor(10 * record.time[0]) / 10, math.ceil(10 * record.time[-1]) / 10)
        if span != self._span:
            self._span = span
            slider = self._form["crop"]
            with self._form.quiet(), slider.hold_sync():
                slider.max = max(slider.max, span[1])  # In an order that never crosses the ends.
                slider.min, slider.max, slider.value = *span, span

    def _receive(self) -> None:
        self._problem, self._span = "The files could not be read. Open them again.", (0.0, 0.0)
        control = self._form["run"]
        with self._form.quiet():
            if OWN_FILES not in dict(control.options).values():
                control.options = [("Your files", OWN_FILES), *control.options]
            control.value = OWN_FILES
        try:
            if not self.upload.problem:
                self.files.open(self.upload.files)
            self._problem = self.upload.problem
        except InputError as error:
            self._problem = str(error)
        finally:
            self._on_upload()


def _in_words(name: str) -> str:
    surface, millimetres, motion = name.split("-", 2)
    motion = motion.replace("-", " ") + (" waves" if "-" in motion else "")
    return f"{surface}, {int(millimetres) / 1000:g} m, {motion}"
