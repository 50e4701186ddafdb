"""Print the figures in docs/system-id.md: python -m tests.validation_sysid [PART...]"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import signal

from morisonkit import flume, sysid
from morisonkit.data import differentiate, read_record
from tests.reference import ROOT

DATA = ROOT.parent / "shared" / "data"
NOISE = flume.Imperfections(noise=0.02, force_noise=0.03)
A, B, C = [1, -2.0, 1.9, -1.1, 0.4], [1.0, 0.5, -0.3, 0.2], [1, 0.6, 0.2]
ORDERS = (4, 4, 2, 1)


def known_record(size, seed=0):
    """A white input, and the output of a known ARMAX model."""
    u, e = np.random.default_rng(seed).standard_normal((2, size))
    return u, signal.lfilter([0, *B], A, u) + signal.lfilter(C, A, 0.5 * e)


def misses(model):
    """How far each parameter is from the truth, in its own standard errors."""
    table = model.to_frame()
    return ((table["value"] - [*A[1:], *B, *C[1:]]) / table["error"]).to_numpy()


def ceiling(clean, force):
    """The fit of a linear regression on the true u and du/dt, made on the second half itself."""
    half = force.size // 2
    terms = np.column_stack([clean["u"], differentiate(clean["u"], clean.rate)])[half:]
    left = force[half:] - terms @ np.linalg.lstsq(terms, force[half:])[0]
    return 100 * (1 - left.std() / force[half:].std())


def reference_records():
    osu = [DATA / "osu-flume" / "random" / name for name in ("wg7.txt", "u1.txt")]
    ntnu = read_record(DATA / "ntnu-section" / "2012.csv", columns={"eta": "WP_3", "force": "Fy"})
    sleeve = {"force": "M1N1FDxi+M1N1FIxi"}
    for name in ("irregular", "current"):
        record = read_record(DATA / "hydrodyn" / f"pile_{name}.HD.out", columns=sleeve)
        yield f"HydroDyn {name}, total", record, {"output": "total_force"}
        yield f"HydroDyn {name}, per metre", record, {}
    yield "NTNU", ntnu, {}
    yield "OSU", read_record(*osu), {"output": "u"}
    yield "OSU below 1 Hz", read_record(*osu), {"output": "u", "lowpass": 1.0}


def scores(result):
    return {**result.fits, "one step": result.fit_one_step}


def print_recovery():
    print("Largest error on 45,000 samples:", abs(misses(fit_known(45_000, 0))).max().round(2))
    models = [fit_known(45_000, seed) for seed in range(200)]
    z = np.array([misses(model) for model in models])
    print(
        f"200 records: rms error {np.sqrt(np.mean(z**2)):.2f}, beyond 3 {np.mean(abs(z) > 3):.2%}"
    )
    for name in ("whiteness", "independence"):
        print(name, "below 0.05:", np.mean([getattr(model, name) < 0.05 for model in models]))


def fit_known(size, seed):
    return sysid.fit_armax(*known_record(size, seed), ORDERS)


def print_flume():
    for duration in (2250, 600):
        rows = []
        for seed in range(10):
            clean, record = (
                flume.simulate("rough-210-fixed", flaws, seed=seed, duration=duration)
                for flaws in (None, NOISE)
            )
            raw = sysid.identify(record, orders=ORDERS, band="linear")
            rows.append(
                {"ceiling": ceiling(clean, record["force"]), **scores(sysid.identify(record))}
                | {f"raw {name}": fit for name, fit in scores(raw).items()}
            )
        print(duration, "s", pd.DataFrame(rows).agg(["mean", "min", "max"]).round(1).T, sep="\n")


def print_records():
    for name, record, options in reference_records():
        result = sysid.identify(record, **options)
        fits = [f"{fit:.1f}" for fit in scores(result).values()]
        print(name, *fits, result.armax.orders, f"{result.armax.rate:.2g} Hz", sep=" | ", end=" | ")
        print(f"{result.lead:.2g} s", result.verdict, sep=" | ")
        left = (result.series["measured"] - result.series["armax"])[record.time > result.split]
        frequency, density = signal.periodogram(left[np.isfinite(left)], record.rate)
        print(
            f"    Of ARMAX's error, {density[frequency < 0.2].sum() / density.sum():.0%} < 0.2 Hz"
        )


def print_peaks():
    flaws = replace(NOISE, shedding=1)
    runs = [flume.simulate("rough-210-fixed", flaws, seed=n, duration=2250) for n in range(5)]
    results = [sysid.identify(run, output=role) for run in runs for role in ("force", "lift")]
    table = sysid.compare_peaks(results).assign(best=[max(r.fits.values()) for r in results])
    by_output = table.drop(columns=["run", "measured", "trusted"]).groupby("output")
    print(by_output.agg(["mean", "min", "max"]).round(1).T)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("recovery", "flume", "records", "peaks"):
        globals()[f"print_{part}"]()
