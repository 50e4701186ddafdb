"""Controls that choose a standard sea or one from the user's files, and the records to simulate."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from morisonkit import seas
from morisonkit._core import options as o
from morisonkit._core.messages import InputError, Message
from morisonkit.data import Record, repair
from morisonkit.data.setups import parse_setup
from morisonkit.seas.readers import Buoy, choose, open_spectra
from morisonkit.ui.widgets.column_picker import ColumnPicker
from morisonkit.ui.widgets.form import Form, Repairs, Slider, fold, group
from morisonkit.ui.widgets.overview import Channels, channels_of
from morisonkit.ui.widgets.panel import OWN_FILES
from morisonkit.ui.widgets.sites import numbers_of
from morisonkit.ui.widgets.uploads import OUT_OF_MEMORY, Download, Upload

_KINDS = {
    "Pierson-Moskowitz, from Hs and Tp": "pm",
    "Pierson-Moskowitz, from Hs alone": "developed",
    "Pierson-Moskowitz, from the wind": "wind",
    "JONSWAP": "jonswap",
}
# The first Tp and wind speed are those of the fully developed sea that has the first Hs.
_SLIDERS: dict[str, Slider] = {
    "hs": ("Height Hs (m)", o.HS.help, numbers_of("hs"), ".2f"),
    "tp": ("Period Tp (s)", "At the peak of the spectrum.", numbers_of("tp"), ".2f"),
    "gamma": (
        "Peak factor γ",
        "With 1, it is Pierson-Moskowitz.",
        (1, 7, 0.1, o.GAMMA.default),
        ".1f",
    ),
    "wind": (o.WIND.caption, o.WIND.help, (3, 28, 0.1, 14), ".1f"),
}
_USES = {
    "pm": ("hs", "tp"),
    "developed": ("hs",),
    "wind": ("wind",),
    "jonswap": ("hs", "tp", "gamma"),
}
_DURATIONS = {"20 minutes": 1200.0, "1 hour": 3600.0, "3 hours": 10800.0, "6 hours": 21600.0}
_SHARES = {f"{share:.0%}": share for share in (0.5, 0.9, 0.95, 0.99)}
# A sea needs only the elevation, so these controls of the column picker are hidden.
_UNUSED = ("u", "force", "force_2", "a", "scale_u", "scale_force")


class SeaPicker:
    """The groups of controls that give a spectrum, and the settings of an ensemble.

    `counts` are the numbers of records on offer. `start` gives the first values of some controls.
    """

    def __init__(
        self,
        form: Form,
        on_upload: Callable[[], None],
        counts: tuple[int, ...],
        **start: float,
    ) -> None:
        self._form, self._on_upload = form, on_upload
        self._found: seas.SeaSpectrum | Buoy | None = None
        self._problem = ""
        self._record: Record | None = None
        self._measured: seas.SeaSpectrum | None = None
        self.upload = Upload(self._receive)
        self.upload.add_class("mk-wide")
        hint = "Or open a table of a spectrum, the spectra of a buoy or a wave model, or a record."
        self._source = group(
            "Sea",
            form.choice("spectrum", "", hint, _KINDS, wide=True),
            *form.sliders(_SLIDERS),
            form.choice(
                "hour", "Time (UTC)", "Chooses one of the file's spectra.", {"": None}, wide=True
            ),
            self.upload,
        )
        self._files, self._repairs = ColumnPicker(form, {}), Repairs(form)
        form.show(False, *_UNUSED)
        fold(self._files.calibration)
        self.file_controls = {"hour", *self._files.names}
        self._channels: Channels | None = None
        lists: dict[o.Option, dict[str, Any]] = {
            o.RECORDS.but(label="Number"): {f"{count:,}": count for count in counts},
            o.DURATION: _DURATIONS,
            o.QUANTILE: _SHARES,
            o.CONFIDENCE: _SHARES,
        }
        self.ensemble = group(
            "Simulated records",
            *(form.choice(each.name, each.label, each.help, lists[each]) for each in lists),
            form.option(o.AMPLITUDES),
            form.option(o.SEED),
        )
        with form.quiet():
            for option in lists:
                form[option.name].value = start.get(option.name, option.default)

    @property
    def of_record(self) -> bool:
        """Whether the chosen sea is a measured record."""
        own = self._form["spectrum"].value == OWN_FILES
        return bool(own and self._found is None and not self._problem)

    def offer(self, row: widgets.Box) -> None:
        """Put one more control under the choice of the spectrum."""
        rows = self._source.children
        self._source.children = (*rows[:2], row, *rows[2:])

    def groups(self) -> tuple[widgets.Box, ...]:
        """Return the groups that describe the sea, showing only the controls that apply."""
        kind = self._form["spectrum"].value
        for name in _SLIDERS:
            self._form.show(name in _USES.get(kind, ()), name)
        self._form.show(kind == OWN_FILES and isinstance(self._found, dict), "hour")
        reading = (self._files.columns, self._repairs.group, self._files.calibration)
        return (self._source, *(reading if self.of_record else ()))

    def changed(self, name: str) -> None:
        """Forget the record and its spectrum, if the control that moved changes them."""
        if name in ("upload", "link", "reset", *self._files.names, *Repairs.names):
            self._record = self._measured = self._channels = None
        if name == "sheet":
            self._files.offer()

    def record(self) -> Record:
        """Return the user's record, repaired."""
        if self._record is None:
            repairs = self._repairs.options()
            repairs.pop("keep_spikes", None)
            self._record = repair(self._files.record("force"), **repairs)
        return self._record

    def channels(self, shown: set[str]) -> Channels | None:
        """Return every channel of the user's record, if the controls `shown` read one."""
        if "time" not in shown:
            return None
        self._channels = self._channels or channels_of(self.record, self.upload.files)
        return self._channels

    def spikes(self) -> dict[str, Any]:
        """Return the option that says whether a record's spikes are real."""
        return {"keep_spikes": self._form["keep_spikes"].value}

    def spectrum(self) -> seas.SeaSpectrum:
        """Return the sea that the controls describe."""
        kind = self._form["spectrum"].value
        if kind != OWN_FILES:
            make: Any = seas.jonswap if kind == "jonswap" else seas.pierson_moskowitz
            return make(**{name: self._form[name].value for name in _USES[kind]})
        if self._problem:
            raise InputError(self._problem)
        if self._found is not None:
            return choose(self._found, self._form["hour"].value)
        self._measured = self._measured or seas.from_record(self.record(), **self.spikes())
        return self._measured

    def options(self) -> dict[str, Any]:
        """Return the keyword arguments of the ensemble."""
        values = {name: self._form[name].value for name in o.names(*o.ENSEMBLE)}
        return values | {"seed": self._form.number("seed") or o.SEED.default}

    def _receive(self) -> None:
        self._found = None
        # This message stays if opening the files fails in an unexpected way.
        self._problem = Message(
            "The files could not be read. Open them again.", code="unreadable-upload"
        )
        try:
            with self._form.quiet():
                self._form["spectrum"].options = [("Your files", OWN_FILES), *_KINDS.items()]
                self._form["spectrum"].value = OWN_FILES
                self._open()
            self._problem = ""
        except InputError as error:
            self._problem = error.message
        except MemoryError:
            self._problem = OUT_OF_MEMORY
        finally:
            self._on_upload()

    def _open(self) -> None:
        files = self.upload.files
        if self.upload.problem:
            raise InputError(self.upload.problem)
        if not files:
            raise InputError("Open the set-up together with its record.", code="no-files")
        if len(files) == 1:
            self._found = open_spectra(*next(iter(files.items())))
        times = self._found if isinstance(self._found, dict) else {}
        named = [(f"{time:%Y-%m-%d %H:%M}, Hm0 {s.hm0:.2f} m", time) for time, s in times.items()]
        self._form["hour"].options = [("the highest sea", None), *named]
        self._form["hour"].index = 0
        if self._found is None:
            self._files.open(files)
            for name, content in self.upload.setups.items():
                setup = parse_setup(name, content)
                self._repairs.apply(setup)
                self._files.apply(setup)


def download(panel: Any, what: str, name: str, make: Callable[[Any], bytes | None]) -> Download:
    """Return a button that saves what `make` gives for the panel's result, if it has one."""
    return Download(f"Download {what}", name, lambda: make(panel.result) if panel.result else None)
