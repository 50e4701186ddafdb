"""System identification: the force from a wave gauge, learned from the record with no theory."""

from morisonkit.sysid.armax import Armax
from morisonkit.sysid.identifying import identify
from morisonkit.sysid.peaks import compare_peaks
from morisonkit.sysid.prediction_error import fit_armax
from morisonkit.sysid.regimes import Regime, flow_regime
from morisonkit.sysid.result import Identification
from morisonkit.sysid.transfer import TransferFunction

__all__ = [
    "Armax",
    "Identification",
    "Regime",
    "TransferFunction",
    "compare_peaks",
    "fit_armax",
    "flow_regime",
    "identify",
]
