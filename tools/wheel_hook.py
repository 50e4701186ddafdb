"""Put the chapters, their drawings, the dashboards, the manual and the assignment in the wheel."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PATTERNS = (
    "notebooks/*.ipynb",
    "notebooks/drawings/*.svg",
    "dashboards/*.ipynb",
    "docs/*.md",
    "docs/*.png",
    "docs/*.svg",
    "marking/source/*/*.ipynb",
)


class NotebookHook(BuildHookInterface):  # type: ignore[type-arg]
    """Add files one by one, since a whole folder would bring Jupyter's checkpoints too."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # It reads the checkout's folders; a copy would go stale.
            return
        for pattern in PATTERNS:
            for path in Path(self.root).glob(pattern):
                place = path.relative_to(self.root).as_posix()
                build_data["force_include"][str(path)] = f"morisonkit/{place}"
