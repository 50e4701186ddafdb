"""The perforated-ball velocity meter: from the force on a small ball, the water's velocity."""

from morisonkit.pvm.calibrating import calibrate
from morisonkit.pvm.calibration import Calibration, published_curves
from morisonkit.pvm.meter import Meter
from morisonkit.pvm.recovering import recover
from morisonkit.pvm.recovery import Recovery

__all__ = ["Calibration", "Meter", "Recovery", "calibrate", "published_curves", "recover"]
