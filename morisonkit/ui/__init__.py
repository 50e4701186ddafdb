"""What people look at: panels, figures and reports. The exercises are in `ui.exercises`."""

from morisonkit.ui.figures import plot
from morisonkit.ui.fit_figures import plot_fit
from morisonkit.ui.fit_panel import coefficients_panel
from morisonkit.ui.fit_report import report_html

__all__ = ["coefficients_panel", "plot", "plot_fit", "report_html"]
