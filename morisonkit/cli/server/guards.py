"""What the server refuses: requests from other sites, and bad addresses."""

from __future__ import annotations

import errno
import ipaddress
import re
import socket
from collections.abc import Collection
from typing import Any
from urllib.parse import urlsplit

from tornado import httputil, routing, web

from morisonkit._core.messages import InputError
from morisonkit.cli import commands

PORTS = range(8866, 8916)  # Voila's usual port, and the next ones in case it is busy.


class Foreign(routing.Matcher):
    """Matches a request that another site's page has made.

    With `local`, the Host must name this machine or be `allowed`. Otherwise another site could
    point its own name at loopback (DNS rebinding), and then count as the same origin.
    The Origin must be the Host or be `allowed`, because a proxy may put its own value in Host.
    `origins` is the regular expression of the allowed ones, which Jupyter's checks need too.
    """

    def __init__(self, *, local: bool, allowed: Collection[str]) -> None:
        hosts = [_split_host(text) for text in allowed if text]
        self._local, self._allowed = local, {name for name, _ in hosts}
        patterns = []
        for name, port in hosts:
            # A browser leaves out the usual port of its scheme.
            ending = {None: r"(:\d+)?", 80: "(:80)?", 443: "(:443)?"}.get(port, f":{port}")
            patterns.append(re.escape(f"[{name}]" if ":" in name else name) + ending)
        self.origins = rf"https?://({'|'.join(patterns)})\Z" if patterns else None

    def match(self, request: httputil.HTTPServerRequest) -> dict[str, Any] | None:
        headers, name = request.headers, request.host_name.strip("[]")
        foreign_host = self._local and not (name in self._allowed or _is_loopback(name))
        # An image or a frame in another site's page has no Origin, but would start a kernel.
        embedded = headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        embedded &= headers.get("Sec-Fetch-Dest") != "document"
        return {} if foreign_host or embedded or self._foreign_origin(request) else None

    def _foreign_origin(self, request: httputil.HTTPServerRequest) -> bool:
        text = request.headers.get("Origin", f"//{request.host}")
        if self.origins and re.match(self.origins, text.lower()):
            return False
        try:
            origin = urlsplit(text)
        except ValueError:
            return True
        return origin.netloc.lower() != request.host.lower()


class Refusal(web.RequestHandler):
    """Refuses a foreign request, whatever it asks for."""

    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain")
        self.finish(
            "Refused: the Host or Origin of this request is not the server's. Open the link that "
            "morisonkit printed. Behind a proxy, give its name (--allow-host)."
        )


def _split_host(text: str) -> tuple[str, int | None]:
    """Return the name and any port of an allowed host, which may be written as a link."""
    try:
        parts = urlsplit(text if "//" in text else f"//{text}")
        return parts.hostname or text, parts.port
    except ValueError:  # It may be an IPv6 address without its brackets.
        return text.lower(), None


def _is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name == "localhost"


def is_local(listener: socket.socket) -> bool:
    """Return whether only this machine can reach a socket."""
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def address(ip: str, port: int, base_url: str) -> str:
    """Return the link to the landing page."""
    host = socket.gethostname() if ip in ("", "0.0.0.0", "::") else ip
    return f"http://{f'[{host}]' if ':' in host else host}:{port}{base_url}"


def checked_prefix(base_url: str) -> str:
    """Return a URL's path, with a slash at each end."""
    if not re.fullmatch(r"[\w@.~%/-]*", base_url, re.ASCII) or ".." in base_url:
        raise InputError(
            f"'{base_url}' cannot be the prefix of a URL. Give a path such as /waves/.",
            code="bad-prefix",
        )
    return re.sub("/+", "/", f"/{base_url}/")


def bind(ip: str, port: int | None) -> socket.socket:
    """Listen on `port`, or by default on the first of `PORTS` that is free."""
    if port is not None and not 0 <= port <= 65535:
        raise InputError(
            f"There is no port {port}. Choose one from 1024 to 65535.", code="out-of-range"
        )
    family = socket.AF_INET6 if ":" in ip else socket.AF_INET
    for candidate in PORTS if port is None else [port]:
        try:
            return socket.create_server((ip, candidate), family=family)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise InputError(
                    f"Cannot listen on {ip}, port {candidate}: {error.strerror}. "
                    "Choose another address or port",
                    commands.IP,
                    commands.PORT,
                    ".",
                    code="cannot-listen",
                ) from None
    raise InputError(
        f"Port {candidate} is busy: another program is using it. Choose another",
        commands.PORT,
        ", or 0 for any free one.",
        code="port-busy",
    )
