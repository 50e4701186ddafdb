"""A cylinder in a steady current, where the mean force gives Cd and nothing gives Cm."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd
from scipy import special

from morisonkit.coefficients import verdict
from morisonkit.coefficients.result import WAVE_COLUMNS, Estimate, Fit
from morisonkit.coefficients.settings import Settings
from morisonkit.data import Record
from morisonkit.data.channels import usable_channel
from morisonkit.data.quality.findings import as_warnings, channel_findings
from morisonkit.loads import drag_force, reynolds

BLOCKS = 10
_BY_THE_MEAN = ("ls-ts", "wls", "fourier")  # With no waves, these three are the same.
_VERDICT = (
    "The record cannot determine Cm: the current is steady, so nothing accelerates and Cm cannot "
    "be identified. Use Cd only; Cm needs waves."
)


def fit_steady(record: Record, settings: Settings, names: Sequence[str], keep_spikes: bool) -> Fit:
    """Fit the whole record, since there are no peaks to score on a second half."""
    seen = usable_channel(record, settings.load, keep_spikes=keep_spikes, may_be_steady=True).survey
    sound = ~seen.missing if seen.holes.all() else ~seen.unsound
    force, time = (
        np.where(sound, seen.values, np.nan) / (settings.length or 1.0),
        record.time[sound],
    )
    span = settings.depth if settings.load == "total_force" and settings.depth else 1.0
    water = {"diameter": settings.diameter, "density": settings.density}
    unit = span * float(drag_force(settings.current, cd=1.0, **water))
    cd, interval = float(force[sound].mean()) / unit, None
    if time.size >= 10 * BLOCKS:
        means = [part.mean() / unit for part in np.array_split(force[sound], BLOCKS)]
        half = float(special.stdtrit(BLOCKS - 1, 0.975) * np.std(means, ddof=1) / BLOCKS**0.5)
        interval = (cd - half, cd + half)
    found, none = Estimate(cd=cd, cd_interval=interval), Estimate(reason="there are no waves")
    methods = verdict.annotate({n: found if n in _BY_THE_MEAN else none for n in names}, ("cd",))
    findings = [f for f in channel_findings(record, settings.load, seen) if f.kind != "low rate"]
    terms = {"measured": force, "drag": unit, "inertia": 0.0}
    return Fit(
        methods=methods,
        determines=("cd",),
        verdict=_VERDICT,
        kc=None,
        reynolds=float(reynolds(settings.current, settings.diameter, viscosity=settings.viscosity)),
        dean_ratio=None,
        timing=None,
        fitted=(float(time[0]), float(time[-1])),
        scored=(float(time[0]), float(time[-1])),
        source=record.source,
        simulated=record.simulated,
        columns={settings.load: record.origins.get(settings.load, settings.load)},
        lowpass=None,
        notes=record.notes,
        warnings=(
            _VERDICT,
            *record.warnings,
            *verdict.setup_warnings(record, settings),
            *([] if seen.holes.all() else as_warnings(record, findings)),
            *verdict.estimate_warnings(methods, settings),
        ),
        waves=pd.DataFrame(columns=WAVE_COLUMNS),
        spectra={},
        _terms=pd.DataFrame(terms, index=pd.Index(record.time, name="time")),
        **asdict(settings),
    )
