"""Serve the dashboards, and open them in a browser."""

import argparse

from morisonkit.cli.folders import notebook_folder

MOST_PAGES = 30


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", type=int, help="0 takes any free port (default: 8866, or the next free one)")
    add("--ip", default="127.0.0.1", help="any address but loopback asks visitors for a token")
    add("--no-browser", action="store_true", help="print the address without opening it")
    add("--max-pages", type=int, default=MOST_PAGES, metavar="N", help="(default: %(default)s)")
    add = parser.add_argument_group("behind a proxy, such as JupyterHub's").add_argument
    add("--base-url", default="/", metavar="PATH", help="the prefix of every URL")
    add("--allow-host", action="append", default=[], metavar="NAME", help="the proxy's; repeatable")


def run(args: argparse.Namespace) -> None:
    from morisonkit.cli.server.app import serve  # Voila is slow to import.

    serve(
        notebook_folder("dashboards"),
        args.ip,
        args.port,
        open_browser=not args.no_browser,
        base_url=args.base_url,
        hosts=args.allow_host,
        most_pages=args.max_pages,
    )
