"""All nine methods, against the first release and one csd: python -m benchmarks.coefficients"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.released import COMMIT, released
from benchmarks.timing import verdict

ROUNDS = 40
CASES = {
    "a probe": {},
    "a gauge": {"kinematics": "wheeler", "depth": 5, "z": -1.5},
    "a whole pile": {"load": "total_force", "depth": 5},
}
# Each version runs this. For each line of options, it answers with a CPU time and the results.
WORKER = """
import json, sys, time
from dataclasses import replace
from scipy import signal
from morisonkit import flume
from morisonkit.coefficients import fit

record = flume.simulate("smooth-210-fixed", flume.Imperfections(noise=0.02, force_noise=0.03))
for line in sys.stdin:
    options, numbers = json.loads(line), []
    copy = replace(record)  # A new copy is surveyed again, so the time includes that.
    began = time.process_time()
    if options == "csd":
        signal.csd(copy["u"], copy["force"], copy.rate)
    else:
        result = fit(copy, diameter=0.21, **options)
        numbers = [[each.cd or 0, each.cm or 0] for each in result.methods.values()]
    print(json.dumps([time.process_time() - began, numbers]), flush=True)
"""


def start(folder: Path) -> subprocess.Popen[str]:
    """Start the version in a folder, with one thread, so that its CPU time is its own."""
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    return subprocess.Popen(
        [sys.executable, "-c", WORKER],
        cwd=folder,
        env=os.environ | threads | {"PYTHONPATH": str(folder)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def best(*jobs: tuple[subprocess.Popen[str], object]) -> list[tuple[float, list[list[float]]]]:
    """Run the jobs in turn. Return the shortest time of each, with its Cd and Cm by each method."""

    def once(worker: subprocess.Popen[str], options: object) -> tuple[float, list[list[float]]]:
        assert worker.stdin and worker.stdout
        print(json.dumps(options), file=worker.stdin, flush=True)
        seconds, numbers = json.loads(worker.stdout.readline())
        return seconds, numbers

    rounds = [[once(*job) for job in jobs] for _ in range(ROUNDS)]
    return [min(answers) for answers in zip(*rounds, strict=True)]


def main() -> None:
    with released() as folder, start(folder) as old, start(Path(__file__).parents[1]) as new:
        for name, options in CASES.items():
            (before, theirs), (now, ours) = best((old, options), (new, options))
            change = np.abs(np.subtract(ours, theirs)).max()
            print(
                f"24,000 samples with {name}: {1000 * now:.0f} ms, and {1000 * before:.0f} ms at "
                f"{COMMIT}. Cd and Cm differ by at most {change:.1g}."
            )
            verdict(
                f"Nine methods with intervals and {name}, speed over {COMMIT}",
                before / now,
                least=2,
            )
        jobs = ((new, options) for options in ({"intervals": False}, {}, "csd"))
        bare, full, peer = (seconds for seconds, _ in best(*jobs))
    verdict("Nine methods, time over one csd", bare / peer, most=50)
    verdict("Nine methods with intervals, time over one csd", full / peer, most=500)


if __name__ == "__main__":
    main()
