"""Comparing models by the height of the output's spectral peak, as the paper does."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from morisonkit._base import InputError, instance
from morisonkit.data.record import describe_source
from morisonkit.sysid.verdict import MODELS

if TYPE_CHECKING:
    from morisonkit.sysid.result import Identification

PEAK_LEGEND = (
    "Each figure is how far a model's spectrum falls short of the measured one at its peak, in "
    "per cent, on the half of the run that was not fitted."
)


def compare_peaks(results: Iterable["Identification"]) -> pd.DataFrame:
    """Return a row for each result, on the peak of the output's spectrum in its second half.

    `frequency` and `measured` place the measured peak. Under each model's name is its error there,
    100 (measured − modelled) / measured, so that a positive one is an under-prediction.

    >>> from morisonkit import flume, sysid
    >>> result = sysid.identify(flume.simulate("rough-210-fixed"))
    >>> bool(compare_peaks([result])["nonlinear"].abs().max() < 5)
    True
    """
    from morisonkit.sysid.result import Identification  # It prints its own peaks from here.

    if not isinstance(results, Iterable):
        raise InputError("The results must be in a list. For one alone, give [result].")
    results = list(results)
    for result in results:
        instance("result", result, Identification, "sysid.identify(record)")
    rows = [
        {
            "run": describe_source(result.source, result.simulated),
            "output": result.output,
            **peak_errors(result.spectra),
            "trusted": result.trusted,
        }
        for result in results
    ]
    if not rows:
        raise InputError("There are no results to compare. Give at least one from identify.")
    return pd.DataFrame(rows)


def peak_errors(table: pd.DataFrame) -> dict[str, Any]:
    """Return where the measured spectrum peaks, its height, and each model's error there."""
    values = table.to_numpy()
    at = 1 + int(values[1:, 0].argmax())
    top = dict(zip(table.columns, values[at], strict=True))
    errors = {name: float(100 * (1 - top[name] / top["measured"])) for name in MODELS}
    return {"frequency": float(table.index[at]), "measured": float(top["measured"]), **errors}


def peak_rows(table: pd.DataFrame) -> list[list[str]]:
    """Return a comparison as text, headings first, with the mean for each output last."""

    def cells(errors: Any) -> list[str]:
        return ["diverges" if np.isnan(errors[name]) else f"{errors[name]:z.1f}" for name in MODELS]

    rows = [["Run", "Output", "Peak (Hz)", "Transfer %", "ARMAX %", "Nonlinear %", "Trusted"]]
    for _, row in table.iterrows():
        trusted = "yes" if row["trusted"] else "no"
        rows.append([row["run"], row["output"], f"{row['frequency']:.3g}", *cells(row), trusted])
    for output, runs in table.groupby("output", sort=False):
        rows.append(["Mean", str(output), "", *cells(runs[list(MODELS)].mean(skipna=False)), ""])
    return rows
