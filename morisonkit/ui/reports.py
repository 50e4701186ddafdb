"""One way to ask for the report on any result."""

from morisonkit.coefficients import Fit
from morisonkit.data import Inspection
from morisonkit.ui import fit_report, inspect_report


def report_html(result: Fit | Inspection, method: str | None = None) -> str:
    """Return a report, as one HTML page that needs no other file and no network.

    That on a fit leads with the first method, unless one is named.
    """
    if isinstance(result, Inspection):
        return inspect_report.report_html(result)
    return fit_report.report_html(result, method)
