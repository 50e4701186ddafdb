"""A student's own least squares against the answer key: python -m tests.validation_assignment"""

import numpy as np
import pandas as pd

from morisonkit import data
from morisonkit.flume.assignment import student_record


def own_fit(record, diameter, cutoff):
    known = np.isfinite(record["u"])
    u = data.lowpass(np.interp(record.time, record.time[known], record["u"][known]), 20, cutoff)
    u[~known] = np.nan
    terms = np.c_[500 * diameter * u * abs(u), 250 * np.pi * diameter**2 * np.gradient(u, 0.05)]
    valid = np.isfinite(terms).all(axis=1)
    return np.linalg.lstsq(terms[valid], record["force"][valid])[0]


def main():
    rows = []
    for number in range(1, 121):
        record, key = student_record(f"student {number:02}", 7)
        answers = {"the truth": (key["true_cd"], key["true_cm"])}
        for name, cutoff in (("as recorded", 10), ("low-passed", 1)):
            answers[name] = own_fit(record, key["diameter"], cutoff)
        rows += [
            (name, c, 100 * (value / key[c] - 1), key[f"{c}_low"] <= value <= key[f"{c}_high"])
            for name, pair in answers.items()
            for c, value in zip(("cd", "cm"), pair, strict=True)
        ]
    table = pd.DataFrame(rows, columns=["answer", "coefficient", "% from the key", "inside"])
    summary = {"% from the key": ["min", "max"], "inside": "sum"}
    print(table.groupby(["answer", "coefficient"]).agg(summary).round(1))


if __name__ == "__main__":
    main()
