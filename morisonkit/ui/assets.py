"""The scripts, styles and HTML templates that lie beside this file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import jinja2

from morisonkit._core.messages import worded
from morisonkit._core.spelling import legible

_HERE = Path(__file__).parent
_PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_HERE / "pages"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
_PAGES.filters["plain"] = lambda text: worded(text, None)  # A page has no flags or keywords.
PACKAGE = Path(__file__).resolve().parents[1]


def static(name: str) -> str:
    """Return the text of a file in `static/`."""
    return (_HERE / "static" / name).read_text(encoding="utf-8")


def render(template: str, **values: Any) -> str:
    """Fill a template from `pages/`. Text is escaped, so what users wrote stays text."""
    return legible(_PAGES.get_template(template).render(**values))


def macros(template: str) -> Any:
    """Return the macros of a template in `pages/`, as functions."""
    return _PAGES.get_template(template).module


def notebook_folder(name: str) -> Path:
    """Return "notebooks" or "dashboards": inside an installed package, or beside a checkout's."""
    return PACKAGE / name if (PACKAGE / name).is_dir() else PACKAGE.parent / name
