"""What is kept from one page to the next: scripts in the browser, and templates in the server."""

from __future__ import annotations

from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
from voila.exporter import VoilaExporter
from voila.static_file_handler import MultiStaticFileHandler

# The address of each script has these versions in it, so that an upgrade changes the address.
_LIBRARIES = ("voila", "bokeh", "anywidget", "jupyterlab_widgets")
SCRIPTS = "scripts/" + "-".join(map(version, _LIBRARIES))


class Scripts(MultiStaticFileHandler):
    """The scripts of Voila, of the widgets and of Bokeh. A browser may keep them for good."""

    def get_cache_time(self, *_file: Any) -> int:
        return int(self.CACHE_MAX_AGE)

    def compute_etag(self) -> None:
        """Give no checksum, because a browser never asks whether the file has changed."""


def script_routes(base: str, voila: list[str], extensions: list[str]) -> list[Any]:
    """Return the routes of the scripts, given the folders of Voila and of its extensions."""
    package = find_spec("bokeh")  # To import it would delay the server's start.
    assert package and package.origin
    bokeh = [str(Path(package.origin).with_name("server") / "static" / "js")]
    folders = {"voila": voila, "extensions": extensions, "bokeh": bokeh}
    return [
        (f"{base}{SCRIPTS}/{name}/(.*)", Scripts, {"paths": paths})
        for name, paths in folders.items()
    ]


def with_script_addresses(page: dict[str, Any], base_url: str, **_more: Any) -> dict[str, Any]:
    """Return a page's configuration, with the addresses of the scripts that may be kept."""
    folder = f"{base_url}{SCRIPTS}"
    return page | {
        "fullStaticUrl": f"{folder}/voila",
        "fullLabextensionsUrl": f"{folder}/extensions",
        "bokehUrl": f"{folder}/bokeh/bokeh.min.js",
    }


class _Compiled(jinja2.BytecodeCache):
    def __init__(self) -> None:
        self._code: dict[tuple[str, str], Any] = {}

    def load_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        bucket.code = self._code.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        self._code[bucket.key, bucket.checksum] = bucket.code


def keep_compiled_templates() -> None:
    """Make Voila compile each template once. It would do so for each page, before it answers."""
    create, compiled = VoilaExporter._create_environment, _Compiled()

    def create_with_cache(exporter: Any) -> jinja2.Environment:
        environment = create(exporter)
        environment.bytecode_cache = compiled
        return environment

    VoilaExporter._create_environment = create_with_cache
