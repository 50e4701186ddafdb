"""The one widget through which a panel's buttons, address and kept files reach the browser."""

from __future__ import annotations

import uuid
from collections.abc import Callable
from typing import Any

import anywidget
import traitlets

from morisonkit.ui.assets import static
from morisonkit.ui.widgets.links import Link
from morisonkit.ui.widgets.uploads import UPLOAD_LIMIT, Upload


class Bridge(anywidget.AnyWidget):
    """Calls `obey` with a verb and a value for each thing that is asked on the page.

    `state` has the query of the address, and says which files the browser is to keep. The browser
    already has their contents. `setup` is the text of the set-up that was applied to them.
    """

    _esm = "".join(map(static, ("pieces.js", "controls.js", "visit.js", "bridge.js")))
    state = traitlets.Dict().tag(sync=True)
    limit = traitlets.Int(UPLOAD_LIMIT).tag(sync=True)
    owner = traitlets.Unicode().tag(sync=True)

    def __init__(self, obey: Callable[[str, Any], None]) -> None:
        super().__init__()
        self.owner, self.setup = uuid.uuid4().hex, ""
        self._obey = obey
        self._uploads: dict[str, Upload] = {}
        self.on_msg(lambda _widget, message, buffers: self.receive(message, buffers))

    @property
    def has_files(self) -> bool:
        """Whether the main upload has files."""
        return bool(self._uploads["record"].files)

    def attach(self, uploads: dict[str, Upload]) -> None:
        """Take the page's uploads, by names that stay the same from one visit to the next."""
        self._uploads = uploads
        for slot, upload in uploads.items():
            upload.slot = slot

    def receive(self, message: dict[str, Any], buffers: list[bytes]) -> None:
        """Take one message from the browser."""
        if "slot" in message:  # A piece of a file that the browser kept.
            if message["slot"] in self._uploads:
                self._uploads[message["slot"]].receive(message, buffers)
            return
        if message["do"] != "greet":
            self._obey(message["do"], message.get("value"))
        if message["do"] in ("open", "greet"):
            self.send({"opened": True})

    def publish(self, query: str, hand_over: tuple[str, Link] | None) -> None:
        """Tell the browser the settings, and those that go with the files to other pages."""
        keep = {}
        for slot, upload in self._uploads.items():
            setups = {name: text.decode(errors="replace") for name, text in upload.setups.items()}
            if slot == "record" and self.setup and not setups:
                setups = {"set-up.toml": self.setup}
            if upload.files or setups:
                keep[slot] = {"files": list(upload.files), "setups": setups, "count": upload.count}
        shared = {"setup": hand_over[0], "query": hand_over[1].query()} if hand_over else None
        self.state = {"query": query, "keep": keep, "shared": shared}
