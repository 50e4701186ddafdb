"""The figures of a fit and of a campaign, as widgets for a notebook."""

from __future__ import annotations

import ipywidgets as widgets
import pandas as pd

from morisonkit._core.messages import InputError
from morisonkit.coefficients import campaign
from morisonkit.coefficients.result import Fit
from morisonkit.ui.coefficients.campaign import CampaignFigures
from morisonkit.ui.coefficients.figures import FitFigures
from morisonkit.ui.widgets.bokeh_view import BokehView


def plot_fit(result: Fit, method: str | None = None) -> widgets.DOMWidget:
    """Return the figures of a fit: the force against time, and each wave's Cd and Cm against KC.

    Parameters
    ----------
    result : coefficients.Fit
        What `coefficients.fit` returned.
    method : str, optional
        The method to show. The default is the first that ran.

    Returns
    -------
    ipywidgets.DOMWidget

    Examples
    --------
    >>> from morisonkit import coefficients, flume
    >>> record = flume.simulate("smooth-210-fixed", rate=10)
    >>> figures = plot_fit(coefficients.fit(record, diameter=0.21, methods="ls-ts"))
    """
    figures = FitFigures()
    figures.show(result, method or next(iter(result.methods)))
    return BokehView(figures.layout, "force against time, and Cd and Cm against KC")


def plot_campaign(table: pd.DataFrame, method: str = "ls-ts") -> widgets.DOMWidget:
    """Return the figures of a campaign: Cd and Cm against KC, over the guidance curves.

    Parameters
    ----------
    table : DataFrame
        What `coefficients.run_campaign` returned.
    method : str, default "ls-ts"
        The method to show.

    Returns
    -------
    ipywidgets.DOMWidget

    Examples
    --------
    >>> from morisonkit import coefficients
    >>> plot_campaign(coefficients.run_campaign("runs.xlsx"))  # doctest: +SKIP
    """
    if not {*campaign.COLUMNS} <= {*table.columns} or method not in set(table["method"]):
        raise InputError(
            f"The table has no runs by the method '{method}'. Give a table from run_campaign.",
            code="no-runs",
        )
    figures = CampaignFigures()
    figures.show(table, method)
    return BokehView(figures.layout, "Cd and Cm against KC, over the guidance curves")
