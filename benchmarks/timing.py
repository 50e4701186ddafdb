"""Timing rivals in turn, so that a busy machine slows them alike."""

import time
from collections.abc import Callable


def best_times(*calls: Callable[[], object], rounds: int) -> list[float]:
    """Return the shortest time of each call, in seconds."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for index, call in enumerate(calls):
            began = time.perf_counter()
            call()
            best[index] = min(best[index], time.perf_counter() - began)
    return best
