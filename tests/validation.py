"""Print the figures in docs/validation.md: python -m tests.validation [PART...]"""

import sys

import numpy as np
import pandas as pd

from morisonkit.coefficients import error_budget, fit
from morisonkit.data import Record, inspect, lowpass, peak_scores, read_record, split_waves
from morisonkit.flume import Imperfections, Run, simulate
from morisonkit.kinematics import StokesWave, StreamWave, from_elevation, from_record
from morisonkit.kinematics.fields import THEORIES
from tests.reference import ROOT, SumOfWaves, morison, noisy

DATA = ROOT.parent / "shared" / "data"
TRUTH = (0.83, 1.61)


def noisy_sea(seed, current=0.0):
    """Ten minutes at 40 Hz, with 2% noise on u and 3% on the force."""
    sea = SumOfWaves(seed, duration=600, rate=40, current=current, count=200)
    table, random = sea.table(), np.random.default_rng(seed)
    channels = {"u": noisy(table.u, 0.02, random), "force": noisy(table.force, 0.03, random)}
    return Record(table.time, {"eta": table.eta, **channels})


def median_errors(seeds, current, **options):
    """Each method's median error in per cent. No solution counts as an infinite error."""
    records = (noisy_sea(seed, current) for seed in range(seeds))
    fits = (fit(record, diameter=0.21, intervals=False, **options) for record in records)
    errors = [
        (each.to_frame()[["cd", "cm"]] / list(TRUTH) - 1).abs().fillna(np.inf) for each in fits
    ]
    return 100 * pd.concat(errors).groupby(level=0, sort=False).median()


def quick_table(seed, duration, rate, current, diameter):
    """The table of a `SumOfWaves`, with each phase split into whole seconds and the rest."""
    sea = SumOfWaves(seed, duration=1, rate=rate, current=current, count=200)
    seconds = np.exp(-1j * np.outer(np.arange(duration), sea.omega))
    speed = (sea.omega - sea.k * current) * np.cosh(3.5 * sea.k) / np.sinh(5 * sea.k)
    eta, u, a = (
        (seconds @ (sea.amplitude * factor * np.exp(1j * sea.theta)).T).real.ravel()
        for factor in (1, speed, -1j * sea.omega * speed)
    )
    force = morison(u + current, a, diameter, *TRUTH)
    time = np.arange(eta.size) / rate
    return pd.DataFrame({"time": time, "eta": eta, "u": u + current, "force": force})


def coverage(trials, rate=40, *, current=0.0, duration=600, diameter=0.21, noise=0.1, **options):
    """The share of seas in which each interval holds the truth, of those in which it exists.

    Each has exact u, and `noise` on the force from 0.1 to 0.4 Hz.
    """

    def record(seed):
        table = quick_table(seed, duration, rate, current, diameter)
        white = np.random.default_rng(seed + 10**6).standard_normal(len(table))
        band = lowpass(white, rate, 0.4) - lowpass(white, rate, 0.1)
        return read_record(
            table.assign(force=table.force + noise * table.force.std() * band / band.std())
        )

    return held(map(record, range(trials)), diameter=diameter, **options)


def flume_coverage(trials, current=0.0, **options):
    """The same in the virtual flume's JONSWAP sea, where Cd and Cm vary from wave to wave."""
    run = Run(diameter=0.21, cd=TRUTH[0], cm=TRUTH[1], current=current)
    flaws = Imperfections(scatter=0.1, force_noise=0.03)
    records = (simulate(run, flaws, seed=seed, rate=10) for seed in range(trials))
    return held(records, diameter=0.21, **options)


def held(records, **options):
    hits = []
    for record in records:
        found = fit(record, **options).to_frame()
        inside = {
            key: (found[f"{key}_low"].lt(true) & found[f"{key}_high"].gt(true)).where(
                found[f"{key}_low"].notna()
            )
            for key, true in zip(("cd", "cm"), TRUTH, strict=True)
        }
        hits.append(pd.DataFrame(inside).astype(float).assign(solved=found["cd"].notna()))
    return pd.concat(hits).groupby(level=0, sort=False).mean()


def isope(folder, gauge="wp6", **options):
    files = [folder / "isope-pile" / name for name in ("elevation.csv", "force.csv")]
    pile = read_record(*files, columns={"eta": gauge, "total_force": "Fx_N"})
    return fit(pile, diameter=0.22, depth=0.7, **options)


def constructed(folder):
    """The measured gauge and probe, with a force made from that probe's velocity, on 0.05 m."""
    record = read_record(*(folder / "osu-flume" / "random" / f"{n}.txt" for n in ("wg7", "u1")))
    u = lowpass(record["u"], 100, 2)
    force = morison(u, np.gradient(u, 0.01), 0.05, *TRUTH)
    return Record(record.time, {"eta": record["eta"], "u": record["u"], "force": force}).crop(60)


def osu_slope(folder, theory):
    """The slope of measured u on u from the gauge, under regular waves."""
    files = [folder / "osu-flume" / "regular" / name for name in ("wg7.txt", "u1.txt")]
    record = read_record(*files, rate=100, columns={"eta": "wg7", "u": "u1"})
    flow = from_elevation(record["eta"], 100, depth=1.85, z=-1.455, theory=theory)
    return np.polyfit(flow.u[flow.valid], record["u"][flow.valid], 1)[0]


def osu_prediction(folder, sensors=("wg7", "u1", "w1"), z=-1.455, **options):
    """The velocity under the measured random sea, with both sides low-passed at 2 Hz."""
    record = read_record(*(folder / "osu-flume" / "random" / f"{name}.txt" for name in sensors))
    return from_record(record, depth=1.85, z=z, lowpass=2, **options)


def kinematics():
    cases = [{"theory": name} for name in ("airy", "stokes5", "stream", "linear", "wheeler")]
    for theory in ("wheeler", "second-order"):
        cases += [{"theory": theory, "offset": 1, "standing": s} for s in (False, True)]
    cases += [
        cases[-1] | {"current": -0.018},
        {"theory": "linear", "offset": 1, "reflection_from_u": True},
    ]
    for case in cases:
        near, far = ({**case, "offset": x * case.get("offset", 0)} for x in (0.201, -0.326))
        results = osu_prediction(DATA, **near), osu_prediction(DATA, ("uswg3", "u3"), -1.15, **far)
        scores = (f"{role} {s.rmse:.1f}" for each in results for role, s in each.scores.items())
        print(case, *scores, "reflection", results[0].reflection, "fallbacks", results[0].fallbacks)


def slow_eddies():
    """How much the probe's peaks change when only its motion below 0.05 Hz is removed."""
    result = osu_prediction(DATA)
    u, surface = (
        np.nan_to_num(result.measured["u"]),
        result.motion["eta"] + 0 * result.measured["u"],
    )
    print(
        "Slow motion:",
        peak_scores(u, u - lowpass(u, 100, 0.05), split_waves(result.motion.time, surface)),
    )


def reference_waves(folder, make):
    """Our figures for Raschii's waves, solved in one batch, and Raschii's."""
    table = pd.read_csv(folder / "reference" / f"{make.theory}_reference.csv")
    wave = make(table.height_m, table.period_s, table.depth_m)
    u, w = wave.velocity(z=-1.5, x=np.outer([0, 0.5, 0.25], wave.wavelength))
    ours = [wave.wavelength, wave.celerity, wave.crest, wave.trough, u[0], u[1], w[2]]
    return np.transpose(ours), table.iloc[:, 6:].to_numpy()


def show(name, result):
    pairs = (f"{m} {e.cd:.3f} {e.cm:.3f}" for m, e in result.methods.items() if e.cd is not None)
    print(f"{name}:", *pairs, f"Dean's ratio {result.dean_ratio:.2g}", result.timing, sep="   ")


def inspections():
    for name in ("sea.dat", "NewYearWave.mat"):
        record = read_record(DATA / "field" / name)
        r = inspect(record, despike=True)
        figures = f"{r.count} {r.hm0:.2f} {r.h13:.2f} {r.hmax:.2f} {r.crest_max:.2f}"
        print(name, "waves, Hm0, H1/3, Hmax, crest:", figures, r.notes, r.warnings)
    eta, samples = record["eta"], np.arange(record.time.size)
    planted = (np.where(samples == at, 18.5, eta) for at in samples)
    caught = [np.isnan(inspect(Record(record.time, {"eta": x})).cleaned["eta"]) for x in planted]
    missed = np.flatnonzero(~np.diagonal(caught)) - eta.argmax()
    print(f"Draupner, 18.5 m at each of {samples.size} samples; missed, from the crest:", missed)
    for folder, gauge, probe, z in [
        ("regular", "wg7", "u1", -1.455),
        ("random", "wg7", "u1", -1.455),
        ("random", "uswg3", "u3", -1.15),
        ("bad-probe", "wg7", "u3", -1.15),
    ]:
        record = read_record(*(DATA / "osu-flume" / folder / f"{n}.txt" for n in (gauge, probe)))
        print(folder, probe, f"{inspect(record, depth=1.85, z=z).probe_ratio:.2f}")


def coefficients():
    columns = {"u": "M1N1Vxi", "force": "M1N1FDxi+M1N1FIxi"}
    waves = read_record(DATA / "hydrodyn/pile_irregular.HD.out", columns=columns).crop(60, 500)
    show("HydroDyn, recorded u", fit(waves, diameter=0.5))
    for theory in ("linear", "wheeler"):
        for load in ("force", "total_force"):
            options = {"depth": 5, "z": -1.5, "load": load, "kinematics": theory}
            show(f"HydroDyn, {theory}, {load}", fit(waves, diameter=0.5, **options))
    current = read_record(DATA / "hydrodyn/pile_current.HD.out", columns=columns)
    show("HydroDyn with current, recorded u", fit(current, diameter=0.5))
    cases = [{"kinematics": theory} for theory in THEORIES]
    cases += [{"lowpass": 1}, {"lowpass": 50}, {"lag": -0.02}, {"lag": 0.02}]
    for case in [*cases, {"gauge": "wp5", "offset": 0.57}, {"gauge": "wp5"}]:
        result = isope(DATA, methods="ls-ts", **case)
        show(f"ISOPE {case}, R² {result.methods['ls-ts'].r_squared:.2f}", result)
    ship = read_record(DATA / "ntnu-section/2012.csv", columns={"eta": "WP_3", "force": "Fy"})
    show("NTNU section", fit(ship.crop(30), diameter=0.4, depth=1, z=-0.1))
    steady = read_record(
        DATA / "polimi-cylinder/FORCEdata_flow.mat", rate=200, columns={"force": "Fx"}
    )
    print(
        "Polimi:",
        fit(steady, diameter=0.06, length=0.185, current=0.333, density=998).methods["ls-ts"],
    )
    rig = {"diameter": 0.05, "depth": 1.85, "z": -1.455, "offset": 0.201, "methods": "ls-ts"}
    for theory in THEORIES:
        show(f"Constructed force, {theory}", fit(constructed(DATA), kinematics=theory, **rig))
    print(error_budget(constructed(DATA), **rig).filter(regex="kinematics|rmse").round(1))


def simulations():
    for current in (0, 0.5, -0.5):
        print(
            f"Median error in %, current {current}:",
            median_errors(41, current).T.round(1),
            sep="\n",
        )
    print(
        "The papers' linearisation:", median_errors(41, 0.5, methods="si", linearisation="papers")
    )
    print("The filter off:", median_errors(41, 0, methods="ls-ts", lowpass=20))
    print("Coverage:", 100 * coverage(500).T.round(3), sep="\n")


def intervals():
    """Coverage in other seas, for the two methods whose intervals are not the plain jackknife's."""
    names = ["ls-ts", "wls", "si-cubic"]
    cases = [
        {"current": 0.5},
        {"current": -0.5},
        {"noise": 0.03},
        {"diameter": 0.5},
        {"duration": 240},
    ]
    for case in cases:
        print(case, 100 * coverage(400, 5, methods=names, **case).T.round(3), sep="\n")
    for current in (0, 0.5):
        found = flume_coverage(400, current, methods=names)
        print(f"Flume, current {current}", 100 * found.T.round(3), sep="\n")


def probes():
    print("OSU slope:", *(f"{t} {osu_slope(DATA, t):.3f}" for t in ("linear", "wheeler")))
    slow_eddies()
    for make in (StokesWave, StreamWave):
        print(make.theory, np.abs(np.divide(*reference_waves(DATA, make)) - 1).max())


if __name__ == "__main__":
    parts = (inspections, kinematics, probes, coefficients, simulations, intervals)
    for part in parts:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
