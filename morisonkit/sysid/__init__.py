"""System identification: the force from a wave gauge, learned from the record with no theory."""

from morisonkit.sysid.armax import Armax, fit_armax
from morisonkit.sysid.identification import Identification, compare_peaks, identify
from morisonkit.sysid.regimes import Regime, flow_regime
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
