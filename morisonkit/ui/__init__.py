"""What people look at: panels, figures and reports. The exercises are in `ui.exercises`."""

from morisonkit.ui.campaign_report import plot_campaign
from morisonkit.ui.figures import plot
from morisonkit.ui.fit_figures import plot_fit
from morisonkit.ui.fit_panel import coefficients_panel
from morisonkit.ui.identify_panel import identification_panel
from morisonkit.ui.inspect_figures import plot_inspection
from morisonkit.ui.inspect_panel import data_panel
from morisonkit.ui.loads_panel import loads_panel
from morisonkit.ui.pvm_panel import pvm_panel
from morisonkit.ui.reports import report_html
from morisonkit.ui.sea_panel import sea_panel
from morisonkit.ui.theory_panel import kinematics_panel

__all__ = [
    "coefficients_panel",
    "data_panel",
    "identification_panel",
    "kinematics_panel",
    "loads_panel",
    "plot",
    "plot_campaign",
    "plot_fit",
    "plot_inspection",
    "pvm_panel",
    "report_html",
    "sea_panel",
]
