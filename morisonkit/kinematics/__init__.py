"""How the water moves under waves: regular theories, and kinematics from a gauge."""

from morisonkit.kinematics.dispersion import wavenumber
from morisonkit.kinematics.gauge import Elevation, Kinematics, from_elevation, from_velocity
from morisonkit.kinematics.prediction import Prediction, from_record
from morisonkit.kinematics.reflection import Separation, separate_waves
from morisonkit.kinematics.regular import AiryWave, RegularWave, StokesWave, StreamWave
from morisonkit.kinematics.validity import validity_chart

__all__ = [
    "AiryWave",
    "Elevation",
    "Kinematics",
    "Prediction",
    "RegularWave",
    "Separation",
    "StokesWave",
    "StreamWave",
    "from_elevation",
    "from_record",
    "from_velocity",
    "separate_waves",
    "validity_chart",
    "wavenumber",
]
