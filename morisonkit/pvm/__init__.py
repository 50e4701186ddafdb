"""The perforated-ball velocity meter: the water's velocity from the force on a small ball."""

from morisonkit.pvm.calibration import Calibration, calibrate, published_curves
from morisonkit.pvm.meter import Meter
from morisonkit.pvm.recovery import Recovery, recover

__all__ = ["Calibration", "Meter", "Recovery", "calibrate", "published_curves", "recover"]
