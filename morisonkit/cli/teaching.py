"""The commands lab, course and assignment."""

from __future__ import annotations

import argparse
import secrets
import shutil
import unicodedata
from pathlib import Path

import pandas as pd

from morisonkit._core.checks import within
from morisonkit._core.messages import InputError
from morisonkit.cli import commands
from morisonkit.cli.data import simulation_csv
from morisonkit.cli.output import check_writable, make_folder, progress_bar, write_file, writing
from morisonkit.data.export import table_csv
from morisonkit.data.files import contents, opening, to_text
from morisonkit.data.formats.excel import is_workbook
from morisonkit.flume.assignment import student_record
from morisonkit.ui.assets import notebook_folder
from morisonkit.ui.chapters import chapter_paths

# JupyterLab would otherwise ask the internet for news, updates and extensions.
OFFLINE = (
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
)
MOST_STUDENTS = 1000  # A larger number is probably a typing error, and would take a long time.
MOST_NAME_BYTES = 1_000_000  # No more is read, in case a record is named by mistake.
LONGEST_NAME = 60  # Characters. At up to 4 bytes each, a file's name stays within 255 bytes.
# An assignment is made in the hidden folder DRAFT, and moves out of it only when it is complete.
DRAFT, RECORDS, KEY = ".morisonkit-draft", "students", "answer-key.csv"


def run_lab(args: argparse.Namespace) -> None:
    from jupyterlab.labapp import LabApp  # Slow to import.

    chapters = copy_chapters(args.folder)
    LabApp.launch_instance(
        [
            f"--ServerApp.root_dir={args.folder.resolve()}",
            f"--LabApp.default_url=/lab/tree/{chapters[0].name}",
            f"--port={args.port}",
            "--allow-root",  # For containers. It still listens on loopback only, with a token.
            "--ServerApp.kernel_spec_manager_class=morisonkit.cli.server.kernels.OwnPython",
            "-y",
            *OFFLINE,
            *(["--no-browser"] if args.no_browser else []),
        ]
    )


def copy_chapters(folder: Path) -> list[Path]:
    """Copy the chapters that are missing from `folder`, and return the paths of all its copies.

    The drawings and the pages of the manual that the chapters link to come too. JupyterLab opens
    nothing outside `folder`, so the manual goes inside it, and the links are changed to suit.
    """
    source, copies = notebook_folder("notebooks"), []
    for chapter in chapter_paths(source):
        copies.append(copy := folder / chapter.name)
        if _copy_missing(chapter, copy, (b"](../docs/", b"](manual/")):
            print(f"Copied {copy}", flush=True)
        else:
            print(f"Kept your {copy}. Rename it to get a fresh copy.", flush=True)
    for drawing in source.glob("drawings/*.svg"):
        _copy_missing(drawing, folder / "drawings" / drawing.name)
    for page in notebook_folder("docs").glob("*.md"):
        _copy_missing(page, folder / "manual" / page.name, (b"](../notebooks/", b"](../"))
    return copies


def _copy_missing(source: Path, copy: Path, links: tuple[bytes, bytes] | None = None) -> bool:
    """Copy a file unless it is there, and say whether it was copied. `links` is (old, new)."""
    make_folder(copy.parent)
    if copy.exists():
        return False
    content = source.read_bytes()
    write_file(copy, content.replace(*links) if links else content)
    return True


def run_course(args: argparse.Namespace) -> None:
    from morisonkit.ui.course import course_pages

    make_folder(args.folder)
    pages = course_pages(notebook_folder("notebooks"))
    for name in pages:
        check_writable(args.folder / name)
    for name, page in pages.items():
        write_file(args.folder / name, page().encode())
    print(f"Open {args.folder / 'index.html'}")


def run_assignment(args: argparse.Namespace) -> None:
    if args.names is None and args.students is None:
        raise InputError(
            "Give the number of students or a file of their names",
            commands.STUDENTS,
            commands.NAMES,
            ".",
            code="no-students",
        )
    names = _read_names(args.names) if args.names else None
    count = len(names) if names else args.students
    within("number of students", count, 1, MOST_STUDENTS)
    names = names or [f"student {number:02}" for number in range(1, count + 1)]
    files = [_file_name(name) for name in names]
    for name, file in zip(names, files, strict=True):
        if not file or files.count(file) > 1:
            raise InputError(
                f"The name '{name}' does not give a unique file name. Add a number to it.",
                code="name-not-unique",
            )
    # The default is random, because a student who guessed the seed could make the answer key.
    seed = secrets.randbelow(10**9) if args.seed is None else args.seed
    folder = args.folder
    make_folder(folder)
    with writing(folder):
        _discard_draft(folder)  # A run that was killed could not do this itself.
        if any(folder.iterdir()):
            raise InputError(
                f"{folder} is not empty, and may hold an answer key. Name a new folder.",
                code="folder-not-empty",
            )
        try:
            (folder / DRAFT / RECORDS).mkdir(parents=True)
            _write_assignment(folder / DRAFT, dict(zip(names, files, strict=True)), seed)
            for part in (RECORDS, KEY):
                (folder / DRAFT / part).rename(folder / part)
        finally:
            _discard_draft(folder)
    print(f"Hand out the {count} simulated records in {folder / RECORDS}. Keep {folder / KEY}.")


def _write_assignment(folder: Path, files: dict[str, str], seed: int) -> None:
    """Write the record of each student in `files`, and then the key."""
    rows = []
    with progress_bar("student") as progress:
        for done, (name, file) in enumerate(files.items()):
            progress(done, len(files))
            record, answers = student_record(name, seed)
            (folder / RECORDS / f"run-{file}.csv").write_bytes(simulation_csv(record))
            rows.append({"student": name, "file": f"run-{file}.csv", "seed": seed, **answers})
    (folder / KEY).write_bytes(table_csv(pd.DataFrame(rows)))


def _discard_draft(folder: Path) -> None:
    """Remove an unfinished assignment. One that was stopped between its two moves is finished."""
    draft = folder / DRAFT
    if draft.is_dir():
        left = {*draft.iterdir(), *folder.iterdir()}
        if left == {draft, draft / KEY, folder / RECORDS}:
            (draft / KEY).rename(folder / KEY)
        shutil.rmtree(draft)


def _file_name(name: str) -> str:
    """Join a name's words by hyphens. Keep combining marks, which many writing systems need."""
    kept = (c if c == "_" or unicodedata.category(c)[0] in "LMN" else " " for c in name)
    return "-".join("".join(kept).split())[:LONGEST_NAME].lower()


def _read_names(path: Path) -> list[str]:
    with opening(path):
        content = contents(path, MOST_NAME_BYTES)
    if is_workbook(content):
        raise InputError(
            f"{path.name} is a workbook or a document. Save the names as plain text.",
            code="binary-file",
        )
    text = unicodedata.normalize("NFC", to_text(content)).replace("\ufeff", "")
    lines = (" ".join(line.split()).strip('",; ') for line in text.splitlines())
    names = [line for line in lines if line]
    if not names:
        raise InputError(
            f"{path.name} lists no names. Put one student on each line.", code="no-students"
        )
    return names
