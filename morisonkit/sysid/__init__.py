"""System identification: models of the force from a wave gauge, with no wave theory."""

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
