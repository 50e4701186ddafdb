"""Voila, set up to work offline, to show a landing page, and to leave no kernel behind."""

import asyncio
import errno
import ipaddress
import json
import logging
import secrets
import signal
import socket
import threading
import webbrowser
from pathlib import Path
from typing import Any

import zmq
from tornado import httpserver, ioloop, web
from traitlets.config import Config
from voila.app import Voila
from voila.handler import BaseVoilaHandler

from morisonkit import InputError
from morisonkit.cli.folders import PACKAGE

PORTS = range(8866, 8916)
# A page ends its kernel as it closes. These settings are for a browser that dies instead.
CULLING = {"cull_idle_timeout": 300, "cull_interval": 60}


def serve(folder: Path, ip: str, port: int | None, *, open_browser: bool) -> None:
    """Serve the notebooks in `folder` until interrupted."""
    listener = _bind(ip, port)
    local = _is_local(listener)
    server = DashboardServer(
        listener,
        config=Config(
            VoilaConfiguration={
                "allow_template_override": "NO",
                "allow_theme_override": "NO",
                "file_allowlist": [],
            },
            MappingKernelManager={
                **CULLING,
                "transport_encryption": "auto" if zmq.has("curve") else "disabled",
            },
            # With no folders to search, the kernel is this Python and not one of the user's.
            KernelSpecManager={"kernel_dirs": []},
        ),
        root_dir=str(folder),
        ip=ip,
        port=listener.getsockname()[1],
        token=None if local else secrets.token_hex(24),
        open_browser=open_browser,
        tornado_settings={
            "allow_remote_access": not local,  # On loopback, a foreign Host header is refused.
        },
        log_level=logging.ERROR,
    )
    # Tornado warns about Jupyter's default ping times, which is nothing that a user can act on.
    logging.getLogger("tornado.general").setLevel(logging.ERROR)
    server.initialize([])
    server.start()


def _is_local(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def _bind(ip: str, port: int | None) -> socket.socket:
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"There is no port {port}. Choose one from 1024 to 65535.")
    family = socket.AF_INET6 if ":" in ip else socket.AF_INET
    for candidate in PORTS if port is None else [port]:
        try:
            return socket.create_server((ip, candidate), family=family)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise InputError(
                    f"Cannot listen on {ip}, port {candidate}: {error.strerror}. "
                    "Choose another address or port (--ip, --port)."
                ) from None
    raise InputError(
        f"Port {candidate} is busy: another program is using it. Choose another (--port), or 0 "
        "for any free one."
    )


class LandingPage(BaseVoilaHandler):
    """A card for each notebook, from the title and description in its metadata."""

    @web.authenticated
    def get(self) -> None:
        cards = [
            {"file": path.name, **json.loads(path.read_text(encoding="utf-8"))["metadata"]}
            for path in sorted(Path(self.settings["voila"].root_dir).glob("*.ipynb"))
        ]
        page = self.get_template("landing.html")
        self.finish(page.render(cards=cards, base_url=self.base_url))


class DashboardServer(Voila):
    """Voila on a socket that is already bound, with our pages in front of its own."""

    def __init__(self, listener: socket.socket, **traits: Any) -> None:
        super().__init__(**traits)
        self._listener = listener

    def setup_template_dirs(self) -> None:
        super().setup_template_dirs()
        self.template_paths.insert(0, str(PACKAGE / "ui" / "pages"))

    def init_handlers(self) -> list[Any]:
        return [
            (self.server_url, LandingPage, {"voila_configuration": self.voila_configuration}),
            (f"{self.server_url}voila/tree.*", web.RedirectHandler, {"url": self.base_url}),
            *super().init_handlers(),
        ]

    def listen(self) -> None:
        self._listener.setblocking(False)
        httpserver.HTTPServer(self.app).add_socket(self._listener)
        host = socket.gethostname() if self.ip in ("", "0.0.0.0", "::") else self.ip
        url = f"http://{f'[{host}]' if ':' in host else host}:{self.port}/"
        url += f"?token={self.token}" if self.token else ""
        self.ioloop = loop = ioloop.IOLoop.current()
        events = asyncio.get_event_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: events.call_soon_threadsafe(loop.stop))
        ioloop.PeriodicCallback(lambda: None, 500).start()  # Windows sees Ctrl-C only when awake.
        print(f"The dashboards are at {url}\nPress Ctrl-C to stop.", flush=True)
        if self.open_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        try:
            loop.start()
        finally:
            for number in (signal.SIGINT, signal.SIGTERM):  # Let the kernels be ended in peace.
                signal.signal(number, signal.SIG_IGN)
            self.stop()
        print("Stopped.")
