"""The command serve: it checks its arguments, and starts the server of the dashboards."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Collection
from contextlib import closing
from pathlib import Path

from morisonkit._core.checks import within
from morisonkit.cli.commands import MAX_PAGES
from morisonkit.cli.server import guards
from morisonkit.cli.server.reserve import Reserve
from morisonkit.ui.assets import notebook_folder

MOST_PAGES = 10_000  # Each page has a process of its own, so a larger number is a typing error.


def run_serve(args: argparse.Namespace) -> None:
    serve(
        notebook_folder("dashboards"),
        args.ip,
        args.port,
        open_browser=not args.no_browser,
        base_url=args.base_url,
        hosts=args.allow_host or (),
        most_pages=args.max_pages,
    )


def serve(
    folder: Path,
    ip: str,
    port: int | None,
    *,
    open_browser: bool,
    base_url: str = "/",
    hosts: Collection[str] = (),
    most_pages: int = MAX_PAGES.default,
) -> None:
    """Serve the notebooks in `folder` until interrupted. `hosts` are the names of any proxies."""
    within("greatest number of pages", most_pages, 1, MOST_PAGES)
    prefix, listener = guards.checked_prefix(base_url), guards.bind(ip, port)
    with closing(Reserve(folder)) as reserve:  # It does its imports while the server does its own.
        # Jupyter's jsonschema would import this parser, which is half of the time to start. It only
        # checks web addresses in a schema, and jsonschema works without it.
        sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
        from morisonkit.cli.server.site import DashboardServer

        server = DashboardServer(
            listener,
            reserve,
            hosts=hosts,
            most_pages=most_pages,
            root_dir=str(folder),
            base_url=prefix,
            ip=ip,
            open_browser=open_browser,
        )
        server.initialize([])
        server.start()
