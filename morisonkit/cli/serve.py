"""Serve the dashboards, and open them in a browser."""

import argparse

from morisonkit.cli.folders import notebook_folder


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", type=int, help="0 takes any free port (default: 8866, or the next free one)")
    add("--ip", default="127.0.0.1", help="any address but loopback asks visitors for a token")
    add("--no-browser", action="store_true", help="print the address without opening it")


def run(args: argparse.Namespace) -> None:
    from morisonkit.cli.server import serve  # Voila is slow to import.

    serve(notebook_folder("dashboards"), args.ip, args.port, open_browser=not args.no_browser)
