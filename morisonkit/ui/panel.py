"""What every panel shares: its layout, its set-up, and never leaving a stale result on show."""

import html
import logging
from typing import Any

import ipywidgets as widgets

from morisonkit._base import InputError
from morisonkit.data import Setup
from morisonkit.ui.assets import static, without_flags
from morisonkit.ui.bokeh_view import BokehView
from morisonkit.ui.controls import Form, set_visible
from morisonkit.ui.record_picker import RecordPicker
from morisonkit.ui.simulations import Simulation
from morisonkit.ui.transfer import Download


class Panel(widgets.HBox):
    """Controls on the left; the answer, figures, downloads and details on the right.

    A subclass adds its controls to `form`, and then calls `start`.
    """

    def __init__(self, run: str, simulation: Simulation, figures: Any, summary: str) -> None:
        self.form = Form(self._changed)
        self.picker = RecordPicker(self.form, run, simulation, self._uploaded)
        self.figures = figures
        self.answer, self.details = widgets.HTML(), widgets.HTML()
        self.view = BokehView(figures.layout, summary)
        self.controls = widgets.VBox(_dom_classes=["mk-controls"])
        self._below = widgets.VBox()
        results = widgets.VBox([self.answer, self._below], _dom_classes=["mk-results"])
        style = widgets.HTML(f"<style>{static('panel.css')}</style>")
        super().__init__([style, self.controls, results], _dom_classes=["mk-panel"])

    def start(self, downloads: list[Download]) -> None:
        """Show the first result."""
        self._save = Download("Save the set-up", "set-up.toml", self._setup_file)
        buttons = widgets.HBox([*downloads, self._save], _dom_classes=["mk-downloads"])
        self._below.children = (self.view, buttons, self.details)
        self._changed("run")

    def follow(self, name: str) -> None:
        """Bring the other controls into line with the one that moved."""
        raise NotImplementedError

    def analyse(self, name: str) -> None:
        """Work out the result and show it. `name` is the control that moved."""
        raise NotImplementedError

    def forget(self) -> None:
        """Drop the result."""
        raise NotImplementedError

    def setup(self) -> Setup:
        """Return the set-up that the controls describe."""
        return self.picker.setup()

    def apply(self, setup: Setup) -> None:
        """Set the controls from a saved set-up."""
        self.picker.apply(setup)

    def _setup_file(self) -> bytes:
        return self.setup().to_toml().encode()

    def _uploaded(self) -> None:
        self._changed("upload")

    def _changed(self, name: str) -> None:
        try:
            self.picker.changed(name)
            with self.form.quiet():
                self.follow(name)
                if name == "upload" and (setup := self.picker.setup_to_apply()):
                    self.apply(setup)
                    self.follow("setup")
            self.analyse(name)
            set_visible(self._save, self.picker.own)
            set_visible(self._below, True)
        except InputError as error:
            self._refuse(without_flags(str(error)))
        except Exception as error:  # Voila would hide it, and leave the last result standing.
            logging.getLogger(__name__).exception("The analysis failed")
            self._refuse(f"morisonkit met a fault of its own ({error!r}). Please report it.")

    def _refuse(self, message: str) -> None:
        self.forget()
        self.details.value = ""
        self.answer.value = (
            f'<div class="mk-problem" role="alert"><b>No result.</b> {html.escape(message)}</div>'
        )
        set_visible(self._below, False)
        with self.view.changing():
            self.figures.clear()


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
