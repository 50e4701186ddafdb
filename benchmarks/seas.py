"""1,000 three-hour records at 4 Hz, against WAFO and the bare FFTs: python -m benchmarks.seas"""

import tracemalloc
from functools import partial

import numpy as np
from scipy import fft
from wafo.spectrum.core import SpecData1D

from benchmarks.timing import best_times, verdict
from morisonkit import seas
from morisonkit._core.checks import ComplexArray, FloatArray

RECORDS, DURATION, RATE = 1000, 10800, 4
SAMPLES = DURATION * RATE
SEA = seas.pierson_moskowitz(hs=4.2)


def ours(records: int = RECORDS) -> FloatArray:
    return seas.crest_maxima(SEA, duration=DURATION, rate=RATE, records=records, seed=0)


def theirs(cases: int) -> FloatArray:
    """Simulate the same spectrum with WAFO, `cases` records at a time."""
    omega = np.linspace(0, np.pi * RATE, 2049)
    spectrum = SpecData1D(SEA.density(omega / (2 * np.pi)) / (2 * np.pi), omega)
    batches = (spectrum.sim(ns=SAMPLES, cases=cases, dt=1 / RATE) for _ in range(RECORDS // cases))
    return np.concatenate([batch[:, 1:].max(axis=0) for batch in batches])


def bare(components: ComplexArray) -> None:
    """Do the inverse FFTs and nothing else, a row of `components` for each record."""
    for _ in range(RECORDS // len(components)):
        fft.irfft(components)


def peak_memory(records: int) -> float:
    """Return the most that was allocated at one time, in MB."""
    tracemalloc.start()
    ours(records)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    # Each peer is given the batch size at which it is fastest.
    peers = [partial(theirs, cases) for cases in (10, 100)]
    floors = [partial(bare, np.ones((rows, SAMPLES // 2 + 1), complex)) for rows in (4, 8, 1000)]
    own, *others = best_times(ours, *peers, *floors, rounds=5)
    peer, floor = min(others[: len(peers)]), min(others[len(peers) :])
    few, many = peak_memory(RECORDS), peak_memory(10 * RECORDS)
    print(f"{own:.3f} s, against WAFO's {peer:.2f} s and {floor:.3f} s for the bare inverse FFTs")
    print(f"Memory: {few:.2f} MB for 1,000, and {many:.2f} MB for 10,000")
    verdict("crest_maxima, times as fast as WAFO", peer / own, least=10)
    verdict("crest_maxima, time over the bare FFTs'", own / floor, most=3)
    verdict("crest_maxima, memory for ten times the records", many / few, most=1.1)
    print(f"Median crest: {np.median(ours()):.3f} m, and by WAFO {np.median(theirs(100)):.3f} m")


if __name__ == "__main__":
    main()
