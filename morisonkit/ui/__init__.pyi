from .coefficients.panel import coefficients_panel
from .coefficients.plots import plot_campaign, plot_fit
from .curves import plot
from .data.panel import data_panel, plot_inspection
from .kinematics.panel import kinematics_panel
from .loads.frame_panel import frame_panel
from .loads.panel import loads_panel
from .loads.response_panel import response_panel
from .pvm.panel import pvm_panel
from .records import have_records
from .report import report_html
from .seas.panel import sea_panel
from .sysid.panel import identification_panel

__all__ = [
    "coefficients_panel",
    "data_panel",
    "frame_panel",
    "have_records",
    "identification_panel",
    "kinematics_panel",
    "loads_panel",
    "plot",
    "plot_campaign",
    "plot_fit",
    "plot_inspection",
    "pvm_panel",
    "report_html",
    "response_panel",
    "sea_panel",
]
