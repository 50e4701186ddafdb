"""Controls that choose a jacket, a tripod, or the user's table of members."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import pandas as pd

from morisonkit import loads
from morisonkit._core import options as o
from morisonkit._core.messages import InputError, Message
from morisonkit.data.export import table_csv
from morisonkit.loads.frame import ends_of
from morisonkit.loads.members import REQUIRED, read_members
from morisonkit.ui.widgets.form import Form, group, set_visible
from morisonkit.ui.widgets.typed_values import put
from morisonkit.ui.widgets.uploads import Download, Upload

TABLE = "table"
DEEPEST = 1000  # m. No fixed frame stands deeper, so such a table is in another unit.
_KINDS = {"A four-legged jacket": "jacket", "A tripod": "tripod", "Your table of members": TABLE}
_STANDARD: dict[str, tuple[Callable[..., pd.DataFrame], tuple[o.Option, ...]]] = {
    "jacket": (loads.jacket, o.JACKET),
    "tripod": (loads.tripod, o.TRIPOD),
}
_DIMENSIONS = {option.name: option for option in (*o.JACKET, *o.TRIPOD)}


class FramePicker:
    """The control "frame", the `dimensions` of the standard frames, and the `upload` of a table."""

    def __init__(self, form: Form, on_upload: Callable[[], None]) -> None:
        self._form = form
        self._kept: tuple[object, loads.Frame] | None = None
        self._standard: tuple[str, pd.DataFrame] | None = None  # The last that was shown.
        self.row = form.choice("frame", "", "", _KINDS, wide=True)
        self.upload = Upload(on_upload, "Open a table of members", "text or Excel")
        self._start = Download("Download a table to start from", "members.csv", self._first_table)
        self.dimensions = group("Dimensions", *map(form.option, _DIMENSIONS.values()), folded=True)
        for name in _DIMENSIONS:
            form[name].placeholder = "automatic"
        hint = f"{o.MEMBERS.help} The depth is then set to that of its lowest point."
        remark = widgets.HTML(f'<div class="mk-help">{hint}</div>', _dom_classes=["mk-wide"])
        self.own = group("Your table", self.upload, remark, self._start)
        for each in (self.upload, self._start):
            each.add_class("mk-wide")

    def follow(self, name: str) -> None:
        """Show the controls that apply. `name` is the control that moved, or "members"."""
        form = self._form
        if name == "members":
            form["frame"].value = TABLE
        if name in ("members", "frame", "site") and form["frame"].value == TABLE:
            self._put_on_the_bed()
        if name == "reset" and self.upload.files:  # Or a reload would take the table and its depth.
            form.record_change("frame", by_user=True)
            form.record_change("depth", by_user=False)
        kind = form["frame"].value
        set_visible(self.dimensions, kind != TABLE)
        for each, option in _DIMENSIONS.items():
            form.show(kind != TABLE and option in _STANDARD[kind][1], each)

    def frame(self, **cylinder: Any) -> loads.Frame:
        """Return the frame with these coefficients and growth. It is kept until they change."""
        form = self._form
        kind, depth = form["frame"].value, form["depth"].value
        if kind == TABLE:
            key: object = (self.upload.count, cylinder)
        else:
            make, options = _STANDARD[kind]
            sizes = {n: x for n, x in form.values(*o.names(*options)).items() if x is not None}
            key = (kind, depth, sizes, cylinder)
        if self._kept is None or self._kept[0] != key:
            if kind == TABLE:
                frame = self._own(**cylinder)
            else:
                self._standard = kind, make(depth, **sizes)
                frame = loads.Frame(self._standard[1], name=kind, **cylinder)
            self._kept = key, frame
        return self._kept[1]

    def _own(self, **cylinder: Any) -> loads.Frame:
        files = self.upload.files
        if self.upload.problem:
            raise InputError(self.upload.problem)
        if not files:
            raise InputError(
                "Open a table of members, as text or as an Excel file. To see its columns, "
                "download the table to start from.",
                code="no-files",
            )
        if len(files) > 1:
            raise InputError(
                f"{len(files)} files were opened, but a frame has one table. Open only that file.",
                code="too-many-files",
            )
        ((name, content),) = files.items()
        table, remarks = read_members(name, content)
        notes: tuple[Message, ...] = tuple(text for text in remarks if text.severity == "note")
        warnings = tuple(text for text in remarks if text not in notes)
        return loads.Frame(table, name=name, notes=notes, warnings=warnings, **cylinder)

    def _put_on_the_bed(self) -> None:
        """Take the depth from the table. That of the last frame would bury it or lift it unseen."""
        try:
            depth = round(-float(ends_of(self._own().members)[..., 2].min()), 3)
        except InputError:  # The analysis says what is wrong.
            return
        slider = self._form["depth"]
        if slider.min <= depth <= DEEPEST:
            with self._form.at_once():
                slider.max = max(slider.max, depth)
                put(slider, depth)

    def _first_table(self) -> bytes | None:
        return members_csv(self._standard[1]) if self._standard else None


def members_csv(members: pd.DataFrame) -> bytes:
    """Return a table of members, with units in its header. It can be opened again as a frame."""
    lengths = [name for name in (*REQUIRED, "wetted_length") if name in members]
    # Rounding removes the last digits of a cosine, such as 1e-16 for zero.
    table = members.assign(**{name: members[name].round(9) + 0.0 for name in lengths})
    return table_csv(table.rename(columns={name: f"{name} [m]" for name in lengths}))
