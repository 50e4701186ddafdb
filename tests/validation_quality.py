"""Sweeps of the automatic judgements on simulated seas: python -m tests.validation_quality

It prints the figures of docs/quality.md. The tests run smaller sweeps with the same functions.
"""

from functools import partial
from itertools import product

import numpy as np

from morisonkit import data
from morisonkit.data.signal import peak_frequency


def peaked(f, gamma=1.0, tail=5):
    """Return JONSWAP's shape for a peak at f = 1, with any power of the tail and unit area."""
    f = f.clip(0.05)
    width = np.where(f < 1, 0.07, 0.09)
    shape = f**-tail * np.exp(-tail / 4 * f**-4.0) * gamma ** np.exp(-((f - 1) ** 2) / 2 / width**2)
    return shape / shape.sum()


SPECTRA = {
    "Pierson-Moskowitz": peaked,
    "JONSWAP 3.3": lambda f: peaked(f, 3.3),
    "JONSWAP 7": lambda f: peaked(f, 7),
    "two equal peaks": lambda f: peaked(f, 5) + peaked(f / 2.5, 2),
    "swell and a small sea": lambda f: peaked(f, 5) + 0.15 * peaked(f / 4, 2),
    "broad": lambda f: peaked(f, tail=4),
    "flat": lambda f: 1.0 * ((f > 0.4) & (f < 1.8)),
}


def sea(name, samples, periods, seed, *, filtered=False):
    """Return a Gaussian sea of unit variance, with so many `samples` in each peak period.

    Unless it is `filtered`, its components reach 20 times the peak frequency or more, and those
    above half of the rate are aliased. It is a part of a longer record, so its ends do not match.
    """
    random, size = np.random.default_rng(seed), int(samples * periods)
    fine = 1 if filtered else int(np.ceil(40 / samples))
    length = 1 << int(1.1 * size * fine).bit_length()
    f = np.fft.rfftfreq(length, 1 / (samples * fine))
    amplitude = np.sqrt(SPECTRA[name](f)) * (f < 0.4 * samples if filtered else 1)
    eta = np.fft.irfft(amplitude * (random.normal(size=(f.size, 2)) @ [1, 1j]))[::fine][:size]
    return (eta - eta.mean()) / eta.std()


def plain_count(eta):
    """Return the number of waves between all of the up-crossings of the mean."""
    above = eta >= eta.mean()
    return int(np.sum(above[1:] & ~above[:-1])) - 1


def count(eta):
    return len(data.split_waves(np.arange(eta.size), eta))


def sine(samples, periods, seed):
    """Return a regular wave of unit variance. For an odd seed, no two waves have equal samples."""
    random = np.random.default_rng(seed)
    period, phase = samples * (1 + seed % 2 * random.uniform(0, 0.01)), random.uniform(0, 2 * np.pi)
    return 2**0.5 * np.sin(2 * np.pi * np.arange(samples * periods + 1) / period + phase)


def with_noise(eta, size, seed):
    return eta + size * np.random.default_rng([seed, 1]).normal(size=eta.size)


def mixed(samples, periods, seed):
    """Return each spectrum and a sine in turn, with noise of 0, 2% and 10% in turn."""
    name = [*SPECTRA, "sine"][seed % 8]
    if name == "sine":
        eta = sine(samples, periods, seed // 8)
    else:
        eta = sea(name, samples, periods, seed, filtered=seed // 8 % 2)
    return with_noise(eta, (0, 0.02, 0.1)[seed % 3], seed)


def kinds(eta):
    result = data.inspect(data.Record(np.arange(eta.size), {"eta": eta}))
    return {finding.kind for finding in result.findings}


def with_fault(fault, eta, samples, seed):
    """Return a record with one of `FAULTS`. Their sizes are in standard deviations."""
    index = np.arange(eta.size)
    after = (index - np.random.default_rng(seed).integers(eta.size // 5, eta.size // 2)) / samples
    if fault.startswith("still"):  # The waves grow over two periods.
        waves = np.concatenate([np.zeros(int(fault.split()[-2]) * samples), eta])
        waves[-eta.size :] *= (index / 2 / samples).clip(max=1)
        return with_noise(waves, 0.005, seed)
    return {
        "spike of 2σ": eta + 2 * (after == 0),
        "spike of 5σ": eta + 5 * (after == 0),
        "spike of 20σ": eta + 20 * (after == 0),
        "jump of 3σ": eta + 3 * (after >= 0),
        "drift of 1σ": eta + index / eta.size,
        "stuck for 3 periods": np.where((after >= 0) & (after < 3), eta[after == 0], eta),
        "dead for 6 periods": np.where(abs(after) < 3, with_noise(0 * eta, 0.005, seed), eta),
        "clipped at 1.2σ": eta.clip(max=1.2),
    }[fault]


FAULTS = {
    "spike of 2σ": "spike",
    "spike of 5σ": "spike",
    "spike of 20σ": "spike",
    "jump of 3σ": "jump",
    "drift of 1σ": "drift",
    "still for 5 periods": "still water",
    "still for 300 periods": "still water",
    "stuck for 3 periods": "flat line",
    "dead for 6 periods": "flat line",
    "clipped at 1.2σ": "clipping",
}
RATES = (4, 5, 7, 10, 14, 20, 40, 200)


def row(label, measure):
    print(f"| {label} |", " | ".join(str(measure(samples)) for samples in RATES), "|")


def count_error(name, samples, noise, seeds=3):
    """Return the mean error in per cent, against plain up-crossing of the sea without its noise."""
    seas = [sea(name, samples, 150, seed) for seed in range(seeds)]
    counted = sum(count(with_noise(eta, noise, seed)) for seed, eta in enumerate(seas))
    return round(100 * (counted / sum(map(plain_count, seas)) - 1))


def miscounted_seas(samples, seeds):
    """Return how many seas with no noise are more than 1% from plain up-crossing."""
    cases = enumerate(product(SPECTRA, (15, 60, 250), (False, True), range(seeds)))
    seas = (sea(name, samples, n, seed, filtered=f) for seed, (name, n, f, _) in cases)
    return sum(abs(count(eta) / plain_count(eta) - 1) > 0.01 for eta in seas)


def miscounted_sines(samples, noise, seeds):
    sines = (with_noise(sine(samples, 50, 2 * seed), noise, seed) for seed in range(seeds))
    return sum(count(eta) not in (49, 50) for eta in sines)


def found(fault, samples, seeds):
    """Return in how many records a fault is found as what it is."""
    records = (with_fault(fault, mixed(samples, 60, s), samples, s) for s in range(seeds))
    return sum(FAULTS[fault] in kinds(eta) for eta in records)


def false_alarms(samples, seeds):
    """Return how many valid records have a finding other than a low rate. Half are rounded."""
    records = (mixed(samples, (8, 30, 120)[s // 3 % 3], s) for s in range(seeds))
    rounded = ((30 * eta).round() if s // 4 % 2 else eta for s, eta in enumerate(records))
    return sum(bool(kinds(eta) - {"low rate"}) for eta in rounded)


def false_drag_spikes(samples, seeds):
    flows = (sea("JONSWAP 3.3", samples, 60, seed, filtered=seed % 2) for seed in range(seeds))
    return sum("spike" in kinds(u * abs(u) + samples / 25 * np.gradient(u)) for u in flows)


def peak_range(samples, seeds):
    """Return the range of the estimated peak frequency over the true one, with noise of 30%."""
    seas = (sea(name, samples, 100, s) for name in list(SPECTRA)[:3] for s in range(seeds))
    peaks = [samples * peak_frequency(with_noise(eta, 0.3, 0), 1) for eta in seas]
    return f"{min(peaks):.2f} to {max(peaks):.2f}"


def kept_by_lowpass(name):
    """Return the per cent of a sea's variance that the automatic low-pass keeps."""
    eta = sea(name, 40, 300, 0)
    return round(100 * float(data.lowpass(eta, 40, data.choose_lowpass(eta, 40)).var()), 1)


if __name__ == "__main__":
    row("Samples in a peak period", str)
    row("Seas with no noise that are more than 1% out, of 126", partial(miscounted_seas, seeds=3))
    for name, noise in product(["Pierson-Moskowitz", "swell and a small sea"], [0.02, 0.1, 0.3]):
        row(f"{name}, noise {noise}: error in %", partial(count_error, name, noise=noise))
    for noise in (0.1, 0.3):
        row(f"Sines, noise {noise}, of 50", partial(miscounted_sines, noise=noise, seeds=50))
    row("False alarms, of 72", partial(false_alarms, seeds=72))
    row("False spikes in drag, of 24", partial(false_drag_spikes, seeds=24))
    row("Low rate, of 24", lambda n: sum("low rate" in kinds(mixed(n, 60, s)) for s in range(24)))
    for fault in FAULTS:
        row(f"{fault}: found, of 24", partial(found, fault, seeds=24))
    row("Peak frequency over the true one", partial(peak_range, seeds=4))
    print("Variance that the low-pass keeps:", {name: kept_by_lowpass(name) for name in SPECTRA})
