"""The papers' own results on the 1993 Delta Flume tests. We have not reproduced them."""

import pandas as pd

_A = "Naghipour and Raoufi"
_D = "Naghipour, Ketabdari and Valinataj"
_RUNS = ("fixed", "towed with the waves", "towed against the waves")
# Cd, Cm, MNE and RMSE with measured kinematics, for each of the three runs.
_COEFFICIENTS = {
    ("smooth", "ww-ls"): (
        0.703,
        1.89,
        0.77,
        10.43,
        0.71,
        1.29,
        -29.24,
        36.22,
        0.998,
        1.28,
        -25.65,
        33.95,
    ),
    ("smooth", "ls-fs"): (
        0.53,
        1.86,
        7.38,
        10.56,
        0.73,
        1.07,
        -31.58,
        38.22,
        0.61,
        1.64,
        12.56,
        17.44,
    ),
    ("smooth", "cs"): (0.58, 1.79, 8.9, 11.91, 0.63, 1.45, -17.85, 26.06, 0.65, 1.38, 12.56, 18.22),
    ("smooth", "ls-ts"): (
        0.59,
        1.80,
        8.44,
        10.5,
        0.56,
        1.39,
        -6.02,
        17.99,
        0.82,
        1.37,
        -5.82,
        18.40,
    ),
    ("rough", "mean"): (
        1.74,
        2.00,
        -4.93,
        18.03,
        1.45,
        1.78,
        -6.51,
        14.05,
        1.65,
        1.38,
        -32.17,
        39.97,
    ),
}
_BUDGET = (
    (_A, "measured", "mean", None, None, None, 21.0),
    (_A, "airy and stokes5", "mean", None, 21.0, 27.0, 48.0),
    (_A, "airy", "mean", None, None, None, 53.8),
    (_A, "stokes5", "mean", None, None, None, 42.3),
    (_A, "stokes5", "ls-ts", None, None, None, 30.3),
    (_D, "measured", "si", None, None, None, 20.71),
    (_D, "stokes5", "si", 12.7, 18.5, 22.0, 35.4),
)


def published_coefficients() -> pd.DataFrame:
    """Return the papers' Cd, Cm, MNE and RMSE, from measured velocity in the Delta Flume.

    They are the papers' results, on records that are not public.

    >>> float(published_coefficients().query("method == 'si'")["cd"].iloc[0])
    1.64
    """
    rows = [
        (_A, surface, run, method, *values[4 * n : 4 * n + 4])
        for (surface, method), values in _COEFFICIENTS.items()
        for n, run in enumerate(_RUNS)
    ]
    rows.append((_D, "rough", "fixed", "si", 1.64, 2.11, 7.24, 20.71))
    columns = ["published_by", "surface", "run", "method", "cd", "cm", "mne", "rmse"]
    return pd.DataFrame(rows, columns=columns)


def published_budget() -> pd.DataFrame:
    """Return the papers' RMSE in η, u, a and force, in per cent, or NaN where we have none."""
    scores = ["eta_rmse", "u_rmse", "a_rmse", "force_rmse"]
    table = pd.DataFrame(list(_BUDGET), columns=["published_by", "kinematics", "method", *scores])
    return table.astype(dict.fromkeys(scores, float))


def published_rows() -> list[list[str]]:
    """Return the papers' coefficients as text, headings first."""
    headings = ["Published by", "Surface", "Run", "Method", "Cd", "Cm", "MNE %", "RMSE %"]
    return [headings, *published_coefficients().astype(str).to_numpy().tolist()]


def published_budget_rows() -> list[list[str]]:
    """Return the papers' budget as text, headings first."""
    rows = [["" if cell is None else str(cell) for cell in row] for row in _BUDGET]
    return [["Published by", "Kinematics", "Method", "η", "u", "a", "Force"], *rows]
