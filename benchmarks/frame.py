"""A jacket in a random sea, against HydroDyn: python -m benchmarks.frame (not on Windows).

HydroDyn is optional. Its `hydrodyn_driver` must be on the PATH or be named by HYDRODYN_DRIVER, and
its inputs must be in ../shared/data/hydrodyn.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import verdict
from morisonkit import data, loads, seas

INPUTS = Path(__file__).resolve().parents[2] / "shared" / "data" / "hydrodyn"
DEPTH, RATE, SEA = 40, 4, seas.jonswap(hs=6, tp=10)
REFINED = (("hd.dat", b" 2.0 1 1 False", b" 0.5 1 1 False"), ("d.inp", b"4320 N", b"1080 N"))
# A new process prints its peak memory, with all that it imports.
MEMORY = """
import resource, sys
from benchmarks.frame import SEA, RATE, load, loads, seas
load(loads.Frame(loads.jacket(40)), seas.synthesise(SEA, duration=10800, rate=RATE), "moving")
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak * (1 if sys.platform == "darwin" else 1024))
"""


def load(frame: loads.Frame, record: data.Record, surface: str = "still") -> loads.FrameLoad:
    return loads.frame_load(frame, record, depth=DEPTH, heading=30, density=1025, surface=surface)


def cpu_time(call: Callable[[], object], rounds: int = 3) -> float:
    """Return the least processor time of a call, in s. The driver is timed in the same way."""
    times = []
    for _ in range(rounds):
        began = time.process_time()
        call()
        times.append(time.process_time() - began)
    return min(times)


def hydrodyn(driver: str, *, refined: bool = False) -> tuple[float, data.Record, pd.DataFrame]:
    """Run the driver once, and return its processor time, its elevation and its loads.

    A `refined` run has elements of a quarter of the length, and covers a quarter of the time.
    """
    with tempfile.TemporaryDirectory() as folder:
        for path in (INPUTS / "driver").iterdir():
            shutil.copyfile(path, Path(folder, path.name))
        for name, old, new in REFINED if refined else ():
            path = Path(folder, name)
            path.write_bytes(path.read_bytes().replace(old, new))
        before = sum(os.times()[2:4])
        subprocess.run([driver, "d.inp"], cwd=folder, check=True, capture_output=True)
        seconds = sum(os.times()[2:4]) - before
        sea, out = (table(Path(folder, f"jacket.{name}.out")) for name in ("SEA", "HD"))
    fx, fy = out["HydroFxi"], out["HydroFyi"]
    # HydroDyn's moments are about still water, and ours are about the bed.
    moments = {"moment_x": out["HydroMxi"] - DEPTH * fy, "moment_y": out["HydroMyi"] + DEPTH * fx}
    record = data.Record(sea["Time"].to_numpy(), {"eta": sea["Wave1Elev"].to_numpy()})
    return seconds, record, pd.DataFrame({"fx": fx, "fy": fy, "fz": out["HydroFzi"], **moments})


def table(path: Path) -> pd.DataFrame:
    """Return the numbers in one of the driver's files."""
    rows = [line.split() for line in path.read_text(encoding="latin-1").splitlines()]
    at = next(n for n, row in enumerate(rows) if row[:1] == ["Time"])
    whole = [row for row in rows[at + 2 :] if len(row) == len(rows[at]) and row[0][0].isdigit()]
    return pd.DataFrame(whole, columns=rows[at]).astype(float)


def against_hydrodyn(driver: str) -> None:
    theirs, record, expected = hydrodyn(driver)
    members = INPUTS / "jacket_members.csv"

    def ours(waves: data.Record) -> pd.DataFrame:
        return load(loads.Frame(members, cd=1.05, cm=1.6), waves).series

    def difference(waves: data.Record, expected: pd.DataFrame) -> float:
        found = ours(waves)[expected.columns].reset_index(drop=True)
        # A standard deviation leaves out the steady buoyancy, which only HydroDyn includes.
        return float(((found - expected).std() / expected.std()).max())

    own, differs = cpu_time(partial(ours, record)), difference(record, expected)
    print(f"18 minutes at 4 Hz: {own:.3f} s, against HydroDyn's {theirs:.1f} s")
    print(f"The timed run has elements of 2 m, and differs from ours by up to {differs:.2%} rms")
    verdict("frame_load, times as fast as HydroDyn", theirs / own, least=100)
    differs = difference(*hydrodyn(driver, refined=True)[1:])
    print(f"With elements of 0.5 m, it differs by up to {differs:.2%} rms")
    verdict("frame_load, rms difference from the refined run over 1%", differs / 0.01, most=1)


def against_reference() -> None:
    """Compare the settings that are timed with HydroDyn's reference record of the same jacket."""
    expected = pd.read_csv(INPUTS / "jacket_irregular.csv", index_col="time")
    record = data.Record(expected.index.to_numpy(), {"eta": expected.pop("eta").to_numpy()})
    found = load(loads.Frame(INPUTS / "jacket_members.csv", cd=1.05, cm=1.6), record).series
    squares = (found[expected.columns] - expected.to_numpy()) ** 2
    error = float((squares.mean() / (expected**2).mean()).max() ** 0.5)
    verdict("frame_load, rms error on HydroDyn's reference over 1%", error / 0.01, most=1)


def main() -> None:
    # Memory is measured first, because a child process starts with its parent's peak.
    peak = int(subprocess.check_output([sys.executable, "-c", MEMORY])) / 1e6
    print(f"Three hours at 4 Hz, up to the moving surface: {peak:.0f} MB for the whole process")
    verdict("frame_load, memory for three hours over 500 MB", peak / 500, most=1)
    jacket, record = loads.jacket(DEPTH), seas.synthesise(SEA, duration=1080, rate=RATE)
    shifts = np.linspace(-0.5, 0.5, 10)  # So no two copies of the jacket are in the same place.
    copies = pd.concat(jacket.assign(x1=jacket["x1"] + x, x2=jacket["x2"] + x) for x in shifts)
    for surface in ("still", "moving"):
        few, many = (
            cpu_time(partial(load, loads.Frame(members), record, surface), rounds)
            for members, rounds in ((jacket, 3), (copies, 1))
        )
        print(f"18 minutes, {surface} surface: {few:.2f} s for 32 members, {many:.2f} s for 320")
        verdict(f"frame_load, {surface} surface, time for 10× the members", many / few, most=12)
    if INPUTS.is_dir():
        against_reference()
    driver = shutil.which(os.environ.get("HYDRODYN_DRIVER", "hydrodyn_driver"))
    if driver and (INPUTS / "driver").is_dir():
        against_hydrodyn(str(Path(driver).absolute()))
    else:
        print("HydroDyn's driver or its inputs were not found, so it is not compared.")


if __name__ == "__main__":
    main()
