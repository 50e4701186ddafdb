"""`morisonkit serve` as a process, on loopback."""

import os
import signal
import socket
import time
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest

from morisonkit.cli import server as serving
from tools.browser import running

SERVE = ["-m", "morisonkit", "serve", "--no-browser", "--port", "0"]


def get(server, path="/", **headers):
    connection = HTTPConnection("127.0.0.1", urlsplit(server.url).port, timeout=120)
    connection.request("GET", path, headers=headers)
    reply = connection.getresponse()
    return reply.status, reply.read().decode()


def kernels(server):
    children = psutil.Process(server.process.pid).children()
    return [child for child in children if child.status() != psutil.STATUS_ZOMBIE]


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.1)


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process.")
def test_pages_refusals_and_ctrl_c():
    with running(SERVE) as server:
        assert urlsplit(server.url).hostname == "127.0.0.1"
        assert get(server, Host="example.org")[0] == 403
        status, text = get(server, "/voila/render/absent.ipynb")
        assert status == 404
        assert "https://" not in text
        assert "Panel: Cd and Cm" in get(server, "/voila/render/coefficients.ipynb")[1]
        (kernel,) = kernels(server)
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(30) == 0
        assert not kernel.is_running()
        assert "Traceback" not in server.log.read_text()


def test_a_busy_port_is_refused_if_asked_for_and_passed_over_if_not(command, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        status, _, err = command("--port", port, "--no-browser")
        assert status == 2
        assert f"Port {port} is busy" in err
        monkeypatch.setattr(serving, "PORTS", [port, 0])
        with serving._bind("127.0.0.1", None) as other:
            assert other.getsockname()[1] != port
    assert "no port 99999" in command("serve", "--port", 99999)[2]


def test_any_other_address_needs_the_token():
    with socket.socket() as everywhere:
        everywhere.bind(("0.0.0.0", 0))  # Bound, but never listening.
        assert not serving._is_local(everywhere)
    # The socket stays on loopback; only the server's judgement of it is changed.
    code = (
        "from morisonkit.cli import main, server; server._is_local = lambda listener: False; "
        f"main({SERVE[2:]})"
    )
    with running(["-c", code]) as server:
        assert get(server)[0] == 302
        assert get(server, "/voila/render/coefficients.ipynb")[0] == 302
        assert "Drag and inertia" in get(server, f"/?{urlsplit(server.url).query}")[1]
