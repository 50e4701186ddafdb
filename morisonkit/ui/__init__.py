"""What people look at: panels, figures and reports. The exercises are in `ui.exercises`."""

from morisonkit.ui.coefficients.panel import coefficients_panel, plot_campaign, plot_fit
from morisonkit.ui.data.panel import data_panel, plot_inspection
from morisonkit.ui.kinematics.panel import kinematics_panel
from morisonkit.ui.loads.panel import loads_panel
from morisonkit.ui.pvm.panel import pvm_panel
from morisonkit.ui.report import report_html
from morisonkit.ui.seas.panel import sea_panel
from morisonkit.ui.sysid.panel import identification_panel
from morisonkit.ui.widgets.bokeh_view import plot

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
