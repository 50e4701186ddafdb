"""Put the chapters and dashboards into the wheel."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class NotebookHook(BuildHookInterface):  # type: ignore[type-arg]
    """Add notebooks one by one, since a whole folder would bring Jupyter's checkpoints too."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # It reads the checkout's folders; a copy would go stale.
            return
        for folder in ("notebooks", "dashboards"):
            for path in Path(self.root, folder).glob("*.ipynb"):
                build_data["force_include"][str(path)] = f"morisonkit/{folder}/{path.name}"
