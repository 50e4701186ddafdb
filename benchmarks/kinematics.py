"""Wave theories, against WAFO, Raschii and a direct sum: python -m benchmarks.kinematics"""

import warnings

import numpy as np
import raschii

from benchmarks.timing import best_times, verdict
from morisonkit._core.checks import GRAVITY, FloatArray
from morisonkit.kinematics import StokesWave, StreamWave, from_elevation, wavenumber

with warnings.catch_warnings(action="ignore", category=UserWarning):  # It warns of optional parts.
    from wafo.wave_theory.dispersion_relation import w2k

DEPTH, Z = 5.0, -1.5


def report(job: str, times: list[float], accuracy: str, target: float) -> None:
    own, peer = (1000 * each for each in times)
    print(f"{job}: {own:.3g} ms against {peer:.4g} ms; {accuracy}")
    verdict(f"{job}, times as fast as the peer", peer / own, least=target)


def wavenumbers() -> None:
    omega = np.random.default_rng(0).uniform(0.05, 10, 1_000_000)
    calls = (lambda: wavenumber(omega, DEPTH), lambda: w2k(omega, h=DEPTH, g=GRAVITY)[0])
    own, peer = (
        np.abs(GRAVITY * k * np.tanh(k * DEPTH) / omega**2 - 1).max() for k in (c() for c in calls)
    )
    report(
        "10⁶ wavenumbers", best_times(*calls, rounds=7), f"residual {own:.1e} against {peer:.1e}", 4
    )


def stokes() -> None:
    height, period = np.random.default_rng(0).uniform([0.1, 3], [1.5, 6], (1000, 2)).T

    def ours() -> FloatArray:
        return StokesWave(height, period, DEPTH).wavelength

    def theirs() -> FloatArray:
        waves = zip(height, period, strict=True)
        return np.array([raschii.StokesWave(h, DEPTH, period=t, N=5).length for h, t in waves])

    agreement = f"wavelengths agree to {np.abs(ours() / theirs() - 1).max():.1e}"
    report("1,000 Stokes waves", best_times(ours, theirs, rounds=3), agreement, 20)


def stream() -> None:
    def ours() -> float:
        return StreamWave(1.5, 5.9, DEPTH, terms=20).wavelength

    def theirs() -> float:
        return raschii.FentonWave(1.5, DEPTH, period=5.9, N=20).length

    agreement = f"wavelengths agree to {abs(ours() / theirs() - 1):.1e}"
    report("One stream-function wave", best_times(ours, theirs, rounds=7), agreement, 20)


def wheeler() -> None:
    """Ten minutes at 40 Hz. The sea is periodic, so that the direct sum is exact."""
    time, held = np.arange(24_000) / 40, np.arange(1, 1201)  # The components up to 2 Hz.
    frequency, spectrum = held / 600, np.zeros(12_001, dtype=complex)
    shape = frequency**-2.5 * np.exp(-0.625 * (5.9 * frequency) ** -4) * (frequency < 1)
    spectrum[held] = shape * np.exp(2j * np.pi * np.random.default_rng(0).random(held.size))
    eta = np.fft.irfft(spectrum)
    eta *= 1.5 / (4 * eta.std())

    def ours() -> FloatArray:
        return from_elevation(eta, 40, depth=DEPTH, z=Z, lowpass=2).u

    def theirs() -> FloatArray:
        a, omega = 2 * np.fft.rfft(eta)[held] / eta.size, 2 * np.pi * frequency
        k, level = wavenumber(omega, DEPTH), (Z + DEPTH) / (1 + eta / DEPTH)
        terms = np.cosh(np.outer(level, k)) * np.cos(np.outer(time, omega) + np.angle(a))
        return terms @ (np.abs(a) * omega / np.sinh(k * DEPTH))

    exact = theirs()
    error = np.abs(ours() - exact)[1200:-1200].max() / exact.std()
    accuracy = f"largest difference {error:.3%} of σ, more than 30 s from the ends"
    report("Wheeler velocity, 24,000 samples", best_times(ours, theirs, rounds=7), accuracy, 50)


if __name__ == "__main__":
    for benchmark in (wavenumbers, stokes, stream, wheeler):
        benchmark()
