"""The processor time of `morisonkit --help`, beside that of importing NumPy."""

import os
import subprocess
import sys

from benchmarks.timing import verdict

ROUNDS = 20  # The clock of a child process counts in steps of 10 ms, so many runs are added up.


def processor_time(*words: str) -> float:
    """Return the mean processor time of Python with these arguments, in seconds."""
    before = os.times()
    for _ in range(ROUNDS):
        subprocess.run([sys.executable, *words], check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    return (sum(after[2:4]) - sum(before[2:4])) / ROUNDS


def main() -> None:
    numpy = processor_time("-c", "import numpy")
    print(f"import numpy: {1000 * numpy:.0f} ms")
    for words in ("--help", "--version", "fit --help"):
        ours = processor_time("-m", "morisonkit", *words.split())
        print(f"morisonkit {words}: {1000 * ours:.0f} ms")
        verdict(f"morisonkit {words} over importing NumPy", ours / numpy, most=1)


if __name__ == "__main__":
    main()
