"""Splitting 10⁶ samples into waves, against MHKiT: python -m benchmarks.split_waves"""

from functools import partial

import numpy as np
from mhkit.utils import heights, periods, upcrossing

from benchmarks.timing import best_times, verdict
from morisonkit._core.checks import FloatArray
from morisonkit.data import split_waves

SAMPLES = 1_000_000
RATES = (4, 10, 40, 100)  # Hz. MHKiT's time grows with the number of waves, so the rate matters.


def sea(rate: float) -> FloatArray:
    """Return a simulated Pierson-Moskowitz sea with a peak period of 5.9 s."""
    frequency = np.fft.rfftfreq(SAMPLES, 1 / rate).clip(0.01)
    amplitude = frequency**-2.5 * np.exp(-0.625 * (5.9 * frequency) ** -4) * (frequency < 1)
    phase = np.random.default_rng(0).uniform(0, 2 * np.pi, frequency.size)
    eta = np.fft.irfft(amplitude * np.exp(1j * phase))
    return (eta - eta.mean()) / eta.std()


def ours(time: FloatArray, eta: FloatArray) -> tuple[FloatArray, FloatArray]:
    waves = split_waves(time, eta)
    return waves.height, waves.period


def theirs(time: FloatArray, eta: FloatArray) -> tuple[FloatArray, FloatArray]:
    crossings = upcrossing(time, eta)
    return heights(time, eta, crossings), periods(time, eta, crossings)


def floor(time: FloatArray, eta: FloatArray) -> object:
    """Do the least possible work: check the time, and find the mean, crossings and extremes."""
    above = eta > eta.mean()
    return (time[1:] > time[:-1]).all(), np.flatnonzero(np.diff(above)), eta.max(), eta.min()


def main() -> None:
    for rate in RATES:
        record = np.arange(SAMPLES) / rate, sea(rate)
        calls = (partial(call, *record) for call in (ours, theirs, floor))
        own, peer, least = best_times(*calls, rounds=15)
        print(
            f"{rate:3} Hz: {1000 * own:.1f} ms against {1000 * peer:.0f} ms, {peer / own:.0f}× as "
            f"fast (bare passes {peer / least:.0f}×); "
            f"{ours(*record)[0].size} waves against {theirs(*record)[0].size}"
        )
        verdict(f"split_waves at {rate} Hz, times as fast as MHKiT", peer / own, least=30)


if __name__ == "__main__":
    main()
