"""Files to and from the browser. Nothing is written on the server."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import anywidget
import traitlets

from morisonkit._core.messages import InputError, Message, worded
from morisonkit.ui.assets import static

UPLOAD_LIMIT = 100_000_000  # Bytes, for all the files of a record. They are held in memory.
_KINDS = "text, Excel, MATLAB, LabVIEW, catman, or a saved set-up"
OUT_OF_MEMORY = Message(
    "There is not enough memory for this work. Close other pages, or use a shorter record, fewer "
    "channels or a lower sampling rate.",
    code="out-of-memory",
)


class Upload(anywidget.AnyWidget):
    """A place to drop files. `on_files` is called after each upload, even if it failed.

    `files` then maps names to contents, unless `problem` says why the upload failed. A .toml file
    goes into `setups` instead. If only such files were uploaded, `files` does not change.
    """

    _esm = static("pieces.js") + static("upload.js")
    slot = traitlets.Unicode().tag(sync=True)  # Its name among the uploads of its page.
    received = traitlets.Unicode().tag(sync=True)
    label = traitlets.Unicode().tag(sync=True)
    kinds = traitlets.Unicode().tag(sync=True)
    limit = traitlets.Int(UPLOAD_LIMIT).tag(sync=True)

    def __init__(
        self, on_files: Callable[[], None], label: str = "Open your files", kinds: str = _KINDS
    ) -> None:
        super().__init__(label=label, kinds=kinds)
        self.files: dict[str, bytes] = {}
        self.setups: dict[str, bytes] = {}
        self.problem = ""
        self.count = 0  # Of uploads. New contents may come under an old name.
        self._pieces: dict[int, bytearray] = defaultdict(bytearray)
        self._lost = False  # Whether a piece of the present upload did not fit into memory.
        self._on_files = on_files
        self.on_msg(lambda _widget, message, buffers: self.receive(message, buffers))

    def receive(self, message: dict[str, Any], buffers: list[bytes]) -> None:
        """Take one message from the browser."""
        if message["step"] == "piece":
            # The page checks the limit too, but a visitor could change the page's script.
            if not self._lost and sum(map(len, self._pieces.values())) <= UPLOAD_LIMIT:
                try:
                    self._pieces[message["index"]] += buffers[0]
                except MemoryError:
                    self._lost = True
                    self._pieces.clear()
            return
        if message["step"] == "end":
            self._finish(message["files"], message["add"], message["unreadable"])
        self._pieces.clear()
        self._lost = False

    def _finish(self, listed: list[dict[str, Any]], add: bool, unreadable: bool) -> None:
        kept = self.files if add or all(_is_setup(file["name"]) for file in listed) else {}
        names = ", ".join(file["name"] for file in listed)
        total = sum(file["size"] for file in listed) + sum(map(len, kept.values()))
        self.files, self.setups, self.problem = kept, {}, ""
        if total > self.limit:
            self.problem = Message(
                f"With {names} the upload is {_size(total)}, above the limit of "
                f"{_size(self.limit)}. Save fewer columns, or use the command line.",
                code="too-large",
            )
        elif self._lost:
            self.problem = OUT_OF_MEMORY
        elif unreadable or any(len(self._pieces[i]) != f["size"] for i, f in enumerate(listed)):
            self.problem = Message(
                f"The browser could not read {names}. Choose files, not a folder.",
                code="unreadable-upload",
            )
        else:
            try:
                new = {file["name"]: bytes(self._pieces.pop(i)) for i, file in enumerate(listed)}
            except MemoryError:
                new, self.problem = {}, OUT_OF_MEMORY
            self.setups = {name: new.pop(name) for name in list(new) if _is_setup(name)}
            self.files = kept | new
        self.count += 1
        received = self.files | self.setups
        self.received = ", ".join(f"{name} ({_size(len(b))})" for name, b in received.items())
        self.send({})  # This removes "Reading…" from the page, even if nothing has changed.
        self._on_files()


class Download(anywidget.AnyWidget):
    """A button that calls `make`, and saves what it returns in a file called `name`.

    If that fails, `problem` gives the reason beside the button, until it is pressed again.
    """

    _esm = static("download.js")
    label = traitlets.Unicode().tag(sync=True)
    problem = traitlets.Unicode().tag(sync=True)

    def __init__(self, label: str, name: str, make: Callable[[], bytes | None]) -> None:
        super().__init__(label=label)
        self._name, self._make = name, make
        self.before: Callable[[], None] = lambda: None  # It is called first.
        self.on_msg(self._deliver)

    def _deliver(self, _widget: Any, message: dict[str, Any], _buffers: Any) -> None:
        self.problem = ""
        self.before()
        try:
            if (content := self._make()) is not None:
                self.send({"view": message["view"], "name": self._name}, [content])
        except InputError as error:
            self.problem = worded(error.message, None)
        except MemoryError:
            self.problem = worded(OUT_OF_MEMORY, None)


def _is_setup(name: str) -> bool:
    return name.lower().endswith(".toml")


def _size(count: int) -> str:
    return f"{count / 1e6:.1f} MB" if count >= 1e5 else f"{count / 1e3:.1f} kB"
