"""Cd and Cm from a record of force and of velocity or elevation."""

from morisonkit.coefficients.budget import error_budget
from morisonkit.coefficients.campaign import run_campaign
from morisonkit.coefficients.fit import fit
from morisonkit.coefficients.methods import Estimate
from morisonkit.coefficients.published import published_budget, published_coefficients
from morisonkit.coefficients.result import Fit
from morisonkit.coefficients.rig import Rig, Timing
from morisonkit.coefficients.uncertainty import Uncertainty

__all__ = [
    "Estimate",
    "Fit",
    "Rig",
    "Timing",
    "Uncertainty",
    "error_budget",
    "fit",
    "published_budget",
    "published_coefficients",
    "run_campaign",
]
