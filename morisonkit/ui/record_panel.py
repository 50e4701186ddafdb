"""A panel that works on a record: a virtual run, or the user's files with their set-up."""

from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets

from morisonkit.data import Setup
from morisonkit.ui.controls import Form, set_visible
from morisonkit.ui.panel import Panel
from morisonkit.ui.record_picker import RecordPicker
from morisonkit.ui.simulations import Simulation
from morisonkit.ui.transfer import Download


class RecordPanel(Panel):
    """`more_roles` labels the columns to offer besides elevation, velocity and force."""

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
        self._save = Download(
            "Save the set-up", "set-up.toml", lambda: self.setup().to_toml().encode()
        )

    def start(self, downloads: list[widgets.DOMWidget]) -> None:
        super().start([*downloads, self._save])

    def setup(self) -> Setup:
        """Return the set-up that the controls describe."""
        return self.picker.setup()

    def apply(self, setup: Setup) -> None:
        """Set the controls from a saved set-up."""
        self.picker.apply(setup)

    def _respond(self, name: str) -> None:
        self.picker.changed(name)
        with self.form.quiet():
            self.follow(name)
            if name == "upload" and (setup := self.picker.setup_to_apply()):
                self.apply(setup)
                self.follow("setup")
        set_visible(self._save, self.picker.own)
        self.analyse(name)


class Geometry:
    """Shows a virtual run's geometry, or the user's own: the one must not pass for the other.

    `blank` names the controls, with the values that they start from for any other record.
    """

    def __init__(self, form: Form, picker: RecordPicker, blank: dict[str, str]) -> None:
        self._form, self._picker, self._blank = form, picker, blank
        self._users, self.own = dict(blank), False

    def switch(self) -> None:
        """Follow a change of record."""
        form, run = self._form, self._picker.run
        if self.own:
            self._users = {name: form[name].value for name in self._blank}
        self.own = self._picker.own
        for name, blank in self._blank.items():
            known = f"{getattr(run, name):g}" if hasattr(run, name) else blank
            form[name].value = self._users[name] if self.own else known
