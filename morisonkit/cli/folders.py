"""Where the chapters and dashboards are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


def notebook_folder(name: str) -> Path:
    """Return "notebooks" or "dashboards": inside an installed package, or beside a checkout's."""
    return PACKAGE / name if (PACKAGE / name).is_dir() else PACKAGE.parent / name
