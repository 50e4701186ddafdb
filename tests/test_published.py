"""The papers' means, against the means of the single runs that they also print."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from morisonkit.coefficients import published_budget, published_coefficients
from morisonkit.coefficients.published import SARPKAYA

SCORES = ["u_rmse", "a_rmse", "force_rmse", "force_mne"]
# The three runs of Naghipour and Raoufi's tables 7 and 9. Table 7 prints Airy's first error in a as
# 26.26, and Stokes' last error in force as 49.70. Its own means and table 8 both need these values.
AIRY = [(23.19, 16.26, 38.17, -12.39), (20.01, 18.80, 74.84, -51.04), (14.79, 19.82, 48.37, -38.20)]
STOKES = [(28.11, 43.04, 18.03, 7.77), (23.27, 38.46, 59.51, -36.60), (14.78, 28.53, 49.41, -39.99)]
ROUGH = [(25.91, 16.83, 36.05, -15.33), (19.06, 18.78, 36.90, -21.70), (12.08, 14.7, 40.55, -17.02)]
BUDGET = published_budget().query("method == 'mean'").set_index(["surface", "run", "kinematics"])


@pytest.mark.parametrize(
    ("row", "runs", "rounding"),
    [
        (("smooth", "all three", "airy"), AIRY, 0.02),
        (("smooth", "all three", "stokes5"), STOKES, 0.02),
        (("smooth", "all three", "airy and stokes5"), AIRY + STOKES, 0.5),
        (("smooth", "fixed", "airy and stokes5"), [AIRY[0], STOKES[0]], 0.01),
        (("rough", "all three", "airy and stokes5"), ROUGH, 0.01),
    ],
)
def test_an_error_by_theory_is_the_mean_of_its_runs(row, runs, rounding):
    assert_allclose(BUDGET.loc[row, SCORES].astype(float), np.mean(runs, axis=0), atol=rounding)


@pytest.mark.parametrize(
    ("surface", "run", "rounding"),
    [("smooth", "fixed", 0.01), ("smooth", "all three", 0.2), ("rough", "all three", 0.01)],
)
def test_an_error_with_measured_velocity_is_the_mean_of_the_fits(surface, run, rounding):
    fits = published_coefficients().query("method != 'si' and surface == @surface")
    fits = fits if run == "all three" else fits[fits["run"] == run]
    found = BUDGET.loc[(surface, run, "measured"), ["force_rmse", "force_mne"]].astype(float)
    assert_allclose(found, fits[["rmse", "mne"]].mean(), atol=rounding)


def test_sarpkayas_points_are_those_of_the_reference(shared):
    reference = pd.read_csv(shared / "reference" / "sarpkaya_1976.csv")
    ours = [(beta, *point) for beta, points in SARPKAYA.items() for point in points]
    assert_allclose(ours, reference[["beta", "kc", "cd", "cm"]])
