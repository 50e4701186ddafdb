"""Cd and Cm from a record of force and of velocity or elevation."""

from morisonkit.coefficients.fitting import fit
from morisonkit.coefficients.result import Estimate, Fit

__all__ = ["Estimate", "Fit", "fit"]
