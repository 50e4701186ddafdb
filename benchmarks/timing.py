"""Timing several programs in turn, so that a busy machine slows them all equally."""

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


def verdict(what: str, ratio: float, *, least: float = 0, most: float = float("inf")) -> None:
    """Print a ratio beside its target, in the form that `python -m benchmarks` collects."""
    target = f"at least {least:g}×" if least else f"at most {most:g}×"
    outcome = "met" if least <= ratio <= most else "MISSED"
    print(f"=> {what} | {ratio:.3g}× | {target} | {outcome}", flush=True)
