"""Who is refused: pages of other sites, and visitors beyond those that the machine can hold."""

import ipaddress
from collections.abc import Collection
from typing import Any
from urllib.parse import urlsplit

from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado import httputil, routing, web
from traitlets import Int


class Foreign(routing.Matcher):
    """Matches a request that another site's page has made.

    With `local`, the Host must name this machine or be `allowed`: else a site could point a name
    of its own at loopback, and so count as the same origin.
    """

    def __init__(self, *, local: bool, allowed: Collection[str]) -> None:
        self._local, self._allowed = local, {name.lower() for name in allowed}

    def match(self, request: httputil.HTTPServerRequest) -> dict[str, Any] | None:
        headers, name = request.headers, request.host_name.strip("[]")
        strange_host = self._local and not (name in self._allowed or _is_loopback(name))
        # An image or a frame in another site's page has no Origin, but would start a kernel.
        embedded = headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        embedded &= headers.get("Sec-Fetch-Dest") != "document"
        return {} if strange_host or embedded or self._strange_origin(request) else None

    def _strange_origin(self, request: httputil.HTTPServerRequest) -> bool:
        try:
            origin = urlsplit(request.headers.get("Origin", f"//{request.host}"))
        except ValueError:
            return True
        return origin.netloc.lower() != request.host.lower()


class Refusal(web.RequestHandler):
    """Answers a foreign request, whatever it asks."""

    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain")
        self.finish(
            "Refused: the Host or Origin of this request is not the server's. Open the link that "
            "morisonkit printed. Behind a proxy, give its name (--allow-host)."
        )


class Kernels(AsyncMappingKernelManager):
    """Starts a kernel for each page, up to `most`."""

    most = Int(config=True)
    _starting = 0

    async def start_kernel(self, **options: Any) -> str:  # type: ignore[override]
        if len(self) + self._starting >= self.most:
            raise web.HTTPError(503, "%d pages are open", self.most)
        self._starting += 1
        try:
            return await super().start_kernel(**options)
        finally:
            self._starting -= 1


def _is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name == "localhost"
