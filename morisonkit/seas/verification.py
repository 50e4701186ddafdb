"""Checking a record against a spectrum: by its own spectrum, autocorrelation and distribution."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import fft, signal, special

from morisonkit._core.checks import FloatArray, series
from morisonkit._core.messages import InputError
from morisonkit._core.summary import aligned, remarks
from morisonkit.data import Record
from morisonkit.data.record import check_record
from morisonkit.data.selection import missing_role
from morisonkit.seas.spectra import SeaSpectrum, check_spectrum
from morisonkit.seas.synthesis import bin_variances

LEAST_PERIODS = 20
LONGEST_LAG = 40  # Peak periods.
DEVIATIONS = 5  # A limit is this many standard deviations of a Gaussian sea's own scatter.
LABELS = {
    "hm0": "Hm0, relative error",
    "spectrum": "Share of the variance misplaced",
    "autocorrelation": "Autocorrelation, largest error",
    "skewness": "Skewness",
    "kurtosis": "Kurtosis less 3",
}


@dataclass(frozen=True, eq=False, repr=False)
class Verification:
    """A record beside the Gaussian sea that it should be.

    `checks` has a row for each test: its `value`, and the `limit` that chance allows a record of
    this length. `spectrum`, `autocorrelation` and `distribution` (the probability density of η)
    each have the columns `record` and `target`. There is a warning for each test that failed.
    """

    checks: pd.DataFrame
    spectrum: pd.DataFrame
    autocorrelation: pd.DataFrame
    distribution: pd.DataFrame
    warnings: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether every value is within its limit."""
        return not self.warnings

    def __repr__(self) -> str:
        return f"{aligned(check_rows(self))}\n{remarks(self.warnings)}".rstrip()


def verify(record: Record, spectrum: SeaSpectrum) -> Verification:
    """Test whether a record's `eta` could be a Gaussian sea with this spectrum.

    The record's spectrum is the Fourier transform of its autocorrelation, under Parzen's window.

    >>> from morisonkit.seas import jonswap, synthesise
    >>> record = synthesise(jonswap(4, 10))
    >>> verify(record, jonswap(4, 10)).passed, verify(record, jonswap(4, 9)).passed
    (True, False)
    """
    check_record(record)
    check_spectrum(spectrum)
    if "eta" not in record:
        raise missing_role(record, "eta")
    eta, rate = series("elevation", record["eta"]), record.rate
    if not can_verify(record, spectrum):
        raise InputError(
            f"A check needs {LEAST_PERIODS} peak periods of waves, which is "
            f"{LEAST_PERIODS * spectrum.tp:.3g} s. Give a longer record."
        )
    eta, n, m0 = eta - eta.mean(), eta.size, (spectrum.hm0 / 4) ** 2
    lags = max(2, min(n // 5, round(LONGEST_LAG * spectrum.tp * rate)))
    size = fft.next_fast_len(n + lags, real=True)
    own = fft.irfft(np.abs(fft.rfft(eta, size)) ** 2, size)[:lags] / (n - np.arange(lags))
    target = fft.irfft(bin_variances(spectrum, 4 * lags, rate))[:lags] * 2 * lags
    window = signal.windows.parzen(2 * lags - 1)[lags - 1 :]
    frequency = fft.rfftfreq(2 * lags, 1 / rate)
    # The target is smoothed alike, so that the window is not blamed on the record.
    found, smoothed = (2 / rate * fft.hfft(r * window, 2 * lags)[: lags + 1] for r in (own, target))
    x, rho = eta / eta.std(), target / m0
    scatter = {power: np.sqrt(abs(2 * np.sum(rho**power) - 1) / n) for power in (2, 3, 4)}
    squares = x * x
    checks = {
        "hm0": (eta.std() / np.sqrt(m0) - 1, 0.005 + DEVIATIONS * scatter[2] / np.sqrt(2)),
        "spectrum": (
            np.trapezoid(np.abs(found - smoothed), frequency) / (2 * m0),
            0.005 + np.sqrt(lags / n) * 0.3 + DEVIATIONS * scatter[2] / 2,
        ),
        "autocorrelation": (np.abs(own / own[0] - rho).max(), 0.01 + DEVIATIONS * scatter[2]),
        "skewness": (np.mean(squares * x), DEVIATIONS * np.sqrt(6) * scatter[3]),
        "kurtosis": (np.mean(squares * squares) - 3, DEVIATIONS * np.sqrt(24) * scatter[4]),
    }
    edges = np.linspace(-4.5, 4.5, 37) * np.sqrt(m0)
    counts = np.histogram(eta, edges.size - 1, (edges[0], edges[-1]))[0]
    shares = np.array([counts / n, np.diff(special.ndtr(edges / np.sqrt(m0)))])
    return Verification(
        pd.DataFrame(list(checks.values()), list(checks), ["value", "limit"]),
        _pair("frequency", frequency, found, spectrum.density(frequency)),
        _pair("lag", np.arange(lags) / rate, own / own[0], rho),
        _pair("eta", (edges[1:] + edges[:-1]) / 2, *shares / (edges[1] - edges[0])),
        tuple(
            f"The record fails a check. {LABELS[name]}: {value:.2g}, where a Gaussian sea of this "
            f"spectrum stays within {limit:.2g}. Compare the curves, or try another record."
            for name, (value, limit) in checks.items()
            if abs(value) > limit
        ),
    )


def can_verify(record: Record, spectrum: SeaSpectrum) -> bool:
    """Say whether a record moves, and is long enough for the limits to mean something."""
    long = record.time.size >= LEAST_PERIODS * spectrum.tp * record.rate * (1 - 1e-9)
    return bool(long and np.ptp(record["eta"]) > 0)


def check_rows(result: Verification) -> list[list[str]]:
    """Return the checks as text, headings first."""
    return [["Check of the record", "Value", "Limit"]] + [
        [label, f"{value:z.3f}", f"{limit:.3f}"]
        for label, (value, limit) in zip(LABELS.values(), result.checks.to_numpy(), strict=True)
    ]


def _pair(name: str, index: FloatArray, record: FloatArray, target: FloatArray) -> pd.DataFrame:
    return pd.DataFrame({"record": record, "target": target}, pd.Index(index, name=name))
