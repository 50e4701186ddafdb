"""ARMAX fits, against SIPPY's: python -m benchmarks.sysid"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import signal
from sippy_unipi import system_identification

from benchmarks.timing import best_times, verdict
from morisonkit import flume
from morisonkit._core.checks import FloatArray
from morisonkit.sysid import fit_armax, identify

A, B, C = [1, -2.0, 1.9, -1.1, 0.4], [1.0, 0.5, -0.3, 0.2], [1, 0.6, 0.2]
ORDERS = (4, 4, 2, 1)


def known_record(size: int) -> tuple[FloatArray, FloatArray]:
    """Return a white input, and the output of the known model."""
    u, e = np.random.default_rng(0).standard_normal((2, size))
    return u, signal.lfilter([0, *B], A, u) + signal.lfilter(C, A, 0.5 * e)


def sippy(u: FloatArray, y: FloatArray) -> Any:
    """Fit the same model with SIPPY, whose delay of 0 is one sample."""
    return system_identification(y, u, "ARMAX", ARMAX_orders=[4, 4, 2, 0], ARMAX_mod="ILLS")


def one_step_rms(u: FloatArray, y: FloatArray, a: Any, b: Any, c: Any) -> float:
    """Return the prediction error of a model, by the same formula for both programs."""
    return float(np.std((signal.lfilter(a, c, y) - signal.lfilter([0, *b], c, u))[100:]))


def main() -> None:
    u, y = known_record(45_000)
    ours, theirs = fit_armax(u, y, ORDERS), sippy(u, y)
    parts = (theirs.DENOMINATOR, theirs.NUMERATOR, theirs.NUMERATOR_H)
    own = one_step_rms(u, y, ours.a, ours.b, ours.c)
    peer = one_step_rms(u, y, *(part[0][0] for part in parts))
    print(f"Prediction error: {own:.6f} against SIPPY's {peer:.6f}")
    verdict("fit_armax, prediction error over SIPPY's", own / peer, most=1)

    flaws = flume.Imperfections(noise=0.02, force_noise=0.03)
    sea = flume.simulate("rough-210-fixed", flaws, duration=2250)
    long = known_record(450_000)
    # Each call gets a new copy of the sea, so that its time includes the search for faults.
    short, peer, tenfold, chosen = best_times(
        lambda: fit_armax(u, y, ORDERS),
        lambda: sippy(u, y),
        lambda: fit_armax(*long, ORDERS),
        lambda: identify(replace(sea)),
        rounds=7,
    )
    print(f"45,000 samples: {1000 * short:.0f} ms against {peer:.2f} s")
    print(f"450,000 samples: {1000 * tenfold:.0f} ms; all of identify on 90,000: {chosen:.2f} s")
    verdict("fit_armax, times as fast as SIPPY", peer / short, least=50)
    verdict("fit_armax, time for ten times the samples", tenfold / short, most=13)
    verdict("identify on 90,000 samples, in SIPPY fits", chosen / peer, most=1)


if __name__ == "__main__":
    main()
