"""Run every benchmark, and list each ratio beside its target: python -m benchmarks [NAME...]"""

import os
import pkgutil
import subprocess
import sys
from pathlib import Path

from morisonkit._core.summary import aligned

HELPERS = ("__main__", "timing", "matplotlib_peer", "released", "serving")
SETTINGS = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "PYTHONUTF8"), "1")


def main() -> int:
    found = (module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    rows = [["Benchmark", "Ratio", "Target", "Outcome"]]
    for name in sys.argv[1:] or [name for name in found if name not in HELPERS]:
        print(f"\n{name}", flush=True)
        # Each has its own process, so that its imports and memory cannot affect the others.
        command = [sys.executable, "-u", "-m", f"benchmarks.{name}"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, encoding="utf-8", env=os.environ | SETTINGS
        ) as process:
            for line in process.stdout or ():
                if line.startswith("=> "):
                    rows.append(line[3:].strip().split(" | "))
                else:
                    print(f"  {line}", end="", flush=True)
        if process.returncode:
            rows.append([name, "", "", "FAILED: are the benchmarks and test extras installed?"])
    print(f"\n{aligned(rows)}")
    return int(any(row[-1].startswith("FAILED") for row in rows))


if __name__ == "__main__":
    sys.exit(main())
