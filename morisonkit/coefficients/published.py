"""Published results on the 1993 Delta Flume tests, and Sarpkaya's. We have not reproduced them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from morisonkit._core.summary import Listing
from morisonkit.coefficients.methods import method_label

_FIRST, _SECOND = "Naghipour and Raoufi", "Naghipour, Ketabdari and Valinataj"
_WITH, _AGAINST = "towed with the waves", "towed against the waves"
_ALL, _BOTH = "all three", "airy and stokes5"  # The means over the runs, and over the theories.
# Cd, Cm, MNE and RMSE, with measured kinematics.
_COEFFICIENTS = [
    (_FIRST, "smooth", "fixed", "ww-ls", 0.703, 1.89, 0.77, 10.43),
    (_FIRST, "smooth", _WITH, "ww-ls", 0.71, 1.29, -29.24, 36.22),
    (_FIRST, "smooth", _AGAINST, "ww-ls", 0.998, 1.28, -25.65, 33.95),
    (_FIRST, "smooth", "fixed", "ls-fs", 0.53, 1.86, 7.38, 10.56),
    (_FIRST, "smooth", _WITH, "ls-fs", 0.73, 1.07, -31.58, 38.22),
    (_FIRST, "smooth", _AGAINST, "ls-fs", 0.61, 1.64, 12.56, 17.44),
    (_FIRST, "smooth", "fixed", "cs", 0.58, 1.79, 8.9, 11.91),
    (_FIRST, "smooth", _WITH, "cs", 0.63, 1.45, -17.85, 26.06),
    (_FIRST, "smooth", _AGAINST, "cs", 0.65, 1.38, 12.56, 18.22),
    (_FIRST, "smooth", "fixed", "ls-ts", 0.59, 1.80, 8.44, 10.5),
    (_FIRST, "smooth", _WITH, "ls-ts", 0.56, 1.39, -6.02, 17.99),
    (_FIRST, "smooth", _AGAINST, "ls-ts", 0.82, 1.37, -5.82, 18.40),
    (_FIRST, "rough", "fixed", "mean", 1.74, 2.00, -4.93, 18.03),
    (_FIRST, "rough", _WITH, "mean", 1.45, 1.78, -6.51, 14.05),
    (_FIRST, "rough", _AGAINST, "mean", 1.65, 1.38, -32.17, 39.97),
    (_SECOND, "rough", "fixed", "si", 1.64, 2.11, 7.24, 20.71),
]
# The RMSE in η, u, a and force, and the MNE in force. The first paper's are from its tables 6 to 9.
_BUDGET = [
    (_FIRST, "smooth", _ALL, "measured", "mean", None, None, None, 21.0, -5.46),
    (_FIRST, "smooth", _ALL, _BOTH, "mean", None, 21.0, 27.0, 48.0, -28.41),
    (_FIRST, "smooth", _ALL, "airy", "mean", None, 19.33, 18.29, 53.8, -33.88),
    # Table 6 gives this MNE as −24.88. Table 7's value is the one that agrees with table 8.
    (_FIRST, "smooth", _ALL, "stokes5", "mean", None, 22.05, 36.68, 42.3, -22.94),
    (_FIRST, "smooth", _ALL, "stokes5", "ls-ts", None, 22.05, 36.68, 30.3, -10.56),
    (_SECOND, "rough", "fixed", "measured", "si", None, None, None, 20.71, 7.24),
    (_SECOND, "rough", "fixed", "stokes5", "si", 12.7, 18.5, 22.0, 35.4, 15.24),
    (_FIRST, "smooth", "fixed", "measured", "mean", None, None, None, 10.85, 6.37),
    (_FIRST, "smooth", "fixed", _BOTH, "mean", None, 25.65, 29.65, 28.1, -2.31),
    (_FIRST, "rough", _ALL, "measured", "mean", None, None, None, 24.02, -14.54),
    # Table 9 gives the error in u as 9.02, but the mean of its three runs is 19.02.
    (_FIRST, "rough", _ALL, _BOTH, "mean", None, 19.02, 16.77, 37.83, -18.02),
]
# KC, Cd and Cm of smooth cylinders in a U-tube, for each β = Re/KC (Sarpkaya 1976, report
# NPS-59SL76021). They are second-hand: we have not checked them against the report.
SARPKAYA = {
    3123: (
        (6.62, 1.30, 1.75),
        (7.06, 1.30, 1.72),
        (7.72, 1.36, 1.70),
        (8.13, 1.36, 1.62),
        (11.95, 1.38, 1.14),
        (13.18, 1.16, 1.31),
        (14.73, 1.10, 1.52),
    ),
    4480: (
        (7.18, 1.03, 1.86),
        (7.66, 1.14, 1.78),
        (8.33, 1.04, 1.82),
        (8.77, 1.11, 1.74),
        (9.36, 1.05, 1.75),
        (9.88, 1.07, 1.70),
        (10.66, 1.04, 1.62),
        (11.34, 1.05, 1.66),
        (12.06, 0.98, 1.71),
        (12.94, 0.99, 1.66),
    ),
    5260: (
        (6.5, 1.04, 1.90),
        (7.2, 0.98, 1.86),
        (7.9, 1.05, 1.79),
        (8.8, 1.04, 1.75),
        (9.2, 1.00, 1.66),
        (11.4, 0.95, 1.78),
        (12.4, 0.92, 1.73),
        (13.6, 0.83, 1.67),
        (14.8, 0.82, 1.63),
    ),
}


def published_coefficients() -> pd.DataFrame:
    """Return the papers' Cd and Cm, from measured velocity in the Delta Flume.

    These are the papers' results, on records that are not public.

    Returns
    -------
    DataFrame
        The columns are `published_by`, `surface`, `run`, `method`, `cd` and `cm`, and the peak
        errors `mne` and `rmse` in per cent.

    Examples
    --------
    >>> float(published_coefficients().query("method == 'si'")["cd"].iloc[0])
    1.64
    """
    columns = ["published_by", "surface", "run", "method", "cd", "cm", "mne", "rmse"]
    return pd.DataFrame(_COEFFICIENTS, columns=columns)


def published_budget() -> pd.DataFrame:
    """Return the papers' error budget, to compare with that of `error_budget`.

    Two misprints of Naghipour and Raoufi are corrected from their other tables: the MNE of the
    force by Stokes' theory, and the RMSE of u on the rough cylinder.

    Returns
    -------
    DataFrame
        The columns are `published_by`, `kinematics` and `method`; the peak errors `eta_rmse`,
        `u_rmse`, `a_rmse`, `force_rmse` and `force_mne` in per cent; and `surface` and `run`.
        A negative `force_mne` means that the prediction is too high. The run "all three" is the
        mean of one fixed and two towed runs. An error is NaN where the paper gives none.

    Examples
    --------
    >>> published_budget().query("kinematics == 'airy'")[["u_rmse", "a_rmse", "force_rmse"]]
       u_rmse  a_rmse  force_rmse
    2   19.33   18.29        53.8
    """
    scores = ["eta_rmse", "u_rmse", "a_rmse", "force_rmse", "force_mne"]
    case, analysis = ["surface", "run"], ["kinematics", "method"]
    table = pd.DataFrame(_BUDGET, columns=["published_by", *case, *analysis, *scores])
    return table[["published_by", *analysis, *scores, *case]].astype(dict.fromkeys(scores, float))


def coefficients_listing(in_words: bool) -> Listing:
    """Return the papers' coefficients, for a summary."""
    caption = "Published coefficients for the Delta Flume (the papers' results, not ours)"
    headings = ["Published by", "Surface", "Run", "Method", "Cd", "Cm", "MNE %", "RMSE %"]
    return Listing(caption, [headings, *_as_text(_COEFFICIENTS, in_words)], place="folded")


def budget_listing(in_words: bool) -> Listing:
    """Return the papers' error budget, for a summary."""
    caption = "Published error budget for the Delta Flume (the papers' results, not ours)"
    headings = ["Published by", "Surface", "Run", "Kinematics", "Method"]
    headings += ["η", "u", "a", "Force", "Force MNE"]
    return Listing(caption, [headings, *_as_text(_BUDGET, in_words)])


def _as_text(rows: Sequence[Sequence[Any]], in_words: bool) -> list[list[str]]:
    # `method_label` changes only the cells that name a method.
    return [["" if x is None else method_label(str(x), in_words) for x in row] for row in rows]
