from .dispersion import wavenumber
from .gauge import Elevation, Kinematics, from_elevation, from_velocity
from .prediction import Prediction, from_record
from .reflection import Separation, separate_waves
from .regular import AiryWave, RegularWave, StokesWave, StreamWave
from .validity import validity_chart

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
