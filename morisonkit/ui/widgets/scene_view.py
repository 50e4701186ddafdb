"""A scene in a widget, which the browser plays with no help from the kernel."""

from __future__ import annotations

from typing import Any

import anywidget

from morisonkit.ui.assets import static
from morisonkit.ui.scene.picture import Scene


class SceneView(anywidget.AnyWidget):
    """Show a scene, with controls to play, pause and scrub it.

    With `playing`, it starts by itself, unless the visitor prefers reduced motion. Nothing is kept
    in the widget's state, so a saved notebook stays small. Each new view asks for the scene once.
    """

    _esm = static("scene.js")
    _css = static("scene.css")

    def __init__(self, scene: Scene | None = None, *, playing: bool = False) -> None:
        super().__init__(layout={"width": "100%"})
        self.scene, self._playing = scene, playing
        self.on_msg(self._send_scene)

    def show(self, scene: Scene | None) -> None:
        """Replace the scene, at the same point of the playback. None hides the widget."""
        self.scene = scene
        self._send_scene()

    def _send_scene(self, *_request: Any) -> None:
        content, arrays = self.scene.packed() if self.scene else (None, b"")
        self.send({"scene": content, "playing": self._playing}, [arrays] if arrays else [])

    def __repr__(self) -> str:
        return "<Scene: a side view of the water>"
