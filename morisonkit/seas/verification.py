"""Testing a record against a spectrum, by its own spectrum, autocorrelation and distribution."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import fft, signal, special

from morisonkit._core.checks import FloatArray, series
from morisonkit._core.messages import InputError, Message
from morisonkit._core.summary import Listing, Summary
from morisonkit.data import Record
from morisonkit.data.record import check_record
from morisonkit.data.selection import missing_role
from morisonkit.seas.spectra import SeaSpectrum, check_spectrum
from morisonkit.seas.synthesis import bin_variances

LEAST_PERIODS = 20  # Of the peak. The formulas for the scatter assume a record of many waves.
# The longest lag sets the resolution of the spectrum. It is at most so many peak periods, and at
# most a fifth of the record, so that each lag is an average of many products.
LONGEST_LAG, LAGS_IN_A_RECORD = 40, 5
# A limit is about this many standard deviations of the statistic in a Gaussian sea. The kurtosis
# and the error of the spectrum have long upper tails, so about 1 valid record in 1,000 fails,
# which is far more than a normal distribution would give. docs/seas.md has the measured rates.
DEVIATIONS = 5
# Added to a limit, so that it does not fall to zero for a very long record. Sampling may lose 1%
# of the variance, which is 0.5% of Hm0.
MARGIN = 0.005
# With a Parzen window, a spectral estimate has the relative variance 0.54 lags / samples. On
# average, that noise moves this share of the variance, times √(lags / samples).
SPECTRUM_NOISE = 0.3
_BIN_EDGES = np.linspace(-4.5, 4.5, 37)  # Of the histogram, in standard deviations.
LABELS = {
    "hm0": "Hm0, relative error",
    "spectrum": "Share of the variance at wrong frequencies",
    "autocorrelation": "Autocorrelation, largest error",
    "skewness": "Skewness",
    "kurtosis": "Kurtosis minus 3",
}


@dataclass(frozen=True, eq=False, repr=False)
class Verification:
    """A record compared with a Gaussian sea of the target spectrum. `verify` returns it.

    Attributes
    ----------
    checks : DataFrame
        A row for each test. It has the `value` of the statistic, and the `limit` that allows for
        the random scatter in a record of this length.
    spectrum : DataFrame
        The spectral density in m²/Hz, against the frequency in Hz. This table and the next two
        have the columns `record` and `target`.
    autocorrelation : DataFrame
        The correlation coefficient, against the lag in s.
    distribution : DataFrame
        The probability density in 1/m, against the elevation in m.
    warnings : tuple of str
        One for each test that failed.

    Examples
    --------
    >>> from morisonkit.seas import jonswap, synthesise
    >>> list(verify(synthesise(jonswap(4, 10), duration=600), jonswap(4, 10)).checks.index)
    ['hm0', 'spectrum', 'autocorrelation', 'skewness', 'kurtosis']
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
        return summarise(self).text()


def verify(record: Record, spectrum: SeaSpectrum) -> Verification:
    """Test whether a record could come from a Gaussian sea with a given spectrum.

    The record's spectrum is the Fourier transform of its autocorrelation, with a Parzen window.
    This is a statistical test: about 1 valid record in 1,000 fails it by chance.

    Parameters
    ----------
    record : Record
        It must have the elevation `eta`, with no gaps, for at least 20 peak periods.
    spectrum : SeaSpectrum
        The target.

    Returns
    -------
    Verification

    Examples
    --------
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
            f"{LEAST_PERIODS * spectrum.tp:.3g} s. Give a longer record.",
            code="too-short",
        )
    eta, n, m0 = eta - eta.mean(), eta.size, (spectrum.hm0 / 4) ** 2
    lags = max(2, min(n // LAGS_IN_A_RECORD, round(LONGEST_LAG * spectrum.tp * rate)))
    # The autocovariances. Each transform is longer than its lags, so that they do not wrap round.
    size = fft.next_fast_len(n + lags, real=True)
    own = fft.irfft(np.abs(fft.rfft(eta, size)) ** 2, size)[:lags] / (n - np.arange(lags))
    target = fft.irfft(bin_variances(spectrum, 4 * lags, rate))[:lags] * 2 * lags
    window = signal.windows.parzen(2 * lags - 1)[lags - 1 :]
    frequency = fft.rfftfreq(2 * lags, 1 / rate)
    # The target gets the same window, so that the smoothing does not count as an error.
    found, smoothed = (2 / rate * fft.hfft(r * window, 2 * lags)[: lags + 1] for r in (own, target))
    x, rho = eta / eta.std(), target / m0
    # In a Gaussian sea, the standardised moment of order p has the variance p! Σρᵖ / n.
    scatter = {power: np.sqrt(abs(2 * np.sum(rho**power) - 1) / n) for power in (2, 3, 4)}
    squares = x * x
    checks = {
        "hm0": (eta.std() / np.sqrt(m0) - 1, MARGIN + DEVIATIONS * scatter[2] / np.sqrt(2)),
        "spectrum": (
            np.trapezoid(np.abs(found - smoothed), frequency) / (2 * m0),
            MARGIN + np.sqrt(lags / n) * SPECTRUM_NOISE + DEVIATIONS * scatter[2] / 2,
        ),
        "autocorrelation": (np.abs(own / own[0] - rho).max(), 2 * MARGIN + DEVIATIONS * scatter[2]),
        "skewness": (np.mean(squares * x), DEVIATIONS * np.sqrt(6) * scatter[3]),
        "kurtosis": (np.mean(squares * squares) - 3, DEVIATIONS * np.sqrt(24) * scatter[4]),
    }
    edges = _BIN_EDGES * np.sqrt(m0)
    counts = np.histogram(eta, edges.size - 1, (edges[0], edges[-1]))[0]
    shares = np.array([counts / n, np.diff(special.ndtr(_BIN_EDGES))])
    return Verification(
        pd.DataFrame(list(checks.values()), list(checks), ["value", "limit"]),
        _pair("frequency", frequency, found, spectrum.density(frequency)),
        _pair("lag", np.arange(lags) / rate, own / own[0], rho),
        _pair("eta", (edges[1:] + edges[:-1]) / 2, *shares / (edges[1] - edges[0])),
        tuple(
            Message(
                f"The record fails a check. {LABELS[name]}: {value:.3g}, where the limit for a "
                f"Gaussian sea of this spectrum is {limit:.3g}. About 1 valid record in 1,000 "
                "fails by chance. Compare the curves, or try another record.",
                code="failed-check",
            )
            for name, (value, limit) in checks.items()
            if abs(value) > limit
        ),
    )


def can_verify(record: Record, spectrum: SeaSpectrum) -> bool:
    """Say whether a record is not constant, and is long enough for the limits to hold."""
    least = LEAST_PERIODS * spectrum.tp * record.rate * (1 - 1e-9)  # Allows for rounding error.
    return bool(record.time.size >= least and np.ptp(record["eta"]) > 0)


def summarise(result: Verification) -> Summary:
    """Return the checks and their warnings, for a reader."""
    title = "The record compared with a Gaussian sea"
    return Summary(title=title, tables=[checks_table("", result)], warnings=result.warnings)


def checks_table(caption: str, result: Verification) -> Listing:
    """Return each check with its value and its limit."""
    rows = [
        [label, f"{value:z.3f}", f"{limit:.3f}"]
        for label, (value, limit) in zip(LABELS.values(), result.checks.to_numpy(), strict=True)
    ]
    return Listing(caption, [["Check", "Value", "Limit"], *rows])


def _pair(name: str, index: FloatArray, record: FloatArray, target: FloatArray) -> pd.DataFrame:
    return pd.DataFrame({"record": record, "target": target}, pd.Index(index, name=name))
