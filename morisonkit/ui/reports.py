"""One way to ask for the report on any result."""

from collections.abc import Callable
from typing import Any

from morisonkit._base import InputError
from morisonkit.coefficients import Fit
from morisonkit.data import Inspection
from morisonkit.kinematics import Prediction, RegularWave
from morisonkit.loads import PileLoad, SeaLoad
from morisonkit.pvm import Recovery
from morisonkit.seas import Study
from morisonkit.sysid import Identification
from morisonkit.ui import (
    fit_report,
    identify_report,
    inspect_report,
    kinematics_report,
    loads_report,
    pvm_report,
    sea_report,
)

_WRITERS: dict[type, Callable[[Any], str]] = {
    Inspection: inspect_report.report_html,
    RegularWave: kinematics_report.wave_report,
    Prediction: kinematics_report.prediction_report,
    Recovery: pvm_report.report_html,
    Identification: identify_report.report_html,
    Study: sea_report.report_html,
    PileLoad: loads_report.report_html,
    SeaLoad: loads_report.report_html,
}


def report_html(result: object, method: str | None = None) -> str:
    """Return the report on any topic's result, as one HTML page that needs no network.

    That on a `coefficients.Fit` leads with the first method, unless one is named.
    """
    if isinstance(result, Fit):
        return fit_report.report_html(result, method)
    for kind, write in _WRITERS.items():
        if isinstance(result, kind):
            return write(result)
    kinds = ", ".join(kind.__name__ for kind in (Fit, *_WRITERS))
    raise InputError(f"There is no report on a {type(result).__name__}. Give one of: {kinds}.")
