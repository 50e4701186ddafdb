"""The figures in docs/seas.md and docs/loads.md: python -m tests.validation_seas"""

import numpy as np
from scipy import stats

from morisonkit import data, kinematics, loads, seas
from tests.reference import ROOT

PAPER = seas.pierson_moskowitz(hs=4.2)


def airy_closed_forms(pile, wave, time):
    """Return the drag, the inertia and the moment about the bed, summed to still water."""
    k, a, d, phase = wave.wavenumber, wave.height / 2, wave.depth, wave.omega * time
    kd, tanh, decay = k * d, np.tanh(k * d), np.exp(-k * d)
    csch_2kd, sech = 2 * decay**2 / (1 - decay**4), 2 * decay / (1 + decay**2)
    drag = 1000 * 9.81 * pile.cd * pile.diameter * a**2 / 4 * np.cos(phase) * np.abs(np.cos(phase))
    inertia = -1000 * 9.81 * pile.cm * np.pi * pile.diameter**2 / 4 * a * np.sin(phase)
    return {
        "drag": drag * (1 + 2 * kd * csch_2kd),
        "inertia": inertia * tanh,
        "moment": d * drag * (1 + kd * csch_2kd - tanh / (2 * kd))
        + d * inertia * (tanh - (1 - sech) / kd),
    }


def hydrodyn_errors(shared, name="irregular", cd=0.9, cm=1.7, **options):
    """Return the rms errors of shear and moment. The crop keeps the record from being periodic."""
    record = data.read_record(shared / "hydrodyn" / f"pile_{name}.HD.out")
    record = record.crop(37, record.time[-1] - 52)
    pile = loads.Pile(0.5, cd=cd, cm=cm)
    series = loads.record_load(pile, record, depth=5, surface="still", **options).series
    assert series["moment"].notna().mean() > 0.9
    about_still_water = series["moment"] - 5 * series["base_shear"]
    pairs = (series["base_shear"], record["total_force"]), (about_still_water, record["HydroMyi"])
    return [
        np.sqrt(np.nanmean((ours - theirs) ** 2) / np.mean(theirs**2)) for ours, theirs in pairs
    ]


def measured_peaks(shared):
    """Return the largest predicted and measured force of a focused wave, for Cd 1 and Cm 2."""
    folder = shared / "isope-pile"
    gauge = data.read_record(folder / "elevation.csv", columns={"eta": "wp6"})
    shear = loads.record_load(loads.Pile(0.22, cd=1, cm=2), gauge, depth=0.7).series["base_shear"]
    return shear.max(), np.loadtxt(folder / "force.csv", delimiter=",", skiprows=1)[:, 1].max()


def spectra_and_records():
    print("JONSWAP:", seas.jonswap(4, 10).density([0.09, 0.1, 0.11]).round(4))
    print("Pierson-Moskowitz:", seas.pierson_moskowitz(4, 10).density(0.1).round(4))
    f = np.linspace(0, 20, 400_001)
    areas = [np.trapezoid(seas.jonswap(4, 10, gamma).density(f), f) for gamma in range(1, 8)]
    print(f"Worst error of 4√m0, γ 1 to 7: {np.abs(np.sqrt(areas) - 1).max():.1e}")
    for duration, rate in ((60, 0.7), (600, 1), (10800, 4), (86400, 20)):
        sigma = seas.synthesise(PAPER, duration=duration, rate=rate)["eta"].std()
        print(f"σ for {duration} s at {rate} Hz: {sigma:.4f}")
    for duration in (210, 1200, 10800):
        options = {"duration": duration, "amplitudes": "rayleigh"}
        records = (seas.synthesise(PAPER, index=i, **options) for i in range(1000))
        failed = sum(not seas.verify(record, PAPER).passed for record in records)
        print(f"Valid records of {duration} s that fail a check: {failed} of 1,000")


def false_alarms():
    cases = (210, "fixed", 2000), (210, "rayleigh", 2000), (600, "rayleigh", 1000)
    for gamma in (1, 3.3, 7):
        sea = seas.jonswap(4, 10, gamma)
        for duration, amplitudes, count in (*cases, (1200, "rayleigh", 1000)):
            options = {"duration": duration, "amplitudes": amplitudes}
            records = (seas.synthesise(sea, index=i, **options) for i in range(count))
            checks = np.array([seas.verify(record, sea).checks for record in records])
            failed = np.abs(checks[..., 0]) > checks[..., 1]
            print(
                f"γ {gamma}, {duration} s, {amplitudes}: {failed.any(axis=1).sum()} of {count:,} "
                f"fail. By check: {failed.sum(axis=0)}"
            )


def extremes():
    print(seas.study(PAPER, rate=4, records=1000, repeats=3))
    print("Median of the first 1,000:", np.median(seas.crest_maxima(PAPER, records=1000)).round(3))
    levels = [0.5, 0.95, 0.99, 0.999]
    print("Theory:", PAPER.largest_crest(10800, levels).round(3))
    for amplitudes in ("rayleigh", "fixed"):
        crests = seas.crest_maxima(PAPER, records=59_000, seed=1, amplitudes=amplitudes)
        fitted = seas.fit_extremes(crests).gumbel.quantile(levels)
        print(amplitudes, np.quantile(crests, levels).round(3), "Gumbel", fitted.round(3))
    true = np.quantile(crests, 0.95)
    for count in (10, 59, 1000):
        fits = [seas.fit_extremes(some) for some in crests.reshape(-1, count)[:1000]]
        inside = np.mean([fit.interval[0] < true < fit.interval[1] for fit in fits])
        above = np.mean([(fit.bound or 0) > true for fit in fits])
        if fits[0].rank_interval:
            ranks = np.mean([fit.rank_interval[0] < true < fit.rank_interval[1] for fit in fits])
            print(f"The interval by rank covers {ranks:.1%}")
        print(f"{len(fits)} sets of {count}: interval covers {inside:.1%}, bound holds {above:.1%}")
    law, random = stats.gumbel_r(), np.random.default_rng(0)
    ends = np.array(
        [seas.fit_extremes(law.rvs(size=10, random_state=random)).interval for _ in range(2000)]
    )
    print(f"Sets of 10 from Gumbel's own law: {np.mean((ends > law.ppf(0.95)).sum(1) == 1):.1%}")


def piles(shared):
    pile, errors = loads.Pile(1, cd=1, cm=2), []
    for depth in (3, 10, 30, 300, 3000):
        series = loads.wave_load(pile, wave := kinematics.AiryWave(1, 8, depth)).series
        forms = airy_closed_forms(pile, wave, series.index.to_numpy())
        errors += [np.abs(series[name] - form).max() / form.max() for name, form in forms.items()]
    print(f"Airy against the closed forms: {max(errors):.1e}")
    print("HydroDyn:", *map("{:.2%}".format, hydrodyn_errors(shared)))
    print("Focused wave, predicted and measured:", np.round(measured_peaks(shared), 1))
    flowing = hydrodyn_errors(shared, "current", 0.7, 1.8, current=0.5)
    print("HydroDyn with a current and no Doppler shift:", *map("{:.1%}".format, flowing))
    print(
        "MacCamy and Fuchs:",
        np.abs(loads.maccamy_fuchs(2 * np.pi * np.r_[0.001, 0.1, 0.2, 0.5], 1)),
    )
    for diameter in (0.3, 1, 3):
        load = loads.sea_load(loads.Pile(diameter, cd=1, cm=2), PAPER, depth=30, records=200)
        ratio = load.linearised_base_shear.median / load.base_shear_max
        print(f"D {diameter}: KC {load.worst.kc:.1f}, {load.base_shear_max:.0f} N, {ratio - 1:.1%}")


if __name__ == "__main__":
    spectra_and_records()
    false_alarms()
    extremes()
    piles(ROOT.parent / "shared" / "data")
