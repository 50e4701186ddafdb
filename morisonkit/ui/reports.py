"""One way to ask for the report on any result."""

from morisonkit.coefficients import Fit
from morisonkit.data import Inspection
from morisonkit.kinematics import Prediction, RegularWave
from morisonkit.pvm import Recovery
from morisonkit.ui import fit_report, inspect_report, kinematics_report, pvm_report


def report_html(
    result: Fit | Inspection | Prediction | RegularWave | Recovery, method: str | None = None
) -> str:
    """Return a report, as one HTML page that needs no other file and no network.

    That on a fit leads with the first method, unless one is named.
    """
    if isinstance(result, Inspection):
        return inspect_report.report_html(result)
    if isinstance(result, Prediction):
        return kinematics_report.prediction_report(result)
    if isinstance(result, RegularWave):
        return kinematics_report.wave_report(result)
    if isinstance(result, Recovery):
        return pvm_report.report_html(result)
    return fit_report.report_html(result, method)
