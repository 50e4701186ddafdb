"""The measured transfer function, with its coherence and its confidence limits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from morisonkit._base import BoolArray, ComplexArray, FloatArray, finite
from morisonkit.sysid.gaussians import Gaussians

Band = tuple[float, float]
LINEAR = 0.9  # The coherence from which a system counts as linear.


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TransferFunction:
    """The `response` H = S_uy / S_uu and the `coherence` at each `frequency`, in Hz.

    A positive angle means that the output leads. With 95% confidence, the true H lies within
    `radius` of the measured one in the complex plane. `linear_band` is where the coherence is 0.9
    or more, or None. The model passes the frequencies in `band`, and nothing else.

    `gaussians` is the curve through the gain, with `terms` (a row of a, b and c for each), `band`,
    `r_squared` and `adjusted_r_squared`; it is None if the band is too narrow. The model takes its
    gain from that curve if `smoothed`, which it is unless the curve strays from the limits.
    """

    frequency: FloatArray
    response: ComplexArray
    radius: FloatArray
    coherence: FloatArray
    input_density: FloatArray
    output_density: FloatArray
    band: Band
    linear_band: Band | None
    gaussians: Gaussians | None
    smoothed: bool
    segment: float
    dof: float
    delay: float

    def frequency_response(self, frequency: ArrayLike) -> ComplexArray:
        """Return the model's complex gain at any frequency, with the measured phase."""
        f, lines = finite("frequency", frequency), self.frequency
        gain = np.abs(self.response)
        if self.gaussians and self.smoothed:
            gain = np.where(inside(lines, self.gaussians.band), self.gaussians(lines), gain)
        # Without the delay's steady turning, neighbouring lines are alike enough to interpolate.
        turn = np.exp(1j * np.angle(self.response) + 2j * np.pi * lines * self.delay)
        slow = np.interp(f, lines, inside(lines, self.band) * gain * turn, right=0)
        return slow * np.exp(-2j * np.pi * f * self.delay)

    def output_spectrum(self, frequency: ArrayLike, density: ArrayLike) -> FloatArray:
        """Return |H|² S: the output's spectrum, for an input with this `density` per Hz."""
        return np.abs(self.frequency_response(frequency)) ** 2 * finite("density", density)

    def to_frame(self) -> pd.DataFrame:
        """Return the coherence, and the gain and the phase in degrees with their limits."""
        gain, phase = np.abs(self.response), np.angle(self.response, deg=True)
        ratio = self.radius / np.maximum(gain, self.radius + 1e-300)
        swing = np.where(self.radius < gain, np.degrees(np.arcsin(ratio)), 180)
        columns = {
            "coherence": self.coherence,
            "gain": gain,
            "gain_low": np.maximum(gain - self.radius, 0),
            "gain_high": gain + self.radius,
            "phase": phase,
            "phase_low": phase - swing,
            "phase_high": phase + swing,
        }
        return pd.DataFrame(columns, index=pd.Index(self.frequency, name="frequency"))

    def __repr__(self) -> str:
        return (
            f"Transfer function: band {band_text(self.band)}, "
            f"linear band {band_text(self.linear_band)}"
        )


def inside(frequency: FloatArray, band: Band) -> BoolArray:
    """Mark the frequencies in a band, with its ends."""
    return (frequency >= band[0] * (1 - 1e-9)) & (frequency <= band[1] * (1 + 1e-9))


def band_text(band: Band | None) -> str:
    """Name a band for a reader."""
    return "none" if band is None else f"{band[0]:.3g} to {band[1]:.3g} Hz"
