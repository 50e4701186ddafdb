"""Controls that choose a record: a virtual run, a measured one by name, or the user's files."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from morisonkit._core import options as o
from morisonkit._core.messages import InputError, Message
from morisonkit.data import Record, Setup, fetch_record
from morisonkit.data.measured import MEASURED
from morisonkit.data.quality.survey import inherit_surveys
from morisonkit.data.setups import parse_setup
from morisonkit.flume import DRIVEN_RUNS, RUNS, Run
from morisonkit.ui.widgets.column_picker import ColumnPicker
from morisonkit.ui.widgets.form import Form, Repairs, fold, group, set_visible
from morisonkit.ui.widgets.links import Link
from morisonkit.ui.widgets.overview import Channels, channels_of
from morisonkit.ui.widgets.panel import OWN_FILES, Panel
from morisonkit.ui.widgets.simulations import Simulation
from morisonkit.ui.widgets.uploads import OUT_OF_MEMORY, Download, Upload

# Moving any other control overrules a set-up that was opened. The options cannot give this list:
# most of these have no option, and "theory" is saved although its option has no section.
_NOT_IN_A_SETUP = (
    *("upload", "run", "crop", "method", "channel", "mode", "component", "budget", "files_are"),
    *("by_hand", "hand_cd", "hand_cm", "reveal"),
)
_CROP_STEPS = 10  # The positions of the crop slider in each second.


class RecordPicker:
    """The groups of controls that describe a record, which is rebuilt only if one of them moves.

    `load` is the role that an uploaded force takes, or None to decide by its name and unit.
    `among` returns those of the uploaded files that make the record. A campaign takes one run.
    """

    def __init__(
        self,
        form: Form,
        run: str,
        simulation: Simulation,
        on_upload: Callable[[], None],
        more_roles: Mapping[str, str],
    ) -> None:
        self._form, self._simulation, self._on_upload = form, simulation, on_upload
        self.load: str | None = None
        self.among: Callable[[dict[str, bytes]], dict[str, bytes]] = dict
        self._record: Record | None = None
        self._channels: Channels | None = None
        self._cropped: tuple[object, Record] | None = None
        self._problem = ""
        self._opened: dict[str, bytes] = {}
        self._saved: Setup | None = None  # The set-up that was opened.
        self._span = (0.0, 0.0)
        self.upload = Upload(self._receive)
        self.upload.add_class("mk-wide")
        every = [*RUNS, *(DRIVEN_RUNS if simulation.driven else ())]
        offered = simulation.runs or {_in_words(name): name for name in every}
        runs = {f"Simulated: {words}": name for words, name in offered.items()}
        hint = "A run of the virtual flume, or your own files."
        self.source = group("Record", form.choice("run", "", hint, runs, wide=True), self.upload)
        self.simulated = simulation.controls(form)
        self.files, self.repairs = ColumnPicker(form, more_roles), Repairs(form)
        fold(self.files.calibration)
        self.file_controls = self.files.names
        crop = widgets.FloatRangeSlider(
            description="Crop (s)", readout_format=".1f", step=1 / _CROP_STEPS
        )
        self.crop = form.add("crop", crop, "The part of the record to use.", wide=True)
        self.crop.add_class("mk-range")
        with form.quiet():
            form["run"].value = run

    @property
    def run(self) -> Run | None:
        """The virtual run that is chosen, or None for any other record."""
        name = self._form["run"].value
        return RUNS.get(name) or DRIVEN_RUNS.get(name)

    @property
    def own(self) -> bool:
        """Whether the user's files are chosen."""
        return bool(self._form["run"].value == OWN_FILES)

    def offer_measured(self) -> None:
        """Add the measured records, which are downloaded when they are chosen."""
        control = self._form["run"]
        more = [(f"Download: {entry.title}", name) for name, entry in MEASURED.items()]
        with self._form.quiet():
            value, control.options = control.value, [*control.options, *more]
            control.value = value

    def changed(self, name: str) -> None:
        """Forget whatever depends on the control that moved."""
        makes_it = ("upload", "run", "load", *self._simulation.sliders, *self.files.names)
        if name in (*makes_it, "link", "reset"):
            self._record = self._channels = None
        if name == "reset":
            self._span = (0.0, 0.0)
        if name == "files_are":
            self._record = self._channels = None
            self._read()
        if name == "sheet":
            self.files.offer()
        if self.own and name not in _NOT_IN_A_SETUP:
            self._saved = None  # A later choice by the user overrules the saved set-up.
            if self._opened and name in self.files.names:
                self._problem = ""

    def check(self) -> None:
        """Raise the error of an upload or a set-up that was refused."""
        if self._problem:
            raise InputError(self._problem)

    def whole(self) -> Record:
        """Return the record before it is cropped."""
        if self._record is None:
            self._record = self._build()
            self._fit_crop(self._record)
        return self._record

    def reads_files(self, shown: set[str]) -> bool:
        """Return whether the controls `shown` read the user's files as one record."""
        return self.own and "time" in shown

    def channels(self, shown: set[str]) -> Channels | None:
        """Return every channel of the user's record, if that is in use."""
        if not self.reads_files(shown) or not self._opened:
            return None
        self._channels = self._channels or channels_of(self.whole, self._opened)
        return self._channels

    def drag(self, start: float, end: float) -> None:
        """Crop to the times that were dragged across."""
        slider = self._form["crop"]
        ends = (round(time * _CROP_STEPS) / _CROP_STEPS for time in (start, end))
        start, end = (min(max(time, slider.min), slider.max) for time in ends)
        if self._channels and self._channels.timed and start < end:
            slider.value = start, end

    def record(self) -> Record:
        """Return the cropped record, before any repair."""
        asked = (self.whole(), self._form["crop"].value)
        if self._cropped is None or self._cropped[0] != asked:
            earlier, self._cropped = self._cropped, (asked, asked[0].crop(*asked[1]))
            if earlier:
                inherit_surveys(self._cropped[1], earlier[1])
        return self._cropped[1]

    def setup(self) -> Setup:
        """Return how the user's files are read and repaired."""
        unset: dict[str, Any] = dict.fromkeys(Repairs.names)
        return replace(self.files.setup(self._load), **unset | self.repairs.options())

    @property
    def dropped_setup(self) -> Setup:
        """The set-up that was opened and that nothing has overruled, or else an empty one."""
        return self._saved or Setup()

    def setup_to_apply(self) -> Setup | None:
        """Return the set-up that was opened, if there are now files to apply it to."""
        return self._saved if self.upload.files and not self._problem else None

    def apply(self, setup: Setup) -> None:
        """Set the controls from a saved set-up."""
        self.repairs.apply(setup)
        try:
            self.load = self.files.apply(setup) or self.load
        except InputError as error:
            self._problem = Message("The set-up does not match these files. ", error)

    @property
    def _load(self) -> str:
        return self.load or self.files.likely_load() or "force"

    def _build(self) -> Record:
        if self.run is not None:
            return self._simulation.record(self._form, self.run)
        if not self.own:
            return fetch_record(self._form["run"].value)
        self.check()
        return self.files.record(self._load)

    def _fit_crop(self, record: Record) -> None:
        first, last = _CROP_STEPS * record.time[[0, -1]]
        span = (math.floor(first) / _CROP_STEPS, math.ceil(last) / _CROP_STEPS)
        if span != self._span:
            self._span = span
            slider = self._form["crop"]
            with self._form.quiet(), slider.hold_sync():
                slider.max = max(slider.max, span[1])  # The minimum may never exceed the maximum.
                slider.min, slider.max, slider.value = *span, span

    def _receive(self) -> None:
        control = self._form["run"]
        with self._form.quiet():
            if OWN_FILES not in dict(control.options).values():
                control.options = [("Your files", OWN_FILES), *control.options]
            control.value = OWN_FILES
        try:
            self._read()
        finally:
            self._on_upload()

    def _read(self) -> None:
        # This message stays only if reading fails with an unexpected error.
        self._problem = Message(
            "The files could not be read. Open them again.", code="unreadable-upload"
        )
        self._span = (0.0, 0.0)
        try:
            self._open()
            self._problem = ""
        except InputError as error:
            self._problem, self._opened = error.message, {}
        except MemoryError:
            self._problem, self._opened = OUT_OF_MEMORY, {}

    def _open(self) -> None:
        upload = self.upload
        if upload.problem:
            raise InputError(upload.problem)
        for name, content in upload.setups.items():
            self._saved = None  # If the new set-up is refused, the old one must not apply.
            self._saved = parse_setup(name, content)
        if not upload.files:
            raise InputError(
                "The set-up is ready. Now open the files to apply it to.", code="no-files"
            )
        files = self.among(upload.files)
        if files and files != self._opened:
            self.files.open(files)
        self._opened = files


def _in_words(name: str) -> str:
    surface, millimetres, motion = name.split("-", 2)
    ending = (
        " waves" if motion.startswith("towed") else " in still water" if motion == "driven" else ""
    )
    return f"{surface}, {int(millimetres) / 1000:g} m, {motion.replace('-', ' ')}{ending}"


class RecordPanel(Panel):
    """A panel that analyses a record, and can open and save a set-up.

    `more_roles` gives the label of each column to offer besides elevation, velocity and force.
    """

    picker: RecordPicker

    def __init__(
        self,
        run: str,
        simulation: Simulation,
        figures: Any,
        summary: str,
        more_roles: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(figures, summary)
        self.picker = RecordPicker(
            self.form, run, simulation, lambda: self._changed("upload"), more_roles or {}
        )
        self._last_files: dict[str, bytes] = {}
        self._unused_setup = False  # Whether a set-up was opened, and no files since.
        self._save = Download(
            "Save the set-up", "set-up.toml", lambda: self.setup().to_toml().encode()
        )

    def start(self, downloads: Sequence[Download]) -> None:
        super().start([*downloads, self._save])

    def setup(self) -> Setup:
        """Return the set-up that the controls describe."""
        return self.picker.setup()

    def apply(self, setup: Setup) -> None:
        """Set the controls from a saved set-up."""
        self.picker.apply(setup)

    def _adjust(self, name: str) -> None:
        self.picker.changed(name)
        with self.form.quiet():
            self.follow(name)
            setup = self.picker.setup_to_apply()
            if name in ("upload", "files_are") and setup:
                self.apply(setup)
                self.picker.changed("upload")  # `follow` may have read the files without it.
                self.follow("setup")
        set_visible(self._save, self.picker.own)
        self.guide.on_own_files = self.picker.own
        if name == "upload":
            self._mark_carried(setup)

    def _mark_carried(self, setup: Setup | None) -> None:
        """Mark the values that were given for earlier files. Equal headers do not prove one rig."""
        form, upload, guide = self.form, self.picker.upload, self.guide
        self.bridge.setup = setup.to_toml() if setup else ""
        fresh = setup if upload.setups or self._unused_setup else None
        self._unused_setup = bool(upload.setups) and not (upload.files and setup)
        if upload.files and not self._last_files.items() <= upload.files.items():
            # The simulation's slider "lag" is not the option of that name, which is in the set-up.
            guide.carry(name for name in form if name != o.LAG.name)
            with suppress(InputError):  # A set-up also holds values that this page does not show.
                guide.carry(self.setup().given(*o.SAVED))
        if fresh:
            guide.unseen.clear()
        self._last_files = upload.files or self._last_files
        for name in list(guide.carried) if fresh else ():
            option = form.option_of(name)
            if name in self.picker.files.names or (option and fresh and fresh.given(option.name)):
                del guide.carried[name]

    def _check_files(self) -> None:
        if self.picker.reads_files(self.guide.shown()):
            self.picker.whole()

    def _hand_over(self) -> tuple[str, Link] | None:
        if not self.picker.reads_files(self.guide.shown()):
            return None
        crop = self.form["crop"]
        link = Link.of_values({} if crop.value == (crop.min, crop.max) else {"crop": crop.value})
        link.carried = self.guide.still_carried()
        try:
            return self.setup().to_toml(), link
        except InputError:  # A box holds something that is not a number.
            return None


class Geometry:
    """Keeps the user's geometry apart from that of a virtual run, and shows the one that applies.

    `blank` names the controls, with the values that they start from for a measured record.
    """

    def __init__(self, form: Form, picker: RecordPicker, blank: dict[str, str]) -> None:
        self._form, self._picker, self._blank = form, picker, blank
        self._users, self.own = dict(blank), False

    def switch(self) -> None:
        """Show the geometry of the record that is now chosen."""
        form, run = self._form, self._picker.run
        if self.own:
            self._users = {name: form[name].value for name in self._blank}
        self.own = self._picker.own
        for name, blank in self._blank.items():
            known = f"{getattr(run, name):g}" if hasattr(run, name) else blank
            form[name].value = self._users[name] if self.own else known
