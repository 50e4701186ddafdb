"""Print the figures in docs/validation.md: python -m tests.validation"""

import numpy as np
import pandas as pd

from morisonkit.coefficients import fit
from morisonkit.data import Record, inspect, lowpass, peak_scores, read_record, split_waves
from morisonkit.kinematics import StokesWave, StreamWave, from_elevation, from_record
from tests.reference import ROOT, SumOfWaves, noisy

DATA = ROOT.parent / "shared" / "data"
TRUTH = (0.83, 1.61)


def noisy_sea(seed):
    """Ten minutes at 40 Hz, with 2% noise on u and 3% on the force, and no gauge."""
    table, random = SumOfWaves(seed, duration=600, rate=40).table(), np.random.default_rng(seed)
    channels = {"u": noisy(table.u, 0.02, random), "force": noisy(table.force, 0.03, random)}
    return Record(table.time, channels)


def coverage(trials):
    """How often each method's intervals hold the true Cd and Cm, under 10% noise below 0.3 Hz."""
    table, random, hits = SumOfWaves(duration=600, rate=5).table(), np.random.default_rng(0), []
    for _ in range(trials):
        noise = lowpass(random.standard_normal(len(table)), 5, 0.3)
        force = table.force + 0.1 * table.force.std() * noise / noise.std()
        record = Record(table.time, {"eta": table.eta, "u": table.u, "force": force})
        methods = fit(record, diameter=0.21).to_frame()
        low, high = (methods[[f"cd_{end}", f"cm_{end}"]].to_numpy() for end in ("low", "high"))
        hits.append((low < TRUTH) & (high > TRUTH))
    return np.mean(hits, axis=0)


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
    """How far the probe's peaks move when only its motion below 0.05 Hz is taken away."""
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


def show(name, record, **options):
    result = fit(record, **options)
    pairs = (f"{method} {e.cd:.4f} {e.cm:.4f}" for method, e in result.methods.items())
    print(f"{name:38}", *pairs, f"Dean's ratio {result.dean_ratio:.2g}", sep="   ")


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


def main():
    inspections()
    kinematics()
    slow_eddies()
    for make in (StokesWave, StreamWave):
        print(make.theory, np.abs(np.divide(*reference_waves(DATA, make)) - 1).max())
    columns = {"u": "M1N1Vxi", "force": "M1N1FDxi+M1N1FIxi"}
    waves = read_record(DATA / "hydrodyn/pile_irregular.HD.out", columns=columns).crop(60, 500)
    show("HydroDyn, recorded u", waves, diameter=0.5)
    for theory in ("linear", "wheeler"):
        for load in ("force", "total_force"):
            options = {"depth": 5, "z": -1.5, "load": load, "kinematics": theory}
            show(f"HydroDyn, {theory}, {load}", waves, diameter=0.5, **options)
    current = read_record(DATA / "hydrodyn/pile_current.HD.out", columns=columns)
    show("HydroDyn with current, recorded u", current, diameter=0.5)
    files = [DATA / "isope-pile" / name for name in ("elevation.csv", "force.csv")]
    pile = read_record(*files, columns={"eta": "wp6_m", "total_force": "Fx_N"})
    for cutoff in (None, 1, 50):
        show(f"ISOPE pile, low-pass {cutoff}", pile, diameter=0.22, depth=0.7, lowpass=cutoff)
    ship = read_record(DATA / "ntnu-section/2012.csv", columns={"eta": "WP_3", "force": "Fy"})
    show("NTNU section", ship.crop(30), diameter=0.4, depth=1, z=-0.1)
    print("OSU slope:", *(f"{t} {osu_slope(DATA, t):.3f}" for t in ("linear", "wheeler")))
    for cutoff in (None, 20):
        fits = [fit(noisy_sea(seed), diameter=0.21, lowpass=cutoff) for seed in range(20)]
        errors = [100 * np.abs(each.to_frame()[["cd", "cm"]] / list(TRUTH) - 1) for each in fits]
        print(f"Worst error in %, low-pass {cutoff}:", np.max(errors, axis=0).round(2).tolist())
    print("Coverage:", coverage(1000).tolist())


if __name__ == "__main__":
    main()
