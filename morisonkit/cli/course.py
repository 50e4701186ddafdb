"""Write the chapters as web pages that work offline."""

import argparse
from pathlib import Path

from morisonkit.cli.folders import notebook_folder
from morisonkit.cli.output import make_folder, write_file


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("morisonkit-course"),
        metavar="DIR",
        help="its pages are replaced (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> None:
    from morisonkit.ui.course import course_pages  # Slow to import.

    make_folder(args.folder)
    for name, page in course_pages(notebook_folder("notebooks")).items():
        write_file(args.folder / name, page().encode())
    print(f"Open {args.folder / 'index.html'}")
