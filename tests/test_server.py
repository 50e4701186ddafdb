"""`morisonkit serve` as a process, on loopback."""

import asyncio
import json
import os
import re
import signal
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest
from tornado.httpclient import HTTPRequest
from tornado.websocket import websocket_connect

from morisonkit.cli.server import guards
from morisonkit.cli.server.caching import SCRIPTS
from morisonkit.cli.server.reserve import is_alive
from tests.messages import the
from tools.browser import running
from tools.dashboards import SERVE


def get(server, path="/", method="GET", **headers):
    connection = HTTPConnection("127.0.0.1", urlsplit(server.url).port, timeout=120)
    connection.request(method, path, headers=headers)
    reply = connection.getresponse()
    return reply.status, reply.read().decode(errors="replace")


def reserve(server):
    """The process that stands ready, if there is one. A spare that a page has taken is older."""
    ready = []
    for child in filter(is_alive, psutil.Process(server.process.pid).children()):
        with suppress(psutil.NoSuchProcess):
            ready += [child] if "ipykernel_launcher" not in child.cmdline() else []
    return max(ready, key=psutil.Process.create_time, default=None)


def kernels(server):
    ready, family = reserve(server), psutil.Process(server.process.pid).children(recursive=True)
    return [each for each in family if is_alive(each) and each != ready]


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.1)


def kernel_of(page):
    return re.search(r'"kernelId": "(.*?)"', page)[1]


async def ask_to_run(server, kernel, code, **headers):
    """Send a request to run code, then a harmless one. Return the kinds of reply up to its own."""
    url = f"{server.url.replace('http', 'ws')}api/kernels/{kernel}/channels"
    channel, replies = await websocket_connect(HTTPRequest(url, headers=headers)), []
    for kind, content in (("execute_request", {"code": code}), ("kernel_info_request", {})):
        header = {"msg_id": kind, "msg_type": kind, "session": "test", "version": "5.3"}
        parts = {"header": header, "parent_header": {}, "metadata": {}, "content": content}
        await channel.write_message(json.dumps(parts | {"channel": "shell"}))
    while "kernel_info_reply" not in replies:
        reply = json.loads(await channel.read_message())
        if reply["parent_header"].get("session") == "test":
            replies.append(reply["msg_type"])
    channel.close()
    return replies


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process.")
def test_what_a_visitor_may_not_do_and_ctrl_c(tmp_path):
    with running([*SERVE, "--max-pages", "1", "--allow-host", "hub.example.org"]) as server:
        assert urlsplit(server.url).hostname == "127.0.0.1"
        dashboard = "/voila/render/kinematics.ipynb"
        for path in ("/", dashboard, "/voila/static/voila.js"):
            assert get(server, path, Host="example.org")[0] == 403
            for origin in ("http://example.org", "http://127.0.0.1:1", "null"):
                assert get(server, path, Origin=origin)[0] == 403
        embedded = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}
        assert get(server, dashboard, **embedded)[0] == 403
        assert get(server, Origin=server.url.rstrip("/"))[0] == 200
        assert get(server, Host="hub.example.org", Origin="https://hub.example.org")[0] == 200

        secret = tmp_path / "notes.txt"
        secret.write_text("Private notes")
        for route in (
            "voila/files",
            "voila/render",
            "voila/api/contents",
            "voila/static",
            *(f"{SCRIPTS}/{part}" for part in ("voila", "extensions", "bokeh")),
            "openings",
            "course",
        ):
            for file in ("../pyproject.toml", "..%2Fpyproject.toml", "data.ipynb.txt", secret):
                assert get(server, f"/{route}/{file}")[0] != 200, (route, file)
        assert get(server, "/voila/render/../notebooks/00_morison.ipynb")[0] == 404
        assert "https://" not in get(server, "/voila/render/absent.ipynb")[1]
        assert kernels(server) == []

        with ThreadPoolExecutor(2) as visitors:  # Both ask before either has a kernel.
            (_, page), (status, refusal) = sorted(visitors.map(get, [server] * 2, [dashboard] * 2))
            assert "Panel: wave theories" in page
            assert status == 503
            assert "The server is full" in refusal
            assert get(server, "/api/kernels")[0] == 404  # So nobody can find another's kernel.
            code = f"open({str(secret)!r}, 'w').write('Changed')"
            replies = visitors.submit(asyncio.run, ask_to_run(server, kernel_of(page), code))
            assert "execute_reply" not in replies.result(60)
        assert secret.read_text() == "Private notes"

        (kernel,), ready = kernels(server), reserve(server)
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(30) == 0
        assert not kernel.is_running() and not ready.is_running()
        assert "Traceback" not in server.log.read_text()


def test_a_busy_port_is_refused_if_asked_for_and_skipped_if_not(command, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        status, _, err = command("--port", port, "--no-browser")
        assert status == 2
        assert str(port) in the("port-busy", err) and "(--port)" in err
        monkeypatch.setattr(guards, "PORTS", [port, 0])
        with guards.bind("127.0.0.1", None) as other:
            assert other.getsockname()[1] != port
    assert "99999" in the("out-of-range", command("serve", "--port", 99999)[2])
    assert "/a(b" in the("bad-prefix", command("serve", "--base-url", "/a(b")[2])
    assert "pages" in the("not-positive", command("serve", "--max-pages", 0)[2])


def test_any_other_address_needs_the_token():
    with socket.socket() as everywhere:
        everywhere.bind(("0.0.0.0", 0))  # Bound, but never listening.
        assert not guards.is_local(everywhere)
    # The socket stays on loopback. The server is only told that it does not.
    code = (
        "from morisonkit.cli import main; from morisonkit.cli.server import guards; "
        f"guards.is_local = lambda listener: False; main({SERVE[2:]})"
    )
    with running(["-c", code]) as server:
        assert get(server)[0] == 302
        for path in ("/voila/render/coefficients.ipynb", "/course/"):
            assert get(server, path)[0] == 302
        assert get(server, "/?token=wrong")[0] == 302
        assert kernels(server) == []
        assert "Drag and inertia" in get(server, f"/?{urlsplit(server.url).query}")[1]


@pytest.fixture
def other_python(tmp_path):
    """An environment in which the kernel "python3" is another program, which ends at once."""
    (folder := tmp_path / "kernels" / "python3").mkdir(parents=True)
    spec = {"argv": [sys.executable, "-c", "pass"], "display_name": "Other", "language": "python"}
    (folder / "kernel.json").write_text(json.dumps(spec))
    return os.environ | {"JUPYTER_PATH": str(tmp_path)}


def test_a_proxy_that_replaces_host_gets_a_page_from_our_own_kernel(other_python):
    allowed = ["--allow-host", "Hub.example.org", "--allow-host", "lab.example.org:8443"]
    with running([*SERVE, *allowed], env=other_python) as server:
        for origin in ("http://hub.example.org:8000", "https://lab.example.org:8443"):
            assert get(server, Origin=origin)[0] == 200
        for name in ("hub.example.org.example.net", "hubxexample.org", "lab.example.org"):
            assert get(server, Origin=f"https://{name}")[0] == 403
        proxy = {"Origin": "https://hub.example.org"}
        page = get(server, "/voila/render/kinematics.ipynb", **proxy)[1]
        assert "Panel: wave theories" in page
        kernel = kernel_of(page)
        with ThreadPoolExecutor(1) as visitor:
            replies = visitor.submit(asyncio.run, ask_to_run(server, kernel, "", **proxy))
            assert "kernel_info_reply" in replies.result(60)
        assert get(server, f"/api/kernels/{kernel}", **proxy)[0] == 200
        cookie = {"Cookie": "_xsrf=abcd", "X-XSRFToken": "abcd"}
        assert get(server, f"/voila/api/shutdown/{kernel}", "POST", **proxy, **cookie)[0] == 204
        wait_until(lambda: not kernels(server))


def test_the_chapters_run_in_our_own_kernel_too(other_python, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    words = ["-m", "morisonkit", "lab", str(tmp_path / "mine"), "--no-browser", "--port", port]
    own = {"JUPYTER_RUNTIME_DIR": str(tmp_path), "JUPYTER_CONFIG_DIR": str(tmp_path)}
    with running(words, env=other_python | own) as server:
        # JupyterLab prints its address just before it listens.
        sockets = psutil.Process(server.process.pid).net_connections
        wait_until(lambda: any(each.status == psutil.CONN_LISTEN for each in sockets()))
        specs = json.loads(get(server, f"/api/kernelspecs?{urlsplit(server.url).query}")[1])
        assert "ipykernel_launcher" in specs["kernelspecs"]["python3"]["spec"]["argv"]
