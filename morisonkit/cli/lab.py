"""Copy the chapters to a folder of your own, and open them in JupyterLab."""

import argparse
from pathlib import Path

from morisonkit.cli.folders import notebook_folder
from morisonkit.cli.output import make_folder, write_file

# JupyterLab would otherwise ask the internet for news, updates and extensions.
OFFLINE = (
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("morisonkit-chapters"),
        metavar="DIR",
        help="a chapter that is there already is never replaced (default: %(default)s)",
    )
    parser.add_argument("--port", type=int, default=8888, help="(default: 8888, or a free one)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def run(args: argparse.Namespace) -> None:
    from jupyterlab.labapp import LabApp  # Slow to import.

    chapters = copy_chapters(args.folder)
    LabApp.launch_instance(
        [
            f"--ServerApp.root_dir={args.folder.resolve()}",
            f"--LabApp.default_url=/lab/tree/{chapters[0].name}",
            f"--port={args.port}",
            "--allow-root",  # As in a container. It still listens on loopback, with a token.
            "-y",
            *OFFLINE,
            *(["--no-browser"] if args.no_browser else []),
        ]
    )


def copy_chapters(folder: Path) -> list[Path]:
    """Copy the chapters that `folder` lacks, and return the paths of all of them there."""
    make_folder(folder)
    copies = []
    for chapter in sorted(notebook_folder("notebooks").glob("*.ipynb")):
        copies.append(copy := folder / chapter.name)
        if copy.exists():
            print(f"Kept your {copy}. Rename it to get a fresh copy.", flush=True)
        else:
            write_file(copy, chapter.read_bytes())
            print(f"Copied {copy}", flush=True)
    return copies
