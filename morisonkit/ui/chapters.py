"""The order in which the chapters are taught."""

from pathlib import Path

# A released chapter keeps its number, so a later one may be taught straight after an earlier one.
_TAUGHT_AFTER = {"08_cylinder_flow": "00_morison"}


def chapter_paths(folder: Path) -> list[Path]:
    """Return the notebooks of a folder, in the order in which they are taught."""
    paths = sorted(folder.glob("*.ipynb"))
    return sorted(paths, key=lambda path: _TAUGHT_AFTER.get(path.stem, path.stem))
