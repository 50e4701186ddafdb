"""How the water moves under waves: dispersion, Airy waves, and kinematics from a gauge."""

from morisonkit.kinematics.airy import AiryWave
from morisonkit.kinematics.dispersion import wavenumber
from morisonkit.kinematics.fourier import Kinematics, from_elevation

__all__ = ["AiryWave", "Kinematics", "from_elevation", "wavenumber"]
