"""Loading a clean CSV, against pandas.read_csv: python -m benchmarks.read_csv (not on Windows)."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import best_times, verdict
from morisonkit.data import read_record

MEGABYTES = (10, 30, 100)
# A new process prints how much its peak memory increases while it loads the file.
MEMORY = """
import resource, sys, pandas
from morisonkit.data import read_record
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
before = peak()
{}(sys.argv[1])
print((peak() - before) * (1 if sys.platform == "darwin" else 1024))
"""


def write_file(path: Path, megabytes: int) -> None:
    """Write time and five channels, as a logger would, a block at a time."""
    random, rows = np.random.default_rng(0), 0
    with path.open("w") as file:
        file.write("time [s],eta [mm],u [m/s],w [m/s],force [N/m],lift [N/m]\n")
        while file.tell() < megabytes * 1e6:
            time = (rows + np.arange(5000)) / 200
            block = np.column_stack([time, random.standard_normal((time.size, 5))])
            np.savetxt(file, block, fmt=["%.3f"] + ["%.6f"] * 5, delimiter=",")
            rows += time.size


def memory(reader: str, path: Path) -> float:
    """Return the memory that a reader needs, as a multiple of the file's size."""
    rise = subprocess.check_output([sys.executable, "-c", MEMORY.format(reader), path])
    return int(rise) / path.stat().st_size


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{size}.csv") for size in MEGABYTES]
        for size, path in zip(MEGABYTES, paths, strict=True):
            write_file(path, size)
        # Memory is measured first, because a child process starts with its parent's peak.
        needs = [[memory(r, path) for r in ("read_record", "pandas.read_csv")] for path in paths]
        for size, path, (own, peer) in zip(MEGABYTES, paths, needs, strict=True):
            calls = partial(read_record, path), partial(pd.read_csv, path)
            ours, theirs = best_times(*calls, rounds=7)
            print(
                f"{size:3} MB: {ours:.3f} s, {1000 * ours / size:.1f} ms/MB, {ours / theirs:.2f}× "
                f"pandas' time; memory {own:.1f}× the file (pandas {peer:.1f}×)"
            )
        verdict(f"{size} MB CSV, time over pandas'", ours / theirs, most=1.5)
        verdict(f"{size} MB CSV, memory over its size", own, most=5)


if __name__ == "__main__":
    main()
