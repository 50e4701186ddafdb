"""The server of the dashboards, with its landing page and the course."""

from __future__ import annotations

import asyncio
import json
import logging
import secrets
import signal
import socket
import threading
import webbrowser
from collections.abc import Collection
from pathlib import Path
from typing import Any

import zmq
from tornado import httpserver, ioloop, routing, web
from traitlets.config import Config
from voila.app import Voila
from voila.handler import BaseVoilaHandler

from morisonkit.cli.server import caching, guards
from morisonkit.cli.server.guards import Foreign, Refusal
from morisonkit.cli.server.kernels import Kernels, OwnPython
from morisonkit.cli.server.reserve import Reserve
from morisonkit.ui.assets import PACKAGE, notebook_folder

# A page ends its kernel as it closes. If the browser crashes, these times in seconds end it.
CULLING = {"cull_idle_timeout": 300, "cull_interval": 60}
WIDGETS = [
    "@jupyter-widgets/jupyterlab-manager",
    "@voila-dashboards/widgets-manager8",
    "anywidget",
]
PAGES = PACKAGE / "ui" / "pages"
START_TIMEOUT = 600  # Seconds. Kernels start slowly when a whole class connects at once.


def _configuration(most_pages: int) -> Config:
    return Config(
        VoilaConfiguration={
            "allow_template_override": "NO",
            "allow_theme_override": "NO",
            # Other extensions, such as a hub's proxy, need JupyterLab and fail in a dashboard.
            "extension_allowlist": WIDGETS,
            "file_allowlist": [],
            "multi_kernel_manager_class": Kernels,
            "kernel_spec_manager_class": OwnPython,
            "page_config_hook": caching.with_script_addresses,
        },
        Kernels={"most": most_pages},
        MappingKernelManager={
            **CULLING,
            "kernel_info_timeout": START_TIMEOUT,
            "transport_encryption": "auto" if zmq.has("curve") else "disabled",
        },
        VoilaExecutor={"startup_timeout": START_TIMEOUT},
        # A restarted kernel would have no panel, and its page would not notice that.
        KernelRestarter={"restart_limit": 0},
    )


class DashboardServer(Voila):
    """Voila on a socket that is already bound. `hosts` are the names of any proxies."""

    def __init__(
        self,
        listener: socket.socket,
        reserve: Reserve,
        *,
        hosts: Collection[str],
        most_pages: int,
        **traits: Any,
    ) -> None:
        local = guards.is_local(listener)
        super().__init__(
            config=_configuration(most_pages),
            port=listener.getsockname()[1],
            token=None if local else secrets.token_hex(24),
            log_level=logging.ERROR,
            **traits,
        )
        self.reserve, self._listener = reserve, listener
        self._foreign = Foreign(local=local, allowed=hosts)
        # Tornado warns about Jupyter's default ping times, but a user can do nothing about them.
        logging.getLogger("tornado.general").setLevel(logging.ERROR)

    def init_settings(self) -> dict[str, Any]:
        # Jupyter checks the Origin again, for the websocket and for the request that ends a kernel.
        return {**super().init_settings(), "allow_origin_pat": self._foreign.origins}

    def setup_template_dirs(self) -> None:
        super().setup_template_dirs()
        self.template_paths.insert(0, str(PAGES))
        caching.keep_compiled_templates()

    def init_handlers(self) -> list[Any]:
        base, options = self.server_url, {"voila_configuration": self.voila_configuration}
        return [
            routing.Rule(self._foreign, Refusal),
            *caching.script_routes(base, self.static_paths, self.labextensions_path),
            (f"{base}openings/(.*)", web.StaticFileHandler, {"path": PAGES / "openings"}),
            (base, LandingPage, options),
            (f"{base}course/(.*)", CoursePage, options),
            (f"{base}voila/(?:tree|api/contents).*", web.RedirectHandler, {"url": base}),
            *super().init_handlers(),
        ]

    def listen(self) -> None:
        self._listener.setblocking(False)
        httpserver.HTTPServer(self.app).add_socket(self._listener)
        url = guards.address(self.ip, self.port, self.base_url)
        url += f"?token={self.token}" if self.token else ""
        self.ioloop = loop = ioloop.IOLoop.current()
        events = asyncio.get_event_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: events.call_soon_threadsafe(loop.stop))
        # On Windows, the loop notices Ctrl-C only when it has something to do.
        ioloop.PeriodicCallback(lambda: None, 500).start()
        print(f"The dashboards are at {url}\nPress Ctrl-C to stop.", flush=True)
        if self.open_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        try:
            loop.start()
        finally:
            # A second Ctrl-C must not interrupt the server while it ends the kernels.
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_IGN)
            self.stop()
        print("Stopped.")


class LandingPage(BaseVoilaHandler):
    """A card for each notebook, from its metadata, in the order of their chapters."""

    @web.authenticated
    def get(self) -> None:
        cards = [
            {"file": path.name, **json.loads(path.read_text(encoding="utf-8"))["metadata"]}
            for path in Path(self.settings["voila"].root_dir).glob("*.ipynb")
        ]
        cards.sort(key=lambda card: card.get("chapter", ""))
        self.finish(self.get_template("landing.html").render(cards=cards, base_url=self.base_url))


class CoursePage(BaseVoilaHandler):
    """A chapter with its stored results, or the list of chapters."""

    @web.authenticated
    def get(self, name: str) -> None:
        from morisonkit.ui.course import course_pages

        pages = course_pages(notebook_folder("notebooks"), home=self.base_url)
        page = pages.get(name or "index.html")
        if page is None:
            raise web.HTTPError(404)
        self.finish(page())
