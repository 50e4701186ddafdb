"""The figures of docs/validation.md: python -m tests.validation_rigs [NUMBER OF RIGS]"""

import sys

import numpy as np
import pandas as pd

from morisonkit import data
from morisonkit.coefficients import fit
from tests.reference import ROOT
from tests.rigs import GAUGES, FlumeRig

LIMITS = {"cd": 15, "cm": 10}
TRUE = (0.83, 1.61)  # Of the force that is constructed from a measured velocity.
FLUMES = {"random": (1.85, -1.455), "wall-random": (1.82, -1.425), "wall-regular": (1.82, -1.425)}
OSU_GAUGES = {"wg3": -3.357, "wg4": -2.440, "wg5": -1.523, "wg6": -0.604}


def run(seeds, cases=((4, True), (4, False), (1, True), (1, False))):
    """Fit each rig with four gauges or one, corrected or not. Errors are in per cent."""
    rows = []
    for seed in seeds:
        rig = FlumeRig.drawn(seed)
        # The rigs' instruments are perfect, so the defaults for real ones would only add coverage.
        record = data.Record(*rig.channels(), simulated=True)
        for gauges, correct in cases:
            more = {"gauges": GAUGES if gauges == 4 else None, "correct": correct}
            result = fit(record, kinematics="linear", methods="ls-ts", **rig.arguments(), **more)
            rows.append(row := {"seed": seed, "gauges": gauges, "correct": correct})
            for key in LIMITS:
                (low, high), true = (
                    getattr(result.uncertainty, f"{key}_interval"),
                    getattr(rig, key),
                )
                row[f"{key}_error"] = 100 * (getattr(result.methods["ls-ts"], key) / true - 1)
                row[f"{key}_width"] = 50 * (high - low) / true
                row[f"{key}_holds"], row[f"{key}_grade"] = low <= true <= high, result.grades[key]
    return pd.DataFrame(rows)


def figures(table):
    errors = table[["cd_error", "cm_error"]].abs().to_numpy()
    good = (table[["cd_grade", "cm_grade"]] == "good").to_numpy()
    return pd.Series(
        {
            "Cd error": np.median(errors[:, 0]),
            "Cm error": np.median(errors[:, 1]),
            "within": 100 * (errors < [3, 1.5]).all(axis=1).mean(),
            "Cd width": table.cd_width.median(),
            "Cm width": table.cm_width.median(),
            "Cd holds": 100 * table.cd_holds.mean(),
            "Cm holds": 100 * table.cm_holds.mean(),
            "good": 100 * good.mean(),
            "wrongly good": 100 * (good & (errors > list(LIMITS.values()))).mean(),
        }
    )


def measured_flume(shared, name):
    """Fit a force that is made from the measured velocity, with one gauge and then with five."""
    files = [next((shared / "osu-flume" / name).glob(f"{c}*")) for c in ("wg7", *OSU_GAUGES, "u1")]
    record = data.read_record(*files, columns={"eta": "wg7", "u": "u1"})
    u = data.lowpass(np.nan_to_num(data.repair(record, despike=True)["u"]), record.rate, 2)
    a = data.differentiate(u, record.rate)
    force = 1000 * (TRUE[0] * 0.025 * u * np.abs(u) + TRUE[1] * np.pi * 0.05**2 / 4 * a)
    channels = {name: record[name] for name in ("eta", *OSU_GAUGES)}
    made = data.Record(record.time, channels | {"force": force}).crop(80)
    depth, z = FLUMES[name]
    place = {"diameter": 0.05, "depth": depth, "z": z, "offset": 0.201, "methods": "ls-ts"}
    return [fit(made, gauges=gauges, **place) for gauges in (None, OSU_GAUGES)]


def main():
    table = run(range(1000, 1000 + int([*sys.argv[1:], 300][0])))
    print(table.groupby(["gauges", "correct"]).apply(figures).round(1).to_string())
    for name in FLUMES:
        for result in measured_flume(ROOT.parent / "shared" / "data", name):
            print(name, 1 + len(result.gauges), end=": ")
            for key, true in zip(LIMITS, TRUE, strict=True):
                low, high = getattr(result.uncertainty, f"{key}_interval")
                error = getattr(result.methods["ls-ts"], key) / true - 1
                print(f"{error:+.0%} ({low:.2f} to {high:.2f}) {result.grades[key]}", end="; ")
            print()


if __name__ == "__main__":
    main()
