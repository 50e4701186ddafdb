"""Whether a velocity probe reads as much as the gauge's waves allow."""

import numpy as np
from scipy import fft, signal

from morisonkit._base import GRAVITY
from morisonkit._linear_theory import depth_factors, wavenumber_or_nan
from morisonkit.data.quality.survey import Survey

AGREEMENT = (0.75, 1.33)  # Reflection from a fair beach stays within these.
BAND = (0.5, 2.0)  # Times the peak frequency: above it lie noise and bound harmonics.


def probe_ratio(eta: Survey, u: Survey, rate: float, depth: float, z: float) -> float | None:
    """Return the rms of `u` over what linear theory gives from `eta`, or None if it cannot tell.

    It compares energy in the wave band and not phase, so the two may stand far apart.
    """
    shared = ~(eta.holes | u.holes)
    if not shared.sum() > 3 * eta.period:
        return None
    weight = shared * signal.windows.tukey(shared.size, 0.1)
    gauge, probe = (
        np.abs(fft.rfft(weight * (each.smooth - each.smooth[shared].mean()))) ** 2
        for each in (eta, u)
    )
    cycles = fft.rfftfreq(shared.size) * eta.period
    band = (cycles >= BAND[0]) & (cycles <= BAND[1])
    omega = 2 * np.pi * rate * fft.rfftfreq(shared.size)[band]
    current = float(u.smooth[shared].mean())
    if not -GRAVITY / (4 * omega.mean()) < current < 10:  # No such current can be.
        current = 0.0
    k = wavenumber_or_nan(omega, depth, current, GRAVITY)
    free = np.isfinite(k)
    gain = (omega - k * current)[free] * depth_factors(k[free], z, depth)[0]
    expected = float(np.sum(gain**2 * gauge[band][free]))
    return float(np.sqrt(probe[band][free].sum() / expected)) if expected > 1e-200 else None
