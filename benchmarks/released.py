"""The first release, as a peer for the benchmarks. It is taken from the history of this clone."""

import compileall
import io
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

COMMIT = "ff2a1bb"


@contextmanager
def released() -> Iterator[Path]:
    """Give a folder with the files of that release. Run it with that folder as PYTHONPATH."""
    command = ["git", "archive", "--format=zip", COMMIT]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True)
    if done.returncode:
        sys.exit(f"This benchmark needs a full clone, which has commit {COMMIT}.")
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(done.stdout)).extractall(folder)
        compileall.compile_dir(folder, quiet=2)  # Or else its first start would be too slow.
        yield Path(folder)
