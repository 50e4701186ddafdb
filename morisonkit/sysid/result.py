"""What `identify` gives back."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from morisonkit._base import InputError
from morisonkit.data import Record
from morisonkit.sysid import forecast, summary
from morisonkit.sysid.armax import Armax
from morisonkit.sysid.choice import Structure
from morisonkit.sysid.regimes import Regime
from morisonkit.sysid.study import Study
from morisonkit.sysid.transfer import TransferFunction
from morisonkit.sysid.verdict import diverges


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Identification:
    """Three models of `output` from `input`, fitted before the time `split` and scored after it.

    `fits` holds each one's simulation fit in per cent, under "transfer_function", "armax" and
    "nonlinear"; one is None if its model overflows. `series` has those three simulations, and
    "measured". `fit_one_step` is ARMAX's when it is also given the measured output's past.

    `armax` runs at its own `rate`, on an input that is read `lead` seconds early. Those and its
    orders were chosen here if `automatic`. `trusted` says whether any model is fit to use. `kc`,
    `regime` and `lift_frequency` describe the large waves, given a velocity and a diameter.
    """

    input: str
    output: str
    fits: Mapping[str, float | None]
    fit_one_step: float | None
    transfer_function: TransferFunction
    armax: Armax
    lead: float
    automatic: bool
    series: Record
    split: float
    trusted: bool
    verdict: str
    kc: float | None
    regime: Regime | None
    lift_frequency: float | None
    lowpass: float | None
    source: str
    simulated: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _study: Study = field(repr=False)
    _structure: Structure = field(repr=False)

    @cached_property
    def spectra(self) -> pd.DataFrame:
        """The output's spectrum in the second half, as measured and by each model."""
        study, values = self._study, self.series["armax"][self._study.halves.span]
        columns = study.spectra | {"armax": np.zeros(study.spectra["frequency"].size)}
        if diverges(self.fits["armax"]):
            columns["armax"] += np.nan
        else:
            with suppress(InputError):  # A constant has no spectrum.
                columns["armax"] = study.spectrum(values).density
        index = pd.Index(columns["frequency"], name="frequency")
        return pd.DataFrame({name: columns[name] for name in self.series.channels}, index)

    def predict(self, record: Record) -> Record:
        """Return the output that each model gives for another record of the input.

        The record may have any rate, and needs no output. The result has a channel for each model,
        NaN in the input's gaps, and warnings if the sea is unlike the one that was fitted. The
        input is given the fitted one's mean, so the models cannot follow a change of current.
        """
        doubts = [f"{self.verdict} See the identification's warnings."] * (not self.trusted)
        return forecast.predict(self._study, self._structure, self.armax, record, doubts)

    def to_dict(self) -> dict[str, Any]:
        """Return all but the series, as `morisonkit identify --json` prints it."""
        return summary.as_dict(self)

    def __repr__(self) -> str:
        return summary.as_text(self)
