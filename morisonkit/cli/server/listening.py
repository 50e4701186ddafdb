"""The socket that the server listens on, and the address that it gives out."""

import errno
import ipaddress
import re
import socket

from morisonkit import InputError

PORTS = range(8866, 8916)


def is_local(listener: socket.socket) -> bool:
    """Say whether only this machine can reach a socket."""
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def address(ip: str, port: int, base_url: str) -> str:
    """Return the link to the landing page."""
    host = socket.gethostname() if ip in ("", "0.0.0.0", "::") else ip
    return f"http://{f'[{host}]' if ':' in host else host}:{port}{base_url}"


def checked_prefix(base_url: str) -> str:
    """Return a URL's path, with a slash at each end."""
    if not re.fullmatch(r"[\w@.~%/-]*", base_url, re.ASCII) or ".." in base_url:
        raise InputError(f"'{base_url}' is no prefix for a URL. Give a path such as /waves/.")
    return re.sub("/+", "/", f"/{base_url}/")


def bind(ip: str, port: int | None) -> socket.socket:
    """Listen on `port`, or on the first free one of the usual ones."""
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
