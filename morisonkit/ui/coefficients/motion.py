"""What the controls say about a cylinder that moves, and the controls that depend on that."""

from __future__ import annotations

from contextlib import suppress

from morisonkit._core import options as o
from morisonkit._core.messages import InputError
from morisonkit.coefficients.motion import is_still
from morisonkit.ui.widgets.form import Form
from morisonkit.ui.widgets.record_picker import RecordPicker
from morisonkit.ui.widgets.simulations import OF_WAVES

MASS = o.MASS.but(help="On the load cell. Give 0 if the force is that of the water alone.")


class MotionControls:
    """Whether the record `has_position`, and whether its water is `still`, with no waves."""

    def __init__(self, form: Form, picker: RecordPicker) -> None:
        self._form, self._picker = form, picker
        self.has_position = self.still = False

    @property
    def needs_mass(self) -> bool:
        """Whether the cylinder surely moves. A column that only has the name may be a paddle's."""
        return self.still or (self._picker.own and bool(self._form["position"].value))

    def follow(self, name: str, *, listed: bool) -> None:
        """Agree with the control that moved. Runs that a file has `listed` may be of any kind."""
        form, picker, run = self._form, self._picker, self._picker.run
        if name == "position" and form["position"].value == form["eta"].value:
            form["eta"].value = ""  # A lone column in metres was taken for a gauge.
        if run:
            self.has_position, self.still = bool(run.amplitude), not run.hs
            if name in ("run", "load"):  # The cell under the whole pile carries all of its length.
                form.set_number("mass", run.mass * (1 if picker.load == "force" else run.depth))
            if name == "run" and self.still:
                form["kinematics"].value = ""
        else:
            self.has_position = not listed and picker.files.has_position()
            self.still = self.has_position and self._shows_no_flow()
        form.show(not (picker.own or self.still), "separate", *OF_WAVES)
        form.show(not self.still, "gauges")
        form.show(listed or self.has_position or (picker.own and bool(form["mass"].value)), "mass")
        per_metre = not listed and picker.load == "force" and not form["length"].value.strip()
        form["mass"].description = f"{MASS.label} ({'kg/m' if per_metre else 'kg'})"

    def _shows_no_flow(self) -> bool:
        with suppress(InputError):  # The analysis says what is wrong.
            return is_still(self._picker.whole(), self._form["keep_spikes"].value)
        return not (self._form["eta"].value or self._form["u"].value)
