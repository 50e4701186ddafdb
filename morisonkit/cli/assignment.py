"""Write a different simulated record for each student, and the answer key."""

import argparse
import secrets
import unicodedata
from collections import Counter
from pathlib import Path

import pandas as pd

from morisonkit._base import InputError, within
from morisonkit.cli.flume import simulation_csv
from morisonkit.cli.output import make_folder, progress_bar, write_file
from morisonkit.data.export import table_csv
from morisonkit.data.formats.decoding import contents, to_text
from morisonkit.data.formats.excel import is_workbook
from morisonkit.data.reading import opening
from morisonkit.flume.assignment import student_record

MOST_STUDENTS = 1000


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--students", type=int, metavar="N", help="number them from 1")
    add("--names", type=Path, metavar="FILE", help="a text file with one student on each line")
    parser.add_argument("--seed", type=int, help="keep it secret (default: a new one, in the key)")


def run(args: argparse.Namespace) -> None:
    names = _read_names(args.names) if args.names else None
    count = len(names) if names else args.students
    within("number of students", count, 1, MOST_STUDENTS)
    names = names or [f"student {number:02}" for number in range(1, count + 1)]
    files = [_file_name(name) for name in names]
    for name, file in zip(names, files, strict=True):
        if not file or Counter(files)[file] > 1:
            raise InputError(f"'{name}' gives no file name of its own. Add a number to it.")
    make_folder(args.folder)
    if any(args.folder.iterdir()):
        raise InputError(f"{args.folder} is not empty, and may hold a key. Name a new folder.")
    make_folder(args.folder / "students")
    # A default that anyone could guess would let a student make the key.
    seed, rows = secrets.randbelow(10**9) if args.seed is None else args.seed, []
    with progress_bar("student") as progress:
        for done, (name, file) in enumerate(zip(names, files, strict=True)):
            progress(done, count)
            record, answers = student_record(name, seed)
            write_file(args.folder / "students" / f"run-{file}.csv", simulation_csv(record))
            rows.append({"student": name, "file": f"run-{file}.csv", "seed": seed, **answers})
    write_file(key := args.folder / "answer-key.csv", table_csv(pd.DataFrame(rows)))
    print(f"Hand out the {count} simulated records in {args.folder / 'students'}. Keep {key}.")


def _file_name(name: str) -> str:
    """Join a name's words by hyphens. Combining marks stay, since many scripts spell with them."""
    kept = (c if c == "_" or unicodedata.category(c)[0] in "LMN" else " " for c in name)
    return "-".join("".join(kept).split())[:60].lower()


def _read_names(path: Path) -> list[str]:
    with opening(path):
        content = contents(path, 1_000_000)
    if is_workbook(content):
        raise InputError(f"{path.name} is a workbook or a document. Save the names as plain text.")
    text = unicodedata.normalize("NFC", to_text(content)).replace("\ufeff", "")
    lines = (" ".join(line.split()).strip('",; ') for line in text.splitlines())
    if not (names := [line for line in lines if line]):
        raise InputError(f"{path.name} lists no names. Put one student on each line.")
    return names
